"""The assembly taken apart, with a balloon on each item and the list that they refer to.

Parts on the axis are cut, and moved along it. One of each kind of other part is turned into the
plane on the right, and one of each fastener on the left.
"""

import math
from collections.abc import Sequence

import numpy as np
from manifold3d import CrossSection

from ringfocus.core.vectors import Y_AXIS, Z_AXIS, Floats, norm, turn_about_z, unit
from ringfocus.export.shop.bill import BillItem
from ringfocus.export.shop.drafting.callouts import Callouts
from ringfocus.export.shop.drafting.paper import (
    COLUMN_WIDTH,
    COLUMN_X,
    LEFT,
    TABLE_TOP,
    TABLE_WIDTH,
    caption,
    headed_table,
    paged,
    sheet_for,
)
from ringfocus.export.shop.drafting.projection import UPWARD, DrawingView, DrawnPart
from ringfocus.export.shop.drafting.slices import draw_region, on_paper, rightmost, shadow, sliced
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.bought import Fastener
from ringfocus.geometry.parts.model.fastener_solids import Body, Place
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.section import region_of

from .assembly import bounding_points

_ROOM = 225, 235
_PLACE = np.array([143, 146])
_CAPTION = 279
# As shares of the dish's length: the least gap between parts, and the height that they may fill.
_GAP = 0.035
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


def exploded_sheets(
    mounted: Sequence[DrawnPart], spec: Specification, items: Sequence[BillItem]
) -> list[Sheet]:
    """The view, and any more that its list needs."""
    on_axis = [it for it in mounted if it.part.role in _ORDER]
    on_axis.sort(key=lambda it: (_ORDER.index(it.part.role), it.points[:, 2].min()))
    length = spec.design.main.long_axis
    cuts, lifts = _spread_out([sliced(it.mesh) for it in on_axis], length)
    foot = min(it.bounds()[1] for it in cuts)
    top = max(it.bounds()[3] for it in cuts)
    reach = np.abs(bounding_points(mounted, spec)[:, :2]).max() + _GAP * length
    sheet = sheet_for([2 * reach, top - foot + 2 * _GAP * length], _ROOM)
    middle = (foot + top) / 2 * Z_AXIS
    view = DrawingView(sheet=sheet, place=_PLACE, origin=middle, right=Y_AXIS, up=Z_AXIS)
    caption(sheet, x=_PLACE[0], y=_CAPTION, text="EXPLODED VIEW")
    view.draw_axis(UPWARD, sheet.scale * (top - foot))

    made = {it.of.name: it for it in items if isinstance(it.of, Part)}
    tips = []
    for model, cut in zip(on_axis, cuts, strict=True):
        loops = on_paper(view, cut)
        draw_region(sheet, loops, is_cut=True)
        tips.append((str(made[model.part.name].number), rightmost(loops)))
    callouts = Callouts(sheet)
    samples = [it.points[:: 1 + len(it.points) // 200] for it in on_axis]

    def draw_beside(region: CrossSection, true_place: Floats) -> list[Floats]:
        """With the part on the axis that is nearest, and then clear of all else."""
        lift = lifts[int(np.argmin([norm(it - true_place).min() for it in samples]))]
        loops = on_paper(
            view, region.translate((np.sign(region.bounds()[0]) * _ASIDE * length, lift))
        )
        shift = callouts.shift_to_free(np.vstack(loops))
        loops = [it + shift for it in loops]
        draw_region(sheet, loops, is_cut=False)
        return loops

    for role in dict.fromkeys(it.part.role for it in mounted if it.part.role not in _ORDER):
        kind = [it for it in mounted if it.part.role is role and it.part.is_first_of_kind]
        centre = kind[0].points.mean(axis=0)
        turned = kind[0].mesh.rotate((0, 0, _turn_onto(centre, side=1)))
        loops = draw_beside(shadow(turned), centre)
        tips.append((_range_of([made[it.part.name] for it in kind]), rightmost(loops)))
    for item in items:
        if isinstance(item.of, Fastener) and item.of.places:
            place = item.of.places[0]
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
    if any(isinstance(it.of, Fastener) and not it.of.places for it in items):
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
    return _moved_apart(cuts, gap=max(_GAP * length, spare / (len(cuts) + 1)))


def _moved_apart(
    cuts: Sequence[CrossSection], gap: float
) -> tuple[list[CrossSection], list[float]]:
    """Each lifted clear of all that is under it so far, and by how much."""
    moved: list[CrossSection] = []
    lifts = []
    for cut in cuts:
        _, foot, reach, _ = cut.bounds()
        earlier = np.vstack(
            [loop for it in moved for loop in it.to_polygons()] or [[0, foot - gap]]
        )
        under = earlier[np.abs(earlier[:, 0]) <= max(reach + gap, np.abs(earlier[:, 0]).min())]
        lifts.append(float(under[:, 1].max()) + gap - foot)
        moved.append(cut.translate((0, lifts[-1])))
    return moved, lifts


def _turn_onto(point: Floats, side: int) -> float:
    """The degrees about z that bring a point onto the y axis, on this side."""
    return side * 90 - math.degrees(math.atan2(point[1], point[0]))


def _side_view(body: Body, place: Place) -> CrossSection:
    """A fastener's outline, where it would lie if it were turned into the plane on the left."""
    turn = turn_about_z(math.radians(_turn_onto(place.point, side=-1)))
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
    shown = [it for it in items if isinstance(it.of, Fastener) or it.of.is_mounted]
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
        rows.append([_range_of(some), str(sum(it.quantity for it in some)), text])
    return rows
