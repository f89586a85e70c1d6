"""The drawing of a splice, in a frame of its own."""

import numpy as np

from ringfocus.core.vectors import Z_AXIS
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.features import Prism
from ringfocus.geometry.parts.panels.plan import PanelPlan

from .part_notes import framed_notes, hole_table, tagged
from .projection import DrawingView, DrawnPart, scale_for
from .specification import Specification
from .symbols import COLUMN_TOP, COLUMN_WIDTH, COLUMN_X, datum, frame_list, leader


def splice_sheet(model: DrawnPart, plan: PanelPlan, spec: Specification) -> Sheet:
    part, number = model.part, spec.units.number
    (pad,), (along, aside, _) = part.pads, part.stock_frame
    assert isinstance(pad, Prism)
    length, width = np.ptp(pad.outline, axis=0)
    sheet = Sheet(scale_for([length, width + pad.length], [170, 125]))
    wide, deep, tall = sheet.scale * np.array([length, width, pad.length])
    middle, y = pad.origin + pad.length / 2 * Z_AXIS, 255 - (125 - tall - deep) / 2 - deep / 2
    top = DrawingView(sheet, np.array([140, y]), middle, along, aside)
    side = DrawingView(sheet, np.array([140, y - (deep + tall) / 2 - 26]), middle, along, Z_AXIS)
    top.draw_edges(model)
    top.draw_centre_line(0, 140 - wide / 2, 140 + wide / 2)
    top.dimension(top.at(pad.corners[0]), 1, 140 + wide / 2 + 14)
    cut = np.vstack(side.draw_section(model))
    side.dimension(cut, 0, cut[:, 1].min() - 10)
    side.dimension(cut, 1, cut[:, 0].max() + 14)
    corner = side.place + [-wide / 2, tall / 2]
    sheet.line([corner - [1, 0], corner - [14, 0]])
    datum(sheet, "A", corner - [10, 0], np.array([0, 1]), 5)
    for tag, hole in tagged(part):
        edge = top.at(hole.shape.start - hole.shape.diameter / 2 * aside)
        leader(sheet, edge, np.array([edge[0], y - deep / 2 - 5]))
        sheet.text(edge[0], y - deep / 2 - 9, tag, align="centre")
    sheet.text(140, y + deep / 2 + 5, "PLAN (+X right, +Y up)", 3, "centre")
    sheet.text(140, cut[:, 1].min() - 20, "SECTION at Y = 0", 3, "centre")
    frames = [
        ("Datum A", "flatness", [number(spec.position / 2)]),
        ("N1, datum B", "perpendicularity", [f"Ø{number(spec.position / 2)}", "A"]),
        ("N2", "position", [f"Ø{number(spec.position)}", "A", "B"]),
    ]
    own = [
        f"Make {len(plan.splices)}. All are alike.",
        "Datum A bears on the shims. Leave the pins' holes: they are drilled at assembly.",
        "The table is in the part's own frame, with its origin where B meets A. Its places are "
        "theoretically exact. The STEP file has the part in one of its places on the antenna.",
    ]
    foot = sheet.notes(COLUMN_X, COLUMN_TOP, "NOTES", framed_notes(part, spec, own), COLUMN_WIDTH)
    frame_list(sheet, COLUMN_X, foot - 6, frames)
    pose = np.c_[pad.frame, -pad.frame @ part.holes[0].shape.end]
    sheet.table(20, 52, hole_table(part, spec.units, pose), 250)
    return sheet
