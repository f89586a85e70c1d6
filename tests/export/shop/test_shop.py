import csv
import hashlib
import html
import itertools
import math
import re
from contextlib import nullcontext

import cadquery as cq
import ezdxf
import numpy as np
import pytest
from designs import SAMPLES, proportioned, vary
from lettering import check_lettering
from pypdf import PdfReader
from pytest import approx
from terminal import assert_fits_a_screen

from ringfocus.analysis.machining import curvatures, cusp_for_finish, stepover
from ringfocus.analysis.tolerances import ruze_loss_db, surface_limits
from ringfocus.export import write_shop
from ringfocus.export.drawings.annotations import ControlFrame, hang_datum
from ringfocus.export.drawings.sheet import Title, add_title_blocks, sheet_for
from ringfocus.export.shop import package
from ringfocus.export.shop.gauges import verify_nominals, verify_templates
from ringfocus.export.solids.assembly import verify_for_cam
from ringfocus.export.solids.occ import load_step, ray_caster
from ringfocus.formats.cad import dxf, pdf
from ringfocus.formats.cad.sheet import Circle, Dimension, Line, Sheet, Text, Units
from ringfocus.geometry import CheckError, InputError
from ringfocus.geometry.antenna import principal_plane
from ringfocus.geometry.parts.part import Reflector

NAME = '=Réflecteur "A", 50%%d ^J'


def shop_with_sheets(antenna, folder):
    sheets = []

    def save_and_keep(path, **given):
        sheets.extend(given["sheets"])
        return pdf.save_pdf(path, **given)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(package, "save_pdf", save_and_keep)
        return write_shop(antenna, folder), sheets


@pytest.fixture(scope="module")
def metric(tmp_path_factory):
    antenna = vary(name=NAME, support={}, mould={}, main={"back": "ribbed"})
    return shop_with_sheets(antenna, tmp_path_factory.mktemp("shop"))


@pytest.fixture(scope="module")
def inches(tmp_path_factory):
    shop = {"units": "in", "material": "Brass " * 19}
    antenna = vary(
        frequency=None, name="W" * 120, shop=shop, tolerance={"rms": 0.05}, hub={"bolts": 12}
    )
    return shop_with_sheets(antenna, tmp_path_factory.mktemp("inches"))


def words(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


def measurements(path):
    return [
        round(it.get_measurement(), 3)
        for it in ezdxf.readfile(path).modelspace().query("DIMENSION")
    ]


def test_every_part_has_a_drawing_tied_to_its_model(metric):
    folder = metric[0].directory
    for name in ("main", "sub", "carrier", "strut-1", "strut-2", "mould", "assembly"):
        text = words(folder / f"{name}.pdf")
        assert hashlib.sha256((folder / f"{name}.step").read_bytes()).hexdigest() in text
        assert NAME in text and measurements(folder / f"{name}.dxf")
    assert "ridge on the long axis is intended" in words(folder / "main.pdf")
    assert "sharp apex is intended" in words(folder / "sub.pdf")
    assert "M3 x 0.5 - 6H" in words(folder / "sub.pdf")
    assert "Sub turn about z" in words(folder / "assembly.pdf")


def test_dimensions_measure_the_design_at_true_size(metric, inches):
    assert {300, 210} <= set(measurements(metric[0].directory / "main.dxf"))
    assert {11.811, 8.268} <= set(measurements(inches[0].directory / "main.dxf"))
    assert ezdxf.readfile(inches[0].directory / "main.dxf").units == 1
    assert "11.811" in words(inches[0].directory / "main.pdf")


def test_scales_are_standard_and_each_view_fills_its_room(metric):
    for sheet in metric[1]:
        if sheet.scale:
            assert round(
                sheet.printed_scale / 10 ** np.floor(np.log10(sheet.printed_scale) + 1e-9), 6
            ) in (1, 2, 5)
    for size in np.geomspace(3, 30_000, 200):
        assert 0.55 < sheet_for([size], [200]).scale * size / 200 <= 1 + 1e-9
    pages = PdfReader(metric[0].directory / "main.pdf").pages
    widths = {"A3": 420, "A2": 594, "A1": 840}
    for page in pages:
        paper = re.search(r"on (A\d)", page.extract_text())[1]
        assert float(page.mediabox.width) / 72 * 25.4 == approx(widths[paper], abs=1)


def test_a_datum_that_is_cited_and_not_drawn_is_refused():
    sheet = Sheet()
    ControlFrame("position", "0.1", "AB").draw(sheet, 50, 50)
    hang_datum(sheet, "A", 60, 50)
    title = Title(
        **dict.fromkeys(("design", "subject", "material", "part_number", "revision"), "a"),
        quantity=1,
        model="a.step",
        sha256="0",
        units=Units("mm"),
    )
    with pytest.raises(CheckError, match="cites datum B"):
        add_title_blocks([sheet], title)


def test_balloons_have_the_numbers_of_the_bill(metric):
    with (metric[0].directory / "bom.csv").open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    wanted = {
        int(row["item"]) for row in rows if not re.search("Mould|[Ff]ixture", row["description"])
    }
    (sheet,) = (
        it
        for it in metric[1]
        if any(getattr(item, "text", "") == "EXPLODED VIEW" for item in it.items)
    )
    found = set()
    for ring, text in itertools.pairwise(sheet.items):
        if isinstance(ring, Circle) and isinstance(text, Text):
            first, _, last = text.text.partition("-")
            found |= set(range(int(first), int(last or first) + 1))
    assert found == wanted and len(found) > 15


def test_cam_has_each_distinct_part_once_square_to_its_stock_and_not_yet_pinned(metric):
    folder = metric[0].directory
    with (folder / "cam/frames.csv").open() as stream:
        frames = {row[0]: np.array(row[1:], dtype=float) for row in list(csv.reader(stream))[1:]}
    assert frames.keys() == {it.name for it in (folder / "cam").glob("*.step")}
    assert frames["bracket-2.step"][0] == 3 and "bracket-3.step" not in frames
    for name in ("bracket-2", "strut-1", "sub"):
        own, placed = (
            cq.importers.importStep(str(it / f"{name}.step")).val()
            for it in (folder / "cam", folder)
        )
        box = own.BoundingBox()
        stock = metric[0].figures["machining"][name]["stock_mm"]
        sides = [box.xlen, box.ylen, box.zlen][-len(stock) :]
        assert box.zmin == approx(0, abs=0.01) and np.subtract(stock, sides) == approx(1.2, abs=1.3)
        assert (own.Volume() > 1.0005 * placed.Volume()) == (name != "sub")
        origin, x_axis, z_axis = frames[f"{name}.step"][1:].reshape(3, 3)
        back = own.transformShape(cq.Plane(tuple(origin), tuple(x_axis), tuple(z_axis)).rG)
        assert max(placed.distance(vertex) for vertex in back.Vertices()[:6]) < 1e-4
        assert (back.Center() - placed.Center()).Length < 0.5


def test_the_assembly_has_one_product_for_like_parts_and_an_instance_for_each_fastener(metric):
    text = (metric[0].directory / "assembly.step").read_text()
    bodies = re.findall(r"MANIFOLD_SOLID_BREP\('([^']*)'", text)
    assert "bracket-2" in bodies and "bracket-3" not in bodies and len(bodies) == len(set(bodies))
    solids = cq.importers.importStep(str(metric[0].directory / "assembly.step")).solids().vals()
    assert len(solids) == 15 + metric[0].figures["fasteners"]["placed"] > 70


def test_a_cam_file_that_is_a_hundredth_out_of_place_is_refused(metric):
    path = metric[0].directory / "cam/strut-1.step"
    solid = load_step(path)["strut-1"]
    verify_for_cam(path, "strut-1", solid)
    with pytest.raises(CheckError, match="own coordinates"):
        verify_for_cam(path, "strut-1", solid.translate((0.01, 0, 0)))


def test_the_cusp_meets_the_finish_and_the_coating_conducts(metric):
    # The mean distance of a row of scallops from their mean line, summed apart.
    scallop = np.linspace(-1, 1, 2001) ** 2
    roughness = np.abs(scallop - scallop.mean()).mean()
    for ra in (6.3, 1.6):
        shop = vary(shop={"finish": f"Ra {ra} um"}).design.shop
        assert 1000 * cusp_for_finish(shop) * roughness == approx(ra, rel=0.01)
    assert 1000 * metric[0].figures["machining"]["main"]["cusp_mm"] * roughness <= 6.3
    assert "conducting conversion coat" in words(metric[0].directory / "main.pdf")
    assert "Coating" not in words(metric[0].directory / "mould.pdf")
    assert "its part of the" in words(metric[0].directory / "mould.pdf")


def test_names_stay_text(metric):
    folder = metric[0].directory
    texts = [it.dxf.text for it in ezdxf.readfile(folder / "main.dxf").modelspace().query("TEXT")]
    assert '=Réflecteur "A", 50%%%%%%d ^ J' in texts
    with (folder / "bom.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert {row["design"] for row in rows} == {f"'{NAME}"}
    counts = {row["description"]: row["quantity"] for row in rows}
    assert (
        counts["Pin ISO 8734, struts"] == "8"
        and counts["Socket screw ISO 4762, subreflector"] == "4"
    )


@pytest.mark.parametrize("kind", ["metric", "inches"])
def test_no_lettering_overlaps_leaves_the_frame_or_is_too_small(kind, request):
    for sheet in request.getfixturevalue(kind)[1]:
        check_lettering(sheet)


def test_nominals_are_pc_dmis_points_with_normals_out_of_the_metal(metric):
    for name, height, facing in (("main", vary().main_height, 1), ("sub", vary().sub_height, -1)):
        header, *lines = (metric[0].directory / f"{name}.xyz").read_text().splitlines()
        x, y, z, i, j, k = np.loadtxt(lines, delimiter=",").T
        assert header[:6] == "XYZIJK" and header[10:16] == "METRIC" and len(lines) > 200
        assert z == approx(height(x, y), abs=1e-5) and (facing * k > 0).all()
        assert -i / k == approx((height(x + 1e-4, y) - height(x, y)) / 1e-4, abs=1e-3)
        assert -j / k == approx((height(x, y + 1e-4) - height(x, y)) / 1e-4, abs=1e-3)


def test_limits_follow_ruze():
    limits = surface_limits(vary().design)
    assert limits.rms == approx(9.993 * math.sqrt(0.05 / 685.81), abs=0.001)
    assert ruze_loss_db(0.1, 10) == approx(0.068581, rel=1e-4)
    assert surface_limits(vary(tolerance={"rms": 0.02, "profile": 0.1}).design).profile == 0.1


def test_stepover_and_radius_against_closed_forms():
    assert stepover(3, 0.01043, math.inf) == approx(0.5, rel=1e-3)
    assert stepover(3, 0.01043, 3) == approx(math.sqrt(8 * 0.01043 / (2 / 3)), rel=2e-3)
    antenna = proportioned(1000, 1, 0.1, 0.3, 30)
    assert 1 / curvatures(Reflector(surface=antenna.main, inner_radius=50))[0].max() == approx(
        600, rel=1e-3
    )
    # The subreflector's section is an ellipse, whose radius is (r1 r2)^1.5 / (a b).
    plane = principal_plane(antenna, 0)
    a, r = plane.two_a_mm / 2, np.linalg.norm(antenna.rays(30, 0).sub_point)
    tightest = (r * (2 * a - r)) ** 1.5 / (a * a * math.sqrt(1 - plane.e**2))
    assert 1 / curvatures(Reflector(surface=antenna.sub))[0].max() == approx(tightest, rel=0.01)


def test_machining_figures(metric):
    figures = metric[0].figures
    main, mould = figures["machining"]["main"], figures["machining"]["mould"]
    assert main["mass_kg"] == approx(figures["parts"]["main"]["volume_mm3"] * 2.7e-6)
    assert main["stock_mm"][1] > 300 and 0 < mould["left_in_valley_mm"] < 0.2


def test_a_missing_frequency_and_too_large_a_ball_are_refused(tmp_path):
    with pytest.raises(InputError, match="frequency: is missing"):
        write_shop(vary(frequency=None), tmp_path)
    with pytest.raises(InputError, match=r"shop.ball_diameter.*gouge sub.* fits"):
        write_shop(vary(shop={"ball_diameter": 100}), tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "damage",
    [
        lambda lines: [*lines[:-1], "9,9,20,0,0,-1"],
        lambda lines: lines[:-1],
        lambda lines: [*lines[:-1], lines[1]],
        lambda lines: [*lines[:-1], lines[-1].replace(",-0.", ",-0.0")],
        lambda lines: [line + "\r" for line in lines],
    ],
)
def test_damaged_nominals_are_refused(metric, tmp_path, damage):
    lines = (metric[0].directory / "sub.xyz").read_text().splitlines()
    for kept, outcome in ((lines, nullcontext()), (damage(lines), pytest.raises(CheckError))):
        (tmp_path / "a.xyz").write_bytes("".join(f"{line}\r\n" for line in kept).encode())
        with outcome:
            verify_nominals(tmp_path / "a.xyz", Reflector(surface=vary().sub))


def test_a_template_that_strays_or_is_short_is_refused(metric, tmp_path):
    path = metric[0].directory / "sub-templates.dxf"
    with pytest.raises(CheckError, match="strays"):
        verify_templates(path, Reflector(surface=vary(sub={"diameter": 60.1}).sub))
    document = ezdxf.readfile(path)
    outline = document.modelspace().query("LWPOLYLINE")[2]
    corners = outline.get_points("xy")
    outline.set_points([*corners[:-2], (corners[-3][0], corners[-1][1])], "xy")
    document.saveas(tmp_path / "a.dxf")
    with pytest.raises(CheckError, match="strays"):
        verify_templates(tmp_path / "a.dxf", Reflector(surface=vary().sub))


def _sheet(span=10, word="Wall 2", corners=3, radius=4):
    line = Line(np.array([[20.0, 20], [30, 25], [40, 20]])[:corners], "outline")
    size = Dimension(np.array([[0.0, 0], [span, 0]]), 0, 5)
    return Sheet(1, [size, Text(np.ones(2), word), line, Circle(np.ones(2), radius, "outline")])


@pytest.mark.parametrize("damage", [{"span": 10.01}, {"word": "Wall 3"}, {"corners": 2}])
def test_a_drawing_with_one_thing_wrong_is_refused(tmp_path, damage):
    units, damaged = Units("mm"), [_sheet(**damage)]
    pdf.save_pdf(tmp_path / "a.pdf", damaged, "a", units)
    dxf.save_dxf(tmp_path / "a.dxf", damaged, units)
    for sheets, outcome in ((damaged, nullcontext()), ([_sheet()], pytest.raises(CheckError))):
        with outcome:
            pdf.verify_pdf(tmp_path / "a.pdf", sheets, units)
        with outcome:
            dxf.verify_dxf(tmp_path / "a.dxf", sheets)


def test_a_pdf_that_is_cut_short_or_lacks_a_page_is_refused(tmp_path):
    pdf.save_pdf(tmp_path / "a.pdf", [_sheet()], "a", Units("mm"))
    (tmp_path / "b.pdf").write_bytes((tmp_path / "a.pdf").read_bytes()[:5000])
    for name, pages in (("a.pdf", 2), ("b.pdf", 1)):
        with pytest.raises(CheckError):
            pdf.verify_pdf(tmp_path / name, [_sheet()] * pages, Units("mm"))


@pytest.mark.parametrize("name", ["chinese", "arabic"])
def test_an_illegible_name_and_an_unknown_material_are_told(tmp_path, name):
    text = (SAMPLES / f"{name}.toml").read_text(encoding="utf-8")
    output = write_shop(vary(text, shop={"material": "Ureol", "density": None}), tmp_path)
    assert any("name is not legible" in warning for warning in output.warnings)
    assert any("shop.density" in note for note in output.notes)
    assert output.figures["machining"]["main"]["mass_kg"] is None


def test_its_summary_fits_a_screen(metric):
    assert_fits_a_screen("shop", metric[0])


def test_the_index_links_every_file_and_keeps_the_name_as_text(metric):
    output, _ = metric
    page = (output.directory / "index.html").read_text(encoding="utf-8")
    links = set(re.findall(r'href="([^"]+)"', page))
    files = {path.relative_to(output.directory).as_posix() for path in output.files}
    assert links - {"shop.manifest.json", "data:,"} == files - {"index.html", "shop.manifest.json"}
    assert NAME in html.unescape(page) and NAME not in page
    assert page.count("data:image/png") == 1 + len(list(output.directory.glob("cam/*.step")))


def test_identical_parts_share_a_drawing_with_their_number_and_quantity(metric):
    output, _ = metric
    with (output.directory / "bom.csv").open(encoding="utf-8-sig") as stream:
        rows = [row for row in csv.DictReader(stream) if row["drawing"]]
    assert any(int(row["quantity"]) > 1 for row in rows)
    drawings = {path.name for path in output.directory.glob("*.pdf")}
    assert drawings == {row["drawing"] for row in rows} | {
        *("assembly.pdf", "machining.pdf", "outline.pdf")
    }
    for row in rows:
        path = output.directory / row["drawing"]
        assert f"No. {row['part_number']} Rev. A Qty {row['quantity']} " in words(path)
        assert len({float(page.mediabox.width) for page in PdfReader(path).pages}) == 1


def test_the_outline_has_the_size_and_mass_of_the_solids(metric):
    output, _ = metric
    solids = load_step(output.directory / "assembly.step")
    made = [solids[name] for name in output.figures["parts"] if name in solids]
    box = cq.Compound.makeCompound(made).BoundingBox()
    text = words(output.directory / "outline.pdf")
    size = re.search(r"Overall \(X, Y, Z\) ([\d.]+) x ([\d.]+) x ([\d.]+) mm", text).groups()
    assert list(map(float, size)) == approx([box.xlen, box.ylen, box.zlen], abs=0.2)
    mass = float(re.search(r"Mass of the made parts ([\d.]+) kg", text)[1])
    assert mass == approx(2.7e-6 * sum(solid.Volume() for solid in made), rel=0.01)


@pytest.mark.parametrize("name", ["main", "sub"])
def test_the_nominals_for_cam_lie_on_the_solid_for_cam(metric, name):
    folder = metric[0].directory / "cam"
    [solid] = load_step(folder / f"{name}.step").values()
    lines = (folder / f"{name}.xyz").read_text().splitlines()
    rows = np.array([line.split(",") for line in lines if line.count(",") == 5], dtype=float)
    assert (rows[:, 5] > 0).all()
    hit = ray_caster(solid)
    for row in rows[:: len(rows) // 5]:
        assert hit(row[:3] + row[3:], -row[3:])[0] == approx(row[:3], abs=0.002)
