"""A new dish construction is one module, `cast_dish.py`, and one line that chooses it."""

import ast
import json

import pytest
from designs import sources, vary
from pypdf import PdfReader
from pytest import approx

import ringfocus
from ringfocus.geometry.design import CONSTRUCTIONS


@pytest.fixture
def antenna(monkeypatch):
    monkeypatch.setitem(CONSTRUCTIONS, "cast", "cast_dish:CastKind")  # the one line
    return vary(main={"back": "cast"})


def test_without_its_line_it_is_refused_with_the_constructions_that_exist():
    with pytest.raises(ringfocus.InputError, match=r"main\.back.*ribbed.*formed"):
        vary(main={"back": "cast"})


def test_it_is_shown(antenna, ringfocus, tmp_path):
    (tmp_path / "d.toml").write_text(antenna.design.to_toml())
    assert json.loads(ringfocus("show", "d.toml", "--json").stdout)["cast_wall_mm"] == 5


def test_it_is_meshed_and_loaded_as_a_shell_of_its_own_wall(antenna, tmp_path):
    shell = vary(main={"thickness": 5})
    volumes = [ringfocus.build_meshes(one)["main"].volume for one in (antenna, shell, vary())]
    assert volumes[0] == approx(volumes[1]) and volumes[0] > 2 * volumes[2]
    cast, plain = (ringfocus.write_loads(one, tmp_path).figures for one in (antenna, shell))
    assert cast["cases"] == plain["cases"]


@pytest.mark.slow
def test_it_is_machined_drawn_and_billed(antenna, tmp_path):
    ringfocus.write_shop(antenna, tmp_path)

    def text_of(name):
        return " ".join(page.extract_text() for page in PdfReader(tmp_path / name).pages)

    assert "stays as cast" in text_of("main.pdf") and "A356" in text_of("main.pdf")
    assert "Pour it in sand" in text_of("machining.pdf")
    assert "casting's pores" in (tmp_path / "bom.csv").read_text(encoding="utf-8-sig")


def test_only_the_constructions_own_modules_ask_which_one_it_is():
    def asks(text):
        tree = ast.parse(text)
        compared = (node for node in ast.walk(tree) if isinstance(node, ast.Compare | ast.Match))
        words = {
            leaf.value
            for node in compared
            if "figures" not in ast.unparse(node)  # the JSON has keys of these names
            for leaf in ast.walk(node)
            if isinstance(leaf, ast.Constant)
        }
        tables = {
            node.attr
            for node in ast.walk(tree)
            if isinstance(node, ast.Attribute) and ast.unparse(node.value).endswith("design")
        }
        return (words | tables) & {"formed", "panels"}

    assert asks('design.main.back == "formed" or antenna.design.panels') == {"formed", "panels"}
    asking = {name for name, text in sources().items() if asks(text)}
    own = ("geometry/parts/formed/", "geometry/parts/panels/", "geometry/parts/construction.py")
    # All materials are looked up in one module, the skin's too.
    assert {name for name in asking if not name.startswith(own)} == {"geometry/parts/materials.py"}
