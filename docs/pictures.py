"""Redraws the manual's pictures from real output: all of them, or those that are named."""

import io
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright

import ringfocus
from ringfocus import export
from ringfocus.export.commands.pattern import solve_request
from ringfocus.export.commands.shared.request import read_request
from ringfocus.export.meshes.build import part_manifold, to_mesh
from ringfocus.export.plots.geometry import field_png
from ringfocus.export.plots.scene import Scene, render
from ringfocus.geometry import load_design, synthesize
from ringfocus.geometry.antenna import principal_plane
from ringfocus.geometry.parts.layout import lay_out, parts_of
from ringfocus.geometry.parts.part import Role

DOCS = Path(__file__).parent


def preset(name):
    return synthesize(load_design(name))


def rendered(name, view, chord=0.05, without=()):
    parts = [
        part
        for part in parts_of(lay_out(preset(name)), 0.01)
        if part.is_mounted and part.role not in without
    ]
    meshes = {part.name: to_mesh(part_manifold(part, chord)) for part in parts}
    return render(
        Scene(meshes, {part.name: part.role for part in parts}), np.array(view), 760
    ).image


def rays(scratch):
    antenna = preset("ku-900")
    figure = Figure(figsize=(9, 2.9), layout="constrained")
    long, short = figure.subplots(ncols=2, sharey=True, width_ratios=[2, 1.06])
    for axes, phi, title in ((long, 90, "Along the long axis"), (short, 0, "Along the short axis")):
        face = antenna.rays(np.linspace(0, antenna.half_angle_deg, 60), phi)
        few = antenna.rays(np.linspace(0, antenna.half_angle_deg, 7), phi)
        across = 1 if phi else 0
        for side in (1, -1):
            for sub, main in zip(few.sub_point, few.main_point, strict=True):
                path = side * np.array([0, sub[across], main[across], main[across]])
                axes.plot(path, [0, sub[2], main[2], 110], color="tab:orange", linewidth=0.8)
            for points in (face.sub_point, face.main_point):
                axes.plot(side * points[:, across], points[:, 2], color="black", linewidth=2)
        axes.plot(0, 0, "o", color="tab:blue")
        axes.set(title=title, aspect="equal")
        axes.set_axis_off()
    ring_focus = principal_plane(antenna, phi_deg=90).ring_focus
    labels = {
        "Feed": ((0, 0), (-20, -150)),
        "Subreflector": ((-25, antenna.sub_height(0, 25)), (-200, 125)),
        "Ring focus": (ring_focus, (90, 125)),
        "Dish": ((300, antenna.main_height(0, 300)), (380, -230)),
    }
    for text, (point, place) in labels.items():
        long.annotate(text, point, place, arrowprops={"arrowstyle": "-", "color": "grey"})
    long.set_ylim(top=160)
    figure.savefig(scratch / "rays.png", bbox_inches="tight")
    return Image.open(scratch / "rays.png")


def horn(scratch):
    upright = rendered("ku-900-complete", [0.3, 1, 0.05], 0.02, (Role.DISH, Role.SLEEVE))
    return upright.rotate(-90, expand=True)


def sealed(scratch):
    of_dish = Role.DISH, Role.HUB, Role.BACKING
    return rendered("ku-900-terminal", [0.3, 1, -0.15], 0.02, of_dish).rotate(-90, expand=True)


def field(scratch):
    layout = lay_out(preset("ku-900-complete"))
    prediction, _ = solve_request(layout, read_request(layout.antenna), progress=None)
    return Image.open(io.BytesIO(field_png(prediction)))


def shaping(scratch):
    export.write_optimise(preset("ku-900"), scratch)
    return Image.open(scratch / "before-and-after.png")


def loads(scratch):
    export.write_loads(preset("ku-1200"), scratch)
    return Image.open(scratch / "wind.png")


def drawing(scratch):
    export.write_shop(preset("ka-600"), scratch)
    command = ["pdftoppm", "-png", "-singlefile", "-scale-to", "1300", "main.pdf", "main"]
    subprocess.run(command, cwd=scratch, check=True)
    return Image.open(scratch / "main.png").convert("L")


def datasheet(scratch):
    export.write_datasheet(preset("ku-900-terminal"), scratch)
    subprocess.run(
        ["pdftoppm", "-r", "70", "-png", "datasheet.pdf", "page"], cwd=scratch, check=True
    )
    pages = [np.array(Image.open(path)) for path in sorted(scratch.glob("page-*.png"))]
    return Image.fromarray(np.hstack(pages))


def screenshot(path, height):
    flags = ["--enable-unsafe-swiftshader", "--disable-background-networking"]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page(offline=True, viewport={"width": 1240, "height": height})
        page.goto(path.as_uri())
        page.wait_for_timeout(3000)
        return Image.open(io.BytesIO(page.screenshot())).resize(
            (868, height * 7 // 10), Image.LANCZOS
        )


def report(scratch):
    export.write_report(preset("ka-600"), scratch)
    return screenshot(scratch / "report.html", 1310)


def tutorial(scratch):
    """Run the tutorial's commands, and save the picture of each step."""
    for line in re.findall(r"(?m)^\$ ringfocus (.*)", (DOCS / "tutorial.md").read_text()):
        program = [sys.executable, "-c", "from ringfocus.cli.app import main; main()"]
        subprocess.run([*program, *shlex.split(line, comments=True)], cwd=scratch, check=True)
    out = scratch / "out"
    words = ["pdftoppm", "-png", "-singlefile", "-scale-to", "900", "datasheet.pdf", "datasheet"]
    subprocess.run(words, cwd=out / "datasheet", check=True)
    steps = {
        "compare": screenshot(out / "compare/compare.html", 1500),
        "optimise": screenshot(out / "optimise/optimise.html", 760),
        "datasheet": Image.open(out / "datasheet/datasheet.png"),
        "shop": screenshot(out / "shop/index.html", 900),
    }
    for name, picture in steps.items():
        picture.save(DOCS / f"tutorial-{name}.png", optimize=True)
    return rendered(scratch / "dish.toml", [-1, 0.5, 0.42])


def efficiency_trade(scratch):
    """Plot the density that a search reaches, for each limit on efficiency."""
    for_gain = load_design("ka-450-sealed")
    band = ringfocus.datasheet(synthesize(for_gain)).bands
    points = [
        (
            min(one.min_efficiency for one in band.values()),
            band["transmit"].eirp_density["ka"].density_dbw,
        )
    ]
    design = for_gain
    for efficiency in (0.63, 0.6, 0.57, 0.53):
        # G/T is left free, or it would be the limit that holds.
        design = design.replace(
            {"target": {"mask": "eirp", "efficiency": efficiency, "g_over_t": 10}}
        )
        found = ringfocus.optimise(design)
        design, worst = found.design, found.figures["worst"]["after"]
        points.append((worst["flange_efficiency"], worst["eirp_density_dbw"]))
    print(points)
    efficiencies, densities = np.transpose(points)
    figure = Figure(figsize=(5.4, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.plot(100 * efficiencies, densities, "o-")
    axes.annotate(
        "Optimised for gain",
        (100 * efficiencies[0], densities[0]),
        (-100, 0),
        textcoords="offset points",
    )
    axes.set(
        xlabel="Lowest efficiency at the flange (%)",
        ylabel="EIRP density (dBW/MHz)",
        title="450 mm, round, both Ka bands",
    )
    axes.grid(alpha=0.25)
    figure.savefig(scratch / "trade.png")
    return Image.open(scratch / "trade.png")


def skew_trade(scratch):
    figure = Figure(figsize=(5.4, 3.4), layout="constrained")
    axes = figure.subplots()
    for name in ("ku-900-terminal", "ku-900-sealed"):
        [band] = ringfocus.datasheet(preset(name), frequency="14:14.5").bands.values()
        by_skew = band.eirp_density["conventional_ku"].by_skew
        print(name, [(point.skew_deg, round(point.density_dbw, 2)) for point in by_skew])
        axes.plot(
            [point.skew_deg for point in by_skew],
            [point.density_dbw for point in by_skew],
            ".-",
            label=name,
        )
    axes.set(xlabel="Skew (degrees)", ylabel="EIRP density (dBW/4 kHz)", title="900 x 450 mm, Ku")
    axes.grid(alpha=0.25)
    axes.legend()
    figure.savefig(scratch / "skew.png")
    return Image.open(scratch / "skew.png")


PICTURES = {
    "antenna": lambda _: rendered("ka-600", [1, 0.3, 0.36]),
    "terminal": lambda _: rendered("ku-900-terminal", [-1, 0.5, 0.42]),
    "formed": lambda _: rendered("ku-900-formed", [1, 0.3, -0.6]),
    "panels": lambda _: rendered("ka-2400", [1, 0.3, -0.8], 0.3),
    **{
        draw.__name__.replace("_", "-"): draw
        for draw in (
            rays,
            horn,
            sealed,
            field,
            shaping,
            loads,
            drawing,
            datasheet,
            report,
            tutorial,
            efficiency_trade,
            skew_trade,
        )
    },
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        with tempfile.TemporaryDirectory() as folder:
            PICTURES[name](Path(folder)).save(DOCS / f"{name}.png", optimize=True)
