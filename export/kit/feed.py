"""A kit's feed: a printed horn with its true bore, or a stand-in, and its sleeve, inlet and stand.

A `bore` is rows of radius and z, from the flange to the mouth.
"""

import itertools
import math
from dataclasses import replace

import numpy as np
from manifold3d import CrossSection, Manifold

from ringfocus.core.vectors import Z_AXIS, Floats, axes_along, circle
from ringfocus.geometry.horn import Connection
from ringfocus.geometry.parts.features import Turned, without_collinear
from ringfocus.geometry.parts.feed.adapter import taper_of
from ringfocus.geometry.parts.joints import ConeWall
from ringfocus.geometry.parts.part import Role
from ringfocus.geometry.parts.supports.base import KitForm
from ringfocus.geometry.section import to_axis
from ringfocus.geometry.surface import polar_samples, rim_points

from ..meshes.build import pad_manifold, taper_manifold, to_mesh, union
from .bed import Bed, DoesNotFit, TooFine
from .legs import key_plug, sub_back
from .piece import (
    HUB,
    MIN_OVERLAP,
    Joint,
    Piece,
    Plug,
    Probe,
    Subassembly,
    disc,
    extruded,
    round_bar,
)
from .sizes import MIN_WALL, SEAM_GAP, FeedLines, KitSizes

# The sleeve's shoulder lies this many sockets below the mouth.
_SHOULDER = 1.5
# The check probes this many chord errors to either side of the bore, at these azimuths.
_PROBE_CHORDS = 1.5
_PROBE_AZIMUTHS = np.arange(7.0)

#: The mounting plate has four holes of this diameter, this far outside the hub, in mm.
MOUNT_HOLE = 5.5
MOUNT_REACH = 9.0
# The thickness of that plate and of the flange, in mm, and their edge round a hole, in its sizes.
_PLATE = 6.0
_EDGE = 1.2
# The neck clears screws this many sizes long. A pipe goes this many of its diameters in.
_SCREW_LENGTH = 6
_PIPE_DEPTH = 1.0

# A blind horn's peg is this many sockets deep.
_PEG_DEPTH = 1.5
# Chords take this fraction of their tolerance.
_CHORD_FRACTION = 0.3
_MIN_SIDES = 48

# The post's stem is this many times the mouth's radius, and a peg this many sockets deep.
_STEM = 1.2
_FEED_PEG_DEPTH = 1.5
# Each length of the post is at least this many pegs long.
_SHORTEST_LENGTH = 1.5
# The flare takes at most this fraction of the first length.
_LONGEST_FLARE = 0.6
# A cone ends at this fraction of the stem's diameter, inside it, and its lip takes at most this
# fraction of its length.
_CONE_END = 0.9
_CONE_LIP = 0.9
# The stem is this much thinner than it may be, so that its wall meets no collar's exactly.
_HAIR = 0.01

# The elevations in degrees at which a stand is tried.
_ELEVATIONS = 45, 65, 90
# The model's centre of mass lies about this fraction of the way from the hub to the apex.
_BALANCE = 0.35
# The stand's post over its cup, in width; and how far a lug reaches past the rim, in legs.
_POST = 0.95
_LUG = 3
# The stand's wall, in walls of the dish.
_STAND_WALL = 1.5
# In short semi-axes of the dish: the foot's diameter, and the cup's height, up to the last in mm.
_FOOT = 1.1
_HEIGHT = 0.15
_TALLEST = 40
# The foot is this much wider than the cup, and narrower than the bed, in mm.
_MARGIN = 2


def with_head(
    post: Manifold, name: str, sizes: KitSizes, bore: Floats, lowest: float
) -> tuple[Manifold, Joint]:
    """Return `post` with the horn's head on it, and the probes of its bore.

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
    solid -= pad_manifold(Turned(without_collinear(hollow)), sizes.tolerance / 2)
    solid -= round_bar(1.5 * narrowest, floor, levels[-1])
    return solid, bore_probes(name, rows[:-1], sizes.tolerance)


def sleeve_shoulder(sizes: KitSizes, bore: Floats) -> Manifold:
    """Return the disc round the horn's head on which a sleeve stands."""
    level = _collar(sizes, bore).mouth
    diameter = 2 * (_head_radius(sizes, bore) + sizes.clearance + sizes.wall)
    return round_bar(diameter, level - sizes.wall, level)


def sleeve(sizes: KitSizes, bore: Floats, holder: str) -> Subassembly:
    """Return a cone from the collar of the piece `holder`, and its lid for the subreflector."""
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
        fraction=np.linspace(0, 1, 11),
        azimuth=np.linspace(0, np.pi / 2, 7),
    )
    radius = np.hypot(face.point[..., 0], face.point[..., 1])
    ring = max(float(radius.max()) + 2 * gap, root + wall)
    radial_fraction = np.maximum((radius - root) / (ring - root), 1e-9)
    knee_z = min(
        root_z + ((face.z - 2 * gap - root_z) / radial_fraction).min(), top - sizes.socket_depth
    )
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
    """Return the top of the head, over which a sleeve goes."""
    mouth = float(bore[-1, 1])
    return Plug(
        disc(2 * _head_radius(sizes, bore)), mouth=mouth - _SHOULDER * sizes.socket_depth, tip=mouth
    )


def bore_probes(name: str, rows: Floats, tolerance: float) -> Joint:
    """Return probes for air just inside the bore and plastic just outside, on each of its cones."""
    run = np.diff(rows, axis=0)
    middles = (rows[:-1] + rows[1:]) / 2
    outward = run[:, ::-1] * [1, -1] / np.hypot(*run.T)[:, None]
    probes = []
    for direction in (-1, 1):
        radius, z = (middles + _PROBE_CHORDS * direction * tolerance * outward).T[..., None]
        probes.append(
            Probe(name, circle(radius, _PROBE_AZIMUTHS, z).reshape(-1, 3), is_plastic=direction > 0)
        )
    return Joint(probes)


def inlet(
    sizes: KitSizes, connection: Connection, *, waveguide: float, seat: float, horn: str
) -> Subassembly:
    """Return the mounting plate and the user's flange or socket, for the peg of `horn`."""
    top = seat - SEAM_GAP
    plug = Plug(disc(sizes.peg), mouth=top, tip=seat - sizes.socket_depth)
    under_cup = plug.tip - 2 * sizes.wall
    positions = circle(sizes.hub_radius + MOUNT_REACH, np.pi / 4 + np.pi / 2 * np.arange(4))
    solid = round_bar(2 * (sizes.hub_radius + MOUNT_REACH + _EDGE * MOUNT_HOLE), top - _PLATE, top)
    solid += round_bar(sizes.peg + 2 * sizes.clearance + 4 * sizes.wall, under_cup, top - 1)
    cutters = [plug.socket(sizes.clearance), _holes(positions[:, :2], MOUNT_HOLE, top - _PLATE)]

    if flange := connection.flange:
        end = under_cup - max(connection.length, _SCREW_LENGTH * flange.hole + _PLATE)
        reach = math.hypot(*connection.half_sides) if connection.rectangle else 0
        solid += round_bar(max(waveguide, 2 * reach) + 2 * sizes.wall, end + 1, under_cup + 1)
        solid += round_bar(
            2 * (math.hypot(*flange.holes[0]) + _EDGE * flange.hole), end, end + _PLATE
        )
        cutters.append(_holes(np.array(connection.holes), flange.hole + sizes.clearance, end))
    else:
        assert connection.pipe
        socket = connection.pipe + 2 * sizes.clearance
        end = under_cup - _PIPE_DEPTH * connection.pipe
        solid += round_bar(socket + 4 * sizes.wall, end, under_cup + sizes.wall)
        cutters.append(round_bar(socket, end - MIN_OVERLAP, under_cup))
    if taper := taper_of(connection, waveguide, foot=end - SEAM_GAP, top=under_cup):
        cutters.append(taper_manifold(taper, sizes.tolerance / 2))
    cutters.append(round_bar(waveguide, under_cup - SEAM_GAP if taper else end - MIN_OVERLAP, top))

    piece = Piece(name="inlet", role=Role.FLANGE, solid=solid - union(cutters), faces=[Z_AXIS])
    return Subassembly([piece], [plug.joint(horn, "inlet", sizes.clearance)])


def _holes(positions: Floats, diameter: float, foot: float) -> Manifold:
    """Return holes through a plate whose underside is at z = `foot`."""
    hole = extruded(disc(diameter), foot - MIN_OVERLAP, foot + _PLATE + MIN_OVERLAP)
    return union(hole.translate((x, y, 0)) for x, y in positions.tolist())


def whole_horn(sizes: KitSizes, feed: FeedLines, seat: float, bed: Bed) -> Subassembly:
    """Return a horn with its true bore, in lengths that fit the bed, for a hub with this `seat`."""
    foot = sizes.hub_top + SEAM_GAP
    mouth = float(feed.flare[-1, 1])
    if feed.connection:
        tip = seat - sizes.socket_depth
        floor = tip - 1
    else:
        tip = foot - min(_PEG_DEPTH * sizes.socket_depth, foot - seat - 1)
        floor = max(float(feed.flare[0, 1]), foot + sizes.wall)
    if floor > mouth - 2 * sizes.wall:
        raise TooFine("the horn is too short to print")
    outside = _down_to(feed.outside, sizes, tip)
    levels = np.r_[floor, feed.flare[feed.flare[:, 1] > floor + sizes.tolerance, 1]]
    bore = np.c_[np.interp(levels, feed.flare[:, 1], feed.flare[:, 0]), levels]
    body = _revolved(to_axis(outside), sizes)
    if sizes.form is KitForm.SLEEVE:
        body += sleeve_shoulder(sizes, feed.flare)
    body -= _revolved(to_axis(np.vstack([bore, bore[-1] + [0, 1]])), sizes)

    parts = _in_lengths(body, sizes, bore=bore, outside=outside, bed=bed)
    first, last = parts.pieces[0].name, parts.pieces[-1].name
    on_top = bore[bore[:, 1] > parts.pieces[0].solid.bounding_box()[2] + sizes.socket_depth]
    if len(on_top) > 1:
        parts.joints.append(bore_probes(first, on_top, sizes.tolerance))
    in_hub = Plug(disc(sizes.peg), mouth=foot, tip=max(tip, seat + 1))
    parts.joints.append(in_hub.joint(last, HUB, sizes.clearance, has_floor=False))
    if feed.connection:
        parts += inlet(sizes, feed.connection, waveguide=2 * bore[0, 0], seat=seat, horn=last)
    if feed.cone_wall:
        parts += _cone(sizes, feed.cone_wall, horn=first)
    elif sizes.form is KitForm.SLEEVE:
        parts += sleeve(sizes, feed.flare, holder=first)
    return parts


def _down_to(outside: Floats, sizes: KitSizes, tip: float) -> Floats:
    """Return the horn's outside, continued to a foot that bears on the hub, and down the peg."""
    foot = sizes.hub_top + SEAM_GAP
    above = outside[outside[:, 1] > foot + sizes.wall]
    last, level = above[-1]
    radius = max(last, min(sizes.peg / 2 + sizes.clearance + 2 * sizes.wall, sizes.hub_radius))
    # A wider foot leans out at 45 degrees, so that it prints with no support.
    lean = [[last, min(foot + sizes.wall + radius - last, level)], [radius, foot + sizes.wall]]
    peg = [[radius, foot], [sizes.peg / 2, foot], [sizes.peg / 2, tip + SEAM_GAP / 2]]
    return np.vstack([above, lean, peg])


def _in_lengths(
    body: Manifold, sizes: KitSizes, *, bore: Floats, outside: Floats, bed: Bed
) -> Subassembly:
    """Cut a horn into lengths from the mouth down. Each plugs into the next, above the hub."""
    mouth, tip = outside[[0, -1], 1]
    depth = sizes.socket_depth
    count = math.ceil((mouth - tip) / max(bed.z - depth - 1, 1))
    lowest_joint = sizes.hub_top + depth + 2 * sizes.wall
    last = max(tip + (mouth - tip) / count, lowest_joint)
    levels = np.linspace(mouth, last, count)[1:]
    names = [f"horn-{k + 1}" for k in range(count)] if count > 1 else ["horn"]
    parts = Subassembly()
    for (name, following), level in zip(itertools.pairwise(names), levels, strict=True):
        inner = np.interp(level, bore[:, 1], bore[:, 0])
        outer = np.interp([level - depth, level], outside[::-1, 1], outside[::-1, 0]).min()
        if outer - inner < 2 * (MIN_WALL + sizes.clearance) or mouth - level < 2 * depth:
            raise DoesNotFit("the horn does not fit")
        plug = Plug(disc(inner + outer - sizes.clearance), mouth=level, tip=level - depth)
        upper = body.trim_by_plane(Z_AXIS, level) + (body ^ plug.peg())
        body = body.trim_by_plane(-Z_AXIS, SEAM_GAP - level) - plug.socket(sizes.clearance)
        parts.pieces.append(Piece(name=name, role=Role.FEED, solid=upper, faces=[Z_AXIS]))
        parts.joints.append(plug.joint(name, following, sizes.clearance))
    parts.pieces.append(Piece(name=names[-1], role=Role.FEED, solid=body, faces=[Z_AXIS]))
    return parts


def _cone(sizes: KitSizes, cone_wall: ConeWall, horn: str) -> Subassembly:
    cap = cone_wall.cap
    shoulder = cone_wall.mouth - cap.seat.cuff
    outline = cone_wall.outline
    outline[:, 1] = np.clip(outline[:, 1], shoulder + SEAM_GAP, cap.shoulder - SEAM_GAP)
    lower = Plug(disc(2 * cone_wall.lip), mouth=shoulder, tip=cone_wall.mouth)
    upper = Plug(disc(2 * cap.radius), mouth=cap.shoulder, tip=cap.underside)
    return Subassembly(
        [Piece(name="cone", role=Role.CONE, solid=_revolved(outline, sizes), faces=[Z_AXIS])],
        [
            lower.joint(horn, "cone", cap.seat.glue, has_floor=False),
            upper.joint("sub", "cone", cap.seat.glue, has_floor=False),
        ],
    )


def _revolved(outline: Floats, sizes: KitSizes) -> Manifold:
    """Return the solid of revolution of an outline, which may touch the axis."""
    radius, z = outline.T
    direction = 1 if radius @ np.roll(z, -1) > z @ np.roll(radius, -1) else -1
    sides = np.pi * math.sqrt(radius.max() / (2 * _CHORD_FRACTION * sizes.tolerance))
    section = CrossSection([np.ascontiguousarray(outline[::direction], dtype=float)])
    return section.revolve(max(4 * math.ceil(sides / 4), _MIN_SIDES))


def feed_stand_in(sizes: KitSizes, seat: float, bed: Bed) -> Subassembly:
    """Return the feed's pieces and any cone, for a hub whose `seat` is at this z."""
    if sizes.feed:
        return whole_horn(sizes, sizes.feed, seat, bed)
    if sizes.feed_stands_clear:
        return _post(sizes, seat, bed)
    if sizes.form is not KitForm.LEGS:
        raise TooFine(f"the horn is too short to carry a printed {sizes.form.name.lower()}")
    return _plug_from_behind(sizes, seat)


def plug_floor(sizes: KitSizes, seat: float) -> float:
    """Return the lowest z of a feed that is plugged in from behind."""
    return min(seat, 0) - 2 * sizes.wall


def _post(sizes: KitSizes, seat: float, bed: Bed) -> Subassembly:
    """Return a post that stands on the hub, in lengths that plug together and print mouth down."""
    bore = sizes.horn_bore
    mouth_radius = sizes.feed_outline[0, 0]
    collar = min(sizes.peg + 2 * (sizes.clearance + sizes.wall), 2 * sizes.hub_radius)
    stem = min(collar, max(_STEM * mouth_radius, 4 * sizes.wall + 2))
    levels, peg_depth = _post_levels(sizes, seat, bed)
    count = len(levels) - 1
    kind = "feed" if bore is None else "horn"
    names = [f"{kind}-{k + 1}" for k in range(count)] if count > 1 else [kind]
    flare = min(-sizes.feed_outline[1, 1], -_LONGEST_FLARE * levels[1])
    stem_peg = stem - 2 * min(sizes.wall + sizes.clearance, stem / 3)

    def cone(diameter: float, start: float, length: float) -> Manifold:
        """Return a cone from a lip at z = `start` into the stem. A negative `length` runs down."""
        lip = np.clip(_CONE_LIP * length, -sizes.wall, sizes.wall)
        narrow_end = round_bar(_CONE_END * stem, start + length / 2, start + length)
        return (round_bar(diameter, start, start + lip) + narrow_end).hull()

    parts = Subassembly()
    plug_above = None
    for k, (high, low) in enumerate(itertools.pairwise(levels)):
        is_last = k == count - 1
        plug = Plug(disc(sizes.peg if is_last else stem_peg), mouth=low, tip=low - peg_depth)
        collar_height = min(collar, (high - low) / 3)
        # The stem's ends lie inside the cones.
        foot = low + collar_height / 8 if is_last else low
        top = high - (SEAM_GAP if plug_above else flare / 8)
        solid = round_bar(stem - _HAIR, foot, top)
        # Before any bore is cut: the foot of a horn that stands low reaches up into it.
        solid += plug.peg() + (cone(collar, low, collar_height) if is_last else Manifold())
        if plug_above:
            solid -= plug_above.socket(sizes.clearance)
        elif bore is None:
            solid += cone(max(2 * mouth_radius, stem + 1), start=0, length=-flare)
        else:
            under_mouth = solid.trim_by_plane(-Z_AXIS, 1 - high)
            solid, probes = with_head(
                under_mouth, name=names[0], sizes=sizes, bore=bore, lowest=low
            )
            parts.joints.append(probes)
        holder = HUB if is_last else names[k + 1]
        parts.pieces.append(Piece(name=names[k], role=Role.FEED, solid=solid, faces=[Z_AXIS]))
        parts.joints.append(plug.joint(names[k], holder, sizes.clearance, has_floor=not is_last))
        plug_above = plug
    if bore is not None and sizes.form is KitForm.SLEEVE:
        parts += sleeve(sizes, bore, names[0])
    return parts


def _post_levels(sizes: KitSizes, seat: float, bed: Bed) -> tuple[Floats, float]:
    """Return the z of each length's ends, from the mouth down, and the depth of their pegs.

    A mere outline has its mouth at the phase centre.
    """
    foot = sizes.hub_top + SEAM_GAP
    mouth = 0.0 if sizes.horn_bore is None else float(sizes.horn_bore[-1, 1])
    peg_depth = min(_FEED_PEG_DEPTH * sizes.socket_depth, foot - seat - 1)
    count = math.ceil((mouth - foot) / max(bed.z - peg_depth - 1, 1))
    if count > 1 and -foot / count < _SHORTEST_LENGTH * peg_depth + sizes.wall:
        raise DoesNotFit("the feed does not fit")
    return np.linspace(mouth, foot, count + 1), peg_depth


def _plug_from_behind(sizes: KitSizes, seat: float) -> Subassembly:
    """Return the plug for a feed at or behind the hub: a tube whose floor is the mouth."""
    tip = sizes.hub_top if sizes.hub_top > MIN_OVERLAP else 0
    plug = Plug(disc(sizes.peg), mouth=seat - SEAM_GAP, tip=tip)
    solid = round_bar(2 * sizes.hub_radius, plug_floor(sizes, seat), plug.mouth) + plug.peg()
    if tip > 0:
        if sizes.peg < 3 * MIN_WALL:
            raise TooFine(
                "the support cannot be printed: the feed is too fine to reach through the hub"
            )
        solid -= round_bar(sizes.peg - 2 * min(sizes.wall, sizes.peg / 3), first=0, second=tip + 1)
    return Subassembly(
        [Piece(name="feed", role=Role.FEED, solid=solid, faces=[-Z_AXIS])],
        [plug.joint("feed", HUB, sizes.clearance, has_floor=False)],
    )


def desk_stand(sizes: KitSizes, seat: float, bed: Bed) -> Subassembly:
    """Return a foot with a cup for the hub, whose `seat` is at this z.

    The antenna looks up at the lowest elevation for which the stand fits the bed.
    """
    hub = Plug(disc(2 * sizes.hub_radius), mouth=seat + sizes.socket_depth - 1, tip=seat)
    for elevation in _ELEVATIONS:
        solid, down = _tilted_stand(sizes, hub, math.radians(90 - elevation), bed)
        if bed.fitting_rotation(to_mesh(solid).vertices, down) is not None:
            break
    return Subassembly(
        [Piece(name="stand", role=Role.STAND, solid=solid, faces=[down])],
        [hub.joint(HUB, "stand", sizes.clearance, has_floor=False)],
    )


def _tilted_stand(sizes: KitSizes, hub: Plug, tilt: float, bed: Bed) -> tuple[Manifold, Floats]:
    """Return a stand that tilts the antenna about its long axis, and the direction of gravity."""
    dish = sizes.antenna.main
    floor = hub.tip if sizes.feed_stands_clear else plug_floor(sizes, hub.tip)
    wall = _STAND_WALL * sizes.wall
    cup = 2 * (sizes.hub_radius + sizes.clearance + wall)
    foot = max(min(_FOOT * dish.semi_short, bed.usable.min() - _MARGIN), cup + _MARGIN)
    down = np.array([math.sin(tilt), 0, -math.cos(tilt)])
    base = (floor - wall) * Z_AXIS
    # The desk clears the cup and the dish's lower half, with any lugs and flanges behind it.
    rim = rim_points(dish, np.linspace(0, np.pi / 2, 10)) - (hub.mouth - floor) * Z_AXIS
    lowest = max(base @ down + cup / 2 * down[0], (rim @ down).max() + _LUG * sizes.leg * down[0])
    ground = lowest + min(_HEIGHT * dish.semi_short, _TALLEST)

    def on_desk(diameter: float, under: Floats) -> Manifold:
        centre = under + (ground - under @ down) * down
        pose = np.c_[axes_along(-down).T, centre]
        return round_bar(diameter, 0, wall).transform(pose)

    balance = (sizes.hub_top + _BALANCE * (sizes.antenna.apex_distance_mm - sizes.hub_top)) * Z_AXIS
    solid = round_bar(cup, floor - wall, hub.mouth)
    solid += (
        round_bar(_POST * cup, floor - wall, floor - wall / 2) + on_desk(_POST * cup, base)
    ).hull()
    solid += (on_desk(cup, base) + on_desk(foot, balance)).hull()
    socket = round_bar(2 * (sizes.hub_radius + sizes.clearance), floor - SEAM_GAP, hub.mouth + 1)
    return solid - socket, down
