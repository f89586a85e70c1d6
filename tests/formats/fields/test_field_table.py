"""A feed in a table, in each basis and each way of going wrong, against its closed form."""

import re

import numpy as np
import pytest
from designs import SAMPLES
from pytest import approx

import ringfocus
from ringfocus import InputError
from ringfocus.export.commands.shared.request import read_request

SMALL = ringfocus.synthesize(ringfocus.load_design(SAMPLES / "small.toml"))
WAVELENGTH = 299.792458 / 20
PHI, THETA = (it.ravel() for it in np.meshgrid(range(0, 360, 30), range(0, 91, 2), indexing="ij"))
COS, SIN = np.cos(np.radians(PHI)), np.sin(np.radians(PHI))
BEAM = np.exp(-2.8 * np.radians(THETA) ** 2)
# IEEE's hands, for a wave along +z with time as exp(+jwt).
RIGHT, LEFT = np.array([1, -1j]) / 2**0.5, np.array([1, 1j]) / 2**0.5
ANGLES = np.array([0.0, 0.3, 0.6]), np.array([0.0, 1.0, 4.0])


def spherical(jones, size=BEAM):
    x, y = jones
    return size * (x * COS + y * SIN), size * (y * COS - x * SIN)


def parts(*components):
    return [part for component in components for part in (np.real(component), np.imag(component))]


def polar(*components):
    return [
        part
        for component in components
        for part in (in_db(component), np.angle(component, deg=True))
    ]


def hands(first, second):
    return (first + 1j * second) / 2**0.5, (first - 1j * second) / 2**0.5


def in_db(field):
    return 20 * np.log10(np.abs(field) + 1e-9)


def table(head, columns):
    rows = zip(THETA, PHI, *columns, strict=True)
    return f"Theta,Phi,{head}\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def request_for(tmp_path, text, **options):
    (tmp_path / "horn.csv").write_text(text)
    return read_request(SMALL, tmp_path / "horn.csv", **options)


def check_is_the_beam(request, jones):
    field = request.feeds[0].ludwig(*ANGLES)
    wanted = np.exp(-2.8 * ANGLES[0] ** 2)[:, None] * jones
    assert field / (field[0] @ np.conj(jones)) == approx(wanted, abs=2e-3)


VOLTS = "re(rETheta) [V],im(rETheta) [V],re(rEPhi) [V],im(rEPhi) [V]"
HANDS = "Abs(Right)[dBi],Phase(Right)[deg.],Abs(Left)[dBi],Phase(Left)[deg.]"
X, Y = np.eye(2)
READABLE = {
    "volts": (VOLTS, parts(*spherical(Y)), Y),
    "millivolts": (
        VOLTS.replace("[V]", "[mV]", 1),
        np.array(parts(*spherical(RIGHT))) * [[1e3], [1], [1], [1]],
        RIGHT,
    ),
    "right, on theta and phi": (HANDS, polar(*hands(*spherical(RIGHT))), RIGHT),
    "left, on theta and phi": (HANDS, polar(*hands(*spherical(LEFT))), LEFT),
    "linear, in hands on theta and phi": (HANDS, polar(*hands(*spherical(X))), X),
    "right, on x and y": (HANDS, polar(BEAM, 0 * BEAM), RIGHT),
    "left, on x and y": (HANDS, polar(0 * BEAM, BEAM), LEFT),
    "ludwig": ("dB(L3X),ang_deg(L3X),dB(L3Y),ang_deg(L3Y)", polar(0 * BEAM, BEAM), Y),
    "co-polar": ("Cross dB,Cross phase,Copol dB,Copol phase", polar(0 * BEAM, BEAM), Y),
    "powers as CST has them": (
        "Abs(Dir.)[ ],Abs(Theta)[ ],Phase(Theta)[rad],Abs(Phi)[ ],Phase(Phi)[rad]",
        [BEAM**2, *(f(it) for it in spherical(X) for f in (lambda it: it**2, np.angle))],
        X,
    ),
    "two gains, the weaker first": (
        "dB(GainLHCP),dB(GainRHCP)",
        [in_db(BEAM * THETA / 900), in_db(BEAM)],
        RIGHT,
    ),
    "two gains, left": ("dB(GainLHCP),dB(GainRHCP)", [in_db(BEAM), in_db(BEAM / 30)], LEFT),
    "gains on theta and phi": ("dB(GainTheta),dB(GainPhi)", [*map(in_db, spherical(X))], X),
    "a total, and the weaker hand": (
        "dB(GainLHCP),dB(GainTotal)",
        [in_db(BEAM / 30), in_db(BEAM)],
        X,
    ),
    "a gain as a ratio": ("Axial ratio [dB],GainTotal []", [THETA, 20 * BEAM**2], X),
    "a field with no unit": ("Amplitude", [BEAM], X),
    "two gains that are alike": ("Gain (dB),Realized gain (dB)", [in_db(BEAM), in_db(BEAM) - 1], X),
    "one component and its phase": ("Co (dB),Co phase", polar(1j * BEAM), X),
    "a level with no unit": ("Amplitude", [in_db(BEAM)], X),
}


@pytest.mark.parametrize("name", READABLE)
def test_each_basis_gives_the_same_horn_with_no_warning(tmp_path, name):
    head, columns, jones = READABLE[name]
    request = request_for(tmp_path, table(head, columns))
    check_is_the_beam(request, jones)
    assert request.on_files.warnings == []


@pytest.mark.parametrize(("slant", "axis"), [(45, X), (-20, X), (60, Y), (110, Y), (3, X)])
def test_a_slanted_horn_is_turned_and_that_is_said(tmp_path, slant, axis):
    """Its beam is narrower along its field, so that turning the field alone would not do."""

    def size(theta, phi):
        return np.exp(-(2.8 + 0.3 * np.cos(2 * phi)) * theta**2)

    jones = np.cos(np.radians(slant)), np.sin(np.radians(slant))
    field = spherical(jones, size(np.radians(THETA), np.radians(PHI - slant)))
    request = request_for(tmp_path, table(VOLTS, parts(*field)))
    found = request.feeds[0].ludwig(*ANGLES)
    wanted = size(ANGLES[0], ANGLES[1] - axis[1] * np.pi / 2)[:, None] * axis
    assert found / (found[0] @ axis) == approx(wanted, abs=2e-3)
    turn = abs(slant - 90 * axis[1])
    assert f"slanted {turn:.0f} degrees" in request.on_files.warnings[0]


@pytest.mark.parametrize(
    ("centre", "words"),
    [
        ((0, 0, 60), "60 mm in front of the file's origin at 20 GHz"),
        ((0, 0, -4), "4 mm behind"),
        ((2, -3, 0), "x = 2, y = -3 mm"),
    ],
)
def test_a_horn_off_its_phase_centre_is_warned_of_and_can_be_centred(tmp_path, centre, words):
    sin = np.sin(np.radians(THETA))
    ways = np.c_[sin * COS, sin * SIN, np.cos(np.radians(THETA))]
    field = spherical(X, BEAM * np.exp(2j * np.pi * ways @ centre / WAVELENGTH))
    text = table(VOLTS, parts(*field))
    (warning,) = request_for(tmp_path, text).on_files.warnings
    assert words in warning and "centre_feed=True" in warning
    centred = request_for(tmp_path, text, centre_feed=True)
    check_is_the_beam(centred, X)
    assert centred.on_files.warnings == [] and words in centred.remarks.notes[-1]
    found = ringfocus.predict(SMALL, feed=tmp_path / "horn.csv", geometrical=True)
    assert "apex" not in " ".join(found.warnings)


def test_a_weak_co_polar_component_is_put_right_or_named(tmp_path):
    swapped = table("Cross dB,Cross phase,Copol dB,Copol phase", polar(BEAM, BEAM / 50))
    assert "cross-polar is the stronger" in " ".join(request_for(tmp_path, swapped).remarks.notes)
    elliptic = table(VOLTS, parts(*spherical([1, 0.3j])))
    assert "8% of its power" in request_for(tmp_path, elliptic).on_files.warnings[0]


@pytest.mark.parametrize(
    ("head", "columns", "headings"),
    [
        ("Foo", [in_db(BEAM)], "theta,phi,dB"),
        ("Level", [BEAM], "theta,phi,field"),
        ("dB(GainLHCP)", [in_db(BEAM) - 20], "theta,phi,dB"),
        ("Gain", [in_db(BEAM) / 5 + 13], None),
        ("Gain A (dB),Gain B (dB)", [in_db(BEAM) / 2, in_db(BEAM)], "theta,phi,-,dB"),
        ("a,b,c,d", parts(*spherical(X)), f"theta,phi,{VOLTS}"),
        (f"{VOLTS},{VOLTS}", 2 * parts(*spherical(X)), f"theta,phi,-,-,-,-,{VOLTS}"),
    ],
    ids=lambda it: it if isinstance(it, str) else "",
)
def test_what_is_not_understood_is_shown_and_can_be_settled(tmp_path, head, columns, headings):
    with pytest.raises(InputError, match=r"are 1 \(Theta\), 2 \(Phi\), 3.*feed_columns"):
        request_for(tmp_path, table(head, columns))
    if headings:
        check_is_the_beam(request_for(tmp_path, table(head, columns), feed_columns=headings), X)


def test_cuts_that_disagree_on_the_axis_are_refused(tmp_path):
    other_time = np.conj(hands(*spherical(RIGHT)))
    with pytest.raises(InputError, match="disagree on the axis"):
        request_for(tmp_path, table(HANDS, polar(*other_time)))


@pytest.mark.parametrize("name", ["horn.ffs", "horn.ffd", "horn.ffe", "horn.grd", "horn-cst.txt"])
@pytest.mark.parametrize("cell", ["#REF!", "nan"])
def test_a_bad_cell_is_named_by_its_line(tmp_path, name, cell):
    lines = (SAMPLES / name).read_text().split("\n")
    lines[99] = re.sub(r"^(\s*\S+\s+\S+\s+)\S+", rf"\g<1>{cell}", lines[99])
    (tmp_path / name).write_text("\n".join(lines))
    with pytest.raises(InputError, match=r"line 100\b"):
        read_request(SMALL, tmp_path / name)


def test_the_phase_of_a_lone_component_is_kept(tmp_path):
    ahead = np.exp(2j * np.pi * np.cos(np.radians(THETA)))
    request = request_for(tmp_path, table("Co (dB),Co phase", polar(ahead * BEAM)))
    assert "15 mm in front" in request.on_files.warnings[0]


def test_cuts_that_drift_a_little_on_the_axis_are_read_as_they_are(tmp_path):
    drift = np.exp(0.1j * COS)
    request = request_for(tmp_path, table(VOLTS, parts(*spherical(X, drift * BEAM))))
    assert "turn with phi" not in " ".join(request.remarks.notes)
