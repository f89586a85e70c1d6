"""Solids moved to other places, and the shapes of an assembly that are no parts."""

from collections.abc import Iterable

import numpy as np
from OCP.BRep import BRep_Builder
from OCP.BRepBuilderAPI import (
    BRepBuilderAPI_MakeEdge,
    BRepBuilderAPI_MakeFace,
    BRepBuilderAPI_MakePolygon,
    BRepBuilderAPI_Transform,
)
from OCP.BRepPrimAPI import BRepPrimAPI_MakeRevol
from OCP.gp import gp, gp_Ax3, gp_Dir, gp_Pnt, gp_Trsf
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Compound

from ringfocus.core.vectors import Floats
from ringfocus.geometry.parts.model.part import Copy

from .shapes import Shape


def copied(solid: Shape, copy: Copy) -> Shape:
    return posed(solid, copy.pose)


def posed(solid: Shape, pose: Floats) -> Shape:
    """A new solid whose own numbers have been through a rigid motion (3, 4)."""
    return BRepBuilderAPI_Transform(solid, location_of(pose).Transformation(), True).Shape()


def location_of(pose: Floats) -> TopLoc_Location:
    if np.array_equal(pose, np.eye(4)[:3]):
        return TopLoc_Location()
    x_axis, _, z_axis, origin = pose.T.tolist()
    motion = gp_Trsf()
    motion.SetDisplacement(gp_Ax3(), gp_Ax3(gp_Pnt(*origin), gp_Dir(*z_axis), gp_Dir(*x_axis)))
    return TopLoc_Location(motion)


def revolved_sheet(profile: Floats) -> Shape:
    """An open shell, from rows of (radius, z)."""
    return BRepPrimAPI_MakeRevol(_polygon(profile).Wire(), gp.OZ_s()).Shape()


def revolved_solid(outline: Floats) -> Shape:
    """From a closed outline (n, 2) of radius and z, which may run along the axis."""
    polygon = _polygon(outline)
    polygon.Close()
    face = BRepBuilderAPI_MakeFace(polygon.Wire(), True).Face()
    return BRepPrimAPI_MakeRevol(face, gp.OZ_s()).Shape()


def origin_cross(size: float) -> Shape:
    """Lines from the origin along each axis."""
    ends = size * np.vstack([np.eye(3), -np.eye(3)])
    return together(BRepBuilderAPI_MakeEdge(gp_Pnt(), gp_Pnt(*it)).Edge() for it in ends.tolist())


def together(shapes: Iterable[Shape]) -> Shape:
    builder = BRep_Builder()
    compound = TopoDS_Compound()
    builder.MakeCompound(compound)
    for shape in shapes:
        builder.Add(compound, shape)
    return compound


def _polygon(rows: Floats) -> BRepBuilderAPI_MakePolygon:
    polygon = BRepBuilderAPI_MakePolygon()
    for radius, z in rows.tolist():
        polygon.Add(gp_Pnt(radius, 0, z))
    return polygon
