"""One frequency's cost in dB: the gain lost, with penalties on sidelobes and on two guards."""

import math
from typing import Any

import numpy as np

from ringfocus.analysis.rf.solver.antenna_solution import AntennaSolution
from ringfocus.core.far_field import JONES, decibels
from ringfocus.core.vectors import QUADRANTS, Floats, polar_angles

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


class Objective:
    """An augmented Lagrangian of the model, which `correct` brings into line with the solver."""

    def __init__(self, model: Model, limits: Limits, target: Target, wavelength: float) -> None:
        self._model, self._limits, self._target = model, limits, target
        self._wavelength = wavelength
        self._defect = np.zeros((4, len(limits.level)), dtype=complex)
        self._ratio, self._reflection_defect = 1 + 0j, 0j
        self._prices = np.zeros(self._defect.shape)
        self._room = np.full(len(limits.level), _ROOM_DB)
        #: The limits are eased by this many dB, so that a far target is neared in steps.
        self.easing = 0.0

    def __call__(self, heights: Floats) -> tuple[float, Floats]:
        """The cost and its gradient, for heights in mm."""
        response, gradient = self._model.solve(heights / self._wavelength)
        field = self._ratio * response.field + self._defect
        level = decibels(field)
        over = np.maximum(self._excess(level) + self._prices / (2 * _STIFFNESS), 0)
        by_level = 2 * _STIFFNESS * over / len(over)
        by_level[0, 0] -= 1 + by_level[:, self._limits.is_relative].sum()
        reflection = response.reflection + self._reflection_defect or 1e-30
        echo = max(_DB * math.log(abs(reflection)) - MOST_REFLECTION_DB, 0)
        cost = _STIFFNESS * np.sum(over**2) / len(over) - level[0, 0]
        cost += _REFLECTION_STIFFNESS * echo**2 + _SHADOW_COST * response.shadow_share
        weights: Any = _DB * self._ratio * by_level / np.where(by_level, field, 1)
        slope = gradient(weights, 2 * _REFLECTION_STIFFNESS * echo * _DB / reflection, _SHADOW_COST)
        return float(cost), slope / self._wavelength

    def correct(
        self, heights: Floats, solution: AntennaSolution, score: Score, reprice: bool
    ) -> None:
        """Make the model give the solver's field at `heights`, and put a price on each excess."""
        response = self._model.solve(heights / self._wavelength)[0]
        directions = (self._limits.directions * QUADRANTS[:, None]).reshape(-1, 3)
        field = solution.far_field(*polar_angles(directions))
        field = (field @ JONES[solution.feed.polarisation].conj()).reshape(4, -1)
        # A phase that is common to the whole beam, as a sleeve gives, must turn with the model.
        self._ratio = complex(field[0, 0] / response.field[0, 0])
        self._defect = field - self._ratio * response.field
        self._reflection_defect = solution.reflection - response.reflection
        level, is_relative = decibels(field), self._limits.is_relative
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
