"""The options that `pattern` and `report` share: which frequencies, feed and measured cuts."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ringfocus.analysis.rf.feeds import Feed, design_feed
from ringfocus.analysis.rf.pattern import check_size
from ringfocus.analysis.rf.tabulated_feed import feed_from_cuts
from ringfocus.core.errors import InputError
from ringfocus.core.units import FREQUENCY, LIGHT_SPEED, parse_option
from ringfocus.formats.cut import read_cuts
from ringfocus.formats.measured_cut import MeasuredCut, read_measured_cut
from ringfocus.geometry.antenna import Antenna, wavelength

File = str | os.PathLike[str]
MAX_FREQUENCIES = 41

_PLANES = {"long": "long_axis", "short": "short_axis"}


@dataclass(frozen=True)
class PatternRequest:
    """Frequencies in GHz with a feed for each, cuts by plane, and warnings on the files read."""

    band: list[float]
    feeds: list[Feed]
    measured: dict[str, MeasuredCut]
    warnings: list[str]


def read_request(
    antenna: Antenna,
    feed: File | None,
    frequency: float | str | None,
    measured: Mapping[str, File] | None,
    geometrical: bool,
) -> PatternRequest:
    """Read and check all input, before any solving starts."""
    if frequency is None:
        frequency = LIGHT_SPEED / wavelength(antenna.design, "a pattern")
    band = [float(f"{value:.12g}") for value in parse_band(frequency)]
    for value in band:
        check_size(antenna, value, geometrical)
    feeds, warnings = _feeds(antenna, feed, len(band))
    return PatternRequest(band, feeds, _measured_cuts(measured or {}), warnings)


def parse_band(value: float | str) -> list[float]:
    """One frequency, or first:last, or first:last:count."""
    terms = str(value).split(":")
    ends = [parse_option(term, FREQUENCY, "--frequency") for term in terms[:2]]
    if len(terms) == 1 and ends[0] > 0:
        return ends
    count = terms[2].strip() if len(terms) == 3 else "3"
    is_band = len(terms) in (2, 3) and 0 < ends[0] < ends[1]
    if not (is_band and count.isdecimal() and 2 <= int(count) <= MAX_FREQUENCIES):
        raise InputError(
            f"--frequency: {value!r} is no frequency or band. Write 30, or first:last:count as in "
            f"27.5:31:5, with at most {MAX_FREQUENCIES} frequencies."
        )
    return [float(it) for it in np.linspace(ends[0], ends[1], int(count))]


def _feeds(antenna: Antenna, feed: File | None, count: int) -> tuple[list[Feed], list[str]]:
    if feed is None:
        return [design_feed(antenna)] * count, []
    path, polarisation = Path(feed), antenna.design.feed.polarisation
    sets = read_cuts(path)
    if len(sets) == count:
        return [feed_from_cuts(cuts, path.name, polarisation) for cuts in sets], []
    warnings = []
    if len(sets) > 1:
        warnings.append(
            f"{path.name} holds {len(sets)} frequencies, and the first is used. "
            f"A band of {len(sets)} uses each in turn."
        )
    return [feed_from_cuts(sets[0], path.name, polarisation)] * count, warnings


def _measured_cuts(measured: Mapping[str, File]) -> dict[str, MeasuredCut]:
    if unknown := [plane for plane in measured if plane not in _PLANES]:
        raise InputError(f"--measured: {unknown[0]!r} is no plane. Write long=FILE or short=FILE.")
    return {_PLANES[plane]: read_measured_cut(Path(path)) for plane, path in measured.items()}
