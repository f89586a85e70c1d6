"""The `surfaces` command: samples.csv, and the two bare STEP surfaces."""

import csv

import cadquery as cq
import numpy as np
import pytest
from designs import BARE, contents, preset, vary
from pytest import approx

from ringfocus import CheckError, InputError, write_surfaces
from ringfocus.export.commands.surfaces import verify_samples
from ringfocus.export.solids.checks import verify_surface
from ringfocus.geometry.parts.part import Reflector

SHAPED = preset("ku-900-sealed")


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return write_surfaces(SHAPED, tmp_path_factory.mktemp("surfaces"))


def columns_of(folder):
    with (folder / "samples.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def test_there_is_a_row_for_each_degree_of_theta_and_each_two_of_phi(written):
    columns = columns_of(written.directory)
    assert np.array_equal(np.unique(columns["phi_deg"]), np.arange(0, 360, 2))
    theta = np.unique(columns["theta_deg"])
    assert np.array_equal(theta, np.arange(len(theta))) and len(theta) > 40
    assert len(columns["phi_deg"]) == written.figures["samples"] == 180 * len(theta)


@pytest.mark.parametrize("name", ["main", "sub"])
def test_the_samples_lie_on_step_faces_that_have_no_thickness_hub_or_holes(written, name):
    shape = cq.importers.importStep(str(written.directory / f"{name}.step")).val()
    assert shape.isValid() and not shape.Solids() and len(shape.Faces()) == 4
    assert all(not face.innerWires() for face in shape.Faces())
    surface = getattr(SHAPED, name)
    box = shape.BoundingBox()
    assert (box.xmax, box.ymax) == approx((surface.semi_short, surface.semi_long), abs=0.002)
    columns = columns_of(written.directory)
    points = np.c_[*(columns[f"{name}_{axis}_mm"] for axis in "xyz")][columns["lands_on_dish"] == 1]
    centre = 0, 0, float(getattr(SHAPED, f"{name}_height")(0, 0))
    for point in [*points[:: len(points) // 12], centre]:
        assert shape.distance(cq.Vertex.makeVertex(*point)) < 0.001


def test_the_same_design_gives_the_same_bytes(written, tmp_path):
    assert contents(write_surfaces(SHAPED, tmp_path).directory) == contents(written.directory)


@pytest.mark.parametrize("column", [2, 4, 5, 8, 10, 11, 14])
def test_one_wrong_number_in_the_samples_is_refused(written, tmp_path, column):
    lines = (written.directory / "samples.csv").read_text().splitlines()
    row = next(k for k, line in enumerate(lines) if line.startswith("30,") and line.endswith(",1"))
    cells = lines[row + 5].split(",")
    cells[column] = "0" if column == 14 else f"{float(cells[column]) + 0.001:.9f}"
    lines[row + 5] = ",".join(cells)
    (tmp_path / "samples.csv").write_text("\n".join(lines))
    with pytest.raises(CheckError, match=r"samples\.csv"):
        verify_samples(tmp_path / "samples.csv", SHAPED, len(lines) - 1)


def test_a_surface_two_microns_out_of_place_is_refused(written):
    path = written.directory / "sub.step"
    assert verify_surface(path, Reflector(surface=SHAPED.sub), 0.001) < 0.001
    with pytest.raises(CheckError, match="strays"):
        verify_surface(path, Reflector(surface=SHAPED.sub.scaled(1 + 0.002 / 30)), 0.001)


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ({"theta_step": 0}, "theta_step: use"),
        ({"phi_step": "3 GHz"}, "phi_step"),
        ({"theta_step": 0.01, "phi_step": 0.1}, "limit is 1,000,000"),
    ],
)
def test_bad_steps_are_refused_before_anything_is_written(tmp_path, steps, words):
    with pytest.raises(InputError, match=words):
        write_surfaces(vary(), tmp_path / "out", **steps)
    assert not (tmp_path / "out").exists()


def test_the_command_takes_steps_with_units(ringfocus, tmp_path):
    (tmp_path / "d.toml").write_text(BARE)
    result = ringfocus("surfaces", "d.toml", "--theta-step", "10 deg", "--phi-step", "90")
    assert result.exit_code == 0
    columns = columns_of(tmp_path / "out/surfaces")
    assert len(columns["theta_deg"]) == 5 * 4 and columns["lands_on_dish"].all()
