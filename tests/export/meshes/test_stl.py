import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from designs import BARE, contents, preset, proportioned, vary
from pytest import approx

import ringfocus
from ringfocus.core.mesh import Mesh, weld
from ringfocus.export import write_step, write_stl
from ringfocus.export.meshes import build as tessellate
from ringfocus.export.meshes.build import part_manifold, to_mesh
from ringfocus.export.meshes.checks import check_face, check_solid
from ringfocus.export.meshes.crossings import count_crossings
from ringfocus.export.meshes.stl import verify_mesh
from ringfocus.formats.cad.mesh_files import load_stl, save_stl
from ringfocus.geometry import CheckError, InputError
from ringfocus.geometry.parts.layout import lay_out, parts_of


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return write_stl(vary(), tmp_path_factory.mktemp("stl"))


def test_a_second_reader_finds_closed_bodies_with_the_step_volume(written, tmp_path):
    solids = write_step(vary(), tmp_path).figures["parts"]
    for name, genus in (("main", 7), ("sub", 0)):
        mesh = trimesh.load(written.directory / f"{name}.stl")
        assert mesh.is_volume and mesh.body_count == 1 and mesh.nondegenerate_faces().all()
        assert mesh.euler_number == 2 - 2 * genus
        assert mesh.volume == approx(solids[name]["volume_mm3"], rel=0.002)


@pytest.mark.parametrize("tolerance", [0.05, 0.01])
def test_chord_error_against_the_closed_form_of_a_round_dish(tmp_path, tolerance):
    write_stl(proportioned(1000, 1, 0.1, 0.3, 30), tmp_path, tolerance=tolerance)
    mesh = trimesh.load(tmp_path / "main.stl")
    points, faces = trimesh.sample.sample_surface(mesh, 200_000, seed=1)
    radius, up = np.hypot(points[:, 0], points[:, 1]), mesh.face_normals[faces, 2]
    error = ((points[:, 2] - (radius - 50) ** 2 / 1200 + 240.032063) * up)[
        (up > 0.5) & (radius > 50)
    ]
    assert tolerance / 3 < np.abs(error).max() <= tolerance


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
    assert "No room to print the hub's bolt holes at this scale: left out." in output.notes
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
    monkeypatch.setattr(tessellate, "MAX_TRIANGLES", 30_000)
    with pytest.raises(InputError, match="triangles") as refusal:
        write_stl(vary(), tmp_path, tolerance=0.005)
    advice = re.search(r"Use (\S+) mm", str(refusal.value))[1]
    assert write_stl(vary(), tmp_path, tolerance=advice).figures["parts"]["main"]["triangles"]


def _poked(triangles):
    """The apex pushed out through the back."""
    return np.where(
        (np.abs(triangles[..., :2]).max(axis=2) < 1e-9)[..., None]
        & (triangles[..., 2:] < triangles[..., 2].max()),
        [0, 0, 60],
        triangles,
    )


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda t: t[1:], "not watertight"),
        (lambda t: np.r_[t[:1, ::-1], t[1:]], "not wound one way"),
        (lambda t: t[:, ::-1], "wound inward"),
        (lambda t: np.r_[t, t + 100], "2 bodies"),
        (lambda t: np.r_[t, t[:1, [0, 0, 1]]], "no area"),
        (_poked, "cross"),
    ],
)
def test_a_damaged_mesh_is_refused(written, tmp_path, damage, words):
    save_stl(tmp_path / "sub.stl", damage(load_stl(written.directory / "sub.stl")))
    with pytest.raises(CheckError, match=words):
        check_solid(weld(load_stl(tmp_path / "sub.stl")), "sub.stl", 0)


def test_a_wrong_genus_and_a_face_out_of_place_are_refused(written):
    mesh = weld(load_stl(written.directory / "main.stl"))
    part = parts_of(lay_out(vary()), 0.01)[0]
    with pytest.raises(CheckError, match="genus 7, not 6"):
        check_solid(mesh, "main.stl", 6)
    for shift, words in ((0.06, "strays"), (-1, "covers")):
        with pytest.raises(CheckError, match=words):
            check_face(
                Mesh(mesh.vertices + [0, 0, shift], mesh.faces), "main.stl", part.reflector, 2, 0.05
            )


def test_crossings_agree_with_trying_every_pair():
    random = np.random.default_rng(3)
    triangles = random.uniform(0, 4, (150, 1, 3)) + random.normal(0, 0.4, (150, 3, 3))
    crosses = np.zeros((150, 150), bool)
    for start, end in ((0, 1), (1, 2), (2, 0)):
        edge = triangles[:, None, start] - triangles[:, None, end]
        sides = triangles[:, 1:] - triangles[:, :1]
        matrix = np.stack(np.broadcast_arrays(edge, sides[:, 0], sides[:, 1]), axis=-1)
        matrix += np.eye(150)[..., None, None] * np.eye(3)
        offset = triangles[:, None, start] - triangles[:, 0]
        t, u, v = np.linalg.solve(matrix, offset[..., None])[..., 0].T
        crosses |= (t > 0) & (t < 1) & (u > 0) & (v > 0) & (u + v < 1)
    assert count_crossings(weld(triangles)) == np.triu(crosses | crosses.T, 1).sum() > 20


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
    return Mesh(mesh.vertices - np.outer(side * sunk, [0, 0, 1]), mesh.faces)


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
