"""The step of the full-wave search: the least of the local model within a trust region.

docs/optimiser.md states the whole problem. A step's squared length is the fraction of the power
that it scatters. The part of the Hessian that linearised fields miss is estimated from step to step
by SR1 corrections, as in Dennis, Gay and Welsch (1981), "An adaptive nonlinear least-squares
algorithm".
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import linalg
from scipy.optimize import minimize

from ringfocus.core.vectors import Floats

from .objective import LocalModel, Multipliers, Penalty

# A step's squared length also has this times its square in the variables' unit.
_BY_UNITS = 0.003
# The radius stays within this fraction of its first value, and this multiple. The gradient's own
# error and the mesh's small jumps would swamp what a shorter step could win.
_RADIUS_RANGE = 0.5, 2.0
_MAX_RADIUS = 0.4
# The radius grows after a step that won this fraction of its prediction. It shrinks by at most
# the last factor.
_GOOD_RATIO = 0.6
_GROWTH = 1.5
_SHRINKAGE = 0.55
# The region's wall is soft: it costs so many dB at the radius, times the length to this power.
_WALL_DB = 0.02
_WALL_POWER = 8
# In dB for a squared length. It keeps a step out of directions that cost nothing.
_DAMPING = 0.01
# The SR1 correction fades by this each step. It stays within these multiples of the gain's Hessian.
_FADING = 0.85
_CORRECTION_RANGE = -0.7, 30.0
# An update is skipped if it is this nearly at right angles to its step.
_MIN_COSINE = 0.03
_SOFTEST = 1e-5
# The step is itself found by at most so many Newton steps, and to this gradient in dB per radius.
_INNER_STEPS = 150
_INNER_GRADIENT = 2e-3


class TrustRegion:
    """The `radius` and the SR1 correction, for `count` free variables with this `unit` in mm."""

    def __init__(self, count: int, unit: float, radius: float) -> None:
        self.radius = radius
        self._range = _RADIUS_RANGE[0] * radius, min(_RADIUS_RANGE[1] * radius, _MAX_RADIUS)
        self._unit = unit
        self._correction = np.zeros((count, count))

    def step(self, model: LocalModel, penalty: Penalty) -> Floats:
        """Return the step that minimises the model within the region."""
        # In these axes, the region is the unit sphere.
        root = linalg.cholesky(self._metric(model)) / self.radius
        axes = linalg.solve_triangular(root, np.eye(len(root)))
        quadratic = axes.T @ self._correction @ axes + _DAMPING * self.radius**2 * np.eye(len(root))
        half_power = _WALL_POWER // 2

        def merit(z: Floats) -> float:
            wall = _WALL_DB * (z @ z) ** half_power
            return model.merit(axes @ z, penalty) + float(z @ quadratic @ z / 2 + wall)

        @lru_cache(1)
        def derivatives(point: bytes) -> tuple[Floats, Floats]:
            z = np.frombuffer(point)
            gradient, hessian = model.derivatives(axes @ z, penalty)
            slope = _WALL_DB * _WALL_POWER * (z @ z) ** (half_power - 2)
            of_wall = slope * ((z @ z) * np.eye(len(z)) + (_WALL_POWER - 2) * np.outer(z, z))
            return (
                gradient @ axes + quadratic @ z + slope * (z @ z) * z,
                axes.T @ hessian @ axes + quadratic + of_wall,
            )

        newton: Any = {
            "jac": lambda z: derivatives(z.tobytes())[0],
            "hess": lambda z: derivatives(z.tobytes())[1],
            "options": {"maxiter": _INNER_STEPS, "gtol": _INNER_GRADIENT},
        }
        found = minimize(merit, model.no_step, method="trust-exact", **newton)
        return np.asarray(axes @ found.x)

    def shrink(self) -> None:
        """Shorten the next step, after one that was refused or gave no antenna."""
        self.radius = _SHRINKAGE * self.radius

    def learn(self, step: Floats, before: LocalModel, after: LocalModel, penalty: Penalty) -> float:
        """Update the SR1 correction. Return the decrease in dB that was predicted for the step."""
        predicted = before.merit(before.no_step, penalty) - before.merit(step, penalty)
        predicted -= float(step @ self._correction @ step) / 2
        self._correct(step, before, after, penalty)
        return predicted

    def resize(self, step: Floats, before: LocalModel, ratio: float, taken: float) -> None:
        """Set the radius from that `ratio`, and from the fraction of the step that was `taken`."""
        length = min(float(np.sqrt(step @ self._metric(before) @ step)), self.radius)
        radius = max(_GROWTH * length, self.radius) if ratio > _GOOD_RATIO else length
        lowest, highest = self._range
        radius *= max(taken, _SHRINKAGE)
        self.radius = float(np.clip(radius, min(lowest, _GROWTH * self.radius), highest))

    def _metric(self, model: LocalModel) -> Floats:
        by_units = _BY_UNITS / self._unit**2 * np.eye(len(model.no_step))
        return np.asarray(model.scatter.mean(axis=0) + by_units)

    def _correct(
        self, step: Floats, before: LocalModel, after: LocalModel, penalty: Penalty
    ) -> None:
        """Make the SR1 update, from how the Lagrangian's gradient differs from that predicted."""
        found = after.multipliers(after.no_step, penalty)
        of_all = np.zeros(len(after.is_modelled))
        of_all[after.is_modelled] = found.of_rows
        of_all *= before.is_modelled
        old, new = (
            Multipliers(of_rows=of_all[model.is_modelled], of_cases=found.of_cases)
            for model in (before, after)
        )
        scale = after.gain_hessian(new) + _SOFTEST * np.eye(len(step)) / self._unit**2
        correction = _FADING * self._correction
        miss = after.field_gradient(after.no_step, new) - before.field_gradient(step, old)
        miss -= correction @ step
        lengths = (miss @ linalg.solve(scale, miss)) * (step @ scale @ step)
        if abs(miss @ step) > _MIN_COSINE * np.sqrt(lengths):
            correction += np.outer(miss, miss) / (miss @ step)
        eigenvalues, axes = linalg.eigh(correction, scale)
        duals = scale @ axes
        self._correction = (duals * np.clip(eigenvalues, *_CORRECTION_RANGE)) @ duals.T
