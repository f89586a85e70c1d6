"""The assembly with its fasteners, and holes that are too deep.

Each check is shown a small fault.
"""

from dataclasses import replace

import numpy as np
import pytest
from designs import PRESETS, preset, vary
from pytest import approx

from ringfocus.analysis.machining import bore_reach, deep_holes
from ringfocus.core.errors import InputError
from ringfocus.core.vectors import SQUARE, Z_AXIS
from ringfocus.export.meshes.build import (
    MeshedParts,
    mesh_parts,
    overlap_of,
    part_manifold,
    reference_mesh,
)
from ringfocus.export.meshes.fasteners import Key, check_fasteners
from ringfocus.geometry.parts.fasteners import Fastener, Placement, socket_screw_body, washer_for
from ringfocus.geometry.parts.features import Purpose, Turned, turned_ring, upright_prism
from ringfocus.geometry.parts.layout import fasteners_of, hardware_parts, lay_out, parts_of
from ringfocus.geometry.parts.part import Role


@pytest.fixture(scope="module")
def strutted():
    layout = lay_out(vary(support={}, horn={}))
    return mesh_parts(layout), fasteners_of(layout)


def one(fasteners, words):
    return next(
        fastener
        for fastener in fasteners
        if all(word in fastener.description for word in words.split("|"))
    )


def with_block(given, centre, size, role=Role.CARRIER):
    """And a block of this size in mm."""
    outline = SQUARE * np.array(size[:2]) / 2 + centre[:2]
    prism = upright_prism(outline, foot=centre[2] - size[2] / 2, top=centre[2] + size[2] / 2)
    block = replace(given.parts[0], name="block", role=role, body=(), pads=(prism,), holes=())
    return MeshedParts([*given.parts, block], given.meshes | {"block": reference_mesh(block)})


@pytest.mark.slow
@pytest.mark.parametrize("name", [it for it in PRESETS if "shaped" not in it])
def test_each_preset_goes_together_and_has_no_hole_too_deep(name):
    layout = lay_out(preset(name))
    given = mesh_parts(layout)
    fasteners = fasteners_of(layout)
    solid = [
        fastener
        for fastener in fasteners
        if fastener.description.startswith(("S", "W", "P", "Dowel"))
    ]
    wanted = sum(
        it.count for it in solid if "Shim" not in it.description and "Sachet" not in it.description
    )
    assert check_fasteners(given, fasteners).placed == wanted
    assert deep_holes(given.parts) == []


def test_a_screw_that_reaches_a_fifth_of_a_millimetre_past_its_holes_floor_is_refused(strutted):
    given, fasteners = strutted
    screw = one(fasteners, "Socket screw|subreflector")
    hole = given.parts[1].holes_for(Purpose.BOLT)[0].shape
    length = screw.placements[0].point[2] - hole.end[2]

    def check(more):
        body = socket_screw_body(3, root=hole.diameter, length=length + more, fitted_parts=None)
        return check_fasteners(given, [replace(screw, body=body)])

    assert check(-0.05).placed == 4
    with pytest.raises(InputError, match=r"sub.bolt.*socket screw .* runs into sub"):
        check(0.2)


def test_the_usual_washer_would_foul_the_horns_neck_and_is_not_used():
    layout = lay_out(preset("ku-900", horn={}))
    given = mesh_parts(layout)
    washer = one(fasteners_of(layout), "Washer|horn to waveguide")
    assert "ISO 7092" in washer.description and check_fasteners(given, [washer])
    usual = replace(washer, body=washer_for(3, hole=3.4, max_radius=np.inf).body)
    with pytest.raises(InputError, match=r"washer .* runs into horn"):
        check_fasteners(given, [usual])


def test_two_fasteners_that_meet_are_refused(strutted):
    given, fasteners = strutted
    washer = one(fasteners, "Washer|mount to dish")
    sunk = replace(
        washer,
        size="another",
        placements=tuple(place.moved_in(-0.05) for place in washer.placements),
    )
    with pytest.raises(InputError, match="runs into the washer"):
        check_fasteners(given, [washer, sunk])


def test_a_roof_over_a_screw_takes_one_key_after_another_and_then_its_way_in():
    given = MeshedParts([], {})
    base = mesh_parts(lay_out(vary()))
    body = socket_screw_body(5, root=4.2, length=6, fitted_parts=None)
    place = Placement(point=np.zeros(3), inward=-Z_AXIS)
    screw = Fastener(
        description="Screw, test", size="M5", body=body, placements=(place,), keys=("k",)
    )

    def key_under(height, width=400):
        roofed = with_block(base, np.array([0, 0, height + 0.5]), (width, width, 1))
        given = MeshedParts(roofed.parts[-1:], {"block": roofed.meshes["block"]})
        return check_fasteners(given, [screw]).keys["Screw, test"]

    # The socket's floor is 2.75 mm up. The arms of a 4 mm key are 28 mm, and 10 mm as a stub.
    assert check_fasteners(given, [screw]).keys == {"Screw, test": Key.PLAIN}
    assert key_under(31) is Key.PLAIN
    assert key_under(30, width=12) is Key.BALL_END
    assert key_under(30) is key_under(13) is Key.STUB
    with pytest.raises(InputError, match="cannot be tightened"):
        key_under(12.5)
    with pytest.raises(InputError, match="cannot be put in"):
        key_under(10.5)


def test_a_part_that_is_fitted_later_is_not_in_the_way(strutted):
    given, fasteners = strutted
    screw = one(fasteners, "Socket screw|mount to dish")
    over = screw.placements[0].point + [0, 0, screw.body.outline[:, 1].min() - 1.5]
    assert check_fasteners(with_block(given, over, (6, 6, 1), Role.CARRIER), [screw])
    with pytest.raises(InputError, match="cannot be put in, for block"):
        check_fasteners(with_block(given, over, (6, 6, 1), Role.GUIDE), [screw])


def test_a_bore_is_measured_from_its_nearer_end():
    assert bore_reach(turned_ring(4, 10, foot=0, top=342)) == approx(342 / 16)
    # A narrow middle between two wide ends.
    stepped = Turned(
        np.array([[9, 0], [9, 40], [2, 40], [2, 60], [9, 60], [9, 100], [12, 100], [12, 0.0]])
    )
    assert bore_reach(stepped) == approx(50 / 4)


def test_a_long_guide_comes_in_lengths_that_a_lathe_reaches_and_a_deeper_hole_is_told():
    parts = hardware_parts(lay_out(preset("ka-600", horn={})))
    guides = [part for part in parts if part.role is Role.GUIDE]
    assert len(guides) > 1 and deep_holes(parts) == []
    assert overlap_of({guide.name: part_manifold(guide, 0.01) for guide in guides}) < 0.5
    deepest = max(bore_reach(guide.turned) for guide in guides)
    assert [hole.feature for hole in deep_holes(guides, reach=0.99 * deepest)][:1] == ["bore"]
    sub = parts_of(lay_out(vary(sub={"hole_depth": 30.5, "bolt": "M3", "dowel": 0})), 0.01)[1]
    assert [(hole.feature, hole.allowed) for hole in deep_holes([sub])] == [("bolt hole", 12)]
