"""Flat pictures of a part's mesh as it is seen along the x axis, in y and z."""

from collections.abc import Sequence

import numpy as np
from manifold3d import CrossSection, JoinType, Manifold

from ringfocus.core.vectors import Floats, xyz
from ringfocus.formats.cad.sheet import HATCH_STYLES, Hatch, Sheet

from .projection import DrawingView

_TO_Y_Z = np.array([[0, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 0]], dtype=float)
# A slice is taken this far off the plane x = 0, in which edges lie, in mm.
_OFF_PLANE = 1e-3
# Parts that are this near on paper, in mm, seem to touch.
_TOUCHING = 0.5


def sliced(mesh: Manifold) -> CrossSection:
    """Its section on the long axis."""
    return mesh.transform(_TO_Y_Z).slice(_OFF_PLANE)


def shadow(mesh: Manifold) -> CrossSection:
    return mesh.transform(_TO_Y_Z).project()


def on_paper(view: DrawingView, region: CrossSection) -> list[Floats]:
    """Its closed loops (n, 2), in a view that has y to the right and z upwards."""
    loops = (
        np.vstack([it, it[:1]]) for it in region.simplify(0.02 / view.sheet.scale).to_polygons()
    )
    return [view.at(xyz(0, it[:, 0], it[:, 1])) for it in loops]


def hatch_styles(regions: Sequence[CrossSection], scale: float) -> list[int]:
    """One for each cut part, at this `scale`. Once all are used, only parts apart share one."""
    styles = list(range(min(len(regions), HATCH_STYLES)))
    for region in regions[HATCH_STYLES:]:
        around = region.offset(_TOUCHING / scale, JoinType.Miter)
        earlier = zip(regions, styles, strict=False)
        touching = [style for other, style in earlier if not (around ^ other).is_empty()]
        styles.append(min(range(HATCH_STYLES), key=lambda it: (it in touching, styles.count(it))))
    return styles


def draw_region(sheet: Sheet, loops: Sequence[Floats], is_cut: bool, style: int = 0) -> None:
    if is_cut and loops:
        sheet.items.append(Hatch(loops, style))
    for loop in loops:
        sheet.line(loop, "outline")


def rightmost(loops: Sequence[Floats]) -> Floats:
    """The middle of the side that lies furthest right, at which a leader can point."""
    middles = np.vstack([(it[1:] + it[:-1]) / 2 for it in loops])
    return np.asarray(middles[np.argmax(middles[:, 0])])
