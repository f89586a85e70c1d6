import csv
import itertools
import json
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
import skrf
from designs import AS_BUILT, SEALED, as_built, vary
from pypdf import PdfReader
from pytest import approx
from terminal import assert_fits_a_screen

import ringfocus
from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.feeds.horn import design_feed
from ringfocus.analysis.link import rating as sweep
from ringfocus.analysis.link.noise import brightness, power_pattern
from ringfocus.analysis.moments.port import phase_constant
from ringfocus.analysis.optimisation.target import Target, score
from ringfocus.export.plots.figures import figure, png
from ringfocus.formats.cad.document import (
    Grid,
    Illustration,
    Paragraph,
    save_document,
    verify_document,
)
from ringfocus.formats.fields.touchstone import save_s1p, verify_s1p
from ringfocus.geometry import CheckError, InputError
from ringfocus.geometry.parts.layout import lay_out

NAME = 'R&D <b>"Ünï"</b> &amp; $x$'


@pytest.fixture(scope="module")
def antenna():
    return as_built(
        "round-450-deep", name=NAME, bands={"receive": "11.7:11.9", "transmit": "14:14.2"}
    )


@pytest.fixture(scope="module")
def written(antenna, tmp_path_factory):
    return ringfocus.write_datasheet(
        antenna, tmp_path_factory.mktemp("sheet"), elevation="25°", receiver="90 K", skew="12°"
    )


def test_the_pdf_has_two_pages_with_the_figures_and_the_name_as_text(written):
    pages = PdfReader(written.directory / "datasheet.pdf").pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    receive, transmit = written.figures["bands"].values()
    assert len(pages) == 2 and NAME in text and "nothing was made or measured" in text
    assert f"{receive['min_gain_dbi']:.1f} dBi {transmit['min_gain_dbi']:.1f} dBi" in text
    assert f"25° elevation, mid-band {receive['noise_temperature_k']:.0f} K" in text
    assert "Material Aluminium 6061-T6" in text
    assert "Conventional Ku" in text and "Extended Ku" not in text
    assert "eirp_density" not in receive and "noise" not in transmit
    assert json.loads(json.dumps(written.figures)) == written.figures


@pytest.mark.parametrize(
    ("formed", "dish"),
    [
        ({}, "Aluminium 5052-O, hydroformed"),
        ({"material": "carbon fibre", "core": 8}, "carbon fibre, on a core, lay-up"),
    ],
)
def test_a_formed_dish_is_not_said_to_be_of_the_machined_metal(formed, dish):
    layout = lay_out(vary(main={"back": "formed"}, formed=formed))
    assert layout.construction.material_rows() == [
        ["Dish", dish],
        ["Machined parts", "Aluminium 6061-T6"],
    ]


def test_the_middle_is_what_pattern_expects_and_g_over_t_follows(written, antenna):
    receive = written.figures["bands"]["receive"]
    alone = ringfocus.predict(antenna, frequency=11.8)
    assert receive["gain_dbi"] == approx(alone.expected_gain_dbi, abs=0.005)
    assert receive["beamwidth_deg"] == approx(alone.beamwidth_deg, rel=0.002)
    assert receive["max_cross_polar_db"] >= alone.cross_polar_db - 0.1
    system = receive["noise_temperature_k"] + 90
    assert receive["g_over_t_db_k"] == approx(receive["gain_dbi"] - 10 * np.log10(system))
    temperatures = [it["noise_temperature_k"] for it in receive["noise"]]
    assert temperatures[:5] == sorted(temperatures[:5], reverse=True)


def test_scikit_rf_reads_the_reflection_at_the_flange(written, antenna):
    network = skrf.Network(str(written.directory / "return-loss.s1p"))
    ghz = network.f / 1e9
    assert (ghz[0], ghz[-1]) == approx((11.7, 14.2)) and not ((ghz > 11.91) & (ghz < 13.99)).any()
    worst = min(it["min_return_loss_db"] for it in written.figures["bands"].values())
    assert -network.s_db.max() == approx(worst, abs=1e-3)
    layout = lay_out(antenna)
    built = AsBuilt(layout, 14.2)
    [solution] = built.solve([design_feed(antenna, 11.7)], 11.7)
    wavelength = 299.792458 / 11.7
    length = (built.section.port.z - layout.horn.inlet) / wavelength
    delay = np.exp(-2j * phase_constant(built.section.port.radius / wavelength) * length)
    assert network.s[0, 0, 0] == approx(solution.reflection * delay, abs=1e-4)
    assert (written.directory / "return-loss-y.s1p").exists()


def test_the_size_and_mass_are_those_of_the_meshes(written, antenna):
    meshes = ringfocus.build_meshes(antenna).values()
    x, y, z = np.ptp(np.vstack([mesh.bounds for mesh in meshes]), axis=0)
    assert written.figures["size_mm"] == approx([y, x, z], abs=0.3)
    assert written.figures["mass_kg"] == approx(
        2.7e-6 * sum(mesh.volume for mesh in meshes), rel=0.01
    )


def test_noise_from_the_second_solvers_pattern_is_within_a_kelvin():
    theta, e, h = np.loadtxt(AS_BUILT / "round-420-optimised.csv", delimiter=",", skiprows=1).T

    def theirs(angle, phi):
        planes = (10 ** (np.interp(np.degrees(angle), theta, it) / 20) for it in (e, h))
        return np.transpose(
            [plane * way(phi) for plane, way in zip(planes, (np.cos, np.sin), strict=True)]
        )

    found = ringfocus.datasheet(as_built("round-420-optimised")).bands["band"]
    pattern = power_pattern(theirs, 20)
    for it in found.noise:
        lossless = pattern.temperature(lambda sine: brightness(14.25, sine), it.elevation_deg)
        # Ours has about 0.8% of loss in metal and plastic besides.
        assert it.noise_temperature_k == approx(lossless + 0.008 * (290 - lossless), abs=1)


@pytest.mark.slow
def test_no_frequency_in_between_is_much_worse_than_the_datasheet_says():
    antenna = as_built("round-420-optimised")
    found = ringfocus.datasheet(antenna, frequency="13.75:14.5").bands["band"]
    built = AsBuilt(lay_out(antenna), 14.5)
    scores = [
        score(built.solve([design_feed(antenna, it)], it)[0], antenna, it, Target(None, None))
        for it in np.linspace(13.75, 14.5, 31).tolist()
    ]
    assert found.max_sidelobe_db == approx(max(it.highest_sidelobe_db for it in scores), abs=0.15)
    assert found.min_return_loss_db == approx(-max(it.feed_reflection_db for it in scores), abs=0.3)
    assert found.min_gain_dbi < min(it.directivity_dbi for it in scores)


def test_a_peak_between_two_samples_is_solved_at():
    def reading(frequency):
        lobe = -14 + np.cos((frequency - 14.21) / 0.4 * 2 * np.pi)
        ceiling = SimpleNamespace(density_dbw=20 + 50 * (frequency - 14.38) ** 2)
        figures = {"gain_dbi": 30, "efficiency": 0.5, "return_loss_db": 20, "sidelobe_db": lobe}
        figures["ceilings"] = {"ku": [ceiling]} if frequency > 14.1 else {}
        return SimpleNamespace(
            frequency_ghz=frequency, noise={}, purity=SimpleNamespace(peak_db=-30), **figures
        )

    pairs = [[reading(it)] * 2 for it in np.linspace(14.05, 14.45, 5)]
    assert sweep._likely_extremes(pairs, elevation=30) == approx([14.21, 14.38], abs=0.01)


def test_the_library_gives_typed_figures_for_a_circular_design_with_no_horn():
    found = pickle.loads(
        pickle.dumps(ringfocus.datasheet(vary(frequency=20, feed={"polarisation": "lhcp"})))
    )
    [(name, band)] = found.bands.items()
    assert name == "band" and isinstance(band, ringfocus.BandFigures) and not band.eirp_density
    assert 0 < band.max_axial_ratio_db < 3 and band.frequencies_solved == 1
    assert any("no flange" in note for note in found.notes) and "dBi" in repr(found)
    assert "<table" in found._repr_html_()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"elevation": 91}, "elevation: use 0 to 90"),
        ({"elevation": -1}, "elevation: .* negative"),
        ({"receiver": "1 dB"}, "receiver"),
        ({"frequency": [10, 11, 12, 13, 14]}, "at most 4 bands"),
        ({"frequency": "8:90"}, "needs .* frequencies"),
        ({"frequency": 4}, "too near the feed"),
        ({"frequency": 1}, "no reflector"),
    ],
)
def test_bad_requests_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        ringfocus.datasheet(vary(), **options)


def test_each_file_is_refused_for_the_least_damage(tmp_path):
    path = tmp_path / "a.s1p"
    frequencies, s11 = np.array([14, 14.1]), np.array([0.1 + 0.2j, -0.05j])
    save_s1p(path, frequencies, s11, ["a comment"])
    with pytest.raises(CheckError):
        verify_s1p(path, frequencies, s11 + 1e-7)

    def pages(level, pictures=1):
        return [
            [
                Paragraph("Gain"),
                Grid([["", "Receive"], ["Gain", level]], 0.5),
                *[Illustration(png(figure(1, 1)))] * pictures,
            ]
        ]

    save_document(tmp_path / "a.pdf", pages("37.2 dBi"), "title")
    for other in (pages("37.3 dBi"), pages("37.2 dBi", pictures=0), pages("37.2 dBi") * 2):
        with pytest.raises(CheckError):
            verify_document(tmp_path / "a.pdf", other)


def test_the_worst_g_over_t_is_no_better_than_that_at_any_one_frequency(antenna, written):
    merits = [
        ringfocus.datasheet(
            ringfocus.synthesize(antenna.design.replace({"feed.polarisation": polarisation})),
            frequency=frequency,
            elevation=25,
            receiver=90,
        )
        .bands["band"]
        .g_over_t_db_k
        for frequency, polarisation in itertools.product((11.7, 11.83, 11.9), "xy")
    ]
    worst = written.figures["bands"]["receive"]["min_g_over_t_db_k"]
    assert min(merits) - 0.3 < worst < min(merits) + 0.02
    assert "min_g_over_t_db_k" not in written.figures["bands"]["transmit"]


def test_the_exhibits_touch_the_limit_at_the_datasheets_density(written):
    transmit = written.figures["bands"]["transmit"]
    density = transmit["eirp_density"]["conventional_ku"]
    assert density["input_density_dbw"] == approx(
        density["density_dbw"] - transmit["gain_dbi"], abs=0.5
    )
    assert 0 <= density["density_with_allowances_dbw"] - density["density_dbw"] <= 6
    assert 12 in [ceiling["skew_deg"] for ceiling in density["by_skew"]]
    with (written.directory / "exhibits.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert {(row["source"], row["frequency_ghz"], row["skew_deg"]) for row in rows} == {
        ("predicted", "14.0", "0.0"),
        ("predicted", "14.2", "0.0"),
    }
    margins = [
        float(row["eirp_limit_dbw"]) - float(row["eirp_density_dbw"])
        for row in rows
        if row["eirp_limit_dbw"]
    ]
    assert -0.1 < min(margins) < 1.5
    texts = [page.extract_text() for page in PdfReader(written.directory / "exhibits.pdf").pages]
    assert len(texts) >= 8 and all("PREDICTED, NOT MEASURED" in text for text in texts)


def test_a_band_with_no_rule_has_no_exhibits_and_extended_ku_is_closed(tmp_path):
    output = ringfocus.write_datasheet(as_built("round-450-deep"), tmp_path, skew=0)
    assert not list(tmp_path.glob("exhibits.*")) and "no exhibits" in " ".join(output.warnings)
    notes = ringfocus.datasheet(as_built("round-450-deep"), frequency=13.8).notes
    assert any("closes this band to a dish under 4.5 m" in note for note in notes)
    with pytest.raises(ringfocus.InputError, match="skew"):
        ringfocus.write_datasheet(as_built("round-450-deep"), tmp_path, skew=91)


def test_its_summary_fits_a_screen(written):
    assert_fits_a_screen("datasheet", written)


def test_a_rectangular_waveguide_has_one_polarisation_and_its_match_at_the_flange(tmp_path):
    antenna = vary(SEALED, horn={"guide": "WR-75"})
    output = ringfocus.write_datasheet(antenna, tmp_path)
    [path] = tmp_path.glob("*.s1p")
    [solution] = AsBuilt(lay_out(antenna), 14.25).solve([design_feed(antenna, 14.25)], 14.25)
    at_flange = abs(skrf.Network(str(path)).s[0, 0, 0])
    assert 1e-3 < abs(at_flange - abs(solution.reflection)) < 0.04
    assert output.figures["bands"]["band"]["min_return_loss_db"] == approx(
        -20 * np.log10(at_flange), abs=0.01
    )
