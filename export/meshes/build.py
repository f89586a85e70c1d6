"""A part as one closed mesh, by exact booleans on its body, pads and holes."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from manifold3d import Manifold, Mesh64, OpType, triangulate

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh, grid_faces
from ringfocus.core.vectors import QUADRANTS, Floats, circle, norm, xyz
from ringfocus.geometry.parts.model.features import Capped, Cylinder, Pad, Prism, Taper, Turned
from ringfocus.geometry.parts.model.outline import flattened
from ringfocus.geometry.parts.model.part import Part

from .tessellate import outward, tessellate, tessellate_slab

#: The share of a chord tolerance that goes to the splines under the mesh.
SPLINE_SHARE = 0.05
_MIN_SIDES = 32
_ROUNDING_SHARE = 1e-7
# Whatever is asked, chords stay within these shares of the wall and of the part's width,
# so that the two sides of a wall never cross and small parts keep their volume.
_WALL_SHARE = 0.1
_WIDTH_SHARE = 1 / 1500


def part_manifold(part: Part, tolerance: float) -> Manifold:
    """The part as one solid, with chords within `tolerance` mm."""
    tolerance = min(tolerance, _WALL_SHARE * part.thinnest)
    solids = [pad_manifold(pad, tolerance) for pad in part.pads]
    if part.slab:
        solids.append(to_manifold(tessellate_slab(part.slab[0], part.slab[1], tolerance)))
    if part.body:
        width = 2 * max(patch.poles[..., 1].max() for patch in part.body)
        solids.append(to_manifold(tessellate(part.body, min(tolerance, _WIDTH_SHARE * width))))
    cutters = [pad_manifold(hole.cutter, tolerance) for hole in part.holes]
    cutters += [pad_manifold(pocket, tolerance) for pocket in part.pockets]
    if part.taper:
        cutters.append(taper_manifold(part.taper, tolerance))
    return union(solids) - union(cutters)


def taper_manifold(taper: Taper, tolerance: float) -> Manifold:
    """The hull of its two ends."""
    steps = max(_MIN_SIDES // 4, math.ceil(math.pi / 4 * math.sqrt(taper.radius / tolerance)))
    quarter = circle(1.0, np.linspace(0, np.pi / 2, steps + 1))
    at_foot = taper.corner * quarter + [*taper.corner_centre, taper.foot]
    at_top = taper.radius * quarter + [0, 0, taper.top]
    points = np.round(np.vstack([at_foot, at_top]), 12) * QUADRANTS[:, None]
    return Manifold.hull_points(np.ascontiguousarray(points.reshape(-1, 3)))


def pad_manifold(pad: Pad, tolerance: float) -> Manifold:
    if isinstance(pad, Capped):
        return pad_manifold(pad.pad, tolerance).trim_by_plane(-pad.upward, -pad.upward @ pad.point)
    if isinstance(pad, Turned):
        return _turned(pad, tolerance)
    # The ends are triangulated anticlockwise, whichever way the outline runs.
    prism = _faceted(pad, tolerance) if isinstance(pad, Cylinder) else pad
    prism = replace(prism, outline=flattened(prism.outline, prism.radii, tolerance), radii=None)
    outline = prism.outline
    count = len(prism.outline)
    x, y = outline.T
    way = 1 if x @ np.roll(y, -1) > y @ np.roll(x, -1) else -1
    cap = np.asarray(triangulate([np.ascontiguousarray(outline[::way])]), dtype=int)
    ring = np.arange(count + 1) % count
    wall = grid_faces(np.stack([ring + count, ring]), np.zeros((1, count), bool))
    faces = np.vstack([cap[:, ::-1], cap + count, wall])
    return to_manifold(outward(Mesh(prism.corners[:, ::way].reshape(-1, 3), faces)))


def union(solids: Iterable[Manifold]) -> Manifold:
    return Manifold.batch_boolean(list(solids), OpType.Add)


def overlap_of(solids: Mapping[str, Manifold]) -> float:
    """The volume that they share. Refuses any more than rounding can explain."""
    boxes = {name: np.array(it.bounding_box()) for name, it in solids.items()}
    total = 0.0
    for a, b in itertools.combinations(solids, 2):
        if (boxes[a][:3] < boxes[b][3:]).all() and (boxes[b][:3] < boxes[a][3:]).all():
            shared = max(float((solids[a] ^ solids[b]).volume()), 0.0)
            if shared > _ROUNDING_SHARE * min(solids[a].volume(), solids[b].volume()):
                raise CheckError(f"{a} and {b} overlap by {shared:.3g} mm3.")
            total += shared
    return total


def to_manifold(mesh: Mesh) -> Manifold:
    vertices = np.ascontiguousarray(mesh.vertices, dtype=np.float64)
    return Manifold(Mesh64(vertices, np.ascontiguousarray(mesh.faces, dtype=np.uint64)))


def to_mesh(solid: Manifold) -> Mesh:
    data = solid.to_mesh64()
    return Mesh(np.array(data.vert_properties)[:, :3], np.array(data.tri_verts, dtype=np.int64))


def _polygon(radius: float, tolerance: float) -> Floats:
    """Corners (n, 2) for a circle of radius 1. Of equal area, it strays to both sides."""
    sides = max(_MIN_SIDES, 4 * math.ceil(math.pi / 4 * math.sqrt(radius / tolerance)))
    step = 2 * math.pi / sides
    turn = (np.arange(sides) + 0.5) * step
    return np.asarray(math.sqrt(step / math.sin(step)) * np.c_[np.cos(turn), np.sin(turn)])


def _turned(pad: Turned, tolerance: float) -> Manifold:
    radius, z = pad.outline.T[..., None]
    x, y = _polygon(float(radius.max()), tolerance).T
    points = xyz(radius * x, radius * y, z)
    index = np.pad(np.arange(points.size // 3).reshape(points.shape[:2]), (0, 1), "wrap")
    faces = grid_faces(index, np.zeros(points.shape[:2], bool))
    return to_manifold(outward(Mesh(points.reshape(-1, 3), faces)))


def _faceted(cylinder: Cylinder, tolerance: float) -> Prism:
    outline = cylinder.diameter / 2 * _polygon(cylinder.diameter / 2, tolerance)
    outline[:, 0] += np.sign(outline[:, 0]) * norm(cylinder.travel)
    return Prism(
        outline=outline, origin=cylinder.start, frame=cylinder.frame, length=cylinder.length
    )
