"""The figures of the antenna as a whole, which an integrator needs: size, mass, and mount loads."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.structure.mount import (
    MassProperties,
    MountLoad,
    mass_properties,
    neck_stress,
    weight_loads,
    wind_loads,
)
from ringfocus.core.mesh import make_mesh
from ringfocus.core.vectors import Floats
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.mount import SHOCK, Payload

from .meshes.build import MeshedParts, to_manifold
from .result import Figures


@dataclass(frozen=True, kw_only=True)
class Interface:
    """The corners (2, 3) of the antenna's `box`, and its `loads` on the mount in this `wind`.

    `made` is None if a density is not known. Only an antenna with a horn has a `payload`.
    """

    box: Floats
    made: MassProperties | None
    wind: float
    loads: dict[str, MountLoad]
    payload: Payload | None
    neck_stress_mpa: float | None

    def figures(self) -> Figures:
        figures: Figures = {}
        if made := self.made:
            figures |= {
                "whole_mass_kg": made.mass_kg,
                "centre_of_mass_mm": (np.round(made.centre_of_mass_mm, 2) + 0.0).tolist(),
                "inertia_kg_m2": _significant(made.inertia_kg_m2).tolist(),
                "swept_diameter_mm": round(made.swept_diameter_mm, 1),
            }
        if self.payload:
            figures["payload"] = {
                "mass_kg": self.payload.mass,
                "offset_mm": self.payload.offset,
                "neck_stress_mpa": self.neck_stress_mpa,
                "neck_limit_mpa": self.payload.allowed,
            }
        loads = {
            name: {"force_n": round(load.force_n, 2), "moment_nm": round(load.moment_nm, 3)}
            for name, load in self.loads.items()
        }
        return figures | {"mount": loads}

    def warnings(self) -> Iterator[str]:
        if self.payload and (self.neck_stress_mpa or 0) > self.payload.allowed:
            yield (
                f"mount.payload: in a shock of {SHOCK} g, {self.payload.mass:g} kg stresses the "
                f"waveguide's neck to {self.neck_stress_mpa:.3g} MPa, past the "
                f"{self.payload.allowed:.3g} that it may bear. The flange's screws leave no space "
                "for a thicker one, so carry your equipment on a bracket."
            )


def interface_of(layout: Layout, meshed: MeshedParts, wind: float) -> Interface:
    """Measure the assembled parts, and load them with a `wind` in m/s."""
    meshes = []
    for part in meshed.mounted:
        mesh = meshed.meshes[part.copy_of.original if part.copy_of else part.name]
        vertices = part.copy_of.moved(mesh.vertices) if part.copy_of else mesh.vertices
        meshes.append(make_mesh(vertices, mesh.faces))
    densities = [part.material.density or 0 for part in meshed.mounted]
    made = mass_properties(meshes, densities) if all(densities) else None
    corners = np.vstack([mesh.bounds for mesh in meshes])
    of_wind = wind_loads([to_manifold(mesh) for mesh in meshes], layout.dish.seat, wind)
    return Interface(
        box=np.array([corners.min(axis=0), corners.max(axis=0)]),
        made=made,
        wind=wind,
        loads=(weight_loads(layout, made) if made else {}) | of_wind,
        payload=layout.horn.sizes.payload if layout.horn else None,
        neck_stress_mpa=neck_stress(layout) if layout.horn else None,
    )


def _significant(tensor: Floats) -> Floats:
    """Round a tensor to five digits of its largest entry, which is what the meshes hold."""
    return np.asarray(np.round(tensor, 4 - int(np.floor(np.log10(tensor.max())))) + 0.0)
