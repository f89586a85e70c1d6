"""Every STEP file of an antenna: built, written, read back and measured."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ringfocus.core.forking import in_background, parallel_map
from ringfocus.core.mesh import Mesh
from ringfocus.export.colours import COLOURS
from ringfocus.export.meshes.reference import MeshedParts
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.bought import Fastener
from ringfocus.geometry.parts.model.part import Part

from .assembly import check_optics, first_sound, with_copies
from .assembly_file import save_assembly, verify_assembly
from .build import copied
from .fit import FitCheck, check_fit
from .rays import PathCheck
from .shapes import Shape, packed, unpacked
from .step_io import save_step
from .verify import PartCheck, verify_part

if TYPE_CHECKING:
    from .beam_proof import BeamCheck

# A `SavedPart`, on its way between processes.
_Packed = tuple[bytes, bytes, PartCheck]


@dataclass(frozen=True, kw_only=True)
class SavedPart:
    """A part's solid as it was `built`, and as it was `read_back` and measured."""

    built: Shape
    read_back: Shape
    check: PartCheck


@dataclass(frozen=True, kw_only=True)
class StepSet:
    """The parts, their solids as read back from the files, and what was measured on those."""

    parts: list[Part]
    meshes: dict[str, Mesh]
    solids: dict[str, Shape]
    tolerance_mm: float
    checks: dict[str, PartCheck]
    fit: FitCheck
    paths: PathCheck
    beam: "BeamCheck | None"


def save_step_set(
    layout: Layout,
    given: MeshedParts,
    path_of: Callable[[str], Path],
    fasteners: Sequence[Fastener] = (),
) -> StepSet:
    """Write a file for each part, and assembly.step, which also gets any `fasteners`.

    `path_of` gives a file's place by its name.
    """
    title = layout.antenna.design.name
    tolerance = layout.antenna.design.tolerance.model

    def save(part: Part, known: Shape | None = None) -> SavedPart:
        path = path_of(f"{part.name}.step")
        mesh = given.meshes[part.name]
        return save_part_step(part, path, title, tolerance, mesh=mesh, known=known)

    def save_kind(part: Part) -> dict[str, _Packed]:
        """It, and then each part that is like it, which needs no booleans of its own."""
        found = {part.name: save(part)}
        for other in given.originals:
            if other.like and other.like.original == part.name:
                found[other.name] = save(other, known=copied(found[part.name].built, other.like))
        # Every result makes the same journey, so that no byte depends on which core built it.
        return {
            name: (packed(it.built), packed(it.read_back), it.check) for name, it in found.items()
        }

    results: dict[str, _Packed] = {}
    for kind in parallel_map(save_kind, [it for it in given.parts if it.is_first_of_kind]):
        results |= kind
    names = [part.name for part in given.originals]
    built = {name: unpacked(results[name][0]) for name in names}
    read_back = {name: unpacked(results[name][1]) for name in names}
    checks = {name: results[name][2] for name in names}
    solids = with_copies(read_back, given.parts)
    mounted = given.mounted

    def assembly() -> None:
        path = path_of("assembly.step")
        save_assembly(path, layout, parts=mounted, solids=built, fasteners=fasteners)
        verify_assembly(path, mounted, solids, fasteners)

    # The assembly is proved to hold these same solids, so their fit can be judged meanwhile.
    with (
        in_background(assembly) as wait_for_assembly,
        in_background(lambda: check_optics(solids, mounted, layout)) as wait_for_optics,
    ):
        fit = check_fit(solids, mounted)
        wait_for_assembly()
        paths, beam = wait_for_optics()
    return StepSet(
        parts=given.parts,
        meshes=given.meshes,
        solids=solids,
        tolerance_mm=tolerance,
        checks=checks,
        fit=fit,
        paths=paths,
        beam=beam,
    )


def save_part_step(
    part: Part,
    path: Path,
    title: str,
    tolerance: float,
    mesh: Mesh | None = None,
    known: Shape | None = None,
) -> SavedPart:
    """Write one part, and read it back. Its solid is built, unless that is `known`."""

    def attempt(built: Shape) -> SavedPart:
        save_step(path, title, shapes={part.name: built}, colours={part.name: COLOURS[part.role]})
        solid, check = verify_part(path, part, tolerance, mesh)
        return SavedPart(built=built, read_back=solid, check=check)

    return first_sound(part, attempt, known)
