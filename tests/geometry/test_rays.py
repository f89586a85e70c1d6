"""Rays off shaped faces, against a tracer that knows only the two faces' heights."""

import numpy as np
import pytest
from designs import preset
from pytest import approx
from scipy.optimize import brentq

from ringfocus.analysis.pattern.rays import ray_figures
from ringfocus.geometry.sampling import trace, trace_equations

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
