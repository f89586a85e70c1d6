"""An antenna's parts as a mesh of shells and a list of beams."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ringfocus.core.vectors import Z_AXIS, Floats, Ints, midpoints, norm, unit, xyz
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.features import Prism
from ringfocus.geometry.parts.model.member import bar_section
from ringfocus.geometry.parts.reflectors.dish import DishPlan
from ringfocus.geometry.parts.reflectors.gusset import underside
from ringfocus.geometry.parts.reflectors.sizes import RibSizes
from ringfocus.geometry.parts.support.support import Support
from ringfocus.geometry.surface import Samples, Surface, offset_height, polar_samples

from .elements import Bar, Skin, ring_triangles, solid_plate
from .formed_skin import formed_skin
from .panel_skin import panel_skin

_RINGS = 26
_SPOKES = 96
# Rings crowd towards the hub by this power, where the shell bends most.
_GRADING = 1.5
# The skin's first node is held, as the hub is.
_HUB_NODE = 0


@dataclass(frozen=True, kw_only=True)
class Frame:
    """A dish's `skin`, with the support's nodes after its own, and the support's bars too.

    Results are given on `face` (ring, spoke), which `share` and `azimuth` place. Each of its points
    follows its `nearest` node, from which it stands `off`. The subreflector hangs on the node
    `carrier`, and the feed on the node `feed`.
    """

    face: Samples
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
    share = np.linspace(0, 1, round(_RINGS * fineness) + 1) ** _GRADING
    azimuth = _spokes(dish.semi_short / dish.semi_long, ribs, 4 * round(_SPOKES / 4 * fineness))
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


def _one_piece(dish: DishPlan, ribs: list[Prism], face: Samples, azimuth: Floats) -> Skin:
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
    """The subreflector's volume, and the z of its centre."""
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
        angle = np.arctan2(rib.frame[0, 1], rib.frame[0, 0]) % (2 * np.pi)
        azimuth[np.argmin(np.abs(azimuth - angle))] = angle
    return np.sort(azimuth)


def _rib_bars(
    rib: Prism, sizes: RibSizes, wall: float, face: Samples, azimuth: Floats
) -> Iterator[Bar]:
    """One rib, as beams that stand off the shell along its spoke."""
    spoke = int(np.argmax(np.c_[np.cos(azimuth), np.sin(azimuth)] @ rib.frame[0, :2]))
    line = face[:, spoke]
    back = line.point - wall * line.normal
    radius = norm(back[:, :2])
    slope = np.gradient(back[:, 2], radius)
    depth = (back[:, 2] - np.interp(radius, *underside(rib).T)) / np.hypot(1, slope)
    depth = np.maximum(depth, sizes.depth / 2)
    down = unit(slope[:, None] * rib.frame[0] - Z_AXIS)
    centres = back + down * depth[:, None] / 2
    for k in range(len(back) - 1):
        nodes = k * len(azimuth) + spoke, (k + 1) * len(azimuth) + spoke
        section = bar_section(float(depth[k : k + 2].mean()), sizes.thickness)
        yield Bar(ends=centres[k : k + 2], nodes=nodes, section=section)


def _band_bars(dish: Surface, sizes: RibSizes, wall: float, face: Samples) -> Iterator[Bar]:
    """The rim band, as beams that stand off the last ring of nodes."""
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
    """The support's last node on the axis behind the phase centre, or else the hub's."""
    on_axis = [k for k in range(first_of_support, len(nodes)) if not nodes[k][:2].any()]
    behind = [k for k in on_axis if nodes[k][2] < 0]
    return max(behind, key=lambda k: nodes[k][2], default=_HUB_NODE)
