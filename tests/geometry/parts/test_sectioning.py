"""The solver's section, beside the meshes that are written from the same parts."""

import json

import numpy as np
import pytest
from designs import as_built
from manifold3d import CrossSection, Manifold, Mesh
from pytest import approx

import ringfocus
from ringfocus.geometry.antenna import is_round
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.parts.sectioning import AxialOffsets, section_of


def region(outlines):
    return CrossSection([np.array(outline) for outline in outlines])


def sliced(mesh):
    """What two of three half-planes hold, which leaves out holes and rods."""
    solid = Manifold(Mesh(np.float32(mesh.vertices), np.uint32(mesh.faces)))
    right = CrossSection.square([1e4, 2e4]).translate([0, -1e4])
    a, b, c = (
        solid.rotate([0, 0, -it]).rotate([-90, 0, 0]).slice(0) ^ right for it in (3, 176, 260)
    )
    return (a ^ b) + (b ^ c) + (a ^ c)


def thickest(shape):
    """An upper bound on the width of its thickest piece, in mm."""
    return next(
        it
        for it in (0.05, 0.2, 0.75, 2, np.inf)
        if it == np.inf or shape.offset(-it / 2).is_empty()
    )


@pytest.mark.parametrize("name", ["round-420-optimised", "round-600-x"])
def test_a_round_section_is_that_of_the_meshes(name):
    antenna = as_built(name)
    section = section_of(lay_out(antenna), whole_dish=True)
    slices = {
        k: sliced(mesh) for k, mesh in ringfocus.build_meshes(antenna, tolerance=0.02).items()
    }
    sleeve = slices.pop("sleeve")
    plastic = region([plastic.outline for plastic in section.dielectrics])
    assert thickest(sleeve - plastic) <= 0.05 and thickest(plastic - sleeve) <= 0.05
    carrier = slices.pop("carrier")
    metal = sum(slices.values(), start=CrossSection())
    assert thickest(metal - region(section.metal)) <= 0.05
    # All that the section adds is the plug behind the port, the carrier, and fits that it closes.
    plug = CrossSection.square([section.port.radius + 1, 1e3]).translate([0, section.port.z - 1e3])
    added = region(section.metal) - metal - plug - carrier.offset(3)
    assert thickest(added) <= 0.75


def test_asymmetric_segments_lie_on_both_faces_at_every_azimuth():
    antenna = as_built("ku-900-complete")
    section = section_of(lay_out(antenna), whole_dish=False, offsets=AxialOffsets(sub=0.25))
    fractions, azimuths = np.linspace(0, 1, 9)[:, None], np.linspace(0, np.pi / 2, 7)
    for asymmetric_segment, height, lift in (
        (section.asymmetric_segments[2], antenna.sub_height, 0.25),
        (section.dish_centre.inner_ring, antenna.main_height, 0),
        (section.dish_centre.overlap, antenna.main_height, 0),
    ):
        radius, z = np.moveaxis(asymmetric_segment.chart(fractions, azimuths), -1, 0)
        on_face = height(radius * np.cos(azimuths), radius * np.sin(azimuths))
        assert z == approx(on_face + lift, abs=1e-5)


def test_a_round_rim_with_waves_in_its_shape_is_not_round():
    antenna = as_built("round-420-optimised")
    shape = antenna.design.shape
    wavy = antenna.design.replace({"shape.sub": [[row[0], 0.1] for row in shape.sub]})
    assert is_round(antenna) and not is_round(ringfocus.synthesize(wavy))


def test_stl_says_which_parts_are_plastic(tmp_path):
    ringfocus.write_stl(as_built("round-300-ka"), tmp_path, tolerance=0.2)
    parts = json.loads((tmp_path / "stl.manifest.json").read_text())["figures"]["parts"]
    dielectrics = {
        k: (part["permittivity"], part["loss_tangent"])
        for k, part in parts.items()
        if "permittivity" in part
    }
    assert dielectrics == {"sleeve": (2.05, 0.0003)}
