"""A formed dish as shells: the skin, its rim and any backing dish, held at the hub's flange."""

import numpy as np

from ringfocus.core.vectors import Floats
from ringfocus.geometry.parts.formed.moulds import right_round
from ringfocus.geometry.parts.formed.plan import FormedPlan
from ringfocus.geometry.patches import ParametricSurface
from ringfocus.geometry.quadrants import Ring, dish_quadrant
from ringfocus.geometry.surface import semi_axes

from .elements import Skin, grid_triangles

# Rings of cells: from the flange to the backing dish's land, across that land, and on to the edge.
_INNER_RINGS = 18
_LAND_RINGS = 2
_OUTER_RINGS = 9
# Round the rim's bend and down its skirt; and along the backing dish's flank.
_BEND_RINGS = 3
_SKIRT_RINGS = 3
_FLANK_RINGS = 24
_SPOKES = 112
# Rings crowd towards the hub by this power, where the shell bends most.
_GRADING = 1.4
# A single sheet bends almost without stretching, which flat triangles follow only when small.
_SINGLE_SHEET_FINER = 2.0


def formed_skin(plan: FormedPlan, fineness: float) -> Skin:
    """Along its land, the backing dish adds its thickness to the skin's."""
    sizes = plan.sizes
    if not sizes.backing and not sizes.core:
        fineness *= _SINGLE_SHEET_FINER
    v = np.linspace(0, 1, round(_SPOKES / 4 * fineness) + 1)

    def steps(count: int) -> Floats:
        return np.linspace(0, 1, max(round(count * fineness), 2) + 1)

    def rings(surface: ParametricSurface, s: Floats) -> list[Floats]:
        return [right_round(it) for it in surface(s, v)]

    def between(start: Ring, end: Ring, s: Floats) -> list[Floats]:
        return rings(dish_quadrant(plan.face, start, end, depth=sizes.wall / 2), s)

    flange = sizes.flange_radius, sizes.flange_radius
    edge = semi_axes(plan.face)
    if backed := sizes.backing:
        face = between(flange, backed.start, steps(_INNER_RINGS) ** _GRADING)
        land = range(len(face) - 1, len(face) - 1 + _LAND_RINGS)
        face += between(backed.start, backed.end, np.linspace(0, 1, _LAND_RINGS + 1))[1:]
        face += between(backed.end, edge, steps(_OUTER_RINGS))[1:]
    else:
        face = between(flange, edge, steps(_INNER_RINGS + _OUTER_RINGS) ** _GRADING)
        land = range(0)
    turned_back = []
    if rim := plan.rim:
        bend, skirt = rim.outside(depth=sizes.wall / 2)
        turned_back = rings(bend, steps(_BEND_RINGS)[1:]) + rings(skirt, steps(_SKIRT_RINGS)[1:])
    flank = []
    if backing := plan.backing:
        # Closer at both ends, where it is rounded.
        crowded = (1 - np.cos(np.pi * steps(_FLANK_RINGS))) / 2
        flank = rings(backing.flank(sizes.sheet / 2), crowded)
        # It ends on the skin's own ring, and gets there gradually.
        miss = face[land[0]] - flank[-1]
        flank = [ring + share * miss for ring, share in zip(flank, crowded, strict=True)][:-1]

    # The rings that are held come first.
    spokes = len(face[0])
    every = [*flank[:1], *face, *turned_back, *flank[1:]]
    index = np.arange(len(every) * spokes).reshape(-1, spokes)
    index = np.c_[index, index[:, 0]]
    first = len(flank[:1])
    of_skin = index[first : first + len(face) + len(turned_back)]
    triangles = [grid_triangles(of_skin)]
    is_on_land = np.isin(triangles[0], of_skin[land.start : land.stop + 1]).all(axis=1)
    thickness = [sizes.sheet * np.where(is_on_land | bool(sizes.core), 2, 1)]
    if flank:
        of_flank = np.vstack([index[:1], index[first + len(of_skin) :], of_skin[land[0]]])
        triangles.append(grid_triangles(of_flank))
        thickness.append(np.full(len(triangles[1]), sizes.sheet))
    return Skin(
        nodes=np.vstack(every),
        triangles=np.vstack(triangles),
        thickness=np.concatenate(thickness),
        bars=[],
        held=(first + 1) * spokes,
        material=sizes.material,
        core=sizes.core,
        sheltered=sum(len(it) for it in triangles[1:]),
        on_face=(first + len(face)) * spokes,
    )
