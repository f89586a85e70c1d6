"""The holes of a reflector or a plate: a view on datum A with their tags, and their table."""

import numpy as np

from ringfocus.core.vectors import Y_AXIS, norm
from ringfocus.export.shop.drafting.callouts import Callouts
from ringfocus.export.shop.drafting.paper import (
    COLUMN_WIDTH,
    COLUMN_X,
    LEFT,
    TABLE_TOP,
    TABLE_WIDTH,
    caption,
    headed_table,
    paged,
    sheet_for,
)
from ringfocus.export.shop.drafting.projection import ACROSS, UPWARD, DrawingView, DrawnPart
from ringfocus.export.shop.drafting.symbols import ControlFrame
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Circle, Sheet
from ringfocus.geometry.parts.model.features import UPRIGHT
from ringfocus.geometry.parts.model.holes import Purpose
from ringfocus.geometry.parts.model.part import Role

from .general import facing
from .holes import HOLE_TABLE_HEADING, call_out_datum_faces, call_out_holes, hole_table

# The view's place and largest radius. The table stands in the column, or on sheets of its own.
_PLACE = np.array([143.0, 148.0])
_ROOM = 92
# From the view's edge: the pitch circle's dimension, and the caption.
_PITCH_DIMENSION = 22
_CAPTION = 36
# A table of up to so many rows goes over the view's own sheet's title block.
_FEW_ROWS = 34
_TABLE_X = COLUMN_X - 22
_TABLE_WIDTH = COLUMN_WIDTH + 22


def hole_sheets(model: DrawnPart, spec: Specification) -> list[Sheet]:
    """The view, and as many more as the table needs."""
    rows = hole_table(model.part, spec.units)
    if len(rows) > _FEW_ROWS:
        return [_view_sheet(model, spec, rows=[]), *table_sheets(rows)]
    return [_view_sheet(model, spec, rows)]


def table_sheets(rows: list[list[str]]) -> list[Sheet]:
    """For a table of holes, and nothing else."""
    sheets = []
    for some in paged(rows):
        sheets.append(Sheet(has_views=False))
        headed_table(sheets[-1], LEFT, TABLE_TOP, HOLE_TABLE_HEADING, some, TABLE_WIDTH)
    return sheets


def _view_sheet(model: DrawnPart, spec: Specification, rows: list[list[str]]) -> Sheet:
    part = model.part
    radius = _radius_shown(model, spec)
    sheet = sheet_for([radius], [_ROOM])
    if rows:
        headed_table(sheet, _TABLE_X, TABLE_TOP, HOLE_TABLE_HEADING, rows, _TABLE_WIDTH)
    first = part.holes[0].shape
    toward = -first.axis if abs(first.axis[2]) > UPRIGHT else -facing(part)
    view = DrawingView(
        sheet=sheet, place=_PLACE, origin=np.zeros(3), right=Y_AXIS, up=np.cross(toward, Y_AXIS)
    )
    edge = sheet.scale * radius
    x, y = view.place
    view.draw_edges(model, within=edge + 0.01)
    view.draw_axis(ACROSS, 2 * edge)
    view.draw_axis(UPWARD, 2 * edge)
    caption(sheet, x, y=y + _ROOM + _CAPTION, text=f"VIEW ON DATUM A ({view.axes_text()})")
    shown = [it for it in part.holes if norm(it.shape.start[:2]) <= radius]
    for hole in shown:
        if abs(hole.shape.axis[2]) < UPRIGHT:
            view.draw_hidden(hole.shape)
        elif hole.shape.axis @ toward > 0:  # it is drilled from the far side
            size = sheet.scale * hole.shape.diameter / 2
            sheet.items.append(Circle(view.at(hole.shape.start), size, "hidden"))
    if bolts := [it for it in shown if it.purpose is Purpose.BOLT]:
        pitch = float(norm(view.at(bolts[0].shape.start) - view.place))
        sheet.items.append(Circle(view.place, pitch, "centre"))
        ends = view.place + np.array([[-pitch, 0], [pitch, 0]])
        view.dimension(ends, ACROSS, y - edge - _PITCH_DIMENSION, prefix="Ø")

    callouts = Callouts(sheet)
    call_out_datum_faces(callouts, view, part, spec, heading="This side of the arm")
    if part.cap:
        key = ControlFrame("position", spec.round_zone(), "AB")
        callouts.frame(key, view.edge_of(first), view, heading="N1", datum="C")
    else:
        call_out_holes(callouts, view, part, spec, shown)
    return sheet


def _radius_shown(model: DrawnPart, spec: Specification) -> float:
    """Of a dish or a fixture, only the middle is shown."""
    if model.part.role in (Role.DISH, Role.FIXTURE):
        return spec.sizes.dish.hub_radius
    return float(norm(model.points[:, :2]).max())
