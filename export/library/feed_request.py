"""The feeds in a user's file: which field serves each frequency, and what is odd about it."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.analysis.rf.feeds.placing import about, cross_polar_share, phase_centre
from ringfocus.analysis.rf.feeds.tabulated import TabulatedFeed, check_distance, feed_from_cuts
from ringfocus.core.errors import InputError
from ringfocus.core.far_field import FarField
from ringfocus.core.options import option
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats
from ringfocus.export.views.view import Caution, Concern, View, cautions
from ringfocus.formats.fields.feed_file import read_feed
from ringfocus.geometry.antenna import Antenna, half_angle

#: Frequencies within this share of each other are taken as one.
SAME_FREQUENCY = 0.01
# In wavelengths: a phase centre further than this along the axis, or beside it, is worth a warning.
_OFF_ALONG = 0.2
_OFF_ASIDE = 0.1
# So is this share of the power in the other polarisation, which costs 0.2 dB.
_MUCH_CROSS_POLAR = 0.05


def feeds_from_file(
    antenna: Antenna, path: Path, band: Sequence[float], headings: str | None, centre: bool
) -> tuple[list[Feed], View]:
    """A feed for each frequency, and remarks. With `centre`, each is moved to its phase centre."""
    fields = read_feed(path, headings)
    chosen, notes, warnings = _chosen(path.name, fields, band)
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
                about(fields[k].cuts, offsets[-1][0]), path.name, polarisation
            )
    for k, frequency in zip(chosen, band, strict=True):
        check_distance(feeds[k], antenna.apex_distance_mm * frequency / LIGHT_SPEED)
    warnings += dict.fromkeys(text for it in feeds.values() for text in _polarisation(it, edge))
    found = cautions(Concern.INPUT_FILE, warnings)
    offset, frequency = max(offsets, key=lambda it: _misplacing(it[0]))
    place = _in_words(offset * LIGHT_SPEED / frequency)
    if centre:
        notes.append(
            f"{path.name}: its phase centre, {place} at {frequency:g} GHz, was moved to the origin."
        )
    elif _misplacing(offset) > 1:
        text = (
            f"{path.name}: its phase centre is {place} at {frequency:g} GHz, so the antenna is out "
            f"of focus. Pass {option('centre_feed', value=True)} to put it in place."
        )
        found.append(Caution(Concern.FEED_CENTRE, text))
    return [feeds[k] for k in chosen], View(figures={}, notes=notes, cautions=found)


def _misplacing(offset: Floats) -> float:
    """Over 1 for a phase centre that is worth a warning."""
    return float(max(abs(offset[2]) / _OFF_ALONG, math.hypot(*offset[:2]) / _OFF_ASIDE))


def _in_words(offset_mm: Floats) -> str:
    x, y, z = np.round(offset_mm, 1) + 0.0
    aside = f" and at x = {x:g}, y = {y:g} mm" if x or y else ""
    return f"{abs(z):g} mm {'behind' if z < 0 else 'in front of'} the file's origin{aside}"


def _polarisation(feed: TabulatedFeed, edge: float) -> Iterator[str]:
    if feed.as_given and feed.as_given.slant:
        yield (
            f"{feed.label}: its field is slanted {abs(math.degrees(feed.as_given.slant)):.0f} "
            f"degrees from {feed.as_given.name}. The horn was turned to lie along it."
        )
    share = cross_polar_share(feed, edge)
    if share > _MUCH_CROSS_POLAR:
        yield (
            f"{feed.label}: {share:.0%} of its power on the subreflector is cross-polar, and is "
            "lost. Check that one port is driven, and that its components are rightly headed."
        )


def _chosen(
    name: str, fields: list[FarField], band: Sequence[float]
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
    if gaps[worst] > SAME_FREQUENCY:
        warnings.append(
            f"{name} has no field at {band[worst]:g} GHz. The nearest, at "
            f"{named[chosen[worst]]:g} GHz, stands in for it."
        )
    return chosen, [f"{name}: its field at {used} GHz was used."], warnings
