"""Alignment limits as figures.

A feed in words, and what is wrong with it.

What is said of a support that does not hold.

What is said of a design's own horn.

What a prediction says of itself: what was solved, what was left out, and how far to trust it.

The figures are those of docs/checks.md.

What is said of a dish in panels.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from ringfocus.analysis.alignment import Misalignment
from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.feeds.horn import HornFeed
from ringfocus.analysis.feeds.models import Feed, ModelFeed, unformed_share
from ringfocus.analysis.feeds.tabulated import TabulatedFeed, angle_at_taper, edge_taper_db
from ringfocus.analysis.fields.solution import AntennaSolution, Method
from ringfocus.analysis.structure.support import EXTREMES, SERVICE_RANGE, Excess, Holding, Limit
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.horn import CUT_OFFS, Bore
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.materials import material_of
from ringfocus.geometry.parts.part import Part

from ...result import Concern, Figures, View, cautions

if TYPE_CHECKING:  # it loads the solver, which `show` does without
    from ringfocus.analysis.feeds.horn import HornBeam

_SUITABLE_TAPER_DB = (7, 20)
_USUAL_TAPER_DB = 12
_MUCH_UNFORMED = 0.02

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

# A phase centre this share of a wavelength from where it is stated is worth a warning.
_MISPLACED = 0.2

_ESTIMATE = "This is an estimate by rays. It leaves out diffraction, and so overstates the gain."
_SECTION = "TE11 in the guide; the horn inside and out, the hub, the solid subreflector"
_SMALL_PARTS = "screws, holes, ribs, arms and other small parts that are not round"
_TRUST = {
    Method.WHOLE: (
        "Trust it to 0.1 dB in gain, 0.5 dB in the highest sidelobe, and 2 dB in the peaks all "
        "round: a second solver agrees within that on other antennas."
    ),
    Method.COUPLED: (
        "Trust it to 0.15 dB in gain and 0.8 dB in the highest sidelobe: a second solver agrees "
        "within that on other antennas. Behind the dish the pattern is only a guide."
    ),
}
_MIRRORS_TRUST = (
    "For bare mirrors that is good to 0.1 dB. A horn's body moves the gain by under 0.1 dB on a "
    "dish of 120 wavelengths, but by 2 dB, and the sidelobes by 6 dB, on a shaped one of 20. Far "
    "sidelobes are a guide."
)
_NO_CERTIFICATE = "Nothing was measured, and the margins are no certification."

# A gap wider than this share of a wavelength is worth a warning.
_WIDE_GAP = 1 / 8
_MOST_LISTED = 12


def alignment_figures(settings: Iterable[Misalignment]) -> Figures:
    return {
        setting.freedom.name: {
            f"tolerance_{_unit(setting)}": setting.amount,
            "loss_db": setting.loss_db,
            "squint_deg": setting.squint_deg,
        }
        for setting in settings
    }


def confirmation_figures(trials: Iterable[tuple[Misalignment, Misalignment]]) -> Figures:
    return {
        predicted.freedom.name: {
            f"moved_{_unit(predicted)}": predicted.amount,
            "predicted_loss_db": predicted.loss_db,
            "solved_loss_db": solved.loss_db,
            "predicted_squint_deg": predicted.squint_deg,
            "solved_squint_deg": solved.squint_deg,
        }
        for predicted, solved in trials
    }


def _unit(setting: Misalignment) -> str:
    return "deg" if setting.freedom.is_turn else "mm"


def feed_label(feed: Feed) -> str:
    if isinstance(feed, TabulatedFeed):
        return feed.label
    assert isinstance(feed, ModelFeed)
    shape = "cos^q" if feed.model == "cos" else "Gaussian"
    return f"{shape}, {feed.taper_db:g} dB down at {math.degrees(feed.edge):.4g} degrees"


def suitability(feed: Feed, edge: float) -> list[str]:
    """Warnings on a user's horn that does not suit a subreflector of half-angle `edge`."""
    if not isinstance(feed, TabulatedFeed):
        return []
    verdict = f"The feed does not suit the half-angle of {math.degrees(edge):.4g} degrees"
    if feed.theta[-1] < edge:
        end = math.degrees(feed.theta[-1])
        return [f"{verdict}: its cuts end at {end:.3g} degrees, and past that it is taken as zero."]
    taper = edge_taper_db(feed, edge)
    if _SUITABLE_TAPER_DB[0] <= taper <= _SUITABLE_TAPER_DB[1]:
        return []
    fits = math.degrees(angle_at_taper(feed, _USUAL_TAPER_DB))
    advice = f" It is {_USUAL_TAPER_DB} dB down at {fits:.3g} degrees." if fits else ""
    return [f"{verdict}: its taper there is {taper:.1f} dB.{advice}"]


def near_field_warnings(feed: Feed, distance: float) -> list[str]:
    """Return a warning if the apex, `distance` wavelengths away, is inside any horn with this
    beam.
    """
    share = unformed_share(feed, distance)
    if share < _MUCH_UNFORMED:
        return []
    return [
        f"The apex is only {distance:.3g} wavelengths from the feed, where {share:.0%} of its beam "
        "cannot have formed. Do not rely on these figures."
    ]


def holding_view(layout: Layout, holding: Holding | None) -> View:
    """With the figures of a cone's sealing, if there is one."""
    if holding is None:
        return View({})
    advice = "Try a larger support.strut_diameter, or a stiffer dish."
    if layout.sizes.support and layout.sizes.support.stands_on_horn:
        advice = 'Try a larger support.wall, a smaller sub.diameter, or support.kind = "struts".'
    texts = [f"{excess_text(excesse)}. {advice}" for excesse in holding.excesses]
    return View(
        {"sealing": asdict(holding.sealing)} if holding.sealing else {},
        notes=[] if holding.knows_strength else [_NO_STRENGTH],
        cautions=cautions(Concern.SUPPORT, texts),
    )


def excess_text(excess: Excess) -> str:
    unit = excess.limit.value[1]
    found, allowed = (
        f"{it1:.3g} {unit}".replace(" °", "°") for it1 in (excess.found, excess.allowed)
    )
    return f"{_CASES[excess.case]} {_FAULTS[excess.limit].format(found=found, allowed=allowed)}"


def bore_figures(bore: Bore) -> Figures:
    return {
        "guide_mm": bore.guide,
        "mouth_mm": 2 * bore.profile[-1][1],
        "flare_length_mm": bore.length,
        "phase_centre_mm": bore.phase_centre,
    }


def horn_figures(bore: Bore, beams: Sequence["HornBeam"]) -> Figures:
    return {"horn": bore_figures(bore), "horn_band": [asdict(beam) for beam in beams]}


def phase_centre_warnings(bore: Bore, beams: Sequence["HornBeam"]) -> Iterator[str]:
    found = sum(beam.phase_centre_mm for beam in beams) / len(beams)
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


def method_notes(built: AsBuilt, solution: AntennaSolution | None) -> list[str]:
    """Three notes, and one for each loss that was assumed. An estimate has no `solution`."""
    if solution is None:
        return [_ESTIMATE]
    trust = _TRUST.get(solution.method, _MIRRORS_TRUST)
    if built.rods:
        trust += " The struts' field is that of endless rods, and has no such check."
    left_out = _left_out(built, solution)
    if built.layout.adapter and built.layout.adapter.taper:
        left_out = f"the transition, whose own return loss is about 30 dB; {left_out}"
    if built.rods and not built.reflects_struts:
        left_out = f"the dish's reflection of the struts' field; {left_out}"
    notes = [
        f"Solved: {_solved(built, solution)}.",
        f"Left out: {left_out}.",
        f"{trust} {_NO_CERTIFICATE}",
    ]
    metal = material_of(built.antenna.design.shop)
    if metal.conductivity is None:
        notes.append(f"The conductivity of {metal.name!r} is not known. The loss is aluminium's.")
    skin = built.layout.sizes.formed
    if skin and skin.is_lay_up:
        notes.append(f"The metal mesh in the dish's face is taken to conduct as {metal.name} does.")
    return notes


def _solved(built: AsBuilt, solution: AntennaSolution) -> str:
    struts = "; and what the struts scatter" if built.rods else ""
    plastic = ", all plastic" if built.has_plastic else ""
    plastic += " and glue" if built.layout.sub.cap else ""
    if solution.method is Method.WHOLE:
        return f"{_SECTION}{plastic} and the dish, by full wave{struts}"
    if solution.method is Method.COUPLED:
        return f"{_SECTION}{plastic}, by full wave; the dish by physical optics{struts}"
    return f"two thin mirrors, lit by a feed with no body{struts}"


def _left_out(built: AsBuilt, solution: AntennaSolution) -> str:
    if solution.method is Method.WHOLE:
        return _SMALL_PARTS
    if solution.method is Method.COUPLED:
        return f"the dish's rim and back; any carrier; {_SMALL_PARTS}"
    bodies = "the feed's body, the hub and the subreflector's thickness"
    if built.has_plastic:
        bodies += "; and the plastic, but for its cost in the expected gain"
    if isinstance(solution.feed, HornFeed):
        return f"{bodies}. The antenna is too large for the full wave"
    if built.layout.horn:
        return f"{bodies}. The feed's file stands in for the horn"
    return f"{bodies}. With a [horn] they are solved too"


def panel_figures(layout: Layout) -> Figures:
    if not (plan := layout.panels):
        return {}
    figures = {
        "count": len(plan.panels),
        "rings": len(plan.cutting.seams),
        "different_parts": len({panel.kind for panel in plan.panels}),
        "gap_mm": plan.sizes.gap,
        "area_in_gaps_share": plan.gap_share,
    }
    return {"panels": figures}


def gap_warnings(layout: Layout) -> Iterator[str]:
    """Yield a warning if the gaps between panels are wide enough to leak."""
    frequency = highest_frequency(layout.antenna.design)
    if layout.panels and frequency:
        widest = _WIDE_GAP * LIGHT_SPEED / frequency
        if layout.panels.sizes.gap > widest:
            yield f"Gaps this wide leak. Keep panels.gap under {widest:.2g} mm."


def copy_notes(parts: Sequence[Part]) -> list[str]:
    """Return a note of how many to make from each file, if any parts are alike."""
    copies = Counter(part.copy_of.original for part in parts if part.copy_of)
    if not copies:
        return []
    listed = ", ".join(f"{count + 1} of {name}" for name, count in copies.most_common(_MOST_LISTED))
    if len(copies) > _MOST_LISTED:
        listed += ", and so on as bom.csv lists"
    return [f"Like parts share one file. Make {listed}."]
