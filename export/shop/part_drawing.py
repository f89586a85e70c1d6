"""The sheets of one part's drawing."""

import numpy as np

from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats, norm, unit
from ringfocus.formats.cad.sheet import Circle, Sheet
from ringfocus.geometry.parts.model.features import Cylinder, Hole
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.surface import semi_axes

from .bracket_drawing import bracket_sheet
from .panel_drawing import panel_sheets
from .part_notes import (
    datum_holes,
    datum_letters,
    datum_level,
    hole_frames,
    hole_table,
    part_notes,
    tagged,
)
from .projection import DrawingView, DrawnPart, scale_for
from .specification import Specification
from .splice_drawing import splice_sheet
from .symbols import COLUMN_TOP, COLUMN_WIDTH, COLUMN_X, control_frame, datum, frame_list, leader
from .turned_drawing import turned_sheets

_TABLE_X, _TABLE_WIDTH, _TABLE_ROWS = 190, 217, 40
_DETAIL_PLACE = np.array([100.0, 160.0])
_MOST_TAGS, _TAG_ROOM = 20, 9


def part_sheets(model: DrawnPart, spec: Specification) -> list[Sheet]:
    if bar := model.part.round_bar:
        return [_bar_sheet(model, bar, spec)]
    if spec.panels and model.part.reflector and (sector := model.part.reflector.sector):
        return panel_sheets(model, sector, spec.panels, spec)
    if spec.panels and model.part.role is Role.SPLICE:
        return [splice_sheet(model, spec.panels, spec)]
    if turned := model.part.turned:
        return turned_sheets(model, turned, spec)
    if model.part.role in (Role.BRACKET, Role.SOCKET):
        return [bracket_sheet(model, spec)]
    sheets = [_general_sheet(model, spec)]
    rows = hole_table(model.part, spec.units)
    for start in range(1, len(rows), _TABLE_ROWS):
        sheets.append(_hole_sheet(model, spec))
        sheets[-1].text(_TABLE_X, COLUMN_TOP - 3, "HOLE TABLE (X, Y, Z: centre of the mouth)", 3)
        sheets[-1].table(
            _TABLE_X, COLUMN_TOP - 6, [rows[0], *rows[start : start + _TABLE_ROWS]], _TABLE_WIDTH
        )
    if model.part.role is Role.DISH and spec.sizes.ribs:
        width, length, _ = np.ptp(model.points, axis=0)
        sheets.append(Sheet(scale_for([length, width], [330, 195])))
        DrawingView(sheets[-1], np.array([210, 170]), np.zeros(3), Y_AXIS, X_AXIS).draw_edges(model)
        sheets[-1].text(210, 274, "VIEW ON THE BACK", 3, "centre")
    return sheets


def _facing(model: DrawnPart) -> Floats:
    return Z_AXIS * (model.part.reflector.surface.facing if model.part.reflector else 1)


def _general_sheet(model: DrawnPart, spec: Specification) -> Sheet:
    part, points, toward = model.part, model.points, _facing(model)
    (width, length, _), depth = 2 * np.abs(points).max(axis=0), np.ptp(points[:, 2])
    sheet = Sheet(scale_for([length + depth, width + depth], [205, 183]))
    wide, tall, deep = sheet.scale * np.array([length, width, depth])
    origin, up = (points[:, 2].min() + depth / 2) * Z_AXIS, np.cross(toward, Y_AXIS)
    x, y = 34 + (205 - wide - deep + wide) / 2, 268 - (183 - tall - deep + tall) / 2
    plan = DrawingView(sheet, np.array([x, y]), origin, Y_AXIS, up)
    front = DrawingView(sheet, np.array([x, y - (tall + deep) / 2 - 30]), origin, Y_AXIS, toward)
    side = DrawingView(sheet, np.array([x + (wide + deep) / 2 + 22, y]), origin, -toward, up)
    _plan(plan, model, wide, tall)
    long_cut = np.vstack(front.draw_section(model))
    short_cut = np.vstack(side.draw_section(model))
    if part.reflector and part.reflector.surface.creases.has_apex:  # a section passes beside it
        long_cut = np.vstack([long_cut, front.at(points[:, 2].min() * Z_AXIS)])
    foot, top = long_cut[:, 1].min(), long_cut[:, 1].max()
    front.draw_centre_line(1, foot, top - (deep / 2 + 4) if part.role is Role.DISH else top)
    side.draw_centre_line(0, short_cut[:, 0].min(), short_cut[:, 0].max())
    front.dimension(long_cut, 0, foot - 25)
    front.dimension(long_cut, 1, x - wide / 2 - 12)
    side.dimension(short_cut, 1, short_cut[:, 0].max() + 10)
    sheet.text(x, foot - 33, "SECTION D-D (long axis, X = 0)", 3, "centre")
    sheet.text(side.place[0], y - tall / 2 - 9, "SECTION E-E", 3, "centre")
    sheet.text(side.place[0], y - tall / 2 - 14, "(short axis, Y = 0)", align="centre")
    level = datum_level(part, points)
    seat = long_cut[np.abs(long_cut[:, 1] - front.at(level * Z_AXIS)[1]) < 1e-4]
    edge, stem = seat[np.argmax(seat[:, 0])], 13
    if np.ptp(seat[:, 0]) < 0.8 * np.ptp(long_cut[:, 0]):
        front.dimension(seat, 0, foot - 15, "Ø")
        stem = 28  # past the figure, which stands beside a narrow seat
    sheet.line([edge + [1, 0], edge + [stem + 11, 0]])
    datum(sheet, "A", edge + [stem, 0], np.array([0, -1]), 5)
    leader(sheet, edge + [stem + 9, 0], edge + [stem + 9, -5])
    control_frame(
        sheet,
        edge[0] + stem + 6,
        edge[1] - 11,
        "flatness",
        [spec.units.number(spec.position / 2)],
        0,
    )
    if part.reflector:
        surface = part.reflector.surface
        tip = front.at(surface.at(np.array(0.0), np.array(-0.6 * semi_axes(surface)[1])).point)
        leader(sheet, tip, np.array([tip[0] + 4, top + 6]))
        cells = [spec.units.number(spec.limits.profile), *"ABC"[: 1 + len(datum_holes(part))]]
        control_frame(sheet, tip[0] + 4, top + 6, "profile", cells)
    sheet.notes(COLUMN_X, COLUMN_TOP, "NOTES", part_notes(part, spec, points), COLUMN_WIDTH)
    return sheet


def _plan(view: DrawingView, model: DrawnPart, wide: float, tall: float) -> None:
    sheet, (x, y) = view.sheet, view.place
    view.draw_edges(model)
    view.draw_centre_line(0, x - wide / 2, x + wide / 2)
    view.draw_centre_line(1, y - tall / 2, y + tall / 2)
    for way in (1, -1):
        end = np.array([x + way * (wide / 2 + 3), y])
        leader(sheet, end + [0, 6], end)
        sheet.text(end[0] + 3 * way, y + 3, "D", 3, "centre")
        end = np.array([x, y + way * (tall / 2 + 3)])
        leader(sheet, end - [6, 0], end)
        sheet.text(x - 9, end[1] - 1.5, "E", 3, "centre")
    side = "reflecting face" if model.part.reflector else "side towards +Z"
    axes = f"+Y right, +X {'up' if view.up[0] > 0 else 'down'}"
    sheet.text(x, y + tall / 2 + 11, f"PLAN on the {side} ({axes})", 3, "centre")
    if model.part.role is Role.DISH:  # the brackets' threads are on the back
        _number_struts(view, [it for it in tagged(model.part) if it[1].purpose == "bracket"])


def _number_struts(view: DrawingView, threads: list[tuple[str, Hole]]) -> None:
    for number, ((inner, _), (outer, hole)) in enumerate(
        zip(threads[::2], threads[1::2], strict=True), 1
    ):
        tip = view.at(hole.shape.start)
        tail = tip + 13 * unit(tip - view.place)
        leader(view.sheet, tip, tail)
        level = tail[1] + (1 if tail[1] > view.place[1] else -3.2)
        view.sheet.text(tail[0], level, f"Strut {number}: {inner}, {outer} behind", align="centre")


def _hole_sheet(model: DrawnPart, spec: Specification) -> Sheet:
    part, toward = model.part, -_facing(model)
    radius = float(norm(model.points[:, :2]).max())
    if part.role is Role.DISH:
        radius = spec.sizes.hub_radius
    elif part.role is Role.MOULD:
        radius = 1.6 * float(norm(part.holes[0].shape.start[:2]))
    elif part.role is Role.FIXTURE:
        radius, toward = spec.sizes.hub_radius, Z_AXIS
    axial = [
        (tag, hole)
        for tag, hole in tagged(part)
        if abs(hole.shape.axis[2]) > 0.999 and norm(hole.shape.start[:2]) < radius
    ]
    sheet = Sheet(scale_for([radius], [58]))
    frame_list(sheet, 25, 62, hole_frames(part, spec))
    view = DrawingView(sheet, _DETAIL_PLACE, np.zeros(3), Y_AXIS, np.cross(toward, Y_AXIS))
    outer, (x, y) = sheet.scale * radius, view.place
    view.draw_edges(model, outer + 0.01)
    view.draw_centre_line(0, x - outer, x + outer)
    view.draw_centre_line(1, y - outer, y + outer)
    sheet.text(
        x,
        y + outer + 24,
        f"VIEW ON DATUM A (+Y right, +X {'up' if view.up[0] > 0 else 'down'})",
        3,
        "centre",
    )
    letters = datum_letters(part)
    pitch, labels = 0.0, list[Floats]()
    for index, (tag, hole) in enumerate(axial):
        centre, size = view.at(hole.shape.start), sheet.scale * hole.shape.diameter / 2
        offset = float(norm(centre - view.place))
        if offset < 1e-6:
            if hole.is_through:
                sheet.text(x + size / 3, y + size / 3, tag, align="centre")
            continue
        outward, pitch = unit(centre - view.place), offset
        tip = centre + (size + sheet.scale * norm(hole.shape.travel)) * outward
        label = view.place + (outer + 9) * outward
        # Holes on one radial line take their tags to either side.
        places = label + np.outer([0, 1, -1, 2, -2], _TAG_ROOM * outward[::-1] * [-1, 1])
        free = (it for it in places if all(norm(it - old) > 0.9 * _TAG_ROOM for old in labels))
        label = next(free, label)
        labels.append(label)
        if hole.shape.is_slot and tag in letters:
            _slot_datum(view, hole.shape, letters[tag])
            leader(sheet, tip, label - 4.5 * outward)
        elif tag in letters:
            datum(sheet, letters[tag], tip, outward, outer + 7 - float(norm(tip - view.place)))
            label = label + outward + [0, 6]
        elif len(axial) > _MOST_TAGS and index % 4:
            continue
        else:
            leader(sheet, tip, label - 4.5 * outward)
        sheet.text(label[0], label[1] - 1.1, tag, align="centre")
    if pitch:
        sheet.items.append(Circle(view.place, pitch, "centre"))
        view.dimension(view.place + np.array([[-pitch, 0], [pitch, 0]]), 0, y - outer - 22, "Ø")
    return sheet


def _slot_datum(view: DrawingView, slot: Cylinder, letter: str) -> None:
    """In line with the arrows across its width, so that the datum is the slot's centre plane."""
    first, second = view.at(slot.start + np.outer([-0.5, 0.5], slot.diameter * slot.frame[1]))
    across = unit(second - first)
    leader(view.sheet, first, first - 6 * across)
    view.sheet.line([first, second])
    datum(view.sheet, letter, second, across, 5)


def _bar_sheet(model: DrawnPart, rod: Cylinder, spec: Specification) -> Sheet:
    sheet, across = Sheet(scale_for([rod.length], [200])), -rod.frame[1]
    middle, up = (rod.start + rod.end) / 2, np.cross(across, rod.axis)
    plan = DrawingView(sheet, np.array([130, 200]), middle, rod.axis, up)
    front = DrawingView(sheet, np.array([130, 120]), middle, rod.axis, across)
    end = DrawingView(sheet, np.array([256, 200]), middle, -across, up)
    plan.draw_edges(model)
    cut, disc = np.vstack(front.draw_section(model)), np.vstack(end.draw_section(model))
    half, start = sheet.scale * rod.diameter / 2, plan.at(rod.start)
    for view in (plan, front):
        view.draw_centre_line(0, cut[:, 0].min(), cut[:, 0].max())
    front.dimension(cut, 0, 108 - half)
    front.dimension(
        front.at(rod.start + np.outer([-0.5, 0.5], rod.diameter * across)), 1, start[0] - 10, "Ø"
    )
    for index, hole in enumerate(model.part.holes):
        centre = plan.at(hole.shape.start)
        plan.dimension(np.array([start, centre]), 0, 210 + half + 10 * index)
        leader(sheet, centre, centre + [4, -8 - half])
        sheet.text(
            centre[0] + 4,
            centre[1] - 12 - half,
            f"Ø{spec.units.number(hole.shape.diameter)} at assembly",
            align="centre",
        )
    datum(sheet, "A", plan.place - [0, half], np.array([0, -1]))
    sheet.text(130, 238 + half, "PLAN", 3, "centre")
    sheet.text(130, 98 - half, "SECTION along the axis", 3, "centre")
    sheet.text(256, disc[:, 1].min() - 7, "SECTION", 3, "centre")
    sheet.notes(
        COLUMN_X, COLUMN_TOP, "NOTES", part_notes(model.part, spec, model.points), COLUMN_WIDTH
    )

    return sheet
