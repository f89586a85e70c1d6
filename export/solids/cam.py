"""A part as its machinist programs it: in its own frame, less the holes that wait for assembly."""

from pathlib import Path

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats
from ringfocus.export.colours import COLOURS
from ringfocus.export.meshes.reference import reference_mesh
from ringfocus.geometry.parts.model.own_frame import before_assembly
from ringfocus.geometry.parts.model.part import Part

from .assembly import first_sound
from .build import posed
from .fit import find_cylinders
from .shapes import Shape
from .step_io import load_step, save_step
from .surfaces import check_surfaces, is_same_shape
from .verify import sound_solid


def save_for_cam(path: Path, part: Part, solid: Shape, pose: Floats, title: str) -> None:
    """From the `solid` that was read back from the part's own file. `pose` leads to its frame."""

    def save(solid: Shape) -> None:
        moved = posed(solid, pose)
        save_step(path, title, shapes={part.name: moved}, colours={part.name: COLOURS[part.role]})
        verify_for_cam(path, part.name, moved)

    undrilled = before_assembly(part)
    if len(undrilled.holes) == len(part.holes):
        save(solid)
    else:
        # The face is that of the part's own file, so only its other surfaces are measured again.
        mesh = reference_mesh(undrilled)

        def attempt(built: Shape) -> None:
            find_cylinders(sound_solid(built, path.name), undrilled)
            check_surfaces(built, path.name, undrilled, mesh)
            save(built)

        first_sound(undrilled, attempt)


def verify_for_cam(path: Path, name: str, wanted: Shape) -> None:
    """Refuse a file that does not hold just this solid, in this place."""
    shapes = load_step(path, bare=True)
    if list(shapes) != [name] or not is_same_shape(shapes[name], wanted):
        raise CheckError(f"cam/{path.name}: does not read back as {name}, in its own frame.")
