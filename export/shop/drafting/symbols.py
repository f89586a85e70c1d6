"""Leaders, and the symbols of geometric tolerancing in ISO 1101 and ISO 5459. In mm on paper."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ringfocus.core.vectors import Floats, unit
from ringfocus.formats.cad.lettering import text_width
from ringfocus.formats.cad.sheet import ARROW, Sheet

from .paper import COLUMN_X, HEADING_HEIGHT, caption, column_notes

#: Directions on paper.
UP = np.array([0, 1])
DOWN = np.array([0, -1])
RIGHT = np.array([1, 0])

# The height of a frame's cells and of a datum's box.
_CELL = 6.0
# A datum's triangle: half of its base, and its height.
_TRIANGLE_BASE = 1.5
_TRIANGLE_HEIGHT = 2.6
# In a control frame: the symbol's cell, the text's height and baseline, and the room beside it.
_SYMBOL_WIDTH = 8.0
_FRAME_TEXT = 2.8
_FRAME_BASELINE = 1.6
_FRAME_PADDING = 4
# In a list of them: the gap above it and between rows, and the place of what each applies to.
_LIST_GAP = 6
_ROW_GAP = 2.5
_FEATURES_OFFSET = 50
_FEATURES_BASELINE = 1.7

_RING = np.c_[np.cos(np.arange(25) * np.pi / 12), np.sin(np.arange(25) * np.pi / 12)]
# The strokes of each symbol, about the middle of its cell.
_STROKES: dict[str, list[Any]] = {
    "profile": [2.6 * _RING[[*range(13), 0]] - [0, 1.3]],
    "position": [1.4 * _RING, [[-2.3, 0], [2.3, 0]], [[0, -2.3], [0, 2.3]]],
    "flatness": [[[-2.8, -1.3], [1.3, -1.3], [2.8, 1.3], [-1.3, 1.3], [-2.8, -1.3]]],
    "perpendicularity": [[[-2.3, -1.8], [2.3, -1.8]], [[0, -1.8], [0, 2]]],
    "angularity": [[[2, 1.8], [-2.3, -1.6], [2.5, -1.6]]],
}


@dataclass(frozen=True)
class ControlFrame:
    """A geometric tolerance: its symbol's name, its `zone` as written, and its datums' letters."""

    symbol: Literal["profile", "position", "flatness", "perpendicularity", "angularity"]
    zone: str
    datums: str = ""

    def draw(self, sheet: Sheet, x: float, y: float, is_centred: bool = False) -> None:
        """With its foot at `y`, and its left end or its middle at `x`."""
        cells = [self.zone, *self.datums]
        widths = [
            _SYMBOL_WIDTH,
            *(text_width(cell, _FRAME_TEXT) + _FRAME_PADDING for cell in cells),
        ]
        if is_centred:
            x -= sum(widths) / 2
        for stroke in _STROKES[self.symbol]:
            sheet.line(np.add(stroke, [x + _SYMBOL_WIDTH / 2, y + _CELL / 2]), "outline")
        for cell, width in zip(["", *cells], widths, strict=True):
            sheet.box(x, y, width, _CELL)
            sheet.text(x + width / 2, y + _FRAME_BASELINE, cell, height=_FRAME_TEXT, align="centre")
            x += width


def leader(sheet: Sheet, tip: Floats, tail: Floats) -> None:
    """A line with an open arrow at `tip`."""
    along = ARROW * unit(tail - tip)
    across = np.array([-along[1], along[0]]) / 5
    sheet.line([tip, tail])
    sheet.line([tip + along + across, tip, tip + along - across])


def datum(sheet: Sheet, letter: str, foot: Floats, toward: Floats, stem: float = 5) -> None:
    """A datum's triangle on `foot`, and its boxed letter `stem` away in the direction `toward`."""
    across = _TRIANGLE_BASE * np.array([-toward[1], toward[0]])
    point = foot + _TRIANGLE_HEIGHT * toward
    sheet.line([foot + across, point, foot - across, foot + across], "outline")
    sheet.line([point, foot + stem * toward])
    x, y = foot + (stem + _CELL / 2 / np.abs(toward).max()) * toward
    sheet.box(x - _CELL / 2, y - _CELL / 2, _CELL, _CELL)
    caption(sheet, x, y=y - HEADING_HEIGHT / 2, text=letter)


def datum_left_of(sheet: Sheet, letter: str, corner: Floats, toward: Floats) -> None:
    """A level face's datum, on a line that extends the face to the left of its `corner`."""
    sheet.line([corner - [1, 0], corner - [14, 0]])
    datum(sheet, letter, foot=corner - [10, 0], toward=toward)


def list_tolerances(sheet: Sheet, x: float, top: float, frames: Mapping[str, ControlFrame]) -> None:
    """A row for each frame, beside the words for the features that it applies to."""
    for features, frame in frames.items():
        top -= _CELL + _ROW_GAP
        frame.draw(sheet, x, top)
        sheet.text(x + _FEATURES_OFFSET, top + _FEATURES_BASELINE, features)


def notes_and_tolerances(
    sheet: Sheet, notes: Sequence[str], frames: Mapping[str, ControlFrame]
) -> None:
    """Both, in the column at the right."""
    foot = column_notes(sheet, notes)
    list_tolerances(sheet, COLUMN_X, top=foot - _LIST_GAP, frames=frames)
