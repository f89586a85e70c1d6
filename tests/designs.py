"""Designs for the tests: the presets, the reference ones, and variations."""

import json
import tomllib
from pathlib import Path

import pytest

from ringfocus.geometry import load_design, synthesize

ROOT = Path(__file__).parents[1]
PRESETS = {path.stem: path for path in sorted((ROOT / "fixtures").glob("*.toml"))}
SAMPLES = ROOT / "tests" / "samples"
REFERENCE = json.loads((ROOT / "fixtures" / "antennas.json").read_text())
AS_BUILT = SAMPLES / "as-built"
BARE = """\
frequency = "30 GHz"

[main]
long_axis = 300
short_axis = 210
focal_ratio = 0.3

[sub]
diameter = 60

[feed]
half_angle = 40
"""


#: A small sealed antenna, which leaves its proportions free. It is solved in under a second.
SEALED = """\
frequency = "14.25 GHz"

[main]
long_axis = 320
short_axis = 320

[horn]

[support]
kind = "cone"
"""
OVAL = {"long_axis": 420, "short_axis": 290}


def long(*values):
    """A case of a test that only `make test-long` runs."""
    return pytest.param(*values, marks=pytest.mark.long)


def slow(*values):
    """A case of a quick test that `make test-slow` runs instead."""
    return pytest.param(*values, marks=pytest.mark.slow)


def vary(text=BARE, **changes):
    """The antenna of `text`, with keys changed, as in `main={"back": "flat"}`. None removes one."""
    tables = tomllib.loads(text)
    for name, value in changes.items():
        tables[name] = tables.get(name, {}) | value if isinstance(value, dict) else value
    return synthesize(load_design(tables))


def preset(name_, /, **changes):
    return vary(PRESETS[name_].read_text(), **changes)


def as_built(name_, /, **changes):
    """One of the designs that the reference solver was run on."""
    return vary(PRESETS.get(name_, AS_BUILT / f"{name_}.toml").read_text(), **changes)


def proportioned(span, ratio, sub_fraction, focal_ratio, half_angle, law="ellipse", **changes):
    main = {"long_axis": span, "short_axis": span * ratio, "focal_ratio": focal_ratio}
    sub = {"diameter": span * sub_fraction, "transition": law}
    tables = {"main": main, "sub": sub, "feed": {"half_angle": half_angle}}
    return vary(
        "", **changes | {name: keys | changes.get(name, {}) for name, keys in tables.items()}
    )


def reference(name_, /, **changes):
    given = REFERENCE[name_]["design"]
    span = given["long_axis"]
    sizes = given["short_axis"] / span, given["sub_diameter"] / span, given["focal_ratio"]
    return proportioned(span, *sizes, given["half_angle"], given["transition"], **changes)


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def sources():
    """The text of every module of the product, by its path. The packages are pyproject.toml's."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    folders = settings["tool"]["setuptools"]["package-dir"].values()
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert len(paths) > 150
    return {path.relative_to(ROOT).as_posix(): path.read_text() for path in paths}
