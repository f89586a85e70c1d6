"""One way downhill from one start, a stage at a time."""

import math
from collections.abc import Mapping

from ringfocus.analysis.rf.shaping.judge import Judge
from ringfocus.analysis.rf.shaping.watch import Watch
from ringfocus.geometry.parts.layout import Layout

from .freedoms import Freedoms
from .problem import Problem
from .stages import Stage
from .stepper import Point, Stepper

# A stage ends once so many steps in a row have each won less than this, in dB.
_IDLE_STEPS = 4
_IDLE_DB = 0.002


class NewtonDescent:
    """From this `layout`. Its `best` point so far has this `cost` in dB, in its latest stage."""

    def __init__(self, layout: Layout, judge: Judge, holds_faces: bool, holds_head: bool) -> None:
        self._judge = judge
        self.freedoms = Freedoms(
            layout,
            frequency=(judge.band.lowest + judge.band.highest) / 2,
            holds_faces=holds_faces,
            holds_head=holds_head,
        )
        self._stepper = Stepper(self.freedoms)
        values, restraints = self.freedoms.repaired(self.freedoms.start, like=layout)
        self._start = values, self.freedoms.layout(values), restraints
        self.best: Point | None = None
        self.cost = math.inf

    def run(self, stage: Stage, room: Mapping[str, float], watch: Watch, seconds: float) -> bool:
        """With `room` under each limit. Gives whether it ended within so many `seconds`."""
        if seconds <= 0:
            return False
        deadline = watch.spent + seconds
        problem = Problem(self.freedoms, self._judge, stage, room, self._start)
        point = problem.first
        holds_proportions = not stage.measured_at
        self._stepper.begin_stage(holds_proportions)
        idle = 0
        for done in range(stage.steps):
            if watch.spent > deadline:
                return False
            if done in stage.measured_at:
                point = problem.with_measured_slopes(point)
                self._stepper.begin_stage(holds_proportions)
            point, won = self._stepper.step(point, problem.solve, problem.cost)
            self.best = point
            self._start = point.values, point.layout, point.restraints
            watch.tell(problem.summary(point))
            watch.progress((done + 1) / stage.steps)
            idle = idle + 1 if won < _IDLE_DB else 0
            if idle == _IDLE_STEPS:
                break
        self.cost = problem.cost(point)(0 * point.values[self.freedoms.is_free])
        return True
