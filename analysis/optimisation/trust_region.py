"""Damped Newton steps in a trust region, in stages from few frequencies and loose limits to many.

A heavy penalty on a poor start finds a poor local minimum. So does a search at too few frequencies,
which exploits the ripple. Frequencies are in GHz.

The part of the Hessian that linearised fields miss is estimated from step to step, as in Dennis,
Gay and Welsch (1981), "An adaptive nonlinear least-squares algorithm".
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import linalg

from ringfocus.core.band import Band
from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.far_field import JONES, OPPOSITE
from ringfocus.core.vectors import Complexes, Floats, Mask, midpoints
from ringfocus.core.workers import run_jobs
from ringfocus.geometry.antenna import is_round, size_in_wavelengths
from ringfocus.geometry.parts.layout import Layout

from ..as_built import AsBuilt
from ..feeds.horn import design_feed, polarisations_of
from .evaluate import Evaluator
from .objective import Aims, Case, Cost, aims_of, cases_at
from .variables import PROPORTIONS, BoundarySpeeds, Freedoms, Restraints

#: That of the mesh on which the steps are taken.
DENSITY = 0.6

# Each stage's frequencies for each period of the ripple. Over a wide band an elliptic antenna has
# fewer, for its solutions take ten times as long.
_PER_RIPPLE = 1.6, 2.3, 3.3
_FEW_PER_RIPPLE = 0.7, 1.3, 2.3
# And each stage's most steps, of which it has fewer too.
_STEPS = 26, 20, 14
_FEW_STEPS = 20, 14, 10

# A step's squared length is the fraction of power that it scatters, plus this times its own square
# in units.
_BY_UNITS = 0.003
# A number that is held counts this much in its place.
_HELD = 1e4
# The longest step that is trusted at first, and the shortest that is still worth a solution.
_FIRST_REACH = 0.4
_MIN_REACH = 0.01
# What a step won, over what it promised, and the next reach in its lengths if it is at least that.
_REACHES = ((0.6, 1.7), (0.2, 1.0), (0.0, 0.7), (-np.inf, 0.45))
# The damping, in dB for a squared length, is raised from its least until the step is within reach.
_MIN_DAMPING = 0.01
_FIRST_DAMPING = 0.3
_MORE_DAMPING = 1.8
# Where the learnt curvature outweighs the damping, the cost has no floor and a step runs away. One
# of so many reaches has done so, and its length then says nothing of the damping that is needed.
_RUNAWAY = 100
# The learnt curvature fades by this each step. It may cancel at most this fraction of the gain's.
_FADING = 0.85
_MAX_CANCELLED = 0.7
# A lesson is ignored if it is this nearly at right angles to its step.
_MIN_COSINE = 0.03
_SOFTEST = 1e-5
# The step is itself found by at most so many Newton steps, and to this many dB.
_INNER_STEPS = 45
_INNER_HALVINGS = 24
_INNER_DB = 2e-5
# The slopes are a little wrong at sharp edges. That bias is learnt from steps that scatter less
# than the first share, and are longer than the second in units. It fades by the third each step.
_SHORT_STEP = 0.006
_MIN_STEP = 0.2
_BIAS_FADING = 0.95

# Along an envelope, a direction gets slopes if it is within this many dB of mattering.
_NEARLY_DB = 5.0
# The proportions' slopes are measured over this step, in the freedoms' unit.
_MEASURING_STEP = 0.1


@dataclass(frozen=True, kw_only=True)
class Stage:
    """At most so many `steps`.

    `strictness` is the dB for a squared dB of excess. If it `is_corrected`, its fields are first
    brought into line with those of the usual mesh. The proportions' slopes are measured before each
    of the steps in `measured_at`. With none, the proportions are held.
    """

    frequencies: tuple[float, ...]
    strictness: float
    steps: int
    is_corrected: bool = False
    measured_at: tuple[int, ...] = ()

    @property
    def work(self) -> float:
        """In solutions at a density of 1."""
        return len(self.frequencies) * (
            (self.steps + 1 + 3 * len(self.measured_at)) * DENSITY**2 + self.is_corrected
        )


def stages_for(band: Band, ripple_ghz: float, *, is_round: bool, is_fresh: bool) -> list[Stage]:
    """Return an antenna that is not fresh was shaped before, and has only the last."""

    def sampled(per_ripple: float, to_ends: bool) -> tuple[float, ...]:
        found: list[float] = []
        for low, high in band.spans:
            count = math.ceil((high - low) / ripple_ghz * per_ripple)
            if to_ends:
                found += np.linspace(low, high, count + 1).tolist()
            else:
                found += midpoints(low, high, max(count, 1)).tolist()
        return tuple(sorted({round(frequency, 6) for frequency in found}))

    is_costly = band.is_wide and not is_round
    rough, near, fine = _FEW_PER_RIPPLE if is_costly else _PER_RIPPLE
    first, second, last = _FEW_STEPS if is_costly else _STEPS
    stages = [
        Stage(
            frequencies=sampled(rough, to_ends=False),
            strictness=0.002,
            steps=first,
            measured_at=(6, 15),
        ),
        Stage(
            frequencies=sampled(near, to_ends=True), strictness=0.02, steps=second, measured_at=(0,)
        ),
        Stage(
            frequencies=sampled(fine, to_ends=True), strictness=0.12, steps=last, is_corrected=True
        ),
    ]
    return stages if is_fresh else stages[-1:]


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
        while self._reach > _MIN_REACH:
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
        """Return the best step within reach, and its length."""
        lengths = np.diag(self._by_units) / self._freedoms.unit**2
        lengths += cost.scatter.mean(axis=0)
        self._damping = max(self._damping / _MORE_DAMPING**2, _MIN_DAMPING)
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
        """Return the least of the cost plus a quadratic form, starting from this `step`."""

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
            better = next(
                ((trial, found) for trial in trials if (found := damped(trial)) < value), None
            )
            if better is None:
                break
            step, value = better
            if -gradient @ move < _INNER_DB:
                break
        return step

    def _learn(self, step: Floats, before: Cost, after: Cost) -> None:
        """A symmetric update of rank one, from how the gradient differed from that foreseen."""
        prices = after.prices(0 * step)
        slopes = [model.field_gradient(0 * step, prices) for model in (before, after)]
        change = after.field_cost(prices) - before.field_cost(prices)
        unexplained = change - step @ (np.mean(slopes, axis=0) + self._bias)
        # On a long step the slopes at its ends do not tell the change.
        trust = 1 / (1 + (before.scatter.mean(axis=0) @ step @ step / _SHORT_STEP) ** 2)
        length = step @ step + (_MIN_STEP * self._freedoms.unit) ** 2
        self._bias = _BIAS_FADING * self._bias + trust * unexplained * step / length
        stiffness = after.gain_curvature(prices)
        stiffness += _SOFTEST * np.eye(len(step)) / self._freedoms.unit**2
        learnt = _FADING * self._learnt
        miss = slopes[1] - before.field_gradient(step, prices)
        miss -= learnt @ step
        lengths = (miss @ linalg.solve(stiffness, miss)) * (step @ stiffness @ step)
        if abs(miss @ step) > _MIN_COSINE * np.sqrt(lengths):
            learnt += np.outer(miss, miss) / (miss @ step)
        sizes, axes = linalg.eigh(learnt, stiffness)
        pulled = stiffness @ axes
        self._learnt = (pulled * np.maximum(sizes, -_MAX_CANCELLED)) @ pulled.T


class Problem:
    """For a `stage`, with `room` under each limit. `first` is its point at the given values."""

    def __init__(
        self,
        freedoms: Freedoms,
        evaluator: Evaluator,
        stage: Stage,
        room: Mapping[str, float],
        start: tuple[Floats, Layout, Restraints],
    ) -> None:
        self._freedoms = freedoms
        self._stage = stage
        self._highest = evaluator.band.highest
        layout = start[1]
        antenna = layout.antenna
        has_rods = bool(layout.support and layout.support.rods)
        # A round antenna's other polarisations are all made from x.
        is_alike = is_round(antenna) and not has_rods
        self._polarisations = ("x",) if is_alike else polarisations_of(antenna.design)
        sizes = {
            frequency: size_in_wavelengths(antenna, frequency) for frequency in stage.frequencies
        }
        self._aims = {
            frequency: aims_of(size, frequency, evaluator.target, room, stands_for_y=is_alike)
            for frequency, size in sizes.items()
        }
        ideal = [10 * math.log10(4 * np.pi**2 * math.prod(size)) for size in sizes.values()]
        self._ideal_db = np.repeat(ideal, len(self._polarisations))
        self._wanted: dict[float, Mask] = {
            frequency: ~aims.is_on_cut[:-1] for frequency, aims in self._aims.items()
        }
        self._defects: list[Complexes] = []
        self._slope_defects: list[Complexes] = []

        point = self.solve(*start)
        if evaluator.target.mask:  # only now is it known which directions matter
            point = self.solve(*start)
        if stage.is_corrected or has_rods:
            truths = self._true_values(layout)
            self._defects = [a - b.values for a, b in zip(truths, point.cases, strict=True)]
            pairs = zip(point.cases, truths, strict=True)
            point = replace(point, cases=[replace(case, values=true) for case, true in pairs])
        self.first = point

    def solve(self, values: Floats, layout: Layout, restraints: Restraints) -> Point:
        built = self._built(layout)
        speeds = BoundarySpeeds(self._freedoms, values, layout)

        def at(frequency: float) -> partial[list[Case]]:
            return partial(
                cases_at,
                built,
                speeds,
                frequency=frequency,
                polarisations=self._polarisations,
                aims=self._aims[frequency],
                wanted=self._wanted[frequency],
                density=DENSITY,
                tables=self._freedoms.faces.tables,
            )

        cases = [case for each in run_jobs([*map(at, self._stage.frequencies)]) for case in each]
        cases = self._corrected(cases)
        self._note_what_matters(cases)
        return Point(values=values, layout=layout, restraints=restraints, cases=cases)

    def with_measured_slopes(self, point: Point) -> Point:
        """Return the same point, with the proportions' slopes made true by a solution for each.

        A proportion moves a whole face, which turns the phase of every field. An error of 2% in
        that turn outweighs the true slope of a level. The error changes slowly, so later points
        keep it.
        """
        step = _MEASURING_STEP * self._freedoms.unit
        defects = [np.zeros(case.slopes.shape, complex) for case in point.cases]
        for k in np.flatnonzero(self._freedoms.is_free[: len(PROPORTIONS)]):
            values = point.values + step * (np.arange(len(point.values)) == k)
            try:
                moved = self.solve(values, self._freedoms.layout(values), point.restraints)
            except InputError:
                continue
            for defect, old, new in zip(defects, point.cases, moved.cases, strict=True):
                foreseen = (old.slopes[:, k] + new.slopes[:, k]) / 2
                has_slopes = (old.slopes[:, k] != 0) & (new.slopes[:, k] != 0)
                defect[:, k] = has_slopes * ((new.values - old.values) / step - foreseen)
        earlier = self._slope_defects or [0 * defect for defect in defects]
        self._slope_defects = [a + b for a, b in zip(earlier, defects, strict=True)]
        pairs = zip(point.cases, defects, strict=True)
        return replace(
            point, cases=[replace(case, slopes=case.slopes + more) for case, more in pairs]
        )

    def cost(self, point: Point) -> Cost:
        return Cost(
            point.cases,
            point.restraints,
            self._freedoms.is_free,
            ideal_db=self._ideal_db,
            strictness=self._stage.strictness,
        )

    def summary(self, point: Point) -> str:
        """Its worst figures, at this stage's frequencies."""
        peaks = np.array([abs(case.values[0]) ** 2 for case in point.cases])
        efficiency = (peaks / 10 ** (self._ideal_db / 10)).min()
        lobes = np.concatenate([case.levels[case.aims.is_sidelobe] for case in point.cases])
        sidelobes = f", sidelobes {lobes.max():.1f} dB" if lobes.size else ""
        return_loss = -max(case.levels[-1] for case in point.cases)
        return f"{efficiency:.1%} efficient{sidelobes}, return loss {return_loss:.1f} dB"

    def _built(self, layout: Layout) -> AsBuilt:
        built = AsBuilt(layout, highest=self._highest)
        _ = built.section  # made once, before the cores share the work
        return built

    def _corrected(self, cases: Sequence[Case]) -> list[Case]:
        found = list(cases)
        for k, defect in enumerate(self._defects):
            found[k] = replace(found[k], values=found[k].values + defect)
        for k, defect in enumerate(self._slope_defects):
            found[k] = replace(found[k], slopes=found[k].slopes + defect)
        return found

    def _true_values(self, layout: Layout) -> list[Complexes]:
        """Return each case's, as `pattern` would solve it: on the usual mesh, and with any
        struts.
        """
        built = self._built(layout)

        jobs = [
            partial(_solved_values, built, frequency, self._polarisations, self._aims[frequency])
            for frequency in self._stage.frequencies
        ]
        return [values for each in run_jobs(jobs) for values in each]

    def _note_what_matters(self, cases: Sequence[Case]) -> None:
        def excess(case: Case) -> Floats:
            return np.asarray(case.levels - case.aims.limit)

        of_density = [excess(case)[case.aims.bound_density] for case in cases]
        worst = np.concatenate(of_density).max(initial=-np.inf)
        for frequency, aims in self._aims.items():
            highest = np.max(
                [excess(case) for case in cases if case.frequency == frequency], axis=0
            )
            self._wanted[frequency] = _matters(aims, highest, worst_density=worst)[:-1]


def _matters(aims: Aims, excess: Floats, worst_density: float) -> Mask:
    level = np.where(aims.bound_density, worst_density, 0)
    return np.asarray(~aims.is_on_cut | (excess > level - _NEARLY_DB))


def _solved_values(
    built: AsBuilt, frequency: float, polarisations: Sequence[str], aims: Aims
) -> list[Complexes]:
    feeds = [design_feed(built.antenna, frequency, polarisation) for polarisation in polarisations]
    found = []
    for solution in built.solve(feeds, frequency):
        name = solution.feed.polarisation
        field = solution.sources.far_field(aims.theta[:-1], aims.phi[:-1])
        co, cross = (field @ JONES[component].conj() for component in (name, OPPOSITE[name]))
        found.append(np.r_[np.where(aims.is_cross[:-1], cross, co), solution.reflection])
    return found
