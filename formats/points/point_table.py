"""Measured points from a table: a tracker's export, a target list or a measuring machine's report.

The x, y and z are found by their headings. With none, they are read only where one reading fits the
numbers.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.units import LENGTH
from ringfocus.core.vectors import Floats, Ints, norm

from ..headings import (
    MEASURED,
    NOMINAL,
    Column,
    Origin,
    Quantity,
    axes_named_in,
    columns_in_words,
    columns_with,
    has_headings,
    point_columns,
)
from ..table import Table, lines_in_words, parse_table
from .scans import PointCloud

_SAMPLE = 5000
# Normals are within this of length 1. An uncertainty is under `_SMALL` of the part's size.
_UNIT_LENGTH = 0.02
_SMALL = 0.02
# Along each axis, positions spread over at least this fraction of their widest range.
_FLATTEST = 0.01

_AXIS_LABEL = re.compile(
    r"(?:^|[^a-z])([xyz])(?:[-_ ]?(?:value|wert|axis|achse|coord\w*|pos\w*))?$", re.IGNORECASE
)

# Two columns that differ by less than this fraction of their range are the same coordinate.
_TWIN = 0.02

_WORDS = r"mm|millimet(?:er|re)s?|cm|inch(?:es)?"
# "m" and "in" are units only where a unit is plainly meant.
_UNIT = re.compile(
    rf"(?<![a-z\d])(?<!\d )({_WORDS})\b"
    r"|(?:[(\[]\s{0,9}|\b[xyz][_ /]|units?\W{1,9})(m|in|um|ft|met(?:er|re)s?)\b(?! mm| inch)"
)
_THREE_NUMBERS = re.compile(r"(?:\d[.,]\d.{1,60}?){2}\d[.,]\d")
_IS_MEASURED = re.compile(MEASURED, re.IGNORECASE)
_IS_NOMINAL = re.compile(rf"\b(?:{NOMINAL})", re.IGNORECASE)
_SWITCHED_OFF = re.compile(r'"?(?:unchecked|disabled)\b', re.IGNORECASE)


def unheaded_columns(table: Table) -> list[int] | None:
    """Return three adjacent columns, after any that number the points, or None if ambiguous."""
    columns = table.numeric_columns
    values = table.take(columns)[0]
    values = values[:: 1 + len(values) // _SAMPLE]
    is_whole = (values == np.round(values)).all(axis=0)
    if len(values) and len(columns) >= 3:
        start = int(np.argmin(is_whole))  # past the numbers of points and of groups
        if is_whole.all() and len(columns) == 4 and (np.diff(values[:, 0]) > 0).all():
            start = 1
        start = min(start, len(columns) - 3)
        if _are_attributes(others=values[:, start + 3 :], positions=values[:, start : start + 3]):
            return columns[start : start + 3]
    if len(columns) >= 6 and is_whole.all() and table.separator == ",":
        raise InputError(
            f"{table.path}: commas may be both separators and decimal marks here. Save it with "
            f"decimal points or semicolons, or name whole-number columns with {option('columns')}."
        )
    return None


def _are_attributes(others: Floats, positions: Floats) -> bool:
    """Return whether `others` can only be normals, colours, intensities or uncertainties."""
    if others.shape[1] >= 3 and np.median(np.abs(norm(others[:, :3]) - 1)) < _UNIT_LENGTH:
        others = others[:, 3:]
    if not others.shape[1]:
        return True
    spread = np.ptp(positions, axis=0)
    if spread.min() < _FLATTEST * spread.max() or (positions == np.round(positions)).all():
        return False
    is_whole = (others == np.round(others)).all(axis=0)
    is_small = np.abs(others).max(axis=0) < _SMALL * spread.max()
    is_fraction = (others.min(axis=0) >= 0) & (others.max(axis=0) <= 1)
    is_normal = (np.abs(others).max(axis=0) <= 1) & (spread.max() > 5)
    return bool((is_whole | is_small | is_fraction | is_normal).all())


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Points in the file's unit, their rows in the table, and how they were found."""

    points: Floats
    rows: Ints
    columns: list[Column]
    note: str
    warnings: list[str] = field(default_factory=list)


def select_points(table: Table, given: str | None) -> Selection:
    """Find the measured points in a table. `given` is the user's choice of columns, if any."""
    columns = point_columns(table)
    positions = columns_with(columns, Quantity.POSITION)
    is_headed = {position.component for position in positions} == set("xyz")
    is_single = given is not None and "," not in given
    if (is_single or not (given or is_headed)) and (labels := _axis_column(table)) >= 0:
        return _by_rows(table, columns, labels, given)
    if given:
        return _selection(table, _given(columns, given, count=3))
    if not is_headed:
        if has_headings(table):
            raise _ambiguous(table, columns, "its headings do not name x, y and z")
        return _selection(table, _without_headings(table, columns))
    chosen = _by_heading(table, columns)
    if any(column.origin is Origin.NOMINAL for column in chosen):
        return _plus_deviations(table, columns, chosen)
    return _selection(table, chosen)


def _selection(table: Table, chosen: list[Column]) -> Selection:
    points = table.values[:, [column.index for column in chosen]]
    rows = np.flatnonzero(np.isfinite(points).all(axis=1))
    return Selection(
        points=points[rows],
        rows=rows,
        columns=chosen,
        note=f"x, y and z were read from {_described(chosen)}.",
        warnings=_nominal_warnings(chosen),
    )


def _nominal_warnings(chosen: list[Column]) -> list[str]:
    if not any(column.origin is Origin.NOMINAL for column in chosen):
        return []
    return [f"By its heading, {_described(chosen)} is nominal, and says nothing of the part."]


def _described(columns: list[Column]) -> str:
    numbers = ", ".join(str(column.index + 1) for column in columns)
    headings = [column.heading[:40] for column in columns]
    named = f" ({', '.join(headings)})" if all(headings) else ""
    return f"column{'s' if len(columns) > 1 else ''} {numbers}{named}"


def _ambiguous(table: Table, columns: list[Column], cause: str, count: int = 3) -> InputError:
    """Return an error that asks for the columns.

    It gives no example, which could name the nominal columns, and would then pass any part.
    """
    return InputError(f"{table.path}: {cause}. {_choices(columns, count)}")


def _choices(columns: list[Column], count: int) -> str:
    wanted = "numbers of the measured x, y and z, in that order and with commas between"
    if count == 1:
        wanted = "number of the measured one"
    return f"{columns_in_words(columns)} Give {option('columns')} the {wanted}."


def _given(columns: list[Column], given: str, count: int) -> list[Column]:
    chosen = []
    for name in (name.strip().casefold() for name in given.split(",")):
        matches = [column for column in columns if str(column.index + 1) == name]
        matches = matches or [column for column in columns if column.heading.casefold() == name]
        if len(matches) > 1:
            raise InputError(
                f"{option('columns')}: {name!r} heads {_described(matches)}. "
                f"{_choices(columns, count)}"
            )
        chosen += matches
    if len(set(chosen)) != count or given.count(",") != count - 1:
        wanted = "three columns" if count == 3 else "one column"
        raise InputError(
            f"{option('columns')}: {given!r} does not name {wanted} of numbers. "
            f"{_choices(columns, count)}"
        )
    return chosen


def _one_for_each_axis(columns: list[Column]) -> list[Column] | None:
    in_order = sorted(columns, key=lambda column: column.component)
    return in_order if [column.component for column in in_order] == [*"xyz"] else None


def _by_heading(table: Table, columns: list[Column]) -> list[Column]:
    """Return the measured set, or else the one set that is not nominal, or else the only set."""
    positions = columns_with(columns, Quantity.POSITION)
    measured = [position for position in positions if position.origin is Origin.MEASURED]
    if chosen := _one_for_each_axis(measured):
        return chosen
    unstated = [position for position in positions if position.origin is Origin.UNSTATED]
    chosen = _one_for_each_axis(positions) or (None if measured else _one_for_each_axis(unstated))
    if not chosen:
        raise _ambiguous(table, columns, "which columns are the measured x, y and z is ambiguous")
    has_deviations = len(columns_with(columns, Quantity.DEVIATION)) >= 3
    if has_deviations and chosen[0].origin is Origin.TARGET:
        raise _ambiguous(table, columns, "whether its targets are nominal or measured is ambiguous")
    if twins := _twins(table, chosen, columns_with(columns, Quantity.UNKNOWN)):
        cause = f"{_described(twins)} hold the same points again, and may be the measured ones"
        raise _ambiguous(table, columns, cause)
    return chosen


def _twins(table: Table, chosen: list[Column], unknown: list[Column]) -> list[Column]:
    """Return unidentified columns that hold nearly the same values as each of the `chosen`."""
    values = table.values[:: 1 + len(table.values) // _SAMPLE]
    twins = []
    for column in chosen:
        own = values[:, column.index]
        near = _TWIN * (np.nanmax(own) - np.nanmin(own))
        twins += [
            other
            for other in unknown
            if 0 < np.nanmean(np.abs(values[:, other.index] - own)) < near
        ][:1]
    return twins if len(twins) == len(chosen) else []


def _plus_deviations(table: Table, columns: list[Column], nominal: list[Column]) -> Selection:
    by_axis = [column for column in columns_with(columns, Quantity.DEVIATION) if column.component]
    deviations = _one_for_each_axis(by_axis)
    if not deviations:
        raise InputError(
            f"{table.path}: {_described(nominal)} hold nominal points, which say nothing of the "
            f"part. Export the measured ones. If they are here already: {_choices(columns, 3)}"
        )
    points = table.values[:, [column.index for column in nominal]]
    for axis, (position, deviation) in enumerate(zip(nominal, deviations, strict=True)):
        if deviation.unit and not position.unit:
            cause = f"column {deviation} has a unit, and column {position} has none to add it to"
            raise InputError(f"{table.path}: {cause}. Head both with their units.")
        factor = deviation.unit / position.unit if deviation.unit and position.unit else 1
        points[:, axis] += factor * table.values[:, deviation.index]
    rows = np.flatnonzero(np.isfinite(points).all(axis=1))
    note = (
        f"x, y and z were read from {_described(nominal)}, "
        f"plus the deviations in {_described(deviations)}."
    )
    return Selection(points=points[rows], rows=rows, columns=nominal, note=note)


def _without_headings(table: Table, columns: list[Column]) -> list[Column]:
    """Return the columns of a table with no headings, in the order of any title that names the
    axes.
    """
    indices = unheaded_columns(table)
    if indices is None:
        raise _ambiguous(table, columns, "which columns are x, y and z is ambiguous")
    order = axes_named_in(table.preamble[-1]) if table.preamble else []
    if sorted(order) == [*"xyz"]:
        indices = [indices[order.index(axis)] for axis in "xyz"]
    return [Column(index=k, heading="", quantity=Quantity.POSITION) for k in indices]


def _axes_of(labels: list[str]) -> list[int]:
    found = (_AXIS_LABEL.search(label[-40:]) for label in labels)
    return ["xyz".find(match[1].casefold()) if match else -1 for match in found]


def _axis_column(table: Table) -> int:
    """Return the column of text that says which coordinate a row holds, or -1."""
    for column in sorted(set(range(table.values.shape[1])) - set(table.numeric_columns))[:20]:
        step = (len(table.lines) // 500) // 6 * 6 + 1  # never in step with the rows of a point
        axes = _axes_of(table.texts(column, step))
        if min(axes.count(axis) for axis in range(3)) > len(axes) / 10:
            return column
    return -1


def _by_rows(table: Table, columns: list[Column], labels: int, given: str | None) -> Selection:
    """Return the points of a report that gives each coordinate a row."""
    values = columns_with(columns, Quantity.UNKNOWN, Quantity.POSITION)
    chosen = [value for value in values if value.origin is Origin.MEASURED]
    if given:
        chosen = _given(columns, given, count=1)
    if len(chosen) != 1:
        cause = "has a row for each coordinate, but no one heading says which column was measured"
        raise _ambiguous(table, columns, cause, count=1)
    triples = []
    pending = dict[int, int]()
    for row, axis in enumerate(_axes_of(table.texts(labels))):
        if axis == 0 or axis in pending:
            pending = {}
        if axis >= 0:
            pending[axis] = row
        if len(pending) == 3:
            triples.append([pending[k] for k in range(3)])
            pending = {}
    rows = np.array(triples, dtype=int).reshape(-1, 3)
    points = table.values[rows, chosen[0].index]
    whole = np.isfinite(points).all(axis=1)
    return Selection(
        points=points[whole],
        rows=rows[whole],
        columns=chosen,
        note=f"x, y and z were read from {_described(chosen)}, in three rows a point.",
        warnings=_nominal_warnings(chosen),
    )


def table_points(path: Path, lines: list[str], columns: str | None) -> PointCloud:
    """Return the points in the file's own unit."""
    lines, notes = _measured_lines(path, lines)
    table = parse_table(path, lines, min_columns=3)
    found = select_points(table, columns)
    notes.insert(0, found.note)
    if table.preamble:
        notes.append(f"{len(table.preamble)} title or header rows were set aside.")
    others = sorted([*table.other_lines, *np.delete(table.lines, found.rows.ravel()).tolist()])
    if others:
        notes.append(
            f"{len(others)} rows hold no point and were set aside: {lines_in_words(others)}."
        )
    rows = found.rows if found.rows.ndim == 1 else found.rows[:, 0]
    return PointCloud(
        points=found.points,
        lines=table.lines[rows],
        rows_set_aside=len(others) + len(table.preamble),
        notes=notes,
        warnings=found.warnings,
        units=_stated_units(table, found.columns),
        probe_radii=_probe_radii(table, rows, notes),
    )


def _measured_lines(path: Path, lines: list[str]) -> tuple[list[str], list[str]]:
    """Return the lines, with nominal rows and points that were switched off made blank."""
    notes = []
    if off := sum(1 for line in lines if _SWITCHED_OFF.match(line)):
        lines = ["" if _SWITCHED_OFF.match(line) else line for line in lines]
        notes.append(f"{off} points are switched off in the file, and were left out.")
    rows = [line[:300] for line in lines[:3000] if _THREE_NUMBERS.search(line[:300])]
    nominal = sum(1 for row in rows if _IS_NOMINAL.search(row) and not _IS_MEASURED.search(row))
    if nominal <= len(rows) / 10:
        return lines, notes
    if sum(1 for row in rows if _IS_MEASURED.search(row)) < nominal / 2:
        raise InputError(
            f"{path}: its rows are marked as nominal, and none as measured or actual. "
            "Export the measured points."
        )

    def kept(line: str) -> str:
        if not _THREE_NUMBERS.search(line[:300]):
            return line
        return re.sub(r"/?<", " ,", line).replace(">", "") if _IS_MEASURED.search(line) else ""

    return [*map(kept, lines)], [*notes, "Only the rows that are marked as measured were read."]


def _stated_units(table: Table, columns: list[Column]) -> frozenset[float]:
    def found(text: str) -> frozenset[float]:
        return frozenset(LENGTH[a or b] for a, b in _UNIT.findall(text.casefold()))

    text = "\n".join(table.preamble)
    if "XYZIJK" in text.upper():  # PC-DMIS, whose default is inches
        return frozenset([1.0 if "METRIC" in text.upper() else LENGTH["in"]])
    stated = frozenset(column.unit for column in columns if column.unit)
    if all(column.unit for column in columns):
        return stated
    # Another column's unit, such as that of the deviations, says nothing of these.
    is_headed = all(column.heading for column in columns) and any(
        column.unit for column in point_columns(table)
    )
    return stated | found("\n".join(table.preamble[:-1]) if is_headed else text)


def _probe_radii(table: Table, rows: Ints, notes: list[str]) -> Floats | None:
    """Return each point's ball radius in the file's unit, if a column gives it."""
    columns = point_columns(table)
    own_unit = next((column.unit for column in columns_with(columns, Quantity.POSITION)), None)
    for column in columns_with(
        columns, Quantity.PROBE_RADIUS, Quantity.PROBE_DIAMETER, Quantity.PROBE
    ):
        sizes = table.values[rows, column.index]
        if not (np.isfinite(sizes).all() and len(sizes) and sizes.min() >= 0 and sizes.any()):
            continue
        if column.quantity is Quantity.PROBE and (sizes == np.round(sizes)).all():
            notes.append(
                f"Column {column} may number the probes, and was not used. "
                "If the points are ball centres, pass --probe-radius."
            )
            continue
        if column.unit and own_unit:
            sizes = sizes * column.unit / own_unit
        is_radius = column.quantity is Quantity.PROBE_RADIUS
        kind = "radius" if is_radius else "diameter"
        notes.append(f"Column {column} was read as the {kind} of the probe's ball.")
        return np.asarray(sizes if is_radius else sizes / 2)
    return None
