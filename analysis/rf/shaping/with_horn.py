"""The horn that a search starts from, and a better one for a horn that stands in a clamp."""

from collections.abc import Callable, Sequence

from ringfocus.analysis.rf.feeds.horn.profile_search import HornGoal, design_horn, horn_band
from ringfocus.core.band import Band
from ringfocus.core.errors import InputError
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.horn import (
    Bore,
    bore_of,
    starting_bore,
    stock_bores,
    with_bore,
)
from ringfocus.geometry.parts.layout import lay_out

from .judge import Candidate
from .target import worst_of

_STOCK_STARTS = 2
_RANDOM_STARTS = 1
# Over a wide band the stock profiles are poor starts, so this many others are tried.
_RANDOM_IF_WIDE = 6


def horn_goal(antenna: Antenna, band: Band) -> HornGoal:
    """One stretch of frequencies is filled out. Of several, only those that were given count."""
    frequencies = horn_band(band.frequencies)
    if len(band.spans) > 1:
        frequencies = band.frequencies
    return HornGoal(half_angle(antenna), antenna.design.feed.edge_taper, frequencies)


def with_horn_for(antenna: Antenna, band: Sequence[float]) -> Antenna:
    """The antenna with its own profile, or if it has none, a stock one for this band."""
    given = antenna.design.horn
    if given and given.profile:
        return antenna
    return with_bore(antenna, starting_bore(antenna, band[0], band[-1]))


def with_new_horn(
    antenna: Antenna, band: Band, goal: HornGoal, progress: Callable[[float], None]
) -> Antenna:
    """The antenna itself, if no profile meets the goal better than its own."""

    def fits(bore: Bore) -> bool:
        try:
            lay_out(with_bore(antenna, bore))
        except InputError:
            return False
        return True

    given = bore_of(antenna)
    assert given
    middle = (band.lowest + band.highest) / 2
    starts = stock_bores(antenna, given.guide, middle)[:_STOCK_STARTS]
    random_starts = _RANDOM_IF_WIDE if band.is_wide else _RANDOM_STARTS
    bore = design_horn(given, goal, starts, random_starts, progress=progress, fits=fits)
    return antenna if bore == given else with_bore(antenna, bore)


def is_worse_on_every_count(candidate: Candidate, before: Candidate) -> bool:
    new, old = (worst_of(it.scores) for it in (candidate, before))
    return (
        new.directivity_dbi < old.directivity_dbi
        and (new.highest_sidelobe_db or 0) > (old.highest_sidelobe_db or 0)
        and new.feed_reflection_db > old.feed_reflection_db
    )
