"""The mount's threads, the payload's neck, and the loads on the mount."""

import itertools
import math

import numpy as np
import pytest
import trimesh
from designs import SEALED, preset, vary
from manifold3d import Manifold
from pytest import approx

from ringfocus import InputError
from ringfocus.analysis.structure.mount import mass_properties, neck_stress, wind_loads
from ringfocus.export.interface import interface_of
from ringfocus.export.meshes.build import mesh_parts, part_manifold
from ringfocus.geometry.parts.features import Purpose
from ringfocus.geometry.parts.layout import lay_out, parts_of


def parts(antenna):
    return {part.name: part for part in parts_of(lay_out(antenna), 0.001)}


@pytest.mark.parametrize(
    ("name", "hub", "mount"),
    [
        ("ku-900-sealed", "hub", {"bolt": "M8", "bolts": 6, "bolt_circle": 140}),
        ("ka-450-sealed", "main", {"bolt": "M6", "bolts": 3, "bolt_circle": 70}),
        ("ka-600", "main", {"bolt": "M8", "bolts": 4, "bolt_circle": 120}),
    ],
)
def test_the_users_threads_are_blind_and_meet_no_other_hole(name, hub, mount):
    part = parts(preset(name, mount=mount))[hub]
    threads = [hole.shape for hole in part.holes_for(Purpose.MOUNT)]
    assert [2 * math.hypot(*shape.start[:2]) for shape in threads] == approx(
        [mount["bolt_circle"]] * mount["bolts"]
    )
    size = float(mount["bolt"][1:])
    assert {hole.thread.size for hole in part.holes_for(Purpose.MOUNT)} == {size}
    solid = part_manifold(part, 0.05)
    for shape in threads:
        # A sleeve of metal stands round the whole thread, and over its end.
        outer = Manifold.cylinder(shape.length + size / 4, 0.65 * size)
        sleeve = (outer - Manifold.cylinder(shape.length + 0.1, size / 2)).translate(shape.start)
        assert (sleeve - solid).volume() < 1e-3 * sleeve.volume()


def test_the_horns_screws_are_sunk_under_the_seat_and_apart_from_the_mounts():
    main = parts(vary(SEALED))["main"]
    sunk, threads = (list(main.holes_for(one)) for one in (Purpose.COUNTERBORE, Purpose.MOUNT))
    assert len(sunk) == len(threads) == 4
    for one, other in itertools.product(sunk, threads):
        apart = np.linalg.norm(one.shape.start - other.shape.start)
        assert apart > (one.shape.diameter + other.thread.size) / 2


def test_threads_in_the_feed_bore_are_refused_by_their_key():
    with pytest.raises(InputError, match=r"mount\.bolt_circle"):
        lay_out(vary(SEALED, mount={"bolt_circle": 20}))


def test_the_neck_bears_the_payload_in_shock_as_a_tube_does():
    layout = lay_out(preset("ku-900-sealed", horn={"flange": "UBR120"}))
    bore = layout.horn.sizes.bore.guide / 2
    outer = layout.adapter.envelope[:, 0].min()
    modulus = math.pi * (outer**4 - bore**4) / (4 * outer)
    at_flange = 11 * 9.80665 * 1.5 * 100 / modulus
    assert outer - bore >= 2 and at_flange < neck_stress(layout) < 1.5 * at_flange < 55


def test_a_heavier_payload_gets_a_thicker_neck_and_then_a_warning():
    def neck(payload):
        layout = lay_out(vary(SEALED, horn={"flange": "UBR120"}, mount={"payload": payload}))
        interface = interface_of(layout, mesh_parts(layout), wind=20)
        return layout.adapter.envelope[:, 0].min(), list(interface.warnings())

    (light, none), (heavy, still_none), (_, warnings) = map(neck, (1.5, 4, 60))
    assert heavy > light and none == still_none == [] and "mount.payload" in warnings[0]


def test_two_blocks_have_the_inertia_of_the_parallel_axis_theorem():
    blocks = [trimesh.creation.box([100] * 3).apply_translation([0, 0, z]) for z in (0, 400)]
    found = mass_properties(blocks, [3, 1])
    assert found.mass_kg == approx(4) and found.centre_of_mass_mm == approx([0, 0, 100])
    own = 4 * 0.1**2 / 6
    across = own + 3 * 0.1**2 + 1 * 0.3**2
    assert found.inertia_kg_m2 == approx(np.diag([across, across, own]), abs=1e-12)
    assert found.swept_diameter_mm == approx(2 * math.hypot(50, 50, 350))


def test_wind_presses_on_the_silhouette_once():
    block = Manifold.cube([200, 1000, 500]).translate([-100, -500, 100])
    loads = wind_loads([block, block.scale([0.5, 0.5, 1])], seat=50, speed=20)
    pressure = 1.225 * 20**2 / 2
    assert loads["wind_front"].force_n == approx(1.5 * pressure * 0.2)
    assert loads["wind_front"].moment_nm == approx(0, abs=1e-6)
    assert loads["wind_side"].force_n == approx(1.2 * pressure * 0.5)
    assert loads["wind_side"].moment_nm == approx(1.2 * pressure * 0.5 * 0.3)
