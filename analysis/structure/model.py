"""The finite-element model: the dish's shell, the support's beams, and the subreflector's mass."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ringfocus.core.vectors import Floats, Ints, midpoints, norm
from ringfocus.geometry.parts.features import Prism
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.shell_model import Bar, ShellModel
from ringfocus.geometry.parts.supports.base import Support
from ringfocus.geometry.surface import (
    SurfacePoints,
    polar_samples,
)

_RINGS = 26
_SPOKES = 96
# Rings are graded towards the hub by this power, since the shell bends most there.
_GRADING = 1.5
# The skin's first node is held, as the hub is.
_HUB_NODE = 0


@dataclass(frozen=True, kw_only=True)
class StructuralModel:
    """A dish's `shell`, with the support's nodes after its own, and the support's bars too.

    Results are given on `surface` (ring, spoke), at each radial `fraction` and `azimuth`. Each of
    its points follows its `nearest` node, at an `offset`. The subreflector hangs on the node
    `carrier`, and the feed on the node `feed`.
    """

    surface: SurfacePoints
    fraction: Floats
    azimuth: Floats
    nearest: Ints
    offset: Floats
    shell: ShellModel
    nodes: Floats
    bars: list[Bar]
    carrier: int | None
    feed: int


def structural_model(layout: Layout, fineness: float = 1) -> StructuralModel:
    """Return the model of a layout. `fineness` scales the number of elements each way."""
    dish = layout.antenna.main
    hub_radius = layout.sizes.dish.hub_radius
    ribs = [pad for pad in layout.dish.pads if isinstance(pad, Prism)]
    fraction = np.linspace(0, 1, round(_RINGS * fineness) + 1) ** _GRADING
    azimuth = _spokes(dish.semi_short / dish.semi_long, ribs, 4 * round(_SPOKES / 4 * fineness))
    surface = polar_samples(dish, inner=hub_radius, fraction=fraction, azimuth=azimuth)
    shell = layout.construction.shell_model(surface, azimuth, fineness)
    offset: Floats = np.zeros_like(surface.point)
    if shell.follows_grid:
        nearest = np.arange(surface.z.size).reshape(surface.z.shape)
    else:
        nearest = np.asarray(
            KDTree(shell.nodes[: shell.on_face, :2]).query(surface.point[..., :2])[1]
        )
        offset = surface.point - shell.nodes[nearest]
    nodes = list(shell.nodes)
    bars = list(shell.bars)
    carrier = _add_support(layout.support, shell, nodes, bars) if layout.support else None
    feed = _feed_node(nodes, first_of_support=len(shell.nodes))
    return StructuralModel(
        surface=surface,
        fraction=fraction,
        azimuth=azimuth,
        nearest=nearest,
        offset=offset,
        shell=shell,
        nodes=np.array(nodes),
        bars=bars,
        carrier=carrier,
        feed=feed,
    )


def sub_mass(layout: Layout) -> tuple[float, float]:
    """Return the subreflector's volume, and the z of its centre."""
    sub = layout.antenna.sub
    fraction = midpoints(0, 1, 24)
    angles = midpoints(0, np.pi / 2, 12)
    face = polar_samples(sub, inner=0, fraction=fraction, azimuth=angles).z
    cap = layout.sub.cap
    back = cap.underside if cap else layout.sub.back
    volumes = (
        (back - face) * fraction[:, None] * sub.rim_radius(angles) ** 2 * 2 * np.pi / face.size
    )
    volume = float(volumes.sum())
    level = float(np.average((back + face) / 2, weights=volumes))
    if cap is None:
        return volume, level
    of_cap = np.pi * (cap.radius**2 * cap.seat.cuff + cap.outer_radius**2 * cap.seat.lid)
    moment = volume * level + of_cap * (cap.underside + cap.back) / 2
    return volume + of_cap, moment / (volume + of_cap)


def _spokes(ratio: float, ribs: list[Prism], count: int) -> Floats:
    """Return azimuths that are nearly even round the rim, with one along each rib."""
    angles = np.arange(count) * 2 * np.pi / count
    azimuth = np.unwrap(np.arctan2(np.sin(angles), np.sqrt(ratio) * np.cos(angles)))
    for rib in ribs:
        angle = np.arctan2(rib.axes[0, 1], rib.axes[0, 0]) % (2 * np.pi)
        azimuth[np.argmin(np.abs(azimuth - angle))] = angle
    return np.sort(azimuth)


def _add_support(support: Support, shell: ShellModel, nodes: list[Floats], bars: list[Bar]) -> int:
    """Add the support's nodes and bars. Return the node on which the subreflector hangs."""
    skin_plan = shell.nodes[: shell.on_face, :2]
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
