from types import SimpleNamespace

import numpy as np
import pytest
from designs import proportioned
from pytest import approx

from ringfocus.analysis.link.eirp import RULES, ceilings, purity_of, rules_for
from ringfocus.analysis.link.exhibits import exhibits_of
from ringfocus.analysis.pattern.envelopes import levels_of
from ringfocus.core.far_field import JONES

BY_NAME = {rule.name: rule for rule in RULES}
# It is 40 wavelengths long at 14.2 GHz.
DISH = proportioned(845, ratio=0.5, sub_fraction=0.15, focal_ratio=0.3, half_angle=42)


@pytest.mark.parametrize(
    ("rule", "kind", "levels"),
    [
        ("conventional_ku", "along", {1.4: np.nan, 1.5: 10.6, 8: -6, 10: -7, 30: -14, 100: -14}),
        ("conventional_ku", "across", {2.9: np.nan, 3: 6.07, 10: -7, 20: -14}),
        ("conventional_ku", "cross_polar", {1.5: 0.6, 7: -16.13, 7.1: np.nan}),
        ("extended_ku", "along", {2: 7.47, 30: -18.93, 49: -24}),
        ("extended_ku", "across", {30: -18.93, 49: -24, 85: -24, 86: np.nan}),
        ("conventional_c", "along", {1.5: 21.9, 8: 5.3, 10: 4.3, 47: -12.5, 49: -12.7}),
        ("conventional_c", "across", {2.9: np.nan, 3: 17.37, 100: -12.7}),
        ("conventional_c", "cross_polar", {1.5: 11.9, 7: -4.83, 8: np.nan}),
        ("ka", "along", {1.9: np.nan, 2: 24.97, 8: 11.5, 10: 10.5, 20: 3.5}),
        ("ka", "across", {3.4: np.nan, 3.5: 21.9, 8: 14.4, 10: 13.5, 20: 6.5}),
        ("ka", "cross_polar", {2: 14.97, 8: np.nan}),
    ],
)
def test_the_limits(rule, kind, levels):
    found = levels_of(np.array(list(levels)), getattr(BY_NAME[rule], kind))
    assert found == approx(list(levels.values()), abs=0.006, nan_ok=True)


def gaussian(long, short, floor_db=-80, cross_db=-200, spike=None):
    """A beam with these widths in degrees, as a solution."""

    def far_field(theta, phi):
        x, y = np.degrees(theta) * np.cos(phi), np.degrees(theta) * np.sin(phi)
        co = np.maximum(-12 * ((y / long) ** 2 + (x / short) ** 2), floor_db)
        if spike:
            co = np.maximum(co, spike[2] - 3 * ((x - spike[0]) ** 2 + (y - spike[1]) ** 2))
        return 100 * np.c_[10 ** (co / 20), np.full(len(co), 10 ** (cross_db / 20))]

    return SimpleNamespace(
        feed=SimpleNamespace(polarisation="x"), far_field=far_field, directivity_dbi=40
    )


def test_an_elliptic_beam_may_send_less_as_it_is_skewed():
    level, half, square = ceilings(
        gaussian(1.5, 3), DISH, BY_NAME["conventional_ku"], 14.2, [0, 45, 90]
    )
    at_start = 15 - 25 * np.log10(1.5)
    assert (level.density_dbw, level.plane, level.angle_deg) == (
        approx(18.07, abs=0.01),
        "across",
        3,
    )
    assert half.density_dbw == approx(at_start + 7.5, abs=0.01) and half.plane == "along"
    # So wide a beam falls more slowly than the limit at first, and touches it further out.
    angle = np.sqrt(25 / np.log(10) * 9 / 24)
    assert square.density_dbw == approx(15 - 25 * np.log10(angle) + 12 * angle**2 / 9, abs=0.02)
    assert square.angle_deg == approx(angle, abs=0.15)


def test_a_lobe_on_one_side_or_the_cross_polar_cut_can_be_the_limit():
    rule = BY_NAME["conventional_ku"]
    [lobed] = ceilings(gaussian(1, 1, spike=(0, -50, -25)), DISH, rule, 14.2, [0])
    assert lobed.density_dbw == approx(11, abs=0.1) and lobed.angle_deg == approx(50, abs=0.2)
    for side in (1, -1):
        [skewed] = ceilings(gaussian(1, 1, spike=(side * 25, 43.3, -25)), DISH, rule, 14.2, [30])
        assert skewed.density_dbw == approx(11, abs=0.1)
    [crossed] = ceilings(gaussian(1, 1, cross_db=-30), DISH, rule, 14.2, [0])
    assert crossed.is_cross_polar and crossed.density_dbw == approx(30 - 16.13, abs=0.01)


def plateau(plane_phi, first, last, both_sides=False):
    """A narrow beam, with a flat lobe 30 dB down between two angles of one plane."""

    def far_field(theta, phi):
        angle = np.degrees(np.abs(theta) if both_sides else theta)
        is_lobe = (first < angle) & (angle < last) & np.isclose(np.degrees(phi), plane_phi)
        level = np.where(theta == 0, 0, np.where(is_lobe, -30, -80))
        return np.c_[10 ** (level / 20), 0 * level + 1e-9]

    return SimpleNamespace(feed=SimpleNamespace(polarisation="x"), far_field=far_field)


@pytest.mark.parametrize(
    ("rule", "lobe", "allowance"),
    [
        ("conventional_ku", (90, 30, 60), 3),  # under a tenth of both sides together
        ("conventional_ku", (90, 30, 50, True), 0),
        ("conventional_ku", (0, 30, 43), 6),
        ("conventional_ku", (0, 30, 50), 0),  # over a tenth of one side
        ("conventional_ku", (0, 130, 150), 6),  # spillover, which is not counted
        ("conventional_ku", (90, 100, 110), 6),
        ("conventional_ku", (90, 5, 6), 0),
        ("ka", (0, 30, 60), 3),
        ("ka", (90, 100, 110), 3),
    ],
)
def test_the_allowances(rule, lobe, allowance):
    [found] = ceilings(plateau(*lobe), DISH, BY_NAME[rule], 14.2, [0])
    assert found.density_with_allowances_dbw - found.density_dbw == approx(allowance, abs=0.01)


def test_a_band_that_only_touches_a_rule_is_not_under_it():
    def names(*ends):
        return [rule.name for rule in rules_for(*ends)]

    assert names(14, 14.5) == ["conventional_ku"] and names(5.925, 6.425) == ["conventional_c"]
    assert names(13.75, 14.5) == ["extended_ku", "conventional_ku"] and names(7.9, 8.4) == []


def test_the_exhibits_of_a_beam_with_a_known_width():
    level, skewed = exhibits_of(
        gaussian(1.5, 3), DISH, BY_NAME["conventional_ku"], frequency=14, gain_dbi=39, max_skew=30
    )
    spans = [(cut.plane, cut.is_cross_polar, *cut.angle_deg[[0, -1]]) for cut in level.cuts]
    assert spans == [
        ("along", False, -180, 180),
        ("across", False, 0, 30),
        ("along", True, -7, 7),
        ("across", True, -7, 7),
    ]
    across = level.cuts[1]
    assert across.gain_dbi[:30] == approx(39 - 12 * (across.angle_deg[:30] / 3) ** 2)
    # 39 - 4/3 angle^2 passes 32 - 25 log(angle) from 3 to 4.08 degrees.
    assert across.angle_deg[across.is_tabulated] == approx(np.arange(2, 5.01, 0.2))
    at_1, at_60 = np.searchsorted(level.cuts[0].angle_deg, [1, 60])
    assert skewed.cuts[0].gain_dbi[at_1] == approx(39 - 12 * (0.75 / 1.5**2 + 0.25 / 9))
    assert (level.cuts[0].envelope_dbi[at_60], skewed.cuts[0].envelope_dbi[at_60]) == (0, -10)


def test_purity_on_the_one_decibel_contour():
    def radiate(theta, phi):
        radius = 20 * np.sin(theta)
        co = np.exp(-(radius**2))
        return co[:, None] * (JONES["rhcp"] + (0.1 * radius)[:, None] * JONES["lhcp"])

    found = purity_of(radiate, "rhcp", (20, 20))
    other_hand = 0.1 * np.sqrt(np.log(10) / 20)
    assert found.in_beam_db == approx(20 * np.log10(other_hand), abs=0.01)
    assert found.axial_ratio_db == approx(
        20 * np.log10((1 + other_hand) / (1 - other_hand)), abs=0.002
    )
    assert found.peak_db == approx(20 * np.log10(0.1 / np.sqrt(2 * np.e)), abs=0.02)
