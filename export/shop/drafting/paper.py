"""Where things go on a sheet, in mm from its lower left corner, and its frame and title block."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.errors import CheckError
from ringfocus.core.program import program
from ringfocus.core.units import format_scale
from ringfocus.core.vectors import Floats
from ringfocus.formats.cad.lettering import wrapped
from ringfocus.formats.cad.sheet import BORDER, PAPER, PAPERS, Circle, Sheet, Units

#: The column of notes at the right, above the title block.
COLUMN_X = 283.0
COLUMN_WIDTH = 124.0
COLUMN_TOP = 283.0
#: The left edge of tables, and the middle of the space for views.
LEFT = 20
VIEWS_X = 140
#: The height of a heading's capitals. A heading stands this far above its table too.
HEADING_HEIGHT = 3
#: The top and the width of a table that has a sheet to itself, and the most rows that fit.
TABLE_TOP = 276
TABLE_WIDTH = 250
TABLE_ROWS = 40
# The scales of ISO 5455, in each decade.
_STANDARD_SCALES = 1, 2, 5
# Larger paper is taken only if it fills the sheet better by this factor.
_WORTH_LARGER = 1.2

# The levels that bound the rows of the title block, from the top.
_TITLE_TOP = 57.0
_UNDER_DESIGN = 46
_UNDER_SUBJECT = 38
_UNDER_MATERIAL = 28
_UNDER_FACTS = 21
# The baselines of its last three lines of text.
_FACTS_LEVEL = 23.4
_MODEL_LEVEL = 16.6
_DIGEST_LEVEL = 12.3
# From the column's edge, to the units, the scale and the sheet's number; and to the symbol.
_FACT_OFFSETS = 0, 24, 97
_SYMBOL_OFFSET = 74
_SYMBOL_LEVEL = 24.5
_TITLE_TEXT = 3.2
_MATERIAL_TEXT = 2.2
_SMALL_TEXT = 2
_LINE_PITCH = 1.5  # in text heights
_STANDARDS = "Tolerancing ISO 8015, ISO 1101, ISO 5459. General tolerances ISO 2768-mK."
# The symbol of third-angle projection, about its end view: two radii, the cone, and its axis.
_END_RADII = 1.2, 2.4
_CONE = np.array([[5, 1.2], [11, 2.4], [11, -2.4], [5, -1.2], [5, 1.2]])
_CONE_AXIS = np.array([[-3.5, 0], [12, 0]])


@dataclass(frozen=True, kw_only=True)
class Title:
    """What a title block says. `model` is the STEP file that was drawn, and `sha256` its digest."""

    design: str
    subject: str
    material: str
    model: str
    sha256: str
    units: Units


def sheet_for(sizes: Sequence[float], room: Sequence[float]) -> Sheet:
    """At the standard scale, and on the paper, at which these true sizes best fill this `room`."""
    largest = min(space / size for space, size in zip(room, sizes, strict=True))
    best = Sheet(0)
    for paper, enlargement in PAPERS.items():
        decade = 10.0 ** math.floor(math.log10(largest * enlargement))
        scale = max(it * decade for it in _STANDARD_SCALES if it * decade <= largest * enlargement)
        # No small part is worth the largest paper.
        if scale / enlargement > _WORTH_LARGER * best.scale and (paper != "A1" or scale < 1):
            best = Sheet(scale / enlargement, paper=paper)
    return best


def caption(sheet: Sheet, x: float, y: float, text: str) -> None:
    """A view's name, centred on `x`."""
    sheet.text(x, y, text, height=HEADING_HEIGHT, align="centre")


def headed_table(
    sheet: Sheet, x: float, top: float, heading: str, rows: Sequence[Sequence[str]], width: float
) -> float:
    """A table from the level `top` down, with a heading over it. Gives the level of its foot."""
    sheet.text(x, top + HEADING_HEIGHT, heading, height=HEADING_HEIGHT)
    return sheet.table(x, top, rows, width)


def paged(rows: list[list[str]], most: int = TABLE_ROWS) -> list[list[list[str]]]:
    """A table as pieces that each have its first row, and at `most` so many more."""
    header, *body = rows
    return [[header, *body[start : start + most]] for start in range(0, len(body), most)]


def column_notes(
    sheet: Sheet, notes: Sequence[str], heading: str = "NOTES", top: float = COLUMN_TOP
) -> float:
    """Numbered notes in the column at the right. Gives the level of their foot."""
    return sheet.notes(COLUMN_X, top, heading, notes, COLUMN_WIDTH)


def add_frames(sheets: Sequence[Sheet], title: Title) -> None:
    """Draw the border and the title block on each sheet. Refuses a datum that is only cited."""
    drawn = {letter for sheet in sheets for letter in sheet.drawn}
    if missing := sorted({letter for sheet in sheets for letter in sheet.cited} - drawn):
        raise CheckError(
            f"{title.model}: its drawing cites datum {missing[0]}, and does not show it."
        )
    paper_width, paper_height = PAPER
    left = COLUMN_X - 3
    right = paper_width - BORDER
    for number, sheet in enumerate(sheets, 1):
        sheet.box(BORDER, BORDER, right - BORDER, paper_height - 2 * BORDER, "outline")
        sheet.box(left, BORDER, right - left, _TITLE_TOP - BORDER, "outline")
        sheet.rules((_UNDER_DESIGN, _UNDER_SUBJECT, _UNDER_MATERIAL, _UNDER_FACTS), (left, right))
        _fitted(sheet, _TITLE_TOP, foot=_UNDER_DESIGN, text=title.design, height=_TITLE_TEXT)
        _fitted(
            sheet, top=_UNDER_DESIGN, foot=_UNDER_SUBJECT, text=title.subject, height=_TITLE_TEXT
        )
        _fitted(
            sheet,
            top=_UNDER_SUBJECT,
            foot=_UNDER_MATERIAL,
            text=f"Material: {title.material}",
            height=_MATERIAL_TEXT,
        )
        scale = "No scale"
        if sheet.scale and sheet.has_views:
            scale = f"Scale {format_scale(sheet.printed_scale)} on {sheet.paper}"
        facts = f"Units: {title.units.name}", scale, f"Sheet {number} of {len(sheets)}"
        for offset, fact in zip(_FACT_OFFSETS, facts, strict=True):
            sheet.text(COLUMN_X + offset, _FACTS_LEVEL, fact)
        _third_angle(sheet, np.array([COLUMN_X + _SYMBOL_OFFSET, _SYMBOL_LEVEL]))
        source = f"Model: {title.model}, by {program()}. SHA-256:"
        sheet.text(COLUMN_X, _TITLE_TOP + 1.5, _STANDARDS, height=_SMALL_TEXT)
        sheet.text(COLUMN_X, _MODEL_LEVEL, source, height=_SMALL_TEXT)
        sheet.text(COLUMN_X, _DIGEST_LEVEL, title.sha256, height=_SMALL_TEXT)


def _third_angle(sheet: Sheet, centre: Floats) -> None:
    """The end view stands beside the cone's narrow end."""
    for radius in _END_RADII:
        sheet.items.append(Circle(centre, radius, "outline"))
    sheet.line(_CONE + centre, "outline")
    sheet.line(_CONE_AXIS + centre, "centre")


def _fitted(sheet: Sheet, top: float, foot: float, text: str, height: float) -> None:
    """Text in the middle of a row of the title block, made smaller until it fits."""
    lines = wrapped(text, height, COLUMN_WIDTH)
    while len(lines) * _LINE_PITCH * height > top - foot - 1:
        height *= 0.95
        lines = wrapped(text, height, COLUMN_WIDTH)
    first = (top + foot) / 2 + (_LINE_PITCH / 2 * (len(lines) - 1) - 0.5) * height
    for index, line in enumerate(lines):
        sheet.text(COLUMN_X, first - _LINE_PITCH * height * index, line, height=height)
