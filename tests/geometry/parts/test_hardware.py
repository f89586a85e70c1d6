"""The support, the horn's mount and the bill, as a machinist and a fitter would check them."""

import csv
import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
from designs import PRESETS, preset, proportioned, vary
from pypdf import PdfReader
from pytest import approx

from ringfocus.export import write_kit, write_shop, write_stl
from ringfocus.export.commands.show import describe
from ringfocus.export.meshes.build import overlap_of, part_manifold, to_mesh, union
from ringfocus.export.meshes.stl import verify_mesh
from ringfocus.export.solids.build import part_solid
from ringfocus.export.solids.checks import check_corners, verify_part
from ringfocus.export.solids.occ import save_step
from ringfocus.export.specification import specify
from ringfocus.geometry import CheckError, InputError
from ringfocus.geometry.parts.fasteners import pins
from ringfocus.geometry.parts.features import Capped, Prism, Turned
from ringfocus.geometry.parts.layout import fasteners_of, lay_out, parts_of
from ringfocus.geometry.parts.part import Role

SCREW_LENGTHS = {
    3,
    4,
    5,
    6,
    8,
    10,
    12,
    16,
    20,
    25,
    30,
    35,
    40,
    45,
    50,
    55,
    60,
    65,
    *range(70, 301, 10),
}
PINS = {1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 16, 20}


def parts(antenna):
    return {part.name: part for part in parts_of(lay_out(antenna), 0.01)}


@pytest.mark.parametrize("name", ["ka-600", "ka-2400", "round-600"])
def test_dish_and_carrier_are_cut_along_z_alone(name):
    found = parts(preset(name, support={}, panels=None))
    for part in (found["main"], found["carrier"]):
        assert all(abs(hole.shape.axis[2]) == 1 for hole in part.holes)
    # With no undercut, every line along z meets the dish in one stretch.
    dish, random = part_manifold(found["main"], 0.05), np.random.default_rng(0)
    bosses = [hole.shape.start for hole in found["main"].holes if hole.name == "bracket"]
    low, high = np.reshape(dish.bounding_box(), (2, 3))
    near = np.repeat(bosses, 40, axis=0) + random.normal(0, high[1] / 40, (40 * len(bosses), 3))
    for x, y, _ in np.vstack([near, random.uniform(low, high, (1500, 3))]):
        assert len(dish.ray_cast((x, y, low[2] - 1), (x, y, high[2] + 1))) <= 2


@pytest.mark.slow
def test_inside_corners_have_the_stated_radius_and_sharp_ones_are_found():
    found = parts(vary(support={}, main={"back": "ribbed"}, ribs={"count": 4}))
    for name in ("main", "carrier", "bracket-1", "socket-2"):
        part = found[name]
        check = check_corners(part_solid(part), part)
        assert check.can_be_cut and check.inside_radius_mm == approx(check.end_mill_mm / 2), name
    carrier, dish = found["carrier"], found["main"]
    sharp = replace(carrier, pads=(replace(carrier.pads[0], radii=None),))
    tight = replace(carrier, pads=(replace(carrier.pads[0], radii=0.9 * carrier.pads[0].radii),))
    gussets = [pad for pad in dish.pads if isinstance(pad, Capped) and isinstance(pad.pad, Prism)]
    bare = replace(dish, pads=tuple(pad for pad in dish.pads if pad is not gussets[0]))
    assert check_corners(part_solid(sharp), sharp).sharp_inside_edges == 8
    assert check_corners(part_solid(bare), bare).sharp_inside_edges == 2
    assert not check_corners(part_solid(tight), tight).can_be_cut


def test_a_dowel_past_the_largest_sold_is_turned_from_bar():
    dowel = pins("Dowel", "hub", 60, ends=[], longest=200, keys=())
    assert (dowel.size, dowel.is_standard) == ("60 m6 x 200 mm, turned from bar", False)


def test_a_block_that_just_passes_its_foot_needs_no_finer_cutter():
    """Near 52.5 degrees its corner is level with the top of the foot."""
    for angle in (52.3, 52.4, 52.5, 52.6, 52.7):
        layout = lay_out(proportioned(444, 336 / 444, 58 / 444, 0.431, angle, support={}))
        sockets = [part for part in parts_of(layout, 0.1) if part.role is Role.SOCKET]
        assert (
            min(socket.end_mill.diameter for socket in sockets) >= layout.sizes.support.diameter / 5
        )


@pytest.mark.parametrize("name", PRESETS)
def test_every_fastener_can_be_bought(name):
    for item in fasteners_of(lay_out(preset(name))):
        is_sealing = item.material != "Stainless steel" or "wire" in item.description
        assert is_sealing or re.search(r"(ISO|DIN) \d+", item.description)
        # The hub of the 2.4 m dish keeps its 15 mm slot.
        assert item.is_standard or (item.size.startswith("16 m6") and "ground to 15" in item.size)
        if screw := re.fullmatch(r"M\S+ x (\S+) mm", item.size):
            assert float(screw[1]) in SCREW_LENGTHS
        elif "m6" in item.size:
            assert float(item.size.split()[0]) in PINS


@pytest.mark.parametrize(
    "name",
    [
        "ka-600",
        "ku-1200",
        pytest.param("ku-900-complete", marks=[pytest.mark.slow, pytest.mark.long]),
        "ka-2400",
    ],
)
def test_adjustment_covers_the_stack_finely_enough(name):
    spec = specify(lay_out(preset(name)))
    served = {freedom for stack in spec.stacks for freedom in stack.misalignments}
    assert {it.freedom.name for it in spec.alignment if it.freedom.name.startswith("sub")} <= served
    for stack in spec.stacks:
        assert stack.is_covered, stack.name
        assert stack.step is None or stack.step < spec.limit_on(stack) / 2, stack.name
    assert not all(
        stack.is_covered for stack in spec.support.stacks(replace(spec.tolerances, position=2))
    )


@pytest.mark.parametrize("name", ["ka-600", "ku-900-complete"])
def test_the_subreflector_moves_through_its_whole_range(name):
    layout = lay_out(preset(name))
    solids = {part.name: part_manifold(part, 0.02) for part in parts_of(layout, 0.01)}
    carrier, sub = layout.support.carrier, solids.pop("sub")
    rest = {"rest": union(solids.values())}
    for x, y, z in ((1, 0, 0.99), (0, -1, -1), (-0.7, 0.7, -1)):
        overlap_of(
            rest | {"sub": sub.translate((x * carrier.play, y * carrier.play, z * carrier.gap))}
        )
    with pytest.raises(CheckError, match="overlap"):
        overlap_of(rest | {"sub": sub.translate((0, 0, 1.05 * carrier.gap))})


@pytest.mark.parametrize("changes", [{}, {"feed": {"half_angle": 30}, "sub": {"diameter": 150}}])
def test_the_horn_slides_and_turns_with_its_phase_centre_at_the_origin(changes):
    layout = lay_out(preset("ku-900", horn={}, **changes))
    # Facets would cross at a sliding fit, so these are the kernel's solids.
    found = [
        part for part in parts_of(layout, 0.01) if part.name in ("main", "clamp", "horn", "guide")
    ]
    solids, horn = {it.name: part_solid(it) for it in found}, layout.horn
    assert (horn.waveguide_end is None) == bool(changes)
    assert solids["horn"].BoundingBox().zmax == approx(horn.sizes.bore.phase_centre, abs=1e-5)
    for way, name in itertools.product((1, -1), solids.keys() & {"horn", "guide"}):
        moved = solids[name].translate((0, 0, way * horn.sizes.travel))
        assert all(
            sum(common.Volume() for common in moved.intersect(solids[it]).Solids()) < 1e-6
            for it in ("main", "clamp")
        )


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"hub": {"bore": 20}}, "hub.bore"),
        ({"hub": {"diameter": 45}}, "hub.diameter"),
        ({"support": {"kind": "sleeve", "wall": 9}}, "support.wall"),
    ],
)
def test_a_horn_that_does_not_fit_is_refused_with_a_value_that_works(changes, key):
    with pytest.raises(InputError, match=key) as refusal:
        lay_out(preset("ku-900", horn={}, **changes))
    table, name, value = re.search(r"(\w+)\.(\w+) = (\S+) fits", str(refusal.value)).groups()
    fixed = changes | {table: changes.get(table, {}) | {name: float(value)}}
    assert lay_out(preset("ku-900", horn={}, **fixed)).horn


def test_a_horn_in_the_rays_is_warned_of_with_a_subreflector_that_clears_it():
    def warnings(diameter):
        tables = {"horn": {}, "feed": {"half_angle": 18}, "sub": {"diameter": diameter}}
        found = describe(preset("ku-1200", frequency=10, **tables)).warnings
        return [text for text in found if text.startswith("The horn,")]

    assert warnings(float(re.search(r"sub.diameter = (\S+)", warnings(100)[0])[1])) == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"support": {"kind": "sleeve"}}, r"Add a \[horn\]"),
        ({"support": {"wall": 1}}, "support.wall: has no meaning"),
        ({"horn": {}, "support": {"kind": "sleeve", "material": "Nylon"}}, "support.permittivity"),
    ],
)
def test_a_sleeve_is_refused_by_name(changes, words):
    with pytest.raises(InputError, match=words):
        lay_out(preset("ku-900", **changes))


def test_a_bore_that_is_out_by_a_hundredth_is_refused(tmp_path):
    horn = parts(preset("ku-900", horn={}))["horn"]
    outline = horn.turned.outline.copy()
    outline[4, 0] += 0.01
    damaged = replace(horn, pads=(Turned(outline),))
    save_step(tmp_path / "horn.step", "x", {"horn": part_solid(damaged)}, {"horn": (1, 1, 1)})
    with pytest.raises(CheckError, match="turned outline"):
        verify_part(tmp_path / "horn.step", horn, 0.001)
    with pytest.raises(CheckError, match="turned outline"):
        verify_mesh(to_mesh(part_manifold(damaged, 0.004)), "horn.stl", horn, 0.004)


@pytest.mark.slow
@pytest.mark.long
def test_the_complete_antenna_reaches_the_shop_the_printer_and_the_kit(tmp_path):
    antenna, folder = preset("ku-900-complete"), tmp_path / "shop"
    output = write_shop(antenna, folder)
    assert (
        output.figures["support_shadow_share"] < 0.005 and output.figures["strut_lengths_mm"] == []
    )
    z, radius = np.loadtxt(folder / "horn-profile.csv", delimiter=",", skiprows=1).T
    assert (folder / "horn-profile.csv").read_text().startswith("z_mm,radius_mm\n")
    assert (
        radius[0] == radius[1] == 8.74 and (np.diff(z) > 0).all() and (np.diff(radius) >= 0).all()
    )
    text = {
        name: " ".join(page.extract_text() for page in PdfReader(folder / f"{name}.pdf").pages)
        for name in ("horn", "assembly", "outline", "machining", "main")
    }
    assert "BORE TABLE" in text["horn"] and f"{2 * radius[-1]:g}" in text["horn"]
    assert "TOLERANCE STACK" in text["assembly"] and "CHECK DIMENSIONS" in text["assembly"]
    assert "LOADS ON THE MOUNT" in text["outline"]
    assert "ORDER OF OPERATIONS" in text["machining"] and "ISO 8015, 1101" in text["main"]
    with (folder / "bom.csv").open(encoding="utf-8-sig") as stream:
        made = {row["description"]: row["material"] for row in csv.DictReader(stream)}
    assert made["Sleeve"] == "Cross-linked polystyrene" and {"Horn", "Fixture plate"} <= made.keys()
    assert any(
        "plate is sold up to 203" in warning and '"formed"' in warning
        for warning in output.warnings
    )
    assert {"horn", "sleeve"} <= write_stl(antenna, tmp_path / "stl", scale="1:3").figures[
        "parts"
    ].keys()
    assert {"horn", "sleeve"} <= write_kit(antenna, tmp_path / "kit").figures["pieces"].keys()


def test_a_cone_that_is_nearly_a_cylinder_stays_a_cone(tmp_path):
    bore = {"profile": [[0, 8.74], [20, 12], [45, 12.01], [70, 12.011], [80, 16]]}
    horn = parts(preset("ku-900", horn=bore))["horn"]
    save_step(tmp_path / "horn.step", "x", {"horn": part_solid(horn)}, {"horn": (1, 1, 1)})
    solid, _ = verify_part(tmp_path / "horn.step", horn, 0.001)
    assert sum(face.geomType() == "CONE" for face in solid.Faces()) == 5
