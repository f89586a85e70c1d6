"""The drawing of one panel: its back in plan, a section, its datums, and its holes."""

import numpy as np

from ringfocus.core.vectors import Z_AXIS, circle, unit
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.fasteners import preferred_size
from ringfocus.geometry.parts.panels.plan import PanelPlan
from ringfocus.geometry.sector import Sector

from .part_notes import framed_notes, hole_table, tagged
from .projection import DrawingView, DrawnPart, scale_for
from .specification import Specification
from .symbols import COLUMN_TOP, COLUMN_WIDTH, COLUMN_X, datum, frame_list, leader

_ROWS = 40


def panel_sheets(
    model: DrawnPart, sector: Sector, plan: PanelPlan, spec: Specification
) -> list[Sheet]:
    part, length, number = model.part, spec.units.length, spec.units.number
    turn = np.array((sector.start + sector.end) / 2)
    axes = np.array([circle(1.0, turn), circle(1.0, turn + np.pi / 2), Z_AXIS])
    points = model.points @ axes.T
    extent, middle = np.ptp(points, axis=0), (points.min(axis=0) + points.max(axis=0)) / 2 @ axes
    sheet = Sheet(scale_for([extent[0], extent[1] + extent[2]], [185, 185]))
    wide, tall, high = sheet.scale * extent
    y = 262 - (185 - high) / 2
    top = DrawingView(sheet, np.array([140, y]), middle, axes[0], -axes[1])
    side = DrawingView(sheet, np.array([140, y - (tall + high) / 2 - 22]), middle, axes[0], Z_AXIS)
    top.draw_edges(model)
    top.draw_centre_line(0, 140 - wide / 2, 140 + wide / 2)
    cut = np.vstack(side.draw_section(model))
    side.dimension(cut, 0, cut[:, 1].min() - 9)
    side.dimension(cut, 1, cut[:, 0].max() + 12)
    top.dimension(top.at(sector.outline), 1, 140 + wide / 2 + 20)
    for letter, v in (("A", 0.0), ("B", 1.0)):
        edge = top.at(sector.plan(np.array([0.55, 0.6]), np.array(v)))
        datum(sheet, letter, edge[0], unit(edge[1] - edge[0])[::-1] * [1, -1] * (2 * v - 1), 9)
    for index, (tag, hole) in enumerate(tagged(part)):
        if hole.fit.endswith("6H") or hole is part.holes[0]:
            tip = top.at(hole.shape.start)
            inward = unit(top.at(sector.grid(1)[0, 0]) - tip)
            if hole.purpose == "bracket":  # the two are close, so their tags go to either side
                inward = np.array([0, (-1) ** index])
            leader(sheet, tip, tip + 12 * inward)
            place = tip + 16 * inward
            sheet.text(place[0], place[1] - 1.2, tag, align="centre")
    sheet.text(
        140,
        y + tall / 2 + 17,
        "VIEW ON THE BACK (the dish's axis is to the left)",
        3,
        "centre",
    )
    sheet.text(140, cut[:, 1].min() - 17, "SECTION along its middle (+Z up)", 3, "centre")
    fellows = [it.name[6:].upper() for it in plan.panels if it.kind == part.name]
    thick = part.stock_frame[2] * np.sign(part.stock_frame[2, 2])
    own = [
        f"Make {len(fellows)}, and mark {'them' if fellows[1:] else 'it'} {', '.join(fellows[:12])}"
        f"{', and so on' * (len(fellows) > 12)}.",
        f"Reflecting face: RMS error along the normal at most {length(spec.limits.rms)}. Points to "
        f"probe: {part.name}.xyz. Keep its edges sharp.",
        f"Wall {length(plan.wall)}. The flange is {length(plan.sizes.flange)} thick, and reaches "
        f"{length(plan.sizes.depth)} below the wall. Finish the back with a ball of "
        f"Ø{length(preferred_size(plan.sizes.depth / 9))}.",
        "Datums A and B are the two flat sides. C is the flat round N1. Coordinates are in the "
        "antenna frame, and are theoretically exact.",
        "Every hole is along Z. Leave the pins' holes: they are drilled at assembly.",
        "The plate's thickness lies along I, J, K = {:.3f}, {:.3f}, {:.3f}.".format(*thick + 0.0),
    ]
    frames = [
        ("The reflecting face", "profile", [number(spec.limits.profile), *"ABC"]),
        ("Datum A", "flatness", [number(spec.position / 2)]),
        ("The other three sides", "profile", [number(spec.position), "A"]),
        ("Every thread", "position", [f"Ø{number(spec.position)}", *"AB"]),
        ("The flat round each thread", "profile", [number(spec.position), *"ABC"]),
    ]
    foot = sheet.notes(COLUMN_X, COLUMN_TOP, "NOTES", framed_notes(part, spec, own), COLUMN_WIDTH)
    frame_list(sheet, COLUMN_X, foot - 6, frames)
    sheets, rows = [sheet], hole_table(part, spec.units)
    for start in range(1, len(rows), _ROWS):
        sheets.append(Sheet(1))
        sheets[-1].text(20, 279, "HOLE TABLE (X, Y, Z: centre of the mouth)", 3)
        sheets[-1].table(20, 276, [rows[0], *rows[start : start + _ROWS]], 250)
    return sheets
