"""Samples over (theta, phi), against the reference values and a tracer that knows only heights."""

import numpy as np
import pytest
from designs import REFERENCE, preset, reference
from pytest import approx
from scipy.optimize import brentq

import ringfocus
from ringfocus.analysis.pattern.rays import ray_figures
from ringfocus.geometry.sampling import launch, trace, trace_equations

SHAPED = preset("ka-600-shaped")


def landing(antenna, x, y):
    """Where the ray that meets the subreflector over (x, y) meets the dish."""
    step = 1e-6 * np.hypot(x, y)
    point = np.array([x, y, antenna.sub_height(x, y)])
    slope_x = antenna.sub_height(x + step, y) - antenna.sub_height(x - step, y)
    slope_y = antenna.sub_height(x, y + step) - antenna.sub_height(x, y - step)
    normal = np.array([slope_x, slope_y, -2 * step])
    way = point - 2 * normal * (point @ normal) / (normal @ normal)
    way /= np.linalg.norm(way)

    def above_dish(run):
        end = point + run * way
        return end[2] - antenna.main.at(end[:1], end[1:2]).z[0]

    return point + way * brentq(above_dish, 0, 1.5 * antenna.main.semi_long)


@pytest.mark.parametrize("phi", np.radians([10, 50, 80]))
@pytest.mark.parametrize("theta", np.radians([1, 12, 30]))
def test_shaped_rays_land_where_the_shaped_faces_send_them(theta, phi):
    rays = trace(SHAPED, np.array([theta]), np.array([phi]))
    wanted = landing(SHAPED, *rays.sub_point[0, :2])
    assert rays.main_point[0] == approx(wanted, abs=1e-3)
    of_the_paper = trace_equations(SHAPED, np.array([theta]), np.array([phi]))
    assert np.linalg.norm(of_the_paper.main_point[0] - wanted) > 0.1


def test_spillover_is_what_passes_the_shaped_rim():
    """For cos^n, the power outside a cone of angle t is cos(t)^(n + 1)."""
    azimuth = (np.arange(90) + 0.5) * np.pi / 180
    radius = SHAPED.sub.rim_radius(azimuth)
    height = SHAPED.sub.at(radius * np.cos(azimuth), radius * np.sin(azimuth)).z
    edge = np.cos(np.radians(SHAPED.half_angle_deg))
    power = -SHAPED.design.feed.edge_taper / 10 / np.log10(edge)
    outside = np.mean(np.cos(np.arctan2(radius, height)) ** (power + 1))
    assert abs(outside - edge ** (power + 1)) > 0.005
    assert ray_figures(SHAPED, feed_diameter=None).spillover_share == approx(outside, abs=1e-4)


def test_samples_are_the_papers_rays_wherever_those_land_on_the_dish():
    antenna = reference("ku-1200")
    rows = np.array(REFERENCE["ku-1200"]["rays_theta_phi_sub_xyz_main_xyz"])
    samples = ringfocus.sample(antenna, rows[:, :1], rows[:, 1:2])
    is_clear = ~antenna.rays(rows[:, 0], rows[:, 1]).crosses_ridge
    assert is_clear.sum() > len(rows) / 2
    assert samples.sub_point[:, 0] == approx(rows[:, 2:5], abs=1e-5)
    assert samples.main_point[is_clear, 0] == approx(rows[is_clear, 5:8], abs=1e-5)


@pytest.mark.parametrize("name", ["ku-900", "ka-600-shaped", "ku-900-sealed"])
def test_samples_lie_on_the_exported_surfaces_and_obey_the_law_of_reflection(name):
    antenna = preset(name)
    theta, phi = np.linspace(2, 0.85 * antenna.half_angle_deg, 7), np.arange(5.0, 360, 41)
    samples = ringfocus.sample(antenna, theta, phi)
    assert samples.lands_on_dish.shape == (7, 9) and samples.lands_on_dish.mean() > 0.6
    x, y, z = np.moveaxis(samples.sub_point, -1, 0)
    assert z == approx(antenna.sub_height(x, y), abs=1e-8)
    assert np.degrees(np.arctan2(np.hypot(x, y), z)) == approx(theta[:, None] + 0 * phi)
    assert np.degrees(np.arctan2(y, x)) % 360 == approx(0 * theta[:, None] + phi)
    lands = samples.lands_on_dish
    for start, end in zip(samples.sub_point[lands], samples.main_point[lands], strict=True):
        assert end == approx(landing(antenna, *start[:2]), abs=1e-3)
    assert (samples.main_normal[lands][:, 2] > 0).all() and (samples.sub_normal[..., 2] < 0).all()


def test_a_ray_that_crosses_the_ridge_stops_on_the_dish_and_one_past_the_rim_is_nan():
    antenna = preset("ku-900")
    assert antenna.rays([30], [89.5]).crosses_ridge.all()
    samples = ringfocus.sample(antenna, [30, antenna.half_angle_deg + 1], [89.5])
    assert samples.lands_on_dish.tolist() == [[True], [False]]
    x, y, z = samples.main_point[0, 0]
    assert z == approx(antenna.main_height(x, y), abs=1e-8)
    assert np.isnan(samples.sub_point[1]).all() and np.isnan(samples.main_normal[1]).all()


def test_rays_take_two_axes_and_still_pair_arrays_of_one_length():
    grid = SHAPED.rays([10, 20, 30], [0, 45])
    pairs = SHAPED.rays([10, 20], [0, 45])
    assert grid.main_point.shape == (3, 2, 3)
    assert pairs.main_point == approx(grid.main_point[[0, 1], [0, 1]])


@pytest.mark.parametrize(
    ("theta", "phi", "words"),
    [
        ([1, np.nan], 0, "finite"),
        ("wide", 0, "numbers"),
        (np.zeros((2, 3)), np.zeros((4, 5)), "do not broadcast"),
        (np.zeros(3000), np.zeros(3000), "are past"),
    ],
)
def test_bad_angles_are_refused(theta, phi, words):
    with pytest.raises(ringfocus.InputError, match=words):
        ringfocus.sample(SHAPED, theta, phi)


def test_a_ripple_that_faces_away_from_the_feed_catches_no_ray():
    antenna = preset("ku-900-sealed")
    theta, phi = np.meshgrid(np.radians(np.linspace(0.1, antenna.half_angle_deg, 300)), np.pi / 2)
    assert launch(antenna, theta, phi)[1].min() == 0


def test_a_ray_stops_in_front_of_such_a_ripple():
    antenna = preset("ku-900-sealed")
    radius = np.linspace(1, antenna.sub.semi_long, 20_000)
    seen = np.degrees(np.arctan2(radius, antenna.sub_height(0 * radius, radius)))
    hidden = seen[seen < np.maximum.accumulate(seen)]
    theta = np.linspace(hidden.min(), hidden.max(), 12)[1:-1]
    first = radius[(seen >= theta[:, None]).argmax(axis=1)]
    assert ringfocus.sample(antenna, theta, [90]).sub_point[:, 0, 1] == approx(first, abs=0.01)
