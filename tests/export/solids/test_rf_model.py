"""The model for a field solver, and the solids of a round antenna."""

import csv
import math

import pytest
from designs import SEALED, vary
from pytest import approx

from ringfocus.export import write_step
from ringfocus.export.solids.occ import load_step


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return write_step(vary(SEALED), tmp_path_factory.mktemp("rf"), rf=True).directory


def test_the_model_has_plain_bodies_and_the_port_that_its_table_names(written):
    bodies = load_step(written / "rf-model.step")
    with (written / "rf-model.csv").open(encoding="utf-8-sig") as stream:
        rows = {row["name"]: row for row in csv.DictReader(stream)}
    assert bodies.keys() == rows.keys() - {"band"}
    assert (rows["cone"]["permittivity"], rows["band"]["lowest_ghz"]) == ("2.53", "14.25")
    [port] = bodies.pop("port").Faces()
    assert port.Area() == approx(math.pi * float(rows["port"]["size_x_mm"]) ** 2 / 4)
    assert port.Center().z == approx(float(rows["port"]["z_mm"]))
    assert port.Center().z == approx(bodies["horn"].BoundingBox().zmin, abs=1e-4)
    for name, body in bodies.items():
        circles = [edge for edge in body.Edges() if edge.geomType() == "CIRCLE"]
        circles = [edge for edge in circles if abs(edge.normal().z) > 0.5]
        assert max(math.hypot(*edge.arcCenter().toTuple()[:2]) for edge in circles) < 1e-6, name


@pytest.mark.parametrize("name", ["main", "sub"])
def test_a_round_reflector_is_a_surface_of_revolution(written, name):
    [solid] = load_step(written / f"{name}.step").values()
    kinds = {face.geomType() for face in solid.Faces()}
    assert "REVOLUTION" in kinds and "BSPLINE" not in kinds
