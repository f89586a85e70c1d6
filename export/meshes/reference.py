"""Each part with its mesh, against which its solid is checked. No CAD kernel is needed yet."""

from collections.abc import Sequence
from dataclasses import dataclass

from ringfocus.core.mesh import Mesh
from ringfocus.geometry.parts.layout import Layout, parts_of
from ringfocus.geometry.parts.part import Part

from .build import part_solid, to_mesh

# The chord error, as a share of a part's thinnest wall.
_MESH_SHARE = 0.02


@dataclass(frozen=True)
class Described:
    """A copy of another part has no mesh of its own."""

    parts: list[Part]
    meshes: dict[str, Mesh]


def reference_mesh(part: Part) -> Mesh:
    return to_mesh(part_solid(part, _MESH_SHARE * part.thinnest))


def described(layout: Layout, tooling: Sequence[Part] = ()) -> Described:
    parts = [*parts_of(layout, layout.antenna.design.tolerance.model), *tooling]
    return Described(parts, {it.name: reference_mesh(it) for it in parts if not it.copy_of})
