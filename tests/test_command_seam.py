"""A new command is one module, `rim_command.py`, and one line that lists it."""

import json

import numpy as np
import pytest
from designs import BARE, sources
from pytest import approx
from reference import options_table

from ringfocus.export.commands import COMMANDS


@pytest.fixture
def run(ringfocus, monkeypatch, tmp_path):
    monkeypatch.setitem(COMMANDS, "rim", ("rim_command", "Write the rim's radii."))  # the one line
    (tmp_path / "d.toml").write_text(BARE)
    return ringfocus


def test_without_its_line_there_is_no_such_command(ringfocus):
    assert ringfocus("rim", "d.toml").exit_code == 2


def test_it_has_its_help_and_its_rows_in_the_manual(run):
    assert "Write the rim's radii." in run("--help").stdout
    assert "--phi-step DEG" in run("rim", "--help").stdout
    row = "| `--phi-step` DEG | `phi_step` | The step round the rim. | 10 |"
    assert row in options_table("rim")


def test_it_prints_and_writes_safely(run, tmp_path):
    assert "Largest radius  150 mm" in run("rim", "d.toml").stdout
    found = json.loads(run("rim", "d.toml", "--phi-step", 90, "--json").stdout)
    assert found["largest_radius_mm"] == 150 and found["notes"] == ["In plan."]
    assert "--phi-step" in run("rim", "d.toml", "--phi-step", "wide").stderr
    path = tmp_path / "out/rim/rim.txt"
    assert np.loadtxt(path) == approx([105, 150, 105, 150])
    path.write_text("edited")
    assert run("rim", "d.toml").exit_code == 2 and path.read_text() == "edited"
    assert run("rim", "d.toml", "--force").exit_code == 0


def test_the_command_line_names_no_command():
    texts = [text for name, text in sources().items() if name.startswith("cli/")]
    assert texts and [name for name in COMMANDS if any(f'"{name}"' in text for text in texts)] == []
