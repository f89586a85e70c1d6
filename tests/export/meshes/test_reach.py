"""The check that an end mill reaches every wall."""

from dataclasses import replace

import numpy as np
import pytest
from designs import preset, slow
from manifold3d import CrossSection, JoinType, Manifold

from ringfocus.export.meshes.build import mesh_parts, to_mesh
from ringfocus.export.meshes.reach import unreached
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.parts.part import EndMill, Part, Role

PLATE = Manifold.cube([80, 80, 5], center=True)


def with_8_mm_mill(solid):
    mill = EndMill(8, np.array([0.0, 0, 1]))
    part = Part(name="plate", role=Role.CARRIER, material=None, thinnest=5, end_mill=mill)
    return unreached(part, to_mesh(solid))


def bosses(gap):
    boss = Manifold.cylinder(16, 6, quality=96)
    return PLATE + boss.translate([6 + gap / 2, 0, 0]) + boss.translate([-6 - gap / 2, 0, 0])


def pocket(radius):
    core = CrossSection.square([40 - 2 * radius] * 2, center=True)
    return PLATE - core.offset(radius, JoinType.Round, quality=96).extrude(5)


def test_a_gap_between_bosses_that_is_a_little_too_narrow_is_found():
    assert with_8_mm_mill(bosses(8.05)) is None
    found = with_8_mm_mill(bosses(7.5))
    assert 0.3 < found.excess_mm < 0.6 and np.hypot(*found.point[:2]) < 4.5


def test_a_corner_that_is_tighter_than_the_cutter_is_found():
    assert with_8_mm_mill(pocket(4)) is None
    assert np.abs(with_8_mm_mill(pocket(2.5)).point[:2]).min() > 17


@pytest.mark.parametrize("name", ["ka-600", slow("ku-1200"), slow("ku-900-formed")])
def test_a_presets_cutters_reach_and_a_larger_one_does_not(name):
    meshed = mesh_parts(lay_out(preset(name)))
    milled = [part for part in meshed.originals if part.end_mill]
    assert [part.name for part in milled if unreached(part, meshed.meshes[part.name])] == []
    doubled = (
        replace(it, end_mill=replace(it.end_mill, diameter=3 * it.end_mill.diameter))
        for it in milled
    )
    assert any(unreached(part, meshed.meshes[part.name]) for part in doubled)
