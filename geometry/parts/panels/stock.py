"""How a panel lies in the block that it is cut from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, dot, frame_along, unit, xyz
from ringfocus.geometry.parts.model.stock import with_allowance
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Surface

from .sizes import PanelSizes

# A panel is tried at each of these turns on the plate.
_TURNS = np.radians(np.arange(0, 180, 2.0))
# It is judged on this coarse grid, and bulges between the points by less than this factor.
_GRID = np.linspace(0, 1, 7)
_BULGE = 1.015
# Splices lie at these shares of an edge, or between them.
_SPLICE_STATIONS = np.linspace(0.2, 0.8, 5)


@dataclass(frozen=True)
class StockPose:
    """The block's `axes` (3, 3), and the largest `share` of a side of the stock that is needed."""

    axes: Floats
    share: float


def panel_poses(
    dish: Surface, sectors: Sequence[Sector], wall: float, sizes: PanelSizes, feet: Floats
) -> list[StockPose]:
    """How each panel best fits the stock.

    Its bosses end at those `feet` (n, 3) that lie under it.
    """
    plan = np.array([it.plan(_GRID[:, None], _GRID) for it in sectors])
    face = dish.at(plan[..., 0], plan[..., 1])
    back = face.point - xyz(0, 0, (wall + sizes.depth) / face.normal[..., 2])
    slabs = np.concatenate([face.point, back], axis=1).reshape(len(sectors), -1, 3)
    return [
        _best_pose(slab, feet[sector.outside(feet) < 0], sizes.stock)
        for sector, slab in zip(sectors, slabs, strict=True)
    ]


def likely_feet(dish: Surface, sectors: Sequence[Sector], wall: float, sizes: PanelSizes) -> Floats:
    """The corners (n, 3) that splices' bosses would have, anywhere along these panels' seams."""
    # Each seam's points, and the same a hair within the panel, which tells which side that is.
    at_start = np.array([[0], [1e-6]])
    at_end = 1 - at_start
    seams = []
    for sector in sectors:
        seams.append(sector.plan(_SPLICE_STATIONS, at_start))
        seams.append(sector.plan(_SPLICE_STATIONS, at_end))
        seams.append(sector.plan(at_start, _SPLICE_STATIONS))
        if not sector.at_rim:
            seams.append(sector.plan(at_end, _SPLICE_STATIONS))
    points, within = np.moveaxis(np.array(seams), 1, 0)
    along = unit(np.gradient(points, axis=1))
    inward = np.cross(Z_AXIS, along)
    inward *= np.sign(dot(inward, within - points))[..., None]

    # A boss ends below the lowest flange over its splice, which the face's slope takes lower.
    face = dish.at(points[..., 0], points[..., 1])
    splice = sizes.splice
    fall = np.abs(dot(face.normal, inward)) * (sizes.gap + sizes.flange + 2 * sizes.spread)
    fall += np.abs(dot(face.normal, along)) * splice.width / 2 + wall + sizes.depth
    foot = face.point - xyz(0, 0, fall / face.normal[..., 2] + sizes.stand_off)
    corners = [
        foot + depth * inward + side * along
        for depth in (splice.width / 10, splice.reach)
        for side in (-splice.width / 2, splice.width / 2)
    ]
    return np.reshape(corners, (-1, 3))


def _best_pose(slab: Floats, feet: Floats, stock: Sequence[float]) -> StockPose:
    """Lying flat, at the turn that needs the least metal, or else that comes nearest to fitting."""
    thinnest_way = np.linalg.svd(slab - slab.mean(axis=0), full_matrices=False)[2][2]
    first, second, normal = frame_along(thinnest_way)
    cos = np.cos(_TURNS)[:, None]
    sin = np.sin(_TURNS)[:, None]
    frames = np.stack(
        [cos * first + sin * second, cos * second - sin * first, normal + 0 * cos], axis=1
    )
    extents = np.ptp(frames @ np.vstack([slab, feet]).T, axis=2)
    shares = _BULGE * with_allowance(extents) / stock
    fits = shares.max(axis=1) <= 1
    best = int(np.argmin(np.where(fits, shares.prod(axis=1), 1 + shares.max(axis=1))))
    return StockPose(frames[best], float(shares[best].max()))
