"""The pockets in the flat back of the centre, which leave a wall, ribs, and a band round its edge.

Lengths are in mm, and azimuths in radians.
"""

import math
from dataclasses import dataclass

import numpy as np
from manifold3d import CrossSection, JoinType

from ringfocus.core.vectors import Floats
from ringfocus.geometry.parts.model.boss import plane_under
from ringfocus.geometry.parts.model.fasteners import preferred_size
from ringfocus.geometry.parts.model.features import Capped, upright_prism
from ringfocus.geometry.parts.model.outline import largest_radius, without_straights
from ringfocus.geometry.parts.reflectors.dish import DishPlan
from ringfocus.geometry.surface import offset_height, rim_points, semi_axes

from .splice import Splice

#: So many ribs run from the hub to the band.
SPOKES = 16

# A cutter reaches this many of its diameters deep, and a pocket is at least the second wide.
_REACH = 6
_NARROWEST = 1.2
# The ring of rib lies at this share of the way from the hub to the band.
_RING_AT = 0.5
# A pocket is left out unless it is this many walls deep.
_SHALLOWEST = 1.0
_FLOOR_GRID = np.linspace(0, 1, 5)


@dataclass(frozen=True, kw_only=True)
class Pocketing:
    """Ribs of thickness `rib` join the `corners` (ring, spoke, 2).

    Between them lie the `pockets`.
    """

    corners: Floats
    rib: float
    mill: float
    pockets: tuple[Capped, ...]


def pocketing(centre: DishPlan, splice: Splice) -> Pocketing | None:
    """None if the centre is too small or too thin to be worth it."""
    face = centre.surface
    wall = centre.sizes.wall
    depth = float(rim_points(face, np.array(np.pi / 2))[2]) - centre.seat
    mill = preferred_size(depth / _REACH)
    band = splice.pin_at + splice.pocket_width / 2 + wall
    hub = (centre.sizes.hub_radius + wall / 2) / math.cos(np.pi / SPOKES)
    short, long = (it - band for it in semi_axes(face))
    if short <= hub:
        return None
    # No rib lies on an axis, so that a drawing's sections show the pockets.
    turn = (np.arange(SPOKES + 1) + 1 / 2) * 2 * np.pi / SPOKES
    rings = [[hub + it * (short - hub), hub + it * (long - hub)] for it in (0, _RING_AT, 1)]
    corners = np.array([np.c_[np.cos(turn), np.sin(turn)] * it for it in rings])
    pockets = []
    for ring, spoke in np.ndindex(len(rings) - 1, SPOKES):
        cell = corners[[ring, ring + 1, ring + 1, ring], [spoke, spoke, spoke + 1, spoke + 1]]
        pocket = _pocket(centre, cell, mill)
        if pocket is None:
            return None
        pockets.append(pocket)
    return Pocketing(corners=corners[:, :-1], rib=wall, mill=mill, pockets=tuple(pockets))


def _pocket(centre: DishPlan, cell: Floats, mill: float) -> Capped | None:
    """Within the middles (4, 2) of its ribs.

    Its flat floor leaves a wall where that is thinnest.
    """
    wall = centre.sizes.wall
    inset = CrossSection([cell]).offset(-wall / 2, JoinType.Miter, _NARROWEST * SPOKES)
    outline = _wide_enough(inset, mill)
    if outline is None:
        return None
    across = np.linspace(cell[:2], cell[:1:-1], len(_FLOOR_GRID))
    plan = np.linspace(across[:, 0], across[:, 1], len(_FLOOR_GRID)).reshape(-1, 2)
    back = offset_height(centre.surface, x=plan[:, 0], y=plan[:, 1], depth=wall)
    middle = plan.mean(axis=0)
    point, upward = plane_under(plan, back, middle)
    if back.min() - centre.seat < _SHALLOWEST * wall:
        return None
    radii = np.full(len(outline), mill / 2)
    prism = upright_prism(
        outline, foot=centre.seat - wall, top=float(back.max()) + wall, radii=radii
    )
    return Capped(prism, point, upward)


def _wide_enough(inset: CrossSection, mill: float) -> Floats | None:
    """The outline (n, 2), less any side that the cutter has no room for."""
    middles = inset.offset(-_NARROWEST * mill / 2, JoinType.Miter, SPOKES)
    if middles.is_empty():
        return None
    (outline,) = middles.offset(_NARROWEST * mill / 2, JoinType.Miter, SPOKES).to_polygons()
    outline = without_straights(np.round(outline, 4))
    return outline if largest_radius(outline, np.ones(len(outline))) >= mill / 2 else None
