"""Figures, notes and warnings on the hardware, which several commands report."""

from collections import Counter
from collections.abc import Sequence

from ringfocus.geometry.horn import Bore
from ringfocus.geometry.parts.part import Part

from ...result import Figures

_MAX_LISTED = 12


def bore_figures(bore: Bore) -> Figures:
    return {
        "guide_mm": bore.guide,
        "mouth_mm": 2 * bore.profile[-1][1],
        "flare_length_mm": bore.length,
        "phase_centre_mm": bore.phase_centre,
    }


def copy_notes(parts: Sequence[Part]) -> list[str]:
    """Return a note of how many to make from each file, if any parts are identical."""
    copies = Counter(part.copy_of.original for part in parts if part.copy_of)
    if not copies:
        return []
    listed = ", ".join(f"{count + 1} of {name}" for name, count in copies.most_common(_MAX_LISTED))
    if len(copies) > _MAX_LISTED:
        listed += ", and so on as bom.csv lists"
    return [f"Identical parts share one file. Make {listed}."]
