"""Setting panels: only those that are out of place are shimmed."""

import numpy as np
import pytest
from designs import preset
from pytest import approx
from scipy.spatial.transform import Rotation

from ringfocus import write_inspection
from ringfocus.geometry.parts.layout import lay_out

ANTENNA = preset("ka-600", panels={"stock": "300x300x120"}, support=None)
PLAN = lay_out(ANTENNA).construction.panels


def scan(rises, noise=0.01, count=2000):
    """Points over the dish, with some panels raised by so many mm."""
    random = np.random.default_rng(len(rises))
    fraction, turn = np.sqrt(random.uniform(0.03, 0.97, count)), random.uniform(0, 2 * np.pi, count)
    face = ANTENNA.main.at(210 * fraction * np.cos(turn), 300 * fraction * np.sin(turn))
    points = face.point + random.normal(0, noise, (count, 1)) * face.normal
    for panel in PLAN.panels:
        points[panel.sector.outside(points) < 0, 2] += rises.get(panel.name, 0)
    return points


def inspected(tmp_path, points, digits=4):
    np.savetxt(tmp_path / "scan.xyz", points, fmt=f"%.{digits}f")
    return write_inspection(ANTENNA, tmp_path / "scan.xyz", tmp_path)


@pytest.mark.parametrize(
    "rises",
    [
        {},
        {"panel-a1": 0.3},
        {"panel-a3": -0.06},
        {"panel-a1": 0.3, "panel-a3": 0.3},
        {"panel-a1": 0.3, "panel-a2": -0.5},
        {"panel-a1": 0.2, "panel-a2": 0.2, "panel-a4": 0.2},
    ],
    ids=str,
)
@pytest.mark.parametrize(
    ("turn", "shift"),
    [((0, 0, 0), 0), ((0.3, -0.2, 0), 900), ((0.1, 0, 2), 1)],
    ids=["in place", "shifted", "turned"],
)
def test_only_the_panels_that_are_out_of_place_move(tmp_path, rises, turn, shift):
    points = Rotation.from_rotvec(turn, degrees=True).apply(scan(rises)) + shift
    figures = inspected(tmp_path, points).figures
    assert len(figures["panel_moves"]) == 4
    for name, move in figures["panel_moves"].items():
        for bolt in move["bolts"]:
            assert bolt["move_mm"] == approx(-rises.get(name, 0), abs=0.02), name
    # The verdict's fit may tilt by as much as the steps do, over the dish's width.
    tilt = np.degrees(np.ptp([0, *rises.values()]) / 210)
    assert figures["fit_turn_deg"] == approx(np.linalg.norm(turn), abs=0.05 + tilt)


def test_points_that_are_the_nominals_are_warned_of(tmp_path):
    for noise, digits, is_warned in ((0, 2, True), (0, 6, True), (0.002, 3, False)):
        warnings = inspected(tmp_path, scan({}, noise), digits).warnings
        assert ("equal the nominal" in " ".join(warnings)) == is_warned


def test_a_fit_that_turns_the_dish_far_is_warned_of(tmp_path):
    x, y, z = scan({}).T
    assert "rotated the points by 90 degrees" in " ".join(
        inspected(tmp_path, np.c_[y, x, z]).warnings
    )
    assert inspected(tmp_path, np.c_[x, y, z]).warnings == ()
