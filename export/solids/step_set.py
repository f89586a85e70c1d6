"""Every STEP file of an antenna: built, written, read back and measured."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import cadquery as cq
import numpy as np

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats
from ringfocus.export.writers.output import Figures
from ringfocus.export.writers.show import support_figures
from ringfocus.geometry.parts.features import Part
from ringfocus.geometry.parts.feed import feed_outline
from ringfocus.geometry.parts.layout import Layout, parts_of

from .build import SEAM_TURNS, origin_cross, part_solid, revolved_sheet
from .fit import check_fit
from .rays import check_paths
from .step_io import load_step, save_step
from .verify import verify_part

# Plain parts stay below this. Each rib adds two curves to the back, and many ribs can pass it.
_LARGE_BYTES = 2_000_000


@dataclass(frozen=True)
class StepSet:
    """`solids` are those read back from the files."""

    parts: list[Part]
    solids: dict[str, cq.Solid]
    figures: Figures

    @property
    def warnings(self) -> list[str]:
        return [
            f"{name}.step is {size / 1e6:.1f} MB, and may open slowly. Fewer ribs make it smaller."
            for name, measured in self.figures["parts"].items()
            if (size := measured["size_bytes"]) >= _LARGE_BYTES
        ]


def save_step_set(layout: Layout, path_of: Callable[[str], Path]) -> StepSet:
    antenna, design = layout.antenna, layout.antenna.design
    tolerance = design.tolerance.model
    parts, built, solids, measured = parts_of(layout, tolerance), {}, {}, {}
    for part in parts:
        name, path = part.name, path_of(f"{part.name}.step")
        for turn in SEAM_TURNS:
            try:
                built[name] = part_solid(part, turn)
                save_step(path, design.name, {name: built[name]})
                solids[name], measured[name] = verify_part(path, part, tolerance)
                break
            except CheckError:
                if turn == SEAM_TURNS[-1]:
                    raise
    mounted = [part for part in parts if part.name != "mould"]
    horn = feed_outline(layout)
    feed = {"feed": revolved_sheet(horn), "phase-centre": origin_cross(horn[0, 0] / 2)}
    path = path_of("assembly.step")
    save_step(path, design.name, {part.name: built[part.name] for part in mounted} | feed)
    assembly = verify_assembly(path, mounted, solids)
    assembly |= check_paths(
        solids["main"], solids["sub"], antenna, layout.sizes.hub_radius, tolerance
    )
    figures: Figures = {"tolerance_mm": tolerance, "parts": measured, "assembly": assembly}
    return StepSet(parts, solids, figures | support_figures(layout))


def verify_assembly(path: Path, parts: Sequence[Part], singles: dict[str, cq.Solid]) -> Figures:
    """Refuse an assembly that lacks a part, holds one out of place, or does not go together."""
    shapes, solids = load_step(path), {}
    if list(shapes) != [*(part.name for part in parts), "feed", "phase-centre"]:
        raise CheckError(f"{path.name}: holds {', '.join(shapes)}, which are not its parts.")
    for name in (part.name for part in parts):
        found, wanted = _corners(shapes[name]), _corners(singles[name])
        if (
            len(shapes[name].Solids()) != 1
            or found.shape != wanted.shape
            or np.abs(found - wanted).max() > 1e-6
        ):
            raise CheckError(f"{path.name}: {name} is not where {name}.step has it.")
        solids[name] = shapes[name].Solids()[0]
    return check_fit(solids, parts)


def _corners(shape: cq.Shape) -> Floats:
    return np.array([vertex.toTuple() for vertex in shape.Vertices()])
