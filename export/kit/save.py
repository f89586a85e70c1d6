"""A kit's pieces and plates: written, read back and measured."""

from collections import Counter
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh
from ringfocus.core.vectors import Z_AXIS, Floats
from ringfocus.export.meshes.build import to_mesh
from ringfocus.export.meshes.save import save_solid
from ringfocus.formats.cad.threemf import can_write_3mf, load_3mf, save_3mf
from ringfocus.geometry.parts.model.part import Role

from .bed import Bed, best_pose, contact_and_overhang, pack
from .piece import Piece
from .plan import KitPlan
from .proof import KitProof, thinnest_wall, verify_kit

_ROUNDING = 1e-3


@dataclass(frozen=True)
class PieceCheck:
    """What was measured on a piece as it lies on the bed."""

    footing_mm2: float
    overhang_mm2: float
    thinnest_wall_mm: float
    filament_g: float


@dataclass(frozen=True)
class SavedKit:
    """A written kit. By piece: its mesh moved back into place, role, figures and plate number."""

    placed: dict[str, Mesh]
    roles: dict[str, Role]
    checks: dict[str, PieceCheck]
    plates: dict[str, int]
    hardware: dict[str, int]
    proof: KitProof


def save_kit(plan: KitPlan, bed: Bed, path_of: Callable[[str], Path]) -> SavedKit:
    parts, printed, placed = plan.parts(), {}, {}
    density, checks = plan.sizes.antenna.design.print.density, {}
    with ThreadPoolExecutor(2) as pool:
        saved = pool.map(lambda it: _save(it, bed, path_of(f"pieces/{it.name}.stl")), parts.pieces)
        for piece, (mesh, in_place) in zip(parts.pieces, saved, strict=True):
            printed[piece.name], placed[piece.name] = mesh, in_place
            checks[piece.name] = _measured(mesh, density)
    roles = {piece.name: piece.role for piece in parts.pieces}
    proof = verify_kit(placed, roles, parts.joints, plan.sizes)
    footprints = {name: np.ptp(mesh.vertices, axis=0)[:2] for name, mesh in printed.items()}
    plates: dict[str, int] = {}
    for number, corners in enumerate(pack(footprints, bed), 1):
        plate = {name: _shifted(printed[name], corner) for name, corner in corners.items()}
        if can_write_3mf():
            path = path_of(f"plate-{number}.3mf")
            save_3mf(path, plate)
            verify_plate(path, plate, bed)
        plates |= dict.fromkeys(plate, number)
    hardware = Counter(joint.hardware for joint in parts.joints if joint.hardware)
    return SavedKit(placed, roles, checks, plates, dict(hardware), proof)


def verify_plate(path: Path, wanted: Mapping[str, Mesh], bed: Bed) -> None:
    found = load_3mf(path)
    if list(found) != list(wanted) or any(not _is_same(found[k], wanted[k]) for k in found):
        raise CheckError(f"{path.name}: does not hold its pieces whole.")
    low, high = (
        np.array([side(mesh.vertices, axis=0) for mesh in found.values()])
        for side in (np.min, np.max)
    )
    meet = ((low[:, None, :2] < high[:, :2]) & (low[:, :2] < high[:, None, :2])).all(axis=2)
    is_on_bed = (
        low.min() > -_ROUNDING and (high < np.array([bed.x, bed.y, bed.z]) + _ROUNDING).all()
    )
    if meet.sum() > len(found) or not is_on_bed or low[:, 2].max() > _ROUNDING:
        raise CheckError(f"{path.name}: has pieces that overlap, float, or leave the bed.")


def _is_same(a: Mesh, b: Mesh) -> bool:
    return a.faces.shape == b.faces.shape and np.allclose(a.triangles, b.triangles, 0, _ROUNDING)


def _save(piece: Piece, bed: Bed, path: Path) -> tuple[Mesh, Mesh]:
    """The mesh as it was read back: on the bed, and moved back into its place."""
    pose = best_pose(to_mesh(piece.solid), piece.faces, bed)
    if pose is None:
        raise CheckError(
            f"{path.name}: does not fit the bed after all. Try a slightly smaller --scale."
        )
    mesh = save_solid(piece.solid.transform(pose), path, None)
    return mesh, Mesh((mesh.vertices - pose[:, 3]) @ pose[:, :3], mesh.faces)


def _measured(mesh: Mesh, density: float) -> PieceCheck:
    contact, overhang = contact_and_overhang(mesh, Z_AXIS)
    if not contact > 0:
        raise CheckError("A piece does not rest on a flat face.")
    return PieceCheck(contact, overhang, thinnest_wall(mesh), mesh.volume * density / 1000)


def _shifted(mesh: Mesh, corner: Floats) -> Mesh:
    return Mesh(mesh.vertices + np.r_[corner - mesh.vertices[:, :2].min(axis=0), 0], mesh.faces)
