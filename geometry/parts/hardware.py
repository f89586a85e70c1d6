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

# A screw or a dowel stops at this share of a blind hole's depth, short of its floor.
_SHORT_OF_FLOOR = 0.9
# Two dowels share each of the hub's holes, from either end. Each takes this share of it.
_HUB_DOWEL_DEPTH = 0.45
# Those dowels are at most this many diameters long.
_LONGEST_DOWEL = 4
# The subreflector's dowels stand out by this many times its screws' grip, to guide it in.
_SUB_DOWEL_REACH = 1.3


def fasteners_of(layout: Layout) -> list[Fastener]:
    """One entry for each kind and size."""
    items = _for_hub(layout) + _for_subreflector(layout)
    for owner in (layout.support, layout.horn, layout.panels):
        if owner:
            items += owner.fasteners()
    counts = Counter[Fastener]()
    for item in items:
        counts[replace(item, count=1)] += item.count
    return [replace(kind, count=count) for kind, count in counts.items() if count]


def _for_hub(layout: Layout) -> list[Fastener]:
    pattern = layout.sizes.dish.hub_bolts
    hub = layout.dish.top - layout.dish.seat
    clamp = layout.horn.clamp.thickness if layout.horn else 0
    mount = MOUNT_DEPTH * pattern.screw.size

    def dowels(use: str, outside_hub: float) -> list[Fastener]:
        room = _HUB_DOWEL_DEPTH * hub + outside_hub
        return [
            pins("Dowel", use=use, diameter=it, longest=min(_LONGEST_DOWEL * it, room))
            for it in pattern.dowels
        ]

    items = socket_screws(
        "dish to mount",
        bolt=pattern.screw,
        grip=hub + clamp,
        room=_SHORT_OF_FLOOR * mount,
        count=pattern.bolts,
    )
    items += dowels("dish to mount", mount)
    if layout.horn:
        items += dowels("feed clamp", clamp)
    return items


def _for_subreflector(layout: Layout) -> list[Fastener]:
    pattern = layout.sizes.sub.bolts
    depth = layout.sizes.sub.hole_depth
    # With no support, the screws are for a plate as thick as the holes are deep.
    grip = layout.support.sub_grip if layout.support else depth
    longest_dowel = _SHORT_OF_FLOOR * depth + _SUB_DOWEL_REACH * grip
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
