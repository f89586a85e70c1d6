"""Evaluation of a candidate antenna as it is built, comparison of two, and a search's progress.

A search evaluates quickly as it goes, at the band's own frequencies, and thoroughly at its end.
"""

import itertools
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial

import numpy as np

from ringfocus.core.band import Band
from ringfocus.core.workers import run_jobs
from ringfocus.geometry.antenna import Antenna, size_in_wavelengths
from ringfocus.geometry.parts.layout import Layout, lay_out

from ..as_built import AsBuilt
from ..feeds.horn import design_feed, polarisations_of
from ..feeds.models import Feed
from ..fields.solution import AntennaSolution
from ..link.eirp import RULES, ceilings, purity_of
from ..pattern.budget import further_losses
from .target import (
    EIRP,
    GAIN_BESIDE_DENSITY,
    Score,
    Target,
    excess_db,
    mean_gain_db,
    score,
    worst_of,
)

# Half the width of a typical transmit band, as a fraction of its frequency.
DETUNING = 0.02

# The standing wave between the reflectors makes every figure ripple with frequency. Each ripple is
# sampled this often, with at most `_MAX_STEPS` steps between two of the band's frequencies.
_SAMPLES_PER_RIPPLE = 3.3
_MAX_STEPS = 12

# A target is met with this margin, which is what a finer grid of angles may change.
MARGIN_DB = 0.03

# A shape must improve the gain or a sidelobe by this much to replace the input.
_MIN_IMPROVEMENT_DB = 0.005


@dataclass(frozen=True)
class Candidate:
    """An antenna, with a score and a solution for each frequency and polarisation tried."""

    antenna: Antenna
    scores: Sequence[Score]
    solutions: Sequence[AntennaSolution] = field(compare=False, repr=False)

    @property
    def worth_db(self) -> float:
        """The figure of merit: the mean gain, or for a full wave the minimum at the flange,
        weighted with any EIRP density.
        """
        worst = worst_of(self.scores)
        if worst.flange_efficiency is None:
            return mean_gain_db(self.scores)
        gain = 10 * math.log10(worst.flange_efficiency)
        if worst.eirp_density_dbw is None:
            return gain
        return worst.eirp_density_dbw + GAIN_BESIDE_DENSITY * gain

    def solution_at(self, frequency: float) -> AntennaSolution:
        """Return the solution at a frequency, in the design's own polarisation."""
        return self.solutions[self.scores.index(self.at([frequency])[0])]

    def at(self, frequencies: Sequence[float]) -> list[Score]:
        """Return the scores at these frequencies, in the design's own polarisation."""
        own = self.scores[0].polarisation
        return [
            score
            for score in self.scores
            if score.polarisation == own and score.frequency_ghz in frequencies
        ]


@dataclass(frozen=True, kw_only=True)
class Evaluator:
    """Scores antennas like the one in `layout` against a `target`, over a `band`.

    `file_feeds` replace the design's own feed, with one for each frequency.
    """

    layout: Layout
    band: Band
    target: Target
    file_feeds: Sequence[Feed] | None = None

    @property
    def is_strict(self) -> bool:
        """Whether both polarisations are evaluated, and frequencies between the band's own.

        Bare reflectors change little with either, and a feed file holds no others.
        """
        has_rods = bool(self.layout.support and self.layout.support.rods)
        return not self.file_feeds and (has_rods or self.layout.horn is not None)

    def built(self, antenna: Antenna) -> AsBuilt:
        """Return the antenna with its parts. Raise InputError if its horn or support does
        not fit.
        """
        if self.layout.horn or self.layout.support:
            return AsBuilt(lay_out(antenna), highest=self.band.highest)
        return AsBuilt(replace(self.layout, antenna=antenna), highest=self.band.highest)

    def feed(self, antenna: Antenna, frequency: float) -> Feed:
        """Return the feed in the design's own polarisation, at one of the band's frequencies."""
        if self.file_feeds:
            return self.file_feeds[self.band.frequencies.index(frequency)]
        return design_feed(antenna, frequency)

    def is_full_wave(self, antenna: Antenna) -> bool:
        return self.built(antenna).is_full_wave(self.feed(antenna, self.band.middle))

    def quick(self, antenna: Antenna) -> Candidate:
        """Evaluate an antenna at the band's own frequencies."""
        return self._evaluate(self.built(antenna), self.band.frequencies)

    def thorough(self, antenna: Antenna) -> Candidate:
        """Evaluate an antenna as `pattern` solves it, with intermediate frequencies if
        `is_strict`.
        """
        return self._evaluate(self.built(antenna), self._all_frequencies())

    def confirmed(self, quick: Candidate) -> Candidate:
        """Return a candidate's thorough evaluation, reusing its quick one if they are the same."""
        is_same = len(self._all_frequencies()) == len(self.band.frequencies)
        return quick if is_same else self.thorough(quick.antenna)

    def detuned(self, antenna: Antenna) -> Sequence[Score]:
        """Score an antenna slightly below and above the one frequency that it was shaped for."""
        low, high = (self.band.middle * (1 + way * DETUNING) for way in (-1, 1))
        beside = replace(
            self,
            band=Band((low, high), spans=((low, low), (high, high))),
            target=Target(None, None),
            file_feeds=[self.file_feeds[0]] * 2 if self.file_feeds else None,
        )
        return beside.quick(antenna).scores

    def _evaluate(self, built: AsBuilt, frequencies: Sequence[float]) -> Candidate:
        antenna = built.antenna

        jobs = [partial(self._scores_at, built, frequency) for frequency in frequencies]
        # A full-wave solution spends much of its time on one core, so several go side by side.
        is_full_wave = built.is_full_wave(self.feed(antenna, self.band.middle))
        each = run_jobs(jobs) if is_full_wave else [job() for job in jobs]
        scores, solutions = zip(*itertools.chain(*each), strict=True)
        return Candidate(antenna, scores, solutions)

    def _scores_at(self, built: AsBuilt, frequency: float) -> list[tuple[Score, AntennaSolution]]:
        feeds = [self.feed(built.antenna, frequency)]
        if self.is_strict:
            others = polarisations_of(built.antenna.design)[1:]
            feeds += [design_feed(built.antenna, frequency, other) for other in others]
        solutions = built.solve(feeds, frequency)
        return [(self._score(built, solution, frequency), solution) for solution in solutions]

    def _score(self, built: AsBuilt, solution: AntennaSolution, frequency: float) -> Score:
        found = score(solution, built.antenna, frequency, self.target)
        if not solution.method.is_full_wave:
            return found
        size = size_in_wavelengths(built.antenna, frequency)
        losses = further_losses(built, solution.feed, frequency, solution)
        rules = [rule for rule in RULES if self.target.mask == EIRP and rule.covers(frequency)]
        densities = [
            ceilings(solution, built.antenna, rule, frequency, skews=[self.target.skew_deg])[0]
            for rule in rules
        ]
        return replace(
            found,
            flange_efficiency=found.aperture_efficiency * math.prod(losses.values()),
            cross_polar_db=purity_of(solution.far_field, found.polarisation, size).peak_db,
            eirp_density_dbw=min((density.density_dbw for density in densities), default=None),
        )

    def _all_frequencies(self) -> list[float]:
        """Return the band's frequencies, with intermediate ones inside each span if `is_strict`."""
        if not self.is_strict:
            return list(self.band.frequencies)
        longest_step = AsBuilt(self.layout, self.band.highest).ripple_ghz / _SAMPLES_PER_RIPPLE
        between = []
        for low, high in itertools.pairwise(self.band.frequencies):
            if (low + high) / 2 in self.band:
                steps = int(np.clip(math.ceil((high - low) / longest_step), 2, _MAX_STEPS))
                between += np.round(np.linspace(low, high, steps + 1)[1:-1], 6).tolist()
        return sorted([*self.band.frequencies, *between])


class Ending(Enum):
    """Why a search stopped."""

    DONE = auto()
    OUT_OF_TIME = auto()
    INTERRUPTED = auto()


@dataclass(frozen=True, kw_only=True)
class ToleranceAnalysis:
    """The change in dB of the minimum gain and the highest sidelobe, within the tolerances.

    Each change is given for the median and for the worst of `draws` random antennas.
    """

    draws: int
    usual_gain_db: float
    worst_gain_db: float
    usual_sidelobe_db: float | None
    worst_sidelobe_db: float | None


@dataclass(frozen=True)
class Shaping:
    """The result of a search. `after` is `before` itself if nothing better was found.

    Both are evaluated thoroughly. `obstacle` says why a better shape could not be made, if there
    was one. Only a full-wave search gives the tolerance analysis, `spread`.
    """

    target: Target
    before: Candidate
    after: Candidate
    obstacle: str | None
    ending: Ending = Ending.DONE
    spread: ToleranceAnalysis | None = None

    @property
    def is_reached(self) -> bool:
        return excess_db(self.after.scores, self.target) <= 0


def is_better(candidate: Candidate, before: Candidate, target: Target) -> bool:
    """Return whether a candidate beats the input.

    Gain may fall only to meet a missed target, and a miss may never grow.
    """
    excess, was = (max(excess_db(one.scores, target), 0) for one in (candidate, before))
    gain = candidate.worth_db - before.worth_db
    if excess == 0 < was:
        return True
    return gain >= 0 and excess <= was and max(gain, was - excess) > _MIN_IMPROVEMENT_DB


def merit(candidate: Candidate, target: Target, hidden_db: float = 0) -> tuple[bool, bool, float]:
    """Return a sort key in which meeting the target comes first, and then gain less any excess."""
    excess = excess_db(candidate.scores, target) + hidden_db
    return excess <= -MARGIN_DB, excess <= 0, candidate.worth_db - max(excess, 0)


def _ignore(_: object) -> None:
    pass


@dataclass(frozen=True, kw_only=True)
class ProgressMonitor:
    """Reports a search's progress, and says when its time is up.

    `progress` gets the fraction that is done, and `report` a line on the best antenna so far. The
    search should end within `limit` seconds of when it `began`.
    """

    progress: Callable[[float], None] = _ignore
    report: Callable[[str], None] = _ignore
    limit: float = math.inf
    began: float = field(default_factory=time.monotonic)

    @property
    def elapsed(self) -> float:
        """The seconds since the search began."""
        return time.monotonic() - self.began

    @property
    def remaining(self) -> float:
        return self.limit - self.elapsed

    def between(self, first: float, last: float) -> "ProgressMonitor":
        """Return a monitor for the part of the work between two fractions of the whole."""
        return replace(self, progress=lambda done: self.progress(first + (last - first) * done))


#: What a search says at the first Ctrl-C.
INTERRUPTED_REMARK = "interrupted: evaluating the best so far. Interrupt again to give up"
