"""What the antenna asks of its mount, and what its payload asks of the waveguide.

The antenna is a rigid body here. Forces are in newtons, lengths in mm, and moments in N m about the
middle of the hub's seat.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from manifold3d import CrossSection, Manifold, OpType
from trimesh import Trimesh

from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats, axes_along, norm
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.mount import GRAVITY, SHOCK

from .loads import DRAG, dynamic_pressure

# The drag coefficient on the silhouette in a wind from the side, which is that of a flat plate.
_SIDE_DRAG = 1.2


@dataclass(frozen=True, kw_only=True)
class MassProperties:
    """The made parts' mass, its centre (3,), and the inertia tensor (3, 3) about that centre.

    The `swept_diameter_mm` is that of the sphere about that centre which holds every part.
    """

    mass_kg: float
    centre_of_mass_mm: Floats
    inertia_kg_m2: Floats
    swept_diameter_mm: float


def mass_properties(meshes: Sequence[Trimesh], densities: Sequence[float]) -> MassProperties:
    """Return the properties of closed meshes with these densities in g/cm3."""
    masses = 1e-6 * np.multiply(densities, [mesh.volume for mesh in meshes])
    centre = np.average([mesh.center_mass for mesh in meshes], axis=0, weights=masses)
    about_centre = np.eye(4)
    about_centre[:3, 3] = centre
    inertias = [mesh.moment_inertia_frame(about_centre) for mesh in meshes]
    return MassProperties(
        mass_kg=float(masses.sum()),
        centre_of_mass_mm=centre,
        inertia_kg_m2=1e-12 * np.tensordot(densities, inertias, axes=1),
        swept_diameter_mm=2 * max(float(norm(mesh.vertices - centre).max()) for mesh in meshes),
    )


@dataclass(frozen=True)
class MountLoad:
    """The sizes of the force and of the moment on the mount."""

    force_n: float
    moment_nm: float


def weight_loads(layout: Layout, made: MassProperties) -> dict[str, MountLoad]:
    """Return the loads of the antenna and its payload: at the zenith, the horizon and in shock."""
    mass = made.mass_kg
    first_moment = mass * (made.centre_of_mass_mm - layout.dish.seat * Z_AXIS)
    if layout.horn:
        payload = layout.horn.sizes.payload
        mass += payload.mass
        first_moment += payload.mass * (layout.flange - payload.offset - layout.dish.seat) * Z_AXIS

    def load(down: Floats, gees: float) -> MountLoad:
        moment = float(norm(np.cross(first_moment, down))) / 1000
        return MountLoad(gees * GRAVITY * mass, gees * GRAVITY * moment)

    return {
        "zenith": load(Z_AXIS, gees=1),
        "horizon": load(X_AXIS, gees=1),
        "shock": load(X_AXIS, gees=1 + SHOCK),
    }


def wind_loads(solids: Sequence[Manifold], seat: float, speed: float) -> dict[str, MountLoad]:
    """Return the loads of a wind in m/s from the front, and from the worse of the two sides."""

    def load(direction: Floats, drag: float) -> MountLoad:
        axes = axes_along(direction)
        pose = np.c_[axes, -axes @ (seat * Z_AXIS)]
        shadows = [solid.transform(pose).project() for solid in solids]
        area, centroid = _area_and_centroid(CrossSection.batch_boolean(shadows, OpType.Add))
        force = 1e-6 * drag * dynamic_pressure(speed) * area
        return MountLoad(force, force * float(norm(centroid)) / 1000)

    sides = (load(axis, _SIDE_DRAG) for axis in (X_AXIS, Y_AXIS))
    return {
        "wind_front": load(Z_AXIS, DRAG),
        "wind_side": max(sides, key=lambda side: side.moment_nm),
    }


def _area_and_centroid(region: CrossSection) -> tuple[float, Floats]:
    loops = region.to_polygons()
    start = np.vstack(loops)
    end = np.vstack([np.roll(loop, -1, axis=0) for loop in loops])
    areas = (start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0]) / 2
    return float(areas.sum()), areas @ (start + end) / 3 / areas.sum()


def neck_stress(layout: Layout) -> float:
    """Return the largest bending stress in MPa that the payload causes behind the hub, in shock."""
    horn = layout.horn
    assert horn
    line = np.vstack([horn.envelope, *([layout.adapter.envelope] if layout.adapter else [])])
    taper = layout.adapter.taper if layout.adapter else None
    stresses = [0.0]
    for outer, z in line[line[:, 1] < layout.dish.top].tolist():
        hollow = math.pi / 4 * float(np.interp(z, horn.flare[:, 1], horn.flare[:, 0])) ** 4
        if taper and z < taper.top:
            hollow = max(hollow, 4 / 3 * min(taper.half_sides) * max(taper.half_sides) ** 3)
        second_moment = math.pi / 4 * outer**4 - hollow
        stresses.append(horn.sizes.payload.stress(z - layout.flange, outer, second_moment))
    return max(stresses)
