import json

import numpy as np
import pytest
from designs import SAMPLES
from pytest import approx

from ringfocus.analysis.pattern.beam import beamwidth, first_sidelobe
from ringfocus.export.commands.pattern import write_pattern
from ringfocus.formats.fields.measured_cut import read_measured_cut
from ringfocus.geometry import InputError
from ringfocus.geometry.design_file import load_design
from ringfocus.geometry.synthesis import synthesize

ANGLES = np.arange(-20, 20.1, 0.25)


def beam(width, angle=ANGLES):
    """A uniform line source, whose first sidelobe is at -13.26 dB."""
    return 20 * np.log10(np.abs(np.sinc(0.8859 * angle / width)) + 1e-6)


def rows(pattern, *columns):
    return "".join(pattern.format(*row) + "\n" for row in zip(ANGLES, *columns, strict=True))


def nsma(*cuts):
    return "REVNUM:,NSMA WG16.99.050\nGUNITS:,DBI/DBR\n" + "".join(
        f"PATFRE:,{mhz}\nPATCUT:,{plane}\nPOLARI:,{pol}\nNUPOIN:,161\nFSTLST:,-20,20\n"
        + rows("{},{},", beam(width))
        for mhz, plane, pol, width in cuts
    )


FIELD = 10 ** (beam(3.4) / 20)
PHASE = 170 * np.cos(ANGLES)


def read(tmp_path, text, is_long=True, headings=None):
    (tmp_path / "m.txt").write_text(text, encoding="utf-8")
    return read_measured_cut(tmp_path / "m.txt", 20, is_long, headings)


def check_is_the_beam(cut):
    assert beamwidth(cut.angle_deg, cut.level_db) == approx(3.4, abs=0.02)
    assert np.interp([-1.7, 1.7], cut.angle_deg, cut.level_db) == approx(-3, abs=0.07)
    assert first_sidelobe(cut.level_db, 1) == approx(-13.26, abs=0.1)
    assert cut.warnings == ()


@pytest.mark.parametrize(
    "name",
    [
        "range.msi",
        "chamber-band.csv",
        "chamber-band-renamed.csv",
        "hfss-one-cut.csv",
        "sweep-peak-at-180.csv",
    ],
)
def test_samples(name):
    cut = read_measured_cut(SAMPLES / name, 20, True)
    assert beamwidth(cut.angle_deg, cut.level_db) == approx(3.4, abs=0.03)
    assert np.interp([-2, 2], cut.angle_deg, cut.level_db) == approx(-4.28, abs=0.01)


@pytest.mark.parametrize(
    "text",
    [
        nsma((10000, "AZ", "H/H", 2), (20000, "AZ", "H/V", 1), (20000, "EL", "H/H", 7),
             (20000, "AZ", "H/H", 3.4)),
        "Angle,10 GHz,20 GHz\n" + rows("{},{},{}", beam(2), beam(3.4)),
        "Angle,Cross (dB),El (dB),Az (dB)\n" + rows("{},{},{},{}", beam(1), beam(7), beam(3.4)),
        "Plane,Angle,dB\n" + rows("V,{0},{1}\nH,{0},{2}", beam(7), beam(3.4)),
        "Phase;Gain (dBi);Angle\n" + rows("7;{1};{0}", 40 + beam(3.4, ANGLES - 1.3)),
        "f = 10 GHz\n" + rows("{} {}", beam(2)) + "f = 20 GHz\n" + rows("{} {}", beam(3.4)),
        "theta,phi,dB\n" + "".join(
            f"{t},{p},{beam(7 if p % 180 else 3.4, t)}\n"
            for p in (0, 90, 180, 270) for t in ANGLES[80:]
        ),
        *[
            f"{head}\n" + rows("{},{},{}", beam(3.4), PHASE)
            for head in (
                "Theta,dB(S21),Degrees(S21)", "Az,S21 Log Mag,S21 (deg)", "Angle,Amp,Ph",
                "Theta [deg],dB(rETheta),ang_deg(rETheta) [deg]", "Position,Mag,Ang",
                "Winkel,Pegel,Unbekannt", "Angle (°),Level,Deg", "θ,Gain,Noise (dB)",
            )
        ],
        "Theta,re(rEPhi) [V],im(rEPhi) [mV]\n"
        + rows("{},{},{}", FIELD * np.cos(PHASE), 1000 * FIELD * np.sin(PHASE)),
        "Angle,Level\n-,V\nNaN,0.5\n" + rows("{},{}", 7 * FIELD),
        "x,y\n" + rows("{},{}", beam(3.4)),
        "Antenna position,Received power\n" + rows("{},{}", beam(3.4)),
        "Angle,I,Q\n" + rows("{},{},{}", FIELD * np.cos(PHASE), FIELD * np.sin(PHASE)),
        "Angle,Relative field\n" + rows("{},{}", FIELD),
        "Angle,Power [mW]\n" + rows("{},{}", 7 * FIELD**2),
        "Angle,Gain\n" + rows("{},{}", 2500 * FIELD**2),
        "Angle,Gain (linear)\n" + rows("{},{}", 25 * FIELD**2),
        "Angle,Attenuation\n" + rows("{},{}", -beam(3.4)),
        "Angle,Level\n" + rows("{},{}", np.maximum(beam(3.4), -30) + 90),
        "Angle,Simulated (dB),Measured (dB)\n" + rows("{},{},{}", beam(3), beam(3.4)),
        "Angle,Cable loss (dB),Level (dB)\n" + rows("{},-0.1,{}", beam(3.4) - 20),
        "Theta/Phi,0,90\n" + rows("{},{},{}", beam(7), beam(3.4)),
        "Measured pattern\n" + rows("{} {}", beam(3.4)),
        "Angle [rad],dB\n" + rows("{1},{2}", np.radians(ANGLES), beam(3.4)),
    ],
    ids=lambda text: text[:14],
)  # fmt: skip
def test_one_cut_is_picked_and_centred(tmp_path, text):
    check_is_the_beam(read(tmp_path, text))


def test_the_short_axis_takes_the_wider_plane_and_says_so():
    cut = read_measured_cut(SAMPLES / "range.msi", 20, False)
    assert beamwidth(cut.angle_deg, cut.level_db) == approx(6.8, abs=0.05)
    assert "VERTICAL" in cut.note


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 2 3\n" * 9, "ambiguous"),
        (rows("{} {}", beam(2)) + rows("{} {}", beam(3)), "more than once"),
        ("Angle,Level\n" + rows("{},{}", 10 ** (beam(1) / 20)), "in dB"),
        (nsma((20000, "AZ", "H/H", 3.4))[:900], "cut short"),
        (nsma((20000, "AZ", "H/H", 3.4)).replace("-19.5,", "-l9.5,"), "line 10 "),
        ("'Dish', 34, 2\n" + rows("{}, {}", beam(3.4)) + "999\n1, 161\n0\n", "EDX"),
        (rows("{1}", beam(3.4)), "no angles"),
        ("0 -60\n" + rows("{} {}", beam(3.4)), "more than once.*line 82"),
        *[
            (
                f"{corner},{','.join(map(str, ANGLES))}\n{more}"
                + "".join(f"{phi},{','.join(map(str, beam(3.4)))}\n" for phi in range(0, 180, 15)),
                "matrix",
            )
            for corner, more in (
                ("Phi/Theta", ""),
                ("Theta", "Phi" + 161 * ",dB" + "\n"),
                ("0", ""),
            )
        ],
    ],
    ids=lambda text: text[:9],
)
def test_cuts_are_never_mixed_or_guessed(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_noise_is_no_sidelobe():
    noisy = beam(3.4) + np.random.default_rng(0).normal(0, 0.15, len(ANGLES))
    assert first_sidelobe(noisy, 1) == approx(-13.26, abs=0.5)


def test_its_figures_stand_beside_ours(ringfocus):
    cut = f"long={SAMPLES / 'range.msi'}"
    printed = ringfocus("pattern", SAMPLES / "small.toml", "--measured", cut, "--json").stdout
    figures = json.loads(printed)
    found = figures["measured"]["long_axis"]
    assert found["beamwidth_deg"] == approx(3.4, abs=0.03)
    assert found["predicted_beamwidth_deg"] == figures["beamwidth_deg"]["long_axis"]
    assert (
        "Predicted beamwidth"
        in ringfocus("pattern", SAMPLES / "small.toml", "--measured", cut).stdout
    )


@pytest.mark.parametrize(
    ("text", "headings"),
    [
        (rows("{} {}", FIELD), "angle,field"),
        (rows("{} {}", 100 * FIELD**2), "Angle, Power"),
        (rows("{} {} {}", PHASE, beam(3.4)), "angle,-,dB"),
        ("Foo,Bar\n" + rows("{1},{0}", beam(3.4)), "dB,angle"),
        ("Angle,Bar\n" + rows("{},{}", beam(3.4)), "angle,dB"),
        ("Angle,10,20\n" + rows("{},{},{}", beam(2), beam(3.4)), "angle,10 GHz,20 GHz"),
        ("Angle,Real\n" + rows("{},{}", FIELD), "angle,field"),
    ],
    ids=lambda text: text[:12],
)
def test_what_is_not_understood_is_shown_and_can_be_settled(tmp_path, text, headings):
    with pytest.raises(InputError, match=r"Its columns of numbers are 1.*measured_columns"):
        read(tmp_path, text)
    check_is_the_beam(read(tmp_path, text, headings=headings))
    for wrong in ("angle", headings.replace("ngle", "ngst")):
        with pytest.raises(InputError, match=r"^measured_columns: "):
            read(tmp_path, text, headings=wrong)


def test_a_bad_cell_is_named_by_its_line(tmp_path):
    text = "Angle,dB\n" + rows("{},{}", np.where(ANGLES == -19, np.nan, beam(3.4))) + "End\n"
    assert read(tmp_path, text).note.endswith("2 rows were set aside: lines 6, 163.")


@pytest.mark.parametrize(
    ("levels", "words"),
    [(PHASE, "another lobe"), (beam(3.4) / 100, "fall by 3 dB"), (beam(6), "6 degrees wide")],
    ids=["phase", "flat", "wide"],
)
def test_a_cut_that_is_not_this_antennas_beam_is_warned_of(tmp_path, levels, words):
    (tmp_path / "m.txt").write_text(rows("{} {}", levels))
    antenna = synthesize(load_design(SAMPLES / "small.toml"))
    found = write_pattern(
        antenna, tmp_path, measured={"long": tmp_path / "m.txt"}, geometrical=True
    )
    assert words in " ".join(found.warnings)


def test_half_planes_are_joined_the_right_way_round_and_the_choice_is_told(tmp_path):
    text = "theta,phi,dB\n" + "".join(
        f"{theta},{phi},{beam(width, side * theta - 1)}\n"
        for phi, side, width in ((0, 1, 3.4), (90, 1, 7), (180, -1, 3.4), (270, -1, 7))
        for theta in ANGLES[80:]
    )
    cut = read(tmp_path, text)
    assert cut.note == (
        "m.txt: of its 2 cuts, one was used (phi = 0, dB), the narrowest at that frequency. "
        "Its beam at 1 degrees was moved to 0."
    )


def test_two_cuts_whose_rows_alternate_are_refused(tmp_path):
    with pytest.raises(InputError, match="sweeps the same angles"):
        read(tmp_path, rows("{0} {1}\n{0} {2}", beam(3.4), beam(3.5)))
