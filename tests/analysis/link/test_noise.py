import csv

import numpy as np
import pytest
from designs import SAMPLES
from pytest import approx

from ringfocus.analysis.link.noise import behind_loss, brightness, has_sky, power_pattern

with (SAMPLES / "sky.csv").open() as stream:
    SKY = [[float(it) for it in row] for row in list(csv.reader(stream))[1:]]


@pytest.mark.parametrize("row", SKY, ids=lambda row: f"{row[0]:g}")
def test_the_sky_is_as_bright_as_the_layered_atmosphere_of_p676(row):
    found = brightness(row[0], np.sin(np.radians([90, 30, 10])))
    assert found == approx(row[2:], rel=0.04, abs=0.3)


def test_the_ground_is_warm_and_the_oxygen_band_has_no_sky():
    assert brightness(12, np.array([-1, -1e-9])) == approx(290)
    assert [has_sky(it) for it in (0.9, 1, 50, 60, 71, 100, 101)] == [0, 1, 1, 0, 1, 1, 0]


def radiator(directivity):
    """With the power split between both components."""
    return lambda theta, phi: np.sqrt(directivity(theta, phi))[:, None] * np.array([0.6, 0.8j])


def ground_only(sine):
    return np.where(sine < 0, 290.0, 0)


@pytest.mark.parametrize("elevation", [5, 30, 90])
def test_closed_forms(elevation):
    sine = np.sin(np.radians(elevation))

    def temperature(directivity, scene=ground_only):
        return power_pattern(radiator(directivity), 30).temperature(scene, elevation)

    assert temperature(lambda theta, phi: 1 + 0 * theta) == approx(145, abs=0.3)
    assert temperature(lambda theta, phi: 1 + np.cos(theta)) == approx(
        145 * (1 - sine / 2), abs=0.3
    )
    # An even half-space sees the ground in a wedge.
    half = temperature(lambda theta, phi: 2.0 * (theta < np.pi / 2))
    assert half == approx(290 * (90 - elevation) / 180, abs=1.5)
    # A beam of cos^n sees the mean of a scene that is linear in the sine of the elevation.
    beam = temperature(
        lambda theta, phi: 42 * np.maximum(np.cos(theta), 0) ** 20, lambda it: 100 * it
    )
    assert beam == approx(100 * sine * 21 / 22, abs=0.05)


def test_the_long_axis_is_level():
    def wide_along(azimuth):
        return lambda theta, phi: 3 * (np.sin(theta) * np.cos(phi - azimuth)) ** 2

    def cold_horizon(sine):
        return 100 * sine**2

    along_x, along_y = (
        power_pattern(radiator(wide_along(it)), 30).temperature(cold_horizon, 0)
        for it in (0, np.pi / 2)
    )
    assert (along_x, along_y) == approx((60, 20), abs=0.1)


def test_a_loss_adds_its_own_warmth():
    assert behind_loss(30, 10**-0.01) == approx(35.92, abs=0.01)
