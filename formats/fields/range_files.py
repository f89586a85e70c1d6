"""The cuts in a range's or a maker's file: MSI, NSMA, or a table."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Floats, Ints
from ringfocus.formats.numerals import frequency_in, number, numbers_in
from ringfocus.formats.table import Table, parse_table

from .sweep_columns import MAX_CUTS, frequency_column

_FLAGS = re.MULTILINE | re.IGNORECASE
_ANGLE = r"^\W*(?:angle|theta|phi\b|deg|azim|elev|az\b|el\b|az_|el_|winkel|pos|turn|roll)|angle"
_LEVEL = r"db|gain|level|amp|pegel|s21|power|loss|atten"
_NOT_A_LEVEL = r"phase|return|vswr|s11|s22|axial|ratio|time|temp|effic"
_CROSS_POLAR = r"cross|x-?pol|\bcx|\bh/?v\b|\bv/?h\b"


@dataclass(frozen=True, kw_only=True)
class Trace:
    """One cut as the file has it. `label` tells it from the others there."""

    label: str
    frequency_ghz: float | None
    angle_deg: Floats
    level_db: Floats

    @property
    def is_cross_polar(self) -> bool:
        return bool(re.search(_CROSS_POLAR, self.label, re.IGNORECASE))


def traces_in(path: Path, text: str, near_ghz: float) -> tuple[list[Trace], int]:
    """Every cut, and how many rows were set aside."""
    if re.search(r"^PATCUT:", text, _FLAGS):
        return _nsma(path, text), 0
    if re.search(r"^(horizontal|vertical)[ \t]+\d+[ \t]*$", text, _FLAGS):
        return _msi(path, text), 0
    table = parse_table(path, text.split("\n"), fewest_columns=2)
    return _tabled(table, near_ghz), len(table.other_lines) + len(table.preamble[1:])


def _pairs(path: Path, name: str, text: str, count: float) -> Floats:
    values = numbers_in(text)
    if values is None or len(values) != 2 * count:
        raise InputError(f"{path}: is cut short or damaged: {name} should have {count:g} rows.")
    return values.reshape(-1, 2).T


def _msi(path: Path, text: str) -> list[Trace]:
    head, *pieces = re.split(r"^(horizontal|vertical)[ \t]+(\d{1,9})[ \t]*$", text, flags=_FLAGS)
    stated = re.search(r"^frequency[ \t]+(\S+).*", head, _FLAGS)
    frequency = stated and (frequency_in(stated[0]) or number(stated[1]) / 1000)
    traces = []
    for name, count, body in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        angle, loss = _pairs(
            path, name, text=re.sub(r"^[a-z].*", "", body, flags=_FLAGS), count=int(count)
        )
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
        label = f"{keys['PATCUT']} {keys.get('POLARI', '')}".strip()[:40]
        count = number(keys["NUPOIN"]) if "NUPOIN" in keys else len(rows)
        angle, level = _pairs(path, name=label, text=" ".join(rows), count=count)
        if keys.get("GUNITS", "").upper().endswith("LIN"):
            level = 20 * np.log10(np.maximum(level, 1e-10))
        traces.append(
            Trace(
                label=label,
                frequency_ghz=number(keys.get("PATFRE", "0")) / 1000 or None,
                angle_deg=angle,
                level_db=level,
            )
        )
    return traces


def _tabled(table: Table, near_ghz: float) -> list[Trace]:
    frequency, frequencies = frequency_column(table, near_ghz)
    sweep, planes, levels = _columns(table, frequency)
    angle = table.values[:, sweep]
    angle = np.degrees(angle) if sweep in table.named(r"\brad") else angle
    angle, labels = _labelled(table, angle, planes)
    groups: dict[tuple[float, str], list[int]] = {}
    for row, key in enumerate(zip(frequencies.tolist(), labels, strict=True)):
        groups.setdefault(key, []).append(row)
    if len(groups) * len(levels) > 10 * MAX_CUTS:
        raise InputError(f"{table.path}: holds over {10 * MAX_CUTS:,} cuts. Export fewer.")
    traces = []
    for (ghz, label), members in groups.items():
        for title, rows in _blocks(table, np.array(members), angle):
            for column in levels:
                heading = table.heading(column)[:60] if len(table.numeric_columns) > 2 else ""
                named = ghz or frequency_in(heading) or frequency_in(title)
                level = _in_decibels(table, column, rows)
                name = ", ".join(filter(None, (title, label, heading)))
                traces.append(
                    Trace(label=name, frequency_ghz=named, angle_deg=angle[rows], level_db=level)
                )
    return traces


def _columns(table: Table, frequency: int | None) -> tuple[int, list[int], list[int]]:
    """The angle that is swept, the columns that tell planes apart, and those of levels."""
    numeric = [k for k in table.numeric_columns if k != frequency]
    values = {k: len(np.unique(table.values[:, k])) for k in numeric}
    not_levels = table.named(_NOT_A_LEVEL)
    angles = [k for k in table.named(_ANGLE) if k not in table.named(rf"{_LEVEL}|=") + not_levels]
    angles = [k for k in angles if k in numeric] or (numeric[:1] if len(numeric) == 2 else [])
    thetas = [k for k in table.named("theta") if k in angles and values[k] >= 5]
    if angles:
        sweep = thetas[0] if thetas else max(angles, key=values.__getitem__)
        planes = [k for k in angles + table.named(r"^\W*(?:plane|cut|pol|port)") if k != sweep]
        others = [k for k in numeric if k not in (sweep, *planes, *not_levels)]
        levels = [k for k in others if k in table.named(_LEVEL)]
        headed = [k for k in others if table.heading(k) or len(others) == 1]
        if levels or headed:
            return sweep, planes, levels or headed
    raise InputError(
        f"{table.path}: which columns to use is ambiguous: {len(numeric)} hold numbers. "
        "Keep two, angle then dB, or head one `angle` and one `dB`."
    )


def _labelled(table: Table, angle: Floats, planes: list[int]) -> tuple[Floats, list[str]]:
    """Each row's angle and plane. The half-planes at phi and phi + 180 are joined into one."""
    parts: list[list[str]] = []
    for column in planes:
        values = table.values[:, column]
        is_halved = np.nanmin(angle) >= 0 and np.nanmax(angle) <= 180
        if is_halved and column in table.named(r"phi\b"):
            angle = np.where(values % 360 >= 180, -angle, angle)
            values = values % 180
        parts.append([f"{table.heading(column)[:40]} = {value:g}" for value in values])
    for column in sorted(set(range(table.values.shape[1])) - set(table.numeric_columns))[:10]:
        texts = table.texts(column)
        if 1 < len(set(texts)) <= len(texts) / 5 and len(np.unique(angle)) < 0.9 * len(angle):
            parts.append([text[:40] for text in texts])
    return angle, [", ".join(row) for row in zip(*parts, strict=True)] or [""] * len(angle)


def _blocks(table: Table, rows: Ints, angle: Floats) -> list[tuple[str, Ints]]:
    """Rows that sweep the same angles again, split at the lines of text between them."""
    lines = table.lines[rows]
    if len(np.unique(angle[rows])) > 0.9 * len(rows) or not table.other_lines:
        return [("", rows)]
    before = np.searchsorted(table.other_lines, lines)
    blocks = []
    last = 0
    for block in np.split(rows, np.flatnonzero(np.diff(before)) + 1)[:MAX_CUTS]:
        first = table.lines[block[0]]
        above = table.source[max(last, first - 4) : first - 1]
        blocks.append((" ".join(" ".join(above).split())[:80], block))
        last = table.lines[block[-1]]
    return blocks


def _in_decibels(table: Table, column: int, rows: Ints) -> Floats:
    values: Floats = table.values[rows, column]
    heading = table.heading(column).casefold()
    is_positive = not (values < 0).any()
    if re.search("loss|atten", heading) and is_positive:
        return -values
    is_peaked = np.mean(20 * values < values.max(where=values > 0, initial=0)) > 0.5
    if "db" not in heading and is_positive and is_peaked:
        raise InputError(
            f"{table.path}: column {column + 1} seems to hold a plain ratio, which could be of "
            "fields or of powers. Export it in dB."
        )
    return values
