"""Independent jobs on all cores, in loky's worker processes, or on an executor of the user's.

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
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, partial
from multiprocessing.connection import Connection
from typing import Any, Generic, TypeVar

import cloudpickle
import loky
from threadpoolctl import ThreadpoolController, threadpool_limits

from .errors import CheckError, InputError
from .options import are_flags_named, naming_flags

Result = TypeVar("Result")

# Each worker may need half a gigabyte, and no run has many more long jobs than this.
_MAX_WORKERS = 15
_IDLE_SECONDS = 60
_FEEDER = "ringfocus-feeder"
_THREAD_END_SECONDS = 0.5
# A worker starts no workers of its own, and its linear algebra has one thread, as the caller's.
# loky would take a worker's imports and caches for a leak, and restart it with a warning.
_WORKER_ENVIRONMENT = {
    "LOKY_MAX_CPU_COUNT": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e12",
}

# Nothing is ever sent. The pipe closes when this process ends, however it ends.
_parent_alive, _ = _lifeline = multiprocessing.Pipe(duplex=False)
_pool: Any = None
_pool_size = 0
_limiting_jobs = 0
_blas_limit = contextlib.ExitStack()
_blas_lock = threading.Lock()
_pool_lock = threading.Lock()


@dataclass(frozen=True)
class Workers:
    """Where solvers run: on an `executor`, or else in `count` local processes, or in one a core."""

    executor: Executor | None = None
    count: int | None = None


@dataclass(frozen=True)
class _Task(Generic[Result]):
    """A `job` to run in this process, or its `copy` to send to a worker, and its result."""

    job: partial[Result]
    copy: partial[Result]
    future: Future[Result]


_workers: ContextVar[Workers | None] = ContextVar("workers", default=None)
_cores: ContextVar[int | None] = ContextVar("cores", default=None)


@contextlib.contextmanager
def solving_on(workers: Workers) -> Iterator[None]:
    """Send the jobs of `run_solvers` to these workers."""
    token = _workers.set(workers)
    try:
        with one_blas_thread():
            yield
    finally:
        _workers.reset(token)


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold the linear algebra library to one thread, until the last job in this process ends.

    The matrices here are small, so more threads only spin, and they change the rounding.
    """
    global _limiting_jobs
    with _blas_lock:
        if not _limiting_jobs:
            _blas_limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _limiting_jobs += 1
    try:
        yield
    finally:
        with _blas_lock:
            _limiting_jobs -= 1
            if not _limiting_jobs:
                _blas_limit.close()


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


@cache
def _core_count() -> int:
    return int(loky.cpu_count())


def cores_for_job() -> int:
    """Return the number of threads that the present job may keep busy."""
    asked = (_workers.get() or Workers()).count
    return _cores.get() or min(asked or _core_count(), _core_count())


def run_jobs(jobs: Sequence[partial[Result]], *, start_workers: bool = True) -> list[Result]:
    """Run the jobs side by side, and return their results in order.

    Each job is a module's function with picklable arguments. Paths must be absolute, since a
    worker keeps the folder in which it started. If jobs fail, the earliest one's error is raised.
    Jobs that are too short to pay for starting a worker pass `start_workers=False`, and then use
    only workers that are running already.
    """
    processes = min(loky.cpu_count(), _MAX_WORKERS + 1) if start_workers or _pool else 1
    return _run_locally(jobs, processes, {job.func.__module__ for job in jobs}, may_repeat=False)


def run_solvers(jobs: Sequence[partial[Result]]) -> list[Result]:
    """Run jobs that write no files, as `run_jobs` does, but on the workers of `solving_on`.

    If a worker is lost, its job is run again in this process.
    """
    workers = _workers.get() or Workers()
    if workers.executor:
        return _on_executor(workers.executor, [partial(_solve, job, cores=1) for job in jobs])
    processes = workers.count or min(loky.cpu_count(), _MAX_WORKERS + 1)
    cores = max(cores_for_job() // max(len(jobs), 1), 1)
    limited = [partial(_solve, job, cores) for job in jobs]
    return _run_locally(limited, processes, {job.func.__module__ for job in jobs}, may_repeat=True)


def _solve(job: Callable[[], Result], cores: int) -> Result:
    token = _cores.set(cores)
    try:
        with one_blas_thread():
            return job()
    finally:
        _cores.reset(token)


def _run_locally(
    jobs: Sequence[partial[Result]], processes: int, modules: set[str], may_repeat: bool
) -> list[Result]:
    """Run jobs in so many `processes`, this one included. A worker first imports the `modules`."""
    if min(processes, len(jobs)) <= 1:
        return [job() for job in jobs]
    pool = _shared_pool(processes - 1)
    futures = [Future[Result]() for _ in jobs]
    # Workers get copies. A job that runs here may fill a cache on an object that the jobs share,
    # and another thread cannot pickle that object meanwhile.
    copies = cloudpickle.loads(cloudpickle.dumps(list(jobs)))
    queue = deque(map(_Task, jobs, copies, futures))
    for _ in range(min(processes, len(jobs)) - 1):
        arguments = pool, sorted(modules), queue, may_repeat
        threading.Thread(None, _feed_worker, _FEEDER, arguments, daemon=True).start()
    try:
        with threadpool_limits(1, user_api="blas"):
            _work_through(queue, run=lambda task: task.job())
        return [future.result() for future in futures]
    except BaseException:
        # No worker may go on writing into a folder that is about to be removed.
        queue.clear()
        stop_workers()
        raise


def _on_executor(executor: Executor, jobs: Sequence[partial[Result]]) -> list[Result]:
    futures: list[Future[Result]] = []
    try:
        with contextlib.suppress(BrokenExecutor):
            futures.extend(executor.submit(_run_job, job, are_flags_named()) for job in jobs)
        results = [_result_of(future, job) for future, job in zip(futures, jobs, strict=False)]
        return results + [job() for job in jobs[len(futures) :]]
    finally:
        for future in futures:
            future.cancel()


def _result_of(future: Future[Result], job: partial[Result]) -> Result:
    # Each kind of executor reports a lost worker in its own way. A fault in the job itself is
    # raised again by the second try.
    try:
        return future.result()
    except (InputError, CheckError):
        raise
    except Exception:
        return job()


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


def _shared_pool(size: int) -> Executor:
    """Return the pool, which is made anew if it is too small or has lost a worker."""
    global _pool, _pool_size
    if _pool_size < size:
        stop_workers()
    with _pool_lock:
        if _pool is None:
            _pool_size = size
            _pool = loky.ProcessPoolExecutor(
                size,
                timeout=_IDLE_SECONDS,
                initializer=_start_worker,
                initargs=(_parent_alive,),
                env=_WORKER_ENVIRONMENT,
            )
        pool: Executor = _pool
    return pool


def _work_through(queue: deque[_Task[Result]], run: Callable[[_Task[Result]], Result]) -> None:
    """Take jobs from the shared queue until it is empty, or until one fails."""
    while True:
        try:
            task = queue.popleft()
        except IndexError:
            return
        try:
            task.future.set_result(run(task))
        except Exception as error:
            queue.clear()
            task.future.set_exception(error)


def _feed_worker(
    pool: Executor,
    modules: Sequence[str],
    queue: deque[_Task[Result]],
    may_repeat: bool,
) -> None:
    def mark_broken() -> None:
        global _pool_size
        _pool_size = 0

    def run_in_worker(task: _Task[Result]) -> Result:
        try:
            return pool.submit(_run_job, task.copy, are_flags_named()).result()
        except BrokenExecutor:
            mark_broken()
            if may_repeat and pool is _pool:
                return task.job()
            raise CheckError("A worker process ended early. Is memory short?") from None

    # A worker that cannot start, or that was stopped meanwhile, leaves the jobs to the caller.
    try:
        pool.submit(_import_all, modules).result()
    except (RuntimeError, OSError):
        if pool is _pool:
            mark_broken()
    else:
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
