import math
from dataclasses import dataclass

import numpy as np
import pytest
from designs import preset, vary
from pytest import approx
from scipy.special import spherical_jn, spherical_yn

from ringfocus.analysis.feeds.horn import design_feed
from ringfocus.analysis.feeds.models import ModelFeed, far_fields, near_fields
from ringfocus.analysis.fields.currents import by_parity, currents_from
from ringfocus.analysis.fields.solution import Method
from ringfocus.analysis.kernels import electric_field, magnetic_field
from ringfocus.analysis.pattern.beam import first_sidelobe
from ringfocus.analysis.physical_optics import reflectors as mirrors
from ringfocus.analysis.physical_optics.reflectors import solve_reflectors, with_edge
from ringfocus.analysis.physical_optics.sheet_efie import metal_sheet, moment_method
from ringfocus.core.far_field import decibels
from ringfocus.core.vectors import circle, midpoints, spherical_basis, unit

K = 2 * np.pi


@dataclass(frozen=True)
class Huygens:
    """A Huygens source at the complex point z = -jb: an exact wave at every distance."""

    edge: float
    polarisation = "x"
    mismatch = 0j
    detail = 0.06

    @property
    def kb(self):
        cos = math.cos(self.edge)
        return (0.6 * math.log(10) + math.log((1 + cos) / 2)) / (1 - cos)

    @property
    def scale(self):
        theta = midpoints(0, np.pi, 4000)
        power = (1 + np.cos(theta)) ** 2 * np.exp(2 * self.kb * np.cos(theta)) * np.sin(theta)
        return 1 / np.sqrt(power.mean() * np.pi / 2)

    def ludwig(self, theta, phi):
        size = self.scale * (1 + np.cos(theta + 0 * phi)) * np.exp(self.kb * np.cos(theta))
        return size[..., None] * np.array([1, 0j])

    def exact(self, points):
        way = points + np.array([0, 0, 1j * self.kb / K])
        r = np.sqrt(np.sum(way**2, axis=1, keepdims=True))
        way, q, x = way / r, 1 / (1j * K * r), np.array([1, 0, 0])
        electric = (1 + q + q * q) * x - (1 + 3 * q + 3 * q * q) * way[:, :1] * way
        magnetic = (1 + q) * np.cross([0, 1, 0], way)
        return self.scale * (electric + magnetic) * np.exp(-1j * K * r) / r


def test_the_near_field_is_the_closed_form_where_a_point_source_is_far_out():
    feed, random = Huygens(np.radians(45)), np.random.default_rng(0)
    points = unit(random.normal(size=(200, 3)) + [0, 0, 1.5]) * random.uniform(2.2, 4, (200, 1))
    exact = feed.exact(points)
    assert np.abs(near_fields(feed, points)[:, :3] - exact).max() < 2e-3 * np.abs(exact).max()
    assert np.abs(far_fields(feed, points)[:, :3] - exact).max() > 0.1 * np.abs(exact).max()


def test_the_electric_kernel_is_the_curl_of_the_magnetic_one():
    random = np.random.default_rng(0)
    points, target = random.normal(0, 0.1, (20, 3)), np.array([[0.4, -0.3, 0.5]])
    currents, steps = random.normal(size=(20, 6)).view(complex), 2e-3 * np.eye(3)
    d = np.subtract(*(magnetic_field(points, currents, target + it) for it in (steps, -steps)))
    curl = np.array([d[1, 2] - d[2, 1], d[2, 0] - d[0, 2], d[0, 1] - d[1, 0]]) / 4e-3
    assert electric_field(points, currents, target)[0] == approx(curl / (1j * K), rel=2e-3)


def plane_wave_currents(sheet, polarisation=(1, 0, 0)):
    wave = np.exp(-1j * K * sheet.elements.whole().points[:, 2:]) * polarisation
    incident = by_parity(sheet.elements, wave)
    return moment_method(sheet, incident).currents(incident)


def extinction(currents, polarisation=(1, 0, 0)):
    return -2 * (currents.far_field(np.array([[0.0, 0, 1]]))[0] @ np.conj(polarisation)).imag


def test_a_small_disc_scatters_as_bouwkamp_found():
    ka = 0.4
    sheet = metal_sheet(lambda s, phi: circle(ka / K * s, phi))
    series = 1 + 22 / 25 * ka**2 + 7312 / 18375 * ka**4
    area = np.pi * (ka / K) ** 2
    found = extinction(plane_wave_currents(sheet))
    assert found / area == approx(128 / (27 * np.pi**2) * ka**4 * series, rel=2e-3)


@pytest.mark.parametrize("polarisation", [(1, 0, 0), (0, 1, 0), (0.6, 0.8j, 0)])
def test_a_sphere_scatters_as_mie_found(polarisation):
    x, n = 5.3, np.arange(1, 25)
    j, dj = (spherical_jn(n, x, it) for it in (False, True))
    h, dh = (spherical_jn(n, x, it) + 1j * spherical_yn(n, x, it) for it in (False, True))
    a, b = (j + x * dj) / (h + x * dh), j / h
    sheet = metal_sheet(
        lambda s, phi: x / K * spherical_basis(np.pi * s + 0 * phi, phi + 0 * s)[0], 1.3
    )
    currents = plane_wave_currents(sheet, polarisation)
    mie = np.sum((2 * n + 1) * (a + b).real) / K
    assert extinction(currents, polarisation) == approx(mie, rel=2e-3)
    back = np.linalg.norm(currents.far_field(np.array([[0.0, 0, -1]])))
    assert back == approx(abs(np.sum((2 * n + 1) * (-1) ** n * (a - b))) / (2 * K), rel=5e-3)


def test_sommerfelds_edge_current_gives_what_moments_give_on_a_flat_oval():
    sheet = metal_sheet(lambda s, phi: circle(s * (3.5 - 0.4 * np.cos(2 * phi)), phi, 5))
    fields = near_fields(
        ModelFeed(model="gaussian", edge=0.6, taper_db=4), sheet.elements.whole().points
    )
    incident = by_parity(sheet.elements, fields[:, :3])
    optical = currents_from(sheet.elements, fields[:, 3:])
    theta, phi = np.meshgrid(np.radians(np.arange(125, 170.0)), [0, 0.8, np.pi / 2])
    true, edge, plain = (
        it.far_field(spherical_basis(theta.ravel(), phi.ravel())[0])
        for it in (
            moment_method(sheet, incident).currents(incident),
            with_edge(sheet, optical),
            optical,
        )
    )
    assert np.linalg.norm(edge - true) < 0.4 * np.linalg.norm(plain - true)


@pytest.mark.parametrize(
    ("name", "changes", "dbi", "sidelobe"),
    [
        ("ku-900", {}, 36.65, -8.9),
        ("ku-900", {"short_axis": 300}, 34.04, -7.7),
        ("ku-1200", {}, 40.74, -10.9),
        ("ka-600", {}, 42.17, -11.4),
    ],
)
def test_full_wave_references(name, changes, dbi, sidelobe):
    # Both reflectors as thin sheets, by the integral equation with RWG functions, good to 0.1 dB.
    antenna = preset(name, main=changes, feed={"model": "gaussian"})
    length, theta = 299.792458 / antenna.design.frequency, np.linspace(-0.07, 0.07, 701)
    for feed in (Huygens(np.radians(antenna.half_angle_deg)), design_feed(antenna)):
        field = solve_reflectors(antenna, feed, length, 1).far_field(theta, 0 * theta + np.pi / 2)
        assert decibels(field[350, 0]) == approx(dbi, abs=0.1)
        assert first_sidelobe(decibels(field[:, 0])) == approx(sidelobe, abs=0.15)


@pytest.mark.parametrize("polarisation", ["x", "rhcp"])
def test_directivity_is_over_the_power_that_is_radiated(polarisation):
    antenna = vary(feed={"polarisation": polarisation})
    solution = solve_reflectors(antenna, design_feed(antenna), 12, 1)
    theta, phi = map(np.ravel, np.meshgrid(midpoints(0, np.pi, 400), midpoints(0, 2 * np.pi, 160)))
    power = np.sum(np.abs(solution.far_field(theta, phi)) ** 2, axis=1) * np.sin(theta)
    assert power.mean() * np.pi / 2 == approx(1, abs=0.008)


def test_both_methods_agree_at_the_size_where_one_hands_over(monkeypatch):
    antenna = preset("round-600")
    moments = solve_reflectors(antenna, design_feed(antenna), 6, 0.8)
    monkeypatch.setattr(mirrors, "MAX_UNKNOWNS", 0)
    edge = solve_reflectors(antenna, design_feed(antenna), 6, 0.8)
    assert (moments.method, edge.method) == (Method.SHEET, Method.EDGE_CURRENTS)
    assert edge.directivity_dbi == approx(moments.directivity_dbi, abs=0.05)


@pytest.mark.parametrize("hand", ["rhcp", "lhcp"])
@pytest.mark.parametrize(
    "changes", [{"main": {"short_axis": 300}}, {"horn": {}}], ids=["round", "horn"]
)
def test_a_circular_wave_gets_back_the_mean_of_what_the_two_linear_ones_do(hand, changes):
    def returned(polarisation):
        antenna = vary(frequency=15, feed={"polarisation": polarisation}, **changes)
        return abs(solve_reflectors(antenna, design_feed(antenna), 20, density=1).reflection) ** 2

    assert returned(hand) == approx((returned("x") + returned("y")) / 2, rel=1e-3)
    assert returned(hand) > 1e-4
