"""The search for both faces: rounds of descent on the model, each judged by the truer solver."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize

from ringfocus.analysis.rf.feeds.design_feed import design_feed
from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.analysis.rf.feeds.horn.radiation import HornFeed
from ringfocus.analysis.rf.solver.antenna_solution import AntennaSolution, solve_antenna
from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats
from ringfocus.geometry.antenna import Antenna, unshaped
from ringfocus.geometry.parts.layout import cone_in_beam
from ringfocus.geometry.synthesis import with_shape

from .model import Model
from .objective import Objective
from .target import Score, Target, excess_db, limits_of, mean_gain_db, score
from .variables import Variables, variables_of

#: Half of a usual transmit band, as a share of its frequency.
DETUNING = 0.02

_ROUNDS, _FIRST_STEPS, _STEPS = 16, 80, 40
# A round asks for at most this many dB less sidelobe than the last one reached.
_FIRST_STRIDE, _STRIDE = 6.0, 2.5
# dB for a mean square move of a wavelength from the round's start, where the correction holds.
# It grows by the second number each round.
_TRUST, _TRUST_GROWTH = 10.0, 1.5
_SETTLED_DB = 0.015
# A descent ends when a step gains less than this, in dB. Single precision hides much less.
_LEAST_STEP_DB = 1e-4
# A target is met with this much to spare, in dB: what a still finer grid may change.
_SPARE_DB = 0.03
# Late in the search, a miss smaller than this is closed by aiming that much lower.
_NEAR_MISS_DB = 0.4
_DECIMALS = 4
# A shape that gains less than this, in dB of gain or of sidelobe, is not worth having.
_WORTHWHILE_DB = 0.005


@dataclass(frozen=True)
class Candidate:
    """An antenna, with its score at each frequency."""

    antenna: Antenna
    scores: Sequence[Score]


@dataclass(frozen=True)
class Shaping:
    """`after` is `before` itself if nothing better was found.

    `obstacle` says why a better shape than `after` could not be made, if there was one.
    """

    target: Target
    before: Candidate
    after: Candidate
    obstacle: str | None

    @property
    def is_reached(self) -> bool:
        return excess_db(self.after.scores, self.target) <= 0


def shape(
    antenna: Antenna,
    band: Sequence[float],
    feeds: Sequence[Feed],
    target: Target,
    progress: Callable[[float], None] = lambda done: None,
    check: Callable[[Antenna], object] = lambda antenna: None,
) -> Shaping:
    """The most gain over `band`, in GHz, that meets the target. `feeds` has one for each.

    `check` raises an InputError for an antenna that cannot be made.
    """

    def judged(antenna: Antenna) -> tuple[Candidate, list[AntennaSolution]]:
        return judge(antenna, band, feeds, target)

    before = judged(antenna)[0]
    found = _rounds(before, feeds, target, judged, progress)
    obstacle = None
    for candidate in sorted(found, key=lambda it: _merit(it, target), reverse=True):
        if is_better(candidate, before, target):
            try:
                check(candidate.antenna)
                return Shaping(target, before, candidate, obstacle)
            except InputError as error:
                obstacle = obstacle or str(error)
    return Shaping(target, before, before, obstacle)


def judge(
    antenna: Antenna, band: Sequence[float], feeds: Sequence[Feed], target: Target
) -> tuple[Candidate, list[AntennaSolution]]:
    cone = cone_in_beam(antenna)
    solutions = [
        solve_antenna(antenna, feed, LIGHT_SPEED / it, density=1, cone=cone)
        for feed, it in zip(feeds, band, strict=True)
    ]
    scores = [score(it, antenna, at, target) for it, at in zip(solutions, band, strict=True)]
    return Candidate(antenna, scores), solutions


def detuned(antenna: Antenna, feed: Feed, frequency: float) -> Sequence[Score]:
    """The antenna a little below and above the one frequency that it was shaped for."""
    both = [frequency * (1 + way * DETUNING) for way in (-1, 1)]
    feeds = [design_feed(antenna, it) if isinstance(feed, HornFeed) else feed for it in both]
    return judge(antenna, both, feeds, Target(None, None))[0].scores


def _rounds(
    before: Candidate,
    feeds: Sequence[Feed],
    target: Target,
    judged: Callable[[Antenna], tuple[Candidate, list[AntennaSolution]]],
    progress: Callable[[float], None],
) -> list[Candidate]:
    paper, band = unshaped(before.antenna), [it.frequency_ghz for it in before.scores]
    middle = (len(band) - 1) // 2
    wavelength = LIGHT_SPEED / band[middle]
    variables, heights = variables_of(before.antenna, feeds[middle], wavelength)
    objectives = []
    for feed, frequency in zip(feeds, band, strict=True):
        length, limits = LIGHT_SPEED / frequency, limits_of(paper, frequency, target)
        reach = variables.reach / length
        model = Model(paper, feed, length, variables.sizes, limits.directions, reach)
        objectives.append(Objective(model, limits, target, length))
    descent, found = _Descent(variables, objectives), list[Candidate]()
    easing = max(excess_db(before.scores, target) - _FIRST_STRIDE, 0)
    for done in range(_ROUNDS):
        progress(done / _ROUNDS)
        for objective in objectives:
            objective.easing = easing
        trust = _TRUST * _TRUST_GROWTH**done / wavelength**2 if done else 0
        last, heights = heights, descent.run(heights, trust, _STEPS if done else _FIRST_STEPS)
        sub, main = variables.tables(heights)
        try:
            candidate, solutions = judged(with_shape(paper, main, sub, band[middle]))
        except (InputError, CheckError):  # too steep to be a design, or to be solved
            heights = last
            continue
        found.append(candidate)
        excess = excess_db(candidate.scores, target)
        for objective, solution, result in zip(
            objectives, solutions, candidate.scores, strict=True
        ):
            objective.correct(heights, solution, result, reprice=done > 0)
        easing = min(easing, max(excess - _STRIDE, 0))
        if done >= _ROUNDS // 2 and -_SPARE_DB < excess < _NEAR_MISS_DB:
            easing -= excess + _SPARE_DB
        gains = [mean_gain_db(it.scores) for it in found[-2:]]
        if len(found) > 3 and excess <= -_SPARE_DB and np.ptp(gains) < _SETTLED_DB:
            break
    return found


class _Descent:
    """BFGS, in coordinates that make the guessed curvature round. It learns from round to round."""

    def __init__(self, variables: Variables, objectives: Sequence[Objective]) -> None:
        self._variables, self._objectives = variables, objectives
        free = variables.is_free
        root = np.linalg.cholesky(variables.curvature[free][:, free])
        self._axes = np.eye(len(free))[:, free] @ np.linalg.inv(root).T
        lifts = variables.terms[0] @ self._axes
        self._spread = lifts.T @ lifts / len(lifts)
        self._inverse = np.eye(len(root))

    def run(self, start: Floats, trust: float, steps: int) -> Floats:
        def cost(step: Floats) -> tuple[float, Floats]:
            heights = start + self._axes @ step
            value, slope = self._variables.guard(heights)
            for part, part_slope in (it(heights) for it in self._objectives):
                value += part / len(self._objectives)
                slope = slope + part_slope / len(self._objectives)
            pull = trust * self._spread @ step
            return value + float(step @ pull), slope @ self._axes + 2 * pull

        options: Any = {"maxiter": steps, "gtol": 1e-3, "hess_inv0": self._inverse}
        costs = [np.inf]

        def watch(intermediate_result: Any) -> None:
            costs.append(intermediate_result.fun)
            if costs[max(len(costs) - 3, 0)] - costs[-1] < 2 * _LEAST_STEP_DB:
                raise StopIteration

        first = np.zeros(len(self._inverse))
        best: Any = minimize(cost, first, jac=True, method="BFGS", callback=watch, options=options)
        sizes, axes = np.linalg.eigh(best.hess_inv)
        inverse = (axes * np.clip(sizes, 1e-4, 1e3)) @ axes.T
        self._inverse = (inverse + inverse.T) / 2
        return np.asarray(np.round(start + self._axes @ best.x, _DECIMALS) + 0.0)


def _merit(candidate: Candidate, target: Target) -> tuple[bool, bool, float]:
    """Meeting the target comes first. Short of it, a dB of sidelobe is worth a dB of gain."""
    excess = excess_db(candidate.scores, target)
    return excess <= -_SPARE_DB, excess <= 0, mean_gain_db(candidate.scores) - max(excess, 0)


def is_better(candidate: Candidate, before: Candidate, target: Target) -> bool:
    """Gain may fall only to meet a target that was missed, and a miss may never grow."""
    excess, was = (max(excess_db(it.scores, target), 0) for it in (candidate, before))
    gain = mean_gain_db(candidate.scores) - mean_gain_db(before.scores)
    if excess == 0 < was:
        return True
    return gain >= 0 and excess <= was and max(gain, was - excess) > _WORTHWHILE_DB
