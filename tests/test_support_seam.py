"""A new kind of support is one module, `gallows.py`, and one line that chooses it."""

import ast
import math

import cadquery as cq
import pytest
import trimesh
from designs import sources, vary
from pypdf import PdfReader
from pytest import approx

import ringfocus
from ringfocus.geometry.design import SUPPORT_KINDS


@pytest.fixture
def antenna(monkeypatch):
    monkeypatch.setitem(SUPPORT_KINDS, "gallows", "gallows:GallowsSizes")  # the one line
    return vary(frequency=20, horn={}, support={"kind": "gallows", "wall": 6})


def test_without_its_line_it_is_refused_with_the_kinds_that_exist():
    with pytest.raises(ringfocus.InputError, match=r"support\.kind.*struts.*sleeve"):
        vary(horn={}, support={"kind": "gallows"})


def test_a_key_that_it_does_not_read_is_refused(antenna):
    design = antenna.design.replace({"support.angles": [10, 130, 260]})
    with pytest.raises(ringfocus.InputError, match=r'support\.angles: has no meaning.*"gallows"'):
        ringfocus.build_meshes(ringfocus.synthesize(design))


@pytest.mark.slow
def test_it_is_machined_drawn_billed_and_fitted(antenna, tmp_path):
    ringfocus.write_shop(antenna, tmp_path)
    box = cq.importers.importStep(str(tmp_path / "gallows.step")).val().BoundingBox()
    assert box.ymax == approx(antenna.sub.semi_long + 12, abs=1e-3)
    assert "Carrier" in PdfReader(tmp_path / "gallows.pdf").pages[0].extract_text()
    assert "Epoxy, gallows to clamp" in (tmp_path / "bom.csv").read_text(encoding="utf-8-sig")
    sheets = "".join(page.extract_text() for page in PdfReader(tmp_path / "assembly.pdf").pages)
    assert "Bond the gallows" in sheets


def test_it_is_printed_to_scale(antenna, tmp_path):
    ringfocus.write_stl(antenna, tmp_path, scale=2)
    mesh = trimesh.load(tmp_path / "gallows.stl")
    assert mesh.is_volume and mesh.bounds[1, 1] == approx(2 * (antenna.sub.semi_long + 12))
    assert ringfocus.write_kit(antenna, tmp_path / "kit", scale=0.6).figures["piece_count"] >= 3


@pytest.mark.slow
def test_its_beams_carry_the_subreflector(antenna, tmp_path):
    """A square bar's stiffness goes as its side to the fourth, and its weight as the square."""

    def droop(side):
        design = antenna.design.replace({"support.wall": side})
        figures = ringfocus.write_loads(ringfocus.synthesize(design), tmp_path).figures
        return figures["cases"]["horizon"]["sub_shift_mm"][0]

    assert 4 < droop(4) / droop(8) < 16


def test_its_shadow_is_in_the_budget(antenna):
    budget = ringfocus.predict(antenna, geometrical=True).budget
    assert budget["support_efficiency"] == approx((1 - 2 * 6**2 / (math.pi * 150 * 105)) ** 2)


def test_nothing_outside_a_kinds_own_folder_asks_for_it():
    def asks(text):
        compared = (
            it for it in ast.walk(ast.parse(text)) if isinstance(it, ast.Compare | ast.Match)
        )
        words = {
            it.value for node in compared for it in ast.walk(node) if isinstance(it, ast.Constant)
        }
        return words & SUPPORT_KINDS.keys()

    assert asks('design.support.kind in ("sleeve", 1)') == {"sleeve"}
    assert [name for name, text in sources().items() if asks(text)] == []
