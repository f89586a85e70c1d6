"""The options that all predictions have in common: frequencies, a feed file and measured cuts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np

from ringfocus.analysis.feeds.horn import design_feed
from ringfocus.analysis.feeds.models import Feed
from ringfocus.analysis.feeds.tabulated import (
    TabulatedFeed,
    check_distance,
    cross_polar_fraction,
    feed_from_cuts,
    phase_centre,
    referred_to,
)
from ringfocus.analysis.pattern.pattern import check_size
from ringfocus.core.band import Band, BandLike, parse_band
from ringfocus.core.errors import InputError
from ringfocus.core.far_field import FarField
from ringfocus.core.options import Option, option
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats
from ringfocus.formats.fields.feed_file import read_feed
from ringfocus.formats.fields.measured_cut import MeasuredCut, read_measured_cut
from ringfocus.geometry.antenna import Antenna, check_is_antenna, half_angle
from ringfocus.geometry.frequencies import required_band
from ringfocus.geometry.parts.layout import Layout

from ...result import Caution, Concern, Summary, cautions
from .command import PathLike
from .validation import validate

# Frequencies within this fraction of each other are taken as one.
SAME_FREQUENCY = 0.01
# In wavelengths: a phase centre further from the origin than these draws a warning.
_AXIAL_OFFSET_WARNING = 0.2
_LATERAL_OFFSET_WARNING = 0.1
# A cross-polar fraction of the power above this, which costs 0.2 dB, draws a warning.
_CROSS_POLAR_WARNING = 0.05


_PLANES = {"long": "long_axis", "short": "short_axis"}


def _files_by_plane(texts: Sequence[str]) -> dict[str, str]:
    files = dict(text.partition("=")[::2] for text in texts)
    if len(files) < len(texts):
        raise InputError("--measured: names one plane twice. Give one file for each.")
    return files


FeedFile = Annotated[
    PathLike | None, Option("A horn's far field: TICRA, CST, HFSS or FEKO.", "FILE")
]
FeedColumns = Annotated[
    str | None, Option("What the feed's table holds, as in theta,phi,-,dB.", "NAMES")
]
CentreFeed = Annotated[bool, Option("Move the feed to its phase centre.", also="--center-feed")]
MeasuredCuts = Annotated[
    Mapping[str, PathLike] | None,
    Option(
        "A measured cut to overlay: long=a.csv, short=b.csv.",
        "PLANE=FILE",
        repeats=True,
        parse=_files_by_plane,
    ),
]
MeasuredColumns = Annotated[
    str | None, Option("What a measured table holds, as in angle,field.", "NAMES")
]
Geometrical = Annotated[bool, Option("Give the quick geometrical-optics estimate.")]


def feeds_from_file(
    antenna: Antenna, path: Path, band: Sequence[float], headings: str | None, centre: bool
) -> tuple[list[Feed], Summary]:
    """Return the file's feed for each frequency, with notes and warnings.

    With `centre`, each feed is moved to its phase centre.
    """
    fields = read_feed(path, headings)
    chosen, notes, warnings = _match_frequencies(path.name, fields, band)
    notes += fields[chosen[0]].notes
    polarisation = antenna.design.feed.polarisation
    edge = half_angle(antenna)
    feeds: dict[int, TabulatedFeed] = {}
    offsets = []
    for k, frequency in dict(zip(chosen, band, strict=True)).items():
        feeds[k] = feed_from_cuts(fields[k].cuts, path.name, polarisation)
        offsets.append((phase_centre(feeds[k], edge), fields[k].frequency_ghz or frequency))
        if centre:
            feeds[k] = feed_from_cuts(
                referred_to(fields[k].cuts, offsets[-1][0]), path.name, polarisation
            )
    for k, frequency in zip(chosen, band, strict=True):
        check_distance(feeds[k], antenna.apex_distance_mm * frequency / LIGHT_SPEED)
    warnings += dict.fromkeys(
        text for feed in feeds.values() for text in _polarisation_warnings(feed, edge)
    )
    found = cautions(Concern.INPUT_FILE, warnings)
    offset, frequency = max(offsets, key=lambda pair: _relative_offset(pair[0]))
    position = _offset_text(offset * LIGHT_SPEED / frequency)
    if centre:
        notes.append(
            f"{path.name}: its phase centre, {position} at {frequency:g} GHz, was moved to the "
            "origin."
        )
    elif _relative_offset(offset) > 1:
        text = (
            f"{path.name}: its phase centre is {position} at {frequency:g} GHz, so the antenna is "
            f"out of focus. Pass {option('centre_feed', value=True)} to put it in place."
        )
        found.append(Caution(Concern.FEED_CENTRE, text))
    return [feeds[k] for k in chosen], Summary(figures={}, notes=notes, cautions=found)


def _relative_offset(offset: Floats) -> float:
    """Return a phase centre's offset, relative to the offset that draws a warning."""
    return float(
        max(
            abs(offset[2]) / _AXIAL_OFFSET_WARNING,
            math.hypot(*offset[:2]) / _LATERAL_OFFSET_WARNING,
        )
    )


def _offset_text(offset_mm: Floats) -> str:
    x, y, z = np.round(offset_mm, 1) + 0.0
    aside = f" and at x = {x:g}, y = {y:g} mm" if x or y else ""
    return f"{abs(z):g} mm {'behind' if z < 0 else 'in front of'} the file's origin{aside}"


def _polarisation_warnings(feed: TabulatedFeed, edge: float) -> Iterator[str]:
    if feed.as_given and feed.as_given.slant:
        yield (
            f"{feed.label}: its field is slanted {abs(math.degrees(feed.as_given.slant)):.0f} "
            f"degrees from {feed.as_given.name}. The horn was turned to lie along it."
        )
    fraction = cross_polar_fraction(feed, edge)
    if fraction > _CROSS_POLAR_WARNING:
        yield (
            f"{feed.label}: {fraction:.0%} of its power on the subreflector is cross-polar, and is "
            "lost. Check that one port is driven, and that its components are rightly headed."
        )


def _match_frequencies(
    name: str, fields: list[FarField], band: Sequence[float]
) -> tuple[list[int], list[str], list[str]]:
    """Return which of the file's fields serves each frequency, with notes and warnings."""
    if len(fields) == 1 and fields[0].frequency_ghz is None:
        return [0] * len(band), [], []
    named = np.array([field.frequency_ghz or np.nan for field in fields])
    if np.isnan(named).any():
        if len(fields) == len(band):
            return [*range(len(band))], [f"{name}'s frequencies were used in turn."], []
        warning = (
            f"{name} holds {len(fields)} frequencies and names none, so the first is used. "
            f"A band of {len(fields)} uses each in turn."
        )
        return [0] * len(band), [], [warning]
    chosen = [int(np.argmin(np.abs(named - frequency))) for frequency in band]
    if repeated := [frequency for frequency in named[chosen] if np.sum(named == frequency) > 1]:
        raise InputError(
            f"{name}: holds several fields at {repeated[0]:g} GHz. Export one of them."
        )
    used = ", ".join(f"{frequency:g}" for frequency in dict.fromkeys(named[chosen]))
    gaps = np.abs(named[chosen] / band - 1)
    worst = int(np.argmax(gaps))
    warnings = []
    if gaps[worst] > SAME_FREQUENCY:
        warnings.append(
            f"{name} has no field at {band[worst]:g} GHz. The nearest, at "
            f"{named[chosen[worst]]:g} GHz, stands in for it."
        )
    return chosen, [f"{name}: its field at {used} GHz was used."], warnings


@dataclass(frozen=True, kw_only=True)
class PatternRequest:
    """A band with a feed for each frequency, cuts by plane, and remarks on the design and files."""

    layout: Layout
    band: Band
    feeds: list[Feed]
    measured: dict[str, MeasuredCut]
    geometrical: bool
    on_design: Summary
    on_files: Summary

    @property
    def remarks(self) -> Summary:
        return self.on_design + self.on_files


def read_request(
    antenna: Antenna,
    feed: PathLike | None = None,
    frequency: BandLike | Band | None = None,
    measured: Mapping[str, PathLike] | None = None,
    geometrical: bool = False,
    *,
    feed_columns: str | None = None,
    centre_feed: bool = False,
    measured_columns: str | None = None,
) -> PatternRequest:
    """Read and check all input, before any solving starts."""
    check_is_antenna(antenna)
    asked = parse_band(frequency) if frequency is not None and feed is None else None
    layout, on_design = validate(antenna, asked)
    band = band_of(antenna, frequency)
    for value in band.frequencies:
        check_size(antenna, value, geometrical)
    if feed is not None:
        feeds, feed_summary = feeds_from_file(
            antenna, Path(feed), band.frequencies, headings=feed_columns, centre=centre_feed
        )
    elif feed_columns or centre_feed:
        name = option("feed_columns" if feed_columns else "centre_feed")
        raise InputError(f"{name}: is for a feed from a file. Give one with {option('feed')}.")
    else:
        feeds = [design_feed(antenna, frequency) for frequency in band.frequencies]
        feed_summary = Summary(figures={})
    cuts = _measured_cuts(measured or {}, band.middle, measured_columns)
    warnings: list[str] = []
    for cut in cuts.values():
        warnings += cut.warnings
        if cut.frequency_ghz and abs(cut.frequency_ghz / band.middle - 1) > SAME_FREQUENCY:
            warnings.append(
                f"{cut.name} was measured at {cut.frequency_ghz:g} GHz, and is drawn beside a "
                f"pattern at {band.middle:g} GHz."
            )
    on_files = Summary(
        figures={},
        notes=[*feed_summary.notes, *(cut.note for cut in cuts.values())],
        cautions=[*feed_summary.cautions, *cautions(Concern.INPUT_FILE, warnings)],
    )
    return PatternRequest(
        layout=layout,
        band=band,
        feeds=feeds,
        measured=cuts,
        geometrical=geometrical,
        on_design=on_design,
        on_files=on_files,
    )


def band_of(antenna: Antenna, frequency: BandLike | Band | None) -> Band:
    """Return the frequencies that were asked for, or the design's."""
    if frequency is None:
        return required_band(antenna.design, "a pattern")
    return parse_band(frequency)


def _measured_cuts(
    measured: Mapping[str, PathLike], frequency: float, headings: str | None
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
