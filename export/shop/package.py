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
from ringfocus.export.solids.curves import Solid, edges_of, section_of
from ringfocus.export.solids.step_set import StepSet
from ringfocus.formats.cad.dxf import save_dxf, verify_dxf
from ringfocus.formats.cad.pdf import save_pdf, verify_pdf
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.formats.csv_file import save_csv
from ringfocus.geometry.parts.model.fasteners import Fastener
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import Part, Reflector, Role

from .assembly_drawing import assembly_sheet
from .bill import bill_rows
from .bore_table import save_bore
from .fitting_sheet import fitting_sheet
from .machining_sheet import machining_sheet, operations_sheet
from .nominals import save_nominals
from .part_drawing import part_sheets
from .projection import DrawnPart
from .specification import Specification
from .symbols import Title, add_frames
from .templates import save_templates

# How closely curves follow the solid, as a share of a part's thinnest wall.
_CURVE_SHARE = 0.002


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
    originals = [it for it in steps.parts if not it.copy_of]
    models = [drawn_part(steps.solids[it.name], it, steps.meshes[it.name]) for it in originals]
    machining = {}
    for model in models:
        part, name = model.part, model.part.name
        low, high = np.reshape(
            model.mesh.transform(np.c_[part.stock_frame, np.zeros(3)]).bounding_box(), (2, 3)
        )
        volume = steps.checks[name].volume_mm3
        machining[name] = plan_machining(
            part, high - low, volume, spec.design.shop, spec.limits.rms
        )
    dish = next(part for part in steps.parts if part.role is Role.DISH)

    # The assembly's section is also the reflectors' own, and is slow to cut: one core draws all.
    reflectors = [it for it in models if it.part.role in (Role.DISH, Role.SUBREFLECTOR)]

    def assembly() -> None:
        title = _title(spec, "Assembly", dish.material, path_of("assembly.step"))
        _publish(
            path_of("assembly.pdf"), [assembly_sheet(models, spec), fitting_sheet(spec)], title
        )
        for model in reflectors:
            save_drawing(model, spec, path_of)

    def lists() -> None:
        studs, rods = _studs(models, spec)
        sheet = machining_sheet(machining, dish.material, spec.units)
        title = _title(spec, "Machining sheet", dish.material, path_of(f"{dish.name}.step"))
        _publish(path_of("machining.pdf"), [sheet, operations_sheet(spec, studs)], title)
        save_csv(path_of("bom.csv"), bill_rows(steps.parts, machining, spec, rods))

    faces = {it.name: it.reflector for it in originals if it.reflector}
    others = (it for it in models if it.part.role not in (Role.DISH, Role.SUBREFLECTOR))
    jobs: list[Callable[[], Any]] = [assembly, lists]
    jobs += [partial(save_drawing, it, spec, path_of) for it in others]
    jobs += [partial(_save_gauges, name, face, spec, path_of) for name, face in faces.items()]
    gauges = dict(zip(faces, parallel_map(lambda job: job(), jobs)[-len(faces) :], strict=True))
    if spec.horn:
        save_bore(path_of("horn-profile.csv"), spec.horn)
    return Package(machining, gauges)


def save_drawing(model: DrawnPart, spec: Specification, path_of: Callable[[str], Path]) -> None:
    """Write a part's drawing as PDF and DXF, beside its STEP file."""
    part = model.part
    title = _title(spec, part.title, part.material, path_of(f"{part.name}.step"))
    _publish(path_of(f"{part.name}.pdf"), part_sheets(model, spec), title)


def _save_gauges(
    name: str, face: Reflector, spec: Specification, path_of: Callable[[str], Path]
) -> Gauges:
    count, error = save_nominals(path_of(f"{name}.xyz"), face)
    if face.sector:
        return Gauges(count, error, None)
    path = path_of(f"{name}-templates.dxf")
    return Gauges(count, error, save_templates(path, name, face, spec.hub_top, spec.units))


def drawn_part(solid: Solid, part: Part, mesh: Mesh) -> DrawnPart:
    """The edges and sections of a solid that was read back, with its face's creases."""
    deflection = min(_CURVE_SHARE * part.thinnest, 0.02)

    @cache
    def cut(point: tuple[float, ...], normal: tuple[float, ...]) -> list[Floats]:
        return section_of(solid, np.array(point), np.array(normal), deflection)

    def section(point: Floats, normal: Floats) -> list[Floats]:
        normal = normal * np.sign(normal[np.argmax(np.abs(normal))])  # seen from either side
        return cut(tuple(np.round(point @ normal * normal, 9)), tuple(normal))

    edges = edges_of(solid, deflection)
    if part.body:  # patches meet smoothly on the planes of symmetry, but for the ridge
        edges = [edge for edge in edges if np.abs(edge[:, :2]).max(axis=0).min() > deflection]
    if part.reflector and not part.slab:
        surface, inner = part.reflector.surface, part.reflector.inner_radius
        if surface.creases.ridge_half_length > inner:
            y = np.linspace(inner, surface.creases.ridge_half_length, 30)
            edges += [surface.at(0 * y, way * y).point for way in (1, -1)]
        if surface.creases.has_apex:
            edges.append(part.body[0].poles[0, :2])
    return DrawnPart(part, edges, section, to_manifold(mesh))


def _studs(
    models: list[DrawnPart], spec: Specification
) -> tuple[list[list[float]], list[Fastener]]:
    """Each stud's x, y and height up to the dish's back, and the rods to buy for them."""
    holes = [it for model in models for it in model.part.holes if it.purpose == "stud"]
    dish, studs = next(it.mesh for it in models if it.part.role is Role.DISH), []
    for shape in (it.shape for it in holes):
        hits = dish.ray_cast(shape.end, shape.start + 2 * spec.design.main.long_axis * Z_AXIS)
        studs.append([*shape.start[:2], min(it.position[2] for it in hits) - spec.seat])
    if not holes:
        return [], []
    length = round_up(max(it[2] for it in studs) + holes[0].shape.length)
    size = f"{holes[0].fit.partition(' ')[0] or 'plain'}, cut to {length:g} mm or less"
    return studs, [Fastener("Threaded rod DIN 976 with nut ISO 4032, fixture", size, len(holes))]


def _title(spec: Specification, subject: str, material: Material, model: Path) -> Title:
    return Title(spec.design.name, subject, material.name, model.name, sha256(model), spec.units)


def _publish(pdf: Path, sheets: list[Sheet], title: Title) -> None:
    """Frame the sheets and write them as a PDF, and as a DXF too if they have a scale."""
    add_frames(sheets, title)
    save_pdf(pdf, sheets, f"{title.design}: {title.subject}", title.units)
    verify_pdf(pdf, sheets, title.units)
    if sheets[0].scale:
        save_dxf(pdf.with_suffix(".dxf"), sheets, title.units)
        verify_dxf(pdf.with_suffix(".dxf"), sheets)
