"""The drawing of a small block off the axis: a bracket, a socket, a splice or a pad.

It has a plan over a section through its screws. Its table is in the frame of its file in cam/.
"""

import math
from dataclasses import replace

import numpy as np

from ringfocus.core.vectors import Z_AXIS, frame_along, unit
from ringfocus.export.shop.drafting.callouts import Callouts
from ringfocus.export.shop.drafting.paper import (
    LEFT,
    TABLE_WIDTH,
    VIEWS_X,
    caption,
    column_notes,
    sheet_for,
)
from ringfocus.export.shop.drafting.projection import ACROSS, UPWARD, DrawingView, DrawnPart
from ringfocus.export.shop.drafting.symbols import ControlFrame
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.features import UPRIGHT, Cylinder
from ringfocus.geometry.parts.model.holes import Purpose
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.parts.model.stack import BORE_ANGLE

from .holes import call_out_datum_faces, hole_table, tagged
from .notes import framed_notes

_ROOM = 185, 140
_ROOM_TOP = 258
_GAP = 30
_DIMENSION = 12
_CAPTION = 22
_TABLE_TOP = 48
# A bore's centre line runs between these shares of its length.
_BORE_AXIS = -0.3, 1.2


def block_sheet(model: DrawnPart, spec: Specification) -> Sheet:
    part = model.part
    first, second = (it.shape for it in part.holes[:2])
    along = unit(second.start - first.start)
    axes = frame_along(Z_AXIS, across=along)
    points = model.points @ axes.T
    length, width, height = size = np.ptp(points, axis=0)
    middle = (points.min(axis=0) + size / 2) @ axes
    sheet = sheet_for([length, height + width], _ROOM)
    wide, deep, tall = sheet.scale * size
    y = _ROOM_TOP - (_ROOM[1] - tall) / 2
    plan = DrawingView(
        sheet=sheet, place=np.array([VIEWS_X, y]), origin=middle, right=axes[0], up=axes[1]
    )
    if part.role is Role.PAD:  # its holes are seen from below
        plan = replace(plan, up=-axes[1])
    side = replace(plan, place=np.array([VIEWS_X, y - (deep + tall) / 2 - _GAP]), up=Z_AXIS)

    plan.draw_edges(model)
    plan.draw_axis(ACROSS, wide)
    cut = side.draw_section(model)
    side.dimension(cut, ACROSS, cut[:, 1].min() - _DIMENSION)
    side.dimension(cut, UPWARD, cut[:, 0].max() + _DIMENSION)
    plan.dimension(plan.at(model.points), UPWARD, VIEWS_X + wide / 2 + _DIMENSION)
    for hole in part.holes:
        if abs(hole.shape.axis @ axes[1]) > UPRIGHT:
            plan.draw_hidden(hole.shape)
    pose = model.own_pose
    name = "VIEW ON DATUM A" if part.role is Role.PAD else "PLAN"
    caption(sheet, VIEWS_X, y=y + deep / 2 + _CAPTION, text=f"{name} ({plan.axes_text(pose)})")
    caption(sheet, VIEWS_X, y=cut[:, 1].min() - _CAPTION, text=f"SECTION ({side.axes_text(pose)})")
    sheet.table(LEFT, top=_TABLE_TOP, rows=hole_table(part, spec.units, pose), width=TABLE_WIDTH)
    column_notes(sheet, framed_notes(part, spec, _notes(part, spec)))

    callouts = Callouts(sheet)
    # A bracket and a splice bear by their tops, and the others by their undersides.
    seat = first.end if part.role in (Role.BRACKET, Role.SPLICE) else first.start
    between = side.at(seat + (second.start - first.start) / 2)
    callouts.frame(ControlFrame("flatness", spec.zone(1 / 4)), between, side, datum="A")
    _call_out_screws(callouts, plan, part, spec)
    for tag, hole in tagged(part)[2:]:
        if hole.purpose is Purpose.STRUT_BORE:
            _call_out_bore(callouts, side, tag, hole.shape, spec)
        else:
            callouts.tag(tag, plan.edge_of(hole.shape), plan)
    return sheet


def _call_out_screws(
    callouts: Callouts, plan: DrawingView, part: Part, spec: Specification
) -> None:
    first, second = (plan.edge_of(it.shape) for it in part.holes[:2])
    if part.datum_faces:
        call_out_datum_faces(callouts, plan, part, spec, heading="This side")
        callouts.frame(ControlFrame("position", spec.round_zone(), "ABC"), first, plan, "N1 and N2")
        callouts.tag("N2", second, plan)
        return
    square = ControlFrame("perpendicularity", spec.round_zone(1 / 2), "A")
    callouts.frame(square, first, plan, heading="N1", datum="B")
    placed = ControlFrame("position", spec.round_zone(), "AB")
    heading = "N2, and every other hole" if part.role is Role.BRACKET else "N2"
    callouts.frame(placed, second, plan, heading, datum="C")


def _call_out_bore(
    callouts: Callouts, side: DrawingView, tag: str, bore: Cylinder, spec: Specification
) -> None:
    side.sheet.line(side.at(bore.start + np.outer(_BORE_AXIS, bore.length * bore.axis)), "centre")
    swing = bore.length * math.tan(math.radians(2 * BORE_ANGLE))
    tip = side.at(bore.start + bore.length / 8 * bore.axis + bore.diameter / 2 * bore.frame[0])
    frame = ControlFrame("angularity", f"Ø{spec.units.number(swing)}", "ABC")
    callouts.frame(frame, tip, side, heading=f"{tag}: Ø{spec.units.number(bore.diameter)} H8")


def _notes(part: Part, spec: Specification) -> list[str]:
    notes = []
    for hole in part.holes_for(Purpose.STRUT_BORE):
        slope = math.degrees(math.asin(abs(hole.shape.axis[2])))
        notes += [
            "Cut the outline from plate, or by wire. Then drill the foot, and bore at the angle.",
            f"The strut's bore lies at {slope:.3f}° to datum A, the face that is bolted down.",
        ]
    if spec.panels and part.role is Role.SPLICE:
        notes.append(f"Make {len(spec.panels.splices)}, all alike. Datum A bears on the shims.")
    if any(it.is_drilled_at_assembly for it in part.holes):
        notes.append("Leave the pins' holes: they are drilled at assembly.")
    file = f"cam/{part.original.original}.step"
    return [*notes, f"The table is in the frame of {file}. Its places are theoretically exact."]
