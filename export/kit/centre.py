"""The pieces that go on the hub: the feed's stand-in, and the desk stand."""

import itertools
import math

import numpy as np
from manifold3d import Manifold

from ringfocus.core.vectors import Z_AXIS
from ringfocus.geometry.parts.model.part import Role

from .bed import Bed, NoRoom
from .horn import sleeve, with_head
from .piece import MIN_OVERLAP, Piece, Plug, Subassembly, disc, extruded
from .sizes import MIN_WALL, SEAM_GAP, KitSizes

# Joints name no one piece for the hub, which several may share.
_HUB = None
_MIN_HORN = 3.0


def feed_stand_in(sizes: KitSizes, seat: float, bed: Bed) -> Subassembly:
    """A model of the feed. A mere outline has its mouth at the phase centre."""
    if sizes.has_sleeve and sizes.hub_top >= -_MIN_HORN:
        raise NoRoom("the horn is too short to carry a printed sleeve", True)
    return _horn(sizes, seat, bed) if sizes.hub_top < -_MIN_HORN else _plug_from_behind(sizes, seat)


def desk_stand(sizes: KitSizes, seat: float, bed: Bed) -> Subassembly:
    """A foot with a cup for the hub, which holds the antenna looking straight up."""
    floor = seat if sizes.hub_top < -_MIN_HORN else _plug_floor(sizes, seat)
    hub = Plug(disc(2 * sizes.hub_radius), seat + sizes.socket_depth - 1, seat)
    wall = 1.5 * sizes.wall
    cup = 2 * (sizes.hub_radius + sizes.clearance + wall)
    foot = max(min(1.1 * sizes.antenna.main.semi_short, min(bed.x, bed.y) - 2), cup + 2)
    ground = floor - wall - min(0.15 * sizes.antenna.main.semi_short, 40)
    solid = extruded(disc(cup), ground + wall / 2, hub.mouth) + extruded(
        disc(foot), ground, ground + wall
    )
    solid -= extruded(
        disc(2 * (sizes.hub_radius + sizes.clearance)), floor - SEAM_GAP, hub.mouth + 1
    )
    return Subassembly(
        [Piece("stand", Role.STAND, solid, [-Z_AXIS])],
        [hub.joint(_HUB, "stand", sizes.clearance, has_floor=False)],
    )


def _horn(sizes: KitSizes, seat: float, bed: Bed) -> Subassembly:
    """A post that stands on the hub, in lengths that plug together, and is printed mouth down."""
    top, clearance = sizes.hub_top + SEAM_GAP, sizes.clearance
    collar = min(sizes.peg + 2 * (clearance + sizes.wall), 2 * sizes.hub_radius)
    stem = min(collar, max(1.2 * sizes.horn[0, 0], 4 * sizes.wall + 2))
    depth = min(1.5 * sizes.socket_depth, top - seat - 1)
    bore, stem_name = sizes.bore, "feed" if sizes.bore is None else "horn"
    start = 0.0 if bore is None else float(bore[-1, 1])
    count = math.ceil((start - top) / max(bed.z - depth - 1, 1))
    if count > 1 and -top / count < 1.5 * depth + sizes.wall:
        raise NoRoom("the feed does not fit")
    levels = np.linspace(start, top, count + 1)
    names = [f"{stem_name}-{k + 1}" for k in range(count)] if count > 1 else [stem_name]
    mouth = max(2 * sizes.horn[0, 0], stem + 1)
    flare = min(-sizes.horn[1, 1], -0.6 * levels[1])
    pegs = [stem - 2 * min(sizes.wall + clearance, stem / 3)] * (count - 1) + [sizes.peg]
    plugs = [Plug(disc(peg), z, z - depth) for peg, z in zip(pegs, levels[1:], strict=True)]

    def cone(wide: float, start: float, length: float) -> Manifold:
        lip = extruded(disc(wide), start, start + np.clip(0.9 * length, -sizes.wall, sizes.wall))
        return (lip + extruded(disc(0.9 * stem), start + length / 2, start + length)).hull()

    parts = Subassembly()
    for k, (high, low) in enumerate(itertools.pairwise(levels)):
        is_last = k == count - 1
        rise = min(collar, (high - low) / 3)
        foot = low + rise / 8 if is_last else low
        solid = extruded(disc(stem - 0.01), foot, high - (SEAM_GAP if k else flare / 8))
        # Before any bore is cut: the foot of a horn that stands low reaches up into it.
        solid += plugs[k].peg() + (cone(collar, low, rise) if is_last else Manifold())
        if k:
            solid -= plugs[k - 1].socket(clearance)
        elif bore is None:
            solid += cone(mouth, 0, -flare)
        else:
            solid, proof = with_head(
                solid.trim_by_plane(-Z_AXIS, 1 - start), names[0], sizes, bore, low
            )
            parts.joints.append(proof)
        parts.pieces.append(Piece(names[k], Role.FEED, solid, [Z_AXIS]))
        parts.joints.append(plugs[k].joint(names[k], [*names, _HUB][k + 1], clearance, not is_last))
    return parts + sleeve(sizes, bore, names[0]) if bore is not None and sizes.has_sleeve else parts


def _plug_floor(sizes: KitSizes, seat: float) -> float:
    return min(seat, 0) - 2 * sizes.wall


def _plug_from_behind(sizes: KitSizes, seat: float) -> Subassembly:
    """For a feed at or behind the hub: a tube, whose floor is the mouth."""
    plug = Plug(
        disc(sizes.peg), seat - SEAM_GAP, sizes.hub_top if sizes.hub_top > MIN_OVERLAP else 0
    )
    solid = extruded(disc(2 * sizes.hub_radius), _plug_floor(sizes, seat), plug.mouth) + plug.peg()
    if plug.tip > 0:
        hollow = sizes.peg - 2 * min(sizes.wall, sizes.peg / 3)
        if sizes.peg < 3 * MIN_WALL:
            raise NoRoom(
                "the support cannot be printed: the feed is too fine to reach through the hub", True
            )
        solid -= extruded(disc(hollow), 0, plug.tip + 1)
    return Subassembly(
        [Piece("feed", Role.FEED, solid, [-Z_AXIS])],
        [plug.joint("feed", _HUB, sizes.clearance, has_floor=False)],
    )
