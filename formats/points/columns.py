"""Which numbers in a table are the measured x, y and z."""

import re
from dataclasses import dataclass

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.vectors import Floats, Ints, norm
from ringfocus.formats.table import Table

MEASURED = r"meas|\bact|actual|(?<![a-z])ist(?![a-z])|istwert|mess|mesur|observed"
NOMINAL = r"nom|theo|soll"
_REFERENCE = rf"{NOMINAL}|target|design|\bcad|\bref"
_DEVIATION = r"dev|err|diff|delta|abw|resid|\u0394"
_NOT_A_PLACE = (
    rf"{_DEVIATION}|tol|norm|vec|sig|std|\bsd|rms|unc|offset|\u03c3|\b[dnsu][-_ ]?[xyz]\b"
)
_AFFIX = r"meas(?:ured)?|act(?:ual|l)?|nom(?:inal)?|theo|soll|ist|pos|coord|dev|delta|d"
_AXIS_LABEL = re.compile(
    r"(?:^|[^a-z])([xyz])(?:[-_ ]?(?:value|wert|axis|achse|coord\w*|pos\w*))?$", re.IGNORECASE
)
_SAMPLE = 5000
# Normals are within this of length 1. An uncertainty is under this share of the part's size.
_UNIT_LENGTH = 0.02
_SMALL = 0.02
# Places spread over at least this share of their widest range, along each axis.
_FLATTEST = 0.01


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Points in the file's unit, their rows in the table, and how they were found."""

    points: Floats
    rows: Ints
    columns: list[int]
    note: str


def select_points(table: Table, columns: str | None) -> Selection:
    """`columns` is the user's choice, if there is one."""
    by_heading = [_headed(table, axis) for axis in "xyz"]
    is_single = columns is not None and "," not in columns
    if (is_single or not (columns or all(by_heading))) and (labels := _axis_column(table)) >= 0:
        return _by_rows(table, labels, columns)
    chosen = _given(table, columns, count=3) if columns else _found(table, by_heading)
    note = f"x, y and z were read from {_described(table, chosen)}."
    points = table.values[:, chosen]
    if not columns and all(k in table.named(NOMINAL) for k in chosen):
        deviations = [_axis(table, axis) & set(table.named(_DEVIATION)) for axis in "xyz"]
        if any(len(found) != 1 for found in deviations):
            raise InputError(
                f"{table.path}: {_described(table, chosen)} hold nominal points, which say nothing "
                "of the part. Export the measured ones."
            )
        added = [found.pop() for found in deviations]
        points = points + table.values[:, added]
        note = f"{note[:-1]}, plus the deviations in {_described(table, added)}."
    rows = np.flatnonzero(np.isfinite(points).all(axis=1))
    return Selection(points=points[rows], rows=rows, columns=chosen, note=note)


def _described(table: Table, columns: list[int]) -> str:
    numbers = ", ".join(str(k + 1) for k in columns)
    headings = [table.heading(k)[:40] for k in columns]
    named = f" ({', '.join(headings)})" if all(headings) else ""
    return f"column{'s' if len(columns) > 1 else ''} {numbers}{named}"


def _axis(table: Table, axis: str) -> set[int]:
    return set(table.named(rf"(?<![a-z])(?:{_AFFIX})?{axis}(?:{_AFFIX})?(?![a-z])"))


def _headed(table: Table, axis: str) -> list[int]:
    found = _axis(table, axis) - set(table.named(_NOT_A_PLACE))
    measured = found & set(table.named(rf"{MEASURED}|[xyz_]act"))
    return sorted(measured or found - set(table.named(_REFERENCE)) or found)


def _given(table: Table, columns: str, count: int) -> list[int]:
    chosen = []
    for name in (name.strip() for name in columns.split(",")):
        is_number = name.isdecimal() and len(name) < 9
        matches = [int(name) - 1] if is_number else table.named(rf"^{re.escape(name)}$")
        chosen += [k for k in matches[:1] if k in table.numeric_columns]
    if len(set(chosen)) != count or columns.count(",") != count - 1:
        wanted = "three columns" if count == 3 else "one column"
        raise InputError(
            f"{option('columns')}: {columns!r} does not name {wanted} of numbers. "
            f"{_choices(table, count)}"
        )
    return chosen


def _found(table: Table, by_heading: list[list[int]]) -> list[int]:
    if all(len(it) == 1 for it in by_heading) and len({it[0] for it in by_heading}) == 3:
        return [it[0] for it in by_heading]
    columns = table.numeric_columns
    values = table.take(table.numeric_columns)[0]
    values = values[:: 1 + len(values) // _SAMPLE]
    is_whole = (values == np.round(values)).all(axis=0)
    if len(values) and max(map(len, by_heading)) <= 1:
        start = int(np.argmin(is_whole))  # past the numbers of points and of groups
        if is_whole.all() and len(columns) == 4 and (np.diff(values[:, 0]) > 0).all():
            start = 1
        start = max(min(start, len(columns) - 3), 0)
        places = values[:, start : start + 3]
        others = values[:, start + 3 :]
        if len(columns) >= 3 and _only_describe(others, places):
            return columns[start : start + 3]
    if len(columns) >= 6 and is_whole.all() and table.separator == ",":
        raise InputError(
            f"{table.path}: commas may be both separators and decimal marks here. Save it with "
            f"decimal points or semicolons, or name whole-number columns with {option('columns')}."
        )
    raise InputError(
        f"{table.path}: which columns are x, y and z is ambiguous. {_choices(table, count=3)}"
    )


def _only_describe(others: Floats, places: Floats) -> bool:
    """Whether `others` can only be normals, colours, intensities or uncertainties of `places`."""
    if others.shape[1] >= 3 and np.median(np.abs(norm(others[:, :3]) - 1)) < _UNIT_LENGTH:
        others = others[:, 3:]
    if not others.shape[1]:
        return True
    spread = np.ptp(places, axis=0)
    if spread.min() < _FLATTEST * spread.max() or (places == np.round(places)).all():
        return False
    is_whole = (others == np.round(others)).all(axis=0)
    is_small = np.abs(others).max(axis=0) < _SMALL * spread.max()
    is_share = (others.min(axis=0) >= 0) & (others.max(axis=0) <= 1)
    is_normal = (np.abs(others).max(axis=0) <= 1) & (spread.max() > 5)
    return bool((is_whole | is_small | is_share | is_normal).all())


def _choices(table: Table, count: int) -> str:
    numbers = [str(k + 1) for k in table.numeric_columns]
    example = ",".join(numbers[:count])
    return f"Columns {', '.join(numbers)} hold numbers: choose as in {option('columns', example)}."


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


def _by_rows(table: Table, labels: int, column: str | None) -> Selection:
    """Points from a report that gives each coordinate a row."""
    chosen = _given(table, column, count=1) if column else table.named(MEASURED)
    if len(chosen) != 1:
        raise InputError(
            f"{table.path}: has a row for each coordinate, but no one heading says which column "
            f"was measured. {_choices(table, count=1)}"
        )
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
    points = table.values[rows, chosen[0]]
    whole = np.isfinite(points).all(axis=1)
    note = f"x, y and z were read from {_described(table, chosen)}, in three rows a point."
    return Selection(points=points[whole], rows=rows[whole], columns=chosen, note=note)
