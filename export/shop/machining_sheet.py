"""The machining sheets: stock, mass, how to finish the faces, and the order of operations."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

from ringfocus.analysis.mechanics.machining import Machining
from ringfocus.export.labels import label, value_text
from ringfocus.formats.cad.sheet import Sheet, Units
from ringfocus.geometry.parts.model.material import Material

from .specification import Specification
from .symbols import COLUMN_X

_MOST_ROWS, _MOST_COLUMNS = 44, 5


_PANEL_STEPS = (
    "Set the plate on an angle block, tilted as its drawing says, so that the cutter runs along Z.",
    "Set-up 1: cut the back, its bosses and the four sides, leaving tabs to the plate at the "
    "corners. Drill and tap the bosses. Leave the pins' holes for assembly.",
    "Set-up 2: turn it over, bed the back in wax or filled epoxy, and cut the face. "
    "Cut off the tabs.",
)


def machining_sheet(plans: Mapping[str, Machining], material: Material, units: Units) -> Sheet:
    sheet = Sheet(0)
    sheet.text(20, 276, "STOCK AND MASS", 3)
    kinds: dict[tuple[str, ...], list[str]] = {}
    for name, plan in plans.items():
        mill = f"Ø{units.length(plan.end_mill_mm)}" if plan.end_mill_mm else "-"
        mass = value_text("kg", plan.mass_kg and float(f"{plan.mass_kg:.3g}"))
        kinds.setdefault((_stock(plan.stock_mm, units), mass, mill), []).append(name)
    rows = [
        [names[0] + f" and {len(names) - 1} more" * (len(names) > 1), *cells]
        for cells, names in kinds.items()
    ]
    rows = (
        rows if len(rows) <= _MOST_ROWS else [*rows[:_MOST_ROWS], ["Others", "see bom.csv", "", ""]]
    )
    sheet.table(
        20, 273, [["Part", "Stock, with allowance", "Finished mass", "End mill"], *rows], 180
    )
    sheet.text(215, 276, "FINISHING THE REFLECTING FACES", 3)
    top = sheet.table(215, 273, _finishing_rows(plans, units), 190)
    notes = [
        f"Masses are for {material.density:g} g/cm³."
        if material.density
        else "No mass is given: set shop.density for this material.",
        "The stepover is measured along the surface, and allows for its tightest convex bend. For "
        "passes evenly spaced in plan, use the stepover in plan.",
        "Radii are taken clear of the ridge and the apex, which are convex and need no small tool. "
        "A shaped subreflector is tightest near its apex; a larger ball will do further out.",
        "The corner between the dish's face and its hub is in shadow. A radius may stay in it.",
    ]
    if any(plan.left_in_valley_mm is not None for plan in plans.values()):
        notes.append("No ball reaches the floor of the mould's valley: see the table.")
    sheet.notes(215, top - 10, "NOTES", notes, 190)
    return sheet


def operations_sheet(spec: Specification, studs: Sequence[Sequence[float]]) -> Sheet:
    """`studs` are rows of x, y and the height of the dish's back above the fixture."""
    sheet, length = Sheet(0), spec.units.length
    dish = [
        "Use stress-relieved plate. Both set-ups are three-axis, and every hole is along Z.",
        "Set-up 1, back upwards, held by the stock's sides: face datum A, cut the back and the "
        "outline down to the rim, and drill, ream and tap every hole. The front stays solid, and "
        "backs the wall.",
    ]
    if studs:
        dish += [
            "Screw the studs into fixture.step to the heights in the table. "
            "Dowel the dish on it by "
            "datum A, and bolt it down through counterbores in the waste above the hub.",
            "Bed each stud's tip on the back in hot-melt glue or filled epoxy, "
            "without pushing on it.",
            f"Set-up 2: rough the face to {length(spec.sizes.wall / 2)} above size, from the rim "
            "inwards, so that thick stock always backs the cut. "
            "Let it rest, and bed the studs afresh.",
        ]
    else:
        dish.append("Set-up 2: bolt it down on datum A, and rough the face. Let it rest.")
    dish += [
        "Finish the face with the ball mill. Then face the hub, moving one screw at a time.",
        "Probe main.xyz before you release it, and again after.",
    ]
    top = sheet.notes(20, 279, "ORDER OF OPERATIONS: THE DISH", dish, 240)
    sub = [
        "Set-up 1: face the back, cut the outline, and drill, ream and tap its holes.",
        "Set-up 2: dowel and screw it to a plate by those holes, and cut the face. Finish towards "
        "the apex with light cuts, and guard the point afterwards.",
    ]
    top = sheet.notes(20, top - 10, "THE SUBREFLECTOR", sub, 240)
    if spec.panels:
        sheet.notes(20, top - 10, "THE PANELS", _PANEL_STEPS, 240)
    if studs:
        rows = [[spec.units.number(it) for it in row] for row in studs]
        sheet.text(COLUMN_X, 276, "STUDS OF THE FIXTURE", 3)
        sheet.table(COLUMN_X, 273, [["X", "Y", "Height to the back"], *rows], 110)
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
    columns = dict(sorted(columns.items(), key=lambda it: "-" in it[0])[:_MOST_COLUMNS])
    for name, plan in plans.items():
        if plan.left_in_valley_mm is not None:
            columns[name]["left_in_valley_mm"] = plan.left_in_valley_mm
    keys = dict.fromkeys(key for column in columns.values() for key in column)
    rows = [[label(key), *(cell(key, it.get(key)) for it in columns.values())] for key in keys]
    return [["", *columns], *rows]
