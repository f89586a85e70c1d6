"""Finding triangles that pass through each other.

What a mesh must be, judged on the numbers that are in its file.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh, weld
from ringfocus.core.vectors import (
    Floats,
    Ints,
    Mask,
    circle,
    dot,
    midpoints,
    norm,
    to_nearest,
    unit,
)
from ringfocus.geometry.parts.features import Hole, Taper, Turned, distance_to_turned
from ringfocus.geometry.parts.part import Reflector
from ringfocus.geometry.surface import deviation, polar_samples, rim_fraction

from .build import to_manifold

_BATCH = 10_000
# Far above the rounding error of a double, far below the step of the float32 in a file.
_TOUCH = 1e-11

# Edge middles and the centre: where a flat triangle is farthest from a curved face.
_PROBES = np.array([[3, 3, 0], [0, 3, 3], [3, 0, 3], [2, 2, 2]]) / 6
_FOLDED = -0.99999
_COVER_AGREEMENT = 0.005
# Across a corner, where four pieces meet, a seam is wider than along a side.
_SEAM_WIDTHS = 2.5
# As shares of a wall, and of a hole's diameter: what facets may take from each.
_THINNEST = 0.85
_HOLE_ROOM = 0.03
# A triangle is part of the face if its normal has this much z, if its cosine to the face's is the
# second, and if it lies within the wall over the third of it.
_LEAST_FACING = 0.05
_ALONG_FACE = 0.7
_WALLS_PER_DEPTH = 7
# A corner less than this share of the wall deep belongs to the face.
_FACE_DEPTH = 0.3
# In a hole's diameters: where a counterbore's floor is tried, and how far a hole moves corners.
_FLOOR_OFF_AXIS = 0.4
_HOLE_REACH = 0.52
# A taper is probed at so many levels, and at as many azimuths.
_TAPER_RAYS = 19


def count_crossings(mesh: Mesh) -> int:
    """Return how many pairs of triangles cross. Sharing an edge or a corner is not crossing."""
    triangles = mesh.triangles
    normals = unit(mesh.area_vectors)
    levels = dot(normals, triangles[:, 0])
    touch = _TOUCH * np.abs(mesh.vertices).max()

    def heights(of: Ints, over: Ints) -> Floats:
        corners = triangles.take(of, axis=0)
        up = normals.take(over, axis=0)
        return np.asarray(np.einsum("nij,nj->in", corners, up, order="C") - levels[over])

    count = 0
    for a, b in _near_pairs(triangles):
        for _ in range(2):
            height = heights(a, b)
            straddles = (height.min(axis=0) < -touch) & (height.max(axis=0) > touch)
            a, b = b[straddles], a[straddles]
        hits = [
            _pierces(
                triangles[p],
                height=heights(p, q).T,
                second=triangles[q],
                normal=normals[q],
                touch=touch,
            )
            for p, q in ((a, b), (b, a))
        ]
        count += int(np.sum(hits[0] | hits[1]))
    return count


def _pierces(first: Floats, height: Floats, second: Floats, normal: Floats, touch: float) -> Mask:
    """Return whether an edge of `first` goes through the inside of `second`."""
    following = np.roll(height, -1, axis=1)
    crosses = (height * following < 0) & (np.minimum(abs(height), abs(following)) > touch)
    share = height / np.where(crosses, height - following, 1)
    spots = first + share[..., None] * (np.roll(first, -1, axis=1) - first)
    inward = unit(np.cross(normal[:, None], np.roll(second, -1, axis=1) - second))
    inside = dot(spots[:, :, None] - second[:, None], inward[:, None]).min(axis=2) > touch
    return np.asarray((crosses & inside).any(axis=1))


def _near_pairs(triangles: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Pairs whose boxes meet, from a binary tree that is walked a level at a time."""
    depth = max(1, int(np.ceil(np.log2(len(triangles)))))
    a, b, c = np.moveaxis(triangles.astype(np.float32), 1, 0)
    low = np.minimum(np.minimum(a, b), c)
    high = np.maximum(np.maximum(a, b), c)
    order = _z_order((low + high) / 2)
    padding = ((0, 0), (0, 2**depth - len(order)))
    # Holding -high beside low makes every bound a minimum.
    boxes = [np.pad(np.r_[low[order].T, -high[order].T], padding, constant_values=np.inf)]
    for _ in range(depth):
        boxes.insert(0, np.minimum(boxes[0][:, ::2], boxes[0][:, 1::2]))
    sides, turned = (
        [np.pad(np.roll(box, shift, axis=0).T, ((0, 0), (0, 2))).copy() for box in boxes]
        for shift in (0, 3)
    )
    siblings = [np.arange(0, 2**level, 2) for level in range(depth + 1)]
    stack = [(level, siblings[level], siblings[level] + 1) for level in range(1, depth + 1)]
    while stack:
        level, i, j = stack.pop()
        # Each test is one byte, so a pair's six and two of padding read as one number.
        apart = sides[level].take(i, axis=0) + turned[level].take(j, axis=0) > 0
        meet = np.flatnonzero(apart.view(np.uint64) == 0)
        i = i[meet]
        j = j[meet]
        if level == depth:
            yield order[i], order[j]
            continue
        for first in range(0, len(i), _BATCH):
            p = 2 * i[first : first + _BATCH]
            q = 2 * j[first : first + _BATCH]
            stack.append((level + 1, np.r_[p, p, p + 1, p + 1], np.r_[q, q + 1, q, q + 1]))


def _z_order(points: Floats) -> Ints:
    """Return the order of points (n, 3) along Morton's curve, which keeps neighbours together."""
    points = points - points.min(axis=0)
    cells = (points * (65535 / max(points.max(), 1e-30))).astype(np.int64)
    for shift, mask in (
        (16, 0xFF0000FF),
        (8, 0xF00F00F00F),
        (4, 0xC30C30C30C3),
        (2, 0x249249249249),
    ):
        cells = (cells | cells << shift) & mask
    return np.argsort(cells @ [1, 2, 4], kind="stable")


@dataclass(frozen=True)
class FaceFigures:
    """`edges` (n, 2, 3) bound the triangles that make up the face."""

    chord_error: float
    plan_area: float
    edges: Floats


def check_solid(mesh: Mesh, name: str, genus: int | None) -> int:
    """Refuse all but one sound, closed body. Gives its genus."""

    def require(holds: object, fault: str) -> None:
        if not holds:
            raise CheckError(f"{name}: {fault}.")

    require(len(mesh.faces) and np.isfinite(mesh.vertices).all(), "holds no usable triangles")
    areas = mesh.area_vectors
    require(norm(areas).min() > 0, "has a triangle of no area")
    # Each edge must come up just twice, once each way: as an even key, and as the odd one after it.
    start = mesh.faces.ravel()
    end = np.roll(mesh.faces, -1, axis=1).ravel()
    edges = np.minimum(start, end) * len(mesh.vertices) + np.maximum(start, end)
    keys = 2 * edges + (start > end)
    order = np.argsort(keys)
    forth = keys[order[::2]]
    back = keys[order[1::2]]
    is_paired = len(forth) == len(back) and (forth % 2 == 0).all() and (back - forth == 1).all()
    require(is_paired, "is not watertight, or not wound one way")
    neighbours = order.reshape(-1, 2) // 3
    links = coo_array(
        (np.ones(len(neighbours), bool), tuple(neighbours.T)), shape=(len(mesh.faces),) * 2
    )
    bodies = connected_components(links, directed=False)[0]
    require(bodies == 1, f"is {bodies} bodies, not one")
    require(mesh.volume > 0, "is wound inward")
    # By Euler's formula, with three edges for every two faces.
    found = (2 - len(mesh.vertices) + len(mesh.faces) // 2) / 2
    require(found == (int(found) if genus is None else genus), f"has genus {found:g}, not {genus}")
    normals = unit(areas)[neighbours]
    require(dot(normals[:, 0], normals[:, 1]).min() > _FOLDED, "has triangles folded flat")
    require(count_crossings(mesh) == 0, "has triangles that cross")
    return int(found)


def measure_face(mesh: Mesh, reflector: Reflector, wall: float) -> FaceFigures:
    """Return the chord error and plan area of the triangles that make up the reflecting face."""
    surface = reflector.surface
    areas = mesh.area_vectors
    probes = _PROBES @ mesh.triangles
    centres = probes[:, 3]
    chosen: Mask = (
        (unit(areas)[:, 2] * surface.facing > _LEAST_FACING)
        & (np.hypot(centres[:, 0], centres[:, 1]) > reflector.inner_radius)
        & (rim_fraction(surface, centres) < 1)
    )
    near = surface.at(centres[chosen, 0], centres[chosen, 1])
    depth = dot(near.point - centres[chosen], near.normal)
    # Deeper triangles are lugs and hole floors. A pit so deep leaves an edge where none belongs.
    on_face = (depth < wall / _WALLS_PER_DEPTH) & (
        dot(near.normal, unit(areas[chosen])) > _ALONG_FACE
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
    reach = _SEAM_WIDTHS * seam + 2 * tolerance
    owners = np.repeat(np.arange(len(faces)), [len(face.edges) for face in faces])
    edges = np.vstack([face.edges for face in faces])
    low, high = edges.min(axis=1) - reach, edges.max(axis=1) + reach
    for k, face in enumerate(faces):
        middles = face.edges.mean(axis=1)
        loose = middles[~_is_at_border(reflector, middles, tolerance)]
        first = loose.min(axis=0, initial=np.inf)
        last = loose.max(axis=0, initial=-np.inf)
        is_near = (owners != k) & ((low < last) & (high > first)).all(axis=1)
        if is_near.any():
            start, end = np.moveaxis(edges[is_near], 1, 0)
            steps = 2 + (norm(end - start) / seam).astype(int)
            shares = np.concatenate([np.linspace(0, 1, n) for n in steps])[:, None]
            along = np.repeat(start, steps, 0) + shares * np.repeat(end - start, steps, 0)
            loose = loose[to_nearest(loose, along) > reach]
        if len(loose):
            x, y, _ = loose[0]
            raise CheckError(f"{name}: its face has a pit or a hole near x = {x:.1f}, y = {y:.1f}.")


def check_wall(mesh: Mesh, name: str, reflector: Reflector, tolerance: float) -> None:
    """Refuse a shell with a corner inside its wall, as a pocket in its back would have."""
    points = mesh.vertices[~_is_at_border(reflector, mesh.vertices, tolerance)]
    shares = -deviation(reflector.surface, points, steps=2) / (reflector.wall or np.inf)
    if (thin := shares[(shares > _FACE_DEPTH) & (shares < _THINNEST)]).size:
        raise CheckError(f"{name}: its wall is down to {thin.min():.0%} of its thickness.")


def _is_at_border(reflector: Reflector, points: Floats, tolerance: float) -> Mask:
    """Return whether points are past the rim or on the hub, or as near as facets can stray from
    either.
    """
    if reflector.sector:
        return reflector.sector.outside(points) > -3 * tolerance
    radius = norm(points[:, :2])
    surface = reflector.surface
    room = 2 * tolerance * surface.semi_long / surface.semi_short
    to_rim = radius / np.maximum(rim_fraction(surface, points), 1e-9) - radius
    on_hub = radius < reflector.inner_radius + room if reflector.inner_radius else False
    return np.asarray(((to_rim < room) & (radius > 0)) | on_hub)


def check_holes(mesh: Mesh, name: str, holes: Sequence[Hole]) -> None:
    """Refuse a hole that is narrower or shallower than it should be, or a blind one too deep."""
    solid = to_manifold(mesh)
    for hole in holes:
        shape = hole.shape
        room = _HOLE_ROOM * min(shape.diameter, shape.length)
        start = shape.start + room * shape.axis
        length = shape.length - 2 * room
        within = replace(shape, start=start, diameter=shape.diameter - 2 * room, length=length)
        # A counterbore's floor is a ring, so the floor is also tried off the axis.
        floor = (
            shape.end
            + room * shape.axis
            + np.outer([0, _FLOOR_OFF_AXIS * shape.diameter], shape.axes[0])
        )
        points = np.vstack([*within.wall_points(3), floor])
        is_metal = np.array(solid.winding_number(np.ascontiguousarray(points))) != 0
        if is_metal[:-2].any() or not (hole.is_through or is_metal[-2:].any()):
            raise CheckError(f"{name}: a {hole.name} hole is not as wide or deep as it should be.")


def check_turned(
    mesh: Mesh, name: str, turned: Turned, holes: Sequence[Hole], tolerance: float
) -> float:
    """Refuse a corner off the outline, unless a hole put it there. Gives the largest error."""
    points = mesh.vertices
    for shape in (hole.cutter for hole in holes):
        run = np.clip((points - shape.start) @ shape.axis, 0, shape.length)
        reach = _HOLE_REACH * shape.diameter + norm(shape.travel)
        points = points[norm(points - shape.start - run[:, None] * shape.axis) > reach]
    error = float(distance_to_turned(turned, points).max())
    found = to_nearest(turned.outline, np.c_[norm(points[:, :2]), points[:, 2]])
    if max(error, found.max()) > tolerance:
        raise CheckError(
            f"{name}: strays {max(error, found.max()):.3g} mm from its turned outline."
        )
    return error


def check_taper(mesh: Mesh, name: str, taper: Taper, tolerance: float) -> float:
    """Refuse a bore that is not the taper, by rays from the axis. Gives the largest error."""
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
        reflector.surface, inner=0, share=np.ones(1), azimuth=np.arange(360) * np.pi / 180
    ).point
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
    check_edges([face], name=name, reflector=reflector, tolerance=tolerance)
    return face.chord_error
