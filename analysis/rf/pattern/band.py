"""An antenna's patterns over a band, and the gain to expect once it is built."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.analysis.rf.feeds.horn.radiation import HornBeam, HornFeed, solve_horn
from ringfocus.analysis.rf.solver.horn_blockage import blockage_efficiency
from ringfocus.analysis.rf.tolerances import ruze_loss_db, surface_limits
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.antenna import half_angle
from ringfocus.geometry.design import with_changes
from ringfocus.geometry.parts.layout import Layout

from .paraboloid import CutParaboloid, cut_paraboloid
from .pattern import Pattern, Progress, compute_pattern

# Ruze's formula means nothing long before this.
_MOST_SURFACE_LOSS_DB = 100


@dataclass(frozen=True)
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
    def expected_gain_dbi(self) -> float:
        as_built = self.surface_error_efficiency * self.support_efficiency
        as_built *= math.prod(self.other_efficiencies.values())
        return self.middle.beam.directivity_dbi + 10 * math.log10(as_built)


def compute_band(
    layout: Layout,
    band: Sequence[float],
    feeds: Sequence[Feed],
    geometrical: bool,
    progress: Progress | None,
) -> BandPatterns:
    """`feeds` has one feed for each frequency of `band`, in GHz."""
    antenna, patterns = layout.antenna, list[Pattern]()

    def advance(done: float) -> None:
        if progress:
            progress((len(patterns) + done) / len(band))

    for feed, frequency in zip(feeds, band, strict=True):
        patterns.append(compute_pattern(antenna, feed, frequency, geometrical, advance))
    middle = patterns[(len(band) - 1) // 2]
    design, frequency = antenna.design, middle.beam.frequency_ghz
    rms = surface_limits(with_changes(design, {"frequency": design.frequency or frequency})).rms
    surface_db = min(2 * ruze_loss_db(rms, LIGHT_SPEED / frequency), _MOST_SURFACE_LOSS_DB)
    efficiencies, beams = {}, []
    if isinstance(feed := middle.feed, HornFeed):
        echo = middle.beam.feed_reflection_db
        efficiencies = {
            "horn_blockage": 1.0
            if geometrical
            else blockage_efficiency(antenna, feed, feed.bore, LIGHT_SPEED / frequency),
            "mismatch": 1 - (abs(feed.mismatch) ** 2 if echo is None else 10 ** (echo / 10)),
        }
        beams = [solve_horn(feed.bore, it).beam(half_angle(antenna)) for it in band]
    if layout.panels:  # a narrow slot leaks more than its area, so each counts twice
        efficiencies["panel_gaps"] = (1 - 2 * layout.panels.gap_share) ** 2
    return BandPatterns(
        patterns=patterns,
        middle=middle,
        surface_error_efficiency=10 ** (-surface_db / 10),
        support_efficiency=(1 - layout.shadow_share) ** 2,
        cut_paraboloid=cut_paraboloid(antenna),
        other_efficiencies=efficiencies,
        horn_beams=beams,
    )
