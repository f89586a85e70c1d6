"""The assembly drawing: general view, fitting sheet, back view, details and exploded view."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from manifold3d import CrossSection, Manifold

from ringfocus.core.vectors import (
    SQUARE,
    X_AXIS,
    Y_AXIS,
    Z_AXIS,
    Floats,
    norm,
    rotation_about_z,
    unit,
    xyz,
)
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.dish import BOLT_TO_MOUNT
from ringfocus.geometry.parts.fasteners import Fastener, FastenerBody, Placement
from ringfocus.geometry.parts.features import Cylinder
from ringfocus.geometry.parts.joints import ConeWall
from ringfocus.geometry.parts.panels.assembly import PanelPlan
from ringfocus.geometry.parts.part import Part, Role
from ringfocus.geometry.parts.tolerances import ToleranceStack
from ringfocus.geometry.section import region_of

from ..labels import alignment_rows
from ..meshes.build import union
from ..meshes.fasteners import Key
from ..specification import BillItem, Specification
from .annotations import Callouts
from .sheet import (
    COLUMN_TOP,
    COLUMN_WIDTH,
    COLUMN_X,
    LEFT,
    TABLE_TOP,
    TABLE_WIDTH,
    UPWARD,
    DetailWindow,
    DrawingView,
    DrawnPart,
    caption,
    column_notes,
    draw_region,
    hatch_styles,
    headed_table,
    on_paper,
    paged,
    rightmost,
    sheet_for,
    silhouette,
    sliced,
    stacked_views,
)

# The plan and the section fill this area, and stand _GAP apart.
_VIEWS_WIDTH = 222
_VIEWS_HEIGHT = 228
_MIDDLE = 155
_VIEWS_TOP = 274
_GAP = 18
# Left of the section: the apex's dimension, and the seat's.
_APEX_DIMENSION = 10
_SEAT_DIMENSION = 20
# Over the plan and under the section, their captions.
_PLAN_CAPTION = 5
_SECTION_CAPTION = 10

# A strut's number stands this far out from its end, across and up.
_NUMBER_OFFSET = 6, 3
# A panel's label lies at these fractions of it, off the middle, where a strut may pass.
_LABEL_AT = 0.55, 0.4
_LABEL_HEIGHT = 2
_SMALLEST_LABELLED = 7

# The view on the back.
_BACK_AREA = 240, 232
_BACK_CENTRE = np.array([145, 143])
_BACK_CAPTION = 276
_NOTES_GAP = 10

# From the feed's detail to its dimension, in mm on paper.
_DIMENSION = 7
# A detail's window is this many times as wide as its subject.
_DETAIL_MARGIN = 1.2
# Under the mouth, the head's detail goes on for this fraction of the subreflector's radius.
_UNDER_MOUTH = 0.5
# A seat's detail reaches so many cuffs to each side of it, and so many above and below its middle.
_BESIDE_SEAT = 2.2
_ABOVE_SEAT = 1.3
_BALLOONS_NOTE = "Both are sections on the long axis. Balloons have the numbers of bom.csv."

_EXPLODED_AREA = 225, 235
_EXPLODED_CENTRE = np.array([143, 146])
_EXPLODED_CAPTION = 279
# As fractions of the dish's length: the minimum gap between parts, and the height that they may
# fill.
_EXPLODED_GAP = 0.035
_TALLEST = 0.95
# A fastener is drawn this fraction of that length further from the axis, and so is a part beside
# it.
_ASIDE = 0.06
# So many items fit in the column, over its note and the title block.
_MAX_ROWS = 36

# The tables at the left: their width, the level that they hang from, and the gap over each.
_WIDTH = 252
_TOP = COLUMN_TOP + 6
_TABLE_GAP = 13
_TERMS_HEIGHT = 2.2


def assembly_sheet(mounted: Sequence[DrawnPart], spec: Specification) -> Sheet:
    """Return the whole antenna in plan and in section, with the order of assembly."""
    points = bounding_points(mounted, spec)
    width, length, _ = 2 * np.abs(points).max(axis=0)
    height = np.ptp(points[:, 2])
    sheet = sheet_for([length, width + height], [_VIEWS_WIDTH, _VIEWS_HEIGHT])
    wide, tall, high = sheet.scale * np.array([length, width, height])
    y = _VIEWS_TOP - (_VIEWS_HEIGHT - high) / 2
    middle = (points[:, 2].min() + height / 2) * Z_AXIS
    plan = DrawingView(
        sheet=sheet, place=np.array([_MIDDLE, y]), origin=middle, right=Y_AXIS, up=-X_AXIS
    )
    front = replace(plan, place=np.array([_MIDDLE, y - (tall + high) / 2 - _GAP]), up=Z_AXIS)

    draw_assembled(plan, front, mounted, spec)
    if not spec.horn:
        radius, z = spec.feed_outline.T
        for side in (1, -1):
            sheet.line(front.at(np.outer(side * radius, Y_AXIS) + np.outer(z, Z_AXIS)))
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
    """Return points (n, 3) that bound all that is drawn."""
    points = [model.points for model in models]
    points.append(spec.feed_outline[:, 1:] * Z_AXIS)
    if panels := spec.construction.panels:
        points += [panel.sector.outline for panel in panels.panels]
    return np.vstack(points)


def draw_assembled(
    plan: DrawingView, front: DrawingView, mounted: Sequence[DrawnPart], spec: Specification
) -> None:
    """Draw the plan with hidden lines, and the section with the parts off the axis in outline."""
    # Panels are many and alike, so their outlines stand for them.
    models = [model for model in mounted if not model.part.role.traits.is_repeated]
    if panels := spec.construction.panels:
        draw_panels(plan, panels)
        run = np.linspace(panels.centre.semi_long, panels.dish.semi_long, 40)
        for side in (1, -1):
            front.sheet.line(front.at(panels.dish.at(0 * run, side * run).point), "outline")
    whole = union(model.manifold for model in models)
    cut = []
    for model in models:
        plan.draw_edges(model, occluder=whole)
        if model.part.body or model.part.turned or model.part.taper:
            cut.append(model)
        else:
            draw_silhouette(front, model.manifold)
    styles = hatch_styles([sliced(model.manifold) for model in cut], front.sheet.scale)
    for model, style in zip(cut, styles, strict=True):
        front.draw_section(model, style)


def _number_struts(plan: DrawingView, rods: Sequence[Cylinder]) -> None:
    for number, rod in enumerate(rods, 1):
        tip = plan.at(rod.end)
        x, y = tip + _NUMBER_OFFSET * np.sign(tip - plan.place)
        caption(plan.sheet, x, y=y - 1, text=str(number))


def draw_panels(plan: DrawingView, panels: PanelPlan) -> None:
    """Draw each panel's outline and label."""
    for panel in panels.panels:
        plan.sheet.line(plan.at(panel.sector.outline), "outline")
        x, y = plan.at(panel.sector.plan(*np.array(_LABEL_AT)))
        if panel.sector.sides()[1:].min() * plan.sheet.scale > _SMALLEST_LABELLED:
            level = y - _LABEL_HEIGHT / 2
            plan.sheet.text(x, level, panel.label, height=_LABEL_HEIGHT, align="centre")


def draw_silhouette(view: DrawingView, mesh: Manifold) -> None:
    """Draw the outline of a solid's shadow in a view."""
    axes: Floats = np.array([view.right, view.up, view.toward])
    for loop in mesh.transform(np.c_[axes, np.zeros(3)]).project().to_polygons():
        view.sheet.line(view.at(np.vstack([loop, loop[:1]]) @ axes[:2]))


def _steps(spec: Specification) -> list[str]:
    design = spec.design
    length = spec.units.length
    steps = [*(spec.horn.assembly_steps() if spec.horn else ()), BOLT_TO_MOUNT]
    steps = spec.construction.assembly_steps(steps)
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


def back_sheet(
    mounted: Sequence[DrawnPart], spec: Specification, keys: Mapping[str, Key], first: Sheet
) -> Sheet:
    """Return the view from behind. `keys` are the hex keys that the screws need, by description."""
    width, length, _ = 2 * np.abs(bounding_points(mounted, spec)).max(axis=0)
    sheet = sheet_for([length, width], _BACK_AREA, like=first)
    view = DrawingView(sheet=sheet, place=_BACK_CENTRE, origin=np.zeros(3), right=Y_AXIS, up=X_AXIS)
    seen = [model for model in mounted if model.part.role.traits.is_behind]
    whole = union(model.manifold for model in seen)
    for model in seen:
        view.draw_edges(model, occluder=whole)
    if panels := spec.construction.panels:
        draw_panels(view, panels)
        splice = panels.sizes.splice
        for fixing in panels.splices:
            seat = fixing.seats[0]
            axes = np.array([seat.inward, np.cross(Z_AXIS, seat.inward)])
            corners = seat.point + (SQUARE * [splice.reach, splice.width / 2]) @ axes
            sheet.line(view.at(np.vstack([corners, corners[:1]])), "outline")
    caption(
        sheet, x=_BACK_CENTRE[0], y=_BACK_CAPTION, text=f"VIEW ON THE BACK ({view.axes_text()})"
    )

    top: float = TABLE_TOP
    if spec.alignment:
        rows = alignment_rows(spec.alignment, spec.units.length)
        heading = "ALIGNMENT, to the dish's datums"
        top = headed_table(sheet, COLUMN_X, top, heading, rows, COLUMN_WIDTH) - _NOTES_GAP
    special = [f"{use}: a {key.value}." for use, key in keys.items() if key is not Key.PLAIN]
    others = "other " if special else ""
    column_notes(
        sheet, [*special, f"A plain hexagon key reaches every {others}screw."], "KEYS", top
    )
    return sheet


def detail_sheets(mounted: Sequence[DrawnPart], spec: Specification, first: Sheet) -> list[Sheet]:
    """Return enlarged sections of the feed, the hub and any cone's seats, with balloons."""
    numbers = {item.name: str(item.number) for item in spec.items}
    cuts = {
        numbers[model.part.name]: sliced(model.manifold)
        for model in mounted
        if model.part.role is not Role.PANEL and model.part.name in numbers
    }
    sheets = [_feed_and_hub(mounted, spec, cuts, first)]
    if spec.support and spec.support.cone_wall:
        sheets.append(_seats(spec.support.cone_wall, spec, cuts, first))
    return sheets


def _feed_and_hub(
    mounted: Sequence[DrawnPart],
    spec: Specification,
    cuts: Mapping[str, CrossSection],
    first: Sheet,
) -> Sheet:
    head = [model.points for model in mounted if model.part.role.traits.is_in_head]
    reach = _DETAIL_MARGIN * float(head[0][:, 1].max())
    mouth = min(float(spec.feed_outline[0, 1]), float(head[0][:, 2].min()))
    top = max(float(points[:, 2].max()) for points in head)
    hub = _DETAIL_MARGIN * spec.construction.hub_reach
    feed_window = DetailWindow(
        left=-reach, right=reach, foot=mouth - _UNDER_MOUTH * reach, top=top + reach / 20
    )
    hub_window = DetailWindow(
        left=-hub, right=hub, foot=spec.seat - hub / 4, top=spec.hub_top + hub / 2
    )
    windows = {"DETAIL OF THE FEED": feed_window, "DETAIL OF THE HUB": hub_window}
    views = stacked_views(windows, like=first)
    feed = views[0]
    sheet = feed.sheet
    for view, window in zip(views, windows.values(), strict=True):
        view.draw_axis(UPWARD, sheet.scale * window.size[1])
    if not spec.horn:
        radius, z = spec.feed_outline.T
        outline = region_of(np.vstack([spec.feed_outline, np.c_[-radius, z][::-1]]))
        for loop in on_paper(feed, feed_window.of(outline)):
            sheet.line(loop, "hidden")
    ends = feed.at(np.outer([spec.feed_outline[0, 1], spec.apex], Z_AXIS))
    feed.dimension(ends, UPWARD, feed.place[0] - sheet.scale * reach - _DIMENSION)
    dimension = "The dimension is from the feed's mouth to the subreflector's apex."
    column_notes(sheet, [_BALLOONS_NOTE, dimension])
    _draw_cuts(views, windows, cuts)
    return sheet


def _seats(
    cone: ConeWall, spec: Specification, cuts: Mapping[str, CrossSection], first: Sheet
) -> Sheet:
    seat = cone.cap.seat
    length = spec.units.length
    middles = {
        "DETAIL OF THE SUBREFLECTOR'S SEAT": (cone.cap.radius, cone.cap.shoulder - seat.cuff / 2),
        "DETAIL OF THE HORN'S SEAT": (cone.lip, cone.mouth - seat.cuff / 2),
    }
    beside = _BESIDE_SEAT * seat.cuff
    above = _ABOVE_SEAT * seat.cuff
    windows = {
        name: DetailWindow(left=y - beside, right=y + beside, foot=z - above, top=z + above)
        for name, (y, z) in middles.items()
    }
    views = stacked_views(windows, like=first)
    notes = [
        _BALLOONS_NOTE,
        f"Each cuff is {length(seat.cuff)} long. Its end bears on the shoulder, and its bond "
        f"line is {length(seat.glue)} thick.",
    ]
    if seat.key:
        notes.append(f"Each hole takes a key of Ø{length(seat.key)} wire, bonded and cut flush.")
    column_notes(views[0].sheet, notes)
    callouts = _draw_cuts(views, windows, cuts)
    for view, (y, z) in zip(views, middles.values(), strict=True):
        callouts.tag("Adhesive", view.at(xyz(0, y + seat.glue / 2, z + 0.4 * seat.cuff)), view)
    return views[0].sheet


def _draw_cuts(
    views: Sequence[DrawingView],
    windows: Mapping[str, DetailWindow],
    cuts: Mapping[str, CrossSection],
) -> Callouts:
    """Draw the sections, by item number. Call this last, so that the balloons find free space."""
    sheet = views[0].sheet
    tips = []
    for view, window in zip(views, windows.values(), strict=True):
        regions = {number: window.of(cut) for number, cut in cuts.items()}
        shown = {number: on_paper(view, region) for number, region in regions.items()}
        shown = {number: loops for number, loops in shown.items() if loops}
        styles = hatch_styles([regions[number] for number in shown], sheet.scale)
        for style, (number, loops) in zip(styles, shown.items(), strict=True):
            draw_region(sheet, loops, is_cut=True, style=style)
            tips.append((number, rightmost(loops), view))
    callouts = Callouts(sheet)
    for number, tip, view in tips:
        callouts.balloon(number, tip, view)
    return callouts


def exploded_sheets(mounted: Sequence[DrawnPart], spec: Specification, first: Sheet) -> list[Sheet]:
    """Return the exploded view, and any more sheets that its parts list needs.

    Parts on the axis are cut, and moved along it. One of each other kind of part is rotated into
    the plane on the right, and one of each fastener on the left.
    """
    on_axis = [model for model in mounted if model.part.role.traits.axial_order is not None]
    on_axis.sort(key=lambda model: (model.part.role.traits.axial_order, model.points[:, 2].min()))
    length = spec.design.main.long_axis
    cuts, offsets = _spread_out([sliced(model.manifold) for model in on_axis], length)
    foot = min(cut.bounds()[1] for cut in cuts)
    top = max(cut.bounds()[3] for cut in cuts)
    reach = np.abs(bounding_points(mounted, spec)[:, :2]).max() + _EXPLODED_GAP * length
    sheet = sheet_for([2 * reach, top - foot + 2 * _EXPLODED_GAP * length], _EXPLODED_AREA, first)
    items = spec.items
    middle = (foot + top) / 2 * Z_AXIS
    view = DrawingView(sheet=sheet, place=_EXPLODED_CENTRE, origin=middle, right=Y_AXIS, up=Z_AXIS)
    caption(sheet, x=_EXPLODED_CENTRE[0], y=_EXPLODED_CAPTION, text="EXPLODED VIEW")
    view.draw_axis(UPWARD, sheet.scale * (top - foot))

    made = {item.of.name: item for item in items if isinstance(item.of, Part)}
    tips = []
    for style, (model, cut) in enumerate(zip(on_axis, cuts, strict=True)):
        loops = on_paper(view, cut)
        draw_region(sheet, loops, is_cut=True, style=style % 2)
        tips.append((str(made[model.part.name].number), rightmost(loops)))
    callouts = Callouts(sheet)
    roles = dict.fromkeys(model.part.role for model in mounted)
    samples = [model.points[:: 1 + len(model.points) // 200] for model in on_axis]

    def draw_beside(region: CrossSection, true_position: Floats) -> list[Floats]:
        """Draw a region beside the nearest part on the axis, and clear of all else."""
        lift = offsets[int(np.argmin([norm(sample - true_position).min() for sample in samples]))]
        loops = on_paper(
            view, region.translate((np.sign(region.bounds()[0]) * _ASIDE * length, lift))
        )
        shift = callouts.shift_to_free(np.vstack(loops))
        loops = [loop + shift for loop in loops]
        draw_region(sheet, loops, is_cut=False)
        return loops

    for role in (role for role in roles if role.traits.axial_order is None):
        kind = [
            model for model in mounted if model.part.role is role and model.part.is_first_of_kind
        ]
        centre = kind[0].points.mean(axis=0)
        turned = kind[0].manifold.rotate((0, 0, _rotation_onto(centre, side=1)))
        loops = draw_beside(silhouette(turned), centre)
        tips.append((_range_of([made[model.part.name] for model in kind]), rightmost(loops)))
    for item in items:
        if isinstance(item.of, Fastener) and item.of.placements:
            placement = item.of.placements[0]
            loops = draw_beside(_side_view(item.of.body, placement), placement.point)
            tips.append((str(item.number), np.vstack(loops).mean(axis=0)))
    for text, tip in tips:
        callouts.balloon(text, tip, view)
    return [sheet, *_list_parts(sheet, items)]


def _list_parts(sheet: Sheet, items: Sequence[BillItem]) -> list[Sheet]:
    """Write the parts list in the column of `sheet`. Return the sheets on which it continues."""
    first, *later = paged(_rows(items), max_rows=_MAX_ROWS)
    heading = "PARTS, as in bom.csv"
    if later:
        heading += ". See the next sheet too"
    level = headed_table(sheet, COLUMN_X, TABLE_TOP, heading, rows=first, width=COLUMN_WIDTH)
    if any(isinstance(item.of, Fastener) and not item.of.placements for item in items):
        text = "Adhesives, seals, wires and shims have no balloons. See sheets 1 and 2."
        sheet.paragraph(COLUMN_X, top=level, text=text, width=COLUMN_WIDTH)
    more = [Sheet(has_views=False) for _ in later]
    for onward, rows in zip(more, later, strict=True):
        headed_table(onward, LEFT, TABLE_TOP, "PARTS, continued", rows=rows, width=TABLE_WIDTH)
    return more


def _spread_out(
    cuts: Sequence[CrossSection], length: float
) -> tuple[list[CrossSection], list[float]]:
    """Move sections apart until they are nearly as tall as a dish of this `length` is long."""
    stacked, _ = _moved_apart(cuts, gap=0)
    height = stacked[-1].bounds()[3] - stacked[0].bounds()[1]
    spare = _TALLEST * length - height
    return _moved_apart(cuts, gap=max(_EXPLODED_GAP * length, spare / (len(cuts) + 1)))


def _moved_apart(
    cuts: Sequence[CrossSection], gap: float
) -> tuple[list[CrossSection], list[float]]:
    """Return each section lifted clear of those under it, and by how much."""
    moved: list[CrossSection] = []
    offsets = []
    for cut in cuts:
        _, foot, reach, _ = cut.bounds()
        earlier = np.vstack(
            [loop for region in moved for loop in region.to_polygons()] or [[0, foot - gap]]
        )
        under = earlier[np.abs(earlier[:, 0]) <= max(reach + gap, np.abs(earlier[:, 0]).min())]
        offsets.append(float(under[:, 1].max()) + gap - foot)
        moved.append(cut.translate((0, offsets[-1])))
    return moved, offsets


def _rotation_onto(point: Floats, side: int) -> float:
    """Return the rotation about z in degrees that brings a point onto this side of the y axis."""
    return side * 90 - math.degrees(math.atan2(point[1], point[0]))


def _side_view(body: FastenerBody, placement: Placement) -> CrossSection:
    """Return a fastener's outline, rotated about the axis into the plane on the left."""
    rotation = rotation_about_z(math.radians(_rotation_onto(placement.point, side=-1)))
    _, y, z = placement.inward @ rotation
    # One that goes in across that plane is shown level.
    inward = unit(np.array([y, z])) if math.hypot(y, z) > 1 / 2 else np.array([1.0, 0])
    whole = np.vstack([body.outline, body.outline[::-1] * [-1, 1]])
    outline = np.outer(whole[:, 0], inward[::-1] * [1, -1]) + np.outer(whole[:, 1], inward)
    return region_of(outline + (placement.point @ rotation)[1:])


def _range_of(items: Sequence[BillItem]) -> str:
    first, last = items[0].number, items[-1].number
    return f"{first}-{last}" if last > first else str(first)


def _rows(items: Sequence[BillItem]) -> list[list[str]]:
    """Return the parts list. If it is too long, the parts of one role have one row."""
    shown = [item for item in items if isinstance(item.of, Fastener) or item.of.is_mounted]
    groups: dict[object, list[BillItem]] = {}
    for item in shown:
        key: object = item.number
        if len(shown) > _MAX_ROWS and isinstance(item.of, Part):
            key = item.of.role
        groups.setdefault(key, []).append(item)
    rows = [["Item", "Qty", "Description"]]
    for key, group in groups.items():
        first = group[0]
        text = key.traits.title if isinstance(key, Role) and len(group) > 1 else first.description
        if isinstance(first.of, Fastener):
            kind, _, use = first.description.partition(", ")
            text = f"{kind.split(' ISO')[0]}, {first.of.size.partition(',')[0]}: {use}"
        rows.append([_range_of(group), str(sum(item.quantity for item in group)), text])
    return rows


def fitting_sheet(spec: Specification) -> Sheet:
    """Return the second sheet: tolerance stacks, check dimensions, fits, and setting."""
    sheet = Sheet(has_views=False)
    top = _TOP
    if spec.stacks:
        top = _table(
            sheet, top, heading="WORST-CASE TOLERANCE STACK, to either side", rows=_stack_rows(spec)
        )
        for stack in spec.stacks:
            terms = [f"{name} {_amount(spec, stack, size)}" for name, size in stack.terms.items()]
            text = f"{stack.name}: {' + '.join(terms)}"
            top = sheet.paragraph(LEFT, top=top, text=text, width=_WIDTH, height=_TERMS_HEIGHT)
    rows = [["Between", "Size"]]
    rows += [[name, spec.units.length(size)] for name, size in spec.check_dimensions.items()]
    _table(sheet, top, heading="CHECK DIMENSIONS, straight from edge to edge", rows=rows)
    rows = [["Fit", "Hole", "Shaft", "Min", "Max"]]
    for fit in (fit for fit in spec.fits if "dowel" not in fit.name):
        sides = (
            f"Ø{spec.units.number(side.diameter)} {side.code}" for side in (fit.hole, fit.shaft)
        )
        rows.append([fit.name.capitalize(), *sides, *map(spec.units.number, fit.clearances)])
    top = COLUMN_TOP
    if rows[1:]:
        heading = "CLEARANCES, on the diameter"
        top = headed_table(sheet, COLUMN_X, TABLE_TOP, heading, rows, COLUMN_WIDTH) - _NOTES_GAP
    if spec.support and (steps := spec.support.setting_steps(spec.units.length)):
        column_notes(sheet, steps, heading="SEALING" if spec.sizes.sub.seat else "SETTING", top=top)
    return sheet


def _table(sheet: Sheet, top: float, heading: str, rows: list[list[str]]) -> float:
    foot = headed_table(sheet, LEFT, top - _TABLE_GAP, heading=heading, rows=rows, width=_WIDTH)
    return foot - 1


def _amount(spec: Specification, stack: ToleranceStack, value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.3f}°" if stack.is_angle else spec.units.number(value)


def _stack_rows(spec: Specification) -> list[list[str]]:
    rows = [["Stack", "Sum", "Allowance", "Taken up by", "Covered", "Set to", "Needed"]]
    for stack in spec.stacks:
        total, allowance, step, limit = (
            _amount(spec, stack, size)
            for size in (stack.total, stack.allowance, stack.step, spec.limit_on(stack))
        )
        rows.append(
            [
                stack.name,
                total,
                allowance,
                stack.taken_by,
                "yes" if stack.is_covered else "NO",
                step,
                limit,
            ]
        )
    return rows
