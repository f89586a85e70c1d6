"""The `stl` command and `build_meshes`: every part as a trimesh mesh, and as an STL file."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Annotated

from trimesh import Trimesh

from ringfocus.core.mesh import make_mesh
from ringfocus.core.options import Option
from ringfocus.geometry.antenna import Antenna, check_is_antenna, with_default_mould
from ringfocus.geometry.parts.materials import Material
from ringfocus.geometry.parts.part import Role

from .. import plots
from ..labels import TextRows, brief_rows
from ..meshes.build import MeshModel, plan_model
from ..meshes.stl import MeshCheck, checked_mesh, save_part
from ..result import Figures, Summary, present
from ..staging import Output, staged
from .shared.command import ChordTolerance, Command, Force, OutFolder, Scale, WithMould
from .shared.notes import copy_notes
from .shared.validation import validate


class Meshes(dict[str, Trimesh]):
    """Each part's `trimesh.Trimesh` by name, in mm and in its assembled position.

    `notes` say what was thickened or left out, so that a scale model can be printed.
    """

    def __init__(
        self, meshes: Mapping[str, Trimesh], roles: Mapping[str, Role], remarks: Summary
    ) -> None:
        super().__init__(meshes)
        self._roles = roles
        self.notes = tuple(remarks.notes)
        self.warnings = tuple(remarks.warnings)

    def __repr__(self) -> str:
        return f"<Meshes: {', '.join(self)}>"

    def _repr_html_(self) -> str:
        return plots.parts_html(self, self._roles, self.notes)


def build_meshes(
    antenna: Antenna, *, scale: float | str = 1.0, tolerance: float | str = 0.05
) -> Meshes:
    """Return every part that `ringfocus stl` writes, and each copy of a part that it writes once.

    `scale` is a factor, or text such as "1:4". `tolerance` is the chord error at that scale, in mm.
    A mesh that is not one closed body within it, with its holes, raises a `CheckError`.
    """
    layout, remarks = validate(antenna)
    model = plan_model(layout, scale, tolerance)
    originals = {
        part.name: checked_mesh(part, model.chord) for part in model.parts if not part.copy_of
    }
    meshes = {}
    for part in model.parts:
        mesh = originals[part.copy_of.original if part.copy_of else part.name]
        vertices = part.copy_of.moved(mesh.vertices) if part.copy_of else mesh.vertices
        meshes[part.name] = make_mesh(vertices.copy(), mesh.faces.copy())
    roles = {part.name: part.role for part in model.parts}
    return Meshes(meshes, roles, Summary({}, model.notes, remarks.cautions))


def _summary(model: MeshModel, checks: Mapping[str, MeshCheck]) -> Summary:
    """Summarise a model's STL files. `checks` are by part."""
    materials = {part.name: _plastic_figures(part.material) for part in model.parts}
    figures = {
        "scale": model.scale,
        "tolerance_mm": model.chord,
        "wall_mm": model.wall,
        "parts": {
            name: present(**asdict(check)) | materials[name] for name, check in checks.items()
        },
    }
    return Summary(figures, model.notes + copy_notes(model.parts))


def _plastic_figures(material: Material) -> Figures:
    if material.permittivity is None:
        return {}
    return {"permittivity": material.permittivity, "loss_tangent": material.loss_tangent}


def write_stl(
    antenna: Antenna,
    directory: OutFolder,
    *,
    scale: Scale = 1.0,
    tolerance: ChordTolerance = 0.05,
    as_text: Annotated[bool, Option("Write text, not binary.")] = False,
    mould: WithMould = False,
    force: Force = False,
) -> Output:
    """Write every part as a checked mesh. `tolerance` is the chord error in the file, in mm."""
    check_is_antenna(antenna)
    if mould:
        antenna = with_default_mould(antenna)
    layout, remarks = validate(antenna)
    model = plan_model(layout, scale, tolerance)
    with staged(directory, command="stl", design=antenna.design, force=force) as stage:
        checks = {
            part.name: save_part(part, stage.path(f"{part.name}.stl"), model.chord, as_text)
            for part in model.parts
            if not part.copy_of
        }
        return stage.finish(remarks + _summary(model, checks))


def _brief(figures: Figures) -> Iterator[TextRows]:
    parts = figures["parts"].values()
    extra = {
        "meshes_read_back": len(parts),
        "triangles": sum(part["triangles"] for part in parts),
        "largest_chord_error_mm": max(part.get("chord_error_mm", 0.0) for part in parts),
        "allowed_mm": figures["tolerance_mm"],
    }
    yield brief_rows(figures, "scale wall_mm", extra)


COMMAND = Command(run=write_stl, brief=_brief)
