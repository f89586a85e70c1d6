"""What a part's drawing says in words, and its table of holes."""

import numpy as np

from ringfocus.core.vectors import Floats, norm
from ringfocus.formats.sheet import Units
from ringfocus.geometry.parts.features import Hole
from ringfocus.geometry.parts.part import Part, Role
from ringfocus.geometry.surface import Creases

from .specification import Specification

_DATUM_FACES = {Role.DISH: "flat seat", Role.CARRIER: "face that meets the subreflector"}


def tagged(part: Part) -> list[tuple[str, Hole]]:
    return [(f"N{number}", hole) for number, hole in enumerate(part.holes, 1)]


def datum_holes(part: Part) -> list[Hole]:
    """Datums B and C: the dowels, or failing those the first two bolt holes."""
    for purposes in (("dowel", "slot"), ("bolt",)):
        if len(found := [hole for hole in part.holes if hole.purpose in purposes]) > 1:
            return found[:2]
    return []


def datum_letters(part: Part) -> dict[str, str]:
    """The letter of each datum hole, by its tag."""
    tags = [tag for tag, hole in tagged(part) if any(hole is it for it in datum_holes(part))]
    return dict(zip(tags, "BC", strict=False))


def datum_level(part: Part, points: Floats) -> float:
    """z of datum A: the flat face farthest from the reflecting one, or the carrier's seat."""
    if part.reflector is None:
        return float(part.holes[0].shape.start[2])
    return float(points[:, 2].min() if part.reflector.surface.facing > 0 else points[:, 2].max())


def hole_table(part: Part, units: Units) -> list[list[str]]:
    rows = [["Tag", "Feature", "X", "Y", "Z", "Along (I, J, K)", "Size", "Depth", "Thread or fit"]]
    letters = datum_letters(part)
    for tag, hole in tagged(part):
        shape, size = hole.shape, f"Ø{units.number(hole.shape.diameter)}"
        if shape.is_slot:
            size = f"{size[1:]} x {units.number(shape.diameter + 2 * float(norm(shape.travel)))}"
        thread = f", {units.number(0.75 * shape.length)} deep" if hole.fit.endswith("6H") else ""
        rows.append([
            tag,
            hole.purpose + (f" ({letters[tag]})" if tag in letters else ""),
            *map(units.number, shape.start),
            ", ".join(f"{value:g}" for value in np.round(shape.axis, 4) + 0.0),
            size,
            "through" if hole.is_through else units.number(shape.length),
            hole.fit + thread,
        ])  # fmt: skip
    return rows


def part_notes(part: Part, spec: Specification, points: Floats) -> list[str]:
    design, length = spec.design, spec.units.length
    notes = [f"{part.name}.step is the master, in mm. Take any size not given here from it."]
    if part.reflector:
        notes += _face_notes(part, part.reflector.surface.creases, spec)
    if not part.round_bar:
        sizes = np.round(np.ptp(points, axis=0) / spec.units.mm, spec.units.decimals - 2)
        overall = " x ".join(f"{size:g}" for size in sizes)
        notes += [f"Overall size (X, Y, Z): {overall} {spec.units.name}."]
        notes += _datum_notes(part, spec, datum_level(part, points))
    else:
        notes += [
            f"Round bar, tolerance h9. Length and pin holes within ±{length(spec.position / 2)}.",
            "The left end goes into the carrier. Both pin holes are parallel, and reamed H7.",
            f"Mark it {part.number}: the struts may differ in length.",
        ]
    return [
        *notes,
        f"Finish: {design.shop.finish}",
        "Sizes without a tolerance: ISO 2768-m. Deburr. Threads and fits are metric.",
    ]


def _face_notes(part: Part, creases: Creases, spec: Specification) -> list[str]:
    design, sizes, limits, length = spec.design, spec.sizes, spec.limits, spec.units.length
    basis = "given outright"
    if design.frequency and design.tolerance.rms is None:
        loss = design.tolerance.gain_loss
        basis = f"for {loss:g} dB of loss from both reflectors at {design.frequency:g} GHz"
    notes = [
        f"Reflecting face: profile within a zone of {length(limits.profile)} "
        f"(±{length(limits.profile / 2)}), and RMS error along the normal at most "
        f"{length(limits.rms)} ({basis}). Points to probe: {part.name}.xyz."
    ]
    if creases.has_apex:
        notes.append("The sharp apex is intended. Do not round, flatten or centre-drill it.")
    if creases.ridge_half_length:
        kind = "valley, which forms the dish's ridge," if part.role is Role.MOULD else "ridge"
        notes.append(
            f"The {kind} on the long axis is intended. "
            f"It fades out {length(creases.ridge_half_length)} from the centre. Do not blend it."
        )
    if part.role is Role.DISH and not sizes.is_flat:
        notes.append(f"Wall {length(sizes.wall)} along the normal, ±5%.")
    if part.role is Role.DISH and (ribs := sizes.ribs):
        notes.append(
            f"{ribs.count} ribs, {length(ribs.thickness)} thick; rim band "
            f"{length(ribs.band_width)} wide and {length(ribs.depth)} deep. "
            "A cutter's radius may stay in corners on the back."
        )
    if part.role is Role.MOULD and (mould := sizes.mould):
        notes.append(
            f"Shrink factor {mould.shrink_factor:g} is already applied. "
            f"Run-off {length(mould.run_off)} past the rim."
        )
    return notes


def _datum_notes(part: Part, spec: Specification, level: float) -> list[str]:
    length, number, holes = spec.units.length, spec.units.number, datum_holes(part)
    face = _DATUM_FACES.get(part.role, "flat back")
    datums, place = f"Datum A is the {face}, flat within {length(spec.position / 2)}.", ""
    if holes:
        datums += f" B is the {holes[0].purpose} hole N1, and C the {holes[1].purpose} N2."
        b, c = (f"X = {number(x)}, Y = {number(y)}" for x, y, _ in (h.shape.start for h in holes))
        place = f"; B is at {b}; C is at {c}"
    notes = [
        datums,
        "Coordinates are in the antenna frame: origin at the feed's phase centre, Z along the "
        f"beam, Y along the long axis. In it, A is the plane Z = {number(level)}{place}.",
    ]
    if part.holes:
        notes.append(f"Holes with a fit: true position within Ø{length(spec.position)}.")
    return notes
