"""The drawing of a splice, in a frame of its own."""

import numpy as np

from ringfocus.core.vectors import Z_AXIS
from ringfocus.export.shop.drafting.projection import ACROSS, UPWARD, DrawnPart
from ringfocus.export.shop.drafting.symbols import (
    UP,
    ControlFrame,
    datum_left_of,
    notes_and_tolerances,
)
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.features import Prism
from ringfocus.geometry.parts.panels.assembly import PanelPlan

from .fitting_views import SIDE_DIMENSION, fitting_views
from .holes import tagged
from .notes import framed_notes

_ROOM_TOP = 255
_GAP = 26
# Under the section: its length's dimension, and its caption.
_LENGTH_DIMENSION = 10
_CAPTION = 20


def splice_sheet(model: DrawnPart, plan: PanelPlan, spec: Specification) -> Sheet:
    """One sheet serves every splice of the dish."""
    part = model.part
    (plate,) = part.pads
    assert isinstance(plate, Prism)
    size = np.array([*np.ptp(plate.outline, axis=0), plate.length])
    middle = plate.origin + plate.length / 2 * Z_AXIS
    views = fitting_views(size, middle, axes=plate.frame, top=_ROOM_TOP, gap=_GAP)

    views.draw_plan(model)
    views.dimension_plan(plate.corners[0])
    cut = views.side.draw_section(model)
    views.side.dimension(cut, ACROSS, cut[:, 1].min() - _LENGTH_DIMENSION)
    views.side.dimension(cut, UPWARD, cut[:, 0].max() + SIDE_DIMENSION)
    datum_left_of(
        views.sheet,
        letter="A",
        corner=views.side.place + [-views.wide / 2, views.tall / 2],
        toward=UP,
    )
    for tag, hole in tagged(part):
        views.tag(tag, hole.shape.start - hole.shape.diameter / 2 * plate.frame[1])
    views.add_captions(section_level=cut[:, 1].min() - _CAPTION)

    notes = [
        f"Make {len(plan.splices)}. All are alike.",
        "Datum A bears on the shims. Leave the pins' holes: they are drilled at assembly.",
        "The table is in the part's own frame, with its origin where B meets A. Its places are "
        "theoretically exact. The STEP file has the part in one of its places on the antenna.",
    ]
    frames = {
        "Datum A": ControlFrame("flatness", spec.zone(1 / 2)),
        "N1, datum B": ControlFrame("perpendicularity", spec.round_zone(1 / 2), "A"),
        "N2": ControlFrame("position", spec.round_zone(), "AB"),
    }
    notes_and_tolerances(views.sheet, framed_notes(part, spec, notes), frames)
    views.add_hole_table(part, spec.units, plate.frame, origin=part.holes[0].shape.end)
    return views.sheet
