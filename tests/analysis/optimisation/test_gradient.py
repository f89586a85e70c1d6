"""The adjoint gradient of each kind of design variable, beside finite differences."""

import numpy as np
import pytest
from designs import OVAL, SEALED, as_built, long, vary
from pytest import approx

from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.moments import adjoint
from ringfocus.analysis.optimisation import tolerance_analysis
from ringfocus.analysis.optimisation.constraints import PatternRows, pattern_rows
from ringfocus.analysis.optimisation.gradient import COARSE_MESH, linearised, row_values
from ringfocus.analysis.optimisation.manufacture import feasible
from ringfocus.analysis.optimisation.target import Target, licence_rules
from ringfocus.analysis.optimisation.variables import variables_of
from ringfocus.core.band import parse_band
from ringfocus.geometry.antenna import is_round, size_in_wavelengths

GHZ = 14.25


class Problem:
    """A start whose lines are bent: the mesh smooths over a kink that is only just born."""

    def __init__(self, antenna, target=None, density=COARSE_MESH, bend=True, frequency=GHZ):
        self.variables = variables_of(antenna.design, antenna.design.frequency or 12.6)
        self.frequency, self.density = frequency, density
        values = self.variables.start.copy()
        for group, size in (("outside", -0.8), ("knees", 0.8), ("bore", 0.15)) if bend else ():
            indices = self.indices(group)
            steps = np.arange(len(indices))
            values[indices] += size * (1 + (-1.0) ** steps) + 0.3 * steps * (group == "bore")
        values[self.indices("back")] += 1  # space for a face that is drawn with its errors
        self.values = feasible(self.variables, values)
        self.polarisations = {"x": ("x", "y"), "rhcp": ("rhcp", "lhcp")}[
            antenna.design.feed.polarisation or "x"
        ][: 1 if is_round(antenna) else 2]
        size = size_in_wavelengths(antenna, frequency)
        self.rows = pattern_rows(size, frequency, target or Target(-17, None), self.polarisations)
        self.cases = self.solve(self.values)

    def solve(self, values):
        arguments = self.rows, self.frequency, self.polarisations, max(self.frequency, GHZ)
        return linearised(self.variables, values, *arguments, self.density)

    def indices(self, group):
        sub, main = self.variables.faces.tables
        of_faces = {"focal": [0], "diameter": [1], "angle": [2], "main": main}
        of_faces |= {"sub": sub[:-4], "rim": sub[-1:]}
        if group in of_faces:
            return np.array(of_faces[group])
        return self.variables.of_faces.stop + np.flatnonzero(self.variables.feed.groups == group)

    def error(self, group, weights=None):
        """The Jacobian's error against a difference of whole solutions, over that difference."""
        step = np.zeros(len(self.values))
        indices = self.indices(group)
        step[indices] = np.random.default_rng(1).uniform(0.02, 0.1, len(indices))
        step[indices] = np.sort(step[indices]) if group == "bore" else step[indices]
        step *= self.variables.is_free * {"knees": -1, "outside": 6}.get(group, 1)
        weights = np.sqrt(self.rows.fraction) if weights is None else weights
        errors = []
        for old, new in zip(self.cases, self.solve(self.values + step), strict=True):
            kept = old.have_gradient & new.have_gradient
            mean = sum(case.jacobian[kept[case.have_gradient]] for case in (old, new)) / 2
            change = (weights * (new.values - old.values))[kept]
            predicted = weights[kept] * (mean @ step)
            miss = change - predicted
            if group == "mouth":  # the port moves with it, which only turns every field's phase
                turn = 1j * (weights * old.values)[kept]
                miss -= turn * np.vdot(turn, miss).real / np.vdot(turn, turn).real
            errors.append(np.linalg.norm(miss) / np.linalg.norm(change))
        return max(errors)


@pytest.fixture(scope="module")
def round_problem():
    return Problem(vary(SEALED))


@pytest.mark.parametrize(
    ("group", "allowed"),
    [
        *((group, 0.03) for group in ("focal", "diameter", "sub", "main")),
        ("bore", 0.05),
        *((group, 0.15) for group in ("angle", "knees", "outside", "foot")),
        *((group, 0.2) for group in ("rim", "back", "mouth")),
        ("lip", 0.25),
    ],
)
def test_the_gradient_is_that_of_finite_differences(round_problem, group, allowed):
    assert round_problem.error(group) < allowed


def test_so_is_that_of_the_reflection(round_problem):
    is_reflection = round_problem.rows.name == "return_loss_db"
    assert round_problem.error("sub", is_reflection) < 0.05
    assert round_problem.error("bore", is_reflection) < 0.1


def test_that_comparison_refuses_a_gradient_that_leaves_out_the_edges(monkeypatch):
    monkeypatch.setattr(adjoint, "_MISSED", 0)
    assert Problem(vary(SEALED)).error("rim") > 0.2


@pytest.mark.slow
@pytest.mark.parametrize("polarisation", ["x", "rhcp"])
def test_an_elliptic_antenna_has_the_fields_of_the_plain_solver(polarisation):
    problem = Problem(vary(SEALED, main=OVAL, feed={"polarisation": polarisation}))
    built = AsBuilt(problem.variables.layout(problem.values), GHZ)
    solutions = built.solve(built.feeds(GHZ), GHZ, COARSE_MESH)
    for case, solution in zip(problem.cases, solutions, strict=True):
        expected = row_values(solution, case.rows)[:-1]
        assert case.values[:-1] == approx(expected, abs=0.01 * abs(expected[0]))


@pytest.mark.slow
@pytest.mark.parametrize("polarisation", ["x", long("rhcp")])
def test_an_elliptic_antenna_has_a_true_gradient(polarisation):
    # The search's own mesh has too few azimuthal modes for a difference that is true to a ripple.
    problem = Problem(vary(SEALED, main=OVAL, feed={"polarisation": polarisation}), density=1)
    assert max(problem.error("sub"), problem.error("main")) < 0.08


@pytest.mark.slow
def test_the_gradient_holds_beside_the_dish_too(monkeypatch):
    def some(rows, values):
        return ~rows.is_on_cut | (np.arange(len(values)) % 16 == 0)

    monkeypatch.setattr(PatternRows, "needs_gradient", some)
    antenna = as_built("sealed-900-ku")
    target = Target(None, "eirp", rules=licence_rules(antenna, parse_band(GHZ)))
    problem = Problem(antenna, target, bend=False)
    beside = problem.rows.is_on_cut & (np.abs(np.degrees(problem.rows.theta) - 100) < 25)
    assert problem.error("knees", beside) < 0.3


def test_the_spread_is_that_of_antennas_solved_with_those_errors(round_problem):
    variables, cases = round_problem.variables, round_problem.cases
    errors = tolerance_analysis.drawn_errors(variables, GHZ, 40)
    errors[:, round_problem.indices("wall")] = 0  # a design's own wall is never rewritten
    gains, _ = tolerance_analysis.linear_changes(cases, errors)
    worst = int(np.argmin(gains))
    [moved] = round_problem.solve(round_problem.values + errors[worst])
    solved = 20 * np.log10(abs(moved.values[0] / cases[0].values[0]))
    # All that is scattered out of sight is counted as lost, so the estimate errs to the bad.
    assert solved < -0.05 and 1.35 * solved < gains[worst] < 0.9 * solved
