"""Upright pads on the dish's back, whose tops lie inside its wall."""

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, circle, unit, xyz
from ringfocus.geometry.surface import Surface, offset_height

from .features import Capped, Cylinder, Prism

#: In screw sizes: the width of a boss, and the depth of its thread.
BOSS_WIDTH = 2.2
THREAD_DEPTH = 2.0
# A top keeps this share of the wall from both of its sides.
_COVER = 0.12


def plane_in_wall(plan: Floats, face: Floats, back: Floats) -> tuple[Floats, Floats] | None:
    """A point and the normal of a plane that stays in a wall, or None if none does.

    `face` and `back` (n,) are the heights of the wall's two sides over `plan` (n, 2).
    """
    middle = plan.mean(axis=0)
    terms = np.c_[plan - middle, np.ones(len(plan))]
    fit = np.linalg.lstsq(terms, (face + back) / 2)[0]
    slope_x, slope_y, level = fit
    depth_shares = (terms @ fit - back) / (face - back)
    if np.ptp(depth_shares) > 1 - 2 * _COVER:
        return None
    level += (0.5 - (depth_shares.max() + depth_shares.min()) / 2) * np.mean(face - back)
    return xyz(middle[0], middle[1], level), unit(xyz(-slope_x, -slope_y, 1))


def plane_under(plan: Floats, heights: Floats, middle: Floats) -> tuple[Floats, Floats]:
    """A point over `middle`, and the normal, of a plane that lies close under these points."""
    terms = np.c_[plan - middle, np.ones(len(plan))]
    fit = np.linalg.lstsq(terms, heights)[0]
    slope_x, slope_y, level = fit
    level -= (terms @ fit - heights).max()
    return xyz(middle[0], middle[1], level), unit(xyz(-slope_x, -slope_y, 1))


def capped(pad: Cylinder | Prism, dish: Surface, wall: float, plan: Floats) -> Capped | None:
    """`pad`, which must reach past the face, cut off in the wall over `plan` (n, 2)."""
    back = offset_height(dish, x=plan[:, 0], y=plan[:, 1], depth=wall)
    plane = plane_in_wall(plan, dish.at(*plan.T).z, back)
    if plane is None:
        return None
    point, upward = plane
    return Capped(pad, point, upward)


def footprint(centre: Floats, diameter: float) -> Floats:
    """Points (13, 2) in plan: round a boss, and at its middle."""
    ring = circle(diameter / 2, np.arange(12) * np.pi / 6)
    return np.asarray(centre[:2] + np.r_[ring, [[0, 0, 0]]][:, :2])


def boss(dish: Surface, wall: float, foot: Floats, diameter: float) -> Capped | None:
    """A round pad from the point `foot` up into the wall. None if it would break through."""
    plan = footprint(foot, diameter)
    height = float(dish.at(*plan.T).z.max()) + wall - foot[2]
    return capped(
        Cylinder(start=foot, axis=Z_AXIS, diameter=diameter, length=height),
        dish=dish,
        wall=wall,
        plan=plan,
    )
