"""The hub's three levels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS
from ringfocus.geometry.parts.model.bolt_circle import check_spacing
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.features import Capped, Cylinder, Pad, extreme_points
from ringfocus.geometry.parts.model.holes import Hole, Purpose
from ringfocus.geometry.surface import Surface, offset_height, polar_samples

from .sizes import DishSizes

#: The spline faces start at this share of the hub's radius, inside its metal.
FACE_START_SHARE = 0.9


@dataclass(frozen=True, kw_only=True)
class HubPlan:
    """`top` is the hub's flat, `floor` the lowest point of the shell's back, and `seat` datum A."""

    top: float
    floor: float
    seat: float
    thickness: float


def lip(radius: float, wall: float) -> float:
    """How far the hub's flat top stands proud of the face, in mm."""
    return min(wall, radius) / 4


def hub_levels(dish: Surface, radius: float, wall: float) -> tuple[float, float]:
    """The z of the hub's flat top, and of the lowest point of the dish's back."""
    outward = np.linspace(0, 1, 40) ** 2  # closer near the hub, where the face bends most
    grid = polar_samples(
        dish, inner=FACE_START_SHARE * radius, share=outward, azimuth=np.linspace(0, 1.57, 9)
    )
    edge = polar_samples(
        dish, inner=radius, share=np.zeros(1), azimuth=np.linspace(0, np.pi / 2, 9)
    )
    top = max(grid.z[0].max(), edge.z.max()) + lip(radius, wall)
    back = offset_height(dish, x=grid.point[..., 0], y=grid.point[..., 1], depth=wall)
    return float(top), float(back.min())


def plan_hub(
    dish: Surface, sizes: DishSizes, ribs: Sequence[Pad] = (), bosses: Sequence[Pad] = ()
) -> HubPlan:
    """A seat that stands clear of the ribs, and unless its depth is given, of the bosses too."""
    top, floor = hub_levels(dish, sizes.hub_radius, sizes.wall)
    in_the_way: list[Pad] = [it for it in ribs if not isinstance(it, Capped)]
    if not sizes.hub_thickness:
        in_the_way += bosses
    lowest = floor - sizes.ribs.depth if sizes.ribs else floor
    for pad in in_the_way:
        lowest = min(lowest, float(extreme_points(pad)[:, 2].min()))
    # A flat back is the seat itself. Any other stands a wall clear, and a quarter at the least.
    relief = 0 if sizes.is_flat else sizes.wall
    thickness = sizes.hub_thickness or round_up(top - lowest + relief)
    if top - thickness > lowest - relief / 4:
        raise Clash(
            "the seat does not stand clear of the dish's back", "hub.thickness", "main.thickness"
        )
    return HubPlan(top=top, floor=floor, seat=top - thickness, thickness=thickness)


def hub_holes(sizes: DishSizes, seat: float, thickness: float) -> tuple[Hole, ...]:
    """The dowel's hole and slot, the bolts' holes, and then any bore for the feed."""
    holes = sizes.hub_bolts.holes(seat, Z_AXIS, thickness, blind=False, slot=True, joint="hub")
    check_spacing(
        holes, table="hub", edge=sizes.hub_radius, bore=sizes.bore, is_printed=sizes.is_printed
    )
    if not sizes.bore:
        return holes
    bore = Cylinder(start=seat * Z_AXIS, axis=Z_AXIS, diameter=sizes.bore, length=thickness)
    return *holes, Hole(purpose=Purpose.FEED_BORE, shape=bore, handles=1, fit="H8")
