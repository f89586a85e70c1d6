"""What the commands print. The tests of the slower commands check theirs on their own results."""

import pytest
from designs import BARE, SAMPLES, vary
from terminal import assert_fits_a_screen

import ringfocus
from ringfocus.export.commands import load_command


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("stl", {}),
        ("grasp", {}),
        ("surfaces", {"phi_step": 30}),
        ("pattern", {"geometrical": True}),
        ("pattern", {"geometrical": True, "frequency": "27.5:31:5"}),
    ],
)
def test_a_result_fits_a_screen(command, options, tmp_path):
    assert_fits_a_screen(command, load_command(command).run(vary(), tmp_path, **options))


def test_show_and_inspect_fit_a_screen(tmp_path):
    assert_fits_a_screen("show", load_command("show").run(vary(horn={}, support={})))
    dish = ringfocus.synthesize(ringfocus.load_design(SAMPLES / "dish.toml"))
    points = SAMPLES / "colour-no-heading.xyz"
    assert_fits_a_screen("inspect", ringfocus.write_inspection(dish, points, tmp_path))


def test_the_gain_comes_first_and_verbose_has_the_rest(ringfocus, tmp_path):
    (tmp_path / "d.toml").write_text(BARE)
    brief, whole = (
        ringfocus("pattern", "d.toml", "--geometrical", *flags).stdout
        for flags in ([], ["--verbose"])
    )
    assert brief.startswith("Expected gain")
    assert "Spillover efficiency" in whole and "Spillover" not in brief


def test_the_notes_on_method_are_printed_only_with_verbose(ringfocus, tmp_path):
    (tmp_path / "d.toml").write_text(BARE.replace("30 GHz", "12 GHz"))
    brief, whole, as_json = (
        ringfocus("datasheet", "d.toml", *flags).stdout for flags in ([], ["--verbose"], ["--json"])
    )
    assert "Left out:" in whole and "Left out:" in as_json and "Left out:" not in brief
    assert "--verbose says how" in brief and len(brief.splitlines()) <= 24
