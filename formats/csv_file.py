"""CSV that a spreadsheet opens as it was meant."""

import csv
from collections.abc import Sequence
from pathlib import Path

from ringfocus.core.errors import CheckError

Cell = str | int | float


def save_csv(path: Path, rows: Sequence[Sequence[Cell]]) -> None:
    """Write rows and read them back.

    Text that would start a formula gets a leading apostrophe. A byte order mark tells Excel of
    UTF-8.
    """
    cells = [[_inert(cell) for cell in row] for row in rows]
    encoding = "ascii" if all(cell.isascii() for row in cells for cell in row) else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as stream:
        csv.writer(stream).writerows(cells)
    with path.open(encoding=encoding, newline="") as stream:
        if list(csv.reader(stream)) != cells:
            raise CheckError(f"{path.name}: does not read back as it was written.")


def _inert(cell: Cell) -> str:
    if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return str(cell)
