"""The drawing of a part that a lathe makes: a section, an end view, and tables of its outline."""

import math

import numpy as np

from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats
from ringfocus.formats.cad.sheet import Sheet, Units
from ringfocus.geometry.parts.model.features import Turned
from ringfocus.geometry.parts.model.part import Role

from .part_notes import framed_notes, hole_table
from .projection import DrawingView, DrawnPart, scale_for
from .specification import Specification
from .symbols import COLUMN_TOP, COLUMN_WIDTH, COLUMN_X, datum, frame_list

_ROWS = 40
# A horn's bore may stray by this share of its guide, in all: a 250th of a wavelength.
_BORE_ZONE = 0.005


def turned_sheets(model: DrawnPart, turned: Turned, spec: Specification) -> list[Sheet]:
    part, (radius, z), number = model.part, turned.outline.T, spec.units.number
    length, width = float(np.ptp(z)), 2 * float(radius.max())
    sheet = Sheet(scale_for([length + width, width], [190, 125]))
    long, wide = sheet.scale * length, sheet.scale * width
    x, middle = 150 + wide / 2, (z.min() + length / 2) * Z_AXIS
    side = DrawingView(sheet, np.array([x, 195]), middle, Z_AXIS, Y_AXIS)
    end = DrawingView(sheet, np.array([x - (long + wide) / 2 - 28, 195]), middle, -X_AXIS, Y_AXIS)
    side.draw_section(model)
    side.draw_centre_line(0, x - long / 2, x + long / 2)
    end.draw_edges(model)
    for axis in (0, 1):
        end.draw_centre_line(axis, end.place[axis] - wide / 2, end.place[axis] + wide / 2)
    corners = side.at(np.outer(radius, Y_AXIS) + np.outer(z, Z_AXIS))
    side.dimension(corners, 0, 195 + wide / 2 + 10)
    for is_at, way in ((z == z.min(), -1), (z == z.max(), 1)):
        for step, corner in enumerate(sorted(corners[is_at].tolist(), key=lambda it: it[1])):
            across = np.array([corner, [corner[0], 390 - corner[1]]])
            side.dimension(across, 1, x + way * (long / 2 + 9 + 9 * step), "Ø")
    foot = side.at(z.min() * Z_AXIS)[0], 195 - wide / 2
    sheet.line([[foot[0], foot[1] - 1], [foot[0], foot[1] - 13]])
    datum(sheet, "A", np.array([foot[0], foot[1] - 10]), np.array([1, 0]), 5)
    sheet.text(x, 195 - wide / 2 - 22, "SECTION at X = 0 (+Z right)", 3, "centre")
    sheet.text(end.place[0], 195 - wide / 2 - 30, "VIEW ON DATUM A (+X left)", 3, "centre")
    guide = spec.horn.sizes.bore.guide if spec.horn else width
    zone = (
        min(_BORE_ZONE * guide, spec.position)
        if part.role in (Role.HORN, Role.GUIDE)
        else spec.position
    )
    frames = [
        ("Datum A, the end towards -Z", "flatness", [number(spec.position / 4)]),
        (
            "Datum B, the axis of the bore at that end",
            "perpendicularity",
            [f"Ø{number(spec.position / 4)}", "A"],
        ),
        ("The turned outline, by its table", "profile", [number(zone), "A", "B"]),
        ("Every hole, as one pattern", "position", [f"Ø{number(spec.position)}", "A", "B"]),
    ]
    frame_list(sheet, 25, 60, frames if part.holes else frames[:-1])
    own = [
        "Tables give theoretically exact sizes, with Z from datum A. "
        "Straight lines join their points.",
        f"In the antenna's frame, A is the plane Z = {number(z.min())}.",
    ]
    sheet.notes(COLUMN_X, COLUMN_TOP, "NOTES", framed_notes(part, spec, own), COLUMN_WIDTH)
    return [sheet, *_tables(model, turned.outline - [0, z.min()], float(z.min()), spec.units)]


def _tables(model: DrawnPart, outline: Floats, level: float, units: Units) -> list[Sheet]:
    """The outline runs up the bore from datum A, and back down the outside."""
    tops = np.flatnonzero(outline[:, 1] == outline[:, 1].max())
    bore, outside = (_rows(it, units) for it in (outline[: tops[0] + 1], outline[tops[-1] :][::-1]))
    sheets = []
    for start in range(1, len(bore), _ROWS):
        sheets.append(Sheet(1))
        sheets[-1].text(20, 279, "BORE TABLE", 3)
        sheets[-1].table(20, 276, [bore[0], *bore[start : start + _ROWS]], 85)
    sheets[0].text(115, 279, "OUTSIDE", 3)
    sheets[0].table(115, 276, outside, 85)
    if model.part.holes:
        sheets[0].text(210, 279, "HOLE TABLE (X, Y, Z: centre of the mouth)", 3)
        sheets[0].table(
            210, 276, hole_table(model.part, units, np.c_[np.eye(3), -level * Z_AXIS])[:_ROWS], 195
        )
    return sheets


def _rows(points: Floats, units: Units) -> list[list[str]]:
    slopes = [
        f"{math.degrees(math.atan2(run, rise)):.2f}°" for run, rise in np.diff(points, axis=0)
    ]
    cells = zip(points.tolist(), [*slopes, ""], strict=True)
    rows = [[units.number(z), units.number(2 * radius), slope] for (radius, z), slope in cells]
    return [["Z", "Diameter", "Half-angle onward"], *rows]
