"""Enlarged sections: of the feed's head and of the hub, and of a formed part's edges."""

from collections.abc import Mapping, Sequence

import numpy as np
from manifold3d import CrossSection

from ringfocus.core.vectors import Y_AXIS, Z_AXIS, xyz
from ringfocus.export.shop.bill import BillItem
from ringfocus.export.shop.drafting.callouts import Callouts
from ringfocus.export.shop.drafting.paper import (
    HEADING_HEIGHT,
    VIEWS_X,
    caption,
    column_notes,
    sheet_for,
)
from ringfocus.export.shop.drafting.projection import UPWARD, DrawingView, DrawnPart
from ringfocus.export.shop.drafting.slices import draw_region, on_paper, rightmost, sliced
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.section import region_of

# Two details share this room, one over the other, with this gap for a caption.
_ROOM = 215, 212
_ROOM_TOP = 274
_GAP = 26
_CAPTION = 7
# A detail reaches this many times as far as what it is of.
_ROUND = 1.2
# Under the mouth, the head's detail goes on for this share of the subreflector's radius.
_UNDER_MOUTH = 0.5
# A formed part's details reach this many sheets from its edges, beyond any rim.
_SHEETS_SHOWN = 14

_Box = tuple[float, float, float, float]


def detail_sheet(
    mounted: Sequence[DrawnPart], spec: Specification, items: Sequence[BillItem]
) -> Sheet:
    """With a balloon on each part that is cut."""
    cuts = {it.part.name: sliced(it.mesh) for it in mounted if it.part.role is not Role.PANEL}
    head = [it.points for it in mounted if it.part.role in (Role.SUBREFLECTOR, Role.CARRIER)]
    reach = _ROUND * float(head[0][:, 1].max())
    mouth = min(float(spec.feed_outline[0, 1]), float(head[0][:, 2].min()))
    top = max(float(it[:, 2].max()) for it in head)
    hub = _ROUND * (spec.formed.sizes.flange_radius if spec.formed else spec.sizes.dish.hub_radius)
    boxes = {
        "DETAIL OF THE FEED": (-reach, mouth - _UNDER_MOUTH * reach, reach, top + reach / 20),
        "DETAIL OF THE HUB": (-hub, spec.seat - hub / 4, hub, spec.hub_top + hub / 2),
    }
    views = _stacked_views(boxes)
    sheet = views[0].sheet
    numbers = {it.of.name: str(it.number) for it in items if isinstance(it.of, Part)}
    tips = []
    for view, box in zip(views, boxes.values(), strict=True):
        for name, cut in cuts.items():
            loops = on_paper(view, cut ^ _rectangle(box))
            draw_region(sheet, loops, is_cut=True)
            if loops and name in numbers:
                tips.append((numbers[name], rightmost(loops), view))
        view.draw_axis(UPWARD, sheet.scale * (box[3] - box[1]))
    feed = views[0]
    if not spec.horn:
        radius, z = spec.feed_outline.T
        outline = region_of(np.vstack([spec.feed_outline, np.c_[-radius, z][::-1]]))
        for loop in on_paper(feed, outline ^ _rectangle(boxes["DETAIL OF THE FEED"])):
            sheet.line(loop, "hidden")
    ends = feed.at(np.outer([spec.feed_outline[0, 1], spec.apex], Z_AXIS))
    feed.dimension(ends, UPWARD, feed.place[0] - sheet.scale * reach - _CAPTION)
    notes = [
        "Both are sections on the long axis. Balloons have the numbers of bom.csv.",
        "The dimension is from the feed's mouth to the subreflector's apex.",
    ]
    column_notes(sheet, notes)
    callouts = Callouts(sheet)
    for number, tip, view in tips:
        callouts.balloon(number, tip, view)
    return sheet


def edge_sheet(model: DrawnPart) -> Sheet:
    """A formed part's outer edge and its opening, on the long axis."""
    cut = sliced(model.mesh)
    points = np.vstack(cut.to_polygons())
    opening = model.part.holes[0].shape.diameter / 2
    margin = _SHEETS_SHOWN * model.part.thinnest
    face = model.part.reflector.surface.semi_long if model.part.reflector else points[:, 0].max()
    spans = {
        "DETAIL OF THE EDGE": (face - margin, np.inf),
        "DETAIL OF THE OPENING": (0, opening + margin),
    }
    boxes = {}
    for name, (first, last) in spans.items():
        near = points[(points[:, 0] > first) & (points[:, 0] < last)]
        left, foot = near.min(axis=0) - model.part.thinnest
        right, top = near.max(axis=0) + model.part.thinnest
        boxes[name] = max(first, left - margin), foot, right, top
    views = _stacked_views(boxes)
    for view, box in zip(views, boxes.values(), strict=True):
        draw_region(view.sheet, on_paper(view, cut ^ _rectangle(box)), is_cut=True)
    return views[0].sheet


def _stacked_views(boxes: Mapping[str, _Box]) -> list[DrawingView]:
    """On a new sheet, each under its caption. A box is the least y and z, and then the greatest."""
    sizes = np.array([(right - left, top - foot) for left, foot, right, top in boxes.values()])
    sheet = sheet_for([sizes[:, 0].max(), sizes[:, 1].sum()], _ROOM)
    level = _ROOM_TOP - (_ROOM[1] - sheet.scale * sizes[:, 1].sum()) / 2
    views = []
    for name, (left, foot, right, top) in boxes.items():
        height = sheet.scale * (top - foot)
        caption(sheet, VIEWS_X, y=level + _CAPTION - HEADING_HEIGHT, text=name)
        place = np.array([VIEWS_X, level - height / 2 - HEADING_HEIGHT])
        middle = xyz(0, (left + right) / 2, (foot + top) / 2)
        views.append(DrawingView(sheet=sheet, place=place, origin=middle, right=Y_AXIS, up=Z_AXIS))
        level -= height + _GAP
    return views


def _rectangle(box: _Box) -> CrossSection:
    left, foot, right, top = box
    return CrossSection.square((right - left, top - foot)).translate((left, foot))
