import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ringfocus import InputError
from ringfocus.core.band import parse_band
from ringfocus.core.options import naming_flags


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


@given(st.integers(1, 10**5), st.integers(1, 10**5), st.integers(2, 41))
def test_text_and_a_list_give_one_band(first, width, count):
    first, last = first / 1000, (first + width) / 1000
    assert parse_band(f"{first}:{last}:{count}") == parse_band(np.linspace(first, last, count))
