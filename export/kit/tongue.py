"""The tongue that reaches out from under the dish's rim to carry a strut or a leg."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, circle, unit
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.features import Prism
from ringfocus.geometry.surface import Surface, deviation, rim_fraction


@dataclass(frozen=True)
class Tongue:
    """A bar that starts at `root`, under the dish, and runs outward along `frame[2]`.

    Its top lies in the middle of the wall, so it joins the back and never touches the face. Its
    sides are upright, and so exactly parallel to its strut: the CAD kernel fails on a plane that
    is nearly parallel to a cylinder.
    """

    root: Floats
    frame: Floats
    outline: Floats
    to_rim: float

    def tip(self, overhang: float) -> Floats:
        return np.asarray(self.root + (self.to_rim + overhang) * self.frame[2])

    def pad(self, overhang: float) -> Prism:
        return Prism(self.outline, self.root, self.frame, self.to_rim + overhang)


def tongue(dish: Surface, wall: float, azimuth: float, height: float, width: float) -> Tongue:
    radial = circle(1.0, np.array(azimuth))
    rim, beside = dish.rim_radius(azimuth + np.array([0, 1e-4]))
    grip = width * (1.2 + abs(beside - rim) / (2e-4 * rim))
    anchor, across = dish.at(*((rim - grip / 2) * radial[:2])), np.cross(radial, Z_AXIS)
    up = unit(anchor.normal - (anchor.normal @ across) * across)
    outward = np.cross(up, across)
    lean, length = -(anchor.normal @ across) / (anchor.normal @ up), grip / up[2]
    outline = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [height / 2, width / 2]
    outline[1:3, 0] += lean * outline[1:3, 1]
    root = anchor.point - (wall / (anchor.normal @ up) + height) / 2 * up - length / 2 * outward
    lug = Tongue(root, np.array([up, across, outward]), outline, length)
    start, end = lug.pad(length).corners[:, 1:3]
    top = np.linspace(start, end, 21)
    depth = -deviation(dish, top[rim_fraction(dish, top) < 1], steps=2)
    if grip > rim / 2 or not depth.size or np.abs(depth / wall - 0.5).max() > 0.35:
        raise Clash("a lug this large breaks the wall", "support.strut_diameter", "main.thickness")
    return lug
