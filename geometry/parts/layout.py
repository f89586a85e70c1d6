"""Where every feature of a design goes, checked for clashes, and the parts that follow."""

from dataclasses import dataclass, replace
from functools import cached_property

from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Floats
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import Design, with_changes
from ringfocus.geometry.parts.feed.adapter import Adapter
from ringfocus.geometry.parts.feed.clamped_horn import plan_clamped_horn
from ringfocus.geometry.parts.feed.clamped_sizes import ClampedSizes
from ringfocus.geometry.parts.feed.envelope import feed_outline
from ringfocus.geometry.parts.feed.horn import HornPlan
from ringfocus.geometry.parts.feed.seated_horn import plan_seated_horn
from ringfocus.geometry.parts.feed.seated_sizes import SeatedSizes
from ringfocus.geometry.parts.formed.fixture import bonding_fixture
from ringfocus.geometry.parts.formed.moulds import backing_mould, skin_mould
from ringfocus.geometry.parts.formed.plan import FormedPlan, plan_formed
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.holes import DishFittings
from ringfocus.geometry.parts.model.material import material_of
from ringfocus.geometry.parts.model.part import Part
from ringfocus.geometry.parts.model.shell import Shell
from ringfocus.geometry.parts.panels.assembly import PanelPlan
from ringfocus.geometry.parts.panels.plan import plan_centre, plan_panels
from ringfocus.geometry.parts.reflectors.dish import DishPlan, check_wall_fits, dish_part, plan_dish
from ringfocus.geometry.parts.reflectors.fixture import fixture_part
from ringfocus.geometry.parts.reflectors.mould import check_mould, mould_part
from ringfocus.geometry.parts.reflectors.sub import SubPlan, plan_sub, sub_part
from ringfocus.geometry.parts.support.support import Site, Support
from ringfocus.geometry.synthesis import synthesize

from .advice import suggest_fix
from .sizes import Sizes, sizes_of

_HUB_GROWTHS = tuple(1.08**step for step in range(40))


@dataclass(frozen=True, kw_only=True)
class Layout:
    """An antenna with every feature sized and placed, but no face fitted yet."""

    antenna: Antenna
    sizes: Sizes
    dish: DishPlan
    sub: SubPlan
    support: Support | None
    horn: HornPlan | None
    panels: PanelPlan | None
    adapter: Adapter | None = None
    formed: FormedPlan | None = None

    @cached_property
    def shadow_share(self) -> float:
        """The share of the aperture that the support shades."""
        return self.support.shadow_share(self.antenna) if self.support else 0.0

    @property
    def shell(self) -> Shell | None:
        """That of its cone, if it is sealed."""
        return self.support.shell if self.support else None

    @property
    def feed_outline(self) -> Floats:
        """Rows of radius and z along the feed's outside, from its mouth back."""
        return feed_outline(self.antenna, self.dish, self.horn)


def lay_out(antenna: Antenna) -> Layout:
    """Place the design's features, or refuse with the keys at fault and a value that fits."""
    proportions = antenna.design.main.focal_ratio, antenna.design.sub.diameter

    def attempt(design: Design) -> Layout:
        if (design.main.focal_ratio, design.sub.diameter) == proportions:
            candidate = replace(antenna, design=design)
        else:
            candidate = synthesize(with_changes(design, {"shape": None}))
        return with_room_on_hub(candidate)

    try:
        return attempt(antenna.design)
    except Clash as clash:
        raise InputError(f"{clash} {suggest_fix(antenna.design, clash, attempt)}") from None


def with_room_on_hub(antenna: Antenna) -> Layout:
    """With the usual hub, or the least that has room for the horn. Raises a `Clash` if none has."""
    may_grow = antenna.design.horn and antenna.design.hub.diameter is None
    given = antenna.design.hub.model_dump(exclude_defaults=True)
    for growth in _HUB_GROWTHS if may_grow else ():
        try:
            return place_features(antenna, sizes_of(antenna, growth))
        except Clash as clash:
            # What the user gave is theirs to mend.
            hub_keys = [it for it in clash.keys if it.startswith("hub.")]
            if not hub_keys or any(it.partition(".")[2] in given for it in hub_keys):
                raise
    return place_features(antenna, sizes_of(antenna))


def place_features(antenna: Antenna, sizes: Sizes) -> Layout:
    """Each thing is placed after those that it stands on. Raises a `Clash` if one does not fit."""
    sub = plan_sub(antenna, sizes.sub)
    check_wall_fits(antenna.main, sizes.dish.wall)
    is_bolted = sizes.sub.bolts.bolts and sizes.sub.bolts.dowels
    if sizes.support and not (is_bolted or sizes.sub.seat or sizes.sub.is_printed):
        raise Clash(
            "the support needs bolts and dowels to hold and clock", "sub.bolts", "sub.dowel"
        )
    if sizes.mould:
        check_mould(antenna, sizes.mould)

    site = Site(
        antenna=antenna,
        dish=sizes.dish,
        panels=sizes.panels,
        formed=sizes.formed,
        sub=sizes.sub,
        sub_plan=sub,
    )
    support = None
    if sizes.support and not sizes.support.stands_on_horn:
        support = sizes.support.place(site)
    fittings = support.dish_fittings() if support else DishFittings()
    panels = None
    formed = None
    if sizes.formed:
        formed = plan_formed(antenna.main, dish=sizes.dish, sizes=sizes.formed, fittings=fittings)
        dish = formed.hub
    elif sizes.panels:
        panels = plan_panels(antenna.main, sizes=sizes.dish, panels=sizes.panels, fittings=fittings)
        dish = plan_centre(panels, sizes.dish)
    else:
        dish = plan_dish(antenna.main, sizes.dish, fittings)
    horn: HornPlan | None = None
    if isinstance(sizes.horn, SeatedSizes):
        horn = plan_seated_horn(sizes.horn, dish)
    elif isinstance(sizes.horn, ClampedSizes):
        horn = plan_clamped_horn(antenna, sizes.horn, dish)
    if sizes.support and sizes.support.stands_on_horn:
        support = sizes.support.place(replace(site, horn=horn))
    adapter = None
    if horn and sizes.connection:
        adapter = Adapter(horn=horn, connection=sizes.connection)
        adapter.check()
    return Layout(
        antenna=antenna,
        sizes=sizes,
        dish=dish,
        sub=sub,
        support=support,
        horn=horn,
        panels=panels,
        adapter=adapter,
        formed=formed,
    )


def tooling_of(layout: Layout) -> list[Part]:
    """What the shop needs besides. A flat back holds itself, and a panel its flanges."""
    material = material_of(layout.antenna.design.shop)
    if formed := layout.formed:
        assert layout.sizes.mould
        moulds = [backing_mould(formed.backing, layout.sizes.mould)] if formed.backing else []
        return moulds + bonding_fixture(formed).parts(material)
    return [] if layout.dish.sizes.is_flat else [fixture_part(layout.dish, material)]


def hardware_parts(layout: Layout) -> list[Part]:
    """Those of the support and of the feed, which have no fitted face and so are quick to make."""
    material = material_of(layout.antenna.design.shop)
    parts = layout.support.parts(material) if layout.support else []
    if layout.horn:
        clamp_holes = layout.support.clamp_holes() if layout.support else ()
        parts += layout.horn.parts(material, clamp_holes)
    return parts


def parts_of(layout: Layout, tolerance: float) -> list[Part]:
    """Main, sub, the rest of the dish, support, horn and mould. Faces are within `tolerance`."""
    antenna = layout.antenna
    material = material_of(antenna.design.shop)
    formed = layout.formed
    parts = [
        formed.skin_part(tolerance) if formed else dish_part(layout.dish, material, tolerance),
        sub_part(antenna, plan=layout.sub, material=material, tolerance=tolerance),
    ]
    if formed:
        parts += formed.parts(material)
    if layout.panels:
        parts += layout.panels.parts(material, tolerance)
    parts += hardware_parts(layout)
    if layout.adapter:
        parts.append(layout.adapter.part(material))
    if layout.sizes.mould:
        parts.append(mould_of(layout, tolerance))
    return parts


def mould_of(layout: Layout, tolerance: float) -> Part:
    """That of a layout which has one."""
    mould = layout.sizes.mould
    assert mould
    if layout.formed:
        return skin_mould(layout.antenna, layout.formed, mould, tolerance)
    return mould_part(layout.antenna, layout.sizes.dish, mould, tolerance)
