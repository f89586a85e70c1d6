"""The options that every prediction shares: which frequencies, feed and measured cuts."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ringfocus.analysis.rf.feeds.design_feed import design_feed
from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.analysis.rf.feeds.tabulated import check_distance, feed_from_cuts
from ringfocus.analysis.rf.pattern.pattern import check_size
from ringfocus.core.band import Band, BandLike, parse_band
from ringfocus.core.errors import InputError
from ringfocus.core.far_field import FarField
from ringfocus.core.options import option
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.export.views.view import Concern, View, cautions
from ringfocus.formats.fields.feed_file import read_feed
from ringfocus.formats.fields.measured_cut import MeasuredCut, read_measured_cut
from ringfocus.geometry.antenna import Antenna, wavelength

File = str | os.PathLike[str]


_SAME_FREQUENCY = 0.01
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
    frequency: BandLike | None = None,
    measured: Mapping[str, File] | None = None,
    geometrical: bool = False,
) -> PatternRequest:
    """Read and check all input, before any solving starts."""
    band = band_of(antenna, frequency)
    for value in band.frequencies:
        check_size(antenna, value, geometrical)
    feeds, notes, warnings = _feeds(antenna, feed, list(band.frequencies))
    cuts = _measured_cuts(measured or {}, band.middle)
    for cut in cuts.values():
        notes.append(cut.note)
        if cut.frequency_ghz and abs(cut.frequency_ghz / band.middle - 1) > _SAME_FREQUENCY:
            warnings.append(
                f"{cut.name} was measured at {cut.frequency_ghz:g} GHz, and is drawn beside a "
                f"pattern at {band.middle:g} GHz."
            )
    remarks = View(figures={}, notes=notes, cautions=cautions(Concern.INPUT_FILE, warnings))
    return PatternRequest(
        band=band, feeds=feeds, measured=cuts, geometrical=geometrical, remarks=remarks
    )


def band_of(antenna: Antenna, frequency: BandLike | None) -> Band:
    """The frequencies that were asked for, or the design's."""
    if frequency is None:
        frequency = LIGHT_SPEED / wavelength(antenna.design, "a pattern")
    return parse_band(frequency)


def _feeds(
    antenna: Antenna, feed: File | None, band: list[float]
) -> tuple[list[Feed], list[str], list[str]]:
    """A feed for each frequency, with notes and warnings."""
    if feed is None:
        return [design_feed(antenna, it) for it in band], [], []
    path = Path(feed)
    polarisation = antenna.design.feed.polarisation
    fields = read_feed(path)
    chosen, notes, warnings = _chosen(path.name, fields, band)
    made = {k: feed_from_cuts(fields[k].cuts, path.name, polarisation) for k in set(chosen)}
    for k, frequency in zip(chosen, band, strict=True):
        check_distance(made[k], antenna.apex_distance_mm * frequency / LIGHT_SPEED)
    return [made[k] for k in chosen], [*notes, *fields[chosen[0]].notes], warnings


def _chosen(
    name: str, fields: list[FarField], band: list[float]
) -> tuple[list[int], list[str], list[str]]:
    """Which of the file's fields serves each frequency, with notes and warnings."""
    if len(fields) == 1 and fields[0].frequency_ghz is None:
        return [0] * len(band), [], []
    named = np.array([it.frequency_ghz or np.nan for it in fields])
    if np.isnan(named).any():
        if len(fields) == len(band):
            return [*range(len(band))], [f"{name}'s frequencies were used in turn."], []
        warning = (
            f"{name} holds {len(fields)} frequencies and names none, so the first is used. "
            f"A band of {len(fields)} uses each in turn."
        )
        return [0] * len(band), [], [warning]
    chosen = [int(np.argmin(np.abs(named - it))) for it in band]
    if twins := [it for it in named[chosen] if np.sum(named == it) > 1]:
        raise InputError(f"{name}: holds several fields at {twins[0]:g} GHz. Export one of them.")
    used = ", ".join(f"{it:g}" for it in dict.fromkeys(named[chosen]))
    gaps = np.abs(named[chosen] / band - 1)
    worst = int(np.argmax(gaps))
    warnings = []
    if gaps[worst] > _SAME_FREQUENCY:
        warnings.append(
            f"{name} has no field at {band[worst]:g} GHz. The nearest, at "
            f"{named[chosen[worst]]:g} GHz, stands in for it."
        )
    return chosen, [f"{name}: its field at {used} GHz was used."], warnings


def _measured_cuts(measured: Mapping[str, File], frequency: float) -> dict[str, MeasuredCut]:
    for plane in measured:
        if plane not in _PLANES:
            raise InputError(
                f"{option('measured')}: {plane!r} is no plane. Write long=FILE or short=FILE."
            )
    return {
        _PLANES[plane]: read_measured_cut(Path(path), frequency, is_long=plane == "long")
        for plane, path in measured.items()
    }
