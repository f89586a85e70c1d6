"""The far field of an antenna at one frequency, and the figures that follow from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.analysis.rf.feeds.tabulated import TabulatedFeed, edge_taper_db
from ringfocus.analysis.rf.kernels import radiation_sum
from ringfocus.analysis.rf.solver.antenna_solution import AntennaSolution, solve_antenna
from ringfocus.analysis.rf.solver.aperture import (
    Aperture,
    RayBudget,
    aperture_area,
    aperture_of,
    current_budget,
    efficiency_budget,
)
from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.far_field import JONES, OPPOSITE
from ringfocus.core.units import LIGHT_SPEED, round_down, round_up
from ringfocus.core.vectors import Complexes, Floats, norm, spherical_basis
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.surface import semi_axes

from .beam import Radiator, beamwidth, decibels, first_sidelobe, highest_sidelobe
from .envelopes import PLANES_OF, Margins, envelopes, margins

MIN_WAVELENGTHS, MAX_WAVELENGTHS = 3, 1000
CONVERGENCE_DB = 0.05
#: The planes of the cuts, in degrees.
PLANES = {"short_axis": 0, "diagonal": 45, "long_axis": 90}
AXES = ("long_axis", "short_axis")

_REFINEMENT = 1.4
_MAX_ELEMENTS = 3_300_000
_MAP_POINTS, _NEAR_POINTS = 101, 2401
# In units of wavelength over the aperture's width.
_MAP_REACH, _NEAR_REACH, _RAY_REACH, _CUT_STEP = 3.5, 7, 14, 0.16

Progress = Callable[[float], None]


@dataclass(frozen=True)
class BeamFigures:
    """The figures of a pattern. Widths and sidelobes are by plane; margins by envelope, then plane.

    An estimate by geometrical optics has no `convergence_db`, `feed_reflection_db` or `margins`.
    """

    frequency_ghz: float
    edge_taper_db: float
    convergence_db: float | None
    directivity_dbi: float
    aperture_efficiency: float
    budget: RayBudget
    beamwidth_deg: dict[str, float | None]
    first_sidelobe_db: dict[str, float | None]
    highest_sidelobe_db: float | None
    cross_polar_db: float
    feed_reflection_db: float | None
    sleeve_efficiency: float | None
    margins: dict[str, dict[str, Margins]]


@dataclass(frozen=True)
class Pattern:
    """A far field at one frequency, as cuts and maps.

    `cuts` hold Ludwig's components (n, 2) at `theta_deg`; `near_cuts`, finer angles and dBi. The
    two maps are in dB below their peaks.
    """

    feed: Feed
    is_geometrical: bool
    uses_moments: bool
    theta_deg: Floats
    cuts: dict[str, Complexes]
    near_cuts: dict[str, tuple[Floats, Floats]]
    envelopes: dict[str, Floats]
    map_axis_deg: Floats
    beam_map: Floats
    aperture_xy: Floats
    illumination: Floats
    beam: BeamFigures

    def levels(self, plane: str) -> tuple[Floats, Floats]:
        """Co-polar and cross-polar, in dBi."""
        return _levels(self.cuts[plane], self.feed.polarisation)


def check_size(antenna: Antenna, frequency: float, geometrical: bool) -> None:
    size = 2 * antenna.main.semi_long * frequency / LIGHT_SPEED
    if size < MIN_WAVELENGTHS:
        raise InputError(
            f"frequency: at {frequency:g} GHz the dish is {size:.2g} wavelengths long, and is no "
            f"reflector. Use {round_up(frequency * MIN_WAVELENGTHS / size):g} GHz or more."
        )
    if geometrical and antenna.design.shape:
        raise InputError(
            "--geometrical: rays misjudge faces that were shaped for waves. Leave the flag out."
        )
    if size > MAX_WAVELENGTHS and not geometrical:
        raise InputError(
            f"frequency: at {frequency:g} GHz the dish is {size:.0f} wavelengths long, and "
            f"physical optics stops at {MAX_WAVELENGTHS}. Pass --geometrical for a "
            "geometrical-optics estimate, which is good at this size."
        )


def compute_pattern(
    antenna: Antenna,
    feed: Feed,
    frequency: float,
    geometrical: bool = False,
    progress: Progress = lambda done: None,
) -> Pattern:
    check_size(antenna, frequency, geometrical)
    wavelength, aperture = LIGHT_SPEED / frequency, aperture_of(antenna, feed)
    short, long = (wavelength / (2 * size) for size in semi_axes(antenna.main))
    ideal = 4 * np.pi * aperture_area(antenna) / wavelength**2
    convergence, reflection, sleeve, uses_moments = None, None, None, False
    budget = efficiency_budget(antenna, feed, aperture)
    if geometrical:
        radiate = _ray_radiator(aperture, wavelength)
        limit = min(_RAY_REACH * short, np.pi / 2)
        plan = aperture.rays.main_point[aperture.leaves]
        strength: Floats = np.abs(aperture.co_polar(feed) / aperture.area)[aperture.leaves]
    else:
        solution, convergence = _converged(antenna, feed, wavelength, progress)
        radiate, limit, elements = solution.far_field, np.pi, solution.dish.elements.whole()
        reflection = float(decibels(np.array(solution.reflection)))
        plan, uses_moments = elements.points * wavelength, solution.uses_moments
        if solution.bare:
            sleeve = 10 ** ((solution.level_db(0, 0) - solution.bare.level_db(0, 0)) / 10)
        if antenna.design.shape:
            budget = current_budget(
                antenna, feed, (solution.bare or solution).dish, wavelength, budget.spillover
            )
        strength = norm(np.abs(solution.dish.whole())) / norm(elements.areas)
    step = min(round_down(math.degrees(_CUT_STEP * long), 1), 0.5)
    count = int(math.degrees(limit) / step + 1e-9)
    theta = step * np.arange(-count, count + 1)
    cuts = {}
    for name, phi in PLANES.items():
        cuts[name] = radiate(np.radians(theta), np.full(len(theta), math.radians(phi)))
        progress(0.5 + 0.13 * len(cuts))
    axis = np.linspace(-1, 1, _MAP_POINTS) * min(_MAP_REACH * short, 0.7)
    x, y = (grid.ravel() for grid in np.meshgrid(axis, axis))
    co, cross = _levels(radiate(np.hypot(x, y), np.arctan2(y, x)), feed.polarisation)
    beams = {name: _near_beam(radiate, feed, PLANES[name], short) for name in AXES}
    peak = float(max(co.max(), *(level.max() for _, level in beams.values())))
    if isinstance(feed, TabulatedFeed) and 10 ** (peak / 10) > ideal:
        raise InputError(
            f"{feed.label}: gives an efficiency of {10 ** (peak / 10) / ideal:.0%}, which no "
            "antenna has. Check that it is the far field of the horn alone, with angles in degrees."
        )
    masks = envelopes(theta, 1 / math.sqrt(short * long), frequency)
    levels = {plane: _levels(cuts[plane], feed.polarisation)[0] for plane in AXES}
    rooms = {
        name: {plane: margins(name, theta, mask, levels[plane]) for plane in PLANES_OF[name]}
        for name, mask in masks.items()
    }
    beam = BeamFigures(
        frequency_ghz=frequency,
        edge_taper_db=edge_taper_db(feed, half_angle(antenna)),
        convergence_db=convergence,
        directivity_dbi=peak,
        aperture_efficiency=10 ** (peak / 10) / ideal,
        budget=budget,
        beamwidth_deg={name: beamwidth(*cut) for name, cut in beams.items()},
        first_sidelobe_db={name: first_sidelobe(level) for name, (_, level) in beams.items()},
        highest_sidelobe_db=highest_sidelobe(
            radiate, feed.polarisation, (0.5 / short, 0.5 / long), peak
        ),
        cross_polar_db=float(cross.max() - peak),
        feed_reflection_db=reflection,
        sleeve_efficiency=sleeve,
        margins={} if geometrical else rooms,
    )
    progress(1)
    return Pattern(
        feed=feed,
        is_geometrical=geometrical,
        uses_moments=uses_moments,
        theta_deg=theta,
        cuts=cuts,
        near_cuts=beams,
        envelopes=masks,
        map_axis_deg=np.degrees(axis),
        beam_map=co.reshape(_MAP_POINTS, -1) - peak,
        aperture_xy=plan[:, :2],
        illumination=decibels(strength / strength.max()),
        beam=beam,
    )


def _converged(
    antenna: Antenna, feed: Feed, wavelength: float, progress: Progress
) -> tuple[AntennaSolution, float]:
    """The first solution that agrees with one on a coarser grid, and by how much."""
    last = np.inf
    for level in range(-1, 4):
        solution = solve_antenna(antenna, feed, wavelength, _REFINEMENT**level)
        progress(0.2 if level < 0 else 0.5)
        peak = solution.level_db(0, 0)
        change, last = abs(peak - last), peak
        if change <= CONVERGENCE_DB:
            return solution, change
        if len(solution.dish.elements.points) * _REFINEMENT**2 > _MAX_ELEMENTS:
            break
    raise CheckError(
        f"The peak did not settle within {CONVERGENCE_DB} dB. Is the feed's pattern smooth?"
    )


def _ray_radiator(aperture: Aperture, wavelength: float) -> Radiator:
    points = aperture.rays.main_point[aperture.leaves] * [1, 1, 0] / wavelength
    field = (
        np.pad(aperture.field[aperture.leaves], ((0, 0), (0, 1)))
        * math.sqrt(4 * np.pi)
        / wavelength
    )
    return lambda theta, phi: radiation_sum(points, field, spherical_basis(theta, phi)[0])[:, :2]


def _levels(field: Complexes, polarisation: str) -> tuple[Floats, Floats]:
    co, cross = (field @ JONES[name].conj() for name in (polarisation, OPPOSITE[polarisation]))
    return decibels(co), decibels(cross)


def _near_beam(
    radiate: Radiator, feed: Feed, phi_deg: float, width: float
) -> tuple[Floats, Floats]:
    theta = np.linspace(-1, 1, _NEAR_POINTS) * min(_NEAR_REACH * width, np.pi / 2)
    field = radiate(theta, np.full(_NEAR_POINTS, math.radians(phi_deg)))
    return np.degrees(theta), _levels(field, feed.polarisation)[0]
