"""Rounds of descent on the quick model, which is corrected by the solver after each."""

import numpy as np

from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.antenna import unshaped
from ringfocus.geometry.synthesis import with_shape

from .descent import Descent
from .judge import Candidate, Judge
from .model import Model
from .objective import Objective
from .outcome import SPARE_DB
from .target import excess_db, limits_of, mean_gain_db
from .variables import variables_of
from .watch import Watch

_ROUNDS = 16
_FIRST_STEPS = 80
_STEPS = 40
# A round asks for at most this many dB less sidelobe than the last one reached.
_FIRST_STRIDE = 6.0
_STRIDE = 2.5
# dB for a mean square move of a wavelength from the round's start, where the correction holds.
# It grows by the second number each round.
_TRUST = 10.0
_TRUST_GROWTH = 1.5
_SETTLED_DB = 0.015
# Late in the search, a miss smaller than this is closed by aiming that much lower.
_NEAR_MISS_DB = 0.4
# To close a miss that only the thorough judge saw takes at most so many rounds. Their moves are
# held as in the round of the second number.
_CLOSING_ROUNDS = 5
_CLOSING_LIKE = 7


class Rounds:
    """The search from `start`, which is by the quick judge. `found` has every round's result.

    `obstacle` says why the first shape that could not be built could not.
    """

    def __init__(self, start: Candidate, judge: Judge) -> None:
        self._judge = judge
        self._paper = unshaped(start.antenna)
        self._wavelength = LIGHT_SPEED / judge.band.middle
        feed = judge.feed(start.antenna, judge.band.middle)
        self._variables, self._heights = variables_of(start.antenna, feed, self._wavelength)
        self._objectives = []
        for result, solution in zip(start.scores, start.solutions, strict=True):
            wavelength = LIGHT_SPEED / result.frequency_ghz
            limits = limits_of(self._paper, result.frequency_ghz, judge.target)
            model = Model(
                self._paper,
                feed=solution.feed,
                wavelength=wavelength,
                sizes=self._variables.sizes,
                directions=limits.directions,
                sub_reach=self._variables.reach / wavelength,
            )
            self._objectives.append(Objective(model, limits, judge.target, wavelength))
        self._descent = Descent(self._variables, self._objectives)
        self._easing = max(excess_db(start.scores, judge.target) - _FIRST_STRIDE, 0)
        self.found: list[Candidate] = []
        self.obstacle: str | None = None
        self._latest = start

    def search(self, watch: Watch) -> None:
        """Go on until the target is met and the gain has settled, or the rounds are used up."""
        for done in range(_ROUNDS):
            if watch.left <= 0:
                break
            watch.progress(done / _ROUNDS)
            excess = self._round(done)
            if excess is None:
                continue
            self._easing = min(self._easing, max(excess - _STRIDE, 0))
            if done >= _ROUNDS // 2 and -SPARE_DB < excess < _NEAR_MISS_DB:
                self._easing -= excess + SPARE_DB
            gains = [mean_gain_db(it.scores) for it in self.found[-2:]]
            if len(self.found) > 3 and excess <= -SPARE_DB and np.ptp(gains) < _SETTLED_DB:
                break

    def close(self, hidden_db: float) -> None:
        """Go on until the target is met with `hidden_db` to spare, which the quick judge misses."""
        for done in range(_CLOSING_ROUNDS):
            miss = excess_db(self._latest.scores, self._judge.target) + hidden_db + SPARE_DB
            if miss <= 0:
                return
            self._easing = min(self._easing, -hidden_db) - min(miss, _NEAR_MISS_DB) * (done > 0)
            self._round(_CLOSING_LIKE + done)

    def _round(self, done: int) -> float | None:
        """Descend and correct. Gives the excess, or None if the round came to nothing."""
        for objective in self._objectives:
            objective.easing = self._easing
        trust = _TRUST * _TRUST_GROWTH**done / self._wavelength**2 if done else 0
        heights = self._descent.run(self._heights, trust, _STEPS if done else _FIRST_STEPS)
        sub, main = self._variables.tables(heights)
        try:
            antenna = with_shape(self._paper, main, sub, self._judge.band.middle)
        except InputError:  # too steep to be a design
            return None
        try:
            candidate = self._judge.quick(antenna)
        except InputError as error:
            self.obstacle = self.obstacle or str(error)
            return None
        except CheckError:  # it cannot be solved
            return None
        self.found.append(candidate)
        self._heights = heights
        self._latest = candidate
        for objective, solution, result in zip(
            self._objectives, candidate.solutions, candidate.scores, strict=True
        ):
            objective.correct(heights, solution, result, reprice=done > 0)
        return excess_db(candidate.scores, self._judge.target)
