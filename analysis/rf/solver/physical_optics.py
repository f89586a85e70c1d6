"""Vector physical optics: feed to subreflector to dish, and the far field of all three.

A lit face carries the current J = 2 n x H, as in Silver (1949), Microwave Antenna Theory and
Design, chapter 5. Lengths are in wavelengths, and angles in radians.
"""

from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.analysis.rf.feeds.near_field import far_fields, near_fields
from ringfocus.core.far_field import decibels
from ringfocus.core.vectors import Complexes, Floats, dot, norm

from .currents import Currents, Elements, currents_from
from .sources import Sources


@dataclass(frozen=True)
class Solution:
    """A feed, and the currents that it sets up on both reflectors."""

    feed: Feed
    sub: Currents
    dish: Currents

    def far_field(self, theta: Floats, phi: Floats) -> Complexes:
        """Ludwig's two components (m, 2). `theta` may be negative."""
        return Sources(electric=(self.sub, self.dish), feed=self.feed).far_field(theta, phi)

    def level_db(self, theta: float, phi: float) -> float:
        """Directivity in dBi, in both polarisations together."""
        return float(decibels(norm(np.abs(self.far_field(np.array([theta]), np.array([phi])))))[0])


def solve_physical_optics(feed: Feed, sub: Elements, dish: Elements) -> Solution:
    """One bounce on each reflector, with the feed's near field on the subreflector."""
    on_sub = currents_from(sub, near_fields(feed, sub.whole().points)[:, 3:])
    return Solution(feed, on_sub, on_sub.induce(dish) + feed_currents(feed, dish))


def feed_currents(feed: Feed, elements: Elements) -> Currents:
    """The currents that the feed, as a point, sets up on the faces that it can see."""
    whole = elements.whole()
    is_seen = dot(whole.points, whole.areas) < 0
    return currents_from(elements, far_fields(feed, whole.points)[:, 3:] * is_seen[:, None])
