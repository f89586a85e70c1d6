"""[bands] and [beam] in a design, and what follows from them."""

import json
import tomllib

import pytest
from designs import BARE, vary
from pytest import approx

import ringfocus as library
from ringfocus.analysis.tolerances import surface_limits
from ringfocus.core.band import parse_band
from ringfocus.geometry import InputError, load_design
from ringfocus.geometry.frequencies import design_band
from ringfocus.geometry.horn import bore_of

KU = {"receive": "10.7:12.75", "transmit": "13.75:14.5"}


@pytest.mark.parametrize(
    "written",
    [
        "10.7:12.75",
        "10.7 - 12.75 GHz",
        "10700 to 12750 MHz",
        "10,7\u201312,75",
        [10.7, 12.75],
        "KU",
        "Ku-band",
    ],
)
def test_a_band_may_be_written_in_many_ways(written):
    design = vary(frequency=None, bands={"Receive": written}).design
    assert design.bands.receive == "10.7:12.75" and design.bands.transmit is None
    assert load_design(tomllib.loads(design.to_toml())) == design


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"bands": {}}, "bands: has no band"),
        (
            {"bands": {"receive": "12.75:10.7"}},
            "bands.receive: '12.75:10.7' is no frequency or band",
        ),
        ({"bands": {"transmit": "13750:14500"}}, "bands.transmit: .* MHz"),
        ({"bands": {"receive": [10, 11, 12]}}, "bands.receive: must be one band"),
        ({"bands": {"receive": True}}, "bands.receive: must be one band"),
        ({"bands": {"recieve": "Ku"}}, "Did you mean bands.receive"),
        ({"beam": {"long_axis": 3, "short_axis": 1.5}}, "beam: the long axis gives the narrower"),
    ],
)
def test_a_fault_is_named_by_its_key(tables, words):
    with pytest.raises(InputError, match=words):
        vary(**tables)


def test_tolerances_follow_the_highest_frequency_and_the_guide_the_lowest():
    banded = vary(frequency=12, bands=KU, horn={})
    assert surface_limits(banded.design) == surface_limits(vary(frequency=14.5).design)
    assert 175.7 / bore_of(banded).guide < 10.7 / 1.05
    assert 175.7 / bore_of(vary(frequency=14.5, horn={})).guide > 10


def test_a_prediction_has_both_bands_and_nothing_between_them():
    found = library.predict(vary(frequency=13.2, bands=KU), geometrical=True)
    assert [it.frequency_ghz for it in found.band] == [10.7, 11.725, 12.75, 13.75, 14.125, 14.5]
    assert found.frequency_ghz == 14.125
    assert parse_band("ku") == design_band(vary(bands=KU).design)


def test_commands_need_no_frequency_beside_bands(ringfocus, tmp_path):
    text = BARE.replace('frequency = "30 GHz"', "") + '[bands]\nreceive = "17.7:20.2"\n'
    (tmp_path / "d.toml").write_text(text)

    def run(*words):
        return json.loads(ringfocus(*words, "d.toml", "--json").stdout)

    assert run("grasp")["tolerance_mm"] == approx(299.79 / 20.2 / 100, rel=0.01)
    assert run("loads")["cases"]["wind"]["gain_loss_db"] is not None
    assert run("show")["sub_wavelengths"] < 60 / (299.79 / 17.7)
    (tmp_path / "d.toml").write_text('frequency = "30 GHz"\n' + text)
    assert any("frequency: has no effect" in it for it in run("show")["warnings"])


@pytest.mark.parametrize(
    "flags", [["--frequency", "Ku"], ["--receive", "10.7:12.75", "--transmit", "13.75-14.5"]]
)
def test_init_writes_the_bands(ringfocus, flags):
    made = ringfocus("init", "--size", "420", *flags)
    design = load_design("dish-420x420.toml")
    assert dict(design.bands) == KU and design.frequency is None
    assert design_band(design).spans == ((10.7, 12.75), (13.75, 14.5))
    assert made.stdout.endswith("Next: ringfocus optimise dish-420x420.toml\n")
    assert "Proportioning: 100%" in made.stderr


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--size 600 --beam 2 --frequency 30", "each fixes the other"),
        ("--size 600 --frequency Ku --receive 11:12", "but not both"),
        ("--beam 1.5x3", "--beam, --frequency: give both"),
        ("--receive 11:12", "--size, --frequency: give both"),
        ("--size 600 --receive 12:11", "--receive: '12:11' is no frequency"),
        ("--size 3000 --frequency 1400:1420", "1400 GHz is unlikely"),
        ("--beam 1x5 --frequency 77", "too flat"),
        ("--beam 20x30 --frequency 77", "too wide"),
        ("--beam 0x3 --frequency 77", "is no beam"),
        ("--beam 1x2x3 --frequency 77", "is no beam"),
        ("ku-900 --transmit Ku", "but not both"),
    ],
)
def test_init_refuses_at_once(ringfocus, tmp_path, line, words):
    result = ringfocus("init", *line.split())
    assert result.exit_code == 2 and words in result.stderr and not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.long
def test_a_wanted_beam_is_found_and_then_held(ringfocus):
    assert ringfocus("init", "--beam", "3.2x2", "--frequency", "77").exit_code == 0
    wanted = {"long_axis": 2, "short_axis": 3.2}
    found = json.loads(ringfocus("optimise", "beam-2x3.2.toml", "--json").stdout)
    assert found["before"]["beamwidth_deg"] == approx(wanted, rel=0.02)
    shaped = library.predict(library.synthesize(load_design("out/optimise/optimised.toml")))
    assert shaped.beamwidth_deg == approx(wanted, rel=0.03)
    assert found["target_reached"] and shaped.highest_sidelobe_db <= -17
    assert any("The dish is now" in it for it in found["notes"])
