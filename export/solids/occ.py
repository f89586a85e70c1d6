"""What a shape of the CAD kernel is made of, and how it passes between processes.

The commands use the kernel's own shapes. CadQuery's, which wrap them, take as long again to load.

The kernel's booleans, with the options that make them quick on spline faces.

Solids moved to other places, and the shapes of an assembly that are no parts.

What is taken from a solid to draw it: its edges and its sections.

Patches to the kernel's surfaces, and back.
"""

import io
import itertools
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from OCP.BinTools import BinTools
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Surface
from OCP.BRepAlgoAPI import (
    BRepAlgoAPI_Common,
    BRepAlgoAPI_Cut,
    BRepAlgoAPI_Fuse,
    BRepAlgoAPI_Section,
)
from OCP.BRepBuilderAPI import (
    BRepBuilderAPI_MakeEdge,
    BRepBuilderAPI_MakeFace,
    BRepBuilderAPI_MakePolygon,
    BRepBuilderAPI_MakeSolid,
    BRepBuilderAPI_Transform,
)
from OCP.BRepGProp import BRepGProp
from OCP.BRepPrimAPI import BRepPrimAPI_MakeRevol
from OCP.GCPnts import GCPnts_QuasiUniformDeflection
from OCP.Geom import Geom_BSplineSurface
from OCP.GeomAbs import GeomAbs_Cone, GeomAbs_Cylinder, GeomAbs_Plane
from OCP.gp import gp, gp_Ax3, gp_Dir, gp_Pln, gp_Pnt, gp_Trsf
from OCP.GProp import GProp_GProps
from OCP.TColgp import TColgp_Array2OfPnt
from OCP.TColStd import TColStd_Array1OfInteger, TColStd_Array1OfReal
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_ShapeEnum, TopAbs_SOLID, TopAbs_VERTEX
from OCP.TopExp import TopExp
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Compound, TopoDS_Edge, TopoDS_Face, TopoDS_Shape, TopoDS_Shell
from OCP.TopTools import TopTools_IndexedMapOfShape, TopTools_ListOfShape, TopTools_MapOfShape

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats, norm
from ringfocus.geometry.parts.part import Copy
from ringfocus.geometry.splines import Patch

Shape: TypeAlias = TopoDS_Shape
Face: TypeAlias = TopoDS_Face
Edge: TypeAlias = TopoDS_Edge

_FEW_FACES = 30

_DEGENERATE_EDGE = 1e-7
_DECIMALS = 8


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
    return [TopoDS.Face(member) for member in members(shape, TopAbs_FACE)]


def edges_of(shape: Shape) -> list[Edge]:
    """Less any that is shrunk to a point, as at an apex."""
    edges = map(TopoDS.Edge, members(shape, TopAbs_EDGE))
    return [edge for edge in edges if not BRep_Tool.Degenerated_s(edge)]


def vertices_of(shape: Shape) -> Floats:
    corners = map(TopoDS.Vertex, members(shape, TopAbs_VERTEX))
    return np.array([BRep_Tool.Pnt_s(corner).Coord() for corner in corners])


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


def fuse(shapes: Sequence[TopoDS_Shape]) -> TopoDS_Shape:
    return _run(BRepAlgoAPI_Fuse(), shapes[0], shapes[1:]) if len(shapes) > 1 else shapes[0]


def cut(shape: TopoDS_Shape, tools: Sequence[TopoDS_Shape]) -> TopoDS_Shape:
    return _run(BRepAlgoAPI_Cut(), shape, tools) if tools else shape


def cut_through_pads(
    blank: TopoDS_Shape, pads: TopoDS_Shape, tools: Sequence[TopoDS_Shape]
) -> TopoDS_Shape | None:
    """`cut`, for `tools` that lie in the `pads` from which `blank` was fused. No spline is tried.

    The pads are cut alone, and their new faces replace the old ones in the blank. None if the
    blank does not have each old one whole.
    """
    drilled = cut(pads, tools)
    in_blank, before, after = (indexed(it1, TopAbs_FACE) for it1 in (blank, pads, drilled))
    if not all(after.Contains(face) or in_blank.Contains(face) for face in faces_of(pads)):
        return None
    kept = [face for face in faces_of(blank) if after.Contains(face) or not before.Contains(face)]
    new = [face for face in faces_of(drilled) if not before.Contains(face)]
    builder = BRep_Builder()
    shell = TopoDS_Shell()
    builder.MakeShell(shell)
    for face in (*kept, *new):
        builder.Add(shell, face)
    shell.Closed(True)
    return BRepBuilderAPI_MakeSolid(shell).Solid()


def shared_volume(first: TopoDS_Shape, second: TopoDS_Shape) -> float:
    operation = BRepAlgoAPI_Common()
    operation.SetNonDestructive(True)
    common = _run(operation, first, [second], always_boxed=True)
    return sum((abs(volume_of(member)) for member in members(common, TopAbs_SOLID)), 0.0)


def volume_of(solid: TopoDS_Shape, precision: float = 1e-4) -> float:
    properties = GProp_GProps()
    BRepGProp.VolumeProperties_s(solid, properties, precision)
    return float(properties.Mass())


def listed(shapes: Sequence[TopoDS_Shape]) -> TopTools_ListOfShape:
    found = TopTools_ListOfShape()
    for shape in shapes:
        found.Append(shape)
    return found


def _run(
    operation: Any, shape: TopoDS_Shape, tools: Sequence[TopoDS_Shape], always_boxed: bool = False
) -> TopoDS_Shape:
    operation.SetArguments(listed([shape]))
    operation.SetTools(listed(tools))
    # A tight box round each face pays for itself only where many faces would be tried in vain.
    faces = sum(len(members(tool, TopAbs_FACE)) for tool in tools)
    operation.SetUseOBB(always_boxed or faces > _FEW_FACES)
    operation.SetRunParallel(True)
    operation.SetCheckInverted(False)
    operation.SetToFillHistory(False)
    operation.Build()
    if not operation.IsDone():
        raise ValueError("a boolean operation failed")
    return operation.Shape()


def copied(solid: Shape, copy: Copy) -> Shape:
    return posed(solid, copy.pose)


def posed(solid: Shape, pose: Floats) -> Shape:
    """Return a new solid whose own numbers have been through a rigid motion (3, 4)."""
    return BRepBuilderAPI_Transform(solid, location_of(pose).Transformation(), True).Shape()


def location_of(pose: Floats) -> TopLoc_Location:
    if np.array_equal(pose, np.eye(4)[:3]):
        return TopLoc_Location()
    x_axis, _, z_axis, origin = pose.T.tolist()
    motion = gp_Trsf()
    motion.SetDisplacement(gp_Ax3(), gp_Ax3(gp_Pnt(*origin), gp_Dir(*z_axis), gp_Dir(*x_axis)))
    return TopLoc_Location(motion)


def revolved_sheet(profile: Floats) -> Shape:
    """Return an open shell, from rows of (radius, z)."""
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
    return together(BRepBuilderAPI_MakeEdge(gp_Pnt(), gp_Pnt(*it2)).Edge() for it2 in ends.tolist())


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


def edge_lines(solid: Shape, deflection: float) -> list[Floats]:
    """Polylines (n, 3), less the seams of cylinders."""
    seams = TopTools_MapOfShape()
    for face in (face for face in faces_of(solid) if not is_flat(face)):
        for edge in edges_of(face):
            if BRep_Tool.IsClosed_s(edge, face):
                seams.Add(edge)
    return [_polyline(edge, deflection) for edge in edges_of(solid) if not seams.Contains(edge)]


def section_of(solid: Shape, point: Floats, normal: Floats, deflection: float) -> list[Floats]:
    """Closed loops (n, 3). The plane is moved by `deflection`, off the edges that lie in it."""
    plane = gp_Pln(gp_Pnt(*(point + deflection * normal)), gp_Dir(*normal))
    cut = BRepAlgoAPI_Section(solid, plane, False)
    cut.Approximation(True)
    cut.SetRunParallel(True)
    cut.Build()
    pieces = [_polyline(edge, deflection) for edge in edges_of(cut.Shape())]
    loops = []
    while pieces:
        loop = pieces.pop()
        while norm(loop[0] - loop[-1]) > deflection:
            gaps = np.array([norm(piece[[0, -1]] - loop[-1]) for piece in pieces])
            if not pieces or gaps.min() > deflection:
                raise CheckError("A section through the solid does not close.")
            index, end = np.unravel_index(np.argmin(gaps), gaps.shape)
            piece = pieces.pop(index)
            onward = piece[::-1] if end else piece
            loop = np.vstack([loop, onward[1:]])
        loops.append(loop)
    return loops


def _polyline(edge: Edge, deflection: float) -> Floats:
    steps = GCPnts_QuasiUniformDeflection(BRepAdaptor_Curve(edge), deflection)
    return np.array([steps.Value(k + 1).Coord() for k in range(steps.NbPoints())])


def spline_face(patch: Patch) -> TopoDS_Shape:
    return BRepBuilderAPI_MakeFace(_surface(patch), _DEGENERATE_EDGE).Face()


def tiled_faces(patch: Patch) -> list[TopoDS_Shape]:
    """Nine faces on one surface, each over a third of its knots both ways."""
    surface = _surface(patch)
    knots = map(np.unique, (patch.knots_s, patch.knots_v))
    spans = (
        itertools.pairwise(knot[[0, len(knot) // 3, -1 - len(knot) // 3, -1]]) for knot in knots
    )
    return [
        BRepBuilderAPI_MakeFace(surface, *s, *v, _DEGENERATE_EDGE).Face()
        for s, v in itertools.product(*spans)
    ]


def _surface(patch: Patch) -> Geom_BSplineSurface:
    poles = TColgp_Array2OfPnt(1, patch.poles.shape[0], 1, patch.poles.shape[1])
    # Sewing keeps either of two edges that meet, by chance, so they must be equal to the last bit.
    for i, row in enumerate((np.round(patch.poles, _DECIMALS) + 0.0).tolist(), 1):
        for j, pole in enumerate(row, 1):
            poles.SetValue(i, j, gp_Pnt(*pole))
    (s, s_counts) = _knots(patch.knots_s)
    (v, v_counts) = _knots(patch.knots_v)
    return Geom_BSplineSurface(poles, s, v, s_counts, v_counts, *patch.degrees)


def patch_of(face: Face) -> Patch | None:
    """Return the whole surface under a face, if it is a plain spline."""
    surface = BRep_Tool.Surface_s(face)
    if not isinstance(surface, Geom_BSplineSurface):
        return None
    if surface.IsURational() or surface.IsVRational():
        return None
    rows = range(1, surface.NbUPoles() + 1)
    columns = range(1, surface.NbVPoles() + 1)
    poles = np.array([[surface.Pole(i, j).Coord() for j in columns] for i in rows])
    s, v = (
        np.array([knots.Value(k) for k in range(1, knots.Length() + 1)])
        for knots in (surface.UKnotSequence(), surface.VKnotSequence())
    )
    return Patch(poles, s, v)


def _knots(sequence: Floats) -> tuple[Any, Any]:
    values, counts = np.unique(sequence, return_counts=True)
    knots = TColStd_Array1OfReal(1, len(values))
    multiplicities = TColStd_Array1OfInteger(1, len(values))
    for index, (value, count) in enumerate(zip(values, counts, strict=True), 1):
        knots.SetValue(index, float(value))
        multiplicities.SetValue(index, int(count))
    return knots, multiplicities
