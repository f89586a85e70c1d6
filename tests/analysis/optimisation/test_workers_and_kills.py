"""A search on other workers, and one that is killed or runs out of disk."""

import errno
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import pytest
from designs import SEALED, as_built, vary
from distributed import Client, LocalCluster

import ringfocus
from ringfocus.analysis.optimisation import search
from ringfocus.core.workers import Workers, run_solvers, solving_on, stop_workers
from ringfocus.export.commands.optimise import best_so_far
from ringfocus.export.staging import staged

BAND = "14.2:14.3:2"


@pytest.fixture
def short_stages(monkeypatch):
    for name in ("_FIRST", "_SECOND", "_FINE"):
        monkeypatch.setattr(search, name, replace(getattr(search, name), steps=1))
    monkeypatch.setattr(search, "_MAX_FINE_STAGES", 1)


def searched(folder, **options):
    ringfocus.write_optimise(vary(SEALED), folder, frequency=BAND, **options)
    return (folder / "optimised.toml").read_text()


@pytest.mark.slow
def test_the_result_is_the_same_on_any_workers_even_if_one_is_killed(tmp_path, short_stages):
    alone = searched(tmp_path / "alone", jobs=1)
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert searched(tmp_path / "pool", executor=pool) == alone

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        victims = list(client.run(os.getpid).values())

        def kill_one(line):
            if len(victims) == 2:
                os.kill(victims.pop(), signal.SIGKILL)

        address = cluster.scheduler_address
        assert searched(tmp_path / "dask", scheduler=address, best_so_far=kill_one) == alone
        assert len(victims) == 1
        assert any(client.run(lambda: "ringfocus.analysis.kernels" in sys.modules).values())


def test_a_datasheet_is_the_same_on_an_executor():
    antenna = as_built("round-450-deep")
    with ThreadPoolExecutor(2) as pool:
        on_pool = ringfocus.datasheet(antenna, frequency="11.9:12", executor=pool)
    assert on_pool.figures == ringfocus.datasheet(antenna, frequency="11.9:12").figures


def dies_in_a_worker(parent, number):
    if os.getpid() != parent:
        os._exit(1)
    return number


@pytest.mark.parametrize("is_own_pool", [True, False])
def test_the_job_of_a_lost_worker_is_run_again(is_own_pool):
    jobs = [partial(dies_in_a_worker, os.getpid(), number) for number in range(4)]
    pool = ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn"))
    with pool, solving_on(Workers(count=2) if is_own_pool else Workers(pool)):
        assert run_solvers(jobs) == run_solvers(jobs) == [0, 1, 2, 3]
    stop_workers()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"jobs": "0"}, "jobs: use a whole number"),
        ({"jobs": 2, "scheduler": "tcp://127.0.0.1:1"}, "Keep one"),
        ({"scheduler": "no such thing://"}, "no Dask scheduler answers"),
    ],
)
def test_workers_that_cannot_be_had_are_refused(tmp_path, options, words):
    with pytest.raises(ringfocus.InputError, match=words):
        ringfocus.write_datasheet(vary(), tmp_path, frequency=12, **options)


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_search_leaves_its_best_and_goes_on_from_it(tmp_path, how, short_stages):
    (tmp_path / "d.toml").write_text(f"# mine\n{SEALED}")
    best = tmp_path / "out/best-so-far.toml"
    program = "from ringfocus.cli.app import main; main()"
    call = [sys.executable, "-c", program, "optimise", "d.toml", "-o", "out", "--from-scratch"]
    with subprocess.Popen(call, cwd=tmp_path, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None and not (best.exists() and "[shape]" in best.read_text()):
            time.sleep(0.1)
        run.send_signal(how)
    left = best.read_text()
    assert run.returncode != 0 and left.startswith("# mine")

    antenna = ringfocus.synthesize(ringfocus.load_design(best))
    output = ringfocus.write_optimise(antenna, best.parent, source=best, jobs=1)
    start = ringfocus.predict(vary(SEALED)).directivity_dbi
    assert output.figures["before"]["directivity_dbi"] > start + 0.3
    assert best.with_stem("best-so-far-1").read_text() == left and not best.exists()


def test_a_full_disk_leaves_the_last_best_design(tmp_path, monkeypatch):
    first = vary(SEALED).design
    second = first.replace({"hub.diameter": 70})

    def half_written(path, *arguments, **keywords):
        path.write_text("[ma")
        raise OSError(errno.ENOSPC, "No space left on device")

    with staged(tmp_path, "optimise", first, force=False) as stage:
        on_disk = best_so_far.BestSoFar(stage, SEALED, first)
        on_disk.keep(first)
        with monkeypatch.context() as full:
            full.setattr(best_so_far, "save_design", half_written)
            on_disk.keep(second)
        assert ringfocus.load_design(tmp_path / "best-so-far.toml") == first
        on_disk.keep(second)
    assert [path.name for path in tmp_path.iterdir()] == ["best-so-far.toml"]
    assert ringfocus.load_design(tmp_path / "best-so-far.toml") == second
