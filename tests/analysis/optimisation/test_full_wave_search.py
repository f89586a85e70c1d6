"""The full-wave search: its Jacobian, its objective, its constraints, and how it ends."""

import json
import tomllib

import numpy as np
import pytest
from designs import OVAL, SEALED, long, vary
from pytest import approx
from terminal import assert_fits_a_screen

import ringfocus
from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.feeds.horn import design_feed
from ringfocus.analysis.moments import adjoint
from ringfocus.analysis.optimisation import search
from ringfocus.analysis.optimisation.constraints import DENSITY
from ringfocus.analysis.optimisation.descent import Stage
from ringfocus.analysis.optimisation.evaluate import Evaluator
from ringfocus.analysis.optimisation.monitor import ProgressMonitor
from ringfocus.analysis.optimisation.target import Target
from ringfocus.analysis.optimisation.trust_region import Problem, Stepper, stages_for
from ringfocus.analysis.optimisation.variables import Freedoms
from ringfocus.core.band import parse_band
from ringfocus.core.far_field import JONES, OPPOSITE
from ringfocus.geometry import InputError
from ringfocus.geometry.parts.layout import lay_out, with_hub_for_horn
from ringfocus.geometry.synthesis import proportions_of, second_start

GHZ = 14.25
ROOM = dict.fromkeys(("sidelobe_db", "mask", "return_loss_db", "cross_polar_db"), 0)


def problem_of(antenna, target=None):
    """From a start whose lines are bent: the mesh smooths over a kink that is only just born."""
    layout = lay_out(antenna)
    freedoms = Freedoms(layout, GHZ)
    values = freedoms.start.copy()
    for group, size in (("outside", 0.8), ("knees", 0.8), ("bore", 0.15)):
        indices = numbers(freedoms, group)
        values[indices] += size * (1 + (-1.0) ** np.arange(len(indices))) + 0.3 * np.arange(
            len(indices)
        ) * (group == "bore")
    # Room for a face that is drawn with its errors.
    values[numbers(freedoms, "back")] += 1
    values, restraints = freedoms.repaired(values, layout)
    evaluator = Evaluator(layout=layout, band=parse_band(GHZ), target=target or Target(-17, None))
    stage = Stage(frequencies=(GHZ,), strictness=0.01, steps=1)
    start = values, freedoms.layout(values), restraints
    return freedoms, Problem(freedoms, evaluator, stage, ROOM, start)


def numbers(freedoms, group):
    sub, main = freedoms.faces.tables
    of_faces = {"proportions": np.arange(2), "sub": sub[:-4], "rim": sub[-1:], "main": main}
    if group in of_faces:
        return of_faces[group]
    return freedoms.of_faces.stop + np.flatnonzero(freedoms.head.groups == group)


def slope_error(freedoms, problem, group):
    """Against a finite difference of whole solutions, as a share, over the beam's pattern."""
    before = problem.first
    step = np.zeros(len(before.values))
    indices = numbers(freedoms, group)
    step[indices] = np.random.default_rng(1).uniform(0.02, 0.1, len(indices))
    step[indices] = np.sort(step[indices]) if group == "bore" else step[indices]
    step *= -1 if group == "knees" else 1  # the last knee is as wide as it can be
    step *= freedoms.is_free | (group == "wall")
    moved = before.values + step
    after = problem.solve(moved, freedoms.layout(moved), before.restraints)
    errors = []
    for old, new in zip(before.cases, after.cases, strict=True):
        weights = np.sqrt(old.aims.fraction)
        change = new.values - old.values
        foreseen = (old.slopes + new.slopes) @ step / 2
        errors.append(
            np.linalg.norm(weights * (change - foreseen)) / np.linalg.norm(weights * change)
        )
    return max(errors)


@pytest.fixture(scope="module")
def round_problem():
    return problem_of(vary(SEALED))


@pytest.mark.parametrize(
    ("group", "allowed"),
    [
        ("proportions", 0.03),
        ("sub", 0.03),
        ("main", 0.03),
        ("bore", 0.05),
        ("knees", 0.15),
        ("outside", 0.15),
        ("rim", 0.2),
        ("back", 0.2),
    ],
)
def test_slopes_are_those_of_finite_differences(round_problem, group, allowed):
    assert slope_error(*round_problem, group) < allowed


def test_that_comparison_refuses_slopes_that_leave_out_the_edges(monkeypatch):
    monkeypatch.setattr(adjoint, "_MISSED", 0)
    assert slope_error(*problem_of(vary(SEALED)), "rim") > 0.2


@pytest.mark.slow
@pytest.mark.parametrize("polarisation", ["x", "rhcp"])
def test_an_elliptic_antenna_has_the_fields_of_the_plain_solver(polarisation):
    _, problem = problem_of(vary(SEALED, main=OVAL, feed={"polarisation": polarisation}))
    layout = problem.first.layout
    for case in problem.first.cases:
        feed = design_feed(layout.antenna, GHZ, case.polarisation)
        [solution] = AsBuilt(layout, GHZ).solve([feed], GHZ, DENSITY)
        field = solution.sources.far_field(case.aims.theta[:-1], case.aims.phi[:-1])
        co, cross = (
            field @ JONES[it].conj() for it in (feed.polarisation, OPPOSITE[feed.polarisation])
        )
        expected = np.where(case.aims.is_cross[:-1], cross, co)
        assert case.values[:-1] == approx(expected, abs=0.01 * abs(co[0]))


@pytest.mark.slow
@pytest.mark.parametrize("polarisation", ["x", long("rhcp")])
def test_an_elliptic_antenna_has_true_slopes(polarisation, monkeypatch):
    # The search's own mesh is too coarse for a difference that is true to a fine ripple.
    monkeypatch.setattr("ringfocus.analysis.optimisation.trust_region.DENSITY", 1.0)
    freedoms, problem = problem_of(vary(SEALED, main=OVAL, feed={"polarisation": polarisation}))
    for group in ("sub", "main"):
        assert slope_error(freedoms, problem, group) < 0.08


@pytest.mark.parametrize("mask", [None, "eirp"])
def test_the_cost_has_the_gradient_that_it_claims(round_problem, mask):
    _, problem = problem_of(vary(SEALED), Target(-17, mask)) if mask else round_problem
    cost = problem.cost(problem.first)
    step, way = np.random.default_rng(2).normal(0, 0.05, (2, cost.scatter.shape[1]))
    difference = (cost(step + 1e-4 * way) - cost(step - 1e-4 * way)) / 2e-4
    assert cost.derivatives(step)[0] @ way == approx(difference, rel=1e-3)


def test_measuring_brings_the_proportions_slopes_nearer_still():
    freedoms, problem = problem_of(vary(SEALED))
    before = slope_error(freedoms, problem, "proportions")
    problem.first = problem.with_measured_slopes(problem.first)
    assert slope_error(freedoms, problem, "proportions") < before / 2


def test_steps_lower_the_cost_and_each_antenna_reads_back_from_its_file(round_problem):
    freedoms, problem = round_problem
    stepper = Stepper(freedoms)
    point = problem.first
    for _ in range(3):
        point, _ = stepper.step(point, problem.solve, problem.cost)
        design = point.layout.antenna.design
        assert ringfocus.load_design(tomllib.loads(design.to_toml())) == design
        smooth = with_hub_for_horn(ringfocus.synthesize(design), round_fits=False)
        assert smooth.cone_wall.outline == approx(point.layout.cone_wall.outline)
    assert abs(point.cases[0].values[0]) > 1.1 * abs(problem.first.cases[0].values[0])


def test_a_step_that_runs_away_does_not_end_the_search(round_problem, monkeypatch):
    freedoms, problem = round_problem
    stepper = Stepper(freedoms)
    best_step = stepper._best_step
    factors = iter([1e60])
    monkeypatch.setattr(
        stepper, "_best_step", lambda *given, **named: next(factors, 1) * best_step(*given, **named)
    )
    _, won = stepper.step(problem.first, problem.solve, problem.cost)
    assert won > 0.1


def test_values_far_outside_the_guards_are_brought_back_to_parts_that_can_be_made():
    layout = lay_out(vary(SEALED, main=OVAL))
    freedoms = Freedoms(layout, GHZ)
    for seed in range(3):
        noise = np.random.default_rng(seed).normal(0, 0.6, len(freedoms.start))
        noise[freedoms.of_faces] /= 6
        wild = freedoms.start + noise * freedoms.is_free
        assert freedoms.restraints(wild, layout).guards.max() > 0.3
        assert freedoms.layout(freedoms.repaired(wild, layout)[0]).cone_wall


def test_only_the_proportions_that_were_left_out_are_free():
    def free(**tables):
        return Freedoms(lay_out(vary(SEALED, **tables)), GHZ).is_free[:3].tolist()

    assert free() == [True, True, True]
    assert free(sub={"diameter": 90}, feed={"half_angle": 58}) == [True, False, False]
    assert free(sub={"diameter": 90, "apex_distance": 25}) == [False, False, False]


def test_only_a_round_antenna_has_a_second_start_and_it_keeps_what_was_given():
    def starts(**tables):
        design = vary(SEALED, **tables).design
        return proportions_of(design), second_start(design)

    first, second = starts()
    assert second.sub_diameter > first.sub_diameter and second.half_angle > first.half_angle
    assert starts(sub={"diameter": 90})[1].sub_diameter == 90
    assert starts(sub={"diameter": 90}, feed={"half_angle": 50})[1] is None
    assert starts(main=OVAL)[1] is None


@pytest.mark.slow
@pytest.mark.parametrize("is_second_poor", [long(True), False])
def test_a_poor_start_does_not_hold_back_the_result(monkeypatch, is_second_poor):
    """With one step a stage, the result stays near whichever start it went on from."""
    stages = [Stage(frequencies=(GHZ,), strictness=0.002, steps=1)] * 2
    monkeypatch.setattr(search, "stages_for", lambda *_, **__: stages)
    good, poor = proportions_of(vary(SEALED).design).sub_diameter, 150
    monkeypatch.setattr(
        "ringfocus.geometry.synthesis._default_sub",
        lambda design, is_large=False: poor if is_large == is_second_poor else good,
    )
    found = ringfocus.optimise(vary(SEALED)).design
    assert found.shape.sub_diameter == approx(good, rel=0.2)


@pytest.mark.parametrize("mask", ["eirp", "fcc"])
def test_a_round_antenna_meets_each_planes_limits_in_both_for_y_is_x_turned(mask):
    _, problem = problem_of(vary(SEALED), Target(None, mask))
    (case,) = problem.first.cases
    cuts = [case.aims.is_on_cut & np.isclose(case.aims.phi, it) for it in (0, np.pi / 2)]
    short, long = (
        sorted(zip(case.aims.theta[cut], case.aims.limit[cut], strict=True)) for cut in cuts
    )
    assert short == long and short


def test_stages_cover_each_band_and_never_the_gap_between():
    band = parse_band("Ku")
    stages = stages_for(band, ripple_ghz=0.5, is_round=True, is_fresh=True)
    assert all(frequency in band for stage in stages for frequency in stage.frequencies)
    assert {10.7, 12.75, 13.75, 14.5} < set(stages[-1].frequencies)
    assert np.sort(np.diff(stages[-1].frequencies))[-2] < 0.5 / 3


def test_the_spread_is_that_of_antennas_solved_with_those_errors(round_problem):
    freedoms, problem = round_problem
    point = problem.first
    errors = search.drawn_errors(freedoms, point, 40)
    errors[:, numbers(freedoms, "wall")] = 0  # a design's own wall is never rewritten
    gains, _ = search.linear_changes(point, errors)
    worst = int(np.argmin(gains))
    moved = point.values + errors[worst]
    [case] = problem.solve(moved, freedoms.layout(moved), point.restraints).cases
    solved = 20 * np.log10(abs(case.values[0] / point.cases[0].values[0]))
    # All that is scattered out of sight is counted as lost, so the estimate errs to the bad.
    assert solved < -0.05 and 1.35 * solved < gains[worst] < 0.9 * solved


def test_an_interrupted_search_keeps_its_best(tmp_path):
    lines = []

    def impatient(line):
        lines.append(line)
        if len(lines) == 2:
            raise KeyboardInterrupt

    asked = {"frequency": "14.3", "return_loss": 19}
    output = ringfocus.write_optimise(vary(SEALED), tmp_path, best_so_far=impatient, **asked)
    assert "efficient" in lines[0] and any("interrupted" in warning for warning in output.warnings)
    found = ringfocus.synthesize(ringfocus.load_design(tmp_path / "optimised.toml"))
    assert found.design.horn.outside and found.design.sub.diameter is None
    target = found.design.target
    assert (found.design.frequency, target.return_loss, target.sidelobe) == (14.3, 19, -17)
    assert found.design.support.wall == 1.5 and output.figures["gain_won_db"] > 0.5
    assert_fits_a_screen("optimise", output)


@pytest.mark.slow
def test_a_search_stops_at_its_time_limit(monkeypatch):
    steps = []
    monkeypatch.setattr(ProgressMonitor, "elapsed", property(lambda _: 10.0 * len(steps)))
    found = ringfocus.optimise(vary(SEALED), time_limit="0.25 min", best_so_far=steps.append)
    assert 1 <= len(steps) <= 3 and any("time limit" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"return_loss": 20}, "return_loss: only a search by full wave"),
        ({"mask": "eirp"}, "EIRP density is limited only at"),
        ({"time_limit": "soon"}, "time_limit"),
    ],
)
def test_limits_that_cannot_be_held_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        ringfocus.optimise(vary(frequency=18), **options)


@pytest.mark.slow
def test_a_small_sealed_antenna_reaches_its_target_and_its_datasheet_agrees(ringfocus):
    started = ringfocus(
        "init", "--size", "420", "--transmit", "14.2:14.3", "--horn", "-o", "d.toml"
    )
    assert started.exit_code == 0
    found = json.loads(ringfocus("optimise", "d.toml", "--json").stdout)
    worst = found["worst"]["after"]
    assert found["target_reached"] and worst["flange_efficiency"] > 0.72
    assert -0.5 < found["spread"]["worst_gain_db"] < 0
    sheet = json.loads(ringfocus("datasheet", "out/optimise/optimised.toml", "--json").stdout)
    band = sheet["bands"]["transmit"]
    assert band["min_efficiency"] == approx(worst["flange_efficiency"], abs=0.005)
    assert band["max_sidelobe_db"] < -16.9 and band["min_return_loss_db"] > 19.8
    shop = json.loads(ringfocus("shop", "out/optimise/optimised.toml", "--json").stdout)
    assert {"horn", "cone", "guide"} < shop["parts"].keys()


@pytest.mark.slow
@pytest.mark.long
def test_asking_for_the_eirp_density_gives_more_of_it_than_asking_for_gain():
    antenna = vary(SEALED, main={"long_axis": 420, "short_axis": 420})
    densities = []
    for mask in (None, "eirp"):
        found = ringfocus.synthesize(ringfocus.optimise(antenna, mask=mask).design)
        band = next(iter(ringfocus.datasheet(found).bands.values()))
        densities.append(band.eirp_density["conventional_ku"].density_dbw)
    assert densities[1] > densities[0] + 0.5
