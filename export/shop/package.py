"""Every document of the shop package, drawn from the solids that were read back."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from ringfocus.analysis.rf.alignment import Misalignment
from ringfocus.core.vectors import Floats
from ringfocus.export.meshes.build import part_solid
from ringfocus.export.solids.curves import edges_of, section_of
from ringfocus.export.solids.step_set import StepSet
from ringfocus.export.writers.manifest import sha256
from ringfocus.export.writers.output import Figures
from ringfocus.formats.csv_file import save_csv
from ringfocus.formats.dxf import save_dxf, verify_dxf
from ringfocus.formats.pdf import save_pdf, verify_pdf
from ringfocus.formats.sheet import Sheet
from ringfocus.geometry.parts.features import Part

from .assembly_drawing import assembly_sheet
from .bill import bill_rows
from .machining import machining_figures, machining_sheet
from .nominals import save_nominals
from .part_drawing import part_sheets
from .part_notes import Specification, title_of
from .projection import DrawnPart
from .symbols import Title, add_frames
from .templates import save_templates

# As shares of a part's thinnest wall: how closely curves follow the solid, and its mesh.
_CURVE_SHARE, _MESH_SHARE = 0.002, 0.02


def save_documents(
    steps: StepSet,
    spec: Specification,
    budget: Sequence[Misalignment],
    path_of: Callable[[str], Path],
) -> Figures:
    design, units = spec.layout.antenna.design, spec.units

    def publish(stem: str, subject: str, sheets: list[Sheet], model: str) -> None:
        digest, pdf = sha256(path_of(model)), path_of(f"{stem}.pdf")
        add_frames(sheets, Title(design.name, subject, design.shop.material, model, digest, units))
        save_pdf(pdf, sheets, f"{design.name}: {subject}", units)
        verify_pdf(pdf, len(sheets), digest)
        if sheets[0].scale:
            save_dxf(pdf.with_suffix(".dxf"), sheets, units)
            verify_dxf(pdf.with_suffix(".dxf"), sheets)

    cusp = spec.layout.antenna.main.cusp() or 0.0
    models = {part.name: drawn_part(steps, part, cusp) for part in steps.parts}
    machining, gauges = {}, {}
    for name, model in models.items():
        part, volume = model.part, steps.figures["parts"][name]["volume_mm3"]
        low, high = np.reshape(model.mesh.bounding_box(), (2, 3))
        machining[name] = machining_figures(part, high - low, volume, spec)
        publish(name, title_of(part), part_sheets(model, spec), f"{name}.step")
        if part.reflector:
            gauges[name] = save_nominals(path_of(f"{name}.xyz"), part.reflector)
            path = path_of(f"{name}-templates.dxf")
            gauges[name]["template_error_mm"] = save_templates(
                path, name, part.reflector, spec.layout.dish.top, units
            )
    publish("assembly", "Assembly", [assembly_sheet(models, spec, budget)], "assembly.step")
    publish("machining", "Machining sheet", [machining_sheet(machining, spec)], "main.step")
    save_csv(path_of("bom.csv"), bill_rows(steps.parts, machining, spec))
    return {"machining": machining, "gauges": gauges}


def drawn_part(steps: StepSet, part: Part, cusp: float) -> DrawnPart:
    solid, deflection = steps.solids[part.name], min(_CURVE_SHARE * part.thinnest, 0.02)

    @cache
    def cut(point: tuple[float, ...], normal: tuple[float, ...]) -> list[Floats]:
        return section_of(solid, np.array(point), np.array(normal), deflection)

    def section(point: Floats, normal: Floats) -> list[Floats]:
        return cut(tuple(np.round(point @ normal * normal, 9)), tuple(normal))

    edges = edges_of(solid, deflection)
    if part.body:  # patches meet smoothly on the planes of symmetry, but for the ridge
        edges = [edge for edge in edges if np.abs(edge[:, :2]).max(axis=0).min() > deflection]
    if part.reflector and part.name != "sub" and cusp > part.reflector.inner_radius:
        y = np.linspace(part.reflector.inner_radius, cusp, 30)
        edges += [part.reflector.surface.at(0 * y, way * y).point for way in (1, -1)]
    if part.name == "sub":
        edges.append(part.body[0].poles[0, :2])  # the apex
    return DrawnPart(part, edges, section, part_solid(part, _MESH_SHARE * part.thinnest))
