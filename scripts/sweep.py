"""Seeded random designs through every command that applies to each.

A run must end in proved files or a named refusal. Anything else is printed with its design, and
makes the exit status 1.
"""

import argparse
import os
import sys
import tempfile
import traceback
from collections import Counter
from multiprocessing import get_context
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from ringfocus import export
from ringfocus.export.writers.show import describe
from ringfocus.geometry import InputError, load_design, synthesize
from ringfocus.geometry.design_file import known_keys
from ringfocus.geometry.parts.layout import lay_out

COMMANDS = (
    "show",
    "stl",
    "loads",
    "grasp",
    "kit",
    "step",
    "shop",
    "inspect",
    "pattern",
    "report",
    "optimise",
)


def tables_for(seed):
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(f"{np.exp(random.uniform(np.log(low), np.log(high))):.3g}")

    span, chance = between(150, 4000), random.uniform(size=6)
    tables = {
        "frequency": float(f"{between(18, 70) * 300 / span:.3g}"),
        "main": {
            "long_axis": span,
            "short_axis": span if chance[0] < 0.15 else round(span * between(0.34, 1)),
            "focal_ratio": between(0.22, 0.5),
            "back": random.choice(["shell", "ribbed", "flat"], p=[0.7, 0.15, 0.15]).item(),
        },
        "sub": {"diameter": round(span * between(0.09, 0.22))},
        "feed": {
            "half_angle": between(24, 55),
            "polarisation": random.choice(["x", "y", "rhcp"]).item(),
        },
    }
    if chance[1] < 0.45:
        tables["horn"] = {}
    if chance[2] < 0.65:
        tables["support"] = {"kind": "sleeve"} if chance[1] < 0.45 and chance[3] < 0.6 else {}
    if chance[4] < 0.15:
        tables["panels"] = {
            "stock": [round(span * between(*it)) for it in ((0.4, 0.6), (0.35, 0.5), (0.1, 0.2))]
        }
    if chance[5] < 0.35:
        main, size = tables["main"], 300 / tables["frequency"]
        tables["shape"] = {
            "frequency": tables["frequency"],
            "sub_diameter": tables["sub"]["diameter"],
            "half_angle": tables["feed"]["half_angle"],
            **{key: main[key] for key in ("long_axis", "short_axis", "focal_ratio")},
            **{
                face: (
                    np.cumsum(random.normal(0, 0.03 * size, (5, 3)), axis=0)
                    * np.arange(5)[:, None]
                    / 4
                ).tolist()
                for face in ("main", "sub")
            },
        }
    return tables


def run(command, antenna, folder):
    if command == "show":
        describe(lay_out(antenna))
    elif command == "inspect":
        points = folder / "shop" / "sub.xyz"
        if points.exists():
            assert export.write_inspection(antenna, points, folder / command, part="sub").figures[
                "passed"
            ]
    elif command == "kit":
        export.write_kit(antenna, folder / command, scale=140 / antenna.main.semi_long)
    else:
        getattr(export, f"write_{command}")(antenna, folder / command)


def outcomes(job):
    """For each command: "done", the name that a refusal gives, or a fault."""
    seed, commands = job
    tables, found = tables_for(seed), []
    with tempfile.TemporaryDirectory() as scratch:
        for command in commands:
            try:
                run(command, synthesize(load_design(tables)), Path(scratch))
                found.append("done")
            except InputError as error:
                name = str(error).partition(":")[0]
                is_named = name.split(",")[0] in (*known_keys(), "--scale")
                found.append(f"refused: {name}" if is_named else f"FAULT {seed} {command}: {error}")
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                where = f"{Path(place.filename).name}:{place.lineno}"
                found.append(f"FAULT {seed} {command}: {type(error).__name__} {error} ({where})")
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("commands", nargs="*", help=f"any of {', '.join(COMMANDS)}; all by default")
    given, tally = parser.parse_args(), Counter()
    jobs = [
        (seed, given.commands or COMMANDS) for seed in range(given.first, given.first + given.count)
    ]
    with get_context("spawn").Pool() as pool:
        for done, found in enumerate(pool.imap(outcomes, jobs), 1):
            tally.update("fault" if it.startswith("FAULT") else it for it in found)
            for fault in (it for it in found if it.startswith("FAULT")):
                print(fault, flush=True)
            if done % 10 == 0 or done == len(jobs):
                print(f"{done} designs: {dict(tally)}", flush=True)
    sys.exit(bool(tally["fault"]))


if __name__ == "__main__":
    main()
