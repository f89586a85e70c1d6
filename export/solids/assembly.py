"""All of an antenna's solids: built and checked, or written as STEP, read back and measured."""

import copy
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from cadquery import Location, Shape, Solid
from trimesh import Trimesh

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import nearest_distances
from ringfocus.core.vectors import Floats, transformed, xyz
from ringfocus.core.workers import run_jobs
from ringfocus.geometry.parts.fasteners import Fastener, Placement
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.part import Part, Reflector, Role, as_programmed
from ringfocus.geometry.parts.rf_model import PortFace
from ringfocus.geometry.splines import Patch

from ..meshes.build import MeshedParts, reference_mesh
from .build import (
    RECIPES,
    Recipe,
    location_of,
    lofted_shell,
    origin_cross,
    part_solid,
    port_outline,
    revolved_shell,
    revolved_solid,
    transformed_solid,
    vertices_of,
)
from .checks import (
    PartCheck,
    check_surfaces,
    find_cylinders,
    is_same_shape,
    measure_solid,
    valid_solid,
    verify_part,
    verify_surface,
)
from .fit import FitCheck, check_fit
from .occ import Instance, load_step, save_step
from .optics import BeamCheck, PathCheck, check_optics

Result = TypeVar("Result")

# Fewer kinds of part than this are written before a worker has imported CadQuery.
_FAMILIES_FOR_WORKERS = 12
_FASTENER_COLOUR = 0.3, 0.3, 0.32
# In mm: what the twelve digits of a placement keep of a fastener's vertices.
_FASTENER_TOLERANCE = 1e-4


@dataclass(frozen=True, kw_only=True)
class SavedPart:
    """A part's solid as it was `built`, and as it was `read_back` and measured."""

    built: Solid
    read_back: Solid
    check: PartCheck


@dataclass(frozen=True, kw_only=True)
class StepSet:
    """The parts, their solids as read back from the files, and what was measured on those."""

    parts: list[Part]
    meshes: dict[str, Trimesh]
    solids: dict[str, Solid]
    tolerance_mm: float
    checks: dict[str, PartCheck]
    fit: FitCheck
    paths: PathCheck
    beam: BeamCheck | None


def checked_solids(layout: Layout, meshed: MeshedParts) -> dict[str, Solid]:
    """Build every part's solid, with each check of `save_step_set` that needs no file."""
    tolerance = layout.antenna.design.tolerance.model

    def checked(part: Part, solid: Solid) -> Solid:
        mesh = meshed.meshes[part.name]
        measure_solid(valid_solid(solid, part.name), part.name, part, tolerance, mesh=mesh)
        return solid

    originals = {part.name: _first_valid(part, partial(checked, part)) for part in meshed.originals}
    solids = _with_copies(originals, meshed.parts)
    check_fit(solids, meshed.mounted)
    check_optics(solids, meshed.mounted, layout)
    return solids


def save_rf_model(path: Path, layout: Layout, meshed: MeshedParts, port: PortFace | None) -> None:
    """Write the RF model's bodies and its port by name. Refuse a file that differs from them."""
    shapes: dict[str, Shape] = {**checked_solids(layout, meshed)}
    colours = {part.name: part.role.traits.colour for part in meshed.parts}
    if port:
        shapes["port"] = port_outline(port)
        colours["port"] = Role.FEED.traits.colour
    instances = {name: Instance(name, Location()) for name in shapes}
    save_step(path, layout.antenna.design.name, shapes, colours=colours, instances=instances)
    found = load_step(path, bare=True)
    if list(found) != list(shapes) or not all(is_same_shape(found[k], shapes[k]) for k in shapes):
        raise CheckError(f"{path.name}: does not read back as the bodies that were checked.")


def save_step_set(
    layout: Layout, meshed: MeshedParts, folder: Path, fasteners: Sequence[Fastener] = ()
) -> StepSet:
    """Write a STEP file for each part, and assembly.step, which also holds any `fasteners`."""
    design = layout.antenna.design
    families: dict[str, list[tuple[Part, Trimesh]]] = {}
    for part in meshed.originals:
        families.setdefault(part.original.original, []).append((part, meshed.meshes[part.name]))
    save_family = partial(
        _save_identical, folder=folder, title=design.name, tolerance=design.tolerance.model
    )
    saved: dict[str, SavedPart] = {}
    saving = [partial(save_family, parts) for parts in families.values()]
    for family in run_jobs(saving, start_workers=len(families) >= _FAMILIES_FOR_WORKERS):
        saved |= family
    names = [part.name for part in meshed.originals]
    built = {name: saved[name].built for name in names}
    solids = _with_copies({name: saved[name].read_back for name in names}, meshed.parts)
    mounted = meshed.mounted
    # The assembly is proved to hold these same solids, so their fit stands for its own.
    jobs: list[partial[Any]] = [
        partial(check_fit, solids, mounted),
        partial(
            _save_assembly, folder / "assembly.step", layout, mounted, built, solids, fasteners
        ),
        partial(check_optics, solids, mounted, layout),
    ]
    fit, _, (paths, beam) = run_jobs(jobs, start_workers=False)
    return StepSet(
        parts=meshed.parts,
        meshes=meshed.meshes,
        solids=solids,
        tolerance_mm=design.tolerance.model,
        checks={name: saved[name].check for name in names},
        fit=fit,
        paths=paths,
        beam=beam,
    )


def save_part_step(
    part: Part,
    path: Path,
    title: str,
    tolerance: float,
    mesh: Trimesh | None = None,
    known: Solid | None = None,
) -> SavedPart:
    """Write one part, and read it back. Its solid is built, unless one is `known` already."""

    def attempt(built: Solid) -> SavedPart:
        save_step(
            path, title, shapes={part.name: built}, colours={part.name: part.role.traits.colour}
        )
        solid, check = verify_part(path, part, tolerance, mesh)
        return SavedPart(built=built, read_back=solid, check=check)

    return _first_valid(part, attempt, known)


def save_surface_step(
    path: Path, quadrant: Patch, reflector: Reflector, role: Role, title: str, tolerance: float
) -> float:
    """Write a reflector surface as four faces with no thickness. Return its error as read back."""
    shell = lofted_shell(quadrant, reflector.surface.facing)
    save_step(path, title, shapes={path.stem: shell}, colours={path.stem: role.traits.colour})
    return verify_surface(path, reflector, tolerance)


def save_for_cam(path: Path, part: Part, solid: Solid, pose: Floats, title: str) -> None:
    """Write a part as its machinist programs it, with its holes as they first are.

    `solid` was read back from the part's own file. `pose` leads to its machining coordinates.
    """

    def save(solid: Solid) -> None:
        moved = transformed_solid(solid, pose)
        save_step(
            path, title, shapes={part.name: moved}, colours={part.name: part.role.traits.colour}
        )
        verify_for_cam(path, part.name, moved)

    undrilled = as_programmed(part)
    if undrilled is part:
        save(solid)
        return
    # The reflector surface is that of the part's own file, so only the others are measured again.
    mesh = reference_mesh(undrilled)

    def attempt(built: Solid) -> None:
        find_cylinders(valid_solid(built, path.name), undrilled)
        check_surfaces(built, path.name, undrilled, mesh)
        save(built)

    _first_valid(undrilled, attempt)


def verify_for_cam(path: Path, name: str, wanted: Solid) -> None:
    """Refuse a file that does not hold just this solid, in this position."""
    shapes = load_step(path, bare=True)
    if list(shapes) != [name] or not is_same_shape(shapes[name], wanted):
        raise CheckError(f"cam/{path.name}: does not read back as {name}, in its own coordinates.")


def verify_assembly(
    path: Path,
    parts: Sequence[Part],
    singles: Mapping[str, Solid],
    fasteners: Sequence[Fastener] = (),
) -> None:
    """Refuse an assembly that lacks a part, or holds one that differs from its own file's."""
    shapes = load_step(path, bare=True)
    outline = [] if any(part.role is Role.HORN for part in parts) else ["feed"]
    instances = _fastener_instances(fasteners)
    if list(shapes) != [*(part.name for part in parts), *outline, "phase-centre", *instances]:
        raise CheckError(f"{path.name}: holds {', '.join(shapes)}, which are not its parts.")
    for name in (part.name for part in parts):
        if len(shapes[name].Solids()) != 1 or not is_same_shape(shapes[name], singles[name]):
            raise CheckError(f"{path.name}: {name} is not where {name}.step has it.")
    for name, (_, fastener, placement) in instances.items():
        radius, z = fastener.body.outline[fastener.body.outline[:, 0] > 0].T
        corners = transformed(xyz(radius, 0, z), placement.pose)
        if nearest_distances(corners, vertices_of(shapes[name])).max() > _FASTENER_TOLERANCE:
            raise CheckError(f"{path.name}: {name} is not in its place.")


def _first_valid(
    part: Part, attempt: Callable[[Solid], Result], known: Solid | None = None
) -> Result:
    """Call `attempt` on the part's solid by each recipe in turn, until it raises no `CheckError`.

    A solid that is `known` already stands for the first recipe's.
    """

    def build(recipe: Recipe) -> Solid:
        return known if known is not None and recipe is RECIPES[0] else part_solid(part, recipe)

    for recipe in RECIPES[:-1]:
        with suppress(CheckError):
            return attempt(build(recipe))
    return attempt(build(RECIPES[-1]))


def _with_copies(originals: Mapping[str, Solid], parts: Sequence[Part]) -> dict[str, Solid]:
    """Return the solid of each part by name, moving an original into place for each copy."""
    return {
        part.name: transformed_solid(originals[part.copy_of.original], part.copy_of.pose)
        if part.copy_of
        else originals[part.name]
        for part in parts
    }


def _save_identical(
    family: Sequence[tuple[Part, Trimesh]], folder: Path, title: str, tolerance: float
) -> dict[str, SavedPart]:
    """Write a part and its rotated copies, each given with its mesh, reusing one solid."""
    saved: dict[str, SavedPart] = {}
    for part, mesh in family:
        known = None
        if source := part.identical_to:
            known = transformed_solid(saved[source.original].built, source.pose)
        path = folder / f"{part.name}.step"
        saved[part.name] = save_part_step(part, path, title, tolerance, mesh=mesh, known=known)
    # Serialising a solid renormalises its directions. Doing so here too keeps every later byte the
    # same, whichever process built it.
    return copy.deepcopy(saved)


def _save_assembly(
    path: Path,
    layout: Layout,
    parts: Sequence[Part],
    built: Mapping[str, Solid],
    read_back: Mapping[str, Solid],
    fasteners: Sequence[Fastener],
) -> None:
    """Write the assembly, with identical parts as instances of one product, and verify it.

    A cross marks the feed's phase centre. A design with no horn also gets the feed's outline.
    """
    shapes: dict[str, Shape] = {
        part.name: built[part.name] for part in parts if part.is_first_of_kind
    }
    instances = {
        part.name: Instance(part.original.original, location_of(part.original.pose))
        for part in parts
    }
    colours = {part.name: part.role.traits.colour for part in parts} | {
        "feed": Role.FEED.traits.colour
    }
    outline = layout.feed_outline
    marks: dict[str, Shape] = {} if layout.horn else {"feed": revolved_shell(outline)}
    marks["phase-centre"] = origin_cross(outline[0, 0] / 2)
    shapes |= marks
    instances |= {name: Instance(name, Location()) for name in marks}
    for name, (product, fastener, placement) in _fastener_instances(fasteners).items():
        if product not in shapes:
            shapes[product] = revolved_solid(fastener.body.outline)
            colours[product] = _FASTENER_COLOUR
        instances[name] = Instance(product, location_of(placement.pose))
    save_step(path, layout.antenna.design.name, shapes, colours=colours, instances=instances)
    verify_assembly(path, parts, read_back, fasteners)


def _fastener_instances(
    fasteners: Sequence[Fastener],
) -> dict[str, tuple[str, Fastener, Placement]]:
    """Return each fastener's product name, kind and placement, by the name of its instance."""
    counts = Counter[str]()
    instances = {}
    for fastener in fasteners:
        words = f"{fastener.description.partition(',')[0]} {fastener.size}"
        product = re.sub(r"[^a-z0-9.]+", "-", words.casefold().replace(" mm", "")).strip("-")
        for placement in fastener.placements:
            counts[product] += 1
            instances[f"{product}-no-{counts[product]}"] = product, fastener, placement
    return instances
