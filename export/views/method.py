"""What a prediction says of itself: what was solved, what was left out, and how far to trust it.

The figures are those of docs/checks.md.
"""

from ringfocus.analysis.rf.as_built import AsBuilt
from ringfocus.analysis.rf.feeds.horn.radiation import HornFeed
from ringfocus.analysis.rf.solver.solution import AntennaSolution, Method
from ringfocus.geometry.parts.model.material import material_of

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
