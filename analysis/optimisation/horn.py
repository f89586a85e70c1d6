"""The search for a horn's profile: a few cones, fitted by least squares from several starts."""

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
# A horn for one frequency is designed for this fraction to either side of it.
HALF_BAND = 0.025

CONES = 7
# Modes of each kind, and steps in each cone: while searching, and while polishing the best.
_ROUGH = 5, 4
_FINE = 9, 10
# The maximum solutions in a rough and in a fine descent, and how many of the best are polished.
_ROUGH_TRIES = 22
_FINE_TRIES = 10
_POLISHED = 2
# The units in which the errors are measured.
_TAPER = 0.6  # dB
_CROSS = 0.06  # of the co-polar field
_REFLECTION = 0.05
_PHASE = 0.15  # radians
_SPILLOVER = 0.09  # of the power
_LENGTH = 12  # wavelengths
_DEPTH = 2.5  # wavelengths, of the phase centre
# In wavelengths.
_SHORTEST_CONE = 0.1
_LONGEST_CONE = 1.6
# The aperture's radius lies within these fractions of that of a Gaussian beam.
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
        """Return the largest miss of a limit in dB. An error of taper counts four times."""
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
        return [solve_horn(bore, frequency).beam(self.edge) for frequency in self.band]


def horn_band(band: Sequence[float]) -> tuple[float, ...]:
    """Return the frequencies that a horn is designed at: three or more, over at least 5%."""
    middle = (band[0] + band[-1]) / 2
    half = (band[-1] - band[0]) / 2
    half = max(half, HALF_BAND * middle)
    count = int(np.clip(1 + math.ceil(half / middle / HALF_BAND - 1e-6), 3, 7)) | 1
    return tuple(
        float(f"{frequency:.6g}") for frequency in np.linspace(middle - half, middle + half, count)
    )


def design_horn(
    given: Bore,
    goal: HornGoal,
    starts: Sequence[Bore],
    random_starts: int = 3,
    progress: Callable[[float], None] = lambda done: None,
    fits: Callable[[Bore], bool] = lambda bore: True,
) -> Bore:
    """Return the best horn with the waveguide and wall of `given`, which may be `given` itself."""
    wavelength = 2 * LIGHT_SPEED / (goal.band[0] + goal.band[-1])
    rough, fine = (_Fit(given, goal, wavelength, *resolution) for resolution in (_ROUGH, _FINE))
    random = np.random.default_rng(0)
    firsts = [rough.variables_of(start) for start in starts]
    firsts += [rough.guess(random) for _ in range(random_starts)]
    found = []
    for first in firsts:
        found.append(rough.descend(first, _ROUGH_TRIES))
        progress(0.6 * len(found) / len(firsts))
    bores = []
    for _, variables in sorted(found, key=lambda result: result[0])[:_POLISHED]:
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
        spillover = np.mean([beam.spillover_share for beam in beams])
        # Once the limits are met with a margin, the spillover decides.
        return float(
            max(goal.shortfall_db(beams), -1) + 10 * spillover + 5 * misplaced / wavelength
        )

    return min([given, *filter(fits, bores)], key=demerit)


class _Fit:
    """The least-squares problem. Its variables are each cone's length and part of the flare, and
    the aperture's radius, in wavelengths.
    """

    def __init__(
        self, given: Bore, goal: HornGoal, wavelength: float, modes: int, steps: int
    ) -> None:
        self._goal = goal
        self._wavelength = wavelength
        self._guide = given.guide / 2 / wavelength
        self._steps = np.full(CONES, steps)
        self._scale = np.array(goal.band) * wavelength / LIGHT_SPEED
        gaussian = math.sqrt(goal.taper_db / 8.686) / (0.6435 * math.pi * math.sin(goal.edge))
        smallest, largest = (
            max(fraction * gaussian, self._guide * (0.3 + fraction)) for fraction in _MOUTH_RANGE
        )
        self._low = np.r_[np.full(CONES, _SHORTEST_CONE), np.zeros(CONES), smallest]
        self._high = np.r_[
            np.full(CONES, _LONGEST_CONE * max(gaussian, 1)), np.ones(CONES), largest
        ]
        # The mouth's load and fields vary smoothly with its size, so a few solutions give them all.
        self._span = smallest * self._scale[0], largest * self._scale[-1]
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
        flares = random.uniform(0, 1, CONES) ** 3
        fractions = np.r_[lengths, flares, random.uniform(0.2, 0.7)]
        return np.asarray(self._low + fractions * (self._high - self._low))

    def variables_of(self, bore: Bore) -> Floats:
        z, radius = np.transpose(bore.profile) / self._wavelength
        knots = np.linspace(0, len(z) - 1, CONES + 1)
        z, radius = (np.interp(knots, np.arange(len(z)), values) for values in (z, radius))
        rise = np.diff(np.r_[self._guide, np.maximum(radius[1:], self._guide)])
        return np.concatenate([np.diff(z), rise / (2 * rise.max() + 1e-9), radius[-1:]])

    def profiles(self, variables: Floats) -> Floats:
        lengths = variables[:, :CONES]
        flares = variables[:, CONES:-1]
        mouth = variables[:, -1:]
        rise = flares / flares.sum(axis=1, keepdims=True) * (mouth - self._guide)
        knots = np.pad(np.cumsum(np.dstack([lengths, rise]), axis=1), ((0, 0), (1, 0), (0, 0)))
        return np.asarray(knots + [0, self._guide])

    def descend(self, first: Floats, tries: int) -> tuple[float, Floats]:
        def residuals_at(at: Floats) -> Any:
            return self._residuals(at[None])[0]

        def jacobian(at: Floats) -> Floats:
            residuals = self._residuals(at + np.r_[[0 * at], _STEP * np.eye(len(at))])
            return np.asarray((residuals[1:] - residuals[0]).T / _STEP)

        margin = 1e-3 * (self._high - self._low)
        best = least_squares(
            residuals_at,
            np.clip(first, self._low + margin, self._high - margin),
            jacobian,
            (self._low, self._high),
            max_nfev=tries,
            ftol=2e-3,
            x_scale=self._high - self._low,
        )
        return float(best.cost), best.x

    def _residuals(self, variables: Floats) -> Floats:
        profiles = self.profiles(variables)
        goal = self._goal
        theta = self._theta
        sizes = 2 * (variables[:, -1:] * self._scale - self._span[0]) / np.ptp(self._span) - 1
        terms = chebvander(sizes, len(self._loads) - 1)
        loads, fields = (np.tensordot(terms, series, 1) for series in (self._loads, self._fields))
        reflection, voltages = solve_stack(*staircase(profiles, self._steps), self._scale, loads)
        planes = (fields @ voltages[:, :, None, :, None])[..., 0]
        power = np.sum(np.abs(planes[..., 1:-1]) ** 2, axis=2) @ np.sin(theta)
        spillover = 1 - np.pi * power * goal.edge / len(theta) / (1 - np.abs(reflection) ** 2)
        planes = planes / planes[:, :, :1, :1]
        taper = (20 * np.log10(np.abs(planes[..., -1])) + goal.taper_db) / _TAPER
        cross = (planes[:, :, 0, 3::2] - planes[:, :, 1, 3::2]) / (2 * _CROSS)
        depth, phase = phase_fit(planes[..., 1:-1].sum(axis=2), theta)
        mismatch = reflection[..., None] / _REFLECTION
        limited = [error * np.sqrt(1 + np.abs(error) ** 2) for error in (taper, cross, mismatch)]
        wander = 6 * (depth - depth.mean(axis=1, keepdims=True)) * (1 - math.cos(goal.edge)) / 3
        residuals = [
            limited[0],
            *(part(error) for error in limited[1:] for part in (np.real, np.imag)),
        ]
        residuals += [
            phase / _PHASE,
            wander / _PHASE,
            spillover / _SPILLOVER,
            depth * goal.edge / _DEPTH,
        ]
        residuals.append(np.repeat(profiles[:, -1, :1] / _LENGTH, len(self._scale), axis=1))
        return np.hstack([residual.reshape(len(variables), -1) for residual in residuals])


def horn_goal(antenna: Antenna, band: Band) -> HornGoal:
    """Return the horn's goal: over a filled-out band of one span, or at the given frequencies."""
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
    """Return the antenna with a better horn profile, or unchanged if none is better."""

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
    new, old = (worst_of(one.scores) for one in (candidate, before))
    return (
        new.directivity_dbi < old.directivity_dbi
        and (new.highest_sidelobe_db or 0) > (old.highest_sidelobe_db or 0)
        and new.feed_reflection_db > old.feed_reflection_db
    )
