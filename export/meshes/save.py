"""Writing a solid as an STL file that is still sound in single precision."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from manifold3d import Manifold

from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.forking import Result, in_background
from ringfocus.core.mesh import Mesh, weld
from ringfocus.core.units import parse_length, round_up
from ringfocus.formats.cad.stl import load_stl, save_stl
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.model.part import Part

from .build import part_manifold, to_mesh
from .check import check_face, check_holes, check_solid, check_turned, check_wall

# Booleans leave slivers that rounding would flatten or turn over. Those thinner than these shares
# of the part's size are removed: the first that gives a sound file is kept.
_SLIVERS = (3e-7, 2e-6, 1e-5, 4e-5)


@dataclass(frozen=True)
class MeshCheck:
    """What was measured on a part's STL file. Reflectors and turned parts have a chord error."""

    triangles: int
    genus: int
    volume_mm3: float
    chord_error_mm: float | None


def save_part(part: Part, path: Path, tolerance: float, as_text: bool) -> MeshCheck:
    def judged(mesh: Mesh) -> MeshCheck:
        with in_background(lambda: check_solid(mesh, path.name, part.genus)) as sound:
            try:
                return verify_mesh(mesh, path.name, part, tolerance)
            finally:  # an unsound mesh is refused as that, whatever else went wrong on it
                sound()

    return _save(part_manifold(part, tolerance), path, as_text, judged)


def verify_mesh(mesh: Mesh, name: str, part: Part, tolerance: float) -> MeshCheck:
    """Refuse a sound mesh that is not `part`."""
    error = None
    if part.reflector:
        error = check_face(mesh, name, part.reflector, part.thinnest, tolerance)
        if part.reflector.wall:
            check_wall(mesh, name, part.reflector, tolerance)
    if part.turned:
        error = check_turned(mesh, name, part.turned, part.holes, tolerance)
    check_holes(mesh, name, part.holes)
    return MeshCheck(len(mesh.faces), part.genus, mesh.volume, error)


def save_solid(solid: Manifold, path: Path, genus: int | None) -> Mesh:
    """Write `solid`, and give the mesh as it was read back and checked."""

    def judged(mesh: Mesh) -> Mesh:
        check_solid(mesh, path.name, genus)
        return mesh

    return _save(solid, path, False, judged)


def _save(solid: Manifold, path: Path, as_text: bool, judged: Callable[[Mesh], Result]) -> Result:
    def attempt(sliver: float) -> Result:
        cleaned = to_mesh(solid.with_precision(sliver).remove_degenerates())
        save_stl(path, cleaned.triangles, as_text=as_text)
        return judged(weld(load_stl(path)))

    for sliver in _SLIVERS[:-1]:
        with suppress(CheckError):
            return attempt(sliver)
    return attempt(_SLIVERS[-1])


def chord_tolerance(value: float | str, antenna: Antenna, scale: float) -> float:
    """The value of --tolerance, in mm. Refuses one that the numbers of an STL file cannot hold."""
    tolerance = parse_length(value, "--tolerance")
    extent = scale * max(
        antenna.main.semi_long, antenna.path_length_mm / 2, antenna.apex_distance_mm
    )
    finest = round_up(20 * float(np.spacing(np.float32(extent))), 1)
    if tolerance < finest:
        raise InputError(
            f"--tolerance: {tolerance:g} mm is finer than an STL file of this size can hold. "
            f"Use {finest:g} mm or more."
        )
    return tolerance
