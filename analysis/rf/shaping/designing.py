"""Which search an antenna gets, and in what order."""

from collections.abc import Callable
from enum import Enum

from ringfocus.analysis.rf.shaping.newton.search import NewtonSearch
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import is_sealed

from .judge import Judge
from .outcome import Ending, Shaping
from .resizing import resized
from .search import shape
from .watch import Watch
from .with_horn import horn_goal, is_worse_on_every_count, with_new_horn

# A clamped horn's own design is this share of the whole search.
_HORN_SHARE = 0.1


class Scope(Enum):
    """What a search may change. The value is its name for the option `only`."""

    ALL = None
    HORN = "horn"
    FACES = "faces"


def design_antenna(
    antenna: Antenna,
    judge: Judge,
    *,
    scope: Scope,
    watch: Watch,
    check: Callable[[Antenna], object],
) -> Shaping:
    """A sealed head is shaped with the faces. Any other horn is designed first, by itself."""
    start = antenna if scope is Scope.HORN else resized(antenna, judge.target)
    if is_sealed(antenna.design) and judge.is_full_wave(start):
        search = NewtonSearch(
            start,
            judge,
            watch=watch,
            check=check,
            holds_faces=scope is Scope.HORN,
            holds_head=scope is Scope.FACES,
        )
        return search.run(rival=antenna)

    def shaped(start: Antenna, watch: Watch) -> Shaping:
        if judge.is_full_wave(start):
            return NewtonSearch(start, judge, watch=watch, check=check).run(rival=antenna)
        rival = None if start is antenna else judge.thorough(antenna)
        return shape(start, judge, watch, check, rival)

    if scope is Scope.FACES or is_sealed(antenna.design):
        return shaped(start, watch)
    share = 1 if scope is Scope.HORN else _HORN_SHARE
    goal = horn_goal(start, judge.band)
    horned = with_new_horn(start, judge.band, goal, watch.between(0, share).progress)
    if scope is Scope.HORN:
        before = judge.thorough(antenna)
        after = before if horned is antenna else judge.thorough(horned)
        if is_worse_on_every_count(after, before):
            after = before
        return Shaping(judge.target, before, after, obstacle=None)
    # A new horn is kept only if the whole gains.
    found = shaped(horned, watch.between(share, 1))
    if horned is start or found.after is not found.before or found.ending is not Ending.DONE:
        return found
    return shaped(start, watch.between(share, 1))
