"""The two views of a small fitting, such as a bracket or a splice: a plan over a section."""

from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats
from ringfocus.export.shop.drafting.paper import LEFT, TABLE_WIDTH, VIEWS_X, caption
from ringfocus.export.shop.drafting.projection import (
    ACROSS,
    UPWARD,
    DrawingView,
    DrawnPart,
    scale_for,
)
from ringfocus.export.shop.drafting.symbols import leader
from ringfocus.formats.cad.sheet import Sheet, Units
from ringfocus.geometry.parts.model.part import Part

from .holes import hole_table

_ROOM_WIDTH = 170
_ROOM_HEIGHT = 125
#: From a view's right side to its dimension.
SIDE_DIMENSION = 14
# From the plan's edge: its caption above, and below it the tails of leaders and their tags.
_PLAN_CAPTION = 5
_TAG_LEADER = 5
_TAG_BASELINE = 9
_TABLE_TOP = 52


@dataclass(frozen=True, kw_only=True)
class FittingViews:
    """Both views, and their size on paper: `wide` in both, `deep` in plan, `tall` in section."""

    plan: DrawingView
    side: DrawingView
    wide: float
    deep: float
    tall: float

    @property
    def sheet(self) -> Sheet:
        return self.plan.sheet

    def draw_plan(self, model: DrawnPart) -> None:
        self.plan.draw_edges(model)
        self.plan.draw_axis(ACROSS, self.wide)

    def dimension_plan(self, corners: Floats) -> None:
        """The width between the extremes of the model's `corners` (n, 3)."""
        level = VIEWS_X + self.wide / 2 + SIDE_DIMENSION
        self.plan.dimension(self.plan.at(corners), UPWARD, level)

    def tag(self, tag: str, point: Floats) -> None:
        """Under the plan, with a leader up to the model's `point`."""
        tip = self.plan.at(point)
        edge = self.plan.place[1] - self.deep / 2
        leader(self.sheet, tip, tail=np.array([tip[0], edge - _TAG_LEADER]))
        self.sheet.text(tip[0], edge - _TAG_BASELINE, tag, align="centre")

    def add_captions(self, section_level: float) -> None:
        plan_level = self.plan.place[1] + self.deep / 2 + _PLAN_CAPTION
        caption(self.sheet, VIEWS_X, y=plan_level, text="PLAN (+X right, +Y up)")
        caption(self.sheet, VIEWS_X, y=section_level, text="SECTION at Y = 0")

    def add_hole_table(self, part: Part, units: Units, axes: Floats, origin: Floats) -> None:
        """In the part's own frame, which has these `axes` (3, 3) and this `origin`."""
        rows = hole_table(part, units, pose=np.c_[axes, -axes @ origin])
        self.sheet.table(LEFT, top=_TABLE_TOP, rows=rows, width=TABLE_WIDTH)


def fitting_views(
    size: Floats, middle: Floats, axes: Floats, top: float, gap: float
) -> FittingViews:
    """On a new sheet, for a part of this `size` (3,) along its own `axes` (3, 3), about `middle`.

    The views' room reaches up to the level `top`, and they stand `gap` apart.
    """
    length, width, height = size
    sheet = Sheet(scale_for([length, height + width], [_ROOM_WIDTH, _ROOM_HEIGHT]))
    wide, deep, tall = sheet.scale * size
    y = top - (_ROOM_HEIGHT - tall - deep) / 2 - deep / 2
    plan = DrawingView(
        sheet=sheet, place=np.array([VIEWS_X, y]), origin=middle, right=axes[0], up=axes[1]
    )
    side = replace(plan, place=np.array([VIEWS_X, y - (deep + tall) / 2 - gap]), up=Z_AXIS)
    return FittingViews(plan=plan, side=side, wide=wide, deep=deep, tall=tall)
