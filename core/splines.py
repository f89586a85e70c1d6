"""B-splines on their own basis. SciPy's take longer to load than a dish takes to fit and mesh."""

import numpy as np

from .vectors import Floats


def basis(knots: Floats, degree: int, at: Floats) -> Floats:
    """Return each basis function at each parameter (len(at), poles), by de Boor's recursion
    (1972).
    """
    count = len(knots) - degree - 1
    span = np.clip(np.searchsorted(knots, at, "right") - 1, degree, count - 1)[:, None]
    values = np.ones((len(at), 1))
    for order in range(1, degree + 1):
        ahead = span + 1 + np.arange(order)
        low, high = knots[ahead - order], knots[ahead]
        risen = values * (at[:, None] - low) / (high - low)
        values = np.c_[values - risen, np.zeros(len(at))] + np.c_[np.zeros(len(at)), risen]
    found = np.zeros((len(at), count))
    np.put_along_axis(found, span - degree + np.arange(degree + 1), values, axis=1)
    return found


def knots_through(nodes: Floats) -> Floats:
    """For a spline through four or more `nodes`: cubic, with no knot next to either end."""
    return np.pad(np.delete(nodes, [1, -2]), 3, "edge")


def poles_through(points: Floats, nodes: Floats, knots: Floats) -> Floats:
    """Return the poles of the splines that pass through `points` (n, ...) at `nodes` (n,)."""
    weights = basis(knots, len(knots) - len(nodes) - 1, nodes)
    columns = np.asarray_chkfinite(points).reshape(len(nodes), -1)
    return np.linalg.solve(weights, columns).reshape(points.shape)
