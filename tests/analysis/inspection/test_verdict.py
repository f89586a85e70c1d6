import json
from dataclasses import asdict

import numpy as np
import pytest
import trimesh
from designs import BARE, preset, vary
from pytest import approx
from scipy.spatial.transform import Rotation

from ringfocus.analysis.inspection.nominal import nominal_part
from ringfocus.analysis.inspection.verdict import inspect
from ringfocus.analysis.rf.currents import Elements
from ringfocus.analysis.rf.feeds import design_feed
from ringfocus.analysis.rf.physical_optics import elements_of, solve
from ringfocus.export import write_inspection, write_stl
from ringfocus.export.shop.nominals import save_nominals
from ringfocus.geometry.parts.part import Reflector, Role
from ringfocus.geometry.surface import rim_fraction, semi_axes

ANTENNA = preset("ka-600")
ROLES = {"main": Role.DISH, "sub": Role.SUBREFLECTOR, "mould": Role.MOULD}


def sample(nominal, count=4000, seed=0):
    (a, b), random = semi_axes(nominal.surface), np.random.default_rng(seed)
    plan = random.uniform(-1, 1, (2 * count, 2)) * (a, b)
    plan = plan[
        (rim_fraction(nominal.surface, plan) < 0.98)
        & (np.hypot(*plan.T) > nominal.hub_radius + a / 30)
    ]
    return nominal.surface.at(*plan[:count].T)


def elsewhere(points, seed):
    return Rotation.random(random_state=seed).apply(points) + np.array([900, -400, 150])


def rms(values):
    return np.sqrt(np.mean(values**2))


def judge(nominal, points, probe_radius=0, fit=True, drop_outliers=False):
    return asdict(inspect(nominal, points, probe_radius, fit, drop_outliers).verdict)


def ripple(face, size):
    """A warp that no rigid motion can take out."""
    x, y, _ = face.point.T / size
    return np.sin(5 * np.pi * x) * np.sin(3 * np.pi * y)


@pytest.mark.parametrize("part", ["main", "sub", "mould"])
@pytest.mark.parametrize("fault", ["noise", "bump", "warp"])
def test_known_errors_are_recovered_from_ball_centres_in_any_pose(part, fault):
    nominal, seed = nominal_part(ANTENNA, ROLES[part], 1), len(part + fault)
    face, size = sample(nominal), semi_axes(nominal.surface)[1]
    error = np.random.default_rng(seed).normal(0, 0.03 if fault == "noise" else 0.005, len(face.z))
    if fault == "bump":
        error += 0.6 * np.exp(-np.sum((face.point[:, :2] / size - 0.35) ** 2, axis=1) / 0.005)
    error += 0.1 * ripple(face, size) * (fault == "warp")
    figures = judge(
        nominal, elsewhere(face.point + (error + 1.5)[:, None] * face.normal, seed), 1.5
    )
    assert figures["rms_normal_mm"] == approx(rms(error), rel=0.02)
    assert figures["peak_normal_mm"] == approx(np.abs(error).max(), rel=0.05)
    assert figures["passed"] == (fault != "bump")
    assert figures["covered_share"] > 0.97 and figures["undetermined"] == []
    assert figures["rms_normal_before_fit_mm"] > 10


@pytest.mark.parametrize("part", ["main", "sub"])
def test_ruze_loss_agrees_with_the_pattern_solver(part):
    # Large enough in wavelengths for rays to describe the subreflector's errors too.
    antenna = preset("ka-600", frequency=90)
    nominal, feed = nominal_part(antenna, ROLES[part], 1), design_feed(antenna)
    face = sample(nominal, 20_000)
    size = semi_axes(nominal.surface)[1]
    length = nominal.wavelength

    def warp(points):
        return (
            0.1
            * np.cos(2 * np.pi * points[:, 0] / size)
            * np.cos(1.5 * np.pi * points[:, 1] / size)
        )

    def gain(way):
        elements = dict(zip(("sub", "main"), elements_of(antenna, feed, length, 0.7), strict=True))
        it = elements[part]
        normals = it.areas / np.linalg.norm(it.areas, axis=1, keepdims=True)
        points = it.points + way * warp(it.points * length)[:, None] / length * normals
        return solve(
            feed, *(elements | {part: Elements(points, it.areas, it.mirrors)}).values()
        ).level_db(0, 0)

    loss = judge(nominal, face.point + warp(face.point)[:, None] * face.normal, fit=False)[
        "gain_loss_db"
    ]
    assert loss == approx(gain(0) - (gain(1) + gain(-1)) / 2, rel=0.1)


def test_outliers_are_reported_and_fail_the_part_unless_dropped():
    nominal = nominal_part(ANTENNA, Role.DISH, 1)
    face, error = sample(nominal), np.random.default_rng(1).normal(0, 0.02, 4000)
    gross = np.r_[np.linspace(1, 9, 20), -np.linspace(1, 9, 20), error[40:]]
    points = elsewhere(face.point + gross[:, None] * face.normal, 2)
    figures = judge(nominal, points)
    assert figures["points"]["outliers"] == 40 and figures["points"]["on_back"] == 0
    assert figures["rms_normal_mm"] == approx(rms(error[40:]), rel=0.02)
    assert not figures["passed"] and judge(nominal, points, drop_outliers=True)["passed"]


def test_a_noisy_scan_of_both_sides_is_judged_on_its_face():
    nominal = nominal_part(ANTENNA, Role.DISH, 1)
    face, error = sample(nominal, 6000), np.random.default_rng(1).normal(0, 0.05, 6000)
    depth = np.where(np.arange(6000) < 2500, 0, nominal.wall)
    figures = judge(nominal, elsewhere(face.point + (error - depth)[:, None] * face.normal, 5))
    assert figures["points"]["on_back"] == approx(3500, abs=10)
    assert figures["rms_normal_mm"] == approx(rms(error[:2500]), rel=0.02)


def test_a_scan_all_round_the_part_is_judged_on_its_face(tmp_path):
    antenna = vary(main={"back": "ribbed"}, support={}, mould={})
    write_stl(antenna, tmp_path, tolerance=0.01)
    for part, seed in (("main", 1), ("sub", 1), ("mould", 2)):
        mesh = trimesh.load(tmp_path / f"{part}.stl")
        points, faces = trimesh.sample.sample_surface(mesh, 20_000, seed=seed)
        noise = np.random.default_rng(seed).normal(0, 0.04, (20_000, 1)) * mesh.face_normals[faces]
        figures = judge(nominal_part(antenna, ROLES[part], 1), elsewhere(points + noise, seed))
        assert figures["passed"] and figures["rms_normal_mm"] == approx(0.04, rel=0.02), part


def test_a_dent_as_deep_as_the_wall_is_not_taken_for_the_back():
    nominal = nominal_part(ANTENNA, Role.DISH, 1)
    face = sample(nominal)
    error = 1.1 * nominal.wall * ripple(face, 300)
    figures = judge(nominal, elsewhere(face.point + error[:, None] * face.normal, 1))
    assert figures["points"]["on_back"] == 0
    assert figures["rms_normal_mm"] == approx(rms(error), rel=0.02)


def test_what_the_points_do_not_determine_is_said():
    nominal = nominal_part(preset("round-600"), Role.DISH, 1)
    assert judge(nominal, elsewhere(sample(nominal).point, 3))["undetermined"] == ["turn about z"]
    nominal = nominal_part(ANTENNA, Role.DISH, 1)
    points = sample(nominal, 20_000).point
    patch = points[np.hypot(points[:, 0] - 90, points[:, 1] - 120) < 30]
    figures = judge(
        nominal, elsewhere(patch + np.random.default_rng(0).normal(0, 0.02, patch.shape), 4)
    )
    assert figures["undetermined"] and figures["covered_share"] < 0.05
    assert figures["rms_normal_mm"] == approx(0.02, rel=0.1)


def test_no_fit_sees_a_shift_that_the_fit_takes_out():
    nominal = nominal_part(ANTENNA, Role.DISH, 1)
    face = sample(nominal)
    fitted, fixed = (judge(nominal, face.point + [0, 0, 0.3], fit=fit) for fit in (True, False))
    assert (
        fixed["rms_normal_mm"] == approx(rms(0.3 * face.normal[:, 2]), rel=1e-3)
        and not fixed["passed"]
    )
    assert fitted["rms_normal_before_fit_mm"] == approx(fixed["rms_normal_mm"], rel=1e-3)
    assert fitted["rms_normal_mm"] < 1e-5 and fitted["fit_shift_mm"] == approx(0.3, abs=1e-3)


@pytest.mark.parametrize(("back", "scale"), [("shell", "1:1"), ("ribbed", "1:1"), ("flat", "1:4")])
def test_our_own_stl_passes(tmp_path, back, scale):
    antenna = vary(main={"back": back}, support={}, mould={})
    write_stl(antenna, tmp_path, scale=scale)
    for part in ("main", "sub", "mould")[: 1 if back == "ribbed" else 3]:
        figures = write_inspection(
            antenna, tmp_path / f"{part}.stl", tmp_path, part=part, scale=scale
        ).figures
        assert (
            figures["passed"]
            and figures["rms_normal_mm"] < 0.005
            and figures["covered_share"] > 0.95
        )


def test_exit_status_follows_the_verdict(ringfocus, tmp_path):
    (tmp_path / "d.toml").write_text(BARE)
    save_nominals(tmp_path / "sub.xyz", Reflector(vary().sub))
    passed = ringfocus("inspect", "d.toml", "sub.xyz", "--part", "sub", "--no-fit", "--json")
    figures = json.loads(passed.stdout)
    assert passed.exit_code == 0
    assert max(figures[key] for key in ("rms_normal_mm", "rms_half_path_mm", "gain_loss_db")) < 1e-5
    failed = ringfocus(
        "inspect", "d.toml", "sub.xyz", "--part", "sub", "--no-fit", "--probe-radius", "0.2"
    )
    assert failed.exit_code == 1 and failed.stdout.endswith("FAIL\n")
    assert "<b>FAIL</b>" in (tmp_path / "out/inspect/inspection.html").read_text()
    assert (tmp_path / "out/inspect/error-map.png").read_bytes()[1:4] == b"PNG"
