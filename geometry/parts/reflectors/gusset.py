"""The metal that an end mill leaves where a rib meets the hub or the rim band."""

import math

import numpy as np

from ringfocus.core.vectors import Floats, norm, unit
from ringfocus.geometry.parts.model.boss import capped
from ringfocus.geometry.parts.model.features import Capped, Prism, upright_prism
from ringfocus.geometry.parts.model.outline import flattened
from ringfocus.geometry.quadrants import Ring
from ringfocus.geometry.surface import Surface, offset_height

from .sizes import RibSizes

# Each arc meets its two walls at this angle, not at a tangent, on which the CAD kernel can fail.
_CROSSING = math.radians(7)
# Its straight sides run on by this factor, so that the arc fits between them.
_OVERRUN = 1.02
# The cutter's centre is looked for within this many of its radius plus the rib's thickness.
_SEARCH_REACH = 6
# Of the outline's eight corners, those that the cutter rounds.
_ROUNDED = np.array([0, 1, 0, 0, 0, 0, 1, 0.0])


def underside(rib: Prism) -> Floats:
    """Rows of radius and z along a rib's lower edge, from the hub outwards."""
    return rib.outline[: int(np.argmax(rib.outline[:, 0])) + 1]


def gusset(
    dish: Surface, wall: float, ribs: RibSizes, rib: Prism, ring: Ring, radius: float
) -> Capped | None:
    """The metal in both corners of `rib` at the ellipse `ring`, for a cutter of this `radius`.

    None if no such cutter gets there, or if no flat top would lie in the wall.
    """
    radial = rib.frame[0, :2]
    across = rib.frame[2, :2]
    is_at_hub = 1 / float(norm(radial / ring)) < rib.outline[:, 0].max() / 2
    try:
        left = _corner(ribs, radial, side=across, ring=ring, radius=radius, is_at_hub=is_at_hub)
        right = _corner(ribs, radial, side=-across, ring=ring, radius=radius, is_at_hub=is_at_hub)
    except ValueError:  # the ribs are too crowded for any cutter
        return None
    outline = np.vstack([left, right[::-1]])
    radii = radius * _ROUNDED
    plan = flattened(outline, radii, tolerance=radius)
    foot = np.interp(plan @ radial, *underside(rib).T).min()
    if not is_at_hub:
        foot = min(
            foot, offset_height(dish, x=plan[:, 0], y=plan[:, 1], depth=wall).min() - ribs.depth
        )
    top = float(dish.at(*plan.T).z.max()) + wall
    # It stands a little below the rib, so that their undersides do not nearly meet.
    pad = upright_prism(outline, foot=float(foot) - wall / 8, top=top, radii=radii)
    return capped(pad, dish, wall, plan)


def _corner(
    ribs: RibSizes, radial: Floats, side: Floats, ring: Ring, radius: float, is_at_hub: bool
) -> Floats:
    """Points (4, 2) in plan: on the rib's `side`, at the corner, on the ring, and within it."""
    from scipy.optimize import brentq

    turn = math.atan2(radial[1] / ring[1], radial[0] / ring[0]) + np.linspace(-1, 1, 4001)
    curve = np.c_[np.cos(turn), np.sin(turn)] * ring
    stand_off = radius * math.cos(_CROSSING)
    offset = (ribs.thickness / 2 + stand_off) * side
    free_side = 1 if is_at_hub else -1

    def clearance(run: float) -> float:
        """Between the ring and a cutter that touches the rib this far out."""
        point = run * radial + offset
        sign = free_side * np.sign(norm(point / ring) - 1)
        return float(sign * norm(curve - point).min() - stand_off)

    crossing = 1 / float(norm(radial / ring))
    reach = _SEARCH_REACH * (radius + ribs.thickness)
    nearest = crossing / 2 if is_at_hub else max(crossing - reach, 0)
    centre = brentq(clearance, nearest, crossing + reach) * radial + offset
    to_ring = unit(curve[np.argmin(norm(curve - centre))] - centre)
    normals = np.array([-side, to_ring])
    meeting = centre + np.linalg.solve(normals, [radius, radius])
    touching = centre + radius * normals
    on_rib, on_ring = meeting + _OVERRUN * (touching - meeting)
    buried = on_ring + min(radius, ribs.band_width) / 3 * to_ring
    return np.array([on_rib, meeting, on_ring, buried])
