import numpy as np
import pytest
from designs import vary
from pytest import approx
from scipy.special import h2vp, hankel2, jv, jvp

import ringfocus
from ringfocus.analysis.feeds.horn import design_feed
from ringfocus.analysis.fields.currents import Currents, Sources
from ringfocus.analysis.physical_optics.reflectors import solve_reflectors
from ringfocus.analysis.physical_optics.struts import rod_grid, with_struts
from ringfocus.core.vectors import Z_AXIS, unit
from ringfocus.geometry.parts.features import Cylinder
from ringfocus.geometry.parts.layout import lay_out

K = 2 * np.pi


def lit_rod(diameter, axis, field, length=40):
    """The currents on a rod through the origin, in a plane wave along z."""
    axis = unit(np.array(axis, dtype=float))
    rod = Cylinder(start=-axis * length / 2, axis=axis, diameter=diameter, length=length)
    grid = rod_grid([rod], wavelength=1)
    electric = np.exp(-1j * K * grid.stations[:, 2:]) * field
    return Currents(grid.elements, {0: grid.currents(electric, np.cross(Z_AXIS, electric))})


@pytest.mark.parametrize("diameter", [0.2, 0.6, 2.5])
@pytest.mark.parametrize("rise", [0, 0.7])
def test_a_rod_takes_from_a_plane_wave_what_its_induced_field_ratio_gives(diameter, rise):
    sine = 1 / np.hypot(1, rise)
    x, n = np.pi * diameter * sine, np.arange(-30, 31)
    ratios = [-np.sum(jv(n, x) / hankel2(n, x)) / x, -np.sum(jvp(n, x) / h2vp(n, x)) / x]
    for field, ratio in zip(np.eye(3)[:2], ratios, strict=True):
        forward = lit_rod(diameter, [1, 0, rise], field).far_field(Z_AXIS[None])[0] @ field
        # An open aperture of area A radiates j A, and a perfect shadow has a ratio of -1.
        assert forward / (1j * diameter * 40 * sine) == approx(ratio, rel=2e-3)


@pytest.mark.parametrize("field", [(1, 0, 0), (0, 1, 0)])
def test_a_slanting_rods_current_cancels_the_wave_inside_it(field):
    currents = lit_rod(1.2, [1, 0, 0.7], np.array(field))
    inside = Sources(electric=(currents,)).electric_field(np.zeros((1, 3)))[0]
    assert inside == approx(-np.array(field), abs=0.04)


def test_the_dish_turns_back_what_the_struts_scatter_towards_it():
    antenna = vary(frequency=30, support={})
    bare = solve_reflectors(antenna, design_feed(antenna), 10, density=1)
    grid = rod_grid(lay_out(antenna).support.rods, 10)
    behind = np.random.default_rng(0).uniform([[2.6], [0]], [[np.pi], [6.3]], (2, 200))
    shielded, bare_rods = (
        np.linalg.norm(with_struts(bare, grid, face).far_field(*behind) - bare.far_field(*behind))
        for face in (bare.dish.elements, None)
    )
    assert shielded < 0.7 * bare_rods


def test_thick_struts_cost_about_their_shadow_and_it_is_counted_once():
    antenna = vary(frequency=60, support={})
    layout = lay_out(antenna)
    held = ringfocus.predict(antenna)
    bare = ringfocus.predict(vary(frequency=60))
    solved = held.budget["strut_efficiency"]
    assert held.directivity_dbi - bare.directivity_dbi == approx(10 * np.log10(solved), abs=1e-3)
    shadow = 1 - (1 - layout.blockage) ** 2
    assert 1 - solved * held.budget["support_efficiency"] == approx(shadow, rel=0.35)
    assert "strut_efficiency" not in bare.budget


def test_struts_make_the_pattern_lopsided():
    found = ringfocus.predict(vary(frequency=15, support={}))
    theta = np.arange(20.0, 60)
    phi = np.array([[0], [90]])
    assert np.abs(found.level_dbi(theta, phi) - found.level_dbi(-theta, phi)).max() > 3
