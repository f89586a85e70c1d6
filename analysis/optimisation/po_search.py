"""The search for both reflector surfaces by physical optics.

The design variables are two tables of heights. Each round runs BFGS on the model of `po_model`,
near the point where the model was last corrected, and then corrects the model by the solver. The
best rounds are evaluated thoroughly, and one is chosen.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize

from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats, Mask, dot, midpoints, unit
from ringfocus.geometry.antenna import Antenna, unshaped
from ringfocus.geometry.shaping import bending_matrix, shape_terms
from ringfocus.geometry.surface import Surface, polar_samples, rim_fraction
from ringfocus.geometry.synthesis import with_shape

from ..feeds.models import Feed
from ..physical_optics.aperture import aperture_of
from .evaluate import Candidate, Ending, Evaluator, Shaping
from .monitor import INTERRUPTED_REMARK, ProgressMonitor
from .po_model import Model, Objective, Size
from .target import excess_db, limits_of, mean_gain_db, worst_of

# The rows and columns of each reflector's table, and how many terms may tilt the apex.
_SUB = 8, 7
_DISH = 12, 8
_APEX_WAVES = 2
# In dB for the mean square move. Without it, surfaces drift where the model is insensitive.
_DRIFT = 2.5
# dB for the mean square curvature, with heights in `Variables.scale` and the rim's radius as 1.
_SUB_BENDING = 2e-4
_DISH_BENDING = 3e-5
# Moves are measured in wavelengths, or in this fraction of the long semi-axis if that is more.
_SCALE_FRACTION = 1 / 21
# A move past this many of those units costs `_MOVE_COST` dB for its mean square excess.
_FREE_MOVE = 0.75
_MOVE_COST = 300
# The same penalty for the tangent of a normal's rotation, short of what `synthesize` refuses.
_FREE_SLOPE = 0.45
_SLOPE_COST = 300
# In dB for a mean square move of one wavelength: the floor of the estimated Hessian.
_MIN_HESSIAN = 3.0

# A descent ends when a step gains less than this, in dB. Single precision hides much less.
_MIN_STEP_DB = 1e-4
_DECIMALS = 4

_ROUNDS = 16
_FIRST_STEPS = 80
_STEPS = 40
# A round asks for at most this many dB less sidelobe than the last one reached.
_FIRST_STRIDE = 6.0
_STRIDE = 2.5
# In dB for a mean square move of a wavelength from the round's start, where the correction holds.
# It grows by `_TRUST_GROWTH` each round.
_TRUST = 10.0
_TRUST_GROWTH = 1.5
_SETTLED_DB = 0.015
# A target is met with this margin, which is what a finer grid of angles may change.
_MARGIN_DB = 0.03
# Late in the search, a miss smaller than this is closed by aiming that much lower.
_NEAR_MISS_DB = 0.4
# A miss that only the thorough evaluation shows gets at most this many further rounds. Their trust
# penalty is that of round `_CLOSING_LIKE`.
_CLOSING_ROUNDS = 5
_CLOSING_LIKE = 7

# At most this many shapes are evaluated thoroughly.
_MAX_EVALUATIONS = 3
# The rounds are this fraction of the work.
_ROUNDS_FRACTION = 0.8
# Under a time limit, the last evaluation and the files take as long as so many of the first, and
# so many seconds.
_EVALUATIONS_KEPT = 3
_CLOSING_SECONDS = 4.0


@dataclass(frozen=True, kw_only=True)
class Variables:
    """The design variables: both tables of heights as one vector in mm, the subreflector's first.

    `terms` (3, point, term) samples both surfaces. `hessian` estimates that of the objective.
    """

    sizes: tuple[Size, Size]
    is_free: Mask
    scale: float
    terms: Floats
    bending: Floats
    hessian: Floats

    @property
    def max_move(self) -> float:
        return 1.6 * _FREE_MOVE * self.scale

    @cached_property
    def metric(self) -> Floats:
        """The matrix M for which h M h is the mean square move of a change h in the heights."""
        return np.asarray(self.terms[0].T @ self.terms[0] / self.terms.shape[1])

    def tables(self, heights: Floats) -> tuple[Floats, Floats]:
        sub, dish = np.split(heights, [np.prod(self.sizes[0])])
        return sub.reshape(self.sizes[0]), dish.reshape(self.sizes[1])

    def regularisation(self, heights: Floats) -> tuple[float, Floats]:
        """Return the cost of bending and of large moves, and its gradient."""
        lift, *slopes = self.terms @ heights
        far = np.sign(lift) * np.maximum(np.abs(lift) / self.scale - _FREE_MOVE, 0)
        size = np.hypot(*slopes)
        steep = np.maximum(size - _FREE_SLOPE, 0)
        cost = _MOVE_COST * np.mean(far**2) + _SLOPE_COST * np.mean(steep**2)
        pulls = _MOVE_COST * far / self.scale, *(_SLOPE_COST * steep * slopes / (size + 1e-30))
        bent = self.bending @ heights
        gradient = 2 * bent + 2 * np.tensordot(pulls, self.terms, 2) / len(lift)
        return float(cost + heights @ bent), gradient


def variables_of(antenna: Antenna, feed: Feed, wavelength: float) -> tuple[Variables, Floats]:
    """Return the variables, and the heights that best fit the antenna's present surfaces."""
    paper = unshaped(antenna)
    # A round antenna stays round, so that a lathe can turn it.
    is_round = paper.main.semi_short == paper.main.semi_long
    sub, dish = ((rows, 1 if is_round else columns) for rows, columns in (_SUB, _DISH))
    # The first row sets the slope at the centre. It would flute the apex, and point the dish.
    of_sub, of_dish = (np.arange(np.prod(size)) for size in (sub, dish))
    is_free = np.r_[(of_sub < _APEX_WAVES) | (of_sub >= sub[1]), of_dish >= dish[1]]
    scale = max(wavelength, _SCALE_FRACTION * paper.main.semi_long)
    grid = 0, midpoints(0, 1.02, 30), midpoints(0, np.pi / 2, 18)
    terms = []
    moves = []
    for base, surface, size in ((paper.sub, antenna.sub, sub), (paper.main, antenna.main, dish)):
        samples = polar_samples(base, *grid)
        terms.append(shape_terms(base, samples.point.reshape(-1, 3), *size))
        terms[-1][1:] *= samples.normal[..., 2].reshape(-1, 1) ** 2
        moves.append((polar_samples(surface, *grid).z - samples.z).ravel())
    both = np.array([block_diag(*pair) for pair in zip(*terms, strict=True)])
    start = np.zeros(len(is_free))
    start[is_free] = np.linalg.lstsq(both[0][:, is_free], np.concatenate(moves))[0]
    bent = (
        block_diag(_SUB_BENDING * bending_matrix(sub), _DISH_BENDING * bending_matrix(dish))
        / scale**2
    )
    metric = both[0].T @ both[0] / len(both[0]) / (wavelength * scale)
    bent = bent + _DRIFT * metric * wavelength / scale
    hessian = _phase_cost(paper, feed, wavelength, sub, dish) + bent + _MIN_HESSIAN * metric
    variables = Variables(
        sizes=(sub, dish),
        is_free=is_free,
        scale=scale,
        terms=both,
        bending=bent,
        hessian=2 * hessian,
    )
    return variables, start


def _phase_cost(paper: Antenna, feed: Feed, wavelength: float, sub: Size, dish: Size) -> Floats:
    """Return the loss in dB from the change of the rays' paths, as a quadratic form."""
    aperture = aperture_of(paper, feed, 30, 96)
    rays = aperture.rays
    lit = aperture.leaves & (rim_fraction(paper.main, aperture.rays.main_point) < 1)
    weight = np.abs(aperture.co_polar(feed))[lit]
    weight /= weight.sum()

    def paths(
        surface: Surface, points: Floats, normals: Floats, direction: Floats, size: Size
    ) -> Floats:
        shortening = 2 * dot(direction, normals) * normals[:, 2]
        return np.asarray(shortening[:, None] * shape_terms(surface, points, *size)[0])

    start, end = rays.sub_point[lit], rays.main_point[lit]
    change = np.c_[
        paths(paper.sub, start, rays.sub_normal[lit], unit(start), sub),
        paths(paper.main, end, rays.main_normal[lit], unit(end - start), dish),
    ]
    phase = 2 * np.pi / wavelength * (change - weight @ change)
    return np.asarray(10 / np.log(10) * phase.T @ (weight[:, None] * phase))


class QuasiNewton:
    """BFGS, preconditioned by the estimated Hessian. It keeps its updates from round to round."""

    def __init__(self, variables: Variables, objectives: Sequence[Objective]) -> None:
        self._variables = variables
        self._objectives = objectives
        free = variables.is_free
        root = np.linalg.cholesky(variables.hessian[free][:, free])
        self._axes = np.eye(len(free))[:, free] @ np.linalg.inv(root).T
        offsets = variables.terms[0] @ self._axes
        self._metric = offsets.T @ offsets / len(offsets)
        self._inverse = np.eye(len(root))

    def run(self, start: Floats, trust: float, steps: int) -> Floats:
        """Return better heights than `start`. Each mm2 of mean square move costs `trust` dB."""

        def cost(step: Floats) -> tuple[float, Floats]:
            heights = start + self._axes @ step
            value, gradient = self._variables.regularisation(heights)
            for part, part_gradient in (objective(heights) for objective in self._objectives):
                value += part / len(self._objectives)
                gradient = gradient + part_gradient / len(self._objectives)
            pull = trust * self._metric @ step
            return value + float(step @ pull), gradient @ self._axes + 2 * pull

        options: Any = {"maxiter": steps, "gtol": 1e-3, "hess_inv0": self._inverse}
        costs = [np.inf]

        def stop_if_settled(intermediate_result: Any) -> None:
            costs.append(intermediate_result.fun)
            if costs[max(len(costs) - 3, 0)] - costs[-1] < 2 * _MIN_STEP_DB:
                raise StopIteration

        first = np.zeros(len(self._inverse))
        best: Any = minimize(
            cost, first, jac=True, method="BFGS", callback=stop_if_settled, options=options
        )
        sizes, axes = np.linalg.eigh(best.hess_inv)
        inverse = (axes * np.clip(sizes, 1e-4, 1e3)) @ axes.T
        self._inverse = (inverse + inverse.T) / 2
        return np.asarray(np.round(start + self._axes @ best.x, _DECIMALS) + 0.0)


class Rounds:
    """The search from `start`, a quick evaluation. `found` has every round's result.

    `obstacle` is the reason for the first shape that could not be built.
    """

    def __init__(self, start: Candidate, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._paper = unshaped(start.antenna)
        self._wavelength = LIGHT_SPEED / evaluator.band.middle
        feed = evaluator.feed(start.antenna, evaluator.band.middle)
        self._variables, self._heights = variables_of(start.antenna, feed, self._wavelength)
        self._objectives = []
        for result, solution in zip(start.scores, start.solutions, strict=True):
            wavelength = LIGHT_SPEED / result.frequency_ghz
            limits = limits_of(self._paper, result.frequency_ghz, evaluator.target)
            model = Model(
                self._paper,
                feed=solution.feed,
                wavelength=wavelength,
                sizes=self._variables.sizes,
                directions=limits.directions,
                sub_range=self._variables.max_move / wavelength,
            )
            self._objectives.append(Objective(model, limits, evaluator.target, wavelength))
        self._descent = QuasiNewton(self._variables, self._objectives)
        self._easing = max(excess_db(start.scores, evaluator.target) - _FIRST_STRIDE, 0)
        self.found: list[Candidate] = []
        self.obstacle: str | None = None
        self._latest = start

    def search(self, monitor: ProgressMonitor, seconds_kept: float) -> Ending:
        """Go on until the target is met and the gain has settled, or the rounds are used up.

        So many seconds of any time limit are kept for the last evaluation.
        """
        target = self._evaluator.target
        best = self._latest
        round_seconds = 0.0
        for done in range(_ROUNDS):
            began = monitor.elapsed
            if monitor.remaining < seconds_kept + round_seconds:
                return Ending.OUT_OF_TIME
            excess = self._round(done)
            round_seconds = monitor.elapsed - began
            if self._latest.beats(best, target):
                best = self._latest
                monitor.keep(best.antenna.design)
            monitor.progress((done + 1) / _ROUNDS, f"round {done + 1}: {_summary(best)}")
            if excess is None:
                continue
            self._easing = min(self._easing, max(excess - _STRIDE, 0))
            if done >= _ROUNDS // 2 and -_MARGIN_DB < excess < _NEAR_MISS_DB:
                self._easing -= excess + _MARGIN_DB
            gains = [mean_gain_db(candidate.scores) for candidate in self.found[-2:]]
            if len(self.found) > 3 and excess <= -_MARGIN_DB and np.ptp(gains) < _SETTLED_DB:
                break
        return Ending.DONE

    def close(self, hidden_db: float) -> None:
        """Go on until the target is met by `hidden_db`, which the quick evaluation does not see."""
        for done in range(_CLOSING_ROUNDS):
            miss = excess_db(self._latest.scores, self._evaluator.target) + hidden_db + _MARGIN_DB
            if miss <= 0:
                return
            self._easing = min(self._easing, -hidden_db) - min(miss, _NEAR_MISS_DB) * (done > 0)
            self._round(_CLOSING_LIKE + done)

    def _round(self, done: int) -> float | None:
        """Descend, and correct the model. Return the excess, or None if the round failed."""
        for objective in self._objectives:
            objective.easing = self._easing
        trust = _TRUST * _TRUST_GROWTH**done / self._wavelength**2 if done else 0
        heights = self._descent.run(self._heights, trust, _STEPS if done else _FIRST_STEPS)
        sub, main = self._variables.tables(heights)
        try:
            antenna = with_shape(self._paper, main, sub, self._evaluator.band.middle)
        except InputError:  # too steep to be a design
            return None
        try:
            candidate = self._evaluator.quick(antenna)
        except InputError as error:
            self.obstacle = self.obstacle or str(error)
            return None
        except CheckError:  # it cannot be solved
            return None
        self.found.append(candidate)
        self._heights = heights
        self._latest = candidate
        for objective, solution, result in zip(
            self._objectives, candidate.solutions, candidate.scores, strict=True
        ):
            objective.correct(heights, solution, result, update_multipliers=done > 0)
        return excess_db(candidate.scores, self._evaluator.target)


def _summary(candidate: Candidate) -> str:
    worst = worst_of(candidate.scores)
    lobes = f", sidelobes {worst.highest_sidelobe_db:.1f} dB" if worst.highest_sidelobe_db else ""
    return f"{worst.aperture_efficiency:.1%} efficient{lobes}"


def shape(
    antenna: Antenna,
    evaluator: Evaluator,
    monitor: ProgressMonitor | None = None,
    check: Callable[[Antenna], object] = lambda antenna: None,
    baseline: Candidate | None = None,
) -> Shaping:
    """Return the antenna with the highest gain that meets the evaluator's target.

    `check` raises an InputError for an antenna that cannot be made. The result must be better than
    `baseline`, which is by default the antenna itself.
    """
    monitor = monitor or ProgressMonitor()
    target = evaluator.target
    began = monitor.elapsed
    start = evaluator.quick(antenna)
    before = baseline or evaluator.confirmed(start)
    seconds_kept = _EVALUATIONS_KEPT * (monitor.elapsed - began) + _CLOSING_SECONDS
    monitor.keep(before.antenna.design)
    rounds = Rounds(start, evaluator)
    try:
        ending = rounds.search(monitor.between(0, _ROUNDS_FRACTION), seconds_kept)
    except KeyboardInterrupt:
        ending = Ending.INTERRUPTED
        monitor.report(INTERRUPTED_REMARK)

    obstacle = None
    evaluations: list[Candidate] = []
    tried: list[Candidate] = []
    hidden_db = 0.0
    while len(evaluations) < _MAX_EVALUATIONS:
        untried = [
            candidate
            for candidate in rounds.found
            if candidate not in tried and candidate.beats(start, target)
        ]
        if not untried:
            break
        best = max(untried, key=lambda candidate: candidate.merit(target, hidden_db + _MARGIN_DB))
        tried.append(best)
        try:
            check(best.antenna)
        except InputError as error:
            obstacle = obstacle or str(error)
            continue
        evaluations.append(evaluator.confirmed(best))
        monitor.progress(
            _ROUNDS_FRACTION + (1 - _ROUNDS_FRACTION) * len(evaluations) / _MAX_EVALUATIONS
        )
        seemed, found = (
            excess_db(candidate.scores, target) for candidate in (best, evaluations[-1])
        )
        if monitor.remaining < seconds_kept:
            break
        if seemed <= 0 < found and ending is Ending.DONE:
            hidden_db = found - seemed
            rounds.close(hidden_db)
        elif evaluations[-1].beats(before, target):
            break

    better = [evaluation for evaluation in evaluations if evaluation.beats(before, target)]
    after = max(better, key=lambda candidate: candidate.merit(target), default=before)
    if after is before:
        obstacle = obstacle or rounds.obstacle
    return Shaping(target, before, after, obstacle, ending)
