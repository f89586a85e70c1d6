"""What is said of a design's own horn."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.horn import CUT_OFFS, Bore

from .view import Concern, Figures, View, cautions

if TYPE_CHECKING:  # it loads the solver, which `show` does without
    from ringfocus.analysis.rf.feeds.horn.radiation import HornBeam

# A phase centre this share of a wavelength from where it is stated is worth a warning.
_MISPLACED = 0.2


def bore_figures(bore: Bore) -> Figures:
    return {
        "guide_mm": bore.guide,
        "mouth_mm": 2 * bore.profile[-1][1],
        "flare_length_mm": bore.length,
        "phase_centre_mm": bore.phase_centre,
    }


def horn_figures(bore: Bore, beams: Sequence["HornBeam"]) -> Figures:
    return {"horn": bore_figures(bore), "horn_band": [asdict(it) for it in beams]}


def phase_centre_warnings(bore: Bore, beams: Sequence["HornBeam"]) -> Iterator[str]:
    found = sum(it.phase_centre_mm for it in beams) / len(beams)
    if abs(found - bore.phase_centre) > _MISPLACED * LIGHT_SPEED / beams[0].frequency_ghz:
        yield (
            f"The horn is placed for a phase centre {bore.phase_centre:g} mm behind its mouth, but "
            f"it is at {found:.2f} here. Set horn.phase_centre, or run `ringfocus optimise`."
        )


def guide_remarks(bore: Bore, highest: float) -> View:
    """What else than TE11 the guide carries, up to the frequency `highest` in GHz."""
    tm01, tm11 = (CUT_OFFS[mode] / bore.guide for mode in ("TM01", "TM11"))
    notes = []
    warnings = []
    if highest > tm01:
        notes.append(
            f"Above {tm01:.3g} GHz the guide also carries TM01. The horn does not excite it, but a "
            "one-sided probe or a bend does, and that squints the beam. "
            "Use a symmetric transducer, "
            "or feed through a narrower guide."
        )
    if highest > tm11:
        warnings.append(
            f"Above {tm11:.3g} GHz the guide of {bore.guide:g} mm also carries TM11, and the band "
            f"reaches {highest:g}. Any step excites that mode, so the beam and the return loss "
            "will depend on the transducer. A narrower band or horn.guide avoids it."
        )
    return View(figures={}, notes=notes, cautions=cautions(Concern.HORN, warnings))
