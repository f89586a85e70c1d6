"""The far field of an antenna at one frequency, and the figures that follow from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.far_field import JONES, OPPOSITE, decibels
from ringfocus.core.options import option
from ringfocus.core.units import LIGHT_SPEED, frequency_hint, round_down, round_up
from ringfocus.core.vectors import Complexes, Floats, norm, spherical_basis
from ringfocus.geometry.antenna import (
    Antenna,
    aperture_area,
    half_angle,
)
from ringfocus.geometry.sampling import has_paper_surfaces
from ringfocus.geometry.surface import semi_axes

from ..as_built import COARSE, AsBuilt
from ..feeds.models import Feed
from ..feeds.tabulated import TabulatedFeed, edge_taper_db
from ..fields.solution import AntennaSolution, Method
from ..kernels import radiation_sum
from ..physical_optics.aperture import (
    CurrentBudget,
    RayBudget,
    aperture_of,
    current_budget,
    efficiency_budget,
    shaped_ray_budget,
)
from .beam import Radiator, beamwidth, first_sidelobe, highest_sidelobe
from .envelopes import AXES, EnvelopeMargins, cut_margins, envelopes_of

MIN_WAVELENGTHS = 3
MAX_WAVELENGTHS = 1000
CONVERGENCE_DB = 0.05
#: The planes of the cuts, in degrees.
PLANES = {"short_axis": 0, "diagonal": 45, "long_axis": 90}


# Each grid is this much finer than the last, along both directions, up to so many elements.
_REFINEMENT = 1 / COARSE
_MAX_ELEMENTS = 3_300_000
_MAP_POINTS = 101
_NEAR_POINTS = 2401
# In units of wavelength over the aperture's width: how far the map, the near cuts and an estimate
# by rays reach, and the step of the whole cuts.
_MAP_REACH = 3.5
_NEAR_REACH = 7
_RAY_REACH = 14
_CUT_STEP = 0.16
# The map reaches at most this far, in radians, and the step is at most this, in degrees.
_WIDEST_MAP = 0.7
_COARSEST_STEP = 0.5


Progress = Callable[[float], None]


@dataclass(frozen=True, kw_only=True)
class BeamFigures:
    """The figures of a pattern. Widths and sidelobes are by plane; margins by envelope, then plane.

    An estimate by geometrical optics has no `budget`, `convergence_db`, `feed_reflection_db` or
    `margins`.
    """

    frequency_ghz: float
    edge_taper_db: float
    convergence_db: float | None
    directivity_dbi: float
    aperture_efficiency: float
    ray_budget: RayBudget
    budget: CurrentBudget | None
    beamwidth_deg: dict[str, float | None]
    first_sidelobe_db: dict[str, float | None]
    highest_sidelobe_db: float | None
    cross_polar_db: float
    feed_reflection_db: float | None
    strut_efficiency: float | None
    margins: EnvelopeMargins


@dataclass(frozen=True, kw_only=True)
class Pattern:
    """A far field at one frequency, as cuts and maps.

    `cuts` hold Ludwig's components (n, 2) at `theta_deg`; `near_cuts`, finer angles and dBi. The
    two maps are in dB below their peaks. `radiate` gives the field in any other direction. It and
    the `solution`, which rays do not have, may have been dropped to save memory.
    """

    feed: Feed
    method: Method
    theta_deg: Floats
    cuts: dict[str, Complexes]
    near_cuts: dict[str, tuple[Floats, Floats]]
    envelopes: dict[str, dict[str, Floats]]
    map_axis_deg: Floats
    beam_map: Floats
    aperture_xy: Floats
    illumination: Floats
    beam: BeamFigures
    radiate: Radiator | None
    solution: AntennaSolution | None

    @property
    def is_geometrical(self) -> bool:
        return self.method is Method.RAYS

    def levels(self, plane: str) -> tuple[Floats, Floats]:
        """Return the co-polar and cross-polar cuts in a plane, in dBi."""
        return _levels(self.cuts[plane], self.feed.polarisation)

    def levels_towards(self, theta: Floats, phi: Floats) -> tuple[Floats, Floats]:
        """Return both levels at angles of one shape, in radians. NaN is outside an estimate's
        range.
        """
        assert self.radiate
        field = np.full((*theta.shape, 2), np.nan, dtype=complex)
        widest = np.radians(self.theta_deg[-1]) if self.is_geometrical else np.inf
        holds = np.abs(theta) <= widest
        if holds.any():
            field[holds] = self.radiate(theta[holds], phi[holds])
        return _levels(field, self.feed.polarisation)


@dataclass(frozen=True, kw_only=True)
class _Source:
    """What radiates, by rays or by currents, up to the angle `reach` in radians.

    `strength` (n,) is the size of its field over the points `plan` (n, 3) of the dish.
    """

    radiate: Radiator
    reach: float
    plan: Floats
    strength: Floats
    solution: AntennaSolution | None = None
    convergence_db: float | None = None


def check_size(antenna: Antenna, frequency: float, geometrical: bool) -> None:
    """Refuse a dish that is too small or too large for the method, at this frequency in GHz."""
    size = 2 * antenna.main.semi_long * frequency / LIGHT_SPEED
    if size < MIN_WAVELENGTHS:
        raise InputError(
            f"frequency: at {frequency:g} GHz the dish is {size:.2g} wavelengths long, and is no "
            f"reflector. Use {round_up(frequency * MIN_WAVELENGTHS / size):g} GHz or more."
        )
    if geometrical and antenna.design.shape:
        raise InputError(
            f"{option('geometrical')}: geometrical optics is wrong for shaped reflectors. "
            "Leave it out."
        )
    if size > MAX_WAVELENGTHS and not geometrical:
        raise InputError(
            f"frequency: at {frequency:g} GHz the dish is {size:.0f} wavelengths long, and "
            f"physical optics stops at {MAX_WAVELENGTHS}. "
            f"Pass {option('geometrical', value=True)} for a "
            f"geometrical-optics estimate, which is good at this size.{frequency_hint(frequency)}"
        )


def compute_pattern(
    built: AsBuilt,
    feed: Feed,
    frequency: float,
    geometrical: bool = False,
    progress: Progress = lambda done: None,
    known: AntennaSolution | None = None,
) -> Pattern:
    """Return the far field at `frequency` in GHz: from the antenna's currents, or by rays.

    A solution at the default density that is already `known` is not found again.
    """
    antenna = built.antenna
    check_size(antenna, frequency, geometrical)
    wavelength = LIGHT_SPEED / frequency
    # The beam's natural widths in radians: wide across the short axis, and narrow along the long.
    wide, narrow = (wavelength / (2 * semi_axis) for semi_axis in semi_axes(antenna.main))
    if geometrical:
        source = _by_rays(antenna, feed, wavelength, reach=min(_RAY_REACH * wide, np.pi / 2))
    else:
        source = _by_currents(built, feed, frequency, progress, known)
    radiate = source.radiate
    solution = source.solution

    theta = _cut_angles(antenna, wavelength, source.reach)
    cuts = {}
    for plane, phi in PLANES.items():
        cuts[plane] = radiate(np.radians(theta), np.full(len(theta), math.radians(phi)))
        progress(0.5 + 0.13 * len(cuts))
    map_axis = np.linspace(-1, 1, _MAP_POINTS) * min(_MAP_REACH * wide, _WIDEST_MAP)
    x, y = (grid.ravel() for grid in np.meshgrid(map_axis, map_axis))
    co, cross = _levels(radiate(np.hypot(x, y), np.arctan2(y, x)), feed.polarisation)
    near_cuts = {
        plane: _near_cut(radiate, feed, phi_deg=PLANES[plane], width=wide) for plane in AXES
    }

    peak = float(max(co.max(), *(level.max() for _, level in near_cuts.values())))
    efficiency = 10 ** (peak / 10) / (4 * np.pi * aperture_area(antenna) / wavelength**2)
    if isinstance(feed, TabulatedFeed) and efficiency > 1:
        raise InputError(
            f"{feed.label}: gives an efficiency of {efficiency:.0%}, which no antenna has. "
            "Check that it is the far field of the horn alone, with angles in degrees."
        )
    masks = envelopes_of(antenna, theta, frequency)
    margins = {} if geometrical else cut_margins(theta, _axis_levels(cuts, feed), masks, frequency)
    budget = current_budget(antenna, solution, wavelength, efficiency) if solution else None
    if budget and not has_paper_surfaces(antenna):
        ray_budget = shaped_ray_budget(antenna, feed, budget)
    else:
        ray_budget = efficiency_budget(antenna, feed, aperture_of(antenna, feed))
    beam = BeamFigures(
        frequency_ghz=frequency,
        edge_taper_db=edge_taper_db(feed, half_angle(antenna)),
        convergence_db=source.convergence_db,
        directivity_dbi=peak,
        aperture_efficiency=efficiency,
        ray_budget=ray_budget,
        budget=budget,
        beamwidth_deg={plane: beamwidth(*cut) for plane, cut in near_cuts.items()},
        first_sidelobe_db={plane: first_sidelobe(level) for plane, (_, level) in near_cuts.items()},
        highest_sidelobe_db=highest_sidelobe(
            radiate, feed.polarisation, semi_axes=(0.5 / wide, 0.5 / narrow), peak_db=peak
        ),
        cross_polar_db=float(cross.max() - peak),
        feed_reflection_db=float(decibels(np.array(solution.flange_reflection)))
        if solution
        else None,
        strut_efficiency=solution.strut_efficiency if solution else None,
        margins=margins,
    )
    progress(1)
    return Pattern(
        feed=feed,
        method=solution.method if solution else Method.RAYS,
        theta_deg=theta,
        cuts=cuts,
        near_cuts=near_cuts,
        envelopes=masks,
        map_axis_deg=np.degrees(map_axis),
        beam_map=co.reshape(_MAP_POINTS, -1) - peak,
        aperture_xy=source.plan[:, :2],
        illumination=decibels(source.strength / source.strength.max()),
        beam=beam,
        radiate=radiate,
        solution=solution,
    )


def _by_rays(antenna: Antenna, feed: Feed, wavelength: float, reach: float) -> _Source:
    aperture = aperture_of(antenna, feed)
    leaves = aperture.leaves
    plan = aperture.rays.main_point[leaves]
    field = np.pad(aperture.field[leaves], ((0, 0), (0, 1))) * math.sqrt(4 * np.pi) / wavelength
    return _Source(
        radiate=partial(_aperture_field, plan * [1, 1, 0] / wavelength, field),
        reach=reach,
        plan=plan,
        strength=np.abs(aperture.co_polar(feed) / aperture.area)[leaves],
    )


def _by_currents(
    built: AsBuilt, feed: Feed, frequency: float, progress: Progress, known: AntennaSolution | None
) -> _Source:
    wavelength = LIGHT_SPEED / frequency
    solution, convergence = _converged(built, feed, frequency, progress, known)
    elements = solution.dish.elements.whole()
    return _Source(
        radiate=solution.far_field,
        reach=np.pi,
        plan=elements.points * wavelength,
        strength=norm(np.abs(solution.dish.whole())) / norm(elements.areas),
        solution=solution,
        convergence_db=convergence,
    )


def solution_margins(
    solution: AntennaSolution, antenna: Antenna, frequency: float
) -> EnvelopeMargins:
    """Return the envelope margins that `compute_pattern` would, without its other work."""
    theta = _cut_angles(antenna, LIGHT_SPEED / frequency, reach=np.pi)
    cuts = {
        plane: solution.far_field(np.radians(theta), np.full(len(theta), np.radians(PLANES[plane])))
        for plane in AXES
    }
    masks = envelopes_of(antenna, theta, frequency)
    return cut_margins(theta, _axis_levels(cuts, solution.feed), masks, frequency)


def _axis_levels(cuts: dict[str, Complexes], feed: Feed) -> dict[str, tuple[Floats, Floats]]:
    return {plane: _levels(cuts[plane], feed.polarisation) for plane in AXES}


def _cut_angles(antenna: Antenna, wavelength: float, reach: float) -> Floats:
    """Return a cut's angles in degrees, on even steps to either side, out to `reach` in radians."""
    narrow = wavelength / (2 * semi_axes(antenna.main)[1])
    step = min(round_down(math.degrees(_CUT_STEP * narrow), digits=1), _COARSEST_STEP)
    count = int(math.degrees(reach) / step + 1e-9)
    return step * np.arange(-count, count + 1.0)


def _converged(
    built: AsBuilt, feed: Feed, frequency: float, progress: Progress, known: AntennaSolution | None
) -> tuple[AntennaSolution, float]:
    """Return the first solution that agrees with one on a coarser grid, and by how many dB.

    A full wave that cannot be made finer is given as it is, with its larger change.
    """
    last_peak = np.inf
    for level in range(-1, 4):
        density = _REFINEMENT**level
        solution = known if known and level == 0 else built.solve([feed], frequency, density)[0]
        progress(0.2 if level < 0 else 0.5)
        change = abs(solution.directivity_dbi - last_peak)
        if change <= CONVERGENCE_DB:
            return solution, change
        if solution.method.is_full_wave:
            if level > 0 or (level == 0 and not built.fits_in_memory(density * _REFINEMENT)):
                return solution, change
        elif len(solution.dish.elements.points) * _REFINEMENT**2 > _MAX_ELEMENTS:
            break
        last_peak = solution.directivity_dbi
    raise CheckError(
        f"The peak did not settle within {CONVERGENCE_DB} dB. Is the feed's pattern smooth?"
    )


def _aperture_field(points: Floats, field: Complexes, theta: Floats, phi: Floats) -> Complexes:
    """Return the far field (m, 2) of a plane aperture, whose `points` (n, 3) are in wavelengths."""
    return radiation_sum(points, field, spherical_basis(theta, phi)[0])[:, :2]


def _levels(field: Complexes, polarisation: str) -> tuple[Floats, Floats]:
    co, cross = (field @ JONES[name].conj() for name in (polarisation, OPPOSITE[polarisation]))
    return decibels(co), decibels(cross)


def _near_cut(radiate: Radiator, feed: Feed, phi_deg: float, width: float) -> tuple[Floats, Floats]:
    theta = np.linspace(-1, 1, _NEAR_POINTS) * min(_NEAR_REACH * width, np.pi / 2)
    field = radiate(theta, np.full(_NEAR_POINTS, math.radians(phi_deg)))
    return np.degrees(theta), _levels(field, feed.polarisation)[0]
