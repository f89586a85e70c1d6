import re

import numpy as np
import pytest
from designs import PRESETS, preset, vary
from pytest import approx

from ringfocus.export.commands.show import describe
from ringfocus.export.meshes.build import part_manifold, union
from ringfocus.geometry import InputError
from ringfocus.geometry.parts.layout import lay_out, parts_of


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"hub": {"bore": 50}}, "hub.bore", "breaks the hub's edge"),
        ({"hub": {"bolt_circle": 48}}, "hub.bolt_circle", "breaks the hub's edge"),
        ({"hub": {"bolt_circle": 24}}, "hub.bolt_circle", "feed bore"),
        ({"hub": {"bolt": "M7"}}, "hub.bolt", "not a standard"),
        ({"hub": {"bolts": 24, "bolt": "M3"}}, "hub.bolt", "runs into"),
        ({"hub": {"thickness": 1}}, "hub.thickness", "seat"),
        ({"sub": {"thickness": 2}}, "sub.thickness", "near the reflecting face"),
        ({"sub": {"bolt_circle": 56}}, "sub.bolt_circle", "edge"),
        ({"main": {"back": "ribbed"}, "ribs": {"thickness": 20}}, "ribs.thickness", "rim band"),
        ({"support": {"strut_diameter": 40}}, "support.strut_diameter", "bracket"),
        ({"support": {"pin": 4}}, "support.pin", "half the strut"),
        ({"mould": {"run_off": 500}}, "mould.run_off", "run-off"),
    ],
)
def test_a_clash_names_its_keys_and_a_value_that_really_fits(changes, key, words):
    with pytest.raises(InputError, match=words) as refusal:
        lay_out(vary(**changes))
    assert key in str(refusal.value).partition(":")[0]
    table, name, value = re.search(r"(\w+)\.(\w+) = ([\d.]+) fits", str(refusal.value)).groups()
    assert lay_out(vary(**changes | {table: changes[table] | {name: value}}))


@pytest.mark.parametrize(
    ("angles", "words"),
    [
        ([45, 135, 225, 315], "more than one way"),
        ([0, 60, 120], "one side"),
        ([40, 44, 160, 280], "collide"),
    ],
)
def test_struts_that_would_not_clock_or_hold_are_refused(angles, words):
    with pytest.raises(InputError, match=words):
        lay_out(vary(support={"angles": angles}))


@pytest.mark.parametrize("name", [it for it in PRESETS if "[horn]" not in PRESETS[it].read_text()])
def test_presets_have_a_support_that_fits_one_way(name):
    layout = lay_out(preset(name))
    sockets = np.array([strut.rod.start for strut in layout.support.struts])
    gaps = np.linalg.norm(sockets[:, None] - sockets * [-1, -1, 1], axis=2).min(axis=1)
    assert gaps.max() > layout.support.struts[0].rod.diameter / 2
    assert len(set(layout.sizes.sub.bolts.dowels)) == 2


def test_support_shadow_is_the_projection_of_its_parts():
    layout = lay_out(preset("ka-600"))
    main, sub, *support = (part_manifold(part, 0.05) for part in parts_of(layout, 0.01))
    aperture = type(sub.project()).circle(1, 720).scale((210, 300))
    shadow = (union(support).project() ^ aperture) - sub.project()
    assert layout.blockage == approx(shadow.area() / aperture.area(), rel=0.02)
    assert (main.project() ^ aperture).area() == approx(aperture.area(), rel=0.01)


def test_mould_is_the_dish_turned_inside_out_enlarged_and_run_off():
    antenna = vary(mould={"shrink_factor": 1.01, "run_off": 10})
    mould = part_manifold(parts_of(lay_out(antenna), 0.001)[-1], 0.01)
    assert mould.bounding_box()[3:5] == approx((105 * 1.01 + 10, 150 * 1.01 + 10))
    point = 1.01 * np.array([50, 80, antenna.main_height(50, 80)])
    assert mould.winding_number(point + np.array([[0, 0, 0.02], [0, 0, -0.02]])) == [1, 0]


def test_the_users_feed_diameter_is_drawn_and_a_clash_is_warned_of():
    layout = lay_out(vary(main={"focal_ratio": 0.2}, feed={"half_angle": 25, "diameter": 50}))
    assert layout.feed_outline[0, 0] == 25
    assert any("runs into the hub" in text for text in describe(layout.antenna).warnings)
    assert not describe(vary(feed={"diameter": 12})).warnings
