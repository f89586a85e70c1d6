"""The assembly drawing: where each part goes, and how exactly."""

import re
from collections.abc import Sequence

import numpy as np
from manifold3d import Manifold

from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats
from ringfocus.export.labels import alignment_rows
from ringfocus.export.meshes.build import union
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.parts.panels.plan import PanelPlan

from .projection import DrawingView, DrawnPart, scale_for
from .specification import Specification
from .symbols import COLUMN_TOP, COLUMN_WIDTH, COLUMN_X, leader


def assembly_sheet(models: Sequence[DrawnPart], spec: Specification) -> Sheet:
    mounted, horn = [model for model in models if model.part.is_mounted], spec.feed_outline
    points = np.vstack([*(model.points for model in mounted), horn[:, 1:] * Z_AXIS])
    mounted = [model for model in mounted if model.part.role not in (Role.PANEL, Role.SPLICE)]
    if spec.panels:
        points = np.vstack([points, *(it.sector.outline for it in spec.panels.panels)])
    (width, length, _), height = 2 * np.abs(points).max(axis=0), np.ptp(points[:, 2])
    sheet = Sheet(scale_for([length, width + height], [190, 228]))
    wide, tall, high = sheet.scale * np.array([length, width, height])
    x, y, middle = 140, 274 - (228 - high) / 2, (points[:, 2].min() + height / 2) * Z_AXIS
    plan = DrawingView(sheet, np.array([x, y]), middle, Y_AXIS, -X_AXIS)
    front = DrawingView(sheet, np.array([x, y - (tall + high) / 2 - 18]), middle, Y_AXIS, Z_AXIS)
    whole = union(model.mesh for model in mounted)
    for model in mounted:
        plan.draw_edges(DrawnPart(model.part, model.edges, model.section, whole))
        if model.part.reflector or model.part.turned:
            front.draw_section(model)
        else:
            _outline(front, model.mesh)
    if spec.panels:
        _draw_panels(plan, front, spec.panels)
    _name_parts(front, mounted, x + wide / 2)
    for way in () if spec.horn else (1, -1):
        sheet.line(front.at(np.outer(way * horn[:, 0], Y_AXIS) + horn[:, 1:] * Z_AXIS))
    seat, origin, apex = (front.at(z * Z_AXIS) for z in (spec.seat, 0, spec.apex))
    front.draw_centre_line(1, front.place[1] - high / 2, front.place[1] + high / 2)
    front.dimension(np.array([origin, apex]), 1, x - wide / 2 - 10)
    front.dimension(np.array([seat, origin]), 1, x - wide / 2 - 20)

    for number, rod in enumerate(spec.support.rods if spec.support else (), 1):
        tip = plan.at(rod.end)
        sheet.text(
            tip[0] + 6 * np.sign(tip[0] - x),
            tip[1] + 3 * np.sign(tip[1] - y) - 1,
            str(number),
            3,
            "centre",
        )
    sheet.text(x, y + tall / 2 + 5, "PLAN (+Y right, +X down)", 3, "centre")
    sheet.text(x, front.place[1] - high / 2 - 10, "SECTION ON THE LONG AXIS", 3, "centre")
    top = sheet.notes(COLUMN_X, COLUMN_TOP, "ASSEMBLY", _steps(spec), COLUMN_WIDTH)
    if spec.alignment:
        sheet.text(COLUMN_X, top - 11, "ALIGNMENT, to the dish's datums", 3)
        sheet.table(
            COLUMN_X, top - 14, alignment_rows(spec.alignment, spec.units.length), COLUMN_WIDTH
        )
    return sheet


def _name_parts(view: DrawingView, models: Sequence[DrawnPart], edge: float) -> None:
    """A leader to one part of each kind, and to the phase centre, in a column right of `edge`."""
    tips = {"Phase centre": view.at(np.zeros(3))}
    for model in sorted(models, key=lambda it: it.points[:, 1].max()):
        points = model.points
        tip = points.mean(axis=0) if model.part.round_bar else points[np.argmax(points[:, 1])]
        tips[re.sub(r"-.*", "", model.part.name)] = view.at(tip)
    level = np.inf
    for name, tip in sorted(tips.items(), key=lambda it: -it[1][1]):
        level = min(level - 4.5, tip[1] + 9)
        leader(view.sheet, tip, np.array([edge + 7, level + 1]))
        view.sheet.text(edge + 8, level, name)


def _draw_panels(plan: DrawingView, front: DrawingView, panels: PanelPlan) -> None:
    """Each one's outline and name in plan, and the face along the long axis."""
    for panel in panels.panels:
        plan.sheet.line(plan.at(panel.sector.outline), "outline")
        # Off the middle, where a strut may pass.
        x, y = plan.at(panel.sector.plan(np.array(0.55), np.array(0.4)))
        if panel.sector.sides()[1:].min() * plan.sheet.scale > 7:
            plan.sheet.text(x, y - 1, panel.name[6:].upper(), 2, "centre")
    run = np.linspace(panels.centre.semi_long, panels.dish.semi_long, 40)
    for way in (1, -1):
        front.sheet.line(front.at(panels.dish.at(0 * run, way * run).point), "outline")


def _outline(view: DrawingView, mesh: Manifold) -> None:
    frame: Floats = np.array([view.right, view.up, view.toward])
    for loop in mesh.transform(np.c_[frame, np.zeros(3)]).project().to_polygons():
        view.sheet.line(view.at(np.vstack([loop, loop[:1]]) @ frame[:2]))


def _steps(spec: Specification) -> list[str]:
    design, length = spec.design, spec.units.length
    steps = ["Bolt the dish to its mount on datum A. Sheet 2 has the mount, and how to set it all."]
    if spec.panels:
        steps += spec.panels.steps()
    if spec.horn:
        steps += spec.horn.steps()
    if spec.support:
        steps += spec.support.assembly_steps()
    else:
        steps.append(
            "Hold the subreflector on the axis, with its long axis along the dish's. "
            "No support is included."
        )
    steps.append(
        f"The feed's phase centre belongs on the axis, {length(-spec.seat)} from datum A. The apex "
        f"is {length(spec.apex)} beyond it."
        + ("" if spec.horn else " The horn drawn is an outline only.")
    )
    if not spec.alignment:
        return [*steps, "Alignment tolerances need a frequency in the design."]
    return [
        *steps,
        f"Together the limits below cost about {design.tolerance.alignment_loss:g} dB at "
        f"{design.frequency:g} GHz, once the beam is re-pointed. Tilts are about the apex.",
    ]
