"""The head of a real horn in a kit, with its true bore, and the sleeve that stands on it.

A `bore` is rows of radius and z, from the flange to the mouth.
"""

from dataclasses import replace

import numpy as np
from manifold3d import Manifold

from ringfocus.core.vectors import Z_AXIS, Floats, circle
from ringfocus.export.kit.bed import TooFine
from ringfocus.export.kit.sizes import MIN_WALL, SEAM_GAP, KitSizes
from ringfocus.export.meshes.build import pad_manifold
from ringfocus.geometry.parts.model.features import Turned
from ringfocus.geometry.parts.model.outline import without_straights
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.parts.support.support import KitForm
from ringfocus.geometry.surface import polar_samples

from .mounting import key_plug, sub_back
from .piece import MIN_OVERLAP, Joint, Piece, Plug, Probe, Subassembly, disc, extruded, round_bar

# The sleeve's shoulder lies this many sockets below the mouth.
_SHOULDER = 1.5
# The proof looks this many chord errors to either side of the bore, at these azimuths in radians.
_LOOK = 1.5
_LOOK_AZIMUTHS = np.arange(7.0)


def with_head(
    post: Manifold, name: str, sizes: KitSizes, bore: Floats, lowest: float
) -> tuple[Manifold, Joint]:
    """`post` with the horn's head on it, and the proof of its bore.

    It is bored down to the throat, or as far as leaves the post whole at z = `lowest`.
    """
    mouth = float(bore[-1, 1])
    radius = _head_radius(sizes, bore)
    collar = _collar(sizes, bore)
    has_sleeve = sizes.form is KitForm.SLEEVE
    floor = max(float(bore[1, 1]), lowest + radius + sizes.wall)
    if floor > (collar.mouth if has_sleeve else mouth) - sizes.wall:
        raise TooFine("the horn is too short to print")
    # The head tapers into the post at 45 degrees, so that it prints with no support.
    head = extruded(collar.outline, floor - sizes.wall, mouth)
    solid = post + (head + round_bar(1, floor - sizes.wall - radius, floor)).hull()
    if has_sleeve:
        solid += sleeve_shoulder(sizes, bore)

    radii, heights = bore.T
    levels = np.r_[floor, heights[heights > floor + sizes.tolerance], mouth + MIN_OVERLAP]
    rows = np.c_[np.interp(levels, heights, radii), levels]
    # A turned outline cannot touch the axis, so a bar takes out the core that it leaves.
    narrowest = rows[0, 0]
    hollow = np.vstack([[narrowest / 2, floor], rows, [narrowest / 2, levels[-1]]])
    solid -= pad_manifold(Turned(without_straights(hollow)), sizes.tolerance / 2)
    solid -= round_bar(1.5 * narrowest, floor, levels[-1])
    return solid, bore_proof(name, rows[:-1], sizes.tolerance)


def sleeve_shoulder(sizes: KitSizes, bore: Floats) -> Manifold:
    """The disc round the horn's head on which a sleeve stands."""
    level = _collar(sizes, bore).mouth
    diameter = 2 * (_head_radius(sizes, bore) + sizes.clearance + sizes.wall)
    return round_bar(diameter, level - sizes.wall, level)


def sleeve(sizes: KitSizes, bore: Floats, holder: str) -> Subassembly:
    """A cone from the collar of the piece `holder`, and its lid, which carries the subreflector."""
    collar = _collar(sizes, bore)
    key = key_plug(sizes)
    gap = sizes.clearance
    wall = sizes.sleeve_wall
    root = _head_radius(sizes, bore) + gap
    root_z = collar.mouth + sizes.socket_depth
    top = sub_back(sizes) + SEAM_GAP

    # The cone ends as high as it can and still clear the subreflector's face.
    face = polar_samples(
        sizes.antenna.sub,
        inner=0,
        share=np.linspace(0, 1, 11),
        azimuth=np.linspace(0, np.pi / 2, 7),
    )
    radius = np.hypot(face.point[..., 0], face.point[..., 1])
    ring = max(float(radius.max()) + 2 * gap, root + wall)
    share_out = np.maximum((radius - root) / (ring - root), 1e-9)
    knee_z = min(root_z + ((face.z - 2 * gap - root_z) / share_out).min(), top - sizes.socket_depth)
    radial_wall = wall * float(np.hypot(1, (ring - root) / (knee_z - root_z)))
    inside = [[root, collar.mouth + SEAM_GAP], [root, root_z], [ring, knee_z], [ring, top]]
    outside = [[r + radial_wall, z] for r, z in reversed(inside)]
    cone = pad_manifold(Turned(np.array(inside + outside)), sizes.tolerance / 2)

    outer = ring + radial_wall
    skirt = Plug(disc(2 * outer), mouth=top - sizes.socket_depth / 2, tip=top)
    lid = round_bar(2 * (outer + gap + sizes.wall), skirt.mouth, top + SEAM_GAP + sizes.wall)
    lid -= round_bar(2 * (outer + gap), skirt.mouth - 1, top + SEAM_GAP)
    lid += key.peg()
    pieces = [
        Piece(name="sleeve", role=Role.SLEEVE, solid=cone, faces=[Z_AXIS]),
        Piece(name="carrier", role=Role.CARRIER, solid=lid, faces=[Z_AXIS]),
    ]
    joints = [
        key.joint("carrier", "sub", gap),
        replace(collar, tip=root_z).joint(holder, "sleeve", gap, has_floor=False),
        skirt.joint("sleeve", "carrier", gap),
    ]
    return Subassembly(pieces, joints)


def _head_radius(sizes: KitSizes, bore: Floats) -> float:
    return float(max(sizes.feed_outline[0, 0], bore[-1, 0] + MIN_WALL + sizes.tolerance))


def _collar(sizes: KitSizes, bore: Floats) -> Plug:
    """The top of the head, over which a sleeve goes."""
    mouth = float(bore[-1, 1])
    return Plug(
        disc(2 * _head_radius(sizes, bore)), mouth=mouth - _SHOULDER * sizes.socket_depth, tip=mouth
    )


def bore_proof(name: str, rows: Floats, tolerance: float) -> Joint:
    """Air just inside the bore and plastic just outside it, halfway along each of its cones."""
    run = np.diff(rows, axis=0)
    middles = (rows[:-1] + rows[1:]) / 2
    outward = run[:, ::-1] * [1, -1] / np.hypot(*run.T)[:, None]
    probes = []
    for way in (-1, 1):
        radius, z = (middles + _LOOK * way * tolerance * outward).T[..., None]
        probes.append(
            Probe(name, circle(radius, _LOOK_AZIMUTHS, z).reshape(-1, 3), is_plastic=way > 0)
        )
    return Joint(probes)
