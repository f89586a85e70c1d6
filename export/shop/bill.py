"""The bill of materials."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ..formats.csv_file import Cell
from ..output import Figures
from ..parts.fasteners import preferred
from ..parts.features import Cylinder, Part
from .part_notes import Brief, title_of


def bill_rows(
    parts: Sequence[Part], machining: Mapping[str, Figures], brief: Brief
) -> list[list[Cell]]:
    design = brief.layout.antenna.design
    rows: list[list[Cell]] = []
    for part in parts:
        mass, rod = machining[part.name]["mass_kg"], part.pads[0] if part.pads else None
        size = "stock " + " x ".join(f"{side:g}" for side in machining[part.name]["stock_mm"])
        if part.name.startswith("strut") and isinstance(rod, Cylinder):
            size = f"round bar {rod.diameter:g} h9, cut to {rod.length:g}"
        rows.append(
            [
                1,
                title_of(part),
                f"{size} mm",
                design.shop.material,
                float(f"{mass:.4g}") if mass else "",
                f"{part.name}.step",
            ]
        )
    rows += [
        [count, name, size, "Stainless steel", "", ""]
        for (name, size), count in _fasteners(brief).items()
        if count
    ]
    header: list[Cell] = [
        "item",
        "quantity",
        "description",
        "size",
        "material",
        "mass_kg",
        "file",
        "design",
    ]
    return [header, *([number, *row, design.name] for number, row in enumerate(rows, 1))]


def _fasteners(brief: Brief) -> Counter[tuple[str, str]]:
    layout, found = brief.layout, Counter[tuple[str, str]]()
    hub, sub, support = layout.sizes.hub_bolts, layout.sizes.sub_bolts, layout.support
    grip, depth = layout.dish.top - layout.dish.seat, layout.sizes.hole_depth
    found[
        "Socket screw ISO 4762, dish to mount", f"{hub.screw.name}, {grip:.4g} mm plus the mount"
    ] = hub.bolts
    found["Washer ISO 7092, dish to mount", hub.screw.name] = hub.bolts
    for size in hub.dowels:
        found["Dowel ISO 8734, dish to mount", f"{size:g} m6 x {preferred(4 * size):g} mm"] += 1
    # Screws and dowels stop short of the floors of the blind holes.
    plate = support.disc.length if support else 0
    length = (
        f" x {_length_within(plate + 0.75 * depth):g} mm"
        if support
        else f", at most {0.75 * depth:g} mm into the part"
    )
    found["Socket screw ISO 4762, subreflector", sub.screw.name + length] = sub.bolts
    for size in sub.dowels:
        found[
            "Dowel ISO 8734, subreflector",
            f"{size:g} m6 x {_length_within(0.9 * depth + (plate or depth)):g} mm",
        ] += 1
    for strut in support.struts if support else ():
        found[
            "Pin ISO 8734, struts",
            f"{strut.pin:g} m6 x {_length_within(2 * strut.rod.diameter):g} mm",
        ] += 2 * bool(strut.pin)
    return found


def _length_within(limit: float) -> float:
    """The longest stock length: even numbers to 20 mm, then fives, then tens."""
    step = 2 if limit < 25 else 5 if limit < 70 else 10
    return (
        min(limit // step * step, 20 if limit < 25 else limit) if limit >= 6 else preferred(limit)
    )
