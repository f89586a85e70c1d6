"""The main reflector: the lower envelope of the paraboloids of equal path (docs/optics.md)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ringfocus.core.roots import bracketed_roots
from ringfocus.core.vectors import Floats, unit, xyz

from .subreflector import Subreflector
from .surface import Creases, Samples, ellipse_radius

# The height is stationary in phi, so this is far below rounding error in z.
_PHI_TOLERANCE = 1e-9
# Points on an axis are moved this share of C into the quadrant, so that the root is bracketed.
_OFF_AXIS = 1e-13
# Points solved at once; more would only fall out of the processor's cache.
_BATCH = 8192


@dataclass(frozen=True)
class Dish:
    """The paper's dish, which gives every ray from `sub` the path length `C`."""

    sub: Subreflector
    C: float
    semi_short: float
    semi_long: float
    facing: float = 1.0

    @cached_property
    def creases(self) -> Creases:
        return Creases(self._ridge_half_length())

    def scaled(self, factor: float) -> "Dish":
        return Dish(
            sub=self.sub.scaled(factor),
            C=factor * self.C,
            semi_short=factor * self.semi_short,
            semi_long=factor * self.semi_long,
        )

    def rim_radius(self, azimuth: Floats) -> Floats:
        return ellipse_radius((self.semi_short, self.semi_long), azimuth)

    def at(self, x: Floats, y: Floats) -> Samples:
        """The face over (x, y). Past the rim it follows its tangent.

        On the ridge, the normal is that of the side x >= 0.
        """
        x, y = np.broadcast_arrays(x, y)
        side_x = np.where(x < 0, -1, 1)
        side_y = np.where(y < 0, -1, 1)
        past, ax, ay, phi = self._in_quadrant(x, y)
        z, u, W, D, _ = self._paraboloid(phi, ax, ay)
        lean = 4 * self.sub.a0 * u
        cos = np.cos(phi)
        sin = np.sin(phi)
        slope_x = (2 * ax * W - lean * cos) / D
        slope_y = (2 * ay * W - lean * sin) / D
        z = z + (past - 1) * (slope_x * ax + slope_y * ay)
        normal = unit(xyz(-side_x * slope_x, -side_y * slope_y, 1.0))
        return Samples(xyz(x, y, z), normal)

    def feed_angles(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Theta and phi of the feed's ray that lands over (x, y)."""
        x, y = np.broadcast_arrays(x, y)
        _, ax, ay, phi = self._in_quadrant(x, y)
        u = self._paraboloid(phi, ax, ay)[1]
        side_x = np.where(x < 0, -1, 1)
        side_y = np.where(y < 0, -1, 1)
        return 2 * np.arctan(u), np.arctan2(side_y * np.sin(phi), side_x * np.cos(phi))

    def _in_quadrant(self, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """How far past the rim (1 within), x and y brought into the quadrant, and phi there."""
        past = np.maximum(np.hypot(x / self.semi_short, y / self.semi_long), 1)
        ax, ay = (np.maximum(np.abs(c) / past, _OFF_AXIS * self.C) for c in (x, y))
        return past, ax, ay, self._lowest_phi(ax.ravel(), ay.ravel()).reshape(x.shape)

    def _ridge_half_length(self) -> float:
        """The y at which the ridge fades out, or 0 if there is none."""

        def tilt(y: Floats, x: Floats) -> Floats:
            return self._tilt(np.array(np.pi / 2 - 1e-6), x, y)

        ends = (1e-6 * self.semi_long, self.semi_long)
        x = np.zeros(1)
        at_start, at_rim = tilt(np.array(ends), x)
        if not at_start > 0:
            return 0.0
        if at_rim > 0:
            return self.semi_long
        return float(bracketed_roots(tilt, ends, 1e-12 * self.semi_long, x)[0])

    def _lowest_phi(self, x: Floats, y: Floats) -> Floats:
        phi = np.empty_like(x)
        for start in range(0, len(x), _BATCH):
            some = slice(start, start + _BATCH)
            phi[some] = bracketed_roots(
                self._tilt, (0, np.pi / 2), _PHI_TOLERANCE, x[some], y[some]
            )
        return phi

    def _tilt(self, phi: Floats, x: Floats, y: Floats) -> Floats:
        """dZ/dphi, less a positive factor."""
        z, u, _, _, dt = self._paraboloid(phi, x, y)
        turning = (x * x + y * y - self.C**2 - 2 * self.C * z) * dt * (u / self.sub.ends.T - 2)
        return np.asarray(turning + 4 * self.sub.a0 * (x * np.sin(phi) - y * np.cos(phi)))

    def _paraboloid(self, phi: Floats, x: Floats, y: Floats) -> tuple[Floats, ...]:
        """Z = N / D at its stationary u, with that u, W, D and dt/dphi."""
        a0 = self.sub.a0
        C = self.C
        T = self.sub.ends.T
        t, dt = self.sub.t(phi)
        p = x * np.cos(phi) + y * np.sin(phi)
        Q = x * x + y * y - C * C
        n0 = Q + 2 * a0 * C
        n1 = -2 * t * Q - 4 * a0 * p
        n2 = Q * t / T + 2 * a0 * C
        d0 = 2 * C
        d1 = -4 * C * t
        d2 = 2 * C * t / T - 4 * a0
        A = n2 * d1 - n1 * d2
        B = 2 * (n2 * d0 - n0 * d2)
        K = 8 * a0 * C * (C * t - p)
        # One root, in the form that loses no digits for each sign of B.
        gap = np.sqrt(np.maximum(B * B - 4 * A * K, 0)) + np.abs(B)
        u = np.where(B < 0, 2 * K, -gap) / np.where(B < 0, gap, 2 * A)
        # Outside the rim that the apex rays draw, the apex's own paraboloid is the lowest.
        u = np.maximum(u, 0)
        D = d0 + u * (d1 + u * d2)
        return (n0 + u * (n1 + u * n2)) / D, u, 1 + t * u * (u / T - 2), D, dt
