"""The evaluation of an antenna as it is built, and the one measure by which two are compared.

docs/optimiser.md states that measure. A search evaluates at a few frequencies as it goes, and
thoroughly at its end.
"""

import itertools
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial

import numpy as np

from ringfocus.core.band import Band
from ringfocus.core.workers import cores_for_job, run_solvers
from ringfocus.geometry.antenna import Antenna, size_in_wavelengths
from ringfocus.geometry.parts.layout import Layout, lay_out

from ..as_built import AsBuilt
from ..feeds.horn import design_feed
from ..feeds.models import Feed
from ..fields.solution import AntennaSolution
from ..link.eirp import Ceiling, Rule, ceilings, purity_of
from ..link.noise import DEFAULT_ELEVATION, DEFAULT_RECEIVER, has_sky, noise_at, power_pattern
from ..pattern.budget import further_losses
from .gradient import COARSE_MESH
from .target import EIRP, Score, Target, mean_gain_db, score, worst_misses, worst_of

# Half the width of a typical transmit band, as a fraction of its frequency.
DETUNING = 0.02
# The standing wave between the reflectors makes every figure ripple with frequency. Each ripple is
# sampled this often, with at most `_MAX_STEPS` steps between two of the band's frequencies.
_SAMPLES_PER_RIPPLE = 3.3
_MAX_STEPS = 12
# The dB of gain, and of EIRP density, that one dB of a missed target costs.
_MISS_WEIGHTS = 1.0, 3.0
#: The targets on gain. A dB of one costs so many times as much, as it buys that much more density.
GAIN_TARGETS = "efficiency", "g_over_t_db_k"
_DEARER = 4.0
# To miss at all costs as much as a further miss of this many dB.
_ANY_MISS_DB = 0.15
# A result must beat the input by this many dB to replace it.
_MIN_IMPROVEMENT_DB = 0.005
# Starts are compared at no fewer frequencies than this: the two ends of the band.
_MIN_BATCH = 2


def miss_weight(target: Target, is_gain: bool = False) -> float:
    """Return the dB of the objective that one dB of a missed target costs."""
    return _MISS_WEIGHTS[target.mask == EIRP] * (_DEARER if is_gain else 1)


@dataclass(frozen=True)
class Candidate:
    """An antenna, with a score and a solution for each frequency and polarisation tried."""

    antenna: Antenna
    scores: Sequence[Score]
    solutions: Sequence[AntennaSolution] = field(compare=False, repr=False)

    @property
    def frequencies(self) -> list[float]:
        return sorted({score.frequency_ghz for score in self.scores})

    @property
    def objective_db(self) -> float:
        """Any EIRP density, or the lowest efficiency at the flange, or for reflectors the mean."""
        worst = worst_of(self.scores)
        if worst.eirp_density_dbw is not None:
            return worst.eirp_density_dbw
        if worst.flange_efficiency is None:
            return mean_gain_db(self.scores)
        return 10 * math.log10(worst.flange_efficiency)

    def merit(self, target: Target, hidden_db: float = 0) -> float:
        """Return the objective in dB, less the cost of each miss, which is `hidden_db` worse."""
        cost = sum(
            miss_weight(target, name in GAIN_TARGETS) * max(miss + hidden_db, 0)
            for name, miss in worst_misses(self.scores, target).items()
        )
        return self.objective_db - cost - miss_weight(target) * _ANY_MISS_DB * (cost > 0)

    def beats(self, other: "Candidate", target: Target) -> bool:
        return self.merit(target) > other.merit(target) + _MIN_IMPROVEMENT_DB

    def case(self, frequency: float, polarisation: str) -> tuple[Score, AntennaSolution]:
        """Return the score and the solution at one frequency, in one polarisation."""
        at = [k for k, score in enumerate(self.scores) if score.frequency_ghz == frequency]
        own = next(k for k in at if self.scores[k].polarisation == polarisation)
        return self.scores[own], self.solutions[own]

    def solution_at(self, frequency: float) -> AntennaSolution:
        """Return the solution at a frequency, in the design's own polarisation."""
        return self.case(frequency, self.scores[0].polarisation)[1]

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

    @property
    def ripple_ghz(self) -> float:
        return AsBuilt(self.layout, self.band.highest).ripple_ghz

    def built(self, antenna: Antenna) -> AsBuilt:
        """Return the antenna with its parts. Raise an InputError if they do not fit."""
        layout = self.layout
        if layout.horn or layout.support or not layout.construction.panels:
            return AsBuilt(lay_out(antenna), highest=self.band.highest)
        # Panels take long to lay out, and only their rim is solved.
        construction = replace(layout.construction, antenna=antenna)
        return AsBuilt(
            replace(layout, antenna=antenna, construction=construction), self.band.highest
        )

    def feed(self, antenna: Antenna, frequency: float) -> Feed:
        """Return the feed in the design's own polarisation, at one of the band's frequencies."""
        if self.file_feeds:
            return self.file_feeds[self.band.frequencies.index(frequency)]
        return design_feed(antenna, frequency)

    def is_full_wave(self, antenna: Antenna) -> bool:
        return not self.file_feeds and self.built(antenna).section is not None

    def all_frequencies(self) -> list[float]:
        """Return the band's frequencies, with intermediate ones inside each span if `is_strict`."""
        if not self.is_strict:
            return list(self.band.frequencies)
        longest_step = self.ripple_ghz / _SAMPLES_PER_RIPPLE
        ends = (end for rule in self.target.rules for span in rule.spans for end in span)
        between = [end for end in ends if end in self.band]
        for low, high in itertools.pairwise(self.band.frequencies):
            if (low + high) / 2 in self.band:
                steps = int(np.clip(math.ceil((high - low) / longest_step), 2, _MAX_STEPS))
                between += np.round(np.linspace(low, high, steps + 1)[1:-1], 6).tolist()
        return sorted({*self.band.frequencies, *between})

    def at(self, antenna: Antenna, frequencies: Sequence[float], density: float = 1) -> Candidate:
        """Evaluate an antenna at some frequencies. `density` scales the solver's grids."""
        return self.extended(Candidate(antenna, [], []), frequencies, density)

    def extended(
        self, known: Candidate, frequencies: Sequence[float], density: float = 1
    ) -> Candidate:
        """Return a candidate that is also evaluated at these frequencies."""
        wanted = sorted({*frequencies} - {*known.frequencies}, reverse=True)  # the longest first
        if not wanted:
            return known
        built = self.built(known.antenna)
        jobs = [partial(_cases_at, self, built, frequency, density) for frequency in wanted]
        # Reflectors keep every core busy by themselves, and are too quick to wait for a worker.
        is_full_wave = not self.file_feeds and built.section is not None
        each = run_solvers(jobs) if is_full_wave else [job() for job in jobs]
        cases = itertools.chain(zip(known.scores, known.solutions, strict=True), *each)
        scores, solutions = zip(*sorted(cases, key=lambda case: case[0].frequency_ghz), strict=True)
        return Candidate(known.antenna, scores, solutions)

    def likeliest(
        self, starts: Sequence[Antenna], count: int, seconds: float = math.inf
    ) -> Antenna:
        """Return the start that is best at about `count` frequencies, as far as time allows.

        A further frequency can only lower a merit, so only the leading start is solved further.
        """
        if len(starts) == 1:
            return starts[0]
        deadline = time.monotonic() + seconds
        frequencies = _coarse_to_fine(self.all_frequencies(), count)
        # The batch changes the time taken, but not the start that wins.
        batch = max(cores_for_job(), _MIN_BATCH)
        candidates: list[Candidate] = []
        for start in starts:
            candidates.append(self.at(start, frequencies[:batch], COARSE_MESH))
            if time.monotonic() > deadline:
                break
        while True:
            candidates.sort(key=lambda candidate: -candidate.merit(self.target))
            leader = candidates[0]
            unsolved = frequencies[len(leader.frequencies) :]
            if not unsolved or time.monotonic() > deadline:
                return leader.antenna
            candidates[0] = self.extended(leader, unsolved[:batch], COARSE_MESH)

    def quick(self, antenna: Antenna) -> Candidate:
        """Evaluate an antenna at the band's own frequencies."""
        return self.at(antenna, self.band.frequencies)

    def thorough(self, antenna: Antenna) -> Candidate:
        """Evaluate an antenna as `pattern` solves it, at `all_frequencies`."""
        return self.at(antenna, self.all_frequencies())

    def confirmed(self, quick: Candidate) -> Candidate:
        """Return a candidate's thorough evaluation."""
        return self.extended(quick, self.all_frequencies())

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


def _coarse_to_fine(grid: Sequence[float], count: int) -> list[float]:
    """Return about `count` evenly spread frequencies of `grid`, with the ends first.

    Frequencies that are far apart come early, since they soonest rule a poor start out.
    """
    spread = [grid[round(k)] for k in np.linspace(0, len(grid) - 1, count)]
    return list(dict.fromkeys([grid[0], grid[-1], *spread[::4], *spread[::2], *spread]))


def _cases_at(
    evaluator: Evaluator, built: AsBuilt, frequency: float, density: float
) -> list[tuple[Score, AntennaSolution]]:
    feeds = (
        built.feeds(frequency)
        if evaluator.is_strict
        else [evaluator.feed(built.antenna, frequency)]
    )
    solutions = built.solve(feeds, frequency, density)
    return [
        (_score(built, solution, frequency, evaluator.target), solution) for solution in solutions
    ]


def _score(built: AsBuilt, solution: AntennaSolution, frequency: float, target: Target) -> Score:
    """Return a solution's score. That of a full wave has the datasheet's figures too."""
    antenna = built.antenna
    found = score(solution, antenna, frequency, target)
    if not solution.method.is_full_wave:
        return found
    size = size_in_wavelengths(antenna, frequency)
    losses = further_losses(built, solution.feed, frequency, solution)
    purity = purity_of(solution.far_field, found.polarisation, size)
    density = merit = None
    if rule := target.rule_at(frequency):
        density = ceilings(solution, antenna, rule, frequency, [target.skew_deg])[0].density_dbw
    if target.needs_g_over_t(frequency) and has_sky(frequency):
        [noise] = noise_at(
            power_pattern(solution.far_field, 2 * size[1]),
            [DEFAULT_ELEVATION],
            frequency=frequency,
            gain_dbi=found.directivity_dbi + 10 * math.log10(math.prod(losses.values())),
            heat_efficiency=losses["ohmic"] * losses.get("dielectric", 1),
            receiver_k=DEFAULT_RECEIVER,
        )
        merit = noise.g_over_t_db_k
    return replace(
        found,
        flange_efficiency=found.aperture_efficiency * math.prod(losses.values()),
        cross_polar_db=purity.peak_db,
        cross_polar_in_beam_db=purity.in_beam_db,
        eirp_density_dbw=density,
        g_over_t_db_k=merit,
    )


@dataclass(frozen=True, kw_only=True)
class LimitingCase:
    """The `solution` that allows the lowest EIRP density under its `rule`, and that `ceiling`."""

    solution: AntennaSolution
    rule: Rule
    ceiling: Ceiling


def limiting_case(candidate: Candidate, target: Target) -> LimitingCase | None:
    """Return the case that limits a candidate's EIRP density, if that was found."""
    rated = [score for score in candidate.scores if score.eirp_density_dbw is not None]
    if not rated:
        return None
    worst = min(rated, key=lambda score: score.eirp_density_dbw or 0)
    _, solution = candidate.case(worst.frequency_ghz, worst.polarisation)
    rule = target.rule_at(worst.frequency_ghz)
    assert rule
    [ceiling] = ceilings(solution, candidate.antenna, rule, worst.frequency_ghz, [target.skew_deg])
    return LimitingCase(solution=solution, rule=rule, ceiling=ceiling)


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

    `obstacle` says why a better shape could not be made, if there was one. Only a full-wave search
    gives the tolerance analysis, `spread`.
    """

    target: Target
    before: Candidate
    after: Candidate
    obstacle: str | None
    ending: Ending = Ending.DONE
    spread: ToleranceAnalysis | None = None

    @property
    def is_reached(self) -> bool:
        return max(worst_misses(self.after.scores, self.target).values()) <= 0
