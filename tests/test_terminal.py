"""What the commands print."""

import json

import pytest
from designs import BARE, ROOT

from ringfocus.cli.printing import Printer

RUNS = json.loads((ROOT / "tests/samples/printed.json").read_text())


def printed(capsys, command, verbose):
    figures = dict(RUNS[command])
    notes, warnings = figures.pop("notes"), figures.pop("warnings")
    Printer(command.split()[0], as_json=False, verbose=verbose).figures(figures, notes, warnings)
    return capsys.readouterr().out, [*notes, *warnings]


@pytest.mark.parametrize("command", RUNS)
def test_a_brief_is_about_a_screen_and_nothing_is_wider_than_one(capsys, command):
    brief, texts = printed(capsys, command, verbose=False)
    whole, _ = printed(capsys, command, verbose=True)
    assert len(brief.splitlines()) <= min(36, len(whole.splitlines()))
    for text in (brief, whole):
        assert max(map(len, text.splitlines())) <= 80
        assert all(it in " ".join(text.split()) for it in texts)


def test_the_gain_comes_first_and_verbose_has_the_rest(ringfocus, tmp_path):
    (tmp_path / "d.toml").write_text(BARE)
    brief, whole = (
        ringfocus("pattern", "d.toml", "--geometrical", *it).stdout for it in ([], ["--verbose"])
    )
    assert brief.startswith("Expected gain")
    assert "Spillover efficiency" in whole and "Spillover" not in brief
