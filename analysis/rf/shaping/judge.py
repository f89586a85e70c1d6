"""How the search has an antenna solved as it is built: quickly as it goes, and thoroughly last."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ringfocus.analysis.rf.as_built import AsBuilt
from ringfocus.analysis.rf.feeds.design_feed import design_feed, polarisations_of
from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.analysis.rf.link.eirp import RULES, ceilings
from ringfocus.analysis.rf.link.purity import purity_of
from ringfocus.analysis.rf.pattern.losses import further_losses
from ringfocus.analysis.rf.solver.solution import AntennaSolution
from ringfocus.core.band import Band
from ringfocus.core.forking import parallel_map
from ringfocus.geometry.antenna import Antenna, size_in_wavelengths
from ringfocus.geometry.parts.layout import Layout, lay_out

from .target import EIRP, GAIN_BESIDE_DENSITY, Score, Target, mean_gain_db, score, worst_of

#: Half of a usual transmit band, as a share of its frequency.
DETUNING = 0.02

# The wave between the reflectors makes every figure ripple with frequency. A band is sampled this
# often in each ripple, but no gap between two frequencies is cut into more steps than the second.
_SAMPLES_PER_RIPPLE = 3.3
_MOST_STEPS = 12


@dataclass(frozen=True)
class Candidate:
    """An antenna, with a score and a solution for each frequency and polarisation tried."""

    antenna: Antenna
    scores: Sequence[Score]
    solutions: Sequence[AntennaSolution] = field(compare=False, repr=False)

    @property
    def worth_db(self) -> float:
        """The mean gain, or for a full wave the worst at the flange, with any EIRP density."""
        worst = worst_of(self.scores)
        if worst.flange_efficiency is None:
            return mean_gain_db(self.scores)
        gain = 10 * math.log10(worst.flange_efficiency)
        if worst.eirp_density_dbw is None:
            return gain
        return worst.eirp_density_dbw + GAIN_BESIDE_DENSITY * gain

    def solution_at(self, frequency: float) -> AntennaSolution:
        """In the design's own polarisation."""
        return self.solutions[self.scores.index(self.at([frequency])[0])]

    def at(self, frequencies: Sequence[float]) -> list[Score]:
        """The scores at these frequencies, in the design's own polarisation."""
        own = self.scores[0].polarisation
        return [
            it for it in self.scores if it.polarisation == own and it.frequency_ghz in frequencies
        ]


@dataclass(frozen=True, kw_only=True)
class Judge:
    """Scores antennas like the one in `layout` against a `target`, over a `band`.

    `file_feeds` has one for each frequency, if they stand in for the design's own feed.
    """

    layout: Layout
    band: Band
    target: Target
    file_feeds: Sequence[Feed] | None = None

    @property
    def is_strict(self) -> bool:
        """Whether both polarisations are tried, and frequencies between the band's own.

        Bare mirrors change little with polarisation or frequency, and a file has no other.
        """
        has_rods = bool(self.layout.support and self.layout.support.rods)
        return not self.file_feeds and (has_rods or self.layout.horn is not None)

    def built(self, antenna: Antenna) -> AsBuilt:
        """Raises an InputError if its horn or support no longer fits."""
        if self.layout.horn or self.layout.support:
            return AsBuilt(lay_out(antenna), highest=self.band.highest)
        return AsBuilt(replace(self.layout, antenna=antenna), highest=self.band.highest)

    def feed(self, antenna: Antenna, frequency: float) -> Feed:
        """In the design's own polarisation, at one of the band's frequencies."""
        if self.file_feeds:
            return self.file_feeds[self.band.frequencies.index(frequency)]
        return design_feed(antenna, frequency)

    def is_full_wave(self, antenna: Antenna) -> bool:
        return self.built(antenna).is_full_wave(self.feed(antenna, self.band.middle))

    def quick(self, antenna: Antenna) -> Candidate:
        """At the band's own frequencies alone."""
        return self._judged(self.built(antenna), self.band.frequencies)

    def thorough(self, antenna: Antenna) -> Candidate:
        """As `pattern` would solve it. If strict, also between the band's frequencies."""
        return self._judged(self.built(antenna), self._filled())

    def confirmed(self, quick: Candidate) -> Candidate:
        """The thorough judgement of a candidate, which may be the quick one that it has."""
        is_same = len(self._filled()) == len(self.band.frequencies)
        return quick if is_same else self.thorough(quick.antenna)

    def detuned(self, antenna: Antenna) -> Sequence[Score]:
        """The antenna a little below and above the one frequency that it was shaped for."""
        low, high = (self.band.middle * (1 + way * DETUNING) for way in (-1, 1))
        beside = replace(
            self,
            band=Band((low, high), spans=((low, low), (high, high))),
            target=Target(None, None),
            file_feeds=[self.file_feeds[0]] * 2 if self.file_feeds else None,
        )
        return beside.quick(antenna).scores

    def _judged(self, built: AsBuilt, frequencies: Sequence[float]) -> Candidate:
        antenna = built.antenna

        def judged_at(frequency: float) -> list[tuple[Score, AntennaSolution]]:
            feeds = [self.feed(antenna, frequency)]
            if self.is_strict:
                others = polarisations_of(antenna.design)[1:]
                feeds += [design_feed(antenna, frequency, it) for it in others]
            solutions = built.solve(feeds, frequency)
            return [(self._score(built, it, frequency), it) for it in solutions]

        # A full wave spends much of its time on one core, so several go side by side.
        is_full_wave = built.is_full_wave(self.feed(antenna, self.band.middle))
        each = parallel_map(judged_at, frequencies) if is_full_wave else map(judged_at, frequencies)
        scores, solutions = zip(*itertools.chain(*each), strict=True)
        return Candidate(antenna, scores, solutions)

    def _score(self, built: AsBuilt, solution: AntennaSolution, frequency: float) -> Score:
        found = score(solution, built.antenna, frequency, self.target)
        if not solution.method.is_full_wave:
            return found
        size = size_in_wavelengths(built.antenna, frequency)
        losses = further_losses(built, solution.feed, frequency, solution)
        rules = [it for it in RULES if self.target.mask == EIRP and it.covers(frequency)]
        densities = [ceilings(solution, it, frequency, 2 * size[1], skews=[0])[0] for it in rules]
        return replace(
            found,
            flange_efficiency=found.aperture_efficiency * math.prod(losses.values()),
            cross_polar_db=purity_of(solution.far_field, found.polarisation, size).peak_db,
            eirp_density_dbw=min((it.density_dbw for it in densities), default=None),
        )

    def _filled(self) -> list[float]:
        """The band's frequencies, and if strict, some between each two that a span joins."""
        if not self.is_strict:
            return list(self.band.frequencies)
        longest_step = AsBuilt(self.layout, self.band.highest).ripple_ghz / _SAMPLES_PER_RIPPLE
        between = []
        for low, high in itertools.pairwise(self.band.frequencies):
            if (low + high) / 2 in self.band:
                steps = int(np.clip(math.ceil((high - low) / longest_step), 2, _MOST_STEPS))
                between += np.round(np.linspace(low, high, steps + 1)[1:-1], 6).tolist()
        return sorted([*self.band.frequencies, *between])
