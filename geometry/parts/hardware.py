"""The screws, washers and pins that an antenna needs."""

import math
from dataclasses import replace

from ringfocus.core.vectors import Z_AXIS
from ringfocus.geometry.parts.model.bought import Fastener, pins, socket_screws
from ringfocus.geometry.parts.model.fasteners import THREADED_SHARE
from ringfocus.geometry.parts.reflectors.mount import SHORT_OF_FLOOR, mount_fasteners

from .layout import Layout

# The subreflector's dowels stand out by this many times its screws' grip, to guide it in.
_SUB_DOWEL_REACH = 1.3


def fasteners_of(layout: Layout) -> list[Fastener]:
    """One entry for each kind and size."""
    items = layout.horn.fasteners() if layout.horn else mount_fasteners(layout.dish)
    items += _for_subreflector(layout)
    for owner in (layout.support, layout.adapter, layout.panels, layout.formed):
        if owner:
            items += owner.fasteners()
    alike: dict[Fastener, list[Fastener]] = {}
    for item in items:
        if item.count:
            alike.setdefault(replace(item, count=1), []).append(item)
    return [
        replace(
            kind,
            count=sum(it.count for it in some),
            places=tuple(place for it in some for place in it.places),
        )
        for kind, some in alike.items()
    ]


def _for_subreflector(layout: Layout) -> list[Fastener]:
    pattern = layout.sizes.sub.bolts
    depth = layout.sizes.sub.hole_depth
    back = layout.sub.back
    # With no support, the screws are for a plate as thick as the holes are deep.
    grip = layout.support.sub_grip if layout.support else depth
    play = layout.support.sub_play if layout.support else 0
    items = socket_screws(
        "subreflector",
        pattern.screw,
        pattern.screw_places(back + grip, inward=-Z_AXIS),
        grip=grip,
        room=THREADED_SHARE * depth,
        keys=("sub.bolt", "sub.bolts", "sub.bolt_circle"),
        beside=min(
            pattern.room_for_washers(),
            layout.support.sub_washer_room if layout.support else math.inf,
        ),
        hole=pattern.screw.size + 2 * play,
    )
    within = SHORT_OF_FLOOR * depth
    longest = within + _SUB_DOWEL_REACH * grip
    ends = pattern.dowel_places(back - within, inward=-Z_AXIS)
    for diameter, end in zip(pattern.dowels, ends, strict=True):
        items.append(
            pins("Dowel", "subreflector", diameter, [end], longest=longest, keys=("sub.dowel",))
        )
    return items
