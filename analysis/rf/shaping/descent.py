"""One round of the search: BFGS on the quick model, within reach of where it was corrected."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize

from ringfocus.core.vectors import Floats

from .objective import Objective
from .variables import Variables

# A descent ends when a step gains less than this, in dB. Single precision hides much less.
_LEAST_STEP_DB = 1e-4
_DECIMALS = 4


class Descent:
    """BFGS, in coordinates that make the guessed curvature round. It learns from round to round."""

    def __init__(self, variables: Variables, objectives: Sequence[Objective]) -> None:
        self._variables = variables
        self._objectives = objectives
        free = variables.is_free
        root = np.linalg.cholesky(variables.curvature[free][:, free])
        self._axes = np.eye(len(free))[:, free] @ np.linalg.inv(root).T
        lifts = variables.terms[0] @ self._axes
        self._spread = lifts.T @ lifts / len(lifts)
        self._inverse = np.eye(len(root))

    def run(self, start: Floats, trust: float, steps: int) -> Floats:
        """Better heights than `start`. Each mm2 of mean square move costs `trust` dB."""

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
