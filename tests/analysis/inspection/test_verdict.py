import json
import re
from dataclasses import asdict

import numpy as np
import pytest
import trimesh
from designs import BARE, PRESETS, SAMPLES, preset, slow, vary
from one_bounce import elements_of
from pytest import approx
from scipy.spatial.transform import Rotation

from ringfocus.analysis.feeds.horn import design_feed
from ringfocus.analysis.fields.currents import Elements
from ringfocus.analysis.inspection.registration import nominal_part
from ringfocus.analysis.inspection.verdict import inspect
from ringfocus.analysis.physical_optics.reflectors import solve_physical_optics
from ringfocus.core.vectors import xyz
from ringfocus.export import write_inspection, write_stl
from ringfocus.export.shop.gauges import save_nominals
from ringfocus.geometry.parts.part import Reflector, Role
from ringfocus.geometry.surface import deviation, rim_fraction, semi_axes

ANTENNA = preset("ka-600", main={"thickness": 3})
# A mould has only a share of the dish's limit.
FRACTIONS = {"main": 1, "sub": 1, "mould": 0.35}
ROLES = {"main": Role.DISH, "sub": Role.SUBREFLECTOR, "mould": Role.MOULD}


def sample(nominal, count=4000, seed=0, edge=0.98, hub=1 / 30):
    (a, b), random = semi_axes(nominal.surface), np.random.default_rng(seed)
    plan = random.uniform(-1, 1, (2 * count, 2)) * (a, b)
    plan = plan[
        (rim_fraction(nominal.surface, plan) < edge)
        & (np.hypot(*plan.T) > nominal.hub_radius + a * hub)
    ]
    return nominal.surface.at(*plan[:count].T)


def elsewhere(points, seed):
    return Rotation.random(random_state=seed).apply(points) + np.array([900, -400, 150])


def rms(values):
    return np.sqrt(np.mean(values**2))


def area_rms(nominal, error):
    """Of a function, over the whole face."""
    face = sample(nominal, 100_000, 9, edge=1, hub=0)
    return np.sqrt(np.average(error(face) ** 2, weights=1 / np.abs(face.normal[:, 2])))


def judge(nominal, points, probe_radius=0, fit=True, drop_outliers=False, partial=False):
    return asdict(inspect(nominal, points, probe_radius, fit, drop_outliers, partial).verdict)


def shape(face, size, fault):
    bump = np.exp(-np.sum((face.point[:, :2] / size - 0.35) ** 2, axis=1) / 0.005)
    return {"noise": 0 * bump, "bump": 0.6 * bump, "warp": 0.1 * ripple(face, size)}[fault]


def ripple(face, size):
    """A warp that no rigid motion can take out."""
    x, y, _ = face.point.T / size
    return np.sin(5 * np.pi * x) * np.sin(3 * np.pi * y)


@pytest.mark.parametrize("part", ["main", "sub", "mould"])
@pytest.mark.parametrize("fault", ["noise", "bump", "warp"])
def test_known_errors_are_recovered_from_ball_centres_in_any_pose(part, fault):
    nominal, seed = nominal_part(ANTENNA, ROLES[part], 1), len(part + fault)
    face, size = sample(nominal, 12_000, edge=0.998), semi_axes(nominal.surface)[1]
    noise = FRACTIONS[part] * (0.03 if fault == "noise" else 0.005)
    error = np.random.default_rng(seed).normal(0, noise, len(face.z))
    error += FRACTIONS[part] * shape(face, size, fault)
    figures = judge(
        nominal, elsewhere(face.point + (error + 1.5)[:, None] * face.normal, seed), 1.5
    )
    whole = FRACTIONS[part] * area_rms(nominal, lambda it: shape(it, size, fault))
    assert figures["rms_normal_mm"] == approx(np.hypot(whole, noise), rel=0.02)
    assert figures["peak_normal_mm"] == approx(np.abs(error).max(), rel=0.05)
    assert figures["passed"] == (fault != "bump")
    assert figures["covered_share"] > 0.97 and figures["undetermined"] == []
    assert figures["rms_normal_before_fit_mm"] > 10


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(("part", "frequency"), [("main", 90), ("sub", 90), ("sub", 30)])
def test_the_loss_of_a_warp_and_of_its_opposite_agree_with_the_solver(part, frequency, way):
    antenna = preset("ka-600", frequency=frequency)
    nominal, feed = nominal_part(antenna, ROLES[part], 1), design_feed(antenna)
    face = sample(nominal, 20_000)
    size = semi_axes(nominal.surface)[1]
    length = nominal.wavelength

    def asymmetric_segment(points):
        return (
            0.1
            * np.cos(2 * np.pi * points[:, 0] / size)
            * np.cos(1.5 * np.pi * points[:, 1] / size)
        )

    def gain(way):
        elements = dict(zip(("sub", "main"), elements_of(antenna, feed, length, 0.7), strict=True))
        it = elements[part]
        surface, step = nominal.surface, 1e-3

        def height(shift):
            near = surface.at(*(length * it.points[:, :2] + shift).T)
            return way * asymmetric_segment(near.point) / near.normal[:, 2]

        slopes = [(height(shift) - height(0)) / step for shift in step * np.eye(2)]
        areas = it.areas - it.areas[:, 2:] * xyz(*slopes, 0)
        moved = Elements(it.points + xyz(0, 0, height(0) / length), areas, it.mirrors)
        return solve_physical_optics(feed, *(elements | {part: moved}).values()).level_db(0, 0)

    points = face.point + way * asymmetric_segment(face.point)[:, None] * face.normal
    loss = judge(nominal, points, fit=False)["gain_loss_db"]
    assert loss == approx(gain(0) - gain(way), rel=0.05, abs=0.003)


def test_roughness_costs_what_ruze_says():
    nominal = nominal_part(ANTENNA, Role.DISH, 1)
    face = sample(nominal)
    rough = face.point + np.random.default_rng(0).normal(0, 0.1, (4000, 1)) * [0, 0, 1]
    # A height error h is a half-path error of h cos^2, and cos^2 is 0.6 to 1 on this dish.
    ruze = 685.81 * (0.1 / nominal.wavelength) ** 2
    assert 0.36 * ruze < judge(nominal, rough)["gain_loss_db"] < ruze


@pytest.mark.parametrize(
    ("width", "depth", "verdict"),
    [(120, 2, "fail"), (12, 1.7, "fail"), (40, 2.6, "fail"), (60, 3, "incomplete")],
)
def test_a_pocket_is_not_taken_for_the_back(width, depth, verdict):
    nominal = nominal_part(ANTENNA, Role.DISH, 1)
    face = sample(nominal, 30_000)
    is_pocket = np.hypot(face.point[:, 0] - 80, face.point[:, 1] - 130) < width / 2
    error = np.where(np.arange(30_000) % 2, -nominal.wall, -depth * is_pocket)
    error += np.random.default_rng(0).normal(0, 0.02, 30_000)
    figures = judge(nominal, elsewhere(face.point + error[:, None] * face.normal, 1))
    assert figures["verdict"] == verdict and figures["points"]["on_back"] > 14_000


def test_a_densely_scanned_patch_does_not_hide_a_rough_dish():
    nominal, random = nominal_part(ANTENNA, Role.DISH, 1), np.random.default_rng(0)
    face, plan = sample(nominal, 1500), random.uniform(-20, 20, (60_000, 2)) + [80, 130]
    rough = face.point + random.uniform(-0.2, 0.2, (1500, 1)) * face.normal
    good = nominal.surface.at(*plan.T).point + random.normal(0, 0.003, (60_000, 3))
    figures = judge(nominal, elsewhere(np.vstack([rough, good]), 1), drop_outliers=True)
    assert figures["rms_normal_mm"] == approx(0.2 / 3**0.5, rel=0.04) and not figures["passed"]


@pytest.mark.parametrize(
    "kept",
    [
        lambda x, y: y > 0,
        lambda x, y: np.hypot(x / 210, y / 300) < 0.8,
        lambda x, y: np.hypot(x - 80, y - 130) > 50,
    ],
    ids=["half", "no rim", "hole"],
)
def test_too_little_of_the_face_is_no_plain_pass(ringfocus, tmp_path, kept):
    points = sample(nominal_part(ANTENNA, Role.DISH, 1), 8000).point
    np.savetxt(tmp_path / "p.xyz", points[kept(*points[:, :2].T)])
    result = ringfocus("inspect", PRESETS["ka-600"], "p.xyz", "--no-fit")
    assert result.exit_code == 1 and result.stdout.endswith("INCOMPLETE\n")
    x, y = re.search(r"of x = (\S+), y = (\S+)\.", " ".join(result.stdout.split())).groups()
    assert not kept(float(x), float(y))
    assert ringfocus("inspect", PRESETS["ka-600"], "p.xyz", "--no-fit", "--partial").exit_code == 0


@pytest.mark.parametrize(
    "name",
    [
        "tracker-surface.txt",
        "tracker-smr.txt",
        "scan.obj",
        "photogrammetry-targets.csv",
        "colour-no-heading.xyz",
        "scanner.pts",
        "calypso-chr.txt",
    ],
)
def test_instruments_files_pass_with_no_flag(ringfocus, name):
    result = ringfocus("inspect", SAMPLES / "dish.toml", SAMPLES / name, "--json")
    figures = json.loads(result.stdout)
    assert result.exit_code == 0 and figures["rms_normal_mm"] == approx(0.02, abs=0.002)
    assert "read" in figures["notes"][0] and "The unit is" in figures["notes"][1]


def test_wrong_columns_are_bad_input_and_no_verdict(ringfocus):
    points = SAMPLES / "tracker-surface.txt"
    result = ringfocus("inspect", SAMPLES / "dish.toml", points, "--columns", "3,4,5")
    assert result.exit_code == 2 and "probably misread" in result.stderr
    assert "columns 3, 4, 5 (ID, x, y)" in result.stderr


def test_outliers_are_reported_and_fail_the_part_unless_dropped():
    nominal = nominal_part(ANTENNA, Role.DISH, 1)
    face, error = sample(nominal), np.random.default_rng(1).choice([-0.02, 0.02], 4000)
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


@pytest.mark.slow
def test_a_scan_all_round_the_part_is_judged_on_its_face(tmp_path):
    antenna = vary(main={"back": "ribbed"}, support={}, mould={})
    write_stl(antenna, tmp_path, tolerance=0.01)
    for part, seed in (("main", 1), ("sub", 1), ("mould", 2)):
        mesh = trimesh.load(tmp_path / f"{part}.stl")
        points, faces = trimesh.sample.sample_surface(mesh, 20_000, seed=seed)
        noise = np.random.default_rng(seed).normal(0, 0.04, (20_000, 1)) * mesh.face_normals[faces]
        nominal = nominal_part(antenna, ROLES[part], 1)
        figures = judge(nominal, elsewhere(points + noise, seed))
        drawn = np.linalg.norm(noise[np.abs(deviation(nominal.surface, points)) < 0.02], axis=1)
        assert figures["rms_normal_mm"] == approx(rms(drawn), rel=0.02), part
        assert figures["passed"] == (part != "mould"), part


@pytest.mark.parametrize(("wall", "depth"), [(3, 1.1), (4, 1.1), (2, 1.5), (4, 0.9), (1.5, 2.5)])
def test_a_dent_as_deep_as_the_wall_is_not_taken_for_the_back(wall, depth):
    nominal = nominal_part(preset("ka-600", main={"thickness": wall}), Role.DISH, 1)
    face = sample(nominal)
    error = depth * wall * ripple(face, 300)
    figures = judge(nominal, elsewhere(face.point + error[:, None] * face.normal, 1))
    assert figures["points"]["on_back"] == 0
    whole = area_rms(nominal, lambda it: depth * wall * ripple(it, 300))
    assert figures["rms_normal_mm"] == approx(whole, rel=0.02)


def test_what_the_points_do_not_determine_is_said():
    nominal = nominal_part(preset("round-600"), Role.DISH, 1)
    assert judge(nominal, elsewhere(sample(nominal).point, 3))["undetermined"] == []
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
        fixed["rms_normal_mm"]
        == approx(area_rms(nominal, lambda it: 0.3 * it.normal[:, 2]), rel=1e-3)
        and not fixed["passed"]
    )
    assert fitted["rms_normal_before_fit_mm"] == approx(fixed["rms_normal_mm"], rel=1e-3)
    assert fitted["rms_normal_mm"] < 1e-5 and fitted["fit_shift_mm"] == approx(0.3, abs=1e-3)


@pytest.mark.parametrize(
    ("back", "scale"), [slow("shell", "1:1"), ("ribbed", "1:1"), ("flat", "1:4")]
)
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
    save_nominals(tmp_path / "sub.xyz", Reflector(surface=vary().sub))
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


def test_a_flat_pocket_as_deep_as_the_wall_is_not_taken_for_the_back():
    """No point lies within the wall, so only this tells: the face was not measured over them."""
    nominal = nominal_part(preset("ka-600", main={"thickness": 4}), Role.DISH, 1)
    face = sample(nominal)
    is_sunk = np.hypot(face.point[:, 0] - 90, face.point[:, 1] - 120) < 45
    figures = judge(nominal, face.point - 4 * is_sunk[:, None] * face.normal, fit=False)
    assert figures["points"]["on_back"] == 0 and figures["verdict"] == "fail"
    assert figures["peak_normal_mm"] == approx(4, abs=0.01)


def test_a_rippled_wall_of_4_mm_fails_through_the_command(ringfocus, tmp_path):
    """Its troughs reach the back's depth, where they could pass for points on the back."""

    antenna = preset("ka-600", main={"thickness": 4})
    face = sample(nominal_part(antenna, Role.DISH, 1))
    errors = 4.4 * ripple(face, 300)
    (tmp_path / "d.toml").write_text(antenna.design.to_toml())
    np.savetxt(tmp_path / "p.xyz", face.point + errors[:, None] * face.normal)
    result = ringfocus("inspect", "d.toml", "p.xyz", "--no-fit", "--json")
    figures = json.loads(result.stdout)
    assert (result.exit_code, figures["verdict"], figures["points"]["on_back"]) == (1, "fail", 0)
    assert figures["peak_normal_mm"] == approx(np.abs(errors).max(), rel=0.01)


@pytest.mark.parametrize(("fraction", "verdict"), [(0.99, "pass"), (1.01, "fail")])
def test_the_verdict_turns_at_each_limit(fraction, verdict):
    nominal = nominal_part(ANTENNA, Role.DISH, 1)
    face = sample(nominal)
    even = np.full(len(face.z), nominal.limits.rms)
    dent = nominal.limits.profile / 2 * (np.hypot(face.point[:, 0] - 90, face.point[:, 1]) < 20)
    for errors in (even, dent):
        points = face.point + fraction * errors[:, None] * face.normal
        assert judge(nominal, points, fit=False)["verdict"] == verdict
