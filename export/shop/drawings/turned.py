"""The drawing of a part that a lathe makes: a section, an end view, and tables of its outline."""

import math
from dataclasses import replace

import numpy as np

from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats, norm
from ringfocus.export.shop.drafting.callouts import Callouts
from ringfocus.export.shop.drafting.paper import (
    HEADING_HEIGHT,
    LEFT,
    TABLE_TOP,
    caption,
    column_notes,
    headed_table,
    paged,
    sheet_for,
)
from ringfocus.export.shop.drafting.projection import (
    ACROSS,
    UPWARD,
    DrawingView,
    DrawnPart,
)
from ringfocus.export.shop.drafting.symbols import ControlFrame
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Circle, Sheet, Units
from ringfocus.geometry.parts.feed.seated_horn import SEAT_FLATNESS
from ringfocus.geometry.parts.model.features import UPRIGHT, Turned
from ringfocus.geometry.parts.model.part import Part, Role

from .holes import HOLE_TABLE_HEADING, hole_table, tag_some, tagged
from .notes import framed_notes

# Both views share this room. They lie on one axis, about this middle, and stand this far apart.
_ROOM = 250, 170
_AXIS_LEVEL = 155
_MIDDLE = 145
_GAP = 10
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


def turned_sheets(model: DrawnPart, turned: Turned, spec: Specification) -> list[Sheet]:
    """The views and notes, then the tables. Datum A is its shoulder, or its end towards -z."""
    corner = model.part.datum_corner
    datum_z = corner[1] if corner else float(turned.outline[:, 1].min())
    side, end = _views(model, turned)
    notes = [
        "Tables give theoretically exact sizes, with Z from datum A. "
        "Straight lines join their points.",
        f"In the antenna's frame, A is the plane Z = {spec.units.number(datum_z)}.",
    ]
    column_notes(side.sheet, framed_notes(model.part, spec, notes))
    callouts = Callouts(side.sheet)
    _call_out_outline(callouts, side, model.part, turned, spec)
    tips = [(tag, end.edge_of(hole.shape)) for tag, hole in tagged(model.part)]
    if tips:
        heading = "N1, and every other hole as one pattern"
        callouts.frame(ControlFrame("position", spec.round_zone(), "AB"), tips[0][1], end, heading)
    # Holes in both ends may lie behind each other.
    tags: dict[tuple[float, ...], list[str]] = {}
    for tag, tip in tips[1:]:
        tags.setdefault(tuple(np.round(tip)), []).append(tag)
    tag_some(callouts, end, [(", ".join(some), np.array(tip)) for tip, some in tags.items()])
    return [side.sheet, *_table_sheets(model.part, turned, datum_z, spec.units)]


def _views(model: DrawnPart, turned: Turned) -> tuple[DrawingView, DrawingView]:
    """The section and the end view, on a new sheet."""
    radius, z = turned.outline.T
    length = float(np.ptp(z))
    diameter = 2 * float(radius.max())
    before, after = (_DIAMETER_PITCH * (int((z == it).sum()) + 1) for it in (z.min(), z.max()))
    sheet = sheet_for([length + diameter, diameter], [_ROOM[0] - before - after - _GAP, _ROOM[1]])
    long = sheet.scale * length
    wide = sheet.scale * diameter
    x = _MIDDLE + (wide + _GAP + before - after) / 2
    middle = (z.min() + length / 2) * Z_AXIS
    side = DrawingView(
        sheet=sheet, place=np.array([x, _AXIS_LEVEL]), origin=middle, right=Z_AXIS, up=Y_AXIS
    )
    end_x = x - (long + wide) / 2 - before - _GAP
    end = replace(side, place=np.array([end_x, _AXIS_LEVEL]), right=-X_AXIS)
    side.draw_section(model)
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
    for end_z, way in ((z.min(), -1), (z.max(), 1)):
        at_end = sorted(corners[z == end_z].tolist(), key=lambda corner: corner[1])
        for step, (corner_x, corner_y) in enumerate(at_end):
            across = np.array([[corner_x, corner_y], [corner_x, 2 * _AXIS_LEVEL - corner_y]])
            level = x + way * (long / 2 + _DIAMETER_PITCH + _DIAMETER_PITCH * step)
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
    """On the lower half of the section."""

    def middle_of(ends: Floats) -> Floats:
        radius, z = ends.mean(axis=0)
        return side.at(z * Z_AXIS - radius * Y_AXIS)

    zone = spec.position
    if spec.horn and part.role in (Role.HORN, Role.GUIDE, Role.CONE, Role.FLANGE):
        zone = spec.horn.turned_zone(zone)
    is_seated = spec.sizes.sub.seat and part.role in (Role.HORN, Role.CONE)
    sides = turned.sides
    radius, z = np.moveaxis(sides, -1, 0)
    is_level = z[:, 0] == z[:, 1]
    is_at_datum = z.min(axis=1) == z.min()
    if part.datum_corner:
        is_at_datum = np.isclose(norm(sides - part.datum_corner).min(axis=1), 0)
    foot = max(sides[is_level & is_at_datum], key=lambda it: float(np.ptp(it[:, 0])))
    flat = ControlFrame("flatness", spec.zone(SEAT_FLATNESS if is_seated else 1 / 4))
    callouts.frame(flat, middle_of(foot), side, datum="A")
    centring = min(sides[~is_level & is_at_datum], key=lambda it: float(it[:, 0].min()))
    square = ControlFrame("perpendicularity", spec.round_zone(1 / 4), "A")
    heading = f"Ø{spec.units.number(2 * centring[:, 0].min())}"
    callouts.frame(square, middle_of(centring), side, heading, datum="B")
    outermost = sides[np.argmax(np.where(is_level, 0, radius.mean(axis=1)))]
    profile = ControlFrame("profile", spec.units.number(zone), "AB")
    callouts.frame(profile, middle_of(outermost), side, heading="All round the outline")
    if is_seated:
        # What the next part bears on: the horn's last shoulder, or the cone's other end.
        can_bear = is_level & (z[:, 0] < z.max()) if part.role is Role.HORN else is_level
        bearing = max(sides[can_bear], key=lambda it: float(it[0, 1]))
        parallel = ControlFrame("parallelism", spec.zone(SEAT_FLATNESS), "A")
        callouts.frame(parallel, middle_of(bearing), side)


def _table_sheets(part: Part, turned: Turned, datum_z: float, units: Units) -> list[Sheet]:
    """The outline runs up the bore from datum A, and back down the outside."""
    outline = turned.outline - [0, datum_z]
    outline = np.roll(outline, -np.lexsort(outline.T)[0], axis=0)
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
    """From rows (n, 2) of radius and z."""
    steps = np.diff(points, axis=0)
    slopes = [f"{math.degrees(math.atan2(run, rise)):.2f}°" for run, rise in steps]
    rows = [["Z", "Diameter", "Half-angle onward"]]
    for (radius, z), slope in zip(points.tolist(), [*slopes, ""], strict=True):
        rows.append([units.number(z), units.number(2 * radius), slope])
    return rows
