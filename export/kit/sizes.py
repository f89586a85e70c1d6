"""The sizes of a kit. Joints have a floor, and do not shrink with the scale."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats
from ringfocus.geometry.antenna import Antenna, scaled
from ringfocus.geometry.parts.feed.envelope import feed_outline
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.reflectors.hub import hub_levels
from ringfocus.geometry.parts.sizes import shadow_radius

from .bed import NoRoom

#: Left between faces that bear on each other, so that rounding cannot make them overlap.
SEAM_GAP = 0.02
#: The least plastic round a socket.
MIN_WALL = 0.8
_MIN_PEG = 2.0
# From this half-length, in mm, pieces are screwed together and not pinned.
_SCREWED_FROM = 200


@dataclass(frozen=True)
class SeamFastener:
    """`room` is the radius that its head, or the plastic round it, needs."""

    name: str
    diameter: float
    room: float
    flange: float
    nut: float


FILAMENT = SeamFastener("pin cut from 1.75 mm filament", 1.75, 2.8, 3.0, 0.0)
M3 = SeamFastener("M3 screw with nut", 3.0, 3.8, 4.0, 3.0)


@dataclass(frozen=True)
class KitSizes:
    """A kit's sizes, in mm. `antenna` is already scaled; flanges reach `drop` below the back.

    `horn` and `bore` are rows of radius and z: the feed's outline, and a real horn's inside.
    """

    antenna: Antenna
    wall: float
    clearance: float
    tolerance: float
    fastener: SeamFastener
    drop: float
    hub_radius: float
    hub_top: float
    back_floor: float
    peg: float
    leg: float
    horn: Floats
    bore: Floats | None
    has_sleeve: bool

    @property
    def flange(self) -> float:
        return max(self.fastener.flange, self.wall)

    @property
    def socket_depth(self) -> float:
        return max(4.0, 1.2 * self.leg)

    def seat(self, is_cut: bool) -> float:
        """The z of the hub's foot, which reaches below all else, to stand on."""
        return self.back_floor - (self.drop if is_cut else 0) - self.socket_depth - 1


def kit_sizes(layout: Layout, scale: float, tolerance: float) -> KitSizes:
    antenna, given = scaled(layout.antenna, scale), layout.antenna.design.print
    dish, shadow = antenna.main, shadow_radius(antenna)
    tolerance = min(tolerance, given.wall / 10)
    # Chords may take a little off the back, so the wall is built that much thicker.
    wall, radius = given.wall + tolerance, 0.96 * shadow
    peg = max(layout.sizes.bore * scale or 0.8 * shadow, _MIN_PEG)
    peg = min(peg, 2 * (radius - given.clearance - max(2 * MIN_WALL, 0.2 * radius)))
    if peg < _MIN_PEG or dish.semi_short < 6 * wall:
        raise NoRoom(
            f"the support cannot be printed: the subreflector is {2 * shadow:.2g} mm wide", True
        )
    fastener = M3 if dish.semi_long >= _SCREWED_FROM else FILAMENT
    rim = dish.at(np.array(0.0), np.array(dish.semi_long)).normal
    drop = 2 * (fastener.room + max(fastener.flange, wall) * abs(rim[1] / rim[2]))
    leg = round(float(np.clip(dish.semi_long / 30, 2.4, 12)), 1)
    top, floor = hub_levels(dish, radius, wall)
    return KitSizes(
        antenna, wall, given.clearance, tolerance, fastener, float(drop), radius, top, floor, peg,
        max(leg, given.wall), feed_outline(layout) * scale,
        layout.horn.inside * scale if layout.horn else None, layout.sizes.sleeve is not None,
    )  # fmt: skip
