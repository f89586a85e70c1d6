"""Named shapes to a STEP file, and back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from OCP.IFSelect import IFSelect_RetDone
from OCP.Interface import Interface_Static
from OCP.Message import Message, Message_Gravity
from OCP.Resource import Resource_DataMapOfAsciiStringAsciiString
from OCP.STEPCAFControl import STEPCAFControl_Reader, STEPCAFControl_Writer
from OCP.TCollection import TCollection_AsciiString, TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_Label, TDF_LabelSequence
from OCP.TDocStd import TDocStd_Document
from OCP.XCAFDoc import XCAFDoc_DocumentTool, XCAFDoc_ShapeTool

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Colour
from ringfocus.core.vectors import Floats
from ringfocus.formats.cad.step_text import TITLE_MARK, check_text, finished

from .occ import Shape, faces_of, location_of

_SETTINGS = {
    "write.step.schema": "AP214IS",
    "write.step.unit": "MM",
    "xstep.cascade.unit": "MM",
    "write.surfacecurve.mode": "Off",
}
# Repairs that the kernel makes as it reads. A file of ours must be valid without the first kind.
_MENDING = "IntersectingWires", "SmallAreaWire", "LoopWires", "SplitFace"
# This one widens an edge's tolerance by what the file's digits lost. It is slow, and seldom needed.
_WIDENING = "SelfIntersection"
_FINISHING = "Solid", "FreeShell", "FreeFace", "FreeWire", "SameParameter", "VertexTolerance"


@dataclass(frozen=True)
class Instance:
    """One use of the shape named `product`, under a rigid motion (3, 4)."""

    product: str
    pose: Floats = field(default_factory=lambda: np.eye(4)[:3])


def save_step(
    path: Path,
    title: str,
    shapes: Mapping[str, Shape],
    colours: Mapping[str, Colour],
    instances: Mapping[str, Instance] | None = None,
) -> None:
    """Write one shape as a part file, or several as an assembly. Each body needs a colour.

    An assembly has these `instances` of its shapes, or else each once, where it is.
    """
    STEPCAFControl_Writer()  # registers the settings
    document = _document()
    tool = XCAFDoc_DocumentTool.ShapeTool_s(document.Main())
    labels = {name: _named(tool.AddShape(shape, False), name) for name, shape in shapes.items()}
    if len(labels) > 1:
        assembly = _named(tool.NewShape(), TITLE_MARK)
        for name, instance in (instances or {name: Instance(name) for name in shapes}).items():
            _named(
                tool.AddComponent(assembly, labels[instance.product], location_of(instance.pose)),
                name,
            )
        tool.UpdateAssemblies()
    writer = STEPCAFControl_Writer()
    if not writer.Transfer(document) or writer.Write(str(path)) != IFSelect_RetDone:
        raise CheckError(f"{path.name}: the CAD kernel could not write it. Is the disk full?")
    bodies = {name: colours[name] for name, shape in shapes.items() if faces_of(shape)}
    text = finished(
        path.read_text(encoding="ascii"), file_name=path.name, title=title, colours=bodies
    )
    path.write_text(text, encoding="ascii", newline="\n")


def load_step(path: Path, *, bare: bool = False, widen: bool = False) -> dict[str, Shape]:
    """Return each shape of a file, in place, by its name.

    `bare` is four times as quick. It gives corners and surfaces, and no solid that can be cut or
    weighed: the kernel does not lay the edges on their faces. `widen` lets it close a corner
    that rounding left open.
    """
    check_text(path.read_text(encoding="ascii", errors="replace"), path.name)
    reader = STEPCAFControl_Reader()
    document = _document()
    labels = TDF_LabelSequence()
    is_read = reader.ReadFile(str(path)) == IFSelect_RetDone
    if is_read:
        modes = Resource_DataMapOfAsciiStringAsciiString()
        skipped: tuple[str, ...] = _MENDING if widen else (*_MENDING, _WIDENING)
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
    return {_name(label): XCAFDoc_ShapeTool.GetShape_s(label) for label in found}


def _document() -> TDocStd_Document:
    # The kernel keeps these for the whole process, where other code may have changed them.
    for printer in Message.DefaultMessenger_s().Printers():
        printer.SetTraceLevel(Message_Gravity.Message_Fail)
    for key, value in _SETTINGS.items():
        Interface_Static.SetCVal_s(key, value)
    return TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))


def _named(label: TDF_Label, name: str) -> TDF_Label:
    TDataStd_Name.Set_s(label, TCollection_ExtendedString(name))
    return label


def _name(label: TDF_Label) -> str:
    name = TDataStd_Name()
    return str(name.Get().ToExtString()) if label.FindAttribute(name.GetID_s(), name) else ""
