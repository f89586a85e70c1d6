"""The full-wave search: its starts, its stages and their frequencies, and its use of time.

docs/optimiser.md states the whole problem. Rough stages, with few frequencies and light penalties,
bring a poor start near a minimum. Each fine stage then starts from an evaluation, and ends in one.
Frequencies are in GHz.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.vectors import midpoints
from ringfocus.geometry.antenna import Antenna, is_round
from ringfocus.geometry.design import Design, with_changes
from ringfocus.geometry.synthesis import proportions_of, second_start, synthesize

from .descent import Descent, Stage, advance
from .evaluate import GAIN_TARGETS, Candidate, Ending, Evaluator, Shaping
from .monitor import INTERRUPTED_REMARK, ProgressMonitor
from .target import EIRP, EIRP_G_OVER_T_LOSS_DB, Score, Target, worst_misses, worst_of
from .tolerance_analysis import tolerance_analysis
from .variables import Scope, variables_of
from .warm_start import finished, with_flat_shape, without_shape

# The trust radius at the start of a rough stage, of the first fine one, and of a later one, which
# must not disturb the frequencies that it leaves out.
_RADII = 0.4, 0.15, 0.05
# A heavy penalty on a poor start finds a poor local minimum, so each stage's is heavier.
_FIRST = Stage(
    frequencies=(), steps=9, settled_db=0.06, weight=0.002, sharpness=1.5, radius=_RADII[0]
)
_SECOND = Stage(
    frequencies=(), steps=11, settled_db=0.025, weight=0.04, sharpness=2.5, radius=_RADII[0]
)
_FINE = Stage(frequencies=(), steps=7, settled_db=0.03, weight=0.2, sharpness=5, radius=_RADII[1])
# The EIRP density takes so many times the steps, and settles at so many times the dB.
_DENSITY_STEPS = 2
_DENSITY_SETTLED = 2
# A round antenna's steps are cheap, so its fine stages take more of them, and settle later.
_ROUND_STEPS = 2
_ROUND_SETTLED_DB = 0.004
# The frequencies of the first and of the second stage, for each period of the ripple. A search at
# too few learns to use the ripple, so a fine stage takes all those of the evaluation. Under a time
# limit it takes the most of these others that leave it time for so many steps.
_PER_RIPPLE = 0.7, 1.4
_FINE_PER_RIPPLE = 2.3, 1.4, 0.7
_FEWEST_STEPS = 4
# A step at one frequency takes about this fraction of the time of its evaluation.
_STEP_COST = 0.5
# A later fine stage takes those at which the objective or a constraint is this near to active, in
# dB of gain and in dB of a level.
_ACTIVE_GAIN_DB = 0.2
_ACTIVE_LEVEL_DB = 0.4
# There are at most so many fine stages. One more follows only if a target is missed, or if the
# frequencies left out cost the objective this many dB.
_MAX_FINE_STAGES = 4
_LEFT_OUT_DB = 0.08
# A start under this efficiency needs the first stage, and one that misses by this many dB the
# second.
_POOR_EFFICIENCY = 0.45
_FAR_MISS_DB = 2.5
# The sidelobe level of the design for gain, whose G/T is the reference of a search for density.
_REFERENCE_SIDELOBE_DB = -15.0
# A start is chosen at so many frequencies, and in at most this fraction of any time limit.
_CHOICE_FREQUENCIES = 5
_CHOICE_FRACTION = 0.1
# The first and the second stage take these fractions of the work and of the time that is left.
_FIRST_FRACTION = 0.2
_SECOND_FRACTION = 0.35
# Under a time limit the last evaluation takes at most this fraction, and is allowed so many times
# its estimate. The patterns and the files take as long as so many frequencies, and so many seconds.
_EVALUATION_FRACTION = 0.4
_CAUTION = 1.15
_CLOSING_FREQUENCIES = 5
_CLOSING_SECONDS = 5.0
# A warm search goes on to a cold one if so many times its own time is left.
_COLD_OVER_WARM = 4
# Under a long time limit, further starts scale the subreflector and add to the feed angle.
_OTHER_PROPORTIONS = (0.88, -4.0), (1.12, 3.0)
# The best design so far is handed on at most once in so many seconds.
_KEEPING_SECONDS = 3.0


class FullWaveSearch:
    """The search for the `evaluator`'s target. `check` refuses an antenna that cannot be made."""

    def __init__(
        self,
        evaluator: Evaluator,
        *,
        scope: Scope,
        monitor: ProgressMonitor,
        check: Callable[[Antenna], object],
    ) -> None:
        self._evaluator = evaluator
        self._scope = scope
        self._monitor = monitor
        self._check = check
        self._grid = evaluator.all_frequencies()
        self._centre = round((evaluator.band.lowest + evaluator.band.highest) / 2, 9)
        self._ending = Ending.DONE
        self._obstacle: str | None = None
        self._results: list[tuple[Candidate, Descent | None]] = []
        # The descent whose best point has not been evaluated yet.
        self._pending: Descent | None = None
        self._seconds_per_frequency = 0.0
        self._kept_at = -math.inf
        self._stages_begun = 0

    @property
    def _target(self) -> Target:
        return self._evaluator.target

    def run(self, starts: Sequence[Antenna], baseline: Antenna | None = None) -> Shaping:
        """Search from the best of the `starts`. The result must beat that, or any `baseline`."""
        for_gain = replace(self._evaluator, target=Target(self._target.sidelobe_db, None))
        start = for_gain.likeliest(
            starts, _CHOICE_FREQUENCIES, seconds=_CHOICE_FRACTION * self._monitor.remaining
        )
        before = self._first_evaluation(baseline or start)
        self._keep(before.antenna.design)
        try:
            began = self._monitor.elapsed
            known = before if before.antenna is start else None
            if known is None and start.design.shape:
                self._keep(start.design)
                known = self._evaluator.quick(start)
            self._search_from(start, known, self._monitor)
            self._try_more_starts(start, seconds=self._monitor.elapsed - began)
        except KeyboardInterrupt:
            self._ending = Ending.INTERRUPTED
            self._monitor.report(INTERRUPTED_REMARK)
        if self._pending:
            self._evaluate(self._pending)
        if not self._results and start is not before.antenna and start.design.shape:
            self._add_result(start.design, None)

        target = self._target
        after, descent = max(
            self._results, key=lambda pair: pair[0].merit(target), default=(None, None)
        )
        # More frequencies can only make the input worse, so they are needed only if it is winning.
        if not (after and after.beats(before, target)):
            before = self._evaluator.extended(before, self._grid if self._has_time(0) else [])
        if not (after and after.beats(before, target)):
            return Shaping(target, before, before, self._obstacle, self._ending)
        spread = None
        if descent and descent.best:
            spread = tolerance_analysis(descent.variables, descent.best.cases)
        return Shaping(target, before, after, None, self._ending, spread)

    def _first_evaluation(self, antenna: Antenna) -> Candidate:
        """Evaluate the input, and thin the last evaluation's frequencies to fit any time limit."""
        band = self._evaluator.band
        began = self._monitor.elapsed
        found = self._evaluator.at(antenna, [band.middle])
        self._seconds_per_frequency = self._monitor.elapsed - began
        self._keep(antenna.design)
        affordable = (
            _EVALUATION_FRACTION * self._monitor.remaining / max(self._seconds_per_frequency, 1e-3)
        )
        if affordable > 2 * len(band.frequencies) > 2:
            began = self._monitor.elapsed
            found = self._evaluator.extended(found, band.frequencies)
            self._seconds_per_frequency = (self._monitor.elapsed - began) / (
                len(band.frequencies) - 1
            )
        affordable = (
            _EVALUATION_FRACTION * self._monitor.remaining / max(self._seconds_per_frequency, 1e-3)
        )
        if affordable < len(self._grid):
            others = [frequency for frequency in self._grid if frequency not in found.frequencies]
            count = max(int(affordable) - len(found.frequencies), 0)
            picked = [others[k] for k in np.linspace(0, len(others) - 1, count).round().astype(int)]
            self._grid = sorted({*found.frequencies, *picked})
        return found

    def _search_from(
        self, start: Antenna, known: Candidate | None, monitor: ProgressMonitor
    ) -> None:
        """Take the stages that this start needs. `known` is any evaluation of it."""
        design = start.design
        is_cold = known is None or design.shape is None
        is_poor = is_cold or bool(
            known and worst_of(known.scores).aperture_efficiency < _POOR_EFFICIENCY
        )
        lacks_reference = self._target.mask == EIRP and self._target.g_over_t_db_k is None
        is_far = is_poor or bool(
            known and max(worst_misses(known.scores, self._target).values()) > _FAR_MISS_DB
        )
        for_gain = self._target
        if self._target.mask == EIRP:
            for_gain = replace(
                for_gain,
                sidelobe_db=_REFERENCE_SIDELOBE_DB,
                mask=None,
                rules=(),
                efficiency=None,
                g_over_t_db_k=None,
            )

        done = 0.0

        def rough(designs: list[Design], stage: Stage, target: Target, fraction: float) -> Design:
            nonlocal done
            part = monitor.between(done, done + fraction * (1 - done))
            done += fraction * (1 - done)
            return self._rough_stage(designs, stage, target, part, fraction)

        if is_poor:
            first = replace(_FIRST, frequencies=self._sampled(_PER_RIPPLE[0], to_ends=False))
            design = rough([design, *self._second_starts(design)], first, for_gain, _FIRST_FRACTION)
        second = replace(_SECOND, frequencies=self._sampled(_PER_RIPPLE[1]))
        if is_poor or (is_far and self._target.mask != EIRP):
            design = rough([design], second, for_gain, _SECOND_FRACTION)
        if lacks_reference:
            known = self._evaluated_at(
                design,
                [one for one in second.frequencies if self._target.needs_g_over_t(one)],
                known,
            )
            self._set_reference(known)
        if self._target.mask == EIRP and (is_far or lacks_reference):
            design = rough([design], second, self._target, _SECOND_FRACTION)
        self._fine_stages(design, known, monitor.between(done, 1))

    def _rough_stage(
        self,
        designs: Sequence[Design],
        stage: Stage,
        target: Target,
        monitor: ProgressMonitor,
        fraction: float,
    ) -> Design:
        """Descend from each design, in this `fraction` of the spare time. Return the best end."""
        descents = [self._descent(design, stage, target, truth=None) for design in designs]
        self._descend(descents, monitor, seconds=fraction * self._spare_seconds)
        ended = [descent for descent in descents if descent.best]
        return _leader(ended).design() if ended else designs[0]

    def _fine_stages(
        self, design: Design, known: Candidate | None, monitor: ProgressMonitor
    ) -> None:
        """Descend on the corrected mesh and evaluate, until the evaluation has nothing to add."""
        choices = [tuple(self._grid), *map(self._sampled, _FINE_PER_RIPPLE)]
        cost = 1 + _STEP_COST * (_FEWEST_STEPS + 1)
        frequencies = next(
            (each for each in choices if self._has_time(cost * len(each))), choices[-1]
        )
        stage = _FINE
        descent = None
        done = 0.0
        for _ in range(_MAX_FINE_STAGES):
            has_all = (
                known and known.antenna.design == design and {*frequencies} <= {*known.frequencies}
            )
            if not self._has_time((1 if has_all else 2) * len(frequencies)):
                self._ending = Ending.OUT_OF_TIME
                return
            try:
                if not (known and known.antenna.design == design):
                    design = finished(design, self._centre, self._scope)
                known = self._evaluated_at(design, frequencies, known)
                descent = self._descent(
                    design, replace(stage, frequencies=frequencies), self._target, known, descent
                )
            except InputError as error:  # its seats do not fit at their round diameters
                self._obstacle = str(error)
                return
            self._descend(
                [descent], monitor.between(done, done + 0.6 * (1 - done)), self._spare_seconds
            )
            done += 0.8 * (1 - done)
            if descent is not self._pending or not (found := self._evaluate(descent)):
                return
            monitor.progress(done)

            if self._ending is not Ending.DONE or not self._is_worth_more(found, descent):
                return
            frequencies = _active_frequencies(found, self._target)
            stage = replace(_FINE, steps=_FINE.steps // 2 + 1, radius=_RADII[2])
            design, known = found.antenna.design, found

    def _is_worth_more(self, found: Candidate, descent: Descent) -> bool:
        """Return whether another fine stage may gain enough to pay for its evaluation."""
        target = self._target
        *earlier, _ = (candidate.merit(target) for candidate, _ in self._results)
        if max(worst_misses(found.scores, target).values()) > 0:
            return len(earlier) < 2 or found.merit(target) > earlier[-1]
        left_out = descent.objective_db - found.objective_db
        is_unsettled = target.mask == EIRP and descent.steps_taken == descent.stage.steps
        return (
            left_out > _LEFT_OUT_DB * (_DENSITY_SETTLED if target.mask == EIRP else 1)
            or is_unsettled
        )

    def _descent(
        self,
        design: Design,
        stage: Stage,
        target: Target,
        truth: Candidate | None,
        previous: Descent | None = None,
    ) -> Descent:
        band = self._evaluator.band
        if target.mask == EIRP:
            stage = replace(
                stage,
                steps=_DENSITY_STEPS * stage.steps,
                settled_db=_DENSITY_SETTLED * stage.settled_db,
            )
        elif truth and is_round(truth.antenna):
            stage = replace(stage, steps=_ROUND_STEPS * stage.steps, settled_db=_ROUND_SETTLED_DB)
        variables = variables_of(design, self._centre, self._scope, truth is not None)
        return Descent(
            variables, target, stage, highest=band.highest, truth=truth, previous=previous
        )

    def _descend(
        self, descents: Sequence[Descent], monitor: ProgressMonitor, seconds: float
    ) -> None:
        """Step until every descent is done, or until another step would take too long."""
        self._stages_begun += 1
        deadline = monitor.elapsed + seconds
        step_seconds = len(descents[0].stage.frequencies) * self._seconds_per_frequency * _STEP_COST
        while going := [descent for descent in descents if not descent.is_done]:
            began = monitor.elapsed
            if began + step_seconds > deadline:
                self._ending = Ending.OUT_OF_TIME
                break
            advance(going)
            step_seconds = monitor.elapsed - began
            self._obstacle = going[0].obstacle
            if moved := [descent for descent in descents if descent.best and descent.steps_taken]:
                leader = self._pending = _leader(moved)
                if not self._results and monitor.elapsed > self._kept_at + _KEEPING_SECONDS:
                    self._keep(leader.design())
                done = going[0].steps_taken / leader.stage.steps
                monitor.progress(done, f"stage {self._stages_begun}: {leader.summary()}")

    def _evaluate(self, descent: Descent) -> Candidate | None:
        """Evaluate a descent's best point thoroughly, or the latest before it that can be made."""
        found = next(
            filter(None, (self._add_result(one, descent) for one in descent.designs())), None
        )
        self._pending = None
        return found

    def _add_result(self, design: Design, descent: Descent | None) -> Candidate | None:
        try:
            if not (descent and descent.variables.holds_seats):
                design = finished(design, self._centre, self._scope)
            antenna = synthesize(design)
            self._check(antenna)
            if not self._results:
                self._keep(antenna.design)
            found = self._evaluator.at(antenna, self._grid)
        except InputError as error:
            self._obstacle = str(error)
            return None
        self._results.append((found, descent))
        best = max(
            (candidate for candidate, _ in self._results), key=lambda one: one.merit(self._target)
        )
        self._keep(best.antenna.design)
        return found

    def _evaluated_at(
        self, design: Design, frequencies: Sequence[float], known: Candidate | None
    ) -> Candidate:
        if known and known.antenna.design == design:
            return self._evaluator.extended(known, frequencies)
        return self._evaluator.at(synthesize(design), frequencies)

    def _set_reference(self, for_gain: Candidate) -> None:
        """Set the limit on G/T from that of the design for gain, if the antenna receives."""
        if (reference := worst_of(for_gain.scores).g_over_t_db_k) is not None:
            limit = math.ceil(100 * (reference - EIRP_G_OVER_T_LOSS_DB)) / 100
            target = replace(self._target, g_over_t_db_k=limit)
            self._evaluator = replace(self._evaluator, target=target)

    def _second_starts(self, design: Design) -> list[Design]:
        """Return a second start for a round antenna, whose first stage is quick."""
        proportions = second_start(design) if self._scope is Scope.ALL else None
        if proportions is None:
            return []
        with contextlib.suppress(InputError):  # its parts may not fit
            other = with_flat_shape(design, proportions, self._evaluator.band.middle)
            if self._evaluator.built(synthesize(other)).section:
                return [other]
        return []

    def _try_more_starts(self, start: Antenna, seconds: float) -> None:
        """Use what is left of a time limit on searches from scratch. The first took `seconds`."""
        if math.isinf(self._monitor.limit) or self._scope is not Scope.ALL or not start.design.horn:
            return
        plain = without_shape(start.design)
        default = proportions_of(plain)
        designs = [plain] if start.design.shape else []
        for factor, degrees in _OTHER_PROPORTIONS:
            other = replace(
                default,
                sub_diameter=round(factor * default.sub_diameter, 1),
                half_angle=default.half_angle + degrees,
            )
            designs.append(with_flat_shape(plain, other, self._evaluator.band.middle))
        needed = seconds * (_COLD_OVER_WARM if start.design.shape else 1)
        for design in designs:
            if self._ending is not Ending.DONE or self._spare_seconds < needed:
                break
            with contextlib.suppress(
                InputError
            ):  # the design gives that proportion, or it does not fit
                self._search_from(synthesize(design), None, self._monitor.between(1, 1))
            # The first search was whole, whatever became of this one.
            self._ending = Ending.DONE

    def _sampled(self, per_ripple: float, to_ends: bool = True) -> tuple[float, ...]:
        """Return so many frequencies for each ripple, but no more than the evaluation has."""
        found: list[float] = []
        ends = sorted(end for rule in self._target.rules for span in rule.spans for end in span)
        for low, high in self._evaluator.band.spans:
            cuts = [low, *(end for end in ends if to_ends and low < end < high), high]
            for first, last in itertools.pairwise(cuts):
                count = math.ceil((last - first) / self._evaluator.ripple_ghz * per_ripple)
                spread = (
                    np.linspace(first, last, count + 1)
                    if to_ends
                    else midpoints(first, last, max(count, 1))
                )
                found += spread.round(6).tolist()
        return tuple(sorted({*found}) if len({*found}) < len(self._grid) else self._grid)

    @property
    def _spare_seconds(self) -> float:
        """The time that is left, less what the last evaluation and the files need."""
        frequencies = _CAUTION * len(self._grid) + _CLOSING_FREQUENCIES
        return (
            self._monitor.remaining - frequencies * self._seconds_per_frequency - _CLOSING_SECONDS
        )

    def _has_time(self, frequencies: float) -> bool:
        return self._spare_seconds >= frequencies * self._seconds_per_frequency

    def _keep(self, design: Design) -> None:
        """Hand on the best design so far, with any limit on G/T that the search has set."""
        if design.target and self._target.g_over_t_db_k is not None:
            design = with_changes(design, {"target.g_over_t": self._target.g_over_t_db_k})
        self._monitor.keep(design)
        self._kept_at = self._monitor.elapsed


def _leader(descents: Sequence[Descent]) -> Descent:
    return max(descents, key=lambda descent: descent.standing)


def _active_frequencies(found: Candidate, target: Target) -> tuple[float, ...]:
    """Return the frequencies at which the objective or some constraint is nearly at its worst."""
    worst = worst_misses(found.scores, target)

    def is_active(score: Score) -> bool:
        if score.eirp_density_dbw is not None:
            return True
        if target.mask != EIRP and score.flange_efficiency:
            above_worst = 10 * math.log10(score.flange_efficiency) - found.objective_db
            if above_worst < _ACTIVE_GAIN_DB:
                return True
        return any(
            miss
            > min(worst[name], 0) - (_ACTIVE_GAIN_DB if name in GAIN_TARGETS else _ACTIVE_LEVEL_DB)
            for name, miss in score.misses(target).items()
            if worst[name] > -_ACTIVE_LEVEL_DB
        )

    return tuple(sorted({score.frequency_ghz for score in found.scores if is_active(score)}))
