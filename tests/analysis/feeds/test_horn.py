import math

import numpy as np
import pytest
from designs import SAMPLES, long, preset
from pytest import approx
from scipy.special import j1, jnp_zeros, jvp

from ringfocus.analysis.feeds.horn import (
    THETA,
    coupling,
    design_feed,
    mouth_of,
    solve_horn,
    solve_stack,
    wave_admittances,
)
from ringfocus.analysis.optimisation.horn import HornGoal, horn_band
from ringfocus.analysis.physical_optics.reflectors import solve_reflectors
from ringfocus.core.far_field import decibels
from ringfocus.export import write_optimise, write_pattern
from ringfocus.geometry import InputError, load_design, synthesize
from ringfocus.geometry.horn import Bore, bore_of, standard_waveguide

K, TE11 = 2 * np.pi, jnp_zeros(1, 1)[0]
ONE_MM = 299.792458


def test_the_overlap_at_a_step_is_lommels_integral():
    ratio = 0.7
    exact = 2 * ratio * TE11 * jvp(1, ratio * TE11) / ((1 - ratio**2) * (TE11**2 - 1) * j1(TE11))
    assert coupling(6, np.array(ratio))[0, 0] == approx(exact)
    assert coupling(6, np.array(1.0)) == approx(np.eye(12), abs=1e-9)


def test_power_is_kept_at_a_step_and_the_rest_comes_back():
    own = wave_admittances(12, np.array(0.9))
    radii, lengths = np.array([[0.4, 0.9, 0.9]]), np.array([[0.05]])
    back, voltages = solve_stack(radii, lengths, np.ones(1), np.diag(own)[None, None])
    powers = np.abs(voltages[0, 0]) ** 2 * own.real
    assert abs(back[0, 0]) ** 2 + powers.sum() == approx(1, abs=1e-9)
    assert 0.01 < abs(back[0, 0]) < 0.3 and np.sum(powers > 0.01) == 3


def test_a_wide_open_guide_radiates_as_its_te11_aperture_does():
    radius, theta = 2.0, THETA[1:14]
    field = solve_horn(Bore(((0, radius), (1, radius)), 0.05, 0), ONE_MM)
    u = K * radius * np.sin(theta)
    planes = 2 * j1(u) / u, 2 * jvp(1, u) / (1 - (u / TE11) ** 2)
    for found, exact in zip(field.planes, planes, strict=True):
        assert np.abs(found[1:14] / found[0]) == approx(exact * (1 + np.cos(theta)) / 2, abs=0.03)
    assert decibels(field.planes[0, 0]) == approx(
        10 * np.log10(0.837 * (K * radius) ** 2), abs=0.15
    )
    assert abs(field.reflection) < 0.02


@pytest.mark.parametrize("radius", [0.35, 0.7, 1.4])
def test_the_mouth_radiates_what_it_takes_in(radius):
    mouth, random = mouth_of(radius, 0.05, 8), np.random.default_rng(0)
    voltages = np.zeros(16, complex)
    voltages[[0, 1, 8]] = random.normal(size=6).view(complex) * [1, 0.3, 0.5]
    level = np.sum(np.abs(mouth.planes @ voltages) ** 2, axis=0) * np.sin(THETA)
    taken = (voltages.conj() @ mouth.admittance @ voltages).real
    assert np.pi * np.trapezoid(level, THETA) == approx(taken, rel=0.005)


@pytest.mark.parametrize(
    ("band", "guide"),
    [((14.25, 14.25), 17.48), ((10.7, 14.5), 20.24), ((30, 30), 8), ((4, 4), 61.04)],
)
def test_a_standard_guide_is_chosen_for_the_band(band, guide):
    assert standard_waveguide(*band) == guide


@pytest.mark.parametrize(
    ("name", "angle"), [("ku-900", 45), ("ka-600", 25), ("round-600", 36), ("ka-600", 50)]
)
def test_an_empty_table_gives_a_usable_horn(name, angle):
    antenna = preset(name, horn={}, feed={"half_angle": angle})
    bore = bore_of(antenna)
    beam = solve_horn(bore, antenna.design.frequency).beam(math.radians(angle))
    assert [beam.e_plane_taper_db, beam.h_plane_taper_db] == approx([12, 12], abs=1.2)
    assert beam.cross_polar_db < -25 and beam.return_loss_db > 20
    assert beam.phase_centre_mm == approx(bore.phase_centre, abs=0.2 * ONE_MM / beam.frequency_ghz)


@pytest.mark.slow
@pytest.mark.parametrize(("angle", "taper"), [long(25, 12), long(33, 15), (42, 10), long(50, 12)])
def test_a_designed_horn_holds_its_limits_all_through_the_band(tmp_path, angle, taper):
    feed = {"half_angle": angle, "edge_taper": taper}
    antenna = preset("ku-1200", main={"short_axis": 1200}, horn={}, feed=feed, support=None)
    assert write_optimise(antenna, tmp_path, only="horn").figures["target_reached"]
    found = synthesize(load_design(tmp_path / "optimised.toml"))
    goal = HornGoal(math.radians(angle), taper, tuple(np.linspace(*horn_band([14.25])[::2], 9)))
    assert goal.shortfall_db(goal.beams(bore_of(found))) <= 0 and found.design.shape is None


def test_the_horn_lights_the_antenna_its_cut_file_does_the_same_and_feed_overrides_it(tmp_path):
    antenna = preset("ku-900", horn={}, feed={"polarisation": "y"}, support=None)
    own = write_pattern(antenna, tmp_path / "a").figures
    again = write_pattern(antenna, tmp_path / "b", feed=tmp_path / "a/horn.cut").figures
    assert (
        own["feed"] == "the design's horn" and again["feed"] == "horn.cut" and "horn" not in again
    )
    mirrors = solve_reflectors(antenna, design_feed(antenna), ONE_MM / 14.25, density=1)
    assert again["directivity_dbi"] == approx(mirrors.directivity_dbi, abs=0.01)
    assert own["return_loss_db"] > 18 and own["horn_band"][0]["return_loss_db"] > 20
    # With the phase centre at the origin, the feed's phase costs next to nothing.
    by_rays = write_pattern(antenna, tmp_path / "rays", geometrical=True).figures
    assert by_rays["budget"]["feed_phase_efficiency"] > 0.985
    del own["budget"]["on_dish_efficiency"]  # it overlaps the other factors
    assert own["expected_gain_dbi"] == approx(
        10
        * np.log10(math.prod(own["budget"].values()) * np.pi**2 * 900 * 450 / (ONE_MM / 14.25) ** 2)
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"horn": {"guide": 10}}, r"horn.guide: .* cuts off at 17.6 GHz.* Use 14.2 mm"),
        ({"horn": {"guide": 18, "profile": [[0, 8], [9, 9]]}}, "horn.guide: is 18"),
        ({"horn": {"profile": [[0, 9], [9, 8]]}}, "horn.profile: row 2, .* narrows by 1 mm"),
        ({"horn": {"profile": [[0, 9], [200, 120]]}}, "horn.profile: .* The limits are"),
    ],
)
def test_a_horn_that_cannot_work_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        design_feed(preset("ku-900", **changes))


def test_only_horn_and_a_feed_file_do_not_go_together(tmp_path):
    with pytest.raises(InputError, match="only, feed"):
        write_optimise(preset("ku-900"), tmp_path, only="horn", feed=SAMPLES / "horn.cut")
