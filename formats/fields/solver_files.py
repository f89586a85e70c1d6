"""Far-field files of field solvers: HFSS .ffd, FEKO .ffe and CST .ffs."""

import re
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import FarField

from ..numerals import numbers_in
from .samples import VOLTS_SQUARED, complex_pairs, polar_cuts, rows_of

_FFE_COLUMNS = ("theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)")
_FLAGS = re.MULTILINE | re.IGNORECASE


def is_ffd(text: str) -> bool:
    """Return whether the text opens with the ranges of theta and phi, as three numbers each."""
    rows = [numbers_in(line) for line in text[:1000].strip().split("\n")[:2]]
    return len(rows) == 2 and all(row is not None and len(row) == 3 for row in rows)


def read_ffd(path: Path, text: str) -> list[FarField]:
    """Return the field at each frequency, from the `text` of the file `path`."""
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


def is_ffe(text: str) -> bool:
    return bool(re.search(r"^#+ *(file type|no\. of theta samples)", text[:5000], _FLAGS))


def read_ffe(path: Path, text: str) -> list[FarField]:
    """Return the field at each frequency, scaled to the file's own total gain if it has one."""
    text = re.sub(r"^\*\*.*", "", text, flags=re.MULTILINE)
    blocks = re.split(r"^# *frequency *:", text, flags=_FLAGS)[1:]
    if not blocks:
        raise InputError(f"{path}: is a FEKO file with no frequency in it. Is it cut short?")
    return [_ffe_block(path, block) for block in blocks]


def _ffe_block(path: Path, block: str) -> FarField:
    hertz, _, block = block.partition("\n")
    heading = "\n".join(re.findall(r"^#.*", block, re.MULTILINE)).casefold()
    names = re.findall(r'"([^"\n]*)"', heading)
    counts = re.findall(r"no\. of (?:theta|phi) samples *: *(\d{1,9})", heading)
    if len(counts) < 2 or not set(_FFE_COLUMNS) <= set(names):
        raise InputError(f"{path}: holds no far field over theta and phi. Export a spherical one.")
    body = re.sub(r"^#.*", "", block, flags=re.MULTILINE)
    rows = rows_of(path, text=body, width=len(names), count=int(counts[0]) * int(counts[1]))
    theta, phi, *parts = (rows[:, names.index(name)] for name in _FFE_COLUMNS)
    field = complex_pairs(np.column_stack(parts))
    peak = np.sum(np.abs(field) ** 2, axis=1).max()
    totals = [rows[:, k].max() for k, name in enumerate(names) if name.endswith("(total)")]
    scale = 10 ** (totals[0] / 10) / peak if totals and peak else 1 / VOLTS_SQUARED
    cuts = polar_cuts(path, theta, phi, field=field * np.sqrt(scale), basis="spherical")
    return FarField(cuts, float(rows_of(path, text=hertz, width=1, count=1)[0, 0]) / 1e9)


def is_ffs(text: str) -> bool:
    return "farfield source" in text[:500].casefold() or "#phi samples" in text[:20_000].casefold()


def read_ffs(path: Path, text: str) -> list[FarField]:
    """Return the field at each frequency, over the power that the file says was radiated."""
    _, *pieces = re.split(r"^ *//(.*)", text, flags=re.MULTILINE)
    sections = [(a.casefold(), b) for a, b in zip(pieces[::2], pieces[1::2], strict=True)]
    counts = [
        rows_of(path, text=body, width=2, count=1).prod()
        for name, body in sections
        if "samples" in name
    ]
    blocks = [body for name, body in sections if "e_theta" in name]
    powers = numbers_in(" ".join(body for name, body in sections if "power" in name))
    if not blocks or len(counts) != len(blocks) or powers is None or len(powers) != 4 * len(blocks):
        raise InputError(f"{path}: is cut short or damaged: a frequency lacks its field or power.")
    found = []
    for body, count, (power, _, _, hertz) in zip(
        blocks, counts, powers.reshape(-1, 4), strict=True
    ):
        rows = rows_of(path, text=body, width=6, count=count)
        field = complex_pairs(rows[:, 2:]) / np.sqrt(VOLTS_SQUARED * (power if power > 0 else 0.5))
        cuts = polar_cuts(
            path, theta_deg=rows[:, 1], phi_deg=rows[:, 0], field=field, basis="spherical"
        )
        found.append(FarField(cuts, float(hertz) / 1e9))
    return found
