"""Many bracketed roots at once.

The method is that of Chandrupatla (1997), "A new hybrid quadratic/bisection algorithm for finding
the zero of a nonlinear function without using derivatives".

scipy's `find_root` is the same method. Its bookkeeping more than doubled the time for the dish's
height, which every command needs.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .vectors import Floats

_MAX_STEPS = 120


def bracketed_roots(
    function: Callable[..., Floats], ends: tuple[float, float], tolerance: float, *columns: Floats
) -> Floats:
    """Return the root of function(t, *row) between `ends` for each row, or NaN if there is none."""
    rows: Any = np.arange(len(columns[0]))
    roots = np.full(len(rows), np.nan)
    a, b = list[Any](np.full(len(rows), float(end)) for end in ends)
    step: Any = np.full(len(rows), 0.5)
    fa = function(a, *columns)
    fb = function(b, *columns)
    is_open = fa * fb <= 0
    for _ in range(_MAX_STEPS):
        if not is_open.all():
            rows, a, b, fa, fb, step = (column[is_open] for column in (rows, a, b, fa, fb, step))
            columns = tuple(column[is_open] for column in columns)
        if not len(rows):
            break
        trial = a + step * (b - a)
        value = function(trial, *columns)
        is_same = (value > 0) == (fa > 0)
        # The root lies between a and b, where a is the newest point. c is the one just dropped.
        c = np.where(is_same, a, b)
        fc = np.where(is_same, fa, fb)
        b = np.where(is_same, b, a)
        fb = np.where(is_same, fb, fa)
        a = trial
        fa = value
        roots[rows] = np.where(np.abs(fa) < np.abs(fb), a, b)
        with np.errstate(all="ignore"):
            min_step = tolerance / 2 / np.abs(b - a)
            xi = (a - b) / (c - b)
            rise = (fa - fb) / (fc - fb)
            is_smooth = (rise * rise < xi) & ((1 - rise) ** 2 < 1 - xi)
            by_parabola = fa / (fb - fa) * fc / (fb - fc)
            by_parabola += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        step = np.minimum(np.maximum(np.where(is_smooth, by_parabola, 0.5), min_step), 1 - min_step)
        is_open = (min_step < 0.5) & (fa != 0)
    return roots
