"""The ways in which a solid is built. The kernel can fail on one, so each is tried in turn."""

from dataclasses import dataclass
from enum import Enum, auto


class Joining(Enum):
    """The order in which a part's pads meet its body."""

    #: Quickest: every face that meets a spline makes the next boolean slower.
    PADS_FIRST = auto()
    #: Where pads that were joined first leave an edge too short for the kernel.
    CAPPED_LAST = auto()
    #: Where each pad joins the body alone, but a hub and a rib joined first do not.
    AT_ONCE = auto()


@dataclass(frozen=True)
class Recipe:
    """`turn` places each cylinder's seam, in radians: a boolean can fail on an edge near one.

    The kernel samples a face coarsely, and can miss a small boss on a large panel's back, unless
    that `is_tiled`.
    """

    turn: float
    joining: Joining
    is_tiled: bool = False


RECIPES = (
    Recipe(0.2, Joining.PADS_FIRST),
    Recipe(-0.35, Joining.CAPPED_LAST, is_tiled=True),
    Recipe(0.7, Joining.AT_ONCE),
    Recipe(1.1, Joining.PADS_FIRST),
    Recipe(2.6, Joining.CAPPED_LAST, is_tiled=True),
    Recipe(1.9, Joining.AT_ONCE, is_tiled=True),
)
