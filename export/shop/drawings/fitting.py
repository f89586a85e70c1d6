"""The assembly's second sheet: the tolerance stack, how to set the antenna, and its mount."""

from ringfocus.analysis.mechanics.loads import Sag
from ringfocus.core.vectors import norm
from ringfocus.export.shop.drafting.paper import (
    COLUMN_TOP,
    LEFT,
    column_notes,
    headed_table,
)
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.stack import Stack
from ringfocus.geometry.parts.reflectors.mount import tapped_mount_note

# The tables at the left: their width, the level that they hang from, and the gap over each.
_WIDTH = 252
_TOP = COLUMN_TOP + 6
_TABLE_GAP = 13
_TERMS_HEIGHT = 2.2
_NOTES_GAP = 8
# The wind in m/s for which the mount's loads are also given.
_GALE = 50


def fitting_sheet(spec: Specification) -> Sheet:
    """Tables at the left, and notes at the right."""
    sheet = Sheet(has_views=False)
    top = _TOP
    if spec.stacks:
        top = _table(
            sheet, top, heading="WORST-CASE TOLERANCE STACK, to either side", rows=_stack_rows(spec)
        )
        for stack in spec.stacks:
            terms = [f"{name} {_amount(spec, stack, size)}" for name, size in stack.terms.items()]
            text = f"{stack.name}: {' + '.join(terms)}"
            top = sheet.paragraph(LEFT, top=top, text=text, width=_WIDTH, height=_TERMS_HEIGHT)
    rows = [["Between", "Size"]]
    rows += [[name, spec.units.length(size)] for name, size in spec.check_dimensions.items()]
    top = _table(sheet, top, heading="CHECK DIMENSIONS, straight from edge to edge", rows=rows)
    if spec.sag:
        _table(
            sheet,
            top,
            heading="LOADS ON THE MOUNT, at the middle of datum A",
            rows=_mount_rows(spec.sag),
        )
    foot = column_notes(sheet, _mount_notes(spec), heading="MOUNT")
    if spec.support and (steps := spec.support.setting_steps(spec.units.length)):
        heading = "SEALING" if spec.sizes.sub.seat else "SETTING"
        column_notes(sheet, steps, heading=heading, top=foot - _NOTES_GAP)
    return sheet


def _table(sheet: Sheet, top: float, heading: str, rows: list[list[str]]) -> float:
    foot = headed_table(sheet, LEFT, top - _TABLE_GAP, heading=heading, rows=rows, width=_WIDTH)
    return foot - 1


def _amount(spec: Specification, stack: Stack, value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.3f}°" if stack.is_angle else spec.units.number(value)


def _stack_rows(spec: Specification) -> list[list[str]]:
    rows = [["Stack", "Sum", "Room", "Taken up by", "Covered", "Set to", "Needed"]]
    for it in spec.stacks:
        total, room, step, limit = (
            _amount(spec, it, size) for size in (it.total, it.room, it.step, spec.limit_on(it))
        )
        rows.append(
            [it.name, total, room, it.taken_by, "yes" if it.is_covered else "NO", step, limit]
        )
    return rows


def _mount_rows(sag: Sag) -> list[list[str]]:
    in_wind = sag.cases["wind"].on_mount
    loads = {
        "Weight, at the zenith": sag.cases["zenith"].on_mount,
        "Weight, at the horizon": sag.cases["horizon"].on_mount,
        f"Wind on the face, {sag.wind:g} m/s": in_wind,
        f"Wind on the face, {_GALE} m/s": in_wind * (_GALE / sag.wind) ** 2,
    }
    rows = [["Case", "Along Z", "Across", "Moment"]]
    for name, load in loads.items():
        along = abs(load[2])
        across = norm(load[:2])
        moment = norm(load[3:]) / 1000
        rows.append([name, f"{along:.1f} N", f"{across:.1f} N", f"{moment:.1f} N m"])
    return rows


def _mount_notes(spec: Specification) -> list[str]:
    pattern = spec.sizes.dish.hub_bolts
    length = spec.units.length
    notes = [
        f"The mount needs a flat of Ø{length(2 * spec.sizes.dish.hub_radius)} under datum A, "
        "as stiff as the hub. A wider plate must clear the dish's back."
    ]
    if pattern.bolts:
        notes.append(
            spec.horn.mount_note(length) if spec.horn else tapped_mount_note(pattern, length)
        )
    if pattern.dowels:
        drawing = "hub.pdf" if spec.formed else "main.pdf"
        notes.append(
            f"Give it two dowels, placed as in {drawing}. One meets a hole, the other a slot."
        )
    if spec.sizes.dish.bore:
        notes.append(f"Leave an opening of Ø{length(spec.sizes.dish.bore)} for the feed.")
    return [
        *notes,
        "The loads leave out the hub, any part of the feed that carries nothing, and wind from the "
        "side. They are an estimate, and no structural certificate.",
    ]
