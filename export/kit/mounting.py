"""What holds the subreflector in a kit: four flat legs, from lugs on the rim to a carrier."""

import itertools
from dataclasses import dataclass

import numpy as np
from manifold3d import CrossSection, Manifold

from ringfocus.core.vectors import Z_AXIS, Floats, circle, norm, unit
from ringfocus.export.meshes.build import SPLINE_SHARE, pad_manifold, part_manifold, to_mesh, union
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.parts.reflectors.sub import SubPlan, face_top, sub_part
from ringfocus.geometry.parts.sizes import shadow_radius

from .bed import Bed, NoRoom
from .label import lettering
from .piece import (
    MIN_OVERLAP,
    Piece,
    Plug,
    Subassembly,
    disc,
    extruded,
    offset_outline,
    pin_joint,
    radial_rectangle,
)
from .sizes import SEAM_GAP, KitSizes
from .tongue import tongue

# Leg 1 is this much thicker, so it fits its own two sockets only.
_KEY_EXTRA = 1.2
_KEY_SHAPE = np.array([[-1, -0.8], [1, -0.45], [1, 0.45], [-1, 0.8]])
_MAX_SEGMENTS = 12


@dataclass(frozen=True)
class LegMount:
    """Where one leg stands: its two plugs, and their radii."""

    name: str
    azimuth: float
    thickness: float
    radii: tuple[float, float]
    foot: Plug
    head: Plug


def sub_back(sizes: KitSizes) -> float:
    return face_top(sizes.antenna) + sizes.socket_depth + sizes.wall


def leg_mount(sizes: KitSizes, azimuth: float, number: int = 1) -> LegMount:
    dish, sub, leg = sizes.antenna.main, sizes.antenna.sub, sizes.leg
    thickness, spread = leg + _KEY_EXTRA if number == 1 else leg, np.linspace(-1, 1, 5)
    half = thickness / 2 + sizes.clearance + sizes.wall
    rim = float(dish.rim_radius(np.array(azimuth)))
    outer = float(dish.rim_radius(azimuth + spread * half / rim).max()) + half + 0.6
    # Far enough out that neighbouring sockets do not meet.
    crowd = (half + 0.5) / min(abs(np.tan(azimuth)), 1 / abs(np.tan(azimuth))) + leg / 2
    inner = max(float(sub.rim_radius(azimuth + spread).max()) + leg / 2 + 1, crowd)
    mouth = float(dish.at(*circle(rim, np.array(azimuth))[:2]).z) + leg / 2
    back = sub_back(sizes)

    def plug(radius: float, start: float, way: int) -> Plug:
        outline = radial_rectangle(azimuth, radius - leg / 2, radius + leg / 2, thickness)
        return Plug(outline, start, start + way * sizes.socket_depth)

    return LegMount(
        f"leg-{number}",
        azimuth,
        thickness,
        (outer, inner),
        plug(outer, mouth, -1),
        plug(inner, back + SEAM_GAP, 1),
    )


def lug(sizes: KitSizes, at: LegMount) -> Manifold:
    foot, width = at.foot, at.thickness + sizes.wall
    try:
        bracket = tongue(sizes.antenna.main, sizes.wall, at.azimuth, sizes.leg, width)
    except Clash:
        raise NoRoom(
            "the support cannot be printed: its lugs would break the dish's wall", True
        ) from None
    run = at.radii[0] - float(norm(bracket.tip(0)[:2]))
    arm = bracket.pad(run / float(norm(bracket.frame[2, :2])))
    low = min(foot.tip - sizes.wall, arm.corners[1, :, 2].min() - MIN_OVERLAP)
    outline = offset_outline(foot.outline, sizes.clearance + sizes.wall)
    # The tongue slopes up, and must not stand in the leg's way above the socket.
    above = extruded(outline.offset(SEAM_GAP), foot.mouth - SEAM_GAP, foot.mouth + 100)
    trimmed = pad_manifold(arm, sizes.tolerance) - above
    return extruded(outline, low, foot.mouth) + trimmed - foot.socket(sizes.clearance)


def key_plug(sizes: KitSizes) -> Plug:
    """A trapezoid, which goes in one way only."""
    shadow, back = shadow_radius(sizes.antenna), sub_back(sizes)
    size = min(0.45 * shadow, (shadow - 0.9) / 1.3 - 1.1 * sizes.clearance, 12)
    return Plug(CrossSection([size * _KEY_SHAPE]), back, back - sizes.socket_depth)


def sub_piece(sizes: KitSizes) -> Piece:
    plan = SubPlan(sub_back(sizes), sizes.socket_depth + sizes.wall, ())
    plastic = Material("Plastic", sizes.antenna.design.print.density)
    solid = part_manifold(
        sub_part(sizes.antenna, plan, plastic, SPLINE_SHARE * sizes.tolerance), sizes.tolerance
    )
    return Piece(
        "sub", Role.SUBREFLECTOR, solid - key_plug(sizes).socket(sizes.clearance), [Z_AXIS]
    )


def carrier(sizes: KitSizes, mounts: list[LegMount]) -> Subassembly:
    key, rim = key_plug(sizes), sizes.clearance + sizes.wall
    outline = disc(1.7 * shadow_radius(sizes.antenna))
    for at in mounts:
        outline += radial_rectangle(at.azimuth, 0, at.radii[1], at.thickness) + offset_outline(
            at.head.outline, rim
        )
    head = mounts[0].head
    plate = extruded(outline, head.mouth, head.tip + sizes.wall)
    solid = plate + key.peg() - union(at.head.socket(sizes.clearance) for at in mounts)
    return Subassembly(
        [Piece("carrier", Role.CARRIER, solid, [Z_AXIS])],
        [key.joint("carrier", "sub", sizes.clearance)],
    )


def leg(sizes: KitSizes, at: LegMount, holder: str, bed: Bed) -> Subassembly:
    """One leg, in as few lapped lengths as fit the bed. `holder` is the piece with its lug."""
    width, (outer, inner) = sizes.leg, at.radii
    knees = np.array([[outer, at.foot.mouth + 1.5 * width], [inner, at.head.mouth - 1.5 * width]])
    if outer - inner < 2 * width + sizes.wall + sizes.clearance:
        raise NoRoom(
            "the support cannot be printed: its legs have no room beside the subreflector", True
        )
    tips = [[outer, at.foot.tip + SEAM_GAP / 2], [inner, at.head.tip - SEAM_GAP / 2]]
    across = np.array([width / 2, 0])
    half = unit(np.diff(knees, axis=0)[0, ::-1] * [1, -1]) * width / 2
    shanks = [
        np.array([tip - across, tip + across, knee - across, knee + across])
        for tip, knee in zip(tips, knees, strict=True)
    ]
    corners = [np.array([knee - across, knee + across, knee - half, knee + half]) for knee in knees]
    outline = CrossSection.hull_points(np.vstack(corners))
    for shank in shanks:
        outline += CrossSection.hull_points(shank)
    radial = circle(1.0, np.array(at.azimuth))
    frame = np.array([radial, Z_AXIS, np.cross(radial, Z_AXIS)])
    for count in range(1, _MAX_SEGMENTS + 1):
        parts = _lapped(sizes, at, outline.simplify(1e-6), knees, frame, count)
        clouds = (to_mesh(it.solid).vertices for it in parts.pieces)
        if all(bed.turn_to_fit(points, frame[2]) is not None for points in clouds):
            first, last = parts.pieces[0].name, parts.pieces[-1].name
            ends = [
                at.foot.joint(first, holder, sizes.clearance),
                at.head.joint(last, "carrier", sizes.clearance),
            ]
            return parts + Subassembly([], ends)
    raise NoRoom("a leg does not fit")


def _lapped(
    sizes: KitSizes, at: LegMount, outline: CrossSection, knees: Floats, frame: Floats, count: int
) -> Subassembly:
    """Neighbouring lengths overlap by half their thickness, and are pinned twice."""
    along = unit(knees[1] - knees[0])
    length = float(norm(knees[1] - knees[0]))
    half = at.thickness / 2
    lap = max(2 * sizes.leg, 3 * sizes.fastener.room)
    is_stout = sizes.leg >= sizes.fastener.diameter + sizes.clearance + 1.6
    if count > 1 and not (is_stout and length / count > 2 * lap + 2 * sizes.leg):
        raise NoRoom("a leg does not fit, and is too slight to be jointed")
    names = [at.name + letter for letter in "abcdefghijkl"[:count]] if count > 1 else [at.name]
    pose = np.c_[frame.T, np.zeros(3)]
    whole = extruded(outline, -half, half).transform(pose)
    heading, marks = along @ frame[:2], knees[0] @ along + length * np.arange(count + 1) / count
    holes, joints = [], []
    for k, offset in itertools.product(range(1, count), (-lap / 2, lap / 2)):
        centre = (knees[0] + (length * k / count + offset) * along) @ frame[:2]
        hole, joint = pin_joint(
            centre, frame[2] * (-1) ** (k - 1), half, (names[k - 1], names[k]), sizes
        )
        holes.append(hole)
        joints.append(joint)
    pieces = []
    for k, name in enumerate(names):
        solid, side = whole, frame[2] * (-1) ** k
        laps = [(1, marks[k])] if k > 0 else []
        if k < count - 1:
            laps.append((-1, marks[k + 1]))
        for way, mark in laps:
            kept = solid.trim_by_plane(way * heading, way * mark - lap + sizes.clearance / 2)
            waste = (
                extruded(outline.hull().offset(1), -half - 1, half + 1)
                .transform(pose)
                .trim_by_plane(-side, -SEAM_GAP / 2)
            )
            solid = kept - waste.trim_by_plane(
                -way * heading, -way * mark - lap - sizes.clearance / 2
            )
        if sizes.leg >= 4:
            spot = knees[0] + length * (k + 0.5) / count * along
            turn = np.degrees(np.arctan2(along[1], along[0]))
            text = lettering(name[4:].upper(), 0.6 * sizes.leg)
            text = text if k % 2 else text.mirror((1, 0))
            face = half * (1 if k % 2 else -1)
            solid -= extruded(text.rotate(turn).translate(spot), face - 0.4, face + 0.4).transform(
                pose
            )
        pieces.append(Piece(name, Role.STRUT, solid - union(holes), [side]))
    return Subassembly(pieces, joints)
