"""A panel's two spline surfaces: its face, and a back that sweeps down into a flange all round."""

import numpy as np

from ringfocus.core.vectors import Floats, xyz
from ringfocus.geometry.parts.reflectors.dish import FIT_SHARE
from ringfocus.geometry.parts.sizes import PanelSizes
from ringfocus.geometry.patches import Patch, interpolate, skin
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Samples, Surface

# Knots in the sweep from a flange up to the wall.
_SWEEP_KNOTS = 3


def flanged_slab(
    dish: Surface, sector: Sector, wall: float, sizes: PanelSizes, tolerance: float
) -> tuple[Patch, ...]:
    """Both on the same knots and over the same plan, so that upright walls join them."""

    def face(s: Floats, v: Floats) -> Floats:
        plan = sector.plan(s[:, None], v)
        return dish.at(plan[..., 0], plan[..., 1]).point

    (fitted,) = skin([(face, 0.8 * FIT_SHARE * tolerance)])
    lengths = sector.sides()
    knots_s, knots_v = (
        _refined(fitted.knots_s, lengths[2:], sizes),
        _refined(fitted.knots_v, lengths[:2], sizes),
    )
    s, v = (
        np.clip(np.convolve(it[1:-1], np.ones(3) / 3, "valid"), 0, 1) for it in (knots_s, knots_v)
    )
    plan = sector.plan(s[:, None], v)
    samples = dish.at(plan[..., 0], plan[..., 1])
    poles = interpolate(samples.point, s, v, knots_s, knots_v).poles
    # Poles are moved, and not points fitted, so that the sweep cannot ring.
    drop = xyz(0, 0, back_drop(sector, samples, wall, sizes))
    return Patch(poles, knots_s, knots_v), Patch(poles - drop, knots_s, knots_v)


def back_drop(
    sector: Sector, face: Samples, wall: float, sizes: PanelSizes, spread: float = 0
) -> Floats:
    """How far the back lies below `face` along z, with flanges that are `spread` wider."""
    share = np.clip((sector.depths(face.point) - sizes.flange - spread) / sizes.sweep, 0, 1)
    in_flange = 1 - np.prod(share**2 * (3 - 2 * share), axis=0)
    return np.asarray((wall + sizes.depth * in_flange) / face.normal[..., 2])


def _refined(knots: Floats, lengths: Floats, sizes: PanelSizes) -> Floats:
    """`knots`, with spans halved wherever the sweep can lie on edges of these `lengths`."""
    inner, step = np.unique(knots), sizes.sweep / _SWEEP_KNOTS / lengths.max()
    while True:
        nearest = np.minimum(inner[:-1], 1 - inner[1:])
        split = (np.diff(inner) > 1.4 * step) & (nearest < 1.25 * sizes.border / lengths.min())
        if not split.any():
            return np.concatenate([np.zeros(3), inner, np.ones(3)])
        inner = np.sort(np.r_[inner, (inner[:-1] + inner[1:])[split] / 2])
