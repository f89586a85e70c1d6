"""The metal that an end mill leaves where a rib meets the hub or the rim band."""

import math

import numpy as np

from ringfocus.core.vectors import Floats, norm, unit
from ringfocus.geometry.parts.model.boss import capped
from ringfocus.geometry.parts.model.features import Capped, Prism, upright_prism
from ringfocus.geometry.parts.model.outline import flattened
from ringfocus.geometry.parts.sizes import RibSizes
from ringfocus.geometry.quadrants import Ring
from ringfocus.geometry.surface import Surface, offset_height

# Each arc meets its two walls at this angle, not at a tangent, on which the CAD kernel can fail.
_CROSSING = math.radians(7)


def underside(rib: Prism) -> Floats:
    """Rows of radius and z along a rib's lower edge, from the hub outwards."""
    return rib.outline[: int(np.argmax(rib.outline[:, 0])) + 1]


def gusset(
    dish: Surface, wall: float, ribs: RibSizes, rib: Prism, ring: Ring, radius: float
) -> Capped | None:
    """Both corners of `rib` at the ellipse `ring`, or None if no flat top would lie in the wall."""
    radial, across = rib.frame[0, :2], rib.frame[2, :2]
    crossing = 1 / float(norm(radial / ring))
    way = 1 if crossing < rib.outline[:, 0].max() / 2 else -1  # towards the rib's middle
    turn = math.atan2(radial[1] / ring[1], radial[0] / ring[0]) + np.linspace(-1, 1, 4001)
    from scipy.optimize import brentq

    curve, near = np.c_[np.cos(turn), np.sin(turn)] * ring, radius * math.cos(_CROSSING)

    def corner(side: Floats) -> Floats:
        """Four points of the outline: on the rib, at the corner, on the wall, and within it."""
        offset = (ribs.thickness / 2 + near) * side

        def clearance(run: float) -> float:
            point = run * radial + offset
            sign = way * np.sign(norm(point / ring) - 1)
            return float(sign * norm(curve - point).min() - near)

        reach = 6 * (radius + ribs.thickness)
        ends = (
            (crossing / 2, crossing + reach)
            if way > 0
            else (max(crossing - reach, 0), crossing + reach)
        )
        centre = brentq(clearance, *ends) * radial + offset
        normals = np.array([-side, unit(curve[np.argmin(norm(curve - centre))] - centre)])
        feet = centre + radius * normals
        meeting = centre + np.linalg.solve(normals, [radius, radius])
        feet = meeting + 1.02 * (feet - meeting)
        return np.array(
            [feet[0], meeting, feet[1], feet[1] + min(radius, ribs.band_width) / 3 * normals[1]]
        )

    try:
        outline = np.vstack([corner(across), corner(-across)[::-1]])
    except ValueError:  # the ribs are too crowded for any cutter
        return None
    radii = radius * np.array([0, 1, 0, 0, 0, 0, 1, 0.0])
    plan = flattened(outline, radii, radius)
    foot = np.interp(plan @ radial, *underside(rib).T).min()
    if way < 0:
        foot = min(foot, offset_height(dish, plan[:, 0], plan[:, 1], wall).min() - ribs.depth)
    top = float(dish.at(*plan.T).z.max()) + wall
    return capped(upright_prism(outline, float(foot) - wall / 8, top, radii), dish, wall, plan)
