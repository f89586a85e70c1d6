"""Judging a part's solid, as it was built or as it is read back from its STEP file."""

from dataclasses import dataclass
from pathlib import Path

from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.TopAbs import TopAbs_SHELL

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh
from ringfocus.export.meshes.reference import reference_mesh
from ringfocus.geometry.parts.model.part import Part

from .booleans import volume_of
from .corners import CornerCheck, check_corners
from .faces import FaceCheck, check_faces
from .fit import find_cylinders
from .shapes import Shape, members, solids_of
from .step_io import load_step
from .surfaces import check_surfaces

# The mesh that the volume is compared with is itself good to about a third of this.
_VOLUME_AGREEMENT = 0.005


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
    """The one valid solid that `shape` must be."""
    solids = solids_of(shape)
    is_one = len(solids) == len(members(shape, TopAbs_SHELL)) == 1
    if not (is_one and BRepCheck_Analyzer(solids[0]).IsValid()):
        raise CheckError(f"{name}: is not one valid solid.")
    return solids[0]
