"""The path that the command takes: on several cores, in forks of itself."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from designs import BARE, contents, vary

import ringfocus

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

# Three cores, so that it forks on a machine with one, and a count of the forks on the way out.
FORKED = """
import os, sys
os.sched_getaffinity = lambda _: {0, 1, 2}
os.register_at_fork(after_in_parent=lambda: print("forked", file=sys.stderr, flush=True))
"""
COMMAND = [sys.executable, "-c", FORKED + "from ringfocus.cli.app import main; main()"]


def printed_by(script):
    start = FORKED + "from ringfocus.core import forking\nforking.allow_forks()\n"
    words = [sys.executable, "-c", start + script]
    return subprocess.run(words, capture_output=True, text=True, timeout=60, check=True).stdout


def running_in(group):
    """The processes of a group that have not ended."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, its_group = path.read_text().rpartition(")")[2].split()[:3]
        except OSError:
            continue
        if int(its_group) == group and state != "Z":
            found.append(int(path.parent.name))
    return found


def comes_true(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True


def test_results_keep_their_order_and_errors_their_kind():
    script = """
from ringfocus import InputError
assert forking.parallel_map(abs, range(-5000, 0)) == [*range(5000, 0, -1)]
def job(k):
    if k > 2: raise InputError(k)
try: forking.parallel_map(job, range(9))
except InputError as error: print(error)
"""
    assert printed_by(script) == "3\n"


def test_a_helper_that_is_killed_is_reported():
    script = """
from ringfocus import CheckError
try:
    with forking.in_background(lambda: os.kill(os.getpid(), 9)) as wait: wait()
except CheckError as error: print(error)
"""
    assert "Is memory short?" in printed_by(script)


def test_an_error_does_not_wait_for_a_helper():
    script = """
import signal
try:
    with forking.in_background(signal.pause): raise ValueError("at once")
except ValueError as error: print(error)
"""
    assert printed_by(script) == "at once\n"


@pytest.mark.parametrize(
    "command", ["stl", *(pytest.param(it, marks=pytest.mark.slow) for it in ("shop", "step"))]
)
def test_the_command_on_all_cores_writes_the_librarys_bytes(tmp_path, command):
    (tmp_path / "d.toml").write_text(f"{BARE}[support]\n")
    words = [*COMMAND, command, "d.toml"]
    done = subprocess.run(words, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    assert done.stderr.count(b"forked") >= 2
    getattr(ringfocus, f"write_{command}")(vary(support={}), tmp_path / "library")
    assert contents(tmp_path / "out" / command) == contents(tmp_path / "library")


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL], ids=["term", "kill"])
@pytest.mark.parametrize("command", ["stl", "shop"])
def test_no_helper_outlives_the_command(tmp_path, command, ending):
    """The helpers are frozen first. They can then neither finish nor notice, but must be killed."""
    (tmp_path / "d.toml").write_text(f"{BARE}[support]\n")
    words = [*COMMAND, command, "d.toml", *(["--tolerance", "0.002"] if command == "stl" else [])]
    # The shell stays in the group, or else Linux itself would hang up on the frozen orphans.
    shell = ["sh", "-c", '"$@" & echo $!; exec sleep 600', "sh", *words]
    with subprocess.Popen(shell, cwd=tmp_path, stdout=subprocess.PIPE, process_group=0) as keeper:
        try:
            parent = int(keeper.stdout.readline())

            def helpers():
                return set(running_in(keeper.pid)) - {keeper.pid, parent}

            def is_at_work(helper):
                ticks = Path(f"/proc/{helper}/stat").read_text().rpartition(")")[2].split()[11]
                return int(ticks) >= 3

            assert comes_true(lambda: any(map(is_at_work, helpers())), seconds=120)
            for helper in filter(is_at_work, helpers()):
                os.kill(helper, signal.SIGSTOP)
            os.kill(parent, ending)
            assert comes_true(lambda: not helpers(), seconds=30)
        finally:
            os.killpg(keeper.pid, signal.SIGKILL)
