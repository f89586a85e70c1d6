"""A kit's pieces and plates: written, read back and measured."""

from collections import Counter
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh
from ringfocus.core.options import option
from ringfocus.core.vectors import Z_AXIS, Floats
from ringfocus.export.kit.pieces.piece import Piece
from ringfocus.export.meshes.build import to_mesh
from ringfocus.export.meshes.save import save_solid
from ringfocus.formats.cad.threemf import can_write_3mf, load_3mf, save_3mf
from ringfocus.geometry.parts.model.part import Role

from .bed import Bed, best_pose, contact_and_overhang, pack
from .plan import KitPlan
from .proof import KitProof, thinnest_wall, verify_kit

_ROUNDING = 1e-3


@dataclass(frozen=True, kw_only=True)
class PieceCheck:
    """What was measured on a piece as it lies on the bed."""

    footing_mm2: float
    overhang_mm2: float
    thinnest_wall_mm: float
    filament_g: float


@dataclass(frozen=True, kw_only=True)
class SavedKit:
    """A written kit. By piece: its mesh moved back into place, role, figures and plate number."""

    placed: dict[str, Mesh]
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
        saved = pool.map(lambda it: _save(it, bed, path_of(f"pieces/{it.name}.stl")), parts.pieces)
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
    printed: Mapping[str, Mesh], bed: Bed, path_of: Callable[[str], Path]
) -> dict[str, int]:
    """Gives the number of each piece's plate."""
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


def verify_plate(path: Path, wanted: Mapping[str, Mesh], bed: Bed) -> None:
    """Refuse a 3MF file that does not hold these pieces, apart and standing on the bed."""
    found = load_3mf(path)
    if list(found) != list(wanted) or not all(_is_same(found[it], wanted[it]) for it in found):
        raise CheckError(f"{path.name}: does not hold its pieces whole.")
    low = np.array([mesh.vertices.min(axis=0) for mesh in found.values()])
    high = np.array([mesh.vertices.max(axis=0) for mesh in found.values()])
    boxes_meet = ((low[:, None, :2] < high[:, :2]) & (low[:, :2] < high[:, None, :2])).all(axis=2)
    overlaps = boxes_meet.sum() > len(found)  # each meets itself
    floats = low[:, 2].max() > _ROUNDING
    is_on_bed = low.min() > -_ROUNDING and (high < np.array(astuple(bed)) + _ROUNDING).all()
    if overlaps or floats or not is_on_bed:
        raise CheckError(f"{path.name}: has pieces that overlap, float, or leave the bed.")


def _is_same(a: Mesh, b: Mesh) -> bool:
    return a.faces.shape == b.faces.shape and np.allclose(
        a.triangles, b.triangles, rtol=0, atol=_ROUNDING
    )


def _save(piece: Piece, bed: Bed, path: Path) -> tuple[Mesh, Mesh]:
    """The mesh as it was read back: on the bed, and moved back into its place."""
    pose = best_pose(to_mesh(piece.solid), piece.faces, bed)
    if pose is None:
        raise CheckError(
            f"{path.name}: does not fit the bed after all. "
            f"Try a slightly smaller {option('scale')}."
        )
    mesh = save_solid(piece.solid.transform(pose), path)
    return mesh, Mesh((mesh.vertices - pose[:, 3]) @ pose[:, :3], mesh.faces)


def _measured(mesh: Mesh, density: float) -> PieceCheck:
    contact, overhang = contact_and_overhang(mesh, Z_AXIS)
    if not contact > 0:
        raise CheckError("A piece does not rest on a flat face.")
    return PieceCheck(
        footing_mm2=contact,
        overhang_mm2=overhang,
        thinnest_wall_mm=thinnest_wall(mesh),
        filament_g=mesh.volume * density / 1000,
    )


def _shifted(mesh: Mesh, corner: Floats) -> Mesh:
    return Mesh(mesh.vertices + np.r_[corner - mesh.vertices[:, :2].min(axis=0), 0], mesh.faces)
