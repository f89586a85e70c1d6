"""From a scan of a whole dish: how far to move each panel at each of its bolts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats, dot
from ringfocus.geometry.parts.panels.plan import PanelPlan
from ringfocus.geometry.parts.panels.seams import Fixing

from .verdict import Inspection

_FEWEST_POINTS = 6
# A panel's points must spread over this share of its size each way, to show a tilt.
_LEAST_SPREAD = 0.05


@dataclass(frozen=True)
class BoltMove:
    """At the bolt under x and y, the move along z that puts the panel right."""

    x_mm: float
    y_mm: float
    move_mm: float


@dataclass(frozen=True)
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


def panel_moves(plan: PanelPlan, result: Inspection) -> dict[str, PanelMove | None]:
    """By panel; None for one with too few points. Each may rise and tilt, as its seams allow."""
    points, errors = result.points[~result.is_outlier], result.errors[~result.is_outlier]
    order = np.argsort(np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi))
    points, errors = points[order], errors[order]
    turns, moves = (
        np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi),
        dict[str, PanelMove | None](),
    )
    for panel in plan.panels:
        some = np.arange(*np.searchsorted(turns, [panel.sector.start, panel.sector.end]))
        some = some[panel.sector.outside(points[some]) < -plan.sizes.gap]
        some = some[:: 1 + len(some) // 5000]
        least = _LEAST_SPREAD * panel.sector.sides().min()
        if (
            len(some) < _FEWEST_POINTS
            or np.linalg.eigvalsh(np.cov(points[some, :2].T))[0] < least**2
        ):
            moves[panel.name] = None
            continue
        here, found = plan.dish.at(*points[some, :2].T), errors[some]
        bolts = np.array([it.screw for it in plan.seats(panel.name)])
        centre = here.point.mean(axis=0)
        terms = dot(_motions(here.point - centre), here.normal[:, None])
        amounts = np.linalg.lstsq(terms, found)[0]
        rises = -_motions(bolts - centre)[..., 2] @ amounts
        moves[panel.name] = PanelMove(
            len(some),
            float(np.sqrt(np.mean(found**2))),
            float(np.sqrt(np.mean((found - terms @ amounts) ** 2))),
            [
                BoltMove(*(np.round([x, y, rise], 3) + 0.0).tolist())
                for (x, y, _), rise in zip(bolts, rises, strict=True)
            ],
        )
    return moves


def tightest_seam(plan: PanelPlan, moves: Mapping[str, PanelMove | None]) -> SeamStep | None:
    """The splice at which the moves most outrun its shims, if they do. The centre stays still."""
    rises = {it.joint: 0.0 for it in plan.seats("main")}
    for name, move in moves.items():
        if move:
            joints = (it.joint for it in plan.seats(name))
            rises.update(zip(joints, (it.move_mm for it in move.bolts), strict=True))
    steps = [
        SeamStep(it, abs(rises[one.joint] - rises[other.joint]), 2 * plan.sizes.splice.shim)
        for it in plan.splices
        for one, other in [it.seats]
        if one.joint in rises and other.joint in rises
    ]
    too_far = (it for it in steps if it.step_mm > it.room_mm)
    return max(too_far, key=lambda it: it.step_mm, default=None)


def _motions(offsets: Floats) -> Floats:
    """(n, 3, 3): each point's move for a rise along z, and for turns about x and y."""
    x, y, z = np.eye(3)
    return np.stack([z + 0 * offsets, np.cross(x, offsets), np.cross(y, offsets)], axis=1)
