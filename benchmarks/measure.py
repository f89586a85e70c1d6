"""Timing a process or a call, and one line of results."""

import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

RINGFOCUS = str(Path(sys.executable).with_name("ringfocus"))
IMPORT = [sys.executable, "-c", "import cadquery"]
ROUNDS = 7
# The peers' code was compiled when it was installed. Ours may have been edited since.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@dataclass(frozen=True)
class Row:
    name: str
    value: float
    at_most: float | None = None
    at_least: float | None = None
    detail: str = ""

    @property
    def is_met(self):
        return (self.at_least or 0) <= self.value <= (self.at_most or self.value)

    def __str__(self):
        target = f"<= {self.at_most:.3g}" if self.at_most else ""
        target += f">= {self.at_least:g}" if self.at_least else ""
        verdict = "" if self.is_met else "MISSED"
        return f"{self.name:<48}{self.value:>9.3g}  {target:<9}{verdict:<7}{self.detail}"


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float
    printed: bytes


def run(command):
    start = time.perf_counter()
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return Cost(time.perf_counter() - start, kilobytes / 1e6, printed)


def beside(command, peer=IMPORT, rounds=ROUNDS):
    """Return the median ratio of runs made in turn, which cancels drift, and the last two costs."""
    run(command)  # fills the caches of Python and numba
    pairs = [(run(command), run(peer)) for _ in range(rounds)]
    return statistics.median(a.seconds / b.seconds for a, b in pairs), *pairs[-1]


def timed(call, rounds=3):
    """Return the best time of some calls, and the result."""
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result
