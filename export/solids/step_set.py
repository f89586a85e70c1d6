"""Every STEP file of an antenna: built, written, read back and measured."""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import cadquery as cq

from ringfocus.core.errors import CheckError
from ringfocus.core.forking import in_background, parallel_map
from ringfocus.core.mesh import Mesh
from ringfocus.export.colours import COLOURS
from ringfocus.export.meshes.reference import MeshedParts
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.part import Part, Role

from .assembly import check_optics, first_sound, with_copies
from .build import origin_cross, revolved_sheet
from .fit import FitCheck, check_fit
from .rays import PathCheck
from .step_io import load_step, save_step
from .surfaces import is_same_shape
from .verify import PartCheck, verify_part

if TYPE_CHECKING:
    from .beam_proof import BeamCheck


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
    first: Callable[[], bytes] | None = None,
) -> StepSet:
    """Write a file for each part, and assembly.step.

    `path_of` gives a file's place by its name. `first` waits for the first part's solid, if begun.
    """
    title = layout.antenna.design.name
    tolerance = layout.antenna.design.tolerance.model

    def saved(part: Part) -> bytes:
        # Every result makes the same journey, so that no byte depends on which core built it.
        begun = first if part is given.parts[0] else None
        path = path_of(f"{part.name}.step")
        return pickle.dumps(
            save_part_step(part, path, title, tolerance, mesh=given.meshes[part.name], begun=begun)
        )

    built = {}
    read_back = {}
    checks = {}
    for part, result in zip(given.originals, parallel_map(saved, given.originals), strict=True):
        built[part.name], read_back[part.name], checks[part.name] = pickle.loads(result)
    solids = with_copies(read_back, given.parts)
    mounted = given.mounted

    def assembly() -> None:
        path = path_of("assembly.step")
        _save_assembly(path, layout, parts=mounted, solids=with_copies(built, mounted))
        verify_assembly(path, mounted, solids)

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


def _save_assembly(
    path: Path, layout: Layout, parts: Sequence[Part], solids: dict[str, cq.Solid]
) -> None:
    """The parts, the feed's outline unless the design has a horn, and a cross at the origin."""
    outline = layout.feed_outline
    shapes: dict[str, cq.Shape] = dict(solids)
    if not layout.horn:
        shapes["feed"] = revolved_sheet(outline)
    shapes["phase-centre"] = origin_cross(outline[0, 0] / 2)
    colours = {part.name: COLOURS[part.role] for part in parts} | {"feed": COLOURS[Role.FEED]}
    save_step(path, title=layout.antenna.design.name, shapes=shapes, colours=colours)


def save_part_step(
    part: Part,
    path: Path,
    title: str,
    tolerance: float,
    mesh: Mesh | None = None,
    begun: Callable[[], bytes] | None = None,
) -> tuple[cq.Solid, cq.Solid, PartCheck]:
    """Write one part. Gives its solid as built, as read back, and its figures."""

    def attempt(built: cq.Solid) -> tuple[cq.Solid, cq.Solid, PartCheck]:
        save_step(path, title, shapes={part.name: built}, colours={part.name: COLOURS[part.role]})
        solid, check = verify_part(path, part, tolerance, mesh)
        return built, solid, check

    return first_sound(part, attempt, begun)


def verify_assembly(path: Path, parts: Sequence[Part], singles: dict[str, cq.Solid]) -> None:
    """Refuse an assembly that lacks a part, or holds one that differs from its own file's."""
    shapes = load_step(path, bare=True)
    outline = [] if any(part.role is Role.HORN for part in parts) else ["feed"]
    if list(shapes) != [*(part.name for part in parts), *outline, "phase-centre"]:
        raise CheckError(f"{path.name}: holds {', '.join(shapes)}, which are not its parts.")
    for name in (part.name for part in parts):
        if len(shapes[name].Solids()) != 1 or not is_same_shape(shapes[name], singles[name]):
            raise CheckError(f"{path.name}: {name} is not where {name}.step has it.")
