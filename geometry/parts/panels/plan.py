"""From a dish and its stock to panels: their names, their splices, and which are alike."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ringfocus.core.vectors import circle, turn_about_z, xyz
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.features import Cylinder
from ringfocus.geometry.parts.model.holes import DishFittings
from ringfocus.geometry.parts.reflectors.dish import DishPlan, plan_dish
from ringfocus.geometry.parts.reflectors.sizes import DishSizes
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Surface

from .assembly import Panel, PanelPlan, boss_cylinders, boss_feet
from .cutting import Bosses, cut_panels
from .pockets import pocketing
from .seams import CENTRE, Fixing, place_fixings
from .sizes import PanelSizes, centre_thickness
from .slab import back_drop

# Seams keep this many times a border plus a boss's diameter from each boss of the support.
_SEAM_ROOM = 1.3
# The foot on a boss starts this many of its diameters nearer the axis.
_HEEL = 0.55


def plan_panels(
    dish: Surface, sizes: DishSizes, panels: PanelSizes, fittings: DishFittings
) -> PanelPlan:
    """Cut the dish, with seams that keep clear of the support's `fittings`."""
    bosses = boss_cylinders(fittings.pads)
    cutting = cut_panels(dish, sizes, panels, bosses=_in_first_quadrant(bosses, panels))
    rings = []
    for k in range(len(cutting.seams)):
        in_ring = enumerate(cutting.sectors(k, margin=panels.gap / 2), 1)
        rings.append({f"panel-{_ring_letters(k)}{number}": it for number, it in in_ring})
    outermost = list(rings[-1].values())
    _check_bosses_off_seams(bosses, outermost, panels)
    for it in bosses:
        _check_foot_clears(
            dish, sizes.wall, sizes=panels, ring=outermost, boss=it, width=fittings.foot_width
        )

    sectors = {name: sector for ring in rings for name, sector in ring.items()}
    fixings: dict[str, list[Fixing]] = {name: [] for name in (CENTRE, *sectors)}
    for fixing in place_fixings(dish, sizes.wall, sizes=panels, rings=rings, bosses=bosses):
        fixings[fixing.first].append(fixing)
        fixings[fixing.second].append(fixing)
    sorted_panels = _sorted_into_kinds(dish, sectors, fixings, bosses)
    plan = PanelPlan(
        dish=dish,
        wall=sizes.wall,
        sizes=panels,
        cutting=cutting,
        panels=sorted_panels,
        fixings=fixings,
        fittings=fittings,
    )
    if any(plan.pose(it).share > 1 for it in plan.panels if it.is_original):
        raise Clash("a panel's bosses do not fit the stock", "panels.depth")
    return plan


def plan_centre(panels: PanelPlan, sizes: DishSizes) -> DishPlan:
    """The centre: a pocketed plate, with a seat for each splice of the first ring."""
    thickness = centre_thickness(panels.centre, sizes, panels.sizes)
    solid = replace(sizes, is_flat=True, hub_thickness=thickness)
    centre = plan_dish(panels.centre, solid, DishFittings())
    holes = list(centre.holes)
    for seat in panels.seats(CENTRE):
        if seat.point[2] < centre.seat + panels.sizes.stand_off:
            raise Clash("the centre is too thin for its splices", "hub.thickness")
        holes += [seat.pocket(centre.seat), *seat.holes()]
    centre = replace(centre, holes=tuple(holes))
    if found := pocketing(centre, panels.sizes.splice):
        return replace(centre, pockets=found.pockets, pocket_mill=found.mill)
    return centre


def _in_first_quadrant(bosses: Sequence[Cylinder], panels: PanelSizes) -> Bosses:
    avoided = []
    for it in bosses:
        x, y, _ = np.abs(it.start)
        avoided.append((math.atan2(y, x), _SEAM_ROOM * (panels.border + it.diameter)))
    feet = boss_feet(bosses)
    return Bosses(avoided, np.c_[np.abs(feet[:, :2]), feet[:, 2]])


def _sorted_into_kinds(
    dish: Surface,
    sectors: dict[str, Sector],
    fixings: dict[str, list[Fixing]],
    bosses: Sequence[Cylinder],
) -> tuple[Panel, ...]:
    """Two panels are one part if a turn that keeps the dish brings all of one onto the other."""
    is_round = dish.semi_short == dish.semi_long and _is_turned(dish)
    first_of_kind: dict[object, tuple[str, float]] = {}
    panels = []
    for name, sector in sectors.items():
        turn = sector.start
        if not is_round:
            turn = np.pi if sector.start > np.pi - 1e-9 else 0.0
        screws = [it.seat_of(name).screw for it in fixings[name]]
        screws += [it.start for it in bosses if sector.outside(it.start) < 0]
        turned_back = np.round(screws @ turn_about_z(-turn), 4) + 0.0
        shape = sector.inner, round(sector.end - turn, 7), *sorted(map(tuple, turned_back.tolist()))
        kind, first_turn = first_of_kind.setdefault(shape, (name, turn))
        panels.append(Panel(name=name, sector=sector, kind=kind, turn=turn - first_turn))
    return tuple(panels)


def _check_bosses_off_seams(
    bosses: Sequence[Cylinder], ring: Sequence[Sector], sizes: PanelSizes
) -> None:
    for it in bosses:
        depth_in_panel = -min(sector.outside(it.start) for sector in ring)
        if depth_in_panel < it.diameter / 2 + sizes.flange:
            raise Clash(
                "a strut's bracket lies on a seam", "support.angles", "support.strut_diameter"
            )


def _check_foot_clears(
    dish: Surface,
    wall: float,
    sizes: PanelSizes,
    ring: Sequence[Sector],
    boss: Cylinder,
    width: float,
) -> None:
    """Refuse a foot of this `width` that meets a flange on its way from `boss` to the rim."""
    x, y, level = boss.start
    azimuth = np.arctan2(y, x)
    heel = np.hypot(x, y) - _HEEL * boss.diameter
    toe = dish.rim_radius(azimuth) + width
    run, aside = np.meshgrid(np.linspace(heel, toe, 60), np.linspace(-0.5, 0.5, 5))
    plan = xyz(run, aside * width, 0) @ turn_about_z(azimuth)
    face = dish.at(plan[..., 0], plan[..., 1])
    for sector in ring:
        over_foot = face[sector.outside(plan) < 0]
        back = over_foot.z - back_drop(
            sector, face=over_foot, wall=wall, sizes=sizes, spread=sizes.spread
        )
        if (back < level).any():
            raise Clash(
                "a strut's bracket meets a panel's flange", "support.strut_diameter", "panels.depth"
            )


def _is_turned(dish: Surface) -> bool:
    """Whether a ring on the face is level, as on a surface of revolution."""
    ring = circle(0.6 * dish.semi_long, np.linspace(0, np.pi / 2, 12))
    return bool(np.ptp(dish.at(ring[:, 0], ring[:, 1]).z) < 1e-7)


def _ring_letters(ring: int) -> str:
    """a to y, then za to zy, and so on."""
    return "z" * (ring // 25) + chr(ord("a") + ring % 25)
