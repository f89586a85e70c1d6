"""The kernel's booleans, with the options that make them quick on spline faces."""

from collections.abc import Sequence
from typing import Any

import cadquery as cq
from OCP.BRepAlgoAPI import BRepAlgoAPI_Common, BRepAlgoAPI_Cut, BRepAlgoAPI_Fuse
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.TopTools import TopTools_ListOfShape


def fuse(shapes: Sequence[cq.Shape]) -> cq.Shape:
    return _run(BRepAlgoAPI_Fuse(), shapes[0], shapes[1:]) if len(shapes) > 1 else shapes[0]


def cut(shape: cq.Shape, tools: Sequence[cq.Shape]) -> cq.Shape:
    return _run(BRepAlgoAPI_Cut(), shape, tools) if tools else shape


def shared_volume(first: cq.Shape, second: cq.Shape) -> float:
    operation = BRepAlgoAPI_Common()
    operation.SetNonDestructive(True)
    return sum((abs(volume_of(it)) for it in _run(operation, first, [second]).Solids()), 0.0)


def volume_of(solid: cq.Solid) -> float:
    properties = GProp_GProps()
    BRepGProp.VolumeProperties_s(solid.wrapped, properties, 1e-4)
    return float(properties.Mass())


def _run(operation: Any, shape: cq.Shape, tools: Sequence[cq.Shape]) -> cq.Shape:
    operation.SetArguments(_listed([shape]))
    operation.SetTools(_listed(tools))
    operation.SetUseOBB(True)
    operation.SetRunParallel(True)
    operation.SetCheckInverted(False)
    operation.SetToFillHistory(False)
    operation.Build()
    if not operation.IsDone():
        raise ValueError("a boolean operation failed")
    return cq.Shape.cast(operation.Shape())


def _listed(shapes: Sequence[cq.Shape]) -> TopTools_ListOfShape:
    listed = TopTools_ListOfShape()
    for shape in shapes:
        listed.Append(shape.wrapped)
    return listed
