"""From parts to solids that are known to be sound, and the proof of their optics. No files.

assembly.step: like parts as instances of one product, with any fasteners in their places.

A part as its machinist programs it: in its own frame, less the holes that wait for assembly.

Every STEP file of an antenna: built, written, read back and measured.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh
from ringfocus.core.vectors import Floats, to_nearest, transformed, xyz
from ringfocus.core.workers import Result, in_background, parallel_map
from ringfocus.geometry.parts.fasteners import Fastener, Placement
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.part import Part, Reflector, Role, before_assembly

from ..colours import COLOURS
from ..meshes.build import MeshedParts, reference_mesh
from .build import RECIPES, Recipe, part_solid
from .checks import (
    FitCheck,
    PartCheck,
    check_fit,
    check_surfaces,
    find_cylinders,
    is_same_shape,
    measure_solid,
    sound_solid,
    verify_part,
)
from .occ import (
    Shape,
    copied,
    origin_cross,
    packed,
    posed,
    revolved_sheet,
    revolved_solid,
    solids_of,
    together,
    unpacked,
    vertices_of,
)
from .optics import PathCheck, check_paths
from .step_io import Instance, load_step, save_step

if TYPE_CHECKING:
    from .optics import BeamCheck

if TYPE_CHECKING:
    from .optics import BeamCheck

_FASTENER_COLOUR = 0.3, 0.3, 0.32
# In mm: what a pose's twelve digits keep of a fastener's corners.
_FASTENER_PLACE = 1e-4

# A `SavedPart`, on its way between processes.
_Packed = tuple[bytes, bytes, PartCheck]


def first_sound(
    part: Part, attempt: Callable[[Shape], Result], known: Shape | None = None
) -> Result:
    """`attempt` on the part's solid by each recipe in turn, until it raises no `CheckError`.

    A solid that is `known` already stands for the first recipe's.
    """

    def built(recipe: Recipe) -> Shape:
        return known if known is not None and recipe is RECIPES[0] else part_solid(part, recipe)

    for recipe in RECIPES[:-1]:
        with suppress(CheckError):
            return attempt(built(recipe))
    return attempt(built(RECIPES[-1]))


def checked_solid(part: Part, tolerance: float, mesh: Mesh) -> Shape:
    """Return the part's solid, with each check that one read from a file gets."""

    def attempt(solid: Shape) -> Shape:
        measure_solid(
            sound_solid(solid, part.name), name=part.name, part=part, tolerance=tolerance, mesh=mesh
        )
        return solid

    return first_sound(part, attempt)


def with_copies(originals: Mapping[str, Shape], parts: Sequence[Part]) -> dict[str, Shape]:
    """Return the solid of each of `parts`, by name."""
    solids = {}
    for part in parts:
        copy = part.copy_of
        solids[part.name] = copied(originals[copy.original], copy) if copy else originals[part.name]
    return solids


def check_optics(
    solids: Mapping[str, Shape], parts: Sequence[Part], layout: Layout
) -> tuple[PathCheck, "BeamCheck | None"]:
    """Trace rays through both reflectors. If they are shaped, solve their pattern too."""

    def reflectors(*roles: Role) -> list[tuple[Shape, Reflector]]:
        return [
            (solids[part.name], part.reflector)
            for part in parts
            if part.reflector and part.role in roles
        ]

    design = layout.antenna.design
    dish = reflectors(Role.DISH, Role.PANEL)
    (sub,) = reflectors(Role.SUBREFLECTOR)
    paths = check_paths(
        main=together([solid for solid, _ in dish]),
        sub=sub[0],
        antenna=layout.antenna,
        hub_radius=layout.sizes.dish.hub_radius,
        tolerance=design.tolerance.model,
        sectors=[reflector.sector for _, reflector in dish if reflector.sector],
    )
    if not design.shape:
        return paths, None
    # The solver's compiler takes a second to load.
    from .optics import check_beam

    return paths, check_beam(
        dish, sub=sub, antenna=layout.antenna, frequency=design.shape.frequency
    )


def save_assembly(
    path: Path,
    layout: Layout,
    parts: Sequence[Part],
    solids: Mapping[str, Shape],
    fasteners: Sequence[Fastener] = (),
) -> None:
    """Also the feed's outline unless the design has a horn, and a cross at the origin."""
    outline = layout.feed_outline
    shapes: dict[str, Shape] = {
        part.name: solids[part.name] for part in parts if part.is_first_of_kind
    }
    instances = {part.name: Instance(part.original.original, part.original.pose) for part in parts}
    colours = {part.name: COLOURS[part.role] for part in parts} | {"feed": COLOURS[Role.FEED]}
    marks = {} if layout.horn else {"feed": revolved_sheet(outline)}
    marks["phase-centre"] = origin_cross(outline[0, 0] / 2)
    shapes |= marks
    instances |= {name: Instance(name) for name in marks}
    for name, (product, fastener, place) in _placed(fasteners).items():
        if product not in shapes:
            shapes[product] = revolved_solid(fastener.body.outline)
            colours[product] = _FASTENER_COLOUR
        instances[name] = Instance(product, place.pose)
    save_step(path, layout.antenna.design.name, shapes, colours=colours, instances=instances)


def verify_assembly(
    path: Path,
    parts: Sequence[Part],
    singles: Mapping[str, Shape],
    fasteners: Sequence[Fastener] = (),
) -> None:
    """Refuse an assembly that lacks a part, or holds one that differs from its own file's."""
    shapes = load_step(path, bare=True)
    outline = [] if any(part.role is Role.HORN for part in parts) else ["feed"]
    placed = _placed(fasteners)
    if list(shapes) != [*(part.name for part in parts), *outline, "phase-centre", *placed]:
        raise CheckError(f"{path.name}: holds {', '.join(shapes)}, which are not its parts.")
    for name in (part.name for part in parts):
        if len(solids_of(shapes[name])) != 1 or not is_same_shape(shapes[name], singles[name]):
            raise CheckError(f"{path.name}: {name} is not where {name}.step has it.")
    for name, (_, fastener, place) in placed.items():
        radius, z = fastener.body.outline[fastener.body.outline[:, 0] > 0].T
        corners = transformed(xyz(radius, 0, z), place.pose)
        if to_nearest(corners, vertices_of(shapes[name])).max() > _FASTENER_PLACE:
            raise CheckError(f"{path.name}: {name} is not in its place.")


def _placed(fasteners: Sequence[Fastener]) -> dict[str, tuple[str, Fastener, Placement]]:
    """By the name of each instance: that of its product, what it is, and where."""
    counts = Counter[str]()
    placed = {}
    for fastener in fasteners:
        words = f"{fastener.description.partition(',')[0]} {fastener.size}"
        product = re.sub(r"[^a-z0-9.]+", "-", words.casefold().replace(" mm", "")).strip("-")
        for place in fastener.placements:
            counts[product] += 1
            placed[f"{product}-no-{counts[product]}"] = product, fastener, place
    return placed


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
            if other.identical_to and other.identical_to.original == part.name:
                found[other.name] = save(
                    other, known=copied(found[part.name].built, other.identical_to)
                )
        # Every result makes the same journey, so that no byte depends on which core built it.
        return {
            name: (packed(it1.built), packed(it1.read_back), it1.check)
            for name, it1 in found.items()
        }

    results: dict[str, _Packed] = {}
    for kind in parallel_map(save_kind, [part for part in given.parts if part.is_first_of_kind]):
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
