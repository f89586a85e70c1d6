"""Leaders, and the symbols of geometric tolerancing in ISO 1101 and ISO 5459. In mm on paper."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ringfocus.core.vectors import Floats, unit
from ringfocus.formats.cad.lettering import text_width
from ringfocus.formats.cad.sheet import ARROW, Sheet

from .paper import HEADING_HEIGHT, caption

# The height of a frame's cells and of a datum's box.
CELL = 6.0
#: How far a datum's box hangs under its frame, with the box.
DATUM_DROP = 11.0
# A datum's triangle: half of its base, and its height.
_TRIANGLE_BASE = 1.5
_TRIANGLE_HEIGHT = 2.6
# In a control frame: the symbol's cell, the text's height and baseline, and the room beside it.
_SYMBOL_WIDTH = 8.0
_FRAME_TEXT = 2.8
_FRAME_BASELINE = 1.6
_FRAME_PADDING = 4

_RING = np.c_[np.cos(np.arange(25) * np.pi / 12), np.sin(np.arange(25) * np.pi / 12)]
# The strokes of each symbol, about the middle of its cell.
_STROKES: dict[str, list[Any]] = {
    "profile": [2.6 * _RING[[*range(13), 0]] - [0, 1.3]],
    "position": [1.4 * _RING, [[-2.3, 0], [2.3, 0]], [[0, -2.3], [0, 2.3]]],
    "flatness": [[[-2.8, -1.3], [1.3, -1.3], [2.8, 1.3], [-1.3, 1.3], [-2.8, -1.3]]],
    "perpendicularity": [[[-2.3, -1.8], [2.3, -1.8]], [[0, -1.8], [0, 2]]],
    "parallelism": [[[-2.2, -1.8], [-0.2, 1.8]], [[0.2, -1.8], [2.2, 1.8]]],
    "angularity": [[[2, 1.8], [-2.3, -1.6], [2.5, -1.6]]],
}


@dataclass(frozen=True)
class ControlFrame:
    """A geometric tolerance: its symbol's name, its `zone` as written, and its datums' letters."""

    symbol: Literal[
        "profile", "position", "flatness", "perpendicularity", "parallelism", "angularity"
    ]
    zone: str
    datums: str = ""

    @property
    def widths(self) -> list[float]:
        """Those of its cells."""
        cells = self.zone, *self.datums
        return [_SYMBOL_WIDTH, *(text_width(it, _FRAME_TEXT) + _FRAME_PADDING for it in cells)]

    def draw(self, sheet: Sheet, x: float, y: float) -> None:
        """From its lower left corner."""
        sheet.cited |= set(self.datums)
        for stroke in _STROKES[self.symbol]:
            sheet.line(np.add(stroke, [x + _SYMBOL_WIDTH / 2, y + CELL / 2]), "outline")
        edges = x + np.cumsum(self.widths)
        sheet.box(x, y, edges[-1] - x, CELL)
        sheet.rules(edges[:-1], (y, y + CELL), are_upright=True)
        for cell, middle in zip(
            [self.zone, *self.datums], (edges[1:] + edges[:-1]) / 2, strict=True
        ):
            sheet.text(middle, y + _FRAME_BASELINE, cell, height=_FRAME_TEXT, align="centre")


def leader(sheet: Sheet, tip: Floats, tail: Floats) -> None:
    """A line with an open arrow at `tip`."""
    along = ARROW * unit(tail - tip)
    across = np.array([-along[1], along[0]]) / 5
    sheet.line([tail, tip, tip + along + across, tip, tip + along - across])


def hang_datum(sheet: Sheet, letter: str, x: float, y: float) -> None:
    """A datum's triangle under the point `x`, `y` of a frame, and its boxed letter below."""
    sheet.drawn.add(letter)
    point = [x, y - _TRIANGLE_HEIGHT]
    sheet.line([[x - _TRIANGLE_BASE, y], point, [x + _TRIANGLE_BASE, y]], "outline")
    sheet.line([point, [x, y - DATUM_DROP + CELL]])
    sheet.box(x - CELL / 2, y - DATUM_DROP, CELL, CELL)
    caption(sheet, x, y=y - DATUM_DROP + (CELL - HEADING_HEIGHT) / 2, text=letter)
