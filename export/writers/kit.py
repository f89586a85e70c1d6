"""The `kit` command's files."""

from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh
from ringfocus.core.units import format_scale, parse_scale
from ringfocus.core.vectors import Z_AXIS, Floats
from ringfocus.export.kit.bed import Bed, best_pose, contact_and_overhang, pack, parse_bed
from ringfocus.export.kit.piece import Piece
from ringfocus.export.kit.plan import plan_kit
from ringfocus.export.kit.proof import thinnest_wall, verify_kit
from ringfocus.export.meshes.build import to_mesh
from ringfocus.export.meshes.save import chord_tolerance, save_solid
from ringfocus.export.pages.exploded import exploded_png
from ringfocus.export.pages.page import save_page
from ringfocus.formats.glb import save_glb
from ringfocus.formats.threemf import load_3mf, save_3mf
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.layout import lay_out

from .output import Directory, Figures, Output, staged

_ROUNDING = 1e-3


def write_kit(
    antenna: Antenna,
    directory: Directory,
    *,
    scale: float | str = "1:4",
    bed: str | Sequence[float] = "220x220x250",
    tolerance: float | str = 0.05,
    stand: bool = False,
    force: bool = False,
) -> Output:
    """Write a model of the whole antenna in pieces that fit `bed`, and prove that they join."""
    design, factor, space = antenna.design, parse_scale(scale), parse_bed(bed)
    chord = chord_tolerance(tolerance, antenna, factor)
    plan = plan_kit(lay_out(antenna), factor, space, chord, stand)
    parts, printed, placed, pieces = plan.parts(), {}, {}, {}
    with staged(directory, "kit", design, force) as stage, ThreadPoolExecutor(2) as pool:
        saved = pool.map(
            lambda it: _save(it, space, stage.path(f"pieces/{it.name}.stl")), parts.pieces
        )
        for piece, (mesh, in_place) in zip(parts.pieces, saved, strict=True):
            printed[piece.name], placed[piece.name] = mesh, in_place
            pieces[piece.name] = _measured(mesh, design.print.density)
        proof = verify_kit(placed, parts.joints, plan.sizes)
        plates = pack(
            {name: np.ptp(mesh.vertices, axis=0)[:2] for name, mesh in printed.items()}, space
        )
        for number, corners in enumerate(plates, 1):
            plate = {name: _shifted(printed[name], corner) for name, corner in corners.items()}
            save_3mf(path := stage.path(f"plate-{number}.3mf"), plate)
            verify_plate(path, plate, space)
            for name in plate:
                pieces[name]["plate"] = number
        figures = {
            "scale": factor,
            "frequency_ghz": design.frequency and design.frequency / factor,
            "piece_count": len(pieces),
            "plate_count": len(plates),
            "filament_g": sum(it["filament_g"] for it in pieces.values()),
            "pieces": pieces,
            "hardware": dict(Counter(joint.hardware for joint in parts.joints if joint.hardware)),
            "proof": proof,
        }
        save_glb(stage.path("assembled.glb"), placed)
        picture = exploded_png(placed, factor * design.main.long_axis)
        content = {
            "name": design.name,
            "scale": format_scale(factor),
            "bed": space,
            "picture": picture,
        }
        save_page(stage.path("assembly.html"), "kit.html", figures=figures, **content)
        return stage.finish(figures)


def verify_plate(path: Path, wanted: Mapping[str, Mesh], bed: Bed) -> None:
    found = load_3mf(path)
    if list(found) != list(wanted) or any(
        abs(found[k].volume / wanted[k].volume - 1) > 1e-3 for k in found
    ):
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


def _save(piece: Piece, bed: Bed, path: Path) -> tuple[Mesh, Mesh]:
    """The mesh as it was read back: on the bed, and moved back into its place."""
    pose = best_pose(to_mesh(piece.solid), piece.faces, bed)
    if pose is None:
        raise CheckError(
            f"{path.name}: does not fit the bed after all. Try a slightly smaller --scale."
        )
    mesh = save_solid(piece.solid.transform(pose), path, None)
    return mesh, Mesh((mesh.vertices - pose[:, 3]) @ pose[:, :3], mesh.faces)


def _measured(mesh: Mesh, density: float) -> Figures:
    contact, overhang = contact_and_overhang(mesh, Z_AXIS)
    if not contact > 0:
        raise CheckError("A piece does not rest on a flat face.")
    return {
        "footing_mm2": contact,
        "overhang_mm2": overhang,
        "thinnest_wall_mm": thinnest_wall(mesh),
        "filament_g": mesh.volume * density / 1000,
    }


def _shifted(mesh: Mesh, corner: Floats) -> Mesh:
    return Mesh(mesh.vertices + np.r_[corner - mesh.vertices[:, :2].min(axis=0), 0], mesh.faces)
