"""The options that every prediction shares: which frequencies, feed and measured cuts."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ringfocus.analysis.rf.feeds.design_feed import design_feed
from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.analysis.rf.pattern.pattern import check_size
from ringfocus.core.band import Band, BandLike, parse_band
from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.export.views.view import Concern, View, cautions
from ringfocus.formats.fields.measured_cut import MeasuredCut, read_measured_cut
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.frequencies import needed_band

from .feed_request import SAME_FREQUENCY, feeds_from_file

File = str | os.PathLike[str]


_PLANES = {"long": "long_axis", "short": "short_axis"}


@dataclass(frozen=True, kw_only=True)
class PatternRequest:
    """A band with a feed for each frequency, cuts by plane, and remarks on the files read."""

    band: Band
    feeds: list[Feed]
    measured: dict[str, MeasuredCut]
    geometrical: bool
    remarks: View


def read_request(
    antenna: Antenna,
    feed: File | None = None,
    frequency: BandLike | Band | None = None,
    measured: Mapping[str, File] | None = None,
    geometrical: bool = False,
    *,
    feed_columns: str | None = None,
    centre_feed: bool = False,
    measured_columns: str | None = None,
) -> PatternRequest:
    """Read and check all input, before any solving starts."""
    band = band_of(antenna, frequency)
    for value in band.frequencies:
        check_size(antenna, value, geometrical)
    if feed is not None:
        feeds, of_feed = feeds_from_file(
            antenna, Path(feed), band.frequencies, headings=feed_columns, centre=centre_feed
        )
    elif feed_columns or centre_feed:
        name = option("feed_columns" if feed_columns else "centre_feed")
        raise InputError(f"{name}: is for a feed from a file. Give one with {option('feed')}.")
    else:
        feeds = [design_feed(antenna, it) for it in band.frequencies]
        of_feed = View(figures={})
    cuts = _measured_cuts(measured or {}, band.middle, measured_columns)
    warnings: list[str] = []
    for cut in cuts.values():
        warnings += cut.warnings
        if cut.frequency_ghz and abs(cut.frequency_ghz / band.middle - 1) > SAME_FREQUENCY:
            warnings.append(
                f"{cut.name} was measured at {cut.frequency_ghz:g} GHz, and is drawn beside a "
                f"pattern at {band.middle:g} GHz."
            )
    remarks = View(
        figures={},
        notes=[*of_feed.notes, *(it.note for it in cuts.values())],
        cautions=[*of_feed.cautions, *cautions(Concern.INPUT_FILE, warnings)],
    )
    return PatternRequest(
        band=band, feeds=feeds, measured=cuts, geometrical=geometrical, remarks=remarks
    )


def band_of(antenna: Antenna, frequency: BandLike | Band | None) -> Band:
    """The frequencies that were asked for, or the design's."""
    if frequency is None:
        return needed_band(antenna.design, "a pattern")
    return parse_band(frequency)


def _measured_cuts(
    measured: Mapping[str, File], frequency: float, headings: str | None
) -> dict[str, MeasuredCut]:
    for plane in measured:
        if plane not in _PLANES:
            raise InputError(
                f"{option('measured')}: {plane!r} is no plane. Write long=FILE or short=FILE."
            )
    return {
        _PLANES[plane]: read_measured_cut(
            Path(path), frequency, is_long=plane == "long", headings=headings
        )
        for plane, path in measured.items()
    }
