"""Upright pads on the dish's back, whose tops lie inside its wall."""

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, circle, unit, xyz
from ringfocus.geometry.surface import Surface, offset_height

from .fasteners import Screw
from .features import Capped, Cylinder, Hole, Prism

#: A boss is this many screw sizes wide, and its thread this many deep.
BOSS_WIDTH, THREAD_DEPTH = 2.2, 2.0
# A top keeps this share of the wall from both of its sides.
_COVER = 0.12


def wall_cap(dish: Surface, wall: float, plan: Floats) -> tuple[Floats, Floats] | None:
    """A point and the normal of a plane that lies in the wall over all of `plan` (n, 2), if any."""
    back = offset_height(dish, plan[:, 0], plan[:, 1], wall)
    return plane_between(plan, dish.at(*plan.T).z, back)


def plane_between(plan: Floats, face: Floats, back: Floats) -> tuple[Floats, Floats] | None:
    """`wall_cap`, from the heights (n,) of the wall's two sides."""
    middle = plan.mean(axis=0)
    terms = np.c_[plan - middle, np.ones(len(plan))]
    slope_x, slope_y, level = fit = np.linalg.lstsq(terms, (face + back) / 2)[0]
    shares = (terms @ fit - back) / (face - back)
    if np.ptp(shares) > 1 - 2 * _COVER:
        return None
    level += (0.5 - (shares.max() + shares.min()) / 2) * np.mean(face - back)
    return xyz(middle[0], middle[1], level), unit(xyz(-slope_x, -slope_y, 1))


def capped(pad: Cylinder | Prism, dish: Surface, wall: float, plan: Floats) -> Capped | None:
    """`pad`, which must reach past the face, cut off in the wall over `plan`."""
    cap = wall_cap(dish, wall, plan)
    return Capped(pad, *cap) if cap else None


def footprint(centre: Floats, diameter: float) -> Floats:
    """Points (n, 2) round a boss, and at its middle."""
    return np.asarray(
        centre[:2] + np.r_[circle(diameter / 2, np.arange(12) * np.pi / 6), [[0, 0, 0]]][:, :2]
    )


def boss(dish: Surface, wall: float, foot: Floats, diameter: float) -> Capped | None:
    plan = footprint(foot, diameter)
    height = float(dish.at(*plan.T).z.max()) + wall - foot[2]
    return capped(Cylinder(foot, Z_AXIS, diameter, height), dish, wall, plan)


def tapped(purpose: str, foot: Floats, bolt: Screw, joint: str) -> Hole:
    """A blind thread, drilled upwards."""
    shape = Cylinder(foot, Z_AXIS, bolt.tap_hole, THREAD_DEPTH * bolt.size, joint=joint)
    return Hole(purpose, shape, 0, bolt.thread)
