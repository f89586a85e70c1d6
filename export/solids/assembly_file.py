"""assembly.step: like parts as instances of one product, with any fasteners in their places."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import to_nearest, transformed, xyz
from ringfocus.export.colours import COLOURS
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.bought import Fastener
from ringfocus.geometry.parts.model.fastener_solids import Place
from ringfocus.geometry.parts.model.part import Part, Role

from .build import origin_cross, revolved_sheet, revolved_solid
from .shapes import Shape, solids_of, vertices_of
from .step_io import Instance, load_step, save_step
from .surfaces import is_same_shape

_FASTENER_COLOUR = 0.3, 0.3, 0.32
# In mm: what a pose's twelve digits keep of a fastener's corners.
_FASTENER_PLACE = 1e-4


def save_assembly(
    path: Path,
    layout: Layout,
    parts: Sequence[Part],
    solids: Mapping[str, Shape],
    fasteners: Sequence[Fastener] = (),
) -> None:
    """Also the feed's outline unless the design has a horn, and a cross at the origin."""
    outline = layout.feed_outline
    shapes: dict[str, Shape] = {it.name: solids[it.name] for it in parts if it.is_first_of_kind}
    instances = {it.name: Instance(it.original.original, it.original.pose) for it in parts}
    colours = {part.name: COLOURS[part.role] for part in parts} | {"feed": COLOURS[Role.FEED]}
    marks = {} if layout.horn else {"feed": revolved_sheet(outline)}
    marks["phase-centre"] = origin_cross(outline[0, 0] / 2)
    shapes |= marks
    instances |= {name: Instance(name) for name in marks}
    for name, (product, fastener, place) in _placed(fasteners).items():
        if product not in shapes:
            shapes[product] = revolved_solid(fastener.body.outline)
            colours[product] = _FASTENER_COLOUR
        instances[name] = Instance(product, place.pose)
    save_step(path, layout.antenna.design.name, shapes, colours=colours, instances=instances)


def verify_assembly(
    path: Path,
    parts: Sequence[Part],
    singles: Mapping[str, Shape],
    fasteners: Sequence[Fastener] = (),
) -> None:
    """Refuse an assembly that lacks a part, or holds one that differs from its own file's."""
    shapes = load_step(path, bare=True)
    outline = [] if any(part.role is Role.HORN for part in parts) else ["feed"]
    placed = _placed(fasteners)
    if list(shapes) != [*(part.name for part in parts), *outline, "phase-centre", *placed]:
        raise CheckError(f"{path.name}: holds {', '.join(shapes)}, which are not its parts.")
    for name in (part.name for part in parts):
        if len(solids_of(shapes[name])) != 1 or not is_same_shape(shapes[name], singles[name]):
            raise CheckError(f"{path.name}: {name} is not where {name}.step has it.")
    for name, (_, fastener, place) in placed.items():
        radius, z = fastener.body.outline[fastener.body.outline[:, 0] > 0].T
        corners = transformed(xyz(radius, 0, z), place.pose)
        if to_nearest(corners, vertices_of(shapes[name])).max() > _FASTENER_PLACE:
            raise CheckError(f"{path.name}: {name} is not in its place.")


def _placed(fasteners: Sequence[Fastener]) -> dict[str, tuple[str, Fastener, Place]]:
    """By the name of each instance: that of its product, what it is, and where."""
    counts = Counter[str]()
    placed = {}
    for fastener in fasteners:
        words = f"{fastener.description.partition(',')[0]} {fastener.size}"
        product = re.sub(r"[^a-z0-9.]+", "-", words.casefold().replace(" mm", "")).strip("-")
        for place in fastener.places:
            counts[product] += 1
            placed[f"{product}-no-{counts[product]}"] = product, fastener, place
    return placed
