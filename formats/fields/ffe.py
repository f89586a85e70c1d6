"""FEKO far-field files."""

import re
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import FarField

from .samples import VOLTS_SQUARED, complex_pairs, polar_cuts, rows_of

_COLUMNS = ("theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)")
_FLAGS = re.MULTILINE | re.IGNORECASE


def is_ffe(text: str) -> bool:
    return bool(re.search(r"^#+ *(file type|no\. of theta samples)", text[:5000], _FLAGS))


def read_ffe(path: Path, text: str) -> list[FarField]:
    """The field at each frequency, scaled to the file's own total gain if it has one."""
    text = re.sub(r"^\*\*.*", "", text, flags=re.MULTILINE)
    blocks = re.split(r"^# *frequency *:", text, flags=_FLAGS)[1:]
    if not blocks:
        raise InputError(f"{path}: is a FEKO file with no frequency in it. Is it cut short?")
    return [_block(path, block) for block in blocks]


def _block(path: Path, block: str) -> FarField:
    hertz, _, block = block.partition("\n")
    heading = "\n".join(re.findall(r"^#.*", block, re.MULTILINE)).casefold()
    names = re.findall(r'"([^"\n]*)"', heading)
    counts = re.findall(r"no\. of (?:theta|phi) samples *: *(\d{1,9})", heading)
    if len(counts) < 2 or not set(_COLUMNS) <= set(names):
        raise InputError(f"{path}: holds no far field over theta and phi. Export a spherical one.")
    body = re.sub(r"^#.*", "", block, flags=re.MULTILINE)
    rows = rows_of(path, text=body, width=len(names), count=int(counts[0]) * int(counts[1]))
    theta, phi, *parts = (rows[:, names.index(name)] for name in _COLUMNS)
    field = complex_pairs(np.column_stack(parts))
    peak = np.sum(np.abs(field) ** 2, axis=1).max()
    totals = [rows[:, k].max() for k, name in enumerate(names) if name.endswith("(total)")]
    scale = 10 ** (totals[0] / 10) / peak if totals and peak else 1 / VOLTS_SQUARED
    cuts = polar_cuts(path, theta, phi, field=field * np.sqrt(scale), basis="spherical")
    return FarField(cuts, float(rows_of(path, text=hertz, width=1, count=1)[0, 0]) / 1e9)
