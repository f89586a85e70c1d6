"""Tables of numbers, as measuring machines and spreadsheets save them.

The separator, decimal marks, title lines and headings are found from the file itself.
"""

import csv
import itertools
import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Floats, Ints

from .numerals import decimal_mark, number

# These words never head a column by themselves where an axis stands beside them.
_QUALIFIER = r"(?:nom|act|meas|theo|soll|ist|dev|design|ref|target|delta|est|err)\w*\.?"
_GROUPINGS = (
    rf"(?i){_QUALIFIER} [xyz](?![a-z])\S*|(?:point|pt\.?) (?:no|nr|id|name)\S*|\S+",
    rf"(?i)[xyz] {_QUALIFIER}\S*|(?:point|pt\.?) (?:no|nr|id|name)\S*|\S+",
)

# These are never part of a number or a name, so where they split a row they are its separator.
_UNAMBIGUOUS_SEPARATORS = (";", "\t", "|")
# On a tie the earlier one wins. None is any run of spaces.
_SEPARATORS = (*_UNAMBIGUOUS_SEPARATORS, ",", None)
_SAMPLE = 300
_BLOCK = 2000
_LONGEST_LINE = 20_000
_DECIMAL = re.compile(r"(?<!\d)\d{1,20}[.,]\d+")
_RULE = re.compile(r"[-=_+| \t]+")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[mcu]?m|in|inch|deg\w*|rad|db\w*|[gmk]?hz|[mu]?[vw]|-", re.IGNORECASE
)
_BAD_CELL = re.compile(r"^[-+]?(?:nan|inf|n/?a$|null|#)|\d[.,\uff0e]\d|^\W+$", re.IGNORECASE)
_THOUSANDS = {mark: re.compile(rf"(?<=\d)[{mark}](?=\d{{3}}(?!\d))") for mark in ",."}
# A comment, or a spreadsheet's line of statistics.
_REMARK = re.compile(
    r'[\s"]*(?:[#!%]|//|(?:total|sum|summe|mean|average|min|max|minimum|maximum|std ?dev)\b)',
    re.IGNORECASE,
)


def spaced_headings(line: str, row: str) -> list[str]:
    """Return a heading for each cell of `row`, or none if the words of `line` do not match them."""
    cells = [match.span() for match in re.finditer(r'"[^"]*"|\S+', row)]
    # Blanks take the place of a comment's mark, so that the words stay over their columns.
    line = re.sub(r"^[#!%/ ]+", lambda match: " " * len(match[0]), line.rstrip())
    if '"' in line:
        quoted = [a or b for a, b in re.findall(r'"([^"]*)"|(\S+)', line)]
        return quoted if len(quoted) >= len(cells) else []
    tight = re.sub(r"[(\[][^()\[\]]*[)\]]", lambda match: "".join(match[0].split()), line)
    tight = re.sub(r"(?<=\S)\s+(?=[(\[])", "", tight).strip()
    readings = [re.split(r"\s{2,}|\t", tight), tight.split()]
    if tight.endswith(":"):  # a remark may follow the headings
        readings.append(readings[0][:-1])
    readings += [re.findall(grouping, tight) for grouping in _GROUPINGS]
    for headings in readings:
        if len(headings) == len(cells):
            return headings
    return _by_alignment(line, cells) if "  " in line.strip() else []


def _by_alignment(line: str, cells: list[tuple[int, int]]) -> list[str]:
    """Return the headings of `line`, each assigned to the one cell that it stands over."""
    headings = [""] * len(cells)
    for heading in re.finditer(r"\S+(?: \S+)*", line):
        start, end = heading.span()
        under = [k for k, (first, last) in enumerate(cells) if first < end and start < last]
        if len(under) > 1 or (under and headings[under[0]]):
            return []
        if under:
            headings[under[0]] = heading[0]
    return headings if sum(map(bool, headings)) > len(cells) / 2 else []


@dataclass(frozen=True, kw_only=True)
class Table:
    """A parsed table: `values` (rows, columns), with NaN for text, and each row's line number."""

    path: Path
    source: list[str]
    separator: str | None
    preamble: list[str]
    header: list[str]
    values: Floats
    lines: Ints
    other_lines: list[int]

    @cached_property
    def numeric_columns(self) -> list[int]:
        return [int(k) for k in np.flatnonzero(np.isfinite(self.values).mean(axis=0) > 0.5)]

    def heading(self, column: int) -> str:
        return self.header[column].strip() if column < len(self.header) else ""

    def texts(self, column: int, step: int = 1) -> list[str]:
        """Return a column as it is written, in every row or in each `step`-th."""
        rows = (_cells(self.source[line - 1], self.separator) for line in self.lines[::step])
        return [cells[column] if column < len(cells) else "" for cells in rows]

    def bad_cell(self, columns: Sequence[int]) -> str | None:
        """Return the first row that lacks a number in one of these columns, in words."""
        rows, which = np.nonzero(~np.isfinite(self.values[:, columns]))
        if not rows.size:
            return None
        line = self.lines[rows[0]]
        column = columns[which[0]]
        cells = _cells(self.source[line - 1], self.separator)
        cell = cells[column] if column < len(cells) else ""
        return f"line {line}, column {column + 1} holds {cell[:30]!r}, which is no number"

    def take(self, columns: Sequence[int]) -> tuple[Floats, Ints, list[int]]:
        """Return the rows that are whole in these columns, their lines, and the lines set aside."""
        values = self.values[:, columns]
        whole = np.isfinite(values).all(axis=1)
        return (
            values[whole],
            self.lines[whole],
            sorted(self.other_lines + self.lines[~whole].tolist()),
        )


@dataclass(frozen=True, kw_only=True)
class _Layout:
    """How a typical row is written: which cells are numbers, and each one's decimal mark.

    A row may fill up to `width` cells: some columns are empty unless a point is out of tolerance.
    """

    separator: str | None
    kinds: tuple[bool, ...]
    marks: tuple[str, ...]
    width: int


def lines_in_words(lines: Sequence[int]) -> str:
    """Return the first few, as in "lines 7, 9"."""
    return f"lines {', '.join(map(str, lines[:8]))}{', ...' if len(lines) > 8 else ''}"


def parse_table(path: Path, lines: list[str], min_columns: int) -> Table:
    """Return the table in the `lines` of the file `path`."""
    filled = [k for k, line in enumerate(lines) if line.strip(' \t;,"')]
    sample = [lines[k][:_LONGEST_LINE] for k in filled[:: 1 + len(filled) // _SAMPLE]]
    separator, kinds = _separator(sample, min_columns)
    first = next((n for n, k in enumerate(filled) if _is_data(lines[k], separator, kinds)), None)
    if first is None or len(filled) * len(kinds) > 2 * sum(map(len, lines)):
        example = f" One line reads {sample[len(sample) // 2][:60]!r}." if sample else ""
        raise InputError(
            f"{path}: holds no rows of {min_columns} or more numbers. Each needs a cell of its "
            f"own, with no unit beside it.{example}"
        )
    while first and _is_damaged_row(lines[filled[first - 1]], separator, kinds):
        first -= 1
    preamble = [lines[k] for k in filled[:first] if not _RULE.fullmatch(lines[k])]
    rows = np.array(filled[first:])
    typical = [line for line in sample if _kinds(line, separator) == kinds]
    if separator:
        header = _header(preamble, separator, int(np.flatnonzero(kinds)[-1]) + 1)
    else:
        header = _spaced_header(preamble, row=typical[0])
    columns = zip(*(_cells(line, separator) for line in typical), strict=True)
    width = max(
        len(kinds), len(header), len(typical[0].split(separator)) if '"' not in typical[0] else 0
    )
    layout = _Layout(
        separator=separator, kinds=kinds, marks=tuple(map(decimal_mark, columns)), width=width
    )
    blocks = (rows[start : start + _BLOCK] for start in range(0, len(rows), _BLOCK))
    values = np.vstack([_parse([lines[k] for k in block], layout) for block in blocks])
    is_row = np.isfinite(values).any(axis=1)
    if not is_row.any():
        raise InputError(f"{path}: holds no usable numbers.")
    other = (rows[~is_row] + 1).tolist()
    return Table(
        path=path,
        source=lines,
        separator=separator,
        preamble=preamble,
        header=header,
        values=values[is_row],
        lines=rows[is_row] + 1,
        other_lines=other,
    )


def _cells(line: str, separator: str | None) -> list[str]:
    line = line[:_LONGEST_LINE]
    if '"' in line:
        text = line if separator else line.strip().replace("\t", " ")
        cells = next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _kinds(line: str, separator: str | None) -> tuple[bool, ...]:
    cells = [] if _REMARK.match(line) else _cells(line, separator)
    return tuple(not math.isnan(number(cell)) for cell in cells)


def _separator(sample: Sequence[str], min_columns: int) -> tuple[str | None, tuple[bool, ...]]:
    """Return the likeliest separator, and which cells of a typical row are numbers."""
    found: dict[str | None, tuple[float, int, tuple[bool, ...]]] = {}
    for separator in _SEPARATORS:
        counts = Counter(_kinds(line, separator) for line in sample).items()
        scores = [(n * (sum(k) - 0.01 * len(k)), n, k) for k, n in counts if sum(k) >= min_columns]
        found[separator] = max(scores, default=(0, 0, ()))
    best = max(found, key=lambda separator: found[separator][0])
    for separator in _UNAMBIGUOUS_SEPARATORS:
        _, rows, kinds = found[separator]
        if kinds and 2 * rows >= found[best][1]:
            row = next(line for line in sample if _kinds(line, separator) == kinds)
            texts = (cell for cell in _cells(row, separator) if math.isnan(number(cell)))
            if all(len(_DECIMAL.findall(text)) < 2 or ":" in text for text in texts):
                return separator, kinds
    return best, found[best][2]


def _is_data(line: str, separator: str | None, kinds: tuple[bool, ...]) -> bool:
    if not kinds:
        return False
    found = _kinds(line, separator)
    # The last cells may be empty, as a mask's are beside the main beam.
    width = line.count(separator) + 1 if separator else len(found)
    first = kinds.index(True)
    return width >= len(kinds) and sum(found) > sum(kinds) / 2 and any(found[first : first + 1])


def _is_damaged_row(line: str, separator: str | None, kinds: tuple[bool, ...]) -> bool:
    """Return whether a line is a typical row but for one bad cell, and so is no heading."""
    # A spreadsheet's error starts as a comment does.
    found = _kinds(re.sub(r"^#(?=[A-Z/0]+[!?]|N/A)", "", line), separator)
    odd = [k for k, kind in enumerate(found[: len(kinds)]) if kind != kinds[k]]
    if len(found) != len(kinds) or len(odd) != 1:
        return False
    cell = _cells(line, separator)[odd[0]]
    return bool(_BAD_CELL.search(cell)) if cell else sum(kinds) > 2 and "." in line


def _header(preamble: Sequence[str], separator: str, width: int) -> list[str]:
    """Return the headings above the numbers, joined with any line of units or of column groups."""
    found: list[list[str]] = []
    for line in reversed(preamble[-4:]):
        cells = _cells(line[:_LONGEST_LINE].lstrip("#!%/ "), separator)
        if found and sum(map(bool, cells)) > 1 and "" in cells[1:]:
            spans = cells[:1]  # merged cells, such as Nominal over X, Y and Z
            for cell in cells[1:] + [""] * width:
                spans.append(cell or spans[-1])
            found.append(spans)
        elif len(cells) >= width and "=" not in cells and _adds_to(found, cells):
            found.append(cells)
    return _joined(found)


def _spaced_header(preamble: Sequence[str], row: str) -> list[str]:
    """Return the headings of columns that are separated by spaces, as they are in `row`."""
    found: list[list[str]] = []
    for line in reversed(preamble[-4:]):
        cells = spaced_headings(line[:_LONGEST_LINE], row)
        if cells and "=" not in cells and _adds_to(found, cells):
            found.append(cells)
    return _joined(found)


def _adds_to(found: list[list[str]], cells: list[str]) -> bool:
    """Return whether `cells` are further headings. Above other headings they could be a title."""
    if len(found) != 1:
        return not found
    filled = [cell for cell in found[0] if cell]
    are_units = sum(bool(_UNIT.fullmatch(cell)) for cell in filled) > len(filled) / 2
    return are_units or len(set(cells)) < len(cells)


def _joined(found: list[list[str]]) -> list[str]:
    """Return one heading for each column, from header lines that are listed upwards."""
    count = max((len(cells) for cells in found[:1]), default=0)
    if len(found) > 1:  # a bare unit is told from a word by its brackets
        units = [
            f"[{cell}]" if cell.isalpha() and _UNIT.fullmatch(cell) else cell for cell in found[0]
        ]
        found = [units, *found[1:]]
    columns = itertools.zip_longest(*reversed(found), fillvalue="")
    return [" ".join(column) for column in columns][:count]


def _parse(lines: list[str], layout: _Layout) -> Floats:
    separator = layout.separator
    kinds = layout.kinds
    values = np.full((len(lines), len(kinds)), np.nan)
    columns = np.flatnonzero(kinds).tolist()
    plain = _with_points(lines, layout)
    widths = {len(line.split(separator)) for line in plain}
    is_even = len(widths) == 1 and len(kinds) <= widths.pop() <= layout.width
    if is_even and (kinds[0] or not any(map(_REMARK.match, lines))):
        # If some row is odd, the block is read cell by cell.
        with suppress(ValueError):
            values[:, columns] = np.loadtxt(
                plain, delimiter=separator, usecols=columns, comments=None, ndmin=2, quotechar='"'
            )
            return values
    for row, line in zip(values, lines, strict=True):
        cells = [] if _REMARK.match(line) else _cells(line, separator)
        # A remark may follow a row. With cells missing or numbers added, columns could have moved.
        is_whole = len(cells) > columns[-1] or (separator and line.count(separator) >= columns[-1])
        if cells and is_whole and all(math.isnan(number(cell)) for cell in cells[layout.width :]):
            cells += [""] * len(kinds)
            row[columns] = [number(cells[k], layout.marks[k]) for k in columns]
    return values


def _with_points(lines: list[str], layout: _Layout) -> list[str]:
    """Return the lines with decimal points and no thousands, where all columns use one mark."""
    text = "\n".join(lines)
    marks = set(layout.marks) - {""}
    if layout.separator == "," or "," not in text:
        return lines
    if len(marks) != 1:
        return lines
    if marks == {"."}:
        return _THOUSANDS[","].sub("", text).split("\n")
    return _THOUSANDS["."].sub("", text).replace(",", ".").split("\n")
