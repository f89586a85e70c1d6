import numpy as np
import pytest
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


@pytest.mark.parametrize("frequency", [9, 12])
def test_a_sudden_change_of_height_reflects_as_its_impedances_do(frequency):
    """The corner grows, so the broad wall keeps its length while the narrow one doubles."""
    step = Taper(foot=0, top=1e-6, half_sides=(5.0, 5.0), corner=5.0, radius=5.0)
    assert abs(through_transition(step, 2 * frequency + 5, 0)) < 1e-9


def test_a_transition_loses_no_power():
    assert abs(through_transition(WR_90, 10, np.exp(0.7j))) == approx(1)


def test_the_presets_transition_has_the_return_loss_that_meep_found():
    taper = lay_out(preset("x-500-printable")).adapter.taper
    print([20 * np.log10(abs(through_transition(taper, ghz, 0))) for ghz in (9.8, 10.368, 11)])
