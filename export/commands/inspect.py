"""The `inspect` command: the verdict on a measured part, its error map, and any corrections."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, astuple, replace
from pathlib import Path
from typing import Annotated

import numpy as np

from ringfocus.analysis.inspection.panels import (
    MouldCorrection,
    PanelMove,
    SeamStep,
    mould_correction,
    panel_moves,
    tightest_seam,
)
from ringfocus.analysis.inspection.points import Gap
from ringfocus.analysis.inspection.registration import NominalPart, nominal_part, piece_of
from ringfocus.analysis.inspection.verdict import Inspection, MisreadError, Verdict, inspect
from ringfocus.core.errors import InputError
from ringfocus.core.files import sha256
from ringfocus.core.options import Option, option, options
from ringfocus.core.units import parse_length, parse_scale
from ringfocus.core.vectors import Floats, Ints, norm
from ringfocus.formats.csv_file import Cell, save_csv
from ringfocus.formats.points.point_file import read_points
from ringfocus.formats.points.scans import PointCloud
from ringfocus.geometry.antenna import Antenna, dish_record
from ringfocus.geometry.design import with_changes, with_mould
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.parts.part import Role
from ringfocus.geometry.surface import semi_axes

from .. import solids
from ..labels import TextRows, brief_rows
from ..plots.maps import error_map_png
from ..plots.page import save_page
from ..result import Concern, Figures, Summary, cautions
from ..staging import Output, Staging, staged
from .shared.command import Command, Force, OutFolder, PathLike, Scale
from .shared.design_text import save_design
from .shared.validation import validate

_WORST_POINTS_LISTED = 10
# A fit that rotates the points by more than this draws a warning.
_LARGE_ROTATION_DEG = 5
# Rounding alone leaves an RMS error of 0.29 of the last digit.
_ROUNDING = 0.35
# An RMS error this many times the limit is no fault of machining.
_GROSS_ERROR = 20

_ROLES = {"main": Role.DISH, "sub": Role.SUBREFLECTOR, "mould": Role.MOULD}
# Points within this fraction of the centre piece's length of their mean are of that piece alone.
_CENTRE_EXTENT = 0.55


def inspection_summary(
    part: str,
    result: Inspection,
    cloud: PointCloud,
    probe_radius: float | Floats,
    fit: bool,
    drop_outliers: bool,
    model_tolerance: float,
) -> Summary:
    """Return the verdict's figures, with notes on how the points were read.

    `model_tolerance` is how far, in mm, the STEP file may lie from the equations.
    """
    verdict = result.verdict
    notes = [*cloud.notes]
    if sizes := [f"{radius:g}" for radius in np.unique(np.round(probe_radius, 3))[:5] if radius]:
        notes.append(f"The points were taken as centres of a ball of radius {', '.join(sizes)} mm.")
    figures = {"part": part, "fitted": fit, **asdict(verdict)}
    figures["points"] = asdict(verdict.points) | {"rows_set_aside": cloud.rows_set_aside}
    warnings = list(cloud.warnings)
    if verdict.rms_normal_mm <= max(_ROUNDING * cloud.last_digit, model_tolerance / 2):
        warnings.append(
            "These points equal the nominal ones to their last digit, as no measured ones do. They "
            "may come from the model and not from the part: check the file and its columns."
        )
    if verdict.fit_turn_deg > _LARGE_ROTATION_DEG:
        warnings.append(
            f"The fit rotated the points by {verdict.fit_turn_deg:.0f} degrees. That is right if "
            "they are in the instrument's own coordinates. If they should be in the antenna's, "
            "their axes are mixed up or the part is clocked wrongly."
        )
    warnings += _warnings(verdict, gap=result.missing, fit=fit, drop_outliers=drop_outliers)
    return Summary(figures, notes, cautions(Concern.MEASUREMENT, warnings))


def with_panel_moves(
    summary: Summary, moves: Mapping[str, PanelMove | None], tightest: SeamStep | None, fit: bool
) -> Summary:
    """Add how far each panel must move to a summary, and where its shims will not allow that."""
    figures = {
        name: asdict(move)
        | {"largest_move_mm": max((bolt.move_mm for bolt in move.bolts), key=abs)}
        for name, move in moves.items()
        if move
    }
    notes = [
        "panel-moves.csv says how far to raise each panel along +z at each of its screws: add that "
        "much shim there."
    ]
    warnings = []
    if fit and summary.figures["fit_turn_deg"] > _LARGE_ROTATION_DEG:
        warnings.append(
            "The dish is symmetric, so the fit may be half a turn round, and name the opposite "
            "panels. Measure in the antenna's coordinates to be sure."
        )
    if tightest:
        warnings.append(
            f"{tightest.fixing.second} must move {tightest.step_mm:.2f} mm past "
            f"{tightest.fixing.first}, and the drawn shims allow {tightest.allowed_mm:g} mm. "
            "More shim than that needs a longer screw."
        )
    if missing := [name for name, move in moves.items() if move is None]:
        warnings.append(f"{len(missing)} panels have too few points to be set, {missing[0]} first.")
    return Summary(
        summary.figures | {"panel_moves": figures},
        [*summary.notes, *notes],
        [*summary.cautions, *cautions(Concern.CONSTRUCTION, warnings)],
    )


def _correction_summary(
    correction: MouldCorrection, limit: float, surface_error: float, draft: float
) -> Summary:
    """Summarise a corrected mould. `surface_error` and `draft` were measured on its file."""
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
    return Summary({"mould_correction": figures}, [note], cautions(Concern.MEASUREMENT, warnings))


def move_rows(moves: Mapping[str, PanelMove | None]) -> list[list[Cell]]:
    """Return the rows of panel-moves.csv."""
    rows: list[list[Cell]] = [["panel", "x_mm", "y_mm", "move_mm"]]
    return rows + [
        [name, *astuple(bolt)] for name, move in moves.items() if move for bolt in move.bolts
    ]


def worst_points(result: Inspection, lines: Ints) -> Figures:
    """Return the points with the largest errors, by their `lines` in the file."""
    order = np.argsort(-np.abs(result.errors), kind="stable")[:_WORST_POINTS_LISTED]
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
    left = verdict.rms_at_best_focal_length_mm
    if verdict.verdict == "fail" and left is not None and left < verdict.rms_normal_mm / 2:
        yield (
            "The main cause is the focal length: the points fit "
            f"{verdict.best_fit_focal_length_mm:.1f} mm within {left:.2g} mm RMS, and the design "
            f"has {verdict.focal_length_mm:.1f}."
        )
    if verdict.undetermined:
        yield (
            "These points leave degrees of freedom undetermined: "
            f"{', '.join(verdict.undetermined)}."
        )
    if gap:
        advice = "The verdict is for the measured part alone."
        if verdict.verdict == "incomplete":
            advice = "Measure the rest, or pass --partial to judge what was measured."
        yield (
            f"{verdict.covered_share:.0%} of the surface was measured. No point lies within "
            f"{gap.diameter_mm / 2:.0f} mm of x = {gap.x_mm:.0f}, y = {gap.y_mm:.0f}. {advice}"
        )
    if count := verdict.points.outliers:
        use = "but count for the peak; if they are dust, pass --drop-outliers"
        if drop_outliers:
            use = "nor the peak"
        yield f"{count} outliers are marked on the map. They do not count for the RMS, {use}."
    if verdict.rms_normal_mm > _GROSS_ERROR * verdict.rms_limit_mm:
        frame = "" if fit else " With --no-fit, the origin is the feed's phase centre, not datum A."
        yield f"These points hardly resemble the part. Check --part, --units and --scale.{frame}"
    if verdict.gain_loss_db is None:
        yield "The design has no frequency, so no gain loss is given."


def write_inspection(
    antenna: Antenna,
    points: Annotated[PathLike, Option("A table, scan or mesh.", "POINTS")],
    directory: OutFolder,
    *,
    part: Annotated[str, Option("main, sub, mould or panel-a1.", "NAME")] = "main",
    scale: Scale = 1.0,
    probe_radius: Annotated[float | str, Option("If the points are ball centres.", "MM")] = 0.0,
    units: Annotated[str | None, Option("mm, cm, m, um or in.", "UNIT")] = None,
    columns: Annotated[str | None, Option("Column numbers from 1, or headings.", "X,Y,Z")] = None,
    fit: Annotated[bool, Option("Compare in the antenna's coordinates, with no best fit.")] = True,
    drop_outliers: Annotated[bool, Option("Leave outliers out of the verdict.")] = False,
    partial: Annotated[bool, Option("Let a patch of the surface pass by itself.")] = False,
    correct_mould: Annotated[
        bool, Option("Also write a mould that allows for springback.", also="--correct-mold")
    ] = False,
    force: Force = False,
) -> Output:
    """Compare measured points with a part. The verdict is `figures["passed"]`."""
    _, remarks = validate(antenna)
    path = Path(points)
    part = part.strip().casefold().replace("mold", "mould").replace("center", "centre")
    nominal = _nominal(antenna, part, parse_scale(scale))
    if correct_mould and (part != "main" or parse_scale(scale) != 1 or nominal.panels):
        raise InputError(
            f"{option('correct_mould')}: it needs a scan of a whole dish that was made on the "
            "mould, at full size."
        )
    largest_probe = semi_axes(nominal.surface)[0] / 2
    radius = parse_length(probe_radius, "probe_radius")
    if radius > largest_probe:
        raise InputError(
            f"{option('probe_radius')}: {radius:g} mm is too large to probe this part."
        )
    cloud = read_points(path, size=nominal.length, units=units, columns=columns)
    centre = piece_of(nominal, "centre")
    extent = norm(cloud.points - cloud.points.mean(axis=0)).max()
    # As main.step is the centre, so is main.xyz.
    if centre and extent < _CENTRE_EXTENT * centre.length:
        nominal = centre
        part = "centre"
    radii = radius if radius or cloud.probe_radii is None else cloud.probe_radii
    if np.max(radii) > largest_probe:
        raise InputError(
            f"{path}: gives a probe {2 * np.max(radii):g} mm across, too large for this part. "
            f"Pass the true {option('probe_radius')}."
        )
    try:
        result = inspect(
            nominal,
            measured=cloud.points,
            probe_radius=radii,
            fit=fit,
            drop_outliers=drop_outliers,
            partial=partial,
        )
    except MisreadError as error:
        raise InputError(
            f"{path}: was probably misread: {error}. {' '.join(cloud.notes[:2])} "
            f"Check {options('columns', 'units', 'part', 'scale')}."
        ) from None
    summary = remarks + inspection_summary(
        part,
        result,
        cloud,
        probe_radius=radii,
        fit=fit,
        drop_outliers=drop_outliers,
        model_tolerance=antenna.design.tolerance.model,
    )
    moves = {}
    if plan := nominal.panels:
        moves = panel_moves(plan, result, fit=fit)
        summary = with_panel_moves(summary, moves, tightest=tightest_seam(plan, moves), fit=fit)
    picture = error_map_png(nominal, result)
    with staged(directory, command="inspect", design=antenna.design, force=force) as stage:
        if correct_mould:
            summary += _save_corrected(antenna, result, stage)
        stage.path("error-map.png").write_bytes(picture)
        if moves:
            save_csv(stage.path("panel-moves.csv"), move_rows(moves))
        save_page(
            stage.path("inspection.html"),
            "inspection.html",
            name=antenna.design.name,
            source=path.name,
            digest=sha256(path),
            figures=summary.figures,
            worst=worst_points(result, cloud.lines),
            picture=picture,
            warnings=summary.warnings,
            notes=summary.notes,
        )
        return stage.finish(summary)


def _save_corrected(antenna: Antenna, result: Inspection, stage: Staging) -> Summary:
    """Write corrected.toml, which is the design with a new mould, and that mould as STEP."""
    if result.missing:
        raise InputError(
            f"{option('correct_mould')}: only {result.verdict.covered_share:.0%} of the surface "
            "was measured. Scan all of it."
        )
    design = with_mould(antenna.design)
    assert design.mould
    correction = mould_correction(antenna.main, result, earlier=design.mould.correction)
    corrected = with_changes(
        design,
        {"mould.correction": correction.heights, "mould.corrected_dish": dish_record(antenna)},
    )
    save_design(stage.path("corrected.toml"), design.to_toml(), given=design, found=corrected)

    tolerance = design.tolerance.model
    part = lay_out(replace(antenna, design=corrected)).construction.mould_part(tolerance)
    saved = solids.save_part_step(part, stage.path("mould.step"), design.name, tolerance)
    assert saved.check.face
    return _correction_summary(
        correction,
        limit=result.verdict.rms_limit_mm,
        surface_error=saved.check.face.surface_error_mm,
        draft=solids.check_draft(saved.read_back, "mould.step"),
    )


def _nominal(antenna: Antenna, part: str, scale: float) -> NominalPart:
    if part in _ROLES:
        return nominal_part(antenna, _ROLES[part], scale)
    dish = nominal_part(antenna, Role.DISH, scale)
    if piece := piece_of(dish, part):
        return piece
    more = f", centre, or panel-a1 to {dish.panels.panels[-1].name}" if dish.panels else ""
    raise InputError(f"{option('part')}: {part!r} is no reflector. Choose main, sub, mould{more}.")


def _brief(figures: Figures) -> Iterator[TextRows]:
    extra = {"points_used": figures["points"]["used"], "outliers": figures["points"]["outliers"]}
    moves = {name: move["largest_move_mm"] for name, move in figures.get("panel_moves", {}).items()}
    if any(moves.values()):
        worst = max(moves, key=lambda name: abs(moves[name]))
        extra |= {"panel_to_move_most": worst, "largest_move_mm": moves[worst]}
    if correction := figures.get("mould_correction"):
        extra["mould_moved_mm"] = correction["largest_move_mm"]
        extra["rms_left_by_new_mould_mm"] = correction["left_rms_mm"]
    keys = (
        "part rms_normal_mm rms_limit_mm peak_normal_mm peak_limit_mm best_fit_focal_length_mm "
        "gain_loss_db covered_share"
    )
    yield brief_rows(figures, keys, extra)


COMMAND = Command(
    run=write_inspection,
    brief=_brief,
    last_line=lambda output: str(output.figures["verdict"]).upper(),
    passed=lambda output: bool(output.figures["passed"]),
)
