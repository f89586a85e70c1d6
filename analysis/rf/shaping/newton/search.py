"""The whole search on the full wave: its stages, the verdict, and what the verdict still asks."""

from collections.abc import Callable
from dataclasses import replace

from ringfocus.analysis.rf.shaping.judge import Candidate, Judge
from ringfocus.analysis.rf.shaping.outcome import Ending, Shaping, is_better, merit
from ringfocus.analysis.rf.shaping.target import excess_db
from ringfocus.analysis.rf.shaping.watch import INTERRUPTED_REMARK, Watch
from ringfocus.core.errors import InputError
from ringfocus.geometry.antenna import Antenna, is_round

from .freedoms import Freedoms
from .problem import Problem
from .spread import spread_of
from .stages import Stage, stages_for
from .stepper import Point, Stepper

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
# A stage ends once so many steps in a row have each won less than this, in dB.
_IDLE_STEPS = 4
_IDLE_DB = 0.002
# The stages are this share of the work, if the verdict asks for no more.
_STAGES_SHARE = 0.85
# Under a time limit, so many times the first verdict's time is kept for the last and the files.
_VERDICTS_KEPT = 1.5


class NewtonSearch:
    """From the antenna `start`, for the judge's target. The result must be better than `rival`.

    `check` raises an InputError for an antenna that cannot be made.
    """

    def __init__(
        self,
        start: Antenna,
        judge: Judge,
        *,
        watch: Watch,
        check: Callable[[Antenna], object],
        holds_faces: bool = False,
        holds_head: bool = False,
    ) -> None:
        self._judge = judge
        self._watch = watch
        self._check = check
        band = judge.band
        built = judge.built(start)
        self._freedoms = Freedoms(
            built.layout,
            frequency=(band.lowest + band.highest) / 2,
            holds_faces=holds_faces,
            holds_head=holds_head,
        )
        self._stepper = Stepper(self._freedoms)
        self._stages = stages_for(
            band, built.ripple_ghz, is_round=is_round(start), is_fresh=start.design.shape is None
        )
        self._room = dict(_FIRST_ROOM)
        values, restraints = self._freedoms.repaired(self._freedoms.start, like=built.layout)
        self._start = values, self._freedoms.layout(values), restraints
        self._best: Point | None = None
        self._ending = Ending.DONE
        self._kept = 0.0

    def run(self, rival: Antenna) -> Shaping:
        """If it is interrupted, it stops and judges its best so far."""
        judge = self._judge
        began = self._watch.spent
        before = judge.thorough(rival)
        self._kept = _VERDICTS_KEPT * (self._watch.spent - began)
        self._search(self._stages, first=0, last=_STAGES_SHARE)

        verdicts: list[tuple[Candidate, Point]] = []
        obstacle = None
        while self._best:
            point = self._best
            try:
                self._check(point.layout.antenna)
            except InputError as error:
                obstacle = str(error)
                break
            verdicts.append((judge.thorough(point.layout.antenna), point))
            closing = self._closing(verdicts[-1][0]) if len(verdicts) <= _CLOSINGS else None
            if closing is None:
                break
            shares = (1 - (1 - _STAGES_SHARE) / 2**k for k in (len(verdicts) - 1, len(verdicts)))
            self._search([closing], *shares)
            if self._best.values is point.values:
                break

        better = [it for it in verdicts if is_better(it[0], before, judge.target)]
        if not better:
            return Shaping(judge.target, before, before, obstacle, ending=self._ending)
        after, point = max(better, key=lambda it: merit(it[0], judge.target))
        spread = spread_of(self._freedoms, point)
        return Shaping(judge.target, before, after, obstacle, ending=self._ending, spread=spread)

    def _search(self, stages: list[Stage], first: float, last: float) -> None:
        """These stages, which are the work between two shares of it all."""
        whole = sum(it.work for it in stages)
        done = 0.0
        try:
            for stage in stages:
                # Under a time limit each has its share of what is left.
                seconds = (self._watch.left - self._kept) * stage.work / (whole - done)
                shares = (first + (last - first) * it / whole for it in (done, done + stage.work))
                self._descend(stage, self._watch.between(*shares), seconds)
                done += stage.work
        except KeyboardInterrupt:
            self._ending = Ending.INTERRUPTED
            self._watch.tell(INTERRUPTED_REMARK)

    def _descend(self, stage: Stage, watch: Watch, seconds: float) -> None:
        deadline = watch.spent + seconds
        if seconds <= 0:
            self._ending = Ending.OUT_OF_TIME
            return
        problem = Problem(self._freedoms, self._judge, stage, self._room, self._start)
        point = problem.first
        holds_proportions = not stage.measured_at
        self._stepper.begin_stage(holds_proportions)
        idle = 0
        for done in range(stage.steps):
            if watch.spent > deadline:
                self._ending = Ending.OUT_OF_TIME
                return
            if done in stage.measured_at:
                point = problem.with_measured_slopes(point)
                self._stepper.begin_stage(holds_proportions)
            point, won = self._stepper.step(point, problem.solve, problem.cost)
            self._best = point
            self._start = point.values, point.layout, point.restraints
            watch.tell(problem.summary(point))
            watch.progress((done + 1) / stage.steps)
            idle = idle + 1 if won < _IDLE_DB else 0
            if idle == _IDLE_STEPS:
                return

    def _closing(self, verdict: Candidate) -> Stage | None:
        """The last stage again, if the verdict is a near miss. That stage then stands for it."""
        if self._ending is not Ending.DONE or self._watch.left < 2 * self._kept:
            return None
        target = self._judge.target
        if not 0 < excess_db(verdict.scores, target) < _NEAR_MISS_DB:
            return None
        stage = self._stages[-1]
        searched = [it for it in verdict.scores if it.frequency_ghz in stage.frequencies]
        for name in self._room:
            if max(it.misses(target).get(name, 0) for it in verdict.scores) > 0:
                seen = max(it.misses(target)[name] for it in searched)
                self._room[name] += max(seen, 0) + _SPARE_DB
        worst_first = sorted(verdict.scores, key=lambda it: -excess_db([it], target))
        missed = [it.frequency_ghz for it in worst_first if excess_db([it], target) > 0]
        more = [it for it in dict.fromkeys(missed) if it not in stage.frequencies]
        self._stages[-1] = replace(
            stage,
            frequencies=tuple(sorted([*stage.frequencies, *more[:_MORE_FREQUENCIES]])),
            strictness=_STRICTER * stage.strictness,
            steps=_CLOSING_STEPS,
        )
        return self._stages[-1]
