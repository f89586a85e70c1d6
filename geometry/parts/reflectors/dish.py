"""The main reflector as a part: face, back, hub, ribs and bosses."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, xyz
from ringfocus.geometry.parts.model.bolt_circle import check_spacing
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.features import Cylinder, Hole, Pad, join_patches
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import EndMill, Part, Reflector, Role
from ringfocus.geometry.parts.sizes import Sizes
from ringfocus.geometry.patches import skin
from ringfocus.geometry.quadrants import dish_quadrant
from ringfocus.geometry.surface import Surface, semi_axes

from .hub import FACE_START_SHARE, hub_levels, hub_plan, lip
from .ribs import band_ring, end_mill, rib_pads

#: The share of the model tolerance that a fit may use at its probes. Between them it strays more.
FIT_SHARE = 0.6
_BACK_TOLERANCE = 0.005  # of the wall


@dataclass(frozen=True)
class DishPlan:
    """The dish's features, and the levels of its `HubPlan`."""

    top: float
    floor: float
    seat: float
    pads: tuple[Pad, ...]
    holes: tuple[Hole, ...]


def check_wall(dish: Surface, wall: float) -> None:
    if not dish.semi_long / 2500 <= wall <= dish.semi_short / 2:
        state = "thin" if wall < dish.semi_short / 2 else "thick"
        raise Clash(f"a wall of {wall:g} mm is too {state} for this dish", "main.thickness")


def centre_sizes(centre: Surface, sizes: Sizes, depth: float) -> Sizes:
    """The centre of a dish in panels is a solid plate, which reaches `depth` below the wall."""
    top, floor = hub_levels(centre, sizes.hub_radius, sizes.wall)
    return replace(
        sizes, is_flat=True, hub_thickness=sizes.hub_thickness or round_up(top - floor + depth)
    )


def plan_dish(
    dish: Surface, sizes: Sizes, bosses: Sequence[Pad], holes: Sequence[Hole]
) -> DishPlan:
    wall, radius = sizes.wall, sizes.hub_radius

    ribs = rib_pads(dish, sizes)
    top, floor, seat, thickness = astuple(hub_plan(dish, sizes, ribs, bosses))
    pads = (*ribs, *bosses)
    # On a flat back the hub starts inside the plate, so that the seat is one face.
    foot = (seat + min(top, floor + wall)) / 2 if sizes.is_flat else seat
    hub = Cylinder(xyz(0, 0, foot), Z_AXIS, 2 * radius, top - foot)
    pattern = sizes.hub_bolts.holes(seat, Z_AXIS, thickness, blind=False, slot=True, joint="hub")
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
    cap = plan.top - lip(sizes.hub_radius, wall) / 2
    body = join_patches(
        skin(surfaces), cap, plan.seat if sizes.is_flat else (plan.seat + plan.floor) / 2
    )
    reflector = Reflector(dish, sizes.hub_radius, None if sizes.is_flat else wall)
    mill = EndMill(end_mill(sizes), Z_AXIS)
    return Part(
        "main", Role.DISH, material, wall, body, plan.pads, plan.holes, reflector, None, mill
    )
