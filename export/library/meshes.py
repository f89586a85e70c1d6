"""An antenna's parts as trimesh meshes."""

from collections.abc import Mapping, Sequence

import numpy as np
import trimesh

from ringfocus.core.mesh import Mesh
from ringfocus.export.meshes.model import plan_model
from ringfocus.export.meshes.save import checked_mesh
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.parts.model.part import Role


class Meshes(dict[str, trimesh.Trimesh]):
    """Each part's name, with its `trimesh.Trimesh`: in mm, in its place on the antenna.

    `notes` say what was thickened or left out, so that a scale model can be printed.
    """

    def __init__(
        self, meshes: Mapping[str, trimesh.Trimesh], roles: Mapping[str, Role], notes: Sequence[str]
    ) -> None:
        super().__init__(meshes)
        self._roles = roles
        self.notes = tuple(notes)

    def __repr__(self) -> str:
        return f"<Meshes: {', '.join(self)}>"

    def _repr_html_(self) -> str:
        from ringfocus.export.pages.notebook import parts_html

        meshes = {
            name: Mesh(np.asarray(it.vertices), np.asarray(it.faces)) for name, it in self.items()
        }
        return parts_html(meshes, self._roles, self.notes)


def build_meshes(
    antenna: Antenna, *, scale: float | str = 1.0, tolerance: float | str = 0.05
) -> Meshes:
    """Every part that `ringfocus stl` writes, and each copy of a part that it writes once.

    `scale` is a factor, or text such as "1:4". `tolerance` is the chord error at that scale, in mm.
    A mesh that is not one closed body within it, with its holes, raises a `CheckError`.
    """
    check_is_antenna(antenna)
    model = plan_model(antenna, scale, tolerance)
    originals = {it.name: checked_mesh(it, model.chord) for it in model.parts if not it.copy_of}
    meshes = {}
    for part in model.parts:
        mesh = originals[part.copy_of.original if part.copy_of else part.name]
        vertices = part.copy_of.moved(mesh.vertices) if part.copy_of else mesh.vertices
        meshes[part.name] = trimesh.Trimesh(vertices, mesh.faces.copy(), process=False)
    return Meshes(meshes, roles={part.name: part.role for part in model.parts}, notes=model.notes)
