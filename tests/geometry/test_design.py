"""`Design.replace` and `to_toml`, against the file that a user would have written."""

import tomllib

import pytest
from designs import PRESETS, SAMPLES, vary

from ringfocus import InputError, load_design, synthesize

DESIGN = vary().design


def test_a_change_is_read_as_a_file_would_be():
    changed = DESIGN.replace({"main.long_axis": "0.4 m", "hub.bolt": "M5", "support": {}})
    assert changed == vary(main={"long_axis": 400}, hub={"bolt": "M5"}, support={}).design
    assert DESIGN.main.long_axis == 300
    assert changed.replace({"main.long_axis": 300, "hub.bolt": None, "support": None}) == DESIGN


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"main.focal_ration": 0.3}, "focal_ratio"),
        ({"focal_ratio": 0.3}, r"focal_ratio.*main"),
        ({"main.focal_ratio": -1}, r"main\.focal_ratio"),
        ({"main.long_axis": None}, r"main\.long_axis"),
        ({"main.long_axis.inches": 3}, r"main\.long_axis"),
        ({"frequency.low": 3}, "frequency"),
        ({"main": 3}, "main"),
    ],
)
def test_a_bad_change_names_its_key(changes, words):
    with pytest.raises(InputError, match=words):
        DESIGN.replace(changes)


def test_a_shape_does_not_survive_other_proportions_unnoticed():
    shaped = load_design(PRESETS["ka-600-shaped"])
    with pytest.raises(InputError, match="shape"):
        synthesize(shaped.replace({"main.focal_ratio": 0.4}))


@pytest.mark.parametrize(
    "path", [*PRESETS.values(), SAMPLES / "arabic.toml"], ids=lambda path: path.stem
)
def test_a_design_comes_through_whole(path):
    design = load_design(path)
    assert design.replace({}) == design
    assert load_design(tomllib.loads(design.to_toml())) == design
