"""How far the gain and the sidelobes may stray, in an antenna that is made to its drawings.

Errors are drawn at random within the tolerances, and the linearised fields give their effect. They
keep both planes of symmetry: the alignment limits stand for those that do not.
"""

import math

import numpy as np

from ringfocus.analysis.rf.shaping.outcome import Spread
from ringfocus.analysis.rf.tolerances import surface_limits
from ringfocus.core.far_field import decibels
from ringfocus.core.vectors import Floats
from ringfocus.geometry.design import with_changes
from ringfocus.geometry.parts.feed.horn import BORE_ZONE
from ringfocus.geometry.parts.model.shell import WALL_TOLERANCE

from .cost import scatter_of, without_common_phase
from .freedoms import Freedoms
from .stepper import Point

_DRAWS = 500
# The mouth's height under the cap is the sum of so many turned lengths.
_LENGTHS_IN_HEIGHT = 3


def spread_of(freedoms: Freedoms, point: Point) -> Spread:
    gains, lobes = linear_changes(point, drawn_errors(freedoms, point, _DRAWS))
    has_lobes = np.isfinite(lobes).all()
    return Spread(
        draws=_DRAWS,
        usual_gain_db=float(np.median(gains)),
        worst_gain_db=float(gains.min()),
        usual_sidelobe_db=float(np.median(lobes)) if has_lobes else None,
        worst_sidelobe_db=float(lobes.max()) if has_lobes else None,
    )


def drawn_errors(freedoms: Freedoms, point: Point, count: int) -> Floats:
    """(count, number). Each face is off by its whole RMS limit, and each corner within its zone."""
    random = np.random.default_rng(0)
    design = point.layout.antenna.design
    frequency = design.frequency or max(it.frequency for it in point.cases)
    rms = surface_limits(with_changes(design, {"frequency": frequency})).rms
    errors = freedoms.faces.rough(random, count, rms)
    if freedoms.head is None:
        return errors
    assert point.layout.horn
    groups = freedoms.head.groups
    limits = np.full(len(groups), BORE_ZONE * point.layout.horn.sizes.bore.guide / 2)
    limits[groups == "mouth"] *= _LENGTHS_IN_HEIGHT
    limits[groups == "wall"] = WALL_TOLERANCE * freedoms.head.start[groups == "wall"]
    return np.hstack([errors, random.uniform(-limits, limits, (count, len(groups)))])


def linear_changes(point: Point, errors: Floats) -> tuple[Floats, Floats]:
    """For each row of `errors`, that of the worst efficiency and of the highest sidelobe, in dB."""
    errors = np.vstack([0 * errors[0], errors])
    every = np.ones(errors.shape[1], dtype=bool)
    gains = []
    lobes = []
    for case in point.cases:
        slopes = without_common_phase(case, every)
        levels = decibels(case.values + errors @ slopes.T)
        scattered = np.sum(errors @ scatter_of(case, slopes, every) * errors, axis=1)
        gains.append(levels[:, 0] - 10 * np.log10(1 + scattered) - 20 * math.log10(case.frequency))
        lobes.append(levels[:, case.aims.is_sidelobe].max(axis=1, initial=-np.inf) - levels[:, 0])
    gain = np.min(gains, axis=0)
    lobe = np.max(lobes, axis=0)
    with np.errstate(invalid="ignore"):
        return gain[1:] - gain[0], lobe[1:] - lobe[0]
