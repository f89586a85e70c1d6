"""An antenna's patterns over a band, and the gain to expect once it is built."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ringfocus.analysis.rf.as_built import AsBuilt
from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.analysis.rf.feeds.horn.radiation import HornBeam, HornFeed, solve_horn
from ringfocus.core.band import Band
from ringfocus.geometry.antenna import half_angle
from ringfocus.geometry.parts.layout import Layout

from .losses import further_losses
from .margins import EnvelopeMargins, worst_margins
from .paraboloid import CutParaboloid, cut_paraboloid
from .pattern import Pattern, Progress, compute_pattern


@dataclass(frozen=True, kw_only=True)
class BandPatterns:
    """A pattern for each frequency. All else is for the one in the `middle` of the band.

    Both maps have efficiencies by name. The directivity has those that are `solved` in it already,
    and the `further` ones take it to the gain that can be expected.
    """

    built: AsBuilt
    band: Band
    patterns: Sequence[Pattern]
    middle: Pattern
    solved: Mapping[str, float]
    further: Mapping[str, float]
    cut_paraboloid: CutParaboloid
    horn_beams: Sequence[HornBeam]

    @property
    def margins(self) -> EnvelopeMargins:
        """The worst over the band."""
        return worst_margins([it.beam.margins for it in self.patterns])

    @property
    def expected_gain_dbi(self) -> float:
        return self.middle.beam.directivity_dbi + 10 * math.log10(math.prod(self.further.values()))


def compute_band(
    layout: Layout,
    band: Band,
    feeds: Sequence[Feed],
    *,
    geometrical: bool = False,
    progress: Progress | None = None,
    keep_fields: bool = False,
) -> BandPatterns:
    """`feeds` has one for each frequency. Only the middle keeps its field, unless `keep_fields`."""
    built = AsBuilt(layout, highest=band.highest)
    patterns: list[Pattern] = []

    def advance(done: float) -> None:
        if progress:
            progress((len(patterns) + done) / len(feeds))

    for feed, frequency in zip(feeds, band.frequencies, strict=True):
        pattern = compute_pattern(built, feed, frequency, geometrical, progress=advance)
        if not keep_fields and len(patterns) != band.middle_index:
            pattern = replace(pattern, radiate=None, solution=None)
        patterns.append(pattern)
    middle = patterns[band.middle_index]

    solved: dict[str, float] = {}
    further = further_losses(built, middle.feed, band.middle, middle.solution)
    of_plastic = built.plastic_efficiency(middle.solution, band.middle) if middle.solution else None
    if of_plastic and middle.method.is_full_wave:
        solved["sleeve"] = of_plastic
    elif of_plastic:
        further["sleeve"] = of_plastic
    if middle.beam.strut_efficiency:
        solved["strut"] = middle.beam.strut_efficiency
    horn_beams = []
    if isinstance(middle.feed, HornFeed):
        edge = half_angle(layout.antenna)
        horn_beams = [solve_horn(middle.feed.bore, it).beam(edge) for it in band.frequencies]
    return BandPatterns(
        built=built,
        band=band,
        patterns=patterns,
        middle=middle,
        solved=solved,
        further=further,
        cut_paraboloid=cut_paraboloid(layout.antenna),
        horn_beams=horn_beams,
    )
