"""A search's progress, its time limit, and its best design so far."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ringfocus.geometry.design import Design

#: What a search says at the first Ctrl-C.
INTERRUPTED_REMARK = "interrupted: evaluating the best so far. Interrupt again to give up"
# Before this fraction of the work is done, the time left is anyone's guess.
_FIRST_GUESS = 0.03


def _ignore(_: object) -> None:
    pass


@dataclass(frozen=True, kw_only=True)
class ProgressMonitor:
    """Watches the part of a search between the fractions `first` and `last` of its whole work.

    `on_progress` gets the fraction of the whole that is done, and `report` a line of text. `keep`
    gets each design that is the best so far. The search must end within `limit` seconds of when it
    `began`.
    """

    on_progress: Callable[[float], None] = _ignore
    report: Callable[[str], None] = _ignore
    keep: Callable[[Design], None] = _ignore
    limit: float = math.inf
    began: float = field(default_factory=time.monotonic)
    first: float = 0.0
    last: float = 1.0

    @property
    def elapsed(self) -> float:
        """The seconds since the search began."""
        return time.monotonic() - self.began

    @property
    def remaining(self) -> float:
        return self.limit - self.elapsed

    def between(self, first: float, last: float) -> "ProgressMonitor":
        """Return a monitor for the part of this work between two fractions of it."""
        return replace(self, first=self._of_whole(first), last=self._of_whole(last))

    def progress(self, done: float, remark: str | None = None) -> None:
        """Report the fraction of this part that is done, and any remark with the time left."""
        whole = self._of_whole(done)
        if remark:
            guess = self.elapsed * (1 - whole) / whole if whole > _FIRST_GUESS else math.inf
            left = max(min(guess, self.remaining), 0)
            minutes = f"; about {math.ceil(left / 60)} min left" if math.isfinite(left) else ""
            self.report(remark + minutes)
        self.on_progress(whole)

    def _of_whole(self, done: float) -> float:
        return self.first + (self.last - self.first) * done
