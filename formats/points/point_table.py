"""Measured points from a table: a tracker's export, a target list or a machine's report."""

import re
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import LENGTH
from ringfocus.core.vectors import Floats, Ints
from ringfocus.formats.headings.column import MEASURED, NOMINAL, Column, Quantity, holding
from ringfocus.formats.headings.points import point_columns
from ringfocus.formats.table import Table, lines_in_words, parse_table

from .cloud import PointCloud
from .columns import select_points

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


def table_points(path: Path, lines: list[str], columns: str | None) -> PointCloud:
    """The points in the file's own unit."""
    lines, notes = _measured_lines(path, lines)
    table = parse_table(path, lines, fewest_columns=3)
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
    """The lines, with nominal rows and points that were switched off made blank."""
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
    stated = frozenset(it.unit for it in columns if it.unit)
    if all(it.unit for it in columns):
        return stated
    # Another column's unit, such as that of the deviations, says nothing of these.
    is_headed = all(it.heading for it in columns) and any(it.unit for it in point_columns(table))
    return stated | found("\n".join(table.preamble[:-1]) if is_headed else text)


def _probe_radii(table: Table, rows: Ints, notes: list[str]) -> Floats | None:
    """Each point's ball radius in the file's unit, if a column gives it."""
    columns = point_columns(table)
    own_unit = next((it.unit for it in holding(columns, Quantity.POSITION)), None)
    for column in holding(columns, Quantity.PROBE_RADIUS, Quantity.PROBE_DIAMETER, Quantity.PROBE):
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
