"""An antenna's parts as a mesh of shells and a list of beams."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ringfocus.core.vectors import Z_AXIS, Floats, Ints, midpoints, norm, unit, xyz
from ringfocus.geometry.parts.features import Prism
from ringfocus.geometry.parts.gusset import underside
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.material import Material
from ringfocus.geometry.parts.member import Section, bar_section
from ringfocus.geometry.parts.panels import PanelPlan
from ringfocus.geometry.surface import Samples, offset_height, polar_samples, rim_fraction

_RINGS, _SPOKES = 26, 96
# Rings crowd towards the hub by this power, where the shell bends most.
_GRADING = 1.5


@dataclass(frozen=True)
class Bar:
    """A beam between `ends` (2, 3), tied to two nodes. A `material` of None is the dish's."""

    ends: Floats
    nodes: tuple[int, int]
    section: Section
    material: Material | None = None


@dataclass(frozen=True)
class Frame:
    """The first nodes lie under `face` (ring, spoke), from the hub out. Ring 0 is held still.

    `share` and `azimuth` place the rings and spokes. The subreflector hangs on the node `carrier`.
    """

    face: Samples
    share: Floats
    azimuth: Floats
    nodes: Floats
    triangles: Ints
    thickness: Floats
    bars: list[Bar]
    carrier: int | None


def frame_of(layout: Layout, fineness: float = 1) -> Frame:
    dish, sizes = layout.antenna.main, layout.sizes
    ribs = [pad for pad in layout.dish.pads if isinstance(pad, Prism)]
    share = np.linspace(0, 1, round(_RINGS * fineness) + 1) ** _GRADING
    azimuth = _spokes(dish.semi_short / dish.semi_long, ribs, 4 * round(_SPOKES / 4 * fineness))
    face = polar_samples(dish, sizes.hub_radius, share, azimuth)
    middle, thickness = face.point - sizes.wall / 2 * face.normal, np.full(face.z.shape, sizes.wall)
    if sizes.is_flat:
        depth = face.z - layout.dish.seat
        middle = face.point - xyz(0, 0, depth / 2)
        thickness = depth / np.hypot(1, norm(face.normal[..., :2]) / face.normal[..., 2] / 2)
    if layout.panels:
        is_centre = rim_fraction(layout.panels.centre, face.point) < 1
        thickness = np.where(is_centre, face.z - layout.dish.seat, thickness)
    index = np.arange(face.z.size).reshape(face.z.shape)
    onward = np.roll(index, -1, axis=1)
    a, b, c, d = index[:-1], index[1:], onward[1:], onward[:-1]
    # Diagonals that all lean one way would twist the shell.
    is_even = (np.add(*np.indices(a.shape)) % 2 == 0)[..., None]
    triangles = np.where(
        is_even, np.dstack([a, b, c, a, c, d]), np.dstack([a, b, d, b, c, d])
    ).reshape(-1, 3)
    nodes, bars = [*middle.reshape(-1, 3)], [*_back(layout, ribs, face, azimuth)]
    bars += _flanges(layout.panels, middle.reshape(-1, 3)) if layout.panels else []
    carrier = _add_support(layout, nodes, bars)
    corners = thickness.ravel()[triangles]
    walls = corners.min(axis=1) if layout.panels else corners.mean(axis=1)
    return Frame(face, share, azimuth, np.array(nodes), triangles, walls, bars, carrier)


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


def _flanges(panels: PanelPlan, nodes: Floats) -> Iterator[Bar]:
    """Each panel's flanges, on the nearest nodes. The bolted seams are taken not to slip."""
    sizes, tree, along = panels.sizes, KDTree(nodes[:, :2]), np.linspace(0, 1, 40)
    # The sweep adds a third of its width to the flange's stiffness, and half to its weight.
    section = bar_section(sizes.depth, sizes.flange + sizes.sweep / 3)
    section = replace(section, area=sizes.depth * (sizes.flange + sizes.sweep / 2))
    ends = np.array([[0.0], [1]])
    edges = np.vstack(
        [
            it
            for panel in panels.panels
            for it in (panel.sector.plan(ends, along), panel.sector.plan(along, ends))
        ]
    )
    face = panels.dish.at(edges[..., 0], edges[..., 1])
    centres = face.point - xyz(0, 0, (panels.wall + 0.42 * sizes.depth) / face.normal[..., 2])
    for line, (distances, nearest) in zip(
        centres, zip(*tree.query(edges[..., :2]), strict=True), strict=True
    ):
        runs = np.split(np.arange(len(line)), np.flatnonzero(np.diff(nearest)) + 1)
        kept = [run[np.argmin(distances[run])] for run in runs]
        for a, b in itertools.pairwise(kept):
            yield Bar(line[[a, b]], (nearest[a], nearest[b]), section)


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
