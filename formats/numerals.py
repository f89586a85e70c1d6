"""Numbers as instruments and spreadsheets write them."""

import contextlib
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import FREQUENCY
from ringfocus.core.vectors import Floats

_LONGEST = 64
_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?", re.IGNORECASE)
# Thousands that cannot be mistaken: beside the other mark, twice over, or set off by a space.
_GROUPED = re.compile(
    r"[+-]?\d{1,3}(?:(?:(,)\d{3})+\.\d*|(?:(\.)\d{3})+,\d*|(?:([,.])\d{3}){2,}"
    r"|(?:([ '\u2019\u2009])\d{3})+(?:[.,]\d*)?)"
)
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}([,.])\d{3}")
# Fortran writes 1.0D+00, and drops the letter from an exponent of three digits.
_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD]|(?=[+-]\d{3}\b))")
# The unit of a power density, such as dBW/4kHz, names a bandwidth.
_BANDWIDTH = re.compile(
    r"(?:db\w{0,2}|\bm?w)\W{0,2}?(?:/|per|in) ?[\d.]{0,9} ?[km]?hz", re.IGNORECASE
)
_FREQUENCY = re.compile(
    r"(?<![\d.,])(\d{1,15}(?:[.,]\d{1,15})?(?:e[+-]?\d{1,2})?)[ _]?([gmk]?hz)", re.IGNORECASE
)


def number(cell: str, decimal_mark: str = "") -> float:
    """Return the cell's value, or NaN. With a `decimal_mark`, the other mark sets off thousands.

    As in accounts, (12.5) and 12.5- are negative.
    """
    if not cell or len(cell) > _LONGEST:
        return math.nan
    if cell[0] == "(" and cell[-1] == ")":
        cell = "-" + cell[1:-1].strip()
    elif cell[-1] == "-":
        cell = "-" + cell[:-1].rstrip()
    cell = cell.strip("()[]{}<>")
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(next(filter(None, grouped.groups())), "")
    elif decimal_mark and (group := _ONE_GROUP.fullmatch(cell)) and group[1] != decimal_mark:
        cell = cell.replace(group[1], "")
    return float(cell.replace(",", ".")) if _PLAIN.fullmatch(cell) else math.nan


def decimal_mark(cells: Iterable[str]) -> str:
    """Return the decimal mark that a column uses, or "" if it shows neither mark or both."""
    plain = set[str]()
    doubtful = set[str]()
    for cell in (cell.strip("()[]{}<>-") for cell in cells if not math.isnan(number(cell))):
        marks = re.findall("[.,]", cell)
        if _ONE_GROUP.fullmatch(cell):
            doubtful.add(marks[0])
        elif marks and marks.count(marks[-1]) == 1:
            plain.add(marks[-1])
    found = plain or doubtful
    return found.pop() if len(found) == 1 else ""


def numbers_in(text: str) -> Floats | None:
    """Return every word of `text` as a number, or None if one is not."""
    text = text.replace(",", " " if "." in text else ".").replace(";", " ")
    try:
        return np.array(text.split(), dtype=float)
    except ValueError:
        try:
            return np.array(_EXPONENT.sub("e", text).split(), dtype=float)
        except ValueError:
            return None


class _BadWordError(Exception):
    """Carries a line with a word that should have been a number."""


def checked_numbers(text: str) -> Floats:
    """Return every word of `text` as a finite number. Call it within `naming_bad_lines`."""
    numbers = numbers_in(text)
    if numbers is not None and np.isfinite(numbers).all():
        return numbers
    for line in text.split("\n"):
        if (found := numbers_in(line)) is None or not np.isfinite(found).all():
            raise _BadWordError(line)
    raise _BadWordError(text.strip().partition("\n")[0])


@contextlib.contextmanager
def naming_bad_lines(path: Path, text: str) -> Iterator[None]:
    """Turn a refusal by `checked_numbers` into an InputError that names the line in `text`."""
    try:
        yield
    except _BadWordError as error:
        words = re.findall(r"[^\s,]+", error.args[0][:200])
        found = re.search(r"[\s,]+".join(map(re.escape, words)), text)
        line = text.count("\n", 0, found.start() if found else 0) + 1
        raise InputError(
            f"{path}: line {line} should hold only numbers, and reads {' '.join(words)[:60]!r}. "
            "Is it cut short or damaged?"
        ) from None


def frequency_in(text: str) -> float | None:
    """Return the first frequency that `text` names with its unit, in GHz."""
    found = _FREQUENCY.search(_BANDWIDTH.sub(" ", text))
    return (found and float(found[1].replace(",", ".")) * FREQUENCY[found[2].casefold()]) or None
