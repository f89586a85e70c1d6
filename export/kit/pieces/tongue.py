"""The tongue that reaches out from under the dish's rim to carry a leg."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import SQUARE, Z_AXIS, Floats, radial_at, unit
from ringfocus.export.kit.bed import TooFine
from ringfocus.geometry.parts.model.features import Prism
from ringfocus.geometry.surface import Surface, deviation, rim_fraction

# A tongue grips the dish for this many of its widths, and more where it meets the rim aslant.
_GRIP = 1.2
# Its top may stray from the middle of the wall by this share of the wall.
_MOST_OFF_MIDDLE = 0.35
_TURN_STEP = 1e-4


@dataclass(frozen=True, kw_only=True)
class Tongue:
    """A bar that starts at `root`, under the dish, and runs outward along `frame[2]`.

    Its top lies in the middle of the wall, so it joins the back and never touches the face. Its
    sides are upright, like those of its leg.
    """

    root: Floats
    frame: Floats
    outline: Floats
    to_rim: float

    @property
    def tip(self) -> Floats:
        """The point of its axis that lies under the rim."""
        return np.asarray(self.root + self.to_rim * self.frame[2])

    def pad(self, overhang: float) -> Prism:
        return Prism(
            outline=self.outline, origin=self.root, frame=self.frame, length=self.to_rim + overhang
        )


def tongue(dish: Surface, wall: float, azimuth: float, height: float, width: float) -> Tongue:
    """A bar of this `height` and `width`, along the dish's slope at `azimuth` in radians."""
    radial = radial_at(azimuth)
    across = np.cross(radial, Z_AXIS)
    rim, beside = dish.rim_radius(azimuth + np.array([0, _TURN_STEP]))
    grip = width * (_GRIP + abs(beside - rim) / (2 * _TURN_STEP * rim))
    x, y, _ = (rim - grip / 2) * radial
    anchor = dish.at(x, y)
    up = unit(anchor.normal - (anchor.normal @ across) * across)
    outward = np.cross(up, across)
    length = grip / up[2]

    # Its top leans sideways as the wall does.
    lean = -(anchor.normal @ across) / (anchor.normal @ up)
    outline = SQUARE * [height / 2, width / 2]
    outline[1:3, 0] += lean * outline[1:3, 1]
    root = anchor.point - (wall / (anchor.normal @ up) + height) / 2 * up - length / 2 * outward
    found = Tongue(root=root, frame=np.array([up, across, outward]), outline=outline, to_rim=length)

    start, end = found.pad(overhang=length).corners[:, 1:3]
    top = np.linspace(start, end, 21)
    depth = -deviation(dish, top[rim_fraction(dish, top) < 1], steps=2)
    if grip > rim / 2 or not depth.size or np.abs(depth / wall - 0.5).max() > _MOST_OFF_MIDDLE:
        raise TooFine("the support cannot be printed: its lugs would break the dish's wall")
    return found
