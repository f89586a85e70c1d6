"""The feed's stand-in: a post on the hub, or a plug through it from behind."""

import itertools
import math

import numpy as np
from manifold3d import Manifold

from ringfocus.core.vectors import Z_AXIS, Floats
from ringfocus.export.kit.bed import Bed, NoRoom, TooFine
from ringfocus.export.kit.sizes import MIN_WALL, SEAM_GAP, KitSizes
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.parts.support.support import KitForm

from .horn import sleeve, with_head
from .piece import HUB, MIN_OVERLAP, Piece, Plug, Subassembly, disc, round_bar
from .whole_horn import whole_horn

# The post's stem is this many times the mouth's radius, and a peg this many sockets deep.
_STEM = 1.2
_PEG_DEPTH = 1.5
# Each length of the post is at least this many pegs long.
_SHORTEST_LENGTH = 1.5
# The flare takes at most this share of the first length.
_LONGEST_FLARE = 0.6
# A cone ends at this share of the stem's diameter, inside it, and its lip takes at most this share
# of its length.
_CONE_END = 0.9
_CONE_LIP = 0.9
# The stem is this much thinner than it may be, so that its wall meets no collar's exactly.
_HAIR = 0.01


def feed_stand_in(sizes: KitSizes, seat: float, bed: Bed) -> Subassembly:
    """A model of the feed, for a hub whose `seat` is at this z, and any cone that stands on it."""
    if sizes.feed:
        return whole_horn(sizes, sizes.feed, seat, bed)
    if sizes.feed_stands_clear:
        return _post(sizes, seat, bed)
    if sizes.form is not KitForm.LEGS:
        raise TooFine(f"the horn is too short to carry a printed {sizes.form.name.lower()}")
    return _plug_from_behind(sizes, seat)


def plug_floor(sizes: KitSizes, seat: float) -> float:
    """The lowest z of a feed that is plugged in from behind."""
    return min(seat, 0) - 2 * sizes.wall


def _post(sizes: KitSizes, seat: float, bed: Bed) -> Subassembly:
    """It stands on the hub, in lengths that plug together, and is printed mouth down."""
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
        """From a lip at z = `start` into the stem. A negative `length` runs down."""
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
            solid, bore_proof = with_head(
                under_mouth, name=names[0], sizes=sizes, bore=bore, lowest=low
            )
            parts.joints.append(bore_proof)
        holder = HUB if is_last else names[k + 1]
        parts.pieces.append(Piece(name=names[k], role=Role.FEED, solid=solid, faces=[Z_AXIS]))
        parts.joints.append(plug.joint(names[k], holder, sizes.clearance, has_floor=not is_last))
        plug_above = plug
    if bore is not None and sizes.form is KitForm.SLEEVE:
        parts += sleeve(sizes, bore, names[0])
    return parts


def _post_levels(sizes: KitSizes, seat: float, bed: Bed) -> tuple[Floats, float]:
    """The z of each length's ends, from the mouth down to the hub, and the depth of their pegs.

    A mere outline has its mouth at the phase centre.
    """
    foot = sizes.hub_top + SEAM_GAP
    mouth = 0.0 if sizes.horn_bore is None else float(sizes.horn_bore[-1, 1])
    peg_depth = min(_PEG_DEPTH * sizes.socket_depth, foot - seat - 1)
    count = math.ceil((mouth - foot) / max(bed.z - peg_depth - 1, 1))
    if count > 1 and -foot / count < _SHORTEST_LENGTH * peg_depth + sizes.wall:
        raise NoRoom("the feed does not fit")
    return np.linspace(mouth, foot, count + 1), peg_depth


def _plug_from_behind(sizes: KitSizes, seat: float) -> Subassembly:
    """For a feed at or behind the hub: a tube, whose floor is the mouth."""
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
