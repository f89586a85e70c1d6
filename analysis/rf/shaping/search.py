"""The search for both faces on the quick model, and the choice of any search's result."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING

from ringfocus.core.errors import InputError
from ringfocus.geometry.antenna import Antenna

from .judge import Candidate, Judge
from .rounds import SPARE_DB, Rounds
from .target import Target, excess_db
from .watch import Watch

if TYPE_CHECKING:
    from ringfocus.analysis.rf.shaping.newton.spread import Spread

# A shape that gains less than this, in dB of gain or of sidelobe, is not worth having.
_WORTHWHILE_DB = 0.005
# At most this many shapes are put to the thorough judge.
_VERDICTS = 3
# The rounds are this share of the work.
_ROUNDS_SHARE = 0.8


class Ending(Enum):
    """Why a search stopped."""

    DONE = auto()
    OUT_OF_TIME = auto()
    INTERRUPTED = auto()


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
    spread: "Spread | None" = None

    @property
    def is_reached(self) -> bool:
        return excess_db(self.after.scores, self.target) <= 0


def shape(
    antenna: Antenna,
    judge: Judge,
    watch: Watch | None = None,
    check: Callable[[Antenna], object] = lambda antenna: None,
    rival: Candidate | None = None,
) -> Shaping:
    """The most gain that meets the judge's target.

    `check` raises an InputError for an antenna that cannot be made. The result must be better than
    `rival`, which is by default the antenna itself.
    """
    watch = watch or Watch()
    target = judge.target
    start = judge.quick(antenna)
    before = rival or judge.confirmed(start)
    rounds = Rounds(start, judge)
    try:
        rounds.search(watch.between(0, _ROUNDS_SHARE))
        ending = Ending.DONE if watch.left > 0 else Ending.OUT_OF_TIME
    except KeyboardInterrupt:
        ending = Ending.INTERRUPTED

    obstacle = None
    verdicts: list[Candidate] = []
    tried: list[Candidate] = []
    hidden_db = 0.0
    while len(verdicts) < _VERDICTS:
        untried = [it for it in rounds.found if it not in tried and is_better(it, start, target)]
        if not untried:
            break
        best = max(untried, key=lambda it: merit(it, target, hidden_db))
        tried.append(best)
        try:
            check(best.antenna)
        except InputError as error:
            obstacle = obstacle or str(error)
            continue
        verdicts.append(judge.confirmed(best))
        watch.progress(_ROUNDS_SHARE + (1 - _ROUNDS_SHARE) * len(verdicts) / _VERDICTS)
        seemed, found = (excess_db(it.scores, target) for it in (best, verdicts[-1]))
        if seemed <= 0 < found and ending is Ending.DONE:
            hidden_db = found - seemed
            rounds.close(hidden_db)
        elif is_better(verdicts[-1], before, target):
            break

    better = [it for it in verdicts if is_better(it, before, target)]
    after = max(better, key=lambda it: merit(it, target), default=before)
    if after is before:
        obstacle = obstacle or rounds.obstacle
    return Shaping(target, before, after, obstacle, ending)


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
