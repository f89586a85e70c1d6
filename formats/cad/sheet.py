"""A sheet of a drawing as plain data, in mm on A3 paper, and its typeface.

The PDF and the DXF are both drawn from it.
"""

import math
import re
import unicodedata
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import distribution
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from ringfocus.core.vectors import Floats

# A capital's height, as a fraction of the font's size.
CAPITAL = 0.729

PAPER = 420.0, 297.0
BORDER = 10.0
TEXT_HEIGHT = 2.5
LINE_PITCH = 1.75  # in text heights
ARROW = 2.8
_HATCH_SPACINGS = 1.0, 0.55, 1.7
#: How many ways there are to hatch: each spacing, leaning either way.
HATCH_STYLES = 2 * len(_HATCH_SPACINGS)

# The scale of each paper size from A3. A sheet is laid out on A3, and printed on any of them.
PAPERS = {"A3": 1.0, "A2": math.sqrt(2), "A1": 2.0}

Layer = Literal["outline", "section", "thin", "centre", "hidden"]
Align = Literal["left", "centre", "right"]


@cache
def font() -> str:
    """Register DejaVu Sans, which comes with matplotlib and covers Latin, Greek and Cyrillic."""
    package = distribution("matplotlib")  # found, and not loaded
    path = package.locate_file("matplotlib/mpl-data/fonts/ttf/DejaVuSans.ttf")
    pdfmetrics.registerFont(TTFont("DejaVuSans", str(path)))
    return "DejaVuSans"


def legible(text: str) -> str:
    """Return `text` with [?] for each run of letters that the typeface lacks or would reverse."""
    if text.isascii():
        return text
    known = pdfmetrics.getFont(font()).face.charToGlyph
    marked = (
        char if ord(char) in known and unicodedata.bidirectional(char) not in ("R", "AL") else "\0"
        for char in text
    )
    return re.sub("\0+(?: \0+)*", "[?]", "".join(marked))


def text_width(text: str, height: float) -> float:
    """Return the width of a line whose capitals have this `height`, in the same unit."""
    return float(pdfmetrics.stringWidth(text, font(), height / CAPITAL))


def wrapped(text: str, height: float, width: float) -> list[str]:
    """Return `text` as lines no wider than `width`, broken at spaces where possible."""
    lines = []
    while text_width(text, height) > width:
        fits = bisect(range(len(text)), width, 1, key=lambda n: text_width(text[: n + 1], height))
        cut = text.rfind(" ", 1, fits + 1)
        lines.append(text[: cut if cut > 0 else fits])
        text = text[len(lines[-1]) :].lstrip()
    return [*lines, text]


@dataclass(frozen=True)
class Units:
    """The unit of a drawing's figures: "mm" or "in". Its methods take lengths in mm."""

    name: str

    @property
    def mm(self) -> float:
        return 25.4 if self.name == "in" else 1.0

    @property
    def decimals(self) -> int:
        return 4 if self.name == "in" else 3

    def number(self, mm: float) -> str:
        value = round(mm / self.mm, self.decimals) + 0.0
        return f"{value:.{self.decimals}f}".rstrip("0").rstrip(".")

    def length(self, mm: float) -> str:
        return f"{self.number(mm)} {self.name}"


@dataclass(frozen=True)
class Line:
    points: Floats
    layer: Layer


@dataclass(frozen=True)
class Circle:
    centre: Floats
    radius: float
    layer: Layer


@dataclass(frozen=True)
class Hatch:
    """A section's hatching. Parts that touch differ in `style`, which is below `HATCH_STYLES`."""

    loops: Sequence[Floats]
    style: int = 0

    @property
    def lean(self) -> int:
        """The direction of the lines: 1 if they rise to the right, and -1 if to the left."""
        return -1 if self.style % 2 else 1

    @property
    def spacing(self) -> float:
        """The spacing of the lines, relative to the default."""
        return _HATCH_SPACINGS[self.style // 2]


@dataclass(frozen=True)
class Text:
    """One line of text. `height` is that of a capital; `place` is on the baseline."""

    place: Floats
    text: str
    height: float = TEXT_HEIGHT
    align: Align = "left"


@dataclass(frozen=True)
class Dimension:
    """A dimension between two points, along `axis` (0 across, 1 up), with its line at `level`."""

    ends: Floats
    axis: int
    level: float
    prefix: str = ""

    @property
    def span(self) -> float:
        return float(abs(self.ends[1, self.axis] - self.ends[0, self.axis]))


@dataclass
class Sheet:
    """All that is drawn on one page. `scale` is length on A3 over true length, or 0 for none.

    It is printed on `paper`. `cited` and `drawn` hold the letters of its datums. A sheet with only
    tables and notes states no scale.
    """

    scale: float = 1.0
    paper: str = field(default="A3", kw_only=True)
    has_views: bool = field(default=True, kw_only=True)
    cited: set[str] = field(default_factory=set, kw_only=True)
    drawn: set[str] = field(default_factory=set, kw_only=True)
    items: list[Line | Circle | Hatch | Text | Dimension] = field(default_factory=list)

    @property
    def printed_scale(self) -> float:
        return self.scale * PAPERS[self.paper]

    def line(self, points: ArrayLike, layer: Layer = "thin") -> None:
        self.items.append(Line(np.asarray(points, dtype=float), layer))

    def box(self, x: float, y: float, width: float, height: float, layer: Layer = "thin") -> None:
        self.line(
            np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * [width, height] + [x, y], layer
        )

    def rules(
        self, positions: ArrayLike, ends: tuple[float, float], are_upright: bool = False
    ) -> None:
        """Draw the rules of a table as one polyline that runs to and fro along its sides.

        A line for each rule would make the DXF slow to write.
        """
        points = [
            [end, at] for k, at in enumerate(np.ravel(positions)) for end in ends[:: (-1) ** k]
        ]
        if points:
            self.line(np.array(points)[:, ::-1] if are_upright else points)

    def text(
        self, x: float, y: float, text: str, height: float = TEXT_HEIGHT, align: Align = "left"
    ) -> None:
        self.items.append(Text(place=np.array([x, y]), text=text, height=height, align=align))

    def paragraph(
        self, x: float, top: float, text: str, width: float, height: float = TEXT_HEIGHT
    ) -> float:
        """Draw wrapped text, and return the y of its bottom."""
        for line in wrapped(text, height, width):
            top -= LINE_PITCH * height
            self.text(x, top, line, height)
        return top

    def notes(self, x: float, top: float, title: str, notes: Sequence[str], width: float) -> float:
        """Draw a numbered list under a title, and return the y of its bottom."""
        self.text(x, top - 3, title, 3)
        top -= 4
        for number, note in enumerate(notes, 1):
            self.text(x, top - 1 - LINE_PITCH * TEXT_HEIGHT, f"{number}.")
            top = self.paragraph(x + 6.5, top=top - 1, text=note, width=width - 6.5)
        return top

    def table(self, x: float, top: float, rows: Sequence[Sequence[str]], width: float) -> float:
        """Draw a table whose columns divide `width` by their content, and return the y of its
        bottom.
        """
        needs = np.max([[text_width(cell, height=1) + 1.5 for cell in row] for row in rows], axis=0)
        height = min(TEXT_HEIGHT, width / needs.sum())
        pitch = 2.1 * TEXT_HEIGHT
        edges = x + np.r_[0, np.cumsum(needs)] * width / needs.sum()
        foot = top - pitch * len(rows)
        self.box(x, foot, width, top - foot, "outline")
        levels = top - pitch * np.arange(1, len(rows) + 1)
        self.line([[x, levels[0]], [x + width, levels[0]]], "outline")
        self.rules(edges[1:-1], (top, foot), are_upright=True)
        self.rules(levels[1:-1], (x, x + width))
        for level, row in zip(levels, rows, strict=True):
            for edge, cell in zip(edges, row, strict=False):
                self.text(edge + 0.75 * height, level + (pitch - height) / 2, cell, height)
        return foot
