"""The full-wave search: its merit function, its constraints, its starts, and how it ends."""

import json
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from designs import OVAL, SEALED, as_built, preset, vary
from pytest import approx
from terminal import assert_fits_a_screen

import ringfocus
from ringfocus.analysis.machining import _finishing
from ringfocus.analysis.optimisation.constraints import DENSITY, pattern_rows
from ringfocus.analysis.optimisation.descent import Descent, Stage, advance
from ringfocus.analysis.optimisation.evaluate import Candidate, Evaluator
from ringfocus.analysis.optimisation.manufacture import feasible, part_model
from ringfocus.analysis.optimisation.monitor import ProgressMonitor
from ringfocus.analysis.optimisation.objective import GAIN, Penalty
from ringfocus.analysis.optimisation.target import Score, Target, licence_rules, worst_of
from ringfocus.analysis.optimisation.variables import variables_of
from ringfocus.analysis.optimisation.warm_start import carried_over, needs_carrying, without_shape
from ringfocus.core.band import parse_band
from ringfocus.geometry import InputError
from ringfocus.geometry.parts.layout import lay_out, parts_of, with_hub_for_horn
from ringfocus.geometry.synthesis import proportions_of, second_start

GHZ = 14.25
STAGE = Stage(frequencies=(GHZ,), steps=3, settled_db=0, weight=0.01, sharpness=3, radius=0.4)


def licence_target(antenna):
    return Target(None, "eirp", efficiency=0.58, rules=licence_rules(antenna, parse_band(GHZ)))


def started(target):
    variables = variables_of(vary(SEALED).design, GHZ)
    descent = Descent(variables, target, STAGE, highest=GHZ)
    advance([descent])
    return descent


@pytest.mark.parametrize("is_for_licence", [False, True])
def test_the_merit_has_the_gradient_that_it_claims(is_for_licence):
    model = started(
        licence_target(vary(SEALED)) if is_for_licence else Target(-17, None)
    ).point.model
    shifts = {"sidelobe_db": 0.3, "return_loss_db": 0.3, GAIN: 0.03}
    penalty = Penalty(weight=0.01, max_multipliers={}, sharpness=3, shifts=shifts)
    step, way = np.random.default_rng(2).normal(0, 0.05, (2, len(model.no_step)))
    ahead, behind = (model.merit(step + side * way, penalty) for side in (1e-4, -1e-4))
    assert model.derivatives(step, penalty)[0] @ way == approx((ahead - behind) / 2e-4, rel=2e-3)


def test_a_target_out_of_reach_costs_no_more_gain_than_it_is_worth():
    model = started(Target(-40, None)).point.model
    names = "sidelobe_db", "return_loss_db", "cross_polar_db"
    penalty = model.capped(
        Penalty(
            weight=1,
            max_multipliers=dict.fromkeys(names, 1),
            sharpness=3,
            shifts=dict.fromkeys(names, 0),
        )
    )
    assert 1 <= model.multipliers(model.no_step, penalty).of_rows.sum() + 1e-6 <= 3.001


def test_steps_raise_the_gain_and_each_antenna_reads_back_from_its_file():
    descent = started(Target(-17, None))
    first = descent.point.model.figures()
    while not descent.is_done:
        advance([descent])
        design = descent.design()
        assert ringfocus.load_design(tomllib.loads(design.to_toml())) == design
        smooth = with_hub_for_horn(ringfocus.synthesize(design), round_fits=False)
        assert smooth.cone_wall.outline == approx(
            descent.variables.layout(descent.best.values).cone_wall.outline
        )
    last = descent.point.model.figures()
    assert last["loss"] < first["loss"] - 0.2 and last["sidelobe_db"] < first["sidelobe_db"] - 1


def slightest_taper(antenna):
    """The least angle in degrees between the axis and any side that is no cylinder."""
    layout = lay_out(antenna)
    lines = layout.horn.flare, layout.horn.outside, layout.cone_wall.inside
    run, rise = np.abs(np.vstack([np.diff(line, axis=0) for line in lines])).T
    return np.degrees(np.arctan2(run, rise))[run > 1e-6].min()


def ball_mill(antenna):
    """The diameter that the shop is told to finish the subreflector with."""
    [sub] = (part for part in parts_of(lay_out(antenna), 0.01) if part.name == "sub")
    return _finishing("sub", sub.reflector, antenna.design.shop, rms_limit=0.1).ball_diameter_mm


@pytest.mark.parametrize(
    "name", ["ku-900-sealed", "ku-900-terminal", "ka-450-sealed", "ka-450-terminal"]
)
def test_the_presets_have_no_slight_taper_and_take_a_large_enough_ball(name):
    antenna = preset(name)
    assert slightest_taper(antenna) > 1
    assert ball_mill(antenna) >= (2 if name.startswith("ku") else 1)


def test_those_checks_refuse_an_older_design():
    older = as_built("sealed-900-ku")
    assert slightest_taper(older) < 0.2 and ball_mill(older) < 1.5


def test_values_far_outside_the_constraints_are_brought_back_to_parts_that_can_be_made():
    variables = variables_of(vary(SEALED, main=OVAL).design, GHZ)
    for seed in range(2):
        noise = np.random.default_rng(seed).normal(0, 0.6, len(variables.start))
        noise[variables.of_faces] /= 6
        wild = variables.start + noise * variables.is_free
        assert part_model(variables, wild).constraints.max() > 0.3
        assert variables.layout(feasible(variables, wild)).cone_wall


def test_only_the_proportions_that_were_left_out_are_free():
    def free(**tables):
        return variables_of(vary(SEALED, **tables).design, GHZ).is_free[:3].tolist()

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


@pytest.mark.parametrize("mask", ["eirp", "fcc"])
def test_a_round_antenna_meets_each_planes_limits_in_both_for_y_is_x_turned(mask):
    target = replace(licence_target(vary(SEALED)), mask=mask)
    rows = pattern_rows((8, 8), GHZ, target if mask == "eirp" else Target(None, mask), ("x",))
    cuts = [rows.is_on_cut & np.isclose(rows.phi, phi) for phi in (0, np.pi / 2)]
    short, long = (sorted(zip(rows.theta[cut], rows.limit[cut], strict=True)) for cut in cuts)
    assert short == long and short


def test_a_small_dish_is_held_to_conventional_ku_all_the_way_round():
    antenna = vary(SEALED)
    target = Target(None, "eirp", rules=licence_rules(antenna, parse_band("Ku")))
    assert [rule.name for rule in target.rules] == ["conventional_ku"]
    assert target.rule_at(14.0) and not target.rule_at(13.9)
    rows = pattern_rows((10, 20), 14.0, target, ("x", "y"))
    far = (rows.name == DENSITY) & (rows.theta > np.radians(170))
    assert {*rows.phi[far]} == {0, np.pi / 2} and {*rows.limit[far]} == {-14}
    [only] = licence_rules(antenna, parse_band("13.75:13.95"))
    assert only.covers(13.8) and only.along == target.rules[0].along


def test_one_measure_weighs_the_objective_against_each_miss():
    def candidate(density, efficiency):
        figures = {"flange_efficiency": efficiency, "eirp_density_dbw": density}
        return Candidate(None, [Score(14, "x", 37, 0.6, -15, None, -20, **figures)], [])

    target = Target(None, "eirp", efficiency=0.58)
    assert candidate(21.3, 0.575).beats(candidate(15.3, 0.62), target)
    assert not candidate(21.3, 0.575).beats(candidate(21.0, 0.58), target)


def test_a_resized_design_is_refused_by_others_and_carried_over_by_whole_half_wavelengths():
    donor = as_built("sealed-640-ku")
    design = donor.design.replace({"main.long_axis": 600, "main.short_axis": 600})
    with pytest.raises(InputError, match="run `ringfocus optimise`, which carries"):
        ringfocus.synthesize(design)

    def separation(antenna):
        return float(antenna.sub_height(0, 0) - antenna.main_height(0, 0))

    starts = carried_over(design)
    half_wave = 299.792458 / donor.design.shape.frequency / 2
    added = np.array([separation(start) - separation(donor) for start in starts]) / half_wave
    assert sorted(added - added[0]) == approx([-1, 0, 1], abs=1e-3)
    assert added == approx(added.round(), abs=1e-3)
    assert {start.design.support.wall for start in starts} == {1.5}
    evaluator = Evaluator(
        layout=lay_out(starts[0]), band=parse_band(11.6), target=Target(None, None)
    )
    assert worst_of(evaluator.quick(starts[0]).scores).flange_efficiency > 0.6
    assert (
        lay_out(ringfocus.synthesize(without_shape(design))).horn.sizes.bore
        != lay_out(donor).horn.sizes.bore
    )


def test_a_design_is_carried_over_to_another_band():
    donor = as_built("sealed-640-transmit").design
    sizes = {"main.long_axis": 340, "main.short_axis": 340}
    [start, *_] = carried_over(donor.replace({**sizes, "bands": None, "frequency": 24}))
    assert ringfocus.predict(start).aperture_efficiency > 0.68
    assert not needs_carrying(start.design)


def test_a_best_point_that_cannot_be_made_gives_way_to_the_one_before_it(monkeypatch):
    checked, lines = [], []

    def check(antenna):
        checked.append(antenna.design)
        if len(checked) == 1:
            raise InputError("tolerance.model: too rough.")

    def impatient(line):
        lines.append(line)
        if len(lines) == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr("ringfocus.export.commands.optimise.run._check_parts", check)
    found = ringfocus.optimise(vary(SEALED), from_scratch=True, best_so_far=impatient)
    assert found.design.shape == checked[1].shape != checked[0].shape and found.gain_won_db > 0.5


def test_an_interrupted_search_keeps_its_best(tmp_path):
    lines = []

    def impatient(line):
        lines.append(line)
        if len(lines) == 2:
            raise KeyboardInterrupt

    asked = {"frequency": "14.3", "return_loss": 19, "jobs": 1, "from_scratch": True}
    output = ringfocus.write_optimise(vary(SEALED), tmp_path, best_so_far=impatient, **asked)
    assert lines[0].startswith("stage 1: ") and "efficient" in lines[0]
    assert any("interrupted" in warning for warning in output.warnings)
    found = ringfocus.synthesize(ringfocus.load_design(tmp_path / "optimised.toml"))
    assert found.design.horn.outside and found.design.sub.diameter is None
    target = found.design.target
    assert (found.design.frequency, target.return_loss, target.sidelobe) == (14.3, 19, -17)
    assert found.design.support.wall == 1.5 and output.figures["gain_won_db"] > 0.5
    assert not (tmp_path / "best-so-far.toml").exists()
    assert_fits_a_screen("optimise", output)


@pytest.mark.slow
def test_a_search_ends_within_its_time_limit(monkeypatch):
    steps = []
    monkeypatch.setattr(ProgressMonitor, "elapsed", property(lambda _: 10.0 * len(steps)))
    found = ringfocus.optimise(
        vary(SEALED), time_limit="1 min", from_scratch=True, best_so_far=steps.append
    )
    assert 1 <= len(steps) <= 6 and any("time limit" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"return_loss": 20}, "return_loss: only a search by full wave"),
        ({"mask": "eirp"}, "EIRP density is limited only at"),
        ({"time_limit": "soon"}, "time_limit"),
        ({"executor": 4}, "executor: is no"),
    ],
)
def test_limits_that_cannot_be_held_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        ringfocus.optimise(vary(frequency=18), **options)


@pytest.mark.slow
def test_a_small_terminal_reaches_its_targets_and_its_datasheet_agrees(ringfocus):
    def sheet_of(folder):
        run = ringfocus("datasheet", f"{folder}/optimised.toml", "--json")
        return json.loads(run.stdout)["bands"]["transmit"]

    ringfocus("init", "--size", "420", "--transmit", "14.2:14.3", "--horn", "-o", "d.toml")
    found = json.loads(
        ringfocus("optimise", "d.toml", "--mask", "none", "-o", "a", "--json").stdout
    )
    worst = found["worst"]["after"]
    assert found["target_reached"] and worst["flange_efficiency"] > 0.72
    assert -0.5 < found["spread"]["worst_gain_db"] < 0
    for_gain = sheet_of("a")
    assert for_gain["min_efficiency"] == approx(worst["flange_efficiency"], abs=0.005)
    assert for_gain["max_sidelobe_db"] < -16.9 and for_gain["min_return_loss_db"] > 19.8

    run = ringfocus("optimise", "a/optimised.toml", "--mask", "eirp", "-o", "b", "--json")
    found = json.loads(run.stdout)
    for_licence = sheet_of("b")
    old, new = (band["eirp_density"]["conventional_ku"] for band in (for_gain, for_licence))
    assert found["target_reached"] and for_licence["min_efficiency"] > 0.575
    assert new["density_dbw"] == approx(found["worst"]["after"]["eirp_density_dbw"], abs=0.1)
    assert new["density_dbw"] > old["density_dbw"] + 0.5
    shop = json.loads(ringfocus("shop", "b/optimised.toml", "--json").stdout)
    assert {"horn", "cone", "guide"} < shop["parts"].keys()
