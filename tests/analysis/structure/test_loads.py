import json
import re
from dataclasses import replace

import numpy as np
import pytest
from designs import BARE, PRESETS, preset, vary
from pytest import approx
from terminal import assert_fits_a_screen
from test_seams import Paraboloid

from ringfocus.analysis.structure.elements import beam_elements
from ringfocus.analysis.structure.loads import loaded_beams, quick_sag, sag_of
from ringfocus.analysis.tolerances import ruze_loss_db, surface_limits
from ringfocus.export import write_loads
from ringfocus.export.commands.loads import sag_cautions
from ringfocus.export.meshes.build import part_manifold
from ringfocus.geometry import InputError
from ringfocus.geometry.parts.joints import bar_section
from ringfocus.geometry.parts.layout import lay_out, parts_of
from ringfocus.geometry.parts.materials import Elasticity

E, NU = 68_900, 0.33


def test_a_flat_ring_bends_as_kirchhoffs_plate():
    antenna = replace(vary(main={"short_axis": 300}), main=Paraboloid(1e9, -70, 150, 150))
    layout = lay_out(antenna)
    a, b, t, q = 150, layout.sizes.dish.hub_radius, layout.sizes.dish.wall, 367.5e-6
    rigidity = E * t**3 / 12 / (1 - NU**2)

    def rows(r):
        """w, its slope, the moment and the shear, of 1, r^2, ln r, r^2 ln r and r^4 / 64."""
        log = np.log(r)
        slope = np.array([0, 2 * r, 1 / r, r * (2 * log + 1), r**3 / 16])
        bend = np.array([0, 2, -1 / r**2, 2 * log + 3, 3 * r**2 / 16])
        return (
            [1, r * r, log, r * r * log, r**4 / 64],
            slope,
            bend + NU * slope / r,
            [0, 0, 0, 4 / r, r / 2],
        )

    edges = np.array([*rows(b)[:2], *rows(a)[2:]])
    terms = np.r_[np.linalg.solve(edges[:, :4], -edges[:, 4]), 1] * q / rigidity
    wind = sag_of(layout).cases["wind"]
    assert -wind.normal[-1] == approx(terms @ rows(a)[0], rel=0.005)
    # At a clamped edge the hoop stress is NU times the radial one.
    radial = 6 * rigidity * terms @ rows(b)[2] / t**2
    assert wind.peak_stress_mpa == approx(radial * np.sqrt(1 - NU + NU**2), rel=0.03)
    assert wind.on_mount == approx(
        [0, 0, -q * np.pi * (a * a - b * b), 0, 0, 0], rel=0.002, abs=1e-6
    )


def test_a_cantilever_bends_and_twists_as_the_textbook_says():
    ends = np.array([[[0.0, 0, 0], [60, 80, 0]]])
    beam = beam_elements(ends, ends, [bar_section(4, 2)], [Elasticity(E, NU, 0)])
    moves = np.linalg.solve(beam.stiffness()[0, 6:, 6:], np.eye(6))
    side, axis = np.array([-0.8, 0.6, 0]), np.array([0.6, 0.8, 0])
    assert moves[2, 2] == approx(100**3 / (3 * E * 2 * 4**3 / 12), rel=0.002)
    assert side @ moves[:3, :3] @ side == approx(100**3 / (3 * E * 4 * 2**3 / 12), rel=0.002)
    assert axis @ moves[3:, 3:] @ axis == approx(100 * 2.66 / E / (0.229 * 4 * 2**3), rel=0.005)
    assert beam.stresses(np.r_[np.zeros(6), moves[2]][None], np.zeros(1)) == approx(100 * 6 / 32)


@pytest.mark.parametrize(
    ("name", "wall", "sags", "hertz"),
    [("ka-600", 3, [0.0384, 0.0050, 0.186], 52.7), ("ku-1200", 6, [0.190, 0.0167, 0.456], 26.2)],
)
def test_the_calculix_references(tmp_path, name, wall, sags, hertz):
    output = write_loads(preset(name, support=None, main={"thickness": wall}), tmp_path)
    assert_fits_a_screen("loads", output)
    figures = output.figures
    found = [figures["cases"][case]["rms_normal_mm"] for case in ("zenith", "horizon", "wind")]
    assert found == approx(sags, rel=0.02) and figures["first_mode_hz"] == approx(hertz, rel=0.01)
    assert (tmp_path / "wind.png").exists() and "certificate" in (
        tmp_path / "loads.html"
    ).read_text()


@pytest.mark.parametrize("name", ["ka-600", "ku-900-complete"])
def test_the_model_weighs_what_the_parts_do(name):
    layout = lay_out(preset(name))
    parts = (part for part in parts_of(layout, 0.01) if part.name not in ("clamp", "clocking-rod"))
    mass = sum(part_manifold(part, 0.1).volume() * part.material.density * 1e-6 for part in parts)
    hub = np.pi * (layout.sizes.dish.hub_radius**2 - layout.sizes.dish.bore**2 / 4) * 2.7e-6
    mass -= hub * (layout.dish.top - layout.dish.seat)
    assert quick_sag(layout).structure.mass_kg == approx(mass, rel=0.04)


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_holds_its_shape(name):
    antenna = preset(name)
    assert quick_sag(lay_out(antenna)).worst_rms_mm < surface_limits(antenna.design).rms


def test_a_thin_wall_is_warned_of_with_a_wall_and_ribs_that_do():
    layout = lay_out(preset("ka-600", main={"thickness": 2.5}))
    (warning,) = [caution.text for caution in sag_cautions(layout, quick_sag(layout), 0.085)]
    wall = float(re.search(r"main.thickness = (\S+)", warning)[1])
    assert "wind of 20 m/s" in warning and "ribbed" in warning
    for main in ({"thickness": wall}, {"thickness": 2.5, "back": "ribbed"}):
        assert sag_of(lay_out(preset("ka-600", main=main))).worst_rms_mm <= 0.085


def advised_panels(warning):
    stock, depth, splices = re.search(
        r'"(\S+)", .*depth = (\d+) .*splices = (\d)', warning
    ).groups()
    return {"stock": stock, "depth": depth, "splices": int(splices)}


@pytest.mark.slow
@pytest.mark.long
def test_more_splices_are_advised_where_larger_panels_alone_will_not_do():
    layout = lay_out(preset("ka-2400", panels={"stock": None, "depth": None, "splices": None}))
    (warning,) = [caution.text for caution in sag_cautions(layout, quick_sag(layout), 0.085)]
    panels = advised_panels(warning)
    assert panels["splices"] > 2
    assert sag_of(lay_out(preset("ka-2400", panels=panels))).worst_rms_mm <= 0.085


@pytest.mark.slow
def test_small_panels_sag_at_their_splices_and_are_warned_of_with_larger_ones_that_do():
    layout = lay_out(preset("ka-2400", panels={"stock": "700x600x150", "depth": 60}))
    sag = quick_sag(layout)
    (warning,) = [caution.text for caution in sag_cautions(layout, sag, 0.085)]
    stouter = lay_out(preset("ka-2400", panels=advised_panels(warning)))
    assert sag_of(stouter).worst_rms_mm <= 0.085 < sag.worst_rms_mm / 2
    parts = [part for part in parts_of(layout, 0.05) if part.is_mounted]
    volume = sum(part_manifold(part, 0.5).volume() for part in parts)
    hub = np.pi * layout.sizes.dish.hub_radius**2 * (layout.dish.top - layout.dish.seat)
    assert sag.structure.mass_kg == approx(2.7e-6 * (volume - hub), rel=0.05)


def test_even_growth_costs_no_gain_a_plastic_sleeve_moves_the_apex_and_wind_costs_some():
    layout = lay_out(preset("ka-600", support=None, main={"thickness": 2}))
    sag = sag_of(layout, 20, 30, 0.7)
    beam = loaded_beams(layout, sag, sag.cases)
    assert abs(beam["temperature"].gain_loss_db) < 0.01 and beam["horizon"].squint_deg > 0
    assert 0.1 < beam["wind"].gain_loss_db < ruze_loss_db(sag.cases["wind"].rms_normal_mm, 10)
    layout = lay_out(preset("ku-900-complete"))
    warm, sleeve = sag_of(layout, 0, 30, 0.7).cases["temperature"], layout.support
    plastic = sleeve.carrier.centre[2] - sleeve.cone.inside[0, 1]
    expected = 30 * (23.6e-6 * layout.antenna.apex_distance_mm + (70 - 23.6) * 1e-6 * plastic)
    assert warm.sub[2] - warm.feed[2] == approx(expected, rel=0.15)


def test_flags_units_and_refusals(ringfocus, tmp_path):
    (tmp_path / "d.toml").write_text(BARE.replace('frequency = "30 GHz"', ""))
    slow, fast = (
        json.loads(ringfocus("loads", "d.toml", "--wind", it, "--warming", "-40", "--json").stdout)
        for it in ("10", "72 km/h")
    )
    assert fast["cases"]["wind"]["rms_normal_mm"] == approx(
        4 * slow["cases"]["wind"]["rms_normal_mm"]
    )
    assert fast["cases"]["wind"]["gain_loss_db"] is None and fast["warming_k"] == -40
    assert ringfocus("loads", "d.toml", "--wind", "900").exit_code == 2
    with pytest.raises(InputError, match=r"shop\.modulus"):
        write_loads(vary(shop={"material": "Ureol"}), tmp_path)
