"""Whole commands, each beside a bare import of CadQuery or beside itself on a smaller job."""

import json
import re
import statistics
import sys
from pathlib import Path

import numpy as np
from measure import IMPORT, RINGFOCUS, ROUNDS, Row, beside, run

from ringfocus.geometry import load_design, synthesize

PRESETS = Path(__file__).parents[1] / "fixtures"
KU_1200 = PRESETS / "ku-1200.toml"
ROUND_640 = PRESETS.parent / "tests" / "samples" / "as-built" / "round-640.toml"


def bare_design(scratch, times=1):
    """The 1200 x 720 design with no support, at some multiple of its size."""
    path = scratch / f"bare-{times}.toml"
    path.write_text(
        f"[main]\nlong_axis = {1200 * times}\nshort_axis = {720 * times}\nfocal_ratio = 0.35\n"
        f"[sub]\ndiameter = {150 * times}\n[feed]\nhalf_angle = 40\n"
    )
    return path


def step_and_stl(scratch):
    yield from _against_import("step", _command(scratch, "step", bare_design(scratch)), 2, 1)
    yield from _against_import("stl", _command(scratch, "stl", bare_design(scratch)), 1, 1)
    yield from _against_import("--help", [RINGFOCUS, "--help"], 0.15, 1)


def library(scratch):
    script = "import ringfocus, sys; ringfocus.load_design(sys.argv[1])"
    ratio, ours, peer = beside([sys.executable, "-c", script, KU_1200])
    detail = f"{ours.seconds:.2f} s and {peer.seconds:.2f} s"
    yield Row("import ringfocus and load_design / import cadquery", ratio, 0.25, detail=detail)


def workers(scratch):
    """Workers must not cost more than they save."""
    for name, design in (("shop", KU_1200), ("datasheet", PRESETS / "ku-900-complete.toml")):
        ours = _command(scratch, name, design)
        ratio, *costs = beside(ours, ["env", "LOKY_MAX_CPU_COUNT=1", *ours], rounds=3)
        detail = " and ".join(f"{cost.seconds:.2f} s" for cost in costs)
        yield Row(f"{name} with workers / without", ratio, 1.05, detail=detail)


def tenfold_size(scratch):
    large, small = bare_design(scratch, 10), bare_design(scratch)
    ratio, _, _ = beside(_command(scratch, "step", large), _command(scratch, "step", small))
    yield Row("step, ten times the size / 1200 x 720", ratio, 3)
    ratio, *costs = beside(_command(scratch, "stl", large), _command(scratch, "stl", small))
    more, fewer = (
        sum(p["triangles"] for p in json.loads(cost.printed)["parts"].values()) for cost in costs
    )
    detail = f"{more:,} and {fewer:,} triangles"
    yield Row("stl, ten times the size / 1200 x 720", ratio, more / fewer, detail=detail)


def shop(scratch):
    yield from _against_import("step with support", _command(scratch, "step", KU_1200), 3.5, 1.5)
    yield from _against_import("shop", _command(scratch, "shop", KU_1200), 6, 1.5)


def kit(scratch):
    small, large = (_command(scratch, "kit", KU_1200, "--scale", scale) for scale in ("1:2", "1:1"))
    ratio, *costs = beside(large, small)
    more, fewer = (json.loads(cost.printed)["piece_count"] for cost in costs)
    yield from _against_import(f"kit of {fewer} pieces", small, 3, 1)
    yield Row(f"kit of {more} pieces / kit of {fewer}", ratio, more / fewer)


def large_pattern(scratch):
    cost = run(_command(scratch, "pattern", PRESETS / "ka-2400.toml"))
    yield Row("pattern, 2.4 m at 30 GHz: GB", cost.gigabytes, 2, detail=f"{cost.seconds:.1f} s")


def full_wave(scratch):
    complete = PRESETS / "ku-900-complete.toml"
    yield from _against_import("pattern round-640", _command(scratch, "pattern", ROUND_640), 3, 2)
    yield from _against_import(
        "pattern ku-900-complete", _command(scratch, "pattern", complete), 8, 2
    )
    band, single = (
        _command(scratch, "pattern", complete, "--frequency", band)
        for band in ("14:14.5:3", "14.25")
    )
    yield Row("pattern, three frequencies / one", beside(band, single, rounds=3)[0], 3)


def datasheet(scratch):
    design = PRESETS / "ku-900-sealed.toml"
    yield from _against_import(
        "datasheet", _command(scratch, "datasheet", design), 100, 2, rounds=1
    )


def optimise(scratch):
    for name, limit, rounds in (("ku-900", 15, 3), ("ka-2400", 100, 1)):
        command = _command(scratch, "optimise", PRESETS / f"{name}.toml")
        yield from _against_import(f"optimise {name}", command, limit, 4, rounds)


def sealed(scratch):
    """Whole searches on the full wave, each of which must also reach its target."""
    both_bands = 'receive = "Ku"\ntransmit = "Ku"'
    # The axes, the bands, the cone's wall, the limit on the time, and the minimum efficiency.
    # Each efficiency target was set for that wall. The thicker default costs about 5 points.
    searches = {
        "round-ku": (640, 640, both_bands, 0.9, 200, 0.70),
        "elliptic-transmit": (900, 450, 'transmit = "14:14.5"', 0.8, 300, 0.72),
    }
    run(_command(scratch, "pattern", ROUND_640))  # fills the caches of Python and numba
    for name, (long, short, bands, wall, limit, minimum) in searches.items():
        design = scratch / f"{name}.toml"
        design.write_text(
            f"[bands]\n{bands}\n[main]\nlong_axis = {long}\nshort_axis = {short}\n"
            f'[horn]\n[support]\nkind = "cone"\nwall = {wall}\n'
        )
        ours = run(
            [RINGFOCUS, "optimise", design, "--from-scratch", "-o", scratch / name, "--json"]
        )
        baseline = statistics.median(run(IMPORT).seconds for _ in range(3))
        detail = f"{ours.seconds:.0f} s and {baseline:.2f} s"
        yield Row(
            f"optimise {name} / import cadquery", ours.seconds / baseline, limit, detail=detail
        )
        yield Row(f"optimise {name}: GB", ours.gigabytes, 4)
        figures = json.loads(ours.printed)
        yield Row(f"optimise {name}: target reached", float(figures["target_reached"]), at_least=1)
        efficiency = figures["worst"]["after"]["flange_efficiency"]
        yield Row(f"optimise {name}: efficiency at the flange", efficiency, at_least=minimum)


def horn(scratch):
    design = scratch / "horn.toml"
    design.write_text((PRESETS / "ku-900.toml").read_text() + "\n[horn]\n")
    command = _command(scratch, "optimise", design, "--only", "horn")
    yield from _against_import("optimise --only horn", command, 10, 1)


def loads(scratch):
    yield from _against_import("loads", _command(scratch, "loads", KU_1200), 5, 1.5)


def panels(scratch):
    jobs, text = [], (PRESETS / "ka-2400.toml").read_text()
    for k, stock in enumerate(("450x350x120", "700x600x150")):
        design = scratch / f"panels-{k}.toml"
        design.write_text(re.sub(r"(?m)^stock = .*\ndepth = .*", f'stock = "{stock}"', text))
        jobs.append(run(_command(scratch, "step", design)))
    more, fewer = (json.loads(job.printed)["panels"]["count"] for job in jobs)
    name = f"step, {more} panels / {fewer}"
    yield Row(name, jobs[0].seconds / jobs[1].seconds, more / fewer)
    yield Row(f"{name}: memory", jobs[0].gigabytes / jobs[1].gigabytes, more / fewer)


def inspect(scratch):
    antenna, random, jobs = synthesize(load_design(KU_1200)), np.random.default_rng(0), []
    for count in (1_000_000, 100_000):
        radius = np.sqrt(random.uniform(0.05, 1, count))
        turn = random.uniform(0, 2 * np.pi, count)
        x, y = 360 * radius * np.cos(turn), 600 * radius * np.sin(turn)
        z = antenna.main_height(x, y) + random.normal(0, 0.03, count)
        np.savetxt(scratch / f"{count}.xyz", np.c_[z + 500, x, y], fmt="%.4f")
        jobs.append(_command(scratch, "inspect", KU_1200, scratch / f"{count}.xyz"))
    yield from _against_import("inspect a million points", jobs[0], 5, 1.5)
    yield Row("inspect a million / 100,000", beside(*jobs)[0], 10)


def _command(scratch, name, design, *more):
    return [RINGFOCUS, name, design, *more, "-o", scratch / name, "--json"]


def _against_import(name, command, limit, gigabytes, rounds=ROUNDS):
    ratio, ours, peer = beside(command, rounds=rounds)
    detail = f"{ours.seconds:.2f} s and {peer.seconds:.2f} s"
    yield Row(f"{name} / import cadquery", ratio, limit, detail=detail)
    yield Row(f"{name}: GB", ours.gigabytes, gigabytes)
