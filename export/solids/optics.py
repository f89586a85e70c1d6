"""The optical check of the reflectors' solids.

The CAD kernel traces rays from the feed through both. Shaped reflectors also have their pattern
solved.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from cadquery import Compound, Shape
from scipy.interpolate import NdBSpline
from scipy.spatial import KDTree

from ringfocus.core.errors import CheckError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats, Mask, midpoints, norm, reflect, unit
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.part import Part, Reflector, Role
from ringfocus.geometry.patches import Sector
from ringfocus.geometry.sampling import Rays, trace
from ringfocus.geometry.splines import Patch
from ringfocus.geometry.surface import Surface, SurfacePoints, rim_fraction

from .checks import reflecting_patches
from .occ import ray_caster

# What single precision leaves in the solver's field, as a fraction of the peak.
_ROUNDING = 2e-4
_NEWTON_STEPS = 6
# A panel serves this many margins past its seams, and the centre this fraction of its radius.
_PAST_SEAM = 1.05
_PAST_CENTRE = 1.01

_RAYS = 80
# The tilt allowed, in degrees: this, plus the slope of an error of the whole model tolerance over
# the dish's half-width divided by _RIPPLES.
_BASE_TILT = 0.02
_RIPPLES = 300
# A shaped subreflector has caustics, which magnify its errors of slope. Its pattern is its proof.
_SHAPED_TILT = 1.0
# A ray is checked if it lands clear of the ridge by this fraction of the half-width, within
# _WITHIN_RIM of the rim's radius, outside _OFF_HUB hub radii, and _OFF_SEAM margins from any seam.
_OFF_RIDGE = 0.02
_WITHIN_RIM = 0.99
_OFF_HUB = 1.1
_OFF_SEAM = 4
# An error in a surface lengthens a path by up to twice its size, and there are two surfaces.
_PATH_PER_ERROR = 4
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


@dataclass(frozen=True)
class BeamCheck:
    """The difference between the files' pattern and the design's.

    It is given in gain, and as the largest difference relative to the peak.
    """

    gain_change_db: float
    pattern_error_db: float


def check_optics(
    solids: Mapping[str, Shape], parts: Sequence[Part], layout: Layout
) -> tuple["PathCheck", BeamCheck | None]:
    """Trace rays through both reflectors. If they are shaped, solve their pattern too."""

    def reflectors(*roles: Role) -> list[tuple[Shape, Reflector]]:
        return [
            (solids[part.name], part.reflector)
            for part in parts
            if part.reflector and part.role in roles
        ]

    antenna = layout.antenna
    dish = reflectors(Role.DISH, Role.PANEL)
    (sub,) = reflectors(Role.SUBREFLECTOR)
    paths = check_paths(
        main=Compound.makeCompound(solid for solid, _ in dish),
        sub=sub[0],
        antenna=antenna,
        hub_radius=layout.sizes.dish.hub_radius,
        tolerance=antenna.design.tolerance.model,
        sectors=[reflector.sector for _, reflector in dish if reflector.sector],
    )
    shape = antenna.design.shape
    return paths, check_beam(dish, sub, antenna, shape.frequency) if shape else None


def check_beam(
    main: Sequence[tuple[Shape, Reflector]],
    sub: tuple[Shape, Reflector],
    antenna: Antenna,
    frequency: float,
) -> BeamCheck:
    """Refuse a pair of reflectors whose field differs by more than the model tolerance explains."""
    # Only shaped reflectors need the solver, which is slow to import.
    from ringfocus.analysis.pattern.beam import beam_difference

    wavelength = LIGHT_SPEED / frequency
    tolerance = antenna.design.tolerance.model
    gain, error = beam_difference(
        antenna,
        wavelength,
        main=_surface_lookup(main, tolerance),
        sub=_surface_lookup([sub], tolerance),
    )
    limit = _ROUNDING + 8 * np.pi * tolerance / wavelength
    if not error <= limit:
        raise CheckError(
            f"The pattern of the reflectors' solids differs from the design's by {error:.2g} of "
            f"its peak, past {limit:.2g}."
        )
    return BeamCheck(gain, float(20 * np.log10(max(error, 1e-10))))


def _surface_lookup(
    pieces: Sequence[tuple[Shape, Reflector]], tolerance: float
) -> Callable[[Floats], SurfacePoints]:
    """Return a function that finds the solids' reflector surface over points of the plan.

    A point in a gap between panels takes the nearest edge. On the hub there is no surface to
    compare, so the design's is used.
    """
    centre = max(
        (reflector for _, reflector in pieces), key=lambda reflector: reflector.inner_radius
    )
    patches = [
        (patch, reflector)
        for solid, reflector in pieces
        for patch in reflecting_patches(solid, reflector, tolerance)
    ]

    def face(plan: Floats) -> SurfacePoints:
        points, normals = np.full((2, len(plan), 3), np.nan)
        for patch, reflector in patches:
            over = (plan * patch.poles[..., :2].mean(axis=(0, 1)) > 0).all(axis=1)
            if sector := reflector.sector:
                over[over] = sector.outside(plan[over]) < _PAST_SEAM * sector.margin
            elif len(pieces) > 1:
                over &= rim_fraction(reflector.surface, plan) < _PAST_CENTRE
            points[over], normals[over] = _patch_over(patch, plan[over])
        is_on_hub = norm(plan) < centre.inner_radius
        meant = centre.surface.at(*plan[is_on_hub].T)
        points[is_on_hub] = meant.point
        normals[is_on_hub] = meant.normal
        return SurfacePoints(points, normals)

    return face


def _patch_over(patch: Patch, plan: Floats) -> tuple[Floats, Floats]:
    """Return the patch's points and normals over `plan` (n, 2), by Newton's method."""
    spline = NdBSpline((patch.knots_s, patch.knots_v), patch.poles, 3)
    nodes = midpoints(0, 1, 60)
    grid = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
    at = grid[KDTree(spline(grid)[:, :2]).query(plan)[1]]
    for _ in range(_NEWTON_STEPS):
        tangents = np.stack([spline(at, nu=order) for order in ((1, 0), (0, 1))], axis=-1)
        step = np.linalg.solve(tangents[:, :2], (plan - spline(at)[:, :2])[..., None])
        at = np.clip(at + step[..., 0], 1e-9, 1 - 1e-9)
    return spline(at), unit(np.cross(tangents[..., 0], tangents[..., 1]))


@dataclass(frozen=True)
class PathCheck:
    """How many rays were traced, and their worst path length and direction."""

    rays: int
    path_error_mm: float
    ray_error_deg: float


def check_paths(
    main: Shape,
    sub: Shape,
    antenna: Antenna,
    hub_radius: float,
    tolerance: float,
    sectors: Sequence[Sector] = (),
) -> PathCheck:
    """Refuse a pair of reflectors whose path lengths stray more than `tolerance` explains.

    The paper's paths are all equal, and leave along the axis. Each ray off shaped surfaces is
    compared with its own ideal path.
    """
    theta = midpoints(0.02, 0.98, _RAYS) * half_angle(antenna)
    ideal = trace(antenna, theta, 0.1 + _GOLDEN_ANGLE * np.arange(_RAYS))
    run = ideal.main_point - ideal.sub_point
    leaving = reflect(unit(run), ideal.main_normal)
    lengths = norm(ideal.sub_point) + norm(run)
    hit_sub = ray_caster(sub)
    hit_main = ray_caster(main)
    errors = []
    angles = []
    for k in np.flatnonzero(
        _is_checked(ideal, dish=antenna.main, hub_radius=hub_radius, sectors=sectors)
    ):
        direction = unit(ideal.sub_point[k])
        bounce, normal = hit_sub(np.zeros(3), direction)
        direction = reflect(direction, normal)
        end, normal = hit_main(bounce, direction)
        beyond = (end - ideal.main_point[k]) @ leaving[k]
        errors.append(norm(bounce) + norm(end - bounce) - beyond - lengths[k])
        angles.append(np.degrees(norm(reflect(direction, normal) - leaving[k])))
    error = float(np.abs(errors).max()) if errors else np.inf
    if not error <= _PATH_PER_ERROR * tolerance:
        raise CheckError(f"The paths through both reflectors differ by {error:.3g} mm.")
    limit = _BASE_TILT + np.degrees(_RIPPLES * tolerance / antenna.main.semi_short)
    if antenna.design.shape:
        limit += _SHAPED_TILT
    if not max(angles) <= limit:
        raise CheckError(
            f"A ray leaves the dish {max(angles):.3g} degrees off its line, past {limit:.2g}."
        )
    return PathCheck(len(errors), error, float(max(angles)))


def _is_checked(rays: Rays, dish: Surface, hub_radius: float, sectors: Sequence[Sector]) -> Mask:
    """Return which rays are checked.

    Rays that cross the ridge, or land at an edge or in a gap, are lost in the ideal antenna too.
    Beside the ridge the dish bends so sharply that a ray's tilt says nothing of the fit.
    """
    x, y, _ = rays.main_point.T
    is_checked = ~rays.crosses_ridge & (np.abs(x) > _OFF_RIDGE * dish.semi_short)
    is_checked &= rim_fraction(dish, rays.main_point) < _WITHIN_RIM
    is_checked &= np.hypot(x, y) > _OFF_HUB * hub_radius
    for sector in sectors:
        is_checked &= np.abs(sector.outside(rays.main_point)) > _OFF_SEAM * sector.margin
    return np.asarray(is_checked)
