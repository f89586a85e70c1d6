"""HFSS far-field data files."""

import re
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import FarField
from ringfocus.formats.numerals import numbers_in

from .samples import VOLTS_SQUARED, complex_pairs, polar_cuts, rows_of


def is_ffd(text: str) -> bool:
    """Whether it opens with two lines of three numbers: the ranges of theta and phi."""
    rows = [numbers_in(line) for line in text[:1000].strip().split("\n")[:2]]
    return len(rows) == 2 and all(row is not None and len(row) == 3 for row in rows)


def read_ffd(path: Path, text: str) -> list[FarField]:
    """The field at each frequency, from the `text` of the file `path`."""
    first, second, rest = (*text.strip().split("\n", 2), "")[:3]
    theta_range, phi_range = rows_of(path, text=f"{first} {second}", width=3, count=2)
    head, *pieces = re.split(r"^ *frequency[ \t]+(\S+)", rest, flags=re.MULTILINE | re.IGNORECASE)
    promised = re.search(r"frequencies\s+(\d{1,9})", head[:200], re.IGNORECASE)
    if promised and int(promised[1]) != len(pieces) // 2:
        raise InputError(f"{path}: is cut short: it promises {promised[1]} frequencies.")
    if min(theta_range[2], phi_range[2]) < 1 or theta_range[2] % 1 or phi_range[2] % 1:
        raise InputError(f"{path}: its first two lines should end in the counts of theta and phi.")
    found = []
    for hertz, body in zip(pieces[::2] or ["0"], pieces[1::2] or [head], strict=True):
        rows = rows_of(path, text=body, width=4, count=theta_range[2] * phi_range[2])
        axes = (np.linspace(start, stop, int(n)) for start, stop, n in (theta_range, phi_range))
        theta, phi = (grid.ravel() for grid in np.meshgrid(*axes, indexing="ij"))
        field = complex_pairs(rows) / np.sqrt(VOLTS_SQUARED)  # HFSS drives a port with one watt
        frequency = float(rows_of(path, text=hertz, width=1, count=1)[0, 0]) / 1e9
        found.append(
            FarField(polar_cuts(path, theta, phi, field, basis="spherical"), frequency or None)
        )
    return found
