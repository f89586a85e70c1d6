"""`compare`: each column is its design's own datasheet, under a name that tells it apart."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
from designs import BARE, contents, vary
from terminal import assert_fits_a_screen

import ringfocus
from ringfocus import InputError, compare, write_compare
from ringfocus.export.commands import compare as command

TEXT = BARE.replace("30 GHz", "14.25 GHz")
SMALL = vary(TEXT)
LARGE = vary(TEXT, main={"long_axis": 360}, bands={"receive": "11.7"}, frequency=None)


def test_each_column_is_that_designs_datasheet():
    with ThreadPoolExecutor(2) as pool:
        found = compare({"a": SMALL, "b": LARGE.design}, receiver=100, executor=pool)
    for name, antenna in (("a", SMALL), ("b", LARGE)):
        alone = ringfocus.datasheet(antenna, receiver=100)
        assert found.datasheets[name].bands == alone.bands
        assert alone.figures.items() <= found.figures["designs"][name].items()
    gain = found.datasheets["b"].bands["receive"].min_gain_dbi
    assert f"<td>-</td><td>{gain:.2f} dBi</td>" in pickle.loads(pickle.dumps(found))._repr_html_()


def test_files_of_one_name_are_told_apart_and_a_second_run_gives_the_same_page(ringfocus, tmp_path):
    for folder, size in (("a", "300"), ("b", "330")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "optimised.toml").write_text(TEXT.replace("300", size))
    words = "compare", "a/optimised.toml", "b/optimised.toml", "--jobs", 1, "--json"
    designs = json.loads(ringfocus(*words).stdout)["designs"]
    assert {name: design["aperture_mm"][0] for name, design in designs.items()} == {
        "a/optimised": 300,
        "b/optimised": 330,
    }
    first = contents(tmp_path / "out/compare")
    assert ringfocus(*words).exit_code == 0 and contents(tmp_path / "out/compare") == first
    assert json.loads(first["compare.manifest.json"])["designs"].keys() == designs.keys()


def test_equal_names_get_numbers_and_users_words_stay_text(tmp_path):
    design = SMALL.design.replace({"name": "<b>Dish"})
    output = write_compare([design, design], tmp_path)
    assert [*output.figures["designs"]] == ["<b>Dish (1)", "<b>Dish (2)"]
    assert "<b>Dish" not in (tmp_path / "compare.html").read_text()
    assert_fits_a_screen("compare", output)


@pytest.mark.parametrize(
    ("designs", "cause"),
    [
        ([SMALL], "2 to 20 designs"),
        ([SMALL] * 21, "not 21"),
        ("ka-600", "give a list"),
        ([SMALL, "missing.toml"], "missing.toml: cannot be read"),
        ({"good": SMALL, "mute": vary(frequency=None)}, "mute: frequency"),
    ],
)
def test_bad_input_is_refused_by_name_before_anything_is_solved(
    designs, cause, tmp_path, monkeypatch
):
    monkeypatch.delattr(command, "run_rating")
    with pytest.raises(InputError, match=cause):
        write_compare(designs, tmp_path / "out")
    assert not (tmp_path / "out").exists()
