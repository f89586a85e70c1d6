import itertools
import re
from dataclasses import replace

import cadquery as cq
import numpy as np
import pytest
from designs import REFERENCE, contents, preset, reference, vary
from pytest import approx
from terminal import assert_fits_a_screen

from ringfocus.export import write_step
from ringfocus.export.solids import build
from ringfocus.export.solids.assembly import save_part_step, verify_assembly
from ringfocus.export.solids.build import part_solid, revolved_solid
from ringfocus.export.solids.checks import check_faces, is_same_shape, verify_part
from ringfocus.export.solids.fit import check_fit
from ringfocus.export.solids.occ import Instance, save_step
from ringfocus.export.solids.optics import check_optics, check_paths
from ringfocus.geometry import CheckError
from ringfocus.geometry.parts.features import Prism
from ringfocus.geometry.parts.layout import lay_out, parts_of

NAME = 'L\'été "1" \\ 天'


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    antenna = reference("ku-1200", name=NAME)
    return write_step(antenna, tmp_path_factory.mktemp("step") / "für 'uns'")


@pytest.fixture(scope="module")
def small():
    layout = lay_out(vary(support={}))
    parts = {part.name: part for part in parts_of(layout, 0.001)}
    return layout, parts, {name: part_solid(part) for name, part in parts.items()}


def save(path, shapes):

    instances = {name: Instance(name, cq.Location()) for name in shapes if len(shapes) > 1}
    save_step(path, "x", shapes, dict.fromkeys(shapes, (0.5, 0.5, 0.5)), instances)


def read(written, name):
    (solid,) = cq.importers.importStep(str(written.directory / f"{name}.step")).solids().vals()
    return solid


def distance(solid, point):
    return solid.Shells()[0].distance(cq.Vertex.makeVertex(*point))


def test_reference_points_lie_on_the_solids(written):
    known, main, sub = REFERENCE["ku-1200"], read(written, "main"), read(written, "sub")
    cusp = (0, 280, float(reference("ku-1200").main_height(0, 280)))
    assert max(distance(main, point) for point in [*known["main_surface_xyz"], cusp]) < 0.001
    points = [row[2:5] for row in known["rays_theta_phi_sub_xyz_main_xyz"]]
    assert max(distance(sub, p) for p in [*points, (0, 0, known["apex_distance"])]) < 0.001


def test_wall_is_as_asked(written):
    face = reference("ku-1200").main.at(np.array([5.0, 300, 100]), np.array([100.0, 50, 500]))
    main = read(written, "main")
    assert [distance(main, p) for p in face.point - 3 * face.normal] == approx([3] * 3, rel=0.02)


@pytest.mark.parametrize("name", ["main", "sub"])
@pytest.mark.slow
def test_a_reader_that_is_not_opencascade_agrees(written, name):
    import arris

    model, text = arris.Model(), (written.directory / f"{name}.step").read_text()
    # It fits edges to 1e-7 of its unit. In metres that is 0.0001 mm; in mm it takes many minutes.
    (solid,) = model.read_step(text, heal=False, length_unit="m").solids
    assert model.check(solid.body, "fast").ok
    volume = written.figures["parts"][name]["volume_mm3"]
    assert model.mass_properties(solid.body).volume * 1e9 == approx(volume, rel=1e-5)


def test_files_are_small_named_coloured_and_escaped(written):
    for name in ("main", "sub"):
        text = (written.directory / f"{name}.step").read_text(encoding="ascii")
        assert len(text) < 2e6 and f"MANIFOLD_SOLID_BREP('{name}'" in text
        assert "'L''\\X2\\00E9\\X0\\t\\X2\\00E9\\X0\\ \"1\" \\\\ \\X2\\5929\\X0\\'" in text
    assembly = cq.Assembly.importStep(str(written.directory / "assembly.step"))
    assert assembly.name == NAME
    children = {child.name: child for child in assembly.children}
    assert list(children) == ["main", "sub", "feed", "phase-centre"]
    assert children["sub"].color.toTuple()[:3] == approx((0.9, 0.62, 0.18), abs=0.01)


def test_same_design_same_bytes(written, tmp_path):
    write_step(reference("ku-1200", name=NAME), tmp_path)
    assert contents(tmp_path) == contents(written.directory)


def test_holes_are_true_cylinders_and_the_seat_is_a_plane(written):
    main = read(written, "main")
    widths = [round(face.BoundingBox().xlen, 3) for face in main.faces("%CYLINDER")]
    # Both ends of the slot, the dowel, four bolts, the bore, and the hub either side of the wall.
    assert sorted(widths) == [10, 10, 12, 13.5, 13.5, 13.5, 13.5, 50, 120, 120]
    assert main.faces("<Z").geomType() == "PLANE"


def _nick(solid, width, depth):
    """A box that takes a little off the hub's seat."""
    corner = (12 - width / 2, 5 - width / 2, solid.BoundingBox().zmin - 1)
    return cq.Solid.makeBox(width, width, 1 + depth, corner)


def _bulged(part, index, lift):
    poles = part.body[index].poles.copy()
    poles[2:4, 4, 2] += lift
    return _with_poles(part, index, poles)


def _with_poles(part, index, poles):
    body = (*part.body[:index], replace(part.body[index], poles=poles), *part.body[index + 1 :])
    return part_solid(replace(part, body=body))


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda part, solid: _bulged(part, 1, 0.005), "strays"),
        (lambda part, solid: _bulged(part, 3, 0.4), "its wall is"),
        (lambda part, solid: solid.cut(cq.Solid.makeCylinder(1, 300, (40, 60, -200))), "pierced"),
        (lambda part, solid: part_solid(replace(part, holes=part.holes[1:])), "true cylinder"),
        (lambda part, solid: solid.scale(1.01), "its mesh"),
        (lambda part, solid: solid.cut(_nick(solid, 1, 0.05)), "out of place"),
        (lambda part, solid: solid.cut(_nick(solid, 400, 0.01)), "out of place|true cylinder"),
        (lambda part, solid: solid.Shells()[0], "not one valid solid"),
    ],
)
def test_a_damaged_solid_is_refused(tmp_path, damage, words):
    part = parts_of(lay_out(vary()), 0.001)[0]
    save(tmp_path / "main.step", {"main": damage(part, part_solid(part))})
    with pytest.raises(CheckError, match=words):
        verify_part(tmp_path / "main.step", part, 0.001)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text.replace(".MILLI.", ".CENTI."), "millimetres"),
        (lambda text: text.replace("AUTOMOTIVE_DESIGN", "CONFIG_CONTROL_DESIGN"), "AP214"),
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: re.sub("'sub'", "'other'", text), "named sub"),
    ],
)
def test_damaged_text_is_refused(small, tmp_path, damage, words):
    (_, parts, solids), path = small, tmp_path / "sub.step"
    save(path, {"sub": solids["sub"]})
    assert verify_part(path, parts["sub"], 0.001)[1].face.surface_error_mm < 0.001
    path.write_text(damage(path.read_text()))
    with pytest.raises(CheckError, match=words):
        verify_part(path, parts["sub"], 0.001)


def test_a_misplaced_subreflector_is_refused(small, tmp_path):
    (layout, parts, solids), path = small, tmp_path / "assembly.step"
    moved = solids["sub"].translate((0, 0, 0.01))
    with pytest.raises(CheckError, match="paths"):
        check_paths(solids["main"], moved, layout.antenna, layout.sizes.dish.hub_radius, 0.001)
    save(path, {"sub": moved, "feed": moved.Faces()[0], "phase-centre": moved.Faces()[1]})
    with pytest.raises(CheckError, match="not where"):
        verify_assembly(path, [parts["sub"]], solids)


def test_rays_that_leave_aslant_are_refused(small):
    layout, parts, solids = small
    poles = parts["main"].body[1].poles.copy()
    poles[1:-1, 1:-1, 2] += 0.005 * (-1) ** np.arange(poles.shape[1] - 2)
    rippled = _with_poles(parts["main"], 1, poles)
    with pytest.raises(CheckError, match="off its line"):
        check_paths(rippled, solids["sub"], layout.antenna, layout.sizes.dish.hub_radius, 0.001)


def test_an_assembly_whose_face_differs_from_the_part_is_refused(small, tmp_path):
    (_, parts, solids), path = small, tmp_path / "assembly.step"
    feed, cross = solids["sub"].Faces()[:2]
    save(path, {"main": _bulged(parts["main"], 1, 1e-4), "feed": feed, "phase-centre": cross})
    with pytest.raises(CheckError, match="not where"):
        verify_assembly(path, [parts["main"]], solids)


def test_a_shape_is_the_same_whatever_the_order_of_its_corners_but_not_if_one_moves():
    def flat(corners):
        return cq.Face.makeFromWires(cq.Wire.makePolygon(corners, close=True))

    corners = [(0, 0, 0), (4, 0, 0), (4, 4, 0), (0, 4, 0)]
    assert is_same_shape(flat(corners), flat(corners[1:] + corners[:1]))
    plane = cq.Face.makePlane(4, 4)
    assert not is_same_shape(plane, cq.Face.makePlane(4, 4.00001))


@pytest.mark.parametrize("turned", [1, -1])
def test_an_outline_makes_the_same_solid_either_way_round(turned):
    outline = np.array([[0, 0], [3, 0], [3, 1], [1, 1], [1, 5], [0, 5.0]])[::turned]
    solid = revolved_solid(outline)
    assert solid.isValid() and solid.Volume() == approx(np.pi * (9 + 4))


@pytest.mark.slow
def test_a_missing_rib_is_refused(tmp_path):
    part = parts_of(lay_out(vary(main={"back": "ribbed"}, ribs={"thickness": 0.5})), 0.001)[0]
    ribs = [pad for pad in part.pads if isinstance(pad, Prism)]
    kept = tuple(pad for pad in part.pads if pad is not ribs[0])
    save(tmp_path / "main.step", {"main": part_solid(replace(part, pads=kept))})
    with pytest.raises(CheckError, match="lacks a rib"):
        verify_part(tmp_path / "main.step", part, 0.001)


def test_the_kernel_agrees_that_no_parts_overlap(small):
    for a, b in itertools.combinations(small[2].values(), 2):
        assert sum(solid.Volume() for solid in a.intersect(b).Solids()) < 1e-6


def test_parts_that_overlap_or_do_not_line_up_are_refused(small):
    layout, parts, solids = small
    carrier = parts["carrier"]
    gap = layout.support.carrier.gap
    sunk = replace(carrier.pads[0], origin=carrier.pads[0].origin - [0, 0, gap + 0.1])
    hole = carrier.holes[0]
    off = replace(hole, shape=replace(hole.shape, start=hole.shape.start + [0.05, 0, 0]))
    for changed, words in (
        (replace(carrier, pads=(sunk, *carrier.pads[1:])), "overlap"),
        (replace(carrier, holes=(off, *carrier.holes[1:])), "out of line"),
    ):
        with pytest.raises(CheckError, match=words):
            check_fit(
                {"sub": solids["sub"], "carrier": part_solid(changed)}, [parts["sub"], changed]
            )


@pytest.mark.parametrize("name", ["socket-1", "bracket-1"])
def test_a_strut_a_micron_too_large_for_its_bore_is_refused(small, name):
    _, parts, solids = small
    holder, strut = parts[name], parts["strut-1"]
    (bore,) = (hole for hole in holder.holes if hole.name == "strut")
    assert check_fit(solids, [strut, holder]).overlap_mm3 == 0
    for size in ["diameter", "length"] if name == "socket-1" else ["diameter"]:
        shape = replace(bore.shape, **{size: getattr(bore.shape, size) - 0.001})
        holes = [replace(hole, shape=shape) if hole is bore else hole for hole in holder.holes]
        tight = replace(holder, holes=holes)
        with pytest.raises(CheckError, match=f"strut-1 and {name} overlap"):
            check_fit(solids | {name: part_solid(tight)}, [strut, tight])


def test_a_dish_drilled_through_its_pads_alone_is_the_dish_drilled_whole(small, monkeypatch):
    _, parts, solids = small
    tried = []
    monkeypatch.setattr(build, "cut_through_pads", lambda *given: tried.append(given))
    quick, whole = solids["main"], part_solid(parts["main"])
    assert tried and quick.isValid()
    assert quick.Volume() == approx(whole.Volume(), rel=1e-9)
    areas = [sorted(face.Area() for face in it.Faces()) for it in (quick, whole)]
    assert areas[0] == approx(areas[1], rel=1e-9)


def test_a_hole_that_leaves_its_pad_still_cuts_the_dish(small):
    _, parts, solids = small
    *others, thread = parts["main"].holes
    deep = replace(thread, shape=replace(thread.shape, length=100))
    pierced = part_solid(replace(parts["main"], holes=(*others, deep)))
    on_face = cq.Vector(*small[0].antenna.main.at(*thread.shape.start[:2]).point)
    assert distance(solids["main"], on_face.toTuple()) < 0.001
    assert distance(pierced, on_face.toTuple()) == approx(thread.shape.diameter / 2, rel=0.01)


def test_a_face_that_lacks_a_quadrant_is_refused(small):
    _, parts, solids = small
    corner = cq.Solid.makeBox(500, 500, 500, (0, 0, -250))
    three_quarters = solids["sub"].cut(corner)
    with pytest.raises(CheckError, match="each quadrant"):
        check_faces(three_quarters, "sub", parts["sub"].reflector, tolerance=0.001)


def test_a_dish_that_the_rays_miss_is_refused(small):
    layout, parts, solids = small
    aside = solids | {"main": solids["main"].translate((500, 0, 0))}
    with pytest.raises(CheckError, match="misses a reflector"):
        check_optics(aside, list(parts.values()), layout)


def test_shapes_with_other_faces_are_not_the_same():
    box = cq.Solid.makeBox(2, 2, 2)
    assert not is_same_shape(box, box.cut(cq.Solid.makeBox(1, 1, 1)))


def test_its_summary_fits_a_screen(written):
    assert_fits_a_screen("step", written)


def test_a_flat_tip_stays_small_where_the_apex_is_steeper_one_way_than_the_other(tmp_path):
    parts = parts_of(lay_out(preset("ku-900-complete")), 0.001)
    sub = next(part for part in parts if part.name == "sub")
    save_part_step(sub, tmp_path / "sub.step", "sub", 0.001)
    (solid,) = cq.importers.importStep(str(tmp_path / "sub.step")).solids().vals()
    tip = min(solid.Faces(), key=lambda face: face.Area())
    assert tip.geomType() == "PLANE" and tip.Area() < np.pi * sub.tip_radius**2
