"""Where every feature of a design goes, checked for clashes, and the parts that follow."""

from dataclasses import dataclass, replace

from ringfocus.core.errors import InputError
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import Design

from .clash import Clash, suggest_fix
from .dish import DishPlan, dish_part, plan_dish
from .features import Part
from .mould import check_mould, mould_part
from .sizes import Sizes, sizes_of
from .struts import Support, plan_support, support_parts
from .sub import SubPlan, plan_sub, sub_part


@dataclass(frozen=True)
class Layout:
    antenna: Antenna
    sizes: Sizes
    dish: DishPlan
    sub: SubPlan
    support: Support | None


def lay_out(antenna: Antenna) -> Layout:
    """Place the design's features, or refuse with the keys at fault and a value that fits."""

    def attempt(design: Design) -> Layout:
        candidate = replace(antenna, design=design)
        return place_features(candidate, sizes_of(candidate))

    try:
        return attempt(antenna.design)
    except Clash as clash:
        raise InputError(f"{clash} {suggest_fix(antenna.design, clash, attempt)}") from None


def place_features(antenna: Antenna, sizes: Sizes) -> Layout:
    sub = plan_sub(antenna, sizes)
    support = plan_support(antenna, sizes, sizes.struts, sub.back) if sizes.struts else None
    if support and not ((sizes.sub_bolts.bolts and sizes.sub_bolts.dowels) or sizes.least_metal):
        raise Clash(
            "the support needs bolts and dowels to hold and clock", "sub.bolts", "sub.dowel"
        )
    if sizes.mould:
        check_mould(antenna, sizes.mould)
    return Layout(antenna, sizes, plan_dish(antenna.main, sizes, support), sub, support)


def parts_of(layout: Layout, tolerance: float) -> list[Part]:
    """Main, sub, then any carrier, struts and mould, with faces fitted within `tolerance`."""
    antenna, sizes = layout.antenna, layout.sizes
    parts = [
        dish_part(antenna.main, sizes, layout.dish, tolerance),
        sub_part(antenna, layout.sub, tolerance),
    ]
    if layout.support:
        parts += support_parts(layout.support, sizes)
    if sizes.mould:
        parts.append(mould_part(antenna, sizes, sizes.mould, tolerance))
    return parts
