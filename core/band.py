"""The frequencies that a run is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .errors import InputError
from .options import option
from .units import FREQUENCY, parse_option
from .vectors import Floats

MAX_FREQUENCIES = 41
# A band that is given by its ends alone is sampled this many times.
_USUAL_COUNT = 3

#: One frequency, a pair (first, last), a list of frequencies, or text such as "27.5:31:5".
#: A bare number is in GHz.
BandLike = float | str | Sequence[float | str] | Floats


@dataclass(frozen=True)
class Band:
    """Frequencies in GHz, rising. Make one with `parse_band`."""

    frequencies: tuple[float, ...]

    @property
    def lowest(self) -> float:
        return self.frequencies[0]

    @property
    def highest(self) -> float:
        return self.frequencies[-1]

    @property
    def middle_index(self) -> int:
        """The place of the frequency for which a band's headline figures are given."""
        return (len(self.frequencies) - 1) // 2

    @property
    def middle(self) -> float:
        return self.frequencies[self.middle_index]


def parse_band(value: BandLike) -> Band:
    """A tuple of two is a band's ends, as "first:last" is. A list or array is just those in it."""
    if isinstance(value, tuple) and len(value) == 2:
        frequencies = _spanned(value, value)
    elif isinstance(value, np.ndarray):
        return parse_band(value.tolist())
    elif isinstance(value, Sequence) and not isinstance(value, str | bytes):
        frequencies = _listed(value)
    elif isinstance(value, str) and ":" in value:
        frequencies = _spanned(value.split(":"), value)
    elif isinstance(value, bytes):
        raise _no_band(value)
    else:
        frequencies = [_frequency(value)]
    if min(frequencies) <= 0:
        raise _no_band(value)
    return Band(tuple(float(f"{it:.12g}") for it in frequencies))


def _spanned(terms: Sequence[float | str], value: object) -> list[float]:
    """From the first, the last, and perhaps a count."""
    first, last = map(_frequency, terms[:2])
    count = str(terms[2] if len(terms) == 3 else _USUAL_COUNT).strip()
    is_count = count.isdecimal() and 2 <= int(count) <= MAX_FREQUENCIES
    if len(terms) > 3 or first >= last or not is_count:
        raise _no_band(value)
    return [float(it) for it in np.linspace(first, last, int(count))]


def _listed(values: Sequence[float | str]) -> list[float]:
    if not 1 <= len(values) <= MAX_FREQUENCIES:
        raise InputError(
            f"{option('frequency')}: give 1 to {MAX_FREQUENCIES} frequencies, not {len(values)}."
        )
    if isinstance(values, tuple) and len(values) == 3 and isinstance(values[2], int):
        first, last, count = values
        raise InputError(
            f"{option('frequency')}: {values!r} could be three frequencies, or two and a count. "
            f'Write {list(values)!r} or "{first}:{last}:{count}".'
        )
    return sorted(set(map(_frequency, values)))


def _frequency(value: float | str) -> float:
    return parse_option(value, FREQUENCY, "frequency")


def _no_band(value: object) -> InputError:
    return InputError(
        f"{option('frequency')}: {value!r} is no frequency or band. Write 30, or first:last:count "
        f"as in 27.5:31:5, with at most {MAX_FREQUENCIES} frequencies."
    )
