"""A full-size kit that is meant to go on the air."""

import numpy as np
import pytest
from designs import OVAL, SEALED, as_built, long, vary
from manifold3d import Manifold
from pytest import approx

import ringfocus
from ringfocus.export.kit import checks as proof
from ringfocus.export.kit.bed import parse_bed
from ringfocus.export.kit.plan import plan_kit
from ringfocus.geometry import CheckError
from ringfocus.geometry.parts.layout import lay_out


def plan(antenna, scale=1, bed="220x220x250", stand=False):
    return plan_kit(lay_out(antenna), scale, parse_bed(bed), tolerance=0.05, stand=stand)


def solids_of(kit):
    return {piece.name: piece.solid for piece in kit.small_parts.pieces}


@pytest.mark.parametrize(
    "horn", [{}, {"guide": "WR-75"}, {"guide": 18, "flange": {"pipe": 20}}], ids=str
)
def test_a_ray_runs_from_behind_the_inlet_to_the_apex_but_not_past_a_film(horn):
    antenna = vary(SEALED, horn=horn)
    kit = plan(antenna, bed="220x220x90")
    solids = solids_of(kit)
    apex = antenna.apex_distance_mm
    assert {"horn-1", "horn-2", "inlet", "cone"} <= solids.keys()
    assert proof._check_open(solids, kit.sizes.feed, apex) > apex - kit.sizes.hub_top
    film = Manifold.cylinder(0.2, 15).translate((0, 0, kit.sizes.hub_top))
    with pytest.raises(CheckError, match="blocks the feed's bore"):
        proof._check_open(solids | {"horn-2": solids["horn-2"] + film}, kit.sizes.feed, apex)


def test_the_printed_horn_has_the_bore_and_the_outside_of_the_turned_one():
    antenna = vary(SEALED)
    horn = lay_out(antenna).horn
    solid = solids_of(plan(antenna))["horn"]
    for z in np.linspace(horn.outside[0, 1], horn.shoulder - 1, 9):
        radii = sorted(np.hypot(*polygon.T).mean() for polygon in solid.slice(z).to_polygons())
        wanted = [np.interp(z, line[:, 1], line[:, 0]) for line in (horn.flare, horn.outside)]
        assert radii[0] == approx(wanted[0], abs=0.05)
        # A plain outside is flush with the cone, whose printed wall and glue are 0.2 mm thicker.
        assert -0.05 < radii[1] - wanted[1] < 0.2


def test_a_model_or_a_kit_on_a_stand_is_blind():
    assert plan(vary(SEALED), scale=0.5).sizes.feed.connection is None
    assert "inlet" not in solids_of(plan(vary(SEALED), stand=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("antenna", "plastic"),
    [
        (lambda: vary(SEALED, horn={"guide": "WR-75"}), "cone"),
        long(lambda: as_built("round-420"), "sleeve"),
        long(lambda: vary(SEALED, main=OVAL), "cone"),
    ],
)
def test_the_page_says_how_to_coat_and_mount_it_and_gives_the_gain_in_pla(
    antenna, plastic, tmp_path
):
    antenna = antenna()
    figures = ringfocus.write_kit(antenna, tmp_path, scale=1).figures
    page = (tmp_path / "assembly.html").read_text()
    for words in ("Coating", "Seams", "Mounting", f"Leave the {plastic} bare", "solid PLA"):
        assert words in page
    changes = {"support.material": "PLA", "support.wall": figures["on_air"]["plastic_wall_mm"]}
    in_pla = ringfocus.predict(ringfocus.synthesize(antenna.design.replace(changes)))
    assert figures["on_air"]["gain_dbi"] == approx(in_pla.figures["expected_gain_dbi"], abs=0.03)
    assert figures["proof"]["open_bore_mm"] > 100


@pytest.mark.slow
def test_a_sealed_scale_model_is_proved(tmp_path):
    figures = ringfocus.write_kit(vary(SEALED, main=OVAL), tmp_path, scale="1:3").figures
    assert "cone" in figures["pieces"] and "on_air" not in figures
