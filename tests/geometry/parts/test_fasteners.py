"""Screws and pins, against the standards' own figures."""

import numpy as np
import pytest

from ringfocus.core.vectors import Z_AXIS
from ringfocus.geometry.parts import fasteners, standards
from ringfocus.geometry.parts.fasteners import Placement, washer_for
from ringfocus.geometry.parts.standards import screw

# Thread, pitch (ISO 261), medium clearance hole (ISO 273), washer (ISO 7089), and the shortest and
# longest socket screw (ISO 4762).
SCREWS = """
1.6 0.35 1.8 0.3 2.5 16; 2 0.4 2.4 0.3 3 20; 2.5 0.45 2.9 0.5 4 25; 3 0.5 3.4 0.5 5 30;
4 0.7 4.5 0.8 6 40; 5 0.8 5.5 1 8 50; 6 1 6.6 1.6 10 60; 8 1.25 9 1.6 12 80; 10 1.5 11 2 16 100;
12 1.75 13.5 2.5 20 120; 14 2 15.5 2.5 25 140; 16 2 17.5 3 25 160; 20 2.5 22 3 30 200;
24 3 26 4 40 200; 30 3.5 33 4 45 200; 36 4 39 5 55 200; 42 4.5 45 8 60 300; 48 5 52 8 100 300;
56 5.5 62 10 110 300; 64 6 70 10 120 300
"""
# Thread, and the shortest and longest set screw (ISO 4026).
SET_SCREWS = """
1.6 2.5 8; 2 3 10; 2.5 3 12; 3 3 16; 4 4 20; 5 5 25; 6 6 30; 8 8 40; 10 10 50; 12 16 60; 16 20 60;
20 20 60; 24 25 60
"""
# Diameter, and the shortest and longest pin (ISO 8734, and outside it ISO 2338).
PINS = """
0.6 2 6; 0.8 2 8; 1 3 10; 1.5 4 16; 2 5 20; 2.5 6 24; 3 8 30; 4 10 40; 5 12 50; 6 14 60; 8 18 80;
10 22 100; 12 26 100; 16 40 100; 20 50 100; 25 50 200; 30 60 200; 40 80 200; 50 95 200
"""


HERE = [Placement(point=np.zeros(3), inward=Z_AXIS)]


def socket_screws(bolt, grip, max_engagement):
    return fasteners.socket_screws(
        "x", bolt, HERE, grip=grip, max_engagement=max_engagement, keys=()
    )


def set_screws(bolt, flush, protrusion=0):
    return fasteners.set_screws("x", bolt, HERE, flush=flush, keys=(), protrusion=protrusion)


def pins(diameter, longest):
    return fasteners.pins("Dowel", "x", diameter, HERE, longest=longest, keys=())


def rows(text):
    return [tuple(map(float, row.split())) for row in text.split(";")]


@pytest.mark.parametrize(("size", "pitch", "clear", "washer", "shortest", "longest"), rows(SCREWS))
def test_a_screw_its_holes_and_its_lengths(size, pitch, clear, washer, shortest, longest):
    bolt = screw(size)
    assert (bolt.pitch, bolt.clearance_hole) == (pitch, clear)
    assert washer_for(size, hole=clear, max_radius=np.inf).thickness == washer
    assert bolt.tap_hole == pytest.approx(size - pitch)
    assert bolt.radial_clearance == pytest.approx((clear - size) / 2)
    assert bolt.thread == f"M{size:g} x {pitch:g} - 6H"

    def sold(length):
        found, its_washer = socket_screws(bolt, grip=0, max_engagement=length - washer)
        assert its_washer.is_standard
        return found.size if found.is_standard else None

    assert sold(shortest) == f"M{size:g} x {shortest:g} mm" and sold(shortest - 0.1) is None
    assert sold(1000) == f"M{size:g} x {longest:g} mm"


def test_a_screw_that_would_barely_bite_is_made_to_length():
    assert socket_screws(screw(6), grip=54, max_engagement=12)[0].size == "M6 x 60 mm"
    assert socket_screws(screw(6), grip=55, max_engagement=12)[0].size == "M6, made to 68.6 mm"
    assert not any(it.is_standard for it in socket_screws(screw(1.2), 2, 2))


@pytest.mark.parametrize(("size", "shortest", "longest"), rows(SET_SCREWS))
def test_set_screws(size, shortest, longest):
    for least, length in ((0.5, shortest), (longest, longest)):
        found = set_screws(screw(size), least)
        assert (found.size, found.is_standard) == (f"M{size:g} x {length:g} mm", True)
    sunk = set_screws(screw(size), 99, protrusion=longest - 0.71 * size)
    assert sunk.size.endswith(f"x {longest:g} mm")
    loose = set_screws(screw(size), 99, protrusion=longest - 0.69 * size)
    assert loose.size.endswith("made to 99 mm") and not loose.is_standard


@pytest.mark.parametrize("size", [1.2, 14, 30])
def test_a_thread_that_has_no_set_screw(size):
    found = set_screws(screw(size), flush=20)
    assert (found.size, found.is_standard) == (f"M{size:g}, made to 20 mm", False)


@pytest.mark.parametrize(("diameter", "shortest", "longest"), rows(PINS))
def test_pins(diameter, shortest, longest):
    assert pins(diameter, shortest).size == f"{diameter:g} m6 x {shortest:g} mm"
    assert pins(diameter, shortest).is_standard
    assert pins(diameter, 1000).size == f"{diameter:g} m6 x {longest:g} mm"
    too_short = pins(diameter, shortest - 1)
    assert "cut to" in too_short.size and not too_short.is_standard
    assert ("ISO 8734" in too_short.description) == (1 <= diameter <= 20)


def test_pins_that_are_not_sold():
    assert pins(7, 30).size == "8 m6 x 30 mm, ground to 7"
    turned = pins(60, 500)
    assert (turned.size, turned.is_standard) == ("60 m6 x 240 mm, turned from bar", False)


def test_the_largest_that_fits():
    assert [standards.common_screw(it).size for it in (1.1, 1.2, 5.9, 15)] == [1, 1.6, 5, 12]
    assert [standards.screw_within(it).size for it in (0.7, 1.3, 15)] == [0.6, 1.2, 14]
    assert [standards.pin_within(it) for it in (0.55, 7, 15)] == [0.5, 6, 12]
    assert [standards.preferred_size(it) for it in (0.29, 1.6, 7.9, 120)] == [0.25, 1.5, 6, 120]
    assert (screw(0.6).name, screw(0.6).thread, screw(0.6).tap_hole) == ("0.6 mm", "", 0.6)
