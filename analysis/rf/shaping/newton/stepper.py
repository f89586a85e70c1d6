"""Damped Newton steps within a region of trust, with one solution for each.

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
from .faces import PROPORTIONS
from .freedoms import Freedoms, Restraints

# A step's squared length is the share of power that it scatters, plus this times its own square in
# units.
_BY_UNITS = 0.003
# A number that is held counts this much in its place.
_HELD = 1e4
# The longest step that is trusted at first, and the shortest that is still worth a solution.
_FIRST_REACH = 0.4
_LEAST_REACH = 0.01
# What a step won, over what it promised, and the next reach in its lengths if it is at least that.
_REACHES = ((0.6, 1.7), (0.2, 1.0), (0.0, 0.7), (-np.inf, 0.45))
# The damping, in dB for a squared length, is raised from its least until the step is within reach.
_LEAST_DAMPING = 0.01
_FIRST_DAMPING = 0.3
_MORE_DAMPING = 1.8
# Where the learnt curvature outweighs the damping, the cost has no floor and a step runs away. One
# of so many reaches has done so, and its length then says nothing of the damping that is needed.
_RUNAWAY = 100
# The learnt curvature fades by this each step. It may cancel at most this share of the gain's.
_FADING = 0.85
_MOST_CANCELLED = 0.7
# A lesson is ignored if it is this nearly at right angles to its step.
_LEAST_COSINE = 0.03
_SOFTEST = 1e-5
# The step is itself found by at most so many Newton steps, and to this many dB.
_INNER_STEPS = 45
_INNER_HALVINGS = 24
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
        self._reach = _FIRST_REACH
        self._learnt = np.zeros((freedoms.is_free.sum(),) * 2)
        self._bias = np.zeros(len(self._learnt))
        self._by_units = np.full(len(self._learnt), _BY_UNITS)

    def step(
        self,
        point: Point,
        solve: Callable[[Floats, Layout, Restraints], Point],
        cost_of: Callable[[Point], Cost],
    ) -> tuple[Point, float]:
        """Try one step. Gives the better of the two points, and the dB that the step won."""
        freedoms = self._freedoms
        cost = cost_of(point)
        here = cost(0 * self._bias)
        while self._reach > _LEAST_REACH:
            step, length = self._trusted_step(cost)
            values = point.values.copy()
            values[freedoms.is_free] += step
            try:
                values, restraints = freedoms.repaired(values, like=point.layout)
                trial = solve(values, freedoms.layout(values), restraints)
            except (InputError, CheckError):  # it cannot be built, so a shorter step is tried
                self._reach = _REACHES[-1][1] * length
                continue
            promised = here - cost(step) - float(step @ (self._bias + self._learnt @ step / 2))
            fresh = cost_of(trial)
            won = here - fresh(0 * step)
            ratio = won / max(promised, _INNER_DB)
            growth = next(growth for least, growth in _REACHES if ratio >= least)
            self._reach = min(max(growth * length, self._reach * (growth > 1)), _FIRST_REACH)
            self._learn((values - point.values)[freedoms.is_free], cost, fresh)
            return trial if won > 0 else point, max(won, 0)
        return point, 0.0

    def begin_stage(self, holds_proportions: bool) -> None:
        """Trust a long step again, for the cost has changed."""
        self._reach = max(self._reach, _FIRST_REACH / 3)
        self._bias *= 0
        is_proportion = np.arange(len(self._freedoms.is_free)) < len(PROPORTIONS)
        is_held = holds_proportions & is_proportion[self._freedoms.is_free]
        self._by_units = np.where(is_held, _HELD, _BY_UNITS)

    def _trusted_step(self, cost: Cost) -> tuple[Floats, float]:
        """The best step within reach, and its length."""
        lengths = np.diag(self._by_units) / self._freedoms.unit**2
        lengths += cost.scatter.mean(axis=0)
        self._damping = max(self._damping / _MORE_DAMPING**2, _LEAST_DAMPING)
        step: Floats = 0 * self._bias
        while True:
            step = self._best_step(cost, metric=self._damping * lengths + self._learnt, step=step)
            length = float(np.sqrt(step @ lengths @ step))
            if length <= self._reach:
                return step, length
            if length < _RUNAWAY * self._reach:
                self._damping *= _MORE_DAMPING * max(length / self._reach / 2, 1)
                step *= self._reach / length
            else:
                self._damping *= _MORE_DAMPING
                step = np.zeros(len(step))

    def _best_step(self, cost: Cost, metric: Floats, step: Floats) -> Floats:
        """The least of the cost plus a quadratic form, starting from this `step`."""

        def damped(step: Floats) -> float:
            return cost(step) + float(step @ (self._bias + metric @ step / 2))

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
