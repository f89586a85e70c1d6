"""The drawing of one panel: its back in plan, a section, its datums, and its holes."""

from dataclasses import replace

import numpy as np

from ringfocus.core.vectors import Z_AXIS, radial_at, unit
from ringfocus.export.shop.drafting.paper import (
    LEFT,
    TABLE_TOP,
    TABLE_WIDTH,
    VIEWS_X,
    caption,
    headed_table,
    paged,
)
from ringfocus.export.shop.drafting.projection import (
    ACROSS,
    UPWARD,
    DrawingView,
    DrawnPart,
    scale_for,
)
from ringfocus.export.shop.drafting.symbols import (
    DOWN,
    UP,
    ControlFrame,
    datum,
    leader,
    notes_and_tolerances,
)
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.fasteners import preferred_size
from ringfocus.geometry.parts.model.holes import Purpose
from ringfocus.geometry.parts.model.part import Part
from ringfocus.geometry.parts.panels.assembly import PanelPlan
from ringfocus.geometry.sector import Sector

from .holes import HOLE_TABLE_HEADING, hole_table, tagged
from .notes import framed_notes

# Both views share a square room, and stand this far apart.
_ROOM = 185
_ROOM_TOP = 262
_GAP = 22
# From the section to its dimensions under it and beside it, and from the plan to its own.
_LENGTH_DIMENSION = 9
_HEIGHT_DIMENSION = 12
_WIDTH_DIMENSION = 20
_CAPTIONS = 17
# A side's datum stands between these shares of its length, on a stem this long.
_DATUM_AT = np.array([0.55, 0.6])
_DATUM_STEM = 9
# From a hole: the tail of its leader, and its tag, whose baseline is this far down.
_TAG_LEADER = 12
_TAG = 16
_TAG_BASELINE = 1.2
# A note names at most this many like panels.
_MOST_NAMED = 12
# The back is finished with a ball of the flange's depth over this.
_DEPTHS_PER_BALL = 9


def panel_sheets(
    model: DrawnPart, sector: Sector, plan: PanelPlan, spec: Specification
) -> list[Sheet]:
    """The views and notes, then as many sheets as the table of holes needs."""
    sheets = [_view_sheet(model, sector)]
    notes = framed_notes(model.part, spec, _notes(model.part, plan, spec))
    notes_and_tolerances(sheets[0], notes, _frames(spec))
    for rows in paged(hole_table(model.part, spec.units)):
        sheets.append(Sheet())
        headed_table(
            sheets[-1],
            x=LEFT,
            top=TABLE_TOP,
            heading=HOLE_TABLE_HEADING,
            rows=rows,
            width=TABLE_WIDTH,
        )
    return sheets


def _view_sheet(model: DrawnPart, sector: Sector) -> Sheet:
    azimuth = (sector.start + sector.end) / 2
    axes = np.array([radial_at(azimuth), radial_at(azimuth + np.pi / 2), Z_AXIS])
    points = model.points @ axes.T
    extent = np.ptp(points, axis=0)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2 @ axes
    sheet = Sheet(scale_for([extent[0], extent[1] + extent[2]], [_ROOM, _ROOM]))
    wide, tall, high = sheet.scale * extent
    y = _ROOM_TOP - (_ROOM - high) / 2
    back = DrawingView(
        sheet=sheet, place=np.array([VIEWS_X, y]), origin=middle, right=axes[0], up=-axes[1]
    )
    side = replace(back, place=np.array([VIEWS_X, y - (tall + high) / 2 - _GAP]), up=Z_AXIS)

    back.draw_edges(model)
    back.draw_axis(ACROSS, wide)
    cut = side.draw_section(model)
    side.dimension(cut, ACROSS, cut[:, 1].min() - _LENGTH_DIMENSION)
    side.dimension(cut, UPWARD, cut[:, 0].max() + _HEIGHT_DIMENSION)
    back.dimension(back.at(sector.outline), UPWARD, VIEWS_X + wide / 2 + _WIDTH_DIMENSION)
    for letter, edge, way in (("A", 0.0, -1), ("B", 1.0, 1)):
        foot, further = back.at(sector.plan(_DATUM_AT, np.array(edge)))
        outward = way * unit(further - foot)[::-1] * [1, -1]
        datum(sheet, letter, foot, toward=outward, stem=_DATUM_STEM)
    _tag_threads(back, model.part, sector)
    caption(
        sheet,
        VIEWS_X,
        y=y + tall / 2 + _CAPTIONS,
        text="VIEW ON THE BACK (the dish's axis is to the left)",
    )
    caption(sheet, VIEWS_X, y=cut[:, 1].min() - _CAPTIONS, text="SECTION along its middle (+Z up)")
    return sheet


def _tag_threads(view: DrawingView, part: Part, sector: Sector) -> None:
    """Each tag stands on the panel, between its hole and the middle."""
    middle = view.at(sector.grid(1)[0, 0])
    for index, (tag, hole) in enumerate(tagged(part)):
        if index and not hole.is_tapped:
            continue
        tip = view.at(hole.shape.start)
        inward = unit(middle - tip)
        if hole.purpose is Purpose.BRACKET_THREAD:  # the two are close, so they go to either side
            inward = DOWN if index % 2 else UP
        leader(view.sheet, tip, tail=tip + _TAG_LEADER * inward)
        x, y = tip + _TAG * inward
        view.sheet.text(x, y - _TAG_BASELINE, tag, align="centre")


def _notes(part: Part, plan: PanelPlan, spec: Specification) -> list[str]:
    length = spec.units.length
    labels = [panel.label for panel in plan.panels if panel.kind == part.name]
    marks = ", ".join(labels[:_MOST_NAMED])
    if len(labels) > _MOST_NAMED:
        marks += ", and so on"
    ball = preferred_size(plan.sizes.depth / _DEPTHS_PER_BALL)
    i, j, k = part.stock_frame[2] * np.sign(part.stock_frame[2, 2]) + 0.0
    return [
        f"Make {len(labels)}, and mark {'them' if len(labels) > 1 else 'it'} {marks}.",
        f"Reflecting face: RMS error along the normal at most {length(spec.limits.rms)}. Points to "
        f"probe: {part.name}.xyz. Keep its edges sharp.",
        f"Wall {length(plan.wall)}. The flange is {length(plan.sizes.flange)} thick, and reaches "
        f"{length(plan.sizes.depth)} below the wall. "
        f"Finish the back with a ball of Ø{length(ball)}.",
        "Datums A and B are the two flat sides. C is the flat round N1. Coordinates are in the "
        "antenna frame, and are theoretically exact.",
        "Every hole is along Z. Leave the pins' holes: they are drilled at assembly.",
        f"The plate's thickness lies along I, J, K = {i:.3f}, {j:.3f}, {k:.3f}.",
    ]


def _frames(spec: Specification) -> dict[str, ControlFrame]:
    return {
        "The reflecting face": ControlFrame(
            "profile", spec.units.number(spec.limits.profile), "ABC"
        ),
        "Datum A": ControlFrame("flatness", spec.zone(1 / 2)),
        "The other three sides": ControlFrame("profile", spec.zone(), "A"),
        "Every thread": ControlFrame("position", spec.round_zone(), "AB"),
        "The flat round each thread": ControlFrame("profile", spec.zone(), "ABC"),
    }
