"""The kernel's booleans, with the options that make them quick on spline faces."""

from collections.abc import Sequence
from typing import Any

from OCP.BRep import BRep_Builder
from OCP.BRepAlgoAPI import BRepAlgoAPI_Common, BRepAlgoAPI_Cut, BRepAlgoAPI_Fuse
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeSolid
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.TopAbs import TopAbs_FACE, TopAbs_SOLID
from OCP.TopoDS import TopoDS_Shape, TopoDS_Shell
from OCP.TopTools import TopTools_ListOfShape

from .shapes import faces_of, indexed, members

_FEW_FACES = 30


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
    in_blank, before, after = (indexed(it, TopAbs_FACE) for it in (blank, pads, drilled))
    if not all(after.Contains(it) or in_blank.Contains(it) for it in faces_of(pads)):
        return None
    kept = [it for it in faces_of(blank) if after.Contains(it) or not before.Contains(it)]
    new = [it for it in faces_of(drilled) if not before.Contains(it)]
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
    return sum((abs(volume_of(it)) for it in members(common, TopAbs_SOLID)), 0.0)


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
    faces = sum(len(members(it, TopAbs_FACE)) for it in tools)
    operation.SetUseOBB(always_boxed or faces > _FEW_FACES)
    operation.SetRunParallel(True)
    operation.SetCheckInverted(False)
    operation.SetToFillHistory(False)
    operation.Build()
    if not operation.IsDone():
        raise ValueError("a boolean operation failed")
    return operation.Shape()
