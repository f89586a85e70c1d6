"""The bill of materials. The assembly's balloons have its numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ringfocus.analysis.mechanics.machining import Machining
from ringfocus.formats.csv_file import Cell
from ringfocus.geometry.parts.model.bought import Fastener
from ringfocus.geometry.parts.model.part import Part

_HEADINGS = ("item", "quantity", "description", "size", "material", "mass_kg", "file", "design")
# An item names at most so many of the numbers that its parts are marked with.
_MOST_MARKS = 8


@dataclass(frozen=True, kw_only=True)
class BillItem:
    """A distinct part that is made, or a kind of fastener that is bought."""

    number: int
    quantity: int
    description: str
    of: Part | Fastener


def bill_items(parts: Sequence[Part], fasteners: Sequence[Fastener]) -> list[BillItem]:
    """The antenna's parts, its fasteners, and then the tooling."""
    made = []
    for part in (it for it in parts if it.is_first_of_kind):
        alike = [it for it in parts if it.original.original == part.name]
        marks = [str(it.number) for it in alike if it.like][:_MOST_MARKS]
        made.append((len(alike), ", ".join([part.title, *marks]), part))
    rows: list[tuple[int, str, Part | Fastener]] = [it for it in made if it[2].is_mounted]
    rows += [(it.count, it.description, it) for it in fasteners]
    rows += [it for it in made if not it[2].is_mounted]
    return [
        BillItem(number=number, quantity=quantity, description=description, of=thing)
        for number, (quantity, description, thing) in enumerate(rows, 1)
    ]


def bill_rows(
    items: Sequence[BillItem],
    machining: Mapping[str, Machining],
    for_tooling: Sequence[Fastener],
    design_name: str,
) -> list[list[Cell]]:
    """The headings, a row for each item, and one for each kind that is bought for the tooling."""
    more = (
        BillItem(number=number, quantity=it.count, description=it.description, of=it)
        for number, it in enumerate(for_tooling, len(items) + 1)
    )
    rows: list[list[Cell]] = [list(_HEADINGS)]
    for item in (*items, *more):
        if isinstance(item.of, Part):
            cells = _made(item.of, machining[item.of.name])
        else:
            cells = [item.of.size, item.of.material, "", ""]
        rows.append([item.number, item.quantity, item.description, *cells, design_name])
    return rows


def _made(part: Part, plan: Machining) -> list[Cell]:
    if bar := part.round_bar:
        size = f"round bar {bar.diameter:g} h9, cut to {bar.length:g}"
    elif part.turned:
        size = "bar {:g} x {:g}".format(*plan.stock_mm)
    else:
        form = "blank" if part.is_formed else "stock"
        size = f"{form} " + " x ".join(f"{side:g}" for side in plan.stock_mm)
    mass: Cell = float(f"{plan.mass_kg:.4g}") if plan.mass_kg else ""
    return [f"{size} mm", part.material.name, mass, f"{part.name}.step"]
