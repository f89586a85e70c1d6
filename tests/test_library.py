"""What a Python user gets back: the same as the commands write, with no file and no word."""

import importlib
import multiprocessing
import pickle
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import FrozenInstanceError, replace
from pathlib import Path

import cadquery as cq
import numpy as np
import pytest
import trimesh
from designs import PRESETS, SAMPLES, vary
from pytest import approx

import ringfocus
from ringfocus import CheckError, InputError

SMALL = vary(frequency=12)
HELD = vary(support={})


@pytest.fixture(scope="module")
def solids():
    return ringfocus.build_solids(HELD)


@pytest.fixture(scope="module")
def prediction():
    return ringfocus.predict(SMALL, frequency=(11, 13))


@pytest.fixture(scope="module")
def optimisation():
    return ringfocus.optimise(SMALL, sidelobe=-12)


def test_the_import_and_a_design_load_no_heavy_library():
    script = "import sys, ringfocus; ringfocus.load_design(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, PRESETS["ka-600"]], text=True)
    heavy = {"cadquery", "scipy", "numba", "trimesh", "matplotlib", "manifold3d", "typer"}
    assert "pydantic" in loaded.split() and heavy & set(loaded.split()) == set()


def test_one_import_gives_the_same_objects_as_each_package():
    for package in (ringfocus.geometry, ringfocus.export):
        assert all(getattr(ringfocus, it) is getattr(package, it) for it in package.__all__)
    assert all(getattr(ringfocus, it) for it in dir(ringfocus))
    with pytest.raises(AttributeError, match="build_solid"):
        ringfocus.build_solid  # noqa: B018


@pytest.mark.slow
def test_nothing_is_written_or_printed():
    """Python reports each file that is opened. The caches of compiled code are not ours."""
    script = """
import os, sys, tomllib, ringfocus
def watch(event, given):
    if event == "open" and given[2] & (os.O_WRONLY | os.O_RDWR) or event == "os.mkdir":
        if "__pycache__" not in str(given[0]) and given[0] != os.devnull:
            if not isinstance(given[0], int): print(event, given[0])
design = ringfocus.load_design(sys.argv[1]).replace({"frequency": 10})
antenna = ringfocus.synthesize(design)
calls = ringfocus.build_solids, ringfocus.build_meshes, ringfocus.predict, ringfocus.optimise
sys.addaudithook(watch)
for call in calls: call(antenna)
open("seen", "w")
"""
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-c", script, SAMPLES / "small.toml"]
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
        assert (done.stdout, done.stderr) == ("open seen\n", "")
        assert [it.name for it in Path(folder).iterdir()] == ["seen"]


@pytest.mark.slow
def test_solids_are_those_in_the_step_files(solids, tmp_path):
    ringfocus.write_step(HELD, tmp_path)
    files = {path.stem: path for path in tmp_path.glob("*.step") if path.stem != "assembly"}
    assert len(files) > 10 and files.keys() == solids.keys()
    for name in ("main", "sub", "strut-2"):
        written = cq.importers.importStep(str(files[name])).val()
        assert isinstance(solids[name], cq.Solid) and solids[name].isValid()
        assert solids[name].Volume() == approx(written.Volume(), rel=1e-6)
        assert solids[name].Center().toTuple() == approx(written.Center().toTuple(), abs=1e-4)


def test_meshes_are_those_in_the_stl_files(tmp_path):
    meshes = ringfocus.build_meshes(HELD, scale="1:2", tolerance="0.1 mm")
    written = ringfocus.write_stl(HELD, tmp_path, scale=0.5, tolerance=0.1)
    assert meshes.keys() == {path.stem for path in tmp_path.glob("*.stl")}
    assert meshes.notes and set(meshes.notes) <= set(written.notes)
    for name, mesh in meshes.items():
        assert isinstance(mesh, trimesh.Trimesh) and mesh.is_volume
        assert mesh.triangles == approx(trimesh.load(tmp_path / f"{name}.stl").triangles, abs=1e-5)


def test_each_copy_of_a_panel_is_in_its_place():
    antenna = vary(panels={"stock": "150x120x50"})
    meshes = ringfocus.build_meshes(antenna, tolerance=0.2)
    panels = [mesh for name, mesh in meshes.items() if name.startswith("panel")]
    centres = np.array([mesh.center_mass for mesh in panels])
    assert len(panels) >= 4 and all(mesh.is_volume for mesh in panels)
    assert centres[:, :2].mean(axis=0) == approx([0, 0], abs=0.1)
    assert len(np.unique(centres.round(), axis=0)) == len(panels)


@pytest.mark.parametrize(
    ("build", "module", "maker", "shift"),
    [
        ("build_solids", "ringfocus.export.solids.assembly", "part_solid", 0.005),
        ("build_meshes", "ringfocus.export.meshes.stl", "part_manifold", 0.1),
    ],
)
def test_a_part_just_off_its_face_is_refused(monkeypatch, build, module, maker, shift):
    make = getattr(importlib.import_module(module), maker)

    def lifted(*given):
        return make(*given).translate((0, 0, shift))

    monkeypatch.setattr(f"{module}.{maker}", lifted)
    with pytest.raises(CheckError, match="main"):
        getattr(ringfocus, build)(SMALL)


def test_a_prediction_has_the_commands_figures(prediction, tmp_path):
    written = ringfocus.write_pattern(SMALL, tmp_path, frequency="11:13")
    assert prediction.figures == written.figures
    assert prediction.warnings == tuple(written.warnings)
    assert [it.frequency_ghz for it in prediction.band] == [11, 12, 13]
    for key in written.figures.keys() - {"band"}:
        assert getattr(prediction, key) == written.figures[key]
    with pytest.raises(FrozenInstanceError):
        prediction.directivity_dbi = 99


def test_levels_give_the_peak_and_the_half_power_points(prediction):
    for beam in prediction.band:
        assert beam.level_dbi(0, 0) == approx(beam.directivity_dbi, abs=1e-3)
        widths = np.array([beam.beamwidth_deg["short_axis"], beam.beamwidth_deg["long_axis"]])
        levels = beam.level_dbi([widths / 2, -widths / 2], phi_deg=[0, 90])
        assert levels == approx(np.full((2, 2), beam.directivity_dbi - 3.01), abs=0.03)


def test_levels_over_the_sphere_hold_all_the_power(prediction):
    theta = (np.arange(360)[:, None] + 0.5) / 2
    phi = (np.arange(30) + 0.5) * 3
    levels = [prediction.level_dbi(theta, phi, cross_polar=it) for it in (False, True)]
    weights = np.pi / 2 * np.sin(np.radians(theta))
    assert np.mean(weights * sum(10 ** (level / 10) for level in levels)) == approx(1, abs=0.03)


def test_an_estimate_by_rays_has_levels_only_near_the_beam():
    estimate = ringfocus.predict(vary(), geometrical=True)
    near, far = estimate.level_dbi([0, 120], 45)
    assert near == approx(estimate.directivity_dbi, abs=0.01) and np.isnan(far)
    assert estimate.level_dbi([], []).shape == (0,)


def test_an_optimised_design_does_what_its_result_says(optimisation, tmp_path):
    (tmp_path / "better.toml").write_text(optimisation.design.to_toml())
    design = ringfocus.load_design(tmp_path / "better.toml")
    assert design == optimisation.design and design.shape
    again = ringfocus.predict(ringfocus.synthesize(design))
    assert again.directivity_dbi == approx(optimisation.after.directivity_dbi, abs=1e-6)
    won = again.directivity_dbi - ringfocus.predict(SMALL).directivity_dbi
    assert won == approx(optimisation.gain_won_db, abs=0.01) and won > 0.1


def test_everything_pickles(solids, prediction, optimisation):
    def copy(it):
        return pickle.loads(pickle.dumps(it))

    assert copy(HELD.design) == HELD.design
    assert copy(HELD).main_height(20, 90) == HELD.main_height(20, 90)
    assert copy(solids)["sub"].Volume() == approx(solids["sub"].Volume())
    meshes = ringfocus.build_meshes(SMALL, scale=0.3)
    assert copy(meshes)["sub"].volume == meshes["sub"].volume and copy(meshes).notes == meshes.notes
    assert copy(prediction) == prediction
    assert copy(prediction).band[0].level_dbi(7, 20) == prediction.band[0].level_dbi(7, 20)
    assert copy(optimisation) == optimisation and copy(optimisation)._repr_html_()
    assert str(copy(InputError("why"))) == "why"


@pytest.mark.parametrize(
    "start", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_a_sweep_runs_in_other_processes(prediction, start):
    """This process has solved already, so a fork of it must do without its threads."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context(start)) as pool:
        found = pool.submit(ringfocus.predict, SMALL).result(timeout=120)
        refused = pool.submit(ringfocus.predict, SMALL, frequency=-1).exception()
    assert found.directivity_dbi == approx(prediction.directivity_dbi, abs=1e-4)
    assert isinstance(refused, InputError)


def test_a_notebook_shows_a_picture_and_the_figures(solids, prediction, optimisation):
    meshes = ringfocus.build_meshes(SMALL)
    shown = [
        (HELD, "Overall size"),
        (solids, "strut-2"),
        (meshes, "210.0 x 300.0"),
        (prediction, f"{prediction.directivity_dbi:.2f}"),
        (prediction.band[0], f"{prediction.band[0].directivity_dbi:.2f}"),
        (optimisation, f"{optimisation.gain_won_db:.2f}"),
    ]
    for result, words in shown:
        page = result._repr_html_()
        assert words in page and "data:image/png;base64," in page and len(repr(result)) < 300


def test_a_users_words_stay_text_in_a_notebook(prediction, tmp_path):
    design = SMALL.design.replace({"name": "<b>Dish</b>"})
    output = replace(ringfocus.write_grasp(SMALL, tmp_path), warnings=["<b>Dish</b>"])
    for shown in (
        design,
        ringfocus.synthesize(design),
        replace(prediction, notes=("<b>Dish</b>",)),
        output,
    ):
        assert "&lt;b&gt;Dish" in shown._repr_html_() and "<b>Dish" not in shown._repr_html_()


@pytest.mark.parametrize(
    ("call", "given", "named"),
    [
        ("build_meshes", {"scale": "large"}, "scale"),
        ("build_meshes", {"scale": 0.001}, "scale"),
        ("build_meshes", {"tolerance": 0}, "tolerance"),
        ("predict", {"frequency": (13, 11)}, "frequency"),
        ("predict", {"frequency": "3000 GHz"}, "geometrical=True"),
        ("optimise", {"sidelobe": -90}, "sidelobe"),
        ("optimise", {"mask": "etsi"}, "mask"),
        ("optimise", {"mask": "s580"}, "mask"),
        ("optimise", {"only": "dish"}, "only"),
        ("optimise", {"only": "horn", "feed": "horn.cut"}, "only, feed"),
        ("optimise", {"frequency": "11:13:20"}, "frequency"),
        ("write_kit", {"directory": "kit", "scale": 1, "bed": "wide"}, "bed"),
        ("write_loads", {"directory": "loads", "wind": -3}, "wind"),
        ("write_pattern", {"directory": "cuts", "measured": {"up": "a.csv"}}, "measured"),
    ],
)
def test_an_error_names_the_argument_and_no_flag(monkeypatch, tmp_path, call, given, named):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=named) as refusal:
        getattr(ringfocus, call)(SMALL, **given)
    assert not re.search(r"(^|\s)--?[a-z]", str(refusal.value))


@pytest.mark.parametrize("call", ["build_solids", "build_meshes", "predict"])
def test_a_design_in_place_of_its_antenna_is_told_what_to_do(call):
    with pytest.raises(InputError, match=r"antenna: .*synthesize"):
        getattr(ringfocus, call)(SMALL.design)


@pytest.mark.parametrize(("theta", "phi"), [("wide", 0), ([1, 2], [1, 2, 3]), (np.nan, 0)])
def test_bad_angles_are_refused(prediction, theta, phi):
    with pytest.raises(InputError, match="theta_deg"):
        prediction.level_dbi(theta, phi)
