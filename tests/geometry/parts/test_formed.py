"""A formed dish: its skin, hub and tooling, how it sags, and the mould that mends springback."""

import csv
import tomllib
from dataclasses import replace

import cadquery as cq
import numpy as np
import pytest
from designs import SEALED, long, preset, slow, vary
from manifold3d import Manifold
from pytest import approx
from scipy.integrate import quad
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve
from scipy.spatial.transform import Rotation

import ringfocus
from ringfocus.analysis.inspection.panels import mould_correction
from ringfocus.analysis.inspection.registration import nominal_part
from ringfocus.analysis.inspection.verdict import inspect
from ringfocus.analysis.machining import deep_holes
from ringfocus.analysis.structure.elements import shell_elements
from ringfocus.analysis.structure.loads import sag_of
from ringfocus.analysis.tolerances import surface_limits
from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.vectors import circle
from ringfocus.export.meshes.build import part_manifold, to_mesh
from ringfocus.export.solids.build import part_solid
from ringfocus.export.solids.checks import check_draft
from ringfocus.geometry.parts.features import Purpose
from ringfocus.geometry.parts.formed import skin as rim
from ringfocus.geometry.parts.formed.tooling import bonding_fixture, drapings
from ringfocus.geometry.parts.layout import lay_out, parts_of, tooling_of
from ringfocus.geometry.parts.materials import Elasticity
from ringfocus.geometry.parts.part import Role
from ringfocus.geometry.parts.shell_model import Core, ring_triangles
from ringfocus.geometry.parts.tooling import mould_face

FORMED = {"back": "formed"}
CARBON = {"material": "carbon fibre", "cure": 120}


def formed(**changes):
    main = FORMED | changes.pop("main", {})
    return lay_out(vary(main=main, **({"formed": {"backing": 12}} | changes)))


@pytest.fixture(scope="module")
def ku_900():
    layout = lay_out(preset("ku-900-formed"))
    parts = [part for part in parts_of(layout, 0.01) if part.is_mounted]
    return layout, {part.name: part_manifold(part, 0.03) for part in parts}


def test_the_whole_dish_of_ku_900_is_under_5_kg_and_holds_its_face_in_the_wind(ku_900):
    layout, solids = ku_900
    of_dish = [
        solid for name, solid in solids.items() if name.startswith(("main", "hub", "back", "pad"))
    ]
    assert len(of_dish) == 7 and sum(it.volume() for it in of_dish) * 2.7e-6 < 5
    assert sag_of(layout).worst_rms_mm < surface_limits(layout.antenna.design).rms / 2


@pytest.mark.parametrize("name", ["main", "backing"])
def test_each_sheet_is_evenly_thick_by_rays_through_its_mesh(ku_900, name):
    solid = ku_900[1][name]
    mesh = to_mesh(solid)
    chosen = np.random.default_rng(0).choice(len(mesh.faces), 600, replace=False)
    walls = []
    for start, out in zip(
        mesh.triangles[chosen].mean(axis=1), mesh.face_normals[chosen], strict=True
    ):
        hits = solid.ray_cast(start - 0.01 * out, start - 3 * out)
        walls += [np.linalg.norm(hit.position - start) for hit in hits[:1]]
    # The others start on a trimmed edge.
    assert len(walls) > 520 and np.array(walls) == approx(1.5, rel=0.06)


def test_a_film_of_glue_parts_the_skin_from_all_that_is_bonded_to_it(ku_900):
    _, solids = ku_900
    for name in ("hub", "backing", "pad-1", "pad-3"):
        assert 0.15 < solids["main"].min_gap(solids[name], 1) < 0.35, name


def test_each_ball_of_the_fixture_touches_the_skin(ku_900):
    layout, solids = ku_900
    fixture = bonding_fixture(layout.construction.plan)
    assert len(fixture.centres) == 28 and fixture.heights.min() > fixture.ball
    for centre in fixture.centres[::3]:
        point = Manifold.cube((1e-3,) * 3, True).translate(centre)
        assert solids["main"].min_gap(point, 20) == approx(fixture.ball / 2, abs=0.05)


def test_a_drill_reaches_through_the_moulds_tooling_holes(ku_900):
    layout, _ = ku_900
    tooling = [layout.construction.mould_part(0.05), *tooling_of(layout)]
    assert sum(len(it.holes_for(Purpose.TOOLING)) for it in tooling) == 4
    assert deep_holes(tooling) == []


def test_a_round_blank_is_as_wide_as_the_arc_of_its_parabola():
    layout = formed(main={"short_axis": 300}, formed={"rim": 0})
    (draping,) = drapings(layout.antenna, layout.construction.plan, layout.sizes.mould)
    hub = layout.sizes.dish.hub_radius
    # Its focal length is 90, about a ring of radius 30. A run-off of 10 goes straight on.
    arc = quad(lambda radius: np.hypot(1, (min(radius, 150) - 30) / 180), hub, 160)[0]
    assert np.hypot(*draping.blank.T) == approx(hub + arc, abs=0.02)
    assert np.hypot(*draping.trim[:, :2].T) == approx(150)


def test_a_skin_that_is_cured_hot_comes_out_at_its_size():
    factor = formed(formed=CARBON).sizes.mould.shrink_factor
    assert factor * (1 + 23.6e-6 * 100) / (1 + 2.5e-6 * 100) == approx(1, abs=1e-6)
    assert formed(formed=CARBON, mould={"material": "CFRP"}).sizes.mould.shrink_factor == 1


def test_the_skin_gets_more_of_the_surface_tolerance_than_its_mould_and_leaves_some():
    layout = formed()
    dish = layout.construction
    skin = next(part for part in parts_of(layout, 0.05) if part.is_formed)
    assert dish.tolerance_fraction(dish.mould_part(0.05)) < dish.tolerance_fraction(skin) < 0.95


def test_a_mould_with_too_little_draft_is_refused(monkeypatch):
    def draft_at(degrees):
        monkeypatch.setattr(rim, "DRAFT", np.radians(degrees))
        return check_draft(
            part_solid(formed(main={"short_axis": 300}).construction.mould_part(0.05)), "mould"
        )

    assert draft_at(3.2) == approx(3.2, abs=0.1)
    for degrees in (2.8, -5):
        with pytest.raises(CheckError, match="draft"):
            draft_at(degrees)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"main": {"back": "shell"}}, 'formed: this table is for main.back = "formed"'),
        ({"panels": {}}, "a formed dish is one piece"),
        ({"formed": {"material": "Kevlar"}}, "formed.process: say how"),
        ({"formed": {"process": "pressed", "core": 5}}, "only a lay-up has one"),
        ({"formed": CARBON | {"core": 5, "rim": 4}}, "a core takes its place"),
        ({"formed": CARBON, "mould": {"material": "Plaster"}}, "mould.expansion: a hot cure"),
        ({"formed": {"backing": 1}}, r"too shallow.*formed.backing = \S+ fits"),
        ({"hub": {"dowel": 0}}, "needs the hub's dowels"),
    ],
)
def test_what_cannot_be_formed_is_refused_by_its_cause(changes, words):
    with pytest.raises(InputError, match=words):
        formed(**changes)


def test_a_sandwich_ring_sags_as_its_bending_and_its_shear_add_up():
    """Held inside, and loaded round its edge. Its shear is then statically determinate."""
    rings, spokes, inner, outer = 25, 96, 40.0, 200.0
    turn = np.arange(spokes) * 2 * np.pi / spokes
    nodes = circle(np.geomspace(inner, outer, rings)[:, None], turn).reshape(-1, 3)
    triangles = ring_triangles(rings, spokes)
    freedoms = (6 * triangles[..., None] + np.arange(6)).reshape(-1, 18)
    loads = np.zeros((len(nodes), 6))
    loads[-spokes:, 2] = 1 / spokes

    def sag(shear):
        core = Core(thickness=10, density=0.1, shear=shear)
        sheets = np.full(len(triangles), 1.0)
        blocks = shell_elements(
            nodes[triangles], sheets, Elasticity(45e3, 0.3, 0), core
        ).stiffness()
        rows, columns = np.broadcast_arrays(freedoms[:, :, None], freedoms[:, None])
        matrix = coo_array((blocks.ravel(), (rows.ravel(), columns.ravel()))).tocsc()
        free = slice(6 * spokes, None)
        return spsolve(matrix[free, free], loads.ravel()[free])[-6 * spokes + 2 :: 6].mean()

    by_shear = np.log(outer / inner) / (2 * np.pi * 20 * 10.5**2 / 10)
    assert sag(20) - sag(1e9) == approx(by_shear, rel=0.02)
    assert by_shear > sag(1e9) / 3


def test_a_round_formed_dish_has_the_beam_of_a_machined_one():
    machined, skin = (
        ringfocus.predict(vary(SEALED, main=main, formed=table))
        for main, table in (({"thickness": 1}, None), (FORMED, {"backing": 12}))
    )
    assert skin.directivity_dbi == approx(machined.directivity_dbi, abs=0.1)


def sprung_scan(antenna, path, springback):
    """Of a part from this design's mould, in the scanner's own frame."""
    random = np.random.default_rng(0)
    fraction, turn = np.sqrt(random.uniform(0.03, 0.98, 4000)), random.uniform(0, 2 * np.pi, 4000)
    x, y = 105 * fraction * np.cos(turn), 150 * fraction * np.sin(turn)
    z = mould_face(antenna, lay_out(antenna).sizes.mould).at(x, y).z + springback(x / 105, y / 150)
    points = np.c_[x, y, z + random.normal(0, 0.01, 4000)]
    np.savetxt(path, Rotation.random(random_state=1).apply(points) + 500)
    return path


@pytest.mark.slow
def test_the_second_part_from_a_corrected_mould_passes(tmp_path):
    def springback(u, v):
        return -0.5 * u**2 - 1.5 * v**4

    antenna = formed().antenna
    scan = sprung_scan(antenna, tmp_path / "first.xyz", springback)
    first = ringfocus.write_inspection(antenna, scan, tmp_path / "first", correct_mould=True)
    assert not first.figures["passed"] and first.figures["mould_correction"]["left_rms_mm"] < 0.015
    corrected = ringfocus.synthesize(ringfocus.load_design(tmp_path / "first/corrected.toml"))
    scan = sprung_scan(corrected, tmp_path / "second.xyz", springback)
    second = ringfocus.write_inspection(corrected, scan, tmp_path / "second").figures
    assert second["passed"] and second["rms_normal_mm"] < first.figures["rms_normal_mm"] / 10
    assert (tmp_path / "first/mould.step").exists()


def test_a_twist_is_no_springback_and_a_patch_is_too_little(tmp_path):
    antenna = formed().antenna
    points = np.loadtxt(sprung_scan(antenna, tmp_path / "a.xyz", lambda u, v: 1.5 * u**3 * v))
    found = inspect(nominal_part(antenna, Role.DISH, 1), points, 0, fit=True, drop_outliers=False)
    correction = mould_correction(antenna.main, found, earlier=None)
    assert correction.left_rms_mm > 0.9 * found.verdict.rms_normal_mm
    np.savetxt(tmp_path / "half.xyz", found.points[found.points[:, 1] > 0])
    with pytest.raises(InputError, match="Scan all of it"):
        ringfocus.write_inspection(antenna, tmp_path / "half.xyz", tmp_path, correct_mould=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [{"formed": {"backing": 12}}, long({"formed": CARBON | {"core": 4}, "support": {}})],
)
def test_the_package_has_the_skin_its_hub_and_their_tooling(changes, tmp_path):
    antenna = formed(**changes).antenna
    output = ringfocus.write_shop(antenna, tmp_path / "shop")
    names = {file.relative_to(output.directory).as_posix() for file in output.files}
    wanted = "hub.pdf mould.pdf fixture.pdf locator.pdf main-blank.dxf main-trim.csv cam/hub.step"
    assert set(wanted.split()) <= names and "cam/main.step" not in names
    assert output.figures["machining"]["mould"]["least_draft_deg"] > 5
    assert output.figures["formed"]["mould_rms_mm"] < output.figures["rms_limit_mm"] / 2
    with (output.directory / "main-trim.csv").open() as stream:
        trim = np.array(list(csv.reader(stream))[1:], dtype=float)
    mould = cq.importers.importStep(str(output.directory / "mould.step")).shells().val()
    assert max(mould.distance(cq.Vertex.makeVertex(*it)) for it in trim[::67]) < 0.02
    assert {"hub", "mould"} <= ringfocus.write_stl(antenna, tmp_path / "stl").figures[
        "parts"
    ].keys()
    assert "hub" not in ringfocus.build_meshes(antenna, scale="1:2")


@pytest.mark.parametrize(
    ("size", "back"), [slow("900x450", "formed"), slow("640x450", "ribbed"), ("300", None)]
)
def test_init_forms_a_dish_too_deep_for_plate_and_tries_ribs_before_a_wall(
    ringfocus, tmp_path, size, back
):
    result = ringfocus("init", "--size", size, "--frequency", "14", "--horn", "-o", "d.toml")
    main = tomllib.loads((tmp_path / "d.toml").read_text())["main"]
    assert main.get("back") == back and "thickness" not in main
    assert ("sold up to 203" in " ".join(result.output.split())) == (back == "formed")


@pytest.mark.parametrize("core", [5, 15])
def test_a_bracket_clears_the_back_of_a_sandwich_which_stands_out_past_its_face(core):
    layout = formed(main={"focal_ratio": 0.22}, formed=CARBON | {"core": core}, support={})
    parts = {part.name: part for part in parts_of(layout, 0.05)}
    skin, bracket = (part_manifold(parts[it], 0.05) for it in ("main", "bracket-1"))
    assert skin.min_gap(bracket, 5) > 0.3 * layout.support.rods[0].diameter


@pytest.mark.parametrize(("material", "is_assumed"), [("carbon fibre", True), (None, False)])
def test_a_pattern_says_that_a_laminate_is_taken_to_conduct_as_metal(material, is_assumed):
    formed = {"material": material} if material else {}
    antenna = vary(frequency=10, main={"back": "formed"}, formed=formed)
    notes = ringfocus.predict(antenna).notes
    assert any("metal mesh" in note for note in notes) == is_assumed


def test_a_large_mould_is_hollow_and_vented_and_may_be_of_board():
    def mould(**changes):
        parts = parts_of(lay_out(preset("ku-900-formed", **changes)), 0.001)
        return next(part for part in parts if part.name == "mould")

    part = mould()
    hollow, whole = (part_manifold(one, 0.5) for one in (part, replace(part, pockets=())))
    assert hollow.volume() < 0.8 * whole.volume()
    assert (
        len(list(part.holes_for(Purpose.VENT))) == 4
        and hollow.genus() == whole.genus() == part.genus
    )
    assert mould(mould={"material": "tooling board"}).material.density == 0.7
