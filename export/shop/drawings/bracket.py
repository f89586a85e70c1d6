"""The drawing of a strut's bracket or socket, in a frame of its own."""

import math

import numpy as np

from ringfocus.core.vectors import Z_AXIS, unit
from ringfocus.export.shop.drafting.projection import ACROSS, UPWARD, DrawnPart
from ringfocus.export.shop.drafting.symbols import (
    DOWN,
    UP,
    ControlFrame,
    datum_left_of,
    notes_and_tolerances,
)
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.features import Cylinder, Prism
from ringfocus.geometry.parts.model.holes import Purpose
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.parts.model.stack import BORE_ANGLE

from .fitting_views import SIDE_DIMENSION, fitting_views
from .holes import tagged
from .notes import framed_notes

_ROOM_TOP = 272
_GAP = 18
# Under the section: its length's dimension, and its caption.
_LENGTH_DIMENSION = 16
_CAPTION = 24
# The bore's centre line runs between these shares of its length.
_BORE_AXIS = -0.3, 1.2


def bracket_sheet(model: DrawnPart, spec: Specification) -> Sheet:
    """The section passes through both screws and the strut's bore."""
    part = model.part
    (plate,) = part.pads
    assert isinstance(plate, Prism)
    bore = part.holes_for(Purpose.STRUT_BORE)[0].shape
    radial = plate.frame[0]
    axes = np.array([radial, np.cross(Z_AXIS, radial), Z_AXIS])
    low = plate.outline.min(axis=0)
    high = plate.outline.max(axis=0)
    length, height = high - low
    middle = (low + high) / 2 @ plate.frame[:2]
    views = fitting_views(
        np.array([length, plate.length, height]), middle=middle, axes=axes, top=_ROOM_TOP, gap=_GAP
    )
    side = views.side

    views.draw_plan(model)
    cut = side.draw_section(model)
    views.sheet.line(side.at(bore.start + np.outer(_BORE_AXIS, bore.length * bore.axis)), "centre")
    side.dimension(cut, ACROSS, cut[:, 1].min() - _LENGTH_DIMENSION)
    side.dimension(cut, UPWARD, cut[:, 0].max() + SIDE_DIMENSION)
    views.dimension_plan(plate.corners.reshape(-1, 3))

    # A bracket bears on the dish by the top of its foot; a socket on the carrier by its underside.
    bears_on_top = part.role is Role.BRACKET
    first_hole = part.holes[0].shape
    origin = first_hole.end if bears_on_top else first_hole.start
    heel = side.at(origin + (low[0] - origin @ radial) * radial)
    datum_left_of(views.sheet, letter="A", corner=heel, toward=UP if bears_on_top else DOWN)
    for tag, hole in tagged(part):
        if hole.purpose is Purpose.BOLT:
            views.tag(tag, hole.shape.start)
    views.add_captions(section_level=cut[:, 1].min() - _CAPTION)
    notes_and_tolerances(views.sheet, framed_notes(part, spec, _notes(bore)), _frames(bore, spec))
    views.add_hole_table(part, spec.units, axes, origin)
    return views.sheet


def _notes(bore: Cylinder) -> list[str]:
    slope = math.degrees(math.asin(abs(unit(bore.axis)[2])))
    return [
        "Cut the outline from plate, or by wire. Then drill the foot, and bore at the angle.",
        f"The strut's bore lies at {slope:.3f}° to datum A, the face that is bolted down.",
        "The table is in the part's own frame, with its origin where B meets A. Its places are "
        "theoretically exact. The STEP file has the part in its place on the antenna.",
    ]


def _frames(bore: Cylinder, spec: Specification) -> dict[str, ControlFrame]:
    swing = bore.length * math.tan(math.radians(2 * BORE_ANGLE))
    return {
        "Datum A": ControlFrame("flatness", spec.zone(1 / 4)),
        "N1, datum B": ControlFrame("perpendicularity", spec.round_zone(1 / 2), "A"),
        "N2, datum C; N3 and any thread": ControlFrame("position", spec.round_zone(), "AB"),
        "N3, the strut's bore": ControlFrame("angularity", f"Ø{spec.units.number(swing)}", "ABC"),
    }
