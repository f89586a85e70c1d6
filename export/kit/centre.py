"""The pieces that go on the hub: the feed's stand-in, and the desk stand."""

import itertools
import math

import numpy as np
from manifold3d import Manifold

from ringfocus.geometry.vectors import Z_AXIS

from .bed import Bed, NoRoom
from .gauge import MIN_WALL, SEAM_GAP, Gauge
from .piece import MIN_OVERLAP, Parts, Piece, Plug, disc, upright

#: The name by which joints speak of whichever dish pieces make up the hub.
HUB = "hub"
_MIN_HORN = 3.0


def feed_stand_in(gauge: Gauge, seat: float, bed: Bed) -> Parts:
    """The middle of its mouth is the phase centre."""
    return _horn(gauge, seat, bed) if gauge.hub_top < -_MIN_HORN else _plug_from_behind(gauge, seat)


def desk_stand(gauge: Gauge, seat: float, bed: Bed) -> Parts:
    """A foot with a cup for the hub, which holds the antenna looking straight up."""
    floor = seat if gauge.hub_top < -_MIN_HORN else _plug_floor(gauge, seat)
    hub, wall = (
        Plug(disc(2 * gauge.hub_radius), seat + gauge.socket_depth - 1, seat),
        1.5 * gauge.wall,
    )
    cup = 2 * (gauge.hub_radius + gauge.clearance + wall)
    foot = max(min(1.1 * gauge.antenna.main.semi_short, min(bed.x, bed.y) - 2), cup + 2)
    ground = floor - wall - min(0.15 * gauge.antenna.main.semi_short, 40)
    solid = upright(disc(cup), ground + wall / 2, hub.mouth) + upright(
        disc(foot), ground, ground + wall
    )
    solid -= upright(
        disc(2 * (gauge.hub_radius + gauge.clearance)), floor - SEAM_GAP, hub.mouth + 1
    )
    return Parts(
        [Piece("stand", solid, [-Z_AXIS])],
        [hub.joint(HUB, "stand", gauge.clearance, has_floor=False)],
    )


def _horn(gauge: Gauge, seat: float, bed: Bed) -> Parts:
    """A post that stands on the hub, in lengths that plug together, and is printed mouth down."""
    top, clearance = gauge.hub_top + SEAM_GAP, gauge.clearance
    stem = gauge.peg + 2 * (
        clearance + min(gauge.wall, gauge.hub_radius - gauge.peg / 2 - clearance)
    )
    depth = min(2 * gauge.socket_depth, top - seat - 1)
    count = math.ceil(-top / max(bed.z - depth - 1, 1))
    if -top / count < depth + gauge.wall and count > 1:
        raise NoRoom("the feed does not fit")
    levels = np.linspace(0, top, count + 1)
    names = ["feed" + f"-{k + 1}" * (count > 1) for k in range(count)]
    mouth, flare = max(2 * gauge.horn[0, 0], stem + 1), min(-gauge.horn[1, 1], -0.8 * levels[1])
    plugs = [Plug(disc(gauge.peg), level, level - depth) for level in levels[1:]]
    parts = Parts()
    for k, (high, low) in enumerate(itertools.pairwise(levels)):
        solid = upright(disc(stem), low, high - (SEAM_GAP if k else flare / 2)) + plugs[k].peg()
        if k:
            solid -= plugs[k - 1].socket(clearance)
        else:
            ends = (
                upright(disc(mouth), -min(gauge.wall, flare / 4), 0),
                upright(disc(stem - 0.1), -flare, -flare / 2),
            )
            solid += Manifold.batch_hull(list(ends))
        parts.pieces.append(Piece(names[k], solid, [Z_AXIS]))
        parts.joints.append(
            plugs[k].joint(names[k], [*names, HUB][k + 1], clearance, k < count - 1)
        )
    return parts


def _plug_floor(gauge: Gauge, seat: float) -> float:
    return min(seat, 0) - 2 * gauge.wall


def _plug_from_behind(gauge: Gauge, seat: float) -> Parts:
    """For a feed at or behind the hub: a tube, whose floor is the mouth."""
    plug = Plug(
        disc(gauge.peg), seat - SEAM_GAP, gauge.hub_top if gauge.hub_top > MIN_OVERLAP else 0
    )
    solid = upright(disc(2 * gauge.hub_radius), _plug_floor(gauge, seat), plug.mouth) + plug.peg()
    if plug.tip > 0:
        hollow = gauge.peg - 2 * min(gauge.wall, gauge.peg / 3)
        if gauge.peg < 3 * MIN_WALL:
            raise NoRoom(
                "the support cannot be printed: the feed is too fine to reach through the hub", True
            )
        solid -= upright(disc(hollow), 0, plug.tip + 1)
    return Parts(
        [Piece("feed", solid, [-Z_AXIS])],
        [plug.joint("feed", HUB, gauge.clearance, has_floor=False)],
    )
