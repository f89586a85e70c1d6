"""The search for a horn's profile: a few cones, fitted by least squares from several starts.

The horn that a search starts from, and a better one for a horn that stands in a clamp.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from ringfocus.core.band import Band
from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.horn import Bore, bore_of, starting_bore, stock_bores, with_bore
from ringfocus.geometry.parts.layout import lay_out

from ..feeds.horn import (
    THETA,
    HornBeam,
    cone_angles,
    mouth_of,
    phase_fit,
    solve_horn,
    solve_stack,
    staircase,
)
from .evaluate import Candidate
from .target import worst_of

#: What a horn should hold over its band, in dB: its taper's error, cross-polar level, return loss.
TAPER_ERROR_DB = 1.0
CROSS_POLAR_DB = -25.0
RETURN_LOSS_DB = 20.0
#: A horn for one frequency is designed for this share to either side of it.
HALF_BAND = 0.025

CONES = 7
# Modes of each kind, and steps in each cone: while searching, and while polishing the best.
_ROUGH = 5, 4
_FINE = 9, 10
# The most solutions in each descent of those two kinds, and how many of the best are polished.
_ROUGH_TRIES = 22
_FINE_TRIES = 10
_POLISHED = 2
# The units in which the errors are measured.
_TAPER = 0.6  # dB
_CROSS = 0.06  # of the co-polar field
_REFLECTION = 0.05
_PHASE = 0.15  # radians
_SPILT = 0.09  # of the power
_LENGTH = 12  # wavelengths
_DEPTH = 2.5  # wavelengths, of the phase centre
# In wavelengths.
_SHORTEST_CONE = 0.1
_LONGEST_CONE = 1.6
# The mouth lies within these shares of that of a Gaussian beam.
_MOUTH_RANGE = 0.72, 1.3
_STEP = 1e-5

_STOCK_STARTS = 2
_RANDOM_STARTS = 1
# Over a wide band the stock profiles are poor starts, so this many others are tried.
_RANDOM_IF_WIDE = 6


@dataclass(frozen=True)
class HornGoal:
    """A taper in dB at the angle `edge`, over a band in GHz."""

    edge: float
    taper_db: float
    band: tuple[float, ...]

    def shortfall_db(self, beams: Sequence[HornBeam]) -> float:
        """Return the most by which a limit is missed. A dB of taper counts as four of the
        others.
        """
        return max(
            max(
                4 * (abs(beam.e_plane_taper_db - self.taper_db) - TAPER_ERROR_DB),
                4 * (abs(beam.h_plane_taper_db - self.taper_db) - TAPER_ERROR_DB),
                beam.cross_polar_db - CROSS_POLAR_DB,
                RETURN_LOSS_DB - beam.return_loss_db,
            )
            for beam in beams
        )

    def beams(self, bore: Bore) -> list[HornBeam]:
        return [solve_horn(bore, it1).beam(self.edge) for it1 in self.band]


def horn_band(band: Sequence[float]) -> tuple[float, ...]:
    """Return the frequencies that a horn is designed at: at least three, and at least 5% apart in
    all.
    """
    middle = (band[0] + band[-1]) / 2
    half = (band[-1] - band[0]) / 2
    half = max(half, HALF_BAND * middle)
    count = int(np.clip(1 + math.ceil(half / middle / HALF_BAND - 1e-6), 3, 7)) | 1
    return tuple(float(f"{it2:.6g}") for it2 in np.linspace(middle - half, middle + half, count))


def design_horn(
    given: Bore,
    goal: HornGoal,
    starts: Sequence[Bore],
    random_starts: int = 3,
    progress: Callable[[float], None] = lambda done: None,
    fits: Callable[[Bore], bool] = lambda bore: True,
) -> Bore:
    """Return the best horn on the guide and wall of `given`, or `given` itself if none is
    better.
    """
    wavelength = 2 * LIGHT_SPEED / (goal.band[0] + goal.band[-1])
    rough, fine = (_Fit(given, goal, wavelength, *it3) for it3 in (_ROUGH, _FINE))
    random = np.random.default_rng(0)
    firsts = [rough.variables_of(start) for start in starts]
    firsts += [rough.guess(random) for _ in range(random_starts)]
    found = []
    for first in firsts:
        found.append(rough.descend(first, _ROUGH_TRIES))
        progress(0.6 * len(found) / len(firsts))
    bores = []
    for _, variables in sorted(found, key=lambda it4: it4[0])[:_POLISHED]:
        profile = fine.profiles(fine.descend(variables, _FINE_TRIES)[1][None])[0] * wavelength
        decimals = 2 if wavelength > 8 else 3
        rows = np.maximum.accumulate(np.maximum(np.round(profile, decimals), given.profile[0]))
        bore = replace(given, profile=(given.profile[0], *map(tuple, rows[1:].tolist())))
        centre = np.mean([beam.phase_centre_mm for beam in goal.beams(bore)])
        bores.append(replace(bore, phase_centre=round(float(centre), 2) + 0.0))
        progress(0.6 + 0.4 * len(bores) / _POLISHED)

    def demerit(bore: Bore) -> float:
        beams = goal.beams(bore)
        misplaced = abs(np.mean([beam.phase_centre_mm for beam in beams]) - bore.phase_centre)
        spilt = np.mean([beam.spillover_share for beam in beams])
        # Once the limits are met with room, what counts is the power kept.
        return float(max(goal.shortfall_db(beams), -1) + 10 * spilt + 5 * misplaced / wavelength)

    return min([given, *filter(fits, bores)], key=demerit)


class _Fit:
    """Variables, in wavelengths: each cone's length and share of the flare, and the mouth."""

    def __init__(
        self, given: Bore, goal: HornGoal, wavelength: float, modes: int, steps: int
    ) -> None:
        self._goal = goal
        self._wavelength = wavelength
        self._guide = given.guide / 2 / wavelength
        self._steps = np.full(CONES, steps)
        self._scale = np.array(goal.band) * wavelength / LIGHT_SPEED
        usual = math.sqrt(goal.taper_db / 8.686) / (0.6435 * math.pi * math.sin(goal.edge))
        least, most = (max(it5 * usual, self._guide * (0.3 + it5)) for it5 in _MOUTH_RANGE)
        self._low = np.r_[np.full(CONES, _SHORTEST_CONE), np.zeros(CONES), least]
        self._high = np.r_[np.full(CONES, _LONGEST_CONE * max(usual, 1)), np.ones(CONES), most]
        # The mouth's load and fields vary smoothly with its size, so a few solutions give them all.
        self._span = least * self._scale[0], most * self._scale[-1]
        nodes = chebpts1(5 + int(6 * np.ptp(self._span)))
        radii = np.interp(nodes, (-1, 1), self._span)
        mouths = [mouth_of(float(radius), given.wall / wavelength, _FINE[0]) for radius in radii]
        kept = np.r_[:modes, _FINE[0] : _FINE[0] + modes]
        self._theta = cone_angles(goal.edge, 10)
        angles = np.r_[0, self._theta, goal.edge]
        fields = [CubicSpline(THETA, mouth.planes[..., kept], axis=1)(angles) for mouth in mouths]
        fit = np.linalg.inv(chebvander(nodes, len(nodes) - 1))
        self._loads = np.tensordot(fit, [mouth.admittance[kept][:, kept] for mouth in mouths], 1)
        self._fields = np.tensordot(fit, fields, 1)

    def guess(self, random: np.random.Generator) -> Floats:
        lengths = random.uniform(0.1, 0.5, CONES)
        shares = random.uniform(0, 1, CONES) ** 3
        place = np.r_[lengths, shares, random.uniform(0.2, 0.7)]
        return np.asarray(self._low + place * (self._high - self._low))

    def variables_of(self, bore: Bore) -> Floats:
        z, radius = np.transpose(bore.profile) / self._wavelength
        knots = np.linspace(0, len(z) - 1, CONES + 1)
        z, radius = (np.interp(knots, np.arange(len(z)), it6) for it6 in (z, radius))
        rise = np.diff(np.r_[self._guide, np.maximum(radius[1:], self._guide)])
        return np.concatenate([np.diff(z), rise / (2 * rise.max() + 1e-9), radius[-1:]])

    def profiles(self, variables: Floats) -> Floats:
        lengths = variables[:, :CONES]
        shares = variables[:, CONES:-1]
        mouth = variables[:, -1:]
        rise = shares / shares.sum(axis=1, keepdims=True) * (mouth - self._guide)
        knots = np.pad(np.cumsum(np.dstack([lengths, rise]), axis=1), ((0, 0), (1, 0), (0, 0)))
        return np.asarray(knots + [0, self._guide])

    def descend(self, first: Floats, tries: int) -> tuple[float, Floats]:
        def errors_at(at: Floats) -> Any:
            return self._errors(at[None])[0]

        def jacobian(at: Floats) -> Floats:
            errors = self._errors(at + np.r_[[0 * at], _STEP * np.eye(len(at))])
            return np.asarray((errors[1:] - errors[0]).T / _STEP)

        room = 1e-3 * (self._high - self._low)
        best = least_squares(
            errors_at,
            np.clip(first, self._low + room, self._high - room),
            jacobian,
            (self._low, self._high),
            max_nfev=tries,
            ftol=2e-3,
            x_scale=self._high - self._low,
        )
        return float(best.cost), best.x

    def _errors(self, variables: Floats) -> Floats:
        profiles = self.profiles(variables)
        goal = self._goal
        theta = self._theta
        sizes = 2 * (variables[:, -1:] * self._scale - self._span[0]) / np.ptp(self._span) - 1
        terms = chebvander(sizes, len(self._loads) - 1)
        loads, fields = (np.tensordot(terms, it7, 1) for it7 in (self._loads, self._fields))
        reflection, voltages = solve_stack(*staircase(profiles, self._steps), self._scale, loads)
        planes = (fields @ voltages[:, :, None, :, None])[..., 0]
        power = np.sum(np.abs(planes[..., 1:-1]) ** 2, axis=2) @ np.sin(theta)
        spilt = 1 - np.pi * power * goal.edge / len(theta) / (1 - np.abs(reflection) ** 2)
        planes = planes / planes[:, :, :1, :1]
        taper = (20 * np.log10(np.abs(planes[..., -1])) + goal.taper_db) / _TAPER
        cross = (planes[:, :, 0, 3::2] - planes[:, :, 1, 3::2]) / (2 * _CROSS)
        depth, phase = phase_fit(planes[..., 1:-1].sum(axis=2), theta)
        echo = reflection[..., None] / _REFLECTION
        limited = [it8 * np.sqrt(1 + np.abs(it8) ** 2) for it8 in (taper, cross, echo)]
        wander = 6 * (depth - depth.mean(axis=1, keepdims=True)) * (1 - math.cos(goal.edge)) / 3
        errors = [limited[0], *(part(it9) for it9 in limited[1:] for part in (np.real, np.imag))]
        errors += [phase / _PHASE, wander / _PHASE, spilt / _SPILT, depth * goal.edge / _DEPTH]
        errors.append(np.repeat(profiles[:, -1, :1] / _LENGTH, len(self._scale), axis=1))
        return np.hstack([error.reshape(len(variables), -1) for error in errors])


def horn_goal(antenna: Antenna, band: Band) -> HornGoal:
    """One stretch of frequencies is filled out. Of several, only those that were given count."""
    frequencies = horn_band(band.frequencies)
    if len(band.spans) > 1:
        frequencies = band.frequencies
    return HornGoal(half_angle(antenna), antenna.design.feed.edge_taper, frequencies)


def with_horn_for(antenna: Antenna, band: Sequence[float]) -> Antenna:
    """Return the antenna with its own profile, or if it has none, a stock one for this band."""
    given = antenna.design.horn
    if given and given.profile:
        return antenna
    return with_bore(antenna, starting_bore(antenna, band[0], band[-1]))


def with_new_horn(
    antenna: Antenna, band: Band, goal: HornGoal, progress: Callable[[float], None]
) -> Antenna:
    """Return the antenna itself, if no profile meets the goal better than its own."""

    def fits(bore: Bore) -> bool:
        try:
            lay_out(with_bore(antenna, bore))
        except InputError:
            return False
        return True

    given = bore_of(antenna)
    assert given
    middle = (band.lowest + band.highest) / 2
    starts = stock_bores(antenna, given.guide, middle)[:_STOCK_STARTS]
    random_starts = _RANDOM_IF_WIDE if band.is_wide else _RANDOM_STARTS
    bore = design_horn(given, goal, starts, random_starts, progress=progress, fits=fits)
    return antenna if bore == given else with_bore(antenna, bore)


def is_worse_on_every_count(candidate: Candidate, before: Candidate) -> bool:
    new, old = (worst_of(it10.scores) for it10 in (candidate, before))
    return (
        new.directivity_dbi < old.directivity_dbi
        and (new.highest_sidelobe_db or 0) > (old.highest_sidelobe_db or 0)
        and new.feed_reflection_db > old.feed_reflection_db
    )
