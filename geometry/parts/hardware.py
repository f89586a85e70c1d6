"""The screws, washers and pins that an antenna needs."""

from collections import Counter

from .fasteners import Fastener, length_within, pin_size, preferred_size
from .layout import Layout

# Screws and dowels stop at these shares of a blind hole's depth, short of its floor.
_SCREW_DEPTH, _DOWEL_DEPTH = 0.75, 0.9


def fasteners_of(layout: Layout) -> list[Fastener]:
    """One entry for each kind and size."""
    counts = Counter[tuple[str, str]]()
    own = layout.support.fasteners() if layout.support else []
    for item in (*_for_hub(layout), *_for_subreflector(layout), *own):
        counts[item.description, item.size] += item.count
    return [Fastener(*kind, count) for kind, count in counts.items() if count]


def _for_hub(layout: Layout) -> list[Fastener]:
    pattern, grip = layout.sizes.hub_bolts, layout.dish.top - layout.dish.seat
    size = f"{pattern.screw.name}, {grip:.4g} mm plus the mount"
    return [
        Fastener("Socket screw ISO 4762, dish to mount", size, pattern.bolts),
        Fastener("Washer ISO 7092, dish to mount", pattern.screw.name, pattern.bolts),
        *(
            Fastener("Dowel ISO 8734, dish to mount", pin_size(dowel, preferred_size(4 * dowel)))
            for dowel in pattern.dowels
        ),
    ]


def _for_subreflector(layout: Layout) -> list[Fastener]:
    pattern, depth = layout.sizes.sub_bolts, layout.sizes.hole_depth
    if layout.support:
        grip = layout.support.grip
        size = f"{pattern.screw.name} x {length_within(grip + _SCREW_DEPTH * depth):g} mm"
    else:
        grip = depth
        size = f"{pattern.screw.name}, at most {_SCREW_DEPTH * depth:g} mm into the part"
    length = length_within(_DOWEL_DEPTH * depth + grip)
    return [
        Fastener("Socket screw ISO 4762, subreflector", size, pattern.bolts),
        *(Fastener("Dowel ISO 8734, subreflector", pin_size(it, length)) for it in pattern.dowels),
    ]
