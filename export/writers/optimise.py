"""The `optimise` command's files."""

from collections.abc import Callable

from ringfocus.analysis.rf.feeds.horn.radiation import HornFeed, horn_feed
from ringfocus.core.band import BandLike
from ringfocus.core.options import naming_flags
from ringfocus.export.cut_files import save_horn_cuts
from ringfocus.export.designs.design_text import save_design, source_text
from ringfocus.export.library.optimisation import read_search, run_search
from ringfocus.export.library.request import File
from ringfocus.export.library.search_target import WantedLimits
from ringfocus.export.pages.geometry_plots import head_png, moves_png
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
    return_loss: float | str | None = None,
    cross_polar: float | str | None = None,
    time_limit: float | str | None = None,
    best_so_far: Callable[[str], None] | None = None,
) -> Output:
    """Design the antenna, as `optimise` does. `source` is the design's file, whose text is kept."""
    check_is_antenna(antenna)
    given = antenna.design
    request = read_search(
        antenna,
        WantedLimits(
            sidelobe=sidelobe, mask=mask, return_loss=return_loss, cross_polar=cross_polar
        ),
        only=only,
        time_limit=time_limit,
        feed=feed,
        frequency=frequency,
        feed_columns=feed_columns,
        centre_feed=centre_feed,
    )
    text = source_text(given, source)
    with staged(directory, command="optimise", design=given, force=force) as stage:
        stage.claim(*_FILES)
        result = run_search(request, progress, best_so_far)
        with naming_flags():  # the files say the same, whoever asked for them
            view = result.view()
        design_path, page_path, picture_path = map(stage.path, _FILES)
        save_design(design_path, text, given, found=result.antenna.design)
        picture = result.picture()
        picture_path.write_bytes(picture)
        pictures = {"Cuts and illumination": picture}
        if result.antenna.design.shape:
            pictures["How far each face moved"] = moves_png(result.antenna)
        if result.built.layout.sub.cap:
            pictures["The feed head"] = head_png(result.built.layout)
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
