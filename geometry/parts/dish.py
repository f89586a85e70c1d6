"""The main reflector as a part: face, back, hub, ribs and lugs."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, xyz
from ringfocus.geometry.patches import skin
from ringfocus.geometry.quadrants import dish_quadrant
from ringfocus.geometry.surface import Surface, offset_height, polar_samples, semi_axes

from .bolt_circle import check_spacing
from .clash import Clash
from .features import Cylinder, Hole, Pad, join_patches
from .material import Material
from .part import Part, Reflector, Role
from .ribs import band_ring, rib_pads
from .sizes import Sizes
from .support import Support

#: The spline faces start at this share of the hub's radius, inside its metal.
FACE_START_SHARE = 0.9
#: The share of the model tolerance that a fit may use at its probes. Between them it strays more.
FIT_SHARE = 0.6
_BACK_TOLERANCE = 0.005  # of the wall


@dataclass(frozen=True)
class DishPlan:
    """The dish's features, and three levels in z.

    `top` is the hub's flat, `floor` the lowest point of the shell's back, and `seat` datum A.
    """

    top: float
    floor: float
    seat: float
    pads: tuple[Pad, ...]
    holes: tuple[Hole, ...]


def hub_levels(dish: Surface, radius: float, wall: float) -> tuple[float, float]:
    """The hub's flat top, just proud of the face, and the lowest point of the back."""
    grid = polar_samples(
        dish, FACE_START_SHARE * radius, np.linspace(0, 1, 40) ** 2, np.linspace(0, 1.57, 9)
    )
    x, y = grid.point[..., 0], grid.point[..., 1]
    edge = polar_samples(dish, radius, np.zeros(1), np.linspace(0, np.pi / 2, 9))
    top = max(grid.z[0].max(), edge.z.max()) + _lip(radius, wall)
    return float(top), float(offset_height(dish, x, y, wall).min())


def plan_dish(dish: Surface, sizes: Sizes, support: Support | None) -> DishPlan:
    wall, radius = sizes.wall, sizes.hub_radius
    if not dish.semi_long / 2500 <= wall <= dish.semi_short / 2:
        state = "thin" if wall < dish.semi_short / 2 else "thick"
        raise Clash(f"a wall of {wall:g} mm is too {state} for this dish", "main.thickness")
    top, floor = hub_levels(dish, radius, wall)
    pads, holes = support.dish_features() if support else ((), ())
    pads = (*(rib_pads(dish, wall, radius, sizes.ribs) if sizes.ribs else ()), *pads)
    corners = (pad.skin_points() if isinstance(pad, Cylinder) else pad.corners for pad in pads)
    lowest = min(
        [floor - (sizes.ribs.depth if sizes.ribs else 0), *(c[..., 2].min() for c in corners)]
    )
    # A flat back is the seat itself. Any other seat stands clear of all that is around it.
    relief = 0 if sizes.is_flat and lowest == floor else wall / 4
    thickness = sizes.hub_thickness or round_up(top - lowest + 4 * relief)
    if top - thickness > lowest - relief:
        raise Clash(
            "the seat does not stand clear of the dish's back", "hub.thickness", "main.thickness"
        )
    seat = top - thickness
    # On a flat back the hub starts inside the plate, so that the seat is one face.
    foot = (seat + min(top, floor + wall)) / 2 if sizes.is_flat else seat
    hub = Cylinder(xyz(0, 0, foot), Z_AXIS, 2 * radius, top - foot)
    pattern = sizes.hub_bolts.holes(seat, Z_AXIS, thickness, blind=False, slot=True)
    check_spacing(pattern, "hub", radius, sizes.bore, sizes.least_metal)
    if sizes.bore:
        bore = Cylinder(xyz(0, 0, seat), Z_AXIS, sizes.bore, thickness)
        pattern = (*pattern, Hole("feed bore", bore, 1, "H8"))
    return DishPlan(top, floor, seat, (hub, *pads), (*pattern, *holes))


def dish_part(
    dish: Surface, sizes: Sizes, plan: DishPlan, material: Material, tolerance: float
) -> Part:
    wall, ribs, rim = sizes.wall, sizes.ribs, semi_axes(dish)
    inner, loose = (FACE_START_SHARE * sizes.hub_radius,) * 2, _BACK_TOLERANCE * wall
    surfaces = [(dish_quadrant(dish, inner, rim), min(FIT_SHARE * tolerance, loose))]
    if ribs:
        band = band_ring(dish, ribs)
        surfaces += [(dish_quadrant(dish, rim, band, wall, ribs.depth), loose)]
        surfaces += [(dish_quadrant(dish, band, inner, wall), loose)]
    elif not sizes.is_flat:
        surfaces += [(dish_quadrant(dish, rim, inner, wall), loose)]
    cap = plan.top - _lip(sizes.hub_radius, wall) / 2
    body = join_patches(
        skin(surfaces), cap, plan.seat if sizes.is_flat else (plan.seat + plan.floor) / 2
    )
    reflector = Reflector(dish, sizes.hub_radius, None if sizes.is_flat else wall)
    return Part("main", Role.DISH, material, wall, body, plan.pads, plan.holes, reflector)


def _lip(radius: float, wall: float) -> float:
    return min(wall, radius) / 4
