"""Where a bracket bolts to the dish: two bosses behind the rim, with their threads along z."""

from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, norm, radial_at
from ringfocus.geometry.parts.formed.moulds import right_round
from ringfocus.geometry.parts.formed.plan import trim_line
from ringfocus.geometry.parts.formed.rim import edge_frame
from ringfocus.geometry.parts.formed.sizes import GLUE, FormedSizes
from ringfocus.geometry.parts.model.boss import (
    BOSS_WIDTH,
    THREAD_DEPTH,
    boss,
    footprint,
    plane_under,
)
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import Screw
from ringfocus.geometry.parts.model.features import Capped, Cylinder, Pad, extreme_points
from ringfocus.geometry.parts.model.holes import Hole, Purpose
from ringfocus.geometry.parts.reflectors.hub import plan_hub
from ringfocus.geometry.parts.reflectors.ribs import band_ring, end_mill, rib_pads
from ringfocus.geometry.parts.support.support import Site
from ringfocus.geometry.surface import Surface, offset_height, rim_fraction, rim_points

# The gap beside a boss is this many times the cutter or the screw, whichever is larger.
_CUTTER_ROOM = 1.1
# On a panel, the circle that must be free round a boss grows by this many of its borders.
_BORDER_ROOM = 2.2
# The back is looked at this share of the bracket's width to either side of its middle.
_BESIDE = 0.6
# A panel's flange is looked for within this many of its widths of the rim, and this share more.
_FLANGE_REACH = 1.5
_RIM_SHARE = 0.03
# A panel's spline back may be this many walls deep at its flange.
_PANEL_WALL = 1.1
# A rib's straight edges may hang this many times its depth below the back.
_RIB_SAG = 1.5
_SKIRT_POINTS = 181


@dataclass(frozen=True, kw_only=True)
class RimSeat:
    """Bosses at two `radii`, flat at z = `level`.

    Beside them the rim reaches `rim` and `rim_top`.
    """

    radii: tuple[float, float]
    level: float
    rim: float
    rim_top: float
    pads: tuple[Pad, ...]
    holes: tuple[Hole, ...]


def rim_seat(
    site: Site, azimuth: float, bolt: Screw, width: float, joint: str, is_bolted: bool
) -> RimSeat:
    """For a bracket `width` mm wide. A flat back needs no bosses: it is the seat."""
    dish = site.antenna.main
    radial = radial_at(azimuth)
    diameter = BOSS_WIDTH * bolt.size
    beside = azimuth + np.linspace(-1, 1, 7) * width / dish.rim_radius(np.array(azimuth))
    edge = rim_points(dish, beside)
    rim = float((edge @ radial).max())
    radii = _boss_radii(site, radial, bolt, rim=rim, width=width)

    if site.dish.is_flat:
        level = plan_hub(dish, site.dish).seat
        _check_depth(dish, level, place=radii[0] * radial, bolt=bolt)
    else:
        level = _level(site, radial, heel=radii[0] - diameter, rim=rim, width=width, bolt=bolt)
    pads = []
    if formed := site.formed:
        reach, foot_z = _skin_edge(dish, formed, radial, width)
        rim = max(rim, reach)
        lowest = min(level - bolt.size, foot_z - 2 * formed.wall)
        level = float(np.floor(lowest * 100) / 100)
        pads.append(_bonded_pad(dish, formed, radial, radii, level=level, width=width))
    holes = []
    for k, radius in enumerate(radii):
        foot = radius * radial + level * Z_AXIS
        if not (site.dish.is_flat or site.formed):
            pad = boss(dish, site.dish.wall, foot, diameter)
            if pad is None:
                raise Clash(
                    "a boss this large breaks the wall", "support.strut_diameter", "main.thickness"
                )
            pads.append(pad)
        if is_bolted:
            depth = THREAD_DEPTH * bolt.size
            shape = Cylinder(
                start=foot, axis=Z_AXIS, diameter=bolt.tap_hole, length=depth, joint=f"{joint} {k}"
            )
            holes.append(Hole(purpose=Purpose.BRACKET_THREAD, shape=shape, handles=0, thread=bolt))
    return RimSeat(
        radii=radii,
        level=level,
        rim=rim,
        rim_top=float(edge[:, 2].max()),
        pads=tuple(pads),
        holes=tuple(holes),
    )


def _skin_edge(
    dish: Surface, formed: FormedSizes, radial: Floats, width: float
) -> tuple[float, float]:
    """Within `width` of a strut's plane: how far the skin reaches, and its trim line's lowest z."""
    v = np.linspace(0, 1, _SKIRT_POINTS)
    trim = right_round(trim_line(dish, formed, v))
    outermost = trim
    if not formed.rim:  # its edge is square to the face, so that its back stands out
        edge, _ = edge_frame(dish, v)
        outermost = right_round(edge.point - formed.wall * edge.normal)
    aside = np.abs(trim @ np.cross(Z_AXIS, radial))
    is_beside = (aside <= width + norm(np.diff(trim, axis=0)).max()) & (trim @ radial > 0)
    return float((outermost[is_beside] @ radial).max()), float(trim[is_beside, 2].min())


def _bonded_pad(
    dish: Surface,
    formed: FormedSizes,
    radial: Floats,
    radii: tuple[float, float],
    level: float,
    width: float,
) -> Capped:
    """A block under both screws.

    Its flat top leaves a film of glue where the skin comes nearest.
    """
    middle = np.mean(radii) * radial
    travel = (radii[1] - radii[0]) / 2 * radial
    outline = Cylinder(start=middle, axis=Z_AXIS, diameter=width, length=1, travel=travel)
    plan = np.vstack([outline.skin_points()[0], middle + np.outer([-1, 0, 1], travel)])
    if formed.backing and norm(plan[:, :2] / formed.backing.end).min() < 1:
        raise Clash(
            "a bracket's pad meets the backing dish", "support.strut_diameter", "formed.backing"
        )
    back = offset_height(dish, x=plan[:, 0], y=plan[:, 1], depth=formed.wall + GLUE)
    point, upward = plane_under(plan[:, :2], back, middle[:2])
    block = replace(
        outline, start=middle + level * Z_AXIS, length=float(back.max()) - level + width
    )
    return Capped(block, point, upward)


def _boss_radii(
    site: Site, radial: Floats, bolt: Screw, rim: float, width: float
) -> tuple[float, float]:
    """The inner and the outer: as far out as leaves room beside the rim, its band or a flange."""
    dish = site.antenna.main
    ribs = site.dish.ribs
    diameter = BOSS_WIDTH * bolt.size
    if ribs:
        gap = _CUTTER_ROOM * max(end_mill(site.dish), bolt.size)
        limit = band_ring(dish, ribs)
        room = diameter + 2 * gap
    else:
        gap = _CUTTER_ROOM * bolt.size
        limit = dish.semi_short, dish.semi_long
        room = diameter + bolt.size / 2
    if site.formed:  # a pad is as wide as its bracket
        room = max(room, width + 2 * site.formed.wall)
    if site.panels:
        room += _BORDER_ROOM * site.panels.border

    def is_inside(radius: float) -> bool:
        x, y = (footprint(radius * radial, room) / limit).T
        return bool((np.hypot(x, y) < 1).all())

    outer = next(filter(is_inside, np.linspace(rim, 0, 400).tolist()), 0)
    inner = round(outer - diameter - gap, 2)
    if inner - diameter / 2 < site.dish.hub_radius + bolt.size / 2:
        raise Clash("a bracket this large reaches the hub", "support.strut_diameter")
    return inner, round(outer, 2)


def _level(site: Site, radial: Floats, heel: float, rim: float, width: float, bolt: Screw) -> float:
    """A z low enough for a whole thread below the wall, and to pass under any rib or flange."""
    dish = site.antenna.main
    wall = site.dish.wall
    across = np.cross(Z_AXIS, radial)
    sides = np.outer([-_BESIDE, 0, _BESIDE], width * across)
    plan = np.linspace(heel, rim, 12)[:, None, None] * radial + sides
    back = offset_height(dish, x=plan[..., 0], y=plan[..., 1], depth=wall)
    level = float(back.min()) - THREAD_DEPTH * bolt.size
    if panels := site.panels:
        flange_from = 1 - _FLANGE_REACH * panels.flange / dish.semi_short - _RIM_SHARE
        x, y, _ = plan[rim_fraction(dish, plan) > flange_from].T
        face = dish.at(x, y)
        flange_foot = face.z - (_PANEL_WALL * wall + panels.depth) / face.normal[:, 2]
        level = min(level, float(flange_foot.min()) - panels.depth / 8)
    if ribs := site.dish.ribs:
        a, b = band_ring(dish, ribs)
        under_band = np.hypot(plan[..., 0] / a, plan[..., 1] / b) > 1 - (rim - heel) / 6 / a
        lowest = back[under_band].min() - ribs.depth
        for pad in rib_pads(dish, site.dish):
            points = extreme_points(pad)
            is_near = np.abs(points @ across) < width + ribs.thickness + end_mill(site.dish)
            if (is_near & (points @ radial > heel)).any():
                lowest = min(lowest, back.min() - _RIB_SAG * ribs.depth)
        level = min(level, lowest - wall / 4)
    return float(np.floor(level * 100) / 100)


def _check_depth(dish: Surface, level: float, place: Floats, bolt: Screw) -> None:
    """Half a screw size of metal must stay over a thread in a flat back."""
    plan = footprint(place, bolt.size)
    if dish.at(*plan.T).z.min() - level < (THREAD_DEPTH + 0.5) * bolt.size:
        raise Clash(
            "a bracket's thread breaks the face", "support.strut_diameter", "main.thickness"
        )
