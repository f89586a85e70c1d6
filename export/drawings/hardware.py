"""The drawings of bars, blocks and turned parts, and the choice of sheets for any part."""

import math
from dataclasses import replace

import numpy as np

from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats, axes_along, norm, unit
from ringfocus.formats.cad.sheet import Circle, Sheet, Units
from ringfocus.geometry.parts.features import UPRIGHT, Cylinder, Hole, Purpose, Turned
from ringfocus.geometry.parts.feed.horn import BORE_ZONE, OUTSIDE_ZONE
from ringfocus.geometry.parts.joints import WALL_TOLERANCE
from ringfocus.geometry.parts.part import Part, Role

from ..specification import Specification
from .annotations import Callouts, ControlFrame, leader
from .holes import HOLE_TABLE_HEADING, call_out_datum_faces, hole_table, tag_some, tagged
from .notes import all_notes, diameter_text, part_notes
from .reflector import dish_back_sheet, edge_sheet, general_sheet, hole_sheets, panel_sheets
from .sheet import (
    ACROSS,
    HEADING_HEIGHT,
    LEFT,
    TABLE_TOP,
    TABLE_WIDTH,
    UPWARD,
    VIEWS_X,
    DrawingView,
    DrawnPart,
    caption,
    column_notes,
    headed_table,
    paged,
    sheet_for,
)

# A bar's drawing: the space for its length and diameter, and the centre of each view.
_BAR_LENGTH = 205
_BAR_DIAMETER = 30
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

# A block's drawing: the area of both views, and the gaps to what surrounds them.
_BLOCK_AREA = 185, 140
_BLOCK_TOP = 258
_GAP = 30
_DIMENSION = 12
_CAPTION = 22
_TABLE_TOP = 48
# A bore's centre line runs between these fractions of its length.
_BORE_AXIS = -0.3, 1.2

# A turned part's views fill this area. They lie on one axis about this middle, with a gap.
_TURNED_AREA = 250, 170
_AXIS_LEVEL = 155
_MIDDLE = 145
_TURNED_GAP = 10
# From the section: its length's dimension, and each diameter's from the one before.
_LENGTH_DIMENSION = 10
_DIAMETER_PITCH = 9
# Under the views, their captions.
_CAPTIONS = 34
_LEFTMOST_CAPTION = 48
# The tables of the bore, of the outside and of the holes stand side by side.
_OUTLINE_WIDTH = 85
_OUTSIDE_X = 115
_HOLES_X = 210
_HOLES_WIDTH = 195


def bar_sheet(model: DrawnPart, rod: Cylinder, spec: Specification) -> Sheet:
    """Return the drawing of a round bar: a plan and two sections. `rod` is the undrilled bar."""
    sheet = sheet_for([rod.length, rod.diameter], [_BAR_LENGTH, _BAR_DIAMETER])
    across = -rod.axes[1]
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


def block_sheet(model: DrawnPart, spec: Specification) -> Sheet:
    """Return a small block's drawing: a plan over a section, with holes in its CAM coordinates."""
    part = model.part
    first, second = (hole.shape for hole in part.holes[:2])
    along = unit(second.start - first.start)
    axes = axes_along(Z_AXIS, across=along)
    points = model.points @ axes.T
    length, width, height = size = np.ptp(points, axis=0)
    middle = (points.min(axis=0) + size / 2) @ axes
    sheet = sheet_for([length, height + width], _BLOCK_AREA)
    wide, deep, tall = sheet.scale * size
    y = _BLOCK_TOP - (_BLOCK_AREA[1] - tall) / 2
    plan = DrawingView(
        sheet=sheet, place=np.array([VIEWS_X, y]), origin=middle, right=axes[0], up=axes[1]
    )
    if part.role.traits.is_drawn_from_below:
        plan = replace(plan, up=-axes[1])
    side = replace(plan, place=np.array([VIEWS_X, y - (deep + tall) / 2 - _GAP]), up=Z_AXIS)

    plan.draw_edges(model)
    plan.draw_axis(ACROSS, wide)
    cut = side.draw_cut_away(model)
    side.dimension(cut, ACROSS, cut[:, 1].min() - _DIMENSION)
    side.dimension(cut, UPWARD, cut[:, 0].max() + _DIMENSION)
    plan.dimension(plan.at(model.points), UPWARD, VIEWS_X + wide / 2 + _DIMENSION)
    for hole in part.holes:
        if abs(hole.shape.axis @ axes[1]) > UPRIGHT:
            plan.draw_hidden(hole.shape)
    pose = model.own_pose
    name = "VIEW ON DATUM A" if part.role.traits.is_drawn_from_below else "PLAN"
    caption(sheet, VIEWS_X, y=y + deep / 2 + _CAPTION, text=f"{name} ({plan.axes_text(pose)})")
    caption(sheet, VIEWS_X, y=cut[:, 1].min() - _CAPTION, text=f"SECTION ({side.axes_text(pose)})")
    sheet.table(LEFT, top=_TABLE_TOP, rows=hole_table(part, spec.units, pose), width=TABLE_WIDTH)
    column_notes(sheet, all_notes(part, spec, _block_notes(part, spec)))

    callouts = Callouts(sheet)
    seat = first.end if part.role.traits.bears_on_top else first.start
    between = side.at(seat + (second.start - first.start) / 2)
    callouts.frame(ControlFrame("flatness", spec.zone("flatness")), between, side, datum="A")
    _call_out_screws(callouts, plan, part, spec)
    for tag, hole in tagged(part)[2:]:
        if hole.purpose is Purpose.STRUT_BORE:
            _call_out_bore(callouts, side, tag, hole, spec)
        else:
            callouts.tag(tag, plan.edge_of(hole.shape), plan)
    return sheet


def _call_out_screws(
    callouts: Callouts, plan: DrawingView, part: Part, spec: Specification
) -> None:
    first, second = (plan.edge_of(hole.shape) for hole in part.holes[:2])
    if part.datum_faces:
        call_out_datum_faces(callouts, plan, part, spec, heading="This side")
        callouts.frame(ControlFrame("position", spec.round_zone(), "ABC"), first, plan, "N1 and N2")
        callouts.tag("N2", second, plan)
        return
    square = ControlFrame("perpendicularity", spec.round_zone(1 / 2), "A")
    callouts.frame(square, first, plan, heading="N1", datum="B")
    placed = ControlFrame("position", spec.round_zone(), "AB")
    heading = "N2 AND ALL OTHER HOLES" if part.role is Role.BRACKET else "N2"
    callouts.frame(placed, second, plan, heading, datum="C")


def _call_out_bore(
    callouts: Callouts, side: DrawingView, tag: str, hole: Hole, spec: Specification
) -> None:
    bore = hole.shape
    side.sheet.line(side.at(bore.start + np.outer(_BORE_AXIS, bore.length * bore.axis)), "centre")

    tip = side.at(bore.start + bore.length / 8 * bore.axis + bore.diameter / 2 * bore.axes[0])
    frame = ControlFrame("angularity", f"Ø{spec.zone('angularity')}", "ABC")
    callouts.frame(
        frame, tip, side, heading=f"{tag}: Ø{spec.units.number(bore.diameter)} {hole.fit}"
    )


def _block_notes(part: Part, spec: Specification) -> list[str]:
    notes = []
    for hole in part.holes_for(Purpose.STRUT_BORE):
        slope = math.degrees(math.asin(abs(hole.shape.axis[2])))
        notes += [
            "Cut the outline from plate, or by wire. Then drill the foot, and bore at the angle.",
            f"The strut's bore lies at {slope:.3f}° to datum A, the face that is bolted down.",
        ]

    if any(hole.is_drilled_at_assembly for hole in part.holes):
        notes.append("Leave the pins' holes: they are drilled at assembly.")
    file = f"cam/{part.original.original}.step"
    return [*notes, f"HOLE POSITIONS ARE BASIC, in the coordinates of {file}."]


def turned_sheets(model: DrawnPart, turned: Turned, spec: Specification) -> list[Sheet]:
    """Return a turned part's views, and then its tables. Datum A is its shoulder or lower end."""
    corner = model.part.datum_corner
    datum_z = corner[1] if corner else float(turned.outline[:, 1].min())
    side, end = _turned_views(model, turned)
    notes = [
        "TABLE DIMENSIONS ARE BASIC, with Z from datum A. Straight lines join their points.",
        f"In the antenna's coordinates, A is the plane Z = {spec.units.number(datum_z)}.",
    ]
    column_notes(side.sheet, all_notes(model.part, spec, notes))
    callouts = Callouts(side.sheet)
    _call_out_outline(callouts, side, model.part, turned, spec)
    tips = [(tag, end.edge_of(hole.shape)) for tag, hole in tagged(model.part)]
    if tips:
        heading = "ALL HOLES, AS ONE PATTERN (N1 SHOWN)"
        callouts.frame(ControlFrame("position", spec.round_zone(), "AB"), tips[0][1], end, heading)
    # Holes in both ends may lie behind each other.
    tags: dict[tuple[float, ...], list[str]] = {}
    for tag, tip in tips[1:]:
        tags.setdefault(tuple(np.round(tip)), []).append(tag)
    tag_some(callouts, end, [(", ".join(group), np.array(tip)) for tip, group in tags.items()])
    return [side.sheet, *_table_sheets(model.part, turned, datum_z, spec.units)]


def _turned_views(model: DrawnPart, turned: Turned) -> tuple[DrawingView, DrawingView]:
    """Return the section and the end view, on a new sheet."""
    radius, z = turned.outline.T
    length = float(np.ptp(z))
    diameter = 2 * float(radius.max())
    before, after = (
        _DIAMETER_PITCH * (int((z == end_z).sum()) + 1) for end_z in (z.min(), z.max())
    )
    sheet = sheet_for(
        [length + diameter, diameter],
        [_TURNED_AREA[0] - before - after - _TURNED_GAP, _TURNED_AREA[1]],
    )
    long = sheet.scale * length
    wide = sheet.scale * diameter
    x = _MIDDLE + (wide + _TURNED_GAP + before - after) / 2
    middle = (z.min() + length / 2) * Z_AXIS
    side = DrawingView(
        sheet=sheet, place=np.array([x, _AXIS_LEVEL]), origin=middle, right=Z_AXIS, up=Y_AXIS
    )
    end_x = x - (long + wide) / 2 - before - _TURNED_GAP
    end = replace(side, place=np.array([end_x, _AXIS_LEVEL]), right=-X_AXIS)
    side.draw_cut_away(model)
    side.draw_axis(ACROSS, long)
    end.draw_edges(model)
    end.draw_axis(ACROSS, wide)
    end.draw_axis(UPWARD, wide)
    for shape in (hole.shape for hole in model.part.holes):
        if abs(shape.axis[2]) < UPRIGHT:
            end.draw_hidden(shape)
        elif shape.start[2] > z.min() and shape.end[2] > z.min():
            sheet.items.append(
                Circle(end.at(shape.start), sheet.scale * shape.diameter / 2, "hidden")
            )

    corners = side.at(np.outer(radius, Y_AXIS) + np.outer(z, Z_AXIS))
    side.dimension(corners, ACROSS, _AXIS_LEVEL + wide / 2 + _LENGTH_DIMENSION)
    for end_z, direction in ((z.min(), -1), (z.max(), 1)):
        at_end = sorted(corners[z == end_z].tolist(), key=lambda corner: corner[1])
        for step, (corner_x, corner_y) in enumerate(at_end):
            across = np.array([[corner_x, corner_y], [corner_x, 2 * _AXIS_LEVEL - corner_y]])
            level = x + direction * (long / 2 + _DIAMETER_PITCH + _DIAMETER_PITCH * step)
            side.dimension(across, UPWARD, level, prefix="Ø")
    foot = _AXIS_LEVEL - wide / 2 - _CAPTIONS
    caption(sheet, x, y=foot, text="SECTION at X = 0 (+Z right)")
    caption(
        sheet,
        x=max(end_x, _LEFTMOST_CAPTION),
        y=foot - 2 * HEADING_HEIGHT,
        text="VIEW ON DATUM A (+X left)",
    )
    return side, end


def _call_out_outline(
    callouts: Callouts, side: DrawingView, part: Part, turned: Turned, spec: Specification
) -> None:
    """Add the control frames of a turned outline, mostly on the lower half of the section."""

    def middle_of(ends: Floats, above: bool = False) -> Floats:
        radius, z = ends.mean(axis=0)
        return side.at(z * Z_AXIS + (radius if above else -radius) * Y_AXIS)

    def add(
        frame: ControlFrame, ends: Floats, heading: str = "", datum: str = "", above: bool = False
    ) -> None:
        callouts.frame(frame, middle_of(ends, above), side, heading, datum)

    is_cone = part.role is Role.CONE
    is_seated = is_cone or bool(part.datum_corner)
    ends, run_out = ("cone_ends", "cone_run_out") if is_cone else ("seat", "run_out")
    sides = turned.sides
    z = sides[..., 1]
    is_level = z[:, 0] == z[:, 1]
    is_at_datum = z.min(axis=1) == z.min()
    if part.datum_corner:
        is_at_datum = np.isclose(norm(sides - part.datum_corner).min(axis=1), 0)
    foot = max(sides[is_level & is_at_datum], key=lambda ends: float(np.ptp(ends[:, 0])))
    add(ControlFrame("flatness", spec.zone(ends if is_seated else "flatness")), foot, datum="A")
    centring = min(sides[~is_level & is_at_datum], key=lambda ends: float(ends[:, 0].min()))
    square = ControlFrame("perpendicularity", f"Ø{spec.zone(run_out)}", "A")
    add(square, centring, diameter_text(part, 2 * centring[:, 0].min(), spec), datum="B")

    walls = sides[~is_level]
    longest = max(walls, key=lambda ends: float(np.ptp(ends[:, 1]) + ends[:, 0].mean()))
    if not (spec.horn and part.role.traits.guides_wave):
        add(ControlFrame("profile", spec.zone("height"), "AB"), longest, "ALL AROUND")
        return
    outside = ControlFrame("profile", spec.units.number(spec.horn.zone(OUTSIDE_ZONE)), "AB")
    if is_cone:
        wall = " ±".join(spec.units.number(part.thinnest * share) for share in (1, WALL_TOLERANCE))
        # These go above, which leaves space beside each cuff for its own frames.
        add(outside, walls[1], "INSIDE, BETWEEN THE CUFFS", above=True)
        callouts.tag(f"WALL {wall}", middle_of(walls[-2], above=True), side)
    else:
        bore = ControlFrame("profile", spec.units.number(spec.horn.zone(BORE_ZONE)), "AB")
        add(bore, min(walls, key=lambda ends: float(ends[:, 0].mean())), "BORE, ALL ALONG")
        add(outside, longest, "ALL OTHER FACES")
    if is_seated:
        # What the next part bears on: the horn's last shoulder, or the cone's other end.
        can_bear = is_level if is_cone else is_level & (z[:, 0] < z.max())
        bearing = max(sides[can_bear], key=lambda ends: float(ends[0, 1]))
        height = spec.units.number(bearing[0, 1] - foot[0, 1])
        limits = spec.either_way("cone_length" if is_cone else "height")
        add(
            ControlFrame("parallelism", spec.zone(ends), "A"),
            bearing,
            f"MEAN {height} {limits} FROM A",
        )
        at_top = walls[np.isclose(walls[..., 1].max(axis=1), z.max())]
        seat = at_top[np.argsort(at_top[..., 0].mean(axis=1))[0 if is_cone else -1]]
        heading = diameter_text(part, 2 * seat[0, 0], spec)
        add(ControlFrame("run-out", spec.zone(run_out), "AB"), seat, heading)


def _table_sheets(part: Part, turned: Turned, datum_z: float, units: Units) -> list[Sheet]:
    """Return sheets with tables of the bore, the outside and the holes, with z from datum A."""
    radii = np.zeros(len(turned.outline)) if turned.radii is None else turned.radii
    outline = np.c_[turned.outline - [0, datum_z], radii]
    outline = np.roll(outline, -np.lexsort(outline.T[:2])[0], axis=0)
    at_top = np.flatnonzero(outline[:, 1] == outline[:, 1].max())
    bore = _outline_rows(outline[: at_top[0] + 1], units)
    outside = _outline_rows(outline[at_top[-1] :][::-1], units)
    holes = hole_table(part, units, pose=np.c_[np.eye(3), -datum_z * Z_AXIS])
    tables = (
        ("BORE TABLE", paged(bore), LEFT, _OUTLINE_WIDTH),
        ("OUTSIDE", paged(outside), _OUTSIDE_X, _OUTLINE_WIDTH),
        (HOLE_TABLE_HEADING, paged(holes), _HOLES_X, _HOLES_WIDTH),
    )
    count = max(len(pages) for _, pages, _, _ in tables)
    sheets = [Sheet(has_views=False) for _ in range(count)]
    for heading, pages, x, width in tables:
        for sheet, rows in zip(sheets, pages, strict=False):
            headed_table(sheet, x=x, top=TABLE_TOP, heading=heading, rows=rows, width=width)
    return sheets


def _outline_rows(points: Floats, units: Units) -> list[list[str]]:
    """Return the table of an outline, from rows (n, 3) of radius, z and the corner's radius."""
    steps = np.diff(points[:, :2], axis=0)
    slopes = [f"{math.degrees(math.atan2(run, rise)):.2f}°" for run, rise in steps]
    rows = [["Z", "Diameter", "Half-angle onward", "Corner"]]
    for (radius, z, corner), slope in zip(points.tolist(), [*slopes, ""], strict=True):
        fillet = f"R{units.number(corner)}" if corner else ""
        rows.append([units.number(z), f"Ø{units.number(2 * radius)}", slope, fillet])
    return rows if points[:, 2].any() else [row[:-1] for row in rows]


def part_sheets(model: DrawnPart, spec: Specification) -> list[Sheet]:
    """Return the sheets of a part's drawing, as yet without title blocks."""
    part = model.part
    if part.round_bar:
        return [bar_sheet(model, part.round_bar, spec)]
    if part.reflector and part.reflector.sector:
        return panel_sheets(model, part.reflector.sector, spec)
    if part.turned:
        return turned_sheets(model, part.turned, spec)
    if part.role.traits.is_block:
        return [block_sheet(model, spec)]
    first = general_sheet(model, spec)
    if part.is_formed:
        return [first, edge_sheet(model, spec, first)]
    sheets = [first, *(hole_sheets(model, spec, first) if part.holes else ())]
    if part.role is Role.DISH:
        sheets.append(dish_back_sheet(model, spec, first))
    return sheets
