"""The mesh checks: watertightness, winding, degenerate triangles, chord error, walls and holes.

Each is made on the single-precision numbers that are in the file.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from trimesh import Trimesh
from trimesh.graph import connected_component_labels

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import area_vectors, nearest_distances, weld
from ringfocus.core.vectors import Floats, Mask, circle, dot, midpoints, norm, unit, xyz
from ringfocus.geometry.parts.features import (
    Hole,
    Taper,
    Turned,
    distance_to_turned,
    without_collinear,
)
from ringfocus.geometry.parts.part import Reflector
from ringfocus.geometry.surface import deviation, polar_samples, rim_fraction

from .build import to_manifold
from .crossings import count_crossings

# Edge middles and the centre: where a flat triangle is farthest from a curved face.
_PROBES = np.array([[3, 3, 0], [0, 3, 3], [3, 0, 3], [2, 2, 2]]) / 6
_FOLDED_COSINE = -0.99999
_COVER_AGREEMENT = 0.005
# Across a corner, where four pieces meet, a seam is wider than along a side.
_SEAM_WIDTHS = 2.5
# What facets may leave of a wall, and take from a hole's diameter, as fractions.
_MIN_WALL = 0.85
_HOLE_MARGIN = 0.03
# A triangle of the reflector surface has at least this z in its normal,
_MIN_NORMAL_Z = 0.05
# at least this cosine to the surface's normal,
_MIN_ALIGNMENT = 0.7
# and lies within the wall's thickness over this of the surface.
_WALLS_PER_DEPTH = 7
# A vertex less than this fraction of the wall deep belongs to the reflector surface.
_FACE_DEPTH = 0.3
# In a hole's diameters: where a counterbore's floor is tried, and how far a hole moves corners.
_FLOOR_OFF_AXIS = 0.4
_HOLE_REACH = 0.52
# A taper is probed at so many levels, and at as many azimuths.
_TAPER_RAYS = 19


@dataclass(frozen=True)
class FaceFigures:
    """A mesh's reflector surface: its chord error, its area in plan, and its boundary edges."""

    chord_error: float
    plan_area: float
    edges: Floats


def check_solid(mesh: Trimesh, name: str, genus: int | None) -> int:
    """Refuse a mesh that is not one valid, closed body of this genus. Return its genus."""

    def require(holds: object, fault: str) -> None:
        if not holds:
            raise CheckError(f"{name}: {fault}.")

    require(len(mesh.faces) and np.isfinite(mesh.vertices).all(), "holds no usable triangles")
    require(mesh.area_faces.min() > 0, "has a degenerate triangle, of no area")
    require(mesh.is_watertight, "is not watertight")
    require(mesh.is_winding_consistent, "has inconsistent winding")
    neighbours = mesh.face_adjacency
    bodies = connected_component_labels(neighbours, len(mesh.faces)).max() + 1
    require(bodies == 1, f"is {bodies} bodies, not one")
    require(mesh.volume > 0, "is wound inward")
    found = 1 - mesh.euler_number / 2
    require(found == (int(found) if genus is None else genus), f"has genus {found:g}, not {genus}")
    normals = unit(area_vectors(mesh))[neighbours]
    require(dot(normals[:, 0], normals[:, 1]).min() > _FOLDED_COSINE, "has triangles folded flat")
    require(count_crossings(mesh) == 0, "has triangles that cross")
    return int(found)


def measure_face(mesh: Trimesh, reflector: Reflector, wall: float) -> FaceFigures:
    """Return the chord error and plan area of the triangles that make up the reflecting face."""
    surface = reflector.surface
    areas = area_vectors(mesh)
    probes = _PROBES @ mesh.triangles
    centres = probes[:, 3]
    chosen: Mask = (
        (unit(areas)[:, 2] * surface.facing > _MIN_NORMAL_Z)
        & (np.hypot(centres[:, 0], centres[:, 1]) > reflector.inner_radius)
        & (rim_fraction(surface, centres) < 1)
    )
    near = surface.at(centres[chosen, 0], centres[chosen, 1])
    depth = dot(near.point - centres[chosen], near.normal)
    # Deeper triangles are lugs and hole floors. A pit so deep leaves an edge where none belongs.
    on_face = (depth < wall / _WALLS_PER_DEPTH) & (
        dot(near.normal, unit(areas[chosen])) > _MIN_ALIGNMENT
    )
    chosen[chosen] = on_face
    edges = weld(probes[chosen, :3]).vertices
    corners = mesh.vertices[np.unique(mesh.faces[chosen])]
    errors = np.r_[depth[on_face], deviation(surface, np.vstack([edges, corners]))]
    pairs = np.sort(np.stack([mesh.faces[chosen], np.roll(mesh.faces[chosen], 1, axis=1)], -1))
    keys, counts = np.unique(pairs @ [len(mesh.vertices), 1], return_counts=True)
    border = mesh.vertices[np.column_stack(np.divmod(keys[counts == 1], len(mesh.vertices)))]
    error = np.abs(errors).max(initial=0)
    area = np.abs(areas[chosen, 2]).sum()
    return FaceFigures(float(error), float(area), border)


def check_edges(
    faces: Sequence[FaceFigures], name: str, reflector: Reflector, tolerance: float, seam: float = 0
) -> None:
    """Refuse a face that ends anywhere but at the hub, the rim, or a `seam` with another piece."""
    margin = _SEAM_WIDTHS * seam + 2 * tolerance
    owners = np.repeat(np.arange(len(faces)), [len(face.edges) for face in faces])
    edges = np.vstack([face.edges for face in faces])
    low, high = edges.min(axis=1) - margin, edges.max(axis=1) + margin
    for k, face in enumerate(faces):
        middles = face.edges.mean(axis=1)
        loose = middles[~_is_at_border(reflector, middles, tolerance)]
        first = loose.min(axis=0, initial=np.inf)
        last = loose.max(axis=0, initial=-np.inf)
        is_near = (owners != k) & ((low < last) & (high > first)).all(axis=1)
        if is_near.any():
            start, end = np.moveaxis(edges[is_near], 1, 0)
            steps = 2 + (norm(end - start) / seam).astype(int)
            fractions = np.concatenate([np.linspace(0, 1, n) for n in steps])[:, None]
            along = np.repeat(start, steps, 0) + fractions * np.repeat(end - start, steps, 0)
            loose = loose[nearest_distances(loose, along) > margin]
        if len(loose):
            x, y, _ = loose[0]
            raise CheckError(f"{name}: its face has a pit or a hole near x = {x:.1f}, y = {y:.1f}.")


def check_wall(mesh: Trimesh, name: str, reflector: Reflector, tolerance: float) -> None:
    """Refuse a shell with a vertex inside its wall, as a pocket in its back would have."""
    points = mesh.vertices[~_is_at_border(reflector, mesh.vertices, tolerance)]
    depths = -deviation(reflector.surface, points, steps=2) / (reflector.wall or np.inf)
    if (thin := depths[(depths > _FACE_DEPTH) & (depths < _MIN_WALL)]).size:
        raise CheckError(f"{name}: its wall is down to {thin.min():.0%} of its thickness.")


def _is_at_border(reflector: Reflector, points: Floats, tolerance: float) -> Mask:
    """Return which points are past the rim or on the hub, within what facets can deviate."""
    if reflector.sector:
        return reflector.sector.outside(points) > -3 * tolerance
    radius = norm(points[:, :2])
    surface = reflector.surface
    margin = 2 * tolerance * surface.semi_long / surface.semi_short
    to_rim = radius / np.maximum(rim_fraction(surface, points), 1e-9) - radius
    on_hub = radius < reflector.inner_radius + margin if reflector.inner_radius else False
    return np.asarray(((to_rim < margin) & (radius > 0)) | on_hub)


def check_holes(mesh: Trimesh, name: str, holes: Sequence[Hole]) -> None:
    """Refuse a hole that is narrower or shallower than it should be, or a blind one too deep."""
    solid = to_manifold(mesh)
    for hole in holes:
        shape = hole.shape
        margin = _HOLE_MARGIN * min(shape.diameter, shape.length)
        start = shape.start + margin * shape.axis
        length = shape.length - 2 * margin
        within = replace(shape, start=start, diameter=shape.diameter - 2 * margin, length=length)
        # A counterbore's floor is a ring, so the floor is also tried off the axis.
        floor = (
            shape.end
            + margin * shape.axis
            + np.outer([0, _FLOOR_OFF_AXIS * shape.diameter], shape.axes[0])
        )
        points = np.vstack([*within.wall_points(3), floor])
        is_metal = np.array(solid.winding_number(np.ascontiguousarray(points))) != 0
        if is_metal[:-2].any() or not (hole.is_through or is_metal[-2:].any()):
            raise CheckError(f"{name}: a {hole.name} hole is not as wide or deep as it should be.")


def check_turned(
    mesh: Trimesh, name: str, turned: Turned, holes: Sequence[Hole], tolerance: float
) -> float:
    """Refuse a vertex off the outline, unless a hole put it there. Return the maximum error."""
    points = mesh.vertices
    for shape in (hole.cutter for hole in holes):
        run = np.clip((points - shape.start) @ shape.axis, 0, shape.length)
        reach = _HOLE_REACH * shape.diameter + norm(shape.travel)
        points = points[norm(points - shape.start - run[:, None] * shape.axis) > reach]
    error = float(distance_to_turned(turned.flattened(tolerance / 100), points).max())
    corners = np.vstack([corner[::2] for corner in turned.corners])
    found = nearest_distances(corners, np.c_[norm(points[:, :2]), points[:, 2]])
    # The booleans drop a corner that is nearly straight, which is harmless.
    is_kept = found <= tolerance
    if 3 <= is_kept.sum() < len(corners):
        kept = Turned(without_collinear(corners[is_kept]))
        found = distance_to_turned(kept, xyz(corners[:, 0], 0, corners[:, 1]))
    if (worst := max(error, found.max())) > tolerance:
        raise CheckError(f"{name}: strays {worst:.3g} mm from its turned outline.")
    return error


def check_taper(mesh: Trimesh, name: str, taper: Taper, tolerance: float) -> float:
    """Refuse a bore that is not the taper, by rays from the axis. Return the maximum error."""
    solid = to_manifold(mesh)
    reach = 2 * (taper.radius + max(taper.half_sides))
    found = []
    for z in midpoints(taper.foot, taper.top, _TAPER_RAYS):
        for end in circle(reach, midpoints(0, 2 * np.pi, _TAPER_RAYS), z):
            hits = solid.ray_cast((0, 0, z), end)
            found.append(hits[0].position if hits else end)
    error = float(np.abs(taper.outside(np.array(found))).max())
    if error > tolerance:
        raise CheckError(f"{name}: strays {error:.3g} mm from its taper.")
    return error


def plan_area(reflector: Reflector) -> float:
    """Return the area in mm2 that a part's reflecting face covers in plan."""
    if reflector.sector:
        return reflector.sector.area
    rim = polar_samples(
        reflector.surface, inner=0, fraction=np.ones(1), azimuth=np.arange(360) * np.pi / 180
    ).point
    return float(np.pi * (np.mean(rim[..., 0] ** 2 + rim[..., 1] ** 2) - reflector.inner_radius**2))


def check_face(
    mesh: Trimesh, name: str, reflector: Reflector, wall: float, tolerance: float
) -> float:
    """Refuse a reflector surface that deviates or is incomplete. Return its chord error."""
    face = measure_face(mesh, reflector, wall)
    if face.chord_error > tolerance:
        raise CheckError(
            f"{name}: strays {face.chord_error:.3g} mm; the limit is {tolerance:g} mm."
        )
    cover = face.plan_area / plan_area(reflector)
    if abs(cover - 1) > _COVER_AGREEMENT:
        raise CheckError(f"{name}: covers {cover:.1%} of the reflecting surface.")
    check_edges([face], name=name, reflector=reflector, tolerance=tolerance)
    return face.chord_error
