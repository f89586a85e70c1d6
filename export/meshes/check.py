"""What a mesh must be, judged on the numbers that are in its file."""

from dataclasses import dataclass

import numpy as np
import trimesh

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh, weld
from ringfocus.core.vectors import Mask, dot, norm, unit
from ringfocus.geometry.parts.part import Reflector
from ringfocus.geometry.surface import deviation, polar_samples, rim_fraction

from .crossings import count_crossings

# Edge middles and the centre: where a flat triangle is farthest from a curved face.
_PROBES = np.array([[3, 3, 0], [0, 3, 3], [3, 0, 3], [2, 2, 2]]) / 6
_FOLDED = -0.99999
_COVER_AGREEMENT = 0.005


@dataclass(frozen=True)
class FaceFigures:
    chord_error: float
    plan_area: float


def check_solid(mesh: Mesh, name: str, genus: int | None) -> int:
    """Refuse all but one sound, closed body. Gives its genus."""

    def require(holds: object, fault: str) -> None:
        if not holds:
            raise CheckError(f"{name}: {fault}.")

    require(len(mesh.faces) and np.isfinite(mesh.vertices).all(), "holds no usable triangles")
    areas = mesh.area_vectors
    require(norm(areas).min() > 0, "has a triangle of no area")
    start, end = mesh.faces.ravel(), np.roll(mesh.faces, -1, axis=1).ravel()
    edges = np.minimum(start, end) * len(mesh.vertices) + np.maximum(start, end)
    keys = 2 * edges + (start > end)
    order = np.argsort(keys)
    forth, back = keys[order[::2]], keys[order[1::2]]
    is_paired = len(forth) == len(back) and (forth % 2 == 0).all() and (back - forth == 1).all()
    require(is_paired, "is not watertight, or not wound one way")
    neighbours = order.reshape(-1, 2) // 3
    labels = trimesh.graph.connected_component_labels(neighbours, node_count=len(mesh.faces))
    require(labels.max() == 0, f"is {labels.max() + 1} bodies, not one")
    require(mesh.volume > 0, "is wound inward")
    found = (2 - len(mesh.vertices) + len(mesh.faces) // 2) / 2
    require(found == (int(found) if genus is None else genus), f"has genus {found:g}, not {genus}")
    normals = unit(areas)[neighbours]
    require(dot(normals[:, 0], normals[:, 1]).min() > _FOLDED, "has triangles folded flat")
    require(count_crossings(mesh) == 0, "has triangles that cross")
    return int(found)


def measure_face(mesh: Mesh, reflector: Reflector, wall: float) -> FaceFigures:
    """The chord error and plan area of the triangles that make up the reflecting face."""
    surface, areas = reflector.surface, mesh.area_vectors
    probes = _PROBES @ mesh.triangles
    centres = probes[:, 3]
    chosen: Mask = (
        (unit(areas)[:, 2] * surface.facing > 0.05)
        & (np.hypot(centres[:, 0], centres[:, 1]) > reflector.inner_radius)
        & (rim_fraction(surface, centres) < 1)
    )
    near = surface.at(centres[chosen, 0], centres[chosen, 1])
    depth = dot(near.point - centres[chosen], near.normal)
    # Deeper triangles are lugs and hole floors. A face that sank so far fails on its area.
    on_face = (depth < wall / 7) & (dot(near.normal, unit(areas[chosen])) > 0.7)
    chosen[chosen] = on_face
    edges = weld(probes[chosen, :3]).vertices
    corners = mesh.vertices[np.unique(mesh.faces[chosen])]
    errors = np.r_[depth[on_face], deviation(surface, np.vstack([edges, corners]))]
    return FaceFigures(float(np.abs(errors).max(initial=0)), float(np.abs(areas[chosen, 2]).sum()))


def plan_area(reflector: Reflector) -> float:
    rim = polar_samples(reflector.surface, 0, np.ones(1), np.arange(360) * np.pi / 180).point
    return float(np.pi * (np.mean(rim[..., 0] ** 2 + rim[..., 1] ** 2) - reflector.inner_radius**2))


def check_face(mesh: Mesh, name: str, reflector: Reflector, wall: float, tolerance: float) -> float:
    """Refuse a face that strays or is incomplete. Gives its chord error."""
    face = measure_face(mesh, reflector, wall)
    if face.chord_error > tolerance:
        raise CheckError(
            f"{name}: strays {face.chord_error:.3g} mm; the limit is {tolerance:g} mm."
        )
    cover = face.plan_area / plan_area(reflector)
    if abs(cover - 1) > _COVER_AGREEMENT:
        raise CheckError(f"{name}: covers {cover:.1%} of the reflecting surface.")
    return face.chord_error
