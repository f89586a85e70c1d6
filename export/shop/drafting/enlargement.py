"""Two enlarged pieces of a section on the long axis, one over the other on a sheet."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from manifold3d import CrossSection

from ringfocus.core.vectors import Y_AXIS, Z_AXIS, xyz

from .paper import HEADING_HEIGHT, VIEWS_X, caption, sheet_for
from .projection import DrawingView

# They share this room, with this gap for a caption.
_ROOM = 215, 212
_ROOM_TOP = 274
_GAP = 26
_CAPTION = 7


@dataclass(frozen=True, kw_only=True)
class DetailWindow:
    """What is shown: from `left` to `right` in y, and from `foot` to `top` in z, in mm."""

    left: float
    right: float
    foot: float
    top: float

    @property
    def size(self) -> tuple[float, float]:
        return self.right - self.left, self.top - self.foot

    def of(self, cut: CrossSection) -> CrossSection:
        """The part of a section that lies in it."""
        return cut ^ CrossSection.square(self.size).translate((self.left, self.foot))


def stacked_views(windows: Mapping[str, DetailWindow]) -> list[DrawingView]:
    """On a new sheet, each under its caption."""
    widths, heights = np.transpose([it.size for it in windows.values()])
    sheet = sheet_for([widths.max(), heights.sum()], _ROOM)
    level = _ROOM_TOP - (_ROOM[1] - sheet.scale * heights.sum()) / 2
    views = []
    for name, window in windows.items():
        height = sheet.scale * window.size[1]
        caption(sheet, VIEWS_X, y=level + _CAPTION - HEADING_HEIGHT, text=name)
        place = np.array([VIEWS_X, level - height / 2 - HEADING_HEIGHT])
        middle = xyz(0, (window.left + window.right) / 2, (window.foot + window.top) / 2)
        views.append(DrawingView(sheet=sheet, place=place, origin=middle, right=Y_AXIS, up=Z_AXIS))
        level -= height + _GAP
    return views
