"""The assembly from behind, with its splices, and the limits to which it must be aligned."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ringfocus.core.vectors import SQUARE, X_AXIS, Y_AXIS, Z_AXIS
from ringfocus.export.labels import alignment_rows
from ringfocus.export.meshes.build import union
from ringfocus.export.meshes.fastened import Key
from ringfocus.export.shop.drafting.paper import (
    COLUMN_WIDTH,
    COLUMN_X,
    TABLE_TOP,
    caption,
    column_notes,
    headed_table,
    sheet_for,
)
from ringfocus.export.shop.drafting.projection import DrawingView, DrawnPart
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.part import Role

from .assembly import bounding_points, draw_panels

_ROOM = 240, 232
_PLACE = np.array([145, 143])
_CAPTION = 276
_NOTES_GAP = 10
_BEHIND = (
    Role.DISH,
    Role.HUB,
    Role.BACKING,
    Role.PAD,
    Role.BRACKET,
    Role.GUIDE,
    Role.FLANGE,
    Role.TRANSITION,
)


def back_sheet(mounted: Sequence[DrawnPart], spec: Specification, keys: Mapping[str, Key]) -> Sheet:
    """`keys` are those that the screws need, by the screws' descriptions."""
    width, length, _ = 2 * np.abs(bounding_points(mounted, spec)).max(axis=0)
    sheet = sheet_for([length, width], _ROOM)
    view = DrawingView(sheet=sheet, place=_PLACE, origin=np.zeros(3), right=Y_AXIS, up=X_AXIS)
    seen = [it for it in mounted if it.part.role in _BEHIND]
    whole = union(model.mesh for model in seen)
    for model in seen:
        view.draw_edges(replace(model, mesh=whole))
    if spec.panels:
        draw_panels(view, spec.panels)
        splice = spec.panels.sizes.splice
        for fixing in spec.panels.splices:
            seat = fixing.seats[0]
            axes = np.array([seat.inward, np.cross(Z_AXIS, seat.inward)])
            corners = seat.point + (SQUARE * [splice.reach, splice.width / 2]) @ axes
            sheet.line(view.at(np.vstack([corners, corners[:1]])), "outline")
    caption(sheet, x=_PLACE[0], y=_CAPTION, text=f"VIEW ON THE BACK ({view.axes_text()})")

    top: float = TABLE_TOP
    if spec.alignment:
        rows = alignment_rows(spec.alignment, spec.units.length)
        heading = "ALIGNMENT, to the dish's datums"
        top = headed_table(sheet, COLUMN_X, top, heading, rows, COLUMN_WIDTH) - _NOTES_GAP
    special = [f"{use}: a {key.value}." for use, key in keys.items() if key is not Key.PLAIN]
    others = "other " if special else ""
    column_notes(
        sheet, [*special, f"A plain hexagon key reaches every {others}screw."], "KEYS", top
    )
    return sheet
