"""Corrections from a scan: how far to shim each panel, or to change a mould against springback.

Springback changes little with a small change of the mould, so the error is simply subtracted. That
is the displacement adjustment of Gan and Wagoner (2004), "Die design method for sheet springback".
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from ringfocus.core.vectors import Floats, dot
from ringfocus.geometry.parts.panels.assembly import Panel, PanelPlan
from ringfocus.geometry.parts.panels.cutting import CENTRE, Fixing
from ringfocus.geometry.shaping import HeightTable, bending_matrix, height_table, shape_terms
from ringfocus.geometry.surface import Surface

from .pose import MIN_PANEL_POINTS, RISE_AND_TILTS, fit_fewest, panel_points, rigid_effects
from .verdict import Inspection

# A panel's points must spread over this fraction of its size each way, to show a tilt.
_MIN_SPREAD = 0.05
# A panel's points are thinned to about so many.
_MAX_POINTS = 5000

# The rows and columns of a new correction. A round dish stays round, in one column.
_ROWS = 10
_COLUMNS = 4
# Against the mean square error, the cost of bending with the rim's radius as 1. It keeps the
# correction smooth where there are no points.
_STIFFNESS = 1e-7
_MAX_SPRINGBACK_POINTS = 20_000
_DECIMALS = 4


@dataclass(frozen=True)
class BoltMove:
    """The move along z that corrects a panel, at the bolt under x and y."""

    x_mm: float
    y_mm: float
    move_mm: float


@dataclass(frozen=True, kw_only=True)
class PanelMove:
    """The RMS error of one panel as it lies, and what is left once it is moved."""

    points: int
    rms_normal_mm: float
    rms_once_moved_mm: float
    bolts: list[BoltMove]


@dataclass(frozen=True)
class SeamStep:
    """The difference that the shims at a splice's two ends need, and the maximum allowed."""

    fixing: Fixing
    step_mm: float
    allowed_mm: float


def panel_moves(plan: PanelPlan, result: Inspection, fit: bool) -> dict[str, PanelMove | None]:
    """Return each panel's rise and tilt, or None for a panel with too few points.

    With `fit`, the dish is taken to lie so that the fewest of them move.
    """
    points = result.points[~result.is_outlier]
    errors = result.errors[~result.is_outlier]
    groups = [own[:: 1 + len(own) // _MAX_POINTS] for own in panel_points(plan, points)]
    motion: Floats = np.zeros(6)
    sampled = slice(None, None, 1 + len(points) // (4 * _MAX_POINTS))
    face = plan.dish.at(points[sampled, 0], points[sampled, 1])
    limit = result.verdict.rms_limit_mm
    if fit and (found := fit_fewest(plan, face, errors[sampled], RISE_AND_TILTS, rms_limit=limit)):
        motion = found.motion
    return {
        panel.name: _move(plan, panel, points=points[own], errors=errors[own], motion=motion)
        for panel, own in zip(plan.panels, groups, strict=True)
    }


def _move(
    plan: PanelPlan, panel: Panel, points: Floats, errors: Floats, motion: Floats
) -> PanelMove | None:
    if len(points) < MIN_PANEL_POINTS:
        return None
    narrowest_variance = np.linalg.eigvalsh(np.cov(points[:, :2].T))[0]
    if narrowest_variance < (_MIN_SPREAD * panel.sector.sides().min()) ** 2:
        return None
    face = plan.dish.at(points[:, 0], points[:, 1])
    errors = errors - rigid_effects(face) @ motion
    centre = face.point.mean(axis=0)
    terms = dot(_motions(face.point - centre), face.normal[:, None])
    amounts = np.linalg.lstsq(terms, errors)[0]
    screws = np.array([seat.screw for seat in plan.seats(panel.name)])
    rises = -_motions(screws - centre)[..., 2] @ amounts
    rows = np.column_stack([screws[:, :2], rises]).round(3) + 0.0
    return PanelMove(
        points=len(points),
        rms_normal_mm=float(np.sqrt(np.mean(errors**2))),
        rms_once_moved_mm=float(np.sqrt(np.mean((errors - terms @ amounts) ** 2))),
        bolts=[BoltMove(x, y, rise) for x, y, rise in rows.tolist()],
    )


def tightest_seam(plan: PanelPlan, moves: Mapping[str, PanelMove | None]) -> SeamStep | None:
    """Return the splice at which the moves most outrun its shims, if they do.

    The centre stays still.
    """
    rises = {seat.joint: 0.0 for seat in plan.seats(CENTRE)}
    for name, move in moves.items():
        if move:
            joints = (seat.joint for seat in plan.seats(name))
            rises.update(zip(joints, (bolt.move_mm for bolt in move.bolts), strict=True))
    steps = []
    for fixing in plan.splices:
        one, other = (seat.joint for seat in fixing.seats)
        if one in rises and other in rises:
            steps.append(
                SeamStep(fixing, abs(rises[one] - rises[other]), 2 * plan.sizes.splice.shim)
            )
    too_far = (step for step in steps if step.step_mm > step.allowed_mm)
    return max(too_far, key=lambda step: step.step_mm, default=None)


def _motions(offsets: Floats) -> Floats:
    """Return each point's displacement (n, 3, 3) for a rise along z, and tilts about x and y."""
    x, y, z = np.eye(3)
    return np.stack([z + 0 * offsets, np.cross(x, offsets), np.cross(y, offsets)], axis=1)


@dataclass(frozen=True, kw_only=True)
class MouldCorrection:
    """The mould's whole new table of `heights`, and its maximum change of the surface.

    `left_rms_mm` is the error that it cannot reach: roughness, and all that is not symmetric.
    """

    heights: HeightTable
    largest_move_mm: float
    left_rms_mm: float


def mould_correction(
    face: Surface, found: Inspection, earlier: HeightTable | None
) -> MouldCorrection:
    """Return the correction for a part that was made on a mould with the `earlier` one."""
    sampled = slice(None, None, 1 + len(found.errors) // _MAX_SPRINGBACK_POINTS)
    points = found.points[~found.is_outlier][sampled]
    errors = found.errors[~found.is_outlier][sampled]
    columns = 1 if face.semi_short == face.semi_long else _COLUMNS
    table = np.zeros((_ROWS, columns)) if earlier is None else np.array(earlier)
    rows, columns = table.shape

    heights = shape_terms(face, points, rows, columns)[0]
    upright = face.at(points[:, 0], points[:, 1]).normal[:, 2:]
    # The fixture sets the hub's height afresh, so a rise of the whole face is free.
    terms = upright * np.c_[heights, np.ones(len(points))]
    stiffness = block_diag(_STIFFNESS * bending_matrix((rows, columns)), np.zeros((1, 1)))
    fit = np.linalg.solve(terms.T @ terms / len(terms) + stiffness, terms.T @ errors / len(terms))
    return MouldCorrection(
        heights=height_table(np.round(table - fit[:-1].reshape(table.shape), _DECIMALS) + 0.0),
        largest_move_mm=float(np.abs(heights @ fit[:-1]).max()),
        left_rms_mm=float(np.sqrt(np.mean((errors - terms @ fit) ** 2))),
    )
