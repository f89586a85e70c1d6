"""Inside corners along a cutter's axis, on a solid that was read back."""

import math
from dataclasses import dataclass

import cadquery as cq
import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.TopExp import TopExp

from ringfocus.core.vectors import Floats, norm, unit
from ringfocus.geometry.parts.model.part import Part

from .surfaces import SAME_PLACE, is_on_cylinder

# A cutter leaves under 0.4% of its radius in a corner that turns by less than this.
_SHARP = math.radians(10)
# An edge counts from this share of the thinnest wall, if its cosine to the cutter is the second.
_SHORTEST_EDGE = 0.01
_ALONG_CUTTER = 0.9999


@dataclass(frozen=True)
class CornerCheck:
    """The stated cutter, the sharp inside edges, and the tightest inside radius, if any."""

    end_mill_mm: float
    sharp_inside_edges: int
    inside_radius_mm: float | None

    @property
    def can_be_cut(self) -> bool:
        is_tight = (self.inside_radius_mm or math.inf) < self.end_mill_mm / 2 - SAME_PLACE
        return not (self.sharp_inside_edges or is_tight)


def check_corners(solid: cq.Solid, part: Part) -> CornerCheck | None:
    """The corners that the part's end mill, if any, must cut. Drilled holes do not count."""
    if part.end_mill is None:
        return None
    axis = part.end_mill.axis
    sharp = 0
    radii = []
    met: dict[cq.Edge, Floats] = {}
    for face in solid.Faces():
        is_round = face.geomType() == "CYLINDER"
        surface = BRepAdaptor_Surface(face.wrapped)
        if is_round and any(is_on_cylinder(surface, hole.shape) for hole in part.holes):
            continue
        for edge in face.Edges():
            # In the face's own sense: seen from outside, its metal is on the left.
            ends = TopExp.FirstVertex_s(edge.wrapped, True), TopExp.LastVertex_s(edge.wrapped, True)
            start, end = (np.array(BRep_Tool.Pnt_s(it).Coord()) for it in ends)
            is_short = norm(end - start) < _SHORTEST_EDGE * part.thinnest
            if is_short or abs(unit(end - start) @ axis) < _ALONG_CUTTER:
                continue
            middle = (start + end) / 2
            normal = np.array(face.normalAt(cq.Vector(*middle)).toTuple())
            if is_round and normal @ (middle - surface.Cylinder().Location().Coord()) < 0:
                radii.append(surface.Cylinder().Radius())
            if edge in met and normal @ met[edge] < math.cos(_SHARP):
                sharp += int(np.cross(normal, met[edge]) @ (end - start) < 0)
            met[edge] = normal
    return CornerCheck(part.end_mill.diameter, sharp, min(radii, default=None))
