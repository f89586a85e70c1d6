import re
import shutil
import zipfile

import numpy as np
import pytest
import trimesh
from designs import SAMPLES, contents, preset, proportioned, vary
from manifold3d import Manifold
from pytest import approx
from terminal import assert_fits_a_screen

from ringfocus import load_design, synthesize
from ringfocus.core.mesh import make_mesh
from ringfocus.core.units import parse_scale
from ringfocus.export import write_kit
from ringfocus.export.kit.bed import Bed, parse_bed
from ringfocus.export.kit.checks import thinnest_wall, verify_kit, verify_plate
from ringfocus.export.kit.plan import plan_kit
from ringfocus.export.meshes.build import to_mesh
from ringfocus.formats.cad.mesh_files import load_3mf, save_3mf
from ringfocus.geometry import CheckError, InputError
from ringfocus.geometry.parts.layout import lay_out

CUT = {"scale": "1:1", "bed": "100x100x70", "stand": True, "tolerance": 0.1}


def test_a_dish_with_a_sleeve_needs_no_room_for_lugs():
    plan = plan_kit(lay_out(preset("ku-900-complete")), 0.25, Bed(195, 195, 250), 0.05, False)
    assert len(plan.cutting.cells) == 1 and not plan.mounts


@pytest.fixture(scope="module")
def cut(tmp_path_factory):
    return write_kit(vary(name="<b>&"), tmp_path_factory.mktemp("kit"), **CUT)


@pytest.fixture(scope="module")
def halves():
    plan = plan_kit(lay_out(vary()), 0.5, Bed(130, 130, 130), 0.05, False)
    parts = plan.parts()
    solids = {piece.name: piece.solid for piece in parts.pieces}
    return plan.sizes, parts.joints, solids, {piece.name: piece.role for piece in parts.pieces}


def test_pieces_are_closed_fit_the_bed_and_rest_on_a_face(cut):
    assert {"dish-A1", "dish-B1", "sub", "carrier", "leg-1a", "feed-2", "stand"} <= cut.figures[
        "pieces"
    ].keys()
    for name, figures in cut.figures["pieces"].items():
        mesh = trimesh.load(cut.directory / "pieces" / f"{name}.stl")
        assert mesh.is_volume and mesh.body_count == 1
        assert mesh.bounds[0, 2] == approx(0, abs=1e-5) and mesh.bounds.min() > -1e-5
        assert (mesh.bounds[1] <= [100, 100, 70]).all()
        on_bed = mesh.triangles[..., 2].max(axis=1) < 1e-3
        hanging = ~on_bed & (mesh.face_normals[:, 2] < -np.sqrt(0.5) - 1e-6)
        assert mesh.area_faces[on_bed].sum() > 20
        assert figures["overhang_mm2"] == approx(mesh.area_faces[hanging].sum(), rel=0.01, abs=1)
        assert figures["filament_g"] == approx(mesh.volume * 1.24e-3, rel=1e-4)
        assert figures["thinnest_wall_mm"] >= 1.6


def test_assembled_model_is_the_antenna(cut):
    scene = trimesh.load(cut.directory / "assembled.glb")
    points = {name: 1000 * mesh.vertices[:, [2, 0, 1]] for name, mesh in scene.geometry.items()}
    assert points["sub"][:, 2].min() == approx(vary().apex_distance_mm, abs=1e-3)
    assert points["feed-1"][:, 2].max() == approx(0, abs=1e-3)
    # No piece straddles the ridge.
    assert all(
        np.ptp(np.sign(point[:, 0])) == 0
        for name, point in points.items()
        if name.startswith("dish")
    )


def test_plates_hold_every_piece_once_in_mm(cut):
    plates = sorted(cut.directory.glob("plate-*.3mf"))
    models = [zipfile.ZipFile(path).read("3D/3dmodel.model").decode() for path in plates]
    assert all('unit="millimeter"' in model for model in models)
    assert sorted(re.findall(r'<object [^>]*name="([^"]+)"', "".join(models))) == sorted(
        cut.figures["pieces"]
    )


def test_sheet_gives_the_hardware_and_keeps_the_name_as_text(cut):
    sheet = (cut.directory / "assembly.html").read_text()
    assert "&lt;b&gt;&amp;" in sheet and "1.75 mm filament" in sheet and "30 GHz" in sheet


def test_a_dish_that_fits_stays_whole_runs_repeat_and_leave_nothing_stale(cut, tmp_path):
    shutil.copytree(cut.directory, tmp_path / "a")
    first, second = (write_kit(vary(), tmp_path / name, scale=0.25) for name in "ab")
    assert [name for name in first.figures["pieces"] if "dish" in name] == ["dish"]
    assert first.figures["frequency_ghz"] == 120
    assert contents(first.directory) == contents(second.directory)


@pytest.mark.parametrize(
    "shape", [(200, 1 / 3, 0.25, 0.2, 70), (200, 1, 0.25, 0.2, 12), (60, 0.8, 0.15, 0.6, 40)]
)
def test_extreme_shapes_give_a_proven_kit(shape, tmp_path):
    proof = write_kit(
        proportioned(*shape), tmp_path, scale=1, bed="180x180x180", stand=True
    ).figures["proof"]
    assert proof["apex_distance_mm"] == approx(proportioned(*shape).apex_distance_mm, abs=1e-3)


@pytest.mark.parametrize("shape", [(127, 0.67, 0.18, 0.21, 20.6), (492, 0.9, 0.22, 0.3, 16.5)])
def test_steep_lugs_and_a_short_feed_leave_no_thin_fins(shape, tmp_path):
    pieces = write_kit(proportioned(*shape), tmp_path, scale=1, bed="250x250x250").figures["pieces"]
    assert min(piece["thinnest_wall_mm"] for piece in pieces.values()) >= 1.6


def test_the_subreflector_and_the_carrier_go_on_one_way_only(halves):
    _, _, solids, _ = halves
    assert (solids["sub"].rotate((0, 0, 180)) ^ solids["carrier"]).volume() > 1
    assert (solids["carrier"].rotate((0, 0, 180)) ^ solids["leg-1"]).volume() > 1


@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        ("dish-A1", lambda it: it.translate((-0.1, 0, 0)), "overlap"),
        ("dish-A1", lambda it: it.translate((0, 0.3, 0)), "does not match|overlap"),
        (
            "dish-A1",
            lambda it: it - Manifold.cylinder(200, 2, center=True).translate((25, 5, 0)),
            "pit or a hole",
        ),
        ("dish-A1", lambda it: it.trim_by_plane((-1, 0, 0), -48), "cover"),
        (
            "leg-2",
            lambda it: it.translate((0, 0, 0.3)).trim_by_plane((0, 0, -1), -it.bounding_box()[5]),
            "does not match",
        ),
        ("sub", lambda it: it.trim_by_plane((0, 0, 1), it.bounding_box()[2] + 0.05), "apex"),
    ],
)
def test_the_proof_refuses_a_damaged_piece(halves, name, damage, words):
    sizes, joints, solids, roles = halves
    with pytest.raises(CheckError, match=words):
        verify_kit(
            {k: to_mesh(it) for k, it in (solids | {name: damage(solids[name])}).items()},
            roles,
            joints,
            sizes,
        )


def test_thinnest_wall_of_a_known_box():
    box = Manifold.cube((20, 20, 20)) - Manifold.cube((15, 17.5, 30)).translate((2, 1.3, -1))
    assert thinnest_wall(to_mesh(box)) == approx(1.2)


def test_a_bad_plate_is_refused(tmp_path):
    cube, path = to_mesh(Manifold.cube((10, 10, 10))), tmp_path / "plate.3mf"
    save_3mf(path, plate := {"a": cube, "b": make_mesh(cube.vertices + [5, 5, 0], cube.faces)})
    with pytest.raises(CheckError, match="overlap"):
        verify_plate(path, plate, Bed(50, 50, 50))
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(CheckError, match="lib3mf refuses"):
        load_3mf(path)


@pytest.mark.parametrize(
    "text", ["220x220x250", "220 x 220 x 250", "220X220\u00d7250 mm", "22x22x25cm", (220, 220, 250)]
)
def test_beds(text):
    assert parse_bed(text) == Bed(220, 220, 250)


@pytest.mark.parametrize(
    ("name", "scale", "bed", "words"),
    [
        ("ka-600", 1, "40x40x40", "does not fit"),
        ("ka-600", 0.02, "220x220x250", "support cannot be printed"),
        ("ka-2400", 1.5, "380x380x70", "200 pieces"),
    ],
)
def test_a_refusal_gives_a_scale_that_works(tmp_path, name, scale, bed, words):
    with pytest.raises(InputError, match=words) as refusal:
        write_kit(preset(name), tmp_path, scale=scale, bed=bed)
    advice = re.search(r'Use scale="([\d.:]+\d)', str(refusal.value))[1]
    assert plan_kit(lay_out(preset(name)), parse_scale(advice), parse_bed(bed), 0.05, False)


def test_its_summary_fits_a_screen(cut):
    assert_fits_a_screen("kit", cut)


def test_a_plate_keeps_off_the_beds_edges_and_its_barred_corner(tmp_path):
    antenna = synthesize(load_design(SAMPLES / "round/kit-bed-corner.toml"))
    output = write_kit(antenna, tmp_path, scale=1, bed="256x256", tolerance=0.2)
    for path in tmp_path.glob("plate-*.3mf"):
        points = np.vstack([mesh.vertices for mesh in load_3mf(path).values()])[:, :2]
        assert points.min() >= 3.99 and points.max() <= 252.01
        assert not (points < [18, 28]).all(axis=1).any()
    supported = [name for name, it in output.figures["pieces"].items() if it["needs_supports"]]
    assert all(name in output.notes[-1] for name in supported) and "supports" in output.notes[-1]
