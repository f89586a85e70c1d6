"""The hub's three levels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.features import Capped, Pad, extreme_points
from ringfocus.geometry.surface import Surface, offset_height, polar_samples

if TYPE_CHECKING:
    from ringfocus.geometry.parts.sizes import Sizes

#: The spline faces start at this share of the hub's radius, inside its metal.
FACE_START_SHARE = 0.9


@dataclass(frozen=True)
class HubPlan:
    """`top` is the hub's flat, `floor` the lowest point of the shell's back, and `seat` datum A."""

    top: float
    floor: float
    seat: float
    thickness: float


def lip(radius: float, wall: float) -> float:
    return min(wall, radius) / 4


def hub_levels(dish: Surface, radius: float, wall: float) -> tuple[float, float]:
    """The hub's flat top, just proud of the face, and the lowest point of the back."""
    grid = polar_samples(
        dish, FACE_START_SHARE * radius, np.linspace(0, 1, 40) ** 2, np.linspace(0, 1.57, 9)
    )
    x, y = grid.point[..., 0], grid.point[..., 1]
    edge = polar_samples(dish, radius, np.zeros(1), np.linspace(0, np.pi / 2, 9))
    top = max(grid.z[0].max(), edge.z.max()) + lip(radius, wall)
    return float(top), float(offset_height(dish, x, y, wall).min())


def hub_plan(
    dish: Surface, sizes: "Sizes", ribs: Sequence[Pad] = (), bosses: Sequence[Pad] = ()
) -> HubPlan:
    """A seat that stands clear of the ribs, and unless its depth is given, of the bosses too."""
    wall = sizes.wall
    top, floor = hub_levels(dish, sizes.hub_radius, wall)
    pads = [
        *(it for it in ribs if not isinstance(it, Capped)),
        *(() if sizes.hub_thickness else bosses),
    ]
    lows = (float(extreme_points(pad)[:, 2].min()) for pad in pads)
    lowest = min([floor - (sizes.ribs.depth if sizes.ribs else 0), *lows])
    # A flat back is the seat itself. Any other seat stands clear of all that is around it.
    relief = 0 if sizes.is_flat else wall / 4
    thickness = sizes.hub_thickness or round_up(top - lowest + 4 * relief)
    if top - thickness > lowest - relief:
        raise Clash(
            "the seat does not stand clear of the dish's back", "hub.thickness", "main.thickness"
        )
    return HubPlan(top, floor, top - thickness, thickness)
