"""Frequency bands, and the ways in which users write them."""

import numbers
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .errors import InputError
from .options import option
from .units import FREQUENCY, FREQUENCY_RANGE, frequency_hint, parse_option
from .vectors import Floats

MAX_FREQUENCIES = 41
#: The satellite bands that have a name: the ends of each one's receive and transmit band, in GHz.
SATELLITE_BANDS = {
    "c": {"receive": (3.7, 4.2), "transmit": (5.925, 6.425)},
    "x": {"receive": (7.25, 7.75), "transmit": (7.9, 8.4)},
    "ku": {"receive": (10.7, 12.75), "transmit": (13.75, 14.5)},
    "ka": {"receive": (17.7, 20.2), "transmit": (27.5, 30.0)},
}
# A band given by its ends alone is sampled at this many frequencies.
_DEFAULT_COUNT = 3
#: In GHz. A bare number past this is more likely in MHz.
HIGHEST_LIKELY = 900
# A colon, a dash of any length that is no sign, two or more dots, or the word "to".
_BETWEEN = re.compile(r":|(?<=[\dz.])\s*(?:[-\u2010-\u2015\u2212~\u2026]|\.{2,}|to)", re.IGNORECASE)

#: One frequency, a pair (first, last), text such as "27.5:31:5", or a list of any of those.
#: A bare number is in GHz.
BandLike = float | str | Sequence[float | str | tuple[float | str, float | str]] | Floats


@dataclass(frozen=True)
class Band:
    """A set of frequencies in GHz, in ascending order. Make one with `parse_band`.

    `spans` holds the ends of each range that was asked for. `headline` is the frequency that
    represents the band, if that is not the middle one.
    """

    frequencies: tuple[float, ...]
    spans: tuple[tuple[float, float], ...]
    headline: float | None = None

    @property
    def is_wide(self) -> bool:
        """Whether the fractional bandwidth is over 10%."""
        return self.highest - self.lowest > (self.highest + self.lowest) / 20

    @property
    def lowest(self) -> float:
        return self.frequencies[0]

    @property
    def highest(self) -> float:
        return self.frequencies[-1]

    @property
    def middle_index(self) -> int:
        """The index of the frequency at which the band's headline figures are given."""
        if self.headline:
            return self.frequencies.index(self.headline)
        return (len(self.frequencies) - 1) // 2

    @property
    def middle(self) -> float:
        return self.frequencies[self.middle_index]

    def __contains__(self, frequency: float) -> bool:
        return any(first <= frequency <= last for first, last in self.spans)


def parse_band(value: BandLike | Band) -> Band:
    """Parse a frequency, a range or a list of either.

    A tuple of two numbers gives a range's ends, as "first:last" does. A list or array gives exactly
    the frequencies that it holds.
    """
    if isinstance(value, Band):
        return value
    if named := satellite_bands(value):
        return union(list(named.values()))
    ranges = [
        [float(f"{frequency:.12g}") for frequency in _parse_range(item)] for item in _items(value)
    ]
    frequencies = sorted({frequency for in_range in ranges for frequency in in_range})
    if not 1 <= len(frequencies) <= MAX_FREQUENCIES:
        raise InputError(
            f"{option('frequency')}: give 1 to {MAX_FREQUENCIES} frequencies, "
            f"not {len(frequencies)}."
        )
    return Band(
        tuple(frequencies), tuple(sorted({(in_range[0], in_range[-1]) for in_range in ranges}))
    )


def satellite_bands(value: object) -> dict[str, Band]:
    """Return the "receive" and "transmit" bands of a name such as "Ku", or an empty dict."""
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if not isinstance(value, str):
        return {}
    name = re.sub(r"[- ]?band$", "", value.strip().casefold())
    return {use: parse_band(ends) for use, ends in SATELLITE_BANDS.get(name, {}).items()}


def union(bands: Sequence[Band]) -> Band:
    """Merge several bands. The middle of the highest band becomes the headline frequency."""
    frequencies = sorted({frequency for band in bands for frequency in band.frequencies})
    spans = sorted({span for band in bands for span in band.spans})
    highest = max(bands, key=lambda band: band.highest)
    return Band(tuple(frequencies), tuple(spans), headline=highest.middle)


def band_text(band: Band) -> str:
    """Format a band of one span, as in "10.7:12.75"."""
    unit = "GHz" if band.lowest > HIGHEST_LIKELY else ""
    if len(band.frequencies) == 1:
        return f"{band.lowest:.12g}{unit}"
    count = "" if len(band.frequencies) == _DEFAULT_COUNT else f":{len(band.frequencies)}"
    return f"{band.lowest:.12g}{unit}:{band.highest:.12g}{unit}{count}"


def span_bands(band: Band) -> list[Band]:
    """Split a band into one for each of its spans, with as many frequencies, evenly spaced."""

    def part(first: float, last: float) -> Band:
        count = sum(first <= frequency <= last for frequency in band.frequencies)
        return parse_band(f"{first!r}GHz:{last!r}GHz:{count}" if first < last else f"{first!r}GHz")

    return [part(*span) for span in band.spans]


def check_likely(lowest: float, written: object) -> None:
    """Refuse a frequency that was `written` with no unit, and is likely in MHz."""
    if lowest > HIGHEST_LIKELY and "hz" not in str(written).casefold():
        raise InputError(
            f"{option('frequency')}: {lowest:g} GHz is unlikely.{frequency_hint(lowest)} "
            f"If not, write {lowest:g}GHz."
        )


def _items(value: BandLike) -> Sequence[object]:
    if isinstance(value, np.ndarray):
        return _items(value.tolist())
    if isinstance(value, tuple) and len(value) == 3 and isinstance(value[2], int):
        first, last, count = value
        raise InputError(
            f"{option('frequency')}: {value!r} could be three frequencies, or two and a count. "
            f'Write {list(value)!r} or "{first}:{last}:{count}".'
        )
    is_pair = isinstance(value, tuple) and len(value) == 2
    if is_pair or not isinstance(value, Sequence) or isinstance(value, str | bytes):
        return [value]
    return value


def _parse_range(item: object) -> list[float]:
    """Parse one frequency, or a range with an optional count, into frequencies in GHz."""
    terms = [*item] if isinstance(item, tuple) else [item]
    if isinstance(item, str):
        terms = [term.strip() for term in _BETWEEN.split(item)]
    if len(terms) == 1:
        single = _frequency(terms[0], item)
        check_likely(single, item)
        return [single]
    if not 2 <= len(terms) <= 3:
        raise _invalid_band(item)
    first, last, count = (*terms, _DEFAULT_COUNT)[:3]
    count, unit = _split_unit(count)
    if unit and not _split_unit(last)[1]:
        last = f"{last} {unit}"
    highest = _frequency(last, item)
    # A unit at the end holds for both, unless the first makes sense in GHz, as in 0.9:1200MHz.
    if not _split_unit(first)[1] and parse_option(str(first), FREQUENCY, "frequency") >= highest:
        first = f"{first} {_split_unit(last)[1]}"
    lowest = _frequency(first, item)
    check_likely(lowest, item)
    if lowest >= highest or not (count.isdecimal() and 2 <= int(count[:9]) <= MAX_FREQUENCIES):
        raise _invalid_band(item)
    return [float(frequency) for frequency in np.linspace(lowest, highest, int(count))]


def _split_unit(term: object) -> tuple[str, str]:
    """Split a term into its number and its unit, which may be empty."""
    text = str(term).strip()
    unit = re.search(r"[a-z]{0,3}$", text, re.IGNORECASE)
    return (text[: unit.start()].strip(), unit[0]) if unit else (text, "")


def _frequency(term: object, whole: object) -> float:
    if not isinstance(term, str | numbers.Real) or str(term)[:1].isalpha():
        raise _invalid_band(whole)
    frequency = parse_option(str(term), FREQUENCY, "frequency")
    low, high = FREQUENCY_RANGE
    if not low <= frequency <= high:
        raise InputError(
            f"{option('frequency')}: {frequency:g} GHz is outside {low:g} to {high:g} GHz."
            f"{frequency_hint(term)}"
        )
    return frequency


def _invalid_band(value: object) -> InputError:
    return InputError(
        f"{option('frequency')}: {value!r} is no frequency or band. Write 30; or first:last:count "
        f"as in 27.5:31:5, with at most {MAX_FREQUENCIES} frequencies; or C, X, Ku or Ka."
    )
