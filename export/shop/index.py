"""The shop package's first page: what to open first, and each part with its picture and files."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ringfocus.analysis.machining import Machining
from ringfocus.core.mesh import make_mesh
from ringfocus.core.vectors import transformed
from ringfocus.geometry.parts.part import Part

from ..drawings.sheet import DrawnPart
from ..plots.page import save_page
from ..plots.scene import DEFAULT_EYE, Scene, render
from ..specification import Specification, process_of

# In pixels.
_PART_PICTURE = 170
_WHOLE_PICTURE = 420
# A part is seen from further above than the whole antenna is.
_PART_EYE = np.array([1, 0.5, 0.9])
# The endings of a part's files, and what each is for. {} stands for the part's name.
_FILES = {
    "{}.pdf": "drawing",
    "{}.dxf": "drawing, as DXF",
    "cam/{}.step": "solid to program",
    "{}.step": "solid in the antenna's frame",
    "cam/{}.xyz": "points to probe on the machine",
    "{}.xyz": "points to probe in the antenna's frame",
    "cam/{}-profile.csv": "z and radius for a lathe",
    "{}-profile.csv": "the bore's z and radius",
    "{}-templates.dxf": "gauging templates",
    "{}-blank.dxf": "flat blank",
    "{}-trim.csv": "trim line",
}


def part_pictures(models: Sequence[DrawnPart], spec: Specification) -> dict[str, bytes]:
    """Return a PNG of each distinct part as it lies on the machine, and of the "assembly"."""
    pictures = {}
    for model in (model for model in models if model.part.is_first_of_kind):
        part = model.part
        mesh = make_mesh(transformed(model.mesh.vertices, model.own_pose), model.mesh.faces)
        scene = Scene({part.name: mesh}, {part.name: part.role})
        pictures[part.name] = render(scene, _PART_EYE, _PART_PICTURE).png()
    meshes = {model.part.name: model.mesh for model in models if model.part.is_mounted}
    for part in spec.copies:
        mesh = meshes[part.original.original]
        meshes[part.name] = make_mesh(part.original.moved(mesh.vertices), mesh.faces)
    roles = {part.name: part.role for part in (*(model.part for model in models), *spec.copies)}
    return pictures | {"assembly": render(Scene(meshes, roles), DEFAULT_EYE, _WHOLE_PICTURE).png()}


def save_index(
    folder: Path,
    spec: Specification,
    parts: Sequence[Part],
    machining: Mapping[str, Machining],
    pictures: Mapping[str, bytes],
    warnings: Sequence[str],
) -> None:
    """Write index.html, which links to every other file in the `folder`."""
    written = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
    rows = []
    for item in spec.items:
        if not isinstance(part := item.of, Part):
            continue
        files = {pattern.format(part.name): use for pattern, use in _FILES.items()}
        for other in parts:
            if other.identical_to and other.identical_to.original == part.name:
                files[f"{other.name}.step"] = "the same solid, in another position"
        rows.append(
            {
                "item": item,
                "number": spec.part_number(item.number),
                "process": process_of(part),
                "mass": machining[part.name].mass_kg,
                "picture": pictures[part.name],
                "files": {name: use for name, use in files.items() if name in written},
            }
        )
    save_page(
        folder / "index.html",
        "shop.html",
        links=written,
        name=spec.design.name,
        number=spec.part_number(0),
        revision=spec.design.shop.revision,
        picture=pictures["assembly"],
        rows=rows,
        bought=[item for item in spec.items if not item.name],
        warnings=warnings,
    )
