"""The rim's fringe current, beside Ufimtsev's closed forms for a wedge."""

import numpy as np
import pytest
from designs import preset, vary
from pytest import approx

from ringfocus.analysis.physical_optics.fringe import fringe_current, segments_of
from ringfocus.geometry.parts.layout import lay_out

# From the lit face, and clear of the rays that graze a face.
ANGLES = np.radians([70, 100, 135, 170, 200])


def wedge_coefficients(exterior, incidence):
    """Ufimtsev's fringe coefficients, with the electric field along the edge and across it."""
    n = exterior / np.pi
    direct, mirrored = (
        np.sin(np.pi / n) / n / (np.cos(np.pi / n) - np.cos((ANGLES + sign * incidence) / n))
        for sign in (-1, 1)
    )
    both = np.cos(ANGLES) + np.cos(incidence)
    return direct - mirrored - np.sin(incidence) / both, direct + mirrored + np.sin(ANGLES) / both


@pytest.mark.parametrize("incidence", np.radians([40, 60, 75]))
@pytest.mark.parametrize(("exterior", "onward"), [(2 * np.pi, None), (1.5 * np.pi, -1j)])
def test_a_half_plane_and_a_square_corner(exterior, onward, incidence):
    [line], _ = segments_of(np.zeros((1, 1), complex), onward and np.array([onward]))
    ray = np.array([np.cos(incidence), -np.sin(incidence), 0])
    current = fringe_current(line, ray, is_open=onward is None)
    towards = -np.exp(-1j * ANGLES)
    phases = np.exp(2j * np.pi * (towards.conj()[:, None] * (line[1:] + line[:-1]) / 2).real)
    sums = -2j * np.pi * np.tensordot(phases, current, 1)
    along, across = wedge_coefficients(exterior, incidence)
    assert sums[:, 2, 1] * np.sin(incidence) == approx(along, abs=0.03)
    assert sums[:, 1, 0] * towards.real - sums[:, 0, 0] * towards.imag == approx(across, abs=0.1)


def rim_of(antenna):
    return lay_out(antenna).construction.rim_section(np.array([0.0, 1.0]))


def test_each_construction_gives_its_own_rim():
    shell, flat = (rim_of(vary(main={"back": back, "thickness": 3})) for back in ("shell", "flat"))
    assert shell.corners[:, -1].imag == approx(-3)
    assert np.abs(flat.corners[:, -1]).min() > 6
    formed = rim_of(preset("ku-900-formed"))
    assert formed.onward is None and (formed.corners[:, -1].imag < -10).all()
    panelled = lay_out(preset("ka-2400")).construction
    depth = np.abs(panelled.rim_section(np.array([0.5])).corners[0, -1])
    assert depth > panelled.plan.sizes.depth
