"""Damped Newton steps, as in Levenberg and Marquardt's method, with one solution for each.

The curvature that linear fields miss is learnt from step to step, as in Dennis, Gay and Welsch
(1981), "An adaptive nonlinear least-squares algorithm".
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.vectors import Floats
from ringfocus.geometry.parts.layout import Layout

from .cases import Case
from .cost import Cost
from .freedoms import Freedoms, Restraints

_FIRST_DAMPING = 0.03
_LEAST_DAMPING = 3e-4
_MOST_DAMPING = 100.0
# A step costs the damping, times these: its square in units, and the share of power it scatters.
_BY_LENGTH = 0.1
_BY_SCATTER = 30.0
# What a step won, over what it promised, and the factor on the damping if it is at least that.
_DAMPING_FACTORS = ((0.65, 0.4), (0.3, 1.0), (0.0, 1.8), (-np.inf, 4.0))
# The learnt curvature fades by this each step. It may cancel at most this share of the gain's.
_FADING = 0.85
_MOST_CANCELLED = 0.7
# A lesson is ignored if it is this nearly at right angles to its step.
_LEAST_COSINE = 0.03
_SOFTEST = 1e-5
# The step is itself found by at most so many Newton steps, and to this many dB.
_INNER_STEPS = 30
_INNER_HALVINGS = 12
_INNER_DB = 2e-5
# The slopes are a little wrong at sharp edges. That bias is learnt from steps that scatter less
# than the first share, and are longer than the second in units. It fades by the third each step.
_SHORT_STEP = 0.006
_LEAST_STEP = 0.2
_BIAS_FADING = 0.95


@dataclass(frozen=True, kw_only=True)
class Point:
    """Some `values` of the freedoms, their antenna, and its cases."""

    values: Floats
    layout: Layout
    restraints: Restraints
    cases: list[Case]


class Stepper:
    """Moves `point` downhill. It keeps what it has learnt when the cases or the cost change."""

    def __init__(self, freedoms: Freedoms) -> None:
        self._freedoms = freedoms
        self._damping = _FIRST_DAMPING
        self._learnt = np.zeros((freedoms.is_free.sum(),) * 2)
        self._bias = np.zeros(len(self._learnt))
        #: Why the last step that could not be built could not.
        self.obstacle: str | None = None

    def step(
        self,
        point: Point,
        solve: Callable[[Floats, Layout, Restraints], Point],
        cost_of: Callable[[Point], Cost],
    ) -> tuple[Point, float]:
        """Try one step. Gives the better of the two points, and the dB that the step promised."""
        freedoms = self._freedoms
        cost = cost_of(point)
        here = cost(0 * self._learnt[0])
        while self._damping < _MOST_DAMPING:
            step = self._best_step(cost)
            values = point.values.copy()
            values[freedoms.is_free] += step
            promised = here - cost(step) - step @ (self._bias + self._learnt @ step / 2)
            try:
                values, restraints = freedoms.repaired(values, like=point.layout)
                trial = solve(values, freedoms.layout(values), restraints)
            except (InputError, CheckError) as error:
                self.obstacle = str(error)
                self._damping *= _DAMPING_FACTORS[-1][1]
                continue
            fresh = cost_of(trial)
            won = here - fresh(0 * step)
            ratio = won / max(promised, _INNER_DB)
            factor = next(factor for least, factor in _DAMPING_FACTORS if ratio >= least)
            self._damping = max(self._damping * factor, _LEAST_DAMPING)
            self._learn((values - point.values)[freedoms.is_free], cost, fresh)
            self.trace = f"cost {here - won:.4f} ratio {ratio:.2f} damp {self._damping:.2g} step {abs(step).max():.2f} strain {restraints.strains @ restraints.strains:.3f} guard {restraints.guards.max():.2f}"
            return trial if won > 0 else point, promised
        self._damping = _FIRST_DAMPING
        return point, 0.0

    def _best_step(self, cost: Cost) -> Floats:
        plain = np.eye(len(self._learnt)) / self._freedoms.unit**2
        metric = self._damping * (_BY_LENGTH * plain + _BY_SCATTER * cost.scatter.mean(axis=0))
        metric += self._learnt

        def damped(step: Floats) -> float:
            return cost(step) + float(step @ (self._bias + metric @ step / 2))

        step = np.zeros(len(metric))
        value = damped(step)
        for _ in range(_INNER_STEPS):
            gradient, curvature = cost.derivatives(step)
            gradient += self._bias + metric @ step
            try:
                move = -linalg.cho_solve(linalg.cho_factor(curvature + metric), gradient)
            except linalg.LinAlgError:
                move = -linalg.solve(curvature + metric - self._learnt, gradient)
            trials = (step + move / 2**k for k in range(_INNER_HALVINGS))
            better = next(((it, found) for it in trials if (found := damped(it)) < value), None)
            if better is None:
                break
            step, value = better
            if -gradient @ move < _INNER_DB:
                break
        return step

    def _learn(self, step: Floats, before: Cost, after: Cost) -> None:
        """A symmetric update of rank one, from how the gradient differed from that foreseen."""
        prices = after.prices(0 * step)
        slopes = [it.field_gradient(0 * step, prices) for it in (before, after)]
        change = after.field_cost(prices) - before.field_cost(prices)
        unexplained = change - step @ (np.mean(slopes, axis=0) + self._bias)
        # On a long step the slopes at its ends do not tell the change.
        trust = 1 / (1 + (before.scatter.mean(axis=0) @ step @ step / _SHORT_STEP) ** 2)
        length = step @ step + (_LEAST_STEP * self._freedoms.unit) ** 2
        self._bias = _BIAS_FADING * self._bias + trust * unexplained * step / length
        stiffness = after.gain_curvature(prices)
        stiffness += _SOFTEST * np.eye(len(step)) / self._freedoms.unit**2
        learnt = _FADING * self._learnt
        miss = slopes[1] - before.field_gradient(step, prices)
        miss -= learnt @ step
        lengths = (miss @ linalg.solve(stiffness, miss)) * (step @ stiffness @ step)
        if abs(miss @ step) > _LEAST_COSINE * np.sqrt(lengths):
            learnt += np.outer(miss, miss) / (miss @ step)
        sizes, axes = linalg.eigh(learnt, stiffness)
        pulled = stiffness @ axes
        self._learnt = (pulled * np.maximum(sizes, -_MOST_CANCELLED)) @ pulled.T
