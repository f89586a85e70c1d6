"""Reading a part's STEP file back, and judging it."""

from dataclasses import dataclass
from pathlib import Path

import cadquery as cq

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh
from ringfocus.export.meshes.reference import reference_mesh
from ringfocus.geometry.parts.model.part import Part

from .booleans import volume_of
from .corners import CornerCheck, check_corners
from .faces import FaceCheck, check_faces
from .fit import find_cylinders
from .step_io import load_step
from .surfaces import check_surfaces

# The mesh that the volume is compared with is itself good to about a third of this.
_VOLUME_AGREEMENT = 0.005


@dataclass(frozen=True)
class PartCheck:
    """What was measured on a part's STEP file. Only a reflector has a `face`."""

    size_bytes: int
    volume_mm3: float
    face: FaceCheck | None
    corners: CornerCheck | None


def verify_part(
    path: Path, part: Part, tolerance: float, mesh: Mesh | None = None
) -> tuple[cq.Solid, PartCheck]:
    """Refuse a file that is not `part`. Gives the solid that it holds, and its figures."""
    size = path.stat().st_size
    shapes = load_step(path)
    if list(shapes) != [part.name]:
        raise CheckError(f"{path.name}: does not hold one shape named {part.name}.")
    try:
        solid = sound_solid(shapes[part.name], path.name)
    except CheckError:
        solid = sound_solid(load_step(path, widen=True)[part.name], path.name)
    mesh = mesh or reference_mesh(part)
    # The kernel's first pass gives seven digits, but three where holes pierce a panel's back.
    volume, expected = volume_of(solid.wrapped, 1e-4 if part.slab else 1e-3), mesh.volume
    if abs(volume / expected - 1) > _VOLUME_AGREEMENT:
        raise CheckError(f"{path.name}: has {volume:.6g} mm3, and its mesh {expected:.6g} mm3.")
    find_cylinders(solid, part)
    face = check_faces(solid, path.name, part.reflector, tolerance) if part.reflector else None
    check_surfaces(solid, path.name, part, mesh)
    return solid, PartCheck(size, volume, face, check_corners(solid, part))


def sound_solid(shape: cq.Shape, name: str) -> cq.Solid:
    solids = shape.Solids()
    if len(solids) != 1 or len(shape.Shells()) != 1 or not solids[0].isValid():
        raise CheckError(f"{name}: is not one valid solid.")
    return solids[0]
