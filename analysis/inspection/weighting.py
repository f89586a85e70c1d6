"""How much each measured point counts towards the beam."""

import numpy as np

from ringfocus.analysis.rf.feeds.feed import directivity, model_feed
from ringfocus.analysis.rf.solver.aperture import area_jacobian
from ringfocus.core.vectors import Floats, Ints, dot, midpoints, norm, unit
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.rays import feed_angles, has_paper_faces, launch, sub_chart, trace
from ringfocus.geometry.surface import Samples, Surface, polar_samples, rim_fraction

_RINGS = 120
_SECTORS = 45
# On a dish that is not the paper's, so many rays each way are gathered into cells of this grid.
_RAYS = 240, 120
_CELLS = 30, 15


def illumination(
    antenna: Antenna, surface: Surface, is_sub: bool, inner: float, points: Samples
) -> tuple[Floats, Floats]:
    """Each point's weight for a unit of its area in plan, and the cosine of its ray's incidence.

    The `points` lie on `surface`, outside the radius `inner`.
    """
    if is_sub or has_paper_faces(antenna):
        field = _field_by_feed_angles(antenna, surface, is_sub, inner)
    else:
        field = _field_by_landings(antenna, surface, inner)
    weights = (
        field[_cells(surface, inner, points=points.point, shape=field.shape)] + 1e-9 * field.max()
    )
    cosine = dot(unit(points.point), points.normal) if is_sub else points.normal[:, 2]
    return weights, np.abs(cosine)


def _field_by_feed_angles(antenna: Antenna, surface: Surface, is_sub: bool, inner: float) -> Floats:
    """A polar grid over a quadrant, where the ray that lights each point is known."""
    grid = polar_samples(
        surface, inner, share=midpoints(0, 1, _RINGS), azimuth=midpoints(0, np.pi / 2, _SECTORS)
    )
    theta, phi = feed_angles(antenna, grid.point, is_sub)
    theta = np.maximum(theta, 1e-4)
    angle, solid_angle = launch(antenna, theta, phi)
    spread = area_jacobian(antenna, theta, phi)
    field = np.sqrt(directivity(model_feed(antenna), angle, phi) * solid_angle / spread)
    field *= theta <= half_angle(antenna)
    if is_sub:
        # A patch of the subreflector counts as the patch of aperture that it lights.
        _, own_area = sub_chart(antenna, theta, phi)
        field *= spread / own_area * ~trace(antenna, theta, phi).crosses_ridge
    return np.nan_to_num(field)  # a lost ray lights nothing


def _field_by_landings(antenna: Antenna, surface: Surface, inner: float) -> Floats:
    """A coarser grid, from the power that lands in each cell. Shaped faces let rays cross."""
    theta = midpoints(0, half_angle(antenna), _RAYS[0])[:, None]
    phi = midpoints(0, np.pi / 2, _RAYS[1])
    angle, solid_angle = launch(antenna, theta, phi)
    power = directivity(model_feed(antenna), angle, phi) * solid_angle
    rays = trace(antenna, theta, phi)
    lands = ~rays.crosses_ridge & (rim_fraction(surface, rays.main_point) < 1)
    lands &= norm(rays.main_point[..., :2]) > inner
    landed = np.zeros(_CELLS)
    np.add.at(
        landed, _cells(surface, inner, points=rays.main_point[lands], shape=_CELLS), power[lands]
    )
    span = surface.rim_radius(midpoints(0, np.pi / 2, _CELLS[1])) - inner
    areas = (inner + midpoints(0, 1, _CELLS[0])[:, None] * span) * span
    return np.asarray(np.sqrt(landed / areas))


def _cells(
    surface: Surface, inner: float, points: Floats, shape: tuple[int, ...]
) -> tuple[Ints, Ints]:
    """Each point's (n, 3) ring and sector, in a polar grid of this `shape` on a quadrant."""
    turn = np.arctan2(points[:, 1], points[:, 0])
    outward = (norm(points[:, :2]) - inner) / (surface.rim_radius(turn) - inner)
    around = np.arcsin(np.abs(np.sin(turn))) / (np.pi / 2)
    return _bin(outward, shape[0]), _bin(around, shape[1])


def _bin(share: Floats, count: int) -> Ints:
    return np.clip(share * count, 0, count - 1).astype(int)
