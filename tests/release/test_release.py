"""All that a release offered still works. Each folder here is one release, and is never edited."""

import json
import re
import shutil
from importlib.metadata import version
from pathlib import Path

import numpy as np
import observe
import pytest
from designs import ROOT, long
from pytest import approx

from ringfocus.export import write_stl
from ringfocus.geometry import load_design, synthesize

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))
LATEST = RELEASES[0].with_name(version("ringfocus"))
EARLIER = [release for release in RELEASES if release != LATEST]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def recorded(release, section):
    return json.loads((release / f"{section}.json").read_text())


def lost(then, now, path=""):
    """What `then` has, and `now` lacks or has changed. A null may since have gained a value."""
    if isinstance(then, dict) and isinstance(now, dict):
        gone = [f"{path}/{key}" for key in then if key not in now]
        kept = (key for key in then if key in now)
        return gone + [it for key in kept for it in lost(then[key], now[key], f"{path}/{key}")]
    return [] if then == now or then is None else [f"{path}: {then} is now {now}"]


def with_its_finish(design, release):
    """The default finish once asked for an Ra that its own cusp could not give."""
    return design.replace({"shop.finish": recorded(release, "designs")["small"]["shop"]["finish"]})


def test_the_comparison_sees_a_loss_and_a_change_but_allows_additions():
    then = {"a": {"b": "number", "c": "text"}}
    assert RELEASES and lost(then, {"a": {"b": "number", "c": "text", "d": "list"}}) == []
    assert lost(then, {"a": {"b": None}}) == ["/a/c", "/a/b: number is now None"]


@each_release
def test_names_arguments_flags_and_targets(release):
    assert lost(recorded(release, "names"), observe.public_names()) == []
    assert lost(recorded(release, "flags"), observe.flags()) == []
    assert lost(recorded(release, "targets"), observe.make_targets(ROOT / "Makefile")) == []


# Every release gave null here for a cut that ends above its envelope, as one may with struts.
NULL_MARGIN = r"complies_from_deg/.*now None$"
# Identical parts share the first one's drawing: see docs/upgrading.md.
SHARED_DRAWING = r"/(?:bracket|socket|strut|pad)-[2-9]\.(?:pdf|dxf)$"


def lost_from_runs(then, now):
    return [it for it in lost(then, now) if not re.search(f"{NULL_MARGIN}|{SHARED_DRAWING}", it)]


@pytest.mark.slow
@pytest.mark.parametrize("release", [LATEST, *map(long, EARLIER)], ids=lambda path: path.name)
def test_json_keys_file_names_and_exit_statuses(release, tmp_path):
    then = recorded(release, "runs")
    lines = {name: run["line"] for name, run in then.items()}
    assert lost_from_runs(then, observe.runs(release / "designs", tmp_path, lines)) == []


@pytest.mark.parametrize("release", EARLIER, ids=lambda path: path.name)
def test_the_latest_release_holds_the_runs_of_each_earlier_one(release):
    assert lost_from_runs(recorded(release, "runs"), recorded(LATEST, "runs")) == []


@each_release
def test_designs_open_whole_and_keep_their_faces(release):
    heights = recorded(release, "heights")
    for name, values in recorded(release, "designs").items():
        path = release / "designs" / f"{name}.toml"
        now = observe.design_values(path)
        if "finish" not in path.read_text(errors="replace").casefold():
            now["shop"]["finish"] = values["shop"]["finish"]  # see `with_its_finish`
        assert lost(values, now) == []
        antenna = synthesize(load_design(path))
        for face, height in (("main", antenna.main_height), ("sub", antenna.sub_height)):
            x, y, z = np.transpose(heights[name][face])
            assert height(x, y) == approx(z, abs=1e-7), (name, face)


@each_release
def test_an_output_folder_is_known_as_ours_and_its_design_opens(release, tmp_path):
    folder = shutil.copytree(release / "output", tmp_path / "output")
    manifest = json.loads((folder / "stl.manifest.json").read_text())
    small = with_its_finish(load_design(release / "designs/small.toml"), release)
    assert load_design(manifest["design"]) == small
    design = load_design(manifest["design"] | {"mould": None})
    write_stl(synthesize(design), folder, scale="1:8")
    assert {path.name for path in folder.iterdir()} == {"main.stl", "sub.stl", "stl.manifest.json"}
