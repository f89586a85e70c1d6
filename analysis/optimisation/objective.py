"""The merit function of the full-wave search in dB, for any step with the fields linearised.

docs/optimiser.md states the whole problem. The merit is the objective, plus a penalty on each
constraint, plus the regularisation. The fields are linear in the step, and their levels are not.
Power that a step scatters must come from the beam, which gives the gain its Hessian.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from ringfocus.core.vectors import Complexes, Floats, Ints, Mask

from .constraints import DENSITY
from .gradient import Case, without_common_phase
from .manufacture import VIOLATION_COST, PartModel

#: The name of the constraints on each case's gain, which stand for efficiency and for G/T.
GAIN = "gain"
_DB = 10 / math.log(10)
# The worst case is a soft one, which counts a case that is 1 / this dB better e times less.
_LOSS_SHARPNESS = 10.0
# Beside the EIRP density, a dB of gain counts this much. It keeps the slack from being wasted.
_GAIN_BESIDE_DENSITY = 0.15
# Each case's penalties count this many times, over the number of cases.
_USUAL_CASES = 4
# Against a sidelobe's, the weight of a constraint on gain, a dB of which is much dearer.
_GAIN_WEIGHT = 400.0
# A row with less than this fraction of the density's multiplier is taken to be inactive.
_INACTIVE = 1e-4
_NO_FIELD = 1e-12
_LARGEST_SHIFT_DB = 200


@dataclass(frozen=True, kw_only=True)
class Penalty:
    """How the constraints enter the merit.

    `weight` is the dB for a squared dB of excess. Each limit is moved inwards by the `shifts` of
    its name, but never so far that its multiplier passes its `max_multipliers`. `sharpness` is that
    of the soft minimum of the EIRP density, per dB.
    """

    weight: float
    max_multipliers: Mapping[str, float]
    sharpness: float
    shifts: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class GainLimits:
    """For each case in dB: the gain at which its loss is nothing, and the most that it may lose."""

    ideal: Floats
    max_loss: Floats


@dataclass(frozen=True, kw_only=True)
class Multipliers:
    """The merit's derivative by the level of each row, and by the loss of each case."""

    of_rows: Floats
    of_cases: Floats


class LocalModel:
    """The merit near the point at which the `cases` were solved. A step has the free variables."""

    def __init__(
        self, cases: Sequence[Case], parts: PartModel, is_free: Mask, limits: GainLimits
    ) -> None:
        def joined(name: str) -> Floats:
            return np.concatenate([getattr(case.rows, name)[case.have_gradient] for case in cases])

        counts = [case.have_gradient.sum() for case in cases]
        #: Which of all the cases' rows are in the model.
        self.is_modelled = np.concatenate([case.have_gradient for case in cases])
        self._case = np.repeat(np.arange(len(cases)), counts)
        self._peaks = np.cumsum(counts) - counts
        self._limits = limits
        self._names = joined("name")
        self._limit = joined("limit")
        self._sense = joined("sense")
        self._is_relative = joined("is_relative")
        self._relative_weight = _USUAL_CASES / len(cases) * joined("weight")
        self._is_density = self._names == DENSITY
        self._gain_worth = _GAIN_BESIDE_DENSITY if self._is_density.any() else 1.0
        self._values = np.concatenate([case.values[case.have_gradient] for case in cases])
        jacobians = [without_common_phase(case, is_free) for case in cases]
        self._jacobian = np.vstack(jacobians)
        #: For each case, the fraction of the power that a step scatters, as a quadratic form.
        self.scatter = np.array(
            [scatter_of(*pair, is_free) for pair in zip(cases, jacobians, strict=True)]
        )
        self._parts = parts
        self._bending = 2 * parts.residual_jacobian.T @ parts.residual_jacobian
        self.no_step: Floats = np.zeros(int(is_free.sum()))

    def figures(self) -> dict[str, float]:
        """Return the worst excess of each constraint by its name, and the worst "loss", in dB."""
        _, loss, excess = self._at(self.no_step)
        found = {str(name): float(excess[self._names == name].max()) for name in set(self._names)}
        found.pop("", None)
        return found | {
            "loss": float(loss.max()),
            GAIN: float((loss - self._limits.max_loss).max()),
        }

    def capped(self, penalty: Penalty) -> Penalty:
        """Return the penalty with each shift cut back to where its multiplier is at its limit."""
        _, loss, excess = self._at(self.no_step)
        weights, gain_weight = self._weights(penalty)
        over = loss - self._limits.max_loss

        def cut_back(name: str, shift: float) -> float:
            own = self._names == name
            weight, passed = (gain_weight, over) if name == GAIN else (weights[own], excess[own])

            def beyond(shift: float) -> float:
                multiplier = 2 * np.sum(weight * np.maximum(passed + shift, 0))
                return float(multiplier - penalty.max_multipliers[name])

            return shift if beyond(shift) <= 0 else brentq(beyond, -_LARGEST_SHIFT_DB, shift)

        shifts = {name: cut_back(name, shift) for name, shift in penalty.shifts.items()}
        return replace(penalty, shifts=shifts)

    def merit(self, step: Floats, penalty: Penalty) -> float:
        _, loss, excess = self._at(step)
        of_rows, of_cases = self._violations(loss, excess, penalty)
        weights, gain_weight = self._weights(penalty)
        total = self._gain_worth * _soft_maximum(loss, _LOSS_SHARPNESS)[0]
        total += float(weights @ of_rows**2 + gain_weight * of_cases @ of_cases)
        if self._is_density.any():
            total += _soft_maximum(excess[self._is_density], penalty.sharpness)[0]
        violations, residuals = self._of_parts(step)
        return float(total + VIOLATION_COST * violations @ violations + residuals @ residuals)

    def multipliers(self, step: Floats, penalty: Penalty) -> Multipliers:
        _, loss, excess = self._at(step)
        violations, over = self._violations(loss, excess, penalty)
        weights, gain_weight = self._weights(penalty)
        of_rows = 2 * weights * violations
        if self._is_density.any():
            fractions = _soft_maximum(excess[self._is_density], penalty.sharpness)[1]
            of_rows[self._is_density] = np.where(fractions > _INACTIVE, fractions, 0)
        of_objective = self._gain_worth * _soft_maximum(loss, _LOSS_SHARPNESS)[1]
        return Multipliers(of_rows=of_rows, of_cases=of_objective + 2 * gain_weight * over)

    def field_gradient(self, step: Floats, multipliers: Multipliers) -> Floats:
        """Return the part of the Lagrangian's gradient that comes from the fields."""
        rows = np.flatnonzero(multipliers.of_rows)
        of_loss, of_excess, _ = self._rates(step, rows)
        return np.asarray(multipliers.of_cases @ of_loss + multipliers.of_rows[rows] @ of_excess)

    def derivatives(self, step: Floats, penalty: Penalty) -> tuple[Floats, Floats]:
        """Return the merit's gradient, and all of its Hessian that cannot be negative."""
        multipliers = self.multipliers(step, penalty)
        rows = np.flatnonzero(multipliers.of_rows)
        of_rows = multipliers.of_rows[rows]
        of_loss, of_excess, of_phase = self._rates(step, rows)
        violations, residuals = self._of_parts(step)
        active = self._parts.constraint_jacobian[violations > 0]
        gradient = multipliers.of_cases @ of_loss + of_rows @ of_excess
        gradient += 2 * VIOLATION_COST * violations[violations > 0] @ active
        gradient += 2 * residuals @ self._parts.residual_jacobian

        _, loss, excess = self._at(step)
        weights, gain_weight = self._weights(penalty)
        at_limit = of_loss[self._violations(loss, excess, penalty)[1] > 0]
        worst = self._gain_worth * _soft_maximum(loss, _LOSS_SHARPNESS)[1]
        is_density = self._is_density[rows]
        # Each of these is a set of rows whose squares sum to a part of the Hessian.
        roots = [
            math.sqrt(2 * VIOLATION_COST) * active,
            math.sqrt(2 * gain_weight) * at_limit,
            _centred(of_loss, _LOSS_SHARPNESS * worst),
            np.sqrt(2 * weights[rows[~is_density], None]) * of_excess[~is_density],
            np.sqrt(of_rows * (self._sense[rows] > 0) / (2 * _DB))[:, None] * of_phase,
            _centred(of_excess[is_density], penalty.sharpness * of_rows[is_density]),
        ]
        root = np.vstack(roots)
        return gradient, self.gain_hessian(multipliers) + self._bending + root.T @ root

    def gain_hessian(self, multipliers: Multipliers) -> Floats:
        return np.asarray(2 * _DB * np.tensordot(multipliers.of_cases, self.scatter, 1))

    def _weights(self, penalty: Penalty) -> tuple[Floats, float]:
        """Return the penalty's weight on each row, and on each case's gain."""
        of_gain = _GAIN_WEIGHT * _USUAL_CASES / len(self._peaks)
        return penalty.weight * self._relative_weight, penalty.weight * of_gain

    def _violations(self, loss: Floats, excess: Floats, penalty: Penalty) -> tuple[Floats, Floats]:
        """Return how far each row, and each case's loss, passes its shifted limit."""
        shifted = excess.copy()
        for name, shift in penalty.shifts.items():
            shifted[self._names == name] += shift
        over = loss - self._limits.max_loss + penalty.shifts.get(GAIN, 0)
        return np.maximum(shifted, 0), np.maximum(over, 0)

    def _of_parts(self, step: Floats) -> tuple[Floats, Floats]:
        parts = self._parts
        violations = np.maximum(parts.constraints + parts.constraint_jacobian @ step, 0)
        return violations, parts.residuals + parts.residual_jacobian @ step

    def _at(self, step: Floats) -> tuple[Complexes, Floats, Floats]:
        """Return each row's field, each case's loss, and each row's excess."""
        fields = self._values + self._jacobian @ step
        levels = 2 * _DB * np.log(np.abs(fields) + _NO_FIELD)
        peaks = levels[self._peaks]
        loss = self._limits.ideal - peaks + _DB * np.log1p(self.scatter @ step @ step)
        excess = self._sense * (levels - self._is_relative * peaks[self._case] - self._limit)
        return fields, loss, excess

    def _rates(self, step: Floats, rows: Ints) -> tuple[Floats, Floats, Floats]:
        """Return the gradients in dB of each case's loss, and of these rows' excess and phase."""
        fields = self._values + self._jacobian @ step
        of_peaks = (2 * _DB * self._jacobian[self._peaks] / fields[self._peaks, None]).real
        of_rows = 2 * _DB * self._jacobian[rows] / fields[rows, None]
        scattered = self.scatter @ step
        of_loss = 2 * _DB * scattered / (1 + scattered @ step)[:, None] - of_peaks
        of_excess = of_rows.real - self._is_relative[rows, None] * of_peaks[self._case[rows]]
        return of_loss, self._sense[rows, None] * of_excess, of_rows.imag


def scatter_of(case: Case, jacobian: Complexes, is_free: Mask) -> Floats:
    """Return the fraction of the power that a step scatters or reflects, as a quadratic form."""
    fractions = np.r_[case.rows.fraction[case.have_gradient][:-1], 1]
    weighted = (np.sqrt(fractions)[:, None] * jacobian)[fractions > 0]
    root = np.vstack([weighted.real, weighted.imag])
    return np.asarray(root.T @ root + case.unseen[np.ix_(is_free, is_free)])


def _soft_maximum(values: Floats, sharpness: float) -> tuple[float, Floats]:
    """Return the log-sum-exp of some values, and its derivative by each."""
    terms = np.exp(sharpness * (values - values.max()))
    return float(values.max() + np.log(terms.sum()) / sharpness), terms / terms.sum()


def _centred(gradients: Floats, weights: Floats) -> Floats:
    """Return the rows whose squares sum to the weighted covariance of these gradients."""
    mean = weights @ gradients / max(weights.sum(), _NO_FIELD)
    return np.asarray(np.sqrt(weights)[:, None] * (gradients - mean))
