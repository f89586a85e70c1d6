"""A feed's far field, from a file of any supported format, which is told from its content."""

from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import FarField
from ringfocus.core.files import read_text

from ..numerals import naming_bad_lines
from .field_table import read_field_table
from .samples import MAX_FEED_MB, agreeing_on_axis
from .solver_files import is_ffd, is_ffe, is_ffs, read_ffd, read_ffe, read_ffs
from .ticra import is_cut, is_grd, parse_cuts, read_grd


def read_feed(path: Path, headings: str | None = None) -> list[FarField]:
    """Return the field at each of the file's frequencies. `headings` replace those of a table."""
    text = read_text(path, MAX_FEED_MB)
    with np.errstate(all="ignore"), naming_bad_lines(path, text):
        fields = _parsed(path, text, headings)
    if not all(field.frequency_ghz is None or 0 < field.frequency_ghz < 1e6 for field in fields):
        raise InputError(f"{path}: names a frequency that is not a usable number.")
    return [agreeing_on_axis(path, field) for field in fields]


def _parsed(path: Path, text: str, headings: str | None) -> list[FarField]:
    if headings is not None:
        return read_field_table(path, text.split("\n"), headings)
    suffix = path.suffix.casefold()
    for is_kind, read in ((is_ffs, read_ffs), (is_ffe, read_ffe), (is_grd, read_grd)):
        if is_kind(text):
            return read(path, text)
    if suffix == ".cut" or is_cut(text):
        return parse_cuts(path, text)
    if suffix not in (".csv", ".txt") and is_ffd(text):
        return read_ffd(path, text)
    return read_field_table(path, text.split("\n"), headings=None)
