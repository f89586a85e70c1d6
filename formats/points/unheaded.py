"""The x, y and z of a table with no headings, where only one reading fits its numbers."""

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.vectors import Floats, norm
from ringfocus.formats.table import Table

_SAMPLE = 5000
# Normals are within this of length 1. An uncertainty is under this share of the part's size.
_UNIT_LENGTH = 0.02
_SMALL = 0.02
# Places spread over at least this share of their widest range, along each axis.
_FLATTEST = 0.01


def unheaded_columns(table: Table) -> list[int] | None:
    """Three columns in a row, after any that count points, or None if others could be meant."""
    columns = table.numeric_columns
    values = table.take(columns)[0]
    values = values[:: 1 + len(values) // _SAMPLE]
    is_whole = (values == np.round(values)).all(axis=0)
    if len(values) and len(columns) >= 3:
        start = int(np.argmin(is_whole))  # past the numbers of points and of groups
        if is_whole.all() and len(columns) == 4 and (np.diff(values[:, 0]) > 0).all():
            start = 1
        start = min(start, len(columns) - 3)
        if _only_describe(others=values[:, start + 3 :], places=values[:, start : start + 3]):
            return columns[start : start + 3]
    if len(columns) >= 6 and is_whole.all() and table.separator == ",":
        raise InputError(
            f"{table.path}: commas may be both separators and decimal marks here. Save it with "
            f"decimal points or semicolons, or name whole-number columns with {option('columns')}."
        )
    return None


def _only_describe(others: Floats, places: Floats) -> bool:
    """Whether `others` can only be normals, colours, intensities or uncertainties of `places`."""
    if others.shape[1] >= 3 and np.median(np.abs(norm(others[:, :3]) - 1)) < _UNIT_LENGTH:
        others = others[:, 3:]
    if not others.shape[1]:
        return True
    spread = np.ptp(places, axis=0)
    if spread.min() < _FLATTEST * spread.max() or (places == np.round(places)).all():
        return False
    is_whole = (others == np.round(others)).all(axis=0)
    is_small = np.abs(others).max(axis=0) < _SMALL * spread.max()
    is_share = (others.min(axis=0) >= 0) & (others.max(axis=0) <= 1)
    is_normal = (np.abs(others).max(axis=0) <= 1) & (spread.max() > 5)
    return bool((is_whole | is_small | is_share | is_normal).all())
