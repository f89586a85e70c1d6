"""Rays from the feed, traced by the CAD kernel through two solids that were read back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from OCP.BRepGProp import BRepGProp_Face
from OCP.gp import gp_Dir, gp_Lin, gp_Pnt, gp_Vec
from OCP.IntCurvesFace import IntCurvesFace_ShapeIntersector

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats, Mask, midpoints, norm, reflect, unit
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.rays import Rays, trace
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Surface, rim_fraction

from .shapes import Shape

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
