"""A kit's four legs, the lugs on the rim that they plug into, and the subreflector's carrier.

A leg that is too long for the bed is lapped, and pinned twice at each lap.
"""

import itertools
import string
from dataclasses import dataclass

import numpy as np
from manifold3d import CrossSection, Manifold

from ringfocus.core.vectors import Z_AXIS, Floats, norm, radial_at, unit
from ringfocus.geometry.antenna import shadow_radius
from ringfocus.geometry.parts.materials import Material
from ringfocus.geometry.parts.part import Role
from ringfocus.geometry.parts.subreflector import SubPlan, face_top, sub_part
from ringfocus.geometry.surface import rim_points

from ..meshes.build import SPLINE_FRACTION, pad_manifold, part_manifold, to_mesh, union
from .bed import Bed, DoesNotFit, TooFine
from .dish import tongue
from .piece import (
    MIN_OVERLAP,
    Piece,
    Plug,
    Subassembly,
    disc,
    extruded,
    lettering,
    offset_outline,
    pin_joint,
    radial_rectangle,
)
from .sizes import MIN_WALL, SEAM_GAP, KitSizes

# Leg 1 is this much thicker, so it fits its own two sockets only.
_KEY_EXTRA = 1.2
# The gaps between a socket and the dish's rim, between two sockets, and beside the sub.
_RIM_GAP = 0.6
_SOCKET_GAP = 0.5
_SUB_GAP = 1
# Any tongue lies within this height of its socket.
_HEADROOM = 100
# The subreflector's key, and how far its corners are from its middle, for a size of 1.
_KEY_SHAPE = np.array([[-1, -0.8], [1, -0.45], [1, 0.45], [-1, 0.8]])
_KEY_REACH = 1.3
# Its size is at most this fraction of the shadow's radius, and this many mm. So much plastic stays
# outside it, and its socket's corners grow by this many times the clearance.
_KEY_FRACTION = 0.45
_LARGEST_KEY = 12
_OUTSIDE_KEY = 0.9
_CORNER_GROWTH = 1.1
# The diameter of the carrier's plate, in radii of the shadow.
_PLATE = 1.7

_MAX_LENGTHS = 12
# A leg runs straight out of each socket for this many of its widths.
_SHANK = 1.5
# A lap reaches each way by the larger of: so many widths, and so many times a pin's clear radius.
_LAP_BY_WIDTH = 2
_LAP_BY_PIN = 3
# A leg of this width in mm or more is labelled, in letters this fraction of it, cut this deep.
_NARROWEST_LABELLED = 4
_LABEL_HEIGHT = 0.6
_LABEL_DEPTH = 0.4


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
    """Return the z of the subreflector's back, which leaves a wall under any key."""
    if sizes.feed and sizes.feed.cone_wall:
        return sizes.feed.cone_wall.cap.back
    return face_top(sizes.antenna) + sizes.socket_depth + sizes.wall


def leg_mount(sizes: KitSizes, azimuth: float, number: int = 1) -> LegMount:
    """Return a leg's mount, with its foot just outside the dish and its head outside the sub."""
    dish = sizes.antenna.main
    width = sizes.leg
    thickness = width + _KEY_EXTRA if number == 1 else width
    half_socket = thickness / 2 + sizes.clearance + sizes.wall
    spread = np.linspace(-1, 1, 5)
    rim = float(dish.rim_radius(np.array(azimuth)))
    beside_rim = float(dish.rim_radius(azimuth + spread * half_socket / rim).max())
    foot_radius = beside_rim + half_socket + _RIM_GAP
    # The legs are mirror images, so their sockets would meet on the nearer plane of symmetry.
    slope = abs(np.tan(azimuth))
    clear_of_others = (half_socket + _SOCKET_GAP) / min(slope, 1 / slope) + width / 2
    clear_of_sub = (
        float(sizes.antenna.sub.rim_radius(azimuth + spread).max()) + width / 2 + _SUB_GAP
    )
    head_radius = max(clear_of_sub, clear_of_others)

    def plug(radius: float, mouth: float, direction: int) -> Plug:
        outline = radial_rectangle(
            azimuth, start=radius - width / 2, end=radius + width / 2, width=thickness
        )
        return Plug(outline, mouth, tip=mouth + direction * sizes.socket_depth)

    rim_z = float(rim_points(dish, np.array(azimuth))[2])
    foot = plug(foot_radius, mouth=rim_z + width / 2, direction=-1)
    head = plug(head_radius, mouth=sub_back(sizes) + SEAM_GAP, direction=1)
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
    """Return the socket for a leg's foot, on a tongue from under the dish."""
    foot = mount.foot
    reaching = tongue(
        sizes.antenna.main,
        sizes.wall,
        mount.azimuth,
        height=sizes.leg,
        width=mount.thickness + sizes.wall,
    )
    run = mount.foot_radius - float(norm(reaching.tip[:2]))
    arm = reaching.pad(overhang=run / float(norm(reaching.axes[2, :2])))
    low = min(foot.tip - sizes.wall, arm.corners[1, :, 2].min() - MIN_OVERLAP)
    outline = offset_outline(foot.outline, sizes.clearance + sizes.wall)
    # The tongue slopes up, and must not stand in the leg's way above the socket.
    above = extruded(outline.offset(SEAM_GAP), foot.mouth - SEAM_GAP, foot.mouth + _HEADROOM)
    trimmed = pad_manifold(arm, sizes.tolerance) - above
    return extruded(outline, low, foot.mouth) + trimmed - foot.socket(sizes.clearance)


def key_plug(sizes: KitSizes) -> Plug:
    """Return the carrier's key into the subreflector: a trapezoid, which goes in one way only."""
    shadow = shadow_radius(sizes.antenna)
    within_rim = (shadow - _OUTSIDE_KEY) / _KEY_REACH - _CORNER_GROWTH * sizes.clearance
    size = min(_KEY_FRACTION * shadow, within_rim, _LARGEST_KEY)
    back = sub_back(sizes)
    return Plug(CrossSection([size * _KEY_SHAPE]), mouth=back, tip=back - sizes.socket_depth)


def sub_piece(sizes: KitSizes) -> Piece:
    """Return the subreflector, with a cap for its cone, or else a socket for the key."""
    cap = sizes.feed.cone_wall.cap if sizes.feed and sizes.feed.cone_wall else None
    back = sub_back(sizes)
    plan = SubPlan(back=back, thickness=back - face_top(sizes.antenna), holes=(), cap=cap)
    plastic = Material("Plastic", sizes.antenna.design.print.density)
    part = sub_part(
        sizes.antenna, plan, material=plastic, tolerance=SPLINE_FRACTION * sizes.tolerance
    )
    solid = part_manifold(part, sizes.tolerance)
    if cap is None:
        solid -= key_plug(sizes).socket(sizes.clearance)
    return Piece(name="sub", role=Role.SUBREFLECTOR, solid=solid, faces=[Z_AXIS])


def carrier(sizes: KitSizes, mounts: list[LegMount]) -> Subassembly:
    """Return a plate with the key under it, and an arm with a socket for each leg's head."""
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


@dataclass(frozen=True, kw_only=True)
class _Blank:
    """An uncut leg. `outline` and `knees` (2, 2) are in radius and z, the first two `axes`."""

    outline: CrossSection
    knees: Floats
    axes: Floats
    thickness: float

    @property
    def along(self) -> Floats:
        """The direction (2,) from the foot's knee to the head's."""
        return unit(self.knees[1] - self.knees[0])

    @property
    def length(self) -> float:
        return float(norm(self.knees[1] - self.knees[0]))

    def point(self, run: float) -> Floats:
        """Return the point (2,) on the leg's middle line at `run` from the foot's knee."""
        return np.asarray(self.knees[0] + run * self.along)

    def slab(self, outline: CrossSection, first: float, second: float) -> Manifold:
        """Return an outline in the leg's plane, drawn out between two distances from it."""
        return extruded(outline, first, second).transform(np.c_[self.axes.T, np.zeros(3)])


def leg(sizes: KitSizes, mount: LegMount, holder: str, bed: Bed) -> Subassembly:
    """Return one leg, in as few lengths as fit the bed. `holder` is the piece with its lug."""
    blank = _blank(sizes, mount)
    for count in range(1, _MAX_LENGTHS + 1):
        parts = _lapped(sizes, blank, mount.name, count)
        clouds = (to_mesh(piece.solid).vertices for piece in parts.pieces)
        if all(bed.fitting_rotation(points, blank.axes[2]) is not None for points in clouds):
            parts.joints.append(mount.foot.joint(parts.pieces[0].name, holder, sizes.clearance))
            parts.joints.append(mount.head.joint(parts.pieces[-1].name, "carrier", sizes.clearance))
            return parts
    raise DoesNotFit("a leg does not fit")


def _blank(sizes: KitSizes, mount: LegMount) -> _Blank:
    """Return an uncut leg: two upright shanks, and a bar between their knees."""
    width = sizes.leg
    if mount.foot_radius - mount.head_radius < 2 * width + sizes.wall + sizes.clearance:
        raise TooFine(
            "the support cannot be printed: its legs have no space beside the subreflector"
        )
    knees = np.array(
        [
            [mount.foot_radius, mount.foot.mouth + _SHANK * width],
            [mount.head_radius, mount.head.mouth - _SHANK * width],
        ]
    )
    tips = [
        [mount.foot_radius, mount.foot.tip + SEAM_GAP / 2],
        [mount.head_radius, mount.head.tip - SEAM_GAP / 2],
    ]
    across_shank = np.array([width / 2, 0])
    across_bar = unit((knees[1] - knees[0])[::-1] * [1, -1]) * width / 2
    offsets = np.array([-across_shank, across_shank, -across_bar, across_bar])
    outline = CrossSection.hull_points(np.vstack([knee + offsets for knee in knees]))
    for tip, knee in zip(tips, knees, strict=True):
        outline += CrossSection.hull_points(np.vstack([tip + offsets[:2], knee + offsets[:2]]))
    radial = radial_at(mount.azimuth)
    axes = np.array([radial, Z_AXIS, np.cross(radial, Z_AXIS)])
    return _Blank(outline=outline.simplify(1e-6), knees=knees, axes=axes, thickness=mount.thickness)


def _lapped(sizes: KitSizes, blank: _Blank, name: str, count: int) -> Subassembly:
    """Cut a leg into `count` lengths, each of which keeps half the thickness in its laps."""
    lap = max(_LAP_BY_WIDTH * sizes.leg, _LAP_BY_PIN * sizes.fastener.clear_radius)
    is_stout = sizes.leg >= sizes.fastener.diameter + sizes.clearance + 2 * MIN_WALL
    if count > 1 and not (is_stout and blank.length / count > 2 * lap + 2 * sizes.leg):
        raise DoesNotFit("a leg does not fit, and is too slight to be jointed")
    names = [name + letter for letter in string.ascii_lowercase[:count]] if count > 1 else [name]
    kept_sides = [blank.axes[2] * (-1) ** k for k in range(count)]
    half = blank.thickness / 2

    holes = []
    joints = []
    for k, offset in itertools.product(range(1, count), (-lap / 2, lap / 2)):
        centre = blank.point(blank.length * k / count + offset) @ blank.axes[:2]
        hole, joint = pin_joint(
            centre, axis=kept_sides[k - 1], grip=half, names=(names[k - 1], names[k]), sizes=sizes
        )
        holes.append(hole)
        joints.append(joint)

    whole = blank.slab(blank.outline, -half, half)
    ends = blank.knees[0] @ blank.along + blank.length * np.arange(count + 1) / count
    pieces = []
    for k, side in enumerate(kept_sides):
        solid = whole
        if k > 0:
            solid = _with_lap(
                solid, blank, side, end=ends[k], direction=1, lap=lap, clearance=sizes.clearance
            )
        if k < count - 1:
            solid = _with_lap(
                solid,
                blank,
                side,
                end=ends[k + 1],
                direction=-1,
                lap=lap,
                clearance=sizes.clearance,
            )
        if sizes.leg >= _NARROWEST_LABELLED:
            text = lettering(names[k].removeprefix("leg-").upper(), _LABEL_HEIGHT * sizes.leg)
            solid -= _label(blank, text, blank.length * (k + 0.5) / count, is_on_front=k % 2 == 1)
        pieces.append(
            Piece(name=names[k], role=Role.STRUT, solid=solid - union(holes), faces=[side])
        )
    return Subassembly(pieces, joints)


def _with_lap(
    solid: Manifold,
    blank: _Blank,
    side: Floats,
    end: float,
    direction: int,
    lap: float,
    clearance: float,
) -> Manifold:
    """Keep the part of a leg in this `direction` from `end`, with a half-lap on this `side`."""
    heading = direction * (blank.along @ blank.axes[:2])
    kept = solid.trim_by_plane(heading, direction * end - lap + clearance / 2)
    reach = blank.thickness / 2 + 1
    everything = blank.slab(blank.outline.hull().offset(1), -reach, reach)
    other_side = everything.trim_by_plane(-side, -SEAM_GAP / 2)
    return kept - other_side.trim_by_plane(-heading, -direction * end - lap - clearance / 2)


def _label(blank: _Blank, text: CrossSection, run: float, is_on_front: bool) -> Manifold:
    """Return the lettering that is cut from the face that lies upwards on the bed."""
    face = blank.thickness / 2
    if not is_on_front:
        text = text.mirror((1, 0))
        face = -face
    slope = np.degrees(np.arctan2(blank.along[1], blank.along[0]))
    placed = text.rotate(slope).translate(blank.point(run))
    return blank.slab(placed, face - _LABEL_DEPTH, face + _LABEL_DEPTH)
