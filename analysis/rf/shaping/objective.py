"""One frequency's cost in dB: the gain lost, with penalties on sidelobes and on two guards."""

import math
from typing import Any

import numpy as np

from ringfocus.analysis.rf.solver.solution import AntennaSolution
from ringfocus.core.far_field import JONES, decibels
from ringfocus.core.vectors import QUADRANTS, Floats, polar_angles

from .correction import Correction, Trial
from .model import Model
from .target import Limits, Score, Target

#: The reflection into the feed is held under this. Else the apex flattens.
MOST_REFLECTION_DB = -22.0

_DB = 20 / math.log(10)
# dB for each square dB of one sample's excess, and of the reflection's.
_STIFFNESS, _REFLECTION_STIFFNESS = 0.02, 0.06
# dB for the share of power in the shadow. The model would hide power there, and it comes back.
_SHADOW_COST = 10.0
# No more gain than this, in dB, is paid for one more dB of sidelobe.
_HIGHEST_PRICE = 1.0
# Limits are aimed at with this much room, for the finer grid that has the last word.
_ROOM_DB = 0.1
# dB for each square dB by which the beam misses half power at a wanted width: 3% is 0.18 dB.
_WIDTH_STIFFNESS = 25.0
_HALF_POWER_DB = 10 * math.log10(2)


class Objective:
    """An augmented Lagrangian of the model, which `correct` brings into line with the solver."""

    def __init__(self, model: Model, limits: Limits, target: Target, wavelength: float) -> None:
        self._model = model
        self._limits = limits
        self._target = target
        self._wavelength = wavelength
        self._correction: Correction | None = None
        self._prices = np.zeros((len(QUADRANTS), len(limits.level)))
        self._room = np.full(len(limits.level), _ROOM_DB)
        #: The limits are eased by this many dB, so that a far target is neared in steps.
        self.easing = 0.0

    def __call__(self, heights: Floats) -> tuple[float, Floats]:
        """The cost and its gradient, for heights in mm."""
        response, gradient = self._model.solve(heights / self._wavelength)
        field = response.field
        reflection = response.reflection
        if self._correction:
            field, reflection = self._correction.corrected(response, heights)

        level = decibels(field)
        over = np.maximum(self._excess(level) + self._prices / (2 * _STIFFNESS), 0)
        cost = _STIFFNESS * np.sum(over**2) / len(over) - level[0, 0]
        cost += echo_cost_db(reflection) + _SHADOW_COST * response.shadow_share

        by_level = 2 * _STIFFNESS * over / len(over)
        by_level[0, 0] -= 1 + by_level[:, self._limits.is_relative].sum()
        # The mean over its mirror images, so that a slight squint is no error of width.
        too_wide = level[:, self._limits.at_half_power].mean(axis=0) - level[0, 0] + _HALF_POWER_DB
        cost += _WIDTH_STIFFNESS * np.sum(too_wide**2)
        by_level[:, self._limits.at_half_power] += 2 * _WIDTH_STIFFNESS * too_wide / len(level)
        by_level[0, 0] -= 2 * _WIDTH_STIFFNESS * too_wide.sum()
        by_field: Any = _DB * by_level / np.where(by_level, field, 1)
        echo = _echo_db(reflection)
        by_reflection = 2 * _REFLECTION_STIFFNESS * echo * _DB / reflection if echo else 0j
        ratio = self._correction.ratio if self._correction else 1
        slope = gradient(ratio * by_field, by_reflection, _SHADOW_COST) / self._wavelength
        if self._correction:
            slope += self._correction.gradient(by_field, by_reflection)
        return float(cost), slope

    def trial(self, heights: Floats, solution: AntennaSolution) -> Trial:
        """The model beside the solver, whose `solution` is for these heights."""
        directions = (self._limits.directions * QUADRANTS[:, None]).reshape(-1, 3)
        field = solution.far_field(*polar_angles(directions))
        return Trial(
            heights=heights,
            response=self._model.solve(heights / self._wavelength)[0],
            field=(field @ JONES[solution.feed.polarisation].conj()).reshape(len(QUADRANTS), -1),
            reflection=solution.reflection,
        )

    def correct(self, correction: Correction) -> None:
        self._correction = correction

    def aim(self, trial: Trial, score: Score, reprice: bool) -> None:
        """Allow for what the samples missed of the solver's `score`, and price each excess."""
        level = decibels(trial.field)
        is_relative = self._limits.is_relative
        sampled = level - is_relative * level[0, 0] - self._limits.eased(self.easing) + self.easing
        for kind, found in zip(
            (is_relative, ~is_relative), score.excesses(self._target), strict=True
        ):
            # A lobe's top may lie between two samples.
            missed = np.clip(found - sampled[:, kind].max(initial=-1e9), 0, 0.5)
            self._room[kind] = _ROOM_DB + missed
        if reprice:
            prices = np.maximum(self._prices + 2 * _STIFFNESS * self._excess(level), 0)
            self._prices = prices / max(prices.sum() / len(prices) / _HIGHEST_PRICE, 1)

    def _excess(self, level: Floats) -> Floats:
        aim = self._limits.eased(self.easing) - self._room
        return np.asarray(level - self._limits.is_relative * level[0, 0] - aim)


def echo_cost_db(reflection: complex) -> float:
    """The gain that the search would give up to bring this reflection under its limit."""
    return _REFLECTION_STIFFNESS * _echo_db(reflection) ** 2


def _echo_db(reflection: complex) -> float:
    return max(float(decibels(np.array(reflection))) - MOST_REFLECTION_DB, 0)
