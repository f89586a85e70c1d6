"""Numbers as instruments and spreadsheets write them."""

import math
import re
from collections.abc import Iterable

import numpy as np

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
_FREQUENCY = re.compile(
    r"(?<![\d.,])(\d{1,15}(?:[.,]\d{1,15})?(?:e[+-]?\d{1,2})?)[ _]?([gmk]?hz)", re.IGNORECASE
)


def number(cell: str, decimal_mark: str = "") -> float:
    """The cell's value, or NaN. With a `decimal_mark`, the other mark sets off thousands.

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
    """The mark that a column plainly uses for decimals, or "" if it shows neither or both."""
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
    """Every word of `text` as a number, or None if one is not."""
    text = text.replace(",", " " if "." in text else ".").replace(";", " ")
    try:
        return np.array(text.split(), dtype=float)
    except ValueError:
        try:
            return np.array(_EXPONENT.sub("e", text).split(), dtype=float)
        except ValueError:
            return None


def frequency_in(text: str) -> float | None:
    """In GHz: the first frequency that `text` names with its unit."""
    found = _FREQUENCY.search(text)
    return (found and float(found[1].replace(",", ".")) * FREQUENCY[found[2].casefold()]) or None
