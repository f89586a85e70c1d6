"""The tolerance analysis of a result: errors drawn at random within the drawings' tolerances.

Their effect is taken from the linearised fields. The errors keep both planes of symmetry: the
alignment limits cover those that do not.
"""

import math
from collections.abc import Sequence

import numpy as np

from ringfocus.core.far_field import decibels
from ringfocus.core.vectors import Floats, norm
from ringfocus.geometry.design import with_changes
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.feed.horn import BORE_ZONE
from ringfocus.geometry.parts.joints import WALL_TOLERANCE

from ..tolerances import surface_limits
from .evaluate import ToleranceAnalysis
from .gradient import Case, without_common_phase
from .objective import scatter_of
from .variables import PROPORTIONS, DesignVariables

_DRAWS = 500
# The mouth's height under the cap is the sum of so many turned lengths.
_LENGTHS_IN_HEIGHT = 3


def tolerance_analysis(variables: DesignVariables, cases: Sequence[Case]) -> ToleranceAnalysis:
    """Return how the errors change the antenna whose `cases` these are."""
    highest = max(case.frequency for case in cases)
    gains, lobes = linear_changes(cases, drawn_errors(variables, highest, _DRAWS))
    has_lobes = np.isfinite(lobes).all()
    return ToleranceAnalysis(
        draws=_DRAWS,
        usual_gain_db=float(np.median(gains)),
        worst_gain_db=float(gains.min()),
        usual_sidelobe_db=float(np.median(lobes)) if has_lobes else None,
        worst_sidelobe_db=float(lobes.max()) if has_lobes else None,
    )


def drawn_errors(variables: DesignVariables, frequency: float, count: int) -> Floats:
    """Return errors (count, variable): each face at its RMS limit, and each corner in its zone."""
    random = np.random.default_rng(0)
    layout = variables.first
    design = layout.antenna.design
    frequency = highest_frequency(design) or frequency
    rms = surface_limits(with_changes(design, {"frequency": frequency})).rms
    errors = [np.zeros((count, len(PROPORTIONS)))]
    for samples in variables.faces.samples:
        tables = random.normal(size=(count, samples.terms.shape[1]))
        areas = norm(samples.points[..., :2]).ravel()
        squares = (tables @ samples.terms.T) ** 2 @ areas / areas.sum()
        errors.append(tables * rms / np.sqrt(squares)[:, None])
    if feed := variables.feed:
        assert layout.horn
        limits = np.full(len(feed.groups), BORE_ZONE * layout.horn.sizes.bore.guide / 2)
        limits[feed.groups == "mouth"] *= _LENGTHS_IN_HEIGHT
        limits[feed.groups == "wall"] = WALL_TOLERANCE * feed.start[feed.groups == "wall"]
        errors.append(random.uniform(-limits, limits, (count, len(limits))))
    return np.hstack(errors)


def linear_changes(cases: Sequence[Case], errors: Floats) -> tuple[Floats, Floats]:
    """Return the change in dB of the worst efficiency and the highest sidelobe, for each draw."""
    errors = np.vstack([0 * errors[0], errors])
    every = np.ones(errors.shape[1], dtype=bool)
    gains = []
    lobes = []
    for case in cases:
        jacobian = without_common_phase(case, every)
        is_sidelobe = case.rows.name[case.have_gradient] == "sidelobe_db"
        used = np.r_[0, np.flatnonzero(is_sidelobe)]
        levels = decibels(case.values[case.have_gradient][used] + errors @ jacobian[used].T)
        scattered = np.sum(errors @ scatter_of(case, jacobian, every) * errors, axis=1)
        gains.append(levels[:, 0] - 10 * np.log10(1 + scattered) - 20 * math.log10(case.frequency))
        lobes.append(levels[:, 1:].max(axis=1, initial=-np.inf) - levels[:, 0])
    gain = np.min(gains, axis=0)
    lobe = np.max(lobes, axis=0)
    with np.errstate(invalid="ignore"):
        return gain[1:] - gain[0], lobe[1:] - lobe[0]
