import csv
import math

import numpy as np
import pytest
from designs import REFERENCE, preset, proportioned, reference, vary
from graspfile.cut import GraspCut
from one_bounce import elements_of
from pytest import approx
from scipy.special import j1

from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.feeds.horn import design_feed
from ringfocus.analysis.feeds.models import ModelFeed
from ringfocus.analysis.fields.currents import Currents, Elements, dish_elements, sub_elements
from ringfocus.analysis.kernels import magnetic_field
from ringfocus.analysis.pattern import pattern as patterns
from ringfocus.analysis.pattern.beam import beamwidth, first_sidelobe
from ringfocus.analysis.pattern.rays import cut_paraboloid
from ringfocus.analysis.physical_optics.aperture import aperture_of, efficiency_budget
from ringfocus.analysis.physical_optics.reflectors import feed_currents, solve_physical_optics
from ringfocus.core.far_field import decibels
from ringfocus.core.vectors import QUADRANTS, midpoints, spherical_basis, xyz
from ringfocus.export import write_grasp, write_pattern, write_report
from ringfocus.export.plots.page import verify_page
from ringfocus.export.ticra import verify_cuts, verify_grid
from ringfocus.formats.fields.ticra import read_cuts
from ringfocus.geometry import CheckError, InputError
from ringfocus.geometry.parts.layout import lay_out


def disc(radius):
    """Points and areas over one quadrant."""
    r, turn = np.meshgrid(midpoints(0, radius, 200), midpoints(0, np.pi / 2, 60))
    return (
        (r * np.cos(turn)).ravel(),
        (r * np.sin(turn)).ravel(),
        r.ravel() * radius / 200 * np.pi / 120,
    )


def level(currents, theta, phi):
    return decibels(
        np.linalg.norm(currents.far_field(spherical_basis(theta, phi + 0 * theta)[0]), axis=1)
    )


def test_a_uniform_disc_gives_the_airy_pattern():
    x, y, area = disc(10)
    currents = Currents(
        Elements(xyz(x, y, 0), xyz(0, 0, area), QUADRANTS), {1: xyz(2 * area, 0, 0) + 0j}
    )
    theta = np.linspace(-0.2, 0.2, 800)
    found, u = level(currents, theta, np.pi / 2), 20 * np.pi * np.sin(theta)
    assert 10 ** (found / 20) == approx(np.pi * 100 * np.abs(2 * j1(u) / u), abs=0.02)
    assert first_sidelobe(found) == approx(-17.57, abs=0.02)
    assert beamwidth(theta, found) == approx(1.029 / 20, rel=1e-3)


def test_a_paraboloid_has_the_textbook_efficiency():
    # Silver's closed form for a feed of power cos^2, which peaks at 0.83 near 66 degrees.
    half, (x, y, area) = np.radians(33), disc(15)
    textbook = 24 * (np.sin(half) ** 2 + np.log(np.cos(half))) ** 2 / np.tan(half) ** 2
    focus = 7.5 / np.tan(half)
    points = xyz(x, y, focus - (x * x + y * y) / (4 * focus))
    normals = -xyz(x / 2 / focus, y / 2 / focus, 1)
    feed = ModelFeed(model="cos", edge=np.pi / 3, taper_db=20 * math.log10(2))
    peak = level(
        feed_currents(feed, Elements(points, normals * area[:, None], QUADRANTS)),
        np.array([np.pi]),
        0,
    )
    assert 10 ** (peak[0] / 10) / (30 * np.pi) ** 2 == approx(textbook, rel=1e-3)
    rival = cut_paraboloid(proportioned(1000, 1, 0.1, focus / 30, 30))
    assert rival.clear_efficiency == approx(textbook, abs=0.002)


@pytest.mark.parametrize(
    "name", [name for name in REFERENCE if "main_only_physical_optics" in REFERENCE[name]]
)
def test_reference_patterns_of_the_dish_alone(name):
    known = REFERENCE[name]["main_only_physical_optics"]
    antenna = reference(name, feed={"edge_taper": known["edge_taper_db"]})
    length = 299.792458 / known["frequency_ghz"]
    feed, theta = design_feed(antenna), np.linspace(-8, 8, 1601)
    dish = dish_elements(
        antenna, length, 1, lambda turn: 0 * turn + known["no_current_inside_radius"]
    )
    currents = feed_currents(feed, sub_elements(antenna, length, 1, feed.detail)).induce(dish)
    for plane, phi in (("short_axis", 0), ("long_axis", np.pi / 2)):
        found = level(currents, np.radians(theta), phi)
        assert found.max() == approx(known["directivity_dbi"], abs=0.005)
        assert beamwidth(theta, found) == approx(known["beamwidth_deg"][plane], rel=5e-4)
        assert first_sidelobe(found) == approx(known["first_sidelobe_db"][plane], abs=0.02)


def test_the_compiled_loop_agrees_with_plain_numpy():
    random = np.random.default_rng(0)
    points, targets = random.normal(0, 3, (300, 3)), random.normal(0, 100, (50, 3))
    currents = random.normal(size=(300, 3)) + 1j * random.normal(size=(300, 3))
    way = targets[:, None] - points
    r = np.linalg.norm(way, axis=2, keepdims=True)
    exact = np.sum(
        np.cross(currents, way)
        * (2j * np.pi + 1 / r)
        * np.exp(-2j * np.pi * r)
        / (4 * np.pi * r**2),
        axis=1,
    )
    assert (
        np.abs(magnetic_field(points, currents, targets) - exact).max() < 3e-4 * np.abs(exact).max()
    )


@pytest.mark.parametrize("polarisation", ["y", "rhcp"])
def test_symmetry_changes_nothing(polarisation):
    feed = ModelFeed(model="gaussian", edge=0.7, taper_db=12, polarisation=polarisation)
    angles = (np.array([0, 0.05, -1, 2]), np.array([0, 1, 2, 4.0]))
    sub, dish = elements_of(vary(), feed, 15, 1)
    whole = solve_physical_optics(feed, sub.whole(), dish.whole()).far_field(*angles)
    assert solve_physical_optics(feed, sub, dish).far_field(*angles) == approx(whole, abs=2e-3)


def test_the_whole_field_carries_the_feeds_power():
    # Physical optics conserves power as parts grow: here the subreflector is 12 wavelengths long.
    feed, angles = design_feed(vary()), (midpoints(0, np.pi, 800), midpoints(0, np.pi / 2, 48))
    theta, phi = (grid.ravel() for grid in np.meshgrid(*angles))
    field = solve_physical_optics(feed, *elements_of(vary(), feed, 5, 1)).far_field(theta, phi)
    power = np.mean(np.sum(np.abs(field) ** 2, axis=1) * np.sin(theta)) * np.pi / 2
    assert power == approx(1, abs=0.03)


@pytest.fixture(scope="module")
def band(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pattern")
    (folder / "$m$.csv").write_text(
        "Range 2\nAngle;dB\n" + "".join(f"{k},5;{-k * k}\n" for k in range(-5, 6))
    )
    antenna = preset("ka-600", feed={"polarisation": "RHCP"})
    return write_pattern(antenna, folder, frequency="28:32", measured={"long": folder / "$m$.csv"})


def test_figures_and_budget(band):
    figures, budget = band.figures, band.figures["budget"]
    assert figures["frequency_ghz"] == 30 and figures["convergence_db"] < 0.05
    without_struts = figures["directivity_dbi"] - 10 * math.log10(budget["strut_efficiency"])
    assert without_struts == approx(42.398, abs=0.3)
    assert figures["beamwidth_deg"] == approx({"long_axis": 0.9597, "short_axis": 1.5641}, rel=0.02)
    assert figures["cross_polar_db"] < -20
    q = 0.6 / -math.log10(math.cos(math.radians(40)))
    assert budget["spillover_efficiency"] == approx(
        1 - math.cos(math.radians(40)) ** (2 * q + 1), abs=1e-4
    )
    assert budget["fold_efficiency"] == approx(1 - 0.038, abs=0.001)
    assert budget["support_efficiency"] < 1 and budget["surface_error_efficiency"] == approx(
        10 ** (-2 * 68.581 * (0.085 / 9.99308) ** 2), abs=1e-4
    )
    assert [it["frequency_ghz"] for it in figures["band"]] == [28, 30, 32]


def test_the_rays_budget_is_what_the_solver_tends_to_as_the_wavelength_shrinks():
    # Diffraction is the remainder, so only its vanishing shows that the other factors are right.
    # It comes from the edges, and falls as the root of the wavelength.
    antenna = preset("round-600")
    feed = design_feed(antenna)
    rays = efficiency_budget(antenna, feed, aperture_of(antenna, feed)).efficiency

    def solved(wavelength):
        peak = solve_physical_optics(feed, *elements_of(antenna, feed, wavelength, 0.8)).level_db(
            0, 0
        )
        return 10 ** (peak / 10) / (np.pi * 600 / wavelength) ** 2

    lengths = np.array([6.0, 3, 1.5])
    assert np.polyfit(np.sqrt(lengths), [*map(solved, lengths)], 1)[1] == approx(rays, abs=0.015)


def test_cut_file_opens_in_graspfile_and_agrees_with_the_csv(band):
    cuts = GraspCut()
    with (band.directory / "pattern.cut").open() as stream:
        cuts.read(stream)
    assert [[cut.constant for cut in it.cuts] for it in cuts.cut_sets] == [[0, 45, 90]] * 3
    right, left = np.abs(cuts.cut_sets[1].cuts[2].data).max(axis=0)
    assert (
        20 * np.log10(right) == approx(band.figures["directivity_dbi"], abs=1e-3)
        and left < right / 10
    )
    with (band.directory / "pattern.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["frequency_ghz"] == "30.0"]
    assert max(float(row["long_axis_co_dbi"]) for row in rows) == approx(
        20 * np.log10(right), abs=2e-3
    )


def test_a_damaged_cut_file_is_refused(band, tmp_path):
    path = band.directory / "pattern.cut"
    (tmp_path / "p.cut").write_text(path.read_text().replace("E+02", "E+01", 9))
    with pytest.raises(CheckError):
        verify_cuts(tmp_path / "p.cut", read_cuts(path))


def test_a_solution_that_does_not_settle_is_refused(monkeypatch):
    monkeypatch.setattr(patterns, "CONVERGENCE_DB", 1e-12)
    with pytest.raises(CheckError, match="did not settle"):
        patterns.compute_pattern(AsBuilt(lay_out(vary()), 10), design_feed(vary()), 10)


def test_too_large_an_antenna_is_refused_and_estimated(tmp_path):
    with pytest.raises(InputError, match="geometrical=True"):
        write_pattern(preset("ka-2400"), tmp_path, frequency=300)
    figures = write_pattern(preset("ka-2400"), tmp_path, frequency=300, geometrical=True).figures
    assert figures["aperture_efficiency"] == approx(figures["geometrical_efficiency"], rel=1e-3)
    assert 0.023 < figures["beamwidth_deg"]["long_axis"] < 0.026


@pytest.mark.parametrize("frequency", [None, "0", "31:30", "1:2:99", "1:2:x"])
def test_a_missing_or_bad_frequency_is_named(tmp_path, frequency):
    with pytest.raises(InputError, match="frequency: "):
        write_pattern(vary(frequency=None), tmp_path, frequency=frequency)


def test_grasp_grid_runs_y_fastest_and_a_damaged_one_is_refused(tmp_path):
    antenna = vary()
    write_grasp(antenna, tmp_path)
    title, corners, counts, *values = (tmp_path / "main.sfc").read_text().splitlines()
    (xs, ys, xe, ye), (nx, ny) = map(float, corners.split()), map(int, counts.split())
    x, y = np.linspace(xs, xe, nx)[60], np.linspace(ys, ye, ny)[130]
    assert float(values[60 * ny + 130]) == approx(antenna.main_height(x, y), abs=1e-6)
    rim = np.loadtxt(tmp_path / "main.rim", skiprows=2)
    assert np.hypot(rim[:, 0] / 105, rim[:, 1] / 150) == approx(1) and np.any(rim[0] != rim[-1])
    values[60 * ny + 130] = "0"
    for damaged in (values, values[1:]):
        (tmp_path / "main.sfc").write_text("\n".join([title, corners, counts, *damaged]))
        with pytest.raises(CheckError):
            verify_grid(antenna.main, 30, tmp_path / "main.sfc", 0.1)


def test_report_stands_alone_and_keeps_the_name_as_text(tmp_path):
    write_report(vary(name="</title><script>x"), tmp_path)
    path = tmp_path / "report.html"
    page = path.read_text(encoding="utf-8")
    assert "&lt;/title&gt;&lt;script&gt;x" in page and "</title><script>x" not in page
    assert all(
        words in page for words in ("Solved loss", "Surface error", "lower envelope", "Psi_0")
    )
    path.write_text(page.replace('src="data:', 'src="other/'), encoding="utf-8")
    with pytest.raises(CheckError):
        verify_page(path)
