"""Every document of the shop package, drawn from the solids that were read back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from trimesh import Trimesh

from ringfocus.analysis.machining import Machining, plan_machining
from ringfocus.core.files import sha256
from ringfocus.core.vectors import Floats
from ringfocus.core.workers import run_jobs
from ringfocus.formats.cad.dxf import save_dxf, verify_dxf
from ringfocus.formats.cad.pdf import save_pdf, verify_pdf
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.formats.csv_file import Cell, save_csv
from ringfocus.geometry.parts.materials import material_of
from ringfocus.geometry.parts.part import Part, Role

from .. import solids
from ..drawings.assembly import (
    assembly_sheet,
    back_sheet,
    detail_sheets,
    exploded_sheets,
    fitting_sheet,
)
from ..drawings.hardware import part_sheets
from ..drawings.machining import machining_sheet, operations_sheet
from ..drawings.outline import outline_sheet
from ..drawings.sheet import DrawnPart, Title, add_title_blocks
from ..interface import Interface
from ..meshes.fasteners import Key
from ..specification import Specification, bill_rows, studs_of
from .gauges import save_bore, save_forming, save_nominals, save_profile, save_templates
from .index import part_pictures

if TYPE_CHECKING:
    from cadquery import Solid

# The chord error of sections, as a fraction of a part's thinnest wall.
_CURVE_FRACTION = 0.002
_COARSEST_CURVE = 0.02  # mm
# Edges are only looked at, and may deviate by this fraction of the part's length.
_EDGE_FRACTION = 1e-4
# The material in the title block of a document that is about many parts.
_MANY = "see bom.csv"
_REFLECTOR_ROLES = Role.DISH, Role.SUBREFLECTOR
# The origin, x axis and z axis of each part's machining coordinates, in the antenna's.
_FRAME_HEADINGS = (
    *("file", "quantity", "origin_x_mm", "origin_y_mm", "origin_z_mm"),
    *("x_axis_i", "x_axis_j", "x_axis_k", "z_axis_i", "z_axis_j", "z_axis_k"),
)


@dataclass(frozen=True)
class Gauges:
    """A reflector's points to probe and its templates, as they were read back."""

    nominals: int
    nominal_error_mm: float
    template_error_mm: float | None


@dataclass(frozen=True, kw_only=True)
class Package:
    """What was worked out and measured for the documents, by part. `drafts` are in degrees."""

    machining: dict[str, Machining]
    gauges: dict[str, Gauges]
    drafts: dict[str, float]
    pictures: dict[str, bytes]


def save_package(
    steps: "solids.StepSet",
    spec: Specification,
    keys: Mapping[str, Key],
    interface: Interface,
    folder: Path,
) -> Package:
    """Write every document beside the STEP files in `folder`. `keys` are those the screws need."""
    originals = [part for part in steps.parts if not part.copy_of]
    models = [
        drawn_part(steps.solids[part.name], part, steps.meshes[part.name]) for part in originals
    ]
    machining = {
        model.part.name: _machining(model, steps.checks[model.part.name].volume_mm3, spec)
        for model in models
    }

    machined = [
        model for model in models if model.part.is_first_of_kind and not model.part.is_formed
    ]
    (folder / "cam").mkdir()
    _save_frames(folder / "cam/frames.csv", machined, steps.parts)
    if spec.horn:
        save_bore(folder / "horn-profile.csv", spec.horn)

    jobs: list[partial[Any]] = [
        partial(_save_assembly_and_reflectors, models, spec, keys, folder),
        partial(part_pictures, models, spec),
        partial(_save_outline, models, spec, interface, folder),
        partial(_save_machining_and_bill, models, spec, machining, folder),
    ]
    for model in machined:
        part = model.part
        path = folder / f"cam/{part.name}.step"
        solid = steps.solids[part.name]
        jobs.append(
            partial(solids.save_for_cam, path, part, solid, model.own_pose, spec.design.name)
        )
    for model in models:
        if model.part.role not in _REFLECTOR_ROLES and model.part.is_first_of_kind:
            jobs.append(partial(save_drawing, model, spec, folder))

    jobs += [partial(save_forming, draping, spec.units, folder) for draping in spec.drapings]
    reflectors = {model.part.name: model for model in models if model.part.reflector}
    jobs += [
        partial(_save_gauges, model.part, model.own_pose, spec, folder)
        for model in reflectors.values()
    ]
    results = run_jobs(jobs)
    gauges = results[-len(reflectors) :]
    moulds = (part.name for part in originals if part.role.traits.is_mould)
    return Package(
        machining=machining,
        gauges=dict(zip(reflectors, gauges, strict=True)),
        pictures=results[1],
        drafts={name: solids.check_draft(steps.solids[name], f"{name}.step") for name in moulds},
    )


def _save_assembly_and_reflectors(
    models: Sequence[DrawnPart],
    spec: Specification,
    keys: Mapping[str, Key],
    folder: Path,
) -> None:
    """Write the assembly's drawing and the reflectors', which reuse its slow sections."""
    mounted = [model for model in models if model.part.is_mounted]
    first = assembly_sheet(mounted, spec)
    sheets = [
        first,
        fitting_sheet(spec),
        back_sheet(mounted, spec, keys, first),
        *detail_sheets(mounted, spec, first),
        *exploded_sheets(mounted, spec, first),
    ]
    _publish(folder / "assembly.pdf", sheets, _title(spec, "Assembly", folder / "assembly.step"))
    for model in models:
        if model.part.role in _REFLECTOR_ROLES:
            save_drawing(model, spec, folder)


def _save_outline(
    models: Sequence[DrawnPart], spec: Specification, interface: Interface, folder: Path
) -> None:
    sheet = outline_sheet([model for model in models if model.part.is_mounted], spec, interface)
    title = _title(spec, "Outline and interfaces", folder / "assembly.step")
    _publish(folder / "outline.pdf", [sheet], title, as_dxf=False)


def _save_machining_and_bill(
    models: Sequence[DrawnPart],
    spec: Specification,
    machining: Mapping[str, Machining],
    folder: Path,
) -> None:
    dish = next(model for model in models if model.part.name == "main")
    studs = studs_of([model.part for model in models], dish.manifold, spec)
    title = _title(spec, "Machining sheet", folder / "main.step")
    metal = material_of(spec.design.shop)
    sheets = [machining_sheet(machining, metal, spec), operations_sheet(spec, studs)]
    _publish(folder / "machining.pdf", sheets, title, as_dxf=False)
    for_tooling = studs.bought if studs else []
    save_csv(folder / "bom.csv", bill_rows(machining, for_tooling, spec))


def _save_frames(path: Path, machined: Sequence[DrawnPart], parts: Sequence[Part]) -> None:
    """Write how many of each part to make, and its machining coordinate system."""
    rows: list[list[Cell]] = [list(_FRAME_HEADINGS)]
    for model in machined:
        name = model.part.name
        pose = model.own_pose
        count = sum(part.original.original == name for part in parts)
        origin = np.round(-pose[:, 3] @ pose[:, :3], 6) + 0.0
        axes = np.round(pose[::2, :3], 9) + 0.0
        rows.append([f"{name}.step", count, *origin.tolist(), *axes.ravel().tolist()])
    save_csv(path, rows)


def _machining(model: DrawnPart, volume: float, spec: Specification) -> Machining:
    part = model.part
    extent = np.ptp(model.mesh.vertices @ part.stock_orientation.T, axis=0)
    for draping in spec.drapings:
        if draping.part == part.name:
            extent[:2] = np.ptp(draping.blank, axis=0)
    limit = spec.limits_of(part).rms
    return plan_machining(part, extent, volume=volume, shop=spec.design.shop, rms_limit=limit)


def save_drawing(model: DrawnPart, spec: Specification, folder: Path) -> None:
    """Write a part's drawing as PDF and DXF, beside its STEP file."""
    part = model.part
    title = _title(spec, part.title, folder / f"{part.name}.step")
    title = replace(title, material=part.material.name)
    if item := spec.item_of(part):
        number = spec.part_number(item.number)
        title = replace(title, subject=item.description, part_number=number, quantity=item.quantity)
    _publish(folder / f"{part.name}.pdf", part_sheets(model, spec), title)


def _save_gauges(part: Part, pose: Floats, spec: Specification, folder: Path) -> Gauges:
    name = part.name
    reflector = part.reflector
    assert reflector
    count, error = save_nominals(folder / f"{name}.xyz", reflector)
    if not part.is_formed:
        save_nominals(folder / f"cam/{name}.xyz", reflector, pose)
    if part.is_round and not part.is_formed:
        save_profile(folder / f"cam/{name}-profile.csv", reflector, pose)
    if reflector.sector:
        return Gauges(count, error, template_error_mm=None)
    path = folder / f"{name}-templates.dxf"
    return Gauges(
        count,
        error,
        save_templates(path, name, reflector=reflector, hub_top=spec.hub_top, units=spec.units),
    )


@dataclass(frozen=True)
class _Sections:
    """A solid's plane sections, each cut once. Call it with a point and the plane's normal."""

    solid: "Solid"
    deflection: float
    _known: dict[object, list[Floats]] = field(default_factory=dict)

    def __call__(self, point: Floats, normal: Floats) -> list[Floats]:
        normal = normal * np.sign(normal[np.argmax(np.abs(normal))])  # seen from either side
        point = np.round(point @ normal * normal, 9)
        plane = *point, *normal
        if plane not in self._known:
            self._known[plane] = solids.section_loops(self.solid, point, normal, self.deflection)
        return self._known[plane]


def drawn_part(solid: "Solid", part: Part, mesh: Trimesh) -> DrawnPart:
    """Return the edges and sections of a solid that was read back, with its surface's creases."""
    deflection = min(_CURVE_FRACTION * part.thinnest, _COARSEST_CURVE)
    edges = solids.edge_lines(
        solid, max(deflection, _EDGE_FRACTION * float(np.ptp(mesh.vertices, axis=0).max()))
    )
    if part.body:  # patches meet smoothly on the planes of symmetry, but for the ridge
        edges = [edge for edge in edges if np.abs(edge[:, :2]).max(axis=0).min() > deflection]
    if part.reflector and not part.slab:
        surface = part.reflector.surface
        inner = part.reflector.inner_radius
        if surface.creases.ridge_half_length > inner:
            y = np.linspace(inner, surface.creases.ridge_half_length, 30)
            edges += [surface.at(0 * y, side * y).point for side in (1, -1)]
        if surface.creases.has_apex:
            edges.append(part.body[0].poles[0, :2])
    return DrawnPart(part=part, edges=edges, section=_Sections(solid, deflection), mesh=mesh)


def _title(spec: Specification, subject: str, model: Path) -> Title:
    """Return the title of a document on the whole antenna, which was drawn from this file."""
    return Title(
        design=spec.design.name,
        subject=subject,
        material=_MANY,
        part_number=spec.part_number(0),
        revision=spec.design.shop.revision,
        quantity=1,
        model=model.name,
        sha256=sha256(model),
        units=spec.units,
    )


def _publish(pdf: Path, sheets: list[Sheet], title: Title, as_dxf: bool = True) -> None:
    """Add title blocks, and write the sheets as a PDF, and by default as a DXF too."""
    add_title_blocks(sheets, title)
    save_pdf(pdf, sheets=sheets, title=f"{title.design}: {title.subject}", units=title.units)
    verify_pdf(pdf, sheets, title.units)
    if as_dxf:
        save_dxf(pdf.with_suffix(".dxf"), sheets, title.units)
        verify_dxf(pdf.with_suffix(".dxf"), sheets)
