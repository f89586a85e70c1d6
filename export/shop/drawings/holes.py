"""A part's holes on its drawing: their tags, those that are datums, their table and tolerances."""

import numpy as np

from ringfocus.core.vectors import Floats, norm, transformed
from ringfocus.export.shop.drafting.symbols import ControlFrame
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Units
from ringfocus.geometry.parts.model.fasteners import THREADED_SHARE
from ringfocus.geometry.parts.model.features import Cylinder
from ringfocus.geometry.parts.model.holes import Hole, Purpose
from ringfocus.geometry.parts.model.part import Part

HOLE_TABLE_HEADING = "HOLE TABLE (X, Y, Z: centre of the mouth)"
_COLUMNS = "Tag", "Feature", "X", "Y", "Z", "Along (I, J, K)", "Size", "Depth", "Thread or fit"


def tagged(part: Part) -> list[tuple[str, Hole]]:
    """Each hole with its tag: N1, N2 and so on."""
    return [(f"N{number}", hole) for number, hole in enumerate(part.holes, 1)]


def datum_holes(part: Part) -> list[Hole]:
    """Datums B and C: the dowels, or failing those the first two bolt holes."""
    for holes in (part.holes_for(Purpose.DOWEL, Purpose.SLOT), part.holes_for(Purpose.BOLT)):
        if len(holes) > 1:
            return holes[:2]
    return []


def datum_letters(part: Part) -> dict[str, str]:
    """The letter of each datum hole, by its tag."""
    datums = datum_holes(part)
    tags = [tag for tag, hole in tagged(part) if any(hole is it for it in datums)]
    return dict(zip(tags, "BC", strict=False))


def hole_frames(part: Part, spec: Specification) -> dict[str, ControlFrame]:
    """The control frames of its holes, by what each applies to."""
    datums = datum_holes(part)
    if not datums:
        return {"Every hole": ControlFrame("position", spec.round_zone(), "A")}
    frames = {"N1, datum B": ControlFrame("perpendicularity", spec.round_zone(1 / 2), "A")}
    if datums[1].shape.is_slot:
        frames["N2, datum C: its centre plane"] = ControlFrame("position", spec.zone(), "AB")
    else:
        frames["N2, datum C"] = ControlFrame("position", spec.round_zone(), "AB")
    if len(part.holes) > 2:
        frames["Every other hole"] = ControlFrame("position", spec.round_zone(), "ABC")
    return frames


def hole_table(part: Part, units: Units, pose: Floats | None = None) -> list[list[str]]:
    """In the antenna's frame, or in the one that the rigid motion `pose` (3, 4) leads to."""
    if pose is None:
        pose = np.eye(4)[:3]
    letters = {} if part.turned else datum_letters(part)
    rows = [list(_COLUMNS)]
    for tag, hole in tagged(part):
        shape = hole.shape
        feature = f"{hole.name} ({letters[tag]})" if tag in letters else hole.name
        place = [units.number(it) for it in transformed(shape.start, pose)]
        direction = ", ".join(f"{it:g}" for it in np.round(pose[:, :3] @ shape.axis, 4) + 0.0)
        depth = "through" if hole.is_through else units.number(shape.length)
        callout = hole.callout
        if hole.is_tapped and not hole.is_through:
            callout += f", {units.number(THREADED_SHARE * shape.length)} deep"
        rows.append([tag, feature, *place, direction, _size(shape, units), depth, callout])
    return rows


def _size(shape: Cylinder, units: Units) -> str:
    if not shape.is_slot:
        return f"Ø{units.number(shape.diameter)}"
    length = shape.diameter + 2 * float(norm(shape.travel))
    return f"{units.number(shape.diameter)} x {units.number(length)}"
