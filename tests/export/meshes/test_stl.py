"""Scale models, limits, and a mesh's faithfulness to its part. See also test_mesh_checks.py."""

import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from designs import BARE, SAMPLES, contents, preset, vary
from pytest import approx

import ringfocus
from ringfocus.core.mesh import make_mesh, weld
from ringfocus.export import write_stl
from ringfocus.export.meshes import tessellation
from ringfocus.export.meshes.build import pad_manifold, part_manifold, to_mesh
from ringfocus.export.meshes.checks import check_turned
from ringfocus.export.meshes.stl import verify_mesh
from ringfocus.formats.cad.mesh_files import load_stl
from ringfocus.geometry import CheckError, InputError
from ringfocus.geometry.parts.features import Turned
from ringfocus.geometry.parts.layout import lay_out, parts_of


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return write_stl(vary(), tmp_path_factory.mktemp("stl"))


def test_ascii_holds_the_same_triangles_and_runs_repeat(written, tmp_path):
    write_stl(vary(), tmp_path / "text", as_text=True)
    assert (tmp_path / "text/sub.stl").read_text().startswith("solid sub\n")
    assert np.array_equal(
        load_stl(tmp_path / "text/sub.stl"), load_stl(written.directory / "sub.stl")
    )
    assert contents(write_stl(vary(), tmp_path / "again").directory) == contents(written.directory)


def test_a_scale_model_keeps_its_face_and_gets_printable_walls(tmp_path):
    antenna = preset("ku-1200", main={"thickness": 6})
    output = write_stl(antenna, tmp_path, scale="1:10")
    assert "Dish wall: 0.6 mm raised to 1.6 mm to print." in output.notes
    assert "No space to print the hub's bolt holes at this scale: left out." in output.notes
    larger = write_stl(antenna, tmp_path / "larger", scale="1:7.5")
    assert "Hub bolt holes: 1.8 mm raised to 2 mm to print." in larger.notes
    main, sub = (trimesh.load(tmp_path / f"{name}.stl") for name in ("main", "sub"))
    assert main.extents[:2] == approx([72, 120], abs=1e-4)
    assert sub.bounds[0, 2] == approx(7.95929, abs=1e-4)
    back = main.vertices[main.vertex_normals[:, 2] < -0.85]
    back = back[np.hypot(back[:, 0], back[:, 1]) > 8]
    face = preset("ku-1200").main.at(10 * back[:, 0], 10 * back[:, 1])
    assert (face.z / 10 - back[:, 2]) * face.normal[:, 2] == approx(1.6, rel=0.05)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"scale": "1:500"}, "too small to print"), ({"tolerance": 0}, "finer than")],
)
def test_what_cannot_be_meshed_is_refused(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        write_stl(preset("ka-600", main={"back": "ribbed"}), tmp_path, **options)


def test_too_many_triangles_are_refused_with_a_tolerance_that_works(tmp_path, monkeypatch):
    monkeypatch.setattr(tessellation, "MAX_TRIANGLES", 30_000)
    with pytest.raises(InputError, match="triangles") as refusal:
        write_stl(vary(), tmp_path, tolerance=0.005)
    advice = re.search(r"Use (\S+) mm", str(refusal.value))[1]
    assert write_stl(vary(), tmp_path, tolerance=advice).figures["parts"]["main"]["triangles"]


def test_meshes_and_kits_never_load_the_cad_kernel(tmp_path):
    (tmp_path / "d.toml").write_text(BARE)
    script = (
        "import sys; from ringfocus import export, geometry as g\n"
        "a = g.synthesize(g.load_design('d.toml'))\n"
        "export.write_stl(a, 's', scale=0.3); export.write_kit(a, 'k')\n"
        "sys.exit('OCP' in sys.modules or 'cadquery' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 0


def _dent(mesh, depth, width, at=(60, 80), side=1):
    """A smooth pit in the face, or with `side` -1 in the back."""
    distance = np.hypot(*(mesh.vertices[:, :2] - at).T)
    is_face = np.abs(mesh.vertices[:, 2] - vary().main_height(*mesh.vertices[:, :2].T)) < 0.5
    sunk = depth * (distance < width / 2) * (is_face == (side > 0))
    return make_mesh(mesh.vertices - np.outer(side * sunk, [0, 0, 1]), mesh.faces)


@pytest.mark.parametrize(
    ("depth", "width", "side", "words"),
    [
        (1.4, 30, 1, "covers|pit"),
        (1.4, 8, 1, "pit"),
        (0.15, 14, 1, "strays"),
        (1.9, 14, 1, "covers|pit"),
        (1, 14, -1, "wall"),
    ],
)
def test_a_pit_in_either_side_is_refused(written, depth, width, side, words):
    mesh, part = weld(load_stl(written.directory / "main.stl")), parts_of(lay_out(vary()), 0.01)[0]
    verify_mesh(mesh, "main.stl", part, 0.05)
    with pytest.raises(CheckError, match=words):
        verify_mesh(_dent(mesh, depth, width, side=side), "main.stl", part, 0.05)


@pytest.mark.parametrize("change", [{"length": 0.8}, {"length": 1.1}, {"diameter": 0.9}])
def test_a_blind_hole_of_the_wrong_size_is_refused(change):
    part = parts_of(lay_out(vary()), 0.01)[1]
    hole = part.holes[0]
    shape = replace(hole.shape, **{k: v * getattr(hole.shape, k) for k, v in change.items()})
    damaged = replace(part, holes=(replace(hole, shape=shape), *part.holes[1:]))
    verify_mesh(to_mesh(part_manifold(part, 0.01)), "sub.stl", part, 0.05)
    with pytest.raises(CheckError, match="hole"):
        verify_mesh(to_mesh(part_manifold(damaged, 0.01)), "sub.stl", part, 0.05)


@pytest.mark.parametrize(
    ("changes", "scale", "words"),
    [
        ({"main": {"back": "ribbed"}}, "1:4", "Ribs: .* raised to 1.6 mm"),
        ({"support": {"strut_diameter": 8, "pin": 2}}, "1:2", "pins are too fine"),
        ({"support": {}}, "1:6", "support is too fine"),
        ({"horn": {}, "support": {"kind": "sleeve"}}, "1:12", "left out"),
    ],
)
def test_what_cannot_be_printed_to_scale_is_changed_and_said(changes, scale, words):
    meshes = ringfocus.build_meshes(vary(**changes), scale=scale)
    assert re.search(words, " ".join(meshes.notes))
    assert all(mesh.is_volume for mesh in meshes.values())


def test_a_turned_mesh_may_lack_only_a_corner_that_is_nearly_straight():
    plain = np.array([[5.0, 0], [9, 0], [9, 20], [5, 20]])
    mesh = to_mesh(pad_manifold(Turned(plain), 0.01))

    def with_bulge(height):
        return Turned(np.insert(plain, 2, [9 + height, 10], axis=0))

    assert check_turned(mesh, "horn", with_bulge(0.001), [], tolerance=0.01) < 0.01
    with pytest.raises(CheckError, match=r"strays 0\.02 mm"):
        check_turned(mesh, "horn", with_bulge(0.02), [], tolerance=0.01)


def test_an_edge_that_spans_a_ripple_is_probed_off_its_middle(tmp_path, monkeypatch):
    antenna = vary((SAMPLES / "designs/rippled-dish.toml").read_text())
    assert (
        write_stl(antenna, tmp_path, scale="1:4").figures["parts"]["main"]["chord_error_mm"] < 0.05
    )
    monkeypatch.setattr(tessellation, "_FINE_PARTS", 2)
    with pytest.raises(CheckError, match=r"main\.stl: strays"):
        write_stl(antenna, tmp_path, scale="1:4")
