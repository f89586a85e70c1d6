"""The mesh checks, under their usual names.

Each is shown twice. First the STL files of `make stl` pass it, as read by numpy-stl and by trimesh,
with none of the product's checking code. Then the product's own check, which runs on every file
that it writes, refuses a mesh with the least damage of that kind.
"""

from collections import Counter

import cadquery as cq
import numpy as np
import pytest
import stl
import trimesh
from designs import proportioned, vary
from pytest import approx
from scipy.spatial import KDTree

from ringfocus import CheckError, write_step, write_stl
from ringfocus.core.mesh import make_mesh, weld
from ringfocus.export.meshes.checks import check_face, check_solid
from ringfocus.export.meshes.crossings import count_crossings
from ringfocus.formats.cad.mesh_files import load_stl, save_stl
from ringfocus.geometry.parts.layout import lay_out, parts_of

#: Each part's through holes. The dish has a bore, four bolts, a dowel and a slot.
GENUS = {"main": 7, "sub": 0}
each_part = pytest.mark.parametrize("name", GENUS)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_stl(vary(), tmp_path_factory.mktemp("stl")).directory


def triangles_of(folder, name):
    """Return the file's triangles (n, 3, 3), as numpy-stl reads them."""
    return stl.Mesh.from_file(folder / f"{name}.stl").vectors.astype(float)


def directed_edges(triangles):
    corners = [list(map(tuple, triangle)) for triangle in triangles.tolist()]
    return Counter((a, b) for one in corners for a, b in zip(one, one[1:] + one[:1], strict=True))


def assert_refused(triangles, words, tmp_path):
    save_stl(tmp_path / "sub.stl", triangles)
    with pytest.raises(CheckError, match=words):
        check_solid(weld(load_stl(tmp_path / "sub.stl")), "sub.stl", GENUS["sub"])


# Watertight


@each_part
def test_watertight(folder, name):
    edges = directed_edges(triangles_of(folder, name))
    assert all(edges[a, b] + edges[b, a] == 2 for a, b in edges)
    mesh = trimesh.load(folder / f"{name}.stl")
    assert mesh.is_watertight and mesh.body_count == 1
    assert mesh.euler_number == 2 - 2 * GENUS[name]


def test_a_missing_triangle_or_a_crack_of_one_bit_is_not_watertight(folder, tmp_path):
    triangles = triangles_of(folder, "sub")
    assert_refused(triangles[1:], "not watertight", tmp_path)
    triangles[0, 0, 2] = np.nextafter(np.float32(triangles[0, 0, 2]), np.float32(1e9))
    assert_refused(triangles, "not watertight", tmp_path)


def test_a_second_body_and_a_wrong_genus_are_refused(folder, tmp_path):
    triangles = triangles_of(folder, "sub")
    assert_refused(np.r_[triangles, triangles + 100], "2 bodies", tmp_path)
    assert_refused(triangles_of(folder, "main"), "genus 7, not 0", tmp_path)


# Winding


@each_part
def test_winding_is_consistent_and_outward(folder, name):
    assert set(directed_edges(triangles_of(folder, name)).values()) == {1}
    mesh = stl.Mesh.from_file(folder / f"{name}.stl", calculate_normals=False)
    a, b, c = np.moveaxis(mesh.vectors.astype(float), 1, 0)
    assert np.sum(mesh.normals * np.cross(b - a, c - a), axis=1).min() > 0
    assert np.sum(a * np.cross(b, c)) > 0


def test_one_flipped_triangle_and_an_inverted_mesh_are_refused(folder, tmp_path):
    triangles = triangles_of(folder, "sub")
    assert_refused(np.r_[triangles[:1, ::-1], triangles[1:]], "inconsistent winding", tmp_path)
    assert_refused(triangles[:, ::-1], "wound inward", tmp_path)


# Degenerate triangles


@each_part
def test_no_degenerate_triangles(folder, name):
    assert stl.Mesh.from_file(folder / f"{name}.stl").areas.min() > 0
    assert trimesh.load(folder / f"{name}.stl").nondegenerate_faces().all()


def test_one_degenerate_triangle_is_refused(folder, tmp_path):
    triangles = triangles_of(folder, "sub")
    assert_refused(np.r_[triangles, triangles[:1, [0, 0, 1]]], "degenerate", tmp_path)


# Self-intersection


def crossing_pairs(triangles):
    """Count the pairs in which an edge of one pierces the other, by trying all that could."""
    low, high = triangles.min(axis=1), triangles.max(axis=1)
    near = KDTree((low + high) / 2).query_ball_point(
        (low + high) / 2, (high - low).max(axis=1), p=np.inf
    )
    first, second = np.repeat(np.arange(len(near)), list(map(len, near))), np.concatenate(near)
    pairs = np.unique(np.sort(np.c_[first, second]) @ [len(near), 1])
    pairs = np.column_stack(np.divmod(pairs, len(near)))
    pairs = pairs[(low[pairs].max(axis=1) <= high[pairs].min(axis=1)).all(axis=1)]
    crosses = np.zeros(len(pairs), bool)
    for edges, faces in (triangles[pairs.T], triangles[pairs.T[::-1]]):
        for k in range(3):
            start, end = edges[:, k], edges[:, k - 1]
            matrix = np.dstack([start - end, faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0]])
            meets = np.abs(np.linalg.det(matrix)) > 1e-7
            t, u, v = np.linalg.solve(matrix[meets], (start - faces[:, 0])[meets, :, None])[
                ..., 0
            ].T
            crosses[meets] |= np.min([t, 1 - t, u, v, 1 - u - v], axis=0) > 1e-4
    return crosses.sum()


@each_part
def test_no_self_intersection(folder, name):
    assert crossing_pairs(triangles_of(folder, name)) == 0


def test_an_apex_pushed_through_the_back_is_refused_though_it_is_watertight(folder, tmp_path):
    triangles = triangles_of(folder, "sub")
    back = triangles[..., 2].max()
    is_apex = (np.abs(triangles[..., :2]).max(axis=2) < 1e-9) & (triangles[..., 2] < back)
    triangles[is_apex] = 0, 0, back + 0.1
    assert weld(triangles).is_volume and crossing_pairs(triangles) > 0
    assert_refused(triangles, "cross", tmp_path)


def test_the_count_of_self_intersections_agrees_with_trying_every_pair():
    random = np.random.default_rng(3)
    triangles = random.uniform(0, 4, (150, 1, 3)) + random.normal(0, 0.4, (150, 3, 3))
    assert count_crossings(weld(triangles)) == crossing_pairs(triangles) > 20


# Volume against the solid


def test_volume_is_that_of_the_step_solid(folder, tmp_path):
    write_step(vary(), tmp_path)
    for name in GENUS:
        solid = cq.importers.importStep(str(tmp_path / f"{name}.step")).val()
        volume, _, _ = stl.Mesh.from_file(folder / f"{name}.stl").get_mass_properties()
        assert volume == approx(solid.Volume(1e-7), rel=0.002)


# Chord error


@pytest.mark.parametrize("tolerance", [0.05, 0.01])
def test_chord_error_against_the_closed_form_of_a_round_dish(tmp_path, tolerance):
    write_stl(proportioned(1000, 1, 0.1, 0.3, 30), tmp_path, tolerance=tolerance)
    mesh = trimesh.load(tmp_path / "main.stl")
    points, faces = trimesh.sample.sample_surface(mesh, 200_000, seed=1)
    radius, up = np.hypot(points[:, 0], points[:, 1]), mesh.face_normals[faces, 2]
    error = (points[:, 2] - (radius - 50) ** 2 / 1200 + 240.032063) * up
    assert tolerance / 3 < np.abs(error[(up > 0.5) & (radius > 50)]).max() <= tolerance


@pytest.mark.parametrize(("shift", "words"), [(0.06, "strays"), (-1, "covers")])
def test_a_surface_past_the_chord_tolerance_is_refused(folder, shift, words):
    mesh = weld(triangles_of(folder, "main"))
    reflector = parts_of(lay_out(vary()), 0.01)[0].reflector
    assert check_face(mesh, "main.stl", reflector, wall=2, tolerance=0.05) <= 0.05
    moved = make_mesh(mesh.vertices + [0, 0, shift], mesh.faces)
    with pytest.raises(CheckError, match=words):
        check_face(moved, "main.stl", reflector, wall=2, tolerance=0.05)
