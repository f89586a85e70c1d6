"""How much each measured point counts towards the beam, and how much of the face was measured."""

import numpy as np
from scipy.spatial import KDTree

from ringfocus.analysis.rf.aperture import area_jacobian
from ringfocus.analysis.rf.feeds import design_feed, directivity
from ringfocus.core.vectors import Floats, Ints, dot, midpoints, norm, unit
from ringfocus.geometry.antenna import Antenna, feed_angles, half_angle, sub_chart, trace
from ringfocus.geometry.surface import Samples, Surface, polar_samples, semi_axes

_RINGS, _SECTORS = 120, 45
_POINTS_PER_CELL = 60


def illumination(
    antenna: Antenna, surface: Surface, is_sub: bool, inner: float, points: Samples
) -> tuple[Floats, Floats]:
    """Each point's weight (field times aperture area), and the cosine of its ray's incidence."""
    grid = polar_samples(surface, inner, midpoints(0, 1, _RINGS), midpoints(0, np.pi / 2, _SECTORS))
    theta, phi = feed_angles(antenna, grid.point, is_sub)
    theta = np.maximum(theta, 1e-4)
    solid_angle, spread = np.sin(theta), area_jacobian(antenna, theta, phi)
    field = np.sqrt(directivity(design_feed(antenna), theta, phi) * solid_angle / spread)
    field *= theta <= half_angle(antenna)
    if is_sub:
        # A patch of the subreflector counts as the patch of aperture that it lights.
        own = sub_chart(antenna, theta, phi)[1]
        field *= spread / own * ~trace(antenna, theta, phi).crosses_ridge
    share, turn = _polar(surface, inner, points.point)
    weights = field[
        _bin(share, _RINGS), _bin(np.arcsin(np.abs(np.sin(turn))) / (np.pi / 2), _SECTORS)
    ]
    weights = (weights + 1e-9 * field.max()) * _area_of_each(surface, inner, share, turn)
    cosine = dot(unit(points.point), points.normal) if is_sub else points.normal[:, 2]
    return weights, np.abs(cosine)


def coverage(surface: Surface, inner: float, points: Floats) -> float:
    """The share of the face, in plan, that has a point within about one and a half spacings."""
    plan, width = points[:: 1 + len(points) // 20_000, :2], semi_axes(surface)[0]
    tree = KDTree(plan)
    # The eighth neighbour, since points may come in lines or pairs.
    spacing = float(np.median(tree.query(plan, [min(9, len(plan))])[0]))
    probes = polar_samples(surface, inner, midpoints(0, 1, 30), midpoints(0, 2 * np.pi, 120)).point
    seen = tree.query(probes[..., :2])[0] < np.clip(spacing, 0.04 * width, 0.25 * width)
    radius = norm(probes[..., :2])
    return float(np.average(seen, weights=radius * (radius[1] - radius[0])))


def _polar(surface: Surface, inner: float, points: Floats) -> tuple[Floats, Floats]:
    turn = np.arctan2(points[:, 1], points[:, 0])
    return (norm(points[:, :2]) - inner) / (surface.rim_radius(turn) - inner), turn


def _bin(share: Floats, count: int) -> Ints:
    return np.clip(share * count, 0, count - 1).astype(int)


def _area_of_each(surface: Surface, inner: float, share: Floats, turn: Floats) -> Floats:
    """The area that each point stands for, so that a densely scanned patch counts no more."""
    rings = int(np.clip(np.sqrt(len(share) / _POINTS_PER_CELL / 4), 1, 24))
    cell = _bin(share, rings) * 4 * rings + _bin(turn / (2 * np.pi) + 0.5, 4 * rings)
    width = surface.rim_radius(midpoints(-np.pi, np.pi, 4 * rings)) - inner
    areas = ((inner + midpoints(0, 1, rings)[:, None] * width) * width).ravel()
    return np.asarray(areas[cell] / np.bincount(cell)[cell])
