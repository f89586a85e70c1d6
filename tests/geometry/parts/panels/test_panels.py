import csv
from dataclasses import replace

import cadquery as cq
import numpy as np
import pytest
from designs import PRESETS, preset, proportioned, vary
from pypdf import PdfReader
from pytest import approx
from scipy.spatial.transform import Rotation

from ringfocus.export import write_inspection, write_shop, write_step, write_stl
from ringfocus.export.meshes.build import (
    check_stock,
    mesh_parts,
    overlap_of,
    part_manifold,
    to_mesh,
)
from ringfocus.export.solids.assembly import save_part_step
from ringfocus.export.solids.build import RECIPES, part_solid
from ringfocus.export.solids.checks import verify_part
from ringfocus.export.solids.occ import save_step
from ringfocus.geometry import CheckError, InputError
from ringfocus.geometry.parts.layout import lay_out, parts_of, sizes_of
from ringfocus.geometry.parts.panels.cutting import Bosses, cut_panels
from ringfocus.geometry.surface import rim_fraction

LARGE = preset("ka-2400", panels={"stock": "700x600x150", "depth": 60})
HUGE = proportioned(13_000, 1, 0.08, 0.35, 35, panels={"stock": "1.5 x 1.2 x 0.2 m"})
SMALL = preset("ku-1200", support=None, panels={"stock": "700x600x150"})


def test_panels_fit_the_stock_cover_the_dish_and_keep_off_the_ridge():
    layout = lay_out(LARGE)
    parts = parts_of(layout, 0.01)
    solids = {part.name: part_manifold(part, 0.3) for part in parts}
    assert overlap_of(solids) < 1
    for part in (part for part in parts if part.slab or part.name == "main"):
        points = to_mesh(solids[part.name]).vertices
        assert part.stock_orientation @ part.stock_orientation.T == approx(np.eye(3))
        assert (np.sort(np.ptp(points @ part.stock_orientation.T, axis=0)) < [140, 590, 690]).all()
        assert part.name == "main" or abs(np.sign(points[:, 0]).mean()) == 1
    plan = np.random.default_rng(0).uniform(-1, 1, (200_000, 3)) * [900, 1200, 0]
    plan = plan[rim_fraction(LARGE.main, plan) < 1]
    owners = sum(panel.sector.outside(plan) < 0 for panel in layout.construction.panels.panels)
    owners += rim_fraction(layout.construction.panels.centre, plan) < 1
    assert owners.max() == 1 and np.mean(owners == 0) == approx(
        layout.construction.panels.gap_fraction, rel=0.2
    )
    assert (
        layout.construction.panels.gap_fraction < 0.003
        and len({panel.kind for panel in layout.construction.panels.panels}) <= 13
    )


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_thin_stock_holds_the_brackets_bosses_too(seed):
    random = np.random.default_rng(seed)
    stock = (2000 * random.uniform([0.33, 0.3, 0.034], [0.45, 0.33, 0.038])).round().tolist()
    antenna = proportioned(
        2000, random.uniform(0.6, 1), 0.125, 0.3, 40, support={}, panels={"stock": stock}
    )
    bossed = [
        part
        for part in parts_of(lay_out(antenna), 0.05)
        if part.slab and any(hole.name == "bracket" for hole in part.holes)
    ]
    assert len(bossed) >= 3
    for part in (it for it in bossed if not it.copy_of):
        extent = np.ptp(
            to_mesh(part_manifold(part, 0.5)).vertices @ part.stock_orientation.T, axis=0
        )
        assert (extent + extent.max() / 50 < stock).all()


def test_a_panel_that_outgrows_the_stock_is_refused():
    layout = lay_out(SMALL)
    given = mesh_parts(layout)
    part = next(part for part in given.parts if part.slab)
    extent = np.ptp(given.meshes[part.name].vertices @ part.stock_orientation.T, axis=0)
    block = extent + extent.max() / 50
    check_stock(part, given.meshes[part.name], block + 0.01)
    for short in 0.1 * np.eye(3):
        with pytest.raises(CheckError, match=r"past panels\.stock"):
            check_stock(part, given.meshes[part.name], block + 0.01 - short)
    thin = replace(
        layout.construction.panels,
        sizes=replace(layout.construction.panels.sizes, stock=(700, 600, 50)),
    )
    with pytest.raises(CheckError, match=r"past panels\.stock"):
        mesh_parts(replace(layout, construction=replace(layout.construction, plan=thin)))


@pytest.mark.slow
def test_small_bosses_join_the_back_of_a_large_panel(tmp_path):
    part = next(part for part in parts_of(lay_out(HUGE), 0.001) if part.slab)
    check = save_part_step(part, tmp_path / "panel.step", "x", 0.001).check
    assert check.face.surface_error_mm < 0.001 and check.size_bytes < 2e6


def test_a_tiled_back_gives_the_same_panel(tmp_path):
    part = next(part for part in parts_of(lay_out(SMALL), 0.001) if part.slab)
    plain, tiled = (
        part_solid(part),
        part_solid(part, next(recipe for recipe in RECIPES if recipe.is_tiled)),
    )
    save_step(tmp_path / "p.step", "x", {part.name: tiled}, {part.name: (1, 1, 1)})
    assert verify_part(tmp_path / "p.step", part, 0.001)[1].face.surface_error_mm < 0.001
    assert len(tiled.Faces()) >= len(plain.Faces()) + 8


def test_a_round_dish_has_one_part_in_each_ring_and_13_metres_are_admitted():
    plan = lay_out(HUGE).construction.panels
    assert (
        len({panel.kind for panel in plan.panels})
        == len(plan.cutting.seams)
        < len(plan.panels) / 15
    )


@pytest.mark.parametrize("stock", ["200x150x60", "700x600"])
def test_stock_that_will_not_do_is_refused_with_some_that_will(stock):
    with pytest.raises(InputError, match=r"panels\.stock") as refusal:
        lay_out(preset("ka-2400", panels={"stock": stock, "depth": None}))
    advised = str(refusal.value).split('"')[1]
    assert lay_out(preset("ka-2400", panels={"stock": advised, "depth": None})).construction.panels


def test_the_search_ends_where_brackets_leave_no_room_for_a_seam():
    sizes = sizes_of(SMALL)
    everywhere_but_an_edge = Bosses([(0, 1.57 * SMALL.main.semi_long)], np.empty((0, 3)))
    with pytest.raises(InputError, match=r"panels\.stock"):
        cut_panels(
            SMALL.main,
            sizes.dish,
            replace(sizes.kind.sizes, stock=(300, 250, 150)),
            everywhere_but_an_edge,
        )


def test_a_bracket_that_would_cut_a_flange_is_refused():
    changes = {"support": {}, "panels": {"stock": [33, 44, 12]}}
    with pytest.raises(InputError, match="bracket meets a panel's flange"):
        lay_out(proportioned(150, 59 / 150, 0.2, 0.408, 49, **changes))


def test_a_panel_that_strays_is_refused(tmp_path):
    part = next(part for part in parts_of(lay_out(SMALL), 0.001) if part.slab)
    poles = part.slab[0].poles.copy()
    poles[5:8, 5:8, 2] += 0.003
    damaged = replace(part, slab=(replace(part.slab[0], poles=poles), part.slab[1]))
    save_step(tmp_path / "p.step", "x", {part.name: part_solid(damaged)}, {part.name: (1, 1, 1)})
    with pytest.raises(CheckError, match="strays"):
        verify_part(tmp_path / "p.step", part, 0.001)


@pytest.mark.slow
@pytest.mark.long
def test_a_shaped_dish_in_panels_reaches_the_shop(tmp_path):
    antenna = vary(PRESETS["ku-1200-shaped"].read_text(), panels={})
    figures = write_shop(antenna, tmp_path).figures
    with (tmp_path / "bom.csv").open(encoding="utf-8-sig") as stream:
        rows = [row for row in csv.DictReader(stream) if row["file"].startswith("panel-")]
    assembly = cq.Assembly.importStep(str(tmp_path / "assembly.step"))
    placed = [it for it in assembly.children if it.name.startswith("panel-")]
    assert len(placed) == sum(int(row["quantity"]) for row in rows) == figures["panels"]["count"]
    assert abs(figures["assembly"]["gain_change_db"]) < 0.001
    splices = sum(it.name.startswith("splice") for it in assembly.children)
    assert f"Make {splices}, all" in PdfReader(tmp_path / "splice.pdf").pages[0].extract_text()
    for name in (row["file"][:-5] for row in rows):
        assert (
            figures["parts"][name]["surface_error_mm"] < 0.001
            and (tmp_path / f"{name}.pdf").exists()
        )
    for name in ("panel-a1", "main"):
        assert write_inspection(
            antenna, tmp_path / f"{name}.xyz", tmp_path / "i", part=name, fit=False
        ).figures["passed"]


@pytest.mark.slow
def test_each_panel_is_in_the_assembly_on_the_surface_with_every_hole_along_z(tmp_path):
    figures = write_step(SMALL, tmp_path).figures
    assert len(list(tmp_path.glob("panel-*.step"))) == figures["panels"]["different_parts"]
    placed = {
        it.name: it for it in cq.Assembly.importStep(str(tmp_path / "assembly.step")).children
    }
    for panel in lay_out(SMALL).construction.panels.panels:
        x, y, _ = panel.sector.grid(1)[0, 0]
        solid = placed[panel.name].obj.moved(placed[panel.name].loc)
        assert (
            solid.Shells()[0].distance(cq.Vertex.makeVertex(x, y, float(SMALL.main_height(x, y))))
            < 0.001
        )
    for name in (it for it in placed if it.startswith(("main", "panel", "splice"))):
        rounds = [face for face in placed[name].obj.Faces() if face.geomType() == "CYLINDER"]
        axes = [it._geomAdaptor().Cylinder().Axis().Direction().Z() for it in rounds]
        assert len(axes) >= 8 and np.abs(axes) == approx(1, abs=1e-12), name


@pytest.mark.slow
@pytest.mark.parametrize(("bump", "verdict"), [(0, "pass"), (0.6, "fail")])
def test_one_panel_is_judged_in_any_pose(tmp_path, bump, verdict):
    sector, random = lay_out(LARGE).construction.panels.panels[13].sector, np.random.default_rng(0)
    face = LARGE.main.at(*sector.plan(*random.uniform(0, 1, (2, 3000)))[:, :2].T)
    errors = random.normal(0, 0.02, 3000) + bump * (
        np.linalg.norm(face.point - face.point[0], axis=1) < 40
    )
    points = face.point + errors[:, None] * face.normal
    np.savetxt(tmp_path / "p.xyz", Rotation.random(random_state=2).apply(points) + 300)
    name = lay_out(LARGE).construction.panels.panels[13].name
    figures = write_inspection(LARGE, tmp_path / "p.xyz", tmp_path, part=name.upper()).figures
    assert figures["verdict"] == verdict and figures["covered_share"] > 0.9
    assert bump or figures["rms_normal_mm"] == approx(0.02, rel=0.05)


@pytest.mark.slow
def test_a_scan_of_the_whole_dish_says_how_to_move_a_panel(tmp_path):
    panel, random = lay_out(LARGE).construction.panels.panels[17], np.random.default_rng(0)
    plan = random.uniform(-1, 1, (40_000, 3)) * [900, 1200, 0]
    points = LARGE.main.at(
        *plan[(rim_fraction(LARGE.main, plan) < 1) & (np.hypot(*plan.T[:2]) > 120), :2].T
    ).point
    is_moved, centre = (
        panel.sector.outside(points) < 0,
        LARGE.main.at(*panel.sector.grid(1)[0, 0, :2]).point,
    )
    points[is_moved] += np.cross([8e-4, 0, 0], points[is_moved] - centre) + [0, 0, 0.4]
    np.savetxt(tmp_path / "p.xyz", points + random.normal(0, 0.01, points.shape))
    assert not write_inspection(LARGE, tmp_path / "p.xyz", tmp_path).figures["passed"]
    with (tmp_path / "panel-moves.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    for row in rows:
        risen = (row["panel"] == panel.name) * (0.4 + 8e-4 * (float(row["y_mm"]) - centre[1]))
        assert float(row["move_mm"]) == approx(-risen, abs=0.015), row
    assert len({row["panel"] for row in rows}) == 24


@pytest.mark.parametrize(
    ("name", "rise", "seam"),
    [
        ("panel-a2", 2.3, None),
        ("panel-a2", 2.5, "must move 2.50 mm past"),
        ("panel-b3", -2.3, None),
        ("panel-b3", -2.5, "the drawn shims allow 2.4 mm"),
    ],
)
def test_a_move_past_the_room_in_the_shims_is_named(tmp_path, name, rise, seam):
    panels = lay_out(LARGE).construction.panels.panels  # M8 screws, on shims of 1.2 mm
    plans = {panel.name: panel.sector.grid(6).reshape(-1, 3) for panel in panels}
    faces = [
        LARGE.main.at(*plan.T[:2]).point + [0, 0, rise * (k == name)] for k, plan in plans.items()
    ]
    np.savetxt(tmp_path / "p.xyz", np.vstack(faces))
    output = write_inspection(LARGE, tmp_path / "p.xyz", tmp_path, units="mm", fit=False)
    said = [warning for warning in output.warnings if "must move" in warning]
    assert (name in said[0] and seam in said[0]) if seam else not said


def test_panels_are_meshed_with_their_splice(tmp_path):
    assert {"panel-a1", "splice"} <= write_stl(SMALL, tmp_path, tolerance=0.2).figures[
        "parts"
    ].keys()
