"""The `inspect` command's files."""

import os
from pathlib import Path

import numpy as np

from ringfocus.analysis.inspection.nominal import nominal_part, piece_of
from ringfocus.analysis.inspection.panel_moves import panel_moves, tightest_seam
from ringfocus.analysis.inspection.verdict import MisreadError, inspect
from ringfocus.core.digest import sha256
from ringfocus.core.errors import InputError
from ringfocus.core.units import parse_length, parse_scale
from ringfocus.core.vectors import norm
from ringfocus.export.pages.error_map import error_map_png
from ringfocus.export.pages.page import save_page
from ringfocus.export.staging.output import Directory, Output, staged
from ringfocus.export.views.inspection import (
    inspection_view,
    move_rows,
    with_panel_moves,
    worst_points,
)
from ringfocus.formats.csv_file import save_csv
from ringfocus.formats.points.point_file import read_points
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.surface import semi_axes

_ROLES = {"main": Role.DISH, "sub": Role.SUBREFLECTOR, "mould": Role.MOULD}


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
    force: bool = False,
) -> Output:
    """Judge measured points against a part. The verdict is `figures["passed"]`."""
    part, path = part.strip().casefold().replace("mold", "mould"), Path(points)
    part = part.replace("center", "centre")
    whole = nominal_part(antenna, _ROLES.get(part, Role.DISH), parse_scale(scale))
    nominal = whole if part in _ROLES else piece_of(whole, part)
    if nominal is None:
        more = f", centre, or panel-a1 to {whole.panels.panels[-1].name}" if whole.panels else ""
        raise InputError(f"--part: {part!r} is no reflector. Choose main, sub, mould{more}.")
    radius = parse_length(probe_radius, "--probe-radius")
    largest = semi_axes(nominal.surface)[0] / 2
    if radius > largest:
        raise InputError(f"--probe-radius: {radius:g} mm is too large to probe this part.")
    cloud = read_points(path, nominal.length, units, columns)
    centre = piece_of(nominal, "centre")
    if centre and norm(cloud.points - cloud.points.mean(axis=0)).max() < 0.55 * centre.length:
        nominal, part = centre, "centre"  # as main.step is the centre, so is main.xyz
    radii = radius if radius or cloud.probe_radii is None else cloud.probe_radii
    if np.max(radii) > largest:
        raise InputError(
            f"{path}: gives a probe {2 * np.max(radii):g} mm across, too large for this part. "
            "Pass the true --probe-radius."
        )
    try:
        result = inspect(nominal, cloud.points, radii, fit, drop_outliers, partial)
    except MisreadError as error:
        raise InputError(
            f"{path}: was probably misread: {error}. {' '.join(cloud.notes[:2])} "
            "Check --columns, --units, --part and --scale."
        ) from None
    view = inspection_view(part, result, cloud, radii, fit, drop_outliers)
    moves = {}
    if plan := nominal.panels:
        moves = panel_moves(plan, result)
        view = with_panel_moves(view, moves, tightest_seam(plan, moves), fit)
    picture = error_map_png(nominal, result)
    with staged(directory, "inspect", antenna.design, force) as stage:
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
