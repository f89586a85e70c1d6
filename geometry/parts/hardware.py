"""The screws, washers and pins that an antenna needs."""

from collections import Counter
from dataclasses import replace

from ringfocus.geometry.parts.model.fasteners import (
    MOUNT_DEPTH,
    THREADED_SHARE,
    Fastener,
    pins,
    socket_screws,
)

from .layout import Layout

# A dowel stops at this share of a blind hole's depth, short of its floor.
_DOWEL_DEPTH = 0.9


def fasteners_of(layout: Layout) -> list[Fastener]:
    """One entry for each kind and size."""
    counts = Counter[Fastener]()
    own = layout.support.fasteners() if layout.support else []
    own += layout.horn.fasteners() if layout.horn else []
    own += layout.panels.fasteners() if layout.panels else []
    for item in (*_for_hub(layout), *_for_subreflector(layout), *own):
        counts[replace(item, count=1)] += item.count
    return [replace(kind, count=count) for kind, count in counts.items() if count]


def _for_hub(layout: Layout) -> list[Fastener]:
    pattern, hub = layout.sizes.hub_bolts, layout.dish.top - layout.dish.seat
    grip, room = (
        hub + (layout.horn.clamp_thickness if layout.horn else 0),
        MOUNT_DEPTH * pattern.screw.size,
    )
    items = socket_screws("dish to mount", pattern.screw, grip, 0.9 * room, pattern.bolts)
    items += [
        pins("Dowel", "dish to mount", it, min(4 * it, 0.45 * hub + room)) for it in pattern.dowels
    ]
    if layout.horn:
        longest = 0.45 * hub + layout.horn.clamp_thickness
        items += [pins("Dowel", "feed clamp", it, min(4 * it, longest)) for it in pattern.dowels]
    return items


def _for_subreflector(layout: Layout) -> list[Fastener]:
    pattern, depth, use = layout.sizes.sub_bolts, layout.sizes.hole_depth, "subreflector"
    # With no support, the screws are for a plate as thick as the holes are deep.
    grip = layout.support.carrier.grip if layout.support else depth
    return [
        *socket_screws(use, pattern.screw, grip, THREADED_SHARE * depth, pattern.bolts),
        *(pins("Dowel", use, it, _DOWEL_DEPTH * depth + 1.3 * grip) for it in pattern.dowels),
    ]
