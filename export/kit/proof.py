"""Proving a kit from its written pieces, moved back into their places."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from manifold3d import Manifold

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh
from ringfocus.core.vectors import Floats, Mask, midpoints, norm, unit
from ringfocus.export.meshes.build import overlap_of, to_manifold
from ringfocus.export.meshes.check import check_edges, check_face, measure_face, plan_area
from ringfocus.geometry.parts.model.part import Reflector, Role
from ringfocus.geometry.surface import polar_samples

from .piece import Joint
from .sizes import SEAM_GAP, KitSizes

_MIN_COVER = 0.99
_APEX_TOLERANCE = 1e-3
_WALL_RAYS = 300
# A hub in several pieces has seams, and this share of its probes may fall in them.
_IN_SEAMS = 0.25


@dataclass(frozen=True)
class KitProof:
    """What was measured on the pieces together."""

    overlap_mm3: float
    covered_share: float
    chord_error_mm: float
    joints: int
    apex_distance_mm: float


def verify_kit(
    placed: Mapping[str, Mesh], roles: Mapping[str, Role], joints: Sequence[Joint], sizes: KitSizes
) -> KitProof:
    """Refuse pieces that overlap, do not join, or do not make up both faces."""
    solids = {name: to_manifold(mesh) for name, mesh in placed.items()}
    dish = [name for name in placed if roles[name] is Role.DISH]
    (sub,) = (mesh for name, mesh in placed.items() if roles[name] is Role.SUBREFLECTOR)
    overlap = overlap_of(solids)
    for joint in joints:
        for probe in joint.probes:
            owners = dish if probe.piece is None else [probe.piece]
            wrong = _in_plastic([solids[name] for name in owners], probe.points) != probe.is_plastic
            if wrong.mean() > (_IN_SEAMS if len(owners) > 1 else 0):
                names = " and ".join(dict.fromkeys(it.piece or "hub" for it in joint.probes))
                raise CheckError(f"The joint of {names} does not match.")
    holes = [probe.piece for joint in joints if joint.hardware for probe in joint.probes[::2]]
    if len(dish) > 1 and (loose := [name for name in dish if holes.count(name) < 2]):
        raise CheckError(f"{loose[0]} has no room for two pins. Try another --scale.")
    apex = sub.vertices[norm(sub.vertices[:, :2]) < _APEX_TOLERANCE, 2].min(initial=np.inf)
    if not abs(apex - sizes.antenna.apex_distance_mm) < _APEX_TOLERANCE:
        raise CheckError(
            f"The apex is at {apex:.4f} mm, and belongs at {sizes.antenna.apex_distance_mm:.4f} mm."
        )
    error, cover = _cover([placed[name] for name in dish], [solids[name] for name in dish], sizes)
    error = max(
        error,
        check_face(sub, "sub", Reflector(sizes.antenna.sub), sizes.wall, sizes.tolerance),
    )
    return KitProof(overlap, cover, error, len(joints), float(apex))


def thinnest_wall(mesh: Mesh) -> float:
    """The shortest way through to a face that looks the other way, from a sample of triangles."""
    areas, solid = mesh.area_vectors, to_manifold(mesh)
    longest = norm(mesh.triangles - np.roll(mesh.triangles, 1, axis=1)).max(axis=1)
    # Narrower triangles are the sides of the label's letters, and the facets of holes.
    broad = np.flatnonzero(2 * norm(areas) / longest > 0.7)
    some = broad[:: 1 + len(broad) // _WALL_RAYS]
    found = [float(np.ptp(mesh.vertices, axis=0).min())]
    for centre, normal in zip(mesh.triangles[some].mean(axis=1), unit(areas[some]), strict=True):
        hits = solid.ray_cast(centre - 0.01 * normal, centre - min(found) * normal)
        found += [
            float(norm(np.array(it.position) - centre))
            for it in hits[:1]
            if normal @ it.normal < -0.9
        ]
    return min(found)


def _in_plastic(solids: Sequence[Manifold], points: Floats) -> Mask:
    inside = np.zeros(len(points), bool)
    for solid in solids:
        low, high = np.reshape(solid.bounding_box(), (2, 3))
        if (near := ((low <= points) & (points <= high)).all(axis=1)).any():
            inside[near] |= np.array(solid.winding_number(np.ascontiguousarray(points[near]))) != 0
    return inside


def _cover(
    meshes: Sequence[Mesh], solids: Sequence[Manifold], sizes: KitSizes
) -> tuple[float, float]:
    """The dish's chord error, and the share of its face that the pieces cover."""
    reflector = Reflector(sizes.antenna.main, sizes.hub_radius)
    faces = [measure_face(mesh, reflector, sizes.wall) for mesh in meshes]
    error = max(it.chord_error for it in faces)
    cover = sum(it.plan_area for it in faces) / plan_area(reflector)
    if error > sizes.tolerance or not _MIN_COVER < cover < 1.002:
        raise CheckError(
            f"The pieces cover {cover:.1%} of the dish, and stray {error:.3g} mm from it."
        )
    check_edges(faces, "The dish", reflector, sizes.tolerance, SEAM_GAP)
    grid = polar_samples(
        reflector.surface,
        sizes.hub_radius,
        midpoints(0, 0.99, 60),
        midpoints(0, 2 * np.pi, 180) + 0.003,
    )
    # Just under the face, and a step aside for probes that fall in a seam.
    under = (grid.point - 2 * sizes.tolerance * grid.normal - [0, 0, 0.2]).reshape(-1, 3)
    for step in ([0, 0, 0], [3, 0, 0], [0, 3, 0], [-3, -3, 0]):
        under = under[~_in_plastic(solids, under + SEAM_GAP * np.array(step))]
    if len(under):
        raise CheckError(
            f"The dish's face is pierced near x = {under[0, 0]:.1f}, y = {under[0, 1]:.1f}."
        )
    return error, min(cover, 1.0)
