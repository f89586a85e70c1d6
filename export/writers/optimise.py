"""The `optimise` command's files."""

from collections.abc import Callable

from ringfocus.analysis.rf.feeds.horn.radiation import HornFeed, horn_feed
from ringfocus.core.band import BandLike
from ringfocus.core.options import naming_flags
from ringfocus.export.cut_files import save_horn_cuts
from ringfocus.export.designs.design_text import save_design, source_text
from ringfocus.export.library.optimisation import read_search, run_search
from ringfocus.export.library.request import File
from ringfocus.export.pages.geometry_plots import moves_png
from ringfocus.export.pages.horn_plots import horn_png
from ringfocus.export.pages.page import save_page
from ringfocus.export.staging.output import Directory, Output, staged
from ringfocus.geometry.antenna import Antenna, check_is_antenna

_FILES = "optimised.toml", "optimise.html", "before-and-after.png"


def write_optimise(
    antenna: Antenna,
    directory: Directory,
    *,
    source: File | None = None,
    sidelobe: float | str | None = None,
    mask: str | None = None,
    only: str | None = None,
    feed: File | None = None,
    frequency: BandLike | None = None,
    progress: Callable[[float], None] | None = None,
    force: bool = False,
    feed_columns: str | None = None,
    centre_feed: bool = False,
) -> Output:
    """Design any horn, and shape both faces. `source` is the design's file, whose text is kept."""
    check_is_antenna(antenna)
    given = antenna.design
    request = read_search(antenna, sidelobe, mask, only, feed, frequency, feed_columns, centre_feed)
    text = source_text(given, source)
    with staged(directory, command="optimise", design=given, force=force) as stage:
        stage.claim(*_FILES)
        result = run_search(request, progress)
        with naming_flags():  # the files say the same, whoever asked for them
            view = result.view()
        design_path, page_path, picture_path = map(stage.path, _FILES)
        save_design(design_path, text, given, found=result.antenna.design)
        picture = result.picture()
        picture_path.write_bytes(picture)
        pictures = {"Cuts and illumination": picture}
        if result.antenna.design.shape:
            pictures["How far each face moved"] = moves_png(result.antenna)
        horn = result.after.feed
        if result.goal and isinstance(horn, HornFeed):
            pictures["The horn"] = horn_png(horn, result.goal.edge)
            over_band = [horn_feed(horn.bore, it, horn.polarisation) for it in result.goal.band]
            save_horn_cuts(stage.path("horn.cut"), over_band)
        save_page(
            page_path,
            "optimise.html",
            name=given.name,
            pictures=pictures,
            figures=view.figures,
            notes=view.notes,
            warnings=view.warnings,
        )
        if progress:
            progress(1)
        return stage.finish(view)
