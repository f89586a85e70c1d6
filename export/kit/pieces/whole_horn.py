"""A horn that is printed whole: its true bore, on a peg through the hub, and any cone on it."""

import itertools
import math

import numpy as np
from manifold3d import CrossSection, Manifold

from ringfocus.core.vectors import Z_AXIS, Floats
from ringfocus.export.kit.bed import Bed, NoRoom, TooFine
from ringfocus.export.kit.feed_lines import FeedLines
from ringfocus.export.kit.sizes import MIN_WALL, SEAM_GAP, KitSizes
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.parts.model.shell import Shell
from ringfocus.geometry.parts.support.support import KitForm
from ringfocus.geometry.section import to_axis

from .horn import bore_proof, sleeve, sleeve_shoulder
from .inlet import inlet
from .piece import HUB, Piece, Plug, Subassembly, disc

# A blind horn's peg is this many sockets deep.
_PEG_DEPTH = 1.5
# Chords take this share of their tolerance.
_CHORD_SHARE = 0.3
_FEWEST_SIDES = 48


def whole_horn(sizes: KitSizes, feed: FeedLines, seat: float, bed: Bed) -> Subassembly:
    """For a hub whose `seat` is at this z. It comes in lengths that fit the bed."""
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
        parts.joints.append(bore_proof(first, on_top, sizes.tolerance))
    in_hub = Plug(disc(sizes.peg), mouth=foot, tip=max(tip, seat + 1))
    parts.joints.append(in_hub.joint(last, HUB, sizes.clearance, has_floor=False))
    if feed.connection:
        parts += inlet(sizes, feed.connection, guide=2 * bore[0, 0], seat=seat, horn=last)
    if feed.shell:
        parts += _cone(sizes, feed.shell, horn=first)
    elif sizes.form is KitForm.SLEEVE:
        parts += sleeve(sizes, feed.flare, holder=first)
    return parts


def _down_to(outside: Floats, sizes: KitSizes, tip: float) -> Floats:
    """The line, carried on to a foot that bears on the hub, and down the peg."""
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
    """From the mouth down. Each plugs into the next, and none ends within the hub."""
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
            raise NoRoom("the horn does not fit")
        plug = Plug(disc(inner + outer - sizes.clearance), mouth=level, tip=level - depth)
        upper = body.trim_by_plane(Z_AXIS, level) + (body ^ plug.peg())
        body = body.trim_by_plane(-Z_AXIS, SEAM_GAP - level) - plug.socket(sizes.clearance)
        parts.pieces.append(Piece(name=name, role=Role.FEED, solid=upper, faces=[Z_AXIS]))
        parts.joints.append(plug.joint(name, following, sizes.clearance))
    parts.pieces.append(Piece(name=names[-1], role=Role.FEED, solid=body, faces=[Z_AXIS]))
    return parts


def _cone(sizes: KitSizes, shell: Shell, horn: str) -> Subassembly:
    cap = shell.cap
    shoulder = shell.mouth - cap.seat.cuff
    outline = shell.outline
    outline[:, 1] = np.clip(outline[:, 1], shoulder + SEAM_GAP, cap.shoulder - SEAM_GAP)
    lower = Plug(disc(2 * shell.lip), mouth=shoulder, tip=shell.mouth)
    upper = Plug(disc(2 * cap.radius), mouth=cap.shoulder, tip=cap.underside)
    return Subassembly(
        [Piece(name="cone", role=Role.CONE, solid=_revolved(outline, sizes), faces=[Z_AXIS])],
        [
            lower.joint(horn, "cone", cap.seat.glue, has_floor=False),
            upper.joint("sub", "cone", cap.seat.glue, has_floor=False),
        ],
    )


def _revolved(outline: Floats, sizes: KitSizes) -> Manifold:
    """It may touch the axis, and run either way."""
    radius, z = outline.T
    way = 1 if radius @ np.roll(z, -1) > z @ np.roll(radius, -1) else -1
    sides = np.pi * math.sqrt(radius.max() / (2 * _CHORD_SHARE * sizes.tolerance))
    section = CrossSection([np.ascontiguousarray(outline[::way], dtype=float)])
    return section.revolve(max(4 * math.ceil(sides / 4), _FEWEST_SIDES))
