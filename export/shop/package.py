"""Every document of the shop package, drawn from the solids that were read back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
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
from ringfocus.geometry.parts.part import Part, Reflector, Role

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
from ..drawings.sheet import DrawnPart, Title, add_title_blocks
from ..meshes.fasteners import Key
from ..specification import BillItem, Specification, bill_items, bill_rows, studs_of
from .gauges import save_bore, save_forming, save_nominals, save_templates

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


def save_package(
    steps: "solids.StepSet", spec: Specification, keys: Mapping[str, Key], folder: Path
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
    items = bill_items(steps.parts, spec.fasteners)
    machined = [
        model for model in models if model.part.is_first_of_kind and not model.part.is_formed
    ]
    (folder / "cam").mkdir()
    _save_frames(folder / "cam/frames.csv", machined, steps.parts)
    if spec.horn:
        save_bore(folder / "horn-profile.csv", spec.horn)

    jobs: list[partial[Any]] = [
        partial(_save_assembly_and_reflectors, models, spec, items, keys, folder),
        partial(_save_machining_and_bill, models, spec, items, machining, folder),
    ]
    for model in machined:
        part = model.part
        path = folder / f"cam/{part.name}.step"
        solid = steps.solids[part.name]
        jobs.append(
            partial(solids.save_for_cam, path, part, solid, model.own_pose, spec.design.name)
        )
    for model in models:
        if model.part.role not in _REFLECTOR_ROLES:
            jobs.append(partial(save_drawing, model, spec, folder))

    jobs += [partial(save_forming, draping, spec.units, folder) for draping in spec.drapings]
    reflectors = {part.name: part.reflector for part in originals if part.reflector}
    jobs += [partial(_save_gauges, *named, spec, folder) for named in reflectors.items()]
    gauges = run_jobs(jobs)[-len(reflectors) :]

    moulds = (part.name for part in originals if part.role.traits.is_mould)
    return Package(
        machining=machining,
        gauges=dict(zip(reflectors, gauges, strict=True)),
        drafts={name: solids.check_draft(steps.solids[name], f"{name}.step") for name in moulds},
    )


def _save_assembly_and_reflectors(
    models: Sequence[DrawnPart],
    spec: Specification,
    items: Sequence[BillItem],
    keys: Mapping[str, Key],
    folder: Path,
) -> None:
    """Write the assembly's drawing and the reflectors', which reuse its slow sections."""
    title = _title(spec, subject="Assembly", material=_MANY, model=folder / "assembly.step")
    mounted = [model for model in models if model.part.is_mounted]
    sheets = [
        assembly_sheet(mounted, spec),
        fitting_sheet(spec),
        back_sheet(mounted, spec, keys),
        *detail_sheets(mounted, spec, items),
        *exploded_sheets(mounted, spec, items),
    ]
    _publish(folder / "assembly.pdf", sheets, title)
    for model in models:
        if model.part.role in _REFLECTOR_ROLES:
            save_drawing(model, spec, folder)


def _save_machining_and_bill(
    models: Sequence[DrawnPart],
    spec: Specification,
    items: Sequence[BillItem],
    machining: Mapping[str, Machining],
    folder: Path,
) -> None:
    dish = next(model for model in models if model.part.name == "main")
    studs = studs_of([model.part for model in models], dish.manifold, spec)
    title = _title(spec, subject="Machining sheet", material=_MANY, model=folder / "main.step")
    metal = material_of(spec.design.shop)
    sheets = [machining_sheet(machining, metal, spec), operations_sheet(spec, studs)]
    _publish(folder / "machining.pdf", sheets, title)
    for_tooling = studs.bought if studs else []
    save_csv(folder / "bom.csv", bill_rows(items, machining, for_tooling, spec.design.name))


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
    title = _title(
        spec, subject=part.title, material=part.material.name, model=folder / f"{part.name}.step"
    )
    _publish(folder / f"{part.name}.pdf", part_sheets(model, spec), title)


def _save_gauges(name: str, reflector: Reflector, spec: Specification, folder: Path) -> Gauges:
    count, error = save_nominals(folder / f"{name}.xyz", reflector)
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


def _title(spec: Specification, subject: str, material: str, model: Path) -> Title:
    return Title(
        design=spec.design.name,
        subject=subject,
        material=material,
        model=model.name,
        sha256=sha256(model),
        units=spec.units,
    )


def _publish(pdf: Path, sheets: list[Sheet], title: Title) -> None:
    """Add title blocks, and write the sheets as a PDF, and as a DXF too if they have a scale."""
    add_title_blocks(sheets, title)
    save_pdf(pdf, sheets=sheets, title=f"{title.design}: {title.subject}", units=title.units)
    verify_pdf(pdf, sheets, title.units)
    if sheets[0].scale:
        save_dxf(pdf.with_suffix(".dxf"), sheets, title.units)
        verify_dxf(pdf.with_suffix(".dxf"), sheets)
