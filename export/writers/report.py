"""The `report` command's file."""

import tempfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from plotly.offline import get_plotlyjs

from ringfocus.analysis.mechanics.loads import quick_sag
from ringfocus.analysis.rf.alignment.budget import alignment_budget, confirm, is_solvable
from ringfocus.analysis.rf.pattern.band import compute_band
from ringfocus.analysis.rf.tolerances import surface_limits
from ringfocus.export.labels import alignment_rows
from ringfocus.export.library.request import File, read_request
from ringfocus.export.meshes.reference import mesh_parts
from ringfocus.export.pages.geometry_plots import geometry_pictures
from ringfocus.export.pages.page import save_page
from ringfocus.export.pages.pattern_plots import pattern_pictures
from ringfocus.export.pages.scene import scene_of, still_png, traces
from ringfocus.export.staging.output import Directory, Output, staged
from ringfocus.export.views.alignment import alignment_figures, confirmation_figures
from ringfocus.export.views.loads import sag_warnings
from ringfocus.export.views.pattern import budget_rows, pattern_view
from ringfocus.export.views.view import View
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import with_changes
from ringfocus.geometry.horn import bore_of, with_bore
from ringfocus.geometry.parts.layout import lay_out

from .show import describe


def write_report(
    antenna: Antenna,
    directory: Directory,
    *,
    feed: File | None = None,
    frequency: float | str | None = None,
    measured: Mapping[str, File] | None = None,
    geometrical: bool = False,
    progress: Callable[[float], None] | None = None,
    force: bool = False,
) -> Output:
    """Write one page for a design review. The options are those of `write_pattern`."""
    request = read_request(antenna, feed, frequency, measured, geometrical)
    prediction = compute_band(lay_out(antenna), request.band, request.feeds, geometrical, progress)
    given, middle = antenna.design, prediction.middle.beam.frequency_ghz
    antenna = with_bore(antenna, bore) if (bore := bore_of(antenna)) else antenna
    antenna = replace(antenna, design=with_changes(given, {"frequency": middle}))
    layout, budget = lay_out(antenna), alignment_budget(antenna)
    trials = confirm(antenna, budget) if is_solvable(antenna) else []
    # The kernel takes seconds to load, so bad input is refused first.
    from ringfocus.export.solids.step_set import save_step_set
    from ringfocus.export.views.step import step_view

    with tempfile.TemporaryDirectory() as scratch:
        steps = save_step_set(layout, mesh_parts(layout), Path(scratch).joinpath)
    scene, geometry = scene_of(layout, steps.parts), describe(layout)
    beam = pattern_view(antenna, prediction, request.measured, request.remarks)
    pictures = pattern_pictures(antenna, prediction, request.measured)
    pictures |= geometry_pictures(antenna) | {"still": still_png(scene)}
    confirmation, warnings = confirmation_figures(trials), [*geometry.warnings, *beam.warnings]
    warnings += sag_warnings(layout, quick_sag(layout), surface_limits(antenna.design).rms)
    with staged(directory, "report", given, force) as stage:
        save_page(
            stage.path("report.html"),
            "report.html",
            name=given.name,
            design=given,
            beam=beam.figures,
            budget=budget_rows(prediction),
            geometry=geometry.figures,
            alignment=alignment_rows(budget, lambda mm: f"{mm:g} mm"),
            confirmation=confirmation,
            step=step_view(layout, steps).figures,
            warnings=warnings,
            notes=beam.notes,
            pictures=pictures,
            traces=traces(antenna, scene),
            plotly=get_plotlyjs(),
        )
        figures = {"alignment": alignment_figures(budget), "confirmation": confirmation}
        return stage.finish(View(beam.figures | figures, beam.notes, warnings))
