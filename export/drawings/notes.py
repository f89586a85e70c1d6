"""The notes on a part's drawing."""

import math
from collections.abc import Sequence

import numpy as np

from ringfocus.core.vectors import Floats
from ringfocus.geometry.design import DEFAULT_FINISH, PLAIN_FINISH, ShopTable
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.features import Purpose, Taper
from ringfocus.geometry.parts.feed.horn import BORE_ZONE
from ringfocus.geometry.parts.materials import COAT_THICKNESS_UM, DEFAULT_SHEET, metal_named
from ringfocus.geometry.parts.part import Cap, Part, Role, with_allowance
from ringfocus.geometry.parts.standards import THICKEST_PLATE
from ringfocus.geometry.parts.tolerances import FittedDiameter
from ringfocus.geometry.surface import Creases

from ..specification import Specification
from .holes import datum_holes, datum_letters

_ON_ALUMINIUM = (
    "conducting conversion coat all over, to MIL-DTL-5541 class 3. Then paint what faces the "
    "weather matt white. Mask joints, bores and threads, and do not anodise."
)
_ON_PLASTIC = (
    "METALLISE ALL OVER, REFLECTING FACES AND BORES INCLUDED: electroless copper, then "
    f"electroplated copper to {COAT_THICKNESS_UM} µm or more, with no gap. Sizes are after plating."
)
_ON_MOULD = "polish the forming face to Ra 1.6 µm, for it marks the part. Ra 6.3 µm elsewhere."
_ON_OTHER_METAL = (
    "paint what faces the weather matt white. Keep joints, bores and threads bare or plated, so "
    "that they conduct."
)


def datum_level(part: Part, points: Floats) -> float:
    """Return the z of datum A: the flat face farthest from the reflector surface, or a seat."""
    if part.reflector is None:
        return float(part.holes[0].shape.start[2])
    return float(points[:, 2].min() if part.reflector.surface.facing > 0 else points[:, 2].max())


def part_notes(part: Part, spec: Specification, points: Floats) -> list[str]:
    """Return the notes of a reflector, a plate or a bar, whose edges have these `points` (n, 3)."""
    own = []
    if part.reflector:
        own += _face_notes(part, part.reflector.surface.creases, spec)
    if part.round_bar:
        own.append(f"Round bar, tolerance h9. Length within {spec.either_way('height')}.")
    else:
        sizes = np.round(np.ptp(points, axis=0) / spec.units.mm, spec.units.decimals - 2)
        overall = " x ".join(f"{size:g}" for size in sizes)
        own.append(f"Overall size (X, Y, Z): {overall} {spec.units.name}.")
        if not part.is_formed:
            own += _datum_notes(part, spec, datum_level(part, points))
    if taper := part.taper:
        own.append(_taper_note(taper, spec))
    if part.cap:
        own.append(_cap_note(part.cap, spec))
    if spec.sizes.sub.seat and part.role is spec.construction.hub_role:
        own.append(_horn_seat_note(spec))
    if part.role.traits.is_mould:
        own += _slab_notes(points, spec)
    if part.role is Role.STRUT and part.holes_for(Purpose.PIN):
        own.append(
            "Leave the pin holes: they are drilled at assembly. The left end is the socket's."
        )
    return all_notes(part, spec, own)


def all_notes(part: Part, spec: Specification, own: Sequence[str]) -> list[str]:
    """Return a part's `own` notes, among those of the construction and those of every drawing."""
    notes = [f"{part.name}.step is the master, in mm. Take any size not given here from it."]
    of_construction = spec.construction.drawing_notes(
        part, spec.units.length, spec.either_way("height")
    )
    notes += [*own, *of_construction, *part.notes]
    if mill := part.end_mill:
        notes.append(
            f"Inside corners along the cutter suit a Ø{spec.units.length(mill.diameter)} end mill. "
            "Where a wall meets a sloping floor, its radius may stay too."
        )
    if fitted := [_fit_text(name, side, spec) for name, side in _own_fits(part, spec)]:
        notes.append(f"Fits to ISO 286, which override any profile: {'; '.join(fitted)}.")
    item = spec.item_of(part)
    if part.number and item and item.quantity > 1:
        notes.append(f"Make {item.quantity}, all alike. Mark them as: {item.description}.")
    elif part.number:
        notes.append(f"Mark it {part.number}: similar parts may differ.")
    if part.is_round and part.reflector and not part.is_formed:
        notes.append(
            f"The face is round. Its z and radius for a lathe: cam/{part.name}-profile.csv."
        )
    if part.is_formed:
        notes.append("Finish: as formed, with no scratch or dent that the zone would show.")
    else:
        notes[0] += f" To program it, use cam/{part.original.original}.step."
        notes.append(f"Finish: {_finish(part, spec.design.shop)}")
    if coating := _coating(part, spec.design.shop):
        notes.append(f"Coating: {coating}")
    is_unified = any("UNC" in hole.fit for hole in part.holes)
    return [
        *notes,
        f"Deburr. Threads and fits are metric{', but for those marked UNC' * is_unified}.",
    ]


def diameter_text(part: Part, diameter: float, spec: Specification) -> str:
    """Return a diameter with its sign, and with its ISO 286 class if it is fitted."""
    fitted = (side for _, side in spec.fitted_diameters(part))
    code = next((side.code for side in fitted if math.isclose(side.diameter, diameter)), "")
    return f"Ø{spec.units.number(diameter)} {code}".strip()


def _own_fits(part: Part, spec: Specification) -> list[tuple[str, FittedDiameter]]:
    """Return a part's fitted diameters, without its dowels, whose holes are in its table."""
    return [(name, side) for name, side in spec.fitted_diameters(part) if "dowel" not in name]


def _fit_text(name: str, side: FittedDiameter, spec: Specification) -> str:
    low, high = (spec.units.number(side.diameter + limit) for limit in side.deviations)
    return f"{name}, Ø{spec.units.number(side.diameter)} {side.code} ({low} to {high})"


def _finish(part: Part, shop: ShopTable) -> str:
    """Return a part's surface finish. The default names reflecting faces, which most parts lack."""
    if shop.finish != DEFAULT_FINISH:
        return shop.finish
    if part.role.traits.is_mould:
        return _ON_MOULD
    return shop.finish if part.reflector else f"{PLAIN_FINISH}, unless noted."


def _coating(part: Part, shop: ShopTable) -> str | None:
    """Return a part's coating, if any. A finish that the user gave may already cover it."""
    if not part.is_mounted or part.material.permittivity:
        return None
    if part.material.is_metallised:
        own = (
            f" {shop.coating}" if shop.coating else " Then paint what faces the weather matt white."
        )
        return _ON_PLASTIC + own
    if shop.coating or shop.finish != DEFAULT_FINISH:
        return shop.coating
    is_aluminium = metal_named(part.material.name) == metal_named(DEFAULT_SHEET)
    return _ON_ALUMINIUM if is_aluminium else _ON_OTHER_METAL


def _face_notes(part: Part, creases: Creases, spec: Specification) -> list[str]:
    design = spec.design
    limits = spec.limits_of(part)
    length = spec.units.length

    basis = "given outright"
    frequency = highest_frequency(design)
    if spec.limits.rms == spec.limits.profile / 2:
        basis = "as the zone implies"
    elif frequency and design.tolerance.rms is None:
        loss = design.tolerance.gain_loss
        basis = f"for {loss:g} dB of loss from both reflectors at {frequency:g} GHz"
    if limits != spec.limits:
        basis = f"its part of the {length(spec.limits.rms)} that the finished dish may have"
    kind = "Forming" if part.role.traits.is_mould else "Reflecting"
    probes = f"{part.name}.xyz" + ("" if part.is_formed else f", or cam/{part.name}.xyz")
    notes = [
        f"{kind} face: profile within a zone of {length(limits.profile)} "
        f"(±{length(limits.profile / 2)}), and RMS error along the normal at most "
        f"{length(limits.rms)} ({basis}). Points to probe: {probes}."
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
    return notes


def _taper_note(taper: Taper, spec: Specification) -> str:
    assert spec.horn
    length = spec.units.length
    x, y = (spec.units.number(2 * side) for side in taper.half_sides)
    return (
        f"Bore: {x} (X) by {y} (Y) at A, with corners of R{length(taper.corner)}, to "
        f"Ø{length(2 * taper.radius)}, all within "
        f"±{length(spec.horn.zone(BORE_ZONE) / 2)}."
    )


def _horn_seat_note(spec: Specification) -> str:
    return (
        f"The hub's top seats the horn: parallel to A within {spec.zone('seat')}, and Z within "
        f"{spec.either_way('height')}. Cut it and the feed bore at the shaped face's own setting, "
        f"so that the bore runs true to that face within {spec.zone('run_out')}."
    )


def _cap_note(cap: Cap, spec: Specification) -> str:
    length = spec.units.length
    return (
        f"The cone's seat is Ø{length(2 * cap.radius)} for {length(cap.seat.cuff)}, under a lid of "
        f"Ø{length(2 * cap.outer_radius)} x {length(cap.seat.lid)}. Its shoulder is flat, and "
        f"parallel to A, within {spec.zone('seat')}. Cut both at the face's own setting: the "
        "face's zone holds to them."
    )


def _slab_notes(points: Floats, spec: Specification) -> list[str]:
    """Return how to get the stock of a mould with these edge `points`, if plate is too thin."""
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
    face = part.role.traits.datum_face
    datums = f"Datum A is the {face}."
    positions = ""
    if holes:
        second = "centre plane of the slot" if holes[1].shape.is_slot else "axis of the hole"
        b_tag, c_tag = datum_letters(part)
        datums += f" B is the axis of the hole {b_tag}, and C the {second} {c_tag}."
        mouths = [hole.shape.start for hole in holes]
        b, c = (f"X = {number(x)}, Y = {number(y)}" for x, y, _ in mouths)
        positions = f"; B is at {b}; C is at {c}"
    elif part.cap:
        datums += " B is the axis of the cone's seat."
        if part.holes:
            datums += " C is the axis of the key's hole, N1."
    elif part.datum_faces:
        datums += " B and C are the sides of two arms, as sheet 2 shows."
    notes = [
        datums,
        "Coordinates are the antenna's: origin at the feed's phase centre, Z along the "
        f"beam, Y along the long axis. A is the plane Z = {number(level)}{positions}.",
    ]
    if part.holes:
        notes.append("HOLE POSITIONS ARE BASIC. SEE SHEET 2 FOR POSITION TOLERANCES.")
    if part.holes_for(Purpose.BRACKET_THREAD):
        notes.append(
            f"The flats round the brackets' threads: Z within {spec.either_way('height')}."
        )
    return notes
