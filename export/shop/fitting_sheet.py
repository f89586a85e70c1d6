"""The assembly's second sheet: the tolerance stack, how to set the antenna, and its mount."""

import numpy as np

from ringfocus.core.vectors import norm
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.fasteners import MOUNT_DEPTH
from ringfocus.geometry.parts.model.stack import Stack

from .specification import Specification
from .symbols import COLUMN_TOP, COLUMN_WIDTH, COLUMN_X

_WIDTH = 252
# The wind in m/s for which the mount's loads are also given.
_GALE = 50


def fitting_sheet(spec: Specification) -> Sheet:
    sheet, top = Sheet(1), COLUMN_TOP + 6
    if spec.stacks:
        top = _titled(sheet, top, "WORST-CASE TOLERANCE STACK, to either side", _stack_rows(spec))
        for stack in spec.stacks:
            terms = " + ".join(
                f"{name} {_amount(spec, stack, it)}" for name, it in stack.terms.items()
            )
            top = sheet.paragraph(20, top, f"{stack.name}: {terms}", _WIDTH, 2.2)
    rows = [[name, spec.units.length(size)] for name, size in spec.check_dimensions.items()]
    top = _titled(
        sheet, top, "CHECK DIMENSIONS, straight from edge to edge", [["Between", "Size"], *rows]
    )
    if spec.sag:
        _titled(sheet, top, "LOADS ON THE MOUNT, at the middle of datum A", _mount_rows(spec))
    top = sheet.notes(COLUMN_X, COLUMN_TOP, "MOUNT", _mount_notes(spec), COLUMN_WIDTH)
    if spec.support:
        sheet.notes(COLUMN_X, top - 8, "SETTING", _setting(spec), COLUMN_WIDTH)
    return sheet


def _titled(sheet: Sheet, top: float, title: str, rows: list[list[str]]) -> float:
    sheet.text(20, top - 10, title, 3)
    return sheet.table(20, top - 13, rows, _WIDTH) - 1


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


def _mount_rows(spec: Specification) -> list[list[str]]:
    assert spec.sag
    cases, wind = spec.sag.cases, spec.sag.wind
    loads = {
        "Weight, at the zenith": cases["zenith"].on_mount,
        "Weight, at the horizon": cases["horizon"].on_mount,
        f"Wind on the face, {wind:g} m/s": cases["wind"].on_mount,
        f"Wind on the face, {_GALE} m/s": cases["wind"].on_mount * (_GALE / wind) ** 2,
    }
    rows = [["Case", "Along Z", "Across", "Moment"]]
    for name, load in loads.items():
        sizes = np.abs([load[2], norm(load[:2]), norm(load[3:]) / 1000])
        rows.append(
            [name, *(f"{it:.1f} {unit}" for it, unit in zip(sizes, ("N", "N", "N m"), strict=True))]
        )
    return rows


def _mount_notes(spec: Specification) -> list[str]:
    pattern, length = spec.sizes.hub_bolts, spec.units.length
    notes = [
        f"The mount needs a flat of Ø{length(2 * spec.sizes.hub_radius)} under datum A, as stiff "
        "as the hub. A wider plate must clear the dish's back."
    ]
    if pattern.bolts:
        notes.append(
            f"Tap it {pattern.bolts} x {pattern.screw.name}, "
            f"{length(MOUNT_DEPTH * pattern.screw.size)} deep, on a circle of "
            f"Ø{length(2 * pattern.radius)}. The screws go in from the dish's front."
        )
    if pattern.dowels:
        notes.append(
            "Give it two dowels, placed as in main.pdf. One meets a hole, the other a slot."
        )
    if spec.sizes.bore:
        notes.append(f"Leave an opening of Ø{length(spec.sizes.bore)} for the feed.")
    return [
        *notes,
        "The loads leave out the hub and the feed, and wind from the side. They are an estimate, "
        "and no structural certificate.",
    ]


def _setting(spec: Specification) -> list[str]:
    assert spec.support
    pitch = spec.support.carrier.pusher.pitch
    turn = f" A full turn of all three moves it {spec.units.length(pitch)}." if pitch else ""
    return [
        "Point the dish up. Slacken the subreflector's screws until they just hold it.",
        f"Set its height and tilt with the three push screws, to the four height dimensions.{turn}",
        "With a dial gauge on its edge, tap it sideways and round until each pair of centring and "
        "turn dimensions is equal.",
        "Tighten its screws against the push screws, and measure again. "
        "Peak the height on a signal "
        "if you can.",
    ]
