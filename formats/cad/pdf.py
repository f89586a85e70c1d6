"""Sheets as a PDF.

ezdxf's drawing add-on can print the DXF, but it turns text into outlines that cannot be searched.
For a dish's drawing it took 60 times as long, and its file was 9 times as large.
"""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from pypdf import PdfReader
from pypdf.errors import PyPdfError
from reportlab.pdfgen.canvas import FILL_EVEN_ODD, Canvas

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats

from .sheet import (
    ARROW,
    CAPITAL,
    PAPER,
    PAPERS,
    TEXT_HEIGHT,
    Circle,
    Dimension,
    Hatch,
    Line,
    Sheet,
    Text,
    Units,
    font,
    legible,
    text_width,
)

_POINTS_PER_MM = 72 / 25.4
_LINE_WIDTHS = {"outline": 0.3, "section": 0.25, "thin": 0.15, "centre": 0.13, "hidden": 0.15}
_DASHES = {"centre": [8, 1.5, 1, 1.5], "hidden": [1.5, 0.8]}
_HATCH_PITCH = 1.8
# A dimension is two extension lines, two arrows of two strokes each, and its own line.
_DIMENSION_STROKES = 7
# In mm: how far an extension line runs on, half of an arrow's width, and the figure's baseline.
_OVERRUN = 1.5
_ARROW_SIDE = 0.5
_BASELINE = 0.9


def save_pdf(path: Path, sheets: Sequence[Sheet], title: str, units: Units) -> None:
    """Write one page for each sheet, with text that can be searched."""
    size = tuple(side * _POINTS_PER_MM for side in PAPER)
    canvas = Canvas(str(path), pagesize=size, invariant=True, initialFontName=font())
    canvas.setTitle(title)
    for sheet in sheets:
        enlargement = PAPERS[sheet.paper]
        canvas.setPageSize([enlargement * side for side in size])
        canvas.scale(enlargement * _POINTS_PER_MM, enlargement * _POINTS_PER_MM)
        canvas.setLineJoin(1)
        for item in sheet.items:
            match item:
                case Line(points, layer):
                    _stroke(canvas, points, layer)
                case Circle(centre, radius, layer):
                    _pen(canvas, layer)
                    canvas.circle(*centre, radius)
                case Hatch():
                    _hatch(canvas, item)
                case Text():
                    _write(canvas, item)
                case Dimension():
                    _dimension(canvas, item, item.prefix + units.number(item.span / sheet.scale))
        canvas.showPage()
    canvas.save()


def verify_pdf(path: Path, sheets: Sequence[Sheet], units: Units) -> None:
    """Refuse a file that lacks a page, or a page that lacks a word, a figure or a line."""
    try:
        pages = [page.get_contents() for page in PdfReader(path, strict=True).pages]
        is_whole = len(pages) == len(sheets) and all(
            page is not None and _matches(page.get_data(), sheet, units)
            for page, sheet in zip(pages, sheets, strict=True)
        )
    except PyPdfError:
        is_whole = False
    if not is_whole:
        raise CheckError(f"{path.name}: does not read back whole.")


def _matches(content: bytes, sheet: Sheet, units: Units) -> bool:
    def plain(text: str) -> str:
        """Return the ASCII letters alone: the others have codes of the embedded typeface's own."""
        return re.sub(r"[^!-~]", "", text)

    strings = b"".join(re.findall(rb"\(((?:\\.|[^\\()])*)\) Tj", content))
    found = plain(
        re.sub(r"\\(?:\d{3}|(.))", lambda match: match[1] or "", strings.decode("latin-1"))
    )
    texts = []
    corners = 0
    for item in sheet.items:
        match item:
            case Text():
                texts.append(legible(item.text))
            case Dimension():
                texts.append(item.prefix + units.number(item.span / sheet.scale))
                corners += _DIMENSION_STROKES
            case Line(points, _):
                corners += len(points) - 1
    return found == plain("".join(texts)) and len(re.findall(rb" l\s", content)) >= corners


def _pen(canvas: Canvas, layer: str) -> None:
    canvas.setLineWidth(_LINE_WIDTHS[layer])
    canvas.setDash(_DASHES.get(layer, []))


def _path(canvas: Canvas, loops: Sequence[Floats]) -> object:
    path = canvas.beginPath()
    for loop in loops:
        first, *rest = loop.tolist()
        path.moveTo(*first)
        for point in rest:
            path.lineTo(*point)
    return path


def _stroke(canvas: Canvas, points: Floats, layer: str) -> None:
    _pen(canvas, layer)
    canvas.drawPath(_path(canvas, [points]))


def _hatch(canvas: Canvas, hatch: Hatch) -> None:
    loops = hatch.loops
    left, foot = np.vstack(loops).min(axis=0)
    right, top = np.vstack(loops).max(axis=0)
    height = top - foot
    start, end = (foot, top)[:: hatch.lean]
    lefts = np.arange(left - height, right, hatch.spacing * _HATCH_PITCH)
    canvas.saveState()
    canvas.clipPath(_path(canvas, loops), stroke=0, fillMode=FILL_EVEN_ODD)
    _pen(canvas, "thin")
    canvas.lines([(x, start, x + height, end) for x in lefts])
    canvas.restoreState()


def _write(canvas: Canvas, text: Text) -> None:
    canvas.setFont(font(), text.height / CAPITAL)
    fraction = {"left": 0, "centre": 0.5, "right": 1}[text.align]
    shown = legible(text.text)
    canvas.drawString(
        text.place[0] - fraction * text_width(shown, text.height), text.place[1], shown
    )


def _dimension(canvas: Canvas, dimension: Dimension, label: str) -> None:
    canvas.saveState()
    ends = dimension.ends
    level = dimension.level
    if dimension.axis:  # drawn as one that runs across, on turned paper
        canvas.rotate(90)
        ends = ends[:, ::-1] * [1, -1]
        level = -level
    low, high = sorted(ends[:, 0])
    width = text_width(label, TEXT_HEIGHT)
    has_space = high - low > max(width, 2 * ARROW) + 1.5
    for x, y in ends:
        direction = np.sign(level - y)
        _stroke(canvas, np.array([[x, y + direction], [x, level + _OVERRUN * direction]]), "thin")
        points_left = (x == low) == has_space  # arrows stand outside a dimension that is tight
        back = x + ARROW if points_left else x - ARROW
        arrow = np.array([[x, level], [back, level + _ARROW_SIDE], [back, level - _ARROW_SIDE]])
        canvas.drawPath(_path(canvas, [arrow]), stroke=0, fill=1)
    extra = 0 if has_space else ARROW + 1
    end = high if has_space else high + extra + width
    _stroke(canvas, np.array([[low - extra, level], [end, level]]), "thin")
    middle = (low + high) / 2 if has_space else high + extra + width / 2
    _write(canvas, Text(np.array([middle, level + _BASELINE]), label, align="centre"))
    canvas.restoreState()
