"""Redraws the README's pictures from real output."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from ringfocus.core.mesh import weld
from ringfocus.export import write_optimise, write_report, write_stl
from ringfocus.export.pages.render import Scene, render
from ringfocus.formats.stl import load_stl
from ringfocus.geometry import load_design, synthesize
from ringfocus.geometry.parts.layout import lay_out, parts_of

DOCS = Path(__file__).parent
antenna = synthesize(load_design(DOCS.parent / "fixtures" / "ka-600.toml"))

with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
    files = write_stl(antenna, scratch).files
    meshes = {path.stem: weld(load_stl(path)) for path in files if path.suffix == ".stl"}
    roles = {part.name: part.role for part in parts_of(lay_out(antenna), 0.01)}
    render(Scene(meshes, roles), np.array([1, 0.3, 0.36]), 760).image.save(
        DOCS / "antenna.png", optimize=True
    )

    write_optimise(synthesize(load_design(DOCS.parent / "fixtures" / "ku-900.toml")), scratch)
    shutil.copy(Path(scratch, "before-and-after.png"), DOCS / "shaping.png")

    write_report(antenna, scratch)
    flags = ["--enable-unsafe-swiftshader", "--disable-background-networking"]
    browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
    page = browser.new_page(offline=True, viewport={"width": 1240, "height": 1310})
    page.goto(Path(scratch, "report.html").as_uri())
    page.wait_for_timeout(3000)
    page.screenshot(path=DOCS / "report.png")
    Image.open(DOCS / "report.png").resize((868, 917), Image.LANCZOS).save(DOCS / "report.png")
