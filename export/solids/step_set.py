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
from ringfocus.geometry.parts.feed.envelope import feed_outline
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.part import Part, Role

from .build import copied, origin_cross, part_solid, revolved_sheet, together, unpacked
from .fit import FitCheck, check_fit
from .rays import PathCheck, check_paths
from .recipes import RECIPES
from .step_io import load_step, save_step
from .surfaces import is_same_shape
from .verify import PartCheck, verify_part

if TYPE_CHECKING:
    from .beam_proof import BeamCheck


@dataclass(frozen=True)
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
    title, tolerance = layout.antenna.design.name, layout.antenna.design.tolerance.model
    parts, originals = given.parts, [it for it in given.parts if not it.copy_of]

    def saved(part: Part) -> bytes:
        # Every result makes the same journey, so that no byte depends on which core built it.
        path, mesh = path_of(f"{part.name}.step"), given.meshes[part.name]
        begun = first if part is parts[0] else None
        return pickle.dumps(save_part_step(part, path, title, tolerance, mesh, begun))

    results = zip(*map(pickle.loads, parallel_map(saved, originals)), strict=True)
    built, solids, checks = (dict(zip(given.meshes, it, strict=True)) for it in results)
    for name, copy in ((it.name, it.copy_of) for it in parts if it.copy_of):
        built[name], solids[name] = (copied(it[copy.original], copy) for it in (built, solids))
    mounted, horn = [part for part in parts if part.is_mounted], feed_outline(layout)
    shapes = {part.name: built[part.name] for part in mounted}
    shapes |= {} if layout.horn else {"feed": revolved_sheet(horn)}
    shapes |= {"phase-centre": origin_cross(horn[0, 0] / 2)}
    colours = {part.name: COLOURS[part.role] for part in mounted} | {"feed": COLOURS[Role.FEED]}
    path = path_of("assembly.step")

    dish, (sub,) = (
        [(solids[it.name], it.reflector) for it in mounted if it.reflector and it.role in roles]
        for roles in ((Role.DISH, Role.PANEL), (Role.SUBREFLECTOR,))
    )
    whole, sectors = together([it for it, _ in dish]), [it.sector for _, it in dish if it.sector]

    def optics() -> tuple[PathCheck, "BeamCheck | None"]:
        paths = check_paths(
            whole, sub[0], layout.antenna, layout.sizes.hub_radius, tolerance, sectors
        )
        if not (shape := layout.antenna.design.shape):
            return paths, None
        # The solver's compiler takes a second to load.
        from .beam_proof import check_beam

        return paths, check_beam(dish, sub, layout.antenna, shape.frequency)

    def assembly() -> None:
        save_step(path, title, shapes, colours)
        verify_assembly(path, mounted, solids)

    # The assembly is proved to hold these same solids, so their fit can be judged meanwhile.
    with in_background(assembly) as written, in_background(optics) as traced:
        fit = check_fit(solids, mounted)
        written()
        return StepSet(parts, given.meshes, solids, tolerance, checks, fit, *traced())


def save_part_step(
    part: Part,
    path: Path,
    title: str,
    tolerance: float,
    mesh: Mesh | None = None,
    begun: Callable[[], bytes] | None = None,
) -> tuple[cq.Solid, cq.Solid, PartCheck]:
    """Write one part. Gives its solid as built, as read back, and its figures."""
    for recipe in RECIPES:
        try:
            built = (
                unpacked(begun()) if begun and recipe is RECIPES[0] else part_solid(part, recipe)
            )
            save_step(path, title, {part.name: built}, {part.name: COLOURS[part.role]})
            solid, check = verify_part(path, part, tolerance, mesh)
            break
        except CheckError:
            if recipe is RECIPES[-1]:
                raise
    return built, solid, check


def verify_assembly(path: Path, parts: Sequence[Part], singles: dict[str, cq.Solid]) -> None:
    """Refuse an assembly that lacks a part, or holds one that differs from its own file's."""
    shapes = load_step(path, bare=True)
    outline = [] if any(part.role is Role.HORN for part in parts) else ["feed"]
    if list(shapes) != [*(part.name for part in parts), *outline, "phase-centre"]:
        raise CheckError(f"{path.name}: holds {', '.join(shapes)}, which are not its parts.")
    for name in (part.name for part in parts):
        if len(shapes[name].Solids()) != 1 or not is_same_shape(shapes[name], singles[name]):
            raise CheckError(f"{path.name}: {name} is not where {name}.step has it.")
