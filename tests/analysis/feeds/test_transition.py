import numpy as np
from designs import preset
from pytest import approx

from ringfocus.analysis.feeds.transition import local_modes, through_transition
from ringfocus.geometry.parts.features import Taper
from ringfocus.geometry.parts.layout import lay_out

WR_90 = Taper(foot=0, top=90, half_sides=(5.08, 11.43), corner=0.01, radius=11.9)


def test_the_end_sections_have_the_cut_offs_of_a_rectangle_and_a_circle():
    squares = local_modes(WR_90).cut_off_squared
    ends = 1.5 * squares[[0, -1]] - 0.5 * squares[[1, -2]]
    assert np.sqrt(ends) == approx([np.pi / 22.86, 1.84118 / 11.9], rel=5e-4)


def test_a_uniform_waveguide_only_delays_the_reflection():
    tube = Taper(foot=0, top=30, half_sides=(10.0, 10.0), corner=10.0, radius=10.0)
    beta = np.sqrt((2 * np.pi * 11 / 299.792458) ** 2 - 0.184118**2)
    assert through_transition(tube, 11, 0.3) == approx(0.3 * np.exp(-2j * beta * 30), abs=1e-3)


def test_a_transition_loses_no_power():
    assert abs(through_transition(WR_90, 10, np.exp(0.7j))) == approx(1)


def test_the_presets_transition_has_the_return_loss_that_meep_found():
    taper = lay_out(preset("x-500-printable")).adapter.taper
    found = [abs(through_transition(taper, ghz, 0)) for ghz in (9.8, 10.368, 11)]
    # By Meep 1.25, at 1.5 cells in a mm. Its staircase moves these by up to 0.011 at 2 cells.
    assert found == approx(10 ** -(np.array([32.8, 32.6, 31.4]) / 20), abs=0.011)
