"""Each part with its mesh, against which its solid is checked. No CAD kernel is needed yet."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh
from ringfocus.geometry.parts.layout import Layout, parts_of
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.parts.model.stock import with_allowance

from .build import part_manifold, to_mesh

# The chord error, as a share of a part's thinnest wall.
_MESH_SHARE = 0.02


@dataclass(frozen=True)
class MeshedParts:
    """Parts, with their meshes by name. A copy of another part has no mesh of its own."""

    parts: list[Part]
    meshes: dict[str, Mesh]

    @property
    def originals(self) -> list[Part]:
        return [part for part in self.parts if not part.copy_of]

    @property
    def mounted(self) -> list[Part]:
        """Those of the assembled antenna."""
        return [part for part in self.parts if part.is_mounted]


def reference_mesh(part: Part) -> Mesh:
    return to_mesh(part_manifold(part, _MESH_SHARE * part.thinnest))


def mesh_parts(layout: Layout, tooling: Sequence[Part] = ()) -> MeshedParts:
    """The layout's parts and then any `tooling`.

    Refuses a piece of the dish that outgrows its stock.
    """
    parts = [*parts_of(layout, layout.antenna.design.tolerance.model), *tooling]
    meshes = {it.name: reference_mesh(it) for it in parts if not it.copy_of}
    for part in parts:
        if layout.panels and part.role in (Role.DISH, Role.PANEL) and not part.copy_of:
            check_stock(part, meshes[part.name], layout.panels.sizes.stock)
    return MeshedParts(parts, meshes)


def check_stock(part: Part, mesh: Mesh, stock: Sequence[float]) -> None:
    """Refuse a piece of the dish that, with its allowance, needs a larger block than `stock`."""
    needed = with_allowance(np.ptp(mesh.vertices @ part.stock_frame.T, axis=0))
    if (np.sort(needed) > np.sort(stock)).any():
        sides = " x ".join(f"{it:.1f}" for it in needed)
        raise CheckError(f"{part.name}: needs a block of {sides} mm, past panels.stock.")
