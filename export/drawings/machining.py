"""The machining sheets: stock, mass, how to finish the faces, and the order of operations."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import asdict

from ringfocus.analysis.machining import Machining, hardest
from ringfocus.formats.cad.sheet import Sheet, Units
from ringfocus.geometry.parts.materials import Material

from ..labels import label, value_text
from ..specification import Specification, Studs
from .sheet import COLUMN_X, LEFT, headed_table

_TABLES_TOP = 273
# The first sheet: the table of stock at the left, and that of finishing at the right.
_STOCK_WIDTH = 180
_FINISHING_X = 215
_FINISHING_WIDTH = 190
_MAX_ROWS = 44
# The second: lists of steps at the left, and the table of studs in the column.
_STEPS_TOP = 279
_STEPS_WIDTH = 240
_STUDS_WIDTH = 110
_NOTES_GAP = 10

_SUB_STEPS = (
    "Set-up 1: face the back, cut the outline, and drill, ream and tap its holes.",
    "Set-up 2: dowel and screw it to a plate by those holes, and cut the face. Finish towards "
    "the apex with light cuts, and guard the point afterwards.",
)


_TURNED_CAP_STEPS = (
    "Hold the bar in a lathe, and turn the face, the rim and the cone's seat at one setting.",
    "Part it off, hold it by the seat in soft jaws, and face the back.",
)
_MILLED_CAP_STEPS = (
    "Set-up 1, three-axis, held by spare stock behind its back: cut the face, the outline and the "
    "cone's seat. Then drill the key's hole from the side.",
    "Set-up 2: hold it by the seat in soft jaws, and face the back.",
)


def machining_sheet(
    plans: Mapping[str, Machining], material: Material, spec: Specification
) -> Sheet:
    """Return each part's stock and mass, and the ball mill for each reflecting face."""
    units = spec.units
    sheet = Sheet(scale=0)
    headed_table(
        sheet,
        x=LEFT,
        top=_TABLES_TOP,
        heading="STOCK AND MASS",
        rows=_stock_rows(plans, units),
        width=_STOCK_WIDTH,
    )
    heading = "FINISHING THE REFLECTING FACES"
    panel_plan = spec.construction.panels
    panels = {panel.kind for panel in panel_plan.panels} if panel_plan else set()
    rows = _finishing_rows(plans, panels, units)
    foot = headed_table(sheet, _FINISHING_X, _TABLES_TOP, heading, rows, _FINISHING_WIDTH)
    notes = [
        f"Machined metal is taken to weigh {material.density:g} g/cm³."
        if material.density
        else "No mass is given: set shop.density for this material.",
        "The stepover is measured along the surface, and allows for its tightest convex bend. For "
        "passes evenly spaced in plan, use the stepover in plan.",
        "Radii are taken clear of the ridge and the apex, where they have no bound.",
    ]
    if any(plan.outer for plan in plans.values()):
        notes.append(
            "The subreflector is tightest near its middle. Finish the rest with the larger ball, "
            "and only the middle with the smaller."
        )
    notes += spec.construction.finishing_notes
    if any(plan.left_in_valley_mm is not None for plan in plans.values()):
        notes.append("No ball reaches the floor of the mould's valley: see the table.")
    sheet.notes(_FINISHING_X, foot - _NOTES_GAP, "NOTES", notes, _FINISHING_WIDTH)
    return sheet


def operations_sheet(spec: Specification, studs: Studs | None) -> Sheet:
    """Return the order of operations, and the heights of any fixture's studs."""
    sheet = Sheet(scale=0)
    operations = spec.construction.operations(spec.units.length, spec.limits.rms)
    top: float = _STEPS_TOP
    for subject, steps in (operations | {"THE SUBREFLECTOR": _sub_steps(spec)}).items():
        heading = f"ORDER OF OPERATIONS: {subject}"
        top = sheet.notes(LEFT, top, heading, steps, _STEPS_WIDTH) - _NOTES_GAP
    if studs:
        rows = [["X", "Y", f"Height to {studs.tip}"]]
        rows += [[spec.units.number(value) for value in row] for row in studs.rows.tolist()]
        headed_table(sheet, COLUMN_X, _TABLES_TOP, "STUDS OF THE FIXTURE", rows, _STUDS_WIDTH)
    return sheet


def _sub_steps(spec: Specification) -> Sequence[str]:
    seat = spec.sizes.sub.seat
    if seat is None:
        return _SUB_STEPS
    return _MILLED_CAP_STEPS if seat.key else _TURNED_CAP_STEPS


def _stock_rows(plans: Mapping[str, Machining], units: Units) -> list[list[str]]:
    """Return the table of stock. Parts with the same figures have one row."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for name, plan in plans.items():
        mass = value_text("kg", plan.mass_kg and float(f"{plan.mass_kg:.3g}"))
        mill = f"Ø{units.length(plan.end_mill_mm)}" if plan.end_mill_mm else "-"
        alike.setdefault((_stock(plan.stock_mm, units), mass, mill), []).append(name)
    rows = []
    for cells, (first, *others) in alike.items():
        rows.append([f"{first} and {len(others)} more" if others else first, *cells])
    if len(rows) > _MAX_ROWS:
        rows[_MAX_ROWS:] = [["Others", "see bom.csv", "", ""]]
    return [["Part", "Stock, with allowance", "Finished mass", "End mill"], *rows]


def _stock(sides: Sequence[float], units: Units) -> str:
    text = f"{' x '.join(map(units.number, sides))} {units.name}"
    return f"Ø{text}" if len(sides) == 2 else text


def _finishing_rows(
    plans: Mapping[str, Machining], panels: Set[str], units: Units
) -> list[list[str]]:
    """Return the table of finishing passes. All the `panels` have one column."""

    def cell(key: str, value: float | None) -> str:
        if value is not None and key.endswith("_mm"):
            return units.length(float(f"{value:.3g}"))
        return value_text(key, value)

    faces = {name: plan.finishing for name, plan in plans.items() if plan.finishing}
    columns = {name: asdict(face) for name, face in faces.items() if name not in panels}
    for name, plan in plans.items():
        if plan.outer:
            beyond = units.number(2 * plan.outer.beyond_mm)
            columns[f"{name}, past Ø{beyond}"] = asdict(plan.outer.finishing)
    if panels:
        columns["any panel"] = asdict(hardest([faces[name] for name in panels]))
    for name, plan in plans.items():
        if plan.left_in_valley_mm is not None:
            columns[name]["left_in_valley_mm"] = plan.left_in_valley_mm
    keys = dict.fromkeys(key for column in columns.values() for key in column)
    rows = [
        [label(key), *(cell(key, column.get(key)) for column in columns.values())] for key in keys
    ]
    return [["", *columns], *rows]
