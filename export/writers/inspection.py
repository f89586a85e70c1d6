"""The `inspect` command's files."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from ringfocus.analysis.inspection.verdict import Inspection, NominalPart, inspect
from ringfocus.analysis.rf.tolerances import SurfaceLimits, surface_limits
from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED, parse_length, parse_scale
from ringfocus.core.vectors import Ints
from ringfocus.export.pages.error_map import error_map_png
from ringfocus.export.pages.page import save_page
from ringfocus.formats.points import read_points
from ringfocus.geometry.antenna import Antenna, scaled
from ringfocus.geometry.design import with_mould
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.parts.mould import base_level
from ringfocus.geometry.parts.printable import printable_layout
from ringfocus.geometry.surface import Reversed, semi_axes

from .manifest import sha256
from .output import Directory, Figures, Output, staged

_WORST = 10
_LITTLE_COVER = 0.5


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
    force: bool = False,
) -> Output:
    """Judge measured points against a part. The verdict is `figures["passed"]`."""
    part, path = part.strip().casefold().replace("mold", "mould"), Path(points)
    nominal = nominal_part(antenna, part, parse_scale(scale))
    radius = parse_length(probe_radius, "--probe-radius")
    if radius > semi_axes(nominal.surface)[0] / 2:
        raise InputError(f"--probe-radius: {radius:g} mm is too large to probe this part.")
    cloud = read_points(path, 2 * semi_axes(nominal.surface)[1], units, columns)
    result = inspect(nominal, cloud.points, radius, fit, drop_outliers)
    figures = {"part": part, "fitted": fit, **result.figures}
    figures["points"]["rows_set_aside"] = cloud.rows_set_aside
    picture, warnings = error_map_png(nominal, result), _warnings(figures, drop_outliers)
    with staged(directory, "inspect", antenna.design, force) as stage:
        stage.path("error-map.png").write_bytes(picture)
        save_page(
            stage.path("inspection.html"),
            "inspection.html",
            name=antenna.design.name,
            source=path.name,
            digest=sha256(path),
            figures=figures,
            worst=_worst(result, cloud.lines),
            picture=picture,
            warnings=warnings,
            notes=cloud.notes,
        )
        return stage.finish(figures, cloud.notes, warnings)


def nominal_part(antenna: Antenna, part: str, scale: float) -> NominalPart:
    """A scale model is judged at its own frequency, so its tolerances shrink with it."""
    if part not in ("main", "sub", "mould"):
        raise InputError(f"--part: {part!r} is no reflector. Choose main, sub or mould.")
    design = with_mould(antenna.design)
    layout, full = lay_out(replace(antenna, design=design)), surface_limits(design)
    layout = printable_layout(layout, scale)[0] if scale != 1 else layout
    antenna, sizes = layout.antenna, layout.sizes
    dish = NominalPart(
        antenna=antenna,
        is_sub=False,
        surface=antenna.main,
        hub_radius=sizes.hub_radius,
        wall=sizes.wall,
        back_z=layout.dish.seat,
        limits=SurfaceLimits(full.rms * scale, full.profile * scale),
        wavelength=design.frequency and scale * LIGHT_SPEED / design.frequency,
    )
    if part == "sub":
        return replace(
            dish,
            is_sub=True,
            surface=antenna.sub,
            hub_radius=0,
            wall=layout.sub.thickness,
            back_z=layout.sub.back,
            metal=min((hole.shape.diameter for hole in layout.sub.holes), default=np.inf),
        )
    if part == "mould" and (mould := sizes.mould):
        shrunk = scaled(antenna, mould.shrink_factor)
        return replace(
            dish,
            antenna=shrunk,
            surface=Reversed(shrunk.main),
            hub_radius=sizes.hub_radius * mould.shrink_factor,
            wall=mould.thickness,
            back_z=base_level(antenna, sizes, mould),
            run_off=mould.run_off,
        )
    return dish


def _warnings(figures: Figures, drop_outliers: bool) -> list[str]:
    warnings, count = [], figures["points"]["outliers"]
    if figures["undetermined"]:
        warnings.append(
            f"These points leave freedoms not determined: {', '.join(figures['undetermined'])}."
        )
    if figures["covered_share"] < _LITTLE_COVER:
        warnings.append(
            f"Only {figures['covered_share']:.0%} of the surface was measured. "
            "The verdict is for that patch alone."
        )
    if count:
        use = (
            "nor the peak"
            if drop_outliers
            else "but count for the peak; if they are dust, pass --drop-outliers"
        )
        warnings.append(
            f"{count} outliers are marked on the map. They do not count for the RMS, {use}."
        )
    if figures["rms_normal_mm"] > 20 * figures["rms_limit_mm"]:
        frame = (
            ""
            if figures["fitted"]
            else " With --no-fit, the origin is the feed's phase centre, not datum A."
        )
        warnings.append(
            f"These points hardly resemble the part. Check --part, --units and --scale.{frame}"
        )
    if figures["gain_loss_db"] is None:
        warnings.append("The design has no frequency, so no gain loss is given.")
    return warnings


def _worst(result: Inspection, lines: Ints) -> Figures:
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
