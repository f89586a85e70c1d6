"""The holes of a reflector or a plate: a view on datum A with their tags, beside their table."""

import numpy as np

from ringfocus.core.vectors import Y_AXIS, Z_AXIS, Floats, norm, unit
from ringfocus.export.shop.drafting.paper import (
    COLUMN_TOP,
    TOLERANCES_X,
    caption,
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
from ringfocus.export.shop.drafting.symbols import datum, leader, list_tolerances
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Circle, Sheet
from ringfocus.geometry.parts.model.features import UPRIGHT, Cylinder
from ringfocus.geometry.parts.model.holes import Hole
from ringfocus.geometry.parts.model.part import Role

from .general import axes_text, facing
from .holes import HOLE_TABLE_HEADING, datum_letters, hole_frames, hole_table, tagged

# The view's place and largest radius, and the top of the list of tolerances under it.
_PLACE = np.array([100.0, 160.0])
_ROOM = 58
_TOLERANCES_TOP = 62
_TABLE_X = 190
_TABLE_WIDTH = 217
_TABLE_TOP = COLUMN_TOP - 6
# From the view's edge: a datum's box, the tags, the pitch circle's dimension, and the caption.
_DATUM_BOX = 7
_TAGS = 9
_PITCH_DIMENSION = 22
_CAPTION = 24
# A tag needs this much room. Its leader ends this far short, and its baseline is this far down.
_TAG_ROOM = 9
_TAG_GAP = 4.5
_TAG_BASELINE = 1.1
# A datum's tag stands this far over its box.
_OVER_BOX = 6
# Past so many holes, only one in this many is tagged.
_MOST_TAGS = 20
_TAG_EVERY = 4
# A mould's view reaches this many times as far as its holes.
_MOULD_REACH = 1.6
# The arrow across a slot's width.
_SLOT_ARROW = 6


def hole_sheets(model: DrawnPart, spec: Specification) -> list[Sheet]:
    """As many as the table needs."""
    sheets = []
    for rows in paged(hole_table(model.part, spec.units)):
        sheet = _view_sheet(model, spec)
        headed_table(sheet, _TABLE_X, _TABLE_TOP, HOLE_TABLE_HEADING, rows, _TABLE_WIDTH)
        sheets.append(sheet)
    return sheets


def _view_sheet(model: DrawnPart, spec: Specification) -> Sheet:
    part = model.part
    radius = _radius_shown(model, spec)
    sheet = Sheet(scale_for([radius], [_ROOM]))
    list_tolerances(sheet, TOLERANCES_X, _TOLERANCES_TOP, frames=hole_frames(part, spec))
    toward = Z_AXIS if part.role is Role.FIXTURE else -facing(part)
    view = DrawingView(
        sheet=sheet, place=_PLACE, origin=np.zeros(3), right=Y_AXIS, up=np.cross(toward, Y_AXIS)
    )
    edge = sheet.scale * radius
    x, y = view.place
    view.draw_edges(model, within=edge + 0.01)
    view.draw_axis(ACROSS, 2 * edge)
    view.draw_axis(UPWARD, 2 * edge)
    caption(sheet, x, y=y + edge + _CAPTION, text=f"VIEW ON DATUM A ({axes_text(view)})")
    seen = [
        (tag, hole)
        for tag, hole in tagged(part)
        if abs(hole.shape.axis[2]) > UPRIGHT and norm(hole.shape.start[:2]) < radius
    ]
    pitch = _tag_holes(view, holes=seen, letters=datum_letters(part), edge=edge)
    if pitch:
        sheet.items.append(Circle(view.place, pitch, "centre"))
        ends = view.place + np.array([[-pitch, 0], [pitch, 0]])
        view.dimension(ends, ACROSS, y - edge - _PITCH_DIMENSION, prefix="Ø")
    return sheet


def _radius_shown(model: DrawnPart, spec: Specification) -> float:
    """Of a large part, only the middle is shown."""
    if model.part.role in (Role.DISH, Role.FIXTURE):
        return spec.sizes.dish.hub_radius
    if model.part.role is Role.MOULD:
        return _MOULD_REACH * float(norm(model.part.holes[0].shape.start[:2]))
    return float(norm(model.points[:, :2]).max())


def _tag_holes(
    view: DrawingView, holes: list[tuple[str, Hole]], letters: dict[str, str], edge: float
) -> float:
    """Tags in a ring outside the radius `edge`. Gives the last hole's radius on paper, or 0."""
    sheet = view.sheet
    pitch = 0.0
    taken: list[Floats] = []
    for index, (tag, hole) in enumerate(holes):
        centre = view.at(hole.shape.start)
        size = sheet.scale * hole.shape.diameter / 2
        if norm(centre - view.place) < 1e-6:
            if hole.is_through:
                x, y = view.place + size / 3
                sheet.text(x, y, tag, align="centre")
            continue
        pitch = float(norm(centre - view.place))
        outward = unit(centre - view.place)
        tip = centre + (size + sheet.scale * norm(hole.shape.travel)) * outward
        place = _free_place(view.place + (edge + _TAGS) * outward, outward, taken)
        taken.append(place)
        if tag not in letters and len(holes) > _MOST_TAGS and index % _TAG_EVERY:
            continue
        if tag in letters and not hole.shape.is_slot:
            stem = edge + _DATUM_BOX - float(norm(tip - view.place))
            datum(sheet, letter=letters[tag], foot=tip, toward=outward, stem=stem)
            place = place + outward + [0, _OVER_BOX]
        else:
            if tag in letters:
                _slot_datum(view, hole.shape, letters[tag])
            leader(sheet, tip, tail=place - _TAG_GAP * outward)
        sheet.text(place[0], place[1] - _TAG_BASELINE, tag, align="centre")
    return pitch


def _free_place(wanted: Floats, outward: Floats, taken: list[Floats]) -> Floats:
    """Holes on one radial line take their tags to either side."""
    aside = _TAG_ROOM * outward[::-1] * [-1, 1]
    for steps in (0, 1, -1, 2, -2):
        place: Floats = wanted + steps * aside
        if all(norm(place - other) > 0.9 * _TAG_ROOM for other in taken):
            return place
    return wanted


def _slot_datum(view: DrawingView, slot: Cylinder, letter: str) -> None:
    """In line with the arrows across its width, so that the datum is the slot's centre plane."""
    first, second = view.at(slot.start + np.outer([-0.5, 0.5], slot.diameter * slot.frame[1]))
    across = unit(second - first)
    leader(view.sheet, tip=first, tail=first - _SLOT_ARROW * across)
    view.sheet.line([first, second])
    datum(view.sheet, letter, foot=second, toward=across)
