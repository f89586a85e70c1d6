"""A feed in words, and what is wrong with it."""

import math

from ringfocus.analysis.rf.feeds.feed import Feed, ModelFeed
from ringfocus.analysis.rf.feeds.near_field import unformed_share
from ringfocus.analysis.rf.feeds.tabulated import TabulatedFeed, angle_at_taper, edge_taper_db

_SUITABLE_TAPER_DB = (7, 20)
_USUAL_TAPER_DB = 12
_MUCH_UNFORMED = 0.02


def feed_label(feed: Feed) -> str:
    if isinstance(feed, TabulatedFeed):
        return feed.label
    assert isinstance(feed, ModelFeed)
    shape = "cos^q" if feed.model == "cos" else "Gaussian"
    return f"{shape}, {feed.taper_db:g} dB down at {math.degrees(feed.edge):.4g} degrees"


def suitability(feed: Feed, edge: float) -> list[str]:
    """Warnings on a user's horn that does not suit a subreflector of half-angle `edge`."""
    if not isinstance(feed, TabulatedFeed):
        return []
    verdict = f"The feed does not suit the half-angle of {math.degrees(edge):.4g} degrees"
    if feed.theta[-1] < edge:
        end = math.degrees(feed.theta[-1])
        return [f"{verdict}: its cuts end at {end:.3g} degrees, and past that it is taken as zero."]
    taper = edge_taper_db(feed, edge)
    if _SUITABLE_TAPER_DB[0] <= taper <= _SUITABLE_TAPER_DB[1]:
        return []
    fits = math.degrees(angle_at_taper(feed, _USUAL_TAPER_DB))
    advice = f" It is {_USUAL_TAPER_DB} dB down at {fits:.3g} degrees." if fits else ""
    return [f"{verdict}: its taper there is {taper:.1f} dB.{advice}"]


def near_field_warnings(feed: Feed, distance: float) -> list[str]:
    """A warning if the apex, `distance` wavelengths away, is inside any horn with this beam."""
    share = unformed_share(feed, distance)
    if share < _MUCH_UNFORMED:
        return []
    return [
        f"The apex is only {distance:.3g} wavelengths from the feed, where {share:.0%} of its beam "
        "cannot have formed. Do not rely on these figures."
    ]
