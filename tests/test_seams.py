"""The seams that let a new face or part in without a change to the code that uses them."""

import ast
import re
from collections import Counter
from dataclasses import dataclass, replace

import cadquery as cq
import ezdxf
import numpy as np
import pytest
import trimesh
from designs import sources, vary
from pypdf import PdfReader
from pytest import approx
from scipy.spatial.transform import Rotation

from ringfocus.analysis.pattern.rays import ray_figures
from ringfocus.core.vectors import unit, xyz
from ringfocus.export import write_inspection, write_stl
from ringfocus.export.meshes.build import reference_mesh
from ringfocus.export.shop.package import drawn_part, save_drawing
from ringfocus.export.solids.assembly import save_part_step
from ringfocus.export.specification import specify
from ringfocus.geometry.parts.layout import lay_out, parts_of
from ringfocus.geometry.sampling import trace
from ringfocus.geometry.surface import Creases, SurfacePoints


@dataclass(frozen=True)
class Paraboloid:
    """A face that shares no code with the paper's."""

    focal_length: float
    vertex: float
    semi_short: float
    semi_long: float
    facing = 1.0
    creases = Creases()

    def height(self, x, y):
        return self.vertex + (x * x + y * y) / (4 * self.focal_length)

    def at(self, x, y):
        normal = xyz(-x, -y, 2 * self.focal_length)
        return SurfacePoints(xyz(x, y, self.height(x, y)), unit(normal))

    def rim_radius(self, azimuth):
        return 1 / np.hypot(np.cos(azimuth) / self.semi_short, np.sin(azimuth) / self.semi_long)

    def scaled(self, factor):
        sizes = self.focal_length, self.vertex, self.semi_short, self.semi_long
        return Paraboloid(*(factor * size for size in sizes))


DISH = Paraboloid(120, -70, 105, 150)
ANTENNA = replace(vary(), main=DISH)
X, Y = np.array([[40.0, 0, -70, 20], [30, 140, 90, -110]])


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """The dish under another name, which must make no difference."""
    folder, layout = tmp_path_factory.mktemp("paraboloid"), lay_out(ANTENNA)
    part = replace(parts_of(layout, 0.001)[0], name="strut-9")
    solid = save_part_step(part, folder / "strut-9.step", "Paraboloid", 0.001).read_back
    save_drawing(drawn_part(solid, part, reference_mesh(part)), specify(layout), folder)
    return folder


def test_a_paraboloid_becomes_a_solid(drawn):
    shell = cq.importers.importStep(str(drawn / "strut-9.step")).shells().val()
    points = xyz(X, Y, DISH.height(X, Y))
    assert max(shell.distance(cq.Vertex.makeVertex(*point)) for point in points) < 0.001


def test_a_paraboloid_is_drawn_as_a_dish_with_no_ridge(drawn):
    text = PdfReader(drawn / "strut-9.pdf").pages[0].extract_text()
    assert "Main reflector" in text and "Wall 2 mm" in text and "ridge" not in text
    sizes = [
        it.get_measurement() for it in ezdxf.readfile(drawn / "strut-9.dxf").query("DIMENSION")
    ]
    depth = DISH.height(0, 150) - lay_out(ANTENNA).dish.seat
    for wanted in (300, 210, depth):
        assert np.abs(np.array(sizes) - wanted).min() < 0.002


def test_a_paraboloid_becomes_a_mesh_to_scale(tmp_path):
    write_stl(ANTENNA, tmp_path, scale=2, tolerance=0.02)
    mesh = trimesh.load(tmp_path / "main.stl")
    x, y, z = mesh.triangles_center.T / 2
    is_face = (mesh.face_normals[:, 2] > 0.5) & (np.hypot(x, y) > 30)
    assert mesh.is_watertight and is_face.sum() > 1000
    assert 2 * np.abs(z - DISH.height(x, y))[is_face].max() < 0.025


def test_a_paraboloid_is_inspected(tmp_path):
    random = np.random.default_rng(0)
    fraction, turn = np.sqrt(random.uniform(0, 0.95, 3000)), random.uniform(0, 2 * np.pi, 3000)
    face, noise = DISH.at(105 * fraction * np.cos(turn), 150 * fraction * np.sin(turn)), 0.02
    points = face.point + random.normal(0, noise, (3000, 1)) * face.normal
    np.savetxt(tmp_path / "scan.xyz", Rotation.random(random_state=1).apply(points) + 500)
    figures = write_inspection(ANTENNA, tmp_path / "scan.xyz", tmp_path).figures
    assert figures["passed"] and figures["rms_normal_mm"] == approx(noise, rel=0.05)
    assert not write_inspection(vary(), tmp_path / "scan.xyz", tmp_path).figures["passed"]


def test_nothing_outside_geometry_reads_the_closed_form():
    def reads(text):
        found = {node.attr for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Attribute)}
        return found & {"equations", "a0", "C"}

    assert reads("antenna.equations.C") == {"equations", "C"}
    readers = [name for name, text in sources().items() if reads(text)]
    assert readers and [name for name in readers if not re.match(r"geometry/\w+\.py", name)] == []


def test_a_paraboloid_has_no_ridge_to_lose_power_at():
    assert ray_figures(vary(), feed_diameter=None).ridge_power_share > 0.01
    figures = ray_figures(ANTENNA, feed_diameter=None)
    assert figures.ridge_power_share == 0 and figures.ridge_length_mm == 0


def test_rays_land_on_the_paraboloid():
    rays = trace(ANTENNA, np.radians([[5], [20], [35]]), np.radians([0, 40, 90]))
    x, y, z = np.moveaxis(rays.main_point, -1, 0)
    assert z == approx(DISH.height(x, y), abs=1e-6)


def test_no_two_classes_share_a_name():
    text = "".join(sources().values())
    names = Counter(re.findall(r"^class (\w+)", text, re.MULTILINE))
    assert len(names) > 200 and [name for name, count in names.items() if count > 1] == []
