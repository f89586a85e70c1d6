"""A reflector or a plate: its plan, a section on each axis, and the back of a ribbed dish."""

from dataclasses import replace

import numpy as np

from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats, unit
from ringfocus.export.shop.drafting.paper import HEADING_HEIGHT, caption, column_notes
from ringfocus.export.shop.drafting.projection import (
    ACROSS,
    UPWARD,
    DrawingView,
    DrawnPart,
    scale_for,
)
from ringfocus.export.shop.drafting.symbols import DOWN, ControlFrame, datum, leader
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.holes import Purpose
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.surface import Surface, semi_axes

from .holes import datum_holes, tagged
from .notes import datum_level, part_notes

# The three views share this room, whose upper left corner is here.
_ROOM_WIDTH = 205
_ROOM_HEIGHT = 183
_ROOM_LEFT = 34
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
# From the seat's edge to datum A: as a rule, and past the figure beside a narrow seat.
_DATUM_OFFSET = 13
_DATUM_PAST_FIGURE = 28
# From datum A: the end of its line, its frame's arrow and that arrow's tail, and the frame.
_SEAT_LINE_END = 11
_FLATNESS_ARROW = 9
_FLATNESS_TAIL = -5
_FLATNESS_FRAME = 6, -11
# The face's frame points at this share of the long semi-axis, from so far right and above.
_PROFILE_AT = -0.6
_PROFILE_FRAME = 4, 6
# A cutting plane's arrow stands this far off the plan and is this long. Its letter is beside it.
_CUT_OFFSET = 3
_CUT_ARROW = 6
_CUT_LETTER = 3
# The leader to a bracket's threads, and its text's baseline if it points up or down.
_STRUT_LEADER = 13
_OVER_LEADER = 1
_UNDER_LEADER = -3.2
# The view on a ribbed back has a sheet to itself.
_BACK_ROOM = 330, 195
_BACK_PLACE = np.array([210, 170])
_BACK_CAPTION = 274


def general_sheet(model: DrawnPart, spec: Specification) -> Sheet:
    """The plan on the reflecting face, with a section under it and one beside it."""
    points = model.points
    width, length, _ = 2 * np.abs(points).max(axis=0)
    depth = np.ptp(points[:, 2])
    sheet = Sheet(scale_for([length + depth, width + depth], [_ROOM_WIDTH, _ROOM_HEIGHT]))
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

    _mark_seat(front, long_cut, z=datum_level(model.part, points), spec=spec)
    if reflector:
        datums = "ABC" if datum_holes(model.part) else "A"
        profile = ControlFrame("profile", spec.units.number(spec.limits.profile), datums)
        _mark_face(front, reflector.surface, top, profile)
    column_notes(sheet, part_notes(model.part, spec, points))
    return sheet


def back_sheet(model: DrawnPart) -> Sheet:
    """A dish from behind."""
    width, length, _ = np.ptp(model.points, axis=0)
    sheet = Sheet(scale_for([length, width], _BACK_ROOM))
    DrawingView(
        sheet=sheet, place=_BACK_PLACE, origin=np.zeros(3), right=Y_AXIS, up=X_AXIS
    ).draw_edges(model)
    caption(sheet, x=_BACK_PLACE[0], y=_BACK_CAPTION, text="VIEW ON THE BACK")
    return sheet


def facing(part: Part) -> Floats:
    """The direction (3,) in which a part's reflecting face looks, or else +z."""
    return Z_AXIS * (part.reflector.surface.facing if part.reflector else 1)


def axes_text(view: DrawingView) -> str:
    """For the caption of a view along z."""
    return f"+Y right, +X {'up' if view.up[0] > 0 else 'down'}"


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
    side = "reflecting face" if model.part.reflector else "side towards +Z"
    caption(
        sheet, x, y=y + tall / 2 + _PLAN_CAPTION, text=f"PLAN on the {side} ({axes_text(view)})"
    )
    _number_struts(view, model.part)


def _number_struts(view: DrawingView, part: Part) -> None:
    """A leader to each bracket's pair of threads, which are hidden on the back."""
    threads = [(tag, it) for tag, it in tagged(part) if it.purpose is Purpose.BRACKET_THREAD]
    pairs = zip(threads[::2], threads[1::2], strict=True)
    for number, ((inner_tag, _), (outer_tag, outer)) in enumerate(pairs, 1):
        tip = view.at(outer.shape.start)
        tail = tip + _STRUT_LEADER * unit(tip - view.place)
        leader(view.sheet, tip, tail)
        level = tail[1] + (_OVER_LEADER if tail[1] > view.place[1] else _UNDER_LEADER)
        text = f"Strut {number}: {inner_tag}, {outer_tag} behind"
        view.sheet.text(tail[0], level, text, align="centre")


def _mark_seat(front: DrawingView, cut: Floats, z: float, spec: Specification) -> None:
    """Datum A and its flatness, on a line from the right end of the face at `z`."""
    sheet = front.sheet
    seat = cut[np.abs(cut[:, 1] - front.at(z * Z_AXIS)[1]) < 1e-4]
    edge = seat[np.argmax(seat[:, 0])]
    offset = _DATUM_OFFSET
    if np.ptp(seat[:, 0]) < _NARROW_SEAT * np.ptp(cut[:, 0]):
        front.dimension(seat, ACROSS, cut[:, 1].min() - _SEAT_DIMENSION, prefix="Ø")
        offset = _DATUM_PAST_FIGURE
    sheet.line([edge + [1, 0], edge + [offset + _SEAT_LINE_END, 0]])
    datum(sheet, letter="A", foot=edge + [offset, 0], toward=DOWN)
    tip = edge + [offset + _FLATNESS_ARROW, 0]
    leader(sheet, tip, tail=tip + [0, _FLATNESS_TAIL])
    x, y = edge + [offset, 0] + _FLATNESS_FRAME
    ControlFrame("flatness", spec.zone(1 / 2)).draw(sheet, x, y)


def _mark_face(front: DrawingView, surface: Surface, top: float, profile: ControlFrame) -> None:
    """The face's tolerance, over the section whose `top` is at this level."""
    spot = surface.at(np.array(0.0), np.array(_PROFILE_AT * semi_axes(surface)[1]))
    tip = front.at(spot.point)
    x, y = np.array([tip[0], top]) + _PROFILE_FRAME
    leader(front.sheet, tip, tail=np.array([x, y]))
    profile.draw(front.sheet, x, y, is_centred=True)
