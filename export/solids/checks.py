"""Every surface of a solid that was read back must be one that its part describes.

Inside corners along a cutter's axis, on a solid that was read back.

Whether a formed part comes off its mould, judged on the solid that was read back.

The faces of a solid that was read back, measured against the equations.

Whether solids have their holes, and go together.

Judging a part's solid, as it was built or as it is read back from its STEP file.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Surface
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp_Face
from OCP.BRepPrimAPI import BRepPrimAPI_MakeCylinder
from OCP.GeomAPI import GeomAPI_ProjectPointOnSurf
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt, gp_Vec
from OCP.TopAbs import TopAbs_EDGE, TopAbs_SHELL
from OCP.TopExp import TopExp

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh
from ringfocus.core.vectors import (
    QUADRANTS,
    Floats,
    circle,
    norm,
    rotation_about_z,
    to_nearest,
    unit,
)
from ringfocus.core.workers import parallel_map
from ringfocus.geometry.parts.features import (
    Arc,
    Capped,
    Cylinder,
    Prism,
    Taper,
    Turned,
    distance_to_turned,
    rounded_corners,
)
from ringfocus.geometry.parts.part import Part, Reflector, Role
from ringfocus.geometry.splines import Patch, slab_patches, subdivide
from ringfocus.geometry.surface import deviation

from ..meshes.build import reference_mesh
from .occ import (
    Edge,
    Face,
    Shape,
    edges_of,
    faces_of,
    indexed,
    is_cone,
    is_cylinder,
    is_flat,
    members,
    patch_of,
    shared_volume,
    solids_of,
    vertices_of,
    volume_of,
)
from .step_io import load_step

#: In mm: what the twelve digits of a STEP file keep of the largest antenna.
SAME_PLACE = 1e-5

# A cutter leaves under 0.4% of its radius in a corner that turns by less than this.
_SHARP = math.radians(10)
# An edge counts from this share of the thinnest wall, if its cosine to the cutter is the second.
_SHORTEST_EDGE = 0.01
_ALONG_CUTTER = 0.9999

#: Every forming surface must lean at least this far from the axis, in degrees.
LEAST_DRAFT = 3.0

_SAMPLES_PER_SPAN = 3

WALL_TOLERANCE = 0.05
# A panel's face is the patch within this many mm of the surface: any wall is thicker.
_NEAR = 0.3
# Samples in each knot span. Prime, so that they miss the points at which the fit was made.
_FACE_SAMPLES = 7
_BACK_SAMPLES = 2
_EDGE_SAMPLES = 13
# An edge may lie this many tolerances from its place in plan.
_EDGE_TOLERANCES = 3

# Rounding leaves parts that touch with less in common than a cube of this share of the wall.
_TOUCHING = 0.01

# The mesh that the volume is compared with is itself good to about a third of this.
_VOLUME_AGREEMENT = 0.005


def check_surfaces(solid: Shape, name: str, part: Part, mesh: Mesh) -> None:
    """Refuse a stray face, a flat out of place, and a pad that is missing.

    `mesh` is the other back end's model of the part, whose flats and corners are exact.
    """
    nets = [patch.poles * signs for patch in part.body for signs in QUADRANTS]
    if part.slab:
        nets += [patch.poles for patch in slab_patches(*part.slab)]
    pads = [pad.pad if isinstance(pad, Capped) else pad for pad in (*part.pads, *part.pockets)]
    prisms = [pad for pad in pads if isinstance(pad, Prism)]
    cylinders = [pad for pad in pads if isinstance(pad, Cylinder)]
    cylinders += [hole.shape for hole in part.holes]
    cylinders += [rounding for prism in prisms for rounding in _roundings(prism)]
    turned = _turned_faces(solid, name, part.turned) if part.turned else []
    if part.taper:
        turned += _taper_faces(solid, name, part.taper)
    normals = unit(mesh.area_vectors)

    def is_known(face: Face) -> bool:
        surface = BRepAdaptor_Surface(face)
        if is_cylinder(face):
            return any(is_on_cylinder(surface, cylinder) for cylinder in cylinders)
        if not is_flat(face):
            return _is_one_of(patch_of(face), nets)
        point, normal = _placement(surface.Plane())
        parallel = mesh.vertices[mesh.faces[np.abs(normals @ normal) > 1 - 1e-9, 0]]
        is_in_mesh = bool((np.abs((parallel - point) @ normal) < SAME_PLACE).any())
        return is_in_mesh or any(
            _is_slot_side(point, normal, cylinder) for cylinder in cylinders if cylinder.is_slot
        )

    for face in faces_of(solid):
        if not (any(face.IsSame(it1) for it1 in turned) or is_known(face)):
            x, y, z = vertices_of(face).mean(axis=0)
            raise CheckError(
                f"{name}: has a face that is out of place, near {x:.1f}, {y:.1f}, {z:.1f}."
            )
    if prisms:
        corners = np.vstack([prism.corners.reshape(-1, 3) for prism in prisms])
        exposed = corners[to_nearest(corners, mesh.vertices) < SAME_PLACE]
        if np.any(to_nearest(exposed, vertices_of(solid)) > SAME_PLACE):
            raise CheckError(f"{name}: lacks a rib, a gusset or an arm.")


def is_on_cylinder(surface: BRepAdaptor_Surface, wanted: Cylinder) -> bool:
    """Return whether a cylindrical surface is the wall of `wanted`, or either end of that slot."""
    return any(axis_found(surface, wanted, way) is not None for way in (1, -1))


def _is_one_of(patch: Patch | None, nets: list[Floats]) -> bool:
    if patch is None:
        return False
    alike = (net for net in nets if net.shape == patch.poles.shape)
    return any(np.abs(net - patch.poles).max() < SAME_PLACE for net in alike)


def _roundings(prism: Prism) -> list[Cylinder]:
    arcs = (
        corner for corner in rounded_corners(prism.outline, prism.radii) if isinstance(corner, Arc)
    )
    origin = prism.origin
    frame = prism.axes
    return [
        Cylinder(
            start=origin + arc.centre @ frame[:2],
            axis=frame[2],
            diameter=2 * arc.radius,
            length=prism.length,
        )
        for arc in arcs
    ]


def _turned_faces(solid: Shape, name: str, turned: Turned) -> list[Face]:
    """Return the cylinders and cones on the outline. Refuses a solid that lacks a corner of it."""
    points = vertices_of(solid)
    found = to_nearest(turned.outline, np.c_[norm(points[:, :2]), points[:, 2]])
    if found.max() > SAME_PLACE:
        raise CheckError(f"{name}: strays {found.max():.3g} mm from its turned outline.")

    walls = (face for face in faces_of(solid) if is_cylinder(face) or is_cone(face))
    return [wall for wall in walls if distance_to_turned(turned, _samples(wall)).max() < SAME_PLACE]


def _taper_faces(solid: Shape, name: str, taper: Taper) -> list[Face]:
    """Its four ruled corners and its four flats. Refuses a solid that lacks one."""

    def lies_on_it(face: Face) -> bool:
        points = vertices_of(face) if is_flat(face) else _samples(face)
        return bool(np.ptp(points[:, 2]) and np.abs(taper.outside(points)).max() < SAME_PLACE)

    found = [face for face in faces_of(solid) if lies_on_it(face)]
    if len(found) != 2 * len(QUADRANTS):
        raise CheckError(f"{name}: its bore is not the taper that it should be.")
    return found


def _samples(face: Face) -> Floats:
    surface = BRepAdaptor_Surface(face)
    u = np.linspace(surface.FirstUParameter(), surface.LastUParameter(), 4)
    v = np.linspace(surface.FirstVParameter(), surface.LastVParameter(), 5)[1:-1]
    return np.array([surface.Value(a, b).Coord() for a in u for b in v])


def axis_found(surface: BRepAdaptor_Surface, wanted: Cylinder, way: int = 1) -> Floats | None:
    """Two points on a cylindrical surface's axis, if it is `wanted`, or one end of that slot."""
    cylinder = surface.Cylinder()
    if abs(2 * cylinder.Radius() - wanted.diameter) > SAME_PLACE:
        return None
    point, axis = _placement(cylinder)
    ends = np.array([wanted.start, wanted.end]) + way * wanted.travel
    feet: Floats = point + np.outer((ends - point) @ axis, axis)
    return feet if norm(feet - ends).max() < SAME_PLACE else None


def is_same_shape(first: Shape, second: Shape) -> bool:
    """Return whether they have the same surfaces in turn, and the same corners in any order."""
    numbers = _surface_numbers(first)
    other_numbers = _surface_numbers(second)
    corners = vertices_of(first)
    other_corners = vertices_of(second)
    if numbers.shape != other_numbers.shape or corners.shape != other_corners.shape:
        return False
    gaps = np.r_[
        np.abs(numbers - other_numbers),
        to_nearest(other_corners, corners),
        to_nearest(corners, other_corners),
    ]
    return bool(gaps.max() < SAME_PLACE / 10)


def _surface_numbers(shape: Shape) -> Floats:
    numbers: list[Floats] = []
    for face in faces_of(shape):
        surface = BRepAdaptor_Surface(face)
        if is_flat(face):
            numbers += _placement(surface.Plane())
        elif is_cylinder(face):
            numbers += [*_placement(surface.Cylinder()), np.array([surface.Cylinder().Radius()])]
        elif patch := patch_of(face):
            numbers += [patch.poles.ravel(), patch.knots_s, patch.knots_v]
    return np.concatenate(numbers)


def _is_slot_side(point: Floats, normal: Floats, slot: Cylinder) -> bool:
    off = abs((point - slot.start) @ normal) - slot.diameter / 2
    return bool(abs(normal @ slot.axes[1]) > 1 - 1e-9 and abs(off) < SAME_PLACE)


def _placement(surface: Any) -> tuple[Floats, Floats]:
    return np.array(surface.Location().Coord()), np.array(surface.Axis().Direction().Coord())


@dataclass(frozen=True)
class CornerCheck:
    """The stated cutter, the sharp inside edges, and the tightest inside radius, if any."""

    end_mill_mm: float
    sharp_inside_edges: int
    inside_radius_mm: float | None

    @property
    def can_be_cut(self) -> bool:
        is_tight = (self.inside_radius_mm or math.inf) < self.end_mill_mm / 2 - SAME_PLACE
        return not (self.sharp_inside_edges or is_tight)


def check_corners(solid: Shape, part: Part) -> CornerCheck | None:
    """Return the corners that the part's end mill, if any, must cut. Drilled holes do not count."""
    if part.end_mill is None:
        return None
    axis = part.end_mill.axis
    sharp = 0
    radii = []
    edges = indexed(solid, TopAbs_EDGE)
    met: dict[int, Floats] = {}
    for face in faces_of(solid):
        is_round = is_cylinder(face)
        surface = BRepAdaptor_Surface(face)
        if is_round and any(is_on_cylinder(surface, hole.shape) for hole in part.holes):
            continue
        for edge in edges_of(face):
            # In the face's own sense: seen from outside, its metal is on the left.
            ends = TopExp.FirstVertex_s(edge, True), TopExp.LastVertex_s(edge, True)
            start, end = (np.array(BRep_Tool.Pnt_s(end).Coord()) for end in ends)
            is_short = norm(end - start) < _SHORTEST_EDGE * part.thinnest
            if is_short or abs(unit(end - start) @ axis) < _ALONG_CUTTER:
                continue
            middle = (start + end) / 2
            normal = _normal_at(face, middle)
            if is_round and normal @ (middle - surface.Cylinder().Location().Coord()) < 0:
                radii.append(surface.Cylinder().Radius())
            number = edges.FindIndex(edge)
            if number in met and normal @ met[number] < math.cos(_SHARP):
                sharp += int(np.cross(normal, met[number]) @ (end - start) < 0)
            met[number] = normal
    return CornerCheck(part.end_mill.diameter, sharp, min(radii, default=None))


def _normal_at(face: Face, point: Floats) -> Floats:
    """Out of the metal, at the face's nearest point."""
    nearest = GeomAPI_ProjectPointOnSurf(gp_Pnt(*point), BRep_Tool.Surface_s(face))
    normal = gp_Vec()
    BRepGProp_Face(face).Normal(*nearest.LowerDistanceParameters(), gp_Pnt(), normal)
    return unit(np.array(normal.Coord()))


def check_draft(mould: Shape, name: str) -> float:
    """Refuse a mould, lying on its face, that has a wall too steep.

    Gives its least draft in degrees.
    """
    least = 90.0
    for face in faces_of(mould):
        patch = patch_of(face)
        # A ruled wall is the block's own side.
        if patch is None or patch.degrees != (3, 3):
            continue
        s, v = (
            subdivide(np.unique(it2), _SAMPLES_PER_SPAN) for it2 in (patch.knots_s, patch.knots_v)
        )
        grid = patch.grid(s, v)
        normals = unit(np.cross(grid[1:, 1:] - grid[:-1, :-1], grid[:-1, 1:] - grid[1:, :-1]))
        # Each patch runs outwards and then round from the x axis, but two quadrants are mirrored.
        x, y, _ = grid[len(s) // 2, len(v) // 2]
        least = min(least, float(np.degrees(np.arcsin(np.sign(x * y) * normals[..., 2])).min()))
    if least < LEAST_DRAFT:
        raise CheckError(f"{name}: has a draft of {least:.1f} degrees, and needs {LEAST_DRAFT:g}.")
    return least


@dataclass(frozen=True)
class FaceCheck:
    """The largest error of a reflecting face, and the range of the wall if the part is a shell."""

    surface_error_mm: float
    thinnest_wall_mm: float | None = None
    thickest_wall_mm: float | None = None


def check_faces(solid: Shape, name: str, reflector: Reflector, tolerance: float) -> FaceCheck:
    """Refuse a reflecting face that strays or is not whole, and a wall of the wrong thickness."""
    front, back = _sides(solid, reflector, tolerance)
    if reflector.sector and len(front) != 1:
        raise CheckError(f"{name}: does not have one reflecting face.")
    quadrants = {tuple(np.sign(_middle(patch)[:2])) for _, patch in front}
    if not reflector.sector and not len(front) == len(quadrants) == 4:
        raise CheckError(f"{name}: does not have one reflecting face in each quadrant.")
    points = _faces_samples([patch for _, patch in front], _FACE_SAMPLES)
    error = float(np.abs(deviation(reflector.surface, points)).max())
    if not error <= tolerance:
        raise CheckError(
            f"{name}: strays {error:.3g} mm from the equations, past {tolerance:g} mm."
        )
    if max(_edge_error(face, reflector) for face, _ in front) > _EDGE_TOLERANCES * tolerance:
        raise CheckError(f"{name}: has a reflecting face that is pierced or cut short.")
    if not reflector.wall:
        return FaceCheck(error)
    points = _faces_samples(back, _BACK_SAMPLES) if back else points
    wall = -deviation(reflector.surface, points, steps=3)
    if np.abs(wall / reflector.wall - 1).max() > WALL_TOLERANCE:
        raise CheckError(f"{name}: its wall is {wall.min():.4g} to {wall.max():.4g} mm thick.")
    return FaceCheck(error, float(wall.min()), float(wall.max()))


def reflecting_patches(solid: Shape, reflector: Reflector) -> list[Patch]:
    """Return the spline surfaces of a solid's reflecting face."""
    return [patch for _, patch in _sides(solid, reflector, tolerance=1e-3)[0]]


def _sides(
    solid: Shape, reflector: Reflector, tolerance: float
) -> tuple[list[tuple[Face, Patch]], list[Patch]]:
    """Of the spline faces that reach the centre: those of the front, and of a shell's back."""
    front = []
    back = []
    for face in faces_of(solid):
        patch = patch_of(face)
        if not patch or patch.degrees != (3, 3):
            continue
        if reflector.sector:
            if abs(deviation(reflector.surface, _middle(patch))) < _NEAR:
                front.append((face, patch))
            continue
        if np.hypot(*patch.poles[..., :2].T).min() > reflector.inner_radius + tolerance:
            continue
        if deviation(reflector.surface, _middle(patch)) > -(reflector.wall or np.inf) / 2:
            front.append((face, patch))
        else:
            back.append(patch)
    return front, back


def _middle(patch: Patch) -> Floats:
    return np.asarray(patch.grid(np.array([0.5]), np.array([0.5]))[0, 0])


def _faces_samples(patches: list[Patch], per_span: int) -> Floats:
    """Points all over the patches. Of exact mirror images, one stands for all."""

    def key(it3: Patch) -> bytes:
        poles = np.dstack([np.abs(it3.poles[..., :2]), it3.poles[..., 2]])
        return poles.tobytes() + it3.knots_s.tobytes() + it3.knots_v.tobytes()

    distinct = {key(patch): patch for patch in patches}
    grids = (
        patch.grid(*(subdivide(np.unique(k), per_span) for k in (patch.knots_s, patch.knots_v)))
        for patch in distinct.values()
    )
    return np.vstack([grid.reshape(-1, 3) for grid in grids])


def _edge_error(face: Face, reflector: Reflector) -> float:
    """Return how far, in plan, any edge lies from the hub, the rim and the two planes of
    symmetry.
    """
    points = np.vstack([_points_along(edge) for edge in edges_of(face)])
    if reflector.sector:
        return float(np.abs(reflector.sector.outside(points)).max())
    x, y, _ = points.T
    radius = np.hypot(x, y)
    azimuth = np.arctan2(y, x)
    rim, beside = (reflector.surface.rim_radius(azimuth + step) for step in (0, 1e-6))
    to_rim = (radius - rim) / np.hypot(1, (beside - rim) / (1e-6 * rim))
    return float(np.abs([x, y, radius - reflector.inner_radius, to_rim]).min(axis=0).max())


def _points_along(edge: Edge) -> Floats:
    curve = BRepAdaptor_Curve(edge)
    places = np.linspace(curve.FirstParameter(), curve.LastParameter(), _EDGE_SAMPLES)
    return np.array([curve.Value(it4).Coord() for it4 in places.tolist()])


@dataclass(frozen=True)
class FitCheck:
    """The volume that parts share, how many pairs of holes mate, and the worst pair's offset."""

    overlap_mm3: float
    joints: int
    joint_offset_mm: float


def find_cylinders(solid: Shape, part: Part) -> list[tuple[Cylinder, Floats]]:
    """Return each round feature of `part`, with two points on the axis of the true cylinder
    found.
    """
    found = [BRepAdaptor_Surface(face) for face in faces_of(solid) if is_cylinder(face)]

    def find(wanted: Cylinder) -> Floats:
        for surface in found:
            if (feet := axis_found(surface, wanted)) is not None:
                return feet
        raise CheckError(f"{part.name}: lacks a true cylinder of {wanted.diameter:g} mm.")

    rods = [pad for pad in part.pads if isinstance(pad, Cylinder) and pad.joint]
    return [(shape, find(shape)) for shape in (*(hole.shape for hole in part.holes), *rods)]


def check_fit(solids: Mapping[str, Shape], parts: Sequence[Part]) -> FitCheck:
    """Refuse an assembly whose parts overlap, or whose mating holes do not line up."""
    span = min(part.thinnest for part in parts)
    joints: dict[str, list[Floats]] = {}
    for part in parts:
        for shape, axis in find_cylinders(solids[part.name], part):
            joints.setdefault(shape.joint, []).append(axis)
    joints.pop("", None)  # these mate with nothing
    offsets = [
        _offset(a, b) for axes in joints.values() for a, b in itertools.combinations(axes, 2)
    ]
    if max(offsets, default=0) > 10 * SAME_PLACE:
        raise CheckError(f"assembly: mating holes are {max(offsets):.3g} mm out of line.")
    shapes = {part.name: solids[part.name] for part in parts}
    shapes |= {
        part.name: _undrilled(solids[part.name], part)
        for part in parts
        if part.role is Role.STRUT and part.round_bar
    }
    overlap = _overlap(shapes, {part.name: part for part in parts}, (_TOUCHING * span) ** 3)
    return FitCheck(overlap, len(offsets), max(offsets, default=0))


def _offset(first: Floats, second: Floats) -> float:
    """Return how far the ends (2, 3) of the second axis lie from the line of the first, at most."""
    start, end = first
    return float(norm(np.cross(second - start, end - start)).max() / norm(end - start))


def _undrilled(strut: Shape, part: Part) -> Shape:
    """Return the rod that a strut was found to be cut from, thinner by what a file cannot tell.

    The kernel takes three times as long over a wall and pin holes that meet a bore's exactly.
    """
    (rod,) = (pad for pad in part.pads if isinstance(pad, Cylinder))
    along = (vertices_of(strut) - rod.start) @ rod.axis
    start = rod.start + along.min() * rod.axis
    radius = rod.diameter / 2 - SAME_PLACE
    place = gp_Ax2(gp_Pnt(*start), gp_Dir(*rod.axis))
    return BRepPrimAPI_MakeCylinder(place, radius, np.ptp(along)).Shape()


def _overlap(solids: Mapping[str, Shape], parts: Mapping[str, Part], limit: float) -> float:
    """Return the volume that the solids share, by the kernel.

    Refuses a pair that shares over `limit`.
    """

    def shared_by(pair: tuple[str, str]) -> float:
        a, b = pair
        try:
            shared = shared_volume(solids[a], solids[b])
        except ValueError:
            raise CheckError(f"assembly: the kernel cannot compare {a} and {b}.") from None
        if shared > limit:
            raise CheckError(f"assembly: {a} and {b} overlap by {shared:.3g} mm3.")
        return shared

    alike: dict[object, list[tuple[str, str]]] = {}
    for a, b in _near_pairs(solids):
        # The pieces of a dish have upright sides, and each was found to end at its own outline.
        if not {parts[a].role, parts[b].role} <= {Role.DISH, Role.PANEL}:
            alike.setdefault(_meeting(parts[a], parts[b]), []).append((a, b))
    volumes = parallel_map(shared_by, [it5[0] for it5 in alike.values()])
    return sum(
        (len(it6) * volume for it6, volume in zip(alike.values(), volumes, strict=True)), 0.0
    )


def _near_pairs(solids: Mapping[str, Shape]) -> Iterator[tuple[str, str]]:
    """Those whose boxes meet."""
    names = [*solids]
    boxes = [Bnd_Box() for _ in solids]
    for solid, box in zip(solids.values(), boxes, strict=True):
        BRepBndLib.Add_s(solid, box, False)
    low = np.array([box.CornerMin().Coord() for box in boxes])
    high = np.array([box.CornerMax().Coord() for box in boxes])
    for k, name in enumerate(names):
        meets = ((low[k] <= high) & (low <= high[k])).all(axis=1)
        yield from ((name, names[other]) for other in np.flatnonzero(meets) if other > k)


def _meeting(first: Part, second: Part) -> object:
    """Return the same for each pair of copies that lie to each other as these do."""
    a, b = first.original, second.original
    turn = circle(1.0, np.array(b.rotation - a.rotation))
    shift = (b.shift - a.shift) @ rotation_about_z(-a.rotation)
    return a.original, b.original, *np.round(turn, 9), *np.round(shift, 6)


@dataclass(frozen=True, kw_only=True)
class SolidCheck:
    """What was measured on a part's solid. Only a reflector has a `face`."""

    volume_mm3: float
    face: FaceCheck | None
    corners: CornerCheck | None


@dataclass(frozen=True, kw_only=True)
class PartCheck(SolidCheck):
    """The same for the solid in a STEP file."""

    size_bytes: int


def verify_part(
    path: Path, part: Part, tolerance: float, mesh: Mesh | None = None
) -> tuple[Shape, PartCheck]:
    """Refuse a file that is not `part`. Gives the solid that it holds, and its figures."""
    shapes = load_step(path)
    if list(shapes) != [part.name]:
        raise CheckError(f"{path.name}: does not hold one shape named {part.name}.")
    try:
        solid = sound_solid(shapes[part.name], path.name)
    except CheckError:
        solid = sound_solid(load_step(path, widen=True)[part.name], path.name)
    found = measure_solid(solid, path.name, part, tolerance, mesh=mesh or reference_mesh(part))
    size = path.stat().st_size
    return solid, PartCheck(
        volume_mm3=found.volume_mm3, face=found.face, corners=found.corners, size_bytes=size
    )


def measure_solid(solid: Shape, name: str, part: Part, tolerance: float, mesh: Mesh) -> SolidCheck:
    """Refuse a sound solid that is not `part`, whose model by the other back end is `mesh`.

    A reflecting face must lie within `tolerance` mm of the equations.
    """
    # The kernel's first pass gives seven digits, but three where holes pierce a panel's back.
    volume = volume_of(solid, precision=1e-4 if part.slab else 1e-3)
    if abs(volume / mesh.volume - 1) > _VOLUME_AGREEMENT:
        raise CheckError(f"{name}: has {volume:.6g} mm3, and its mesh {mesh.volume:.6g} mm3.")
    find_cylinders(solid, part)
    face = check_faces(solid, name, part.reflector, tolerance) if part.reflector else None
    check_surfaces(solid, name, part, mesh)
    return SolidCheck(volume_mm3=volume, face=face, corners=check_corners(solid, part))


def sound_solid(shape: Shape, name: str) -> Shape:
    """Return the one valid solid that `shape` must be."""
    solids = solids_of(shape)
    is_one = len(solids) == len(members(shape, TopAbs_SHELL)) == 1
    if not (is_one and BRepCheck_Analyzer(solids[0]).IsValid()):
        raise CheckError(f"{name}: is not one valid solid.")
    return solids[0]
