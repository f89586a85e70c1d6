"""The drawings' typeface, and fitting text to a width."""

import re
import unicodedata
from bisect import bisect
from functools import cache
from importlib.metadata import distribution

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

#: A capital's height, as a share of the font's size.
CAPITAL = 0.729


@cache
def font() -> str:
    """DejaVu Sans comes with matplotlib, and covers Latin, Greek and Cyrillic."""
    package = distribution("matplotlib")  # found, and not loaded
    path = package.locate_file("matplotlib/mpl-data/fonts/ttf/DejaVuSans.ttf")
    pdfmetrics.registerFont(TTFont("DejaVuSans", str(path)))
    return "DejaVuSans"


def legible(text: str) -> str:
    """`text`, with [?] for each run of letters that the typeface lacks or would set in reverse."""
    if text.isascii():
        return text
    known = pdfmetrics.getFont(font()).face.charToGlyph
    marked = (
        it if ord(it) in known and unicodedata.bidirectional(it) not in ("R", "AL") else "\0"
        for it in text
    )
    return re.sub("\0+(?: \0+)*", "[?]", "".join(marked))


def text_width(text: str, height: float) -> float:
    """The width of a line whose capitals have this `height`, in the same unit."""
    return float(pdfmetrics.stringWidth(text, font(), height / CAPITAL))


def wrapped(text: str, height: float, width: float) -> list[str]:
    """`text` as lines no wider than `width`, broken at spaces where it can be."""
    lines = []
    while text_width(text, height) > width:
        fits = bisect(range(len(text)), width, 1, key=lambda n: text_width(text[: n + 1], height))
        cut = text.rfind(" ", 1, fits + 1)
        lines.append(text[: cut if cut > 0 else fits])
        text = text[len(lines[-1]) :].lstrip()
    return [*lines, text]
