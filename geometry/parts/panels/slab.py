"""A panel's two spline surfaces: its face, and a back that sweeps down into a flange all round."""

import numpy as np

from ringfocus.core.vectors import Floats, xyz
from ringfocus.geometry.parts.reflectors.dish import FIT_SHARE
from ringfocus.geometry.patches import Patch, interpolate, skin
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Samples, Surface

from .sizes import PanelSizes

# Knots in the sweep from a flange up to the wall.
_SWEEP_KNOTS = 3
# The face is fitted again on finer knots, so its first fit uses only this share of the tolerance.
_FIRST_FIT = 0.8
# A span is halved while it is this many steps long, if it lies within this many borders of an edge.
_LONGEST_SPAN = 1.4
_NEAR_EDGE = 1.25


def flanged_slab(
    dish: Surface, sector: Sector, wall: float, sizes: PanelSizes, tolerance: float
) -> tuple[Patch, ...]:
    """The face and the back, on the same knots and plan, so that upright walls join them."""

    def face_at(s: Floats, v: Floats) -> Samples:
        plan = sector.plan(s[:, None], v)
        return dish.at(plan[..., 0], plan[..., 1])

    (fitted,) = skin([(lambda s, v: face_at(s, v).point, _FIRST_FIT * FIT_SHARE * tolerance)])
    sides = sector.sides()
    knots_s = _refined(fitted.knots_s, sides[2:], sizes)
    knots_v = _refined(fitted.knots_v, sides[:2], sizes)
    s = _greville_points(knots_s)
    v = _greville_points(knots_v)
    samples = face_at(s, v)
    poles = interpolate(samples.point, s=s, v=v, knots_s=knots_s, knots_v=knots_v).poles
    # Poles are moved, and not points fitted, so that the sweep cannot ring.
    drop = xyz(0, 0, back_drop(sector, face=samples, wall=wall, sizes=sizes))
    return Patch(poles, knots_s, knots_v), Patch(poles - drop, knots_s, knots_v)


def back_drop(
    sector: Sector, face: Samples, wall: float, sizes: PanelSizes, spread: float = 0
) -> Floats:
    """How far the back lies below `face` along z, with flanges that are `spread` wider."""
    share = np.clip((sector.depths(face.point) - sizes.flange - spread) / sizes.sweep, 0, 1)
    in_flange = 1 - np.prod(share**2 * (3 - 2 * share), axis=0)
    return np.asarray((wall + sizes.depth * in_flange) / face.normal[..., 2])


def _greville_points(knots: Floats) -> Floats:
    """The parameter that each pole of a cubic spline most governs: the mean of three knots."""
    means = np.convolve(knots[1:-1], np.ones(3) / 3, "valid")
    return np.asarray(np.clip(means, 0, 1), dtype=np.float64)


def _refined(knots: Floats, lengths: Floats, sizes: PanelSizes) -> Floats:
    """`knots`, with spans halved wherever the sweep can lie on edges of these `lengths`."""
    nodes = np.unique(knots)
    step = sizes.sweep / _SWEEP_KNOTS / lengths.max()
    while True:
        to_edge = np.minimum(nodes[:-1], 1 - nodes[1:])
        is_near = to_edge < _NEAR_EDGE * sizes.border / lengths.min()
        split = is_near & (np.diff(nodes) > _LONGEST_SPAN * step)
        if not split.any():
            return np.concatenate([np.zeros(3), nodes, np.ones(3)])
        nodes = np.sort(np.r_[nodes, (nodes[:-1] + nodes[1:])[split] / 2])
