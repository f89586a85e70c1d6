"""The trust-region iteration of the full-wave search, from one start and over one stage.

docs/optimiser.md states the whole problem. The steps are taken on a coarse mesh. A stage that has
an evaluation of its start adds the difference from that to every later point: defect correction.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.vectors import Complexes, Floats
from ringfocus.core.workers import run_solvers
from ringfocus.geometry.antenna import is_round, size_in_wavelengths
from ringfocus.geometry.design import Design

from ..feeds.horn import polarisations_of
from .constraints import DENSITY, pattern_rows
from .evaluate import GAIN_TARGETS, Candidate, miss_weight
from .gradient import Case, between, linearised, row_values
from .manufacture import PartModel, feasible, part_model, projected
from .objective import GAIN, GainLimits, LocalModel, Penalty
from .target import Target, worst_misses
from .trust_region import TrustRegion
from .variables import DesignVariables

# In dB: each limit's first shift, the margin that is aimed at, and how far a shift moves in a step.
_FIRST_SHIFT = 0.35
_MARGIN = 0.06
_GAIN_MARGIN = 0.03
# The coarse mesh's error in these changes most within a stage, so they have a wider margin.
_WIDER_MARGINS = {"cross_polar_db": 0.3, "return_loss_db": 0.3}
# A point counts as meeting a limit if it has this fraction of that margin.
_NEEDED_MARGIN = 0.6
_MAX_SHIFT_CHANGE = 0.2
_MAX_SHIFT = 2.0
# A dB of gain is this many times dearer, so its shifts are so much smaller.
_GAIN_SCALE = 0.1
# The fraction of the way to its aim that a shift is moved in one step.
_SHIFT_RATE = 0.7
_SHIFTED = "sidelobe_db", "mask", "return_loss_db", "cross_polar_db", "cross_polar_in_beam_db"
# In dB: a first guess at what the surfaces' errors and the waveguide lose, which no field holds.
_OTHER_LOSSES = 0.12
# A step that did less well than this fraction of its prediction is also tried at these fractions of
# its length, by interpolation, which takes no solution.
_GOOD_RATIO = 0.7
_SHORTER = 0.3, 0.45, 0.6, 0.8
# The mesh changes in jumps, which move the merit by about this many dB. The gradient has no such
# noise, so within it a step is believed. Otherwise a search stalls, with every step refused.
_NOISE_DB = 0.025
# A stage has settled when its last so many steps together won too little.
_SETTLING_STEPS = 2


@dataclass(frozen=True, kw_only=True)
class Stage:
    """At most so many `steps` at these `frequencies`, until they win under `settled_db` each.

    `weight` and `sharpness` are those of the `Penalty`, and `radius` is the first trust radius.
    """

    frequencies: tuple[float, ...]
    steps: int
    settled_db: float
    weight: float
    sharpness: float
    radius: float


@dataclass(frozen=True, kw_only=True)
class Point:
    """Some `values` of the variables, with their `cases` and the local `model` that these give."""

    values: Floats
    cases: list[Case]
    parts: PartModel
    model: LocalModel


class Descent:
    """The iteration from the start of these `variables`, in a band that ends at `highest`.

    `point` is where it stands, and `best` the point that is best by the search's one measure.
    With `truth`, which is an evaluation of the start, the coarse mesh is corrected. The shifts go
    on from those of any `previous` stage.
    """

    def __init__(
        self,
        variables: DesignVariables,
        target: Target,
        stage: Stage,
        *,
        highest: float,
        truth: Candidate | None = None,
        previous: "Descent | None" = None,
    ) -> None:
        self.variables = variables
        self.stage = stage
        self._target = target
        self._highest = highest
        self._truth = truth
        layout = variables.first
        antenna = layout.antenna
        # On a round antenna, y is x turned.
        self._polarisations = polarisations_of(antenna.design)
        if is_round(antenna) and not (layout.support and layout.support.rods):
            self._polarisations = ("x",) if "x" in self._polarisations else self._polarisations
        sizes = [size_in_wavelengths(antenna, frequency) for frequency in stage.frequencies]
        self._rows = [
            pattern_rows(size, frequency, target, self._polarisations)
            for size, frequency in zip(sizes, stage.frequencies, strict=True)
        ]
        ideal = [10 * math.log10(4 * np.pi**2 * math.prod(size)) for size in sizes]
        self._ideal = np.repeat(ideal, len(self._polarisations))
        max_loss = -10 * math.log10(target.efficiency) if target.efficiency else np.inf
        self._limits = GainLimits(
            ideal=self._ideal + _OTHER_LOSSES, max_loss=0 * self._ideal + max_loss
        )
        self._defects: list[Complexes] = []
        # By how much the evaluation's finer grid of angles finds each constraint worse.
        self._gaps = dict.fromkeys(_SHIFTED, 0.0)
        self._shifts = dict.fromkeys(_SHIFTED, _FIRST_SHIFT) | {GAIN: _GAIN_SCALE * _FIRST_SHIFT}
        self._shifts |= {name: _FIRST_SHIFT + margin for name, margin in _WIDER_MARGINS.items()}
        if previous:  # each row's weight goes inversely with the number of frequencies
            ratio = len(stage.frequencies) / len(previous.stage.frequencies)
            self._shifts = {name: ratio * shift for name, shift in previous._shifts.items()}
        self.region = TrustRegion(int(variables.is_free.sum()), variables.unit, stage.radius)
        self._wins: list[float] = []
        # The values of each earlier best, in case the best cannot be made. A whole point is large.
        self._fallbacks: list[Floats] = []
        self._trial: Floats = variables.start if truth else feasible(variables, variables.start)
        self._penalty: Penalty | None = None
        self.point: Point | None = None
        self.best: Point | None = None
        #: Why the last step gave no antenna, if it gave none.
        self.obstacle: str | None = None

    @property
    def steps_taken(self) -> int:
        return len(self._wins)

    @property
    def is_done(self) -> bool:
        if self.point is None:
            return self.obstacle is not None
        latest = self._wins[-_SETTLING_STEPS:]
        is_settled = (
            len(latest) == _SETTLING_STEPS and sum(latest) < len(latest) * self.stage.settled_db
        )
        if is_settled and self._truth and self.best:  # the shifts may yet close a near miss
            is_settled = (
                not 0 < max(self._misses(self.best, _NEEDED_MARGIN).values()) < _FIRST_SHIFT
            )
        return is_settled or self.steps_taken >= self.stage.steps

    @property
    def standing(self) -> float:
        """The merit function at the best point, negated, by which descents of one stage compare."""
        assert self.best
        return -self.best.model.merit(self.best.model.no_step, self._uncapped())

    @property
    def objective_db(self) -> float:
        """The objective at the best point, at this stage's frequencies."""
        assert self.best
        return _objective_db(self.best)

    def design(self) -> Design:
        """Return the design at the best point."""
        assert self.best
        return self.variables.antenna(self.best.values).design

    def designs(self) -> Iterator[Design]:
        """Yield the design at the best point, and then at each that was the best before it."""
        yield self.design()
        for values in reversed(self._fallbacks):
            yield self.variables.antenna(values).design

    def jobs(self) -> list[partial[Any]]:
        """Choose the next point to try, and return the jobs that solve it, the longest first."""
        variables = self.variables
        if point := self.point:
            self._penalty = point.model.capped(self._uncapped())
            values = point.values.copy()
            values[variables.is_free] += self.region.step(point.model, self._penalty)
            self._trial = projected(variables, values, near=point.parts)
        solvers = [
            partial(
                linearised,
                variables,
                self._trial,
                rows,
                frequency,
                self._polarisations,
                self._highest,
            )
            for frequency, rows in zip(self.stage.frequencies, self._rows, strict=True)
        ]
        jobs: list[partial[Any]] = [*reversed(solvers), partial(part_model, variables, self._trial)]
        return [partial(_unless_refused, job) for job in jobs]

    def receive(self, results: Sequence[Any]) -> None:
        """Take the results of `jobs`, and move to their point if it is better."""
        self.obstacle = next((result for result in results if isinstance(result, str)), None)
        if self.obstacle:
            self.region.shrink()
            self._wins.append(self.stage.settled_db)
            return
        *solved, parts = results
        trial = self._point([case for cases in reversed(solved) for case in cases], parts)
        if self.point is None:
            self.point = self.best = trial
            if self._truth:
                self._calibrate_gaps()
            return
        assert self._penalty and self.best
        step = (trial.values - self.point.values)[self.variables.is_free]
        predicted = max(self.region.learn(step, self.point.model, trial.model, self._penalty), 0)
        won = self._merit(self.point) - self._merit(trial)
        ratio = (won + _NOISE_DB) / (predicted + _NOISE_DB / 2)
        fraction = 1.0
        if ratio < _GOOD_RATIO:
            shorter = {part: self._between(self.point, trial, part) for part in _SHORTER}
            fraction, trial = min(
                [(1.0, trial), *shorter.items()], key=lambda pair: self._merit(pair[1])
            )
            won = self._merit(self.point) - self._merit(trial)
        else:
            won = max(won, min(predicted, won + _NOISE_DB))
        self.region.resize(step, self.point.model, ratio, fraction)

        # A start that breaks a constraint on the parts must be left, whatever that costs.
        is_accepted = won > 0 or self.point.parts.constraints.max() > 1
        self._wins.append(won if is_accepted else 0)
        if is_accepted:
            self.point = trial
            self._move_shifts()
        else:
            self.region.shrink()
        is_best = is_accepted
        if self._truth:
            # After a step that lost, the mesh may have jumped, and then interpolation is misled.
            is_best = self.steps_taken == 1 or (
                ratio > 0 and self.measure(trial) > self.measure(self.best)
            )
        if is_best:
            self._fallbacks.append(self.best.values)
            self.best = trial

    def measure(self, point: Point) -> float:
        """Return what `Candidate.merit` would find for a point, at this stage's frequencies."""
        return _objective_db(point) - sum(
            miss_weight(self._target, name == GAIN) * max(miss, 0)
            for name, miss in self._misses(point, _NEEDED_MARGIN).items()
        )

    def summary(self) -> str:
        """Return the best point's worst figures, at this stage's frequencies."""
        assert self.best
        figures = self.best.model.figures()
        texts = [f"{-figures[DENSITY]:.1f} dBW"] if DENSITY in figures else []
        texts.append(f"{10 ** (-figures['loss'] / 10):.1%} efficient")
        if "sidelobe_db" in figures:
            texts.append(
                f"sidelobes {figures['sidelobe_db'] + (self._target.sidelobe_db or 0):.1f} dB"
            )
        reflection = max(abs(case.values[-1]) for case in self.best.cases)
        return ", ".join([*texts, f"return loss {-20 * math.log10(reflection):.1f} dB"])

    def _merit(self, point: Point) -> float:
        assert self._penalty
        return point.model.merit(point.model.no_step, self._penalty)

    def _between(self, first: Point, last: Point, fraction: float) -> Point:
        """Return the point at this fraction of the way from one to another, by interpolation."""
        step = last.values - first.values
        cases = [
            between(*pair, step, fraction) for pair in zip(first.cases, last.cases, strict=True)
        ]
        parts = last.parts.moved((fraction - 1) * step[self.variables.is_free])
        model = LocalModel(cases, parts, self.variables.is_free, self._limits)
        return Point(values=first.values + fraction * step, cases=cases, parts=parts, model=model)

    def _uncapped(self) -> Penalty:
        return Penalty(
            weight=self.stage.weight,
            max_multipliers={
                name: miss_weight(self._target, name == GAIN) for name in self._shifts
            },
            sharpness=self.stage.sharpness,
            shifts=self._shifts,
        )

    def _misses(self, point: Point, margins: float) -> dict[str, float]:
        """Return the miss that an evaluation would find in each limit, with so many `margins`."""
        figures = point.model.figures()
        found = {
            name: figures[name] + gap + margins * _WIDER_MARGINS.get(name, _MARGIN)
            for name, gap in self._gaps.items()
            if name in figures
        }
        return found | {GAIN: figures[GAIN] + margins * _GAIN_MARGIN}

    def _move_shifts(self) -> None:
        """Update the shifts, as the method of multipliers does, so that each limit is just met."""
        assert self.point
        if self._truth is None:
            return
        for name, miss in self._misses(self.point, margins=1).items():
            scale = _GAIN_SCALE if name == GAIN else 1
            change = np.clip(_SHIFT_RATE * miss / scale, -_MAX_SHIFT_CHANGE, _MAX_SHIFT_CHANGE)
            self._shifts[name] = scale * float(
                np.clip(self._shifts[name] / scale + change, 0, _MAX_SHIFT)
            )

    def _point(self, cases: list[Case], parts: PartModel) -> Point:
        if self._truth and not self._defects:
            self._calibrate(self._truth, cases)
        if self._defects:
            pairs = zip(cases, self._defects, strict=True)
            cases = [replace(case, values=case.values + defect) for case, defect in pairs]
        model = LocalModel(cases, parts, self.variables.is_free, self._limits)
        return Point(values=self._trial, cases=cases, parts=parts, model=model)

    def _calibrate(self, truth: Candidate, cases: Sequence[Case]) -> None:
        """Find each case's defect, and the gain that meets the limits on efficiency and G/T."""
        ideal = []
        max_loss = []
        for case in cases:
            score, solution = truth.case(case.frequency, case.polarisation)
            values = row_values(solution, case.rows)
            self._defects.append(values - case.values)
            assert score.flange_efficiency
            loss = -10 * math.log10(score.flange_efficiency)
            ideal.append(20 * math.log10(abs(values[0])) + loss)
            # The noise temperature is taken not to change within a stage.
            misses = worst_misses(
                [
                    one
                    for one in truth.scores
                    if one.frequency_ghz == case.frequency
                    and (len(self._polarisations) == 1 or one is score)
                ],
                self._target,
            )
            max_loss.append(loss - max(misses.get(name, -np.inf) for name in GAIN_TARGETS))
        self._limits = GainLimits(ideal=np.array(ideal), max_loss=np.array(max_loss))

    def _calibrate_gaps(self) -> None:
        assert self._truth and self.point
        scores = [one for one in self._truth.scores if one.frequency_ghz in self.stage.frequencies]
        found = worst_misses(scores, self._target)
        figures = self.point.model.figures()
        self._gaps |= {
            name: float(np.clip(found[name] - figures[name], 0, _FIRST_SHIFT))
            for name in _SHIFTED
            if name in figures and name in found
        }
        self._move_shifts()


def _objective_db(point: Point) -> float:
    figures = point.model.figures()
    return -figures.get(DENSITY, figures["loss"])


def advance(descents: Sequence[Descent]) -> None:
    """Take one step of each descent. All their jobs go to the workers together."""
    jobs = [descent.jobs() for descent in descents]
    results = iter(run_solvers([job for own in jobs for job in own]))
    for descent, own in zip(descents, jobs, strict=True):
        descent.receive([next(results) for _ in own])


def _unless_refused(job: Callable[[], Any]) -> Any:
    """Return a job's result, or as text the reason why its antenna cannot be built or solved."""
    try:
        return job()
    except (InputError, CheckError) as error:
        return str(error)
