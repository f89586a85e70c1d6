"""The beam when the subreflector or the feed is out of place."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from ringfocus.analysis.rf.feeds.design_feed import design_feed
from ringfocus.analysis.rf.feeds.feed import model_feed
from ringfocus.analysis.rf.pattern.beam import decibels
from ringfocus.analysis.rf.solver.currents import Elements
from ringfocus.analysis.rf.solver.physical_optics import Solution, solve_physical_optics
from ringfocus.analysis.rf.solver.quadrature import elements_for_beam
from ringfocus.core.vectors import Z_AXIS, Floats, norm
from ringfocus.geometry.antenna import Antenna, wavelength
from ringfocus.geometry.surface import semi_axes

from .freedoms import DegreeOfFreedom

# In beamwidths: the steps of the parabolas that climb to the beam's peak.
_PEAK_STEPS = (0.2, 0.1, 0.03)


def solved_beam(antenna: Antenna, freedom: DegreeOfFreedom, amount: float) -> tuple[float, float]:
    """The peak in dBi and its squint in degrees, by physical optics, with `freedom` moved."""
    feed, length = design_feed(antenna), wavelength(antenna.design, "alignment")
    sub, dish = main_beam_elements(antenna, length)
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
    solution = solve_physical_optics(feed, sub, dish)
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


def main_beam_elements(antenna: Antenna, length: float) -> tuple[Elements, Elements]:
    return elements_for_beam(antenna, length, model_feed(antenna).detail)
