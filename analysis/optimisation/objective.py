"""The objective of the full-wave search, in dB, for any small step with the fields linearised.

It is the loss against a uniformly illuminated aperture, at its worst over the frequencies and
polarisations, plus the squared excess over each constraint. The fields are linear in the step, and
their levels are not. Power that a step scatters must come from the beam, which gives the gain its
Hessian.

The constrained directions lie in one quadrant. Radii are those of `beam_angles`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy import linalg
from scipy.special import logsumexp, softmax

from ringfocus.core.errors import CheckError
from ringfocus.core.far_field import JONES, OPPOSITE, decibels
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Complexes, Floats, Ints, Mask, midpoints, spherical_basis

from ..as_built import AsBuilt
from ..feeds.models import ludwig_basis
from ..link.eirp import RULES
from ..moments.adjoint import Linearised, Lineariser, NormalVelocity, PlaneWaves
from ..moments.solve import dish_beyond
from ..pattern.beam import beam_angles
from ..pattern.envelopes import AXES, NEAR_DEG, envelope, levels_of
from .target import (
    DEFAULT_CROSS_POLAR_DB,
    DEFAULT_RETURN_LOSS_DB,
    EIRP,
    GAIN_BESIDE_DENSITY,
    Target,
    first_radius,
)
from .variables import GUARD_COST, Restraints

# Round the beam: each zone's end and step. The first is the main beam, where nothing is asked.
_ZONES = ((None, 0.17), (1.75, 0.06), (3.4, 0.15))
_SPOKES = 7
# A round antenna has room for more. They tell where power goes that leaves the beam.
_FAR_STEP = 0.6
# The cross-polar pattern is watched at these radii, on so many spokes.
_CROSS_RADII = np.arange(0.25, 1.9, 0.16)
_CROSS_SPOKES = 4
# The step along an envelope's two planes, and where they end. Behind that, optics are too rough.
_CUT_STEP = 0.13
_LAST_DEG = 80
# A sample's weight is its step over this, and less where there are more than two spokes.
_DEFAULT_STEP = 0.066
# Against a sidelobe's: the weight of the cross-polar level, of the reflection, and of a width.
_CROSS_WEIGHT = 0.5
_MATCH_WEIGHT = 2.0
_WIDTH_WEIGHT = 300.0
_HALF_POWER_DB = -10 * math.log10(2)

_LINEAR = "x", "y"
# On a coarser grid the dish's echo no longer cancels, and the reflection is wrong.
_MIN_DISH_DENSITY = 0.72
# A ripple is seen in full if it shows this fraction of what the best one does.
_WELL_SEEN = 0.6
_SOFTEST = 1e-4

_DB = 10 / math.log(10)
# The worst case is a soft one, which counts a case that is 1 / this dB better e times less.
_LOSS_SHARPNESS = 10.0
_DENSITY_SHARPNESS = 3.0
# Each case's penalties count this many times, over the number of cases.
_USUAL_CASES = 4
_NO_FIELD = 1e-12


@dataclass(frozen=True, kw_only=True)
class Aims:
    """One row for each direction and component, the axis first. The reflection is the last row.

    A level must stay under its `limit`, or over it where `sense` is -1. That is below the peak
    where it `is_relative`, and else in dBi. Rows with no `weight` that `bound_density` have the
    limit on the EIRP density instead. `fraction` is each one's of the whole sphere.
    """

    theta: Floats
    phi: Floats
    is_cross: Mask
    fraction: Floats
    limit: Floats
    sense: Floats
    is_relative: Mask
    weight: Floats
    bound_density: Mask
    is_on_cut: Mask
    is_sidelobe: Mask


def aims_of(
    size: tuple[float, float],
    frequency: float,
    target: Target,
    room: Mapping[str, float],
    stands_for_y: bool = False,
) -> Aims:
    """For an aperture with these short and long semi-axes in wavelengths.

    Each limit is aimed at with some `room` in dB, which has the names of `Score.misses`.
    On a round antenna the beam of x `stands_for_y`, which is the same but for a quarter turn.
    """
    is_round = size[0] == size[1]
    rows = [_rows(np.zeros(1), np.zeros(1))]
    rows += _round_the_beam(size, target, room["sidelobe_db"])
    turns = midpoints(0, np.pi / 2, 1 if is_round else _CROSS_SPOKES)[:, None]
    rows.append(
        _rows(
            *beam_angles(_CROSS_RADII, turns, size),
            is_cross=True,
            limit=(target.cross_polar_db or DEFAULT_CROSS_POLAR_DB) - room["cross_polar_db"],
            weight=_CROSS_WEIGHT / math.sqrt(len(turns)),
        )
    )
    for plane in AXES if target.mask else ():
        cuts = _along_cut(size, plane, frequency, target, room["mask"])
        rows += cuts
        if stands_for_y:  # each plane has limits of its own, so both must meet both
            rows += [replace(cut, phi=np.pi / 2 - cut.phi) for cut in cuts]
    if widths := target.widths:
        theta = np.radians([widths.long_axis, widths.short_axis]) / 2
        rows += [
            _rows(
                theta * widths.frequency_ghz / frequency,
                np.array([np.pi / 2, 0]),
                limit=_HALF_POWER_DB,
                sense=sense,
                weight=_WIDTH_WEIGHT,
            )
            for sense in (1, -1)
        ]
    match = -(target.return_loss_db or DEFAULT_RETURN_LOSS_DB) - room["return_loss_db"]
    rows.append(_rows(np.zeros(1), 0, limit=match, is_relative=False, weight=_MATCH_WEIGHT))
    names = (member.name for member in fields(Aims))
    return Aims(**{name: np.concatenate([getattr(row, name) for row in rows]) for name in names})


def _round_the_beam(size: tuple[float, float], target: Target, room: float) -> list[Aims]:
    is_round = size[0] == size[1]
    spokes = 2 if is_round else _SPOKES
    turns = np.linspace(0, np.pi / 2, spokes)[:, None]
    widths = np.pi / 2 / (spokes - 1) * np.where((turns == 0) | (turns == turns[-1]), 0.5, 1)
    first = first_radius(target.sidelobe_db)
    zones = [(end or first, step) for end, step in _ZONES]
    if is_round:
        zones.append((size[0], _FAR_STEP))
    rows = []
    inner = 0.0
    for number, (outer, step) in enumerate(zones):
        outer = min(outer, size[0] * math.sin(math.radians(_LAST_DEG)))
        if outer <= inner:
            break
        count = math.ceil((outer - inner) / step)
        radii = midpoints(inner, outer, count)
        step = (outer - inner) / count
        if number == 1:  # its limit starts at the very edge of the main beam
            radii -= step / 2
        theta, phi = beam_angles(radii, turns, size)
        is_limited = 0 < number < len(_ZONES) and target.sidelobe_db is not None
        rows.append(
            _rows(
                theta,
                phi,
                fraction=radii * step * widths / (np.pi * size[0] * size[1] * np.cos(theta)),
                limit=(target.sidelobe_db or 0) - room if is_limited else np.inf,
                is_sidelobe=is_limited,
                weight=is_limited * step / _DEFAULT_STEP * math.sqrt(2 / spokes),
            )
        )
        inner = outer
    return rows


def _along_cut(
    size: tuple[float, float], plane: str, frequency: float, target: Target, room: float
) -> list[Aims]:
    """Return an envelope holds past the main beam.

    The density's limit holds from its own first angle.
    """
    assert target.mask
    is_long = plane == "long_axis"
    step = math.degrees(_CUT_STEP / size[is_long])
    phi = np.pi / 2 * is_long
    if target.mask != EIRP:
        first = math.asin(min(first_radius(target.sidelobe_db, lower=3) / size[is_long], 1))
        angles = np.arange(math.degrees(first), NEAR_DEG, step)
        limit = envelope(target.mask, plane, angles, 2 * math.sqrt(math.prod(size)), frequency)
        applies = np.isfinite(limit)
        theta = np.radians(angles[applies])
        limit = limit[applies] - room
        return [_rows(theta, phi, limit=limit, is_relative=False, weight=1, is_on_cut=True)]
    rows = []
    phi = abs(phi - math.radians(target.skew_deg))
    for rule in (rule for rule in RULES if rule.covers(frequency)):
        pieces = rule.along if is_long else rule.across
        angles = np.arange(pieces[0], _LAST_DEG, step)
        limit = levels_of(angles, pieces)
        rows.append(_rows(np.radians(angles), phi, limit=limit, bound_density=True, is_on_cut=True))
    return rows


def _rows(theta: Floats, phi: Floats | float, **given: Floats | float) -> Aims:
    usual = {
        "is_cross": False,
        "fraction": 0.0,
        "limit": np.inf,
        "sense": 1.0,
        "is_relative": True,
        "weight": 0.0,
        "bound_density": False,
        "is_on_cut": False,
        "is_sidelobe": False,
    }
    columns = usual | given | {"theta": theta, "phi": phi}
    shape = np.broadcast_shapes(np.shape(theta), np.shape(phi))
    flat: dict[str, Any] = {
        key: np.broadcast_to(column, shape).ravel() for key, column in columns.items()
    }
    return Aims(**flat)


@dataclass(frozen=True, kw_only=True)
class Case:
    """`values` (row,) and `slopes` (row, number) are for the rows of `aims`.

    The square of a field is its gain. `unseen` (number, number) is the fraction of power that a
    step scatters to where no row is, as a quadratic form.
    """

    frequency: float
    polarisation: str
    aims: Aims
    values: Complexes
    slopes: Complexes
    unseen: Floats

    @property
    def levels(self) -> Floats:
        """Each row's in dB, below the peak where its limit is."""
        levels = decibels(self.values)
        return np.asarray(levels - self.aims.is_relative * levels[0])


def cases_at(
    built: AsBuilt,
    speeds: NormalVelocity,
    *,
    frequency: float,
    polarisations: Sequence[str],
    aims: Aims,
    wanted: Mask,
    density: float,
    tables: Sequence[Ints],
) -> list[Case]:
    """One for each of the `polarisations`, which are all linear or all circular.

    Only the directions that are `wanted` get slopes. `tables` are the numbers of each face.
    """
    section = built.section
    if section is None:
        raise CheckError("The antenna has grown too large for the full wave.")
    wavelength = LIGHT_SPEED / frequency
    is_linear = polarisations[0] in _LINEAR
    solver = Lineariser(
        section,
        speeds,
        wavelength=wavelength,
        resistance=built.resistance(frequency),
        polarisations=polarisations if is_linear else _LINEAR,
        density=density,
        dish=dish_beyond(built.antenna, section, wavelength, max(density, _MIN_DISH_DENSITY)),
    )
    directions = spherical_basis(aims.theta[:-1], aims.phi[:-1])[0]
    ludwig = ludwig_basis(aims.theta[:-1], aims.phi[:-1])
    is_cross = aims.is_cross[:-1]

    def linear(name: str) -> Linearised:
        electric = np.where((is_cross ^ (name == "y"))[:, None], ludwig[:, 1], ludwig[:, 0])
        waves = PlaneWaves(directions=directions, electric=electric, polarisation=name)
        return solver.solve(waves, wanted)

    def both_components(name: str) -> Linearised:
        waves = PlaneWaves(
            directions=np.repeat(directions, 2, axis=0),
            electric=ludwig.reshape(-1, 3),
            polarisation=name,
        )
        return solver.solve(waves, np.repeat(wanted, 2))

    if is_linear:
        found = [linear(polarisation) for polarisation in polarisations]
    else:
        parts = [both_components(name) for name in _LINEAR]
        found = [_circular(parts, polarisation, is_cross) for polarisation in polarisations]
    return [
        Case(
            frequency=frequency,
            polarisation=name,
            aims=aims,
            values=linearised.values,
            slopes=linearised.jacobian,
            unseen=_unseen(linearised, aims, tables),
        )
        for name, linearised in zip(polarisations, found, strict=True)
    ]


def _circular(parts: Sequence[Linearised], hand: str, is_cross: Mask) -> Linearised:
    """From both components in each linear polarisation.

    Each hand takes one of their reflections.
    """
    received = np.where(is_cross[:, None], JONES[OPPOSITE[hand]], JONES[hand]).conj()

    def mixed(rows: Complexes) -> Complexes:
        fields = rows[:, :-1].reshape(2, len(received), 2, -1)
        field = np.einsum("i,ro,irop->rp", JONES[hand], received, fields)
        return np.vstack([field, rows[int(hand == "lhcp"), -1]])

    values = mixed(np.array([part.values for part in parts])[..., None])[:, 0]
    slopes = mixed(np.array([part.jacobian for part in parts]))
    return Linearised(values=values, jacobian=slopes, metric=parts[0].metric + parts[1].metric)


def _unseen(found: Linearised, aims: Aims, tables: Sequence[Ints]) -> Floats:
    """Any ripple of a face scatters about as much power, for its size, as the best seen one.

    Where the rows see much less of it than that, the rest goes elsewhere.
    """
    unseen = np.zeros(found.metric.shape)
    for table in tables:
        fitted_parts = np.ix_(table, table)
        slopes = found.jacobian[:, table]
        seen = ((slopes.conj().T * aims.fraction) @ slopes).real
        stirring = found.metric[fitted_parts].astype(float)
        stirring += _SOFTEST * stirring.diagonal().max() * np.eye(len(table))
        fractions, ripples = linalg.eigh(seen, stirring)
        missing = np.maximum(_WELL_SEEN * fractions[-1] - fractions, 0)
        pulled = stirring @ ripples
        unseen[fitted_parts] = (pulled * missing) @ pulled.T
    return unseen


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
            return np.concatenate([getattr(case.aims, name) for case in cases])

        counts = [len(case.values) for case in cases]
        self._case = np.repeat(np.arange(len(cases)), counts)
        self._peaks = np.cumsum(counts) - counts
        self._ideal = ideal_db
        self._limit = joined("limit")
        self._sense = joined("sense")
        self._is_relative = joined("is_relative")
        self._weight = strictness * _USUAL_CASES / len(cases) * joined("weight")
        self._bound_density = joined("bound_density").astype(bool)
        self._gain_worth = GAIN_BESIDE_DENSITY if self._bound_density.any() else 1
        self._values = np.concatenate([case.values for case in cases])
        slopes = [without_common_phase(case, is_free) for case in cases]
        self._slopes = np.vstack(slopes)
        #: For each case, the fraction of power that a step scatters, as a quadratic form.
        self.scatter = np.array(
            [scatter_of(*pair, is_free) for pair in zip(cases, slopes, strict=True)]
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
            fractions = softmax(_DENSITY_SHARPNESS * excess[self._bound_density])
            of_rows[self._bound_density] = np.where(fractions > 1e-4, fractions, 0)
        return Prices(of_rows=of_rows, of_cases=self._gain_worth * softmax(_LOSS_SHARPNESS * loss))

    def field_cost(self, prices: Prices) -> float:
        """With no step, the part of the cost that comes from the fields, at these prices."""
        _, loss, excess = self._at(np.zeros(self._slopes.shape[1]))
        rows = np.flatnonzero(prices.of_rows)
        return float(prices.of_cases @ loss + prices.of_rows[rows] @ excess[rows])

    def field_gradient(self, step: Floats, prices: Prices) -> Floats:
        """Return the part of the gradient that comes from the fields, at these prices."""
        rows = np.flatnonzero(prices.of_rows)
        of_loss, of_excess, _ = self._rates(step, rows)
        return np.asarray(prices.of_cases @ of_loss + prices.of_rows[rows] @ of_excess)

    def derivatives(self, step: Floats) -> tuple[Floats, Floats]:
        """Return the gradient, and all of the curvature that cannot be negative."""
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
        """Return each row's field, each case's loss, and each row's excess."""
        fields = self._values + self._slopes @ step
        levels = 2 * _DB * np.log(np.abs(fields) + _NO_FIELD)
        peaks = levels[self._peaks]
        loss = self._ideal - peaks + _DB * np.log1p(self.scatter @ step @ step)
        excess = self._sense * (levels - self._is_relative * peaks[self._case] - self._limit)
        return fields, loss, excess

    def _rates(self, step: Floats, rows: Ints) -> tuple[Floats, Floats, Floats]:
        """Return the slopes of each case's loss, of these rows' excess, and of their phase in
        dB.
        """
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
    weighted = case.values.conj() * case.aims.fraction
    turn = (weighted @ slopes).imag / (weighted @ case.values).real
    slopes[:-1] -= 1j * np.outer(case.values[:-1], turn)
    return np.asarray(slopes)


def scatter_of(case: Case, slopes: Complexes, is_free: Mask) -> Floats:
    """Return the fraction of power that a step scatters or reflects, as a quadratic form."""
    fractions = np.r_[case.aims.fraction[:-1], 1]
    return np.asarray(
        ((slopes.conj().T * fractions) @ slopes).real + case.unseen[is_free][:, is_free]
    )


def _spread(slopes: Floats, weights: Floats) -> Floats:
    """Return the weighted covariance of some rows."""
    apart = slopes - weights @ slopes / weights.sum()
    return np.asarray((apart.T * weights) @ apart)
