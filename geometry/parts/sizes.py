"""The size of every feature: the user's value, or a default that scales with the antenna."""

from dataclasses import dataclass

from ringfocus.core.errors import InputError
from ringfocus.core.units import round_up
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.connection import Connection, connection_of
from ringfocus.geometry.horn import bore_of
from ringfocus.geometry.parts.feed.clamped_sizes import FREE_LENGTH, clamped_sizes
from ringfocus.geometry.parts.feed.horn import HornSizes
from ringfocus.geometry.parts.feed.seated_sizes import seated_sizes
from ringfocus.geometry.parts.formed.sizes import FormedSizes, formed_sizes
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.panels.sizes import PanelSizes, panel_sizes
from ringfocus.geometry.parts.reflectors.hub import hub_levels
from ringfocus.geometry.parts.reflectors.sizes import (
    DishSizes,
    MouldSizes,
    SubSizes,
    dish_sizes,
    hub_radius_of,
    mould_sizes,
    sub_sizes,
    wall_of,
)
from ringfocus.geometry.parts.support.support import SupportSizes, support_kind

# The bore that a horn needs may be this many times the hub's radius.
_WIDEST_HORN_BORE = 1.6


@dataclass(frozen=True, kw_only=True)
class Sizes:
    """The sizes of each thing that an antenna has, before any is placed."""

    dish: DishSizes
    sub: SubSizes
    horn: HornSizes | None
    support: SupportSizes | None
    panels: PanelSizes | None
    mould: MouldSizes | None
    connection: Connection | None = None
    formed: FormedSizes | None = None


def sizes_of(antenna: Antenna, hub_growth: float = 1) -> Sizes:
    """Raises a `Clash` for sizes that cannot go together.

    A default hub is enlarged by `hub_growth`.
    """
    design = antenna.design
    kind = support_kind(design)
    bore = bore_of(antenna)
    seat = kind.seat(antenna, bore) if kind and bore else None
    horn: HornSizes | None = None
    if bore and seat:
        sealed = seated_sizes(antenna, bore, seat)
        hub_radius = hub_radius_of(antenna, sealed_foot=sealed.least_foot, growth=hub_growth)
        horn = sealed
    else:
        hub_radius = hub_radius_of(antenna, growth=hub_growth)
    if bore and not seat:
        if design.horn and design.horn.outside:
            raise InputError("horn.outside: only a horn that carries a cone has one. Leave it out.")
        hub_top, _ = hub_levels(antenna.main, hub_radius, wall_of(design))
        horn = clamped_sizes(bore, hub_top, kind.horn_free_length if kind else FREE_LENGTH)
    horn_bore = round_up(horn.hub_bore) if horn else None
    if horn_bore and design.hub.bore is None and horn_bore > _WIDEST_HORN_BORE * hub_radius:
        raise Clash("the hub is too small for the horn", "sub.diameter", "hub.diameter")
    dish = dish_sizes(antenna, hub_radius, horn_bore)
    sub = sub_sizes(antenna, seat)
    support = kind.from_design(antenna, design.support, dish) if kind and design.support else None
    return Sizes(
        dish=dish,
        sub=sub,
        horn=horn,
        support=support,
        panels=panel_sizes(design, design.panels) if design.panels else None,
        mould=mould_sizes(design),
        formed=formed_sizes(antenna, hub_radius),
        connection=connection_of(design, bore.guide) if bore else None,
    )
