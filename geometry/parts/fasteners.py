"""Bought fasteners in standard sizes, as solids of revolution in their positions.

Lengths are in mm.

The sizes of heads, sockets, keys and washers are those of ISO 4762, ISO 4026, ISO 2936, ISO 7089,
ISO 7092 and ISO 7093, from secondary sources.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Floats, axes_along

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

# By thread: a socket screw's head diameter, and its hex key across the flats.
_HEADS = {
    1.6: (3, 1.5), 2: (3.8, 1.5), 2.5: (4.5, 2), 3: (5.5, 2.5), 4: (7, 3), 5: (8.5, 4), 6: (10, 5),
    8: (13, 6), 10: (16, 8), 12: (18, 10), 14: (21, 12), 16: (24, 14), 20: (30, 17), 24: (36, 19),
}  # fmt: skip
# The same two sizes for an unlisted thread, in screw diameters.
_OTHER_HEAD = 1.5, 0.8
# In screw diameters: a set screw's hex key, and the depth of any screw's socket.
_SET_SCREW_KEY = 0.5
_SOCKET_DEPTH = 0.45
# By thread: the outside diameters of the small, normal and large washer, and the normal one's
# thickness.
_WASHERS = {
    1.6: (3.5, 4, 5, 0.3), 2: (4.5, 5, 6, 0.3), 2.5: (5, 6, 8, 0.5), 3: (6, 7, 9, 0.5),
    4: (8, 9, 12, 0.8), 5: (9, 10, 15, 1), 6: (11, 12, 18, 1.6), 8: (15, 16, 24, 1.6),
    10: (18, 20, 30, 2), 12: (20, 24, 37, 2.5), 14: (24, 28, 44, 2.5), 16: (28, 30, 50, 3),
    20: (34, 37, 60, 3), 24: (39, 44, 72, 4), 30: (50, 56, 92, 4), 36: (60, 66, 110, 5),
    42: (72, 78, 125, 8), 48: (84, 92, 145, 8), 56: (96, 105, 170, 10), 64: (108, 115, 190, 10),
}  # fmt: skip
# The thicknesses of ISO 7092 and ISO 7093, where they differ from those of the normal washer.
_SMALL_THICKNESS: dict[float, float] = {4: 0.5, 10: 1.6, 12: 2, 16: 2.5}
_LARGE_THICKNESS: dict[float, float] = {
    3: 0.8,
    4: 1,
    8: 2,
    10: 2.5,
    12: 3,
    14: 3,
    20: 4,
    24: 5,
    30: 6,
    36: 8,
}
# The same four sizes for an unlisted thread, in screw diameters.
_OTHER_WASHER = 1.8, 2.2, 3, 1 / 6
_WASHER_STANDARDS = "ISO 7092", "ISO 7089", "ISO 7093"
_WASHER_HOLE = 1.06
# A washer is preferred if its diameter is at least this many times its hole's.
_WASHER_OVERLAP = 1.15

# The minimum thread engagement, in screw diameters.
_MIN_ENGAGEMENT = 0.7
# A pin that must be turned from bar is at most this many diameters long.
_LONGEST_TURNED_PIN = 4
# ISO 8734 covers these diameters, and ISO 2338 the rest.
_HARDENED_PINS = 1, 20


@dataclass(frozen=True, kw_only=True)
class Placement:
    """The point at which a fastener bears on a face, and the unit vector along which it goes in."""

    point: Floats
    inward: Floats

    @property
    def pose(self) -> Floats:
        """The rigid transform (3, 4) from the fastener's own coordinates."""
        return np.asarray(np.c_[axes_along(self.inward).T, self.point])

    def moved_in(self, distance: float) -> "Placement":
        return replace(self, point=self.point + distance * self.inward)


@dataclass(frozen=True, kw_only=True)
class KeySocket:
    """A socket for a hex `key` of this width across the flats, with its floor at z = `floor`.

    `fitted_parts` are the parts already in place when the screw is tightened, or None for all.
    """

    key: float
    floor: float
    fitted_parts: tuple[Role, ...] | None


@dataclass(frozen=True, kw_only=True)
class FastenerBody:
    """A fastener's `outline` (n, 2) in radius and inward z. The `core` omits the thread."""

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
    def body(self) -> FastenerBody:
        outline = turned_ring(self.hole / 2, self.diameter / 2, foot=-self.thickness, top=0).outline
        return FastenerBody(outline=outline, core=outline)


def washer_for(size: float, hole: float, max_radius: float) -> Washer | None:
    """Return a washer for this screw and `hole`, or None if none fits `max_radius`."""
    *diameters, thickness = _WASHERS.get(size, [size * ratio for ratio in _OTHER_WASHER])
    thicknesses = (table.get(size, thickness) for table in (_SMALL_THICKNESS, {}, _LARGE_THICKNESS))
    small, normal, large = (
        Washer(standard=name, diameter=diameter, hole=_WASHER_HOLE * size, thickness=own)
        for name, diameter, own in zip(_WASHER_STANDARDS, diameters, thicknesses, strict=True)
    )
    preferred = (
        (normal, small) if normal.diameter >= _WASHER_OVERLAP * hole else (large, normal, small)
    )
    return next((washer for washer in preferred if washer.diameter / 2 <= max_radius), None)


def head_radius(size: float) -> float:
    return _head(size)[0] / 2


def socket_screw_body(
    size: float, root: float, length: float, fitted_parts: tuple[Role, ...] | None
) -> FastenerBody:
    """Return a socket screw with the underside of its head at z = 0.

    `root` is the thread's minor diameter.
    """
    head, key = _head(size)
    floor = (_SOCKET_DEPTH - 1) * size

    def outline(shank: float) -> Floats:
        line = [[key / 2, floor], [key / 2, -size], [head / 2, -size], [head / 2, 0]]
        return to_axis(np.array([*line, [shank / 2, 0], [shank / 2, length]]))

    drive = KeySocket(key=key, floor=floor, fitted_parts=fitted_parts)
    return FastenerBody(outline=outline(size), core=outline(root), drive=drive)


def set_screw_body(size: float, root: float, length: float) -> FastenerBody:
    """Return a set screw with its point at z = 0. It is tightened after all parts are in place."""
    key = _SET_SCREW_KEY * size
    floor = min(_SOCKET_DEPTH * size, length / 2) - length

    def outline(width: float) -> Floats:
        line = [[key / 2, floor], [key / 2, -length], [width / 2, -length], [width / 2, 0]]
        return to_axis(np.array(line))

    drive = KeySocket(key=key, floor=floor, fitted_parts=None)
    return FastenerBody(outline=outline(size), core=outline(root), drive=drive)


def pin_body(diameter: float, length: float) -> FastenerBody:
    """Return a pin with its inner end at z = 0."""
    outline = disc(diameter / 2, foot=-length, top=0)
    return FastenerBody(outline=outline, core=outline)


def at_mouths(shapes: Iterable[Cylinder]) -> tuple[Placement, ...]:
    """Return a placement at the start of each hole."""
    return tuple(Placement(point=shape.start, inward=shape.axis) for shape in shapes)


def at_far_ends(shapes: Iterable[Cylinder]) -> tuple[Placement, ...]:
    """Return a placement at the far end of each hole, for fasteners that enter there."""
    return tuple(Placement(point=shape.end, inward=-shape.axis) for shape in shapes)


def at_floors(shapes: Iterable[Cylinder]) -> tuple[Placement, ...]:
    """Return a placement at the bottom of each hole, for fasteners that are driven fully home."""
    return tuple(Placement(point=shape.end, inward=shape.axis) for shape in shapes)


def _head(size: float) -> tuple[float, float]:
    return _HEADS.get(size, (_OTHER_HEAD[0] * size, _OTHER_HEAD[1] * size))


_NO_BODY = pin_body(0, 0)


@dataclass(frozen=True, kw_only=True)
class Fastener:
    """Bought items of one kind and size. Unless `is_standard`, they must be made or altered.

    A solid item has a `body` at each of its `placements`; adhesives have none. `keys` are the
    design keys that set its size.
    """

    description: str
    size: str
    count: int = 1
    is_standard: bool = True
    material: str = "Stainless steel"
    body: FastenerBody = field(default=_NO_BODY, compare=False)
    placements: tuple[Placement, ...] = field(default=(), compare=False)
    keys: tuple[str, ...] = field(default=(), compare=False)


def socket_screws(
    use: str,
    bolt: Screw,
    placements: Sequence[Placement],
    *,
    grip: float,
    max_engagement: float,
    keys: tuple[str, ...],
    washer_radius: float = math.inf,
    hole: float = 0,
    fitted_parts: tuple[Role, ...] | None = None,
) -> list[Fastener]:
    """Return screws that pass through `grip` and engage at most `max_engagement` beyond it, in mm.

    Each has a washer over its `hole`, if one fits within `washer_radius`. They are tightened with
    the `fitted_parts` in place, or last of all if that is None.
    """
    washer = washer_for(bolt.size, hole=hole or bolt.clearance_hole, max_radius=washer_radius)
    lift = washer.thickness if washer else 0
    longest = grip + lift + max_engagement
    shortest_sold, longest_sold = SOCKET_SCREWS.get(bolt.size, (math.inf, 0))
    length = largest_within(SCREW_LENGTHS, min(longest, longest_sold))
    engagement = length - grip - lift
    is_standard = length >= shortest_sold and engagement >= min(
        _MIN_ENGAGEMENT * bolt.size, max_engagement / 2
    )
    size = f"{bolt.name} x {length:g} mm"
    if not is_standard:
        length = max(round_down(longest, digits=3), grip + lift + max_engagement / 2)
        size = f"{bolt.name}, made to {length:g} mm"
    screws = Fastener(
        description=f"Socket screw ISO 4762, {use}",
        size=size,
        count=len(placements),
        is_standard=is_standard,
        body=socket_screw_body(
            bolt.size, root=bolt.tap_hole, length=length, fitted_parts=fitted_parts
        ),
        placements=tuple(placement.moved_in(-lift) for placement in placements),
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
        placements=tuple(placements),
    )
    return [screws, washers]


def set_screws(
    use: str,
    bolt: Screw,
    points: Sequence[Placement],
    *,
    flush: float,
    keys: tuple[str, ...],
    protrusion: float = 0,
) -> Fastener:
    """Return the shortest standard set screws that reach the mouth of their hole, `flush` mm away.

    If none is that long, the longest sinks into its hole, which is threaded throughout. It must
    keep enough engagement at this `protrusion` of its point.
    """
    shortest_sold, longest_sold = SET_SCREWS.get(bolt.size, (math.inf, 0))
    holding = protrusion + _MIN_ENGAGEMENT * bolt.size
    min_length = min(flush, longest_sold) if holding <= longest_sold else flush
    sold = (
        length
        for length in SCREW_LENGTHS
        if max(min_length, shortest_sold) <= length <= longest_sold
    )
    length = next(sold, None)
    size = (
        f"{bolt.name} x {length:g} mm"
        if length
        else f"{bolt.name}, made to {round_up(min_length):g} mm"
    )
    return Fastener(
        description=f"Set screw ISO 4026, {use}",
        size=size,
        count=len(points),
        is_standard=bool(length),
        body=set_screw_body(bolt.size, root=bolt.tap_hole, length=length or round_up(min_length)),
        placements=tuple(points),
        keys=keys,
    )


def pins(
    kind: str,
    use: str,
    diameter: float,
    ends: Sequence[Placement],
    *,
    longest: float,
    keys: tuple[str, ...],
) -> Fastener:
    """Return the longest standard or altered pins within `longest` mm, driven in to `ends`."""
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
        placements=tuple(ends),
        keys=keys,
    )
