"""What `inspect` says of a verdict."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from ringfocus.analysis.inspection.verdict import Inspection, Verdict
from ringfocus.core.vectors import Ints
from ringfocus.formats.points import PointCloud

from .view import Figures, View

_WORST = 10
_LITTLE_COVER = 0.5
# An RMS error this many times the limit is no fault of machining.
_UNLIKE = 20


def inspection_view(
    part: str, verdict: Verdict, cloud: PointCloud, fit: bool, drop_outliers: bool
) -> View:
    figures = {"part": part, "fitted": fit, **asdict(verdict)}
    figures["points"] = asdict(verdict.points) | {"rows_set_aside": cloud.rows_set_aside}
    return View(figures, cloud.notes, list(_warnings(verdict, fit, drop_outliers)))


def worst_points(result: Inspection, lines: Ints) -> Figures:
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


def _warnings(verdict: Verdict, fit: bool, drop_outliers: bool) -> Iterator[str]:
    if verdict.undetermined:
        yield f"These points leave freedoms not determined: {', '.join(verdict.undetermined)}."
    if verdict.covered_share < _LITTLE_COVER:
        yield (
            f"Only {verdict.covered_share:.0%} of the surface was measured. "
            "The verdict is for that patch alone."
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
