"""The block from which a part is cut, and how a panel lies in it."""

import itertools
from collections.abc import Sequence

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, dot, frame_along, unit, xyz
from ringfocus.geometry.parts.sizes import PanelSizes
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Surface

_TURNS = np.radians(np.arange(0, 180, 2.0))
# A panel is judged on a coarse grid, and bulges between its points by less than this.
_GRID, _BULGE = np.linspace(0, 1, 7), 1.015


def with_allowance(extent: Floats) -> Floats:
    """The stock for a part of this extent: a little more on each side."""
    return np.asarray(extent + 2 * np.clip(extent.max(axis=-1, keepdims=True) / 100, 1, 20))


def panel_poses(
    dish: Surface, sectors: Sequence[Sector], wall: float, sizes: PanelSizes, feet: Floats
) -> list[tuple[Floats, float]]:
    """For each panel: the axes (3, 3) in which it best fits the stock, and the share it needs.

    Its bosses end at those of `feet` (n, 3) that lie under it.
    """
    plan = np.array([it.plan(_GRID[:, None], _GRID) for it in sectors])
    face = dish.at(plan[..., 0], plan[..., 1])
    back = face.point - xyz(0, 0, (wall + sizes.depth) / face.normal[..., 2])
    slabs = np.concatenate([face.point, back], axis=1).reshape(len(sectors), -1, 3)
    return [
        _best_pose(slab, feet[it.outside(feet) < 0], sizes.stock)
        for it, slab in zip(sectors, slabs, strict=True)
    ]


def likely_feet(dish: Surface, sectors: Sequence[Sector], wall: float, sizes: PanelSizes) -> Floats:
    """The corners (n, 3) that splices' bosses would have, anywhere along these panels' seams."""
    along, edges = np.linspace(0.2, 0.8, 5), []
    for it in sectors:
        edges += [
            it.plan(along, np.array([[0], [1e-6]])),
            it.plan(along, 1 - np.array([[0], [1e-6]])),
        ]
        edges += [it.plan(np.array([[0], [1e-6]]), along)]
        edges += [] if it.at_rim else [it.plan(1 - np.array([[0], [1e-6]]), along)]
    points, within = np.moveaxis(np.array(edges), 1, 0)
    aside = unit(np.gradient(points, axis=1))
    inward = np.cross(Z_AXIS, aside)
    inward *= np.sign(dot(inward, within - points))[..., None]
    face, splice = dish.at(points[..., 0], points[..., 1]), sizes.splice
    fall = np.abs(dot(face.normal, inward)) * (sizes.gap + sizes.flange + 2 * sizes.spread)
    fall += np.abs(dot(face.normal, aside)) * splice.width / 2 + wall + sizes.depth
    foot = face.point - xyz(0, 0, fall / face.normal[..., 2] + sizes.stand_off)
    steps = itertools.product(
        (splice.width / 10, splice.reach), (-splice.width / 2, splice.width / 2)
    )
    return np.reshape([foot + u * inward + w * aside for u, w in steps], (-1, 3))


def _best_pose(slab: Floats, feet: Floats, stock: Sequence[float]) -> tuple[Floats, float]:
    flat = frame_along(np.linalg.svd(slab - slab.mean(axis=0), full_matrices=False)[2][2])
    cos, sin = np.cos(_TURNS)[:, None], np.sin(_TURNS)[:, None]
    frames = np.stack(
        [cos * flat[0] + sin * flat[1], cos * flat[1] - sin * flat[0], flat[2] + 0 * cos], axis=1
    )
    shares = _BULGE * with_allowance(np.ptp(frames @ np.vstack([slab, feet]).T, axis=2)) / stock
    fitting = np.where(shares.max(axis=1) <= 1, shares.prod(axis=1), 1 + shares.max(axis=1))
    best = int(np.argmin(fitting))
    return frames[best], float(shares[best].max())
