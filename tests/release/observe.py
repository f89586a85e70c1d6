"""What a program written against ringfocus can see. Run it to record a release:

python tests/release/observe.py tests/release/VERSION
"""

import contextlib
import dataclasses
import importlib
import inspect
import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import typer
from typer.testing import CliRunner

import ringfocus
from ringfocus.cli.app import app
from ringfocus.geometry import load_design, synthesize

#: Run in this order, in one folder that holds the release's designs.
COMMANDS = {
    "init": "init ku-900 -o started",
    "show": "show small.toml",
    "step": "step small.toml",
    "stl": "stl small.toml",
    "tiny": "stl small.toml --scale 1:12 --tolerance 0.2 -o tiny",
    "shop": "shop small.toml",
    "kit": "kit small.toml --scale 1:2 --bed 130x130x130 --stand",
    "pattern": "pattern small.toml --frequency 19:21:2",
    "estimate": "pattern small.toml --geometrical -o estimate",
    "report": "report small.toml",
    "grasp": "grasp small.toml",
    "inspect": "inspect small.toml out/shop/main.xyz --part main",
    "failure": "inspect small.toml out/shop/sub.xyz --part sub --no-fit --probe-radius 1 -o failed",
    "refusal": "step missing.toml",
    "sized": "init --size 300x210 --frequency 19:21 --horn -o sized.toml",
    "measured": "pattern small.toml --measured long=cut.csv --measured short=cut.csv -o measured",
    "loads": "loads small.toml --wind 15 --warming 10",
    "optimise": "optimise small.toml --sidelobe -15",
    "shaped step": "step out/optimise/optimised.toml -o shaped",
    "horn": "optimize whole.toml --only horn -o horn",
    "whole show": "show whole.toml",
    "whole pattern": "pattern whole.toml -o whole-pattern",
    "whole shop": "shop whole.toml -o whole",
    "panels show": "show panels.toml",
    "panels pattern": "pattern panels.toml -o panels-pattern",
    "panels shop": "shop panels.toml -o panels",
    "one panel": "inspect panels.toml panels/panel-a1.xyz --part panel-a1 -o panel",
    "all panels": "inspect panels.toml scan.xyz --part main -o scan",
    "beam": "init --beam 1.5x3 --frequency 77 -o beam.toml",
    "sealed show": "show sealed.toml",
    "sealed shop": "shop sealed.toml -o sealed",
    "sealed loads": "loads sealed.toml -o sealed-loads",
    "sealed kit": "kit sealed.toml --scale 1 --bed 350x350x350 -o sealed-kit",
    "sealed search": "optimise sealed.toml --return-loss 15 --cross-polar -20 --time-limit 5s -o s",
    "datasheet": "datasheet sealed.toml --elevation 20",
    "formed shop": "shop formed.toml -o formed",
    "springback": "inspect formed.toml sprung.xyz --correct-mould -o springback",
    "corrected": "show springback/corrected.toml",
    "preset": "show ka-600",
    "surfaces": "surfaces small.toml --theta-step 5 --phi-step 30",
    "table": "init --size 400 --frequency 14.25 --horn -o from-table.toml",
    "rf model": "step terminal.toml --rf -o rf",
    "licence search": "optimise terminal.toml --from-scratch --jobs 1 --time-limit 5s -o licence",
    "exhibits": "datasheet terminal.toml --skew 10 -o exhibits",
    "compare": "compare sealed.toml terminal.toml",
}
_ANTENNA = "design apex_distance_mm path_length_mm half_angle_deg main_height sub_height rays"
_METHODS = "replace", "to_toml", "level_dbi"


def public_names():
    """Each public name, with the arguments of a function or the bases of a class."""
    found = {}
    for package in ("geometry", "export"):
        module = importlib.import_module(f"ringfocus.{package}")
        for name in module.__all__:
            found[f"{package}.{name}"] = _described(getattr(module, name))
    for name in ringfocus.__all__:
        value = getattr(ringfocus, name)
        found[f"ringfocus.{name}"] = _described(value)
        if inspect.isclass(value):
            found[f"ringfocus.{name} members"] = _members(value)
    design = {
        "main": {"long_axis": 300, "short_axis": 210, "focal_ratio": 0.3},
        "sub": {"diameter": 60},
        "feed": {"half_angle": 40},
    }
    antenna = synthesize(load_design(design))
    for name in _ANTENNA.split():
        found[f"Antenna.{name}"] = _described(getattr(antenna, name))
    for kind in (type(antenna.rays(1, 1)), importlib.import_module("ringfocus.export").Output):
        found[f"{kind.__name__} fields"] = {field.name: True for field in dataclasses.fields(kind)}
    return found


def flags():
    """For each command, every flag with its default, and the arguments in their order."""
    root, found = typer.main.get_command(app), {}
    for name, command in {"": root, **root.commands}.items():
        arguments = [param for param in command.params if param.param_type_name == "argument"]
        found[name] = {
            f"argument {k}": str(argument.default) for k, argument in enumerate(arguments)
        }
        for option in (param for param in command.params if param not in arguments):
            # Every flag is declared as a list, so that one that is given twice can be refused.
            default = option.default[0] if isinstance(option.default, list) else option.default
            found[name] |= dict.fromkeys(option.opts, str(default))
    return found


def make_targets(makefile):
    return dict.fromkeys(re.search(r"\.PHONY:(.*)", makefile.read_text())[1].split(), True)


def runs(designs, folder, commands):
    """For each command line: its exit status, JSON keys, files and manifest keys."""
    shutil.copytree(designs, folder, dirs_exist_ok=True)
    found = {}
    with contextlib.chdir(folder):
        for name, line in commands.items():
            result = CliRunner().invoke(app, [*line.split(), "--json"], catch_exceptions=False)
            printed = json.loads(result.stdout)
            files = [Path(it) for it in printed.get("files", [])]
            manifests = [file for file in files if file.name.endswith(".manifest.json")]
            found[name] = {
                "line": line,
                "status": result.exit_code,
                "keys": _kinds(printed),
                "files": {file.as_posix(): file.is_file() for file in files},
                "manifest": {
                    key: True for manifest in manifests for key in json.loads(manifest.read_text())
                },
                "headings": {file.name: _headings(file) for file in files if file.suffix == ".csv"},
            }
    return found


def design_values(path):
    return load_design(path).model_dump(mode="json")


def surface_heights(path):
    """Rows of x, y and z on both reflectors, in every quadrant and on the ridge."""
    antenna = synthesize(load_design(path))
    main, fraction = antenna.design.main, np.array([[0.3], [0.65], [0.99]])
    turn = np.radians([0, 35, 90, 160, 250, 300])
    x, y = (fraction * np.cos(turn)).ravel(), (fraction * np.sin(turn)).ravel()
    dish = np.round([x * main.short_axis / 2, y * main.long_axis / 2], 3)
    sub = np.round(np.array([x, y]) * antenna.rays(antenna.half_angle_deg, 0).sub_point[0], 3)
    return {
        "main": np.c_[dish.T, antenna.main_height(*dish)].round(9).tolist(),
        "sub": np.c_[sub.T, antenna.sub_height(*sub)].round(9).tolist(),
    }


def _described(value):
    if inspect.isclass(value):
        return {base.__name__: True for base in value.__mro__ if base.__module__ == "builtins"}
    if not callable(value):
        return type(value).__name__
    found = {}
    for place, parameter in enumerate(inspect.signature(value).parameters.values()):
        where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else place
        found[parameter.name] = (
            f"{where}, "
            f"{'required' if parameter.default is parameter.empty else repr(parameter.default)}"
        )
    return found | {"required": sum(it.endswith("required") for it in found.values())}


def _members(kind):
    """The fields of a result, and the methods that the manual gives. Others may change."""
    found = {
        method: _described(getattr(kind, method)) for method in _METHODS if hasattr(kind, method)
    }
    if dataclasses.is_dataclass(kind) and kind is not ringfocus.Antenna:
        found |= {
            field.name: True for field in dataclasses.fields(kind) if not field.name.startswith("_")
        }
    return found


def _kinds(value):
    if isinstance(value, dict):
        return {key: _kinds(it) for key, it in value.items()}
    if isinstance(value, list):
        return {"each": _kinds(value[0])} if value and isinstance(value[0], dict) else "list"
    return {bool: "flag", str: "text", int: "number", float: "number"}.get(type(value))


def _headings(path):
    line = path.read_text(encoding="utf-8-sig").partition("\n")[0]
    return {name: place for place, name in enumerate(line.split(","))}


def record(release):
    designs = sorted((release / "designs").glob("*.toml"))
    with tempfile.TemporaryDirectory() as scratch:
        sections = {
            "names": public_names(),
            "flags": flags(),
            "targets": make_targets(Path("Makefile")),
            "runs": runs(release / "designs", scratch, COMMANDS),
            "designs": {path.stem: design_values(path) for path in designs},
            "heights": {path.stem: surface_heights(path) for path in designs},
        }
        shutil.copytree(Path(scratch, "tiny"), release / "output", dirs_exist_ok=True)
    for name, section in sections.items():
        rows = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in section.items())
        (release / f"{name}.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
