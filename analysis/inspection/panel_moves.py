"""From a scan of a whole dish: how far to move each panel at each of its bolts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats, dot
from ringfocus.geometry.parts.panels.assembly import Panel, PanelPlan
from ringfocus.geometry.parts.panels.seams import CENTRE, Fixing

from .panel_fit import FEWEST_POINTS, RISE_AND_TILTS, fit_fewest, panel_points, rigid_effects
from .verdict import Inspection

# A panel's points must spread over this share of its size each way, to show a tilt.
_LEAST_SPREAD = 0.05
# A panel's points are thinned to about so many.
_MOST_POINTS = 5000


@dataclass(frozen=True)
class BoltMove:
    """At the bolt under x and y, the move along z that puts the panel right."""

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
    """By how much the shims at a splice's two ends must differ, and the most that they can."""

    fixing: Fixing
    step_mm: float
    room_mm: float


def panel_moves(plan: PanelPlan, result: Inspection, fit: bool) -> dict[str, PanelMove | None]:
    """By panel; None for one with too few points. Each may rise and tilt, as its seams allow.

    With `fit`, the dish is taken to lie so that the fewest of them move.
    """
    points = result.points[~result.is_outlier]
    errors = result.errors[~result.is_outlier]
    groups = [own[:: 1 + len(own) // _MOST_POINTS] for own in panel_points(plan, points)]
    motion: Floats = np.zeros(6)
    some = slice(None, None, 1 + len(points) // (4 * _MOST_POINTS))
    face = plan.dish.at(points[some, 0], points[some, 1])
    limit = result.verdict.rms_limit_mm
    if fit and (found := fit_fewest(plan, face, errors[some], RISE_AND_TILTS, rms_limit=limit)):
        motion = found.motion
    return {
        panel.name: _move(plan, panel, points=points[own], errors=errors[own], motion=motion)
        for panel, own in zip(plan.panels, groups, strict=True)
    }


def _move(
    plan: PanelPlan, panel: Panel, points: Floats, errors: Floats, motion: Floats
) -> PanelMove | None:
    if len(points) < FEWEST_POINTS:
        return None
    narrowest_variance = np.linalg.eigvalsh(np.cov(points[:, :2].T))[0]
    if narrowest_variance < (_LEAST_SPREAD * panel.sector.sides().min()) ** 2:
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
    """The splice at which the moves most outrun its shims, if they do. The centre stays still."""
    rises = {it.joint: 0.0 for it in plan.seats(CENTRE)}
    for name, move in moves.items():
        if move:
            joints = (it.joint for it in plan.seats(name))
            rises.update(zip(joints, (it.move_mm for it in move.bolts), strict=True))
    steps = []
    for fixing in plan.splices:
        one, other = (seat.joint for seat in fixing.seats)
        if one in rises and other in rises:
            steps.append(
                SeamStep(fixing, abs(rises[one] - rises[other]), 2 * plan.sizes.splice.shim)
            )
    too_far = (it for it in steps if it.step_mm > it.room_mm)
    return max(too_far, key=lambda it: it.step_mm, default=None)


def _motions(offsets: Floats) -> Floats:
    """(n, 3, 3): each point's move for a rise along z, and for turns about x and y."""
    x, y, z = np.eye(3)
    return np.stack([z + 0 * offsets, np.cross(x, offsets), np.cross(y, offsets)], axis=1)
