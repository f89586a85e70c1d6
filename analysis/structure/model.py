"""The centre of a dish in panels: a solid plate, or a wall with ribs between its pockets.

A formed dish as shells: the skin, its rim and any backing dish, held at the hub's flange.

A dish in panels as separate shells, which meet only through their splices.

An antenna's parts as a mesh of shells and a list of beams.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ringfocus.core.vectors import Z_AXIS, Floats, Ints, midpoints, norm, unit, xyz
from ringfocus.geometry.parts.dish import DishPlan, underside
from ringfocus.geometry.parts.features import Prism
from ringfocus.geometry.parts.formed.skin import FormedPlan
from ringfocus.geometry.parts.formed.tooling import mirrored_loop
from ringfocus.geometry.parts.joints import bar_section
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.panels.assembly import SPOKES, PanelPlan, Pocketing, pocketing
from ringfocus.geometry.parts.panels.cutting import CENTRE
from ringfocus.geometry.parts.panels.splices import Splice
from ringfocus.geometry.parts.reflector_sizes import RibSizes
from ringfocus.geometry.parts.supports.base import Support
from ringfocus.geometry.patches import Ring, dish_quadrant
from ringfocus.geometry.splines import ParametricSurface
from ringfocus.geometry.surface import (
    Surface,
    SurfacePoints,
    deviation,
    offset_height,
    polar_samples,
    rim_points,
    semi_axes,
)

from .elements import Bar, Skin, grid_triangles, ring_triangles, solid_plate

_RINGS = 8
_SPOKES = 64

# Rings of cells: from the flange to the backing dish's land, across that land, and on to the edge.
_INNER_RINGS = 18
_LAND_RINGS = 2
_OUTER_RINGS = 9
# Round the rim's bend and down its skirt; and along the backing dish's flank.
_BEND_RINGS = 3
_SKIRT_RINGS = 3
_FLANK_RINGS = 24
_FORMED_SKIN_SPOKES = 112
# Rings crowd towards the hub by this power, where the shell bends most.
_GRADING = 1.4
# A single sheet bends almost without stretching, which flat triangles follow only when small.
_SINGLE_SHEET_FINER = 2.0

# About how many cells the panels share, and the fewest and the most along one side.
_CELLS = 6000
_LEAST = 5
_MOST = 20

# A flange's middle lies this share of its depth below the wall, for the sweep thickens its root.
_FLANGE_CENTROID = 0.42

_FRAME_RINGS = 26
_FRAME_SPOKES = 96
# Rings crowd towards the hub by this power, where the shell bends most.
_FRAME_GRADING = 1.5
# The skin's first node is held, as the hub is.
_HUB_NODE = 0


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
    """Return the last ring of nodes lies along the middle of the band."""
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
    """Return the wall over the middles of the pockets."""
    return -float(deviation(face, np.array([pocket.point for pocket in pockets.pockets])).mean())


def formed_skin(plan: FormedPlan, fineness: float) -> Skin:
    """Along its land, the backing dish adds its thickness to the skin's."""
    sizes = plan.sizes
    if not sizes.backing and not sizes.core:
        fineness *= _SINGLE_SHEET_FINER
    v = np.linspace(0, 1, round(_FORMED_SKIN_SPOKES / 4 * fineness) + 1)

    def steps(count: int) -> Floats:
        return np.linspace(0, 1, max(round(count * fineness), 2) + 1)

    def rings(surface: ParametricSurface, s: Floats) -> list[Floats]:
        return [mirrored_loop(it1) for it1 in surface(s, v)]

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
        sheltered=sum(len(triangle) for triangle in triangles[1:]),
        on_face=(first + len(face)) * spokes,
    )


def panel_skin(plan: PanelPlan, centre: DishPlan, fineness: float) -> Skin:
    middle = centre_skin(centre, plan.sizes.splice, fineness)
    nodes = [middle.nodes]
    triangles = [middle.triangles]
    bars = list(middle.bars)
    walls = [middle.thickness]
    first = len(middle.nodes)
    edges: dict[str, Ints] = {CENTRE: np.arange(first - middle.held, first)}

    # A multiple of five puts a node at each of the usual splices.
    cells = 5 * round(np.clip(fineness * np.sqrt(_CELLS / len(plan.panels)), _LEAST, _MOST) / 5)
    along = np.linspace(0, 1, cells + 1)
    plans = np.array([panel.sector.plan(along[:, None], along) for panel in plan.panels])
    faces = plan.dish.at(plans[..., 0], plans[..., 1])
    for k, panel in enumerate(plan.panels):
        face = faces[k]
        index = first + k * face.z.size + np.arange(face.z.size).reshape(face.z.shape)
        nodes.append((face.point - plan.wall / 2 * face.normal).reshape(-1, 3))
        triangles.append(grid_triangles(index))
        walls.append(np.full(len(triangles[-1]), plan.wall))
        bars += _flanges(plan, face, index)
        edges[panel.name] = _round_the_edge(index)
    points = np.vstack(nodes)
    bars += _splices(plan, points, edges)
    return Skin(
        nodes=points,
        triangles=np.vstack(triangles),
        thickness=np.concatenate(walls),
        bars=bars,
        held=middle.held,
    )


def _round_the_edge(grid: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([grid[0], grid[1:, -1], grid[-1, -2::-1], grid[-2::-1, 0]])


def _flanges(plan: PanelPlan, face: SurfacePoints, index: Ints) -> Iterator[Bar]:
    sizes = plan.sizes
    # The sweep adds a third of its width to the flange's stiffness, and half to its weight.
    section = bar_section(sizes.depth, sizes.flange + sizes.sweep / 3)
    section = replace(section, area=sizes.depth * (sizes.flange + sizes.sweep / 2))
    centres = face.point - xyz(
        0, 0, (plan.wall + _FLANGE_CENTROID * sizes.depth) / face.normal[..., 2]
    )
    line = _round_the_edge(centres)
    for k, nodes in enumerate(itertools.pairwise(_round_the_edge(index).tolist())):
        yield Bar(ends=line[k : k + 2], nodes=nodes, section=section)


def _splices(plan: PanelPlan, points: Floats, edges: dict[str, Ints]) -> Iterator[Bar]:
    """Yield each bends from screw to screw. Its bosses are rigid, and nothing slips."""
    splice = plan.sizes.splice
    section = bar_section(splice.thickness, splice.width)
    for it2 in plan.splices:
        ends = np.array([seat.screw for seat in it2.seats])
        ends -= (splice.shim + splice.thickness / 2) * Z_AXIS
        first, second = (
            int(edges[name][np.argmin(norm(points[edges[name], :2] - it2.seats[0].point[:2]))])
            for name in (it2.first, it2.second)
        )
        yield Bar(ends=ends, nodes=(first, second), section=section)


@dataclass(frozen=True, kw_only=True)
class Frame:
    """A dish's `skin`, with the support's nodes after its own, and the support's bars too.

    Results are given on `face` (ring, spoke), which `share` and `azimuth` place. Each of its points
    follows its `nearest` node, from which it stands `off`. The subreflector hangs on the node
    `carrier`, and the feed on the node `feed`.
    """

    face: SurfacePoints
    share: Floats
    azimuth: Floats
    nearest: Ints
    off: Floats
    skin: Skin
    nodes: Floats
    bars: list[Bar]
    carrier: int | None
    feed: int


def frame_of(layout: Layout, fineness: float = 1) -> Frame:
    """`fineness` scales the number of elements each way."""
    dish = layout.antenna.main
    hub_radius = layout.sizes.dish.hub_radius
    ribs = [pad for pad in layout.dish.pads if isinstance(pad, Prism)]
    share = np.linspace(0, 1, round(_FRAME_RINGS * fineness) + 1) ** _FRAME_GRADING
    azimuth = _spokes(
        dish.semi_short / dish.semi_long, ribs, 4 * round(_FRAME_SPOKES / 4 * fineness)
    )
    face = polar_samples(dish, inner=hub_radius, share=share, azimuth=azimuth)
    skin = None
    if layout.formed:
        skin = formed_skin(layout.formed, fineness)
    elif layout.panels:
        skin = panel_skin(layout.panels, centre=layout.dish, fineness=fineness)
    if skin:
        plan = skin.nodes[: skin.on_face, :2]
        nearest = np.asarray(KDTree(plan).query(face.point[..., :2])[1])
        off: Floats = face.point - skin.nodes[nearest]
    else:
        skin = _one_piece(layout.dish, ribs, face, azimuth)
        nearest = np.arange(face.z.size).reshape(face.z.shape)
        off = np.zeros_like(face.point)
    nodes = list(skin.nodes)
    bars = list(skin.bars)
    carrier = _add_support(layout.support, skin, nodes, bars) if layout.support else None
    feed = _feed_node(nodes, first_of_support=len(skin.nodes))
    return Frame(
        face=face,
        share=share,
        azimuth=azimuth,
        nearest=nearest,
        off=off,
        skin=skin,
        nodes=np.array(nodes),
        bars=bars,
        carrier=carrier,
        feed=feed,
    )


def _one_piece(dish: DishPlan, ribs: list[Prism], face: SurfacePoints, azimuth: Floats) -> Skin:
    """With a node under each point of `face`."""
    sizes = dish.sizes
    triangles = ring_triangles(*face.z.shape)
    if sizes.is_flat:
        middle, thickness = solid_plate(face, dish.seat)
    else:
        middle = face.point - sizes.wall / 2 * face.normal
        thickness = np.full(face.z.shape, sizes.wall)
    bars: list[Bar] = []
    if sizes.ribs:
        for rib in ribs:
            bars += _rib_bars(rib, sizes=sizes.ribs, wall=sizes.wall, face=face, azimuth=azimuth)
        bars += _band_bars(dish.surface, sizes=sizes.ribs, wall=sizes.wall, face=face)
    walls = thickness.ravel()[triangles].mean(axis=1)
    return Skin(
        nodes=middle.reshape(-1, 3),
        triangles=triangles,
        thickness=walls,
        bars=bars,
        held=len(azimuth),
    )


def sub_mass(layout: Layout) -> tuple[float, float]:
    """Return the subreflector's volume, and the z of its centre."""
    sub = layout.antenna.sub
    share = midpoints(0, 1, 24)
    turn = midpoints(0, np.pi / 2, 12)
    face = polar_samples(sub, inner=0, share=share, azimuth=turn).z
    cap = layout.sub.cap
    back = cap.underside if cap else layout.sub.back
    volumes = (back - face) * share[:, None] * sub.rim_radius(turn) ** 2 * 2 * np.pi / face.size
    volume = float(volumes.sum())
    level = float(np.average((back + face) / 2, weights=volumes))
    if cap is None:
        return volume, level
    of_cap = np.pi * (cap.radius**2 * cap.seat.cuff + cap.outer_radius**2 * cap.seat.lid)
    moment = volume * level + of_cap * (cap.underside + cap.back) / 2
    return volume + of_cap, moment / (volume + of_cap)


def _spokes(ratio: float, ribs: list[Prism], count: int) -> Floats:
    """Nearly even round the rim, with one along each rib."""
    turn = np.arange(count) * 2 * np.pi / count
    azimuth = np.unwrap(np.arctan2(np.sin(turn), np.sqrt(ratio) * np.cos(turn)))
    for rib in ribs:
        angle = np.arctan2(rib.axes[0, 1], rib.axes[0, 0]) % (2 * np.pi)
        azimuth[np.argmin(np.abs(azimuth - angle))] = angle
    return np.sort(azimuth)


def _rib_bars(
    rib: Prism, sizes: RibSizes, wall: float, face: SurfacePoints, azimuth: Floats
) -> Iterator[Bar]:
    """One rib, as beams that stand off the shell along its spoke."""
    spoke = int(np.argmax(np.c_[np.cos(azimuth), np.sin(azimuth)] @ rib.axes[0, :2]))
    line = face[:, spoke]
    back = line.point - wall * line.normal
    radius = norm(back[:, :2])
    slope = np.gradient(back[:, 2], radius)
    depth = (back[:, 2] - np.interp(radius, *underside(rib).T)) / np.hypot(1, slope)
    depth = np.maximum(depth, sizes.depth / 2)
    down = unit(slope[:, None] * rib.axes[0] - Z_AXIS)
    centres = back + down * depth[:, None] / 2
    for k in range(len(back) - 1):
        nodes = k * len(azimuth) + spoke, (k + 1) * len(azimuth) + spoke
        section = bar_section(float(depth[k : k + 2].mean()), sizes.thickness)
        yield Bar(ends=centres[k : k + 2], nodes=nodes, section=section)


def _band_bars(dish: Surface, sizes: RibSizes, wall: float, face: SurfacePoints) -> Iterator[Bar]:
    """Yield the rim band, as beams that stand off the last ring of nodes."""
    spokes = face.z.shape[1]
    first = face.z.size - spokes
    to_middle = 1 - sizes.band_width / 2 / np.array([dish.semi_short, dish.semi_long])
    x, y = (face.point[-1, :, :2] * to_middle).T
    centres = xyz(x, y, offset_height(dish, x=x, y=y, depth=wall) - sizes.depth / 2)
    section = bar_section(sizes.depth, sizes.band_width)
    for k in range(spokes):
        following = (k + 1) % spokes
        yield Bar(
            ends=centres[[k, following]], nodes=(first + k, first + following), section=section
        )


def _add_support(support: Support, skin: Skin, nodes: list[Floats], bars: list[Bar]) -> int:
    """Add its nodes and bars. Gives the node on which the subreflector hangs."""
    skin_plan = skin.nodes[: skin.on_face, :2]
    members = support.members()
    node_at: dict[tuple[float, ...], int] = {}
    for member in members:
        if member.on_hub:
            node_at[tuple(member.start.round(6))] = _HUB_NODE
        elif member.on_dish:
            node_at[tuple(member.start.round(6))] = int(
                np.argmin(norm(skin_plan - member.start[:2]))
            )

    def node(point: Floats) -> int:
        key = tuple(point.round(6))
        if key not in node_at:
            node_at[key] = len(nodes)
            nodes.append(point)
        return node_at[key]

    for member in members:
        ends = np.array([member.start, member.end])
        bars.append(
            Bar(
                ends=ends,
                nodes=(node(member.start), node(member.end)),
                section=member.section,
                material=member.material,
            )
        )
    return node(support.sub_mount)


def _feed_node(nodes: list[Floats], first_of_support: int) -> int:
    """Return the support's last node on the axis behind the phase centre, or else the hub's."""
    on_axis = [k for k in range(first_of_support, len(nodes)) if not nodes[k][:2].any()]
    behind = [k for k in on_axis if nodes[k][2] < 0]
    return max(behind, key=lambda k: nodes[k][2], default=_HUB_NODE)
