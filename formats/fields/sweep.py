"""The angles and frequencies in a table of patterns, in degrees and GHz."""

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Floats
from ringfocus.formats.headings.column import Column, Quantity, holding
from ringfocus.formats.table import Table

MAX_CUTS = 5000
# A frequency with no unit, and none to compare it with, is read as the one nearest this, in GHz.
_TYPICAL = 20.0


def frequencies_of(table: Table, columns: list[Column], near: float | None) -> Floats:
    """Each row's frequency. 0 is unknown. With no unit, it is read as the one most `near`."""
    found = holding(columns, Quantity.FREQUENCY)
    if not found:
        return np.zeros(len(table.values))
    column = found[0]
    values = np.abs(np.nan_to_num(table.values[:, column.index], posinf=0, neginf=0))
    if len(np.unique(values)) > MAX_CUTS:
        raise InputError(f"{table.path}: names over {MAX_CUTS:,} frequencies. Export fewer.")
    if column.unit:
        return np.asarray(values * column.unit)
    thousands = np.round(np.log10(max(np.median(values), 1e-9) / (near or _TYPICAL)) / 3)
    return np.asarray(values / 1000 ** np.clip(thousands, 0, 3))


def degrees_of(table: Table, column: Column) -> Floats:
    return table.values[:, column.index] * (column.unit or 1.0)
