"""Rows of numbers, as measuring machines and spreadsheets save them."""

import csv
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.text import read_text
from ringfocus.core.vectors import Floats, Ints

# On a tie the earlier one wins. None is any run of spaces.
_SEPARATORS = (";", "\t", "|", ",", None)
_SAMPLE, _BLOCK = 300, 2000
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:(,)\d{3})+\.\d*|[+-]?\d{1,3}(?:(\.)\d{3})+,\d*")
# A comment, or a spreadsheet's line of statistics.
_REMARK = re.compile(
    r'[\s"]*(?:[#!%]|//|(?:total|sum|summe|mean|average|min|max|minimum|maximum|std ?dev)\b)',
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    """`values` (rows, columns) is NaN for text. `lines` gives each row's line in the file."""

    path: Path
    preamble: list[str]
    header: list[str]
    values: Floats
    lines: Ints
    other_lines: list[int]

    @property
    def numeric_columns(self) -> list[int]:
        return [int(k) for k in np.flatnonzero(np.isfinite(self.values).mean(axis=0) > 0.5)]

    def named(self, pattern: str) -> list[int]:
        """The columns of numbers whose headings match."""
        headings = dict(enumerate(self.header))
        return [
            k
            for k in self.numeric_columns
            if re.search(pattern, headings.get(k, ""), re.IGNORECASE)
        ]

    def take(self, columns: Sequence[int]) -> tuple[Floats, Ints, list[int]]:
        """The rows that are whole in these columns, their lines, and the lines set aside."""
        values = self.values[:, columns]
        whole = np.isfinite(values).all(axis=1)
        return (
            values[whole],
            self.lines[whole],
            sorted(self.other_lines + self.lines[~whole].tolist()),
        )


def read_table(path: Path, limit_mb: float, fewest_columns: int) -> Table:
    lines = read_text(path, limit_mb).split("\n")
    filled = [k for k, line in enumerate(lines) if line.strip(' \t;,"')]
    sample = [lines[k][:2000] for k in filled[:: 1 + len(filled) // _SAMPLE]]
    layouts = [(separator, _layout(sample, separator, fewest_columns)) for separator in _SEPARATORS]
    separator, (score, kinds) = max(layouts, key=lambda item: item[1][0])
    if not score:
        example = f" One line reads {sample[len(sample) // 2][:60]!r}." if sample else ""
        raise InputError(
            f"{path}: holds no rows of {fewest_columns} or more numbers. Write them as in -12.5, "
            f"with no unit or brackets.{example}"
        )
    first = next(n for n, k in enumerate(filled) if _is_data(lines[k], separator, kinds))
    preamble, rows = [lines[k] for k in filled[:first]], np.array(filled[first:])
    blocks = (rows[start : start + _BLOCK] for start in range(0, len(rows), _BLOCK))
    values = np.vstack([_parse([lines[k] for k in block], separator, kinds) for block in blocks])
    is_row = np.isfinite(values).any(axis=1)
    header, other = _header(preamble, separator, len(kinds)), (rows[~is_row] + 1).tolist()
    return Table(path, preamble, header, values[is_row], rows[is_row] + 1, other)


def _cells(line: str, separator: str | None) -> list[str]:
    if '"' in line:
        text = line[:50_000] if separator else line[:50_000].strip().replace("\t", " ")
        cells = next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _number(cell: str) -> float:
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1] or grouped[2], "")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else math.nan


def _kinds(line: str, separator: str | None) -> tuple[bool, ...]:
    cells = [] if _REMARK.match(line) else _cells(line, separator)
    return tuple(not math.isnan(_number(cell)) for cell in cells)


def _layout(
    sample: Sequence[str], separator: str | None, fewest: int
) -> tuple[float, tuple[bool, ...]]:
    """How well `separator` explains the lines, and which cells of a usual row are numbers."""
    counts = Counter(_kinds(line, separator) for line in sample)
    scores = [(n * (sum(k) - 0.01 * len(k)), k) for k, n in counts.items() if sum(k) >= fewest]
    return max(scores, default=(0, ()))


def _is_data(line: str, separator: str | None, kinds: tuple[bool, ...]) -> bool:
    found = _kinds(line, separator)
    return len(found) >= len(kinds) and sum(found) > sum(kinds) / 2


def _header(preamble: Sequence[str], separator: str | None, width: int) -> list[str]:
    """The last line of headings above the numbers, with any line of units joined to it."""
    found: list[list[str]] = []
    for line in preamble[-3:]:
        text = line.lstrip("#!%/ ")
        text = text if separator else re.sub(r"\s+(?=[(\[])", "", text)
        cells = _cells(text, separator)
        found = [*found, cells] if len(cells) >= width else found
    return [" ".join(column) for column in zip(*found[-2:], strict=False)]


def _parse(lines: list[str], separator: str | None, kinds: tuple[bool, ...]) -> Floats:
    values = np.full((len(lines), len(kinds)), np.nan)
    columns = np.flatnonzero(kinds).tolist()
    plain = lines if separator == "," else [line.replace(",", ".") for line in lines]
    widths = {len(line.split(separator)) for line in plain}
    if widths == {len(kinds)} and (kinds[0] or not any(map(_REMARK.match, lines))):
        try:
            values[:, columns] = np.loadtxt(
                plain, delimiter=separator, usecols=columns, comments=None, ndmin=2
            )
            return values
        except ValueError:
            pass  # some row is odd, so this block is read cell by cell
    for row, line in zip(values, lines, strict=True):
        numbers = [] if _REMARK.match(line) else [*map(_number, _cells(line, separator))]
        # A remark may follow a row. With cells missing or numbers added, columns could have moved.
        if len(numbers) >= columns[-1] + 1 and np.isnan(numbers[len(kinds) :]).all():
            row[columns] = np.array(numbers)[columns]
    return values
