import json

import numpy as np
import pytest
from designs import BARE, SEALED, vary
from hypothesis import given
from hypothesis import strategies as st

from ringfocus import InputError, predict
from ringfocus.analysis.optimisation.horn import horn_goal
from ringfocus.core.band import parse_band
from ringfocus.core.options import naming_flags
from ringfocus.geometry.horn import bore_of
from ringfocus.geometry.synthesis import synthesize


@pytest.mark.parametrize(
    ("value", "frequencies"),
    [
        (30, (30,)),
        (np.float32(12.5), (12.5,)),
        ("1420 MHz", (1.42,)),
        ("10:12", (10, 11, 12)),
        ("10:12:5", (10, 10.5, 11, 11.5, 12)),
        ((10, 12), (10, 11, 12)),
        (("10 GHz", "12000 MHz"), (10, 11, 12)),
        ([12, 10], (10, 12)),
        ([10, 10.0, "14 GHz"], (10, 14)),
        (np.linspace(10, 13, 4), (10, 11, 12, 13)),
        (range(10, 13), (10, 11, 12)),
        *[
            (text, (13.75, 14.125, 14.5))
            for text in [
                "13.75-14.5",
                "13.75 to 14.5 GHz",
                "13750:14500MHz",
                "13.75\u201314.5",
                "13,75 - 14,5",
                "13.75GHz-14.5GHz",
                "13.75..14.5",
                "13750-14500:3 MHz",
                "1.375e+1-1.45e+1",
            ]
        ],
        ("0.9:1200MHz", (0.9, 1.05, 1.2)),
        ("500e-3", (0.5,)),
        (["10:12:2", (14, 15), "20"], (10, 12, 14, 14.5, 15, 20)),
    ],
)
def test_a_band_is_a_number_text_a_pair_or_a_list(value, frequencies):
    assert parse_band(value).frequencies == frequencies


@pytest.mark.parametrize(
    "value",
    [0, -3, np.nan, np.inf, True, "", "high", "12:10", "10:12:1", "10:12:99", "1:2:3:4", (12, 10)]
    + [[], [10, None], [[10, 12]], list(range(1, 99)), (10, 12, 5), {"from": 10}, b"10"],
    ids=repr,
)
def test_anything_else_is_refused_by_the_callers_name_for_it(value):
    with pytest.raises(InputError, match=r"^frequency: "):
        parse_band(value)
    with naming_flags(), pytest.raises(InputError, match=r"^--frequency: "):
        parse_band(value)


@given(st.integers(10, 10**5), st.integers(1, 10**5), st.integers(2, 41))
def test_text_and_a_list_give_one_band(first, width, count):
    first, last = first / 1000, (first + width) / 1000
    listed = parse_band(np.linspace(first, last, count))
    assert parse_band(f"{first}:{last}:{count}").frequencies == listed.frequencies


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        (["init", "--size", "900x450", "--frequency", "14250"], "14250MHz"),
        (["init", "--size", "900x450", "--frequency", "1420"], "1420MHz"),
        (["init", "--size", "900x450", "--frequency", "14.25e9"], "14250000000Hz"),
        (["init", "--size", "0.9x0.45", "--frequency", "14.25"], "0.9x0.45m"),
        (["init", "--size", "36x18", "--frequency", "14.25"], "36x18in"),
        (["pattern", "d.toml", "--frequency", "13750-14500"], "MHz"),
        (["show", "mhz.toml"], "14250MHz"),
        (["show", "metres.toml"], '"0.3 m"'),
    ],
)
def test_the_likely_unit_is_named(ringfocus, tmp_path, words, hint):
    (tmp_path / "d.toml").write_text(BARE)
    (tmp_path / "mhz.toml").write_text(BARE.replace('"30 GHz"', "14250"))
    (tmp_path / "metres.toml").write_text(BARE.replace("300", "0.3"))
    result = ringfocus(*words)
    assert result.exit_code == 2 and hint in result.output and "None" not in result.output


def test_a_repeated_flag_takes_each_and_nothing_between(ringfocus, tmp_path):
    (tmp_path / "d.toml").write_text(BARE)
    words = "--frequency", "14.25", "--frequency", "11-12:2", "--geometrical", "--json"
    band = json.loads(ringfocus("pattern", "d.toml", *words).stdout)["band"]
    assert [it["frequency_ghz"] for it in band] == [11, 12, 14.25]
    assert horn_goal(vary(), parse_band([11, 14.25])).band == (11, 14.25)
    assert len(horn_goal(vary(), parse_band((11, 14.25))).band) == 7


def test_a_wide_bands_guide_carries_all_of_it_and_its_other_modes_are_told():
    antenna = vary(SEALED, main={"long_axis": 600, "short_axis": 400}, frequency="17.7-30")
    guide = bore_of(antenna).guide
    assert 1.8412 * 299.79 / (np.pi * guide) < 17.7 / 1.05
    tm01, tm11 = (root * 299.79 / (np.pi * guide) for root in (2.4048, 3.8317))
    horn = {"horn.guide": guide, "frequency": 18}
    antenna = synthesize(antenna.design.replace(horn))
    for highest, notes, warnings in ((tm01 - 0.1, 0, 0), (tm11 - 0.1, 1, 0), (tm11 + 0.1, 1, 1)):
        found = predict(antenna, frequency=[18, highest], geometrical=True)
        assert sum("TM01" in note and "OMT" in note for note in found.notes) == notes
        assert sum("TM11" in warning for warning in found.warnings) == warnings
