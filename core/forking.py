"""Work on other cores, in copies of this process.

The CAD kernel holds Python's lock, so threads do not help, and a fresh process would spend seconds
loading it. A fork is safe only where we own the whole process, so the command turns it on, and the
library does not.
"""

import contextlib
import gc
import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from .errors import CheckError

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each copy may need its own half a gigabyte. A pipe holds this many turns at least.
_MOST_CORES, _MOST_TURNS = 4, 2000
_cores = 1


def allow_forks() -> None:
    global _cores
    if sys.platform == "linux":
        _cores = min(len(os.sched_getaffinity(0)), _MOST_CORES)


def forks_are_allowed() -> bool:
    return _cores > 1


@contextlib.contextmanager
def in_background(job: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Start `job`. Gives a function that waits for its result, or raises its error."""
    if _cores == 1:
        yield job
        return
    reading, writing = os.pipe()
    gc.freeze()  # collecting what is loaded finds nothing, and makes each process copy it
    if not (child := os.fork()):
        try:
            os.close(reading)
            with os.fdopen(writing, "wb") as stream:
                pickle.dump(_outcome(job), stream)
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as answer:

        def wait() -> Result:
            try:
                result: Result = _raised(pickle.load(answer))
            except (EOFError, pickle.UnpicklingError):
                raise CheckError("A helping process ended early. Is memory short?") from None
            return result

        try:
            yield wait
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def parallel_map(job: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`job` of each item, each core taking the next in turn. The first item's error is raised."""
    if _cores == 1 or len(items) < 2:
        return [job(it) for it in items]
    turns, (reading, writing) = min(len(items), _MOST_TURNS), os.pipe()
    os.write(writing, b"".join(k.to_bytes(2) for k in range(turns)))
    os.close(writing)

    def work() -> dict[int, Any]:
        done = {}
        while turn := os.read(reading, 2):
            for k in range(int.from_bytes(turn), len(items), turns):
                done[k] = _outcome(lambda k=k: job(items[k]))  # type: ignore[misc]
        return done

    with contextlib.ExitStack() as stack:
        stack.callback(os.close, reading)
        helpers = [stack.enter_context(in_background(work)) for _ in range(min(_cores, turns) - 1)]
        outcomes = work()
        for wait in helpers:
            outcomes |= wait()
    return [_raised(outcomes[k]) for k in range(len(items))]


def _outcome(job: Callable[[], Any]) -> tuple[Any, Exception | None]:
    try:
        return job(), None
    except Exception as error:
        return None, error


def _raised(outcome: tuple[Any, Exception | None]) -> Any:
    if outcome[1]:
        raise outcome[1]
    return outcome[0]
