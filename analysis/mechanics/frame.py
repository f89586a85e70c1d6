"""An antenna's parts as a mesh of shells and a list of beams."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ringfocus.core.vectors import Z_AXIS, Floats, Ints, midpoints, norm, unit, xyz
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.features import Prism
from ringfocus.geometry.parts.model.member import bar_section
from ringfocus.geometry.parts.reflectors.gusset import underside
from ringfocus.geometry.surface import Samples, offset_height, polar_samples

from .elements import Bar, Skin, ring_triangles, solid_plate
from .panel_skin import panel_skin

_RINGS, _SPOKES = 26, 96
# Rings crowd towards the hub by this power, where the shell bends most.
_GRADING = 1.5


@dataclass(frozen=True)
class Frame:
    """A dish's `skin`, with the support's nodes after its own, and the support's bars too.

    Results are given on `face` (ring, spoke), which `share` and `azimuth` place. Each of its points
    follows its `nearest` node, from which it stands `off`. The subreflector hangs on `carrier`.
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


def frame_of(layout: Layout, fineness: float = 1) -> Frame:
    dish, sizes = layout.antenna.main, layout.sizes
    ribs = [pad for pad in layout.dish.pads if isinstance(pad, Prism)]
    share = np.linspace(0, 1, round(_RINGS * fineness) + 1) ** _GRADING
    azimuth = _spokes(dish.semi_short / dish.semi_long, ribs, 4 * round(_SPOKES / 4 * fineness))
    face = polar_samples(dish, sizes.hub_radius, share, azimuth)
    if layout.panels:
        skin = panel_skin(layout.panels, sizes.hub_radius, layout.dish.seat, fineness)
        nearest = np.asarray(KDTree(skin.nodes[:, :2]).query(face.point[..., :2])[1])
        off: Floats = face.point - skin.nodes[nearest]
    else:
        skin = _one_piece(layout, ribs, face, azimuth)
        nearest, off = np.arange(face.z.size).reshape(face.z.shape), 0 * face.point
    nodes, bars = [*skin.nodes], [*skin.bars]
    carrier = _add_support(layout, nodes, bars)
    return Frame(face, share, azimuth, nearest, off, skin, np.array(nodes), bars, carrier)


def _one_piece(layout: Layout, ribs: list[Prism], face: Samples, azimuth: Floats) -> Skin:
    """With a node under each point of `face`."""
    wall, triangles = layout.sizes.wall, ring_triangles(*face.z.shape)
    middle, thickness = face.point - wall / 2 * face.normal, np.full(face.z.shape, wall)
    if layout.sizes.is_flat:
        middle, thickness = solid_plate(face, layout.dish.seat)
    walls, bars = thickness.ravel()[triangles].mean(axis=1), [*_back(layout, ribs, face, azimuth)]
    return Skin(middle.reshape(-1, 3), triangles, walls, bars, len(azimuth))


def sub_mass(layout: Layout) -> tuple[float, float]:
    """The subreflector's volume, and the z of its centre."""
    sub, share, turn = layout.antenna.sub, midpoints(0, 1, 24), midpoints(0, np.pi / 2, 12)
    face, back = polar_samples(sub, 0, share, turn).z, layout.sub.back
    volumes = (back - face) * share[:, None] * sub.rim_radius(turn) ** 2 * 2 * np.pi / face.size
    return float(volumes.sum()), float(np.average((back + face) / 2, weights=volumes))


def _spokes(ratio: float, ribs: list[Prism], count: int) -> Floats:
    """Nearly even round the rim, with one along each rib."""
    turn = np.arange(count) * 2 * np.pi / count
    azimuth = np.unwrap(np.arctan2(np.sin(turn), np.sqrt(ratio) * np.cos(turn)))
    for rib in ribs:
        angle = np.arctan2(rib.frame[0, 1], rib.frame[0, 0]) % (2 * np.pi)
        azimuth[np.argmin(np.abs(azimuth - angle))] = angle
    return np.sort(azimuth)


def _back(layout: Layout, ribs: list[Prism], face: Samples, azimuth: Floats) -> Iterator[Bar]:
    """The ribs and the rim band, as beams that stand off the shell."""
    dish, wall, sizes, count = (
        layout.antenna.main,
        layout.sizes.wall,
        layout.sizes.ribs,
        len(azimuth),
    )
    if not sizes:
        return
    for rib in ribs:
        spoke = int(np.argmax(np.c_[np.cos(azimuth), np.sin(azimuth)] @ rib.frame[0, :2]))
        line = face[:, spoke]
        back = line.point - wall * line.normal
        slope = np.gradient(back[:, 2], norm(back[:, :2]))
        depth = (back[:, 2] - np.interp(norm(back[:, :2]), *underside(rib).T)) / np.hypot(1, slope)
        depth = np.maximum(depth, sizes.depth / 2)
        down = unit(slope[:, None] * rib.frame[0] - Z_AXIS)
        centres = back + down * depth[:, None] / 2
        for k in range(len(back) - 1):
            nodes = k * count + spoke, (k + 1) * count + spoke
            yield Bar(
                centres[k : k + 2],
                nodes,
                bar_section(float(depth[k : k + 2].mean()), sizes.thickness),
            )
    rim, first = face[-1], face.z.size - count
    x, y = (
        rim.point[:, :2] * (1 - sizes.band_width / 2 / np.array([dish.semi_short, dish.semi_long]))
    ).T
    centres = xyz(x, y, offset_height(dish, x, y, wall) - sizes.depth / 2)
    for k in range(count):
        pair = [k, (k + 1) % count]
        yield Bar(
            centres[pair],
            (first + pair[0], first + pair[1]),
            bar_section(sizes.depth, sizes.band_width),
        )


def _add_support(layout: Layout, nodes: list[Floats], bars: list[Bar]) -> int | None:
    """Add its nodes and bars. Gives the node at the carrier's centre."""
    if not layout.support:
        return None
    plan, found = np.array(nodes)[:, :2], dict[tuple[float, ...], int]()
    members = layout.support.members()
    for member in members:
        if member.on_hub or member.on_dish:
            nearest = int(np.argmin(norm(plan - member.start[:2])))
            found[tuple(member.start.round(6))] = 0 if member.on_hub else nearest

    def node(point: Floats) -> int:
        if (key := tuple(point.round(6))) not in found:
            found[key] = len(nodes)
            nodes.append(point)
        return found[key]

    for it in members:
        bars.append(
            Bar(
                np.array([it.start, it.end]),
                (node(it.start), node(it.end)),
                it.section,
                it.material,
            )
        )
    return node(layout.support.carrier.centre)
