"""Work on other cores, in copies of this process.

The CAD kernel holds Python's lock, so threads do not help, and a fresh process would spend seconds
loading it. A fork is safe only where we own the whole process, so the command turns it on, and the
library does not. docs/benchmarks.md compares this with `concurrent.futures`.
"""

import contextlib
import ctypes
import gc
import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar, cast

from .errors import CheckError

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each copy may need its own half a gigabyte.
_MOST_CORES = 4
# Cores take numbered turns from a pipe, which holds this many of two bytes each.
_MOST_TURNS = 2000
# Linux's PR_SET_PDEATHSIG: the signal that a process gets when its parent ends.
_ON_PARENT_END = 1

_cores = 1


def allow_forks() -> None:
    """From now on, use the cores that this process may run on. Only Linux forks safely."""
    global _cores
    if sys.platform == "linux":
        _cores = min(len(os.sched_getaffinity(0)), _MOST_CORES)


def forks_are_allowed() -> bool:
    return _cores > 1


@contextlib.contextmanager
def in_background(job: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Start `job`. Gives a function that waits for its result, or raises its error.

    The job is stopped when the block ends, or this process does, in any way.
    """
    if not forks_are_allowed():
        yield job
        return
    reading, writing = os.pipe()
    parent = os.getpid()
    gc.freeze()  # collecting what is loaded finds nothing, and makes each process copy it
    child = os.fork()
    if child == 0:
        try:
            _end_with(parent)
            os.close(reading)
            with os.fdopen(writing, "wb") as stream:
                pickle.dump(_outcome_of(job), stream)
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as answer:

        def wait() -> Result:
            try:
                outcome: _Outcome[Result] = pickle.load(answer)
            except (EOFError, pickle.UnpicklingError):
                raise CheckError("A helping process ended early. Is memory short?") from None
            return outcome.result()

        try:
            yield wait
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def parallel_map(job: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`job` of each item, each core taking the next in turn. The first item's error is raised."""
    if not forks_are_allowed() or len(items) < 2:
        return [job(item) for item in items]
    turns = min(len(items), _MOST_TURNS)
    reading, writing = os.pipe()
    os.write(writing, b"".join(turn.to_bytes(2) for turn in range(turns)))
    os.close(writing)

    def take_turns() -> dict[int, _Outcome[Result]]:
        outcomes = {}
        while turn := os.read(reading, 2):
            for k in range(int.from_bytes(turn), len(items), turns):
                outcomes[k] = _outcome_of(partial(job, items[k]))
        return outcomes

    with contextlib.ExitStack() as stack:
        stack.callback(os.close, reading)
        helpers = [
            stack.enter_context(in_background(take_turns)) for _ in range(min(_cores, turns) - 1)
        ]
        outcomes = take_turns()
        for wait in helpers:
            outcomes |= wait()
    return [outcomes[k].result() for k in range(len(items))]


@dataclass(frozen=True)
class _Outcome(Generic[Result]):
    """What a job gave, or the error that it raised."""

    value: Result | None = None
    error: Exception | None = None

    def result(self) -> Result:
        if self.error:
            raise self.error
        return cast(Result, self.value)


def _outcome_of(job: Callable[[], Result]) -> _Outcome[Result]:
    try:
        return _Outcome(value=job())
    except Exception as error:
        return _Outcome(error=error)


def _end_with(parent: int) -> None:
    """Have Linux kill this process when its parent ends.

    No thread could: a job may hold the lock.
    """
    ctypes.CDLL(None).prctl(_ON_PARENT_END, int(signal.SIGKILL))
    if os.getppid() != parent:  # it has ended already
        os._exit(0)
