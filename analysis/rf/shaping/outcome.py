"""What a search found, and how two antennas are compared."""

from dataclasses import dataclass
from enum import Enum, auto

from .judge import Candidate
from .target import Target, excess_db

#: A target is met with this much to spare, in dB: what a still finer grid may change.
SPARE_DB = 0.03

# A shape that gains less than this, in dB of gain or of sidelobe, is not worth having.
_WORTHWHILE_DB = 0.005


class Ending(Enum):
    """Why a search stopped."""

    DONE = auto()
    OUT_OF_TIME = auto()
    INTERRUPTED = auto()


@dataclass(frozen=True, kw_only=True)
class Spread:
    """The change in dB of the worst gain and the highest sidelobe, within the tolerances.

    Of so many antennas drawn at random, each is given for the median one and for the worst.
    """

    draws: int
    usual_gain_db: float
    worst_gain_db: float
    usual_sidelobe_db: float | None
    worst_sidelobe_db: float | None


@dataclass(frozen=True)
class Shaping:
    """Both by the thorough judge. `after` is `before` itself if nothing better was found.

    `obstacle` says why a better shape than `after` could not be made, if there was one. Only a
    search on the full wave knows its `spread`.
    """

    target: Target
    before: Candidate
    after: Candidate
    obstacle: str | None
    ending: Ending = Ending.DONE
    spread: Spread | None = None

    @property
    def is_reached(self) -> bool:
        return excess_db(self.after.scores, self.target) <= 0


def is_better(candidate: Candidate, before: Candidate, target: Target) -> bool:
    """Gain may fall only to meet a target that was missed, and a miss may never grow."""
    excess, was = (max(excess_db(it.scores, target), 0) for it in (candidate, before))
    gain = candidate.worth_db - before.worth_db
    if excess == 0 < was:
        return True
    return gain >= 0 and excess <= was and max(gain, was - excess) > _WORTHWHILE_DB


def merit(candidate: Candidate, target: Target, hidden_db: float = 0) -> tuple[bool, bool, float]:
    """Meeting the target comes first. Short of it, a dB of sidelobe is worth a dB of gain."""
    excess = excess_db(candidate.scores, target) + hidden_db
    return excess <= -SPARE_DB, excess <= 0, candidate.worth_db - max(excess, 0)
