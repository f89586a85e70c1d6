"""What was measured on STL files."""

from collections.abc import Mapping
from dataclasses import asdict

from ringfocus.export.meshes.model import MeshModel
from ringfocus.export.meshes.save import MeshCheck
from ringfocus.geometry.parts.model.material import Material

from .panels import copy_notes
from .view import Figures, View, present


def stl_view(model: MeshModel, checks: Mapping[str, MeshCheck]) -> View:
    """`checks` are by part."""
    materials = {it.name: _plastic_figures(it.material) for it in model.parts}
    figures = {
        "scale": model.scale,
        "tolerance_mm": model.chord,
        "wall_mm": model.wall,
        "parts": {
            name: present(**asdict(check)) | materials[name] for name, check in checks.items()
        },
    }
    return View(figures, model.notes + copy_notes(model.parts))


def _plastic_figures(material: Material) -> Figures:
    if material.permittivity is None:
        return {}
    return {"permittivity": material.permittivity, "loss_tangent": material.loss_tangent}
