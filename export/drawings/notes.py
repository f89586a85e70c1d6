"""What a part's drawing says in words."""

import math
from collections.abc import Sequence

import numpy as np

from ringfocus.analysis.machining import THICKEST_PLATE
from ringfocus.core.vectors import Floats
from ringfocus.geometry.design import PLAIN_FINISH, USUAL_FINISH, ShopTable
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.features import Purpose, Taper
from ringfocus.geometry.parts.feed.seated import SEAT_FLATNESS
from ringfocus.geometry.parts.formed.sizes import FormedSizes
from ringfocus.geometry.parts.materials import DEFAULT_SHEET, metal_named
from ringfocus.geometry.parts.part import Cap, Part, Role, with_allowance
from ringfocus.geometry.surface import Creases

from ..shop.specification import Specification
from .holes import datum_holes, datum_letters

_DATUM_FACES = {
    Role.DISH: "flat seat",
    Role.HUB: "flat seat",
    Role.CARRIER: "face towards the subreflector",
    Role.FIXTURE: "face towards the dish",
    Role.TRANSITION: "face with the rectangle",
}


_ON_ALUMINIUM = (
    "conducting conversion coat all over, to MIL-DTL-5541 class 3. Then paint what faces the "
    "weather matt white. Mask joints, bores and threads, and do not anodise."
)
_ON_OTHER_METAL = (
    "paint what faces the weather matt white. Keep joints, bores and threads bare or plated, so "
    "that they conduct."
)


def datum_level(part: Part, points: Floats) -> float:
    """z of datum A: the flat face farthest from the reflecting one, or the carrier's seat."""
    if part.reflector is None:
        return float(part.holes[0].shape.start[2])
    return float(points[:, 2].min() if part.reflector.surface.facing > 0 else points[:, 2].max())


def part_notes(part: Part, spec: Specification, points: Floats) -> list[str]:
    """For a reflector, a plate or a bar, whose edges have these `points` (n, 3)."""
    own = []
    if part.reflector:
        own += _face_notes(part, part.reflector.surface.creases, spec)
    if part.round_bar:
        own.append(
            f"Round bar, tolerance h9. Length within ±{spec.units.length(spec.position / 2)}."
        )
    else:
        sizes = np.round(np.ptp(points, axis=0) / spec.units.mm, spec.units.decimals - 2)
        overall = " x ".join(f"{size:g}" for size in sizes)
        own.append(f"Overall size (X, Y, Z): {overall} {spec.units.name}.")
        if spec.formed and part.is_formed:
            own += _forming_notes(part, spec.formed.sizes, spec)
        else:
            own += _datum_notes(part, spec, datum_level(part, points))
    if taper := part.taper:
        own.append(_taper_note(taper, spec))
    if part.cap:
        own.append(_cap_note(part.cap, spec))
    if spec.sizes.sub.seat and part.role is (Role.HUB if spec.formed else Role.DISH):
        own.append(_horn_seat_note(spec))
    if part.role in (Role.MOULD, Role.BACKING_MOULD):
        own += _slab_notes(points, spec)
    if part.role is Role.STRUT and part.holes_for(Purpose.PIN):
        own.append(
            "Leave the pin holes: they are drilled at assembly. The left end is the socket's."
        )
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
    if part.identical_to:
        notes.append(f"It is the same part as {part.identical_to.original}. Mark it {part.number}.")
    elif part.number:
        notes.append(f"Mark it {part.number}: its fellows may differ.")
    if part.is_formed:
        notes.append("Finish: as formed, with no scratch or dent that the zone would show.")
    else:
        notes[0] += f" To program it, use cam/{part.original.original}.step."
        notes.append(f"Finish: {_finish(part, spec.design.shop)}")
    if coating := _coating(part, spec.design.shop):
        notes.append(f"Coating: {coating}")
    return [*notes, "Deburr. Threads and fits are metric."]


def _finish(part: Part, shop: ShopTable) -> str:
    """Return the usual one tells of reflecting faces, which most parts lack."""
    if part.reflector or shop.finish != USUAL_FINISH:
        return shop.finish
    return f"{PLAIN_FINISH} all over."


def _coating(part: Part, shop: ShopTable) -> str | None:
    """Return a finish of the user's own may say all that there is to say."""
    if not part.is_mounted or part.material.permittivity:
        return None
    if shop.coating or shop.finish != USUAL_FINISH:
        return shop.coating
    is_aluminium = metal_named(part.material.name) == metal_named(DEFAULT_SHEET)
    return _ON_ALUMINIUM if is_aluminium else _ON_OTHER_METAL


def _forming_notes(part: Part, sizes: FormedSizes, spec: Specification) -> list[str]:
    length = spec.units.length
    mould = "mould" if part.role is Role.DISH else "backing-mould"
    notes = [
        f"{sizes.process.capitalize()} on {mould}.step, from {part.name}-blank.dxf. Trim it on the "
        f"line in {part.name}-trim.csv, and cut the opening of "
        f"Ø{length(part.holes[0].shape.diameter)}.",
        "It has no datums: the hub carries them. Its zone holds at the best fit, on the fixture.",
    ]
    if sizes.core:
        notes.append(
            f"Two laminates of {length(sizes.sheet)} on a core of {length(sizes.core.thickness)}, "
            f"with a shear modulus of {sizes.core.shear:g} MPa or more. Pot the core at both edges."
        )
    else:
        notes.append(f"Sheet of {length(sizes.sheet)}, within 5% after forming.")
    if sizes.is_lay_up:
        cure = f" Cure it at {sizes.cure:g} °C: the mould allows for that." if sizes.cure else ""
        mesh = " Lay a fine metal mesh first, as the reflecting face." if part.reflector else ""
        notes.append(f"Lay equal plies at every 45°.{mesh}{cure}")
    if part.reflector and sizes.rim:
        notes.append(
            f"The rim turns back on R{length(sizes.bend)}, to a skirt of {length(sizes.rim)}."
        )
    return notes


def _face_notes(part: Part, creases: Creases, spec: Specification) -> list[str]:
    design = spec.design
    limits = spec.limits_of(part)
    length = spec.units.length
    sizes = spec.sizes.dish
    basis = "given outright"
    frequency = highest_frequency(design)
    if frequency and design.tolerance.rms is None:
        loss = design.tolerance.gain_loss
        basis = f"for {loss:g} dB of loss from both reflectors at {frequency:g} GHz"
    if limits != spec.limits:
        basis = f"its share of the {length(spec.limits.rms)} that the finished dish may have"
    notes = [
        f"Reflecting face: profile within a zone of {length(limits.profile)} "
        f"(±{length(limits.profile / 2)}), and RMS error along the normal at most "
        f"{length(limits.rms)} ({basis}). Points to probe: {part.name}.xyz."
    ]
    if creases.has_apex and design.shape:
        notes.append("The middle of the face is shaped too. Do not flatten or centre-drill it.")
    elif creases.has_apex:
        notes.append("The sharp apex is intended. Do not round, flatten or centre-drill it.")
    if creases.ridge_half_length:
        kind = "valley, which forms the dish's ridge," if part.role is Role.MOULD else "ridge"
        care = "The sheet may round it, within the zone." if part.is_formed else "Do not blend it."
        notes.append(
            f"The {kind} on the long axis is intended. It fades out "
            f"{length(creases.ridge_half_length)} from the centre. {care}"
        )
    if part.role is Role.DISH and spec.panels:
        notes.append(
            "This is the centre. The slots at the edge of its back take the first ring's splices. "
            f"Their floors: Z within ±{spec.zone(1 / 2)}. Leave the pins' holes for assembly."
        )
    elif part.role is Role.DISH and not (sizes.is_flat or part.is_formed):
        notes.append(f"Wall {length(sizes.wall)} along the normal, ±5%.")
    if part.pockets:
        notes.append(
            f"{len(part.pockets)} pockets lighten it, and leave ribs of {length(sizes.wall)}. "
            "Their floors are flat and tilted, and may be left as roughed."
        )
    if part.role is Role.DISH and (ribs := sizes.ribs):
        notes.append(
            f"{ribs.count} ribs, {length(ribs.thickness)} thick; rim band "
            f"{length(ribs.band_width)} wide and {length(ribs.depth)} deep."
        )
    if part.role is Role.MOULD and (mould := spec.sizes.mould):
        notes.append(
            f"Shrink factor {mould.shrink_factor:g} is already applied. "
            f"Run-off {length(mould.run_off)} past the {'trim line' if spec.formed else 'rim'}."
        )
        if mould.correction:
            notes.append("Its face is corrected for springback, and so is not the dish's own.")
        if spec.formed:
            notes.append("Scribe the trim line of main-trim.csv.")
    return notes


def _taper_note(taper: Taper, spec: Specification) -> str:
    assert spec.horn
    length = spec.units.length
    x, y = (spec.units.number(2 * side) for side in taper.half_sides)
    return (
        f"Bore: {x} (X) by {y} (Y) at A, with corners of R{length(taper.corner)}, to "
        f"Ø{length(2 * taper.radius)}, all within "
        f"±{length(spec.horn.turned_zone(spec.position) / 2)}."
    )


def _horn_seat_note(spec: Specification) -> str:
    return (
        f"The hub's top seats the horn: parallel to A within {spec.zone(SEAT_FLATNESS)}, and Z "
        f"within ±{spec.zone(1 / 2)}. Cut it and the feed bore at the shaped face's own setting."
    )


def _cap_note(cap: Cap, spec: Specification) -> str:
    length = spec.units.length
    return (
        f"The cone's seat is Ø{length(2 * cap.radius)} for {length(cap.seat.cuff)}, under a lid of "
        f"Ø{length(2 * cap.outer_radius)} x {length(cap.seat.lid)}, all within "
        f"±{spec.zone(1 / 2)}. Cut it at the face's own setting: the face's zone holds to that "
        "seat and its shoulder."
    )


def _slab_notes(points: Floats, spec: Specification) -> list[str]:
    """Return how to come by the stock of a mould whose edges have these `points`, if plate is too
    thin.
    """
    thickness = with_allowance(np.ptp(points, axis=0))[2]
    slabs = math.ceil(thickness / THICKEST_PLATE)
    if slabs == 1:
        return []
    return [
        f"It is thicker than plate is sold. Cast it, or stack {slabs} slabs of "
        f"{spec.units.length(math.ceil(thickness / slabs))} or more, faced, dowelled and bonded "
        "before any face is cut. Keep your own screws and dowels clear of the face and the holes."
    ]


def _datum_notes(part: Part, spec: Specification, level: float) -> list[str]:
    number = spec.units.number
    holes = datum_holes(part)
    face = _DATUM_FACES.get(part.role, "flat back")
    datums = f"Datum A is the {face}."
    place = ""
    if holes:
        second = "centre plane of the slot" if holes[1].shape.is_slot else "axis of the hole"
        b_tag, c_tag = datum_letters(part)
        datums += f" B is the axis of the hole {b_tag}, and C the {second} {c_tag}."
        mouths = [hole.shape.start for hole in holes]
        b, c = (f"X = {number(x)}, Y = {number(y)}" for x, y, _ in mouths)
        place = f"; B is at {b}; C is at {c}"
    elif part.cap:
        datums += " B is the axis of the cone's seat."
        if part.holes:
            datums += " C is the axis of the key's hole, N1."
    elif part.datum_faces:
        datums += " B and C are the sides of two arms, as sheet 2 shows."
    notes = [
        datums,
        "Coordinates are in the antenna frame: origin at the feed's phase centre, Z along the "
        f"beam, Y along the long axis. In it, A is the plane Z = {number(level)}{place}.",
    ]
    if part.holes:
        notes.append(
            "Places in the hole table are theoretically exact. Its sheet has their frames."
        )
    if part.holes_for(Purpose.BRACKET_THREAD):
        notes.append(f"The flats round the brackets' threads: Z within ±{spec.zone(1 / 2)}.")
    return notes
