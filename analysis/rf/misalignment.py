"""The ways in which the subreflector and feed can be out of place, and the beam when one is."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ringfocus.analysis.rf.beam import decibels
from ringfocus.analysis.rf.physical_optics import Solution
from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats, norm
from ringfocus.geometry.antenna import Antenna, wavelength
from ringfocus.geometry.surface import semi_axes

from .currents import Elements
from .design_feed import design_feed
from .feeds import model_feed
from .physical_optics import solve
from .quadrature import elements_for_beam

# In beamwidths: the steps of the parabolas that climb to the beam's peak.
_PEAK_STEPS = (0.2, 0.1, 0.03)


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
    sub, dish = beam_elements(antenna, length)
    if amount and freedom.axis[2] and freedom.is_turn:
        sub, dish = sub.whole(), dish.whole()
    elif amount and not freedom.axis[2]:
        across = int(bool(freedom.axis[1]) != freedom.is_turn)
        sub, dish = sub.half(across), dish.half(across)
    shift, angle = freedom.axis * amount / length, 0.0
    if freedom.is_turn:
        shift, angle = np.zeros(3), math.radians(amount)
    if freedom.of_feed:  # the feed stays at the origin, and all else moves the other way
        shift, dish = -shift, Elements(dish.points - shift, dish.areas, dish.mirrors)
    turn = Rotation.from_rotvec(freedom.axis * angle)
    apex = antenna.apex_distance_mm / length * Z_AXIS
    sub = Elements(turn.apply(sub.points - apex) + apex + shift, turn.apply(sub.areas), sub.mirrors)
    solution = solve(feed, sub, dish)
    if freedom.axis[2] or not amount:
        return solution.level_db(0, 0), 0.0
    return beam_peak(solution, antenna, length)


def beam_peak(solution: Solution, antenna: Antenna, length: float) -> tuple[float, float]:
    """The peak in dBi, and its angle from the axis in degrees. `length` is the wavelength."""
    widths, place = length / (2 * np.array(semi_axes(antenna.main))), np.zeros(2)
    stencil = np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])

    def levels(offsets: Floats) -> Floats:
        x, y = (offsets * widths).T
        return decibels(norm(np.abs(solution.far_field(np.hypot(x, y), np.arctan2(y, x)))))

    for step in _PEAK_STEPS:
        found = levels(place + step * stencil)
        bend = np.maximum(2 * found[0] - found[1:3] - found[3:], 1e-9)
        place = place + np.clip(step * (found[1:3] - found[3:]) / (2 * bend), -0.5, 0.5)
    return float(levels(place[None])[0]), math.degrees(math.hypot(*place * widths))


def beam_elements(antenna: Antenna, length: float) -> tuple[Elements, Elements]:
    return elements_for_beam(antenna, length, model_feed(antenna).detail)
