"""From parts to solids that are known to be sound, and the proof of their optics. No files."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from ringfocus.core.errors import CheckError
from ringfocus.core.forking import Result
from ringfocus.core.mesh import Mesh
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.part import Part, Reflector, Role

from .build import copied, together
from .rays import PathCheck, check_paths
from .recipes import RECIPES, Recipe
from .shapes import Shape
from .topology import part_solid
from .verify import measure_solid, sound_solid

if TYPE_CHECKING:
    from .beam_proof import BeamCheck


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
    """The part's solid, with each check that one read from a file gets."""

    def attempt(solid: Shape) -> Shape:
        measure_solid(
            sound_solid(solid, part.name), name=part.name, part=part, tolerance=tolerance, mesh=mesh
        )
        return solid

    return first_sound(part, attempt)


def with_copies(originals: Mapping[str, Shape], parts: Sequence[Part]) -> dict[str, Shape]:
    """The solid of each of `parts`, by name."""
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
            (solids[it.name], it.reflector) for it in parts if it.reflector and it.role in roles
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
    from .beam_proof import check_beam

    return paths, check_beam(
        dish, sub=sub, antenna=layout.antenna, frequency=design.shape.frequency
    )
