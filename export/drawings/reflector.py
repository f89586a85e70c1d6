"""The drawings of reflectors, panels and plates: plan, sections, back, holes and edges."""

from dataclasses import replace

import numpy as np

from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats, norm, radial_at, xyz
from ringfocus.formats.cad.sheet import Circle, Sheet
from ringfocus.geometry.parts.features import UPRIGHT, Purpose
from ringfocus.geometry.parts.part import Part, Role
from ringfocus.geometry.patches import Sector

from ..specification import Specification
from .annotations import Callouts, ControlFrame, leader
from .holes import (
    HOLE_TABLE_HEADING,
    call_out_datum_faces,
    call_out_holes,
    datums_of,
    hole_table,
    tag_some,
    tagged,
)
from .notes import all_notes, datum_level, diameter_text, part_notes
from .sheet import (
    ACROSS,
    COLUMN_WIDTH,
    COLUMN_X,
    HEADING_HEIGHT,
    LEFT,
    TABLE_TOP,
    TABLE_WIDTH,
    UPWARD,
    VIEWS_X,
    DetailWindow,
    DrawingView,
    DrawnPart,
    caption,
    column_notes,
    draw_region,
    headed_table,
    on_paper,
    paged,
    sheet_for,
    sliced,
    stacked_views,
)

# Each detail reaches this many sheets from its edge, beyond any rim.
_SHEETS_SHOWN = 14

# The general sheet's three views fill this area, whose upper left corner is given next.
_VIEWS_WIDTH = 206
_VIEWS_HEIGHT = 188
_VIEWS_LEFT = 32
_VIEWS_TOP = 268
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
# A seat narrower than this fraction of the part gets a dimension of its own.
_NARROW_SEAT = 0.8
# The face's frame points at this fraction of the long semi-axis.
_PROFILE_AT = -0.6
_ON_SEAT = 1e-4
_OFF_CORNER = 1
# A cutting plane's arrow stands this far off the plan and is this long. Its letter is beside it.
_CUT_OFFSET = 3
_CUT_ARROW = 6
_CUT_LETTER = 3
# The view on a dish's back has a sheet to itself.
_BACK_AREA = 236, 225
_BACK_PLACE = np.array([145, 145])
_BACK_CAPTION = 277

# The centre and the maximum radius of the view of the holes.
_HOLES_CENTRE = np.array([143.0, 148.0])
_HOLES_RADIUS = 92
# From the view's edge: the pitch circle's dimension, and the caption.
_PITCH_DIMENSION = 22
_CAPTION = 36
# A table of up to so many rows goes over the view's own sheet's title block.
_FEW_ROWS = 34
_TABLE_X = COLUMN_X - 22
_TABLE_WIDTH = COLUMN_WIDTH + 22

# A panel's two views fill a square of this side, and stand _GAP apart.
_PANEL_AREA = 185
_PANEL_TOP = 262
_GAP = 22
# From the section to its dimensions under it and beside it, and from the plan to its own.
_PANEL_LENGTH_DIMENSION = 9
_HEIGHT_DIMENSION = 12
_PANEL_WIDTH_DIMENSION = 20
_CAPTIONS = 17
# A side's frame points at this fraction of its length.
_DATUM_AT = np.array(0.55)


def edge_sheet(model: DrawnPart, spec: Specification, first: Sheet) -> Sheet:
    """Return enlarged sections of a formed part's outer edge and of its opening."""
    part = model.part
    length = spec.units.length
    cut = sliced(model.manifold)
    points = np.vstack(cut.to_polygons())
    opening = part.holes[0].shape.diameter
    margin = _SHEETS_SHOWN * part.thinnest
    edge = part.reflector.surface.semi_long if part.reflector else points[:, 0].max()
    outer = points[points[:, 0] > edge - margin]
    inner = points[(points[:, 0] > 0) & (points[:, 0] < opening / 2 + margin)]
    windows = {
        "DETAIL OF THE EDGE": _window_round(outer, part.thinnest, left=edge - margin),
        "DETAIL OF THE OPENING": _window_round(
            inner, part.thinnest, left=opening / 2 - part.thinnest
        ),
    }
    views = stacked_views(windows, like=first)
    for view, window in zip(views, windows.values(), strict=True):
        draw_region(view.sheet, on_paper(view, window.of(cut)), is_cut=True)
    edge_view, opening_view = views
    notes = [
        "Both are sections on the long axis, with +Z up and the dish's axis to the left.",
        f"The wall is {length(part.thinnest)} thick throughout.",
    ]
    column_notes(edge_view.sheet, notes)

    callouts = Callouts(edge_view.sheet)
    nearest = inner[np.argmin(inner[:, 0])]
    callouts.tag(f"Ø{length(opening)}", opening_view.at(xyz(0, *nearest)), opening_view)
    furthest = outer[np.argmax(outer[:, 0])]
    callouts.tag(f"Trim line: {part.name}-trim.csv", edge_view.at(xyz(0, *furthest)), edge_view)
    for text, point in spec.construction.edge_callouts(length) if part.reflector else ():
        callouts.tag(text, edge_view.at(point), edge_view)
    return edge_view.sheet


def _window_round(points: Floats, spare: float, left: float) -> DetailWindow:
    """Return a window from y = `left` to past these points (n, 2), with `spare` mm round them."""
    right, top = points.max(axis=0) + spare
    return DetailWindow(left=left, right=right, foot=points[:, 1].min() - spare, top=top)


def general_sheet(model: DrawnPart, spec: Specification) -> Sheet:
    """Return the plan on the reflecting face, with a section under it and one beside it."""
    points = model.points
    width, length, _ = 2 * np.abs(points).max(axis=0)
    depth = np.ptp(points[:, 2])
    sheet = sheet_for([length + depth, width + depth], [_VIEWS_WIDTH, _VIEWS_HEIGHT])
    wide, tall, deep = sheet.scale * np.array([length, width, depth])
    x = _VIEWS_LEFT + (_VIEWS_WIDTH - wide - deep + wide) / 2
    y = _VIEWS_TOP - (_VIEWS_HEIGHT - tall - deep + tall) / 2
    middle = (points[:, 2].min() + depth / 2) * Z_AXIS
    toward = model.part.facing * Z_AXIS
    up = np.cross(toward, Y_AXIS)
    plan = DrawingView(sheet=sheet, place=np.array([x, y]), origin=middle, right=Y_AXIS, up=up)
    front = replace(plan, place=np.array([x, y - (tall + deep) / 2 - _GAP_UNDER]), up=toward)
    side = replace(plan, place=np.array([x + (wide + deep) / 2 + _GAP_BESIDE, y]), right=-toward)

    _draw_plan(plan, model=model, wide=wide, tall=tall)
    long_cut = front.draw_cut_away(model)
    short_cut = side.draw_cut_away(model)
    reflector = model.part.reflector
    if reflector and reflector.surface.creases.has_apex:  # a section passes beside it
        long_cut = np.vstack([long_cut, front.at(points[:, 2].min() * Z_AXIS)])
    whole = np.vstack([long_cut, front.at(points)])
    foot = whole[:, 1].min()
    top = long_cut[:, 1].max()
    axis_top = top - (deep / 2 + _CLEAR_OF_FRAME) if model.part.role is Role.DISH else top
    front.draw_centre_line(UPWARD, foot, axis_top)
    side.draw_centre_line(ACROSS, short_cut[:, 0].min(), short_cut[:, 0].max())

    sign = "Ø" if model.part.is_round or model.part.cap or model.part.taper else ""
    front.dimension(long_cut, ACROSS, foot - _LENGTH_DIMENSION, prefix=sign)
    front.dimension(whole, UPWARD, x - wide / 2 - _DEPTH_DIMENSION)
    beside = side.at(points)[:, 0].max() + _WIDTH_DIMENSION
    side.dimension(
        short_cut, UPWARD, max(beside, short_cut[:, 0].max() + _WIDTH_DIMENSION), prefix=sign
    )
    caption(sheet, x, y=foot - _LONG_CAPTION, text="SECTION D-D (long axis, X = 0)")
    first_line, second_line = (y - tall / 2 - drop for drop in _SHORT_CAPTIONS)
    caption(sheet, x=side.place[0], y=first_line, text="SECTION E-E")
    sheet.text(side.place[0], second_line, "(short axis, Y = 0)", align="centre")

    # A turned-back rim is highest between its edges, where only a section finds it.
    in_section = np.vstack(model.section(middle, X_AXIS))
    column_notes(sheet, part_notes(model.part, spec, np.vstack([points, in_section])))
    _call_out(front, model, long_cut, spec)
    return sheet


def dish_back_sheet(model: DrawnPart, spec: Specification, first: Sheet) -> Sheet:
    """Return a machined dish from behind, with a tag on each hole outside its hub."""
    width, length, _ = np.ptp(model.points, axis=0)
    sheet = sheet_for([length, width], _BACK_AREA, like=first)
    view = DrawingView(sheet=sheet, place=_BACK_PLACE, origin=np.zeros(3), right=Y_AXIS, up=X_AXIS)
    view.draw_edges(model)
    view.draw_axis(ACROSS, sheet.scale * length)
    view.draw_axis(UPWARD, sheet.scale * width)
    caption(sheet, x=_BACK_PLACE[0], y=_BACK_CAPTION, text=f"VIEW ON THE BACK ({view.axes_text()})")
    hub = spec.sizes.dish.seat_radius
    outer = [(tag, hole) for tag, hole in tagged(model.part) if norm(hole.shape.start[:2]) > hub]
    threads = [(tag, hole) for tag, hole in outer if hole.purpose is Purpose.BRACKET_THREAD]
    tips = [
        (tag, view.edge_of(hole.shape)) for tag, hole in outer if hole.is_tapped and not threads
    ]
    pairs = zip(threads[::2], threads[1::2], strict=True)
    for number, ((inner_tag, _), (outer_tag, hole)) in enumerate(pairs, 1):
        tips.append((f"Strut {number}: {inner_tag}, {outer_tag}", view.edge_of(hole.shape)))
    tag_some(Callouts(sheet), view, tips)
    return sheet


def _draw_plan(view: DrawingView, model: DrawnPart, wide: float, tall: float) -> None:
    sheet = view.sheet
    x, y = view.place
    view.draw_edges(model)
    view.draw_axis(ACROSS, wide)
    view.draw_axis(UPWARD, tall)
    for direction in (1, -1):
        end = np.array([x + direction * (wide / 2 + _CUT_OFFSET), y])
        leader(sheet, tip=end + [0, _CUT_ARROW], tail=end)
        caption(sheet, x=end[0] + _CUT_LETTER * direction, y=y + _CUT_LETTER, text="D")
        end = np.array([x, y + direction * (tall / 2 + _CUT_OFFSET)])
        leader(sheet, tip=end - [_CUT_ARROW, 0], tail=end)
        caption(sheet, x=x - (_CUT_ARROW + _CUT_LETTER), y=end[1] - HEADING_HEIGHT / 2, text="E")
    side = "reflecting face" if model.part.reflector else model.part.role.traits.plan_side
    if model.part.role.traits.is_mould:
        side = "forming face"
    caption(
        sheet, x, y=y + tall / 2 + _PLAN_CAPTION, text=f"PLAN on the {side} ({view.axes_text()})"
    )


def _call_out(front: DrawingView, model: DrawnPart, cut: Floats, spec: Specification) -> None:
    """Add the control frames of datum A and of each curved face, on the long section's `cut`."""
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
        callouts.frame(ControlFrame("flatness", spec.zone("flatness")), tip, front, datum="A")
    if part.cap:
        spigot, _ = part.cap.pads
        tip = front.at(spigot.start + spigot.diameter / 2 * Y_AXIS + spigot.length / 3 * Z_AXIS)
        square = ControlFrame("perpendicularity", f"Ø{spec.zone('run_out')}", "A")
        callouts.frame(square, tip, front, diameter_text(part, spigot.diameter, spec), datum="B")
    if part.body:
        zone = part.profile_zone or spec.limits.profile
        spot = part.body[int(part.body[0].degrees[0] == 1)].grid(np.array([0.7]), np.ones(1))[0, 0]
        if part.reflector:
            zone = spec.limits_of(part).profile
            surface = part.reflector.surface
            spot = surface.at(np.array(0.0), np.array(-_PROFILE_AT * surface.semi_long)).point
        frame = ControlFrame("profile", spec.units.number(zone), datums)
        callouts.frame(frame, front.at(spot * [1, -1, 1]), front)
    if part.role is Role.MOULD and spec.drapings:
        trim = spec.drapings[0].trim
        callouts.tag("Trim line", front.at(trim[np.argmax(trim[:, 1])]), front)


def hole_sheets(model: DrawnPart, spec: Specification, first: Sheet) -> list[Sheet]:
    """Return the view of a part's holes, and any more sheets that their table needs."""
    rows = hole_table(model.part, spec.units)
    if len(rows) > _FEW_ROWS:
        return [_hole_view_sheet(model, spec, [], first), *table_sheets(rows)]
    return [_hole_view_sheet(model, spec, rows, first)]


def table_sheets(rows: list[list[str]]) -> list[Sheet]:
    """Return the sheets of a hole table."""
    sheets = []
    for page in paged(rows):
        sheets.append(Sheet(has_views=False))
        headed_table(sheets[-1], LEFT, TABLE_TOP, HOLE_TABLE_HEADING, page, TABLE_WIDTH)
    return sheets


def _hole_view_sheet(
    model: DrawnPart, spec: Specification, rows: list[list[str]], like: Sheet
) -> Sheet:
    part = model.part
    radius = _radius_shown(model, spec)
    sheet = sheet_for([radius], [_HOLES_RADIUS], like)
    if rows:
        headed_table(sheet, _TABLE_X, TABLE_TOP, HOLE_TABLE_HEADING, rows, _TABLE_WIDTH)
    first = part.holes[0].shape
    toward = -first.axis if abs(first.axis[2]) > UPRIGHT else -(part.facing * Z_AXIS)
    view = DrawingView(
        sheet=sheet,
        place=_HOLES_CENTRE,
        origin=np.zeros(3),
        right=Y_AXIS,
        up=np.cross(toward, Y_AXIS),
    )
    edge = sheet.scale * radius
    x, y = view.place
    view.draw_edges(model, within=edge + 0.01)
    view.draw_axis(ACROSS, 2 * edge)
    view.draw_axis(UPWARD, 2 * edge)
    caption(sheet, x, y=y + _HOLES_RADIUS + _CAPTION, text=f"VIEW ON DATUM A ({view.axes_text()})")
    shown = [hole for hole in part.holes if norm(hole.shape.start[:2]) <= radius]
    for hole in shown:
        if abs(hole.shape.axis[2]) < UPRIGHT:
            view.draw_hidden(hole.shape)
        elif hole.shape.axis @ toward > 0:  # it is drilled from the far side
            size = sheet.scale * hole.shape.diameter / 2
            sheet.items.append(Circle(view.at(hole.shape.start), size, "hidden"))
    bolts = (hole for hole in shown if hole.purpose in (Purpose.BOLT, Purpose.MOUNT))
    pitches = {round(sheet.scale * float(norm(hole.shape.start[:2])), 9) for hole in bolts}
    for step, pitch in enumerate(sorted(pitches)):
        sheet.items.append(Circle(view.place, pitch, "centre"))
        ends = view.place + np.array([[-pitch, 0], [pitch, 0]])
        view.dimension(
            ends, ACROSS, y - edge - _PITCH_DIMENSION - step * _WIDTH_DIMENSION, prefix="Ø"
        )
    callouts = Callouts(sheet)
    call_out_datum_faces(callouts, view, part, spec, heading="This side of the arm")
    if part.cap:
        key = ControlFrame("position", spec.round_zone(), "AB")
        callouts.frame(key, view.edge_of(first), view, heading="N1", datum="C")
    else:
        call_out_holes(callouts, view, part, spec, shown)
    return sheet


def _radius_shown(model: DrawnPart, spec: Specification) -> float:
    """Return the radius within which holes are shown."""
    if model.part.role.traits.shows_hub_only:
        return spec.sizes.dish.seat_radius
    return float(norm(model.points[:, :2]).max())


def panel_sheets(model: DrawnPart, sector: Sector, spec: Specification) -> list[Sheet]:
    """Return the views and notes, then as many sheets as the table of holes needs."""
    back, side = _panel_views(model, sector)
    column_notes(back.sheet, all_notes(model.part, spec, _panel_notes(model.part, spec)))
    callouts = Callouts(back.sheet)
    first, second = (back.at(sector.plan(_DATUM_AT, np.array(end))) for end in (0.0, 1.0))
    callouts.frame(ControlFrame("flatness", spec.zone("flatness")), first, back, datum="A")
    sides = ControlFrame("profile", spec.zone("position"), "A")
    callouts.frame(sides, second, back, heading="This side, and both ends", datum="B")
    x, y, _ = sector.grid(1)[0, 0]
    face = ControlFrame("profile", spec.units.number(spec.limits.profile), "ABC")
    callouts.frame(
        face, side.at(spec.construction.antenna.main.at(np.array(x), np.array(y)).point), side
    )
    tips = [(tag, back.edge_of(hole.shape)) for tag, hole in tagged(model.part) if hole.thread]
    flats = ControlFrame("profile", spec.zone("height"), "AB")
    callouts.frame(flats, tips[0][1], back, heading="ALL FLATS (N1 SHOWN)", datum="C")
    threads = ControlFrame("position", spec.round_zone(), "AB")
    callouts.frame(threads, tips[1][1], back, heading=f"ALL THREADS ({tips[1][0]} SHOWN)")
    tag_some(callouts, back, tips[2:])
    return [back.sheet, *table_sheets(hole_table(model.part, spec.units))]


def _panel_views(model: DrawnPart, sector: Sector) -> tuple[DrawingView, DrawingView]:
    """Return the view on a panel's back, and its section, on a new sheet."""
    azimuth = (sector.start + sector.end) / 2
    axes = np.array([radial_at(azimuth), radial_at(azimuth + np.pi / 2), Z_AXIS])
    points = model.points @ axes.T
    extent = np.ptp(points, axis=0)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2 @ axes
    sheet = sheet_for([extent[0], extent[1] + extent[2]], [_PANEL_AREA, _PANEL_AREA])
    wide, tall, high = sheet.scale * extent
    y = _PANEL_TOP - (_PANEL_AREA - high) / 2
    back = DrawingView(
        sheet=sheet, place=np.array([VIEWS_X, y]), origin=middle, right=axes[0], up=-axes[1]
    )
    side = replace(back, place=np.array([VIEWS_X, y - (tall + high) / 2 - _GAP]), up=Z_AXIS)

    back.draw_edges(model)
    back.draw_axis(ACROSS, wide)
    cut = side.draw_cut_away(model)
    side.dimension(cut, ACROSS, cut[:, 1].min() - _PANEL_LENGTH_DIMENSION)
    side.dimension(cut, UPWARD, cut[:, 0].max() + _HEIGHT_DIMENSION)
    back.dimension(back.at(sector.outline), UPWARD, VIEWS_X + wide / 2 + _PANEL_WIDTH_DIMENSION)
    caption(
        sheet,
        VIEWS_X,
        y=y + tall / 2 + _CAPTIONS,
        text="VIEW ON THE BACK (the dish's axis is to the left)",
    )
    caption(sheet, VIEWS_X, y=cut[:, 1].min() - _CAPTIONS, text="SECTION along its middle (+Z up)")
    return back, side


def _panel_notes(part: Part, spec: Specification) -> list[str]:
    i, j, k = part.stock_orientation[2] * np.sign(part.stock_orientation[2, 2]) + 0.0
    return [
        "Reflecting face: RMS error along the normal at most "
        f"{spec.units.length(spec.limits.rms)}. Points to probe: {part.name}.xyz. Keep its edges "
        "sharp.",
        "Datums A and B are the two flat sides. C is the flat round N1. HOLE POSITIONS ARE BASIC, "
        "in the antenna's coordinates.",
        "Every hole is along Z. Leave the pins' holes: they are drilled at assembly.",
        f"The plate's thickness lies along I, J, K = {i:.3f}, {j:.3f}, {k:.3f}.",
    ]
