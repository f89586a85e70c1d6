"""A formed part's outer edge and its opening, enlarged, with their sizes."""

import math

import numpy as np

from ringfocus.core.vectors import Floats, xyz
from ringfocus.export.shop.drafting.callouts import Callouts
from ringfocus.export.shop.drafting.enlargement import DetailWindow, stacked_views
from ringfocus.export.shop.drafting.paper import column_notes
from ringfocus.export.shop.drafting.projection import DrawnPart
from ringfocus.export.shop.drafting.slices import draw_region, on_paper, sliced
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.formed.rim import DRAFT

# Each detail reaches this many sheets from its edge, beyond any rim.
_SHEETS_SHOWN = 14
# The rim's bend and skirt are pointed at in their middles, on the long axis.
_MIDDLE = np.array([0.5])
_LONG_AXIS = np.ones(1)


def edge_sheet(model: DrawnPart, spec: Specification) -> Sheet:
    assert spec.formed
    part = model.part
    length = spec.units.length
    cut = sliced(model.mesh)
    points = np.vstack(cut.to_polygons())
    opening = part.holes[0].shape.diameter
    margin = _SHEETS_SHOWN * part.thinnest
    edge = part.reflector.surface.semi_long if part.reflector else points[:, 0].max()
    outer = points[points[:, 0] > edge - margin]
    inner = points[(points[:, 0] > 0) & (points[:, 0] < opening / 2 + margin)]
    windows = {
        "DETAIL OF THE EDGE": _round(outer, part.thinnest, left=edge - margin),
        "DETAIL OF THE OPENING": _round(inner, part.thinnest, left=opening / 2 - part.thinnest),
    }
    views = stacked_views(windows)
    for view, window in zip(views, windows.values(), strict=True):
        draw_region(view.sheet, on_paper(view, window.of(cut)), is_cut=True)
    of_edge, of_opening = views
    notes = [
        "Both are sections on the long axis, with +Z up and the dish's axis to the left.",
        f"The wall is {length(part.thinnest)} thick throughout.",
    ]
    column_notes(of_edge.sheet, notes)

    callouts = Callouts(of_edge.sheet)
    nearest = inner[np.argmin(inner[:, 0])]
    callouts.tag(f"Ø{length(opening)}", of_opening.at(xyz(0, *nearest)), of_opening)
    furthest = outer[np.argmax(outer[:, 0])]
    callouts.tag(f"Trim line: {part.name}-trim.csv", of_edge.at(xyz(0, *furthest)), of_edge)
    if part.reflector and (rim := spec.formed.rim):
        bend, skirt = (of_edge.at(it(_MIDDLE, _LONG_AXIS)[0, 0]) for it in rim.outside())
        callouts.tag(f"R{length(rim.bend)}, on the mould's side", bend, of_edge)
        lean = f"{math.degrees(DRAFT):g}°"
        callouts.tag(f"Skirt of {length(rim.skirt)}, at {lean} to Z", skirt, of_edge)
    return of_edge.sheet


def _round(points: Floats, spare: float, left: float) -> DetailWindow:
    """From y = `left` to past these points (n, 2), with so many mm to `spare`."""
    right, top = points.max(axis=0) + spare
    return DetailWindow(left=left, right=right, foot=points[:, 1].min() - spare, top=top)
