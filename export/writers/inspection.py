"""The `inspect` command's files."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from ringfocus.analysis.inspection.nominal import NominalPart, nominal_part, piece_of
from ringfocus.analysis.inspection.panel_moves import panel_moves, tightest_seam
from ringfocus.analysis.inspection.springback import mould_correction
from ringfocus.analysis.inspection.verdict import Inspection, MisreadError, inspect
from ringfocus.core.digest import sha256
from ringfocus.core.errors import InputError
from ringfocus.core.options import option, options
from ringfocus.core.units import parse_length, parse_scale
from ringfocus.core.vectors import norm
from ringfocus.export.designs.design_text import save_design
from ringfocus.export.pages.error_map import error_map_png
from ringfocus.export.pages.page import save_page
from ringfocus.export.staging.output import Directory, Output, Staging, staged
from ringfocus.export.views.inspection import (
    correction_view,
    inspection_view,
    move_rows,
    with_panel_moves,
    worst_points,
)
from ringfocus.export.views.view import View
from ringfocus.formats.csv_file import save_csv
from ringfocus.formats.points.point_file import read_points
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.design import with_changes, with_mould
from ringfocus.geometry.parts.layout import lay_out, mould_of
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.surface import semi_axes

_ROLES = {"main": Role.DISH, "sub": Role.SUBREFLECTOR, "mould": Role.MOULD}
# Points that lie within this share of the centre's length of their mean are of the centre alone.
_CENTRE_REACH = 0.55


def write_inspection(
    antenna: Antenna,
    points: str | os.PathLike[str],
    directory: Directory,
    *,
    part: str = "main",
    scale: float | str = 1.0,
    probe_radius: float | str = 0.0,
    units: str | None = None,
    columns: str | None = None,
    fit: bool = True,
    drop_outliers: bool = False,
    partial: bool = False,
    correct_mould: bool = False,
    force: bool = False,
) -> Output:
    """Judge measured points against a part. The verdict is `figures["passed"]`."""
    check_is_antenna(antenna)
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
    reach = norm(cloud.points - cloud.points.mean(axis=0)).max()
    # As main.step is the centre, so is main.xyz.
    if centre and reach < _CENTRE_REACH * centre.length:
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
    view = inspection_view(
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
        view = with_panel_moves(view, moves, tightest=tightest_seam(plan, moves), fit=fit)
    picture = error_map_png(nominal, result)
    with staged(directory, command="inspect", design=antenna.design, force=force) as stage:
        if correct_mould:
            view += _save_corrected(antenna, result, stage)
        stage.path("error-map.png").write_bytes(picture)
        if moves:
            save_csv(stage.path("panel-moves.csv"), move_rows(moves))
        save_page(
            stage.path("inspection.html"),
            "inspection.html",
            name=antenna.design.name,
            source=path.name,
            digest=sha256(path),
            figures=view.figures,
            worst=worst_points(result, cloud.lines),
            picture=picture,
            warnings=view.warnings,
            notes=view.notes,
        )
        return stage.finish(view)


def _save_corrected(antenna: Antenna, result: Inspection, stage: Staging) -> View:
    """corrected.toml, which is the design with a new mould, and that mould as STEP."""
    if result.missing:
        raise InputError(
            f"{option('correct_mould')}: only {result.verdict.covered_share:.0%} of the face was "
            "measured. Scan all of it."
        )
    design = with_mould(antenna.design)
    assert design.mould
    correction = mould_correction(antenna.main, result, earlier=design.mould.correction)
    corrected = with_changes(design, {"mould.correction": correction.heights})
    save_design(stage.path("corrected.toml"), design.to_toml(), given=design, found=corrected)

    # The kernel takes seconds to load, which no other inspection needs.
    from ringfocus.export.solids.draft import check_draft
    from ringfocus.export.solids.step_set import save_part_step

    tolerance = design.tolerance.model
    part = mould_of(lay_out(replace(antenna, design=corrected)), tolerance)
    saved = save_part_step(part, stage.path("mould.step"), design.name, tolerance)
    assert saved.check.face
    return correction_view(
        correction,
        limit=result.verdict.rms_limit_mm,
        surface_error=saved.check.face.surface_error_mm,
        draft=check_draft(saved.read_back, "mould.step"),
    )


def _nominal(antenna: Antenna, part: str, scale: float) -> NominalPart:
    if part in _ROLES:
        return nominal_part(antenna, _ROLES[part], scale)
    dish = nominal_part(antenna, Role.DISH, scale)
    if piece := piece_of(dish, part):
        return piece
    more = f", centre, or panel-a1 to {dish.panels.panels[-1].name}" if dish.panels else ""
    raise InputError(f"{option('part')}: {part!r} is no reflector. Choose main, sub, mould{more}.")
