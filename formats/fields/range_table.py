"""The cuts in a table from a range or a chamber."""

from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import decibels
from ringfocus.core.options import option
from ringfocus.core.vectors import Floats, Ints
from ringfocus.formats.headings.column import (
    Column,
    LevelScale,
    Origin,
    Quantity,
    columns_in_words,
    has_headings,
    holding,
)
from ringfocus.formats.headings.patterns import names_cross_polar, pattern_columns
from ringfocus.formats.numerals import frequency_in, number
from ringfocus.formats.table import Table

from .sweep import MAX_CUTS, degrees_of, frequencies_of
from .trace import Trace

_FEWEST_ANGLES = 5
# A row with so many numbers in even steps holds the angles of a matrix.
_MATRIX_ROW = 8
# No level in dB is higher than this. A ratio that is scaled to its peak is at most the second.
_HIGHEST_DB = 150
_NORMALISED = 1.001


@dataclass(frozen=True)
class _Level:
    """One column's levels in dB, or those of a real and an imaginary part."""

    column: Column
    decibels: Floats


def tabled_traces(table: Table, near_ghz: float) -> tuple[list[Trace], list[int]]:
    """Every cut, and the lines that were set aside."""
    columns = _understood(table)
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


def _unsettled(table: Table, cause: str) -> InputError:
    return InputError(
        f"{table.path}: {cause}. {columns_in_words(pattern_columns(table))} Say what each holds "
        "with "
        f"{option('measured_columns')}, from: angle, frequency, phi, dB, field, power and -."
    )


def _understood(table: Table) -> list[Column]:
    """The columns by their headings; or with none, the one reading that two columns allow."""
    columns = _with_planes_across(table, pattern_columns(table))
    _refuse_matrix(table)
    has_level = holding(columns, Quantity.LEVEL, Quantity.LOSS, Quantity.REAL)
    if (holding(columns, Quantity.ANGLE) and has_level) or has_headings(table):
        return columns
    if len(columns) != 2:
        raise _unsettled(table, "has no headings, so which columns to use is ambiguous")
    first, second = columns
    return [
        Column(index=first.index, heading="", quantity=Quantity.ANGLE),
        Column(index=second.index, heading="", quantity=Quantity.LEVEL),
    ]


def _with_planes_across(table: Table, columns: list[Column]) -> list[Column]:
    """Under a corner such as Theta/Phi, headings that are bare numbers are the planes."""
    corner, *others = columns
    planes = [number(it.heading.rstrip("°")) for it in others]
    are_planes = 0 in planes and np.isfinite(planes).all()
    if not (are_planes and corner.quantity is Quantity.ANGLE):
        return columns
    if corner.component == "phi":
        raise _matrix(table)
    return [corner, *(replace(it, quantity=Quantity.LEVEL) for it in others)]


def _refuse_matrix(table: Table) -> None:
    """Angles that run along a row, anywhere but in the headings of levels, make a matrix."""
    has_planes_across = number(table.heading(table.numeric_columns[-1]).rstrip("°")) >= 0
    for line in table.source[: table.lines[0]][-6:]:
        cells = np.array([number(it.strip('" ')) for it in line.split(table.separator)])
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
    """The angle that is swept: theta if it is, or else the one with the most values."""
    angles = holding(columns, Quantity.ANGLE)
    if not angles:
        raise _unsettled(table, "no heading names an angle")
    counts = {it: len(np.unique(table.values[:, it.index])) for it in angles}
    swept = [it for it in angles if counts[it] >= _FEWEST_ANGLES] or angles
    # An angle that follows a level, when another precedes it, is that level's phase.
    levels = [it.index for it in holding(columns, Quantity.LEVEL)]
    swept = [it for it in swept if it.index < min(levels, default=0)] or swept
    thetas = [it for it in swept if it.component == "theta"]
    return thetas[0] if thetas else max(swept, key=counts.__getitem__)


def _levels(table: Table, columns: list[Column]) -> list[_Level]:
    """Every column of levels, less those of a simulation or a limit that stand beside others."""
    plain = holding(columns, Quantity.LEVEL, Quantity.LOSS)
    # A cable's loss, or a bare "value", may stand beside the level itself.
    plain = holding(plain, Quantity.LEVEL) or plain
    plain = [it for it in plain if it.origin is not Origin.NOMINAL] or plain
    plain = [it for it in plain if it.scale] or plain
    if plain:
        return [_Level(it, _in_decibels(table, it)) for it in plain]
    reals = holding(columns, Quantity.REAL)
    imaginaries = holding(columns, Quantity.IMAGINARY)
    if not reals or [it.component for it in reals] != [it.component for it in imaginaries]:
        raise _unsettled(table, "no heading names a level, or a real and an imaginary part")
    levels = []
    for real, imaginary in zip(reals, imaginaries, strict=True):
        parts = [table.values[:, it.index] * (it.unit or 1) for it in (real, imaginary)]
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
    """For levels that have no unit and are never negative, as both dBi and a ratio can be."""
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
        raise _unsettled(table, cause)
    return LevelScale.DECIBEL


def _labelled(table: Table, columns: list[Column], sweep: Column) -> tuple[Floats, list[str]]:
    """Each row's angle and plane. The half-planes at phi and phi + 180 are joined into one."""
    angle = degrees_of(table, sweep)
    parts: list[list[str]] = []
    for column in holding(columns, Quantity.ANGLE, Quantity.PLANE):
        values = degrees_of(table, column)
        if column is sweep or len(np.unique(values)) > len(values) / _FEWEST_ANGLES:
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
