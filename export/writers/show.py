"""What `show` and the report say of a design before any file is made."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from ringfocus.analysis.rf.summary import Summary, summarise
from ringfocus.export.labels import Grid, label
from ringfocus.geometry.parts.feed import mouth_diameter
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.struts import shadow_share

from .output import Figures

if TYPE_CHECKING:
    from ringfocus.analysis.rf.alignment import Misalignment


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


def support_figures(layout: Layout) -> Figures:
    if not layout.support:
        return {}
    return {
        "strut_lengths_mm": [strut.rod.length for strut in layout.support.struts],
        "support_shadow_share": shadow_share(layout.antenna, layout.support),
    }


def alignment_figures(settings: Iterable["Misalignment"]) -> Figures:
    return {
        it.freedom.name: {
            f"tolerance_{'deg' if it.freedom.is_turn else 'mm'}": it.amount,
            "loss_db": it.loss_db,
            "squint_deg": it.squint_deg,
        }
        for it in settings
    }


def alignment_rows(settings: Iterable["Misalignment"], length: Callable[[float], str]) -> Grid:
    rows = [["Freedom", "Within", "Loss", "Beam squint"]]
    for it in settings:
        amount = f"{it.amount:g}°" if it.freedom.is_turn else length(it.amount)
        rows.append(
            [label(it.freedom.name), f"±{amount}", f"{it.loss_db:.3f} dB", f"{it.squint_deg:.3f}°"]
        )
    return rows
