"""A reflector or a plate: its plan, a section on each axis, and the back of a ribbed dish."""

from dataclasses import replace

import numpy as np

from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats, norm
from ringfocus.export.shop.drafting.callouts import Callouts
from ringfocus.export.shop.drafting.paper import HEADING_HEIGHT, caption, column_notes, sheet_for
from ringfocus.export.shop.drafting.projection import (
    ACROSS,
    UPWARD,
    DrawingView,
    DrawnPart,
)
from ringfocus.export.shop.drafting.symbols import ControlFrame, leader
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.formed.plan import LAND_ZONE
from ringfocus.geometry.parts.model.holes import Purpose
from ringfocus.geometry.parts.model.part import Part, Role

from .holes import datums_of, tag_some, tagged
from .notes import datum_level, part_notes

# The three views share this room, whose upper left corner is here.
_ROOM_WIDTH = 206
_ROOM_HEIGHT = 188
_ROOM_LEFT = 32
_ROOM_TOP = 268
# The gaps from the plan to the section under it, and to the one beside it.
_GAP_UNDER = 30
_GAP_BESIDE = 22
# Under the long section: the seat's dimension, the length's, and the caption.
_SEAT_DIMENSION = 15
_LENGTH_DIMENSION = 25
_LONG_CAPTION = 33
# Left of it, the depth's dimension; and right of the short section, the width's.
_DEPTH_DIMENSION = 12
_WIDTH_DIMENSION = 10
# Under the short section, the two lines of its caption; and over the plan, its own.
_SHORT_CAPTIONS = 9, 14
_PLAN_CAPTION = 11
# On a dish the centre line stops this far under the section's middle, clear of the face's frame.
_CLEAR_OF_FRAME = 4
# A seat narrower than this share of the part gets a dimension of its own.
_NARROW_SEAT = 0.8
# The face's frame points at this share of the long semi-axis.
_PROFILE_AT = -0.6
_ON_SEAT = 1e-4
_OFF_CORNER = 1
# A cutting plane's arrow stands this far off the plan and is this long. Its letter is beside it.
_CUT_OFFSET = 3
_CUT_ARROW = 6
_CUT_LETTER = 3
# The view on a dish's back has a sheet to itself.
_BACK_ROOM = 236, 225
_BACK_PLACE = np.array([145, 145])
_BACK_CAPTION = 277


def general_sheet(model: DrawnPart, spec: Specification) -> Sheet:
    """The plan on the reflecting face, with a section under it and one beside it."""
    points = model.points
    width, length, _ = 2 * np.abs(points).max(axis=0)
    depth = np.ptp(points[:, 2])
    sheet = sheet_for([length + depth, width + depth], [_ROOM_WIDTH, _ROOM_HEIGHT])
    wide, tall, deep = sheet.scale * np.array([length, width, depth])
    x = _ROOM_LEFT + (_ROOM_WIDTH - wide - deep + wide) / 2
    y = _ROOM_TOP - (_ROOM_HEIGHT - tall - deep + tall) / 2
    middle = (points[:, 2].min() + depth / 2) * Z_AXIS
    toward = facing(model.part)
    up = np.cross(toward, Y_AXIS)
    plan = DrawingView(sheet=sheet, place=np.array([x, y]), origin=middle, right=Y_AXIS, up=up)
    front = replace(plan, place=np.array([x, y - (tall + deep) / 2 - _GAP_UNDER]), up=toward)
    side = replace(plan, place=np.array([x + (wide + deep) / 2 + _GAP_BESIDE, y]), right=-toward)

    _draw_plan(plan, model=model, wide=wide, tall=tall)
    long_cut = front.draw_section(model)
    short_cut = side.draw_section(model)
    reflector = model.part.reflector
    if reflector and reflector.surface.creases.has_apex:  # a section passes beside it
        long_cut = np.vstack([long_cut, front.at(points[:, 2].min() * Z_AXIS)])
    foot = long_cut[:, 1].min()
    top = long_cut[:, 1].max()
    axis_top = top - (deep / 2 + _CLEAR_OF_FRAME) if model.part.role is Role.DISH else top
    front.draw_centre_line(UPWARD, foot, axis_top)
    side.draw_centre_line(ACROSS, short_cut[:, 0].min(), short_cut[:, 0].max())

    front.dimension(long_cut, ACROSS, foot - _LENGTH_DIMENSION)
    front.dimension(long_cut, UPWARD, x - wide / 2 - _DEPTH_DIMENSION)
    side.dimension(short_cut, UPWARD, short_cut[:, 0].max() + _WIDTH_DIMENSION)
    caption(sheet, x, y=foot - _LONG_CAPTION, text="SECTION D-D (long axis, X = 0)")
    first_line, second_line = (y - tall / 2 - drop for drop in _SHORT_CAPTIONS)
    caption(sheet, x=side.place[0], y=first_line, text="SECTION E-E")
    sheet.text(side.place[0], second_line, "(short axis, Y = 0)", align="centre")

    # A turned-back rim is highest between its edges, where only a section finds it.
    in_section = np.vstack(model.section(middle, X_AXIS))
    column_notes(sheet, part_notes(model.part, spec, np.vstack([points, in_section])))
    _call_out(front, model, long_cut, spec)
    return sheet


def dish_back_sheet(model: DrawnPart, spec: Specification) -> Sheet:
    """A machined dish from behind, with a tag on each hole outside its hub."""
    width, length, _ = np.ptp(model.points, axis=0)
    sheet = sheet_for([length, width], _BACK_ROOM)
    view = DrawingView(sheet=sheet, place=_BACK_PLACE, origin=np.zeros(3), right=Y_AXIS, up=X_AXIS)
    view.draw_edges(model)
    view.draw_axis(ACROSS, sheet.scale * length)
    view.draw_axis(UPWARD, sheet.scale * width)
    caption(sheet, x=_BACK_PLACE[0], y=_BACK_CAPTION, text=f"VIEW ON THE BACK ({view.axes_text()})")
    hub = spec.sizes.dish.hub_radius
    outer = [(tag, it) for tag, it in tagged(model.part) if norm(it.shape.start[:2]) > hub]
    threads = [(tag, it) for tag, it in outer if it.purpose is Purpose.BRACKET_THREAD]
    tips = [(tag, view.edge_of(it.shape)) for tag, it in outer if it.is_tapped and not threads]
    pairs = zip(threads[::2], threads[1::2], strict=True)
    for number, ((inner_tag, _), (outer_tag, hole)) in enumerate(pairs, 1):
        tips.append((f"Strut {number}: {inner_tag}, {outer_tag}", view.edge_of(hole.shape)))
    tag_some(Callouts(sheet), view, tips)
    return sheet


def facing(part: Part) -> Floats:
    """The direction (3,) in which a part's reflecting or forming face looks, or else +z."""
    if part.role is Role.BACKING_MOULD:
        return -Z_AXIS
    return Z_AXIS * (part.reflector.surface.facing if part.reflector else 1)


def _draw_plan(view: DrawingView, model: DrawnPart, wide: float, tall: float) -> None:
    sheet = view.sheet
    x, y = view.place
    view.draw_edges(model)
    view.draw_axis(ACROSS, wide)
    view.draw_axis(UPWARD, tall)
    for way in (1, -1):
        end = np.array([x + way * (wide / 2 + _CUT_OFFSET), y])
        leader(sheet, tip=end + [0, _CUT_ARROW], tail=end)
        caption(sheet, x=end[0] + _CUT_LETTER * way, y=y + _CUT_LETTER, text="D")
        end = np.array([x, y + way * (tall / 2 + _CUT_OFFSET)])
        leader(sheet, tip=end - [_CUT_ARROW, 0], tail=end)
        caption(sheet, x=x - (_CUT_ARROW + _CUT_LETTER), y=end[1] - HEADING_HEIGHT / 2, text="E")
    side = "reflecting face" if model.part.reflector else "side away from datum A"
    if model.part.role in (Role.BACKING, Role.CARRIER, Role.FIXTURE):
        side = "side towards +Z"
    caption(
        sheet, x, y=y + tall / 2 + _PLAN_CAPTION, text=f"PLAN on the {side} ({view.axes_text()})"
    )


def _call_out(front: DrawingView, model: DrawnPart, cut: Floats, spec: Specification) -> None:
    """The frames of datum A and of each shaped face, on the long section's outline `cut`."""
    part = model.part
    callouts = Callouts(front.sheet)
    datums = "" if part.is_formed else datums_of(part)
    if datums:
        level = front.at(datum_level(part, model.points) * Z_AXIS)[1]
        seat = cut[np.abs(cut[:, 1] - level) < _ON_SEAT]
        if np.ptp(seat[:, 0]) < _NARROW_SEAT * np.ptp(cut[:, 0]):
            front.dimension(seat, ACROSS, cut[:, 1].min() - _SEAT_DIMENSION, prefix="Ø")
        # Just inside its right end, so that the arrow meets the face and not the corner.
        tip = seat[np.argmax(seat[:, 0])] - [_OFF_CORNER, 0]
        callouts.frame(ControlFrame("flatness", spec.zone(1 / 2)), tip, front, datum="A")
    if part.cap:
        spigot, _ = part.cap.pads
        tip = front.at(spigot.start + spigot.diameter / 2 * Y_AXIS + spigot.length / 3 * Z_AXIS)
        square = ControlFrame("perpendicularity", spec.round_zone(1 / 2), "A")
        callouts.frame(square, tip, front, f"Ø{spec.units.number(spigot.diameter)}", datum="B")
    if part.body:
        zone = LAND_ZONE if part.role is Role.HUB else spec.limits.profile
        spot = part.body[int(part.body[0].degrees[0] == 1)].grid(np.array([0.7]), np.ones(1))[0, 0]
        if part.reflector:
            zone = spec.limits_of(part).profile
            surface = part.reflector.surface
            spot = surface.at(np.array(0.0), np.array(-_PROFILE_AT * surface.semi_long)).point
        frame = ControlFrame("profile", spec.units.number(zone), datums)
        callouts.frame(frame, front.at(spot * [1, -1, 1]), front)
    if part.role is Role.MOULD and spec.formed:
        trim = spec.drapings[0].trim
        callouts.tag("Trim line", front.at(trim[np.argmax(trim[:, 1])]), front)
