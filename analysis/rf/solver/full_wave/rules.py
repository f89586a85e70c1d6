"""Quadrature rules for Green's function, which crowd towards the point where it is singular.

Both kinds are sinh maps, after Johnston and Elliott (2005), "A sinh transformation for evaluating
nearly singular boundary element integrals". Lengths are in wavelengths.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legder, leggauss, legvander

from ringfocus.core.vectors import Floats, Ints, dot, norm

from .strips import SHAPE_TERMS

#: Round the axis, the nodes crowd by a factor of e for each so many of them.
NODES_PER_FOLD = 1.25
#: Each level of those rules crowds this many times closer than the last.
LEVEL_RATIO = 4.0
LEVELS = 11

# In units of t: within the first distance a strip gets a longer rule, and within the second one
# that crowds. For a point on the strip itself, it crowds to within the third.
_NEAR = 2.0
_CLOSE = 0.6
_CLOSEST = 2e-3
_NEAR_NODES = 12
# A crowded rule has four pieces of so many nodes. The inner two span this share of their side.
_PIECE_NODES = 8
_INNER_SHARE = 0.18
_NEWTON_STEPS = 3
# The processor takes this many single-precision numbers at once.
_LANES = 8
# Above a few dozen nodes, each rule has this many times as many as the last.
_GROWTH = 1.2


@dataclass(frozen=True, kw_only=True)
class StripRules:
    """Nodes `t` and their `weight` (rule, node), of which each rule uses the first `count`.

    `chosen` (point, strip) is the rule for each strip as seen from each point.
    """

    t: Floats
    weight: Floats
    count: Ints
    chosen: Ints


@dataclass(frozen=True, kw_only=True)
class AzimuthRules:
    """Rules over the whole turn for an even integrand, laid end to end.

    The one of a size and level begins at `start[size, level]`, and has `sizes[size]` nodes.
    `versine` is 1 - cos(phi). `weights` (order, 3, node) are those of cos(m phi), of that times
    the versine, and of sin(phi) sin(m phi).
    """

    sizes: Ints
    start: Ints
    versine: Floats
    weights: Floats


def strip_rules(points: Floats, shapes: Floats, degrees: Ints) -> StripRules:
    """For `points` (n, 2), and strips of these `shapes` (strip, term, 2) and degrees."""
    centres = shapes[:, 0]
    half_runs = shapes[:, 1]
    apart = points[:, None] - centres
    t = np.clip(dot(apart, half_runs) / dot(half_runs, half_runs), -1, 1)
    from_chord = norm(apart - t[..., None] * half_runs) / norm(half_runs)
    is_close = from_chord < _CLOSE
    point, strip = np.nonzero(is_close)
    nearest, distance = _nearest(points[point], shapes[strip], guess=t[is_close])
    close_t, close_weight = _crowded(nearest, np.maximum(distance, _CLOSEST))

    # Each plain rule is in the row of its own count.
    plain_t, plain_weight = _gauss_rules()
    chosen = np.where(from_chord < _NEAR, _NEAR_NODES, degrees + 1)
    chosen[is_close] = len(plain_t) + np.arange(len(point))
    return StripRules(
        t=np.vstack([plain_t, close_t]),
        weight=np.vstack([plain_weight, close_weight]),
        count=np.r_[np.arange(len(plain_t)), np.full(len(point), close_t.shape[1])],
        chosen=chosen,
    )


def crowded_azimuths(count: int, level: int) -> tuple[Floats, Floats]:
    """Nodes in 0..pi and their weights. They are even at level 0, and else crowd towards 0."""
    x = (np.arange(count) + 0.5) / NODES_PER_FOLD
    squeeze = LEVEL_RATIO**-level
    # Far from 0 the map is straight. Taking that part apart keeps the sinh in range.
    curved = np.minimum(x, 50)
    end = count / NODES_PER_FOLD
    whole = math.asinh(squeeze * math.sinh(min(end, 50))) + max(end - 50, 0)
    nodes = np.arcsinh(squeeze * np.sinh(curved)) + x - curved
    slopes = squeeze * np.cosh(curved) / np.hypot(1, squeeze * np.sinh(curved))
    return nodes * np.pi / whole, slopes / NODES_PER_FOLD * np.pi / whole


@lru_cache(8)
def azimuth_rules(orders: tuple[int, ...], most: int) -> AzimuthRules:
    """Those for these orders, of every size up to `most` nodes or a few more."""
    sizes = [_LANES]
    while sizes[-1] < most:
        sizes.append(_LANES * max(sizes[-1] // _LANES + 1, int(_GROWTH * sizes[-1] / _LANES)))
    rules = [crowded_azimuths(size, level) for size in sizes for level in range(LEVELS)]
    start = np.cumsum([0, *(len(nodes) for nodes, _ in rules)])[:-1]
    phi, weight = np.hstack(rules)
    versine = 2 * np.sin(phi / 2) ** 2
    angles = np.array(orders)[:, None] * phi
    waves = np.cos(angles), versine * np.cos(angles), np.sin(phi) * np.sin(angles)
    return AzimuthRules(
        sizes=np.array(sizes),
        start=start.reshape(len(sizes), LEVELS),
        versine=versine.astype(np.float32),
        weights=(2 * weight * np.stack(waves, axis=1)).astype(np.float32),
    )


@lru_cache(1)
def _gauss_rules() -> tuple[Floats, Floats]:
    """Row n has the rule of n nodes, padded to the width of a crowded one."""
    rules = np.zeros((2, _NEAR_NODES + 1, 4 * _PIECE_NODES))
    for count in range(1, _NEAR_NODES + 1):
        rules[:, count, :count] = leggauss(count)
    return rules[0], rules[1]


def _nearest(points: Floats, shapes: Floats, guess: Floats) -> tuple[Floats, Floats]:
    """For each point and its strip, the nearest t, and the distance in units of t."""
    slopes = legder(shapes, axis=1)
    t = guess
    for _ in range(_NEWTON_STEPS):
        terms = legvander(t, SHAPE_TERMS - 1)[:, None]
        apart = points - (terms @ shapes)[:, 0]
        along = (terms[..., :-1] @ slopes)[:, 0]
        t = np.clip(t + dot(apart, along) / dot(along, along), -1, 1)
    return t, norm(apart) / norm(along)


def _crowded(nearest: Floats, distance: Floats) -> tuple[Floats, Floats]:
    """To either side of the `nearest` t, a rule in asinh(offset / distance), then a plain one.

    The sinh map alone would integrate the polynomials poorly.
    """
    x, w = (it[_PIECE_NODES, :_PIECE_NODES] for it in _gauss_rules())
    share = (x + 1) / 2
    sides = (np.array([-1, 1]) - nearest[:, None])[..., None]
    scale = distance[:, None, None]
    span = np.arcsinh(_INNER_SHARE * sides / scale)
    inner = scale * np.sinh(span * share)
    inner_weight = scale * np.cosh(span * share) * np.abs(span) * w / 2
    outer = sides * (_INNER_SHARE + (1 - _INNER_SHARE) * share)
    outer_weight = np.abs(sides) * (1 - _INNER_SHARE) * w / 2
    shape = len(nearest), 4 * _PIECE_NODES
    offsets = np.concatenate([inner, outer], axis=1).reshape(shape)
    weights = np.concatenate([inner_weight, outer_weight], axis=1).reshape(shape)
    return nearest[:, None] + offsets, weights
