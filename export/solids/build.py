"""A part as a CadQuery solid, and the other shapes of an assembly."""

import io
from collections.abc import Sequence

import cadquery as cq
import numpy as np
from cadquery.func import revolve
from OCP.BRepBuilderAPI import BRepBuilderAPI_Transform
from OCP.gp import gp_Ax3, gp_Dir, gp_Pnt, gp_Trsf
from OCP.TopLoc import TopLoc_Location

from ringfocus.core.vectors import Floats
from ringfocus.geometry.parts.model.part import Copy, Part

from .recipes import RECIPES, Recipe
from .topology import packed_solid


def part_solid(part: Part, recipe: Recipe = RECIPES[0]) -> cq.Solid:
    return unpacked(packed_solid(part, recipe))


def unpacked(solid: bytes) -> cq.Solid:
    return cq.Shape.importBin(io.BytesIO(solid)).Solids()[0]


def packed(solid: cq.Solid) -> bytes:
    solid.exportBin(stream := io.BytesIO())
    return stream.getvalue()


def revolved_sheet(profile: Floats) -> cq.Shape:
    """An open shell, from rows of (radius, z)."""
    line = cq.Wire.makePolygon([cq.Vector(radius, 0, z) for radius, z in profile.tolist()])
    return revolve(line, (0, 0, 0), (0, 0, 1))


def origin_cross(size: float) -> cq.Shape:
    """Lines from the origin along each axis."""
    ends = size * np.vstack([np.eye(3), -np.eye(3)])
    return cq.Compound.makeCompound(
        cq.Edge.makeLine((0, 0, 0), tuple(end)) for end in ends.tolist()
    )


def copied(solid: cq.Solid, copy: Copy) -> cq.Solid:
    return posed(solid, copy.pose)


def posed(solid: cq.Solid, pose: Floats) -> cq.Solid:
    """A new solid whose own numbers have been through a rigid motion (3, 4)."""
    moved = BRepBuilderAPI_Transform(solid.wrapped, location_of(pose).Transformation(), True)
    return cq.Solid(moved.Shape())


def location_of(pose: Floats) -> TopLoc_Location:
    if np.array_equal(pose, np.eye(4)[:3]):
        return TopLoc_Location()
    x_axis, _, z_axis, origin = pose.T.tolist()
    motion = gp_Trsf()
    motion.SetDisplacement(gp_Ax3(), gp_Ax3(gp_Pnt(*origin), gp_Dir(*z_axis), gp_Dir(*x_axis)))
    return TopLoc_Location(motion)


def revolved_solid(outline: Floats) -> cq.Solid:
    """From a closed outline (n, 2) of radius and z, which may run along the axis."""
    corners = [cq.Vector(radius, 0, z) for radius, z in outline.tolist()]
    face = cq.Face.makeFromWires(cq.Wire.makePolygon(corners, close=True))
    return revolve(face, (0, 0, 0), (0, 0, 1)).Solids()[0]


def together(solids: Sequence[cq.Solid]) -> cq.Shape:
    return cq.Compound.makeCompound(solids)
