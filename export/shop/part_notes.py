"""What a part's drawing says in words, and its table of holes."""

from collections.abc import Sequence

import numpy as np

from ringfocus.core.vectors import Floats, norm, transformed
from ringfocus.formats.cad.sheet import Units
from ringfocus.geometry.parts.model.fasteners import THREADED_SHARE
from ringfocus.geometry.parts.model.features import Hole
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.surface import Creases

from .specification import Specification

_DATUM_FACES = {
    Role.DISH: "flat seat",
    Role.CARRIER: "face towards the subreflector",
    Role.FIXTURE: "top",
}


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


def hole_frames(part: Part, spec: Specification) -> list[tuple[str, str, list[str]]]:
    """The control frames of its holes, each with what it applies to."""
    holes, zone = datum_holes(part), spec.units.number(spec.position)
    if not holes:
        return [("Every hole", "position", [f"Ø{zone}", "A"])]
    is_slot = holes[1].shape.is_slot
    frames = [
        ("N1, datum B", "perpendicularity", [f"Ø{spec.units.number(spec.position / 2)}", "A"]),
        (
            "N2, datum C" + ": its centre plane" * is_slot,
            "position",
            [zone if is_slot else f"Ø{zone}", "A", "B"],
        ),
    ]
    return frames + [("Every other hole", "position", [f"Ø{zone}", *"ABC"])] * (len(part.holes) > 2)


def hole_table(part: Part, units: Units, pose: Floats | None = None) -> list[list[str]]:
    """In the antenna's frame, or in the one that the rigid motion `pose` (3, 4) leads to."""
    pose = np.eye(4)[:3] if pose is None else pose
    rows = [["Tag", "Feature", "X", "Y", "Z", "Along (I, J, K)", "Size", "Depth", "Thread or fit"]]
    letters = {} if part.turned else datum_letters(part)
    for tag, hole in tagged(part):
        shape, size = hole.shape, f"Ø{units.number(hole.shape.diameter)}"
        if shape.is_slot:
            size = f"{size[1:]} x {units.number(shape.diameter + 2 * float(norm(shape.travel)))}"
        thread = (
            f", {units.number(THREADED_SHARE * shape.length)} deep"
            if hole.fit.endswith("6H") and not hole.is_through
            else ""
        )
        rows.append([
            tag,
            hole.purpose + (f" ({letters[tag]})" if tag in letters else ""),
            *map(units.number, transformed(shape.start, pose)),
            ", ".join(f"{value:g}" for value in np.round(pose[:, :3] @ shape.axis, 4) + 0.0),
            size,
            "through" if hole.is_through else units.number(shape.length),
            hole.fit + thread,
        ])  # fmt: skip
    return rows


def part_notes(part: Part, spec: Specification, points: Floats) -> list[str]:
    length, own = spec.units.length, []
    if part.reflector:
        own += _face_notes(part, part.reflector.surface.creases, spec)
    if not part.round_bar:
        sizes = np.round(np.ptp(points, axis=0) / spec.units.mm, spec.units.decimals - 2)
        overall = " x ".join(f"{size:g}" for size in sizes)
        own += [f"Overall size (X, Y, Z): {overall} {spec.units.name}."]
        own += _datum_notes(part, spec, datum_level(part, points))
    else:
        own.append(f"Round bar, tolerance h9. Length within ±{length(spec.position / 2)}.")
    if part.role is Role.STRUT:
        own += [
            "Leave the pin holes: they are drilled at assembly. The left end is the socket's."
        ] * bool(part.holes)
    return framed_notes(part, spec, own)


def framed_notes(part: Part, spec: Specification, own: Sequence[str]) -> list[str]:
    """`own`, among the notes that every drawing has."""
    notes = [f"{part.name}.step is the master, in mm. Take any size not given here from it."]
    notes += [*own, *part.notes]
    if mill := part.end_mill:
        notes.append(
            f"Inside corners along the cutter suit a Ø{spec.units.length(mill.diameter)} end mill. "
            "Where a wall meets a sloping floor, its radius may stay too."
        )
    if part.number:
        notes.append(f"Mark it {part.number}: its fellows may differ.")
    return [*notes, f"Finish: {spec.design.shop.finish}", "Deburr. Threads and fits are metric."]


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
    if part.role is Role.DISH and sizes.panels:
        notes.append(
            "This is the centre. The pockets in its back take the splices of the first ring. Their "
            f"floors: Z within ±{spec.units.number(spec.position / 2)}. Leave the pins' holes for "
            "assembly."
        )
    elif part.role is Role.DISH and not sizes.is_flat:
        notes.append(f"Wall {length(sizes.wall)} along the normal, ±5%.")
    if part.role is Role.DISH and (ribs := sizes.ribs):
        notes.append(
            f"{ribs.count} ribs, {length(ribs.thickness)} thick; rim band "
            f"{length(ribs.band_width)} wide and {length(ribs.depth)} deep."
        )
    if part.role is Role.MOULD and (mould := sizes.mould):
        notes.append(
            f"Shrink factor {mould.shrink_factor:g} is already applied. "
            f"Run-off {length(mould.run_off)} past the rim."
        )
    return notes


def _datum_notes(part: Part, spec: Specification, level: float) -> list[str]:
    number, holes = spec.units.number, datum_holes(part)
    face = _DATUM_FACES.get(part.role, "flat back")
    datums, place = f"Datum A is the {face}.", ""
    if holes:
        second = "centre plane of the slot" if holes[1].shape.is_slot else "axis of the hole"
        datums += f" B is the axis of the {holes[0].purpose} hole N1, and C the {second} N2."
        b, c = (f"X = {number(x)}, Y = {number(y)}" for x, y, _ in (h.shape.start for h in holes))
        place = f"; B is at {b}; C is at {c}"
    notes = [
        datums,
        "Coordinates are in the antenna frame: origin at the feed's phase centre, Z along the "
        f"beam, Y along the long axis. In it, A is the plane Z = {number(level)}{place}.",
    ]
    if part.holes:
        notes.append(
            "Places in the hole table are theoretically exact. Its sheet has their frames."
        )
    if any(hole.purpose == "bracket" for hole in part.holes):
        notes.append(
            f"The flats round the brackets' threads: Z within ±{number(spec.position / 2)}."
        )
    return notes
