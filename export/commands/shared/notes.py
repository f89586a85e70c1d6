"""Figures, notes and warnings on the hardware, which several commands report."""

from collections import Counter
from collections.abc import Sequence

from ringfocus.geometry.horn import CUT_OFFS, Bore
from ringfocus.geometry.parts.part import Part

from ...result import Concern, Figures, Summary, cautions

_MAX_LISTED = 12


def bore_figures(bore: Bore) -> Figures:
    return {
        "guide_mm": bore.guide,
        "mouth_mm": 2 * bore.profile[-1][1],
        "flare_length_mm": bore.length,
        "phase_centre_mm": bore.phase_centre,
    }


def waveguide_summary(bore: Bore, highest: float) -> Summary:
    """Return notes on any modes besides TE11 that propagate up to the frequency `highest`
    in GHz.
    """
    tm01, tm11 = (CUT_OFFS[mode] / bore.guide for mode in ("TM01", "TM11"))
    notes = []
    warnings = []
    if highest > tm01:
        notes.append(
            f"Above {tm01:.3g} GHz the waveguide also carries TM01. The horn does not excite it, "
            "but a one-sided probe or a bend does, and that squints the beam. Use a symmetric "
            "OMT, or feed through a narrower waveguide."
        )
    if highest > tm11:
        warnings.append(
            f"Above {tm11:.3g} GHz the waveguide of {bore.guide:g} mm also carries TM11, and the "
            f"band reaches {highest:g}. Any step excites that mode, so the beam and the return "
            "loss will depend on the OMT. A narrower band or horn.guide avoids it."
        )
    return Summary(figures={}, notes=notes, cautions=cautions(Concern.HORN, warnings))


def copy_notes(parts: Sequence[Part]) -> list[str]:
    """Return a note of how many to make from each file, if any parts are identical."""
    copies = Counter(part.copy_of.original for part in parts if part.copy_of)
    if not copies:
        return []
    listed = ", ".join(f"{count + 1} of {name}" for name, count in copies.most_common(_MAX_LISTED))
    if len(copies) > _MAX_LISTED:
        listed += ", and so on as bom.csv lists"
    return [f"Identical parts share one file. Make {listed}."]
