"""The `report` command: one offline HTML page for a design review."""

import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from plotly.offline import get_plotlyjs

from ringfocus.analysis.alignment import Misalignment, alignment_budget, confirm, is_solvable
from ringfocus.analysis.structure.loads import quick_sag
from ringfocus.analysis.tolerances import surface_limits
from ringfocus.core.band import BandLike
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import with_changes
from ringfocus.geometry.horn import bore_of, with_bore
from ringfocus.geometry.parts.layout import lay_out

from .. import solids
from ..labels import alignment_rows
from ..meshes.build import mesh_parts
from ..plots.geometry import field_png, geometry_pictures
from ..plots.page import save_page
from ..plots.pattern import link_pictures, pattern_pictures
from ..plots.scene import scene_of, still_png, traces
from ..result import Figures, Summary
from ..staging import Output, staged
from .datasheet import MAX_BANDS, band_rows, bulk_rows, eirp_rows, read_rating, run_rating
from .loads import sag_cautions
from .pattern import budget_rows, pattern_brief, solve_request
from .shared.command import Command, Force, Frequencies, OutFolder, ProgressCallback
from .shared.request import (
    CentreFeed,
    FeedColumns,
    FeedFile,
    Geometrical,
    MeasuredColumns,
    MeasuredCuts,
    read_request,
)
from .shop import alignment_figures, misalignment_unit
from .show import design_summary
from .step import step_summary


def write_report(
    antenna: Antenna,
    directory: OutFolder,
    *,
    feed: FeedFile = None,
    feed_columns: FeedColumns = None,
    centre_feed: CentreFeed = False,
    frequency: Frequencies = None,
    measured: MeasuredCuts = None,
    measured_columns: MeasuredColumns = None,
    geometrical: Geometrical = False,
    progress: ProgressCallback = None,
    force: Force = False,
) -> Output:
    """Write one page for a design review. The options are those of `write_pattern`."""
    request = read_request(
        antenna,
        feed,
        frequency,
        measured,
        geometrical,
        feed_columns=feed_columns,
        centre_feed=centre_feed,
        measured_columns=measured_columns,
    )
    given = antenna.design
    prediction, beam = solve_request(request, progress)
    link_summary = Summary(figures={})
    link: dict[str, object] = {}
    # A datasheet is of the design's own feed, and has a column for each band.
    if not (feed or geometrical or len(request.band.spans) > MAX_BANDS):
        link_summary, link = _datasheet_part(antenna, frequency, progress, known_notes=beam.notes)
    if frequency is not None:
        antenna = _at_frequency(antenna, request.band.middle)
    layout = lay_out(antenna)
    budget = alignment_budget(layout)
    confirmation = confirmation_figures(confirm(antenna, budget) if is_solvable(antenna) else [])
    with tempfile.TemporaryDirectory() as scratch:
        steps = solids.save_step_set(layout, mesh_parts(layout), Path(scratch))
    scene = scene_of(layout, steps.parts)
    pictures = pattern_pictures(antenna, prediction, request.measured)
    pictures |= geometry_pictures(antenna) | {"still": still_png(scene)}
    if field := field_png(prediction):
        pictures["field"] = field
    geometry = design_summary(layout)
    sag_warnings = sag_cautions(layout, quick_sag(layout), surface_limits(antenna.design).rms)
    summary = Summary(
        figures=beam.figures
        | link_summary.figures
        | {"alignment": alignment_figures(budget), "confirmation": confirmation},
        notes=beam.notes,
        cautions=list(dict.fromkeys([*beam.cautions, *sag_warnings])),
    )
    with staged(directory, command="report", design=given, force=force) as stage:
        save_page(
            stage.path("report.html"),
            "report.html",
            name=given.name,
            design=given,
            beam=beam.figures,
            link=link,
            budget=budget_rows(prediction),
            geometry=geometry.figures,
            alignment=alignment_rows(budget, lambda mm: f"{mm:g} mm"),
            confirmation=confirmation,
            step=step_summary(layout, steps).figures,
            warnings=summary.warnings,
            notes=beam.notes,
            pictures=pictures,
            traces=traces(antenna, scene),
            plotly=get_plotlyjs(),
        )
        return stage.finish(summary)


def _datasheet_part(
    antenna: Antenna,
    frequency: BandLike | None,
    progress: Callable[[float], None] | None,
    known_notes: Sequence[str],
) -> tuple[Summary, dict[str, object]]:
    """Return the datasheet's summary, and what the page shows of it, without `known_notes`."""
    rated = run_rating(read_rating(antenna, frequency), progress)
    shown: dict[str, object] = {
        "bulk": bulk_rows(rated.rating, rated.bulk),
        "bands": band_rows(rated.rating),
        "eirp": eirp_rows(rated.rating),
        "pictures": link_pictures(rated.rating),
        "notes": [note for note in rated.summary.notes if note not in known_notes],
    }
    return Summary({"datasheet": rated.summary.figures}), shown


def _at_frequency(antenna: Antenna, frequency: float) -> Antenna:
    """Return the antenna with this frequency and the same horn. Any [bands] still come first."""
    if bore := bore_of(antenna):
        antenna = with_bore(antenna, bore)
    return replace(antenna, design=with_changes(antenna.design, {"frequency": frequency}))


def confirmation_figures(trials: Iterable[tuple[Misalignment, Misalignment]]) -> Figures:
    return {
        predicted.freedom.name: {
            f"moved_{misalignment_unit(predicted)}": predicted.amount,
            "predicted_loss_db": predicted.loss_db,
            "solved_loss_db": solved.loss_db,
            "predicted_squint_deg": predicted.squint_deg,
            "solved_squint_deg": solved.squint_deg,
        }
        for predicted, solved in trials
    }


COMMAND = Command(run=write_report, brief=pattern_brief)
