"""The frame, the title block, and the symbols of geometric tolerancing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.program import program
from ringfocus.core.units import format_scale
from ringfocus.core.vectors import Floats, unit
from ringfocus.formats.lettering import text_width, wrapped
from ringfocus.formats.sheet import ARROW, BORDER, PAPER, Sheet, Units

#: The column at the right of each sheet, above the title block.
COLUMN_X, COLUMN_WIDTH, COLUMN_TOP = 283.0, 124.0, 283.0
TITLE_TOP = 57.0
_CELL = 6.0


@dataclass(frozen=True)
class Title:
    design: str
    subject: str
    material: str
    model: str
    sha256: str
    units: Units


def add_frames(sheets: Sequence[Sheet], title: Title) -> None:
    left, right = COLUMN_X - 3, PAPER[0] - BORDER
    for number, sheet in enumerate(sheets, 1):
        sheet.box(BORDER, BORDER, right - BORDER, PAPER[1] - 2 * BORDER, "outline")
        sheet.box(left, BORDER, right - left, TITLE_TOP - BORDER, "outline")
        for level in (46, 38, 28, 21):
            sheet.line([[left, level], [right, level]])
        _fitted(sheet, TITLE_TOP, 46, title.design, 3.2)
        _fitted(sheet, 46, 38, title.subject, 3.2)
        _fitted(sheet, 38, 28, f"Material: {title.material}", 2.2)
        scale = f"Scale {format_scale(sheet.scale)} on A3" if sheet.scale else "No scale"
        facts = (
            f"Units: {title.units.name}",
            scale,
            "Third angle",
            f"Sheet {number} of {len(sheets)}",
        )
        for offset, fact in zip((0, 24, 68, 97), facts, strict=True):
            sheet.text(COLUMN_X + offset, 23.4, fact)
        sheet.text(COLUMN_X, 16.6, f"Model: {title.model}, by {program()}. SHA-256:", 2)
        sheet.text(COLUMN_X, 12.3, title.sha256, 2)


def leader(sheet: Sheet, tip: Floats, tail: Floats) -> None:
    along = ARROW * unit(tail - tip)
    across = np.array([-along[1], along[0]]) / 5
    sheet.line([tip, tail])
    sheet.line([tip + along + across, tip, tip + along - across])


def datum(sheet: Sheet, letter: str, foot: Floats, toward: Floats, stem: float = 6) -> None:
    """A datum's triangle on `foot`, and its boxed letter `stem` away."""
    across = 1.5 * np.array([-toward[1], toward[0]])
    sheet.line([foot + across, foot + 2.6 * toward, foot - across, foot + across], "outline")
    sheet.line([foot + 2.6 * toward, foot + stem * toward])
    x, y = foot + (stem + _CELL / 2 / np.abs(toward).max()) * toward
    sheet.box(x - _CELL / 2, y - _CELL / 2, _CELL, _CELL)
    sheet.text(x, y - 1.5, letter, 3, "centre")


def profile_frame(sheet: Sheet, x: float, y: float, cells: Sequence[str]) -> None:
    """The frame for the profile of a surface, centred on `x` with its foot at `y`."""
    widths = [8.0, *(text_width(cell, 2.8) + 4 for cell in cells)]
    x -= sum(widths) / 2
    turn = np.r_[np.linspace(0, np.pi, 17), 0]
    sheet.line(2.6 * np.c_[np.cos(turn), np.sin(turn)] + [x + 4, y + 1.7], "outline")
    for cell, width in zip(["", *cells], widths, strict=True):
        sheet.box(x, y, width, _CELL)
        sheet.text(x + width / 2, y + 1.6, cell, 2.8, "centre")
        x += width


def _fitted(sheet: Sheet, top: float, foot: float, text: str, height: float) -> None:
    while len(lines := wrapped(text, height, COLUMN_WIDTH)) * 1.5 * height > top - foot - 1:
        height *= 0.95
    first = (top + foot) / 2 + (0.75 * (len(lines) - 1) - 0.5) * height
    for index, line in enumerate(lines):
        sheet.text(COLUMN_X, first - 1.5 * height * index, line, height)
