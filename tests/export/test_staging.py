import hashlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from designs import BARE, contents, vary

from ringfocus.export.handover import JOURNAL
from ringfocus.export.result import Summary
from ringfocus.export.staging import staged
from ringfocus.geometry import CheckError, InputError, load_design


def write(folder, files, command="step", force=False):
    with staged(folder, command, vary().design, force) as stage:
        for name, text in files.items():
            stage.path(name).write_text(text)
        return stage.finish(Summary({"figure_mm": 1}))


def test_manifest_holds_the_design_the_version_and_the_hashes(tmp_path):
    write(tmp_path, {"a": "one"})
    manifest = json.loads((tmp_path / "step.manifest.json").read_text())
    assert manifest["sha256"] == {"a": hashlib.sha256(b"one").hexdigest()}
    assert load_design(manifest["design"]) == vary().design
    assert manifest["version"] and manifest["figures"] == {"figure_mm": 1}


def test_a_second_run_clears_its_own_leftovers_and_nothing_else(tmp_path):
    write(tmp_path, {"pieces/a": "1", "pieces/b": "1", "edited": "1"})
    (tmp_path / "mine").write_text("keep")
    (tmp_path / "edited").write_text("keep")
    write(tmp_path, {"pieces/a": "2"})
    assert contents(tmp_path).keys() == {"pieces/a", "mine", "edited", "step.manifest.json"}


@pytest.mark.parametrize("was_ours", [False, True])
def test_a_users_file_is_not_overwritten_unasked(tmp_path, was_ours):
    write(tmp_path, {"a": "1", "b": "1"} if was_ours else {"a": "1"})
    (tmp_path / "b").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="force=True"):
        write(tmp_path, {"a": "2", "b": "2"})
    assert contents(tmp_path) == before
    write(tmp_path, {"a": "2", "b": "2"}, force=True)
    assert (tmp_path / "b").read_text() == "2"


def test_one_command_does_not_spoil_anothers_set(tmp_path):
    write(tmp_path, {"solid": "1"})
    write(tmp_path, {"solid": "2", "drawing": "2"}, "shop")
    write(tmp_path, {"solid": "2"})
    with pytest.raises(InputError, match="no longer match"):
        write(tmp_path, {"solid": "3"})


def test_a_manifest_cannot_reach_outside_its_folder(tmp_path):
    (tmp_path / "precious").write_text("1")
    manifest = write(tmp_path / "out", {"a": "1"}).files[-1]
    manifest.write_text(manifest.read_text().replace('"a"', '"../precious"'))
    write(tmp_path / "out", {"b": "1"})
    assert (tmp_path / "precious").exists()


def test_a_failed_run_changes_nothing(tmp_path):
    write(tmp_path, {"a": "1"})
    before = contents(tmp_path)
    with pytest.raises(CheckError), staged(tmp_path, "step", vary().design, False) as stage:
        stage.path("a").write_text("2")
        raise CheckError
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("last_words", "left"), [("pass", b"1"), ("stage.finish(Summary({}))", b"2")]
)
def test_a_killed_run_leaves_all_old_or_all_new(tmp_path, last_words, left):
    (tmp_path / "d.toml").write_text(BARE)
    out = write(tmp_path / "out", {"a": "1", "b": "1"}).directory
    script = (
        "import os\nfrom ringfocus.export.staging import staged\n"
        "from ringfocus.geometry import load_design\n"
        "from ringfocus.export.result import Summary\n"
        "with staged('out', 'step', load_design('d.toml'), False) as stage:\n"
        "    stage.path('a').write_text('2'); stage.path('b').write_text('2')\n"
        f"    {last_words}\n    os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -9
    deadline = time.monotonic() + 30
    while len(list(out.iterdir())) > 3 and time.monotonic() < deadline:
        time.sleep(0.05)
    assert contents(out).keys() == {"a", "b", "step.manifest.json"}
    assert (out / "a").read_bytes() == (out / "b").read_bytes() == left


def test_a_handover_cut_off_half_way_is_finished_by_the_next_run(tmp_path):
    staging = tmp_path / ".ringfocus-unfinished-x"
    staging.mkdir()
    (staging / "b").write_text("2")
    (staging / JOURNAL).write_text(json.dumps({"remove": [], "move": ["a", "b"]}))
    write(tmp_path, {}, "stl")
    assert (tmp_path / "b").read_text() == "2" and not staging.exists()


def test_an_output_folder_that_is_a_file_is_refused(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="cannot be used as a folder"):
        write(tmp_path / "out", {"a": "1"})


@pytest.mark.parametrize("is_found_at_once", [True, False])
@pytest.mark.parametrize("held", ["a", "b", "stale", "step.manifest.json"])
def test_a_file_held_open_as_on_windows_leaves_the_old_set(
    tmp_path, monkeypatch, held, is_found_at_once
):
    write(tmp_path, {"a": "1", "b": "1", "stale": "1"})
    before, replace = contents(tmp_path), os.replace

    def refusing(source, target):
        if tmp_path / held in (source, target) and (is_found_at_once or source != target):
            raise PermissionError(13, "In use", str(source))
        replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    with pytest.raises(InputError, match=f"{held}: .*open in another program"):
        write(tmp_path, {"a": "2", "b": "2", "new": "2"})
    assert contents(tmp_path) == before and len(list(tmp_path.iterdir())) == 4


def test_ctrl_c_leaves_no_folder_and_staging_is_not_private(tmp_path):
    (tmp_path / "plain").mkdir()
    with pytest.raises(KeyboardInterrupt), staged(tmp_path, "step", vary().design, False) as stage:
        assert stage.folder.stat().st_mode == (tmp_path / "plain").stat().st_mode
        stage.path("a").write_text("1")
        raise KeyboardInterrupt
    assert [path.name for path in tmp_path.iterdir()] == ["plain"]


@pytest.mark.parametrize("text", ["", "{", "[]", '{"program": "ringfocus", "sha256": 3}'])
def test_a_damaged_manifest_vouches_for_nothing(tmp_path, text):
    write(tmp_path, {"a": "1"})
    (tmp_path / "step.manifest.json").write_text(text)
    before = contents(tmp_path)
    with pytest.raises(InputError, match="not written by ringfocus"):
        write(tmp_path, {"a": "2"})
    assert contents(tmp_path) == before


def test_a_folder_with_a_files_name_is_kept(tmp_path):
    (tmp_path / "a").mkdir()
    with pytest.raises(InputError, match="something else has this name"):
        write(tmp_path, {"a": "1"})
    assert (tmp_path / "a").is_dir()


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (CheckError("main.stl: leaks."), 1, "Check failed: main.stl: leaks. Nothing was written."),
        (OSError(28, "No space left on device"), 2, "No space left on device"),
    ],
)
def test_a_failed_check_and_a_full_disk_have_their_own_status(
    ringfocus, monkeypatch, tmp_path, error, status, words
):
    def fail(*given, **named):
        raise error

    (tmp_path / "d.toml").write_text(BARE)
    monkeypatch.setattr("ringfocus.export.commands.stl.save_part", fail)
    result = ringfocus("stl", "d.toml", "--json")
    assert result.exit_code == status and words in json.loads(result.stdout)["error"]
    assert not list(tmp_path.rglob("*.stl"))
