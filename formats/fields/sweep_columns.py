"""The frequency and the plane that a table of patterns names."""

import re

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import FREQUENCY
from ringfocus.core.vectors import Floats
from ringfocus.formats.numerals import frequency_in
from ringfocus.formats.table import Table

MAX_CUTS = 5000
# A frequency with no unit, and none to compare it with, is read as the one nearest this, in GHz.
_TYPICAL = 20.0


def frequency_column(table: Table, near: float | None) -> tuple[int | None, Floats]:
    """The column of frequencies, if there is one, and each row's in GHz. 0 is unknown."""
    named = table.named(r"^\W*(?:freq|f\b|f_|[gmk]?hz)")
    columns = [k for k in named if not frequency_in(table.heading(k))]
    if not columns:
        return None, np.zeros(len(table.values))
    values = np.abs(np.nan_to_num(table.values[:, columns[0]], posinf=0, neginf=0))
    if len(np.unique(values)) > MAX_CUTS:
        raise InputError(f"{table.path}: names over {MAX_CUTS:,} frequencies. Export fewer.")
    if unit := re.search(r"[gmk]?hz", table.heading(columns[0]).casefold()):
        return columns[0], values * FREQUENCY[unit[0]]
    thousands = np.round(np.log10(max(np.median(values), 1e-9) / (near or _TYPICAL)) / 3)
    return columns[0], values / 1000 ** np.clip(thousands, 0, 3)


def plane_in(text: str) -> float | None:
    """The angle in a heading such as Phi='90deg'."""
    found = re.search(
        r"phi\W{0,4}?(-?\d{1,3}(?:\.\d{1,9})?)", text.replace("_", " "), re.IGNORECASE
    )
    return float(found[1]) if found else None
