"""The beam when the subreflector or the feed is out of place."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from ringfocus.analysis.rf.feeds.design_feed import design_feed
from ringfocus.analysis.rf.solver.currents import Elements
from ringfocus.analysis.rf.solver.physical_optics import Solution, solve_physical_optics
from ringfocus.analysis.rf.solver.quadrature import main_beam_elements
from ringfocus.core.far_field import decibels
from ringfocus.core.vectors import Z_AXIS, Floats, norm
from ringfocus.geometry.antenna import Antenna, wavelength
from ringfocus.geometry.surface import semi_axes

from .freedoms import DegreeOfFreedom

# In beamwidths: the steps of the parabolas that climb to the beam's peak.
_PEAK_STEPS = (0.2, 0.1, 0.03)


def solved_beam(antenna: Antenna, freedom: DegreeOfFreedom, amount: float) -> tuple[float, float]:
    """The peak in dBi and its squint in degrees, by physical optics, with `freedom` moved."""
    length = wavelength(antenna.design, "alignment")
    sub, dish = main_beam_elements(antenna, length)
    if amount:
        sub = _unfolded_for(freedom, sub)
        dish = _unfolded_for(freedom, dish)
    shift = np.zeros(3) if freedom.is_turn else freedom.axis * amount / length
    turn = Rotation.from_rotvec(freedom.axis * (math.radians(amount) if freedom.is_turn else 0.0))
    if freedom.of_feed:  # the feed stays at the origin, and all else moves the other way
        shift = -shift
        dish = replace(dish, points=dish.points + shift)
    apex = antenna.apex_distance_mm / length * Z_AXIS
    sub = replace(
        sub, points=turn.apply(sub.points - apex) + apex + shift, areas=turn.apply(sub.areas)
    )
    solution = solve_physical_optics(design_feed(antenna), sub, dish)
    if freedom.axis[2] or not amount:
        return solution.level_db(0, 0), 0.0
    return beam_peak(solution, antenna, length)


def _unfolded_for(freedom: DegreeOfFreedom, quadrant: Elements) -> Elements:
    """The elements, with only the symmetry that is left once `freedom` has moved."""
    if freedom.is_axial_shift:
        return quadrant
    if freedom.axis[2]:
        return quadrant.whole()
    # A shift along y, or a tilt about x, moves the face along y.
    moves_along_y = bool(freedom.axis[1]) != freedom.is_turn
    return quadrant.half(axis=int(moves_along_y))


def beam_peak(solution: Solution, antenna: Antenna, length: float) -> tuple[float, float]:
    """The peak in dBi, and its angle from the axis in degrees. `length` is the wavelength."""
    widths = length / (2 * np.array(semi_axes(antenna.main)))
    place = np.zeros(2)
    stencil = np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])

    def levels(offsets: Floats) -> Floats:
        x, y = (offsets * widths).T
        return decibels(norm(np.abs(solution.far_field(np.hypot(x, y), np.arctan2(y, x)))))

    for step in _PEAK_STEPS:
        found = levels(place + step * stencil)
        bend = np.maximum(2 * found[0] - found[1:3] - found[3:], 1e-9)
        place = place + np.clip(step * (found[1:3] - found[3:]) / (2 * bend), -0.5, 0.5)
    return float(levels(place[None])[0]), math.degrees(math.hypot(*place * widths))
