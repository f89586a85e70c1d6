"""Whether solids that were read back have their holes, and go together."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import cadquery as cq
import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Surface

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats, norm
from ringfocus.export.meshes.build import overlap_of, part_solid
from ringfocus.geometry.parts.features import Cylinder
from ringfocus.geometry.parts.part import Part

# In mm: what the twelve digits of a STEP file keep of the largest antenna.
_SAME_PLACE = 1e-5
# Overlap is found on meshes, in a fraction of the kernel's time. They share one tolerance, as a
# share of the thinnest wall, so that a strut and its holes get the same facets.
_FINE = 0.02


@dataclass(frozen=True)
class FitCheck:
    """The volume that parts share, how many pairs of holes mate, and the worst pair's offset."""

    overlap_mm3: float
    joints: int
    joint_offset_mm: float


def find_cylinders(solid: cq.Solid, part: Part) -> list[tuple[Cylinder, Floats]]:
    """Each round feature of `part`, with two points on the axis of the true cylinder found."""
    found = []
    for face in solid.Faces():
        if face.geomType() == "CYLINDER":
            cylinder = BRepAdaptor_Surface(face.wrapped).Cylinder()
            point, axis = cylinder.Location().Coord(), cylinder.Axis().Direction().Coord()
            found.append((2 * cylinder.Radius(), np.array(point), np.array(axis)))

    def find(wanted: Cylinder) -> Floats:
        ends = np.array([wanted.start, wanted.end]) + wanted.travel
        for diameter, point, axis in found:
            feet = point + np.outer((ends - point) @ axis, axis)
            if max(abs(diameter - wanted.diameter), *norm(feet - ends)) < _SAME_PLACE:
                return np.asarray(feet)
        raise CheckError(f"{part.name}.step: lacks a true cylinder of {wanted.diameter:g} mm.")

    rods = [pad for pad in part.pads if isinstance(pad, Cylinder) and pad.joint]
    return [(shape, find(shape)) for shape in (*(hole.shape for hole in part.holes), *rods)]


def check_fit(solids: Mapping[str, cq.Solid], parts: Sequence[Part]) -> FitCheck:
    """Refuse an assembly whose parts overlap, or whose mating holes do not line up."""
    span = min(part.thinnest for part in parts)
    joints: dict[str, list[Floats]] = {}
    for part in parts:
        for shape, axis in find_cylinders(solids[part.name], part):
            joints.setdefault(shape.joint, []).append(axis)
    offsets = [
        float(norm(np.cross(b - a[0], a[1] - a[0])).max() / norm(a[1] - a[0]))
        for joint, axes in joints.items()
        if joint
        for a, b in itertools.combinations(axes, 2)
    ]
    if max(offsets, default=0) > 10 * _SAME_PLACE:
        raise CheckError(f"assembly.step: mating holes are {max(offsets):.3g} mm out of line.")
    overlap = overlap_of({part.name: part_solid(part, _FINE * span) for part in parts})
    return FitCheck(overlap, len(offsets), max(offsets, default=0))
