"""A round reflector's table for the lathe."""

import numpy as np
from designs import proportioned
from pytest import approx

from ringfocus.export.shop.gauges import save_profile
from ringfocus.geometry.parts.layout import lay_out, parts_of


def test_the_lathes_table_and_its_chords_lie_on_the_dish(tmp_path):
    antenna = proportioned(300, 1, 0.15, 0.3, 40)
    main = parts_of(lay_out(antenna), 0.001)[0]
    save_profile(tmp_path / "p.csv", main.reflector, np.c_[np.eye(3), [0, 0, 100]])
    z, radius = np.loadtxt(tmp_path / "p.csv", delimiter=",", skiprows=1, encoding="utf-8-sig").T
    between = np.linspace(radius[0], 150, 2000)
    assert radius[-1] == approx(150)
    assert np.interp(between, radius, z) - 100 == approx(
        antenna.main_height(between, 0), abs=0.0013
    )
