"""The options that say where the solvers run: `jobs`, `scheduler` and `executor`."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Annotated

from ringfocus.core.errors import InputError
from ringfocus.core.options import Option, option
from ringfocus.core.workers import Workers, solving_on

Jobs = Annotated[
    int | str | None, Option("The number of local workers.", "N", default_text="one for each core")
]
Scheduler = Annotated[
    str | None, Option("Solve on a Dask cluster, at tcp://host:8786 or the like.", "ADDRESS")
]
MAX_JOBS = 256
_CONNECTING_SECONDS = 10


@contextlib.contextmanager
def chosen_workers(
    jobs: int | str | None = None, scheduler: str | None = None, executor: Executor | None = None
) -> Iterator[None]:
    """Run the solvers on so many local `jobs`, on a Dask `scheduler`, or on an `executor`."""
    given = {"jobs": jobs, "scheduler": scheduler, "executor": executor}
    if len(names := [option(name) for name, value in given.items() if value is not None]) > 1:
        raise InputError(f"{', '.join(names)}: each says where to solve. Keep one.")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            "executor: is no concurrent.futures.Executor. Dask's is client.get_executor()."
        )
    with contextlib.ExitStack() as stack:
        if scheduler is not None:
            executor = stack.enter_context(_dask_executor(scheduler))
        stack.enter_context(solving_on(Workers(executor, None if jobs is None else _count(jobs))))
        yield


def _count(jobs: int | str) -> int:
    text = str(jobs).strip()
    if not (text.isdecimal() and 1 <= int(text) <= MAX_JOBS):
        raise InputError(
            f"{option('jobs')}: use a whole number from 1 to {MAX_JOBS}, not {jobs!r}."
        )
    return int(text)


@contextlib.contextmanager
def _dask_executor(address: str) -> Iterator[Executor]:
    name = option("scheduler")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f'{name}: needs Dask. Run pip install "ringfocus[cluster]".') from None
    try:
        client = Client(address, timeout=_CONNECTING_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: no Dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():  # type: ignore[no-untyped-call]
            raise InputError(f"{name}: the cluster at {address} has no workers.")
        yield client.get_executor(pure=False)  # type: ignore[no-untyped-call]
