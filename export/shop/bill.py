"""The bill of materials."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ringfocus.analysis.mechanics.machining import Machining
from ringfocus.formats.csv_file import Cell
from ringfocus.geometry.parts.model.fasteners import Fastener
from ringfocus.geometry.parts.model.part import Part

from .specification import Specification

_HEADINGS = ("item", "quantity", "description", "size", "material", "mass_kg", "file", "design")


def bill_rows(
    parts: Sequence[Part],
    machining: Mapping[str, Machining],
    spec: Specification,
    more: Sequence[Fastener],
) -> list[list[Cell]]:
    counts = Counter(part.copy_of.original if part.copy_of else part.name for part in parts)
    rows = [[counts[it.name], *_made(it, machining[it.name])] for it in parts if not it.copy_of]
    rows += [
        [it.count, it.description, it.size, "Stainless steel", "", ""]
        for it in (*spec.fasteners, *more)
    ]
    return [[*_HEADINGS], *([number, *row, spec.design.name] for number, row in enumerate(rows, 1))]


def _made(part: Part, plan: Machining) -> list[Cell]:
    if bar := part.round_bar:
        size = f"round bar {bar.diameter:g} h9, cut to {bar.length:g}"
    elif part.turned:
        size = "bar {:g} x {:g}".format(*plan.stock_mm)
    else:
        size = "stock " + " x ".join(f"{side:g}" for side in plan.stock_mm)
    mass: Cell = float(f"{plan.mass_kg:.4g}") if plan.mass_kg else ""
    return [part.title, f"{size} mm", part.material.name, mass, f"{part.name}.step"]
