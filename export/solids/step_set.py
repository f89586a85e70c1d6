"""Every STEP file of an antenna: built, written, read back and measured."""

import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import cadquery as cq

from ringfocus.core.forking import in_background, parallel_map
from ringfocus.core.mesh import Mesh
from ringfocus.export.colours import COLOURS
from ringfocus.export.meshes.reference import MeshedParts
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.bought import Fastener
from ringfocus.geometry.parts.model.part import Part

from .assembly import check_optics, first_sound, with_copies
from .assembly_file import save_assembly, verify_assembly
from .build import copied, packed
from .fit import FitCheck, check_fit
from .rays import PathCheck
from .step_io import save_step
from .verify import PartCheck, verify_part

if TYPE_CHECKING:
    from .beam_proof import BeamCheck

_Saved = tuple[cq.Solid, cq.Solid, PartCheck]


@dataclass(frozen=True, kw_only=True)
class StepSet:
    """The parts, their solids as read back from the files, and what was measured on those."""

    parts: list[Part]
    meshes: dict[str, Mesh]
    solids: dict[str, cq.Solid]
    tolerance_mm: float
    checks: dict[str, PartCheck]
    fit: FitCheck
    paths: PathCheck
    beam: "BeamCheck | None"


def save_step_set(
    layout: Layout,
    given: MeshedParts,
    path_of: Callable[[str], Path],
    begun: Mapping[str, Callable[[], bytes]] | None = None,
    fasteners: Sequence[Fastener] = (),
) -> StepSet:
    """Write a file for each part, and assembly.step, which also gets any `fasteners`.

    `path_of` gives a file's place by its name. `begun` has, by name, a function that waits for
    each solid that another core is building.
    """
    title = layout.antenna.design.name
    tolerance = layout.antenna.design.tolerance.model

    def saved_from(part: Part, wait: Callable[[], bytes] | None) -> _Saved:
        path = path_of(f"{part.name}.step")
        mesh = given.meshes[part.name]
        return save_part_step(part, path, title, tolerance, mesh=mesh, begun=wait)

    def saved(part: Part) -> bytes:
        """It, and then each part that is like it, which needs no booleans of its own."""
        found = {part.name: saved_from(part, begun.get(part.name) if begun else None)}
        for other in given.originals:
            if other.like and other.like.original == part.name:
                turned = packed(copied(found[part.name][0], other.like))
                found[other.name] = saved_from(other, partial(bytes, turned))
        # Every result makes the same journey, so that no byte depends on which core built it.
        return pickle.dumps(found)

    results: dict[str, _Saved] = {}
    for result in parallel_map(saved, [it for it in given.parts if it.is_first_of_kind]):
        results |= pickle.loads(result)
    names = [part.name for part in given.originals]
    built = {name: results[name][0] for name in names}
    read_back = {name: results[name][1] for name in names}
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
    begun: Callable[[], bytes] | None = None,
) -> _Saved:
    """Write one part. Gives its solid as built, as read back, and its figures."""

    def attempt(built: cq.Solid) -> _Saved:
        save_step(path, title, shapes={part.name: built}, colours={part.name: COLOURS[part.role]})
        solid, check = verify_part(path, part, tolerance, mesh)
        return built, solid, check

    return first_sound(part, attempt, begun)
