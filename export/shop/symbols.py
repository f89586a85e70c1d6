"""The frame, the title block, and the symbols of geometric tolerancing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ringfocus.core.program import program
from ringfocus.core.units import format_scale
from ringfocus.core.vectors import Floats, unit
from ringfocus.formats.cad.lettering import text_width, wrapped
from ringfocus.formats.cad.sheet import ARROW, BORDER, PAPER, Circle, Sheet, Units

#: The column at the right of each sheet, above the title block.
COLUMN_X, COLUMN_WIDTH, COLUMN_TOP = 283.0, 124.0, 283.0
TITLE_TOP = 57.0
_CELL = 6.0
_STANDARDS = "Tolerancing ISO 8015, ISO 1101, ISO 5459. General tolerances ISO 2768-mK."
_RING = np.c_[np.cos(np.arange(25) * np.pi / 12), np.sin(np.arange(25) * np.pi / 12)]
# The strokes of each symbol, about the middle of its cell.
_SYMBOLS: dict[str, list[Any]] = {
    "profile": [2.6 * _RING[[*range(13), 0]] - [0, 1.3]],
    "position": [1.4 * _RING, [[-2.3, 0], [2.3, 0]], [[0, -2.3], [0, 2.3]]],
    "flatness": [[[-2.8, -1.3], [1.3, -1.3], [2.8, 1.3], [-1.3, 1.3], [-2.8, -1.3]]],
    "perpendicularity": [[[-2.3, -1.8], [2.3, -1.8]], [[0, -1.8], [0, 2]]],
    "angularity": [[[2, 1.8], [-2.3, -1.6], [2.5, -1.6]]],
}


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
        facts = f"Units: {title.units.name}", scale, f"Sheet {number} of {len(sheets)}"
        for offset, fact in zip((0, 24, 97), facts, strict=True):
            sheet.text(COLUMN_X + offset, 23.4, fact)
        _third_angle(sheet, COLUMN_X + 74, 24.5)
        sheet.text(COLUMN_X, TITLE_TOP + 1.5, _STANDARDS, 2)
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


def control_frame(
    sheet: Sheet, x: float, y: float, symbol: str, cells: Sequence[str], share: float = 0.5
) -> None:
    """A feature control frame with its foot at `y`, and this `share` of its width left of `x`."""
    widths = [8.0, *(text_width(cell, 2.8) + 4 for cell in cells)]
    x -= share * sum(widths)
    for stroke in _SYMBOLS[symbol]:
        sheet.line(np.add(stroke, [x + 4, y + _CELL / 2]), "outline")
    for cell, width in zip(["", *cells], widths, strict=True):
        sheet.box(x, y, width, _CELL)
        sheet.text(x + width / 2, y + 1.6, cell, 2.8, "centre")
        x += width


def frame_list(
    sheet: Sheet, x: float, top: float, frames: Sequence[tuple[str, str, Sequence[str]]]
) -> float:
    """Rows of a symbol's frame and what it applies to. Gives the level of their foot."""
    for features, symbol, cells in frames:
        top -= _CELL + 2.5
        control_frame(sheet, x, top, symbol, cells, 0)
        sheet.text(x + 50, top + 1.7, features)
    return top


def _third_angle(sheet: Sheet, x: float, y: float) -> None:
    """The end view stands beside the cone's narrow end."""
    for radius in (1.2, 2.4):
        sheet.items.append(Circle(np.array([x, y]), radius, "outline"))
    sheet.line(np.array([[5, 1.2], [11, 2.4], [11, -2.4], [5, -1.2], [5, 1.2]]) + [x, y], "outline")
    sheet.line([[x - 3.5, y], [x + 12, y]], "centre")


def _fitted(sheet: Sheet, top: float, foot: float, text: str, height: float) -> None:
    while len(lines := wrapped(text, height, COLUMN_WIDTH)) * 1.5 * height > top - foot - 1:
        height *= 0.95
    first = (top + foot) / 2 + (0.75 * (len(lines) - 1) - 0.5) * height
    for index, line in enumerate(lines):
        sheet.text(COLUMN_X, first - 1.5 * height * index, line, height)
