"""Which numbers in a table are the measured x, y and z."""

import re
from dataclasses import dataclass, field

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.vectors import Floats, Ints
from ringfocus.formats.headings.column import (
    Column,
    Origin,
    Quantity,
    columns_in_words,
    has_headings,
    holding,
)
from ringfocus.formats.headings.points import axes_named_in, point_columns
from ringfocus.formats.table import Table

from .unheaded import unheaded_columns

_AXIS_LABEL = re.compile(
    r"(?:^|[^a-z])([xyz])(?:[-_ ]?(?:value|wert|axis|achse|coord\w*|pos\w*))?$", re.IGNORECASE
)
_SAMPLE = 5000
# Two columns that differ by less than this share of their range are the same coordinate.
_TWIN = 0.02


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Points in the file's unit, their rows in the table, and how they were found."""

    points: Floats
    rows: Ints
    columns: list[Column]
    note: str
    warnings: list[str] = field(default_factory=list)


def select_points(table: Table, given: str | None) -> Selection:
    """`given` is the user's choice of columns, if there is one."""
    columns = point_columns(table)
    places = holding(columns, Quantity.POSITION)
    is_headed = {it.component for it in places} == set("xyz")
    is_single = given is not None and "," not in given
    if (is_single or not (given or is_headed)) and (labels := _axis_column(table)) >= 0:
        return _by_rows(table, columns, labels, given)
    if given:
        return _selection(table, _given(columns, given, count=3))
    if not is_headed:
        if has_headings(table):
            raise _unsettled(table, columns, "its headings do not name x, y and z")
        return _selection(table, _by_place(table, columns))
    chosen = _by_heading(table, columns)
    if any(it.origin is Origin.NOMINAL for it in chosen):
        return _plus_deviations(table, columns, chosen)
    return _selection(table, chosen)


def _selection(table: Table, chosen: list[Column]) -> Selection:
    points = table.values[:, [it.index for it in chosen]]
    rows = np.flatnonzero(np.isfinite(points).all(axis=1))
    return Selection(
        points=points[rows],
        rows=rows,
        columns=chosen,
        note=f"x, y and z were read from {_described(chosen)}.",
        warnings=_nominal_warnings(chosen),
    )


def _nominal_warnings(chosen: list[Column]) -> list[str]:
    if not any(it.origin is Origin.NOMINAL for it in chosen):
        return []
    return [f"By its heading, {_described(chosen)} is nominal, and says nothing of the part."]


def _described(columns: list[Column]) -> str:
    numbers = ", ".join(str(it.index + 1) for it in columns)
    headings = [it.heading[:40] for it in columns]
    named = f" ({', '.join(headings)})" if all(headings) else ""
    return f"column{'s' if len(columns) > 1 else ''} {numbers}{named}"


def _unsettled(table: Table, columns: list[Column], cause: str, count: int = 3) -> InputError:
    """It gives no example, which could be of the nominal columns, and would then pass any part."""
    return InputError(f"{table.path}: {cause}. {_choices(columns, count)}")


def _choices(columns: list[Column], count: int) -> str:
    wanted = "numbers of the measured x, y and z, in that order and with commas between"
    if count == 1:
        wanted = "number of the measured one"
    return f"{columns_in_words(columns)} Give {option('columns')} the {wanted}."


def _given(columns: list[Column], given: str, count: int) -> list[Column]:
    chosen = []
    for name in (name.strip().casefold() for name in given.split(",")):
        matches = [it for it in columns if str(it.index + 1) == name]
        matches = matches or [it for it in columns if it.heading.casefold() == name]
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
    in_order = sorted(columns, key=lambda it: it.component)
    return in_order if [it.component for it in in_order] == [*"xyz"] else None


def _by_heading(table: Table, columns: list[Column]) -> list[Column]:
    """The measured set, or else the one set that is not nominal, or else the only set."""
    places = holding(columns, Quantity.POSITION)
    measured = [it for it in places if it.origin is Origin.MEASURED]
    if chosen := _one_for_each_axis(measured):
        return chosen
    unstated = [it for it in places if it.origin is Origin.UNSTATED]
    chosen = _one_for_each_axis(places) or (None if measured else _one_for_each_axis(unstated))
    if not chosen:
        raise _unsettled(table, columns, "which columns are the measured x, y and z is ambiguous")
    has_deviations = len(holding(columns, Quantity.DEVIATION)) >= 3
    if has_deviations and chosen[0].origin is Origin.TARGET:
        raise _unsettled(table, columns, "whether its targets are nominal or measured is ambiguous")
    if twins := _twins(table, chosen, holding(columns, Quantity.UNKNOWN)):
        cause = f"{_described(twins)} hold the same points again, and may be the measured ones"
        raise _unsettled(table, columns, cause)
    return chosen


def _twins(table: Table, chosen: list[Column], unknown: list[Column]) -> list[Column]:
    """Columns that are not understood, and hold nearly what each of the `chosen` does."""
    values = table.values[:: 1 + len(table.values) // _SAMPLE]
    twins = []
    for column in chosen:
        own = values[:, column.index]
        near = _TWIN * (np.nanmax(own) - np.nanmin(own))
        twins += [it for it in unknown if 0 < np.nanmean(np.abs(values[:, it.index] - own)) < near][
            :1
        ]
    return twins if len(twins) == len(chosen) else []


def _plus_deviations(table: Table, columns: list[Column], nominal: list[Column]) -> Selection:
    by_axis = [it for it in holding(columns, Quantity.DEVIATION) if it.component]
    deviations = _one_for_each_axis(by_axis)
    if not deviations:
        raise InputError(
            f"{table.path}: {_described(nominal)} hold nominal points, which say nothing of the "
            f"part. Export the measured ones. If they are here already: {_choices(columns, 3)}"
        )
    points = table.values[:, [it.index for it in nominal]]
    for axis, (place, deviation) in enumerate(zip(nominal, deviations, strict=True)):
        if deviation.unit and not place.unit:
            cause = f"column {deviation} has a unit, and column {place} has none to add it to"
            raise InputError(f"{table.path}: {cause}. Head both with their units.")
        factor = deviation.unit / place.unit if deviation.unit and place.unit else 1
        points[:, axis] += factor * table.values[:, deviation.index]
    rows = np.flatnonzero(np.isfinite(points).all(axis=1))
    note = (
        f"x, y and z were read from {_described(nominal)}, "
        f"plus the deviations in {_described(deviations)}."
    )
    return Selection(points=points[rows], rows=rows, columns=nominal, note=note)


def _by_place(table: Table, columns: list[Column]) -> list[Column]:
    """For a table with no headings. A title that names the three axes gives their order."""
    indices = unheaded_columns(table)
    if indices is None:
        raise _unsettled(table, columns, "which columns are x, y and z is ambiguous")
    order = axes_named_in(table.preamble[-1]) if table.preamble else []
    if sorted(order) == [*"xyz"]:
        indices = [indices[order.index(axis)] for axis in "xyz"]
    return [Column(index=k, heading="", quantity=Quantity.POSITION) for k in indices]


def _axes_of(labels: list[str]) -> list[int]:
    found = (_AXIS_LABEL.search(label[-40:]) for label in labels)
    return ["xyz".find(it[1].casefold()) if it else -1 for it in found]


def _axis_column(table: Table) -> int:
    """The column of text that says which coordinate a row holds, or -1."""
    for column in sorted(set(range(table.values.shape[1])) - set(table.numeric_columns))[:20]:
        step = (len(table.lines) // 500) // 6 * 6 + 1  # never in step with the rows of a point
        axes = _axes_of(table.texts(column, step))
        if min(axes.count(axis) for axis in range(3)) > len(axes) / 10:
            return column
    return -1


def _by_rows(table: Table, columns: list[Column], labels: int, given: str | None) -> Selection:
    """Points from a report that gives each coordinate a row."""
    values = holding(columns, Quantity.UNKNOWN, Quantity.POSITION)
    chosen = [it for it in values if it.origin is Origin.MEASURED]
    if given:
        chosen = _given(columns, given, count=1)
    if len(chosen) != 1:
        cause = "has a row for each coordinate, but no one heading says which column was measured"
        raise _unsettled(table, columns, cause, count=1)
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
