"""The drawing of one panel: its back in plan, a section, its datums, and its holes."""

from dataclasses import replace

import numpy as np

from ringfocus.core.vectors import Z_AXIS, radial_at
from ringfocus.export.shop.drafting.callouts import Callouts
from ringfocus.export.shop.drafting.paper import (
    VIEWS_X,
    caption,
    column_notes,
    sheet_for,
)
from ringfocus.export.shop.drafting.projection import (
    ACROSS,
    UPWARD,
    DrawingView,
    DrawnPart,
)
from ringfocus.export.shop.drafting.symbols import (
    ControlFrame,
)
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.fasteners import preferred_size
from ringfocus.geometry.parts.model.part import Part
from ringfocus.geometry.parts.panels.assembly import PanelPlan
from ringfocus.geometry.sector import Sector

from .hole_sheet import table_sheets
from .holes import hole_table, tag_some, tagged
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
# A side's frame points at this share of its length.
_DATUM_AT = np.array(0.55)
# A note names at most this many like panels.
_MOST_NAMED = 12
# The back is finished with a ball of the flange's depth over this.
_DEPTHS_PER_BALL = 9


def panel_sheets(
    model: DrawnPart, sector: Sector, plan: PanelPlan, spec: Specification
) -> list[Sheet]:
    """The views and notes, then as many sheets as the table of holes needs."""
    back, side = _views(model, sector)
    column_notes(back.sheet, framed_notes(model.part, spec, _notes(model.part, plan, spec)))
    callouts = Callouts(back.sheet)
    first, second = (back.at(sector.plan(_DATUM_AT, np.array(it))) for it in (0.0, 1.0))
    callouts.frame(ControlFrame("flatness", spec.zone(1 / 2)), first, back, datum="A")
    sides = ControlFrame("profile", spec.zone(), "A")
    callouts.frame(sides, second, back, heading="This side, and both ends", datum="B")
    x, y, _ = sector.grid(1)[0, 0]
    face = ControlFrame("profile", spec.units.number(spec.limits.profile), "ABC")
    callouts.frame(face, side.at(plan.dish.at(np.array(x), np.array(y)).point), side)
    tips = [(tag, back.edge_of(it.shape)) for tag, it in tagged(model.part) if it.thread]
    flats = ControlFrame("profile", spec.zone(), "AB")
    callouts.frame(flats, tips[0][1], back, heading="The flat round N1, and every other", datum="C")
    threads = ControlFrame("position", spec.round_zone(), "AB")
    callouts.frame(threads, tips[1][1], back, heading=f"{tips[1][0]}, and every other thread")
    tag_some(callouts, back, tips[2:])
    return [back.sheet, *table_sheets(hole_table(model.part, spec.units))]


def _views(model: DrawnPart, sector: Sector) -> tuple[DrawingView, DrawingView]:
    """The view on its back, and the section, on a new sheet."""
    azimuth = (sector.start + sector.end) / 2
    axes = np.array([radial_at(azimuth), radial_at(azimuth + np.pi / 2), Z_AXIS])
    points = model.points @ axes.T
    extent = np.ptp(points, axis=0)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2 @ axes
    sheet = sheet_for([extent[0], extent[1] + extent[2]], [_ROOM, _ROOM])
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
    caption(
        sheet,
        VIEWS_X,
        y=y + tall / 2 + _CAPTIONS,
        text="VIEW ON THE BACK (the dish's axis is to the left)",
    )
    caption(sheet, VIEWS_X, y=cut[:, 1].min() - _CAPTIONS, text="SECTION along its middle (+Z up)")
    return back, side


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
