"""What is said of a support that does not hold."""

from dataclasses import asdict

from ringfocus.analysis.mechanics.holding import EXTREMES, Excess, Holding, Limit
from ringfocus.analysis.mechanics.sealing import SERVICE_RANGE
from ringfocus.geometry.parts.layout import Layout

from .view import Concern, View, cautions

_CASES = {
    "zenith": "Under its weight at the zenith",
    "horizon": "Under its weight at the horizon",
    "wind": "In the wind",
    "temperature": "When it warms",
    EXTREMES: "Between {:g} and {:g} °C".format(*SERVICE_RANGE),
}
_FAULTS = {
    Limit.SAG: "the subreflector moves {found}, past its alignment limit of {allowed}",
    Limit.TILT: "the subreflector tilts {found}, past its alignment limit of {allowed}",
    Limit.FEED_SAG: "the feed moves {found}, past its alignment limit of {allowed}",
    Limit.SQUINT: "the beam squints {found}, past the {allowed} that the alignment limits allow",
    Limit.STRESS: "the plastic's stress is {found}, past the {allowed} that it may bear",
    Limit.SUCTION: "the air inside sucks at {found}, and the cone may buckle past {allowed}",
}
_NO_STRENGTH = "The plastic's strength is not known, so it was not checked. Set support.strength."


def holding_view(layout: Layout, holding: Holding | None) -> View:
    """With the figures of a cone's sealing, if there is one."""
    if holding is None:
        return View({})
    advice = "Try a larger support.strut_diameter, or a stiffer dish."
    if layout.sizes.support and layout.sizes.support.stands_on_horn:
        advice = 'Try a larger support.wall, a smaller sub.diameter, or support.kind = "struts".'
    texts = [f"{excess_text(it)}. {advice}" for it in holding.excesses]
    return View(
        {"sealing": asdict(holding.sealing)} if holding.sealing else {},
        notes=[] if holding.knows_strength else [_NO_STRENGTH],
        cautions=cautions(Concern.SUPPORT, texts),
    )


def excess_text(excess: Excess) -> str:
    unit = excess.limit.value[1]
    found, allowed = (
        f"{it:.3g} {unit}".replace(" °", "°") for it in (excess.found, excess.allowed)
    )
    return f"{_CASES[excess.case]} {_FAULTS[excess.limit].format(found=found, allowed=allowed)}"
