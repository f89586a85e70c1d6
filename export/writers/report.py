"""The `report` command's file."""

import io
import math
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from plotly.offline import get_plotlyjs

from ringfocus.analysis.rf.alignment import Misalignment, alignment_budget, confirm, is_solvable
from ringfocus.export.labels import label, value_text
from ringfocus.export.pages.geometry_plots import fold_png, sections_png
from ringfocus.export.pages.page import save_page
from ringfocus.export.pages.render import render
from ringfocus.export.pages.scene import display_meshes, traces
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import with_changes
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.surface import semi_axes

from .output import Directory, Figures, Output, staged
from .prediction import File, prediction
from .show import alignment_figures, alignment_rows, describe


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
    beam = prediction(antenna, feed, frequency, measured, geometrical, progress)
    given = antenna.design
    antenna = replace(
        antenna, design=with_changes(given, {"frequency": beam.figures["frequency_ghz"]})
    )
    layout, budget = lay_out(antenna), alignment_budget(antenna)
    summary = describe(layout)
    trials = confirm(antenna, budget) if is_solvable(antenna) else []
    # The kernel takes seconds to load, so bad input is refused first.
    from ringfocus.export.solids.step_set import save_step_set

    with tempfile.TemporaryDirectory() as scratch:
        steps = save_step_set(layout, Path(scratch).joinpath)
    meshes = display_meshes(layout, steps.parts)
    still = io.BytesIO()
    cusp = antenna.main.cusp() or 0
    render(meshes, np.array([1, 0.45, 0.5]), 900).image.save(still, "png")
    pictures = beam.pictures | {"still": still.getvalue(), "sections": sections_png(antenna)}
    if cusp > 1.05 * semi_axes(antenna.sub)[1]:
        pictures["fold"] = fold_png(antenna, cusp)
    confirmation, warnings = _confirmation(trials), summary.warnings + beam.warnings
    with staged(directory, "report", given, force) as stage:
        save_page(
            stage.path("report.html"),
            "report.html",
            name=given.name,
            design=given,
            beam=beam.figures,
            budget=_budget_rows(beam.figures["budget"]),
            geometry=summary.figures,
            alignment=alignment_rows(budget, lambda mm: f"{mm:g} mm"),
            confirmation=confirmation,
            step=steps.figures,
            warnings=warnings,
            notes=beam.notes,
            pictures=pictures,
            traces=traces(antenna, meshes),
            plotly=get_plotlyjs(),
        )
        figures = {"alignment": alignment_figures(budget), "confirmation": confirmation}
        return stage.finish(beam.figures | figures, beam.notes, warnings)


def _budget_rows(budget: Figures) -> list[list[str]]:
    rows = [
        [
            label(key.removesuffix("_efficiency")),
            value_text(key, share),
            f"{round(10 * math.log10(share), 2) + 0.0:.2f} dB",
        ]
        for key, share in budget.items()
    ]
    return [["Loss", "Efficiency", "Level"], *rows]


def _confirmation(trials: list[tuple[Misalignment, Misalignment]]) -> Figures:
    return {
        predicted.freedom.name: {
            f"moved_{'deg' if predicted.freedom.is_turn else 'mm'}": predicted.amount,
            "predicted_loss_db": predicted.loss_db,
            "solved_loss_db": solved.loss_db,
            "predicted_squint_deg": predicted.squint_deg,
            "solved_squint_deg": solved.squint_deg,
        }
        for predicted, solved in trials
    }
