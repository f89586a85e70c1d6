"""The machining sheet: stock, mass, and how to finish the reflecting faces."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

from ringfocus.analysis.mechanics.machining import Machining
from ringfocus.export.labels import label, value_text
from ringfocus.formats.sheet import Sheet, Units
from ringfocus.geometry.parts.material import Material


def machining_sheet(plans: Mapping[str, Machining], material: Material, units: Units) -> Sheet:
    sheet = Sheet(0)
    sheet.text(20, 276, "STOCK AND MASS", 3)
    rows = [["Part", "Stock (X, Y, Z), with allowance", "Finished mass"]]
    for name, plan in plans.items():
        rows.append([name, _stock(plan.stock_mm, units), value_text("kg", plan.mass_kg)])
    top = sheet.table(20, 273, rows, 180)
    sheet.text(20, top - 13, "FINISHING THE REFLECTING FACES", 3)
    top = sheet.table(20, top - 16, _finishing_rows(plans, units), 180)
    notes = [
        f"Masses are for {material.density:g} g/cm³."
        if material.density
        else "No mass is given: set shop.density for this material.",
        "The stepover is measured along the surface, and allows for its tightest convex bend. For "
        "passes evenly spaced in plan, use the stepover in plan.",
        "Radii are taken clear of the ridge and the apex, which are convex and need no small tool.",
        "The corner between the dish's face and its hub is in shadow. A radius may stay in it.",
    ]
    if any(plan.left_in_valley_mm is not None for plan in plans.values()):
        notes.append("No ball reaches the floor of the mould's valley: see the table.")
    sheet.notes(20, top - 10, "NOTES", notes, 240)
    return sheet


def _stock(sides: Sequence[float], units: Units) -> str:
    text = f"{' x '.join(map(units.number, sides))} {units.name}"
    return f"Ø{text}" if len(sides) == 2 else text


def _finishing_rows(plans: Mapping[str, Machining], units: Units) -> list[list[str]]:
    def cell(key: str, value: float | None) -> str:
        if value is not None and key.endswith("_mm"):
            return units.length(float(f"{value:.3g}"))
        return value_text(key, value)

    columns = {name: asdict(plan.finishing) for name, plan in plans.items() if plan.finishing}
    for name, plan in plans.items():
        if plan.left_in_valley_mm is not None:
            columns[name]["left_in_valley_mm"] = plan.left_in_valley_mm
    keys = dict.fromkeys(key for column in columns.values() for key in column)
    rows = [[label(key), *(cell(key, it.get(key)) for it in columns.values())] for key in keys]
    return [["", *columns], *rows]
