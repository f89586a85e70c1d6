"""The studs of a fixture: the height to which each is set, and what to buy for them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, Floats
from ringfocus.export.shop.drafting.projection import DrawnPart
from ringfocus.geometry.parts.formed.fixture import bonding_fixture
from ringfocus.geometry.parts.model.bought import Fastener, pins, socket_screws
from ringfocus.geometry.parts.model.fasteners import TAP_DEPTH, THREADED_SHARE
from ringfocus.geometry.parts.model.holes import Purpose
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.parts.reflectors.mount import SHORT_OF_FLOOR

from .specification import Specification


@dataclass(frozen=True, kw_only=True)
class Studs:
    """`rows` (n, 3) have each one's x, y and height over the plate, in mm, up to its `tip`."""

    rows: Floats
    tip: str
    bought: list[Fastener]


def studs_of(models: Sequence[DrawnPart], spec: Specification) -> Studs | None:
    """None if there is no fixture."""
    holes = [hole for model in models for hole in model.part.holes_for(Purpose.STUD)]
    if not holes:
        return None
    balls = []
    if spec.formed:
        fixture = bonding_fixture(spec.formed)
        heights = fixture.heights
        size = f"{fixture.ball:g} mm, tapped {fixture.stud.name}"
        balls.append(Fastener(description="Ball, fixture", size=size, count=len(holes)))
    else:
        dish = next(model.mesh for model in models if model.part.role is Role.DISH)
        past_dish = 2 * spec.design.main.long_axis * Z_AXIS
        hits = (dish.ray_cast(it.shape.end, it.shape.start + past_dish) for it in holes)
        heights = np.array([min(it.position[2] for it in some) for some in hits]) - spec.seat
    first = holes[0]
    length = round_up(float(heights.max()) + first.shape.length)
    thread = first.thread.name if first.thread and first.is_tapped else "plain"
    rods = Fastener(
        description="Threaded rod DIN 976 with nut ISO 4032, fixture",
        size=f"{thread}, cut to {length:g} mm or less",
        count=len(holes),
    )
    rows = np.c_[[it.shape.start[:2] for it in holes], heights]
    bought = [rods, *balls, *_fixings(spec, plate=first.shape.length)]
    return Studs(rows=rows, tip="the ball's top" if balls else "the back", bought=bought)


def _fixings(spec: Specification, plate: float) -> list[Fastener]:
    """The screws and dowels that hold the hub on a `plate` of this thickness in mm."""
    pattern = spec.sizes.dish.hub_bolts
    hub = spec.hub_top - spec.seat
    depth = TAP_DEPTH * pattern.screw.size
    if spec.formed:
        grips = {"fixture to locator": plate, "hub to the fixture's locator": hub}
        room = THREADED_SHARE * depth
    else:
        grips = {"fixture to dish": plate}
        room = min(depth, SHORT_OF_FLOOR * hub)
    places = pattern.screw_places(0, inward=Z_AXIS)
    ends = pattern.dowel_places(0, inward=Z_AXIS)
    items = []
    for use, grip in grips.items():
        if places:
            items += socket_screws(use, pattern.screw, places, grip=grip, room=room, keys=())
        for diameter, end in zip(pattern.dowels, ends, strict=True):
            items.append(pins("Dowel", use, diameter, [end], longest=2 * room, keys=()))
    return items
