"""Our horn and a whole antenna beside Meep, and our structure beside CalculiX."""

import json
import subprocess
from pathlib import Path

import calculix
import calculix_formed
import calculix_solid
import numpy as np
import pytest
from designs import long, preset, proportioned
from meep_runs import meep_planes
from pytest import approx

from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.feeds.horn import design_feed, solve_horn
from ringfocus.analysis.structure.loads import sag_of
from ringfocus.analysis.structure.model import sub_mass
from ringfocus.analysis.tolerances import surface_limits
from ringfocus.core.far_field import decibels
from ringfocus.geometry import synthesize
from ringfocus.geometry.horn import Bore, bore_of
from ringfocus.geometry.parts.features import without_collinear
from ringfocus.geometry.parts.layout import lay_out

pytestmark = pytest.mark.system


def on_the_grid(bore, wavelength, cells):
    """The horn as a staircase on grid lines, in a plain tube.

    Left to itself, Meep rounds each cone's two field components to different radii. Half a cell
    then moves its E plane by a decibel, and our own answer by a fifth of that.
    """
    z, radius = np.transpose(bore.profile) / wavelength * cells
    edges = np.arange(-cells, round(z[-1]) + 1)
    radii = np.round(np.interp(edges[:-1] + 0.5, z, radius))
    inside = np.c_[np.repeat(radii, 2), np.repeat(edges, 2)[1:-1]] + [-0.08, 0.08]
    outer = radii[-1] + round(bore.wall / wavelength * cells) + 0.08
    return (
        without_collinear(np.vstack([inside, [outer, inside[-1, 1]], [outer, inside[0, 1]]]))
        / cells
    )


def as_bore(outline, wavelength, cells):
    """The same staircase for our solver, on the grid lines to which Meep rounds it."""
    radius, z = np.round(outline * cells).T
    inside = radius < radius.max()
    rows = np.array(sorted(zip(z[inside], radius[inside], strict=True)))
    rows[:, 0] += 1e-3 * np.arange(len(rows)) - rows[0, 0]
    wall = radius.max() - rows[-1, 1]
    return Bore(tuple(map(tuple, rows * wavelength / cells)), wall * wavelength / cells, 0)


@pytest.mark.parametrize(
    ("angle", "horn"),
    [(45, {}), long(28, {}), (45, {"profile": [[0, 7.363], [21, 7.363]], "wall": 2.1})],
    ids=["45 degrees", "28 degrees", "open guide"],
)
def test_meep_agrees_on_the_pattern_and_the_return_loss(angle, horn):
    bore, edge = bore_of(preset("ku-1200", horn=horn, feed={"half_angle": angle})), angle
    outline = on_the_grid(bore, 21.0381, 40)
    guide = outline[:, 0].min()
    given = json.dumps({"outline": outline.tolist(), "guide": guide, "resolution": 40})
    words = ["/usr/bin/python3", str(Path(__file__).with_name("meep_horn.py"))]
    printed = subprocess.run(words, input=given, capture_output=True, text=True, check=True).stdout
    meep = json.loads(printed.partition("RESULT")[2].splitlines()[0])
    ours = solve_horn(as_bore(outline, 21.0381, 40), 14.25)
    planes = ours.planes[:, : edge + 1] / ours.planes[0, 0]
    assert decibels(planes) == approx(np.array(meep["planes"])[:, : edge + 1], abs=0.5)
    cross = 10 ** (np.array(meep["cross"][: edge + 1]) / 20)
    assert np.abs(planes[0] - planes[1]) / 2 == approx(cross, abs=0.02)
    assert abs(ours.reflection) == approx(10 ** (-meep["return_loss"] / 20), abs=0.04)


def test_meep_tends_to_our_pattern_of_a_whole_antenna_on_its_true_outline():
    """Its staircase gives Meep an error that falls only as its cells do."""
    horn = {"profile": [[0, 8.415], [42, 16.83]], "wall": 2.1, "phase_centre": 2}
    sleeve = {"kind": "sleeve", "wall": 1.4}
    antenna = proportioned(220, 1, 0.4, 0.35, 45, frequency=14.25, horn=horn, support=sleeve)
    angles = np.arange(0, 61.0, 4)

    def planes(antenna):
        [solution] = AsBuilt(lay_out(antenna), 14.25).solve([design_feed(antenna)], 14.25)
        fields = [solution.far_field(np.radians(angles), 0 * angles + it) for it in (0, np.pi / 2)]
        return decibels(np.array(fields)[..., 0])

    def error(ours, meep):
        """The largest, as a share of the peak's field."""
        return np.abs(10 ** (ours / 20) - 10 ** (meep / 20)).max() / 10 ** (ours[0, 0] / 20)

    section = AsBuilt(lay_out(antenna), 14.25).section
    coarse, fine = (meep_planes(section, 21.0381, angles, it, periods=50) for it in (20, 30))
    ours = planes(antenna)
    assert ours[0, 0] == approx(fine[0, 0], abs=0.35)
    assert error(ours, fine) < min(0.05, error(ours, coarse))
    no_plastic = synthesize(antenna.design.replace({"support.permittivity": 1}))
    assert error(planes(no_plastic), fine) > 0.05


@pytest.mark.parametrize(
    "changes",
    [{"main": {"back": "ribbed", "thickness": 3}, "support": None}, {}],
    ids=["ribs", "struts"],
)
def test_calculix_agrees_on_ribs_and_struts(tmp_path, changes):
    layout = lay_out(preset("ka-600", **changes))
    sags, carrier = calculix.solve(layout, tmp_path, 2.7e-9 * sub_mass(layout)[0])
    cases = [sag_of(layout).cases[name] for name in ("zenith", "horizon", "wind")]
    assert [case.rms_normal_mm for case in cases] == approx(sags, rel=0.1)
    if layout.support:
        ours = [case.sub[axis] for case, axis in zip(cases, (2, 0, 2), strict=True)]
        assert ours == approx([carrier[0][2], carrier[1][0], carrier[2][2]], rel=0.1)


@pytest.mark.parametrize(
    "table",
    [{}, long({"backing": 0}), {"process": "lay-up", "core": 12, "core_shear": 40}],
    ids=["backed", "rim alone", "sandwich"],
)
def test_calculix_agrees_on_a_formed_dish(tmp_path, table):
    layout = lay_out(preset("ku-900-formed", support=None, formed=table))
    theirs = calculix_formed.wind_sag(layout, tmp_path)
    assert sag_of(layout).cases["wind"].rms_normal_mm == approx(theirs, rel=0.1)


def test_calculix_agrees_on_the_solids_of_a_spliced_dish_and_leaves_it_a_margin(tmp_path):
    # Facets would cross in a narrower gap.
    layout = lay_out(preset("ka-2400", support=None, panels={"gap": 3}))
    sag = sag_of(layout)
    ours = sag.cases["zenith"].normal
    theirs = calculix_solid.zenith_sag(layout, tmp_path, sag.structure.model.surface, 40)
    assert np.linalg.norm(ours) == approx(np.linalg.norm(theirs), rel=0.15)
    assert np.linalg.norm(ours - theirs) < 0.2 * np.linalg.norm(theirs)
    with_struts = sag_of(lay_out(preset("ka-2400"))).worst_rms_mm
    by_calculix = with_struts * np.linalg.norm(theirs) / np.linalg.norm(ours)
    assert by_calculix < 0.9 * surface_limits(layout.antenna.design).rms
