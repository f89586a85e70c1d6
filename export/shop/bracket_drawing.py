"""The drawing of a bracket, in a frame of its own."""

import math

import numpy as np

from ringfocus.core.vectors import Z_AXIS, unit
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.features import Prism
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.parts.model.stack import BORE_ANGLE

from .part_notes import framed_notes, hole_table, tagged
from .projection import DrawingView, DrawnPart, scale_for
from .specification import Specification
from .symbols import COLUMN_TOP, COLUMN_WIDTH, COLUMN_X, datum, frame_list, leader


def bracket_sheet(model: DrawnPart, spec: Specification) -> Sheet:
    part, number = model.part, spec.units.number
    (pad,), bore = part.pads, next(it.shape for it in part.holes if it.purpose == "strut")
    assert isinstance(pad, Prism)
    radial, (low, high) = pad.frame[0], (pad.outline.min(axis=0), pad.outline.max(axis=0))
    frame, first = np.array([radial, np.cross(Z_AXIS, radial), Z_AXIS]), part.holes[0].shape
    # A bracket bears on the dish by the top of its foot; a socket on the carrier by its underside.
    origin, way = (first.end, 1) if part.role is Role.BRACKET else (first.start, -1)
    sheet = Sheet(scale_for([high[0] - low[0], high[1] - low[1] + pad.length], [170, 125]))
    (wide, tall), deep = sheet.scale * (high - low), sheet.scale * pad.length
    middle, y = (low + high) / 2 @ pad.frame[:2], 272 - (125 - tall - deep) / 2 - deep / 2
    plan = DrawingView(sheet, np.array([140, y]), middle, radial, frame[1])
    side = DrawingView(sheet, np.array([140, y - (deep + tall) / 2 - 18]), middle, radial, Z_AXIS)
    plan.draw_edges(model)
    plan.draw_centre_line(0, 140 - wide / 2, 140 + wide / 2)
    cut = np.vstack(side.draw_section(model))
    sheet.line(side.at(bore.start + np.outer([-0.3, 1.2], bore.length * bore.axis)), "centre")
    side.dimension(cut, 0, cut[:, 1].min() - 16)
    side.dimension(cut, 1, cut[:, 0].max() + 14)
    plan.dimension(plan.at(pad.corners.reshape(-1, 3)), 1, 140 + wide / 2 + 14)
    heel = side.at(origin + (low[0] - origin @ radial) * radial)
    sheet.line([heel - [1, 0], heel - [14, 0]])
    datum(sheet, "A", heel - [10, 0], np.array([0, way]), 5)
    for tag, hole in tagged(part):
        if hole.purpose == "bolt":
            centre = plan.at(hole.shape.start)
            leader(sheet, centre, np.array([centre[0], y - deep / 2 - 5]))
            sheet.text(centre[0], y - deep / 2 - 9, tag, align="centre")
    sheet.text(140, y + deep / 2 + 5, "PLAN (+X right, +Y up)", 3, "centre")
    sheet.text(140, cut[:, 1].min() - 24, "SECTION at Y = 0", 3, "centre")
    zone, tilt = f"Ø{number(spec.position)}", bore.length * math.tan(math.radians(2 * BORE_ANGLE))
    frames = [
        ("Datum A", "flatness", [number(spec.position / 4)]),
        ("N1, datum B", "perpendicularity", [f"Ø{number(spec.position / 2)}", "A"]),
        ("N2, datum C; N3 and any thread", "position", [zone, "A", "B"]),
        ("N3, the strut's bore", "angularity", [f"Ø{number(tilt)}", "A", "B", "C"]),
    ]
    slope = math.degrees(math.asin(abs(unit(bore.axis)[2])))
    own = [
        "Cut the outline from plate, or by wire. Then drill the foot, and bore at the angle.",
        f"The strut's bore lies at {slope:.3f}° to datum A, the face that is bolted down.",
        "The table is in the part's own frame, with its origin where B meets A. Its places are "
        "theoretically exact. The STEP file has the part in its place on the antenna.",
    ]
    top = sheet.notes(COLUMN_X, COLUMN_TOP, "NOTES", framed_notes(part, spec, own), COLUMN_WIDTH)
    frame_list(sheet, COLUMN_X, top - 6, frames)
    sheet.table(20, 52, hole_table(part, spec.units, np.c_[frame, -frame @ origin]), 250)
    return sheet
