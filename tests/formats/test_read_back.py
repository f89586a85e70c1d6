"""Writers that check their own file refuse one that was damaged on its way to the disk."""

import csv
import json
from types import SimpleNamespace

import pytest
import trimesh
from manifold3d import Manifold

from ringfocus.core.mesh import make_mesh
from ringfocus.export.meshes.build import to_mesh
from ringfocus.formats.cad.mesh_files import save_glb
from ringfocus.formats.csv_file import save_csv
from ringfocus.geometry import CheckError


def test_a_csv_that_lost_a_row_is_refused(tmp_path, monkeypatch):
    rows, writer = [["item", "mass"], [1, 0.5]], csv.writer
    save_csv(tmp_path / "a.csv", rows)

    def lossy(stream):
        return SimpleNamespace(writerows=lambda rows: writer(stream).writerows(rows[:-1]))

    monkeypatch.setattr(csv, "writer", lossy)
    with pytest.raises(CheckError, match="does not read back"):
        save_csv(tmp_path / "a.csv", rows)


def test_a_glb_with_a_piece_out_of_place_is_refused(tmp_path, monkeypatch):
    meshes, export = {"sub": to_mesh(Manifold.cube((10, 10, 10)))}, trimesh.Scene.export
    save_glb(tmp_path / "a.glb", meshes, {"sub": (1, 1, 1)})

    def shifted(scene, **options):
        scene.geometry["sub"].apply_translation([1e-4, 0, 0])
        return export(scene, **options)

    monkeypatch.setattr(trimesh.Scene, "export", shifted)
    with pytest.raises(CheckError, match="sub does not read back in its place"):
        save_glb(tmp_path / "a.glb", meshes, {"sub": (1, 1, 1)})


def test_glb_colours_are_linear(tmp_path):
    box = trimesh.creation.box()
    save_glb(tmp_path / "a.glb", {"a": make_mesh(box.vertices, box.faces)}, {"a": (0.5, 1.0, 0.04)})
    data = (tmp_path / "a.glb").read_bytes()
    (paint,) = json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])["materials"]
    found = paint["pbrMetallicRoughness"]["baseColorFactor"]
    assert found == pytest.approx([0.214, 1, 0.003, 1], abs=0.002)
