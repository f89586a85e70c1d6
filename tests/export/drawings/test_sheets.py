"""What single sheets must say, on parts that are quick to draw."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from designs import OVAL, SEALED, as_built, vary
from manifold3d import CrossSection
from pytest import approx

from ringfocus.analysis.machining import plan_machining
from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS
from ringfocus.export import specification
from ringfocus.export.drawings.annotations import CELL, Callouts, ControlFrame
from ringfocus.export.drawings.hardware import part_sheets
from ringfocus.export.drawings.notes import part_notes
from ringfocus.export.drawings.sheet import DrawingView, Title, add_title_blocks, hatch_styles
from ringfocus.export.meshes.build import reference_mesh
from ringfocus.export.shop.package import drawn_part
from ringfocus.export.solids.build import part_solid
from ringfocus.formats.cad.sheet import Hatch, Line, Sheet, Text, Units
from ringfocus.geometry.parts.features import Turned
from ringfocus.geometry.parts.layout import lay_out, parts_of
from ringfocus.geometry.parts.materials import material_of
from ringfocus.geometry.parts.part import Part, Role
from ringfocus.geometry.parts.standards import screw

TITLE = Title(
    design="d",
    subject="s",
    material="m",
    part_number="p",
    revision="A",
    quantity=1,
    model="a.step",
    sha256="0",
    units=Units("mm"),
)


@pytest.fixture(scope="module")
def sealed_spec():
    """For an antenna whose loads and alignment are not solved."""
    layout = lay_out(vary(SEALED, main=OVAL))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(specification, "highest_frequency", lambda _: None)
        patch.setattr(specification, "quick_sag", lambda _: None)
        return layout, specification.specify(layout)


@pytest.fixture(scope="module")
def sealed(sealed_spec):
    """The sheets of a part by its name."""
    layout, spec = sealed_spec
    parts = {part.name: part for part in parts_of(layout, 0.01)}

    def sheets_of(name):
        part = parts[name]
        sheets = part_sheets(drawn_part(part_solid(part), part, reference_mesh(part)), spec)
        add_title_blocks(sheets, TITLE)
        return sheets

    return layout, sheets_of


def texts(sheet):
    return [item.text for item in sheet.items if isinstance(item, Text)]


def test_a_seated_horn_is_measured_from_the_faces_that_it_stands_on(sealed):
    layout, sheets_of = sealed
    views, tables = map(texts, sheets_of("horn"))
    assert f"In the antenna's coordinates, A is the plane Z = {round(layout.dish.top, 3)}." in views
    spigot = f"Ø{layout.sizes.dish.bore:g} g7"
    assert (spigot, "B") in itertools.pairwise(views)
    assert "No scale" in tables and "No scale" not in views
    assert "Finish: Ra 3.2 µm, unless noted." in views


def test_a_turned_parts_long_tables_go_on_over_more_sheets(sealed_spec):
    layout, spec = sealed_spec
    z = np.arange(100.0)
    outline = np.vstack([[[10, 0], [10, 99]], np.c_[40 + z % 2, z][::-1]])
    bolts = replace(layout.sizes.dish.hub_bolts, radius=30, bolts=48, screw=screw(2), dowels=())
    part = Part(
        name="ring",
        role=Role.CLAMP,
        material=material_of(layout.antenna.design.shop),
        thinnest=5,
        pads=(Turned(outline),),
        holes=bolts.holes(0, Z_AXIS, 5, blind=True, slot=False),
    )
    _, *tables = part_sheets(drawn_part(part_solid(part), part, reference_mesh(part)), spec)
    found = [item for sheet in tables for item in sheet.items if isinstance(item, Text)]
    assert {f"N{k}" for k in range(1, 49)} | {f"{it:g}" for it in z} <= {it.text for it in found}
    assert min(it.place[1] for it in found) > 57  # the top of the title block


def test_an_elliptic_subreflectors_face_is_clocked_by_its_key(sealed):
    general, holes = sealed[1]("sub")
    assert general.drawn == {"A", "B"} and holes.drawn == {"C"}
    assert general.cited == {"A", "B", "C"}


def test_a_leader_goes_round_a_frame_that_is_in_its_way():
    sheet = Sheet()
    view = DrawingView(
        sheet=sheet, place=np.array([140.0, 150]), origin=np.zeros(3), right=X_AXIS, up=Y_AXIS
    )
    callouts = Callouts(sheet)
    frame = ControlFrame("flatness", "0.1")
    boxes = []
    for step in range(14):
        known = len(sheet.items)
        callouts.frame(frame, view.place + [step % 3, -20], view)
        leader, _, box, *_ = (item.points for item in sheet.items[known:] if isinstance(item, Line))
        along = np.linspace(leader[0], leader[1], 200)
        for low, high in boxes:
            assert not ((along > low + 1) & (along < high - 1)).all(axis=1).any()
        boxes.append((box.min(axis=0), box.max(axis=0)))
        assert np.ptp(box[:, 1]) == approx(CELL)


@pytest.mark.parametrize("seed", range(5))
def test_parts_that_touch_in_a_section_are_never_hatched_alike(seed):
    cells = np.random.default_rng(seed).permutation(list(itertools.product(range(12), range(2))))
    regions = [CrossSection.square((10, 10)).translate(10 * cell) for cell in cells]
    hatches = [Hatch([], style) for style in hatch_styles(regions, scale=1)]
    looks = [(hatch.lean, hatch.spacing) for hatch in hatches]
    for first, second in itertools.combinations(range(len(cells)), 2):
        if np.abs(cells[first] - cells[second]).max() == 1:
            assert looks[first] != looks[second]


@pytest.mark.parametrize(("depth", "words"), [(190, None), (240, "2 slabs"), (420, "3 slabs")])
def test_a_mould_that_is_thicker_than_plate_says_what_to_make_it_from(depth, words):
    layout = lay_out(vary(frequency=None, tolerance={"rms": 0.1}, mould={}))
    mould = next(part for part in parts_of(layout, 0.05) if part.name == "mould")
    corners = np.array([[0, 0, 0], [200, 300, depth]])
    notes = part_notes(mould, specification.specify(layout), corners)
    found = [note for note in notes if "thicker than plate" in note]
    assert [words in it for it in found] == ([True] if words else [])


def test_only_the_middle_of_a_shaped_subreflector_needs_the_small_ball():
    def plan_of(antenna):
        sub = parts_of(lay_out(antenna), 0.05)[1]
        return plan_machining(sub, np.ones(3), volume=1, shop=antenna.design.shop, rms_limit=0.17)

    antenna = as_built("sealed-900-ku")
    plan = plan_of(antenna)
    ball = plan.outer.finishing.ball_diameter_mm
    assert ball >= 3 > plan.finishing.ball_diameter_mm and plan_of(vary()).outer is None
    # A ball that rests on the face at any place out there cuts into no other.
    random = np.random.default_rng(0)
    turn = random.uniform(0, 2 * np.pi, 300)
    radius = random.uniform(plan.outer.beyond_mm, antenna.sub.rim_radius(turn) - ball)
    touched = antenna.sub.at(radius * np.cos(turn), radius * np.sin(turn))
    centres = touched.point + ball / 2 * touched.normal
    x, y = np.moveaxis(touched.point[:, :2] + random.uniform(-1, 1, (60, 300, 2)), -1, 0)
    assert np.linalg.norm(antenna.sub.at(x, y).point - centres, axis=-1).min() > ball / 2 - 1e-6
