import numpy as np
import pytest
from designs import REFERENCE, preset, proportioned, reference, vary
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ringfocus.export.commands.show import describe
from ringfocus.geometry import InputError
from ringfocus.geometry.antenna import principal_plane
from ringfocus.geometry.sampling import feed_angles
from ringfocus.geometry.surface import rim_fraction


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_values(name):
    antenna, known = reference(name), REFERENCE[name]
    rows = np.array(known["rays_theta_phi_sub_xyz_main_xyz"])
    surface = np.array(known["main_surface_xyz"])
    rays, figures = antenna.rays(rows[:, 0], rows[:, 1]), describe(antenna).figures
    assert np.c_[rays.sub_point, rays.main_point] == approx(rows[:, 2:], abs=1e-6)
    assert antenna.main_height(surface[:, 0], surface[:, 1]) == approx(surface[:, 2], abs=1e-6)
    assert antenna.sub_height(rows[:, 2], rows[:, 3]) == approx(rows[:, 4], abs=1e-6)
    assert figures["apex_distance_mm"] == approx(known["apex_distance"], abs=1e-6)
    assert figures["path_length_mm"] == approx(known["path_length"], abs=1e-6)
    assert figures["planes"]["short_axis"]["s_mm"] == approx(
        known["sub_radius_short_axis"], abs=1e-6
    )
    assert figures["ridge_length_mm"] / 2 == approx(known["ridge_ends_at_y"] or 0, abs=0.1)
    crossing = known["share_of_sub_power_crossing_ridge_at_12_db"]
    assert figures["ridge_power_share"] == approx(crossing, abs=0.001)


@pytest.mark.parametrize("phi_deg", [0, 25, 60, 90])
def test_compact_form_equals_the_printed_equations(phi_deg):
    antenna, theta = reference("ku-1200"), np.radians([3.0, 17, 40])
    a0 = antenna.apex_distance_mm
    theta_m = np.radians(40)
    s = antenna.sub.rim_radius(np.radians(phi_deg))
    r0 = s / np.sin(theta_m)  # (7)
    psi = 2 * np.arctan((r0 * (1 + np.cos(theta_m)) - 2 * a0) / (r0 * np.sin(theta_m)))  # (8)
    beta = np.arctan(s * np.tan(psi) / (a0 * np.tan(psi) - s))  # (9)
    two_c, two_a = s / np.sin(beta), a0 + s / np.sin(psi)  # (10), (11)
    e = two_c / two_a
    r = a0 * (1 - e * np.cos(beta)) / (1 - e * np.cos(beta - theta))  # (12)
    assert np.linalg.norm(antenna.rays(np.degrees(theta), phi_deg).sub_point, axis=1) == approx(r)
    plane = principal_plane(antenna, phi_deg)
    assert (plane.psi0_deg, plane.beta_deg, plane.e) == approx((*np.degrees([psi, beta]), e))


def test_round_case_is_granets_antenna():
    antenna, radius = proportioned(1000, 1, 0.1, 0.3, 30), np.linspace(50, 500, 10)
    plane = principal_plane(antenna, 37)
    assert (plane.a0_mm, plane.two_c_mm, plane.two_a_mm) == approx(
        (74.551270, 78.077868, 126.634604)
    )
    assert plane.beta_deg == approx(39.8206, abs=1e-4)
    heights = antenna.main_height(0.6 * radius, 0.8 * radius)
    assert heights == approx((radius - 50) ** 2 / 1200 - 240.032063, abs=1e-6)
    assert antenna.main.creases.ridge_half_length == 0


@pytest.mark.parametrize("law", ["ellipse", "sine", "cubic"])
def test_derivatives_are_exact(law):
    sub, step = proportioned(1200, 0.7, 0.125, 0.35, 40, law).sub, 1e-6
    theta, phi = np.array([0.1, 0.4, 0.6]), np.array([0.3, 2.0, 5.0])
    along, around = sub.tangents(theta, phi)
    for exact, (a, b) in ((along, (step, 0)), (around, (0, step))):
        change = sub.sample(theta + a, phi + b).point - sub.sample(theta - a, phi - b).point
        assert exact == approx(change / (2 * step), abs=1e-6)
        assert np.sum(exact * sub.sample(theta, phi).normal, axis=1) == approx(0, abs=1e-10)


@pytest.mark.parametrize(("law", "miss"), [("ellipse", 0), ("sine", 0.026), ("cubic", 0.023)])
def test_only_the_default_law_draws_the_exact_ellipse(law, miss):
    antenna = proportioned(1200, 0.55, 0.125, 0.35, 40, law)
    rim = antenna.rays(0, np.linspace(0, 90, 181)).main_point
    assert np.abs(rim_fraction(antenna.main, rim) - 1).max() == approx(
        miss, abs=0.002 if miss else 1e-12
    )


def test_apex_distance_may_stand_for_the_half_angle():
    antenna = preset("ku-1200", feed={"half_angle": None}, sub={"apex_distance": 79.5929032})
    assert antenna.half_angle_deg == approx(40)


@settings(max_examples=60)
@given(st.floats(1 / 3, 1), st.floats(0.05, 0.25), st.floats(0.2, 0.6), st.floats(12, 70))
def test_envelope_meets_every_ray_that_keeps_its_side(ratio, sub_fraction, focal_ratio, angle):
    antenna = proportioned(1000, ratio, sub_fraction, focal_ratio, angle)
    rays = antenna.rays(np.linspace(0.01, 1, 9)[:, None] * angle, np.arange(5, 360, 20))
    kept = ~rays.crosses_ridge & (rim_fraction(antenna.main, rays.main_point) <= 1)
    bounce, end = rays.sub_point[kept], rays.main_point[kept]
    face = antenna.main.at(end[:, 0], end[:, 1])
    path = np.linalg.norm(bounce, axis=1) + np.linalg.norm(end - bounce, axis=1) - face.z
    assert path == approx(antenna.path_length_mm, abs=1e-6)
    assert face.normal == approx(rays.main_normal[kept], abs=1e-5)


def test_rim_of_a_deep_narrow_dish_is_finite():
    # Here the usual form of the envelope's root is 0 / 0 on the rim.
    antenna, turn = proportioned(1000, 1 / 3, 0.25, 0.2, 70), np.linspace(0, 90, 91)
    rim = antenna.rays(0, turn).main_point
    face = antenna.main.at(rim[:, 0], rim[:, 1])
    # Some rays overshoot the rim and return, so the one that lights it need not be the apex's.
    rays = antenna.rays(*np.degrees(feed_angles(antenna, rim, on_sub=False)))
    assert face.point == approx(rays.main_point, abs=1e-6)
    assert face.z[:18] == approx(rim[:18, 2], abs=1e-6)


def test_psi0_of_90_degrees_and_a_focus_behind_the_feed():
    assert principal_plane(proportioned(1000, 0.7, 0.2, 0.2, 40), 90).psi0_deg == approx(90)
    assert principal_plane(proportioned(1000, 0.5, 0.1, 0.6, 60), 0).ring_focus[1] < 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"frequency": 10}, "wavelengths across"),
        ({"main": {"short_axis": 120}}, "crosses the ridge"),
        ({"feed": {"edge_taper": 3}}, "misses the subreflector"),
        ({"feed": {"diameter": 58}}, "would block"),
        ({"feed": {"half_angle": 8}}, "behind the dish"),
        ({"main": {"short_axis": 170}, "sub": {"transition": "sine"}}, "miss the rim"),
    ],
)
def test_poor_designs_get_a_warning(changes, words):
    assert describe(vary()).warnings == []
    assert words in " ".join(describe(vary(**changes)).warnings)


def test_a_fold_off_the_long_axis_is_refused():
    with pytest.raises(InputError, match=r"sub\.transition"):
        proportioned(1000, 0.34, 0.1, 0.18, 60, "sine")
