"""The change to a mould that cancels the error of the first part made on it.

Springback changes little with a small change of the mould, so the error is simply taken off: the
displacement adjustment of Gan and Wagoner (2004), "Die design method for sheet springback".
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from ringfocus.geometry.bending import bending
from ringfocus.geometry.shape import HeightTable, height_table, shape_terms
from ringfocus.geometry.surface import Surface

from .verdict import Inspection

# The rows and columns of a new correction. A round dish stays round, in one column.
_ROWS = 10
_COLUMNS = 4
# Against the mean square error, the cost of bending with the rim's radius as 1. It keeps the
# correction smooth where there are no points.
_STIFFNESS = 1e-7
_MOST_POINTS = 20_000
_DECIMALS = 4


@dataclass(frozen=True, kw_only=True)
class MouldCorrection:
    """The mould's whole new table of `heights`, and how far it moves the face at most.

    `left_rms_mm` is the error that it cannot reach: roughness, and all that is not symmetric.
    """

    heights: HeightTable
    largest_move_mm: float
    left_rms_mm: float


def mould_correction(
    face: Surface, found: Inspection, earlier: HeightTable | None
) -> MouldCorrection:
    """For a part that was made on a mould with the `earlier` correction."""
    some = slice(None, None, 1 + len(found.errors) // _MOST_POINTS)
    points = found.points[~found.is_outlier][some]
    errors = found.errors[~found.is_outlier][some]
    columns = 1 if face.semi_short == face.semi_long else _COLUMNS
    table = np.zeros((_ROWS, columns)) if earlier is None else np.array(earlier)
    rows, columns = table.shape

    heights = shape_terms(face, points, rows, columns)[0]
    upright = face.at(points[:, 0], points[:, 1]).normal[:, 2:]
    # The fixture sets the hub's height afresh, so a rise of the whole face is free.
    terms = upright * np.c_[heights, np.ones(len(points))]
    stiffness = block_diag(_STIFFNESS * bending((rows, columns)), np.zeros((1, 1)))
    fit = np.linalg.solve(terms.T @ terms / len(terms) + stiffness, terms.T @ errors / len(terms))
    return MouldCorrection(
        heights=height_table(np.round(table - fit[:-1].reshape(table.shape), _DECIMALS) + 0.0),
        largest_move_mm=float(np.abs(heights @ fit[:-1]).max()),
        left_rms_mm=float(np.sqrt(np.mean((errors - terms @ fit) ** 2))),
    )
