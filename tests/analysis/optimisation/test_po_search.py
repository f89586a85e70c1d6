import json
import signal
import subprocess
import sys
import time
import tomllib
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from designs import BARE, PRESETS, SAMPLES, contents, long, preset, proportioned, vary
from pytest import approx
from scipy.interpolate import BSpline

from ringfocus import predict
from ringfocus.analysis.feeds.horn import design_feed
from ringfocus.analysis.optimisation import po_model as objective
from ringfocus.analysis.optimisation.evaluate import Evaluator
from ringfocus.analysis.optimisation.po_model import Model, Response
from ringfocus.analysis.optimisation.po_search import shape, variables_of
from ringfocus.analysis.optimisation.target import Target, limits_of, score
from ringfocus.analysis.physical_optics.reflectors import solve_reflectors
from ringfocus.core.band import parse_band
from ringfocus.export import write_optimise, write_step
from ringfocus.export.commands.shared.design_text import save_design, verify_design
from ringfocus.export.solids.build import part_solid
from ringfocus.export.solids.optics import check_beam
from ringfocus.geometry import CheckError, InputError, load_design, synthesize
from ringfocus.geometry.parts.layout import lay_out, parts_of

SHAPED = PRESETS["ku-900-shaped"].read_text()
SMALL = BARE.replace("30 GHz", "22 GHz")


def finer_score(antenna, target=Target(None, None)):  # noqa: B008
    """On grids that the search never saw."""
    frequency = antenna.design.frequency
    solution = solve_reflectors(antenna, design_feed(antenna), 299.792458 / frequency, 1.7)
    return score(solution, antenna, frequency, target)


@pytest.mark.parametrize("polarisation", ["x", "rhcp"])
def test_the_gradient_agrees_with_finite_differences(monkeypatch, polarisation):
    monkeypatch.setattr(objective, "MAX_REFLECTION_DB", -60)
    antenna, target = preset("ku-900", feed={"polarisation": polarisation}), Target(-25, "fcc")
    feed, limits, random = (
        design_feed(antenna),
        limits_of(antenna, 14.25, target),
        np.random.default_rng(0),
    )
    variables, heights = variables_of(antenna, feed, 21)
    model = Model(antenna, feed, 21, variables.sizes, limits.directions, 1.2)
    heights, is_sub = random.normal(0, 0.7, len(heights)), np.arange(len(heights)) < 56
    for cost, at in (
        (objective.Objective(model, limits, target, 21), heights),
        (variables.regularisation, 12 * heights),
    ):
        for face in (is_sub, ~is_sub):
            step = random.normal(0, 0.01, len(heights)) * face
            assert cost(at)[1] @ step == approx(
                (cost(at + step)[0] - cost(at - step)[0]) / 2, rel=0.01
            )


def test_no_reflection_at_all_costs_nothing():
    """As in circular polarisation, where the wave comes back in the other hand."""
    antenna, target = preset("ku-900"), Target(-17, None)
    limits = limits_of(antenna, 14.25, target)
    field = np.ones((4, len(limits.level)), dtype=complex)

    def cost(reflection):
        answer = Response(field, reflection, 0), lambda _, weight, fraction: np.array([abs(weight)])
        model = SimpleNamespace(solve=lambda heights: answer)
        return objective.Objective(model, limits, target, 21)(np.zeros(1))

    assert cost(0j) == cost(1e-3 + 0j) < cost(0.5 + 0j)


@pytest.mark.parametrize(
    ("short_axis", "sidelobe", "efficiency"),
    [(450, -17, 0.75), long(409, -17, 0.70), long(300, -17, 0.65), long(450, -20, 0.72)],
)
@pytest.mark.slow
def test_the_targets_are_reached(short_axis, sidelobe, efficiency):
    antenna = preset("ku-900", main={"short_axis": short_axis}, support=None)
    found = shape(
        antenna,
        Evaluator(layout=lay_out(antenna), band=parse_band(14.25), target=Target(sidelobe, None)),
    )
    judged = finer_score(found.after.antenna)
    assert found.is_reached and judged.highest_sidelobe_db <= sidelobe
    assert judged.aperture_efficiency >= efficiency and judged.feed_reflection_db < -20


@pytest.mark.slow
def test_the_fcc_envelope_is_met_by_every_near_sidelobe(ringfocus, tmp_path):
    (tmp_path / "bare.toml").write_text(preset("ku-900", support=None).design.to_toml())
    figures = json.loads(ringfocus("optimize", "bare.toml", "--mask", "FCC", "--json").stdout)
    assert figures["before"]["mask_margin_db"] < -5 and figures["after"]["mask_margin_db"] >= 0
    # Across the arc, a dish of 21 wavelengths has a main beam that the envelope cuts.
    assert not figures["target_reached"] and "main beam is too wide" in figures["warnings"][0]
    pattern = json.loads(ringfocus("pattern", "out/optimise/optimised.toml", "--json").stdout)
    assert pattern["envelopes"]["fcc"]["complies_from_deg"]["long_axis"] <= 1.8
    assert pattern["envelopes"]["fcc"]["near_complies_from_deg"]["short_axis"] <= 3.4
    assert pattern["aperture_efficiency"] == approx(figures["after"]["aperture_efficiency"])


@pytest.mark.slow
@pytest.mark.long
def test_a_users_text_is_kept_and_runs_repeat_and_never_lose(ringfocus, tmp_path):
    text = "# Mât 4\n" + SMALL.replace("[sub]", "[SUB]  # petit")
    (tmp_path / "d.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    first, second = (ringfocus("optimise", "d.toml", "-o", it, "--json") for it in "ab")
    assert contents(tmp_path / "a") == contents(tmp_path / "b") and "100%" in second.stderr
    kept = (tmp_path / "a/optimised.toml").read_text(encoding="utf-8")
    assert kept.startswith(text)
    (tmp_path / "again.toml").write_text(kept + "\n[hub]  # mine\nbolts = 6\n", encoding="utf-8")
    again = json.loads(ringfocus("optimise", "again.toml", "-o", "a", "--json").stdout)
    assert again["before"] == json.loads(first.stdout)["after"] and again["gain_won_db"] >= 0
    assert "[hub]  # mine" in (tmp_path / "a/optimised.toml").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.long
def test_a_target_out_of_reach_is_told_and_is_neared_by_more_than_the_gain_lost(tmp_path):
    output = write_optimise(vary(SMALL), tmp_path, sidelobe=-45)
    before, after = output.figures["before"], output.figures["after"]
    assert not output.figures["target_reached"]
    assert any("was not reached" in warning for warning in output.warnings)
    # By the one measure of better, a dB of a missed target costs a dB of gain.
    neared = before["highest_sidelobe_db"] - after["highest_sidelobe_db"]
    assert neared > max(before["directivity_dbi"] - after["directivity_dbi"], 0)
    assert "Not reached" in (tmp_path / "optimise.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_band_with_the_users_feed_meets_the_target_at_both_ends(tmp_path):
    antenna = synthesize(load_design(SAMPLES / "small.toml"))
    options = {"frequency": "19:21:2", "feed": SAMPLES / "horn.cut", "sidelobe": "14 dB"}
    figures = write_optimise(antenna, tmp_path, **options).figures
    assert [it["highest_sidelobe_db"] <= -14 for it in figures["band"]] == [True, True]
    assert figures["feed"] == "horn.cut" and figures["gain_won_db"] > 0.2


def test_a_second_ctrl_c_gives_up_and_leaves_the_users_files_alone(tmp_path):
    (tmp_path / "d.toml").write_text(SMALL)
    words = [
        sys.executable,
        "-c",
        "from ringfocus.cli.app import main; main()",
        "optimise",
        "d.toml",
    ]
    # A shell's background job ignores the signal, and so would its children.
    heeded = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        [*words, "-o", "."], cwd=tmp_path, stderr=subprocess.PIPE, preexec_fn=heeded
    ) as run:
        assert run.stderr.readline().startswith(b"Optimising")
        run.send_signal(signal.SIGINT)
        time.sleep(0.2)  # two signals at once count as one
        run.send_signal(signal.SIGINT)
        assert b"Traceback" not in run.stderr.read()
    left = contents(tmp_path)
    left.pop("best-so-far.toml", None)  # it is there if the search had got so far
    assert run.returncode and left == {"d.toml": SMALL.encode()}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--sidelobe", "-3"], "--sidelobe: "),
        (["--mask", "etsi"], "--mask: 'etsi' will not do"),
        (["--mask", "S.580"], "sets no limit"),
        (["--frequency", "10:14:20"], "at most 9"),
        (["--frequency", "200"], "stops at 400"),
        (["-o", "."], "was not written by ringfocus"),
    ],
)
def test_bad_requests_are_refused_before_any_work(ringfocus, tmp_path, flags, words):
    (tmp_path / "optimised.toml").write_text("mine")
    result = ringfocus("optimise", PRESETS["ku-900"], *flags)
    assert result.exit_code == 2 and words in result.stderr and "Optimising" not in result.stderr


def test_heights_follow_the_manuals_formula_and_normals_their_slope():
    shaped, paper, stored = vary(SHAPED), preset("ku-900"), tomllib.loads(SHAPED)["shape"]
    fraction, turn = np.random.default_rng(0).uniform([0, -3], [1, 3], (200, 2)).T
    for name, face, base in (("main", shaped.main, paper.main), ("sub", shaped.sub, paper.sub)):
        table, rim = np.array(stored[name]), base.rim_radius(turn)
        x, y = fraction * rim * np.cos(turn), fraction * rim * np.sin(turn)
        knots = np.r_[0, 0, 0, np.linspace(0, 1, len(table) - 1), 1, 1, 1]
        rows = BSpline(knots, np.vstack([0 * table[0], table]), 3)(fraction)
        v = np.arctan2(y / base.semi_long, x / base.semi_short)
        lift = np.sum(rows * np.cos(2 * np.outer(v, np.arange(table.shape[1]))), axis=1)
        here = face.at(x, y)
        assert here.z == approx(base.at(x, y).z + lift, abs=1e-9)
        for k, (dx, dy) in enumerate(1e-5 * np.eye(2)):
            slope = (face.at(x + dx, y + dy).z - face.at(x - dx, y - dy).z) / 2e-5
            assert -here.normal[:, k] / here.normal[:, 2] == approx(slope, abs=1e-5)
    assert shaped.apex_distance_mm == paper.apex_distance_mm
    assert shaped.main_height(0, 0) == approx(paper.main_height(0, 0))


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"main": {"long_axis": 900.01}}, "main.long_axis"),
        ({"main": {"short_axis": 460}}, "main.short_axis"),
        ({"main": {"focal_ratio": 0.26}}, "main.focal_ratio"),
        ({"sub": {"diameter": 121}}, "sub.diameter"),
        ({"sub": {"transition": "sine"}}, "sub.transition"),
        ({"feed": {"half_angle": 44}}, "feed.half_angle"),
        ({"feed": {"half_angle": None}, "sub": {"apex_distance": 46}}, "sub.apex_distance"),
        ({"shape": {"sub": [[1, 2], [3], [4, 5]]}}, "shape.sub"),
        ({"shape": {"sub": [[900], [-900], [900]]}}, "shape.sub"),
        ({"shape": {"main": None}}, "shape.main"),
    ],
)
def test_a_shape_that_no_longer_fits_is_refused_by_name(changes, key):
    with pytest.raises(InputError, match=f"^{key}: "):
        vary(SHAPED, **changes)


def test_a_design_that_does_not_read_back_is_refused(tmp_path):
    (tmp_path / "d.toml").write_text(SHAPED.replace("[0.0,", "[0.0001,", 1))
    with pytest.raises(CheckError):
        verify_design(tmp_path / "d.toml", vary(SHAPED).design)


def test_the_pattern_of_the_solids_shows_a_warp_of_a_hundredth_of_a_millimetre():
    antenna = vary(SHAPED)
    dish, sub = parts_of(lay_out(antenna), 0.001)[:2]
    pairs = [(part_solid(it), it.reflector) for it in (dish, sub)]
    assert check_beam(pairs[:1], pairs[1], antenna, 14.25).pattern_error_db < -80
    poles = sub.body[0].poles.copy()
    poles[1:-1, :, 2] += 0.01
    warped = replace(sub, body=(replace(sub.body[0], poles=poles), *sub.body[1:]))
    with pytest.raises(CheckError, match="pattern of the reflectors"):
        check_beam(pairs[:1], (part_solid(warped), sub.reflector), antenna, 14.25)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_random_designs_end_in_proved_files(tmp_path, seed):
    sizes = np.random.default_rng(seed).uniform([200, 0.4, 0.1, 0.22, 25], [2000, 1, 0.2, 0.45, 55])
    antenna = proportioned(*sizes.tolist(), frequency=round(8000 / sizes[0], 2))
    write_optimise(antenna, tmp_path)
    figures = write_step(synthesize(load_design(tmp_path / "optimised.toml")), tmp_path).figures
    assert figures["parts"]["sub"]["surface_error_mm"] < 0.001
    assert abs(figures["assembly"]["gain_change_db"]) < 0.001


@pytest.mark.parametrize(("name", "size"), [long("ku-900", "450 x 900"), ("round-600", "0.6 m")])
@pytest.mark.slow
def test_a_size_and_a_frequency_do_as_well_as_the_preset(ringfocus, tmp_path, name, size):
    given = preset(name)
    result = ringfocus(
        "init", "--size", size, "--frequency", given.design.frequency, "-o", "d.toml"
    )
    found = synthesize(load_design(tmp_path / "d.toml"))
    assert found.main.semi_short == given.main.semi_short and "Warning" not in result.stdout
    assert finer_score(found).directivity_dbi >= finer_score(given).directivity_dbi


@pytest.mark.slow
@pytest.mark.long
def test_a_size_and_a_band_lead_to_a_whole_antenna_with_no_edit(ringfocus, tmp_path):
    started = ringfocus("init", "--size", "450", "--frequency", "14:14.25:2", "--horn")
    next_line = started.stdout.partition("Next: ringfocus ")[2].split()
    shaped = json.loads(ringfocus(*next_line, "--mask", "none", "--json").stdout)
    worst = shaped["worst"]
    assert worst["after"]["highest_sidelobe_db"] <= worst["before"]["highest_sidelobe_db"]
    assert shaped["target_reached"] == (worst["after"]["highest_sidelobe_db"] <= -17)
    # A frequency that neither the search nor its verdict used, in the other polarisation.
    design = load_design("out/optimise/optimised.toml").replace({"feed.polarisation": "y"})
    between = predict(synthesize(design), frequency=14.15)
    assert between.highest_sidelobe_db < worst["after"]["highest_sidelobe_db"] + 0.3
    assert between.directivity_dbi > worst["after"]["directivity_dbi"] - 0.05
    shop = json.loads(ringfocus("shop", "out/optimise/optimised.toml", "--json").stdout)
    assert {"horn", "cone"} < shop["parts"].keys()
    assert not any("sags" in it for it in shop["warnings"])


@pytest.mark.parametrize(
    ("size", "frequency", "status", "words"),
    [
        ("300x150", "12", 0, "too small"),
        ("90x45", "12", 2, "too small"),
        ("9x1x2", "12", 2, "--size"),
    ],
)
def test_a_space_that_is_too_small_is_told(ringfocus, size, frequency, status, words):
    result = ringfocus("init", "--size", size, "--frequency", frequency)
    assert result.exit_code == status and words in result.output


def test_new_keys_stay_with_their_table_and_before_the_hints(tmp_path):
    text = f"{BARE}\n[hub]\nbolts = 4\n\n# [mould]\n"
    given = load_design(tomllib.loads(text))
    found = given.replace({"hub.diameter": 50})
    save_design(tmp_path / "d.toml", text, given, found)
    uncommented = (tmp_path / "d.toml").read_text().replace("# [mould]", "[mould]")
    assert load_design(tomllib.loads(uncommented)).hub == found.hub
