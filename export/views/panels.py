"""What is said of a dish in panels."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.part import Part

from .view import Figures

# A gap wider than this share of a wavelength is worth a warning.
_WIDE_GAP = 1 / 8
_MOST_LISTED = 12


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


def gap_warnings(layout: Layout) -> Iterator[str]:
    """A warning if the gaps between panels are wide enough to leak."""
    frequency = highest_frequency(layout.antenna.design)
    if layout.panels and frequency:
        widest = _WIDE_GAP * LIGHT_SPEED / frequency
        if layout.panels.sizes.gap > widest:
            yield f"Gaps this wide leak. Keep panels.gap under {widest:.2g} mm."


def copy_notes(parts: Sequence[Part]) -> list[str]:
    """A note of how many to make from each file, if any parts are alike."""
    copies = Counter(it.copy_of.original for it in parts if it.copy_of)
    if not copies:
        return []
    listed = ", ".join(f"{count + 1} of {name}" for name, count in copies.most_common(_MOST_LISTED))
    if len(copies) > _MOST_LISTED:
        listed += ", and so on as bom.csv lists"
    return [f"Like parts share one file. Make {listed}."]
