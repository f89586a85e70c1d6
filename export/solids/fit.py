"""Whether solids have their holes, and go together."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepPrimAPI import BRepPrimAPI_MakeCylinder
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt

from ringfocus.core.errors import CheckError
from ringfocus.core.forking import parallel_map
from ringfocus.core.vectors import Floats, circle, norm, turn_about_z
from ringfocus.geometry.parts.model.features import Cylinder
from ringfocus.geometry.parts.model.part import Part, Role

from .booleans import shared_volume
from .shapes import Shape, faces_of, is_cylinder, vertices_of
from .surfaces import SAME_PLACE, axis_found

# Rounding leaves parts that touch with less in common than a cube of this share of the wall.
_TOUCHING = 0.01


@dataclass(frozen=True)
class FitCheck:
    """The volume that parts share, how many pairs of holes mate, and the worst pair's offset."""

    overlap_mm3: float
    joints: int
    joint_offset_mm: float


def find_cylinders(solid: Shape, part: Part) -> list[tuple[Cylinder, Floats]]:
    """Each round feature of `part`, with two points on the axis of the true cylinder found."""
    found = [BRepAdaptor_Surface(it) for it in faces_of(solid) if is_cylinder(it)]

    def find(wanted: Cylinder) -> Floats:
        for surface in found:
            if (feet := axis_found(surface, wanted)) is not None:
                return feet
        raise CheckError(f"{part.name}: lacks a true cylinder of {wanted.diameter:g} mm.")

    rods = [pad for pad in part.pads if isinstance(pad, Cylinder) and pad.joint]
    return [(shape, find(shape)) for shape in (*(hole.shape for hole in part.holes), *rods)]


def check_fit(solids: Mapping[str, Shape], parts: Sequence[Part]) -> FitCheck:
    """Refuse an assembly whose parts overlap, or whose mating holes do not line up."""
    span = min(part.thinnest for part in parts)
    joints: dict[str, list[Floats]] = {}
    for part in parts:
        for shape, axis in find_cylinders(solids[part.name], part):
            joints.setdefault(shape.joint, []).append(axis)
    joints.pop("", None)  # these mate with nothing
    offsets = [
        _offset(a, b) for axes in joints.values() for a, b in itertools.combinations(axes, 2)
    ]
    if max(offsets, default=0) > 10 * SAME_PLACE:
        raise CheckError(f"assembly: mating holes are {max(offsets):.3g} mm out of line.")
    shapes = {it.name: solids[it.name] for it in parts}
    shapes |= {
        it.name: _undrilled(solids[it.name], it)
        for it in parts
        if it.role is Role.STRUT and it.round_bar
    }
    overlap = _overlap(shapes, {it.name: it for it in parts}, (_TOUCHING * span) ** 3)
    return FitCheck(overlap, len(offsets), max(offsets, default=0))


def _offset(first: Floats, second: Floats) -> float:
    """How far the ends (2, 3) of the second axis lie from the line of the first, at most."""
    start, end = first
    return float(norm(np.cross(second - start, end - start)).max() / norm(end - start))


def _undrilled(strut: Shape, part: Part) -> Shape:
    """The rod that a strut was found to be cut from, thinner by what a file cannot tell.

    The kernel takes three times as long over a wall and pin holes that meet a bore's exactly.
    """
    (rod,) = (it for it in part.pads if isinstance(it, Cylinder))
    along = (vertices_of(strut) - rod.start) @ rod.axis
    start = rod.start + along.min() * rod.axis
    radius = rod.diameter / 2 - SAME_PLACE
    place = gp_Ax2(gp_Pnt(*start), gp_Dir(*rod.axis))
    return BRepPrimAPI_MakeCylinder(place, radius, np.ptp(along)).Shape()


def _overlap(solids: Mapping[str, Shape], parts: Mapping[str, Part], limit: float) -> float:
    """The volume that the solids share, by the kernel. Refuses a pair that shares over `limit`."""

    def shared_by(pair: tuple[str, str]) -> float:
        a, b = pair
        try:
            shared = shared_volume(solids[a], solids[b])
        except ValueError:
            raise CheckError(f"assembly: the kernel cannot compare {a} and {b}.") from None
        if shared > limit:
            raise CheckError(f"assembly: {a} and {b} overlap by {shared:.3g} mm3.")
        return shared

    alike: dict[object, list[tuple[str, str]]] = {}
    for a, b in _near_pairs(solids):
        # The pieces of a dish have upright sides, and each was found to end at its own outline.
        if not {parts[a].role, parts[b].role} <= {Role.DISH, Role.PANEL}:
            alike.setdefault(_meeting(parts[a], parts[b]), []).append((a, b))
    volumes = parallel_map(shared_by, [it[0] for it in alike.values()])
    return sum((len(it) * volume for it, volume in zip(alike.values(), volumes, strict=True)), 0.0)


def _near_pairs(solids: Mapping[str, Shape]) -> Iterator[tuple[str, str]]:
    """Those whose boxes meet."""
    names = [*solids]
    boxes = [Bnd_Box() for _ in solids]
    for solid, box in zip(solids.values(), boxes, strict=True):
        BRepBndLib.Add_s(solid, box, False)
    low = np.array([box.CornerMin().Coord() for box in boxes])
    high = np.array([box.CornerMax().Coord() for box in boxes])
    for k, name in enumerate(names):
        meets = ((low[k] <= high) & (low <= high[k])).all(axis=1)
        yield from ((name, names[other]) for other in np.flatnonzero(meets) if other > k)


def _meeting(first: Part, second: Part) -> object:
    """The same for each pair of copies that lie to each other as these do."""
    a, b = first.original, second.original
    turn = circle(1.0, np.array(b.turn - a.turn))
    shift = (b.shift - a.shift) @ turn_about_z(-a.turn)
    return a.original, b.original, *np.round(turn, 9), *np.round(shift, 6)
