"""The `step` command and `build_solids`: every part as a CadQuery solid, and as a STEP file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import numpy as np
from trimesh import Trimesh

from ringfocus.core.band import span_bands
from ringfocus.core.mesh import make_mesh
from ringfocus.core.options import Option
from ringfocus.formats.csv_file import Cell, save_csv
from ringfocus.geometry.antenna import Antenna, check_is_antenna, with_default_mould
from ringfocus.geometry.design import Design
from ringfocus.geometry.frequencies import design_band
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.materials import metal_named
from ringfocus.geometry.parts.part import Part, Role
from ringfocus.geometry.parts.rf_model import PortFace, port_face, rf_parts

from .. import plots, solids
from ..labels import brief_rows
from ..meshes.build import MeshedParts, mesh_parts, reference_mesh
from ..result import Concern, Figures, Summary, cautions, present
from ..staging import Output, staged
from .shared.command import Command, Force, OutFolder, WithMould
from .shared.notes import copy_notes
from .shared.validation import validate
from .show import support_figures

if TYPE_CHECKING:
    from cadquery import Solid

# A picture's mesh may deviate by this fraction of each edge's length, and this many radians.
_PICTURE_CHORD = 0.01
_PICTURE_ANGLE = 0.3

# Plain parts stay below this. Each rib adds two curves to the back, and many ribs can pass it.
_LARGE_BYTES = 2_000_000
# A formed skin or its mould has three times the patches, for its rim. That is still half of a size
# that has been known to stall a CAD program.
_LARGE_SKIN_BYTES = 6_000_000
_RF_HEADINGS = (
    *("material", "conductivity_s_per_m", "permittivity", "loss_tangent"),
    *("mode", "z_mm", "size_x_mm", "size_y_mm", "lowest_ghz", "highest_ghz"),
)


class Solids(dict[str, "Solid"]):
    """Each part's `cadquery.Solid` by name, in mm and in its assembled position."""

    def __init__(
        self, solids: Mapping[str, "Solid"], roles: Mapping[str, Role], warnings: Sequence[str]
    ) -> None:
        super().__init__(solids)
        self._roles = roles
        self.warnings = tuple(warnings)

    def __repr__(self) -> str:
        return f"<Solids: {', '.join(self)}>"

    def _repr_html_(self) -> str:
        meshes = {name: _picture_mesh(solid) for name, solid in self.items()}
        return plots.parts_html(meshes, self._roles)


def build_solids(antenna: Antenna) -> Solids:
    """Return every part that `ringfocus step` writes, and each copy of a part that it writes once.

    Each is measured against the equations, all must fit together, and rays are traced through both
    reflectors. If one of these checks fails, a `CheckError` is raised.
    """
    layout, remarks = validate(antenna)
    meshed = mesh_parts(layout)
    roles = {part.name: part.role for part in meshed.parts}
    return Solids(solids.checked_solids(layout, meshed), roles, remarks.warnings)


def _picture_mesh(solid: "Solid") -> Trimesh:
    """Tessellate a copy, which leaves the user's solid as it is."""
    vertices, faces = solid.copy().tessellate(_PICTURE_CHORD, _PICTURE_ANGLE)
    return make_mesh(np.array([vertex.toTuple() for vertex in vertices]), np.array(faces))


def step_summary(layout: Layout, steps: "solids.StepSet") -> Summary:
    """Return each part's figures, and the assembly's."""
    beam = asdict(steps.beam) if steps.beam else {}
    figures = {
        "tolerance_mm": steps.tolerance_mm,
        "parts": {name: _part_figures(check) for name, check in steps.checks.items()},
        "assembly": asdict(steps.fit) | asdict(steps.paths) | beam,
    }

    skins = {part.name for part in steps.parts if part.is_formed or part.role.traits.is_mould}
    too_large = [
        f"{name}.step is {check.size_bytes / 1e6:.1f} MB, and may open slowly."
        for name, check in steps.checks.items()
        if check.size_bytes >= (_LARGE_SKIN_BYTES if name in skins else _LARGE_BYTES)
    ]
    uncut = [
        f"{name} has {check.corners.sharp_inside_edges} inside corners that its "
        f"{check.corners.end_mill_mm:g} mm end mill will leave rounded."
        for name, check in steps.checks.items()
        if check.corners and not check.corners.can_be_cut
    ]
    found = cautions(Concern.OUTPUT_FILE, too_large) + cautions(Concern.MACHINING, uncut)

    return Summary(figures | support_figures(layout), copy_notes(steps.parts), found)


def _part_figures(check: "solids.PartCheck") -> Figures:
    # A file that is not valid, or not in mm, is refused and has no figures.
    figures = {"valid": True, "units": "mm", "size_bytes": check.size_bytes}
    corners = present(**asdict(check.corners)) if check.corners else {}
    face = present(**asdict(check.face)) if check.face else {}
    return figures | {"volume_mm3": check.volume_mm3} | face | corners


def write_step(
    antenna: Antenna,
    directory: OutFolder,
    *,
    mould: WithMould = False,
    rf: Annotated[bool, Option("Add a plain model for a field solver, with its port.")] = False,
    force: Force = False,
) -> Output:
    """Write every part and the assembly as STEP, each read back and measured."""
    check_is_antenna(antenna)
    layout, remarks = validate(with_default_mould(antenna) if mould else antenna)
    meshed = mesh_parts(layout)
    with staged(directory, command="step", design=layout.antenna.design, force=force) as stage:
        steps = solids.save_step_set(layout, meshed, stage.folder.absolute())
        if rf:
            parts = rf_parts(layout)
            port = port_face(layout)
            meshes = {part.name: reference_mesh(part) for part in parts if not part.copy_of}
            path = stage.path("rf-model.step")
            solids.save_rf_model(path, layout, MeshedParts(parts, meshes), port)
            save_csv(stage.path("rf-model.csv"), [*_rf_rows(layout.antenna.design, parts, port)])
        return stage.finish(remarks + step_summary(layout, steps))


def _rf_rows(design: Design, parts: Sequence[Part], port: PortFace | None) -> Iterator[list[Cell]]:
    """Yield the headings of rf-model.csv, and a row for each body, for the port and each band."""

    def row(name: str, kind: str, **cells: Cell) -> list[Cell]:
        return [name, kind, *(cells.get(heading, "") for heading in _RF_HEADINGS)]

    yield ["name", "kind", *_RF_HEADINGS]
    for part in parts:
        material = part.material
        if material.permittivity:
            loss = round(material.loss_tangent, 6)
            yield row(
                part.name,
                "dielectric",
                material=material.name,
                permittivity=material.permittivity,
                loss_tangent=loss,
            )
        else:
            known = material.conductivity or getattr(
                metal_named(material.name), "conductivity", None
            )
            siemens: Cell = round(1e6 * known) if known else ""
            yield row(part.name, "metal", material=material.name, conductivity_s_per_m=siemens)
    polarisation = design.feed.polarisation or "x"
    if port:
        x, y = port.sides
        mode = f"{'TE11' if port.is_round else 'TE10'}, {polarisation}, towards +z"
        yield row("port", "port", mode=mode, z_mm=round(port.z, 6), size_x_mm=x, size_y_mm=y)
    else:
        yield row("feed", "source", mode=f"your feed, {polarisation}, towards +z", z_mm=0)
    band = design_band(design)
    for one in span_bands(band) if band else ():
        yield row("band", "band", lowest_ghz=one.lowest, highest_ghz=one.highest)


def solids_brief(figures: Figures) -> Figures:
    """Return the headline figures of a set of STEP files."""
    parts = figures["parts"].values()
    return {
        "solids_read_back": len(parts),
        "largest_surface_error_mm": max(part.get("surface_error_mm", 0.0) for part in parts),
        "allowed_mm": figures["tolerance_mm"],
        "overlap_mm3": figures["assembly"]["overlap_mm3"],
    }


COMMAND = Command(run=write_step, brief=lambda figures: [brief_rows({}, "", solids_brief(figures))])
