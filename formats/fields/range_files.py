"""The cuts in a range's or a maker's file: MSI, NSMA, or a table."""

import re
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Floats
from ringfocus.formats.headings.patterns import names_cross_polar, with_headings
from ringfocus.formats.numerals import (
    checked_numbers,
    frequency_in,
    naming_bad_lines,
    number,
)
from ringfocus.formats.table import parse_table

from .range_table import tabled_traces
from .trace import Trace

_FLAGS = re.MULTILINE | re.IGNORECASE
# Files of cuts that we do not read, and what to do with each.
_OTHER_FORMATS = {
    r"\A\s*'.*^[ \t]*999[ \t,]*$": "an EDX pattern, with two planes. Keep the rows of one",
    r"\A\s*(?:[-+.\de]{1,30}[ \t]*\n){36}": (
        "a list of levels with no angles, as in a Radio Mobile .ant file. Add a column of angles"
    ),
}


def traces_in(
    path: Path, text: str, near_ghz: float, headings: str | None
) -> tuple[list[Trace], list[int]]:
    """Every cut, and the lines that were set aside. `headings` replace those of a table."""
    with naming_bad_lines(path, text):
        if re.search(r"^PATCUT:", text, _FLAGS):
            return _nsma(path, text), []
        if re.search(r"^(horizontal|vertical)[ \t]+\d+[ \t]*$", text, _FLAGS):
            return _msi(path, text), []
    for signature, kind in _OTHER_FORMATS.items():
        if re.search(signature, text[:100_000], _FLAGS | re.DOTALL):
            raise InputError(f"{path}: is {kind}.")
    table = parse_table(path, text.split("\n"), fewest_columns=2)
    return tabled_traces(with_headings(table, headings, "measured_columns"), near_ghz)


def _pairs(path: Path, name: str, text: str, count: float) -> Floats:
    values = checked_numbers(text)
    if len(values) != 2 * count:
        raise InputError(f"{path}: is cut short or damaged: {name} should have {count:g} rows.")
    return values.reshape(-1, 2).T


def _msi(path: Path, text: str) -> list[Trace]:
    head, *pieces = re.split(r"^(horizontal|vertical)[ \t]+(\d{1,9})[ \t]*$", text, flags=_FLAGS)
    stated = re.search(r"^frequency[ \t]+(\S+).*", head, _FLAGS)
    frequency = stated and (frequency_in(stated[0]) or number(stated[1]) / 1000)
    traces = []
    for name, count, body in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        rows = re.sub(r"^[a-z].*", "", body, flags=_FLAGS)
        angle, loss = _pairs(path, name, text=rows, count=int(count))
        # The format gives losses, but some makers write them as levels.
        level = loss if loss.max(initial=0) <= 0 else -loss
        traces.append(
            Trace(
                label=name.upper(), frequency_ghz=frequency or None, angle_deg=angle, level_db=level
            )
        )
    return traces


def _nsma(path: Path, text: str) -> list[Trace]:
    keys: dict[str, str] = {}
    blocks: list[tuple[dict[str, str], list[str]]] = []
    for line in text.split("\n"):
        key, colon, value = line.partition(":")
        if colon:
            keys[key.strip().upper()] = value.strip(" \t,;")
        elif line.strip(" \t,;") and "PATCUT" in keys:
            if "NUPOIN" in keys or not blocks:
                blocks.append((dict(keys), []))
                keys.pop("NUPOIN", None)
            blocks[-1][1].append(line if ";" in line else line.replace(",", " "))
    traces = []
    for keys, rows in blocks:
        polarisation = keys.get("POLARI", "").upper()
        label = f"{keys['PATCUT']} {polarisation}".strip()[:40]
        count = number(keys["NUPOIN"]) if "NUPOIN" in keys else len(rows)
        angle, level = _pairs(path, name=label, text="\n".join(rows), count=count)
        if keys.get("GUNITS", "").upper().endswith("LIN"):
            level = 20 * np.log10(np.maximum(level, 1e-10))
        traces.append(
            Trace(
                label=label,
                frequency_ghz=number(keys.get("PATFRE", "0")) / 1000 or None,
                angle_deg=angle,
                level_db=level,
                is_cross_polar=names_cross_polar(label),
            )
        )
    return traces
