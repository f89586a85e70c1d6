"""Independent jobs on all cores, in loky's worker processes.

The CAD kernel holds Python's global lock, so threads do not help. A worker takes seconds to import
its libraries, so the calling process starts on the jobs at once, and each worker joins in when it
is ready. Set LOKY_MAX_CPU_COUNT to use fewer cores.
"""

import contextlib
import importlib
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import loky
from threadpoolctl import threadpool_limits

from .errors import CheckError
from .options import are_flags_named, naming_flags

Result = TypeVar("Result")

# Each worker may need half a gigabyte, and no run has many more long jobs than this.
_MAX_WORKERS = 15
_IDLE_SECONDS = 60
_FEEDER = "ringfocus-feeder"
_THREAD_END_SECONDS = 0.5
# A worker starts no workers of its own, and its linear algebra has one thread, as the caller's.
_WORKER_ENVIRONMENT = {"LOKY_MAX_CPU_COUNT": "1", "OPENBLAS_NUM_THREADS": "1"}

# Nothing is ever sent. The pipe closes when this process ends, however it ends.
_parent_alive, _ = _lifeline = multiprocessing.Pipe(duplex=False)
_pool: Any = None
_pool_lock = threading.Lock()


def run_jobs(jobs: Sequence[partial[Result]], *, start_workers: bool = True) -> list[Result]:
    """Run the jobs side by side, and return their results in order.

    Each job is a module's function with picklable arguments. Paths must be absolute, since a
    worker keeps the folder in which it started. If jobs fail, the earliest one's error is raised.
    Jobs that are too short to pay for starting a worker pass `start_workers=False`, and then use
    only workers that are running already.
    """
    worker_count = min(loky.cpu_count() - 1, len(jobs) - 1, _MAX_WORKERS)
    if worker_count < 1 or not (start_workers or _pool):
        return [job() for job in jobs]
    pool = _shared_pool()
    futures = [Future[Result]() for _ in jobs]
    queue = deque(zip(jobs, futures, strict=True))
    modules = sorted({job.func.__module__ for job in jobs})
    for _ in range(worker_count):
        threading.Thread(None, _feed_worker, _FEEDER, (pool, modules, queue), daemon=True).start()
    try:
        with threadpool_limits(1, user_api="blas"):
            _work_through(queue, run=lambda job: job())
        return [future.result() for future in futures]
    except BaseException:
        # No worker may go on writing into a folder that is about to be removed.
        queue.clear()
        stop_workers()
        raise


def stop_workers() -> None:
    """End all workers now, even any that are still starting."""
    global _pool
    with _pool_lock:
        if _pool is None:
            return
        _pool.shutdown(kill_workers=True)
        _pool = None
    # These daemon threads release the pool's semaphores as they end. If Python exits meanwhile,
    # loky reports a leak.
    for thread in threading.enumerate():
        if thread.name in (_FEEDER, "QueueFeederThread"):
            thread.join(_THREAD_END_SECONDS)


def _shared_pool() -> Executor:
    global _pool
    with _pool_lock:
        if _pool is None:
            _pool = loky.ProcessPoolExecutor(
                min(loky.cpu_count() - 1, _MAX_WORKERS),
                timeout=_IDLE_SECONDS,
                initializer=_start_worker,
                initargs=(_parent_alive,),
                env=_WORKER_ENVIRONMENT,
            )
        pool: Executor = _pool
    return pool


def _work_through(
    queue: deque[tuple[partial[Result], Future[Result]]], run: Callable[[partial[Result]], Result]
) -> None:
    """Take jobs from the shared queue until it is empty, or until one fails."""
    while True:
        try:
            job, future = queue.popleft()
        except IndexError:
            return
        try:
            future.set_result(run(job))
        except Exception as error:
            queue.clear()
            future.set_exception(error)


def _feed_worker(
    pool: Executor, modules: Sequence[str], queue: deque[tuple[partial[Result], Future[Result]]]
) -> None:
    def run_in_worker(job: partial[Result]) -> Result:
        try:
            return pool.submit(_run_job, job, are_flags_named()).result()
        except BrokenExecutor:
            raise CheckError("A worker process ended early. Is memory short?") from None

    # A worker that cannot start, or that was stopped meanwhile, leaves the jobs to the caller.
    with contextlib.suppress(RuntimeError, OSError):
        pool.submit(_import_all, modules).result()
        _work_through(queue, run_in_worker)


def _import_all(modules: Sequence[str]) -> None:
    for module in modules:
        importlib.import_module(module)


def _run_job(job: Callable[[], Result], names_flags: bool) -> Result:
    with naming_flags() if names_flags else contextlib.nullcontext():
        return job()


def _start_worker(parent_alive: Connection) -> None:
    """Leave Ctrl-C to the parent process, and end when the parent does."""

    def end_with_parent() -> None:
        with contextlib.suppress(EOFError, OSError):
            parent_alive.recv()
        os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
