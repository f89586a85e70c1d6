"""A part as a mesh that is still valid in single precision: in an STL file, or in memory."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from manifold3d import Manifold
from trimesh import Trimesh

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import weld
from ringfocus.core.vectors import Floats
from ringfocus.core.workers import Result
from ringfocus.formats.cad.mesh_files import load_stl, save_stl
from ringfocus.geometry.parts.part import Part

from .build import part_manifold, to_mesh
from .checks import check_face, check_holes, check_solid, check_taper, check_turned, check_wall

# Booleans leave slivers that rounding would flatten or flip. Those thinner than each of these
# fractions of the part's size are removed in turn, until the mesh is valid.
_SLIVERS = (3e-7, 2e-6, 1e-5, 4e-5)


@dataclass(frozen=True, kw_only=True)
class MeshCheck:
    """What was measured on a part's STL file. Reflectors and turned parts have a chord error."""

    triangles: int
    genus: int
    volume_mm3: float
    chord_error_mm: float | None


def save_part(part: Part, path: Path, tolerance: float, as_text: bool) -> MeshCheck:
    """Write one part within a chord `tolerance` in mm, and measure what is read back."""

    def attempt(triangles: Floats) -> MeshCheck:
        return _check_part(
            _through_file(triangles, path, as_text), name=path.name, part=part, tolerance=tolerance
        )

    return _first_valid(part_manifold(part, tolerance), attempt)


def checked_mesh(part: Part, tolerance: float) -> Trimesh:
    """Return the mesh that `save_part` would read back, with the same checks and no file."""

    def attempt(triangles: Floats) -> Trimesh:
        mesh = weld(triangles.astype(np.float32).astype(float))
        _check_part(mesh, part.name, part, tolerance)
        return mesh

    return _first_valid(part_manifold(part, tolerance), attempt)


def verify_mesh(mesh: Trimesh, name: str, part: Part, tolerance: float) -> MeshCheck:
    """Refuse a valid mesh that is not `part`."""
    error = None
    if part.reflector:
        error = check_face(mesh, name, part.reflector, wall=part.thinnest, tolerance=tolerance)
        if part.reflector.wall:
            check_wall(mesh, name, part.reflector, tolerance)
    if part.turned:
        error = check_turned(mesh, name, part.turned, part.holes, tolerance)
    if part.taper:
        error = check_taper(mesh, name, part.taper, tolerance)
    check_holes(mesh, name, part.holes)
    return MeshCheck(
        triangles=len(mesh.faces),
        genus=part.genus,
        volume_mm3=float(mesh.volume),
        chord_error_mm=error,
    )


def save_solid(solid: Manifold, path: Path) -> Trimesh:
    """Write `solid`, and return the mesh as it was read back and found to be one closed body."""

    def attempt(triangles: Floats) -> Trimesh:
        mesh = _through_file(triangles, path, as_text=False)
        check_solid(mesh, path.name, genus=None)
        return mesh

    return _first_valid(solid, attempt)


def _check_part(mesh: Trimesh, name: str, part: Part, tolerance: float) -> MeshCheck:
    check_solid(mesh, name, part.genus)
    return verify_mesh(mesh, name, part, tolerance)


def _through_file(triangles: Floats, path: Path, as_text: bool) -> Trimesh:
    save_stl(path, triangles, as_text=as_text)
    return weld(load_stl(path))


def _first_valid(solid: Manifold, attempt: Callable[[Floats], Result]) -> Result:
    """Call `attempt` on the solid's triangles (n, 3, 3), with ever thicker slivers removed."""

    def without(sliver: float) -> Floats:
        return np.asarray(to_mesh(solid.with_precision(sliver).remove_degenerates()).triangles)

    for sliver in _SLIVERS[:-1]:
        with suppress(CheckError):
            return attempt(without(sliver))
    return attempt(without(_SLIVERS[-1]))
