"""A short document on A4 paper, as a PDF whose text can be searched."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from pypdf import PdfReader
from pypdf.errors import PyPdfError
from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader

from ringfocus.core.errors import CheckError

from .sheet import font, legible

_MARGIN = 15 * mm
# The text's width, less the padding of ReportLab's frame.
_WIDTH = A4[0] - 2 * _MARGIN - 12
_INK = "#1d2530"
_ACCENT = "#1f5fa8"
_TINT = "#eef2f7"
# In points: the size of each style of text, and the space above it.
_STYLES = {"title": (18, 0), "heading": (10.5, 9), "body": (8.5, 3), "small": (7, 2)}
_TABLE_TEXT = 8


@dataclass(frozen=True)
class Paragraph:
    """A paragraph. Its `style` is "title", "heading", "body" or "small"."""

    text: str
    style: str = "body"


@dataclass(frozen=True)
class Grid:
    """A table with a header row. Its first column takes `first_fraction` of its width."""

    rows: Sequence[Sequence[str]]
    first_fraction: float


@dataclass(frozen=True)
class Illustration:
    """A PNG, as wide as its column allows, but at most `max_height` mm high."""

    png: bytes
    max_height: float = 200


@dataclass(frozen=True)
class SideBySide:
    """A picture and a table, side by side."""

    picture: Illustration
    grid: Grid


Block = Paragraph | Grid | Illustration | SideBySide


def save_document(path: Path, pages: Sequence[Sequence[Block]], title: str) -> None:
    """Write each page's blocks from the top, and read them back. A full page is shrunk to fit."""
    story = []
    for blocks in pages:
        flowables = [_flowable(block, _WIDTH) for block in blocks]
        story += [platypus.KeepInFrame(0, 0, flowables, mode="shrink"), platypus.PageBreak()]
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    document = platypus.SimpleDocTemplate(
        str(path), pagesize=A4, title=title, invariant=True, initialFontName=font(), **margins
    )
    document.build(story[:-1])
    verify_document(path, pages)


def verify_document(path: Path, pages: Sequence[Sequence[Block]]) -> None:
    """Refuse a file that lacks a page, or a page that lacks a picture or differs by a letter."""

    def holds(page: Any, blocks: Sequence[Block]) -> bool:
        wanted = "".join(legible(text) for block in blocks for text in _texts(block))
        pictures = sum(isinstance(block, Illustration | SideBySide) for block in blocks)
        is_same = re.sub(r"\s", "", page.extract_text()) == re.sub(r"\s", "", wanted)
        return is_same and len(page.images) == pictures

    try:
        found = PdfReader(path, strict=True).pages
        is_whole = len(found) == len(pages) and all(map(holds, found, pages))
    except PyPdfError:
        is_whole = False
    if not is_whole:
        raise CheckError(f"{path.name}: does not read back whole.")


def _texts(block: Block) -> Iterator[str]:
    match block:
        case Paragraph():
            yield block.text
        case Grid():
            yield from (cell for row in block.rows for cell in row)
        case SideBySide():
            yield from _texts(block.grid)


def _flowable(block: Block, width: float) -> Any:
    match block:
        case Paragraph():
            size, above = _STYLES[block.style]
            colour = _ACCENT if block.style in ("title", "heading") else _INK
            return _paragraph(block.text, size, textColor=colour, spaceBefore=above, spaceAfter=2)
        case Grid():
            return _table(block, width)
        case Illustration():
            across, down = ImageReader(io.BytesIO(block.png)).getSize()
            scale = min(width / across, block.max_height * mm / down)
            return platypus.Image(io.BytesIO(block.png), scale * across, scale * down)
    halves = [[_flowable(half, 0.47 * width) for half in (block.picture, block.grid)]]
    style = [("VALIGN", (0, 0), (-1, -1), "MIDDLE"), ("FONTNAME", (0, 0), (-1, -1), font())]
    return platypus.Table(halves, colWidths=[width / 2] * 2, style=style)


def _table(grid: Grid, width: float) -> Any:
    others = len(grid.rows[0]) - 1
    widths = [grid.first_fraction * width, *[(1 - grid.first_fraction) * width / others] * others]
    cells = [[_paragraph(cell, _TABLE_TEXT, textColor=_INK) for cell in row] for row in grid.rows]
    whole = (0, 0), (-1, -1)
    style = [
        ("FONTNAME", *whole, font()),
        ("VALIGN", *whole, "TOP"),
        ("TOPPADDING", *whole, 1.5),
        ("BOTTOMPADDING", *whole, 2.5),
        ("ROWBACKGROUNDS", (0, 1), (-1, -1), [None, _TINT]),
        ("LINEBELOW", (0, 0), (-1, 0), 0.7, _ACCENT),
    ]
    return platypus.Table(cells, colWidths=widths, style=style)


def _paragraph(text: str, size: float, **style: Any) -> Any:
    """Return a paragraph in which the text, which may be the user's, is never read as markup."""
    look = ParagraphStyle("", fontName=font(), fontSize=size, leading=1.25 * size, **style)
    return platypus.Paragraph(escape(legible(text)), look)
