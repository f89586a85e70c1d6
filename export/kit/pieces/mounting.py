"""What a kit's four legs plug into: lugs on the rim, and a carrier with the subreflector on it."""

from dataclasses import dataclass

import numpy as np
from manifold3d import CrossSection, Manifold

from ringfocus.core.vectors import Z_AXIS, norm
from ringfocus.export.kit.sizes import SEAM_GAP, KitSizes
from ringfocus.export.meshes.build import SPLINE_SHARE, pad_manifold, part_manifold, union
from ringfocus.geometry.antenna import shadow_radius
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.parts.reflectors.sub import SubPlan, face_top, sub_part
from ringfocus.geometry.surface import rim_points

from .piece import (
    MIN_OVERLAP,
    Piece,
    Plug,
    Subassembly,
    disc,
    extruded,
    offset_outline,
    radial_rectangle,
)
from .tongue import tongue

# Leg 1 is this much thicker, so it fits its own two sockets only.
_KEY_EXTRA = 1.2
# The air between a socket and the dish's rim, between two sockets, and beside the subreflector.
_RIM_AIR = 0.6
_SOCKET_AIR = 0.5
_SUB_AIR = 1
# Any tongue lies within this height of its socket.
_HEADROOM = 100
# The subreflector's key, and how far its corners are from its middle, for a size of 1.
_KEY_SHAPE = np.array([[-1, -0.8], [1, -0.45], [1, 0.45], [-1, 0.8]])
_KEY_REACH = 1.3
# Its size is at most this share of the shadow's radius, and this many mm. So much plastic stays
# outside it, and its socket's corners grow by this many times the clearance.
_KEY_SHARE = 0.45
_LARGEST_KEY = 12
_OUTSIDE_KEY = 0.9
_CORNER_GROWTH = 1.1
# The diameter of the carrier's plate, in radii of the shadow.
_PLATE = 1.7


@dataclass(frozen=True, kw_only=True)
class LegMount:
    """Where one leg stands: its plugs into the lug and the carrier, and their radii."""

    name: str
    azimuth: float
    thickness: float
    foot_radius: float
    head_radius: float
    foot: Plug
    head: Plug


def sub_back(sizes: KitSizes) -> float:
    """The z of the subreflector's back: its cap's, or one that leaves a wall under its key."""
    if sizes.feed and sizes.feed.shell:
        return sizes.feed.shell.cap.back
    return face_top(sizes.antenna) + sizes.socket_depth + sizes.wall


def leg_mount(sizes: KitSizes, azimuth: float, number: int = 1) -> LegMount:
    """With its foot just outside the dish's rim, and its head just outside the subreflector's."""
    dish = sizes.antenna.main
    width = sizes.leg
    thickness = width + _KEY_EXTRA if number == 1 else width
    half_socket = thickness / 2 + sizes.clearance + sizes.wall
    spread = np.linspace(-1, 1, 5)
    rim = float(dish.rim_radius(np.array(azimuth)))
    beside_rim = float(dish.rim_radius(azimuth + spread * half_socket / rim).max())
    foot_radius = beside_rim + half_socket + _RIM_AIR
    # The legs are mirror images, so their sockets would meet on the nearer plane of symmetry.
    slope = abs(np.tan(azimuth))
    clear_of_others = (half_socket + _SOCKET_AIR) / min(slope, 1 / slope) + width / 2
    clear_of_sub = (
        float(sizes.antenna.sub.rim_radius(azimuth + spread).max()) + width / 2 + _SUB_AIR
    )
    head_radius = max(clear_of_sub, clear_of_others)

    def plug(radius: float, mouth: float, way: int) -> Plug:
        outline = radial_rectangle(
            azimuth, start=radius - width / 2, end=radius + width / 2, width=thickness
        )
        return Plug(outline, mouth, tip=mouth + way * sizes.socket_depth)

    rim_z = float(rim_points(dish, np.array(azimuth))[2])
    foot = plug(foot_radius, mouth=rim_z + width / 2, way=-1)
    head = plug(head_radius, mouth=sub_back(sizes) + SEAM_GAP, way=1)
    return LegMount(
        name=f"leg-{number}",
        azimuth=azimuth,
        thickness=thickness,
        foot_radius=foot_radius,
        head_radius=head_radius,
        foot=foot,
        head=head,
    )


def lug(sizes: KitSizes, mount: LegMount) -> Manifold:
    """The socket for a leg's foot, on a tongue from under the dish."""
    foot = mount.foot
    reaching = tongue(
        sizes.antenna.main,
        sizes.wall,
        mount.azimuth,
        height=sizes.leg,
        width=mount.thickness + sizes.wall,
    )
    run = mount.foot_radius - float(norm(reaching.tip[:2]))
    arm = reaching.pad(overhang=run / float(norm(reaching.frame[2, :2])))
    low = min(foot.tip - sizes.wall, arm.corners[1, :, 2].min() - MIN_OVERLAP)
    outline = offset_outline(foot.outline, sizes.clearance + sizes.wall)
    # The tongue slopes up, and must not stand in the leg's way above the socket.
    above = extruded(outline.offset(SEAM_GAP), foot.mouth - SEAM_GAP, foot.mouth + _HEADROOM)
    trimmed = pad_manifold(arm, sizes.tolerance) - above
    return extruded(outline, low, foot.mouth) + trimmed - foot.socket(sizes.clearance)


def key_plug(sizes: KitSizes) -> Plug:
    """From the carrier into the subreflector: a trapezoid, which goes in one way only."""
    shadow = shadow_radius(sizes.antenna)
    within_rim = (shadow - _OUTSIDE_KEY) / _KEY_REACH - _CORNER_GROWTH * sizes.clearance
    size = min(_KEY_SHARE * shadow, within_rim, _LARGEST_KEY)
    back = sub_back(sizes)
    return Plug(CrossSection([size * _KEY_SHAPE]), mouth=back, tip=back - sizes.socket_depth)


def sub_piece(sizes: KitSizes) -> Piece:
    """The subreflector, with a cap for its cone, or else the key's socket in place of its holes."""
    cap = sizes.feed.shell.cap if sizes.feed and sizes.feed.shell else None
    back = sub_back(sizes)
    plan = SubPlan(back=back, thickness=back - face_top(sizes.antenna), holes=(), cap=cap)
    plastic = Material("Plastic", sizes.antenna.design.print.density)
    part = sub_part(sizes.antenna, plan, material=plastic, tolerance=SPLINE_SHARE * sizes.tolerance)
    solid = part_manifold(part, sizes.tolerance)
    if cap is None:
        solid -= key_plug(sizes).socket(sizes.clearance)
    return Piece(name="sub", role=Role.SUBREFLECTOR, solid=solid, faces=[Z_AXIS])


def carrier(sizes: KitSizes, mounts: list[LegMount]) -> Subassembly:
    """A plate with the key under it, and an arm with a socket for each leg's head."""
    key = key_plug(sizes)
    outline = disc(_PLATE * shadow_radius(sizes.antenna))
    for mount in mounts:
        arm = radial_rectangle(mount.azimuth, start=0, end=mount.head_radius, width=mount.thickness)
        outline += arm + offset_outline(mount.head.outline, sizes.clearance + sizes.wall)
    head = mounts[0].head
    plate = extruded(outline, head.mouth, head.tip + sizes.wall)
    solid = plate + key.peg() - union(mount.head.socket(sizes.clearance) for mount in mounts)
    return Subassembly(
        [Piece(name="carrier", role=Role.CARRIER, solid=solid, faces=[Z_AXIS])],
        [key.joint("carrier", "sub", sizes.clearance)],
    )
