"""What is bought and not made: screws, washers and pins in the sizes that are sold, in place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ringfocus.core.units import round_down, round_up

from .fastener_solids import Body, Place, pin_body, set_screw_body, socket_screw_body, washer_for
from .fasteners import (
    PIN_LENGTHS,
    PINS,
    SCREW_LENGTHS,
    SET_SCREWS,
    SMALLEST_SCREW,
    SOCKET_SCREWS,
    Screw,
    largest_within,
)
from .part import Role

# A screw must go at least this many of its sizes into its thread.
_LEAST_BITE = 0.7
# A pin that must be turned from bar is at most this many diameters long.
_LONGEST_TURNED_PIN = 4
# ISO 8734 covers these diameters, and ISO 2338 the rest.
_HARDENED_PINS = 1, 20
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
        places=tuple(it.moved_in(-lift) for it in places),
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
    """The shortest standard set screws that reach the mouth of their hole, `flush` mm away.

    If none is so long, the longest sinks in its hole, which is threaded throughout. Enough of it
    must stay there when its point `stands_out` by this much.
    """
    shortest_sold, longest_sold = SET_SCREWS.get(bolt.size, (math.inf, 0))
    holding = stands_out + _LEAST_BITE * bolt.size
    least = min(flush, longest_sold) if holding <= longest_sold else flush
    sold = (it for it in SCREW_LENGTHS if max(least, shortest_sold) <= it <= longest_sold)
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
    """The longest standard pin within `longest` mm, or one that is altered to suit.

    Each goes in as far as one of the `ends`.
    """
    if diameter > max(PINS):
        length = round_down(min(longest, _LONGEST_TURNED_PIN * diameter))
        description = f"{kind}, {use}"
        changes = ["turned from bar"]
        sold = f"{diameter:g} m6 x {length:g} mm"
    else:
        sold_diameter = next(it for it in PINS if it >= diameter)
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
