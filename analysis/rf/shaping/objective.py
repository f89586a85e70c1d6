"""One frequency's cost in dB: the gain lost, with penalties on sidelobes and on two guards."""

import math
from typing import Any

import numpy as np

from ringfocus.analysis.rf.solver.solution import AntennaSolution
from ringfocus.core.far_field import JONES, decibels
from ringfocus.core.vectors import QUADRANTS, Complexes, Floats, polar_angles

from .model import Model
from .target import Limits, Score, Target

#: The reflection into the feed is held under this. Else the apex flattens.
MOST_REFLECTION_DB = -22.0

_DB = 20 / math.log(10)
# dB for each square dB of one sample's excess, and of the reflection's.
_STIFFNESS = 0.02
_REFLECTION_STIFFNESS = 0.06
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
        # The solver's fields are `_ratio` times the model's, plus a defect. So is its reflection.
        self._ratio = 1 + 0j
        self._defect: Complexes = np.zeros((len(QUADRANTS), len(limits.level)), dtype=complex)
        self._echo_defect = 0j
        self._prices = np.zeros((len(QUADRANTS), len(limits.level)))
        self._room = np.full(len(limits.level), _ROOM_DB)
        #: The limits are eased by this many dB, so that a far target is neared in steps.
        self.easing = 0.0

    def __call__(self, heights: Floats) -> tuple[float, Floats]:
        """The cost and its gradient, for heights in mm."""
        response, gradient = self._model.solve(heights / self._wavelength)
        field = self._ratio * response.field + self._defect
        reflection = response.reflection + self._echo_defect

        level = decibels(field)
        over = np.maximum(self._excess(level) + self._prices / (2 * _STIFFNESS), 0)
        cost = _STIFFNESS * np.sum(over**2) / len(over) - level[0, 0]
        echo = max(float(decibels(np.array(reflection))) - MOST_REFLECTION_DB, 0)
        cost += _REFLECTION_STIFFNESS * echo**2 + _SHADOW_COST * response.shadow_share

        by_level = 2 * _STIFFNESS * over / len(over)
        by_level[0, 0] -= 1 + by_level[:, self._limits.is_relative].sum()
        # The mean over its mirror images, so that a slight squint is no error of width.
        too_wide = level[:, self._limits.at_half_power].mean(axis=0) - level[0, 0] + _HALF_POWER_DB
        cost += _WIDTH_STIFFNESS * np.sum(too_wide**2)
        by_level[:, self._limits.at_half_power] += 2 * _WIDTH_STIFFNESS * too_wide / len(level)
        by_level[0, 0] -= 2 * _WIDTH_STIFFNESS * too_wide.sum()
        by_field: Any = _DB * by_level / np.where(by_level, field, 1)
        by_reflection = 2 * _REFLECTION_STIFFNESS * echo * _DB / reflection if echo else 0j
        slope = gradient(self._ratio * by_field, by_reflection, _SHADOW_COST) / self._wavelength
        return float(cost), slope

    def correct(
        self, heights: Floats, solution: AntennaSolution, score: Score, reprice: bool
    ) -> None:
        """Make the model agree with the solver's `solution` at these heights, and aim afresh."""
        directions = (self._limits.directions * QUADRANTS[:, None]).reshape(-1, 3)
        field = solution.far_field(*polar_angles(directions))
        field = (field @ JONES[solution.feed.polarisation].conj()).reshape(len(QUADRANTS), -1)
        response = self._model.solve(heights / self._wavelength)[0]
        # A phase that is common to the whole beam must turn with the model.
        self._ratio = complex(field[0, 0] / response.field[0, 0])
        self._defect = field - self._ratio * response.field
        self._echo_defect = solution.reflection - response.reflection
        self._aim(decibels(field), score, reprice)

    def _aim(self, level: Floats, score: Score, reprice: bool) -> None:
        """Allow for what the samples missed of the solver's `score`, and price each excess."""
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
