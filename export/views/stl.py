"""What was measured on STL files."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

from ringfocus.export.meshes.save import MeshCheck

from .view import View, present


def stl_view(
    scale: float, chord: float, wall: float, checks: Mapping[str, MeshCheck], notes: Sequence[str]
) -> View:
    parts = {name: present(**asdict(check)) for name, check in checks.items()}
    return View({"scale": scale, "tolerance_mm": chord, "wall_mm": wall, "parts": parts}, notes)
