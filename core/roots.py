"""Many bracketed roots at once, by Chandrupatla's method.

scipy's `find_root` is the same method. Its bookkeeping more than doubled the time for the dish's
height, which every command needs.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .vectors import Floats

_MOST_STEPS = 120


def bracketed_roots(
    function: Callable[..., Floats], ends: tuple[float, float], tolerance: float, *columns: Floats
) -> Floats:
    """The root of function(t, *row) between `ends`, for each row. NaN where there is none."""
    rows: Any = np.arange(len(columns[0]))
    roots = np.full(len(rows), np.nan)
    a, b = list[Any](np.full(len(rows), float(it)) for it in ends)
    share: Any = np.full(len(rows), 0.5)
    fa, fb = function(a, *columns), function(b, *columns)
    is_open = fa * fb <= 0
    for _ in range(_MOST_STEPS):
        if not is_open.all():
            rows, a, b, fa, fb, share = (it[is_open] for it in (rows, a, b, fa, fb, share))
            columns = tuple(it[is_open] for it in columns)
        if not len(rows):
            break
        trial = a + share * (b - a)
        value = function(trial, *columns)
        is_same = (value > 0) == (fa > 0)
        c, fc = np.where(is_same, a, b), np.where(is_same, fa, fb)
        a, fa, b, fb = trial, value, np.where(is_same, b, a), np.where(is_same, fb, fa)
        roots[rows] = np.where(np.abs(fa) < np.abs(fb), a, b)
        with np.errstate(all="ignore"):
            least, xi, rise = (
                tolerance / 2 / np.abs(b - a),
                (a - b) / (c - b),
                (fa - fb) / (fc - fb),
            )
            curved = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (
                fc - fb
            )
            is_smooth = (rise * rise < xi) & ((1 - rise) ** 2 < 1 - xi)
        share = np.minimum(np.maximum(np.where(is_smooth, curved, 0.5), least), 1 - least)
        is_open = (least < 0.5) & (fa != 0)
    return roots
