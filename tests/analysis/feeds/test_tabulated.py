"""Feeds from .cut files. The files are made here, from a closed form, in each of TICRA's bases."""

import numpy as np
import pytest
from designs import vary
from pytest import approx

from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.feeds.horn import design_feed
from ringfocus.analysis.feeds.models import ModelFeed
from ringfocus.analysis.feeds.tabulated import feed_from_cuts
from ringfocus.analysis.pattern.pattern import compute_pattern
from ringfocus.core.far_field import JONES
from ringfocus.export.commands.shared.rf_notes import near_field_warnings, taper_warnings
from ringfocus.formats.fields.ticra import read_cuts
from ringfocus.geometry import InputError
from ringfocus.geometry.parts.layout import lay_out

ANGLES = np.array([0.2, 0.5, 0.7]), np.array([0.4, 2.0, 5.0])


def round_horn(theta, phi, polarisation, powers=(4, 6)):
    """E_theta and E_phi of a horn with E and H planes of cos^4 and cos^6."""
    (x, y), (e, h) = JONES[polarisation], (np.maximum(np.cos(theta), 0) ** n for n in powers)
    return e * (x * np.cos(phi) + y * np.sin(phi)), h * (y * np.cos(phi) - x * np.sin(phi))


def as_ludwig(along, around, phi):
    return along * np.cos(phi) - around * np.sin(phi), along * np.sin(phi) + around * np.cos(phi)


def cut_text(basis=3, planes=(0, 45, 90), first=0, polarisation="x", powers=(4, 6)):
    lines, theta = [], np.arange(first, 181, 1.0)
    for phi in planes:
        along, around = round_horn(np.radians(theta), np.radians(phi), polarisation, powers)
        x, y = as_ludwig(along, around, np.radians(phi))
        a, b = {1: (along, around), 2: ((x + 1j * y) / 2**0.5, (x - 1j * y) / 2**0.5), 3: (x, y)}[
            basis
        ]
        lines += ["Horn 3 at 30 GHz", f"{first:.1f} 1.0 {len(theta)} {phi:.1f} {basis} 1 2"]
        lines += [
            " ".join(f"{v:.9E}" for v in row)
            for row in zip(a.real, a.imag, b.real, b.imag, strict=True)
        ]
    return "\n".join(lines) + "\n"


def load(tmp_path, text, polarisation=None, encoding="utf-8"):
    (tmp_path / "horn.cut").write_bytes(text.encode(encoding))
    return feed_from_cuts(read_cuts(tmp_path / "horn.cut")[0], "horn.cut", polarisation)


def expected(polarisation):
    # The power of cos^n over the half-space is 1 / (2n + 1).
    field = np.transpose(as_ludwig(*round_horn(*ANGLES, polarisation), ANGLES[1]))
    return approx(field * np.sqrt(4 / (1 / 9 + 1 / 13)), abs=1e-4)


@pytest.mark.parametrize("polarisation", JONES)
@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"basis": 1, "first": -180},
        {"basis": 2, "planes": range(0, 360, 30)},
        {"planes": (0, 90)},
    ],
)
def test_every_basis_and_layout_gives_the_same_field(tmp_path, layout, polarisation):
    horn = load(tmp_path, cut_text(polarisation=polarisation, **layout))
    assert horn.polarisation == polarisation
    assert horn.ludwig(*ANGLES) == expected(polarisation)


@pytest.mark.parametrize(("given", "wanted"), [("x", "y"), ("y", "x"), ("y", "lhcp")])
def test_a_linear_horn_is_turned_to_the_designs_polarisation(tmp_path, given, wanted):
    assert load(tmp_path, cut_text(polarisation=given), wanted).ludwig(*ANGLES) == expected(wanted)


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace("\n", "\r\n"), "utf-16"),
        (lambda text: text.replace("E", "D").replace("Horn 3 at 30 GHz", ""), "utf-8-sig"),
        (lambda text: "Trichter für Ka\n\n" + text.replace(".", ",").replace(" ", "\t"), "cp1252"),
    ],
)
def test_files_as_people_save_them(tmp_path, change, encoding):
    assert load(tmp_path, change(cut_text()), None, encoding).ludwig(*ANGLES) == expected("x")


def test_a_horn_file_gives_the_pattern_of_its_model(tmp_path):
    q = 0.6 / -np.log10(np.cos(np.radians(40)))
    horn = load(tmp_path, cut_text(powers=(q, q)))
    ours, model = (
        compute_pattern(AsBuilt(lay_out(vary()), 20), feed, 20).beam
        for feed in (horn, design_feed(vary()))
    )
    assert ours.directivity_dbi == approx(model.directivity_dbi, abs=0.002)
    assert taper_warnings(horn, np.radians(40)) == []
    assert "12 dB down at 4" in taper_warnings(horn, np.radians(15))[0]


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[:5000], r"line \d+: .*cut short"),
        (lambda text: "\n".join(text.split("\n")[:100]), "line 100: .*after 98 of 181"),
        (lambda text: text + cut_text(planes=[0]), "last frequency has 1 of 3"),
        (lambda text: text.replace(" 3 1 2", " 3 3 2"), "line 2: ICUT"),
        (lambda text: text.replace(" 3 1 2", " 7 1 2"), "line 2: ICOMP"),
        (lambda text: text.replace("1.000000000E+00", "NaN", 1), "line 3"),
        (lambda text: "angle,dB\n0,1\n", "not a .cut file"),
    ],
)
def test_a_bad_file_gets_its_line(tmp_path, damage, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, damage(cut_text()))


def test_a_subreflector_in_the_feeds_near_field_gets_a_warning():
    feed = ModelFeed(model="cos", edge=np.radians(10), taper_db=12)
    # cos^q has a directivity of 2 (2q + 1), here 363, which needs a mouth of radius sqrt(363) / k.
    assert "cannot have formed" in near_field_warnings(feed, 2.5)[0]
    assert near_field_warnings(feed, 6) == []
