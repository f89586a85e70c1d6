"""The proof of shaped faces: the pattern of the solids that were read back.

Rays from the feed, traced by the CAD kernel through two solids that were read back.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from OCP.BRepGProp import BRepGProp_Face
from OCP.gp import gp_Dir, gp_Lin, gp_Pnt, gp_Vec
from OCP.IntCurvesFace import IntCurvesFace_ShapeIntersector
from scipy.interpolate import NdBSpline
from scipy.spatial import KDTree

from ringfocus.analysis.pattern.beam import FaceLookup, beam_difference
from ringfocus.core.errors import CheckError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats, Mask, midpoints, norm, reflect, unit
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.parts.part import Reflector
from ringfocus.geometry.patches import Sector
from ringfocus.geometry.sampling import Rays, trace
from ringfocus.geometry.splines import Patch
from ringfocus.geometry.surface import Surface, SurfacePoints, rim_fraction

from .checks import reflecting_patches
from .occ import Shape

# What single precision leaves in the solver's field, as a share of the peak.
_ROUNDING = 2e-4
_NEWTON_STEPS = 6
# A piece serves this many margins past its seams, or a centre this share of its radius.
_PAST_SEAM = 1.05
_PAST_CENTRE = 1.01

_RAYS = 80
# The tilt allowed, in degrees: this, plus the slope of an error of the whole model tolerance over
# the dish's half-width divided by _RIPPLES.
_LEAST_TILT = 0.02
_RIPPLES = 300
# A shaped subreflector has caustics, which magnify its errors of slope. Its pattern is its proof.
_SHAPED_TILT = 1.0
# Rays are judged that land clear of: the ridge, by this share of the half-width; the rim, within
# this share of its radius; the hub, by this factor; and a seam, by this many of its margins.
_OFF_RIDGE = 0.02
_WITHIN_RIM = 0.99
_OFF_HUB = 1.1
_OFF_SEAM = 4
# An error in a face lengthens a path by up to twice its size, and there are two faces.
_PATH_PER_ERROR = 4
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


@dataclass(frozen=True)
class BeamCheck:
    """How the pattern of the files differs from the design's. The second is below the peak."""

    gain_change_db: float
    pattern_error_db: float


def check_beam(
    main: Sequence[tuple[Shape, Reflector]],
    sub: tuple[Shape, Reflector],
    antenna: Antenna,
    frequency: float,
) -> BeamCheck:
    """Refuse a pair whose field differs by more than two faces within tolerance can explain."""
    wavelength = LIGHT_SPEED / frequency
    gain, error = beam_difference(antenna, wavelength, main=_face(main), sub=_face([sub]))
    limit = _ROUNDING + 8 * np.pi * antenna.design.tolerance.model / wavelength
    if not error <= limit:
        raise CheckError(
            f"The pattern of the reflectors' solids differs from the design's by {error:.2g} of "
            f"its peak, past {limit:.2g}."
        )
    return BeamCheck(gain, float(20 * np.log10(max(error, 1e-10))))


def _face(pieces: Sequence[tuple[Shape, Reflector]]) -> FaceLookup:
    """Return a point in a gap between panels takes the nearest edge.

    A hub may pass the subreflector's shadow. It leaves no face to compare, so the design's stands.
    """
    centre = max((it1 for _, it1 in pieces), key=lambda it2: it2.inner_radius)
    patches = [(patch, it3) for solid, it3 in pieces for patch in reflecting_patches(solid, it3)]

    def face(plan: Floats) -> SurfacePoints:
        points, normals = np.full((2, len(plan), 3), np.nan)
        for patch, reflector in patches:
            over = (plan * patch.poles[..., :2].mean(axis=(0, 1)) > 0).all(axis=1)
            if sector := reflector.sector:
                over[over] = sector.outside(plan[over]) < _PAST_SEAM * sector.margin
            elif len(pieces) > 1:
                over &= rim_fraction(reflector.surface, plan) < _PAST_CENTRE
            points[over], normals[over] = _over(patch, plan[over])
        is_on_hub = norm(plan) < centre.inner_radius
        meant = centre.surface.at(*plan[is_on_hub].T)
        points[is_on_hub] = meant.point
        normals[is_on_hub] = meant.normal
        return SurfacePoints(points, normals)

    return face


def _over(patch: Patch, plan: Floats) -> tuple[Floats, Floats]:
    """Return the patch's points and normals over `plan`."""
    spline = NdBSpline((patch.knots_s, patch.knots_v), patch.poles, 3)
    nodes = midpoints(0, 1, 60)
    grid = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
    at = grid[KDTree(spline(grid)[:, :2]).query(plan)[1]]
    for _ in range(_NEWTON_STEPS):
        tangents = np.stack([spline(at, nu=it4) for it4 in ((1, 0), (0, 1))], axis=-1)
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
    """Refuse a pair whose paths stray more than two faces within `tolerance` can explain.

    The paper's paths are all equal and leave along the axis. Those of shaped faces are their own.
    """
    theta = midpoints(0.02, 0.98, _RAYS) * half_angle(antenna)
    ideal = trace(antenna, theta, 0.1 + _GOLDEN_ANGLE * np.arange(_RAYS))
    run = ideal.main_point - ideal.sub_point
    leaving = reflect(unit(run), ideal.main_normal)
    lengths = norm(ideal.sub_point) + norm(run)
    hit_sub = _caster(sub)
    hit_main = _caster(main)
    errors = []
    angles = []
    for k in np.flatnonzero(
        _is_judged(ideal, dish=antenna.main, hub_radius=hub_radius, sectors=sectors)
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
    limit = _LEAST_TILT + np.degrees(_RIPPLES * tolerance / antenna.main.semi_short)
    if antenna.design.shape:
        limit += _SHAPED_TILT
    if not max(angles) <= limit:
        raise CheckError(
            f"A ray leaves the dish {max(angles):.3g} degrees off its line, past {limit:.2g}."
        )
    return PathCheck(len(errors), error, float(max(angles)))


def _is_judged(rays: Rays, dish: Surface, hub_radius: float, sectors: Sequence[Sector]) -> Mask:
    """Rays that cross the ridge, or land at an edge or in a gap, are lost in the ideal antenna too.

    Beside the ridge the dish bends so sharply that a ray's tilt says nothing of the fit.
    """
    x, y, _ = rays.main_point.T
    is_judged = ~rays.crosses_ridge & (np.abs(x) > _OFF_RIDGE * dish.semi_short)
    is_judged &= rim_fraction(dish, rays.main_point) < _WITHIN_RIM
    is_judged &= np.hypot(x, y) > _OFF_HUB * hub_radius
    for sector in sectors:
        is_judged &= np.abs(sector.outside(rays.main_point)) > _OFF_SEAM * sector.margin
    return np.asarray(is_judged)


def _caster(solid: Shape) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
    """Gives the point and the normal at which a ray, from a start in a direction, meets `solid`."""
    intersector = IntCurvesFace_ShapeIntersector()
    intersector.Load(solid, 1e-7)

    def cast(start: Floats, direction: Floats) -> tuple[Floats, Floats]:
        intersector.Perform(gp_Lin(gp_Pnt(*start), gp_Dir(*direction)), 0.0, 1e9)
        if not intersector.NbPnt():
            raise CheckError("A ray from the feed misses a reflector.")
        k = min(range(1, intersector.NbPnt() + 1), key=intersector.WParameter)
        point = gp_Pnt()
        normal = gp_Vec()
        u = intersector.UParameter(k)
        v = intersector.VParameter(k)
        BRepGProp_Face(intersector.Face(k)).Normal(u, v, point, normal)
        return np.array(point.Coord()), unit(np.array(normal.Coord()))

    return cast
