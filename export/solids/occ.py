"""The few things that CadQuery cannot do for us, done in its kernel, Open CASCADE.

No other module imports OCP. Each function takes and returns CadQuery's shapes.

- Spline faces and curves from our own poles. CadQuery's `nurbs` module is not public.
- Slight cones, which the kernel's revolve turns into cylinders.
- Sewing with a tolerance that we choose.
- Booleans that report failure, with the options that make them quick on spline faces.
- Rays that give the normal where they hit.
- The exact numbers of a face's surface.
- STEP files, written and read with our options.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from cadquery import Compound, Edge, Face, Location, Shape, Shell, Solid
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepAlgoAPI import (
    BRepAlgoAPI_Common,
    BRepAlgoAPI_Cut,
    BRepAlgoAPI_Fuse,
    BRepAlgoAPI_Section,
)
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepBuilderAPI import (
    BRepBuilderAPI_MakeEdge,
    BRepBuilderAPI_MakeFace,
    BRepBuilderAPI_MakeSolid,
    BRepBuilderAPI_Sewing,
)
from OCP.BRepGProp import BRepGProp_Face
from OCP.BRepPrimAPI import BRepPrimAPI_MakeHalfSpace
from OCP.Geom import (
    Geom_BSplineCurve,
    Geom_BSplineSurface,
    Geom_SurfaceOfRevolution,
    Geom_TrimmedCurve,
)
from OCP.gp import gp_Ax3, gp_Cone, gp_Cylinder, gp_Dir, gp_Lin, gp_Pln, gp_Pnt, gp_Vec
from OCP.IFSelect import IFSelect_RetDone
from OCP.IntCurvesFace import IntCurvesFace_ShapeIntersector
from OCP.Interface import Interface_Static
from OCP.Message import Message, Message_Gravity
from OCP.Resource import Resource_DataMapOfAsciiStringAsciiString
from OCP.STEPCAFControl import STEPCAFControl_Reader, STEPCAFControl_Writer
from OCP.TColgp import TColgp_Array1OfPnt, TColgp_Array2OfPnt
from OCP.TCollection import TCollection_AsciiString, TCollection_ExtendedString
from OCP.TColStd import TColStd_Array1OfInteger, TColStd_Array1OfReal
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_Label, TDF_LabelSequence
from OCP.TDocStd import TDocStd_Document
from OCP.TopoDS import TopoDS_Shell
from OCP.TopTools import TopTools_ListOfShape
from OCP.XCAFDoc import XCAFDoc_DocumentTool, XCAFDoc_ShapeTool

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Colour, Floats, radial_at, unit
from ringfocus.formats.cad.step_text import TITLE_MARK, check_text, finished
from ringfocus.geometry.splines import Patch, revolved

#: In mm. Neighbouring patches share their poles, so only rounding error is sewn up.
SEWING_TOLERANCE = 1e-6
_DEGENERATE_EDGE = 1e-7
_POLE_DECIMALS = 8
# Oriented bounding boxes pay for themselves when a boolean's tools have more faces than this.
_FACES_FOR_BOXES = 30

_STEP_SETTINGS = {
    "write.step.schema": "AP214IS",
    "write.step.unit": "MM",
    "xstep.cascade.unit": "MM",
    "write.surfacecurve.mode": "Off",
}
# The kernel heals a shape as it reads. A file of ours must be valid without these repairs.
_REPAIRS = "IntersectingWires", "SmallAreaWire", "LoopWires", "SplitFace"
# This one widens an edge's tolerance by what the file's digits lost. It is slow, and seldom needed.
_WIDENING = "SelfIntersection"
# These put the edges on their faces, which booleans and volumes need.
_FINISHING = "Solid", "FreeShell", "FreeFace", "FreeWire", "SameParameter", "VertexTolerance"


def spline_face(patch: Patch) -> Face:
    """Return a lofted patch as a B-spline face."""
    return Face(BRepBuilderAPI_MakeFace(_spline_surface(patch), _DEGENERATE_EDGE).Face())


def spline_edge(poles: Floats, knot_vector: Floats) -> Edge:
    """Return the B-spline curve with these poles (n, 3)."""
    points = TColgp_Array1OfPnt(1, len(poles))
    for i, pole in enumerate(poles.tolist(), 1):
        points.SetValue(i, gp_Pnt(*pole))
    curve = Geom_BSplineCurve(points, *_knots(knot_vector), len(knot_vector) - len(poles) - 1)
    return Edge(BRepBuilderAPI_MakeEdge(curve).Edge())


def tiled_faces(patch: Patch) -> list[Face]:
    """Return a patch as nine faces on one surface, each over a third of its knots both ways."""
    surface = _spline_surface(patch)
    thirds = (
        itertools.pairwise(knots[[0, len(knots) // 3, -1 - len(knots) // 3, -1]])
        for knots in map(np.unique, (patch.knots_s, patch.knots_v))
    )
    return [
        Face(BRepBuilderAPI_MakeFace(surface, *s, *v, _DEGENERATE_EDGE).Face())
        for s, v in itertools.product(*thirds)
    ]


def _spline_surface(patch: Patch) -> Geom_BSplineSurface:
    poles = TColgp_Array2OfPnt(1, patch.poles.shape[0], 1, patch.poles.shape[1])
    # Sewing keeps either of two edges that meet, by chance, so they must be equal to the last bit.
    for i, row in enumerate((np.round(patch.poles, _POLE_DECIMALS) + 0.0).tolist(), 1):
        for j, pole in enumerate(row, 1):
            poles.SetValue(i, j, gp_Pnt(*pole))
    s, s_multiplicities = _knots(patch.knots_s)
    v, v_multiplicities = _knots(patch.knots_v)
    return Geom_BSplineSurface(poles, s, v, s_multiplicities, v_multiplicities, *patch.degrees)


def _knots(knot_vector: Floats) -> tuple[Any, Any]:
    values, counts = np.unique(knot_vector, return_counts=True)
    knots = TColStd_Array1OfReal(1, len(values))
    multiplicities = TColStd_Array1OfInteger(1, len(values))
    for index, (value, count) in enumerate(zip(values, counts, strict=True), 1):
        knots.SetValue(index, float(value))
        multiplicities.SetValue(index, int(count))
    return knots, multiplicities


def conical_face(foot: Floats, top: Floats, seam: float) -> Face:
    """Return the cone or cylinder between two circles, each a radius and z.

    Its seam lies at the azimuth `seam`, in radians.
    """
    radius, z = foot
    run, rise = top - foot
    axes = gp_Ax3(gp_Pnt(0, 0, z), gp_Dir(0, 0, 1), gp_Dir(*radial_at(seam)))
    is_cone = abs(run) > SEWING_TOLERANCE / 10
    wall = gp_Cone(axes, np.arctan2(run, rise), radius) if is_cone else gp_Cylinder(axes, radius)
    return Face(BRepBuilderAPI_MakeFace(wall, 0, 2 * np.pi, 0, np.hypot(run, rise)).Face())


def sew(faces: Iterable[Face]) -> Shell:
    """Join faces whose edges coincide into one shell."""
    sewing = BRepBuilderAPI_Sewing(SEWING_TOLERANCE)
    for face in faces:
        sewing.Add(face.wrapped)
    sewing.Perform()
    return Shape.cast(sewing.SewedShape()).Shells()[0]


def fuse(shapes: Sequence[Shape]) -> Shape:
    """Return the union of the shapes. Like each boolean here, raise a ValueError on failure."""
    return _boolean(BRepAlgoAPI_Fuse(), shapes[0], shapes[1:]) if len(shapes) > 1 else shapes[0]


def cut(shape: Shape, tools: Sequence[Shape]) -> Shape:
    """Return the shape with the tools subtracted."""
    return _boolean(BRepAlgoAPI_Cut(), shape, tools) if tools else shape


def cut_above(shape: Shape, point: Floats, upward: Floats) -> Shape:
    """Return the part of the shape that lies under a plane."""
    plane = Face.makePlane(basePnt=tuple(point), dir=tuple(upward))
    above = BRepPrimAPI_MakeHalfSpace(plane.wrapped, gp_Pnt(*(point + upward))).Solid()
    return cut(shape, [Solid(above)])


def cut_through_pads(blank: Shape, pads: Shape, tools: Sequence[Shape]) -> Solid | None:
    """Subtract tools that lie wholly in the `pads` of a blank, without trying them on any spline.

    The pads are cut alone, and their new faces replace the old ones in the blank. The result is
    None if the blank does not hold each replaced face whole.
    """
    blank_faces = blank.Faces()
    drilled_faces = cut(pads, tools).Faces()
    pad_faces = set(pads.Faces())
    replaced = pad_faces - set(drilled_faces)
    if not replaced <= set(blank_faces):
        return None
    faces = [face for face in blank_faces if face not in replaced]
    faces += [face for face in drilled_faces if face not in pad_faces]
    builder = BRep_Builder()
    shell = TopoDS_Shell()
    builder.MakeShell(shell)
    for face in faces:
        builder.Add(shell, face.wrapped)
    shell.Closed(True)
    return Solid(BRepBuilderAPI_MakeSolid(shell).Solid())


def intersect(first: Shape, second: Shape) -> Shape:
    """Return the intersection of two shapes, and leave both unchanged."""
    operation = BRepAlgoAPI_Common()
    operation.SetNonDestructive(True)
    return _boolean(operation, first, [second], always_boxed=True)


def plane_section(shape: Shape, point: Floats, normal: Floats) -> Shape:
    """Return the edges along which a plane cuts the shape."""
    operation = BRepAlgoAPI_Section(shape.wrapped, gp_Pln(gp_Pnt(*point), gp_Dir(*normal)), False)
    operation.Approximation(True)
    operation.SetRunParallel(True)
    operation.Build()
    return Shape.cast(operation.Shape())


def loose_bounds(shape: Shape) -> Floats:
    """Return the corners (2, 3) of a box that holds the shape. A tight box takes far longer."""
    box = Bnd_Box()
    BRepBndLib.Add_s(shape.wrapped, box, False)
    return np.array([box.CornerMin().Coord(), box.CornerMax().Coord()])


def _boolean(
    operation: Any, shape: Shape, tools: Sequence[Shape], always_boxed: bool = False
) -> Shape:
    operation.SetArguments(_shape_list([shape]))
    operation.SetTools(_shape_list(tools))
    face_count = sum(len(tool.Faces()) for tool in tools)
    operation.SetUseOBB(always_boxed or face_count > _FACES_FOR_BOXES)
    operation.SetRunParallel(True)
    operation.SetCheckInverted(False)
    operation.SetToFillHistory(False)
    operation.Build()
    if not operation.IsDone():
        raise ValueError("a boolean operation failed")
    return Shape.cast(operation.Shape())


def _shape_list(shapes: Sequence[Shape]) -> TopTools_ListOfShape:
    shape_list = TopTools_ListOfShape()
    for shape in shapes:
        shape_list.Append(shape.wrapped)
    return shape_list


def ray_caster(shape: Shape) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
    """Return a function from a ray's start and direction to its first hit and the normal."""
    # The kernel misses hits on a surface of revolution, so each stands in as the same spline.
    patches = (face.geomType() == "REVOLUTION" and patch_of(face) for face in shape.Faces())
    faces = [
        spline_face(patch) if patch else face
        for patch, face in zip(patches, shape.Faces(), strict=True)
    ]
    intersector = IntCurvesFace_ShapeIntersector()
    intersector.Load(Compound.makeCompound(faces).wrapped, 1e-7)

    def cast(start: Floats, direction: Floats) -> tuple[Floats, Floats]:
        intersector.Perform(gp_Lin(gp_Pnt(*start), gp_Dir(*direction)), 0.0, 1e9)
        if not intersector.NbPnt():
            raise CheckError("A ray from the feed misses a reflector.")
        first = min(range(1, intersector.NbPnt() + 1), key=intersector.WParameter)
        point = gp_Pnt()
        normal = gp_Vec()
        u = intersector.UParameter(first)
        v = intersector.VParameter(first)
        BRepGProp_Face(intersector.Face(first)).Normal(u, v, point, normal)
        return np.array(point.Coord()), unit(np.array(normal.Coord()))

    return cast


@dataclass(frozen=True)
class AnalyticSurface:
    """A plane through `point` with the normal `axis`, or a cylinder of `radius` about that axis."""

    point: Floats
    axis: Floats
    radius: float = 0.0


def analytic_surface(face: Face) -> AnalyticSurface:
    """Return the surface under a planar or cylindrical face."""
    adaptor = BRepAdaptor_Surface(face.wrapped)
    is_plane = face.geomType() == "PLANE"
    surface = adaptor.Plane() if is_plane else adaptor.Cylinder()
    return AnalyticSurface(
        point=np.array(surface.Location().Coord()),
        axis=np.array(surface.Axis().Direction().Coord()),
        radius=0.0 if is_plane else surface.Radius(),
    )


def patch_of(face: Face) -> Patch | None:
    """Return the whole surface under a face, if it is a non-rational B-spline.

    For a spline that is revolved about z, return the quadrant that the face lies in.
    """
    surface = BRep_Tool.Surface_s(face.wrapped)
    if isinstance(surface, Geom_SurfaceOfRevolution):
        return _revolved_patch(face, surface)
    if not isinstance(surface, Geom_BSplineSurface):
        return None
    if surface.IsURational() or surface.IsVRational():
        return None
    rows = range(1, surface.NbUPoles() + 1)
    columns = range(1, surface.NbVPoles() + 1)
    poles = np.array([[surface.Pole(i, j).Coord() for j in columns] for i in rows])
    return Patch(poles, _values(surface.UKnotSequence()), _values(surface.VKnotSequence()))


def _revolved_patch(face: Face, surface: Geom_SurfaceOfRevolution) -> Patch | None:
    curve = surface.BasisCurve()
    if isinstance(curve, Geom_TrimmedCurve):
        curve = curve.BasisCurve()
    axis = surface.Axis()
    off_z = np.array([axis.Location().Coord(), axis.Direction().Coord()])[:, :2]
    if not isinstance(curve, Geom_BSplineCurve) or np.abs(off_z).max() > _DEGENERATE_EDGE:
        return None
    x, y, z = np.transpose([curve.Pole(i).Coord() for i in range(1, curve.NbPoles() + 1)])
    signs = np.r_[np.sign(np.sum([(vertex.X, vertex.Y) for vertex in face.Vertices()], axis=0)), 1]
    return revolved(np.c_[np.hypot(x, y), z], _values(curve.KnotSequence())).mirrored(signs)


def _values(array: TColStd_Array1OfReal) -> Floats:
    return np.array([array.Value(k) for k in range(1, array.Length() + 1)])


@dataclass(frozen=True)
class Instance:
    """One occurrence in an assembly of the shape named `product`."""

    product: str
    location: Location


def save_step(
    path: Path,
    title: str,
    shapes: Mapping[str, Shape],
    colours: Mapping[str, Colour],
    instances: Mapping[str, Instance] | None = None,
) -> None:
    """Write one shape as a part file, or the `instances` of several as an assembly.

    Each shape that has faces needs a colour.
    """
    STEPCAFControl_Writer()  # registers the settings
    document = _document()
    tool = XCAFDoc_DocumentTool.ShapeTool_s(document.Main())
    labels = {
        name: _named(tool.AddShape(shape.wrapped, False), name) for name, shape in shapes.items()
    }
    if instances:
        assembly = _named(tool.NewShape(), TITLE_MARK)
        for name, instance in instances.items():
            product = labels[instance.product]
            _named(tool.AddComponent(assembly, product, instance.location.wrapped), name)
        tool.UpdateAssemblies()
    writer = STEPCAFControl_Writer()
    if not writer.Transfer(document) or writer.Write(str(path)) != IFSelect_RetDone:
        raise CheckError(f"{path.name}: the CAD kernel could not write it. Is the disk full?")
    bodies = {name: colours[name] for name, shape in shapes.items() if shape.Faces()}
    text = finished(
        path.read_text(encoding="ascii"), file_name=path.name, title=title, colours=bodies
    )
    path.write_text(text, encoding="ascii", newline="\n")


def load_step(path: Path, *, bare: bool = False, widen: bool = False) -> dict[str, Shape]:
    """Return each shape of a STEP file by its name, in position.

    A `bare` read is four times as quick. It gives vertices and surfaces, but no solid that can be
    cut or weighed. `widen` lets the kernel close a corner that rounding left open.
    """
    check_text(path.read_text(encoding="ascii", errors="replace"), path.name)
    reader = STEPCAFControl_Reader()
    document = _document()
    labels = TDF_LabelSequence()
    is_read = reader.ReadFile(str(path)) == IFSelect_RetDone
    if is_read:
        modes = Resource_DataMapOfAsciiStringAsciiString()
        skipped: tuple[str, ...] = _REPAIRS if widen else (*_REPAIRS, _WIDENING)
        if bare:
            skipped = _FINISHING
        for fix in skipped:
            modes.Bind(*map(TCollection_AsciiString, (f"FixShape.Fix{fix}Mode", "0")))
        reader.SetShapeFixParameters(modes)
    if not is_read or not reader.Transfer(document):
        raise CheckError(f"{path.name}: cannot be read back.")
    XCAFDoc_DocumentTool.ShapeTool_s(document.Main()).GetFreeShapes(labels)
    if labels.Length() == 1 and XCAFDoc_ShapeTool.IsAssembly_s(labels.First()):
        assembly = labels.First()
        labels = TDF_LabelSequence()
        XCAFDoc_ShapeTool.GetComponents_s(assembly, labels)
    found = (labels.Value(index + 1) for index in range(labels.Length()))
    return {_name(label): Shape.cast(XCAFDoc_ShapeTool.GetShape_s(label)) for label in found}


def _document() -> TDocStd_Document:
    # The kernel keeps these for the whole process, where other code may have changed them.
    for printer in Message.DefaultMessenger_s().Printers():
        printer.SetTraceLevel(Message_Gravity.Message_Fail)
    for key, value in _STEP_SETTINGS.items():
        Interface_Static.SetCVal_s(key, value)
    return TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))


def _named(label: TDF_Label, name: str) -> TDF_Label:
    TDataStd_Name.Set_s(label, TCollection_ExtendedString(name))
    return label


def _name(label: TDF_Label) -> str:
    name = TDataStd_Name()
    return str(name.Get().ToExtString()) if label.FindAttribute(name.GetID_s(), name) else ""
