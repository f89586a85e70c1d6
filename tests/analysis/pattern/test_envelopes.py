"""The envelopes, against values worked out apart from the code, and the margins to them."""

import re

import numpy as np
import pytest
from designs import preset, vary
from pytest import approx

import ringfocus
from ringfocus.analysis.pattern.envelopes import (
    allowance_of,
    envelope,
    is_in_scope,
    margins_of,
    worst_margins,
)

NONE = np.nan
ANGLES = np.round(np.arange(-180, 180.05, 0.1), 1)


@pytest.mark.parametrize(
    ("name", "plane", "size", "frequency", "levels"),
    [
        (
            "s465",
            "long_axis",
            200,
            14,
            {0.99: NONE, 1: 32, 10: 7, 47.9: -10.01, 48.1: -10, 180: -10},
        ),
        ("s465", "short_axis", 80, 14, {1.24: NONE, 1.26: 29.49}),
        ("s465", "long_axis", 50, 14, {1.99: NONE, 2: 24.47}),
        ("s465", "long_axis", 45, 14, {1.99: NONE, 2: 24.47}),
        ("s465", "long_axis", 20, 14, {4.35: NONE, 4.36: 16.01}),  # 114 / 20^1.09 is 4.353
        ("s580", "long_axis", 200, 14, {0.99: NONE, 1: 29, 20: -3.53, 20.1: -3.5, 26.3: -3.5}),
        ("s580", "long_axis", 200, 14, {26.4: -3.54, 47: -9.8, 48.5: -10, 180: -10}),
        ("s580", "long_axis", 50, 14, {1.99: NONE, 2: 21.47}),
        ("s580", "long_axis", 49.9, 14, {3: NONE, 90: NONE}),
        ("s580", "short_axis", 200, 14, {1: 29, 3: 17.07, 3.01: NONE, 90: NONE}),
        *[
            ("fcc", "long_axis", 30, ghz, {1.49: NONE, 1.5: 24.6, 7: 7.87, 7.01: 8, 9.2: 8})
            for ghz in (6, 14.25)
        ],
        *[
            ("fcc", "long_axis", 30, ghz, {9.21: 7.89, 19.1: -0.03, 19.2: 0, 180: 0})
            for ghz in (11.7, 12.2, 14, 14.5, 24.75, 25.25, 27.5, 30)
        ],
        *[
            ("fcc", "long_axis", 30, ghz, {9.21: 7.89, 30: -4.93, 47: -9.8, 48.5: -10, 180: -10})
            for ghz in (11.6, 12.3, 13.9, 14.6, 24.7, 25.3, 27.4, 30.1)
        ],
        ("fcc", "long_axis", 30, 29, {1.99: NONE, 2: 21.47, 7: 7.87, 7.01: 8, 9.2: 8}),
        ("fcc", "short_axis", 30, 14.25, {2.99: NONE, 3: 20.07, 19.1: -0.03, 19.2: 0, 180: 0}),
        ("fcc", "short_axis", 30, 13.8, {2.99: NONE, 3: 20.07, 47: -9.8, 48.5: -10, 180: -10}),
        ("fcc", "short_axis", 30, 29, {3.49: NONE, 3.5: 18.4, 7: 10.87, 7.01: 10.9, 9.2: 10.9}),
        (
            "fcc",
            "short_axis",
            30,
            29,
            {9: 10.9, 9.21: 10.89, 9.5: 10.56, 19.1: 2.97, 19.2: 3, 180: 3},
        ),
        *[
            (
                "fcc_cross_polar",
                plane,
                30,
                ghz,
                {start - 0.01: NONE, start: level, 7: -2.13, 7.01: NONE},
            )
            for plane, ghz, start, level in [
                ("long_axis", 6, 1.8, 12.62),
                ("long_axis", 14.25, 1.8, 12.62),
                ("short_axis", 6, 3, 7.07),
                ("short_axis", 14.25, 3, 7.07),
                ("long_axis", 29, 2, 11.47),
                ("short_axis", 29, 2, 11.47),
            ]
        ],
    ],
)
def test_levels(name, plane, size, frequency, levels):
    for side in (1, -1):
        found = envelope(name, plane, side * np.array([*levels]), size, frequency)
        assert found == approx([*levels.values()], abs=0.006, nan_ok=True)


def test_scopes():
    assert is_in_scope("s580", 50, 14) and not is_in_scope("s580", 49.9, 14)
    assert [is_in_scope("s465", 20, it) for it in (1.9, 2, 31, 31.1)] == [False, True, True, False]
    assert is_in_scope("fcc", 10, 77)


def margins_with(excesses, plane="long_axis", frequency=14.25, name="fcc"):
    """A cut 1 dB under the envelope, but for so many dB over it between pairs of angles."""
    room = 1 + 0 * envelope(name, plane, ANGLES, 60, frequency)
    for (first, last), excess in excesses.items():
        room[(first <= ANGLES) & (last >= ANGLES)] = -excess
    return margins_of(ANGLES, room, frequency, allowance_of(name, plane))


def test_a_far_lobe_does_not_hide_a_near_one():
    found = margins_with({(-12, -12): 2, (20, 20): 1.5, (100, 100): 4})
    assert (found.near_margin_db, found.near_angle_deg) == (-2, 12)
    assert (found.far_margin_db, found.far_angle_deg, found.min_db) == (-4, 100, -4)
    assert margins_with({(20, 20): 9}).near_angle_deg == 20
    assert margins_with({(20.1, 20.1): 9}).far_angle_deg == 20.1


@pytest.mark.parametrize(
    ("excesses", "more", "complies_from"),
    [
        ({}, {}, 1.5),
        ({(7, 7): 0.1}, {}, 7.1),
        ({(7.1, 41): 3}, {}, 1.5),
        ({(7.1, 41): 2}, {}, 1.5),
        ({(7.1, 43): 3}, {}, 43.1),
        ({(12, 12): 3.1}, {}, 12.1),
        ({(180, 180): 3.1}, {}, None),
        ({(3.1, 30): 6}, {"plane": "short_axis"}, 3),
        ({(3, 3): 0.1}, {"plane": "short_axis"}, 3.1),
        ({(12, 12): 6.1}, {"plane": "short_axis"}, 12.1),
        ({(12, 12): 5.9}, {"plane": "short_axis", "frequency": 29}, 3.5),
        ({(12, 12): 6.1}, {"plane": "short_axis", "frequency": 29}, 12.1),
        ({(12, 12): 0.1}, {"name": "s465"}, 12.1),
    ],
)
def test_the_fcc_forgives_a_little(excesses, more, complies_from):
    assert margins_with(excesses, **more).complies_from_deg == complies_from


def test_each_figure_of_a_band_is_from_its_own_worst_frequency():
    low = margins_with({(5, 5): 2, (50, 50): 4}, frequency=14)
    high = margins_with({(6, 6): 1, (180, 180): 5}, frequency=14.5)
    outside = margins_of(ANGLES, ANGLES * np.nan, 15, allowed=None)
    found = worst_margins([{"a": {"b": it}} for it in (outside, low, high)])["a"]["b"]
    assert (found.near_margin_db, found.near_angle_deg, found.near_frequency_ghz) == (-2, 5, 14)
    assert (found.far_margin_db, found.far_angle_deg, found.far_frequency_ghz) == (-5, 180, 14.5)
    assert (found.near_complies_from_deg, found.complies_from_deg) == (6.1, None)


def test_a_bands_margins_are_those_of_its_patterns_in_both_planes_and_hands():
    band = ringfocus.predict(vary(feed={"polarisation": "rhcp"}), frequency=[14, 14.2, 14.5])
    angle = np.arange(3, 7.1, 0.5)
    for name, is_cross, level in (("fcc", False, 32), ("fcc_cross_polar", True, 19)):
        rooms = [
            level - 25 * np.log10(angle) - it.level_dbi(angle, phi_deg=0, cross_polar=is_cross)
            for it in band.band
        ]
        figures = band.figures["envelopes"][name]
        worst = band.band[np.argmin(np.min(rooms, axis=1))].frequency_ghz
        assert figures["near_margin_db"]["short_axis"] <= np.min(rooms) + 1e-3
        assert figures["near_margin_db"]["short_axis"] == min(
            it.envelopes[name]["near_margin_db"]["short_axis"] for it in band.band
        )
    assert figures["near_margin_db"]["short_axis"] == approx(np.min(rooms), abs=1e-3)
    assert figures["near_frequency_ghz"]["short_axis"] == worst
    assert re.search(r"FCC envelope by .* axis, 14\S* GHz", " ".join(band.warnings))


def test_s580_is_not_applied_where_the_short_axis_is_under_50_wavelengths():
    found = ringfocus.predict(preset("ka-600"))
    assert found.itu_s580_margin_db == {"long_axis": None, "short_axis": None}
    assert found.itu_s465_margin_db["short_axis"] < 0 and "S.580" not in " ".join(found.warnings)
