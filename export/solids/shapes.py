"""What a shape of the CAD kernel is made of, and how it passes between processes.

The commands use the kernel's own shapes. CadQuery's, which wrap them, take as long again to load.
"""

import io
from typing import TypeAlias

import numpy as np
from OCP.BinTools import BinTools
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.GeomAbs import GeomAbs_Cone, GeomAbs_Cylinder, GeomAbs_Plane
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_ShapeEnum, TopAbs_SOLID, TopAbs_VERTEX
from OCP.TopExp import TopExp
from OCP.TopoDS import TopoDS, TopoDS_Edge, TopoDS_Face, TopoDS_Shape
from OCP.TopTools import TopTools_IndexedMapOfShape

from ringfocus.core.vectors import Floats

Shape: TypeAlias = TopoDS_Shape
Face: TypeAlias = TopoDS_Face
Edge: TypeAlias = TopoDS_Edge


def indexed(shape: Shape, kind: TopAbs_ShapeEnum) -> TopTools_IndexedMapOfShape:
    """Its members of one kind, each once, numbered from 1."""
    found = TopTools_IndexedMapOfShape()
    TopExp.MapShapes_s(shape, kind, found)
    return found


def members(shape: Shape, kind: TopAbs_ShapeEnum) -> list[Shape]:
    found = indexed(shape, kind)
    return [found.FindKey(k + 1) for k in range(found.Extent())]


def solids_of(shape: Shape) -> list[Shape]:
    return members(shape, TopAbs_SOLID)


def faces_of(shape: Shape) -> list[Face]:
    return [TopoDS.Face(it) for it in members(shape, TopAbs_FACE)]


def edges_of(shape: Shape) -> list[Edge]:
    """Less any that is shrunk to a point, as at an apex."""
    edges = map(TopoDS.Edge, members(shape, TopAbs_EDGE))
    return [it for it in edges if not BRep_Tool.Degenerated_s(it)]


def vertices_of(shape: Shape) -> Floats:
    corners = map(TopoDS.Vertex, members(shape, TopAbs_VERTEX))
    return np.array([BRep_Tool.Pnt_s(it).Coord() for it in corners])


def is_flat(face: Face) -> bool:
    return bool(BRepAdaptor_Surface(face).GetType() == GeomAbs_Plane)


def is_cylinder(face: Face) -> bool:
    return bool(BRepAdaptor_Surface(face).GetType() == GeomAbs_Cylinder)


def is_cone(face: Face) -> bool:
    return bool(BRepAdaptor_Surface(face).GetType() == GeomAbs_Cone)


def packed(solid: Shape) -> bytes:
    """In the kernel's binary form."""
    BinTools.Write_s(solid, stream := io.BytesIO())
    return stream.getvalue()


def unpacked(solid: bytes) -> Shape:
    shape = TopoDS_Shape()
    BinTools.Read_s(shape, io.BytesIO(solid))
    return shape
