"""A part's holes on its drawing: their tags, those that are datums, their table and tolerances."""

from collections.abc import Sequence

import numpy as np

from ringfocus.core.vectors import Floats, norm, transformed
from ringfocus.formats.cad.sheet import Units
from ringfocus.geometry.parts.features import Cylinder, Hole, Purpose
from ringfocus.geometry.parts.part import Part
from ringfocus.geometry.parts.standards import THREADED_FRACTION

from ..specification import Specification
from .annotations import Callouts, ControlFrame
from .sheet import DrawingView

HOLE_TABLE_HEADING = "HOLE TABLE (X, Y, Z: centre of the mouth)"
_MAX_TAGS = 24
_COLUMNS = "Tag", "Feature", "X", "Y", "Z", "Along (I, J, K)", "Size", "Depth", "Thread or fit"


def tagged(part: Part) -> list[tuple[str, Hole]]:
    """Return each hole with its tag: N1, N2 and so on."""
    return [(f"N{number}", hole) for number, hole in enumerate(part.holes, 1)]


def datum_holes(part: Part) -> list[Hole]:
    """Return datums B and C: the dowels' holes, or else the first two other holes in datum A."""
    if part.datum_faces or part.slab or not part.holes:
        return []
    level = part.holes[0].shape.start[2]
    in_face = [hole for hole in part.holes if hole.shape.start[2] == level]
    dowels = [hole for hole in in_face if hole.purpose in (Purpose.DOWEL, Purpose.SLOT)]
    others = [hole for hole in in_face if hole.purpose is not Purpose.FEED_BORE]
    return next((holes[:2] for holes in (dowels, others) if len(holes) > 1), [])


def datums_of(part: Part) -> str:
    """Return the letters of the datums from which a part's holes are positioned."""
    if part.cap:
        return "ABC" if part.holes else "AB"
    return "ABC" if part.datum_faces or datum_holes(part) else "A"


def datum_letters(part: Part) -> dict[str, str]:
    """Return the letter of each datum hole, by its tag."""
    datums = datum_holes(part)
    tags = [tag for tag, hole in tagged(part) if any(hole is datum for datum in datums)]
    return dict(zip(tags, "BC", strict=False))


def call_out_datum_faces(
    callouts: Callouts, view: DrawingView, part: Part, spec: Specification, heading: str
) -> None:
    """Add the control frames of datums B and C, if those are faces."""
    zone = spec.units.number(spec.tolerances.position / 2)
    frames = ControlFrame("perpendicularity", zone, "A"), ControlFrame("profile", zone, "AB")
    for letter, (point, _), frame in zip("BC", part.datum_faces, frames, strict=False):
        callouts.frame(frame, view.at(point), view, heading, datum=letter)


def call_out_holes(
    callouts: Callouts, view: DrawingView, part: Part, spec: Specification, shown: Sequence[Hole]
) -> None:
    """Add a control frame for each datum hole and one for the rest, and tag the others `shown`."""
    letters = datum_letters(part)
    square = ControlFrame("perpendicularity", spec.round_zone(1 / 2), "A")
    others = []
    for tag, hole in tagged(part):
        tip = view.edge_of(hole.shape)
        heading = f"{tag}: {size_text(hole.shape, spec.units)} {hole.callout}".strip()
        if letters.get(tag) == "B":
            callouts.frame(square, tip, view, heading, datum="B")
        elif letters.get(tag) == "C":
            zone = spec.zone("position") if hole.shape.is_slot else spec.round_zone()
            callouts.frame(ControlFrame("position", zone, "AB"), tip, view, heading, datum="C")
        elif any(hole is other for other in shown):
            others.append((tag, tip))
    if not others:
        return
    (tag, tip), *rest = others
    heading = f"{tag} AND ALL OTHER HOLES" if len(part.holes) > len(letters) + 1 else tag
    callouts.frame(ControlFrame("position", spec.round_zone(), datums_of(part)), tip, view, heading)
    tag_some(callouts, view, rest)


def tag_some(callouts: Callouts, view: DrawingView, tips: Sequence[tuple[str, Floats]]) -> None:
    """Tag all the holes, or an evenly spaced selection if there are too many."""
    for tag, tip in tips[:: 1 + len(tips) // _MAX_TAGS]:
        callouts.tag(tag, tip, view)


def hole_table(part: Part, units: Units, pose: Floats | None = None) -> list[list[str]]:
    """Return the hole table, in the antenna's coordinates or after the transform `pose` (3, 4)."""
    if pose is None:
        pose = np.eye(4)[:3]
    letters = {} if part.turned else datum_letters(part)
    rows = [list(_COLUMNS)]
    for tag, hole in tagged(part):
        shape = hole.shape
        feature = f"{hole.name} ({letters[tag]})" if tag in letters else hole.name
        position = [units.number(coordinate) for coordinate in transformed(shape.start, pose)]
        direction = ", ".join(
            f"{component:g}" for component in np.round(pose[:, :3] @ shape.axis, 4) + 0.0
        )
        depth = "through" if hole.is_through else units.number(shape.length)
        callout = hole.callout
        if hole.is_tapped and not hole.is_through:
            callout += f", {units.number(THREADED_FRACTION * shape.length)} deep"
        rows.append([tag, feature, *position, direction, size_text(shape, units), depth, callout])
    return rows


def size_text(shape: Cylinder, units: Units) -> str:
    if not shape.is_slot:
        return f"Ø{units.number(shape.diameter)}"
    length = shape.diameter + 2 * float(norm(shape.travel))
    return f"{units.number(shape.diameter)} x {units.number(length)}"
