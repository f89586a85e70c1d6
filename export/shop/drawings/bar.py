"""The drawing of a length of round bar: a plan, a section along it, and one across it."""

from dataclasses import replace

import numpy as np

from ringfocus.export.shop.drafting.paper import caption, column_notes, sheet_for
from ringfocus.export.shop.drafting.projection import (
    ACROSS,
    UPWARD,
    DrawingView,
    DrawnPart,
)
from ringfocus.export.shop.drafting.symbols import leader
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.features import Cylinder

from .notes import part_notes

_ROOM = 205
_THICKEST = 30
_PLAN_PLACE = np.array([130, 200])
_FRONT_PLACE = np.array([130, 120])
_END_PLACE = np.array([256, 200])
# The levels of a thin bar's length, of its holes' first dimension, and of two captions. A thick
# bar moves each out by its radius.
_LENGTH_LEVEL = 108
_HOLES_LEVEL = 210
_PLAN_CAPTION = 238
_FRONT_CAPTION = 98
# The gap to a dimension and between two, and to the end view's caption.
_DIMENSION_GAP = 10
_END_CAPTION = 7
# A hole's note stands this far right of it. Its leader and its baseline go this far under the bar.
_NOTE_OFFSET = 4
_NOTE_LEADER = 8
_NOTE_BASELINE = 12


def bar_sheet(model: DrawnPart, rod: Cylinder, spec: Specification) -> Sheet:
    """`rod` is the bar before it is drilled."""
    sheet = sheet_for([rod.length, rod.diameter], [_ROOM, _THICKEST])
    across = -rod.frame[1]
    middle = (rod.start + rod.end) / 2
    plan = DrawingView(
        sheet=sheet, place=_PLAN_PLACE, origin=middle, right=rod.axis, up=np.cross(across, rod.axis)
    )
    front = replace(plan, place=_FRONT_PLACE, up=across)
    end = replace(plan, place=_END_PLACE, right=-across)
    plan.draw_edges(model)
    long_cut = front.draw_section(model)
    cross_cut = end.draw_section(model)
    for view in (plan, front):
        view.draw_centre_line(ACROSS, long_cut[:, 0].min(), long_cut[:, 0].max())

    radius = sheet.scale * rod.diameter / 2
    start = plan.at(rod.start)
    front.dimension(long_cut, ACROSS, _LENGTH_LEVEL - radius)
    sides = front.at(rod.start + np.outer([-0.5, 0.5], rod.diameter * across))
    front.dimension(sides, UPWARD, start[0] - _DIMENSION_GAP, prefix="Ø")
    for index, hole in enumerate(model.part.holes):
        centre = plan.at(hole.shape.start)
        level = _HOLES_LEVEL + radius + _DIMENSION_GAP * index
        plan.dimension(np.array([start, centre]), ACROSS, level)
        leader(sheet, centre, tail=centre + [_NOTE_OFFSET, -_NOTE_LEADER - radius])
        note = f"Ø{spec.units.number(hole.shape.diameter)} at assembly"
        sheet.text(
            centre[0] + _NOTE_OFFSET, centre[1] - _NOTE_BASELINE - radius, note, align="centre"
        )

    caption(sheet, x=plan.place[0], y=_PLAN_CAPTION + radius, text="PLAN")
    caption(sheet, x=front.place[0], y=_FRONT_CAPTION - radius, text="SECTION along the axis")
    caption(sheet, x=end.place[0], y=cross_cut[:, 1].min() - _END_CAPTION, text="SECTION")
    column_notes(sheet, part_notes(model.part, spec, model.points))
    return sheet
