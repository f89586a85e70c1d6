"""The assembly drawing: where each part goes, and how exactly."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from manifold3d import Manifold

from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats
from ringfocus.export.meshes.build import union
from ringfocus.export.shop.drafting.callouts import Callouts
from ringfocus.export.shop.drafting.paper import (
    caption,
    column_notes,
    sheet_for,
)
from ringfocus.export.shop.drafting.projection import UPWARD, DrawingView, DrawnPart
from ringfocus.export.shop.drafting.slices import hatch_styles, sliced
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.model.features import Cylinder
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.parts.panels.assembly import PanelPlan
from ringfocus.geometry.parts.reflectors.mount import BOLT_TO_MOUNT

# Both views share this room, and stand this far apart.
_ROOM_WIDTH = 222
_ROOM_HEIGHT = 228
_MIDDLE = 155
_ROOM_TOP = 274
_GAP = 18
# Left of the section: the apex's dimension, and the seat's.
_APEX_DIMENSION = 10
_SEAT_DIMENSION = 20
# Over the plan and under the section, their captions.
_PLAN_CAPTION = 5
_SECTION_CAPTION = 10

# A strut's number stands this far out from its end, across and up.
_NUMBER_OFFSET = 6, 3
# A panel's label lies at these shares of it, off the middle, where a strut may pass.
_LABEL_AT = 0.55, 0.4
_LABEL_HEIGHT = 2
_SMALLEST_LABELLED = 7


def assembly_sheet(mounted: Sequence[DrawnPart], spec: Specification) -> Sheet:
    """The whole antenna in plan and in section, with the order of assembly."""
    points = bounding_points(mounted, spec)
    width, length, _ = 2 * np.abs(points).max(axis=0)
    height = np.ptp(points[:, 2])
    sheet = sheet_for([length, width + height], [_ROOM_WIDTH, _ROOM_HEIGHT])
    wide, tall, high = sheet.scale * np.array([length, width, height])
    y = _ROOM_TOP - (_ROOM_HEIGHT - high) / 2
    middle = (points[:, 2].min() + height / 2) * Z_AXIS
    plan = DrawingView(
        sheet=sheet, place=np.array([_MIDDLE, y]), origin=middle, right=Y_AXIS, up=-X_AXIS
    )
    front = replace(plan, place=np.array([_MIDDLE, y - (tall + high) / 2 - _GAP]), up=Z_AXIS)

    # Panels are many and alike, so their outlines stand for them.
    drawn = [model for model in mounted if model.part.role not in (Role.PANEL, Role.SPLICE)]
    _draw_parts(plan, front, drawn)
    if spec.panels:
        draw_panels(plan, spec.panels)
        run = np.linspace(spec.panels.centre.semi_long, spec.panels.dish.semi_long, 40)
        for way in (1, -1):
            sheet.line(front.at(spec.panels.dish.at(0 * run, way * run).point), "outline")
    if not spec.horn:
        radius, z = spec.feed_outline.T
        for way in (1, -1):
            sheet.line(front.at(np.outer(way * radius, Y_AXIS) + np.outer(z, Z_AXIS)))
    front.draw_axis(UPWARD, high)
    seat, origin, apex = (front.at(level * Z_AXIS) for level in (spec.seat, 0, spec.apex))
    front.dimension(np.array([origin, apex]), UPWARD, _MIDDLE - wide / 2 - _APEX_DIMENSION)
    front.dimension(np.array([seat, origin]), UPWARD, _MIDDLE - wide / 2 - _SEAT_DIMENSION)
    if spec.support:
        _number_struts(plan, spec.support.rods)
    caption(sheet, _MIDDLE, y=y + tall / 2 + _PLAN_CAPTION, text="PLAN (+Y right, +X down)")
    caption(
        sheet,
        _MIDDLE,
        y=front.place[1] - high / 2 - _SECTION_CAPTION,
        text="SECTION ON THE LONG AXIS",
    )

    column_notes(sheet, _steps(spec), heading="ASSEMBLY")
    Callouts(sheet).tag("Phase centre", origin, front)
    return sheet


def bounding_points(models: Sequence[DrawnPart], spec: Specification) -> Floats:
    """Points (n, 3) that bound all that is drawn."""
    points = [model.points for model in models]
    points.append(spec.feed_outline[:, 1:] * Z_AXIS)
    if spec.panels:
        points += [panel.sector.outline for panel in spec.panels.panels]
    return np.vstack(points)


def _draw_parts(plan: DrawingView, front: DrawingView, models: Sequence[DrawnPart]) -> None:
    """In plan each can hide the others. Parts off the axis are outlined behind the section."""
    whole = union(model.mesh for model in models)
    cut = []
    for model in models:
        plan.draw_edges(replace(model, mesh=whole))
        if model.part.body or model.part.turned or model.part.taper:
            cut.append(model)
        else:
            _outline(front, model.mesh)
    styles = hatch_styles([sliced(it.mesh) for it in cut], front.sheet.scale)
    for model, style in zip(cut, styles, strict=True):
        front.draw_section(model, style)


def _number_struts(plan: DrawingView, rods: Sequence[Cylinder]) -> None:
    for number, rod in enumerate(rods, 1):
        tip = plan.at(rod.end)
        x, y = tip + _NUMBER_OFFSET * np.sign(tip - plan.place)
        caption(plan.sheet, x, y=y - 1, text=str(number))


def draw_panels(plan: DrawingView, panels: PanelPlan) -> None:
    """Each one's outline and name."""
    for panel in panels.panels:
        plan.sheet.line(plan.at(panel.sector.outline), "outline")
        x, y = plan.at(panel.sector.plan(*np.array(_LABEL_AT)))
        if panel.sector.sides()[1:].min() * plan.sheet.scale > _SMALLEST_LABELLED:
            level = y - _LABEL_HEIGHT / 2
            plan.sheet.text(x, level, panel.label, height=_LABEL_HEIGHT, align="centre")


def _outline(view: DrawingView, mesh: Manifold) -> None:
    frame: Floats = np.array([view.right, view.up, view.toward])
    for loop in mesh.transform(np.c_[frame, np.zeros(3)]).project().to_polygons():
        view.sheet.line(view.at(np.vstack([loop, loop[:1]]) @ frame[:2]))


def _steps(spec: Specification) -> list[str]:
    design = spec.design
    length = spec.units.length
    steps = spec.horn.assembly_steps() if spec.horn else [BOLT_TO_MOUNT]
    if spec.panels:  # they go on the centre once that is on its mount
        on_mount = 1 if steps[0] == BOLT_TO_MOUNT else len(steps)
        steps[on_mount:on_mount] = spec.panels.assembly_steps()
    if spec.formed:
        steps = [*spec.formed.assembly_steps(), *steps, *spec.formed.pad_steps()]
    if spec.support:
        steps += spec.support.assembly_steps()
    else:
        steps.append(
            "Hold the subreflector on the axis, with its long axis along the dish's. "
            "No support is included."
        )

    if spec.adapter:
        steps += spec.adapter.assembly_steps()
    steps.insert(0, "Fit each screw wet with a conducting jointing paste, against corrosion.")
    steps.append(
        f"The feed's phase centre belongs on the axis, {length(-spec.seat)} from datum A. The apex "
        f"is {length(spec.apex)} beyond it."
    )
    if not spec.horn:
        steps[-1] += " The horn drawn is an outline only."
    if not spec.alignment:
        return [*steps, "Alignment tolerances need a frequency in the design."]
    return [
        *steps,
        f"Together the limits on sheet 3 cost about {design.tolerance.alignment_loss:g} dB at "
        f"{highest_frequency(design):g} GHz, once the beam is re-pointed. "
        "Tilts are about the apex.",
    ]
