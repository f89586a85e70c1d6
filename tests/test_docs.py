"""The manual's examples run, and it lists the whole public surface."""

import importlib
import inspect
import json
import re
import shlex
import tomllib

import pytest
import typer
from designs import PRESETS, ROOT
from reference import option_rows, updated

from ringfocus.cli.app import app
from ringfocus.geometry import load_design, synthesize
from ringfocus.geometry.design_file import known_keys
from ringfocus.geometry.parts.layout import lay_out

PAGES = {
    path.name: path.read_text() for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
GUIDES = PAGES.keys() - {"tutorial.md"}


def blocks(language, pages=GUIDES):
    text = "".join(text for name, text in PAGES.items() if name in pages)
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.mark.slow
def test_the_tutorial_leads_from_an_empty_folder_to_the_files_that_it_names(ringfocus, tmp_path):
    commands = "".join(blocks("console", ["tutorial.md"])).replace("2min", "1s")
    for line in commands.splitlines():
        result = ringfocus(*shlex.split(line)[2:])
        assert result.exit_code == 0, (line, result.output)
    named = re.findall(r"`(out/[\w./]+)`", PAGES["tutorial.md"])
    assert len(named) > 3 and [name for name in named if not (tmp_path / name).exists()] == []


@pytest.mark.slow
def test_examples_run_in_the_order_they_are_read(ringfocus, tmp_path):
    for text in blocks("toml"):
        assert lay_out(synthesize(load_design(tomllib.loads(text))))
    (tmp_path / "dish.toml").write_text(blocks("toml")[0])
    lines = "".join(blocks("console")).splitlines()
    assert len(lines) > 10
    for line in lines:
        result = ringfocus(*shlex.split(line, comments=True)[2:])
        assert result.exit_code == 0, (line, result.output)
        assert "--json" not in line or json.loads(result.stdout)["files"]
    for code in blocks("python"):
        exec(code, {})
    assert (tmp_path / "out/shop/main.step").exists()


@pytest.mark.parametrize("name", PRESETS)
def test_init_writes_each_preset_once_and_its_hints_are_valid(ringfocus, tmp_path, name):
    assert ringfocus("init", name).exit_code == 0
    path = tmp_path / f"{name}.toml"
    assert load_design(path) == load_design(PRESETS[name])
    path.write_text(re.sub(r"^# (?=\[|\w+ = )", "", path.read_text(), flags=re.MULTILINE))
    assert ringfocus("init", name).exit_code == 2
    assert (
        load_design(path).mould
        and json.loads(ringfocus("show", path, "--json").stdout)["path_length_mm"]
    )


def test_the_next_command_can_be_pasted(ringfocus):
    line = ringfocus("init", "-o", "my dishes (new)").stdout.partition("run: ringfocus ")[2]
    assert ringfocus(*shlex.split(line)).exit_code == 0


def test_every_key_flag_and_public_name_is_documented():
    keys = [key for key in known_keys() if "." in key]
    assert [key for key in keys if f"`{key}`" not in PAGES["design-file.md"]] == []
    for command in typer.main.get_command(app).commands.values():
        flags = [flag for param in command.params for flag in param.opts if flag.startswith("--")]
        assert [flag for flag in flags if f"`{flag}`" not in PAGES["commands.md"]] == []
    listed = dict(re.findall(r"^\| `([a-zA-Z]\w*)(.*)", PAGES["library.md"], re.MULTILINE))
    public = {}
    for package in ("", ".geometry", ".analysis", ".export", ".cli"):
        module = importlib.import_module(f"ringfocus{package}")
        public |= {name: getattr(module, name) for name in module.__all__}
    assert public.keys() == listed.keys()
    for name in (it for it in public if it.startswith(("write_", "build_", "predict", "optimise"))):
        arguments = inspect.signature(public[name]).parameters.keys() - {
            "antenna",
            "directory",
            "force",
        }
        command = re.match(r"[^|]*\| `(\w+)`", listed[name]) if name.startswith("write_") else None
        described = listed[name] + str(command and option_rows(command[1]))
        assert [argument for argument in arguments if f"`{argument}`" not in described] == []


def test_the_tables_of_options_and_keys_are_those_of_their_declarations():
    """`make reference` brings them up to date."""
    assert [name for name, text in PAGES.items() if updated(text) != text] == []
    stale = PAGES["commands.md"].replace("`--theta-step`", "`--theta`")
    assert updated(stale) != stale


def test_every_json_key_of_the_latest_release_is_documented():
    named = {"parts", "machining", "gauges", "pieces", "hardware", "alignment", "stacks"}
    named |= {"confirmation", "envelopes", "panel_moves", "fits", "designs"}

    def keys(value, are_names=False):
        for key, it in value.items() if isinstance(value, dict) else ():
            yield from [] if are_names or key == "each" else [key]
            yield from keys(it, key in named)

    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    runs = json.loads((ROOT / "tests/release" / version / "runs.json").read_text())
    found = {key for run in runs.values() for key in keys(run["keys"])}
    assert (
        len(found) > 150 and {key for key in found if f"`{key}`" not in PAGES["json.md"]} == set()
    )


def test_links_lead_somewhere():
    for name, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)", text):
            path = (ROOT if name == "README.md" else ROOT / "docs") / (target or name)
            assert path.exists(), (name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.MULTILINE)
                anchors = [
                    re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings
                ]
                assert anchor in anchors, (name, target, anchor)


def test_each_page_is_in_the_readme_and_each_file_that_a_page_names_exists():
    assert [
        page for page in PAGES if page != "README.md" and f"docs/{page}" not in PAGES["README.md"]
    ] == []
    named = re.findall(r"`(\w+/[\w/]+\.py)`", "".join(PAGES.values()))
    assert [it for it in named if "NAME" not in it and not (ROOT / it).exists()] == []
