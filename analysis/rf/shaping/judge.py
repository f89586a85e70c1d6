"""How the search has an antenna solved as it is built: quickly as it goes, and thoroughly last."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ringfocus.analysis.rf.as_built import AsBuilt
from ringfocus.analysis.rf.feeds.design_feed import design_feed
from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.analysis.rf.solver.solution import AntennaSolution
from ringfocus.core.band import Band
from ringfocus.core.far_field import OPPOSITE
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.layout import Layout, lay_out

from .objective import echo_cost_db
from .target import Score, Target, mean_gain_db, score

#: Half of a usual transmit band, as a share of its frequency.
DETUNING = 0.02

# A full wave's density while the search goes on. It is good to about 0.2 dB in a sidelobe.
_QUICK_DENSITY = 0.85
# The wave between the reflectors makes every figure ripple with frequency. A band is sampled this
# often in each ripple, but no gap between two frequencies is cut into more steps than the second.
_SAMPLES_PER_RIPPLE = 3
_MOST_STEPS = 6


@dataclass(frozen=True)
class Candidate:
    """An antenna, with a score and a solution for each frequency and polarisation tried."""

    antenna: Antenna
    scores: Sequence[Score]
    solutions: Sequence[AntennaSolution] = field(compare=False, repr=False)

    @property
    def worth_db(self) -> float:
        """The mean gain. A full wave pays for its reflection, which the quick model cannot hold."""
        if not self.solutions[0].method.is_full_wave:
            return mean_gain_db(self.scores)
        of_echoes = np.mean([echo_cost_db(it.reflection) for it in self.solutions])
        return mean_gain_db(self.scores) - float(of_echoes)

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

    def quick(self, antenna: Antenna) -> Candidate:
        """At the band's own frequencies alone. A full wave is a little coarser."""
        built = self.built(antenna)
        is_full_wave = built.is_full_wave(self.feed(antenna, self.band.middle))
        return self._judged(
            built,
            self.band.frequencies,
            density=_QUICK_DENSITY if is_full_wave else 1,
        )

    def thorough(self, antenna: Antenna) -> Candidate:
        """As `pattern` would solve it. If strict, also between the band's frequencies."""
        return self._judged(self.built(antenna), self._filled(), density=1)

    def confirmed(self, quick: Candidate) -> Candidate:
        """The thorough judgement of a candidate, which may be the quick one that it has."""
        is_same = len(self._filled()) == len(self.band.frequencies)
        if is_same and not quick.solutions[0].method.is_full_wave:
            return quick
        return self.thorough(quick.antenna)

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

    def _judged(self, built: AsBuilt, frequencies: Sequence[float], density: float) -> Candidate:
        antenna = built.antenna
        scores = []
        solutions = []
        for frequency in frequencies:
            feeds = [self.feed(antenna, frequency)]
            if self.is_strict:
                feeds.append(design_feed(antenna, frequency, OPPOSITE[feeds[0].polarisation]))
            for solution in built.solve(feeds, frequency, density):
                scores.append(score(solution, antenna, frequency, self.target))
                solutions.append(solution)
        return Candidate(antenna, scores, solutions)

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
