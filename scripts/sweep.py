"""Seeded random designs through every command that applies to each.

A run must end in proved files and legible drawings, or in a named refusal. Anything else is printed
with its seed, and makes the exit status 1. All of it takes hours, so a journal keeps what has ended
well: a second run does the rest. Delete the journal to start afresh.
"""

import argparse
import faulthandler
import json
import os
import re
import sys
import tempfile
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context
from pathlib import Path
from unittest import mock

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(str(Path(__file__).parents[1] / "tests"))

import numpy as np
from lettering import check_lettering

from ringfocus import export
from ringfocus.export.commands.show import describe
from ringfocus.export.shop import package
from ringfocus.export.solids import assembly as step_set
from ringfocus.formats.cad.pdf import save_pdf
from ringfocus.geometry import InputError, load_design, synthesize

HUNG_SECONDS = 3600
# A whole search can take half an hour. Under a limit it still goes through each of its stages.
SEARCH_SECONDS = 60
# From this seed on, designs also have cones, bands and formed dishes.
FIRST_MODERN = 300
COMMANDS = (
    "show",
    "stl",
    "loads",
    "grasp",
    "kit",
    "shop",
    "step",
    "surfaces",
    "inspect",
    "pattern",
    "datasheet",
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
            "stock": [
                round(span * between(*ends)) for ends in ((0.4, 0.6), (0.35, 0.5), (0.1, 0.2))
            ]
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
    return modernised(tables, random) if seed >= FIRST_MODERN else tables


def modernised(tables, random):
    chance = random.uniform(size=8)
    frequency = tables["frequency"]
    main = tables["main"]
    if chance[0] < 0.6:
        tables.pop("panels", None)
        main["back"] = "formed"
        if chance[1] < 0.3:
            tables["formed"] = {"material": "carbon fibre", "cure": 120}
        if chance[1] < 0.15:
            tables["formed"]["core"] = round(main["long_axis"] / 70, 1)
    if chance[2] < 0.5:
        tables |= {"horn": {}, "support": {"kind": "cone"}}
        if chance[3] < 0.7:
            for key in ("sub", "shape"):
                tables.pop(key, None)
            del main["focal_ratio"], tables["feed"]["half_angle"]
    if chance[4] < 0.4:
        tables["bands"] = {"transmit": f"{frequency:g}:{1.04 * frequency:.4g}"}
        if chance[5] < 0.5:
            tables["bands"]["receive"] = f"{0.8 * frequency:.4g}:{0.88 * frequency:.4g}"
    return tables


def run(command, antenna, folder, proved):
    """`shop` proves the STEP files that `step` and `report` would, so they take its set."""
    prove = step_set.save_step_set

    def once(*given, **named):
        if command in ("shop", "inspect") or not proved:  # `inspect` may need a package
            proved[:] = [prove(*given, **named)]
        return proved[0]

    def save_legibly(path, *, sheets, **named):
        for sheet in sheets:
            check_lettering(sheet)
        save_pdf(path, sheets=sheets, **named)

    with (
        mock.patch.object(step_set, "save_step_set", once),
        mock.patch.object(package, "save_pdf", save_legibly),
    ):
        write(command, antenna, folder)


def write(command, antenna, folder):
    if command == "show":
        describe(antenna)
    elif command == "inspect":
        points = folder / "shop" / "sub.xyz"
        if not points.exists():
            export.write_shop(antenna, points.parent)
        verdict = export.write_inspection(antenna, points, folder / command, part="sub")
        assert verdict.figures["passed"]
    elif command == "kit":
        export.write_kit(antenna, folder / command, scale=140 / antenna.main.semi_long)
    elif command == "optimise":
        export.write_optimise(antenna, folder / command, time_limit=SEARCH_SECONDS)
    else:
        getattr(export, f"write_{command}")(antenna, folder / command)


def keys_given(tables):
    inner = (
        f"{name}.{key}"
        for name, table in tables.items()
        if isinstance(table, dict)
        for key in table
    )
    return [*tables, *inner]


def outcome(seed, command, folder, proved):
    """Either "done", the name that a refusal gives, or a fault."""
    try:
        run(command, synthesize(load_design(tables_for(seed))), folder, proved)
    except InputError as error:
        name = str(error).partition(":")[0]
        # A refusal must name something that the design, or the sweep, chose.
        is_chosen = {*name.split(", ")} & {*keys_given(tables_for(seed)), "scale", "bed"}
        return f"refused: {name}" if is_chosen else f"FAULT {error}"
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{Path(place.filename).name}:{place.lineno}"
        return f"FAULT {type(error).__name__} {error} ({where})"
    return "done"


def runs(seed, commands):
    found, proved = [], []
    with tempfile.TemporaryDirectory() as scratch:
        for command in commands:
            faulthandler.dump_traceback_later(HUNG_SECONDS, exit=True)
            start, ended = time.process_time(), outcome(seed, command, Path(scratch), proved)
            seconds = round(time.process_time() - start, 1)
            found.append({"seed": seed, "command": command, "ended": ended, "seconds": seconds})
            if command == "shop" and ended.startswith("FAULT"):
                break  # most of the rest would meet it again
    faulthandler.cancel_dump_traceback_later()
    return found


def main():
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # the seeds are spread over the cores already
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=450)
    parser.add_argument("--journal", type=Path, default=Path("out/sweep.jsonl"))
    parser.add_argument("commands", nargs="*", help=f"any of {', '.join(COMMANDS)}; all by default")
    given = parser.parse_args()
    seeds, commands = range(given.first, given.first + given.count), given.commands or COMMANDS
    given.journal.parent.mkdir(parents=True, exist_ok=True)
    with (
        given.journal.open("a+") as journal,
        ProcessPoolExecutor(None, get_context("spawn")) as pool,
    ):
        journal.seek(0)
        ended = {(run["seed"], run["command"]): run["ended"] for run in map(json.loads, journal)}
        jobs = [
            pool.submit(runs, seed, left)
            for seed in seeds
            if (
                left := [
                    command
                    for command in commands
                    if ended.get((seed, command), "FAULT")[:5] == "FAULT"
                ]
            )
        ]
        for job in as_completed(jobs):
            for entry in job.result():
                print(json.dumps(entry), file=journal, flush=True)
                ended[entry["seed"], entry["command"]] = entry["ended"]
                if entry["ended"].startswith("FAULT"):
                    print(f"Seed {entry['seed']}, {entry['command']}: {entry['ended']}", flush=True)
    tallies = {
        command: Counter(re.split("[ :]", ended.get((k, command), "left"))[0] for k in seeds)
        for command in commands
    }
    for command, tally in tallies.items():
        print(f"{command:<10}{dict(tally)}")
    sys.exit(any(tally["FAULT"] for tally in tallies.values()))


if __name__ == "__main__":
    main()
