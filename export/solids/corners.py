"""Inside corners along a cutter's axis, on a solid that was read back."""

import math
from dataclasses import dataclass

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepGProp import BRepGProp_Face
from OCP.GeomAPI import GeomAPI_ProjectPointOnSurf
from OCP.gp import gp_Pnt, gp_Vec
from OCP.TopAbs import TopAbs_EDGE
from OCP.TopExp import TopExp

from ringfocus.core.vectors import Floats, norm, unit
from ringfocus.geometry.parts.model.part import Part

from .shapes import Face, Shape, edges_of, faces_of, indexed, is_cylinder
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


def check_corners(solid: Shape, part: Part) -> CornerCheck | None:
    """The corners that the part's end mill, if any, must cut. Drilled holes do not count."""
    if part.end_mill is None:
        return None
    axis = part.end_mill.axis
    sharp = 0
    radii = []
    edges = indexed(solid, TopAbs_EDGE)
    met: dict[int, Floats] = {}
    for face in faces_of(solid):
        is_round = is_cylinder(face)
        surface = BRepAdaptor_Surface(face)
        if is_round and any(is_on_cylinder(surface, hole.shape) for hole in part.holes):
            continue
        for edge in edges_of(face):
            # In the face's own sense: seen from outside, its metal is on the left.
            ends = TopExp.FirstVertex_s(edge, True), TopExp.LastVertex_s(edge, True)
            start, end = (np.array(BRep_Tool.Pnt_s(it).Coord()) for it in ends)
            is_short = norm(end - start) < _SHORTEST_EDGE * part.thinnest
            if is_short or abs(unit(end - start) @ axis) < _ALONG_CUTTER:
                continue
            middle = (start + end) / 2
            normal = _normal_at(face, middle)
            if is_round and normal @ (middle - surface.Cylinder().Location().Coord()) < 0:
                radii.append(surface.Cylinder().Radius())
            number = edges.FindIndex(edge)
            if number in met and normal @ met[number] < math.cos(_SHARP):
                sharp += int(np.cross(normal, met[number]) @ (end - start) < 0)
            met[number] = normal
    return CornerCheck(part.end_mill.diameter, sharp, min(radii, default=None))


def _normal_at(face: Face, point: Floats) -> Floats:
    """Out of the metal, at the face's nearest point."""
    nearest = GeomAPI_ProjectPointOnSurf(gp_Pnt(*point), BRep_Tool.Surface_s(face))
    normal = gp_Vec()
    BRepGProp_Face(face).Normal(*nearest.LowerDistanceParameters(), gp_Pnt(), normal)
    return unit(np.array(normal.Coord()))
