"""Where a bracket bolts to the dish: two bosses behind the rim, with their threads along z."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, circle
from ringfocus.geometry.parts.model.boss import BOSS_WIDTH, THREAD_DEPTH, boss, footprint, tapped
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import Screw
from ringfocus.geometry.parts.model.features import Hole, Pad, extreme_points
from ringfocus.geometry.parts.reflectors.hub import hub_plan
from ringfocus.geometry.parts.reflectors.ribs import band_ring, end_mill, rib_pads
from ringfocus.geometry.parts.sizes import Sizes
from ringfocus.geometry.surface import Surface, offset_height, rim_fraction


@dataclass(frozen=True)
class RimSeat:
    """Bosses at two `radii`, flat at `level`. Beside them the rim reaches `rim` and `rim_top`."""

    radii: tuple[float, float]
    level: float
    rim: float
    rim_top: float
    pads: tuple[Pad, ...]
    holes: tuple[Hole, ...]


def rim_seat(
    dish: Surface,
    sizes: Sizes,
    azimuth: float,
    bolt: Screw,
    width: float,
    joint: str,
    is_bolted: bool,
) -> RimSeat:
    """For a bracket `width` wide. A flat back needs no bosses: it is the seat."""
    radial, diameter, wall = circle(1.0, np.array(azimuth)), BOSS_WIDTH * bolt.size, sizes.wall
    gap = 1.1 * max(end_mill(sizes) if sizes.ribs else 0, bolt.size)
    turn = azimuth + np.linspace(-1, 1, 7) * width / dish.rim_radius(np.array(azimuth))
    edge = dish.at(*circle(dish.rim_radius(turn), turn)[:, :2].T)
    rim = float((edge.point @ radial).max())
    a, b = band_ring(dish, sizes.ribs) if sizes.ribs else (dish.semi_short, dish.semi_long)
    room = diameter + (2 * gap if sizes.ribs else 0.5 * bolt.size)
    room += 2.2 * sizes.panels.border if sizes.panels else 0

    def is_inside(radius: float) -> bool:
        return bool((np.hypot(*(footprint(radius * radial, room) / [a, b]).T) < 1).all())

    outer = next((it for it in np.linspace(rim, 0, 400).tolist() if is_inside(it)), 0)
    radii = round(outer - diameter - gap, 2), round(outer, 2)
    if radii[0] - diameter / 2 < sizes.hub_radius + bolt.size / 2:
        raise Clash("a bracket this large reaches the hub", "support.strut_diameter")
    if sizes.is_flat:
        level, pads = hub_plan(dish, sizes).seat, []
        _check_depth(dish, level, radii[0] * radial, bolt)
    else:
        level = _level(dish, sizes, radial, radii[0] - diameter, rim, width, bolt)
        pads = [boss(dish, wall, it * radial + level * Z_AXIS, diameter) for it in radii]
    if None in pads:
        raise Clash("a boss this large breaks the wall", "support.strut_diameter", "main.thickness")
    feet = [it * radial + level * Z_AXIS for it in radii] if is_bolted else []
    holes = tuple(tapped("bracket", it, bolt, f"{joint} {k}") for k, it in enumerate(feet))
    return RimSeat(radii, level, rim, float(edge.z.max()), tuple(filter(None, pads)), holes)


def _level(
    dish: Surface, sizes: Sizes, radial: Floats, heel: float, rim: float, width: float, bolt: Screw
) -> float:
    """Low enough for a whole thread below the wall, and for the bracket to pass under any rib."""
    across = np.cross(Z_AXIS, radial)
    plan = np.linspace(heel, rim, 12)[:, None, None] * radial + np.outer(
        [-0.6, 0, 0.6], width * across
    )
    back = offset_height(dish, plan[..., 0], plan[..., 1], sizes.wall)
    level = float(back.min()) - THREAD_DEPTH * bolt.size
    if panels := sizes.panels:
        near = plan[:, :, :2][
            rim_fraction(dish, plan) > 1 - 1.5 * panels.flange / dish.semi_short - 0.03
        ]
        face = dish.at(*near.T)
        level = min(
            level,
            float((face.z - (1.1 * sizes.wall + panels.depth) / face.normal[:, 2]).min())
            - panels.depth / 8,
        )
    if ribs := sizes.ribs:
        a, b = band_ring(dish, ribs)
        under_band = np.hypot(plan[..., 0] / a, plan[..., 1] / b) > 1 - (rim - heel) / 6 / a
        lows = [back[under_band].min() - ribs.depth]
        for pad in rib_pads(dish, sizes):
            points = extreme_points(pad)
            is_near = np.abs(points @ across) < width + ribs.thickness + end_mill(sizes)
            if (is_near & (points @ radial > heel)).any():
                lows.append(back.min() - 1.5 * ribs.depth)
        level = min(level, min(lows) - sizes.wall / 4)
    return float(np.floor(level * 100) / 100)


def _check_depth(dish: Surface, level: float, place: Floats, bolt: Screw) -> None:
    plan = footprint(place, bolt.size)
    if dish.at(*plan.T).z.min() - level < (THREAD_DEPTH + 0.5) * bolt.size:
        raise Clash(
            "a bracket's thread breaks the face", "support.strut_diameter", "main.thickness"
        )
