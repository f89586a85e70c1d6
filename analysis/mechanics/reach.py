"""Holes and bores that are too deep for their width."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats
from ringfocus.geometry.parts.feed.seated_sizes import LATHE_REACH
from ringfocus.geometry.parts.model.features import Turned
from ringfocus.geometry.parts.model.holes import DRILL_REACH
from ringfocus.geometry.parts.model.part import Part

# Rounding may leave a bore this much past its limit.
_ROUNDING = 1.001
_STATIONS = np.linspace(0, 1, 101)


@dataclass(frozen=True, kw_only=True)
class DeepHole:
    """The `feature` of a `part` is so many `diameters` deep, where so many are `allowed`."""

    part: str
    feature: str
    diameters: float
    allowed: float


def deep_holes(parts: Sequence[Part], reach: float | None = None) -> list[DeepHole]:
    """The worst of each kind in each distinct part. The user's `reach` stands for both limits."""
    found = []
    for part in (it for it in parts if it.is_first_of_kind):
        depths: dict[str, tuple[float, float]] = {}
        for hole in sorted(part.holes, key=lambda it: it.diameters_deep):
            feature = f"{hole.name.removesuffix(' hole')} hole"
            depths[feature] = hole.diameters_deep, reach or DRILL_REACH
        if part.turned:
            depths["bore"] = bore_reach(part.turned), reach or LATHE_REACH
        found += [
            DeepHole(part=part.name, feature=feature, diameters=depth, allowed=allowed)
            for feature, (depth, allowed) in depths.items()
            if depth > _ROUNDING * allowed
        ]
    return found


def bore_reach(turned: Turned) -> float:
    """How many of its diameters the worst place in a bore lies from the nearer end."""
    start, end = np.moveaxis(turned.sides, 1, 0)
    low = turned.outline[:, 1].min()
    high = turned.outline[:, 1].max()
    z = low + (high - low) * np.clip(_STATIONS, 1e-6, 1 - 1e-6)[:, None]
    rise = np.where(end[:, 1] == start[:, 1], np.nan, end[:, 1] - start[:, 1])
    share = (z - start[:, 1]) / rise
    crossings = start[:, 0] + share * (end - start)[:, 0]
    radius = np.where((share >= 0) & (share <= 1), crossings, np.inf).min(axis=1)
    # A bar must pass the narrowest place on its way.
    from_below = _from_end(z[:, 0] - low, radius)
    from_above = _from_end(high - z[::-1, 0], radius[::-1])[::-1]
    return float(np.minimum(from_below, from_above).max())


def _from_end(depth: Floats, radius: Floats) -> Floats:
    return np.asarray(depth / (2 * np.minimum.accumulate(radius)))
