"""A part as a CadQuery solid: its lofted B-spline body, plus its pads, minus its holes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from cadquery import Compound, Edge, Face, Location, Plane, Shape, Shell, Solid, Vector, Wire
from cadquery.func import revolve
from scipy.spatial.transform import Rotation

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import QUADRANTS, SQUARE, Floats, circle, norm, xyz
from ringfocus.geometry.parts.features import (
    Arc,
    Capped,
    Cylinder,
    Pad,
    Prism,
    Taper,
    Turned,
    rounded_corners,
)
from ringfocus.geometry.parts.part import Part
from ringfocus.geometry.parts.rf_model import PortFace
from ringfocus.geometry.splines import Patch, slab_patches

from .occ import (
    SEWING_TOLERANCE,
    conical_face,
    cut,
    cut_above,
    cut_through_pads,
    fuse,
    sew,
    spline_edge,
    spline_face,
    tiled_faces,
)

_ORIGIN = 0, 0, 0
_Z = 0, 0, 1


class FuseOrder(Enum):
    """The order in which a part's pads are fused to its body."""

    #: The quickest, since every face that meets a spline makes the next boolean slower.
    PADS_FIRST = auto()
    #: For pads that leave an edge too short for the kernel if they are fused first.
    CAPPED_LAST = auto()
    #: For a hub and a rib that each fuse to the body alone, but not once fused to each other.
    AT_ONCE = auto()


@dataclass(frozen=True)
class Recipe:
    """One way to build a solid. The kernel can fail on any of them, so each is tried in turn.

    `seam` is the angle of each cylinder's seam in radians: a boolean can fail on an edge near one.
    The kernel samples a face coarsely, and can miss a small boss on a large panel's back, unless
    that back `is_tiled`.
    """

    seam: float
    order: FuseOrder
    is_tiled: bool = False


RECIPES = (
    Recipe(0.2, FuseOrder.PADS_FIRST),
    Recipe(-0.35, FuseOrder.CAPPED_LAST, is_tiled=True),
    Recipe(0.7, FuseOrder.AT_ONCE),
    Recipe(1.1, FuseOrder.PADS_FIRST),
    Recipe(2.6, FuseOrder.CAPPED_LAST, is_tiled=True),
    Recipe(1.9, FuseOrder.AT_ONCE, is_tiled=True),
)


def part_solid(part: Part, recipe: Recipe = RECIPES[0]) -> Solid:
    """Build a part's solid, in its position on the antenna."""
    try:
        (solid,) = _combine_features(part, recipe).Solids()
    except ValueError:
        raise CheckError(f"{part.name}: the CAD kernel could not join its features.") from None
    return solid


def lofted_solid(body: Sequence[Patch]) -> Solid:
    """Return the solid of a chain of lofted patches, mirrored into all four quadrants.

    An end of the chain that is not a point is closed by a flat face.
    """
    rings = [_quadrant_faces(patch) for patch in body]
    ends = (rings[0], body[0].poles[0]), (rings[-1], body[-1].poles[-1])
    caps = [
        _flat_face([_edge_at_height(face, poles[0, 2]) for face in faces])
        for faces, poles in ends
        if poles[:, :2].any()
    ]
    return _enclosed([*(face for ring in rings for face in ring), *caps])


def turned_solid(body: Sequence[Patch]) -> Solid:
    """Return the solid of revolution of a chain of round patches, with a flat at each end."""
    faces = []
    for patch in body:
        is_straight = patch.degrees[0] == 1
        faces += (
            [_turned_face(patch.poles[:, 0, ::2], 0)] if is_straight else _revolved_faces(patch)
        )
    for radius, _, z in (body[0].poles[0, 0], body[-1].poles[-1, 0]):
        faces.append(_turned_face(np.array([[0, z], [radius, z]]), seam=0))
    return _enclosed(faces)


def lofted_shell(patch: Patch, facing: float) -> Shell:
    """Return a lofted quadrant and its three mirror images, as a surface with no thickness.

    The z of its normals has the sign of `facing`.
    """
    shell = sew(_revolved_faces(patch) if patch.is_round else _quadrant_faces(patch))
    return shell if shell.Faces()[0].normalAt().z * facing > 0 else shell.reverse()


def revolved_shell(profile: Floats) -> Shell:
    """Return the open surface of revolution of a polyline (n, 2) of radius and z."""
    return revolve(Wire.makePolygon(_in_xz_plane(profile)), _ORIGIN, _Z)


def revolved_solid(outline: Floats) -> Solid:
    """Return the solid of revolution of a closed outline (n, 2) of radius and z."""
    face = Face.makeFromWires(Wire.makePolygon(_in_xz_plane(outline), close=True))
    return revolve(face, _ORIGIN, _Z)


def port_outline(port: PortFace) -> Face:
    """Return the flat face of a waveguide's port."""
    x, y = port.sides
    if port.is_round:
        return Face.makeFromWires(Wire.makeCircle(x / 2, (0, 0, port.z), _Z))
    corners = np.c_[SQUARE * [x / 2, y / 2], np.full(4, port.z)]
    return Face.makeFromWires(Wire.makePolygon(_vectors(corners), close=True))


def origin_cross(size: float) -> Compound:
    """Return six lines of this length, from the origin along each axis."""
    ends = size * np.vstack([np.eye(3), -np.eye(3)])
    return Compound.makeCompound(Edge.makeLine(_ORIGIN, end) for end in _vectors(ends))


def transformed_solid(solid: Solid, pose: Floats) -> Solid:
    """Return a copy whose own geometry has been through a rigid transform (3, 4)."""
    rotation = Rotation.from_matrix(pose[:, :3]).as_rotvec(degrees=True)
    if rotation.any():
        solid = solid.rotate(_ORIGIN, Vector(*rotation), float(norm(rotation)))
    return solid.translate(Vector(*pose[:, 3]))


def location_of(pose: Floats) -> Location:
    """Return a rigid transform (3, 4) as a CadQuery location."""
    if np.array_equal(pose, np.eye(4)[:3]):
        return Location()
    x_axis, _, z_axis, origin = _vectors(pose.T)
    return Location(Plane(origin, x_axis, z_axis))


def vertices_of(shape: Shape) -> Floats:
    """Return the positions (n, 3) of a shape's vertices."""
    return np.array([(vertex.X, vertex.Y, vertex.Z) for vertex in shape.Vertices()])


def _combine_features(part: Part, recipe: Recipe) -> Shape:
    def solids(pads: Iterable[Pad]) -> list[Shape]:
        return [_pad_solid(pad, recipe.seam) for pad in pads]

    def fused(pads: Sequence[Pad]) -> list[Shape]:
        return [fuse(solids(pads))] if pads else []

    cutters = solids([*(hole.cutter for hole in part.holes), *part.pockets])
    if part.taper:
        cutters.append(_taper_solid(part.taper))
    bodies: list[Shape] = []
    if part.body:
        bodies.append((turned_solid if part.is_round else lofted_solid)(part.solid_body))
    if part.slab:
        bodies.append(_slab_solid(part.slab, recipe.is_tiled))
    if recipe.order is FuseOrder.AT_ONCE:
        return cut(fuse(bodies + solids(part.pads)), cutters)
    if recipe.order is FuseOrder.CAPPED_LAST:
        blank = fuse(bodies + fused([pad for pad in part.pads if not isinstance(pad, Capped)]))
        blank = fuse([blank, *fused([pad for pad in part.pads if isinstance(pad, Capped)])])
        return cut(blank, cutters)
    pads = fused(part.pads)
    blank = fuse(bodies + pads)
    are_in_pads = all(any(_is_in(hole.shape, pad) for pad in part.pads) for hole in part.holes)
    if bodies and cutters and are_in_pads and not part.pockets:
        return cut_through_pads(blank, pads[0], cutters) or cut(blank, cutters)
    return cut(blank, cutters)


def _is_in(hole: Cylinder, pad: Pad) -> bool:
    """Return whether a hole lies wholly in a round or slot-shaped pad, and under any cap."""
    points = hole.wall_points().reshape(-1, 3)
    if isinstance(pad, Capped):
        return bool(((points - pad.point) @ pad.upward).max() < 0) and _is_in(hole, pad.pad)
    if not isinstance(pad, Cylinder):
        return False
    x, y, z = pad.axes @ (points - pad.start).T
    is_between = z.min() > -SEWING_TOLERANCE and z.max() < pad.length + SEWING_TOLERANCE
    past = np.maximum(np.abs(x) - norm(pad.travel), 0)
    return bool(is_between and np.hypot(past, y).max() < pad.diameter / 2)


def _pad_solid(pad: Pad, seam: float) -> Solid:
    if isinstance(pad, Capped):
        (solid,) = cut_above(_pad_solid(pad.pad, seam), pad.point, pad.upward).Solids()
        return solid
    if isinstance(pad, Turned):
        return _enclosed(_turned_faces(pad, seam))
    if isinstance(pad, Prism) or pad.is_slot:
        corners = _prism_corners(pad) if isinstance(pad, Prism) else _slot_corners(pad)
        base = _flat_face(_outline_edges(corners))
        return Solid.extrudeLinear(base, Vector(*(pad.length * pad.axes[2])))
    return _cylinder_solid(pad, seam)


def _cylinder_solid(cylinder: Cylinder, seam: float) -> Solid:
    """Return a cylinder whose seam lies at the angle `seam` from its first axis."""
    start, axis, end = _vectors([cylinder.start, cylinder.axis, cylinder.start + cylinder.axis])
    solid = Solid.makeCylinder(cylinder.diameter / 2, cylinder.length, start, axis)
    x, y, _ = cylinder.axes @ (vertices_of(solid)[0] - cylinder.start)
    return solid.rotate(start, end, np.degrees(seam - np.arctan2(y, x)))


def _turned_faces(turned: Turned, seam: float) -> Iterator[Face]:
    """Yield a face for each line of a turned outline, and a torus for each of its radii."""
    corners = turned.corners
    for before, here in zip([corners[-1], *corners], corners, strict=False):
        yield _turned_face(np.array([before[-1], here[0]]), seam)
        if len(here) > 1:
            yield revolve(_edge(circle(here[:, 0], np.array(seam), here[:, 1])), _ORIGIN, _Z)


def _turned_face(ends: Floats, seam: float) -> Face:
    """Return the face that a lathe cuts between two points (2, 2) of radius and z."""
    foot, top = ends[np.argsort(ends[:, 1])]
    if top[1] - foot[1] >= SEWING_TOLERANCE:
        return conical_face(foot, top, seam)
    return revolve(_edge(circle(ends[:, 0], np.array(seam), ends[:, 1])), _ORIGIN, _Z)


def _taper_solid(taper: Taper) -> Solid:
    """Return a taper: two flat ends, a ruled face at each corner, and flat triangles between."""
    quarter = circle(1.0, np.linspace(0, np.pi / 2, 3))
    feet = []
    tops = []
    for k, signs in enumerate(QUADRANTS):
        arc = (quarter[::-1] if k % 2 else quarter) * signs  # so that all run anticlockwise
        feet.append(taper.corner * arc + signs * [*taper.corner_centre, taper.foot])
        tops.append(taper.radius * arc + [0, 0, taper.top])
    faces = [_flat_face(_outline_edges(feet)), _flat_face([_edge(top) for top in tops])]
    for k, (foot, top) in enumerate(zip(feet, tops, strict=True)):
        faces.append(Face.makeRuledSurface(_edge(foot), _edge(top)))
        faces.append(_flat_face(_outline_edges([feet[k - 1][-1:], foot[:1], top[:1]])))
    return _enclosed(faces)


def _slab_solid(slab: Sequence[Patch], is_tiled: bool) -> Solid:
    front, back, *walls = slab_patches(*slab)
    backs = tiled_faces(back) if is_tiled else [spline_face(back)]
    return _enclosed([spline_face(front), *backs, *map(spline_face, walls)])


def _quadrant_faces(patch: Patch) -> list[Face]:
    return [spline_face(patch.mirrored(signs)) for signs in QUADRANTS]


def _revolved_faces(patch: Patch) -> list[Face]:
    """Return a round patch as a surface of revolution, in quadrants: a closed face loses
    its seam.
    """
    meridian = spline_edge(patch.poles[:, 0], patch.knots_s)
    return [
        revolve(meridian.rotate(_ORIGIN, _Z, start), _ORIGIN, _Z, 90) for start in range(0, 360, 90)
    ]


def _prism_corners(prism: Prism) -> list[Floats]:
    corners = (
        corner.points(3) if isinstance(corner, Arc) else corner[None]
        for corner in rounded_corners(prism.outline, prism.radii)
    )
    return [prism.origin + points @ prism.axes[:2] for points in corners]


def _slot_corners(slot: Cylinder) -> list[Floats]:
    end = slot.travel + slot.diameter / 2 * np.array([[0, -1], [1, 0], [0, 1]]) @ slot.axes[:2]
    return [slot.start + end, slot.start - end]


def _outline_edges(corners: Sequence[Floats]) -> list[Edge]:
    """Join corners into a closed outline. Each is one point, or three points on an arc."""
    edges = []
    for before, here in zip([corners[-1], *corners], corners, strict=False):
        edges.append(_edge(np.array([before[-1], here[0]])))
        if len(here) > 1:
            edges.append(_edge(here))
    return edges


def _edge(points: Floats) -> Edge:
    """Return the line between two points, or the arc through three."""
    make = Edge.makeThreePointArc if len(points) == 3 else Edge.makeLine
    return make(*_vectors(points))


def _edge_at_height(face: Face, z: float) -> Edge:
    return min(face.Edges(), key=lambda edge: float(np.abs(vertices_of(edge)[:, 2] - z).max()))


def _flat_face(edges: Sequence[Edge]) -> Face:
    return Face.makeFromWires(Wire.assembleEdges(edges))


def _enclosed(faces: Iterable[Face]) -> Solid:
    return Solid.makeSolid(sew(faces))


def _in_xz_plane(rows: Floats) -> list[Vector]:
    return _vectors(xyz(rows[:, 0], 0, rows[:, 1]))


def _vectors(points: Iterable[Floats]) -> list[Vector]:
    return [Vector(*point.tolist()) for point in points]
