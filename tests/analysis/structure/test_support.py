"""Whether a support holds the subreflector, and what `init` makes of that."""

import json
import tomllib
from dataclasses import replace

import pytest
from designs import PRESETS, SEALED, preset, vary
from pytest import approx

from ringfocus.analysis.alignment import alignment_budget
from ringfocus.analysis.structure.loads import quick_sag
from ringfocus.analysis.structure.model import sub_mass
from ringfocus.analysis.structure.support import EXTREMES, Limit, check_support, sealing_of
from ringfocus.export.commands import init as sized_design
from ringfocus.export.commands.loads import support_summary
from ringfocus.export.commands.show import describe
from ringfocus.export.meshes.build import part_manifold
from ringfocus.geometry.parts.layout import lay_out, parts_of
from ringfocus.geometry.parts.materials import material_of

HEAVY = """
frequency = 30
main = { long_axis = 1200, short_axis = 800, focal_ratio = 0.29, thickness = 20 }
sub = { diameter = 170 }
feed = { half_angle = 43 }
horn = {}
support = { kind = "sleeve" }
"""


def holding(antenna):
    layout = lay_out(antenna)
    return layout, check_support(layout, quick_sag(layout), alignment_budget(layout, by_rays=True))


def passed(antenna):
    return {(excess.limit, excess.case) for excess in holding(antenna)[1].excesses}


def test_a_heavy_subreflector_on_a_sleeve_is_warned_of():
    layout, found = holding(vary(HEAVY))
    assert {Limit.SAG, Limit.SQUINT} & {excess.limit for excess in found.excesses}
    budget = alignment_budget(layout, by_rays=True)
    summary = support_summary(layout, found, budget, quick_sag(layout))
    assert "past its alignment limit" in summary.warnings[0]


def test_thin_struts_are_warned_of_and_the_usual_ones_are_not():
    assert passed(preset("ka-600")) == set()
    assert (Limit.SAG, "horizon") in passed(
        preset("ka-600", support={"strut_diameter": 2, "pin": 0})
    )


def test_each_limit_refuses_what_only_just_passes_it():
    layout = lay_out(vary(SEALED))
    sag = quick_sag(layout)
    budget = alignment_budget(layout, by_rays=True)
    assert check_support(layout, sag, budget).excesses == ()
    moved = abs(sag.cases["horizon"].sub[0])
    for fraction, expected in ((1.02, []), (0.98, [Limit.SAG])):
        tight = [
            replace(it, amount=fraction * moved) if it.freedom.name == "sub_shift_x" else it
            for it in budget
        ]
        assert [excess.limit for excess in check_support(layout, sag, tight).excesses] == expected
    stress = check_support(layout, sag, budget).sealing.stress_mpa
    assert passed(vary(SEALED, support={"strength": 2.02 * stress})) == set()
    assert passed(vary(SEALED, support={"strength": 1.98 * stress})) == {(Limit.STRESS, EXTREMES)}
    assert (Limit.SUCTION, EXTREMES) in passed(vary(SEALED, support={"wall": 0.3}))


def test_a_straight_tube_has_the_stress_and_growth_of_the_closed_forms():
    layout = lay_out(vary(SEALED, support={"wall": 0.8}))
    shell = replace(
        layout.cone_wall, lip=layout.cone_wall.cap.radius, knees=layout.cone_wall.knees[:0]
    )
    found = sealing_of(shell, layout.support.plastic, material_of(layout.antenna.design.shop))
    radius, length = shell.inside[1, 0], shell.cap.underside - shell.mouth
    pressure, misfit = 0.1013 * 60 / 293.15, (70 - 23.6) * 1e-6 * 60
    assert found.stress_mpa == approx(1.873 * 3100 * misfit + pressure * radius / 0.8, rel=1e-3)
    assert found.height_change_mm == approx(length * (misfit + pressure * radius / 1.6 / 3100))


def test_the_load_model_weighs_the_subreflector_with_its_cap():
    layout = lay_out(vary(SEALED))
    assert sub_mass(layout)[0] == approx(
        part_manifold(parts_of(layout, 0.01)[1], 0.02).volume(), rel=0.01
    )


def test_a_sleeve_is_warned_of_by_its_faults_and_the_cone():
    def warned(antenna):
        return next(text for text in describe(antenna).warnings if "sleeve" in text)

    assert '"cone"' not in warned(preset("ku-900-complete"))  # its shape was made for the sleeve
    warning = warned(preset("ku-900", horn={}, support={"kind": "sleeve"}))
    assert "rain" in warning and "1 dB" in warning and '"cone"' in warning


def test_init_picks_a_cone_that_holds_and_leaves_its_proportions_free(ringfocus, tmp_path):
    result = ringfocus("init", "--size", "500", "--frequency", "14", "--horn", "-o", "d.toml")
    tables = tomllib.loads((tmp_path / "d.toml").read_text())
    assert result.exit_code == 0
    assert tables["support"]["kind"] == "cone" and "focal_ratio" not in tables["main"]


@pytest.mark.slow
def test_init_picks_struts_where_no_cone_holds(ringfocus, tmp_path, monkeypatch):
    monkeypatch.setattr(sized_design, "_CONE", sized_design._CONE + "modulus = 0.02\n")
    result = ringfocus(
        "init", "--size", "500", "--frequency", "14", "--horn", "-o", "d.toml", "--json"
    )
    assert any("A cone will not do" in it for it in json.loads(result.stdout)["warnings"])
    tables = tomllib.loads((tmp_path / "d.toml").read_text())
    assert tables["support"] == {} and "horn" in tables


@pytest.mark.slow
@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_holds_its_subreflector(name):
    # A cone of PLA is for a printed horn. On a metal one it would not bear the extremes.
    limits = (Limit.STRESS, Limit.SOFTENING) if name == "x-500-printable" else ()
    assert passed(preset(name)) == {(limit, EXTREMES) for limit in limits}


def test_a_plastic_that_softens_in_the_sun_is_found_and_each_has_its_preparation():
    assert (Limit.SOFTENING, EXTREMES) in passed(vary(SEALED, support={"material": "PLA"}))
    assert (Limit.SOFTENING, EXTREMES) not in passed(vary(SEALED))
    for material, word in (("PTFE", "etched"), ("HDPE", "flame"), ("Rexolite", "abrade")):
        support = lay_out(vary(SEALED, support={"material": material})).support
        assert word in support.assembly_steps()[0]
