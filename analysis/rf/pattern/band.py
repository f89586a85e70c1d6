"""An antenna's patterns over a band, and the gain to expect once it is built."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.analysis.rf.feeds.horn.radiation import HornBeam, HornFeed, solve_horn
from ringfocus.analysis.rf.solver.horn_blockage import blockage_efficiency
from ringfocus.analysis.rf.tolerances import ruze_loss_db, surface_limits
from ringfocus.core.band import Band
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.design import Design, with_changes
from ringfocus.geometry.parts.layout import Layout

from .margins import EnvelopeMargins, worst_margins
from .paraboloid import CutParaboloid, cut_paraboloid
from .pattern import Pattern, Progress, compute_pattern

# Ruze's formula means nothing long before this.
_MOST_SURFACE_LOSS_DB = 100


@dataclass(frozen=True, kw_only=True)
class BandPatterns:
    """A pattern for each frequency. All else is for the one in the `middle` of the band.

    The two efficiencies are of faces at the drawing's limit, and of the support's shadow. Others
    are of a horn's body and mismatch, and of the gaps between panels.
    """

    patterns: Sequence[Pattern]
    middle: Pattern
    surface_error_efficiency: float
    support_efficiency: float
    cut_paraboloid: CutParaboloid
    other_efficiencies: Mapping[str, float]
    horn_beams: Sequence[HornBeam]

    @property
    def margins(self) -> EnvelopeMargins:
        """The worst over the band."""
        return worst_margins([it.beam.margins for it in self.patterns])

    @property
    def expected_gain_dbi(self) -> float:
        as_built = self.surface_error_efficiency * self.support_efficiency
        as_built *= math.prod(self.other_efficiencies.values())
        return self.middle.beam.directivity_dbi + 10 * math.log10(as_built)


def compute_band(
    layout: Layout,
    band: Band,
    feeds: Sequence[Feed],
    *,
    geometrical: bool = False,
    progress: Progress | None = None,
    keep_fields: bool = False,
) -> BandPatterns:
    """`feeds` has one for each frequency. A pattern can `radiate` only with `keep_fields`."""
    antenna = layout.antenna
    patterns: list[Pattern] = []

    def advance(done: float) -> None:
        if progress:
            progress((len(patterns) + done) / len(feeds))

    for feed, frequency in zip(feeds, band.frequencies, strict=True):
        pattern = compute_pattern(
            antenna, feed, frequency, geometrical, progress=advance, cone=layout.dielectric_cone
        )
        patterns.append(pattern if keep_fields else replace(pattern, radiate=None))
    middle = patterns[band.middle_index]

    efficiencies = {}
    horn_beams = []
    if isinstance(middle.feed, HornFeed):
        efficiencies = _horn_efficiencies(antenna, middle.feed, middle)
        edge = half_angle(antenna)
        horn_beams = [solve_horn(middle.feed.bore, it).beam(edge) for it in band.frequencies]
    if layout.panels:  # a narrow slot leaks more than its area, so each counts twice
        efficiencies["panel_gaps"] = (1 - 2 * layout.panels.gap_share) ** 2
    return BandPatterns(
        patterns=patterns,
        middle=middle,
        surface_error_efficiency=_surface_efficiency(antenna.design, band.middle),
        support_efficiency=(1 - layout.shadow_share) ** 2,
        cut_paraboloid=cut_paraboloid(antenna),
        other_efficiencies=efficiencies,
        horn_beams=horn_beams,
    )


def _surface_efficiency(design: Design, frequency: float) -> float:
    """With both faces at the drawing's limit, which is set for the design's own frequency."""
    rms = surface_limits(with_changes(design, {"frequency": design.frequency or frequency})).rms
    loss_db = min(2 * ruze_loss_db(rms, LIGHT_SPEED / frequency), _MOST_SURFACE_LOSS_DB)
    return float(10 ** (-loss_db / 10))


def _horn_efficiencies(antenna: Antenna, feed: HornFeed, pattern: Pattern) -> dict[str, float]:
    echo_db = pattern.beam.feed_reflection_db
    if echo_db is None:  # rays know of no echo, and of no blockage
        return {"horn_blockage": 1.0, "mismatch": 1 - abs(feed.mismatch) ** 2}
    wavelength = LIGHT_SPEED / pattern.beam.frequency_ghz
    return {
        "horn_blockage": blockage_efficiency(antenna, feed, feed.bore, wavelength),
        "mismatch": 1 - 10 ** (echo_db / 10),
    }
