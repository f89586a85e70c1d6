"""The assembly's enlarged sections: of the feed's head, of the hub, and of a cone's two seats."""

from collections.abc import Mapping, Sequence

import numpy as np
from manifold3d import CrossSection

from ringfocus.core.vectors import Z_AXIS, xyz
from ringfocus.export.shop.bill import BillItem
from ringfocus.export.shop.drafting.callouts import Callouts
from ringfocus.export.shop.drafting.enlargement import DetailWindow, stacked_views
from ringfocus.export.shop.drafting.paper import column_notes
from ringfocus.export.shop.drafting.projection import UPWARD, DrawingView, DrawnPart
from ringfocus.export.shop.drafting.slices import (
    draw_region,
    hatch_styles,
    on_paper,
    rightmost,
    sliced,
)
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.parts.model.shell import Shell
from ringfocus.geometry.section import region_of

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


def detail_sheets(
    mounted: Sequence[DrawnPart], spec: Specification, items: Sequence[BillItem]
) -> list[Sheet]:
    """With a balloon on each part that is cut."""
    numbers = {it.of.name: str(it.number) for it in items if isinstance(it.of, Part)}
    cuts = {
        numbers[it.part.name]: sliced(it.mesh)
        for it in mounted
        if it.part.role is not Role.PANEL and it.part.name in numbers
    }
    sheets = [_feed_and_hub(mounted, spec, cuts)]
    if spec.support and spec.support.shell:
        sheets.append(_seats(spec.support.shell, spec, cuts))
    return sheets


def _feed_and_hub(
    mounted: Sequence[DrawnPart], spec: Specification, cuts: Mapping[str, CrossSection]
) -> Sheet:
    head = [it.points for it in mounted if it.part.role in (Role.SUBREFLECTOR, Role.CARRIER)]
    reach = _ROUND * float(head[0][:, 1].max())
    mouth = min(float(spec.feed_outline[0, 1]), float(head[0][:, 2].min()))
    top = max(float(it[:, 2].max()) for it in head)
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


def _seats(shell: Shell, spec: Specification, cuts: Mapping[str, CrossSection]) -> Sheet:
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
        shown = {number: on_paper(view, it) for number, it in regions.items()}
        shown = {number: loops for number, loops in shown.items() if loops}
        styles = hatch_styles([regions[number] for number in shown], sheet.scale)
        for style, (number, loops) in zip(styles, shown.items(), strict=True):
            draw_region(sheet, loops, is_cut=True, style=style)
            tips.append((number, rightmost(loops), view))
    callouts = Callouts(sheet)
    for number, tip, view in tips:
        callouts.balloon(number, tip, view)
    return callouts
