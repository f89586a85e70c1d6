"""Vector physical optics: feed to subreflector to dish, and the far field of all three."""

from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.feeds.feed import Feed, field_vector, ludwig_basis
from ringfocus.analysis.rf.feeds.near_field import far_fields, near_fields
from ringfocus.analysis.rf.pattern.beam import decibels
from ringfocus.core.vectors import Complexes, Floats, dot, norm, polar_angles, spherical_basis
from ringfocus.geometry.antenna import Antenna

from .currents import Currents, Elements, currents_from
from .quadrature import dish_elements, sub_elements


@dataclass(frozen=True)
class Solution:
    feed: Feed
    sub: Currents
    dish: Currents

    def far_field(self, theta: Floats, phi: Floats) -> Complexes:
        """Ludwig's two components (m, 2). `theta` may be negative."""
        directions = spherical_basis(theta, phi)[0]
        scattered = self.sub.far_field(directions) + self.dish.far_field(directions)
        total = scattered + field_vector(self.feed, *polar_angles(directions))
        return dot(total[:, None], ludwig_basis(theta, phi))

    def level_db(self, theta: float, phi: float) -> float:
        """Directivity in dBi, in both polarisations together."""
        return float(decibels(norm(np.abs(self.far_field(np.array([theta]), np.array([phi])))))[0])


def elements_of(
    antenna: Antenna, feed: Feed, wavelength: float, density: float
) -> tuple[Elements, Elements]:
    """The dish carries no current in the subreflector's shadow: that is the blockage."""
    return (
        sub_elements(antenna, wavelength, density, feed.detail),
        dish_elements(antenna, wavelength, density, antenna.sub.rim_radius),
    )


def solve_physical_optics(feed: Feed, sub: Elements, dish: Elements) -> Solution:
    on_sub = currents_from(sub, near_fields(feed, sub.whole().points)[:, 3:])
    return Solution(feed, on_sub, on_sub.induce(dish) + feed_currents(feed, dish))


def feed_currents(feed: Feed, elements: Elements) -> Currents:
    """The currents that the feed, as a point, sets up on the faces that it can see."""
    whole = elements.whole()
    is_seen = dot(whole.points, whole.areas) < 0
    return currents_from(elements, far_fields(feed, whole.points)[:, 3:] * is_seen[:, None])
