"""What is said of a dish in panels."""

from collections import Counter
from collections.abc import Sequence

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.part import Part

from .view import Figures

# A gap wider than this share of a wavelength is worth a warning.
_WIDE_GAP = 1 / 8


def panel_figures(layout: Layout) -> Figures:
    if not (plan := layout.panels):
        return {}
    figures = {
        "count": len(plan.panels),
        "rings": len(plan.cutting.seams),
        "different_parts": len({it.kind for it in plan.panels}),
        "gap_mm": plan.sizes.gap,
        "area_in_gaps_share": plan.gap_share,
    }
    return {"panels": figures}


def gap_warnings(layout: Layout) -> list[str]:
    frequency = layout.antenna.design.frequency
    if not (
        layout.panels
        and frequency
        and layout.panels.sizes.gap > _WIDE_GAP * LIGHT_SPEED / frequency
    ):
        return []
    return [
        f"Gaps this wide leak. Keep panels.gap under {_WIDE_GAP * LIGHT_SPEED / frequency:.2g} mm."
    ]


def copy_notes(parts: Sequence[Part]) -> list[str]:
    copies = Counter(it.copy_of.original for it in parts if it.copy_of)
    listed = ", ".join(f"{count + 1} of {name}" for name, count in copies.most_common(12))
    more = ", and so on as bom.csv lists" if len(copies) > 12 else ""
    return [f"Like parts share one file. Make {listed}{more}."] if copies else []
