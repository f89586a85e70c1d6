"""Where every feature of a design goes, checked for clashes, and the parts that follow."""

from dataclasses import dataclass, replace
from functools import cached_property

from ringfocus.core.errors import InputError
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import Design, with_changes
from ringfocus.geometry.parts.feed.horn import HornPlan, plan_horn
from ringfocus.geometry.parts.model.clash import Clash, suggest_fix
from ringfocus.geometry.parts.model.material import material_of
from ringfocus.geometry.parts.model.part import Part
from ringfocus.geometry.parts.panels.plan import PanelPlan, plan_panels
from ringfocus.geometry.parts.reflectors.dish import (
    DishPlan,
    centre_sizes,
    check_wall,
    dish_part,
    plan_dish,
)
from ringfocus.geometry.parts.reflectors.fixture import fixture_part
from ringfocus.geometry.parts.reflectors.mould import check_mould, mould_part
from ringfocus.geometry.parts.reflectors.sub import SubPlan, plan_sub, sub_part
from ringfocus.geometry.parts.support.sleeve import plan_sleeve
from ringfocus.geometry.parts.support.struts.plan import plan_struts
from ringfocus.geometry.parts.support.support import Support
from ringfocus.geometry.surface import Surface
from ringfocus.geometry.synthesis import synthesize

from .sizes import Sizes, sizes_of


@dataclass(frozen=True)
class Layout:
    """An antenna with every feature sized and placed, but no face fitted yet."""

    antenna: Antenna
    sizes: Sizes
    dish: DishPlan
    sub: SubPlan
    support: Support | None
    horn: HornPlan | None
    panels: PanelPlan | None

    @cached_property
    def shadow_share(self) -> float:
        """The share of the aperture that the support shades."""
        return self.support.shadow_share(self.antenna) if self.support else 0.0


def lay_out(antenna: Antenna) -> Layout:
    """Place the design's features, or refuse with the keys at fault and a value that fits."""

    proportions = antenna.design.main.focal_ratio, antenna.design.sub.diameter

    def attempt(design: Design) -> Layout:
        candidate = replace(antenna, design=design)
        if (design.main.focal_ratio, design.sub.diameter) != proportions:
            candidate = synthesize(with_changes(design, {"shape": None}))
        return place_features(candidate, sizes_of(candidate))

    try:
        return attempt(antenna.design)
    except Clash as clash:
        raise InputError(f"{clash} {suggest_fix(antenna.design, clash, attempt)}") from None


def place_features(antenna: Antenna, sizes: Sizes) -> Layout:
    sub = plan_sub(antenna, sizes)
    check_wall(antenna.main, sizes.wall)
    has_support = sizes.struts or sizes.sleeve
    if has_support and not (
        (sizes.sub_bolts.bolts and sizes.sub_bolts.dowels) or sizes.least_metal
    ):
        raise Clash(
            "the support needs bolts and dowels to hold and clock", "sub.bolts", "sub.dowel"
        )
    if sizes.mould:
        check_mould(antenna, sizes.mould)
    support: Support | None = None
    if sizes.struts:
        support = plan_struts(antenna, sizes, sizes.struts, sub.back)
    pads, holes = support.dish_features() if support else ((), ())
    panels = plan_panels(antenna.main, sizes, sizes.panels, pads, holes) if sizes.panels else None
    if panels:
        dish = plan_dish(*_centre(sizes, panels), (), ())
        dish = replace(dish, holes=(*dish.holes, *panels.centre_holes(dish.seat)))
    else:
        dish = plan_dish(antenna.main, sizes, pads, holes)
    horn = plan_horn(antenna, sizes, sizes.horn, dish) if sizes.horn else None
    if horn and sizes.sleeve:
        support = plan_sleeve(antenna, sizes, sizes.sleeve, horn, sub.back)
    return Layout(antenna, sizes, dish, sub, support, horn, panels)


def _centre(sizes: Sizes, panels: PanelPlan) -> tuple[Surface, Sizes]:
    return panels.centre, centre_sizes(panels.centre, sizes, panels.sizes.centre_depth)


def tooling_of(layout: Layout) -> list[Part]:
    """What the shop needs besides. A flat back holds itself, and a panel its flanges."""
    if layout.sizes.is_flat or layout.panels:
        return []
    material = material_of(layout.antenna.design.shop)
    return [fixture_part(layout.antenna.main, layout.sizes, layout.dish, material)]


def parts_of(layout: Layout, tolerance: float) -> list[Part]:
    """Main, sub, then any panels, support, horn and mould, with faces fitted within `tolerance`."""
    antenna, sizes = layout.antenna, layout.sizes
    material = material_of(antenna.design.shop)
    main = _centre(sizes, layout.panels) if layout.panels else (antenna.main, sizes)
    parts = [
        dish_part(*main, layout.dish, material, tolerance),
        sub_part(antenna, layout.sub, material, tolerance),
    ]
    if layout.panels:
        parts += layout.panels.parts(material, tolerance)
    if layout.support:
        parts += layout.support.parts(material)
    if layout.horn:
        parts += layout.horn.parts(material, layout.support.clamp_holes() if layout.support else ())
    if sizes.mould:
        parts.append(mould_part(antenna, sizes, sizes.mould, material, tolerance))
    return parts
