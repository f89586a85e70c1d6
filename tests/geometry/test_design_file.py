import re

import pytest
from designs import BARE, PRESETS, SAMPLES, vary

from ringfocus.core.units import parse_scale
from ringfocus.geometry import InputError, load_design

NAMED = 'name = "Réflecteur"\n' + BARE


@pytest.mark.parametrize(
    "data",
    [
        NAMED.encode("utf-8-sig"),
        NAMED.encode("utf-16"),
        NAMED.encode("utf-16-be"),
        NAMED.encode("cp1252"),
        "# Антенна\n".encode("cp1251") + NAMED.encode("cp1252"),
        NAMED.replace("\n", "\r\n").encode(),
        NAMED.replace("[main]", "[Main]").replace("long_axis", "LONG-AXIS").encode(),
        NAMED.replace("= 300", '= "0,3 m"').replace("30 GHz", "30000 mhz").encode(),
        NAMED.replace("= 60", '= "6 cm"').replace("= 40", '= "40°"').encode(),
    ],
)
def test_a_file_as_people_save_it_gives_the_same_design(tmp_path, data):
    (tmp_path / "clean.toml").write_text(NAMED, encoding="utf-8")
    (tmp_path / "saved.toml").write_bytes(data)
    assert load_design(tmp_path / "saved.toml") == load_design(tmp_path / "clean.toml")


@pytest.mark.parametrize(("name", "code_page"), [("Антенна", "cp1251"), ("环焦天线", "gbk")])
def test_a_name_in_another_code_page_is_refused_and_not_garbled(tmp_path, name, code_page):
    (tmp_path / "d.toml").write_bytes(NAMED.replace("Réflecteur", name).encode(code_page))
    with pytest.raises(InputError, match=r"name: .*code page.*UTF-8"):
        load_design(tmp_path / "d.toml")


def test_a_file_of_two_encodings_is_refused_with_the_remedy(tmp_path):
    (tmp_path / "d.toml").write_bytes(NAMED.encode() + b"# 40\xb0\n")
    with pytest.raises(InputError, match="save the file as UTF-8"):
        load_design(tmp_path / "d.toml")


def test_inches():
    assert vary(main={"long_axis": "47.25 in"}).design.main.long_axis == 1200.15


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("focal_ratio", "focal_raito", "Did you mean main.focal_ratio"),
        ("half_angle", "theta_m", "Did you mean feed.half_angle"),
        ("= 210", "= 400", "main.short_axis: .* swapped.* 30 to 300"),
        ("= 60", "= 280", "sub.diameter: .* too large"),
        ("= 60", "= nan", "sub.diameter: .* not a finite"),
        ("= 60", '= "1,200"', "ambiguous"),
        ("= 60", '= "60 GHz"', "not a unit"),
        ("= 60", "= 60 mm", "line 9.* in quotes"),
        ("= 0.3", "= 0,3", "decimal point"),
        ("= 0.3", "= 0.07", "feed.half_angle: .*t2 T.* Use 2 to"),
        ("half_angle = 40", "", "give exactly one"),
        ("= 40", "= 40\n[hub]\ndiameter = 90", r"hub.diameter: .* lit surface.* = \d+ fits"),
        ("frequency", "format = 2\nfrequency", "reads format 1"),
        ("frequency", "#" * 1_000_001 + "\nfrequency", "larger than 1 MB"),
    ],
    ids=lambda text: text[:16],
)
def test_bad_input_names_the_file_the_key_and_the_fix(ringfocus, tmp_path, old, new, words):
    (tmp_path / "dish.toml").write_text(BARE.replace(old, new))
    result = ringfocus("step", "dish.toml")
    assert result.exit_code == 2
    assert "dish.toml" in result.stderr and re.search(words, result.stderr)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("text", ["1:4", "1/4", "0.25", "0,25", " 1 : 4 ", "25%", 0.25])
def test_scales(text):
    assert parse_scale(text) == 0.25


@pytest.mark.parametrize("text", ["", "1:0", "-1", "nan", "1:2:3", "big"])
def test_bad_scales(text):
    with pytest.raises(InputError, match=r"^scale: "):
        parse_scale(text)


def test_a_round_dish_by_its_diameter_and_focal_length():
    main = load_design(SAMPLES / "round-as-typed.toml").main
    assert (main.long_axis, main.short_axis, main.focal_ratio) == (450, 450, 0.3)
    for given, words in (
        ({"diameter": 300}, "main.diameter, main.long_axis"),
        ({"focal_length": 90}, "main.focal_length, main.focal_ratio"),
        ({"focal_ratio": None, "focal_length": 0.09}, "main.focal_length: use 15 to"),
    ):
        with pytest.raises(InputError, match=words):
            vary(main=given)


@pytest.mark.parametrize("encoding", ["cp932", "euc_jp"])
@pytest.mark.parametrize("name", ["アンテナ", "試験の表", "Ka ソ連の"])
def test_a_japanese_code_page_is_refused_unless_it_is_only_in_comments(tmp_path, encoding, name):
    path = tmp_path / "d.toml"
    path.write_bytes(f'name = "{name}"\n{BARE}'.encode(encoding))

    with pytest.raises(InputError, match=r"name.*code page.*UTF-8"):
        load_design(path)
    path.write_bytes(f"# {name}\n{BARE}".encode(encoding))
    assert load_design(path) == vary().design


def test_a_presets_name_stands_for_its_file_unless_the_user_may_mean_another(ringfocus, tmp_path):
    assert load_design("KU-900") == load_design(PRESETS["ku-900"])
    (tmp_path / "ku-900").mkdir()
    assert ringfocus("show", "ku-900").exit_code == 0
    with pytest.raises(InputError, match="cannot be read"):
        load_design("ku-900.toml")
    (tmp_path / "ku-900.toml").write_text(BARE)
    with pytest.raises(InputError, match=r"Write ku-900\.toml for that file"):
        load_design("ku-900")
    (tmp_path / "ka-600").write_text(BARE)
    assert load_design("ka-600").main.long_axis == 300
