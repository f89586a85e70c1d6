"""The cost of an antenna in dB, and of any small step from it, with the fields taken as linear.

It is the loss against an evenly lit aperture, at its worst over the cases, plus the squares of all
that passes a limit. The fields are linear, and their levels are not. Power that a step scatters
must come from the beam, and that gives the gain its curvature.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from ringfocus.analysis.rf.shaping.target import GAIN_BESIDE_DENSITY
from ringfocus.core.vectors import Complexes, Floats, Ints, Mask

from .cases import Case
from .freedoms import GUARD_COST, Restraints

_DB = 10 / math.log(10)
# The worst case is a soft one, which counts a case that is 1 / this dB better e times less.
_LOSS_SHARPNESS = 10.0
_DENSITY_SHARPNESS = 3.0
# Each case's penalties count this many times, over the number of cases.
_USUAL_CASES = 4
_NO_FIELD = 1e-12


@dataclass(frozen=True, kw_only=True)
class Prices:
    """The cost's slope by the level of each row, and by the loss of each case."""

    of_rows: Floats
    of_cases: Floats


class Cost:
    """Round the values at which the `cases` were solved. A step has only the free numbers.

    `ideal_db` is each case's greatest gain, and `strictness` the dB for a squared dB of excess.
    """

    def __init__(
        self,
        cases: Sequence[Case],
        restraints: Restraints,
        is_free: Mask,
        *,
        ideal_db: Floats,
        strictness: float,
    ) -> None:
        def joined(name: str) -> Floats:
            return np.concatenate([getattr(it.aims, name) for it in cases])

        counts = [len(it.values) for it in cases]
        self._case = np.repeat(np.arange(len(cases)), counts)
        self._peaks = np.cumsum(counts) - counts
        self._ideal = ideal_db
        self._limit = joined("limit")
        self._sense = joined("sense")
        self._is_relative = joined("is_relative")
        self._weight = strictness * _USUAL_CASES / len(cases) * joined("weight")
        self._bound_density = joined("bound_density").astype(bool)
        self._gain_worth = GAIN_BESIDE_DENSITY if self._bound_density.any() else 1
        self._values = np.concatenate([it.values for it in cases])
        slopes = [without_common_phase(it, is_free) for it in cases]
        self._slopes = np.vstack(slopes)
        #: For each case, the share of power that a step scatters, as a quadratic form.
        self.scatter = np.array(
            [scatter_of(*it, is_free) for it in zip(cases, slopes, strict=True)]
        )
        self._guards = restraints.guards
        self._guard_slopes = restraints.guard_slopes[:, is_free]
        self._strains = restraints.strains
        self._strain_slopes = restraints.strain_slopes[:, is_free]
        self._bending = 2 * self._strain_slopes.T @ self._strain_slopes

    def __call__(self, step: Floats) -> float:
        _, loss, excess = self._at(step)
        total = self._gain_worth * logsumexp(_LOSS_SHARPNESS * loss) / _LOSS_SHARPNESS
        total += self._weight @ np.maximum(excess, 0) ** 2
        if self._bound_density.any():
            scaled = _DENSITY_SHARPNESS * excess[self._bound_density]
            total += logsumexp(scaled) / _DENSITY_SHARPNESS
        total += GUARD_COST * np.sum(np.maximum(self._guards + self._guard_slopes @ step, 0) ** 2)
        return float(total + np.sum((self._strains + self._strain_slopes @ step) ** 2))

    def prices(self, step: Floats) -> Prices:
        _, loss, excess = self._at(step)
        of_rows = 2 * self._weight * np.maximum(excess, 0)
        if self._bound_density.any():
            shares = softmax(_DENSITY_SHARPNESS * excess[self._bound_density])
            of_rows[self._bound_density] = np.where(shares > 1e-4, shares, 0)
        return Prices(of_rows=of_rows, of_cases=self._gain_worth * softmax(_LOSS_SHARPNESS * loss))

    def field_cost(self, prices: Prices) -> float:
        """With no step, the part of the cost that comes from the fields, at these prices."""
        _, loss, excess = self._at(np.zeros(self._slopes.shape[1]))
        rows = np.flatnonzero(prices.of_rows)
        return float(prices.of_cases @ loss + prices.of_rows[rows] @ excess[rows])

    def field_gradient(self, step: Floats, prices: Prices) -> Floats:
        """The part of the gradient that comes from the fields, at these prices."""
        rows = np.flatnonzero(prices.of_rows)
        of_loss, of_excess, _ = self._rates(step, rows)
        return np.asarray(prices.of_cases @ of_loss + prices.of_rows[rows] @ of_excess)

    def derivatives(self, step: Floats) -> tuple[Floats, Floats]:
        """The gradient, and all of the curvature that cannot be negative."""
        prices = self.prices(step)
        rows = np.flatnonzero(prices.of_rows)
        pulls = prices.of_rows[rows]
        of_loss, of_excess, sideways = self._rates(step, rows)
        guards = self._guards + self._guard_slopes @ step
        tight = self._guard_slopes[guards > 0]

        gradient = prices.of_cases @ of_loss + pulls @ of_excess
        gradient += 2 * GUARD_COST * guards[guards > 0] @ tight
        gradient += 2 * (self._strains + self._strain_slopes @ step) @ self._strain_slopes
        curvature = self.gain_curvature(prices) + self._bending + 2 * GUARD_COST * tight.T @ tight
        curvature += _LOSS_SHARPNESS * _spread(of_loss, prices.of_cases)
        curvature += 2 * (of_excess.T * self._weight[rows]) @ of_excess
        curvature += (sideways.T * pulls * (self._sense[rows] > 0) / (2 * _DB)) @ sideways
        if (of_density := self._bound_density[rows]).any():
            curvature += _DENSITY_SHARPNESS * _spread(of_excess[of_density], pulls[of_density])
        return gradient, curvature

    def gain_curvature(self, prices: Prices) -> Floats:
        return np.asarray(2 * _DB * np.tensordot(prices.of_cases, self.scatter, 1))

    def _at(self, step: Floats) -> tuple[Complexes, Floats, Floats]:
        """Each row's field, each case's loss, and each row's excess."""
        fields = self._values + self._slopes @ step
        levels = 2 * _DB * np.log(np.abs(fields) + _NO_FIELD)
        peaks = levels[self._peaks]
        loss = self._ideal - peaks + _DB * np.log1p(self.scatter @ step @ step)
        excess = self._sense * (levels - self._is_relative * peaks[self._case] - self._limit)
        return fields, loss, excess

    def _rates(self, step: Floats, rows: Ints) -> tuple[Floats, Floats, Floats]:
        """The slopes of each case's loss, of these rows' excess, and of their phase in dB."""
        fields = self._values + self._slopes @ step
        of_peaks = (2 * _DB * self._slopes[self._peaks] / fields[self._peaks, None]).real
        of_rows = 2 * _DB * self._slopes[rows] / fields[rows, None]
        scattered = self.scatter @ step
        of_loss = 2 * _DB * scattered / (1 + scattered @ step)[:, None] - of_peaks
        of_excess = of_rows.real - self._is_relative[rows, None] * of_peaks[self._case[rows]]
        return of_loss, self._sense[rows, None] * of_excess, of_rows.imag


def without_common_phase(case: Case, is_free: Mask) -> Complexes:
    """Its slopes, less a turn of the whole far field, which a straight line would follow badly."""
    slopes = case.slopes[:, is_free].astype(complex)
    weighted = case.values.conj() * case.aims.share
    turn = (weighted @ slopes).imag / (weighted @ case.values).real
    slopes[:-1] -= 1j * np.outer(case.values[:-1], turn)
    return np.asarray(slopes)


def scatter_of(case: Case, slopes: Complexes, is_free: Mask) -> Floats:
    """The share of power that a step scatters or reflects, as a quadratic form."""
    shares = np.r_[case.aims.share[:-1], 1]
    return np.asarray(((slopes.conj().T * shares) @ slopes).real + case.unseen[is_free][:, is_free])


def _spread(slopes: Floats, weights: Floats) -> Floats:
    """The weighted covariance of some rows."""
    apart = slopes - weights @ slopes / weights.sum()
    return np.asarray((apart.T * weights) @ apart)
