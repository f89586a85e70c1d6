"""Designs that `init` writes, and what their defaults are from 1 to 120 GHz."""

import pytest
from designs import SEALED, as_built, slow, vary

from ringfocus import load_design, predict, synthesize
from ringfocus.analysis.optimisation.evaluate import Evaluator
from ringfocus.export.commands.init import write_starter
from ringfocus.export.commands.show import describe
from ringfocus.geometry.antenna import shadow_radius
from ringfocus.geometry.parts.layout import lay_out


def written(ringfocus, tmp_path, *words):
    assert ringfocus("init", *words, "-o", "d.toml").exit_code == 0
    return synthesize(load_design(tmp_path / "d.toml"))


@pytest.mark.parametrize("wavelengths", [20, 40])
@pytest.mark.parametrize("frequency", [1, 5.8, 24, 77, 120])
def test_a_sealed_antennas_defaults_scale_with_the_wavelength(frequency, wavelengths):
    size = round(wavelengths * 299.79 / frequency)
    antenna = vary(SEALED, frequency=frequency, main={"long_axis": size, "short_axis": size})
    assert lay_out(antenna).sizes.dish.hub_radius <= shadow_radius(antenna)
    assert [text[:30] for text in describe(antenna).warnings] == ["This antenna must be optimised"]


@pytest.fixture
def first_start(monkeypatch):
    """Takes the first start from the table, and saves the time of solving them all."""
    monkeypatch.setattr(Evaluator, "likeliest", lambda self, starts, count: starts[0])


def test_a_band_is_kept_whole(ringfocus, tmp_path, first_start):
    antenna = written(ringfocus, tmp_path, "--size", 450, "--frequency", "19.7:20.2", "--horn")
    assert antenna.design.frequency == "19.7:20.2"


@pytest.mark.parametrize("horn", [slow(["--horn"]), slow([])])
def test_a_radars_beam_has_the_widths_that_were_asked(ringfocus, tmp_path, horn):
    antenna = written(ringfocus, tmp_path, "--beam", "1.5x3", "--frequency", 77, *horn)
    widths = predict(antenna).beamwidth_deg
    assert (widths["long_axis"], widths["short_axis"]) == pytest.approx((1.5, 3), rel=0.015)


@pytest.mark.parametrize(("frequency", "wall"), [(10.4, 1.8), (14.25, 1.5), (30, 0.9), (77, 1.22)])
def test_a_new_cone_is_as_thick_as_its_band_allows_and_has_radii(frequency, wall):
    size = round(22 * 299.79 / frequency)
    antenna = vary(SEALED, frequency=frequency, main={"long_axis": size, "short_axis": size})
    [cone] = lay_out(antenna).support.parts(None)
    assert cone.thinnest == pytest.approx(wall, abs=0.11) and cone.turned.radii.max() >= wall
    assert cone.thinnest >= 1.5 or frequency > 18


def test_a_cone_that_was_optimised_thin_stays_so():
    [cone] = lay_out(as_built("sealed-900-transmit")).support.parts(None)
    assert cone.thinnest == 0.8 and cone.turned.radii is None


@pytest.mark.parametrize(
    ("bands", "is_for_licence"),
    [
        ({"frequency": ["Ku"]}, True),
        ({"frequency": ["14.25"]}, True),
        ({"receive": "14:14.5"}, False),
        ({"frequency": ["10.368"]}, False),
    ],
)
def test_a_terminal_under_a_rule_is_to_be_optimised_for_its_licence(
    tmp_path, bands, is_for_licence, first_start
):
    text = write_starter(size="500", horn=True, directory=tmp_path, **bands).text
    assert ('[target]\nmask = "eirp"' in text) == is_for_licence
