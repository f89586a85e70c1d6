"""Writing a kit's pieces and plates, and checking it from those files, moved back into position."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
from manifold3d import Manifold
from trimesh import Trimesh

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import area_vectors, make_mesh
from ringfocus.core.vectors import Z_AXIS, Floats, Mask, circle, midpoints, norm, unit
from ringfocus.formats.cad.mesh_files import can_write_3mf, load_3mf, save_3mf
from ringfocus.geometry.parts.part import Reflector, Role
from ringfocus.geometry.surface import polar_samples

from ..meshes.build import overlap_of, to_manifold, to_mesh
from ..meshes.checks import check_edges, check_face, measure_face, plan_area
from ..meshes.stl import save_solid
from .bed import Bed, best_pose, contact_and_overhang, pack
from .piece import Joint, Piece
from .plan import KitPlan
from .sizes import SEAM_GAP, FeedLines, KitSizes

# The range of the fraction of the dish's surface that the pieces cover.
_MIN_COVER = 0.99
_MAX_COVER = 1.002
# A probe of the face lies this far under it in mm, besides the chord error. One that falls in a
# seam is tried again so many gaps aside.
_UNDER_FACE = 0.2
_STEPS_ASIDE = np.array([[0, 0, 0], [3, 0, 0], [0, 3, 0], [-3, -3, 0]])
# Triangles narrower than this, in mm, are the sides of letters and the facets of holes.
_NARROWEST_FACE = 0.7
# Two faces look opposite ways if the product of their normals is under this.
_OPPOSITE = -0.9
_APEX_TOLERANCE = 1e-3
_WALL_RAYS = 300
# A bore must be clear out to this fraction of its narrowest half-width.
_CLEAR_FRACTION = 0.95
# A hub in several pieces has seams, and this fraction of its probes may fall in them.
_IN_SEAMS = 0.25

# A printer bridges overhangs that add up to this, in mm2.
_BRIDGED = 150
_ROUNDING = 1e-3


@dataclass(frozen=True, kw_only=True)
class KitProof:
    """What was measured on the pieces together.

    `open_bore_mm` is how far a ray runs up the axis of a working feed, from behind to the apex.
    """

    overlap_mm3: float
    covered_share: float
    chord_error_mm: float
    joints: int
    apex_distance_mm: float
    open_bore_mm: float | None


def verify_kit(
    placed: Mapping[str, Trimesh],
    roles: Mapping[str, Role],
    joints: Sequence[Joint],
    sizes: KitSizes,
) -> KitProof:
    """Refuse pieces that overlap, do not join, or do not make up both reflector surfaces."""
    solids = {name: to_manifold(mesh) for name, mesh in placed.items()}
    dish = [name for name in placed if roles[name] is Role.DISH]
    (sub,) = (mesh for name, mesh in placed.items() if roles[name] is Role.SUBREFLECTOR)
    overlap = overlap_of(solids)
    for joint in joints:
        _check_joint(joint, solids, dish)
    _check_pinned(joints, dish)
    apex = _check_apex(sub, sizes.antenna.apex_distance_mm)
    dish_error, cover = _cover([placed[name] for name in dish], sizes)
    _check_unpierced([solids[name] for name in dish], sizes)
    sub_error = check_face(
        sub,
        name="sub",
        reflector=Reflector(surface=sizes.antenna.sub),
        wall=sizes.wall,
        tolerance=sizes.tolerance,
    )
    return KitProof(
        overlap_mm3=overlap,
        covered_share=cover,
        chord_error_mm=max(dish_error, sub_error),
        joints=len(joints),
        apex_distance_mm=apex,
        open_bore_mm=_check_open(solids, sizes.feed, apex) if sizes.feed else None,
    )


def thinnest_wall(mesh: Trimesh) -> float:
    """Return the thinnest wall in mm, by rays inwards from a sample of the triangles."""
    solid = to_manifold(mesh)
    longest_side = norm(mesh.triangles - np.roll(mesh.triangles, 1, axis=1)).max(axis=1)
    broad = np.flatnonzero(2 * norm(area_vectors(mesh)) / longest_side > _NARROWEST_FACE)
    sampled = broad[:: 1 + len(broad) // _WALL_RAYS]
    thinnest = float(np.ptp(mesh.vertices, axis=0).min())
    centres = mesh.triangles[sampled].mean(axis=1)
    for centre, normal in zip(centres, unit(area_vectors(mesh)[sampled]), strict=True):
        hits = solid.ray_cast(centre - 0.01 * normal, centre - thinnest * normal)
        if hits and normal @ hits[0].normal < _OPPOSITE:
            thinnest = min(thinnest, float(norm(np.array(hits[0].position) - centre)))
    return thinnest


def _check_joint(joint: Joint, solids: Mapping[str, Manifold], dish: Sequence[str]) -> None:
    for probe in joint.probes:
        owners = dish if probe.piece is None else [probe.piece]
        is_wrong = _in_plastic([solids[name] for name in owners], probe.points) != probe.is_plastic
        if is_wrong.mean() > (_IN_SEAMS if len(owners) > 1 else 0):
            names = " and ".join(dict.fromkeys(probe.piece or "hub" for probe in joint.probes))
            raise CheckError(f"The joint of {names} does not match.")


def _check_pinned(joints: Sequence[Joint], dish: Sequence[str]) -> None:
    pins = Counter[str | None]()
    for joint in joints:
        if joint.hardware:
            pins.update({probe.piece for probe in joint.probes})
    loose = [name for name in dish if pins[name] < 2]
    if len(dish) > 1 and loose:
        raise CheckError(f"{loose[0]} has no space for two pins.")


def _check_apex(sub: Trimesh, wanted: float) -> float:
    on_axis = norm(sub.vertices[:, :2]) < _APEX_TOLERANCE
    apex = float(sub.vertices[on_axis, 2].min(initial=np.inf))
    if not abs(apex - wanted) < _APEX_TOLERANCE:
        raise CheckError(f"The apex is at {apex:.4f} mm, and belongs at {wanted:.4f} mm.")
    return apex


def _check_open(solids: Mapping[str, Manifold], feed: FeedLines, apex: float) -> float | None:
    """Refuse a feed whose bore blocks rays to the subreflector. Return the length that is open."""
    connection = feed.connection
    if connection is None:
        return None
    clear = min([feed.flare[0, 0], *(connection.half_sides if connection.rectangle else ())])
    behind = min(solid.bounding_box()[2] for solid in solids.values())
    starts = np.vstack([circle(_CLEAR_FRACTION * clear, np.arange(8) * np.pi / 4), np.zeros(3)])
    for name, solid in solids.items():
        for start in starts + (behind - 1) * Z_AXIS if name != "sub" else ():
            if hits := solid.ray_cast(start, start * [1, 1, 0] + apex * Z_AXIS):
                raise CheckError(f"{name} blocks the feed's bore at z = {hits[0].position[2]:.1f}.")
    return float(apex - behind)


def _in_plastic(solids: Sequence[Manifold], points: Floats) -> Mask:
    inside = np.zeros(len(points), bool)
    for solid in solids:
        low, high = np.reshape(solid.bounding_box(), (2, 3))
        if (near := ((low <= points) & (points <= high)).all(axis=1)).any():
            inside[near] |= np.array(solid.winding_number(np.ascontiguousarray(points[near]))) != 0
    return inside


def _cover(meshes: Sequence[Trimesh], sizes: KitSizes) -> tuple[float, float]:
    """Return the dish's chord error, and the fraction of its face that the pieces cover."""
    reflector = Reflector(surface=sizes.antenna.main, inner_radius=sizes.hub_radius)
    faces = [measure_face(mesh, reflector, sizes.wall) for mesh in meshes]
    error = max(face.chord_error for face in faces)
    cover = sum(face.plan_area for face in faces) / plan_area(reflector)
    if error > sizes.tolerance or not _MIN_COVER < cover < _MAX_COVER:
        raise CheckError(
            f"The pieces cover {cover:.1%} of the dish, and stray {error:.3g} mm from it."
        )
    check_edges(
        faces, name="The dish", reflector=reflector, tolerance=sizes.tolerance, seam=SEAM_GAP
    )
    return error, min(cover, 1.0)


def _check_unpierced(solids: Sequence[Manifold], sizes: KitSizes) -> None:
    azimuths = midpoints(0, 2 * np.pi, 180) + 0.003  # off the radial seams
    grid = polar_samples(
        sizes.antenna.main,
        inner=sizes.hub_radius,
        fraction=midpoints(0, 0.99, 60),
        azimuth=azimuths,
    )
    in_air = (grid.point - 2 * sizes.tolerance * grid.normal - _UNDER_FACE * Z_AXIS).reshape(-1, 3)
    for step in _STEPS_ASIDE:
        in_air = in_air[~_in_plastic(solids, in_air + SEAM_GAP * step)]
    if len(in_air):
        x, y, _ = in_air[0]
        raise CheckError(f"The dish's face is pierced near x = {x:.1f}, y = {y:.1f}.")


@dataclass(frozen=True, kw_only=True)
class PieceCheck:
    """What was measured on a piece as it lies on the bed."""

    footing_mm2: float
    overhang_mm2: float
    thinnest_wall_mm: float
    filament_g: float

    @property
    def needs_supports(self) -> bool:
        """Whether more overhangs than a printer bridges, as it does the roofs of sockets."""
        return self.overhang_mm2 > _BRIDGED


@dataclass(frozen=True, kw_only=True)
class SavedKit:
    """A written kit. By piece, it has the mesh in position, the role, figures and plate number."""

    placed: dict[str, Trimesh]
    roles: dict[str, Role]
    checks: dict[str, PieceCheck]
    plates: dict[str, int]
    hardware: dict[str, int]
    proof: KitProof


def save_kit(plan: KitPlan, bed: Bed, path_of: Callable[[str], Path]) -> SavedKit:
    """Write each piece and plate, and prove the kit. `path_of` gives a file's place by its name."""
    parts = plan.parts()
    density = plan.sizes.antenna.design.print.density
    printed = {}
    placed = {}
    checks = {}
    with ThreadPoolExecutor(max_workers=2) as pool:
        saved = pool.map(
            lambda piece: _save(piece, bed, path_of(f"pieces/{piece.name}.stl")), parts.pieces
        )
        for piece, (on_bed, in_place) in zip(parts.pieces, saved, strict=True):
            printed[piece.name] = on_bed
            placed[piece.name] = in_place
            checks[piece.name] = _measured(on_bed, density)
    roles = {piece.name: piece.role for piece in parts.pieces}
    proof = verify_kit(placed, roles, parts.joints, plan.sizes)
    plates = _save_plates(printed, bed, path_of)
    hardware = Counter(joint.hardware for joint in parts.joints if joint.hardware)
    return SavedKit(
        placed=placed,
        roles=roles,
        checks=checks,
        plates=plates,
        hardware=dict(hardware),
        proof=proof,
    )


def _save_plates(
    printed: Mapping[str, Trimesh], bed: Bed, path_of: Callable[[str], Path]
) -> dict[str, int]:
    """Write the 3MF plates, and return the number of each piece's plate."""
    footprints = {name: np.ptp(mesh.vertices, axis=0)[:2] for name, mesh in printed.items()}
    numbers: dict[str, int] = {}
    for number, corners in enumerate(pack(footprints, bed), 1):
        plate = {name: _shifted(printed[name], corner) for name, corner in corners.items()}
        if can_write_3mf():
            path = path_of(f"plate-{number}.3mf")
            save_3mf(path, plate)
            verify_plate(path, plate, bed)
        numbers |= dict.fromkeys(plate, number)
    return numbers


def verify_plate(path: Path, wanted: Mapping[str, Trimesh], bed: Bed) -> None:
    """Refuse a 3MF file that does not hold these pieces, apart and standing on the bed."""
    found = load_3mf(path)
    if list(found) != list(wanted) or not all(
        _is_same(found[name], wanted[name]) for name in found
    ):
        raise CheckError(f"{path.name}: does not hold its pieces whole.")
    low = np.array([mesh.vertices.min(axis=0) for mesh in found.values()])
    high = np.array([mesh.vertices.max(axis=0) for mesh in found.values()])
    boxes_meet = ((low[:, None, :2] < high[:, :2]) & (low[:, :2] < high[:, None, :2])).all(axis=2)
    overlaps = boxes_meet.sum() > len(found)  # each meets itself
    floats = low[:, 2].max() > _ROUNDING
    is_on_bed = low.min() > -_ROUNDING and (high < np.array(astuple(bed)) + _ROUNDING).all()
    if overlaps or floats or not is_on_bed:
        raise CheckError(f"{path.name}: has pieces that overlap, float, or leave the bed.")


def _is_same(a: Trimesh, b: Trimesh) -> bool:
    return a.faces.shape == b.faces.shape and np.allclose(
        a.triangles, b.triangles, rtol=0, atol=_ROUNDING
    )


def _save(piece: Piece, bed: Bed, path: Path) -> tuple[Trimesh, Trimesh]:
    """Return the mesh as it was read back: on the bed, and moved back into its place."""
    pose = best_pose(to_mesh(piece.solid), piece.faces, bed)
    if pose is None:
        raise CheckError(f"{path.name}: does not fit the bed after all.")
    mesh = save_solid(piece.solid.transform(pose), path)
    return mesh, make_mesh((mesh.vertices - pose[:, 3]) @ pose[:, :3], mesh.faces)


def _measured(mesh: Trimesh, density: float) -> PieceCheck:
    contact, overhang = contact_and_overhang(mesh, Z_AXIS)
    if not contact > 0:
        raise CheckError("A piece does not rest on a flat face.")
    return PieceCheck(
        footing_mm2=contact,
        overhang_mm2=overhang,
        thinnest_wall_mm=thinnest_wall(mesh),
        filament_g=float(mesh.volume) * density / 1000,
    )


def _shifted(mesh: Trimesh, corner: Floats) -> Trimesh:
    return make_mesh(
        mesh.vertices + np.r_[corner - mesh.vertices[:, :2].min(axis=0), 0], mesh.faces
    )
