"""Each script in examples/ runs as a user would run it, and makes what it says."""

import re
import subprocess
import sys

import cadquery as cq
import numpy as np
import pytest
import trimesh
from designs import ROOT
from PIL import Image
from pytest import approx

import ringfocus

EXAMPLES = sorted((ROOT / "examples").glob("*.py"))


@pytest.fixture
def run(tmp_path):
    def printed_by(name):
        words = [sys.executable, ROOT / "examples" / f"{name}.py"]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return printed_by


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_is_short_public_listed_and_tested(path):
    text = path.read_text()
    assert len(text.splitlines()) < 40 and "from ringfocus" not in text
    assert path.name in (ROOT / "docs/library.md").read_text()
    assert f"test_{path.stem}" in globals()


@pytest.mark.slow
def test_mounting_bracket(run, tmp_path):
    assert "by 0.000 mm3" in run("mounting_bracket")
    dish, bracket = cq.importers.importStep(str(tmp_path / "bracket.step")).solids().vals()
    assert bracket.isValid() and bracket.BoundingBox().zmax == approx(dish.BoundingBox().zmin)


@pytest.mark.slow
def test_focal_ratio_sweep(run, tmp_path):
    gains = [float(it) for it in re.findall(r"(\S+) dBi", run("focal_ratio_sweep"))]
    # Lit evenly, this aperture would give 37.1 dBi.
    assert len(set(gains)) == 5 and all(33 < gain < 37.1 for gain in gains)
    Image.open(tmp_path / "sweep.png").verify()


@pytest.mark.slow
def test_size_sweep(run, tmp_path):
    rows = re.findall(r"(\d+) mm: (\S+) dBi", run("size_sweep"))
    sizes, gains = np.array(rows, float).T
    efficiencies = 10 ** (gains / 10) / (np.pi * sizes * 14.25 / 299.79) ** 2
    assert len(rows) == 4 and min(efficiencies) > 0.72 and max(efficiencies) < 0.9
    Image.open(tmp_path / "sizes.png").verify()


@pytest.mark.slow
def test_scale_model(run, tmp_path):
    assert "pieces" in run("scale_model") and (tmp_path / "kit/assembly.html").exists()
    plate = trimesh.load(tmp_path / "desk-model.stl")
    assert plate.is_volume and plate.body_count == 2
    assert plate.extents[1] == approx(160, abs=0.01) and plate.extents[0] < 180
    assert plate.bounds[0, 2] == approx(0, abs=1e-4)


@pytest.mark.slow
def test_beam_map(run, tmp_path):
    assert re.findall(r"at (\S+) GHz", run("beam_map")) == ["10.7", "14.5"]
    Image.open(tmp_path / "beam.png").verify()


@pytest.mark.slow
def test_optimise_and_export(run, tmp_path):
    printed = run("optimise_and_export")
    before, after = (float(it) for it in re.findall(r"sidelobes (\S+) dB", printed))
    assert after <= -15 < before
    assert ringfocus.load_design(tmp_path / "shaped.toml").shape
    assert (tmp_path / "step/main.step").exists()
