"""How a long search tells of itself, and when it must stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace


def _ignore(_: object) -> None:
    pass


@dataclass(frozen=True, kw_only=True)
class Watch:
    """`progress` gets the share that is done, and `tell` a line on the best antenna so far.

    The search should end within `limit` seconds of when it `began`.
    """

    progress: Callable[[float], None] = _ignore
    tell: Callable[[str], None] = _ignore
    limit: float = math.inf
    began: float = field(default_factory=time.monotonic)

    @property
    def spent(self) -> float:
        """In seconds."""
        return time.monotonic() - self.began

    @property
    def left(self) -> float:
        return self.limit - self.spent

    def between(self, first: float, last: float) -> "Watch":
        """For the part of the work that lies between these two shares of it."""
        return replace(self, progress=lambda done: self.progress(first + (last - first) * done))


#: What a search says at the first Ctrl-C.
INTERRUPTED_REMARK = "interrupted: judging the best so far. Interrupt again to give up"
