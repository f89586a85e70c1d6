"""The screws, washers and pins that an antenna needs."""

from collections import Counter
from dataclasses import replace

from ringfocus.geometry.parts.model.fasteners import (
    THREADED_SHARE,
    Fastener,
    pins,
    socket_screws,
)
from ringfocus.geometry.parts.reflectors.mount import SHORT_OF_FLOOR, mount_fasteners

from .layout import Layout

# The subreflector's dowels stand out by this many times its screws' grip, to guide it in.
_SUB_DOWEL_REACH = 1.3


def fasteners_of(layout: Layout) -> list[Fastener]:
    """One entry for each kind and size."""
    items = layout.horn.fasteners() if layout.horn else mount_fasteners(layout.dish)
    items += _for_subreflector(layout)
    for owner in (layout.support, layout.adapter, layout.panels):
        if owner:
            items += owner.fasteners()
    counts = Counter[Fastener]()
    for item in items:
        counts[replace(item, count=1)] += item.count
    return [replace(kind, count=count) for kind, count in counts.items() if count]


def _for_subreflector(layout: Layout) -> list[Fastener]:
    pattern = layout.sizes.sub.bolts
    depth = layout.sizes.sub.hole_depth
    # With no support, the screws are for a plate as thick as the holes are deep.
    grip = layout.support.sub_grip if layout.support else depth
    longest_dowel = SHORT_OF_FLOOR * depth + _SUB_DOWEL_REACH * grip
    return [
        *socket_screws(
            "subreflector",
            bolt=pattern.screw,
            grip=grip,
            room=THREADED_SHARE * depth,
            count=pattern.bolts,
        ),
        *(
            pins("Dowel", use="subreflector", diameter=it, longest=longest_dowel)
            for it in pattern.dowels
        ),
    ]
