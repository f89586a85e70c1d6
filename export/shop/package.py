"""Every document of the shop package, drawn from the solids that were read back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ringfocus.analysis.mechanics.machining import Machining, plan_machining
from ringfocus.core.digest import sha256
from ringfocus.core.forking import parallel_map
from ringfocus.core.mesh import Mesh
from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, Floats
from ringfocus.export.meshes.build import to_manifold
from ringfocus.export.shop.drafting.paper import Title, add_frames
from ringfocus.export.shop.drafting.projection import DrawnPart
from ringfocus.export.shop.drawings.assembly import assembly_sheet
from ringfocus.export.shop.drawings.fitting import fitting_sheet
from ringfocus.export.shop.drawings.machining import machining_sheet, operations_sheet
from ringfocus.export.shop.drawings.part import part_sheets
from ringfocus.export.solids.curves import Solid, edges_of, section_of
from ringfocus.export.solids.step_set import StepSet
from ringfocus.formats.cad.dxf import save_dxf, verify_dxf
from ringfocus.formats.cad.pdf import save_pdf, verify_pdf
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.formats.csv_file import save_csv
from ringfocus.geometry.parts.model.bought import Fastener
from ringfocus.geometry.parts.model.holes import Purpose
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import Part, Reflector, Role

from .bill import bill_rows
from .bore_table import save_bore
from .nominals import save_nominals
from .specification import Specification
from .templates import save_templates

# How closely curves follow the solid, as a share of a part's thinnest wall.
_CURVE_SHARE = 0.002
_COARSEST_CURVE = 0.02  # mm


@dataclass(frozen=True)
class Gauges:
    """A reflector's points to probe and its templates, as they were read back."""

    nominals: int
    nominal_error_mm: float
    template_error_mm: float | None


@dataclass(frozen=True)
class Package:
    """What was worked out and measured for the documents, by part."""

    machining: dict[str, Machining]
    gauges: dict[str, Gauges]


def save_package(steps: StepSet, spec: Specification, path_of: Callable[[str], Path]) -> Package:
    """Write every document beside the STEP files. `path_of` gives a file's place by its name."""
    originals = [part for part in steps.parts if not part.copy_of]
    models = [drawn_part(steps.solids[it.name], it, steps.meshes[it.name]) for it in originals]
    machining = {
        it.part.name: _machining(it, steps.checks[it.part.name].volume_mm3, spec) for it in models
    }
    dish = next(part for part in steps.parts if part.role is Role.DISH)
    reflector_roles = Role.DISH, Role.SUBREFLECTOR

    def assembly_and_reflectors() -> None:
        """The assembly's section is also theirs, and slow to cut, so one core draws them."""
        title = _title(
            spec, subject="Assembly", material=dish.material, model=path_of("assembly.step")
        )
        sheets = [assembly_sheet(models, spec), fitting_sheet(spec)]
        _publish(path_of("assembly.pdf"), sheets, title)
        for model in models:
            if model.part.role in reflector_roles:
                save_drawing(model, spec, path_of)

    def machining_and_bill() -> None:
        studs, rods = _studs(models, spec)
        title = _title(
            spec,
            subject="Machining sheet",
            material=dish.material,
            model=path_of(f"{dish.name}.step"),
        )
        sheets = [
            machining_sheet(machining, dish.material, spec.units),
            operations_sheet(spec, studs),
        ]
        _publish(path_of("machining.pdf"), sheets, title)
        save_csv(path_of("bom.csv"), bill_rows(steps.parts, machining, spec, for_tooling=rods))

    jobs: list[Callable[[], Any]] = [assembly_and_reflectors, machining_and_bill]
    for model in models:
        if model.part.role not in reflector_roles:
            jobs.append(partial(save_drawing, model, spec, path_of))
    faces = {part.name: part.reflector for part in originals if part.reflector}
    jobs += [partial(_save_gauges, name, face, spec, path_of) for name, face in faces.items()]
    results = parallel_map(lambda job: job(), jobs)
    if spec.horn:
        save_bore(path_of("horn-profile.csv"), spec.horn)
    return Package(machining, gauges=dict(zip(faces, results[-len(faces) :], strict=True)))


def _machining(model: DrawnPart, volume: float, spec: Specification) -> Machining:
    in_stock = model.mesh.transform(np.c_[model.part.stock_frame, np.zeros(3)])
    low, high = np.reshape(in_stock.bounding_box(), (2, 3))
    return plan_machining(
        model.part,
        extent=high - low,
        volume=volume,
        shop=spec.design.shop,
        rms_limit=spec.limits.rms,
    )


def save_drawing(model: DrawnPart, spec: Specification, path_of: Callable[[str], Path]) -> None:
    """Write a part's drawing as PDF and DXF, beside its STEP file."""
    part = model.part
    title = _title(
        spec, subject=part.title, material=part.material, model=path_of(f"{part.name}.step")
    )
    _publish(path_of(f"{part.name}.pdf"), part_sheets(model, spec), title)


def _save_gauges(
    name: str, face: Reflector, spec: Specification, path_of: Callable[[str], Path]
) -> Gauges:
    count, error = save_nominals(path_of(f"{name}.xyz"), face)
    if face.sector:
        return Gauges(count, error, template_error_mm=None)
    path = path_of(f"{name}-templates.dxf")
    return Gauges(
        count,
        error,
        save_templates(path, name, reflector=face, hub_top=spec.hub_top, units=spec.units),
    )


def drawn_part(solid: Solid, part: Part, mesh: Mesh) -> DrawnPart:
    """The edges and sections of a solid that was read back, with its face's creases."""
    deflection = min(_CURVE_SHARE * part.thinnest, _COARSEST_CURVE)

    @cache
    def cut(point: tuple[float, ...], normal: tuple[float, ...]) -> list[Floats]:
        return section_of(
            solid, point=np.array(point), normal=np.array(normal), deflection=deflection
        )

    def section(point: Floats, normal: Floats) -> list[Floats]:
        normal = normal * np.sign(normal[np.argmax(np.abs(normal))])  # seen from either side
        return cut(tuple(np.round(point @ normal * normal, 9)), tuple(normal))

    edges = edges_of(solid, deflection)
    if part.body:  # patches meet smoothly on the planes of symmetry, but for the ridge
        edges = [edge for edge in edges if np.abs(edge[:, :2]).max(axis=0).min() > deflection]
    if part.reflector and not part.slab:
        surface = part.reflector.surface
        inner = part.reflector.inner_radius
        if surface.creases.ridge_half_length > inner:
            y = np.linspace(inner, surface.creases.ridge_half_length, 30)
            edges += [surface.at(0 * y, way * y).point for way in (1, -1)]
        if surface.creases.has_apex:
            edges.append(part.body[0].poles[0, :2])
    return DrawnPart(part=part, edges=edges, section=section, mesh=to_manifold(mesh))


def _studs(
    models: list[DrawnPart], spec: Specification
) -> tuple[list[list[float]], list[Fastener]]:
    """Each stud's x, y and height up to the dish's back, and the rods to buy for them."""
    holes = [hole for model in models for hole in model.part.holes_for(Purpose.STUD)]
    if not holes:
        return [], []
    dish = next(model.mesh for model in models if model.part.role is Role.DISH)
    past_dish = 2 * spec.design.main.long_axis * Z_AXIS
    studs = []
    for hole in holes:
        hits = dish.ray_cast(hole.shape.end, hole.shape.start + past_dish)
        x, y, _ = hole.shape.start
        studs.append([x, y, min(hit.position[2] for hit in hits) - spec.seat])
    first = holes[0]
    length = round_up(max(height for _, _, height in studs) + first.shape.length)
    thread = first.thread.name if first.thread and first.is_tapped else "plain"
    size = f"{thread}, cut to {length:g} mm or less"
    return studs, [
        Fastener(
            description="Threaded rod DIN 976 with nut ISO 4032, fixture",
            size=size,
            count=len(holes),
        )
    ]


def _title(spec: Specification, subject: str, material: Material, model: Path) -> Title:
    return Title(
        design=spec.design.name,
        subject=subject,
        material=material.name,
        model=model.name,
        sha256=sha256(model),
        units=spec.units,
    )


def _publish(pdf: Path, sheets: list[Sheet], title: Title) -> None:
    """Frame the sheets and write them as a PDF, and as a DXF too if they have a scale."""
    add_frames(sheets, title)
    save_pdf(pdf, sheets=sheets, title=f"{title.design}: {title.subject}", units=title.units)
    verify_pdf(pdf, sheets, title.units)
    if sheets[0].scale:
        save_dxf(pdf.with_suffix(".dxf"), sheets, title.units)
        verify_dxf(pdf.with_suffix(".dxf"), sheets)
