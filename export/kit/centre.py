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
    hub = Plug(disc(2 * gauge.hub_radius), seat + gauge.socket_depth - 1, seat)
    wall = 1.5 * gauge.wall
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
    collar = min(gauge.peg + 2 * (clearance + gauge.wall), 2 * gauge.hub_radius)
    stem = min(collar, max(1.2 * gauge.horn[0, 0], 4 * gauge.wall + 2))
    depth = min(1.5 * gauge.socket_depth, top - seat - 1)
    count = math.ceil(-top / max(bed.z - depth - 1, 1))
    if count > 1 and -top / count < 1.5 * depth + gauge.wall:
        raise NoRoom("the feed does not fit")
    levels = np.linspace(0, top, count + 1)
    names = ["feed" + f"-{k + 1}" * (count > 1) for k in range(count)]
    mouth = max(2 * gauge.horn[0, 0], stem + 1)
    flare = min(-gauge.horn[1, 1], -0.6 * levels[1])
    pegs = [stem - 2 * min(gauge.wall + clearance, stem / 3)] * (count - 1) + [gauge.peg]
    plugs = [Plug(disc(peg), z, z - depth) for peg, z in zip(pegs, levels[1:], strict=True)]

    def cone(wide: float, start: float, length: float) -> Manifold:
        lip = upright(disc(wide), start, start + np.clip(0.9 * length, -gauge.wall, gauge.wall))
        return (lip + upright(disc(0.9 * stem), start + length / 2, start + length)).hull()

    parts = Parts()
    for k, (high, low) in enumerate(itertools.pairwise(levels)):
        is_last = k == count - 1
        rise = min(collar, (high - low) / 3)
        solid = upright(
            disc(stem - 0.01), low + is_last * rise / 8, high - (SEAM_GAP if k else flare / 8)
        )
        solid = solid - plugs[k - 1].socket(clearance) if k else solid + cone(mouth, 0, -flare)
        solid += plugs[k].peg() + (cone(collar, low, rise) if is_last else Manifold())
        parts.pieces.append(Piece(names[k], solid, [Z_AXIS]))
        parts.joints.append(plugs[k].joint(names[k], [*names, HUB][k + 1], clearance, not is_last))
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
