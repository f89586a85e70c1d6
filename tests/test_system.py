"""Checks by programs that are not ours: a slicer, admesh, gmsh and a browser."""

import io
import re
import shutil
import subprocess

import numpy as np
import pytest
from designs import SEALED, long, preset, vary
from PIL import Image
from playwright.sync_api import sync_playwright

from ringfocus.export import write_compare, write_kit, write_report, write_step

pytestmark = pytest.mark.system

FAULTS = "Degenerate facets|Edges fixed|Facets removed|Facets added|"
FAULTS += "Facets reversed|Backwards edges|Normals fixed"
BED = ["--bed-shape", "0x0,220x0,220x220,0x220", "--max-print-height", "250", "--dont-arrange"]
QUICK = ["--layer-height", "0.3", "--fill-density", "0", "--perimeters", "1", "--skirts", "0"]


def run(*words):
    return subprocess.run(
        list(map(str, words)), capture_output=True, errors="replace", check=True
    ).stdout


def admesh_faults(path):
    report = run("admesh", path)  # it exits with 0 whatever it finds
    counts = re.findall(rf"(?:{FAULTS}|Total disconnected facets)\s*:\s*(\d+)", report)
    assert len(counts) == 8
    return sum(map(int, counts)) + int(re.search(r"Number of parts\s*:\s*(\d+)", report)[1]) - 1


def needs_repair(path):
    report = run("prusa-slicer", "--info", path)
    return "manifold = yes" not in report or bool(
        re.search("manifold = no|_fixed|_removed|_reversed|open_edges", report)
    )


@pytest.mark.parametrize(("name", "scale"), [("ka-600", "1:4"), long("ku-900", "1:3")])
def test_a_slicer_takes_the_kit_without_repair(tmp_path, name, scale):
    write_kit(preset(name), tmp_path, scale=scale, stand=True)
    for path in (tmp_path / "pieces").iterdir():
        assert admesh_faults(path) == 0 and not needs_repair(path), path.name
    for path in tmp_path.glob("plate-*.3mf"):
        assert not needs_repair(path)
        run("prusa-slicer", "--export-gcode", *BED, *QUICK, "-o", path.with_suffix(".gcode"), path)
        assert path.with_suffix(".gcode").read_text().count(";LAYER_CHANGE") > 5
    data = (tmp_path / "pieces/sub.stl").read_bytes()
    count = (int.from_bytes(data[80:84], "little") - 1).to_bytes(4, "little")
    (tmp_path / "open.stl").write_bytes(data[:80] + count + data[134:])
    assert admesh_faults(tmp_path / "open.stl") > 0 and needs_repair(tmp_path / "open.stl")


def meshed_volumes(path, *options):
    log = run("gmsh", path, "-3", "-clcurv", "12", *options, "-o", path.with_suffix(".msh"))
    assert "Error" not in log and "No elements in volume" not in log
    return int(re.search(r"3D Meshing (\d+) volume", log)[1])


def test_gmsh_meshes_a_round_antenna_and_its_rf_model_and_no_apex_is_open(tmp_path):
    write_step(vary(SEALED), tmp_path, rf=True)
    assert meshed_volumes(tmp_path / "sub.step") == meshed_volumes(tmp_path / "main.step") == 1
    assert meshed_volumes(tmp_path / "rf-model.step", "-clmax", "6") == 6
    assert not needs_repair(tmp_path / "sub.step")


def test_an_elliptic_apex_is_closed_for_a_slicer(tmp_path):
    write_step(vary(), tmp_path)
    assert not needs_repair(tmp_path / "sub.step")


def test_the_report_draws_and_turns_offline_without_errors(tmp_path):
    write_report(preset("ka-600"), tmp_path)
    errors, requests = [], []
    with sync_playwright() as driver:
        flags = ["--enable-unsafe-swiftshader", "--disable-background-networking"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page(offline=True, viewport={"width": 1240, "height": 1000})
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", errors.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("#view canvas")

        def view():
            page.wait_for_timeout(1500)
            return np.array(
                Image.open(io.BytesIO(page.locator("#view").screenshot())).convert("RGB"), int
            )

        before = view()
        page.mouse.move(600, 500)
        page.mouse.down()
        page.mouse.move(800, 450, steps=4)
        page.mouse.up()
        after = view()
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [
        (tmp_path / "report.html").as_uri()
    ]
    assert np.mean(before.min(axis=2) < 235) > 0.05
    assert np.mean(np.abs(before - after).max(axis=2) > 20) > 0.02


def test_a_comparison_shows_each_design_and_hides_its_cuts_on_a_click(tmp_path):
    names = "<i>small</i> & 小", "_wide $x$"
    designs = vary(frequency=12), vary(frequency=12, main={"long_axis": 360})
    write_compare(dict(zip(names, designs, strict=True)), tmp_path)
    errors, requests = [], []
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(offline=True, viewport={"width": 400, "height": 900})
        page.on("pageerror", errors.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "compare.html").as_uri())
        assert page.locator("tr").first.locator("th").all_inner_texts() == ["", *names]
        assert page.evaluate("document.documentElement.scrollWidth") <= 400

        def cuts():
            return [page.locator(f'[id^="design-{k}-"] path:visible').count() for k in (0, 1)]

        assert cuts() == [2, 2]
        page.get_by_label(names[0]).uncheck()
        assert cuts() == [0, 2]
    assert errors == [] and requests == [(tmp_path / "compare.html").as_uri()]


def test_no_tile_of_the_report_is_clipped(tmp_path):
    write_report(vary(frequency=15), tmp_path)
    tiles = "[...document.querySelectorAll('.card')]"
    clipped = f"{tiles}.filter(it => it.scrollWidth > it.clientWidth).length"
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(offline=True, java_script_enabled=True)
        page.goto((tmp_path / "report.html").as_uri())
        for width in (1300, 1000, 700, 400):
            page.set_viewport_size({"width": width, "height": 900})
            assert page.evaluate(clipped) == 0
        page.set_viewport_size({"width": 1000, "height": 900})
        page.add_style_tag(content=".card { flex: 1 }")
        assert page.evaluate(clipped) > 0
