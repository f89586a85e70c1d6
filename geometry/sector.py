"""A piece of a face in plan: between two ellipses and two spokes, less the gaps round it."""

from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.vectors import Floats, circle, midpoints, norm

from .quadrants import Ring
from .surface import ellipse_radius


@dataclass(frozen=True, kw_only=True)
class Sector:
    """From the azimuth `start` to `end`, within one quadrant. It keeps `margin` from each seam.

    A sector `at_rim` has no seam on its outer side.
    """

    inner: Ring
    outer: Ring
    start: float
    end: float
    margin: float
    at_rim: bool

    @property
    def area(self) -> float:
        grid = self.plan(np.linspace(0, 1, 3)[:, None], np.linspace(0, 1, 200))
        x, y, _ = np.vstack([grid[0], grid[-1, ::-1]]).T
        return float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)

    @property
    def outline(self) -> Floats:
        """A closed line (n, 3) round it, at z = 0."""
        near, far = self.plan(np.array([[0.0], [1]]), np.linspace(0, 1, 17))
        return np.vstack([near, far[::-1], near[:1]])

    def plan(self, s: Floats, v: Floats) -> Floats:
        """Points at z = 0. s runs outwards from 0 to 1, and v from `start` to `end`."""
        turn = nominal = self.start + v * (self.end - self.start) + 0 * s
        for _ in range(3):
            near, far = self._radii(turn)
            radius = near + s * (far - near)
            turn = nominal + (1 - 2 * v) * np.arcsin(self.margin / radius)
        return circle(radius, turn)

    def depths(self, points: Floats) -> Floats:
        """(4, ...): how far within its inner, outer, first and second edge each point lies."""
        x, y = points[..., 0], points[..., 1]
        turn = np.arctan2(y, x)
        radius = np.hypot(x, y)
        (near, far) = self._radii(turn)
        (next_near, next_far) = self._radii(turn + 1e-6)
        return np.array([
            (radius - near) / np.hypot(1, (next_near / near - 1) / 1e-6),
            (far - radius) / np.hypot(1, (next_far / far - 1) / 1e-6),
            radius * np.sin(turn - self.start) - self.margin,
            radius * np.sin(self.end - turn) - self.margin,
        ])  # fmt: skip

    def outside(self, points: Floats) -> Floats:
        """How far outside it the points lie. Negative within."""
        return np.asarray(-self.depths(points).min(axis=0))

    def turned(self, angle: float) -> "Sector":
        """Turned about the axis: by a half turn, or by any angle if its rings are circles."""
        return replace(self, start=self.start + angle, end=self.end + angle)

    def grid(self, count: int) -> Floats:
        """The middles (count, count, 3) of equal cells."""
        return self.plan(midpoints(0, 1, count)[:, None], midpoints(0, 1, count))

    def sides(self) -> Floats:
        """The lengths of its inner, outer, first and second edge."""
        corners = self.plan(np.array([[0.0], [1]]), np.array([0.0, 1]))
        return np.concatenate([norm(corners[:, 1] - corners[:, 0]), norm(corners[1] - corners[0])])

    def _radii(self, turn: Floats) -> tuple[Floats, Floats]:
        far = ellipse_radius(self.outer, turn) - (0 if self.at_rim else self.margin)
        return ellipse_radius(self.inner, turn) + self.margin, far
