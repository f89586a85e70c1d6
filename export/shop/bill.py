"""The bill of materials."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ringfocus.export.writers.output import Figures
from ringfocus.formats.csv_file import Cell
from ringfocus.geometry.parts.fasteners import preferred_size
from ringfocus.geometry.parts.features import Cylinder, Part

from .part_notes import Specification, title_of


def bill_rows(
    parts: Sequence[Part], machining: Mapping[str, Figures], spec: Specification
) -> list[list[Cell]]:
    design = spec.layout.antenna.design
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
        for (name, size), count in _fasteners(spec).items()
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


def _fasteners(spec: Specification) -> Counter[tuple[str, str]]:
    layout, found = spec.layout, Counter[tuple[str, str]]()
    hub, sub, support = layout.sizes.hub_bolts, layout.sizes.sub_bolts, layout.support
    grip, depth = layout.dish.top - layout.dish.seat, layout.sizes.hole_depth
    size = f"{hub.screw.name}, {grip:.4g} mm plus the mount"
    found["Socket screw ISO 4762, dish to mount", size] = hub.bolts
    found["Washer ISO 7092, dish to mount", hub.screw.name] = hub.bolts
    for dowel in hub.dowels:
        found["Dowel ISO 8734, dish to mount", _pin_size(dowel, preferred_size(4 * dowel))] += 1
    # Screws and dowels stop short of the floors of the blind holes.
    plate = support.disc.length if support else 0
    size = f"{sub.screw.name}, at most {0.75 * depth:g} mm into the part"
    if support:
        size = f"{sub.screw.name} x {_length_within(plate + 0.75 * depth):g} mm"
    found["Socket screw ISO 4762, subreflector", size] = sub.bolts
    for dowel in sub.dowels:
        length = _length_within(0.9 * depth + (plate or depth))
        found["Dowel ISO 8734, subreflector", _pin_size(dowel, length)] += 1
    for strut in support.struts if support else ():
        if strut.pin:
            length = _length_within(2 * strut.rod.diameter)
            found["Pin ISO 8734, struts", _pin_size(strut.pin, length)] += 2
    return found


def _pin_size(diameter: float, length: float) -> str:
    return f"{diameter:g} m6 x {length:g} mm"


def _length_within(limit: float) -> float:
    """The longest stock length: even numbers to 20 mm, then fives, then tens."""
    if limit < 6:
        return preferred_size(limit)
    if limit < 25:
        return min(limit // 2 * 2, 20)
    step = 5 if limit < 70 else 10
    return limit // step * step
