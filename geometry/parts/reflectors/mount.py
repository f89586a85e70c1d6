"""The screws and dowels that hold the dish on its mount."""

from collections.abc import Callable

from ringfocus.geometry.parts.model.bolt_circle import BoltCircle
from ringfocus.geometry.parts.model.fasteners import MOUNT_DEPTH, Fastener, pins, socket_screws

from .dish import DishPlan

#: A screw or a dowel stops at this share of a blind hole's depth, short of its floor.
SHORT_OF_FLOOR = 0.9
# Two dowels share each of the hub's holes, from either end. Each takes this share of it.
_HUB_DOWEL_DEPTH = 0.45
# Those dowels are at most this many diameters long.
_LONGEST_DOWEL = 4
#: The first step of an assembly whose screws go in from the front.
BOLT_TO_MOUNT = (
    "Bolt the dish to its mount on datum A. Sheet 2 has the mount, and how to set it all."
)


def mount_fasteners(dish: DishPlan, clamp: float = 0) -> list[Fastener]:
    """For screws from the front into a tapped mount, through any `clamp` of this thickness."""
    pattern = dish.sizes.hub_bolts
    mount = MOUNT_DEPTH * pattern.screw.size
    items = socket_screws(
        "dish to mount",
        bolt=pattern.screw,
        grip=dish.top - dish.seat + clamp,
        room=SHORT_OF_FLOOR * mount,
        count=pattern.bolts,
    )
    items += hub_dowels(dish, use="dish to mount", outside_hub=mount)
    if clamp:
        items += hub_dowels(dish, use="feed clamp", outside_hub=clamp)
    return items


def hub_dowels(dish: DishPlan, use: str, outside_hub: float) -> list[Fastener]:
    """One for each of the hub's dowel holes, to stand out of it by at most `outside_hub` mm."""
    room = _HUB_DOWEL_DEPTH * (dish.top - dish.seat) + outside_hub
    return [
        pins("Dowel", use=use, diameter=it, longest=min(_LONGEST_DOWEL * it, room))
        for it in dish.sizes.hub_bolts.dowels
    ]


def tapped_mount_note(pattern: BoltCircle, length_text: Callable[[float], str]) -> str:
    return (
        f"Tap it {pattern.bolts} x {pattern.screw.name}, "
        f"{length_text(MOUNT_DEPTH * pattern.screw.size)} deep, on a circle of "
        f"Ø{length_text(2 * pattern.radius)}. The screws go in from the dish's front."
    )
