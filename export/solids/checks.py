"""Measuring one part's solid, as it was built or as it is read back from its STEP file.

The solid must be valid, and have the volume of the mesh back end's model. Each of its faces must
be one that the part describes, and a reflector surface must follow the equations.
"""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from cadquery import Edge, Face, Shape, Solid, Vector
from trimesh import Trimesh

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import nearest_distances
from ringfocus.core.vectors import QUADRANTS, Floats, norm, unit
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
from ringfocus.geometry.parts.part import Part, Reflector
from ringfocus.geometry.splines import Patch, slab_patches, subdivide
from ringfocus.geometry.surface import deviation

from ..meshes.build import reference_mesh
from .build import vertices_of
from .occ import AnalyticSurface, analytic_surface, load_step, patch_of

#: In mm: what the twelve digits of a STEP file keep of the largest antenna.
COINCIDENT = 1e-5
#: Every forming surface must lean at least this far from the axis, in degrees.
MIN_DRAFT = 3.0
#: The relative tolerance on a shell's wall.
WALL_TOLERANCE = 0.05

# The reference mesh's own volume is good to about a third of this.
_VOLUME_TOLERANCE = 0.005
# A panel's reflector surface is the patch within this many mm of the equations.
_PANEL_FRONT = 0.3
# Samples in each knot span. The front's count is prime, so that they miss the nodes of the fit.
_FRONT_SAMPLES = 7
_BACK_SAMPLES = 2
_DRAFT_SAMPLES = 3
_EDGE_SAMPLES = 13
# An edge may lie this many tolerances from its position in plan.
_EDGE_TOLERANCES = 3
# A cutter leaves under 0.4% of its radius in a corner that turns by less than this.
_SHARP = math.radians(10)
# An edge is a corner for the cutter if it is at least this fraction of the thinnest wall long,
_MIN_CORNER_LENGTH = 0.01
# and if its cosine to the cutter's axis is at least this.
_ALONG_CUTTER = 0.9999
_PARALLEL = 1 - 1e-9


@dataclass(frozen=True)
class FaceCheck:
    """The largest error of a reflector surface, and the range of the wall on a shell."""

    surface_error_mm: float
    thinnest_wall_mm: float | None = None
    thickest_wall_mm: float | None = None


@dataclass(frozen=True)
class CornerCheck:
    """The stated cutter, the count of sharp inside edges, and any tightest inside radius."""

    end_mill_mm: float
    sharp_inside_edges: int
    inside_radius_mm: float | None

    @property
    def can_be_cut(self) -> bool:
        is_tight = (self.inside_radius_mm or math.inf) < self.end_mill_mm / 2 - COINCIDENT
        return not (self.sharp_inside_edges or is_tight)


@dataclass(frozen=True, kw_only=True)
class SolidCheck:
    """What was measured on a part's solid. Only a reflector has a `face`."""

    volume_mm3: float
    face: FaceCheck | None
    corners: CornerCheck | None


@dataclass(frozen=True, kw_only=True)
class PartCheck(SolidCheck):
    """What was measured on the solid in a STEP file, with the file's size."""

    size_bytes: int


def verify_part(
    path: Path, part: Part, tolerance: float, mesh: Trimesh | None = None
) -> tuple[Solid, PartCheck]:
    """Return the solid in a STEP file and its figures. Refuse a file that is not `part`."""
    shapes = load_step(path)
    if list(shapes) != [part.name]:
        raise CheckError(f"{path.name}: does not hold one shape named {part.name}.")
    try:
        solid = valid_solid(shapes[part.name], path.name)
    except CheckError:
        solid = valid_solid(load_step(path, widen=True)[part.name], path.name)
    if mesh is None:
        mesh = reference_mesh(part)
    found = measure_solid(solid, path.name, part, tolerance, mesh)
    size = path.stat().st_size
    return solid, PartCheck(
        volume_mm3=found.volume_mm3, face=found.face, corners=found.corners, size_bytes=size
    )


def verify_surface(path: Path, reflector: Reflector, tolerance: float) -> float:
    """Refuse a STEP file that is not just this reflector surface. Return its error in mm."""
    shapes = load_step(path)
    shape = shapes.get(path.stem)
    if shape is None or len(shapes) > 1 or shape.Solids() or len(shape.Faces()) != len(QUADRANTS):
        raise CheckError(f"{path.name}: does not hold four faces named {path.stem}, and no more.")
    if len(shape.Shells()) != 1 or not shape.isValid():
        raise CheckError(f"{path.name}: is not one valid shell.")
    if any(face.normalAt().z * reflector.surface.facing <= 0 for face in shape.Faces()):
        raise CheckError(f"{path.name}: has a face whose normal points into the metal.")
    return check_faces(shape, path.name, reflector, tolerance).surface_error_mm


def valid_solid(shape: Shape, name: str) -> Solid:
    """Return the one valid solid that `shape` must be."""
    solids = shape.Solids()
    if not (len(solids) == len(shape.Shells()) == 1 and solids[0].isValid()):
        raise CheckError(f"{name}: is not one valid solid.")
    return solids[0]


def measure_solid(
    solid: Solid, name: str, part: Part, tolerance: float, mesh: Trimesh
) -> SolidCheck:
    """Refuse a valid solid that is not `part`, whose model by the mesh back end is `mesh`.

    A reflector surface must lie within `tolerance` mm of the equations.
    """
    # The kernel's first pass gives seven digits, but three where holes pierce a panel's back, and
    # two on a surface of revolution.
    volume = float(solid.Volume(1e-6 if part.is_round else 1e-4 if part.slab else 1e-3))
    if abs(volume / mesh.volume - 1) > _VOLUME_TOLERANCE:
        raise CheckError(f"{name}: has {volume:.6g} mm3, and its mesh {mesh.volume:.6g} mm3.")
    find_cylinders(solid, part)
    face = check_faces(solid, name, part.reflector, tolerance) if part.reflector else None
    check_surfaces(solid, name, part, mesh)
    return SolidCheck(volume_mm3=volume, face=face, corners=check_corners(solid, part))


def find_cylinders(solid: Solid, part: Part) -> list[tuple[Cylinder, Floats]]:
    """Return each round feature of `part`, with two points on the axis of its true cylinder."""
    surfaces = [analytic_surface(face) for face in solid.Faces() if face.geomType() == "CYLINDER"]

    def find(wanted: Cylinder) -> Floats:
        for surface in surfaces:
            if (ends := _matching_axis(surface, wanted)) is not None:
                return ends
        raise CheckError(f"{part.name}: lacks a true cylinder of {wanted.diameter:g} mm.")

    rods = [pad for pad in part.pads if isinstance(pad, Cylinder) and pad.joint]
    return [(shape, find(shape)) for shape in (*(hole.shape for hole in part.holes), *rods)]


def check_faces(shape: Shape, name: str, reflector: Reflector, tolerance: float) -> FaceCheck:
    """Refuse a reflector surface that strays or is not whole, and a wall of the wrong thickness."""
    front, back = _front_and_back(shape, reflector, tolerance)
    if reflector.sector and len(front) != 1:
        raise CheckError(f"{name}: does not have one reflecting face.")
    quadrants = {tuple(np.sign(_centre(patch)[:2])) for _, patch in front}
    if not reflector.sector and not len(front) == len(quadrants) == 4:
        raise CheckError(f"{name}: does not have one reflecting face in each quadrant.")
    points = _patch_samples([patch for _, patch in front], _FRONT_SAMPLES)
    error = float(np.abs(deviation(reflector.surface, points)).max())
    if not error <= tolerance:
        raise CheckError(
            f"{name}: strays {error:.3g} mm from the equations, past {tolerance:g} mm."
        )
    if max(_edge_error(face, reflector) for face, _ in front) > _EDGE_TOLERANCES * tolerance:
        raise CheckError(f"{name}: has a reflecting face that is pierced or cut short.")
    if not reflector.wall:
        return FaceCheck(error)
    points = _patch_samples(back, _BACK_SAMPLES) if back else points
    wall = -deviation(reflector.surface, points, steps=3)
    if np.abs(wall / reflector.wall - 1).max() > WALL_TOLERANCE:
        raise CheckError(f"{name}: its wall is {wall.min():.4g} to {wall.max():.4g} mm thick.")
    return FaceCheck(error, float(wall.min()), float(wall.max()))


def reflecting_patches(solid: Solid, reflector: Reflector, tolerance: float) -> list[Patch]:
    """Return the spline patches of a solid's reflector surface."""
    return [patch for _, patch in _front_and_back(solid, reflector, tolerance)[0]]


def _front_and_back(
    shape: Shape, reflector: Reflector, tolerance: float
) -> tuple[list[tuple[Face, Patch]], list[Patch]]:
    """Sort the bicubic faces that reach the centre into the reflector surface and the back."""
    front = []
    back = []
    for face in shape.Faces():
        patch = patch_of(face)
        if not patch or patch.degrees != (3, 3):
            continue
        if reflector.sector:
            if abs(deviation(reflector.surface, _centre(patch))) < _PANEL_FRONT:
                front.append((face, patch))
            continue
        centre = max(reflector.inner_radius, reflector.solid_radius) + _EDGE_TOLERANCES * tolerance
        if np.hypot(*patch.poles[..., :2].T).min() > centre:
            continue
        if deviation(reflector.surface, _centre(patch)) > -(reflector.wall or np.inf) / 2:
            front.append((face, patch))
        else:
            back.append(patch)
    return front, back


def _centre(patch: Patch) -> Floats:
    return np.asarray(patch.grid(np.array([0.5]), np.array([0.5]))[0, 0])


def _patch_samples(patches: list[Patch], per_span: int) -> Floats:
    """Return points (n, 3) all over the patches. Of exact mirror images, one stands for all."""

    def key(patch: Patch) -> bytes:
        poles = np.dstack([np.abs(patch.poles[..., :2]), patch.poles[..., 2]])
        return poles.tobytes() + patch.knots_s.tobytes() + patch.knots_v.tobytes()

    distinct = {key(patch): patch for patch in patches}
    return np.vstack([_span_grid(patch, per_span).reshape(-1, 3) for patch in distinct.values()])


def _span_grid(patch: Patch, per_span: int) -> Floats:
    s, v = (subdivide(np.unique(knots), per_span) for knots in (patch.knots_s, patch.knots_v))
    return patch.grid(s, v)


def _edge_error(face: Face, reflector: Reflector) -> float:
    """Return how far any edge lies, in plan, from the hub, the rim and the planes of symmetry."""
    points = np.vstack([_edge_samples(edge) for edge in face.Edges()])
    if reflector.sector:
        return float(np.abs(reflector.sector.outside(points)).max())
    x, y, _ = points.T
    radius = np.hypot(x, y)
    azimuth = np.arctan2(y, x)
    rim, beside = (reflector.surface.rim_radius(azimuth + step) for step in (0, 1e-6))
    to_rim = (radius - rim) / np.hypot(1, (beside - rim) / (1e-6 * rim))
    return float(np.abs([x, y, radius - reflector.inner_radius, to_rim]).min(axis=0).max())


def _edge_samples(edge: Edge) -> Floats:
    first, last = edge.bounds()
    parameters = np.linspace(first, last, _EDGE_SAMPLES).tolist()
    return np.array([point.toTuple() for point in edge.positions(parameters, mode="parameter")])


def check_surfaces(solid: Solid, name: str, part: Part, mesh: Trimesh) -> None:
    """Refuse a stray face, a flat face out of position, and a missing pad.

    `mesh` is the mesh back end's model of the part, whose flat faces and corners are exact.
    """
    body = part.solid_body
    nets = [patch.poles * signs for patch in body for signs in QUADRANTS]
    if part.slab:
        nets += [patch.poles for patch in slab_patches(*part.slab)]
    pads = [pad.pad if isinstance(pad, Capped) else pad for pad in (*part.pads, *part.pockets)]
    prisms = [pad for pad in pads if isinstance(pad, Prism)]
    cylinders = [pad for pad in pads if isinstance(pad, Cylinder)]
    cylinders += [hole.shape for hole in part.holes]
    cylinders += [fillet for prism in prisms for fillet in _fillets(prism)]
    turned = _turned_faces(solid, name, part.turned) if part.turned else []
    if part.taper:
        turned += _taper_faces(solid, name, part.taper)
    if part.is_round:
        ends = [body[0].poles[0, 0], *(patch.poles[-1, 0] for patch in body)]
        turned += _faces_on(solid, Turned(np.array(ends)[:, ::2]))
    normals = unit(mesh.triangles_cross)
    first_corners = mesh.triangles[:, 0]

    def is_described(face: Face) -> bool:
        if face.geomType() not in ("CYLINDER", "PLANE"):
            return _has_net_among(patch_of(face), nets)
        surface = analytic_surface(face)
        if surface.radius:
            return any(_is_wall_of(surface, cylinder) for cylinder in cylinders)
        if (
            part.tip_radius
            and np.abs(vertices_of(face) - part.body[0].poles[0, 0]).max() < 2 * part.tip_radius
        ):
            return True
        parallel = first_corners[np.abs(normals @ surface.axis) > _PARALLEL]
        is_in_mesh = bool((np.abs((parallel - surface.point) @ surface.axis) < COINCIDENT).any())
        return is_in_mesh or any(_is_slot_side(surface, slot) for slot in cylinders if slot.is_slot)

    for face in solid.Faces():
        if not (face in turned or is_described(face)):
            x, y, z = vertices_of(face).mean(axis=0)
            raise CheckError(
                f"{name}: has a face that is out of place, near {x:.1f}, {y:.1f}, {z:.1f}."
            )
    if prisms:
        corners = np.vstack([prism.corners.reshape(-1, 3) for prism in prisms])
        exposed = corners[nearest_distances(corners, mesh.vertices) < COINCIDENT]
        if np.any(nearest_distances(exposed, vertices_of(solid)) > COINCIDENT):
            raise CheckError(f"{name}: lacks a rib, a gusset or an arm.")


def _has_net_among(patch: Patch | None, nets: list[Floats]) -> bool:
    """Return whether a patch has one of these control nets."""
    return patch is not None and any(
        net.shape == patch.poles.shape and np.abs(net - patch.poles).max() < COINCIDENT
        for net in nets
    )


def _is_wall_of(surface: AnalyticSurface, wanted: Cylinder) -> bool:
    """Return whether a cylindrical surface is the wall of `wanted`, or either end of that slot."""
    return any(_matching_axis(surface, wanted, side) is not None for side in (1, -1))


def _matching_axis(surface: AnalyticSurface, wanted: Cylinder, side: int = 1) -> Floats | None:
    """Return two points on a cylinder's axis, if it is `wanted` or a `side` of a slot."""
    if abs(2 * surface.radius - wanted.diameter) > COINCIDENT:
        return None
    ends = np.array([wanted.start, wanted.end]) + side * wanted.travel
    on_axis: Floats = surface.point + np.outer((ends - surface.point) @ surface.axis, surface.axis)
    return on_axis if norm(on_axis - ends).max() < COINCIDENT else None


def _is_slot_side(plane: AnalyticSurface, slot: Cylinder) -> bool:
    offset = abs((plane.point - slot.start) @ plane.axis) - slot.diameter / 2
    return bool(abs(plane.axis @ slot.axes[1]) > _PARALLEL and abs(offset) < COINCIDENT)


def _fillets(prism: Prism) -> list[Cylinder]:
    return [
        Cylinder(
            start=prism.origin + corner.centre @ prism.axes[:2],
            axis=prism.axes[2],
            diameter=2 * corner.radius,
            length=prism.length,
        )
        for corner in rounded_corners(prism.outline, prism.radii)
        if isinstance(corner, Arc)
    ]


def _turned_faces(solid: Solid, name: str, turned: Turned) -> list[Face]:
    """Return the cylinders and cones on a turned outline. Refuse a solid that lacks a corner."""
    points = vertices_of(solid)
    corners = np.vstack([corner[[0, -1]] for corner in turned.corners])
    error = nearest_distances(corners, np.c_[norm(points[:, :2]), points[:, 2]]).max()
    if error > COINCIDENT:
        raise CheckError(f"{name}: strays {error:.3g} mm from its turned outline.")
    return _faces_on(solid, turned.flattened(COINCIDENT / 10))


def _faces_on(solid: Solid, turned: Turned) -> list[Face]:
    """Return the cylinders, cones and tori that lie on an outline of straight lines."""
    walls = (face for face in solid.Faces() if face.geomType() in ("CYLINDER", "CONE", "TORUS"))
    return [
        wall for wall in walls if distance_to_turned(turned, _face_samples(wall)).max() < COINCIDENT
    ]


def _taper_faces(solid: Solid, name: str, taper: Taper) -> list[Face]:
    """Return a taper's four ruled corners and four flat sides. Refuse a solid that lacks one."""

    def is_on_taper(face: Face) -> bool:
        points = vertices_of(face) if face.geomType() == "PLANE" else _face_samples(face)
        return bool(np.ptp(points[:, 2]) and np.abs(taper.outside(points)).max() < COINCIDENT)

    faces = [face for face in solid.Faces() if is_on_taper(face)]
    if len(faces) != 2 * len(QUADRANTS):
        raise CheckError(f"{name}: its bore is not the taper that it should be.")
    return faces


def _face_samples(face: Face) -> Floats:
    first_u, last_u, first_v, last_v = face.uvBounds()
    grid = [
        (u, v)
        for u in np.linspace(first_u, last_u, 4)
        for v in np.linspace(first_v, last_v, 5)[1:-1]
    ]
    return np.array([point.toTuple() for point in face.positions(grid)])


def is_same_shape(first: Shape, second: Shape) -> bool:
    """Return whether two shapes have the same surfaces in order, and the same vertices."""
    parameters = _surface_parameters(first)
    other_parameters = _surface_parameters(second)
    vertices = vertices_of(first)
    other_vertices = vertices_of(second)
    if parameters.shape != other_parameters.shape or vertices.shape != other_vertices.shape:
        return False
    differences = np.r_[
        np.abs(parameters - other_parameters),
        nearest_distances(other_vertices, vertices),
        nearest_distances(vertices, other_vertices),
    ]
    return bool(differences.max() < COINCIDENT / 10)


def _surface_parameters(shape: Shape) -> Floats:
    parameters: list[Floats] = []
    for face in shape.Faces():
        if face.geomType() in ("CYLINDER", "PLANE"):
            surface = analytic_surface(face)
            parameters += [surface.point, surface.axis, np.array([surface.radius])]
        elif patch := patch_of(face):
            parameters += [patch.poles.ravel(), patch.knots_s, patch.knots_v]
    return np.concatenate(parameters)


def check_corners(solid: Solid, part: Part) -> CornerCheck | None:
    """Measure the inside corners along the part's end mill, if any. Drilled holes do not count."""
    if part.end_mill is None:
        return None
    sharp_count = 0
    radii = []
    neighbour_normals: dict[Edge, Floats] = {}
    for face in solid.Faces():
        cylinder = analytic_surface(face) if face.geomType() == "CYLINDER" else None
        if cylinder and any(_is_wall_of(cylinder, hole.shape) for hole in part.holes):
            continue
        for edge in face.Edges():
            # The edge runs in the face's own sense: seen from outside, the metal is on its left.
            start, end = np.array([edge.startPoint().toTuple(), edge.endPoint().toTuple()])
            is_short = norm(end - start) < _MIN_CORNER_LENGTH * part.thinnest
            if is_short or abs(unit(end - start) @ part.end_mill.axis) < _ALONG_CUTTER:
                continue
            middle = (start + end) / 2
            normal = np.array(face.normalAt(Vector(*middle)).toTuple())
            if cylinder and normal @ (middle - cylinder.point) < 0:
                radii.append(cylinder.radius)
            neighbour = neighbour_normals.get(edge)
            if neighbour is not None and normal @ neighbour < math.cos(_SHARP):
                sharp_count += int(np.cross(normal, neighbour) @ (end - start) < 0)
            neighbour_normals[edge] = normal
    return CornerCheck(part.end_mill.diameter, sharp_count, min(radii, default=None))


def check_draft(mould: Solid, name: str) -> float:
    """Return the minimum draft in degrees of a mould that lies face down. Refuse too little."""
    draft = 90.0
    for face in mould.Faces():
        patch = patch_of(face)
        # A ruled wall is the block's own side.
        if patch is None or patch.degrees != (3, 3):
            continue
        grid = _span_grid(patch, _DRAFT_SAMPLES)
        normals = unit(np.cross(grid[1:, 1:] - grid[:-1, :-1], grid[:-1, 1:] - grid[1:, :-1]))
        # Each patch runs outwards and then round from the x axis, but two quadrants are mirrored.
        x, y, _ = _centre(patch)
        draft = min(draft, float(np.degrees(np.arcsin(np.sign(x * y) * normals[..., 2])).min()))
    if draft < MIN_DRAFT:
        raise CheckError(f"{name}: has a draft of {draft:.1f} degrees, and needs {MIN_DRAFT:g}.")
    return draft
