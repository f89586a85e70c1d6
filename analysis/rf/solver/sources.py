"""All that radiates from an antenna, and its field near by and far away.

Lengths are in wavelengths, angles in radians, and H is times eta.
"""

from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.feeds.feed import Feed, field_vector, ludwig_basis
from ringfocus.analysis.rf.feeds.near_field import far_fields
from ringfocus.analysis.rf.kernels import electric_field, magnetic_field
from ringfocus.core.vectors import Complexes, Floats, dot, polar_angles, spherical_basis

from .currents import Currents


@dataclass(frozen=True, kw_only=True)
class Sources:
    """`electric` and `magnetic` currents, and a `feed` at the origin if it is not among them."""

    electric: tuple[Currents, ...]
    magnetic: tuple[Currents, ...] = ()
    feed: Feed | None = None

    def __add__(self, other: "Sources") -> "Sources":
        return Sources(
            electric=self.electric + other.electric,
            magnetic=self.magnetic + other.magnetic,
            feed=self.feed or other.feed,
        )

    def far_field(self, theta: Floats, phi: Floats) -> Complexes:
        """Ludwig's two components (m, 2) of r E. `theta` may be negative."""
        directions = spherical_basis(theta, phi)[0]
        total = np.zeros(directions.shape, dtype=complex)
        for currents in self.electric:
            total += currents.far_field(directions)
        for currents in self.magnetic:
            total -= np.cross(directions, currents.far_field(directions))
        if self.feed:
            total += field_vector(self.feed, *polar_angles(directions))
        return dot(total[:, None], ludwig_basis(theta, phi))

    def electric_field(self, points: Floats) -> Complexes:
        """E (n, 3) at points that are not close to any source."""
        total = np.zeros(points.shape, dtype=complex)
        for currents in self.electric:
            total += electric_field(currents.elements.whole().points, currents.whole(), points)
        for currents in self.magnetic:
            total -= magnetic_field(currents.elements.whole().points, currents.whole(), points)
        if self.feed:
            total += far_fields(self.feed, points)[:, :3]
        return total

    def magnetic_field(self, points: Floats) -> Complexes:
        """H (n, 3) at such points."""
        total = np.zeros(points.shape, dtype=complex)
        for currents in self.electric:
            total += magnetic_field(currents.elements.whole().points, currents.whole(), points)
        for currents in self.magnetic:
            total += electric_field(currents.elements.whole().points, currents.whole(), points)
        if self.feed:
            total += far_fields(self.feed, points)[:, 3:]
        return total
