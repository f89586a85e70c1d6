"""One quadrant of each face, ready to be skinned. The ridge lies on the edge v = 1.

A piece of a face in plan: between two ellipses and two spokes, less the gaps round it.
"""

from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.vectors import Floats, circle, midpoints, norm, xyz

from .antenna import Antenna, half_angle
from .sampling import sub_chart
from .splines import ParametricSurface
from .surface import Surface, ellipse_radius, offset_height

#: The semi-axes (x, y) of an ellipse about the axis.
Ring = tuple[float, float]


def sub_quadrant(antenna: Antenna) -> ParametricSurface:
    """Return the subreflector's face, from the apex to the rim."""

    def surface(s: Floats, v: Floats) -> Floats:
        points = sub_chart(antenna, s[:, None] * half_angle(antenna), v * np.pi / 2)[0].point
        points[:, v == 1, 0] = 0
        return points

    return surface


def dish_quadrant(
    dish: Surface, start: Ring, end: Ring, depth: float = 0, drop: float = 0
) -> ParametricSurface:
    """Return the dish between two ellipses, moved `depth` into the metal, then `drop` along -z."""

    def surface(s: Floats, v: Floats) -> Floats:
        # sin((1 - v) pi / 2) is exactly zero on the ridge, which a cosine is not.
        x = np.outer(start[0] + s * (end[0] - start[0]), np.sin((1 - v) * np.pi / 2))
        y = np.outer(start[1] + s * (end[1] - start[1]), np.sin(v * np.pi / 2))
        z = offset_height(dish, x=x, y=y, depth=depth) if depth else dish.at(x, y).z
        return xyz(x, y, z - drop)

    return surface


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
        """Return how far outside it the points lie. Negative within."""
        return np.asarray(-self.depths(points).min(axis=0))

    def turned(self, angle: float) -> "Sector":
        """Turned about the axis: by a half turn, or by any angle if its rings are circles."""
        return replace(self, start=self.start + angle, end=self.end + angle)

    def grid(self, count: int) -> Floats:
        """Return the middles (count, count, 3) of equal cells."""
        return self.plan(midpoints(0, 1, count)[:, None], midpoints(0, 1, count))

    def sides(self) -> Floats:
        """Return the lengths of its inner, outer, first and second edge."""
        corners = self.plan(np.array([[0.0], [1]]), np.array([0.0, 1]))
        return np.concatenate([norm(corners[:, 1] - corners[:, 0]), norm(corners[1] - corners[0])])

    def _radii(self, turn: Floats) -> tuple[Floats, Floats]:
        far = ellipse_radius(self.outer, turn) - (0 if self.at_rim else self.margin)
        return ellipse_radius(self.inner, turn) + self.margin, far
