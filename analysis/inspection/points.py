"""Measured points: which lie on the reflector surface, how much they cover, and their weights.

A point's weight is the area that it stands for, times the illumination there.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ringfocus.core.errors import InputError
from ringfocus.core.options import option, options
from ringfocus.core.vectors import Floats, Ints, Mask, dot, midpoints, norm, unit
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.patches import Sector
from ringfocus.geometry.sampling import feed_angles, has_paper_surfaces, launch, sub_chart, trace
from ringfocus.geometry.surface import (
    Surface,
    SurfacePoints,
    polar_samples,
    rim_fraction,
    semi_axes,
)

from ..feeds.models import directivity, model_feed
from ..physical_optics.aperture import area_jacobian
from .registration import NominalPart, median, robust_sigma

# A plain pass needs this fraction of the surface.
MIN_COVERAGE = 0.8
# Lengths are fractions of the face's mean radius. Points in one cell share its area.
_CELL = 0.03
# A point speaks for the face as far as its eighth neighbour, but never further than this.
_NEIGHBOURS = 8
_FARTHEST = 0.2
# A gap is a place this far from any point, and twice as far as the points there are apart.
_GAP = 0.15
_GAP_SPACINGS = 2
_POCKET_SPACINGS = 1.7
# Points on the back are thinned to so many. Over them, this fraction of the points' spacing counts.
_MAX_BEHIND = 50_000
_SPACINGS_PER_POCKET = 1.5

MIN_POINTS = 12
# An edge may be out by the profile zone, kept within these fractions of the half-width.
_EDGE_FRACTIONS = np.array([0.004, 0.03])
_OUTLIER_SIGMAS = 5
_SORTING_NEIGHBOURS = 8
# As fractions of the wall. The drawing lets the back be out by the first. Up to the second, a point
# is still on the back if the face was measured right over it.
_BACK_TOLERANCE = 0.05
_THIN_BACK = 0.2
_SAMPLE = 20_000
# The back was measured if it has these fractions of the deep points, and of all, and more than two.
_OF_DEEP = 0.15
_OF_ALL = 0.005
# A point is deep once it is past the profile zone, kept within these fractions of the metal.
_DEEP_FRACTIONS = np.array([0.5, 0.8])
# A point on the back may be out by this many times the face's noise besides.
_NOISE_SIGMAS = 4

_RINGS = 120
_SECTORS = 45
# On a dish that is not the paper's, so many rays each way are gathered into cells of this grid.
_RAYS = 240, 120
_CELLS = 30, 15


@dataclass(frozen=True)
class Gap:
    """A round patch of the face with no point in it."""

    x_mm: float
    y_mm: float
    diameter_mm: float


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """The `areas` (n,) in plan of the points, and the `emptiest` patch, which may be a gap."""

    areas: Floats
    fraction: float
    emptiest: Gap
    has_gap: bool

    @property
    def is_enough(self) -> bool:
        return self.fraction >= MIN_COVERAGE and not self.has_gap


def coverage(
    surface: Surface,
    inner: float,
    face: SurfacePoints,
    behind: Floats | None = None,
    sector: Sector | None = None,
) -> Coverage:
    """Give each patch of the face outside `inner` to the nearest points, if they are near enough.

    `behind` are points that were taken for the back. Where they have no face over them, they may
    be the floor of a pocket, so there the smallest gap counts.
    """
    a, b = semi_axes(surface)
    size = math.sqrt(sector.area / math.pi if sector else a * b)
    step = _CELL * size
    plan = face.point[:, :2]
    if sector:  # the fit may have laid it on a mirror image
        plan = np.abs(plan) * np.sign(sector.grid(1)[0, 0, :2])
    cell, counts = _cells(plan, step)
    centres = np.column_stack([np.bincount(cell, weights=axis) / counts for axis in plan.T])
    probes, probe_area = _probes(surface, inner, sector, step)

    tree = KDTree(centres)
    spacing = np.ravel(tree.query(centres, [min(_NEIGHBOURS + 1, len(centres))])[0])
    distance, owner = map(np.asarray, tree.query(probes))
    is_seen = distance < np.clip(spacing, step, _FARTHEST * size)[owner]
    probes_owned = np.bincount(owner[is_seen], minlength=len(centres))
    areas = probe_area * np.maximum(probes_owned, 0.5) / counts

    is_gap = (distance > _GAP * size) & (distance > _GAP_SPACINGS * spacing[owner])
    if behind is not None and len(behind):
        sampled_behind = behind[:: 1 + len(behind) // _MAX_BEHIND, :2]
        is_over = KDTree(sampled_behind).query(probes)[0] < step
        typical = max(np.median(spacing), spacing[owner].min())
        local = np.maximum(typical, spacing[owner] / _SPACINGS_PER_POCKET)
        is_gap |= is_over & (distance > _POCKET_SPACINGS * local)
    worst = np.argmax(distance * is_gap if is_gap.any() else distance)
    emptiest = Gap(float(probes[worst, 0]), float(probes[worst, 1]), 2 * float(distance[worst]))
    return Coverage(
        areas=areas[cell],
        fraction=float(is_seen.mean()),
        emptiest=emptiest,
        has_gap=bool(is_gap.any()),
    )


def _probes(
    surface: Surface, inner: float, sector: Sector | None, step: float
) -> tuple[Floats, float]:
    """Return a uniform grid (n, 2) over the surface, twice as fine as `step`, and a cell's area."""
    a, b = semi_axes(surface)
    bounds = sector.outline[:, :2].T if sector else np.array([[-a, a], [-b, b]])
    x, y = (midpoints(bound.min(), bound.max(), int(2 * np.ptp(bound) / step)) for bound in bounds)
    probes = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    probes = probes[(rim_fraction(surface, probes) < 1) & (norm(probes) > min(inner, 0.9 * a))]
    if sector:
        probes = probes[sector.outside(probes) < 0]
    return probes, (x[1] - x[0]) * (y[1] - y[0])


def _cells(points: Floats, step: float) -> tuple[Ints, Ints]:
    """Return the grid cell of each point (n, 2 or 3), and the count in each cell."""
    multipliers = 1 << 21 * np.arange(points.shape[1])[::-1]
    keys = np.floor(points / step).astype(np.int64) @ multipliers
    _, cell, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return cell, counts


def spread_order(points: Floats, size: float, count: int) -> Ints:
    """Return some points' indices, in an order that does not favour a densely scanned patch.

    Every other one is drawn evenly over space. The rest are drawn evenly over the points, since
    strays, being alone, would otherwise crowd the face out.
    """
    random = np.random.default_rng(0)
    cell, counts = _cells(points, step=2 * _CELL * size)
    chance = 1 / len(points) + 1 / (len(counts) * counts[cell])
    draws = random.exponential(size=len(points)) / chance
    first = np.argpartition(draws, min(count, len(points) - 1))[:count]
    return first[np.argsort(draws[first])]


@dataclass(frozen=True)
class PointClasses:
    """Which points lie on the back, the hub or the edge, and so not on the reflector surface."""

    on_back: Mask
    on_hub: Mask
    on_edge: Mask

    @property
    def on_face(self) -> Mask:
        on_face = ~(self.on_back | self.on_hub | self.on_edge)
        if on_face.sum() < MIN_POINTS:
            raise InputError(
                f"Only {on_face.sum()} points lie on the reflecting face, and {MIN_POINTS} are "
                f"needed. Check {options('part', 'units', 'scale')}. "
                f"With {option('fit', value=False)}, use the antenna's coordinates."
            )
        return on_face


def classify_points(
    part: NominalPart, centres: Floats, errors: Floats, near: SurfacePoints, radii: Floats
) -> PointClasses:
    """Sort the probe's `centres` by where the part has a surface. One in its metal is a fault."""
    touched = near.point + errors[:, None] * near.normal
    radius = norm(touched[:, :2])
    out = np.maximum(rim_fraction(part.surface, touched), 1e-9)
    margin = np.clip(part.limits.profile, *_EDGE_FRACTIONS * semi_axes(part.surface)[0])
    metal = min(part.wall, part.metal)
    # A ball that rolls over an edge touches it with its side.
    edge = (radius * (1 / out - 1) < margin) | (rim_fraction(part.surface, near.point) > 1)
    if part.sector:
        edge |= part.past_panel(touched) > -part.limits.profile
    hub = ~edge & (radius < part.hub_radius + margin + (0 if part.is_sub else radii))
    deep = ~edge & ~hub & (errors < -np.clip(part.limits.profile, *_DEEP_FRACTIONS * metal))
    face = ~edge & ~hub & (np.abs(errors) < metal / 4)
    inside = errors + part.wall + 2 * radii
    if not part.is_shell:
        inside = part.surface.facing * (centres[:, 2] - part.back_z) + radii
    at_back = deep & (np.abs(inside) < _THIN_BACK * part.wall)
    # If the back was measured, so were its ribs and holes. If not, a deep point is a fault.
    was_measured = at_back.sum() > max(_OF_DEEP * deep.sum(), _OF_ALL * len(errors), 2)
    if part.is_shell:  # a face that sinks as far as the back is seen on its way through the wall
        within = ~edge & ~hub & (errors < -metal / 4) & (inside >= _THIN_BACK * part.wall)
        was_measured &= within.sum() < at_back.sum() / 2
    if not (was_measured and _lie_behind(near.point[at_back], near.point[face]).mean() > 0.5):
        return PointClasses(np.zeros_like(deep), hub, edge)
    slack = _BACK_TOLERANCE * part.wall + _NOISE_SIGMAS * robust_sigma(errors[face])
    back = deep & (inside < min(slack, _THIN_BACK * part.wall))
    if (thin := at_back & ~back).any():
        back[thin] = _lie_behind(near.point[thin], near.point[face], whole=True)
    for hole in part.holes:
        shape = hole.shape
        offset = centres[deep] - hole.shape.start
        wall = shape.diameter / 2 + norm(shape.travel) + margin + slack
        # A drill's point goes a third of its diameter past the floor.
        floor = shape.length + shape.diameter / 3 + slack
        back[deep] |= (norm(np.cross(offset, shape.axis)) < wall) & (offset @ shape.axis < floor)
    return PointClasses(back, hub, edge)


def outliers(points: Floats, errors: Floats, areas: Floats, floor: float) -> Mask:
    """Return which points have gross errors that their neighbours lack. A dent is no outlier."""
    limit = max(_OUTLIER_SIGMAS * robust_sigma(errors, areas), floor)
    suspects = np.abs(errors - median(errors, areas)) > limit
    if suspects.any():
        tree = KDTree(points[:, :2], balanced_tree=False, compact_nodes=False)
        others = tree.query(points[suspects, :2], list(range(2, _SORTING_NEIGHBOURS + 2)))[1]
        around = np.median(errors[others], axis=1)
        spread = np.median(np.abs(errors[others]), axis=1)
        gross = errors[suspects]
        # In a rough patch the neighbours are as far out, though on both sides.
        is_among_smooth = spread < np.abs(gross) / 8 + limit / 5
        suspects[suspects] = is_among_smooth & (np.abs(gross - around) > limit)
    return np.asarray(suspects)


def _lie_behind(deep: Floats, face: Floats, whole: bool = False) -> Mask:
    """Return whether the surface was measured over each deep point, as it is not over a dent."""
    if not whole:
        deep = deep[:: 1 + len(deep) // 500]
        face = face[:: 1 + len(face) // _SAMPLE]
    if len(face) <= _SORTING_NEIGHBOURS:
        return np.zeros(len(deep), bool)
    tree = KDTree(face[:, :2], balanced_tree=False, compact_nodes=False)
    distance, nearest = tree.query(deep[:, :2])
    spacing = np.ravel(tree.query(face[nearest, :2], [_SORTING_NEIGHBOURS + 1])[0])
    return np.asarray(distance < (1.5 if whole else 1) * spacing)


def illumination(
    antenna: Antenna, surface: Surface, is_sub: bool, inner: float, points: SurfacePoints
) -> tuple[Floats, Floats]:
    """Return each point's weight for a unit of area in plan, and its cosine of incidence.

    The `points` lie on `surface`, outside the radius `inner`.
    """
    if is_sub or has_paper_surfaces(antenna):
        field = _field_by_feed_angles(antenna, surface, is_sub, inner)
    else:
        field = _field_by_landings(antenna, surface, inner)
    weights = (
        field[_weighting_cells(surface, inner, points=points.point, shape=field.shape)]
        + 1e-9 * field.max()
    )
    cosine = dot(unit(points.point), points.normal) if is_sub else points.normal[:, 2]
    return weights, np.abs(cosine)


def _field_by_feed_angles(antenna: Antenna, surface: Surface, is_sub: bool, inner: float) -> Floats:
    """Return a polar grid over a quadrant, where the ray that lights each point is known."""
    grid = polar_samples(
        surface, inner, fraction=midpoints(0, 1, _RINGS), azimuth=midpoints(0, np.pi / 2, _SECTORS)
    )
    theta, phi = feed_angles(antenna, grid.point, is_sub)
    theta = np.maximum(theta, 1e-4)
    angle, solid_angle = launch(antenna, theta, phi)
    jacobian = area_jacobian(antenna, theta, phi)
    field = np.sqrt(directivity(model_feed(antenna), angle, phi) * solid_angle / jacobian)
    field *= theta <= half_angle(antenna)
    if is_sub:
        # A patch of the subreflector counts as the patch of aperture that it lights.
        _, own_area = sub_chart(antenna, theta, phi)
        field *= jacobian / own_area * ~trace(antenna, theta, phi).crosses_ridge
    return np.nan_to_num(field)  # a lost ray lights nothing


def _field_by_landings(antenna: Antenna, surface: Surface, inner: float) -> Floats:
    """Return a coarser grid, from the power in each cell, since rays off shaped surfaces cross."""
    theta = midpoints(0, half_angle(antenna), _RAYS[0])[:, None]
    phi = midpoints(0, np.pi / 2, _RAYS[1])
    angle, solid_angle = launch(antenna, theta, phi)
    power = directivity(model_feed(antenna), angle, phi) * solid_angle
    rays = trace(antenna, theta, phi)
    lands = ~rays.crosses_ridge & (rim_fraction(surface, rays.main_point) < 1)
    lands &= norm(rays.main_point[..., :2]) > inner
    landed = np.zeros(_CELLS)
    np.add.at(
        landed,
        _weighting_cells(surface, inner, points=rays.main_point[lands], shape=_CELLS),
        power[lands],
    )
    span = surface.rim_radius(midpoints(0, np.pi / 2, _CELLS[1])) - inner
    areas = (inner + midpoints(0, 1, _CELLS[0])[:, None] * span) * span
    return np.asarray(np.sqrt(landed / areas))


def _weighting_cells(
    surface: Surface, inner: float, points: Floats, shape: tuple[int, ...]
) -> tuple[Ints, Ints]:
    """Return each point's (n, 3) ring and sector, in a polar grid of this `shape` on a quadrant."""
    azimuth = np.arctan2(points[:, 1], points[:, 0])
    outward = (norm(points[:, :2]) - inner) / (surface.rim_radius(azimuth) - inner)
    around = np.arcsin(np.abs(np.sin(azimuth))) / (np.pi / 2)
    return _bin(outward, shape[0]), _bin(around, shape[1])


def _bin(fraction: Floats, count: int) -> Ints:
    return np.clip(fraction * count, 0, count - 1).astype(int)
