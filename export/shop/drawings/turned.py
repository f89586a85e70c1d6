"""The drawing of a part that a lathe makes: a section, an end view, and tables of its outline."""

import math
from dataclasses import replace

import numpy as np

from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats
from ringfocus.export.shop.drafting.paper import (
    LEFT,
    TABLE_ROWS,
    TABLE_TOP,
    TOLERANCES_X,
    caption,
    column_notes,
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
from ringfocus.export.shop.drafting.symbols import RIGHT, ControlFrame, datum, list_tolerances
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet, Units
from ringfocus.geometry.parts.feed.seated_horn import SEAT_FLATNESS
from ringfocus.geometry.parts.model.features import Turned
from ringfocus.geometry.parts.model.part import Part, Role

from .holes import HOLE_TABLE_HEADING, hole_table
from .notes import framed_notes

# Both views share this room. They lie on one axis, about this middle, and stand this far apart.
_ROOM = 190, 125
_AXIS_LEVEL = 195
_MIDDLE = 150
_GAP = 28
# From the section: its length's dimension, and each diameter's from the one before.
_LENGTH_DIMENSION = 10
_DIAMETER_PITCH = 9
# Under the views: datum A, the end of its line, and each one's caption.
_DATUM = 10
_DATUM_LINE = 13
_SECTION_CAPTION = 22
_END_CAPTION = 30
_TOLERANCES_TOP = 60
# The tables of the bore, of the outside and of the holes stand side by side.
_OUTLINE_WIDTH = 85
_OUTSIDE_X = 115
_HOLES_X = 210
_HOLES_WIDTH = 195


def turned_sheets(model: DrawnPart, turned: Turned, spec: Specification) -> list[Sheet]:
    """The views and notes, then the tables. Datum A is the end towards -z."""
    datum_z = float(turned.outline[:, 1].min())
    sheet = _view_sheet(model, turned)
    list_tolerances(sheet, TOLERANCES_X, _TOLERANCES_TOP, frames=_frames(model.part, spec))
    notes = [
        "Tables give theoretically exact sizes, with Z from datum A. "
        "Straight lines join their points.",
        f"In the antenna's frame, A is the plane Z = {spec.units.number(datum_z)}.",
    ]
    column_notes(sheet, framed_notes(model.part, spec, notes))
    return [sheet, *_table_sheets(model.part, turned, datum_z, spec.units)]


def _view_sheet(model: DrawnPart, turned: Turned) -> Sheet:
    radius, z = turned.outline.T
    length = float(np.ptp(z))
    diameter = 2 * float(radius.max())
    sheet = Sheet(scale_for([length + diameter, diameter], _ROOM))
    long = sheet.scale * length
    wide = sheet.scale * diameter
    x = _MIDDLE + wide / 2
    middle = (z.min() + length / 2) * Z_AXIS
    side = DrawingView(
        sheet=sheet, place=np.array([x, _AXIS_LEVEL]), origin=middle, right=Z_AXIS, up=Y_AXIS
    )
    end = replace(side, place=np.array([x - (long + wide) / 2 - _GAP, _AXIS_LEVEL]), right=-X_AXIS)

    side.draw_section(model)
    side.draw_axis(ACROSS, long)
    end.draw_edges(model)
    end.draw_axis(ACROSS, wide)
    end.draw_axis(UPWARD, wide)
    corners = side.at(np.outer(radius, Y_AXIS) + np.outer(z, Z_AXIS))
    side.dimension(corners, ACROSS, _AXIS_LEVEL + wide / 2 + _LENGTH_DIMENSION)
    for end_z, way in ((z.min(), -1), (z.max(), 1)):
        at_end = sorted(corners[z == end_z].tolist(), key=lambda corner: corner[1])
        for step, (corner_x, corner_y) in enumerate(at_end):
            across = np.array([[corner_x, corner_y], [corner_x, 2 * _AXIS_LEVEL - corner_y]])
            level = x + way * (long / 2 + _DIAMETER_PITCH + _DIAMETER_PITCH * step)
            side.dimension(across, UPWARD, level, prefix="Ø")

    left = side.at(z.min() * Z_AXIS)[0]
    foot = _AXIS_LEVEL - wide / 2
    sheet.line([[left, foot - 1], [left, foot - _DATUM_LINE]])
    datum(sheet, letter="A", foot=np.array([left, foot - _DATUM]), toward=RIGHT)
    caption(sheet, x, y=foot - _SECTION_CAPTION, text="SECTION at X = 0 (+Z right)")
    caption(sheet, x=end.place[0], y=foot - _END_CAPTION, text="VIEW ON DATUM A (+X left)")
    return sheet


def _frames(part: Part, spec: Specification) -> dict[str, ControlFrame]:
    zone = spec.position
    if spec.horn and part.role in (Role.HORN, Role.GUIDE, Role.CONE, Role.FLANGE):
        zone = spec.horn.turned_zone(zone)
    is_seated = spec.sizes.sub.seat and part.role in (Role.HORN, Role.CONE)
    square = ControlFrame("perpendicularity", spec.round_zone(1 / 4), "A")
    frames = {
        "Datum A, the end towards -Z": ControlFrame(
            "flatness", spec.zone(SEAT_FLATNESS if is_seated else 1 / 4)
        ),
        "Datum B, the axis of the bore at that end": square,
        "The turned outline, by its table": ControlFrame("profile", spec.units.number(zone), "AB"),
    }
    if is_seated and part.role is Role.HORN:
        frames["The foot's face, and the lip's shoulder"] = ControlFrame(
            "perpendicularity", spec.zone(SEAT_FLATNESS), "B"
        )
    if part.holes:
        frames["Every hole, as one pattern"] = ControlFrame("position", spec.round_zone(), "AB")
    return frames


def _table_sheets(part: Part, turned: Turned, datum_z: float, units: Units) -> list[Sheet]:
    """The outline runs up the bore from datum A, and back down the outside."""
    outline = turned.outline - [0, datum_z]
    outline = np.roll(outline, -np.lexsort(outline.T)[0], axis=0)
    at_top = np.flatnonzero(outline[:, 1] == outline[:, 1].max())
    bore = _outline_rows(outline[: at_top[0] + 1], units)
    outside = _outline_rows(outline[at_top[-1] :][::-1], units)
    sheets = []
    for rows in paged(bore):
        sheets.append(Sheet())
        headed_table(
            sheets[-1], x=LEFT, top=TABLE_TOP, heading="BORE TABLE", rows=rows, width=_OUTLINE_WIDTH
        )
    headed_table(
        sheets[0],
        x=_OUTSIDE_X,
        top=TABLE_TOP,
        heading="OUTSIDE",
        rows=outside,
        width=_OUTLINE_WIDTH,
    )
    if part.holes:
        holes = hole_table(part, units, pose=np.c_[np.eye(3), -datum_z * Z_AXIS])[:TABLE_ROWS]
        headed_table(
            sheets[0],
            x=_HOLES_X,
            top=TABLE_TOP,
            heading=HOLE_TABLE_HEADING,
            rows=holes,
            width=_HOLES_WIDTH,
        )
    return sheets


def _outline_rows(points: Floats, units: Units) -> list[list[str]]:
    """From rows (n, 2) of radius and z."""
    steps = np.diff(points, axis=0)
    slopes = [f"{math.degrees(math.atan2(run, rise)):.2f}°" for run, rise in steps]
    rows = [["Z", "Diameter", "Half-angle onward"]]
    for (radius, z), slope in zip(points.tolist(), [*slopes, ""], strict=True):
        rows.append([units.number(z), units.number(2 * radius), slope])
    return rows
