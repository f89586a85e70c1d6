"""The head of a real horn in a kit, with its true bore, and the sleeve that stands on it."""

from dataclasses import replace

import numpy as np
from manifold3d import Manifold

from ringfocus.core.vectors import Z_AXIS, Floats, circle
from ringfocus.export.meshes.build import pad_manifold
from ringfocus.geometry.parts.model.features import Turned
from ringfocus.geometry.parts.model.outline import without_straights
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.surface import polar_samples

from .bed import NoRoom
from .mounting import key_plug, sub_back
from .piece import MIN_OVERLAP, Joint, Piece, Plug, Probe, Subassembly, disc, extruded
from .sizes import MIN_WALL, SEAM_GAP, KitSizes


def head_radius(sizes: KitSizes, bore: Floats) -> float:
    return float(max(sizes.horn[0, 0], bore[-1, 0] + MIN_WALL + sizes.tolerance))


def collar(sizes: KitSizes, bore: Floats) -> Plug:
    """The top of the head, over which a sleeve goes."""
    mouth = float(bore[-1, 1])
    return Plug(disc(2 * head_radius(sizes, bore)), mouth - 1.5 * sizes.socket_depth, mouth)


def with_head(
    post: Manifold, name: str, sizes: KitSizes, bore: Floats, lowest: float
) -> tuple[Manifold, Joint]:
    """`post` with the horn's head on it, bored down to the throat or to `lowest`."""
    mouth, radius, plug = float(bore[-1, 1]), head_radius(sizes, bore), collar(sizes, bore)
    floor = max(float(bore[1, 1]), lowest + radius + sizes.wall)
    if floor > (plug.mouth - sizes.wall if sizes.has_sleeve else mouth - sizes.wall):
        raise NoRoom("the horn is too short to print", True)
    solid = (
        post
        + (
            extruded(plug.outline, floor - sizes.wall, mouth)
            + extruded(disc(1), floor - sizes.wall - radius, floor)
        ).hull()
    )
    if sizes.has_sleeve:
        solid += extruded(
            disc(2 * (radius + sizes.clearance + sizes.wall)), plug.mouth - sizes.wall, plug.mouth
        )
    levels = np.r_[floor, bore[bore[:, 1] > floor + sizes.tolerance, 1], mouth + MIN_OVERLAP]
    rows = np.c_[np.interp(levels, *bore.T[::-1]), levels]
    hollow = np.vstack([[rows[0, 0] / 2, floor], rows, [rows[0, 0] / 2, levels[-1]]])
    solid -= pad_manifold(Turned(without_straights(hollow)), sizes.tolerance / 2)
    solid -= extruded(disc(1.5 * rows[0, 0]), floor, levels[-1])
    # The proof looks to either side of the bore, halfway along each of its cones.
    run, middle = np.diff(rows[:-1], axis=0), (rows[:-2] + rows[1:-1]) / 2
    outward = run[:, ::-1] * [1, -1] / np.hypot(*run.T)[:, None]
    probes = []
    for way in (-1, 1):
        r, z = (middle + 1.5 * way * sizes.tolerance * outward).T[..., None]
        probes.append(Probe(name, circle(r, np.arange(7.0), z).reshape(-1, 3), way > 0))
    return solid, Joint(probes)


def sleeve(sizes: KitSizes, bore: Floats, holder: str) -> Subassembly:
    """A cone from the horn's collar, and the lid on it that carries the subreflector."""
    plug, key, gap, wall = (
        collar(sizes, bore),
        key_plug(sizes),
        sizes.clearance,
        MIN_WALL + 2 * sizes.tolerance,
    )
    root, top = head_radius(sizes, bore) + gap, sub_back(sizes) + SEAM_GAP
    face = polar_samples(sizes.antenna.sub, 0, np.linspace(0, 1, 11), np.linspace(0, np.pi / 2, 7))
    radius = np.hypot(face.point[..., 0], face.point[..., 1])
    ring = max(float(radius.max()) + 2 * gap, root + wall)
    foot = plug.mouth + sizes.socket_depth
    knee = min(
        foot
        + ((face.z - 2 * gap - foot) / np.maximum((radius - root) / (ring - root), 1e-9)).min(),
        top - sizes.socket_depth,
    )
    across = wall * float(np.hypot(1, (ring - root) / (knee - foot)))
    inside = [[root, plug.mouth + SEAM_GAP], [root, foot], [ring, knee], [ring, top]]
    outside = [[r + across, z] for r, z in inside[::-1]]
    cone = pad_manifold(Turned(np.array(inside + outside)), sizes.tolerance / 2)
    skirt = Plug(disc(2 * (ring + across)), top - sizes.socket_depth / 2, top)
    lid = extruded(
        disc(2 * (ring + across + gap + sizes.wall)), skirt.mouth, top + SEAM_GAP + sizes.wall
    )
    lid = (
        lid - extruded(disc(2 * (ring + across + gap)), skirt.mouth - 1, top + SEAM_GAP) + key.peg()
    )
    seat = replace(plug, tip=foot)
    return Subassembly(
        [
            Piece("sleeve", Role.SLEEVE, cone, [Z_AXIS]),
            Piece("carrier", Role.CARRIER, lid, [Z_AXIS]),
        ],
        [
            key.joint("carrier", "sub", gap),
            seat.joint(holder, "sleeve", gap, has_floor=False),
            skirt.joint("sleeve", "carrier", gap),
        ],
    )
