"""The cuts in an antenna range's or a maker's file: MSI, NSMA, or a table."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import decibels
from ringfocus.core.options import option
from ringfocus.core.vectors import Floats, Ints

from ..headings import (
    MAX_CUTS,
    Column,
    LevelScale,
    Origin,
    Quantity,
    columns_in_words,
    columns_with,
    degrees_of,
    frequencies_of,
    has_headings,
    names_cross_polar,
    pattern_columns,
    with_headings,
)
from ..numerals import checked_numbers, frequency_in, naming_bad_lines, number
from ..table import Table, parse_table

_MIN_ANGLES = 5
# A row with so many numbers in even steps holds the angles of a matrix.
_MATRIX_ROW = 8
# No level in dB is higher than this. A ratio that is scaled to its peak is at most `_NORMALISED`.
_HIGHEST_DB = 150
_NORMALISED = 1.001

_FLAGS = re.MULTILINE | re.IGNORECASE
# Files of cuts that we do not read, and what to do with each.
_OTHER_FORMATS = {
    r"\A\s*'.*^[ \t]*999[ \t,]*$": "an EDX pattern, with two planes. Keep the rows of one",
    r"\A\s*(?:[-+.\de]{1,30}[ \t]*\n){36}": (
        "a list of levels with no angles, as in a Radio Mobile .ant file. Add a column of angles"
    ),
}


@dataclass(frozen=True, kw_only=True)
class Trace:
    """One cut of a file, with a `label` that tells it from the others, and any line numbers."""

    label: str
    frequency_ghz: float | None
    angle_deg: Floats
    level_db: Floats
    is_cross_polar: bool = False
    lines: Ints | None = None


@dataclass(frozen=True)
class _Level:
    """One column's levels in dB, or those of a real and an imaginary part."""

    column: Column
    decibels: Floats


def tabled_traces(table: Table, near_ghz: float) -> tuple[list[Trace], list[int]]:
    """Return every cut, and the lines that were set aside."""
    columns = _identified_columns(table)
    sweep = _sweep(table, columns)
    levels = _levels(table, columns)
    frequencies = frequencies_of(table, columns, near_ghz)
    angle, labels = _labelled(table, columns, sweep)
    groups: dict[tuple[float, str], list[int]] = {}
    for row, key in enumerate(zip(frequencies.tolist(), labels, strict=True)):
        groups.setdefault(key, []).append(row)
    if len(groups) * len(levels) > 10 * MAX_CUTS:
        raise InputError(f"{table.path}: holds over {10 * MAX_CUTS:,} cuts. Export fewer.")
    traces = []
    for (ghz, label), members in groups.items():
        for title, rows in _blocks(table, np.array(members), angle):
            for level in levels:
                heading = level.column.heading[:60] if len(columns) > 2 else ""
                name = ", ".join(filter(None, (title, label, heading)))
                trace = Trace(
                    label=name,
                    frequency_ghz=ghz or level.column.frequency_ghz or frequency_in(title),
                    angle_deg=angle[rows],
                    level_db=level.decibels[rows],
                    is_cross_polar=names_cross_polar(name),
                    lines=table.lines[rows],
                )
                traces.append(trace)
    return traces, table.other_lines


def _ambiguous(table: Table, cause: str) -> InputError:
    return InputError(
        f"{table.path}: {cause}. {columns_in_words(pattern_columns(table))} Say what each holds "
        "with "
        f"{option('measured_columns')}, from: angle, frequency, phi, dB, field, power and -."
    )


def _identified_columns(table: Table) -> list[Column]:
    """Return the columns by their headings. Two columns with none are an angle and a level."""
    columns = _with_planes_across(table, pattern_columns(table))
    _refuse_matrix(table)
    angles = Counter(column.heading for column in columns_with(columns, Quantity.ANGLE))
    for heading, count in angles.items():
        if heading == table.heading(0) and count > 1:
            raise InputError(
                f"{table.path}: has {count} blocks side by side, each under {heading[:40]!r}. Put "
                "the blocks one under the other."
            )
    has_level = columns_with(columns, Quantity.LEVEL, Quantity.LOSS, Quantity.REAL)
    if (columns_with(columns, Quantity.ANGLE) and has_level) or has_headings(table):
        return columns
    if len(columns) != 2:
        raise _ambiguous(table, "has no headings, so which columns to use is ambiguous")
    first, second = columns
    return [
        Column(index=first.index, heading="", quantity=Quantity.ANGLE),
        Column(index=second.index, heading="", quantity=Quantity.LEVEL),
    ]


def _with_planes_across(table: Table, columns: list[Column]) -> list[Column]:
    """Return the columns, with bare numbers read as planes beside a corner such as Theta/Phi."""
    corner, *others = columns
    planes = [number(other.heading.rstrip("°")) for other in others]
    are_planes = 0 in planes and np.isfinite(planes).all()
    if not (are_planes and corner.quantity is Quantity.ANGLE):
        return columns
    if corner.component == "phi":
        raise _matrix(table)
    return [corner, *(replace(other, quantity=Quantity.LEVEL) for other in others)]


def _refuse_matrix(table: Table) -> None:
    """Refuse a table whose swept angle runs along a row."""
    has_planes_across = number(table.heading(table.numeric_columns[-1]).rstrip("°")) >= 0
    for line in table.source[: table.lines[0]][-6:]:
        cells = np.array([number(cell.strip('" ')) for cell in line.split(table.separator)])
        steps = np.diff(cells[np.isfinite(cells)][-_MATRIX_ROW:])
        is_even = len(steps) == _MATRIX_ROW - 1 and steps[0] and np.allclose(steps, steps[0])
        if is_even and not (has_planes_across and line in table.preamble[-1:]):
            raise _matrix(table)


def _matrix(table: Table) -> InputError:
    return InputError(
        f"{table.path}: is a matrix, with the swept angle along its rows. Export one cut, with "
        "its angles down a column."
    )


def _sweep(table: Table, columns: list[Column]) -> Column:
    """Return the angle that is swept: theta if it is, or else the one with the most values."""
    angles = columns_with(columns, Quantity.ANGLE)
    if not angles:
        raise _ambiguous(table, "no heading names an angle")
    counts = {angle: len(np.unique(table.values[:, angle.index])) for angle in angles}
    swept = [angle for angle in angles if counts[angle] >= _MIN_ANGLES] or angles
    # An angle that follows a level, when another precedes it, is that level's phase.
    levels = [column.index for column in columns_with(columns, Quantity.LEVEL)]
    swept = [angle for angle in swept if angle.index < min(levels, default=0)] or swept
    thetas = [angle for angle in swept if angle.component == "theta"]
    return thetas[0] if thetas else max(swept, key=counts.__getitem__)


def _levels(table: Table, columns: list[Column]) -> list[_Level]:
    """Return every column of levels, less any simulation or limit beside a measurement."""
    plain = columns_with(columns, Quantity.LEVEL, Quantity.LOSS)
    # A cable's loss, or a bare "value", may stand beside the level itself.
    plain = columns_with(plain, Quantity.LEVEL) or plain
    plain = [column for column in plain if column.origin is not Origin.NOMINAL] or plain
    plain = [column for column in plain if column.scale] or plain
    if plain:
        return [_Level(column, _in_decibels(table, column)) for column in plain]
    reals = columns_with(columns, Quantity.REAL)
    imaginaries = columns_with(columns, Quantity.IMAGINARY)
    if not reals or [real.component for real in reals] != [
        imaginary.component for imaginary in imaginaries
    ]:
        raise _ambiguous(table, "no heading names a level, or a real and an imaginary part")
    levels = []
    for real, imaginary in zip(reals, imaginaries, strict=True):
        parts = [table.values[:, part.index] * (part.unit or 1) for part in (real, imaginary)]
        levels.append(_Level(real, decibels(np.hypot(parts[0], parts[1]))))
    return levels


def _in_decibels(table: Table, column: Column) -> Floats:
    values: Floats = table.values[:, column.index]
    is_positive = not (values < 0).any()
    if column.quantity is Quantity.LOSS and np.nanmedian(values) > 0:
        return -values
    scale = column.scale or (_positive_scale(table, column) if is_positive else LevelScale.DECIBEL)
    if scale is LevelScale.DECIBEL:
        return values
    size = np.abs(values) * (column.unit or 1)
    return decibels(np.sqrt(size) if scale is LevelScale.POWER else size)


def _positive_scale(table: Table, column: Column) -> LevelScale:
    """Return the scale of unitless levels that are never negative, as dBi or a ratio may be."""
    values = table.values[:, column.index]
    peak = np.nanmax(values)
    is_ratio = peak <= _NORMALISED or peak > _HIGHEST_DB
    if is_ratio and column.if_linear:
        return column.if_linear
    is_peaked = np.mean(20 * values < peak) > 0.5
    if is_ratio or is_peaked or peak == 100 or np.nanmin(values) < peak / 100:
        cause = (
            f"column {column} may hold a plain ratio, of fields or of powers, and no level in dB"
        )
        raise _ambiguous(table, cause)
    return LevelScale.DECIBEL


def _labelled(table: Table, columns: list[Column], sweep: Column) -> tuple[Floats, list[str]]:
    """Return each row's angle and plane. The half-planes at phi and phi + 180 are joined."""
    angle = degrees_of(table, sweep)
    parts: list[list[str]] = []
    for column in columns_with(columns, Quantity.ANGLE, Quantity.PLANE):
        values = degrees_of(table, column)
        if column is sweep or len(np.unique(values)) > len(values) / _MIN_ANGLES:
            continue
        is_halved = np.nanmin(angle) >= 0 and np.nanmax(angle) <= 180
        if is_halved and column.component == "phi":
            angle = np.where(np.round(values, 3) % 360 >= 180, -angle, angle)
            values = np.round(values, 3) % 180
        parts.append([f"{column.heading[:40]} = {value:g}" for value in values])
    for index in sorted(set(range(table.values.shape[1])) - set(table.numeric_columns))[:10]:
        texts = table.texts(index)
        if 1 < len(set(texts)) <= len(texts) / 5 and len(np.unique(angle)) < 0.9 * len(angle):
            parts.append([text[:40] for text in texts])
    return angle, [", ".join(row) for row in zip(*parts, strict=True)] or [""] * len(angle)


def _blocks(table: Table, rows: Ints, angle: Floats) -> list[tuple[str, Ints]]:
    """Split rows that sweep the same angles again, at the lines of text between them."""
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


def traces_in(
    path: Path, text: str, near_ghz: float, headings: str | None
) -> tuple[list[Trace], list[int]]:
    """Return every cut, and the lines that were set aside. `headings` replace those of a table."""
    with naming_bad_lines(path, text):
        if re.search(r"^PATCUT:", text, _FLAGS):
            return _nsma(path, text), []
        if re.search(r"^(horizontal|vertical)[ \t]+\d+[ \t]*$", text, _FLAGS):
            return _msi(path, text), []
    for signature, kind in _OTHER_FORMATS.items():
        if re.search(signature, text[:100_000], _FLAGS | re.DOTALL):
            raise InputError(f"{path}: is {kind}.")
    table = parse_table(path, text.split("\n"), min_columns=2)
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
