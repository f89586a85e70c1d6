"""The regions of each reflector that become spline patches: quadrants, and panels' sectors."""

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
    """Return one quadrant of the subreflector, from the apex to the rim, over (theta, phi)."""

    def surface(s: Floats, v: Floats) -> Floats:
        points = sub_chart(antenna, s[:, None] * half_angle(antenna), v * np.pi / 2)[0].point
        points[:, v == 1, 0] = 0
        return points

    return surface


def dish_quadrant(
    dish: Surface, start: Ring, end: Ring, depth: float = 0, drop: float = 0
) -> ParametricSurface:
    """Return one quadrant of the dish between two ellipses. The ridge lies on the edge v = 1.

    The surface is offset `depth` into the metal, and then moved `drop` along -z.
    """

    def surface(s: Floats, v: Floats) -> Floats:
        # sin((1 - v) pi / 2) is exactly zero on the ridge, which a cosine is not.
        x = np.outer(start[0] + s * (end[0] - start[0]), np.sin((1 - v) * np.pi / 2))
        y = np.outer(start[1] + s * (end[1] - start[1]), np.sin(v * np.pi / 2))
        z = offset_height(dish, x=x, y=y, depth=depth) if depth else dish.at(x, y).z
        return xyz(x, y, z - drop)

    return surface


@dataclass(frozen=True, kw_only=True)
class Sector:
    """A panel's region in plan: between two ellipses, from azimuth `start` to `end`.

    It lies within one quadrant, and keeps `margin` from each seam. A sector `at_rim` has no seam on
    its outer side.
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
        """The closed boundary (n, 3), at z = 0."""
        near, far = self.plan(np.array([[0.0], [1]]), np.linspace(0, 1, 17))
        return np.vstack([near, far[::-1], near[:1]])

    def plan(self, s: Floats, v: Floats) -> Floats:
        """Return points at z = 0, for s outwards from 0 to 1, and v from `start` to `end`."""
        azimuth = nominal = self.start + v * (self.end - self.start) + 0 * s
        for _ in range(3):
            near, far = self._radii(azimuth)
            radius = near + s * (far - near)
            azimuth = nominal + (1 - 2 * v) * np.arcsin(self.margin / radius)
        return circle(radius, azimuth)

    def edge_distances(self, points: Floats) -> Floats:
        """Return each point's distance (4, ...) inside the inner, outer, first and second edge."""
        x, y = points[..., 0], points[..., 1]
        azimuth = np.arctan2(y, x)
        radius = np.hypot(x, y)
        (near, far) = self._radii(azimuth)
        (next_near, next_far) = self._radii(azimuth + 1e-6)
        return np.array([
            (radius - near) / np.hypot(1, (next_near / near - 1) / 1e-6),
            (far - radius) / np.hypot(1, (next_far / far - 1) / 1e-6),
            radius * np.sin(azimuth - self.start) - self.margin,
            radius * np.sin(self.end - azimuth) - self.margin,
        ])  # fmt: skip

    def outside(self, points: Floats) -> Floats:
        """Return each point's distance outside the sector, which is negative inside."""
        return np.asarray(-self.edge_distances(points).min(axis=0))

    def rotated(self, angle: float) -> "Sector":
        """Return the sector rotated about z: by 180 degrees, or by any angle if it is round."""
        return replace(self, start=self.start + angle, end=self.end + angle)

    def grid(self, count: int) -> Floats:
        """Return the centres (count, count, 3) of equal cells."""
        return self.plan(midpoints(0, 1, count)[:, None], midpoints(0, 1, count))

    def sides(self) -> Floats:
        """Return the lengths of the inner, outer, first and second edge."""
        corners = self.plan(np.array([[0.0], [1]]), np.array([0.0, 1]))
        return np.concatenate([norm(corners[:, 1] - corners[:, 0]), norm(corners[1] - corners[0])])

    def _radii(self, azimuth: Floats) -> tuple[Floats, Floats]:
        far = ellipse_radius(self.outer, azimuth) - (0 if self.at_rim else self.margin)
        return ellipse_radius(self.inner, azimuth) + self.margin, far
