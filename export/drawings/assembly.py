"""The assembly drawing: where each part goes, and how exactly.

The assembly from behind, with its splices, and the limits to which it must be aligned.

The assembly's enlarged sections: of the feed's head, of the hub, and of a cone's two seats.

The assembly taken apart, with a balloon on each item and the list that they refer to.

Parts on the axis are cut, and moved along it. One of each kind of other part is turned into the
plane on the right, and one of each fastener on the left.

The assembly's second sheet: the tolerance stack, how to set the antenna, and its mount.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from manifold3d import CrossSection, Manifold

from ringfocus.analysis.structure.loads import Sag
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
from ringfocus.geometry.parts.dish import BOLT_TO_MOUNT, tapped_mount_note
from ringfocus.geometry.parts.fasteners import Fastener, FastenerBody, Placement
from ringfocus.geometry.parts.features import Cylinder
from ringfocus.geometry.parts.joints import ConeWall, ToleranceStack
from ringfocus.geometry.parts.panels.assembly import PanelPlan
from ringfocus.geometry.parts.part import Part, Role
from ringfocus.geometry.section import region_of

from ..labels import alignment_rows
from ..meshes.build import union
from ..meshes.fasteners import Key
from ..shop.specification import BillItem, Specification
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
    shadow,
    sheet_for,
    sliced,
    stacked_views,
)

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

_ROOM = 240, 232
_PLACE = np.array([145, 143])
_CAPTION = 276
_NOTES_GAP = 10
_BEHIND = (
    Role.DISH,
    Role.HUB,
    Role.BACKING,
    Role.PAD,
    Role.BRACKET,
    Role.GUIDE,
    Role.FLANGE,
    Role.TRANSITION,
)

# From the feed's detail to its dimension, in mm on paper.
_DIMENSION = 7
# A detail reaches this many times as far as what it is of.
_ROUND = 1.2
# Under the mouth, the head's detail goes on for this share of the subreflector's radius.
_UNDER_MOUTH = 0.5
# A seat's detail reaches so many cuffs to each side of it, and so many above and below its middle.
_BESIDE_SEAT = 2.2
_ABOVE_SEAT = 1.3
_BALLOONS_NOTE = "Both are sections on the long axis. Balloons have the numbers of bom.csv."

_EXPLODED_ROOM = 225, 235
_EXPLODED_PLACE = np.array([143, 146])
_EXPLODED_CAPTION = 279
# As shares of the dish's length: the least gap between parts, and the height that they may fill.
_EXPLODED_GAP = 0.035
_TALLEST = 0.95
# A fastener is drawn this share of that length further from the axis, and so is a part beside it.
_ASIDE = 0.06
# The order along the axis, from the mount. Any other part on it comes last.
_ORDER = (
    *(Role.TRANSITION, Role.FLANGE, Role.GUIDE, Role.BACKING, Role.HUB, Role.DISH, Role.CLAMP),
    *(Role.HORN, Role.SLEEVE, Role.CONE, Role.SUBREFLECTOR, Role.CARRIER),
)
# So many items fit in the column, over its note and the title block.
_MOST_ROWS = 37

# The tables at the left: their width, the level that they hang from, and the gap over each.
_WIDTH = 252
_TOP = COLUMN_TOP + 6
_TABLE_GAP = 13
_TERMS_HEIGHT = 2.2
_FITTING_NOTES_GAP = 8
# The wind in m/s for which the mount's loads are also given.
_GALE = 50


def assembly_sheet(mounted: Sequence[DrawnPart], spec: Specification) -> Sheet:
    """Return the whole antenna in plan and in section, with the order of assembly."""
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
    styles = hatch_styles([sliced(it1.mesh) for it1 in cut], front.sheet.scale)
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


def back_sheet(mounted: Sequence[DrawnPart], spec: Specification, keys: Mapping[str, Key]) -> Sheet:
    """`keys` are those that the screws need, by the screws' descriptions."""
    width, length, _ = 2 * np.abs(bounding_points(mounted, spec)).max(axis=0)
    sheet = sheet_for([length, width], _ROOM)
    view = DrawingView(sheet=sheet, place=_PLACE, origin=np.zeros(3), right=Y_AXIS, up=X_AXIS)
    seen = [it2 for it2 in mounted if it2.part.role in _BEHIND]
    whole = union(model.mesh for model in seen)
    for model in seen:
        view.draw_edges(replace(model, mesh=whole))
    if spec.panels:
        draw_panels(view, spec.panels)
        splice = spec.panels.sizes.splice
        for fixing in spec.panels.splices:
            seat = fixing.seats[0]
            axes = np.array([seat.inward, np.cross(Z_AXIS, seat.inward)])
            corners = seat.point + (SQUARE * [splice.reach, splice.width / 2]) @ axes
            sheet.line(view.at(np.vstack([corners, corners[:1]])), "outline")
    caption(sheet, x=_PLACE[0], y=_CAPTION, text=f"VIEW ON THE BACK ({view.axes_text()})")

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


def detail_sheets(
    mounted: Sequence[DrawnPart], spec: Specification, items: Sequence[BillItem]
) -> list[Sheet]:
    """With a balloon on each part that is cut."""
    numbers = {item.of.name: str(item.number) for item in items if isinstance(item.of, Part)}
    cuts = {
        numbers[it3.part.name]: sliced(it3.mesh)
        for it3 in mounted
        if it3.part.role is not Role.PANEL and it3.part.name in numbers
    }
    sheets = [_feed_and_hub(mounted, spec, cuts)]
    if spec.support and spec.support.cone_wall:
        sheets.append(_seats(spec.support.cone_wall, spec, cuts))
    return sheets


def _feed_and_hub(
    mounted: Sequence[DrawnPart], spec: Specification, cuts: Mapping[str, CrossSection]
) -> Sheet:
    head = [it4.points for it4 in mounted if it4.part.role in (Role.SUBREFLECTOR, Role.CARRIER)]
    reach = _ROUND * float(head[0][:, 1].max())
    mouth = min(float(spec.feed_outline[0, 1]), float(head[0][:, 2].min()))
    top = max(float(it5[:, 2].max()) for it5 in head)
    hub = _ROUND * (spec.formed.sizes.flange_radius if spec.formed else spec.sizes.dish.hub_radius)
    of_feed = DetailWindow(
        left=-reach, right=reach, foot=mouth - _UNDER_MOUTH * reach, top=top + reach / 20
    )
    of_hub = DetailWindow(
        left=-hub, right=hub, foot=spec.seat - hub / 4, top=spec.hub_top + hub / 2
    )
    windows = {"DETAIL OF THE FEED": of_feed, "DETAIL OF THE HUB": of_hub}
    views = stacked_views(windows)
    feed = views[0]
    sheet = feed.sheet
    for view, window in zip(views, windows.values(), strict=True):
        view.draw_axis(UPWARD, sheet.scale * window.size[1])
    if not spec.horn:
        radius, z = spec.feed_outline.T
        outline = region_of(np.vstack([spec.feed_outline, np.c_[-radius, z][::-1]]))
        for loop in on_paper(feed, of_feed.of(outline)):
            sheet.line(loop, "hidden")
    ends = feed.at(np.outer([spec.feed_outline[0, 1], spec.apex], Z_AXIS))
    feed.dimension(ends, UPWARD, feed.place[0] - sheet.scale * reach - _DIMENSION)
    dimension = "The dimension is from the feed's mouth to the subreflector's apex."
    column_notes(sheet, [_BALLOONS_NOTE, dimension])
    _draw_cuts(views, windows, cuts)
    return sheet


def _seats(shell: ConeWall, spec: Specification, cuts: Mapping[str, CrossSection]) -> Sheet:
    seat = shell.cap.seat
    length = spec.units.length
    middles = {
        "DETAIL OF THE SUBREFLECTOR'S SEAT": (shell.cap.radius, shell.cap.shoulder - seat.cuff / 2),
        "DETAIL OF THE HORN'S SEAT": (shell.lip, shell.mouth - seat.cuff / 2),
    }
    beside = _BESIDE_SEAT * seat.cuff
    above = _ABOVE_SEAT * seat.cuff
    windows = {
        name: DetailWindow(left=y - beside, right=y + beside, foot=z - above, top=z + above)
        for name, (y, z) in middles.items()
    }
    views = stacked_views(windows)
    notes = [
        _BALLOONS_NOTE,
        f"Each cuff is {length(seat.cuff)} long. Its end bears on the shoulder, and its film of "
        f"glue is {length(seat.glue)} thick.",
    ]
    if seat.key:
        notes.append(f"Each hole takes a key of Ø{length(seat.key)} wire, bonded and cut flush.")
    column_notes(views[0].sheet, notes)
    callouts = _draw_cuts(views, windows, cuts)
    for view, (y, z) in zip(views, middles.values(), strict=True):
        callouts.tag("Glue", view.at(xyz(0, y + seat.glue / 2, z + 0.4 * seat.cuff)), view)
    return views[0].sheet


def _draw_cuts(
    views: Sequence[DrawingView],
    windows: Mapping[str, DetailWindow],
    cuts: Mapping[str, CrossSection],
) -> Callouts:
    """`cuts` are by their numbers in the bill. Call it last, so that the balloons find room."""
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


def exploded_sheets(
    mounted: Sequence[DrawnPart], spec: Specification, items: Sequence[BillItem]
) -> list[Sheet]:
    """Return the view, and any more that its list needs."""
    on_axis = [it6 for it6 in mounted if it6.part.role in _ORDER]
    on_axis.sort(key=lambda it7: (_ORDER.index(it7.part.role), it7.points[:, 2].min()))
    length = spec.design.main.long_axis
    cuts, offsets = _spread_out([sliced(it8.mesh) for it8 in on_axis], length)
    foot = min(cut.bounds()[1] for cut in cuts)
    top = max(cut.bounds()[3] for cut in cuts)
    reach = np.abs(bounding_points(mounted, spec)[:, :2]).max() + _EXPLODED_GAP * length
    sheet = sheet_for([2 * reach, top - foot + 2 * _EXPLODED_GAP * length], _EXPLODED_ROOM)
    middle = (foot + top) / 2 * Z_AXIS
    view = DrawingView(sheet=sheet, place=_EXPLODED_PLACE, origin=middle, right=Y_AXIS, up=Z_AXIS)
    caption(sheet, x=_EXPLODED_PLACE[0], y=_EXPLODED_CAPTION, text="EXPLODED VIEW")
    view.draw_axis(UPWARD, sheet.scale * (top - foot))

    made = {item.of.name: item for item in items if isinstance(item.of, Part)}
    tips = []
    for model, cut in zip(on_axis, cuts, strict=True):
        loops = on_paper(view, cut)
        draw_region(sheet, loops, is_cut=True)
        tips.append((str(made[model.part.name].number), rightmost(loops)))
    callouts = Callouts(sheet)
    samples = [it9.points[:: 1 + len(it9.points) // 200] for it9 in on_axis]

    def draw_beside(region: CrossSection, true_place: Floats) -> list[Floats]:
        """With the part on the axis that is nearest, and then clear of all else."""
        lift = offsets[int(np.argmin([norm(sample - true_place).min() for sample in samples]))]
        loops = on_paper(
            view, region.translate((np.sign(region.bounds()[0]) * _ASIDE * length, lift))
        )
        shift = callouts.shift_to_free(np.vstack(loops))
        loops = [loop + shift for loop in loops]
        draw_region(sheet, loops, is_cut=False)
        return loops

    for role in dict.fromkeys(it10.part.role for it10 in mounted if it10.part.role not in _ORDER):
        kind = [it11 for it11 in mounted if it11.part.role is role and it11.part.is_first_of_kind]
        centre = kind[0].points.mean(axis=0)
        turned = kind[0].mesh.rotate((0, 0, _turn_onto(centre, side=1)))
        loops = draw_beside(shadow(turned), centre)
        tips.append((_range_of([made[it12.part.name] for it12 in kind]), rightmost(loops)))
    for item in items:
        if isinstance(item.of, Fastener) and item.of.placements:
            place = item.of.placements[0]
            loops = draw_beside(_side_view(item.of.body, place), place.point)
            tips.append((str(item.number), np.vstack(loops).mean(axis=0)))
    for text, tip in tips:
        callouts.balloon(text, tip, view)
    return [sheet, *_list_parts(sheet, items)]


def _list_parts(sheet: Sheet, items: Sequence[BillItem]) -> list[Sheet]:
    """In the column of this `sheet`. Gives the sheets on which the list goes on."""
    first, *later = paged(_rows(items), most=_MOST_ROWS)
    heading = "PARTS, as in bom.csv"
    if later:
        heading += ". See the next sheet too"
    level = headed_table(sheet, COLUMN_X, TABLE_TOP, heading, rows=first, width=COLUMN_WIDTH)
    if any(isinstance(item.of, Fastener) and not item.of.placements for item in items):
        text = "Glue, seals, wires and shims have no balloons. Sheets 1 and 2 say where they go."
        sheet.paragraph(COLUMN_X, top=level, text=text, width=COLUMN_WIDTH)
    more = [Sheet(has_views=False) for _ in later]
    for onward, rows in zip(more, later, strict=True):
        headed_table(onward, LEFT, TABLE_TOP, "PARTS, continued", rows=rows, width=TABLE_WIDTH)
    return more


def _spread_out(
    cuts: Sequence[CrossSection], length: float
) -> tuple[list[CrossSection], list[float]]:
    """Moved apart until they are nearly as tall as a dish of this `length` is long."""
    stacked, _ = _moved_apart(cuts, gap=0)
    height = stacked[-1].bounds()[3] - stacked[0].bounds()[1]
    spare = _TALLEST * length - height
    return _moved_apart(cuts, gap=max(_EXPLODED_GAP * length, spare / (len(cuts) + 1)))


def _moved_apart(
    cuts: Sequence[CrossSection], gap: float
) -> tuple[list[CrossSection], list[float]]:
    """Return each lifted clear of all that is under it so far, and by how much."""
    moved: list[CrossSection] = []
    offsets = []
    for cut in cuts:
        _, foot, reach, _ = cut.bounds()
        earlier = np.vstack(
            [loop for it13 in moved for loop in it13.to_polygons()] or [[0, foot - gap]]
        )
        under = earlier[np.abs(earlier[:, 0]) <= max(reach + gap, np.abs(earlier[:, 0]).min())]
        offsets.append(float(under[:, 1].max()) + gap - foot)
        moved.append(cut.translate((0, offsets[-1])))
    return moved, offsets


def _turn_onto(point: Floats, side: int) -> float:
    """Return the degrees about z that bring a point onto the y axis, on this side."""
    return side * 90 - math.degrees(math.atan2(point[1], point[0]))


def _side_view(body: FastenerBody, place: Placement) -> CrossSection:
    """Return a fastener's outline, where it would lie if it were turned into the plane on the
    left.
    """
    turn = rotation_about_z(math.radians(_turn_onto(place.point, side=-1)))
    _, y, z = place.inward @ turn
    # One that goes in across that plane is shown level.
    inward = unit(np.array([y, z])) if math.hypot(y, z) > 1 / 2 else np.array([1.0, 0])
    whole = np.vstack([body.outline, body.outline[::-1] * [-1, 1]])
    outline = np.outer(whole[:, 0], inward[::-1] * [1, -1]) + np.outer(whole[:, 1], inward)
    return region_of(outline + (place.point @ turn)[1:])


def _range_of(items: Sequence[BillItem]) -> str:
    first, last = items[0].number, items[-1].number
    return f"{first}-{last}" if last > first else str(first)


def _rows(items: Sequence[BillItem]) -> list[list[str]]:
    """If they are too many, parts of one role share a row."""
    shown = [item for item in items if isinstance(item.of, Fastener) or item.of.is_mounted]
    groups: dict[object, list[BillItem]] = {}
    for item in shown:
        key: object = item.number
        if len(shown) > _MOST_ROWS and isinstance(item.of, Part):
            key = item.of.role
        groups.setdefault(key, []).append(item)
    rows = [["Item", "Qty", "Description"]]
    for key, some in groups.items():
        first = some[0]
        text = key.value if isinstance(key, Role) and len(some) > 1 else first.description
        if isinstance(first.of, Fastener):
            kind, _, use = first.description.partition(", ")
            text = f"{kind.split(' ISO')[0]}, {first.of.size.partition(',')[0]}: {use}"
        rows.append([_range_of(some), str(sum(it14.quantity for it14 in some)), text])
    return rows


def fitting_sheet(spec: Specification) -> Sheet:
    """Tables at the left, and notes at the right."""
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
    top = _table(sheet, top, heading="CHECK DIMENSIONS, straight from edge to edge", rows=rows)
    if spec.sag:
        _table(
            sheet,
            top,
            heading="LOADS ON THE MOUNT, at the middle of datum A",
            rows=_mount_rows(spec.sag),
        )
    foot = column_notes(sheet, _mount_notes(spec), heading="MOUNT")
    if spec.support and (steps := spec.support.setting_steps(spec.units.length)):
        heading = "SEALING" if spec.sizes.sub.seat else "SETTING"
        column_notes(sheet, steps, heading=heading, top=foot - _FITTING_NOTES_GAP)
    return sheet


def _table(sheet: Sheet, top: float, heading: str, rows: list[list[str]]) -> float:
    foot = headed_table(sheet, LEFT, top - _TABLE_GAP, heading=heading, rows=rows, width=_WIDTH)
    return foot - 1


def _amount(spec: Specification, stack: ToleranceStack, value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.3f}°" if stack.is_angle else spec.units.number(value)


def _stack_rows(spec: Specification) -> list[list[str]]:
    rows = [["Stack", "Sum", "Room", "Taken up by", "Covered", "Set to", "Needed"]]
    for stack in spec.stacks:
        total, room, step, limit = (
            _amount(spec, stack, size)
            for size in (stack.total, stack.allowance, stack.step, spec.limit_on(stack))
        )
        rows.append(
            [
                stack.name,
                total,
                room,
                stack.taken_by,
                "yes" if stack.is_covered else "NO",
                step,
                limit,
            ]
        )
    return rows


def _mount_rows(sag: Sag) -> list[list[str]]:
    in_wind = sag.cases["wind"].on_mount
    loads = {
        "Weight, at the zenith": sag.cases["zenith"].on_mount,
        "Weight, at the horizon": sag.cases["horizon"].on_mount,
        f"Wind on the face, {sag.wind:g} m/s": in_wind,
        f"Wind on the face, {_GALE} m/s": in_wind * (_GALE / sag.wind) ** 2,
    }
    rows = [["Case", "Along Z", "Across", "Moment"]]
    for name, load in loads.items():
        along = abs(load[2])
        across = norm(load[:2])
        moment = norm(load[3:]) / 1000
        rows.append([name, f"{along:.1f} N", f"{across:.1f} N", f"{moment:.1f} N m"])
    return rows


def _mount_notes(spec: Specification) -> list[str]:
    pattern = spec.sizes.dish.hub_bolts
    length = spec.units.length
    notes = [
        f"The mount needs a flat of Ø{length(2 * spec.sizes.dish.hub_radius)} under datum A, "
        "as stiff as the hub. A wider plate must clear the dish's back."
    ]
    if pattern.bolts:
        notes.append(
            spec.horn.mount_note(length) if spec.horn else tapped_mount_note(pattern, length)
        )
    if pattern.dowels:
        drawing = "hub.pdf" if spec.formed else "main.pdf"
        notes.append(
            f"Give it two dowels, placed as in {drawing}. One meets a hole, the other a slot."
        )
    if spec.sizes.dish.bore:
        notes.append(f"Leave an opening of Ø{length(spec.sizes.dish.bore)} for the feed.")
    return [
        *notes,
        "The loads leave out the hub, any part of the feed that carries nothing, and wind from the "
        "side. They are an estimate, and no structural certificate.",
    ]
