"""Bought fasteners as solids of revolution, and the places in which they go. Lengths are in mm.

The sizes of heads, sockets, keys and washers are those of ISO 4762, ISO 4026, ISO 2936, ISO 7089,
ISO 7092 and ISO 7093, from secondary sources.

What is bought and not made: screws, washers and pins in the sizes that are sold, in place.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Floats, frame_along

from ..section import disc, to_axis
from .features import Cylinder, turned_ring
from .part import Role
from .standards import (
    PIN_LENGTHS,
    PINS,
    SCREW_LENGTHS,
    SET_SCREWS,
    SMALLEST_SCREW,
    SOCKET_SCREWS,
    Screw,
    largest_within,
)

# By thread: the diameter of a socket screw's head, and its key across the flats. Any other has the
# last two, in screw sizes.
_HEADS = {
    1.6: (3, 1.5), 2: (3.8, 1.5), 2.5: (4.5, 2), 3: (5.5, 2.5), 4: (7, 3), 5: (8.5, 4), 6: (10, 5),
    8: (13, 6), 10: (16, 8), 12: (18, 10), 14: (21, 12), 16: (24, 14), 20: (30, 17), 24: (36, 19),
}  # fmt: skip
_OTHER_HEAD = 1.5, 0.8
# A set screw's key, in screw sizes. A key goes this share of a size into its socket.
_SET_SCREW_KEY = 0.5
_SOCKET_DEPTH = 0.45
# By thread: the outside diameters of washers of the small, the normal and the large series, and
# their thickness. Any other has the next, in screw sizes.
_WASHERS = {
    1.6: (3.5, 4, 5, 0.3), 2: (4.5, 5, 6, 0.3), 2.5: (5, 6, 8, 0.5), 3: (6, 7, 9, 0.5),
    4: (8, 9, 12, 0.8), 5: (9, 10, 15, 1), 6: (11, 12, 18, 1.6), 8: (15, 16, 24, 1.6),
    10: (18, 20, 30, 2), 12: (20, 24, 37, 2.5), 14: (24, 28, 44, 2.5), 16: (28, 30, 50, 3),
    20: (34, 37, 60, 3), 24: (39, 44, 72, 4), 30: (50, 56, 92, 4), 36: (60, 66, 110, 5),
    42: (72, 78, 125, 8), 48: (84, 92, 145, 8), 56: (96, 105, 170, 10), 64: (108, 115, 190, 10),
}  # fmt: skip
_OTHER_WASHER = 1.8, 2.2, 3, 1 / 6
_WASHER_STANDARDS = "ISO 7092", "ISO 7089", "ISO 7093"
_WASHER_HOLE = 1.06
# A washer covers its hole by this factor, if any that has room can.
_COVERS = 1.15

# A screw must go at least this many of its sizes into its thread.
_LEAST_BITE = 0.7
# A pin that must be turned from bar is at most this many diameters long.
_LONGEST_TURNED_PIN = 4
# ISO 8734 covers these diameters, and ISO 2338 the rest.
_HARDENED_PINS = 1, 20


@dataclass(frozen=True, kw_only=True)
class Place:
    """Where a fastener bears on a face, and the unit vector along which it goes in."""

    point: Floats
    inward: Floats

    @property
    def pose(self) -> Floats:
        """The rigid motion (3, 4) from a body's own frame."""
        return np.asarray(np.c_[frame_along(self.inward).T, self.point])

    def moved_in(self, distance: float) -> "Place":
        return replace(self, point=self.point + distance * self.inward)


@dataclass(frozen=True, kw_only=True)
class KeySocket:
    """A socket for a `key` of this width across its flats, whose floor is at z = `floor`.

    `among` are the parts that are in place when it is put in and tightened, or None for all.
    """

    key: float
    floor: float
    among: tuple[Role, ...] | None


@dataclass(frozen=True, kw_only=True)
class Body:
    """An `outline` (n, 2) of radius and z, with z inwards. Its `core` leaves out any thread."""

    outline: Floats
    core: Floats
    drive: KeySocket | None = None


@dataclass(frozen=True, kw_only=True)
class Washer:
    standard: str
    diameter: float
    hole: float
    thickness: float

    @property
    def body(self) -> Body:
        outline = turned_ring(self.hole / 2, self.diameter / 2, foot=-self.thickness, top=0).outline
        return Body(outline=outline, core=outline)


def washer_for(size: float, hole: float, room: float) -> Washer | None:
    """For a screw of this `size` in this `hole`. None if none fits within the radius `room`."""
    *diameters, thickness = _WASHERS.get(size, [size * it1 for it1 in _OTHER_WASHER])
    small, normal, large = (
        Washer(standard=name, diameter=diameter, hole=_WASHER_HOLE * size, thickness=thickness)
        for name, diameter in zip(_WASHER_STANDARDS, diameters, strict=True)
    )
    liked = (normal, small) if normal.diameter >= _COVERS * hole else (large, normal, small)
    return next((it2 for it2 in liked if it2.diameter / 2 <= room), None)


def head_radius(size: float) -> float:
    return _head(size)[0] / 2


def socket_screw_body(
    size: float, root: float, length: float, among: tuple[Role, ...] | None
) -> Body:
    """With the underside of its head at z = 0. `root` is the diameter within its thread."""
    head, key = _head(size)
    floor = (_SOCKET_DEPTH - 1) * size

    def outline(shank: float) -> Floats:
        line = [[key / 2, floor], [key / 2, -size], [head / 2, -size], [head / 2, 0]]
        return to_axis(np.array([*line, [shank / 2, 0], [shank / 2, length]]))

    drive = KeySocket(key=key, floor=floor, among=among)
    return Body(outline=outline(size), core=outline(root), drive=drive)


def set_screw_body(size: float, root: float, length: float) -> Body:
    """With its point at z = 0. It is turned once all else is in place."""
    key = _SET_SCREW_KEY * size
    floor = min(_SOCKET_DEPTH * size, length / 2) - length

    def outline(width: float) -> Floats:
        line = [[key / 2, floor], [key / 2, -length], [width / 2, -length], [width / 2, 0]]
        return to_axis(np.array(line))

    drive = KeySocket(key=key, floor=floor, among=None)
    return Body(outline=outline(size), core=outline(root), drive=drive)


def pin_body(diameter: float, length: float) -> Body:
    """With its inner end at z = 0."""
    outline = disc(diameter / 2, foot=-length, top=0)
    return Body(outline=outline, core=outline)


def at_mouths(shapes: Iterable[Cylinder]) -> tuple[Place, ...]:
    """Return where these holes start."""
    return tuple(Place(point=shape.start, inward=shape.axis) for shape in shapes)


def at_far_ends(shapes: Iterable[Cylinder]) -> tuple[Place, ...]:
    """Return where these holes end, for fasteners that go in from there."""
    return tuple(Place(point=shape.end, inward=-shape.axis) for shape in shapes)


def at_floors(shapes: Iterable[Cylinder]) -> tuple[Place, ...]:
    """Return where these holes end, for fasteners that go right in to there."""
    return tuple(Place(point=shape.end, inward=shape.axis) for shape in shapes)


def _head(size: float) -> tuple[float, float]:
    return _HEADS.get(size, (_OTHER_HEAD[0] * size, _OTHER_HEAD[1] * size))


_NO_BODY = pin_body(0, 0)


@dataclass(frozen=True, kw_only=True)
class Fastener:
    """Bought items of one kind and size. One that is not `is_standard` must be made or altered.

    Those that are solids have a `body`, in each of their `places`. Glue and the like have none.
    `keys` are those of the design that size it.
    """

    description: str
    size: str
    count: int = 1
    is_standard: bool = True
    material: str = "Stainless steel"
    body: Body = field(default=_NO_BODY, compare=False)
    places: tuple[Place, ...] = field(default=(), compare=False)
    keys: tuple[str, ...] = field(default=(), compare=False)


def socket_screws(
    use: str,
    bolt: Screw,
    places: Sequence[Place],
    *,
    grip: float,
    room: float,
    keys: tuple[str, ...],
    beside: float = math.inf,
    hole: float = 0,
    among: tuple[Role, ...] | None = None,
) -> list[Fastener]:
    """Screws that pass through `grip`, and go at most `room` beyond it, in mm.

    Each has a washer over its `hole`, if one fits within the radius `beside`. They are tightened
    `among` those parts, or else last of all.
    """
    washer = washer_for(bolt.size, hole=hole or bolt.clearance_hole, room=beside)
    lift = washer.thickness if washer else 0
    longest = grip + lift + room
    shortest_sold, longest_sold = SOCKET_SCREWS.get(bolt.size, (math.inf, 0))
    length = largest_within(SCREW_LENGTHS, min(longest, longest_sold))
    bite = length - grip - lift
    is_standard = length >= shortest_sold and bite >= min(_LEAST_BITE * bolt.size, room / 2)
    size = f"{bolt.name} x {length:g} mm"
    if not is_standard:
        length = max(round_down(longest, digits=3), grip + lift + room / 2)
        size = f"{bolt.name}, made to {length:g} mm"
    screws = Fastener(
        description=f"Socket screw ISO 4762, {use}",
        size=size,
        count=len(places),
        is_standard=is_standard,
        body=socket_screw_body(bolt.size, root=bolt.tap_hole, length=length, among=among),
        places=tuple(place.moved_in(-lift) for place in places),
        keys=keys,
    )
    if washer is None:
        return [screws]
    washers = replace(
        screws,
        description=f"Washer {washer.standard}, {use}",
        size=bolt.name,
        is_standard=bolt.size >= SMALLEST_SCREW,
        body=washer.body,
        places=tuple(places),
    )
    return [screws, washers]


def set_screws(
    use: str,
    bolt: Screw,
    points: Sequence[Place],
    *,
    flush: float,
    keys: tuple[str, ...],
    stands_out: float = 0,
) -> Fastener:
    """Return the shortest standard set screws that reach the mouth of their hole, `flush` mm away.

    If none is so long, the longest sinks in its hole, which is threaded throughout. Enough of it
    must stay there when its point `stands_out` by this much.
    """
    shortest_sold, longest_sold = SET_SCREWS.get(bolt.size, (math.inf, 0))
    holding = stands_out + _LEAST_BITE * bolt.size
    least = min(flush, longest_sold) if holding <= longest_sold else flush
    sold = (
        length for length in SCREW_LENGTHS if max(least, shortest_sold) <= length <= longest_sold
    )
    length = next(sold, None)
    size = (
        f"{bolt.name} x {length:g} mm" if length else f"{bolt.name}, made to {round_up(least):g} mm"
    )
    return Fastener(
        description=f"Set screw ISO 4026, {use}",
        size=size,
        count=len(points),
        is_standard=bool(length),
        body=set_screw_body(bolt.size, root=bolt.tap_hole, length=length or round_up(least)),
        places=tuple(points),
        keys=keys,
    )


def pins(
    kind: str,
    use: str,
    diameter: float,
    ends: Sequence[Place],
    *,
    longest: float,
    keys: tuple[str, ...],
) -> Fastener:
    """Return the longest standard pin within `longest` mm, or one that is altered to suit.

    Each goes in as far as one of the `ends`.
    """
    if diameter > max(PINS):
        length = round_down(min(longest, _LONGEST_TURNED_PIN * diameter))
        description = f"{kind}, {use}"
        changes = ["turned from bar"]
        sold = f"{diameter:g} m6 x {length:g} mm"
    else:
        sold_diameter = next(pin for pin in PINS if pin >= diameter)
        shortest_sold, longest_sold = PINS[sold_diameter]
        length = max(largest_within(PIN_LENGTHS, min(longest, longest_sold)), shortest_sold)
        sold = f"{sold_diameter:g} m6 x {length:g} mm"
        changes = [] if sold_diameter == diameter else [f"ground to {diameter:g}"]
        if length > longest:
            length = round_down(longest)
            changes.append(f"cut to {length:g}")
        is_hardened = _HARDENED_PINS[0] <= sold_diameter <= _HARDENED_PINS[1]
        description = f"{kind} {'ISO 8734' if is_hardened else 'ISO 2338'}, {use}"

    return Fastener(
        description=description,
        size=", ".join([sold, *changes]),
        count=len(ends),
        is_standard=not changes,
        body=pin_body(diameter, length),
        places=tuple(ends),
        keys=keys,
    )
