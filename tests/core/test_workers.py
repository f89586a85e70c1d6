"""Jobs in worker processes. Each test has a process of its own, which is told of three cores."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from designs import BARE, contents, slow, vary

import ringfocus

THREE_CORES = """
import loky, os, time
from functools import partial
from pathlib import Path
loky.cpu_count = lambda: 3
"""
# `in_worker` runs a job in a worker: the caller's own job waits until that one has begun.
JOBS = """
from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.workers import run_jobs, stop_workers
def job(caller, work):
    if os.getpid() != caller:
        Path("begun").write_text(str(os.getpid()))
        return work()
    while not Path("begun").exists():
        time.sleep(0.01)
def in_worker(work):
    return run_jobs([partial(job, os.getpid(), work)] * 2)
"""


def printed_by(script, folder):
    words = [sys.executable, "-c", THREE_CORES + JOBS + script + "\nstop_workers()"]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def comes_true(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_results_keep_their_order_and_a_workers_error_keeps_its_kind(tmp_path):
    script = """
assert in_worker(os.getpid)[1] not in (None, os.getpid())
assert run_jobs([partial(abs, k) for k in range(-3000, 0)]) == [*range(3000, 0, -1)]
def fail(): raise InputError("its cause")
Path("begun").unlink()
try: in_worker(fail)
except InputError as error: print(error)
"""
    assert printed_by(script, tmp_path) == "its cause\n"


def test_a_worker_that_is_killed_is_reported_and_the_next_run_has_a_new_one(tmp_path):
    script = """
try: in_worker(partial(os._exit, 1))
except CheckError as error: print(error)
Path("begun").unlink()
print(in_worker(partial(abs, -7)))
"""
    printed = printed_by(script, tmp_path)
    assert "Is memory short?" in printed and "7]" in printed


def test_an_error_does_not_wait_for_a_worker(tmp_path):
    script = """
def job(caller):
    if os.getpid() != caller:
        Path("begun").touch()
        time.sleep(600)
    while not Path("begun").exists():
        time.sleep(0.01)
    raise ValueError("at once")
try: run_jobs([partial(job, os.getpid())] * 2)
except ValueError as error: print(error)
"""
    assert printed_by(script, tmp_path) == "at once\n"


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL"])
def test_no_worker_outlives_its_parent(tmp_path, ending):
    words = [sys.executable, "-c", THREE_CORES + JOBS + "in_worker(partial(time.sleep, 600))"]
    begun = tmp_path / "begun"
    with subprocess.Popen(words, cwd=tmp_path, process_group=0) as parent:
        try:
            assert comes_true(lambda: begun.exists() and begun.read_text(), seconds=60)
            assert is_running(begun.read_text())
            parent.send_signal(getattr(signal, ending))
            assert comes_true(lambda: not is_running(begun.read_text()), seconds=30)
        finally:
            os.killpg(parent.pid, signal.SIGKILL)


@pytest.mark.parametrize("command", ["stl", slow("shop"), slow("step")])
def test_a_command_on_several_cores_writes_the_bytes_of_one_core(tmp_path, command):
    (tmp_path / "d.toml").write_text(f"{BARE}[support]\n")
    script = THREE_CORES + "from ringfocus.cli.app import main; main()"
    words = [sys.executable, "-c", script, command, "d.toml"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, b"")
    getattr(ringfocus, f"write_{command}")(vary(support={}), tmp_path / "library")
    assert contents(tmp_path / "out" / command) == contents(tmp_path / "library")


def test_a_job_may_fill_a_cache_that_a_workers_job_shares(tmp_path):
    """The caller's job adds to a dict just while the worker's is half pickled."""
    script = """
import threading
# On a module, so that the functions below can be pickled without them.
os.sending, os.added = threading.Event(), threading.Event()
class SlowToSend:
    def __reduce__(self):
        if threading.current_thread() is not threading.main_thread():
            os.sending.set()
            os.added.wait(20)
        return SlowToSend, ()
def fill(caller, shared):
    if os.getpid() == caller:
        os.sending.wait(60)
        shared["cached"] = 1
        os.added.set()
    return sorted(shared)
shared = {"first": SlowToSend(), "second": 2}
print(run_jobs([partial(fill, os.getpid(), shared)] * 2))
"""
    expected = [["cached", "first", "second"], ["first", "second"]]
    assert printed_by(script, tmp_path).strip() == str(expected)
