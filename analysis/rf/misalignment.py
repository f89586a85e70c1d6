"""The ways in which the subreflector and feed can be out of place, and the beam when one is."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats
from ringfocus.geometry.antenna import Antenna, wavelength

from .currents import Elements
from .feeds import design_feed
from .physical_optics import solve
from .quadrature import dish_elements, sub_elements

# Enough for the main beam alone, where the dish's field adds up in phase.
_SUB_DENSITY, _DISH_DENSITY = 0.6, 0.4


@dataclass(frozen=True)
class DegreeOfFreedom:
    """A shift along `axis` in mm, or a turn about it through the apex, in degrees."""

    name: str
    axis: Floats
    is_turn: bool = False
    of_feed: bool = False

    @property
    def is_axial_shift(self) -> bool:
        return bool(self.axis[2]) and not self.is_turn


DEGREES_OF_FREEDOM = (
    DegreeOfFreedom("sub_shift_x", X_AXIS),
    DegreeOfFreedom("sub_shift_y", Y_AXIS),
    DegreeOfFreedom("sub_shift_z", Z_AXIS),
    DegreeOfFreedom("sub_tilt_about_x", X_AXIS, is_turn=True),
    DegreeOfFreedom("sub_tilt_about_y", Y_AXIS, is_turn=True),
    DegreeOfFreedom("sub_turn_about_z", Z_AXIS, is_turn=True),
    DegreeOfFreedom("feed_shift_x", X_AXIS, of_feed=True),
    DegreeOfFreedom("feed_shift_y", Y_AXIS, of_feed=True),
    DegreeOfFreedom("feed_shift_z", Z_AXIS, of_feed=True),
)


def solved_beam(antenna: Antenna, freedom: DegreeOfFreedom, amount: float) -> tuple[float, float]:
    """The peak in dBi and its squint in degrees, by physical optics, with `freedom` moved."""
    feed, length = design_feed(antenna), wavelength(antenna.design, "alignment")
    sub, dish = _elements(antenna)
    if amount and not freedom.is_axial_shift:
        sub, dish = sub.whole(), dish.whole()
    shift, angle = freedom.axis * amount / length, 0.0
    if freedom.is_turn:
        shift, angle = np.zeros(3), math.radians(amount)
    if freedom.of_feed:  # the feed stays at the origin, and all else moves the other way
        shift, dish = -shift, Elements(dish.points - shift, dish.areas, dish.mirrors)
    turn = Rotation.from_rotvec(freedom.axis * angle)
    apex = antenna.apex_distance_mm / length * Z_AXIS
    sub = Elements(turn.apply(sub.points - apex) + apex + shift, turn.apply(sub.areas), sub.mirrors)
    solution, width = solve(feed, sub, dish), length / (2 * antenna.main.semi_long)
    if freedom.axis[2] or not amount:
        return solution.level_db(0, 0), 0.0

    def loss(offset: Floats) -> float:
        return -solution.level_db(width * math.hypot(*offset), math.atan2(offset[1], offset[0]))

    best = minimize(loss, np.zeros(2), method="COBYLA", tol=1e-3, options={"rhobeg": 0.1})
    return -float(best.fun), math.degrees(width * math.hypot(*best.x))


@lru_cache(1)
def _elements(antenna: Antenna) -> tuple[Elements, Elements]:
    length = wavelength(antenna.design, "alignment")
    return (
        sub_elements(antenna, length, _SUB_DENSITY, design_feed(antenna).detail),
        dish_elements(antenna, length, _DISH_DENSITY, antenna.sub.rim_radius),
    )
