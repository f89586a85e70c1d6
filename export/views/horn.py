"""What is said of a design's own horn."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.horn import Bore

from .view import Figures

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
