"""Notes and warnings on a prediction: the feed, the horn, the method, and how far to trust it.

The accuracies that the notes quote are those of docs/checks.md.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict

from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.feeds.horn import HornBeam, HornFeed
from ringfocus.analysis.feeds.models import Feed, ModelFeed, unformed_fraction
from ringfocus.analysis.feeds.tabulated import TabulatedFeed, angle_at_taper, edge_taper_db
from ringfocus.analysis.fields.solution import AntennaSolution, Method
from ringfocus.geometry.horn import Bore
from ringfocus.geometry.parts.materials import material_of

from ...result import Figures, MethodNote
from .notes import bore_figures

_SUITABLE_TAPER_DB = (7, 20)
_TYPICAL_TAPER_DB = 12
_NEAR_FIELD_WARNING = 0.02
_ESTIMATE = (
    "This is a geometrical-optics estimate. It leaves out diffraction, and so overstates the gain."
)
_FEED_REGION = "TE11 in the waveguide; the horn inside and out, the hub, the solid subreflector"
_SMALL_PARTS = "screws, holes, ribs, arms and other small parts that are not round"
_TRUST = {
    Method.WHOLE: (
        "Trust it to 0.1 dB in gain, 0.5 dB in the highest sidelobe, and 2 dB in the peaks all "
        "round: our reference solver agrees within that on other antennas."
    ),
    Method.COUPLED: (
        "Trust it to 0.1 dB in gain, 0.5 dB in the highest sidelobe, 2 dB in the peaks above "
        "-10 dBi, and 3 dB behind the dish: our reference solver agrees so on other antennas."
    ),
}
_PHYSICAL_OPTICS_TRUST = (
    "For bare reflectors that is good to 0.1 dB. A horn's body moves the gain by under 0.1 dB on a "
    "dish of 120 wavelengths, but by 2 dB, and the sidelobes by 6 dB, on a shaped one of 20. Far "
    "sidelobes are a guide."
)
_NO_CERTIFICATE = "Nothing was measured, and the margins are no certification."


def feed_label(feed: Feed) -> str:
    if isinstance(feed, TabulatedFeed):
        return feed.label
    assert isinstance(feed, ModelFeed)
    shape = "cos^q" if feed.model == "cos" else "Gaussian"
    return f"{shape}, {feed.taper_db:g} dB down at {math.degrees(feed.edge):.4g} degrees"


def taper_warnings(feed: Feed, edge: float) -> list[str]:
    """Return warnings on a user's horn that does not suit a subreflector of half-angle `edge`."""
    if not isinstance(feed, TabulatedFeed):
        return []
    opening = f"The feed does not suit the half-angle of {math.degrees(edge):.4g} degrees"
    if feed.theta[-1] < edge:
        end = math.degrees(feed.theta[-1])
        return [f"{opening}: its cuts end at {end:.3g} degrees, and past that it is taken as zero."]
    taper = edge_taper_db(feed, edge)
    if _SUITABLE_TAPER_DB[0] <= taper <= _SUITABLE_TAPER_DB[1]:
        return []
    suited_angle = math.degrees(angle_at_taper(feed, _TYPICAL_TAPER_DB))
    advice = (
        f" It is {_TYPICAL_TAPER_DB} dB down at {suited_angle:.3g} degrees." if suited_angle else ""
    )
    return [f"{opening}: its taper there is {taper:.1f} dB.{advice}"]


def near_field_warnings(feed: Feed, distance: float) -> list[str]:
    """Return a warning if the apex, `distance` wavelengths away, is in the feed's near field."""
    fraction = unformed_fraction(feed, distance)
    if fraction < _NEAR_FIELD_WARNING:
        return []
    return [
        f"The apex is only {distance:.3g} wavelengths from the feed, where {fraction:.0%} of its "
        "beam cannot have formed. Do not rely on these figures."
    ]


def horn_figures(bore: Bore, beams: Sequence[HornBeam]) -> Figures:
    return {"horn": bore_figures(bore), "horn_band": [asdict(beam) for beam in beams]}


def method_notes(built: AsBuilt, solution: AntennaSolution | None) -> list[str]:
    """Return notes on what was solved, what was left out, and the accuracy.

    A geometrical-optics estimate has no `solution`.
    """
    if solution is None:
        return [_ESTIMATE]
    trust = _TRUST.get(solution.method, _PHYSICAL_OPTICS_TRUST)
    if built.rods:
        trust += " The struts' field is that of infinite cylinders, and has no such check."
    left_out = _left_out(built, solution)
    solved = _solved(built, solution)
    if built.taper and isinstance(solution.feed, HornFeed):
        solved += "; the transition, by coupled modes"
    if built.rods and not built.reflects_struts:
        left_out = f"the dish's reflection of the struts' field; {left_out}"
    of_method = f"Solved: {solved}.", f"Left out: {left_out}.", f"{trust} {_NO_CERTIFICATE}"
    notes: list[str] = [*map(MethodNote, of_method)]
    metal = material_of(built.antenna.design.shop)
    if metal.is_metallised:
        notes.append(
            f"The parts of {metal.name} are plated with copper, and the loss is the coat's."
        )
    if metal.conductivity is None:
        notes.append(f"The conductivity of {metal.name!r} is not known. The loss is aluminium's.")
    return notes + built.layout.construction.solver_notes(metal)


def _solved(built: AsBuilt, solution: AntennaSolution) -> str:
    struts = "; and what the struts scatter" if built.rods else ""
    plastic = ", all plastic" if built.has_plastic else ""
    plastic += " and glue" if built.layout.sub.cap else ""
    if solution.method is Method.WHOLE:
        return f"{_FEED_REGION}{plastic} and the dish, by full wave{struts}"
    if solution.method is Method.COUPLED:
        return (
            f"{_FEED_REGION}{plastic}, by full wave; the dish by physical optics, with its "
            f"rim{struts}"
        )
    return f"two thin reflectors, lit by a feed with no body, and the dish's rim{struts}"


def _left_out(built: AsBuilt, solution: AntennaSolution) -> str:
    if solution.method is Method.WHOLE:
        return _SMALL_PARTS
    if solution.method is Method.COUPLED:
        return f"the dish's back; any carrier; {_SMALL_PARTS}"
    bodies = "the feed's body, the hub and the subreflector's thickness"
    if built.has_plastic:
        bodies += "; and the plastic, but for its cost in the expected gain"
    if isinstance(solution.feed, HornFeed):
        return f"{bodies}. The antenna is too large for the full wave"
    if built.layout.horn:
        return f"{bodies}. The feed's file stands in for the horn"
    return f"{bodies}. With a [horn] they are solved too"
