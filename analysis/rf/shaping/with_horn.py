"""The whole search for a design with a horn: first its profile, then the faces for its field."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ringfocus.analysis.rf.feeds.design_feed import design_feed
from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.analysis.rf.feeds.horn.profile_search import HornGoal, design_horn, horn_band
from ringfocus.core.band import Band
from ringfocus.core.errors import InputError
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.horn import Bore, bore_of, standard_guide, stock_bores, with_bore
from ringfocus.geometry.parts.layout import lay_out

from .search import Shaping, is_better, judge, shape
from .target import Target

_STOCK_STARTS, _RANDOM_STARTS = 2, 1
# Over a band this wide, as a share, the stock profiles are poor starts, and more others are tried.
_WIDE_BAND, _RANDOM_IF_WIDE = 0.1, 6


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
    guide = (given and given.guide) or standard_guide(band[0], band[-1])
    return with_bore(antenna, stock_bores(antenna, guide, (band[0] + band[-1]) / 2)[0])


def shape_with_horn(
    antenna: Antenna,
    band: Sequence[float],
    goal: HornGoal,
    target: Target,
    only_horn: bool,
    progress: Callable[[float], None],
    check: Callable[[Antenna], object],
) -> Shaping:
    """`antenna` has a profile. Unless `only_horn`, a new one is kept only if the whole gains."""

    def feeds(antenna: Antenna) -> list[Feed]:
        return [design_feed(antenna, it) for it in band]

    def fits(bore: Bore) -> bool:
        try:
            lay_out(with_bore(antenna, bore))
        except InputError:
            return False
        return True

    given, middle, share = bore_of(antenna), (band[0] + band[-1]) / 2, 1 if only_horn else 0.3
    assert given
    starts = stock_bores(antenna, given.guide, middle)[:_STOCK_STARTS]
    count = _RANDOM_IF_WIDE if band[-1] - band[0] > _WIDE_BAND * middle else _RANDOM_STARTS
    bore = design_horn(given, goal, starts, count, lambda it: progress(share * it), fits)
    horned = antenna if bore == given else with_bore(antenna, bore)
    before = judge(antenna, band, feeds(antenna), target)[0]
    if only_horn:
        after = before if horned is antenna else judge(horned, band, feeds(horned), target)[0]
        return Shaping(target, before, after, None)

    def advance(done: float) -> None:
        progress(share + (1 - share) * done)

    found = shape(horned, band, feeds(horned), target, advance, check)
    if horned is antenna:
        return found
    if is_better(found.after, before, target):
        return replace(found, before=before)
    return shape(antenna, band, feeds(antenna), target, advance, check)
