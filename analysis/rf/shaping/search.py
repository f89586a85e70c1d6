"""The search for both faces on the quick model, and the thorough judge's choice among them."""

from collections.abc import Callable

from ringfocus.core.errors import InputError
from ringfocus.geometry.antenna import Antenna

from .judge import Candidate, Judge
from .outcome import Ending, Shaping, is_better, merit
from .rounds import Rounds
from .target import excess_db
from .watch import INTERRUPTED_REMARK, Watch

# At most this many shapes are put to the thorough judge.
_VERDICTS = 3
# The rounds are this share of the work.
_ROUNDS_SHARE = 0.8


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
        watch.tell(INTERRUPTED_REMARK)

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
