"""The `pattern` command's files."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ringfocus.analysis.rf.feeds.horn.radiation import HornFeed
from ringfocus.analysis.rf.pattern.pattern import PLANES, Pattern
from ringfocus.core.band import BandLike
from ringfocus.core.far_field import Cut
from ringfocus.export.cut_files import save_checked_cuts, save_horn_cuts
from ringfocus.export.library.prediction import solve_request
from ringfocus.export.library.request import File, read_request
from ringfocus.export.pages.pattern_plots import pattern_pictures
from ringfocus.export.staging.output import Directory, Output, staged
from ringfocus.formats.csv_file import Cell, save_csv
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.parts.layout import lay_out


def write_pattern(
    antenna: Antenna,
    directory: Directory,
    *,
    feed: File | None = None,
    frequency: BandLike | None = None,
    measured: Mapping[str, File] | None = None,
    geometrical: bool = False,
    progress: Callable[[float], None] | None = None,
    force: bool = False,
    feed_columns: str | None = None,
    centre_feed: bool = False,
    measured_columns: str | None = None,
) -> Output:
    """Compute the far field, and write its cuts and plots. `progress` gets the share done."""
    check_is_antenna(antenna)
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
    result, view = solve_request(lay_out(antenna), request, progress)
    with staged(directory, command="pattern", design=antenna.design, force=force) as stage:
        sets = [(it.beam.frequency_ghz, _cuts(it)) for it in result.patterns]
        save_checked_cuts(stage.path("pattern.cut"), sets, result.middle.feed.polarisation)
        if horns := [it for it in request.feeds if isinstance(it, HornFeed)]:
            save_horn_cuts(stage.path("horn.cut"), horns)
        save_csv(stage.path("pattern.csv"), _rows(result.patterns))
        for name, picture in pattern_pictures(antenna, result, request.measured).items():
            stage.path(name).write_bytes(picture)
        return stage.finish(view)


def _cuts(pattern: Pattern) -> list[Cut]:
    theta = np.radians(pattern.theta_deg)
    return [Cut(math.radians(phi), theta, pattern.cuts[plane]) for plane, phi in PLANES.items()]


def _rows(patterns: Sequence[Pattern]) -> list[list[Cell]]:
    rows: list[list[Cell]] = [["frequency_ghz", "theta_deg"]]
    rows[0] += [f"{plane}_{kind}_dbi" for plane in PLANES for kind in ("co", "cross")]
    for it in patterns:
        levels = np.round(np.vstack([it.levels(plane) for plane in PLANES]), 3)
        frequency = np.full(levels.shape[1], it.beam.frequency_ghz)
        rows += np.vstack([frequency, np.round(it.theta_deg, 8), levels]).T.tolist()
    return rows
