"""The main reflector as a part: face, back, hub, ribs and bosses."""

from dataclasses import dataclass

from ringfocus.core.vectors import Z_AXIS, xyz
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.features import Capped, Cylinder, Pad, join_patches
from ringfocus.geometry.parts.model.holes import DishFittings, Hole
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import EndMill, Part, Reflector, Role
from ringfocus.geometry.patches import skin
from ringfocus.geometry.quadrants import dish_quadrant
from ringfocus.geometry.surface import Surface, semi_axes

from .hub import FACE_START_SHARE, hub_holes, lip, plan_hub
from .ribs import band_ring, end_mill, rib_pads
from .sizes import DishSizes

#: The share of the model tolerance that a fit may use at its probes. Between them it strays more.
FIT_SHARE = 0.6
# The back is fitted within this share of the wall.
_BACK_TOLERANCE = 0.005
# The thinnest wall is the long semi-axis over this.
_THINNEST_WALL = 2500


@dataclass(frozen=True, kw_only=True)
class DishPlan:
    """The dish, or the centre of one in panels, with its features and the levels of its hub."""

    surface: Surface
    sizes: DishSizes
    top: float
    floor: float
    seat: float
    pads: tuple[Pad, ...]
    holes: tuple[Hole, ...]
    pockets: tuple[Capped, ...] = ()
    pocket_mill: float | None = None


def check_wall_fits(dish: Surface, wall: float) -> None:
    """Refuse a wall that is out of all proportion to the dish."""
    if not dish.semi_long / _THINNEST_WALL <= wall <= dish.semi_short / 2:
        state = "thin" if wall < dish.semi_short / 2 else "thick"
        raise Clash(f"a wall of {wall:g} mm is too {state} for this dish", "main.thickness")


def plan_dish(dish: Surface, sizes: DishSizes, fittings: DishFittings) -> DishPlan:
    """Place the hub and the ribs, beside the `fittings` that the support needs."""
    ribs = rib_pads(dish, sizes)
    hub = plan_hub(dish, sizes, ribs, bosses=fittings.pads)
    foot = hub.seat
    if sizes.is_flat:  # the hub starts inside the plate, so that the seat is one face
        foot = (hub.seat + min(hub.top, hub.floor + sizes.wall)) / 2
    hub_pad = Cylinder(
        start=xyz(0, 0, foot), axis=Z_AXIS, diameter=2 * sizes.hub_radius, length=hub.top - foot
    )
    holes = hub_holes(sizes, seat=hub.seat, thickness=hub.thickness)
    pads = (hub_pad, *ribs, *fittings.pads)
    return DishPlan(
        surface=dish,
        sizes=sizes,
        top=hub.top,
        floor=hub.floor,
        seat=hub.seat,
        pads=pads,
        holes=holes + fittings.holes,
    )


def dish_part(plan: DishPlan, material: Material, tolerance: float) -> Part:
    """The part, with its face fitted within `tolerance` mm."""
    dish = plan.surface
    sizes = plan.sizes
    rim = semi_axes(dish)
    start = FACE_START_SHARE * sizes.hub_radius
    inner = start, start
    back_fit = _BACK_TOLERANCE * sizes.wall
    face_fit = min(FIT_SHARE * tolerance, back_fit)
    surfaces = [(dish_quadrant(dish, inner, rim), face_fit)]
    if sizes.ribs:
        band = band_ring(dish, sizes.ribs)
        surfaces.append(
            (
                dish_quadrant(dish, start=rim, end=band, depth=sizes.wall, drop=sizes.ribs.depth),
                back_fit,
            )
        )
        surfaces.append((dish_quadrant(dish, start=band, end=inner, depth=sizes.wall), back_fit))
    elif not sizes.is_flat:
        surfaces.append((dish_quadrant(dish, start=rim, end=inner, depth=sizes.wall), back_fit))
    # Both ends of the body lie inside the hub, unless a flat back is its end.
    first_z = plan.top - lip(sizes.hub_radius, sizes.wall) / 2
    last_z = plan.seat if sizes.is_flat else (plan.seat + plan.floor) / 2
    body = join_patches(skin(surfaces), first_z, last_z)
    reflector = Reflector(
        surface=dish, inner_radius=sizes.hub_radius, wall=None if sizes.is_flat else sizes.wall
    )
    return Part(
        name="main",
        role=Role.DISH,
        material=material,
        thinnest=sizes.wall,
        body=body,
        pads=plan.pads,
        holes=plan.holes,
        reflector=reflector,
        end_mill=EndMill(plan.pocket_mill or end_mill(sizes), Z_AXIS),
        pockets=plan.pockets,
    )
