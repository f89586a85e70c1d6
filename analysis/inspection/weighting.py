"""How much each measured point counts towards the beam."""

import numpy as np

from ringfocus.analysis.rf.feeds.feed import directivity, model_feed
from ringfocus.analysis.rf.solver.aperture import area_jacobian
from ringfocus.core.vectors import Floats, Ints, dot, midpoints, norm, unit
from ringfocus.geometry.antenna import Antenna, feed_angles, half_angle, sub_chart, trace
from ringfocus.geometry.surface import Samples, Surface, polar_samples

_RINGS, _SECTORS = 120, 45


def illumination(
    antenna: Antenna, surface: Surface, is_sub: bool, inner: float, points: Samples
) -> tuple[Floats, Floats]:
    """Each point's weight for a unit of its area in plan, and the cosine of its ray's incidence."""
    grid = polar_samples(surface, inner, midpoints(0, 1, _RINGS), midpoints(0, np.pi / 2, _SECTORS))
    theta, phi = feed_angles(antenna, grid.point, is_sub)
    theta = np.maximum(theta, 1e-4)
    solid_angle, spread = np.sin(theta), area_jacobian(antenna, theta, phi)
    field = np.sqrt(directivity(model_feed(antenna), theta, phi) * solid_angle / spread)
    field *= theta <= half_angle(antenna)
    if is_sub:
        # A patch of the subreflector counts as the patch of aperture that it lights.
        own = sub_chart(antenna, theta, phi)[1]
        field *= spread / own * ~trace(antenna, theta, phi).crosses_ridge
    share, turn = _polar(surface, inner, points.point)
    weights = field[
        _bin(share, _RINGS), _bin(np.arcsin(np.abs(np.sin(turn))) / (np.pi / 2), _SECTORS)
    ]
    weights = weights + 1e-9 * field.max()
    cosine = dot(unit(points.point), points.normal) if is_sub else points.normal[:, 2]
    return weights, np.abs(cosine)


def _polar(surface: Surface, inner: float, points: Floats) -> tuple[Floats, Floats]:
    turn = np.arctan2(points[:, 1], points[:, 0])
    return (norm(points[:, :2]) - inner) / (surface.rim_radius(turn) - inner), turn


def _bin(share: Floats, count: int) -> Ints:
    return np.clip(share * count, 0, count - 1).astype(int)
