"""What it costs to bend a face by a table of heights."""

import numpy as np

from ringfocus.core.vectors import Floats, midpoints

from .shape import radial_splines


def bending(size: tuple[int, int]) -> Floats:
    """For a table of this size, as a quadratic form with the rim's radius as 1.

    It is the mean square of the curvature along the radius, and of a share of that round the axis.
    """
    rows, columns = size
    s = midpoints(0, 1, 200)
    splines = radial_splines(rows)
    along = splines(s, 2)
    around = splines(s) / np.maximum(s, 0.05)[:, None] ** 1.5
    orders = 2.0 * np.arange(columns)
    means = np.where(orders, 0.5, 1)
    cost = np.kron(along.T @ along, np.diag(means))
    return np.asarray((cost + np.kron(around.T @ around, np.diag(means * orders**4 / 16))) / len(s))
