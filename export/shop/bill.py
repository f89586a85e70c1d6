"""The bill of materials."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ringfocus.analysis.mechanics.machining import Machining
from ringfocus.formats.csv_file import Cell
from ringfocus.geometry.parts.model.bought import Fastener
from ringfocus.geometry.parts.model.part import Part

from .specification import Specification

_HEADINGS = ("item", "quantity", "description", "size", "material", "mass_kg", "file", "design")


def bill_rows(
    parts: Sequence[Part],
    machining: Mapping[str, Machining],
    spec: Specification,
    for_tooling: Sequence[Fastener],
) -> list[list[Cell]]:
    """The headings, a row for each part that is made, and one for each kind that is bought."""
    counts = Counter(part.copy_of.original if part.copy_of else part.name for part in parts)
    items: list[list[Cell]] = []
    for part in parts:
        if not part.copy_of:
            items.append([counts[part.name], *_made(part, machining[part.name])])
    for it in (*spec.fasteners, *for_tooling):
        items.append([it.count, it.description, it.size, it.material, "", ""])
    rows: list[list[Cell]] = [list(_HEADINGS)]
    return rows + [[number, *item, spec.design.name] for number, item in enumerate(items, 1)]


def _made(part: Part, plan: Machining) -> list[Cell]:
    if bar := part.round_bar:
        size = f"round bar {bar.diameter:g} h9, cut to {bar.length:g}"
    elif part.turned:
        size = "bar {:g} x {:g}".format(*plan.stock_mm)
    else:
        size = "stock " + " x ".join(f"{side:g}" for side in plan.stock_mm)
    mass: Cell = float(f"{plan.mass_kg:.4g}") if plan.mass_kg else ""
    return [part.title, f"{size} mm", part.material.name, mass, f"{part.name}.step"]
