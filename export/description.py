"""What `show` and the report say of a design before any file is made."""

from ringfocus.analysis.summary import Summary, summarise

from .parts.feed import mouth_diameter
from .parts.layout import Layout
from .parts.support import shadow_share


def describe(layout: Layout) -> Summary:
    antenna, sizes = layout.antenna, layout.sizes
    summary = summarise(antenna, mouth_diameter(antenna), sizes.bore)
    features = {
        "wall_mm": sizes.wall,
        "hub_diameter_mm": 2 * sizes.hub_radius,
        "bore_mm": sizes.bore,
        "seat_z_mm": layout.dish.seat,
        "sub_back_z_mm": layout.sub.back,
    }
    return Summary(summary.figures | features | support_figures(layout), summary.warnings)


def support_figures(layout: Layout) -> dict[str, object]:
    if not layout.support:
        return {}
    return {
        "strut_lengths_mm": [strut.rod.length for strut in layout.support.struts],
        "support_shadow_share": shadow_share(layout.antenna, layout.support),
    }
