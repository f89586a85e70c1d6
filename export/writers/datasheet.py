"""The `datasheet` command's files."""

from collections.abc import Callable

import numpy as np

from ringfocus.analysis.rf.link.rating import Rating
from ringfocus.core.band import BandLike
from ringfocus.core.program import program
from ringfocus.export.library.datasheet import (
    USUAL_ELEVATION,
    USUAL_RECEIVER,
    RatedAntenna,
    read_rating,
    run_rating,
)
from ringfocus.export.pages.link_plots import link_pictures
from ringfocus.export.pages.scene import scene_of, still_png
from ringfocus.export.staging.output import Directory, Output, Staging, staged
from ringfocus.export.views.datasheet import band_rows, bulk_rows, eirp_rows
from ringfocus.export.views.view import Caution, Concern, View
from ringfocus.formats.cad.document import Beside, Block, Grid, Illustration, Words, save_document
from ringfocus.formats.cad.lettering import legible
from ringfocus.formats.fields.touchstone import save_s1p
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.parts.layout import lay_out

_PDF = "datasheet.pdf"
_S1P = "return-loss.s1p"
_PREDICTED = "Ring-focus dual reflector. Every figure is predicted: nothing was made or measured."
# In mm.
_PICTURE_HEIGHT = 52


def write_datasheet(
    antenna: Antenna,
    directory: Directory,
    *,
    frequency: BandLike | None = None,
    elevation: float | str = USUAL_ELEVATION,
    receiver: float | str = USUAL_RECEIVER,
    progress: Callable[[float], None] | None = None,
    force: bool = False,
) -> Output:
    """Write a datasheet of two pages, and the reflection as Touchstone files."""
    check_is_antenna(antenna)
    request = read_rating(antenna, frequency, elevation, receiver)
    layout = lay_out(antenna)
    name = antenna.design.name
    with staged(directory, command="datasheet", design=antenna.design, force=force) as stage:
        stage.claim(_PDF, _S1P)
        rated = run_rating(layout, request, progress)
        save_document(stage.path(_PDF), _pages(rated), title=name)
        _save_reflections(stage, rated.rating)
        found = list(rated.view.cautions)
        if legible(name) != name:
            text = f"name: the PDF's typeface cannot set its script, so it reads {legible(name)!r}."
            found.append(Caution(Concern.OUTPUT_FILE, text))
        return stage.finish(View(rated.view.figures, rated.view.notes, found))


def _pages(rated: RatedAntenna) -> list[list[Block]]:
    rating = rated.rating
    layout = rating.built.layout
    pictures = link_pictures(rating)
    portrait = Illustration(still_png(scene_of(layout, rated.parts)), tallest=_PICTURE_HEIGHT)
    front: list[Block] = [
        Words(layout.antenna.design.name, "title"),
        Words(_PREDICTED),
        Beside(portrait, Grid(bulk_rows(rating, rated.bulk), first_share=0.36)),
        Words("Performance", "heading"),
        Grid(band_rows(rating), first_share=0.44),
    ]
    if rows := eirp_rows(rating):
        front += [
            Words("Power under 47 CFR 25.218: a guide", "heading"),
            Grid(rows, first_share=0.3),
        ]
    if "sweep" in pictures:
        front += [Words("Over the band", "heading"), Illustration(pictures["sweep"])]

    back: list[Block] = [Words("Patterns and envelopes", "heading"), Illustration(pictures["cuts"])]
    if "link" in pictures:
        back += [Words("On the link", "heading"), Illustration(pictures["link"])]
    back.append(Words("How these figures were found", "heading"))
    texts = [*rated.view.notes, *rated.view.warnings, f"Written by {program()}."]
    return [front, back + [Words(it, "small") for it in texts]]


def _save_reflections(stage: Staging, rating: Rating) -> None:
    """A file for the design's polarisation, and one for the other."""
    readings = [it for swept in rating.sweeps.values() for it in swept.readings]
    where = "the flange" if rating.built.layout.horn else "the feed, which has no horn"
    for number, polarisation in enumerate(it.polarisation for it in readings[:2]):
        # Bands may overlap, and then share frequencies.
        own = {
            it.frequency_ghz: it.reflection for it in readings if it.polarisation == polarisation
        }
        frequencies = sorted(own)
        comments = [
            f"Predicted by {program()}, and not measured.",
            f"The reflection at {where}, in {polarisation} polarisation.",
            "It is against the guide's own wave: the 50 ohms are nominal.",
            "Nothing was solved between two bands, so do not interpolate there.",
        ]
        if polarisation not in ("x", "y"):
            comments.append("Its size is that of both hands together.")
        save_s1p(
            stage.path(f"return-loss-{polarisation}.s1p" if number else _S1P),
            np.array(frequencies),
            np.array([own[it] for it in frequencies]),
            comments,
        )
