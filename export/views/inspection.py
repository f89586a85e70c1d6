"""What `inspect` says of a verdict."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, astuple

import numpy as np

from ringfocus.analysis.inspection.coverage import Gap
from ringfocus.analysis.inspection.panel_moves import PanelMove, SeamStep
from ringfocus.analysis.inspection.springback import MouldCorrection
from ringfocus.analysis.inspection.verdict import Inspection, Verdict
from ringfocus.core.vectors import Floats, Ints
from ringfocus.formats.csv_file import Cell
from ringfocus.formats.points.cloud import PointCloud

from .view import Concern, Figures, View, cautions

_WORST = 10
_OWN_FRAME_DEG = 5
# Rounding alone leaves an RMS error of 0.29 of the last digit.
_ROUNDING = 0.35
# An RMS error this many times the limit is no fault of machining.
_UNLIKE = 20


def inspection_view(
    part: str,
    result: Inspection,
    cloud: PointCloud,
    probe_radius: float | Floats,
    fit: bool,
    drop_outliers: bool,
    model_tolerance: float,
) -> View:
    """The verdict's figures, with notes on how the points were read.

    `model_tolerance` is how far, in mm, the STEP file may lie from the equations.
    """
    verdict = result.verdict
    notes = [*cloud.notes]
    if sizes := [f"{it:g}" for it in np.unique(np.round(probe_radius, 3))[:5] if it]:
        notes.append(f"The points were taken as centres of a ball of radius {', '.join(sizes)} mm.")
    figures = {"part": part, "fitted": fit, **asdict(verdict)}
    figures["points"] = asdict(verdict.points) | {"rows_set_aside": cloud.rows_set_aside}
    warnings = list(cloud.warnings)
    if verdict.rms_normal_mm <= max(_ROUNDING * cloud.last_digit, model_tolerance / 2):
        warnings.append(
            "These points equal the nominal ones to their last digit, as no measured ones do. They "
            "may come from the model and not from the part: check the file and its columns."
        )
    if verdict.fit_turn_deg > _OWN_FRAME_DEG:
        warnings.append(
            f"The fit turned the points by {verdict.fit_turn_deg:.0f} degrees. That is right if "
            "they are in the instrument's own frame. If they should be in the antenna's, their "
            "axes are mixed up or the part is clocked wrongly."
        )
    warnings += _warnings(verdict, gap=result.missing, fit=fit, drop_outliers=drop_outliers)
    return View(figures, notes, cautions(Concern.MEASUREMENT, warnings))


def with_panel_moves(
    view: View, moves: Mapping[str, PanelMove | None], tightest: SeamStep | None, fit: bool
) -> View:
    """`view`, with how far each panel must move, and where its shims will not allow that."""
    figures = {
        name: asdict(it) | {"largest_move_mm": max((bolt.move_mm for bolt in it.bolts), key=abs)}
        for name, it in moves.items()
        if it
    }
    notes = [
        "panel-moves.csv says how far to raise each panel along +z at each of its screws: add that "
        "much shim there."
    ]
    warnings = []
    if fit and view.figures["fit_turn_deg"] > _OWN_FRAME_DEG:
        warnings.append(
            "The dish is symmetric, so the fit may be half a turn round, and name the opposite "
            "panels. Measure in the antenna's frame to be sure."
        )
    if tightest:
        warnings.append(
            f"{tightest.fixing.second} must move {tightest.step_mm:.2f} mm past "
            f"{tightest.fixing.first}, and the drawn shims allow {tightest.room_mm:g} mm. "
            "More shim than that needs a longer screw."
        )
    if missing := [name for name, it in moves.items() if it is None]:
        warnings.append(f"{len(missing)} panels have too few points to be set, {missing[0]} first.")
    return View(
        view.figures | {"panel_moves": figures},
        [*view.notes, *notes],
        [*view.cautions, *cautions(Concern.PANELS, warnings)],
    )


def correction_view(
    correction: MouldCorrection, limit: float, surface_error: float, draft: float
) -> View:
    """`surface_error` and `draft` were measured on the new mould's file."""
    figures = {
        "largest_move_mm": correction.largest_move_mm,
        "left_rms_mm": correction.left_rms_mm,
        "surface_error_mm": surface_error,
        "least_draft_deg": draft,
    }
    note = (
        "mould.step is corrected for this part's error, and corrected.toml is its design. Inspect "
        "the next part against that design."
    )
    warnings = []
    if correction.left_rms_mm > limit:
        warnings.append(
            f"{correction.left_rms_mm:.3g} mm RMS of the error is rough, or not symmetric about "
            "both axes, and the new mould leaves it. Look at the process first."
        )
    return View({"mould_correction": figures}, [note], cautions(Concern.MEASUREMENT, warnings))


def move_rows(moves: Mapping[str, PanelMove | None]) -> list[list[Cell]]:
    """The rows of panel-moves.csv."""
    rows: list[list[Cell]] = [["panel", "x_mm", "y_mm", "move_mm"]]
    return rows + [[name, *astuple(bolt)] for name, it in moves.items() if it for bolt in it.bolts]


def worst_points(result: Inspection, lines: Ints) -> Figures:
    """The points with the largest errors, by their `lines` in the file."""
    order = np.argsort(-np.abs(result.errors), kind="stable")[:_WORST]
    return {
        f"row {lines[result.indices[k]]}": {
            "x_mm": round(float(result.points[k, 0]), 1),
            "y_mm": round(float(result.points[k, 1]), 1),
            "error_mm": float(result.errors[k]),
            "outlier": bool(result.is_outlier[k]),
        }
        for k in order
    }


def _warnings(verdict: Verdict, gap: Gap | None, fit: bool, drop_outliers: bool) -> Iterator[str]:
    if verdict.undetermined:
        yield f"These points leave freedoms not determined: {', '.join(verdict.undetermined)}."
    if gap:
        advice = "The verdict is for the measured part alone."
        if verdict.verdict == "incomplete":
            advice = "Measure the rest, or pass --partial to judge what was measured."
        yield (
            f"{verdict.covered_share:.0%} of the face was measured. No point lies within "
            f"{gap.diameter_mm / 2:.0f} mm of x = {gap.x_mm:.0f}, y = {gap.y_mm:.0f}. {advice}"
        )
    if count := verdict.points.outliers:
        use = "but count for the peak; if they are dust, pass --drop-outliers"
        if drop_outliers:
            use = "nor the peak"
        yield f"{count} outliers are marked on the map. They do not count for the RMS, {use}."
    if verdict.rms_normal_mm > _UNLIKE * verdict.rms_limit_mm:
        frame = "" if fit else " With --no-fit, the origin is the feed's phase centre, not datum A."
        yield f"These points hardly resemble the part. Check --part, --units and --scale.{frame}"
    if verdict.gain_loss_db is None:
        yield "The design has no frequency, so no gain loss is given."
