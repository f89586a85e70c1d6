"""Rays from the feed, traced by the CAD kernel through two solids that were read back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cadquery as cq
import numpy as np
from OCP.BRepGProp import BRepGProp_Face
from OCP.gp import gp_Dir, gp_Lin, gp_Pnt, gp_Vec
from OCP.IntCurvesFace import IntCurvesFace_ShapeIntersector

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats, midpoints, norm, reflect, unit
from ringfocus.geometry.antenna import Antenna, half_angle, trace, trace_faces
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import rim_fraction

_RAYS = 80
# The tilt allowed, in degrees: this, plus the slope of an error of the whole model tolerance over
# the dish's half-width divided by _RIPPLES.
_LEAST_TILT, _RIPPLES = 0.02, 300
# A shaped subreflector has caustics, which magnify its errors of slope. Its pattern is its proof.
_SHAPED_TILT = 1.0
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


@dataclass(frozen=True)
class PathCheck:
    """How many rays were traced, and their worst path length and direction."""

    rays: int
    path_error_mm: float
    ray_error_deg: float


def check_paths(
    main: cq.Shape,
    sub: cq.Solid,
    antenna: Antenna,
    hub_radius: float,
    tolerance: float,
    sectors: Sequence[Sector] = (),
) -> PathCheck:
    """Refuse a pair whose paths stray more than two faces within `tolerance` can explain.

    The paper's paths are all equal and leave along the axis. Those of shaped faces are their own.
    """
    theta = midpoints(0.02, 0.98, _RAYS) * half_angle(antenna)
    ideal = (trace_faces if antenna.design.shape else trace)(
        antenna, theta, 0.1 + _GOLDEN_ANGLE * np.arange(_RAYS)
    )
    landing, (x, y, _) = ideal.main_point, ideal.main_point.T
    # Rays that cross the ridge, or land at an edge, are lost in the ideal antenna too. Beside the
    # ridge the dish bends so sharply that a ray's tilt says nothing of the fit.
    lit = ~ideal.crosses_ridge & (np.abs(x) > 0.02 * antenna.main.semi_short)
    lit &= (rim_fraction(antenna.main, landing) < 0.99) & (np.hypot(x, y) > 1.1 * hub_radius)
    for sector in sectors:  # a ray may fall in a gap between panels
        lit &= np.abs(sector.outside(landing)) > 4 * sector.margin
    first_hit, second_hit, errors, angles = _caster(sub), _caster(main), [], []
    run = landing - ideal.sub_point
    leaving = reflect(unit(run), ideal.main_normal)
    lengths = norm(ideal.sub_point) + norm(run)
    for k in np.flatnonzero(lit):
        direction = unit(ideal.sub_point[k])
        bounce, normal = first_hit(np.zeros(3), direction)
        direction = reflect(direction, normal)
        end, normal = second_hit(bounce, direction)
        beyond = (end - landing[k]) @ leaving[k]
        errors.append(norm(bounce) + norm(end - bounce) - beyond - lengths[k])
        angles.append(np.degrees(norm(reflect(direction, normal) - leaving[k])))
    error = float(np.abs(errors).max()) if errors else np.inf
    if not error <= 4 * tolerance:
        raise CheckError(f"The paths through main.step and sub.step differ by {error:.3g} mm.")
    limit = _LEAST_TILT + np.degrees(_RIPPLES * tolerance / antenna.main.semi_short)
    if antenna.design.shape:
        limit += _SHAPED_TILT
    if not max(angles) <= limit:
        raise CheckError(
            f"A ray leaves main.step {max(angles):.3g} degrees off its line, past {limit:.2g}."
        )
    return PathCheck(len(errors), error, float(max(angles)))


def _caster(solid: cq.Shape) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
    intersector = IntCurvesFace_ShapeIntersector()
    intersector.Load(solid.wrapped, 1e-7)

    def cast(start: Floats, direction: Floats) -> tuple[Floats, Floats]:
        intersector.Perform(gp_Lin(gp_Pnt(*start), gp_Dir(*direction)), 0.0, 1e9)
        if not intersector.NbPnt():
            raise CheckError("A ray from the feed misses main.step or sub.step.")
        k = min(range(1, intersector.NbPnt() + 1), key=intersector.WParameter)
        point = gp_Pnt()
        normal = gp_Vec()
        u = intersector.UParameter(k)
        v = intersector.VParameter(k)
        BRepGProp_Face(intersector.Face(k)).Normal(u, v, point, normal)
        return np.array(point.Coord()), unit(np.array(normal.Coord()))

    return cast
