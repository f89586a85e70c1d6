"""What was measured on STL files."""

from collections.abc import Mapping
from dataclasses import asdict

from ringfocus.export.meshes.model import MeshModel
from ringfocus.export.meshes.save import MeshCheck

from .panels import copy_notes
from .view import View, present


def stl_view(model: MeshModel, checks: Mapping[str, MeshCheck]) -> View:
    """`checks` are by part."""
    figures = {
        "scale": model.scale,
        "tolerance_mm": model.chord,
        "wall_mm": model.wall,
        "parts": {name: present(**asdict(check)) for name, check in checks.items()},
    }
    return View(figures, model.notes + copy_notes(model.parts))
