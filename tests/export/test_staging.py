import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import Mock

import pytest
from designs import BARE, contents, vary
from filelock import FileLock

from ringfocus.core.files import read_text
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
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    with pytest.raises(InputError, match=f"{held}: .*open in another program.*unplaced-1"):
        write(tmp_path, {"a": "2", "b": "2", "new": "2"})
    finished = contents(tmp_path / "unplaced-1")
    assert finished.keys() == {"a", "b", "new", "step.manifest.json"} and finished["a"] == b"2"
    assert contents(tmp_path) == before | {f"unplaced-1/{k}": v for k, v in finished.items()}


def test_a_rename_that_is_briefly_refused_is_tried_again(tmp_path, monkeypatch):
    write(tmp_path, {"a": "1"})
    refusals, replace = iter([True, True]), os.replace

    def refusing(source, target):
        if target == tmp_path / "a" and source != target and next(refusals, False):
            raise PermissionError(13, "In use", str(source))
        replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    write(tmp_path, {"a": "2"})
    assert (tmp_path / "a").read_text() == "2" and next(refusals, None) is None


def test_every_file_is_on_the_disk_before_any_is_moved(tmp_path, monkeypatch):
    flushed, fsync, replace = set(), os.fsync, os.replace

    def flushing(descriptor):
        flushed.add(os.fstat(descriptor).st_ino)
        fsync(descriptor)

    def moving(source, target):
        assert source.stat().st_ino in flushed
        replace(source, target)

    monkeypatch.setattr(os, "fsync", flushing)
    monkeypatch.setattr(Path, "replace", moving)
    write(tmp_path, {"a": "1", "cam/b": "1"})
    assert {path.stat().st_ino for path in (tmp_path, *tmp_path.rglob("*"))} <= flushed


@pytest.mark.parametrize("text", ["", "[]", '{"move": 3}', '{"move": [], "remove": ["../mine"]}'])
def test_a_damaged_journal_blocks_nothing_and_loses_nothing(tmp_path, text):
    (tmp_path / "mine").write_text("1")
    staging = tmp_path / "out/.ringfocus-unfinished-x"
    (staging / ".earlier").mkdir(parents=True)
    (staging / ".earlier/optimised.toml").write_text("the only copy")
    (staging / JOURNAL).write_text(text)
    write(tmp_path / "out", {"a": "1"})
    assert contents(tmp_path).keys() == {
        *("mine", "out/a", "out/step.manifest.json", "out/unplaced-1/.earlier/optimised.toml")
    }


def test_a_lock_that_cannot_be_opened_blocks_nothing(tmp_path, monkeypatch):
    (tmp_path / "locks").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "locks"))
    write(tmp_path / "out", {"a": "1"})
    monkeypatch.setattr(FileLock, "acquire", Mock(side_effect=PermissionError))
    write(tmp_path / "out", {"a": "2"})
    assert (tmp_path / "out/a").read_text() == "2"


def test_another_users_staging_folder_is_left_alone(tmp_path, monkeypatch):
    theirs = tmp_path / ".ringfocus-unfinished-x"
    theirs.mkdir()
    monkeypatch.setattr(os, "geteuid", lambda: theirs.stat().st_uid + 1)
    write(tmp_path, {"a": "1"})
    assert theirs.exists() and (tmp_path / "a").exists()


@pytest.mark.parametrize("force", [False, True])
def test_a_file_that_the_run_read_is_neither_removed_nor_replaced(tmp_path, force):
    write(tmp_path, {"horn.cut": "first", "other": "1"})
    read_text(tmp_path / "horn.cut", limit_mb=1)
    write(tmp_path, {"other": "2"}, force=force)
    assert (tmp_path / "horn.cut").read_text() == "first"
    output = write(tmp_path, {"horn.cut": "second"}, force=force)
    assert "horn.cut as horn-1.cut" in output.notes[-1]
    assert (tmp_path / "horn-1.cut").read_text() == "first" and not (tmp_path / "other").exists()


def test_each_earlier_result_of_a_search_gets_a_number_unless_it_is_the_same(tmp_path):
    for text in "1223":
        write(tmp_path, {"optimised.toml": text, "picture.png": text}, "optimise")
    found = contents(tmp_path)
    del found["optimise.manifest.json"]
    names = "optimised-1.toml", "optimised-2.toml", "optimised.toml", "picture.png"
    assert found == dict(zip(names, (b"1", b"2", b"3", b"3"), strict=True))


def test_an_edited_result_is_kept_when_it_is_the_input_or_is_forced_aside(tmp_path):
    write(tmp_path, {"optimised.toml": "1"}, "optimise")
    (tmp_path / "optimised.toml").write_text("edited")
    with pytest.raises(InputError, match="changed since"):
        write(tmp_path, {"optimised.toml": "2"}, "optimise")
    write(tmp_path, {"optimised.toml": "2"}, "optimise", force=True)
    (tmp_path / "optimised.toml").write_text("edited again")
    read_text(tmp_path / "optimised.toml", limit_mb=1)
    write(tmp_path, {"optimised.toml": "3"}, "optimise")
    kept = [(tmp_path / f"optimised-{number}.toml").read_text() for number in (1, 2)]
    assert kept == ["edited", "edited again"]


def test_a_corrected_mould_outlives_later_inspections_and_another_command(tmp_path):
    write(tmp_path, {"corrected.toml": "1", "mould.step": "1", "error-map.png": "1"}, "inspect")
    for text in "23":
        write(tmp_path, {"error-map.png": text}, "inspect")
    write(tmp_path, {"mould.step": "plain"}, force=True)
    assert (tmp_path / "corrected.toml").read_text() == (tmp_path / "mould-1.step").read_text()


def test_init_on_a_full_disk_leaves_the_old_design(ringfocus, tmp_path, monkeypatch):
    (tmp_path / "ka-600.toml").write_text("mine")
    monkeypatch.setattr(os, "fsync", Mock(side_effect=OSError(28, "No space left on device")))
    assert "No space left" in ringfocus("init", "--force").stderr
    assert contents(tmp_path) == {"ka-600.toml": b"mine"}


def test_init_keeps_an_optimised_design_that_it_is_forced_over(ringfocus, tmp_path):
    ringfocus("init", "ku-900-shaped", "-o", "d.toml")
    shaped = (tmp_path / "d.toml").read_bytes()
    assert ringfocus("init", "-o", "d.toml", "--force").exit_code == 0
    assert contents(tmp_path).keys() == {"d.toml", "d-1.toml"}
    assert (tmp_path / "d-1.toml").read_bytes() == shaped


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
