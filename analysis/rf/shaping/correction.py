"""What must be added to the quick model for it to give the solver's figures.

At the heights where it was last anchored the two agree exactly. The model knows nothing of the
horn's body, and so its slopes are wrong too. Other heights that were solved mend those, along the
directions in which they lie: a secant fit, as in Broyden (1965), "A class of methods for solving
nonlinear simultaneous equations".
"""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Complexes, Floats

from .model import Response

# The fit is damped by this share of each step's square, for steps that are nearly in line.
_DAMPING = 0.02
# It uses this many of the nearest heights.
_MOST_SECANTS = 8


@dataclass(frozen=True, kw_only=True)
class Trial:
    """The model's `response` at some `heights`, and the solver's `field` and `reflection` there."""

    heights: Floats
    response: Response
    field: Complexes
    reflection: complex


class Correction:
    """Anchored at one trial, with slopes from `others`. `metric` gives a step's mean square move.

    The fields and then the reflection make one vector, which is `ratio` times the model's, plus a
    defect.
    """

    def __init__(self, anchor: Trial, others: list[Trial], metric: Floats) -> None:
        # A phase that is common to the whole beam, as a sleeve gives, must turn with the model.
        self.ratio = complex(anchor.field[0, 0] / anchor.response.field[0, 0])
        self._heights = anchor.heights
        self._defect = self._defect_at(anchor)
        steps = np.reshape([it.heights - anchor.heights for it in others], (-1, len(metric)))
        squares = np.sum(steps @ metric * steps, axis=1)
        nearest = [k for k in np.argsort(squares)[:_MOST_SECANTS] if squares[k] > 0]
        pulls = steps[nearest] @ metric
        gram = pulls @ steps[nearest].T + _DAMPING * np.diag(squares[nearest])
        # How much of each step there is in a move, and what each whole step changed.
        self._shares = np.linalg.solve(gram, pulls)
        changes = [self._defect_at(others[k]) - self._defect for k in nearest]
        self._changes = np.reshape(changes, (len(nearest), len(self._defect)))

    def corrected(self, response: Response, heights: Floats) -> tuple[Complexes, complex]:
        """The field and the reflection that the solver should give."""
        defect = self._defect + self._shares @ (heights - self._heights) @ self._changes
        field = self.ratio * response.field + defect[:-1].reshape(response.field.shape)
        return field, response.reflection + complex(defect[-1])

    def gradient(self, of_field: Complexes, of_reflection: complex) -> Floats:
        """What the defect adds to a cost's gradient, for these weights of the corrected figures."""
        weights = np.append(of_field, of_reflection)
        return np.asarray((self._changes @ weights).real @ self._shares)

    def _defect_at(self, trial: Trial) -> Complexes:
        of_field = trial.field - self.ratio * trial.response.field
        return np.append(of_field, trial.reflection - trial.response.reflection)
