"""The full-wave search: its stages from each start, its final evaluation, and its tolerance
analysis.

That analysis draws errors at random within the drawings' tolerances, and takes their effect from
the linearised fields. The errors keep both planes of symmetry: the alignment limits cover those
that do not.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import decibels
from ringfocus.core.vectors import Floats
from ringfocus.geometry.antenna import Antenna, is_round
from ringfocus.geometry.design import with_changes
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.feed.horn import BORE_ZONE
from ringfocus.geometry.parts.joints import WALL_TOLERANCE
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.synthesis import Proportions, second_start, shape_table, synthesize

from ..tolerances import surface_limits
from .evaluate import (
    INTERRUPTED_REMARK,
    Candidate,
    Ending,
    Evaluator,
    ProgressMonitor,
    Shaping,
    ToleranceAnalysis,
    is_better,
    merit,
)
from .objective import scatter_of, without_common_phase
from .target import excess_db
from .trust_region import Point, Problem, Stage, Stepper, stages_for
from .variables import Freedoms

# A stage ends once so many steps in a row have each won less than this, in dB.
_IDLE_STEPS = 4
_IDLE_DB = 0.002

_DRAWS = 500
# The mouth's height under the cap is the sum of so many turned lengths.
_LENGTHS_IN_HEIGHT = 3

# A penalty is always passed a little, so each limit is aimed at with this room at first, in dB.
_FIRST_ROOM = {"sidelobe_db": 0.4, "mask": 0.4, "return_loss_db": 0.6, "cross_polar_db": 0.6}
# A miss of less than the first, in dB, is closed: by more room, with the second to spare, and by
# so many more of the frequencies at which it shows.
_NEAR_MISS_DB = 1.5
_SPARE_DB = 0.1
_MORE_FREQUENCIES = 4
# That is tried so often, in so many steps, each time this much more strictly.
_CLOSINGS = 2
_CLOSING_STEPS = 5
_STRICTER = 1.3
# A second start is tried only if so many times the first one's time is left.
_TIME_FOR_SECOND = 2.5
# The rows and columns of the smallest table of heights.
_FLAT_TABLE = 3, 1
# The stages are this fraction of the work, if the verdict asks for no more.
_STAGES_FRACTION = 0.85
# Under a time limit, so many times the first verdict's time is kept for the last and the files.
_VERDICTS_KEPT = 1.5


class NewtonDescent:
    """From this `layout`. Its `best` point so far has this `cost` in dB, in its latest stage."""

    def __init__(
        self, layout: Layout, evaluator: Evaluator, holds_faces: bool, holds_head: bool
    ) -> None:
        self._evaluator = evaluator
        self.freedoms = Freedoms(
            layout,
            frequency=(evaluator.band.lowest + evaluator.band.highest) / 2,
            holds_faces=holds_faces,
            holds_head=holds_head,
        )
        self._stepper = Stepper(self.freedoms)
        values, restraints = self.freedoms.repaired(self.freedoms.start, like=layout)
        self._start = values, self.freedoms.layout(values), restraints
        self.best: Point | None = None
        self.cost = math.inf

    def run(
        self, stage: Stage, room: Mapping[str, float], monitor: ProgressMonitor, seconds: float
    ) -> bool:
        """With `room` under each limit. Gives whether it ended within so many `seconds`."""
        if seconds <= 0:
            return False
        deadline = monitor.elapsed + seconds
        problem = Problem(self.freedoms, self._evaluator, stage, room, self._start)
        point = problem.first
        holds_proportions = not stage.measured_at
        self._stepper.begin_stage(holds_proportions)
        idle = 0
        for done in range(stage.steps):
            if monitor.elapsed > deadline:
                return False
            if done in stage.measured_at:
                point = problem.with_measured_slopes(point)
                self._stepper.begin_stage(holds_proportions)
            point, won = self._stepper.step(point, problem.solve, problem.cost)
            self.best = point
            self._start = point.values, point.layout, point.restraints
            monitor.report(problem.summary(point))
            monitor.progress((done + 1) / stage.steps)
            idle = idle + 1 if won < _IDLE_DB else 0
            if idle == _IDLE_STEPS:
                break
        self.cost = problem.cost(point)(0 * point.values[self.freedoms.is_free])
        return True


def spread_of(freedoms: Freedoms, point: Point) -> ToleranceAnalysis:
    gains, lobes = linear_changes(point, drawn_errors(freedoms, point, _DRAWS))
    has_lobes = np.isfinite(lobes).all()
    return ToleranceAnalysis(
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
    frequency = highest_frequency(design) or max(case.frequency for case in point.cases)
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


class NewtonSearch:
    """From the antenna `start`, for the judge's target. The result must be better than `baseline`.

    `check` raises an InputError for an antenna that cannot be made.
    """

    def __init__(
        self,
        start: Antenna,
        evaluator: Evaluator,
        *,
        monitor: ProgressMonitor,
        check: Callable[[Antenna], object],
        holds_faces: bool = False,
        holds_head: bool = False,
    ) -> None:
        self._evaluator = evaluator
        self._monitor = monitor
        self._check = check
        self._descent_from = partial(
            NewtonDescent, evaluator=evaluator, holds_faces=holds_faces, holds_head=holds_head
        )
        built = evaluator.built(start)
        self._descent = self._descent_from(built.layout)
        self._start = start
        self._other = None if holds_faces or holds_head else second_start(start.design)
        self._stages = stages_for(
            evaluator.band,
            built.ripple_ghz,
            is_round=is_round(start),
            is_fresh=start.design.shape is None,
        )
        self._room = dict(_FIRST_ROOM)
        self._ending = Ending.DONE
        self._kept = 0.0

    def run(self, baseline: Antenna) -> Shaping:
        """If it is interrupted, it stops and judges its best so far."""
        evaluator = self._evaluator
        began = self._monitor.elapsed
        before = evaluator.thorough(baseline)
        self._kept = _VERDICTS_KEPT * (self._monitor.elapsed - began)
        with self._until_interrupted():
            self._search(self._monitor.between(0, _STAGES_FRACTION))

        verdicts, obstacle = self._judge_and_close()
        better = [
            verdict for verdict in verdicts if is_better(verdict[0], before, evaluator.target)
        ]
        if not better:
            return Shaping(evaluator.target, before, before, obstacle, ending=self._ending)
        after, point = max(better, key=lambda pair: merit(pair[0], evaluator.target))
        spread = spread_of(self._descent.freedoms, point)
        return Shaping(
            evaluator.target, before, after, obstacle, ending=self._ending, spread=spread
        )

    @contextmanager
    def _until_interrupted(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            self._ending = Ending.INTERRUPTED
            self._monitor.report(INTERRUPTED_REMARK)

    def _search(self, monitor: ProgressMonitor) -> None:
        """All stages but the last from each start, and then the last from the better."""
        *early, last = self._stages
        starts = 2 if self._other else 1
        early_work = sum(stage.work for stage in early)
        fraction = early_work / (starts * early_work + last.work)

        began = monitor.elapsed
        self._descend(self._descent, early, monitor.between(0, fraction), work_after=last.work)
        needed = _TIME_FOR_SECOND * (monitor.elapsed - began) + self._kept
        if self._other and self._ending is Ending.DONE and monitor.remaining > needed:
            self._try_start(self._other, monitor.between(fraction, 2 * fraction))
        self._descend(self._descent, [last], monitor.between(starts * fraction, 1))

    def _try_start(self, proportions: Proportions, monitor: ProgressMonitor) -> None:
        """The early stages from these proportions. The search goes on from there if they win."""
        *early, last = self._stages
        aside = replace(monitor, report=lambda line: monitor.report(f"second start: {line}"))
        with suppress(InputError):  # its parts may not fit
            antenna = _with_papers_faces(self._start, proportions, self._evaluator.band.middle)
            built = self._evaluator.built(antenna)
            if built.section is None:
                return
            descent = self._descent_from(built.layout)
            self._descend(descent, early, aside, work_after=last.work)
            if self._ending is Ending.DONE and descent.cost < self._descent.cost:
                self._descent = descent

    def _judge_and_close(self) -> tuple[list[tuple[Candidate, Point]], str | None]:
        """Judge the best point, and search on while it is a near miss.

        Gives each verdict with its point, and the cause if the last point cannot be made.
        """
        verdicts: list[tuple[Candidate, Point]] = []
        done = _STAGES_FRACTION
        while point := self._descent.best:
            try:
                self._check(point.layout.antenna)
            except InputError as error:
                return verdicts, str(error)
            verdict = self._evaluator.thorough(point.layout.antenna)
            verdicts.append((verdict, point))
            closing = self._closing(verdict) if len(verdicts) <= _CLOSINGS else None
            if closing is None:
                break
            halfway = (done + 1) / 2
            with self._until_interrupted():
                self._descend(self._descent, [closing], self._monitor.between(done, halfway))
            done = halfway
            if self._descent.best.values is point.values:
                break
        return verdicts, None

    def _descend(
        self,
        descent: NewtonDescent,
        stages: Sequence[Stage],
        monitor: ProgressMonitor,
        work_after: float = 0,
    ) -> None:
        """Under a time limit each stage has its fraction of what is left, by its work."""
        whole = sum(stage.work for stage in stages)
        done = 0.0
        for stage in stages:
            seconds = (monitor.remaining - self._kept) * stage.work / (whole - done + work_after)
            part = monitor.between(done / whole, (done + stage.work) / whole)
            if not descent.run(stage, self._room, part, seconds):
                self._ending = Ending.OUT_OF_TIME
            done += stage.work

    def _closing(self, verdict: Candidate) -> Stage | None:
        """Return the last stage again, if the verdict is a near miss.

        That stage then stands for it.
        """
        if self._ending is not Ending.DONE or self._monitor.remaining < 2 * self._kept:
            return None
        target = self._evaluator.target
        if not 0 < excess_db(verdict.scores, target) < _NEAR_MISS_DB:
            return None
        stage = self._stages[-1]
        searched = [score for score in verdict.scores if score.frequency_ghz in stage.frequencies]
        for name in self._room:
            if max(score.misses(target).get(name, 0) for score in verdict.scores) > 0:
                seen = max(score.misses(target)[name] for score in searched)
                self._room[name] += max(seen, 0) + _SPARE_DB
        worst_first = sorted(verdict.scores, key=lambda score: -excess_db([score], target))
        missed = [score.frequency_ghz for score in worst_first if excess_db([score], target) > 0]
        more = [fromkey for fromkey in dict.fromkeys(missed) if fromkey not in stage.frequencies]
        self._stages[-1] = replace(
            stage,
            frequencies=tuple(sorted([*stage.frequencies, *more[:_MORE_FREQUENCIES]])),
            strictness=_STRICTER * stage.strictness,
            steps=_CLOSING_STEPS,
        )
        return self._stages[-1]


def _with_papers_faces(start: Antenna, proportions: Proportions, frequency: float) -> Antenna:
    """Of other `proportions`. They go in the shape's table, and so stay free."""
    flat = np.zeros(_FLAT_TABLE)
    shape = shape_table(start.design, proportions, main=flat, sub=flat, frequency=frequency)
    return synthesize(with_changes(start.design, {"shape": shape}))
