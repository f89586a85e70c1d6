"""The screws and dowels that hold the dish on its mount."""

from collections.abc import Callable

from ringfocus.core.vectors import Z_AXIS, Floats
from ringfocus.geometry.parts.model.bolt_circle import BoltCircle
from ringfocus.geometry.parts.model.bought import Fastener, pins, socket_screws
from ringfocus.geometry.parts.model.fasteners import MOUNT_DEPTH
from ringfocus.geometry.parts.model.part import Role

from .dish import DishPlan

#: A screw or a dowel stops at this share of a blind hole's depth, short of its floor.
SHORT_OF_FLOOR = 0.9
# Two dowels share each of the hub's holes, from either end. Each takes this share of it.
_HUB_DOWEL_DEPTH = 0.45
# Those dowels are at most this many diameters long.
_LONGEST_DOWEL = 4
#: The keys that size the hub's screws.
HUB_KEYS = "hub.bolt", "hub.bolts", "hub.bolt_circle"
#: The parts that are in place before the dish goes on its mount.
OF_DISH = Role.DISH, Role.HUB, Role.BACKING
#: The first step of an assembly that has no feed of its own.
BOLT_TO_MOUNT = (
    "Bolt the dish to its mount on datum A. Sheet 2 has the mount, and how to set it all."
)


def mount_fasteners(dish: DishPlan, clamp: float = 0) -> list[Fastener]:
    """For screws from the front into a tapped mount, through any `clamp` of this thickness."""
    pattern = dish.sizes.hub_bolts
    mount = MOUNT_DEPTH * pattern.screw.size
    items = socket_screws(
        "dish to mount",
        pattern.screw,
        pattern.screw_places(dish.top + clamp, inward=-Z_AXIS),
        grip=dish.top - dish.seat + clamp,
        room=SHORT_OF_FLOOR * mount,
        keys=HUB_KEYS,
        beside=pattern.room_for_washers(within=dish.sizes.bore / 2),
        among=(*OF_DISH, Role.CLAMP),
    )
    items += hub_dowels(dish, use="dish to mount", outside_hub=mount, inward=Z_AXIS)
    if clamp:
        items += hub_dowels(dish, use="feed clamp", outside_hub=clamp, inward=-Z_AXIS)
    return items


def hub_dowels(dish: DishPlan, use: str, outside_hub: float, inward: Floats) -> list[Fastener]:
    """One for each of the hub's dowel holes, to stand out of it by at most `outside_hub` mm."""
    pattern = dish.sizes.hub_bolts
    depth = _HUB_DOWEL_DEPTH * (dish.top - dish.seat)
    mouths = pattern.dowel_places(dish.seat if inward[2] > 0 else dish.top, inward)
    dowels = []
    for diameter, mouth in zip(pattern.dowels, mouths, strict=True):
        within = min(depth, max(_LONGEST_DOWEL * diameter - outside_hub, 2 * diameter))
        longest = min(_LONGEST_DOWEL * diameter, within + outside_hub)
        end = mouth.moved_in(within)
        dowels.append(pins("Dowel", use, diameter, [end], longest=longest, keys=("hub.dowel",)))
    return dowels


def tapped_mount_note(pattern: BoltCircle, length_text: Callable[[float], str]) -> str:
    return (
        f"Tap it {pattern.bolts} x {pattern.screw.name}, "
        f"{length_text(MOUNT_DEPTH * pattern.screw.size)} deep, on a circle of "
        f"Ø{length_text(2 * pattern.radius)}. The screws go in from the dish's front."
    )
