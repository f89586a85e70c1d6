"""The sealed feed: its parts, that it is closed, that it can be made, and what it connects to."""

import itertools
import math

import numpy as np
import pytest
from designs import OVAL, SEALED, long, preset, vary
from pytest import approx

import ringfocus
from ringfocus.analysis.feeds.transition import through_transition
from ringfocus.analysis.machining import deep_holes
from ringfocus.analysis.structure.support import EXTREMES, Limit
from ringfocus.core.vectors import circle
from ringfocus.export.commands.shared.validation import validate
from ringfocus.export.meshes.build import overlap_of, part_manifold, taper_manifold, to_mesh, union
from ringfocus.export.meshes.checks import check_taper
from ringfocus.export.specification import specify
from ringfocus.geometry import CheckError, InputError
from ringfocus.geometry.parts.feed.seated import LATHE_REACH
from ringfocus.geometry.parts.layout import (
    check_dimensions,
    fasteners_of,
    hardware_parts,
    lay_out,
    parts_of,
)
from ringfocus.geometry.parts.materials import material_of
from ringfocus.geometry.parts.printable import printable_layout
from ringfocus.geometry.parts.sectioning import AxialOffsets, outlines_of, section_of
from ringfocus.geometry.section import subtract_outlines, to_axis
from ringfocus.geometry.surface import rim_points

PRESETS = "ku-900-sealed", "ka-450-sealed", "x-500-printable"


def sealed(**changes):
    return lay_out(vary(SEALED, **changes))


def swept(seed):
    random = np.random.default_rng(seed)
    frequency = float(np.exp(random.uniform(np.log(7), np.log(40))))
    span = round(random.uniform(18, 70) * 300 / frequency)
    short = span if seed % 3 == 0 else round(span * random.uniform(0.5, 1))
    return sealed(frequency=round(frequency, 2), main={"long_axis": span, "short_axis": short})


def air_pockets(section):
    """The outlines of the air, within a box round the section."""
    solids = [*section.metal, *(plastic.outline for plastic in section.dielectrics)]
    reach = 2 * np.abs(np.vstack(solids)).max()
    return subtract_outlines(to_axis(np.array([[reach, -reach], [reach, reach]])), solids)


def is_closed(section):
    """Whether the air over the port has no way out."""
    top = section.port.z
    return any(
        abs(pocket[:, 1].min() - top) < 1e-3 and pocket[:, 0].min() < 1e-3 and area(pocket) > 0
        for pocket in air_pockets(section)
    )


def area(outline):
    radius, z = outline.T
    return (radius @ np.roll(z, -1) - z @ np.roll(radius, -1)) / 2


def test_a_cone_closes_the_feed_and_a_sleeve_does_not():
    layout = sealed()
    assert is_closed(section_of(layout, whole_dish=True))
    assert is_closed(section_of(layout, whole_dish=True, offsets=AxialOffsets(sub=0.3, feed=-0.2)))
    sleeve = lay_out(preset("ku-900-complete", main={"short_axis": 900}, shape=None))
    assert not is_closed(section_of(sleeve, whole_dish=True))


def test_an_elliptic_feed_has_four_parts_that_do_not_overlap_and_keys_that_line_up():
    layout = sealed(main=OVAL)
    parts = parts_of(layout, 0.005)
    assert [part.name for part in parts] == ["main", "sub", "cone", "horn", "guide"]
    solids = {
        part.name: part_manifold(part, 0.002) for part in parts if part.name in ("sub", "cone")
    }
    assert overlap_of(solids) < 1e-3
    keys = {}
    for hole in (hole for part in parts for hole in part.holes if "key" in hole.shape.joint):
        keys.setdefault(hole.shape.joint, []).append(hole.shape)
    for inner, outer in (sorted(key, key=lambda it: it.start[1]) for key in keys.values()):
        assert outer.end == approx(inner.start) and outer.diameter == inner.diameter
    assert len(keys) == 2 and not sealed().sub.holes


@pytest.mark.parametrize("seed", range(24))
def test_no_default_is_refused_and_a_lathe_reaches_every_bore(seed):
    layout = swept(seed)
    horn = layout.horn
    radius, z = horn.flare.T
    assert (horn.mouth - z <= LATHE_REACH * 2 * radius).all()
    assert horn.joint - horn.spigot_end <= LATHE_REACH * 2 * horn.sizes.flange_radius
    for top, foot in itertools.pairwise(horn.waveguide_joints):
        assert 0 < (top - foot) / 2 <= LATHE_REACH * horn.sizes.bore.guide + 1e-9
    assert horn.waveguide_joints[-2] > horn.spigot_end and horn.inlet < layout.dish.seat
    assert deep_holes(hardware_parts(layout)) == []
    assert printable_layout(layout, 0.5)[0].cone_wall


@pytest.mark.parametrize("name", PRESETS)
def test_a_lathe_reaches_the_plain_bore_under_each_presets_throat(name):
    horn = lay_out(preset(name)).horn
    assert horn.flare[0, 1] > horn.joint >= horn.mouth - LATHE_REACH * horn.sizes.bore.guide


def test_the_cone_has_one_wall_throughout():
    shell = sealed(support={"wall": 0.9, "profile": [[4, 27], [14, 38], [24, 40.5]]}).cone_wall
    for start, end, beside in zip(shell.inside, shell.inside[1:], shell.outside, strict=False):
        run, apart = (end - start) @ [1, 1j], (beside - start) @ [1, 1j]
        assert (run * apart.conjugate()).imag / abs(run) == approx(0.9)


def test_the_o_ring_is_squeezed_by_a_quarter_and_has_room_in_its_groove():
    layout = sealed()
    (ring,) = (fastener for fastener in fasteners_of(layout) if "O-ring" in fastener.description)
    bore, cord = map(float, ring.size.removesuffix(" mm").split(" x "))
    (guide,) = (part for part in hardware_parts(layout) if part.name == "guide")
    outline = outlines_of(guide)[0]
    floor = outline[np.isclose(outline[:, 1], layout.horn.inlet + 0.75 * cord, atol=0.01), 0]
    assert floor.min() == approx(bore / 2)
    assert np.ptp(floor) == approx({1: 1.52, 1.5: 2.29}[cord])
    assert floor.max() < min(
        np.hypot(*hole.shape.start[:2]) - hole.shape.diameter / 2 for hole in guide.holes
    )


def test_each_check_dimension_names_its_instrument_and_passes_through_no_part():
    layout = sealed(main=OVAL)
    dimensions = check_dimensions(layout)
    assert all(
        dimension.startswith(("Caliper", "Height gauge", "Inside micrometer"))
        for dimension in dimensions
    )
    whole = union(part_manifold(part, 0.05) for part in parts_of(layout, 0.01))
    cap = layout.sub.cap
    for azimuth, axis in ((0, "X"), (np.pi / 2, "Y")):
        start = rim_points(layout.antenna.main, np.array(azimuth))
        end = circle(cap.outer_radius, np.array(azimuth), cap.shoulder)
        (size,) = (dimension for name, dimension in dimensions.items() if name.endswith(axis))
        assert size == approx(np.linalg.norm(end - start))
        assert not whole.ray_cast(start + 0.005 * (end - start), end - 0.005 * (end - start))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [*map(long, [PRESETS[0], "ku-900-terminal", "ka-450-terminal"]), *PRESETS[1:]]
)
def test_each_preset_goes_together_within_its_alignment_limits_and_holds(name):
    spec = specify(lay_out(preset(name)))
    assert {freedom for stack in spec.stacks for freedom in stack.misalignments} >= {
        it.freedom.name for it in spec.alignment
    }
    assert [stack.name for stack in spec.stacks if not stack.is_covered] == []
    # The printable one's cone is of PLA, which on a metal horn would not bear the whole range.
    passed = {Limit.STRESS, Limit.SAG, Limit.SOFTENING} if name == "x-500-printable" else set()
    if name.startswith("ku-900"):  # a known miss, which docs/results.md states
        passed = {Limit.SAG}
        assert spec.holding.sealing.height_change_mm == approx(0.16, abs=0.005)
    assert {(excess.case, excess.limit) for excess in spec.holding.excesses} == {
        (EXTREMES, it) for it in passed
    }


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"horn": None}, "stands on the horn"),
        ({"sub": {"bolt": "M3"}}, "sub.bolt: a subreflector on a cone has no holes"),
        ({"sub": {"thickness": 2}}, "face comes into the cone's seat"),
        ({"support": {"profile": [[10, 45], [20, 40]]}}, "too flat|must widen"),
        ({"support": {"profile": [[30, 30]]}}, "too flat|runs into the subreflector"),
        ({"support": {"profile": [[20, 40], [10, 45]]}}, "must lie above the row before"),
        ({"horn": {"outside": [[50, 33], [80, 15]]}}, "horn's wall is only"),
        ({"support": {"kind": "struts"}}, "main.focal_ratio, sub.diameter: is missing"),
        ({"horn": {"guide": "WR-91"}}, "not known. Choose from WR-137"),
        ({"horn": {"guide": "WR-90"}}, "WR-90 is for 8.2 to 12.4 GHz, and will not do at 14.25"),
        ({"horn": {"guide": "WR-75"}, "feed": {"polarisation": "rhcp"}}, "one linear polarisation"),
        ({"horn": {"flange": "C120"}}, "give your own pattern"),
        ({"horn": {"flange": "UG-599"}}, "screws come too near a bore"),
        ({"horn": {"flange": {"bolt_circle": 40}}}, "give hole"),
        ({"horn": {"flange": {"pipe": 22}}}, "the pipe is the waveguide"),
        ({"horn": {"guide": 15, "flange": {"pipe": 28}}}, "has no bore of 15"),
        ({"horn": {"flange": {"holes": 4}}}, "horn.flange.holes: unknown key"),
    ],
)
def test_what_cannot_be_built_is_refused_by_its_cause(changes, words):
    with pytest.raises(InputError, match=words):
        validate(vary(SEALED, **changes))


def adapter_of(**changes):
    layout = sealed(**changes)
    return layout.adapter.part(material_of(layout.antenna.design.shop))


@pytest.mark.parametrize(
    ("guide", "flange", "ghz", "inside", "spacing"),
    [
        ("wr90", None, 10.368, (22.86, 10.16), (30.98, 32.52)),
        ("WR-75", None, 14.25, (19.05, 9.525), (26.42, 28.5)),
        ("WR 62", "UG-419/U", 15, (15.799, 7.899), (25.24, 24.28)),
        ("WR-42", "ubr 220", 24, (10.668, 4.318), (16.26, 17.02)),
        ("WR-34", None, 28, (8.636, 4.318), (15, 15.8)),
        ("WR-28", None, 35, (7.112, 3.556), (12.7, 13.46)),
    ],
)
@pytest.mark.parametrize("polarisation", "xy")
def test_a_transition_has_its_guide_and_its_flange(
    guide, flange, ghz, inside, spacing, polarisation
):
    horn = {"guide": guide, "flange": flange}
    size = {"long_axis": 500, "short_axis": 500}
    part = adapter_of(frequency=ghz, horn=horn, main=size, feed={"polarisation": polarisation})
    solid = part_manifold(part, 0.01)
    assert solid.genus() == part.genus
    loops = sorted(
        solid.slice(part.taper.foot + 1e-3).to_polygons(), key=lambda it: abs(it.mean(axis=0)).sum()
    )
    broad_first = slice(None, None, 1 if polarisation == "y" else -1)
    opening = min(loops[:2], key=np.ptp)
    assert np.ptp(opening, axis=0)[broad_first] == approx(inside, abs=0.005)
    centres = [(loop.min(axis=0) + loop.max(axis=0)) / 2 for loop in loops[2:]]
    assert np.ptp(centres, axis=0)[broad_first] == approx(spacing, abs=0.005) and len(centres) == 4


def test_a_flange_of_the_users_and_a_socket_for_a_pipe():
    own = adapter_of(
        horn={"flange": {"bolts": 6, "bolt_circle": "1.75 in", "hole": 4.5, "angle": 0}}
    )
    places = np.array([hole.shape.start[:2] for hole in own.holes if hole.shape.diameter == 4.5])
    assert np.hypot(*places.T) == approx([22.225] * 6)
    socket = adapter_of(
        frequency=10.368,
        main={"long_axis": 500, "short_axis": 500},
        horn={"guide": 20, "flange": {"pipe": 22}},
    )
    radius, z = socket.turned.outline.T
    assert [2 * radius[z == end].min() for end in (z.max(), z.min())] == approx([20, 22.1])


def test_a_taper_that_is_a_little_too_narrow_is_refused():
    part = adapter_of(horn={"guide": "WR-75"})
    solid = part_manifold(part, 0.02)
    assert check_taper(to_mesh(solid), "transition", part.taper, 0.02) < 0.02
    with pytest.raises(CheckError, match="strays"):
        check_taper(to_mesh(solid.scale((0.995, 1, 1))), "transition", part.taper, 0.02)


def test_a_tapers_volume_is_the_prismatoids():
    taper = adapter_of(horn={"guide": "WR-75"}).taper

    def section(fraction):
        x, y = 2 * (1 - fraction) * taper.corner_centre
        radius = taper.corner + fraction * (taper.radius - taper.corner)
        return x * y + 2 * radius * (x + y) + math.pi * radius**2

    expected = (taper.top - taper.foot) * (section(0) + 4 * section(0.5) + section(1)) / 6
    assert taper_manifold(taper, 0.001).volume() == approx(expected, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"main": OVAL, "horn": {"guide": "WR-75"}},
        long({"horn": {"flange": "UBR120"}}),
        long({"horn": {"guide": 18, "flange": {"pipe": 20}}}),
    ],
)
def test_every_part_becomes_a_checked_solid_and_a_checked_mesh(changes, tmp_path):
    antenna = vary(SEALED, **changes)
    steps = ringfocus.write_step(antenna, tmp_path / "step").figures
    meshes = ringfocus.write_stl(antenna, tmp_path / "stl").figures
    assert steps["parts"].keys() == meshes["parts"].keys() and len(steps["parts"]) == 6
    assert steps["assembly"]["joints"] >= 8 and meshes["parts"]["cone"]["permittivity"] == 2.53


@pytest.mark.system
@pytest.mark.parametrize("name", [long(PRESETS[2])])
def test_meep_finds_the_transition_matched(name):
    from second_solvers.meep_runs import meep_return_loss

    layout = lay_out(preset(name))
    part = layout.adapter.part(material_of(layout.antenna.design.shop))
    frequencies = 9.8, 10.368, 11
    losses = meep_return_loss(part_manifold(part, 0.01), frequencies, resolution=1.5)
    ours = [abs(through_transition(part.taper, ghz, 0)) for ghz in frequencies]
    assert losses.min() > 25 and ours == approx(10 ** (-losses / 20), abs=0.011)
