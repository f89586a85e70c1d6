"""The centre of a dish in panels: a solid plate, or a wall with ribs between its pockets."""

import itertools
from collections.abc import Iterator

import numpy as np

from ringfocus.core.vectors import Ints, norm, unit, xyz
from ringfocus.geometry.parts.model.member import bar_section
from ringfocus.geometry.parts.panels.pockets import SPOKES, Pocketing, pocketing
from ringfocus.geometry.parts.panels.splice import Splice
from ringfocus.geometry.parts.reflectors.dish import DishPlan
from ringfocus.geometry.surface import Surface, deviation, offset_height, polar_samples, rim_points

from .elements import Bar, Skin, ring_triangles, solid_plate

_RINGS = 8
_SPOKES = 64


def centre_skin(centre: DishPlan, splice: Splice, fineness: float) -> Skin:
    """Its nodes run ring by ring from the hub, so the last `held` of them are on its edge."""
    if found := pocketing(centre, splice):
        return _ribbed(centre, found, fineness)
    rings = round(_RINGS * fineness) + 1
    spokes = 4 * round(_SPOKES / 4 * fineness)
    face = polar_samples(
        centre.surface,
        inner=centre.sizes.hub_radius,
        share=np.linspace(0, 1, rings),
        azimuth=np.arange(spokes) * 2 * np.pi / spokes,
    )
    middle, thickness = solid_plate(face, centre.seat)
    triangles = ring_triangles(rings, spokes)
    return Skin(
        nodes=middle.reshape(-1, 3),
        triangles=triangles,
        thickness=thickness.ravel()[triangles].mean(axis=1),
        bars=[],
        held=spokes,
    )


def _ribbed(centre: DishPlan, pockets: Pocketing, fineness: float) -> Skin:
    """The last ring of nodes lies along the middle of the band."""
    face = centre.surface
    cells = max(round(_SPOKES / SPOKES * fineness), 2)
    steps = np.arange(cells)[:, None] / cells
    corners = pockets.corners[:, :, None]
    ribs = corners + steps * (np.roll(corners, -1, axis=1) - corners)
    ribs = ribs.reshape(len(corners), -1, 2)
    edge = rim_points(face, np.arctan2(ribs[-1, :, 1], ribs[-1, :, 0]))[:, :2]
    band = norm(edge - ribs[-1]) + pockets.rib / 2
    ribs[-1] = edge - unit(edge) * band[:, None] / 2
    between = [a + steps[..., None] * (b - a) for a, b in itertools.pairwise(ribs)]
    x, y = np.moveaxis(np.vstack([*between, ribs[-1:]]), -1, 0)
    wall = _mean_floor(face, pockets)
    nodes = xyz(x, y, offset_height(face, x=x, y=y, depth=wall / 2)).reshape(-1, 3)
    index = np.arange(x.size).reshape(x.shape)

    def bars_along(line: Ints, width: float) -> Iterator[Bar]:
        for pair in itertools.pairwise(line.tolist()):
            ends = nodes[list(pair)]
            depth = float(ends[:, 2].mean()) - wall / 2 - centre.seat
            ends[:, 2] -= (wall + depth) / 2
            yield Bar(ends=ends, nodes=pair, section=bar_section(depth, width))

    bars = [bar for spoke in index.T[::cells] for bar in bars_along(spoke, pockets.rib)]
    for ring, width in ((cells, pockets.rib), (-1, float(band.mean()))):
        bars += bars_along(np.r_[index[ring], index[ring, 0]], width)
    triangles = ring_triangles(*x.shape)
    return Skin(
        nodes=nodes,
        triangles=triangles,
        thickness=np.full(len(triangles), wall),
        bars=bars,
        held=x.shape[1],
    )


def _mean_floor(face: Surface, pockets: Pocketing) -> float:
    """The wall over the middles of the pockets."""
    return -float(deviation(face, np.array([it.point for it in pockets.pockets])).mean())
