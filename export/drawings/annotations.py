"""Callouts: tags, balloons, and the feature control frames of ISO 1101 and ISO 5459.

Each goes on a leader, in the nearest free space on a sheet. So draw the views, their dimensions and
all other text first. Lengths are in mm on paper.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from PIL import Image, ImageDraw

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats, norm, unit
from ringfocus.formats.cad.sheet import (
    ARROW,
    BORDER,
    PAPER,
    TEXT_HEIGHT,
    Circle,
    Dimension,
    Hatch,
    Line,
    Sheet,
    Text,
    text_width,
)

from .sheet import ACROSS, COLUMN_X, HEADING_HEIGHT, DrawingView, caption

# The height of a frame's cells and of a datum's box.
CELL = 6.0
#: How far a datum's box hangs under its frame, with the box.
DATUM_DROP = 11.0
# A datum's triangle: half of its base, and its height.
_TRIANGLE_BASE = 1.5
_TRIANGLE_HEIGHT = 2.6
# In a control frame: the symbol's cell, the text's height and baseline, and the padding beside it.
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
    "run-out": [[[-1.2, -2], [1.2, 2], [-0.3, 0.9], [1.2, 2], [1, 0.1]]],
    "angularity": [[[2, 1.8], [-2.3, -1.6], [2.5, -1.6]]],
}

# What is kept clear round a callout, and the shortest leader.
_MARGIN = 2
_SHORTEST_LEADER = 9
# A leader that is level or upright, or that does not lead away from its view, counts as this much
# longer.
_SQUARE_COST = 6
_INWARD_COST = 14
# The sine of the angle within which it counts as level or upright.
_NEARLY_SQUARE = 0.25
# Positions are tried, best first, for a leader that crosses no text or frame: this many at a time,
# and only one in every _THINNING.
_TRIES = 400
_THINNING = 4
# A leader is checked at these fractions of its length.
_ALONG_LEADER = np.linspace(0.1, 1, 60)
# Callouts stay left of the notes.
_RIGHT_EDGE = COLUMN_X - 5
_HEADING_GAP = 1.3
_BALLOON = 3.6
# A dimension's figure is taken to be this long, and to stand this far off its line.
_FIGURE_LENGTH = 16
_FIGURE_HEIGHT = 4


@dataclass(frozen=True)
class ControlFrame:
    """A feature control frame: its symbol's name, its `zone` as written, and its datums."""

    symbol: Literal[
        "profile",
        "position",
        "flatness",
        "perpendicularity",
        "parallelism",
        "angularity",
        "run-out",
    ]
    zone: str
    datums: str = ""

    @property
    def widths(self) -> list[float]:
        """The width of each cell."""
        cells = self.zone, *self.datums
        return [_SYMBOL_WIDTH, *(text_width(cell, _FRAME_TEXT) + _FRAME_PADDING for cell in cells)]

    def draw(self, sheet: Sheet, x: float, y: float) -> None:
        """Draw the frame from its lower left corner."""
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
    """Draw a line with an open arrow at `tip`."""
    along = ARROW * unit(tail - tip)
    across = np.array([-along[1], along[0]]) / 5
    sheet.line([tail, tip, tip + along + across, tip, tip + along - across])


def hang_datum(sheet: Sheet, letter: str, x: float, y: float) -> None:
    """Draw a datum's triangle under the point `x`, `y` of a frame, with its boxed letter below."""
    sheet.drawn.add(letter)
    point = [x, y - _TRIANGLE_HEIGHT]
    sheet.line([[x - _TRIANGLE_BASE, y], point, [x + _TRIANGLE_BASE, y]], "outline")
    sheet.line([point, [x, y - DATUM_DROP + CELL]])
    sheet.box(x - CELL / 2, y - DATUM_DROP, CELL, CELL)
    caption(sheet, x, y=y - DATUM_DROP + (CELL - HEADING_HEIGHT) / 2, text=letter)


class Callouts:
    """Places callouts on a sheet, clear of all that is already on it."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        size = round(PAPER[0]), round(PAPER[1])
        self._ink = Image.new("1", size)
        self._lettering = Image.new("1", size)
        self._known = 0

    def frame(
        self,
        frame: ControlFrame,
        tip: Floats,
        view: DrawingView,
        heading: str = "",
        datum: str = "",
    ) -> None:
        """Add a control frame on a leader to `tip`, with any `heading` and `datum` symbol."""
        width = sum(frame.widths)
        below = DATUM_DROP if datum else 0
        above = _HEADING_GAP + TEXT_HEIGHT if heading else 0
        size = max(width, text_width(heading, TEXT_HEIGHT)), below + CELL + above
        x, y, is_right = self._beside(tip, view, size, level=below + CELL / 2)
        left = x if is_right else x + size[0] - width
        leader(
            self._sheet, tip, np.array([left if is_right else left + width, y + below + CELL / 2])
        )
        frame.draw(self._sheet, left, y + below)
        box = [left, y + below, left + width, y + below + CELL]
        ImageDraw.Draw(self._lettering).rectangle(box, fill=1)
        if heading:
            self._sheet.text(x, y + below + CELL + _HEADING_GAP, heading)
        if datum:
            hang_datum(self._sheet, datum, x=left + width / 2, y=y + below)

    def tag(self, text: str, tip: Floats, view: DrawingView) -> None:
        width = text_width(text, TEXT_HEIGHT) + 2
        x, y, is_right = self._beside(tip, view, (width, TEXT_HEIGHT), level=TEXT_HEIGHT / 2)
        leader(self._sheet, tip, np.array([x if is_right else x + width, y + TEXT_HEIGHT / 2]))
        self._sheet.text(x + 1, y, text)

    def balloon(self, text: str, tip: Floats, view: DrawingView) -> None:
        """Add a balloon with an item's number, or a range of numbers."""
        radius = max(_BALLOON, text_width(text, TEXT_HEIGHT) / 2 + 1)
        x, y, _ = self._beside(tip, view, (2 * radius, 2 * radius), level=radius)
        centre = np.array([x, y]) + radius
        leader(self._sheet, tip, centre + radius * unit(tip - centre))
        self._sheet.items.append(Circle(centre, radius, "thin"))
        self._sheet.text(centre[0], centre[1] - TEXT_HEIGHT / 2, text, align="centre")

    def shift_to_free(self, points: Floats) -> Floats:
        """Return the smallest shift (2,) that takes the box round these points to free space."""
        low = points.min(axis=0)
        corners = self._free_corners(*np.ptp(points, axis=0))
        return corners[np.argmin(norm(corners - low))] - low if len(corners) else np.zeros(2)

    def _beside(
        self, tip: Floats, view: DrawingView, size: tuple[float, float], level: float
    ) -> tuple[float, float, bool]:
        """Return the lower left corner of a box, and whether it lies right of `tip`.

        Its leader meets the nearer side, at this `level`.
        """
        corners = self._free_corners(*size)
        if not len(corners):
            raise CheckError("A drawing has no space for a callout.")
        is_right = corners[:, 0] + size[0] / 2 > tip[0]
        runs = corners + np.c_[np.where(is_right, 0, size[0]), np.full(len(corners), level)] - tip
        lengths = norm(runs)
        is_square = np.abs(unit(runs)).min(axis=1) < _NEARLY_SQUARE
        costs = np.abs(lengths - _SHORTEST_LEADER) + _SQUARE_COST * is_square
        costs += _INWARD_COST * (1 - unit(runs) @ unit(tip - view.place))
        costs += PAPER[0] * ((lengths < _SHORTEST_LEADER) | (is_right != (runs[:, 0] > 0)))
        best_first = np.argsort(costs, kind="stable")[::_THINNING]
        chosen = best_first[self._first_clear(tip, runs[best_first])]
        return float(corners[chosen, 0]), float(corners[chosen, 1]), bool(is_right[chosen])

    def _first_clear(self, tip: Floats, runs: Floats) -> int:
        """Return the index of the first leader (n, 2) that crosses no lettering, or else 0."""
        lettering = np.asarray(self._lettering)
        height, width = lettering.shape
        for start in range(0, len(runs), _TRIES):
            points = tip + _ALONG_LEADER[:, None, None] * runs[start : start + _TRIES]
            x, y = np.moveaxis(np.round(points).astype(int), -1, 0)
            is_clear = ~lettering[y % height, x % width].any(axis=0)
            if is_clear.any():
                return start + int(np.argmax(is_clear))
        return 0

    def _free_corners(self, width: float, height: float) -> Floats:
        """Return each lower left corner (n, 2) at which a box of this size meets nothing."""
        self._note_new_items()
        across, up = (math.ceil(side) + 2 * _MARGIN for side in (width, height))
        first = round(BORDER) + 1
        ink = np.asarray(self._ink)[first:-first, first : round(_RIGHT_EDGE)]
        sums = np.pad(ink.cumsum(axis=0, dtype=np.int32).cumsum(axis=1), ((1, 0), (1, 0)))
        within = (
            sums[up:, across:] - sums[:-up, across:] - sums[up:, :-across] + sums[:-up, :-across]
        )
        return np.asarray(2.0 * np.argwhere(within[::2, ::2] == 0)[:, ::-1] + first + _MARGIN)

    def _note_new_items(self) -> None:
        ink = ImageDraw.Draw(self._ink)
        lettering = ImageDraw.Draw(self._lettering)
        for item in self._sheet.items[self._known :]:
            boxes = []
            match item:
                case Line(points, _):
                    ink.line(points.ravel().tolist(), fill=1)
                case Circle(centre, radius, _):
                    ink.ellipse([*(centre - radius), *(centre + radius)], outline=1)
                case Hatch(loops):
                    for loop in loops:
                        ink.polygon(loop.ravel().tolist(), fill=1)
                case Text(place, text, height, align):
                    width = text_width(text, height)
                    x = place[0] - width * {"left": 0, "centre": 0.5, "right": 1}[align]
                    boxes.append([x, place[1] - 1, x + width, place[1] + height])
                case Dimension():
                    ink.line(_lines_of(item).ravel().tolist(), fill=1)
                    boxes.append(_figure_of(item))
            for box in boxes:
                ink.rectangle(box, fill=1)
                lettering.rectangle(box, fill=1)
        self._known = len(self._sheet.items)


def _lines_of(dimension: Dimension) -> Floats:
    on_line = dimension.ends.copy()
    on_line[:, 1 - dimension.axis] = dimension.level
    return np.vstack([dimension.ends[:1], on_line, dimension.ends[1:]])


def _figure_of(dimension: Dimension) -> list[float]:
    """Return the box of a dimension's text, which stands past the end if it does not fit."""
    along = dimension.ends[:, dimension.axis]
    first, last = along.mean() + np.array([-0.5, 0.5]) * _FIGURE_LENGTH
    if dimension.span < _FIGURE_LENGTH + 2:
        last = along.max() + ARROW + _FIGURE_LENGTH
    if dimension.axis == ACROSS:
        return [first, dimension.level, last, dimension.level + _FIGURE_HEIGHT]
    return [dimension.level - _FIGURE_HEIGHT, first, dimension.level, last]
