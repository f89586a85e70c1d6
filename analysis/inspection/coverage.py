"""How much of a face was measured, and the area that each point stands for."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ringfocus.core.vectors import Floats, Ints, midpoints, norm
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Samples, Surface, rim_fraction, semi_axes

#: A plain pass needs this share of the face.
ENOUGH = 0.8
# Lengths are shares of the face's mean radius. Points in one cell share its area.
_CELL = 0.03
# A point speaks for the face as far as its eighth neighbour, but never further than this.
_NEIGHBOURS = 8
_FARTHEST = 0.2
# A gap is a place this far from any point, and twice as far as the points there are apart.
_GAP = 0.15
_GAP_SPACINGS = 2
_POCKET_SPACINGS = 1.7
# Points on the back are thinned to so many. Over them, this share of the points' spacing counts.
_MOST_BEHIND = 50_000
_SPACINGS_PER_POCKET = 1.5


@dataclass(frozen=True)
class Gap:
    """A round patch of the face with no point in it."""

    x_mm: float
    y_mm: float
    diameter_mm: float


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """`areas` (n,) are the points' in plan. `emptiest` is a gap if `has_gap`, else a mere space."""

    areas: Floats
    share: float
    emptiest: Gap
    has_gap: bool

    @property
    def is_enough(self) -> bool:
        return self.share >= ENOUGH and not self.has_gap


def coverage(
    surface: Surface,
    inner: float,
    face: Samples,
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
        some_behind = behind[:: 1 + len(behind) // _MOST_BEHIND, :2]
        is_over = KDTree(some_behind).query(probes)[0] < step
        usual = max(np.median(spacing), spacing[owner].min())
        local = np.maximum(usual, spacing[owner] / _SPACINGS_PER_POCKET)
        is_gap |= is_over & (distance > _POCKET_SPACINGS * local)
    worst = np.argmax(distance * is_gap if is_gap.any() else distance)
    emptiest = Gap(float(probes[worst, 0]), float(probes[worst, 1]), 2 * float(distance[worst]))
    return Coverage(
        areas=areas[cell],
        share=float(is_seen.mean()),
        emptiest=emptiest,
        has_gap=bool(is_gap.any()),
    )


def _probes(
    surface: Surface, inner: float, sector: Sector | None, step: float
) -> tuple[Floats, float]:
    """An even grid (n, 2) over the face, twice as fine as `step`, and the area of each point."""
    a, b = semi_axes(surface)
    bounds = sector.outline[:, :2].T if sector else np.array([[-a, a], [-b, b]])
    x, y = (midpoints(it.min(), it.max(), int(2 * np.ptp(it) / step)) for it in bounds)
    probes = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    probes = probes[(rim_fraction(surface, probes) < 1) & (norm(probes) > min(inner, 0.9 * a))]
    if sector:
        probes = probes[sector.outside(probes) < 0]
    return probes, (x[1] - x[0]) * (y[1] - y[0])


def _cells(points: Floats, step: float) -> tuple[Ints, Ints]:
    """For points (n, 2 or 3) in a grid of this `step`: each one's cell, and each cell's count."""
    places = 1 << 21 * np.arange(points.shape[1])[::-1]
    keys = np.floor(points / step).astype(np.int64) @ places
    _, cell, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return cell, counts


def spread_order(points: Floats, size: float, count: int) -> Ints:
    """Some of the points, in an order that does not favour a densely scanned patch.

    Every other one is drawn evenly over space. The rest are drawn evenly over the points, since
    strays, being alone, would otherwise crowd the face out.
    """
    random = np.random.default_rng(0)
    cell, counts = _cells(points, step=2 * _CELL * size)
    chance = 1 / len(points) + 1 / (len(counts) * counts[cell])
    draws = random.exponential(size=len(points)) / chance
    first = np.argpartition(draws, min(count, len(points) - 1))[:count]
    return first[np.argsort(draws[first])]
