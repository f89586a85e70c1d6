"""The paper's two surfaces in closed form. docs/optics.md derives the compact form used here.

- A transition law takes the subreflector from its short-axis section to its long-axis one.
  Equation (5) leaves it open. A law gives t = tan(Psi_0 / 2) and dt/dphi, and satisfies (6).
- The subreflector follows equations (7) to (16).
- The main reflector is the lower envelope of the paraboloids of equal path length.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ringfocus.core.roots import bracketed_roots
from ringfocus.core.vectors import Floats, spherical_basis, unit, xyz

from .surface import Creases, SurfacePoints, ellipse_radius, semi_axes

# The height is stationary in phi, so this is far below rounding error in z.
_PHI_TOLERANCE = 1e-9
# Points on an axis are moved this fraction of C into the quadrant, so that the root is bracketed.
_OFF_AXIS = 1e-13
# Points solved at once; more would only fall out of the processor's cache.
_BATCH = 8192


@dataclass(frozen=True)
class LawEnds:
    """A transition law's end values: t on the short and long axes, and T = tan(theta_m / 2)."""

    t1: float
    t2: float
    T: float


Law = Callable[[LawEnds, Floats], tuple[Floats, Floats]]


def ellipse(ends: LawEnds, phi: Floats) -> tuple[Floats, Floats]:
    """Return t and dt/dphi for an exactly elliptic rim, whose support function is C t."""
    spread = ends.t2**2 - ends.t1**2
    sin = np.sin(phi)
    t = np.sqrt(ends.t1**2 + spread * sin**2)
    return t, spread * sin * np.cos(phi) / t


def sine(ends: LawEnds, phi: Floats) -> tuple[Floats, Floats]:
    """Return t and dt/dphi for a rim radius that is blended by sin(phi) squared."""
    return _blend_radii(ends, np.sin(phi) ** 2, np.sin(2 * phi))


def cubic(ends: LawEnds, phi: Floats) -> tuple[Floats, Floats]:
    """Return t and dt/dphi for a rim radius that is blended by a cubic in phi."""
    signed = (phi / (np.pi / 2) + 1) % 2 - 1
    w = np.abs(signed)
    return _blend_radii(ends, w * w * (3 - 2 * w), 6 * signed * (1 - w) / (np.pi / 2))


def _blend_radii(ends: LawEnds, weight: Floats, rate: Floats) -> tuple[Floats, Floats]:
    """Blend s, here in units of 2 a0, and turn it into t by equation (8)."""
    s1, s2 = (1 / (1 / ends.T - t) for t in (ends.t1, ends.t2))
    s = s1 + (s2 - s1) * weight
    return 1 / ends.T - 1 / s, (s2 - s1) * rate / s**2


LAWS: dict[str, Law] = {"ellipse": ellipse, "sine": sine, "cubic": cubic}


@dataclass(frozen=True, kw_only=True)
class Subreflector:
    """The paper's subreflector, with its apex `a0` above the feed."""

    a0: float
    ends: LawEnds
    law: Law
    facing: float = -1.0

    @property
    def semi_short(self) -> float:
        return semi_axes(self)[0]

    @property
    def semi_long(self) -> float:
        return semi_axes(self)[1]

    @property
    def creases(self) -> Creases:
        return Creases(has_apex=True)

    def scaled(self, factor: float) -> "Subreflector":
        return replace(self, a0=self.a0 * factor)

    def t(self, phi: Floats) -> tuple[Floats, Floats]:
        """Return tan(Psi_0 / 2) and its derivative with respect to phi."""
        return self.law(self.ends, phi)

    def rim_radius(self, azimuth: Floats) -> Floats:
        """Return the rim radius s, from equations (3) and (4)."""
        return 2 * self.a0 * self.ends.T / (1 - self.t(azimuth)[0] * self.ends.T)

    def sample(self, theta: Floats, phi: Floats) -> SurfacePoints:
        """Return points and normals over (theta, phi), by equations (13) and (16).

        At the apex the normal is its limit along phi.
        """
        theta, phi = np.broadcast_arrays(theta, phi)
        r, along, around = self._radius(theta, phi)
        r_hat, theta_hat, phi_hat = spherical_basis(theta, phi)
        normal = along[..., None] * theta_hat + around[..., None] * phi_hat - r_hat
        return SurfacePoints(r[..., None] * r_hat, unit(normal))

    def tangents(self, theta: Floats, phi: Floats) -> tuple[Floats, Floats]:
        """Return the derivatives of the point by theta and phi: equations (14) and (15)."""
        r, along, around = (value[..., None] for value in self._radius(theta, phi))
        r_hat, theta_hat, phi_hat = spherical_basis(theta, phi)
        ring = r * np.sin(theta)[..., None]
        return r * (along * r_hat + theta_hat), ring * (around * r_hat + phi_hat)

    def at(self, x: Floats, y: Floats) -> SurfacePoints:
        return self.sample(*self.feed_angles(x, y))

    def feed_angles(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return theta and phi of the feed ray that meets the subreflector over (x, y)."""
        phi = np.arctan2(y, x)
        rho = np.hypot(x, y)
        t = self.t(phi)[0]
        # rho = 2 a0 u / W is a quadratic in u. Past the section's widest point, stay on that point.
        half = self.a0 + t * rho
        spread = np.sqrt(np.maximum(half**2 - rho**2 * t / self.ends.T, 0))
        u = np.minimum(rho / (half + spread), np.sqrt(self.ends.T / t))
        return 2 * np.arctan(u), phi

    def _radius(self, theta: Floats, phi: Floats) -> tuple[Floats, Floats, Floats]:
        """Return r of equation (12), with r_theta / r and r_phi / (r sin theta)."""
        u = np.tan(theta / 2)
        T = self.ends.T
        t, dt = self.t(phi)
        stretch = (1 + u**2) / (1 - 2 * t * u + t / T * u**2)
        return self.a0 * stretch, u + stretch * t * (1 - u / T), stretch * dt * (1 - u / (2 * T))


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

    def at(self, x: Floats, y: Floats) -> SurfacePoints:
        """Return the surface over (x, y). Past the rim it follows its tangent.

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
        return SurfacePoints(xyz(x, y, z), normal)

    def feed_angles(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return theta and phi of the feed ray that lands on the dish over (x, y)."""
        x, y = np.broadcast_arrays(x, y)
        _, ax, ay, phi = self._in_quadrant(x, y)
        u = self._paraboloid(phi, ax, ay)[1]
        side_x = np.where(x < 0, -1, 1)
        side_y = np.where(y < 0, -1, 1)
        return 2 * np.arctan(u), np.arctan2(side_y * np.sin(phi), side_x * np.cos(phi))

    def _in_quadrant(self, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Map points into the first quadrant, within the rim.

        Returns the radius over the rim's (1 inside it), the mapped x and y, and the ray's phi
        there.
        """
        past = np.maximum(np.hypot(x / self.semi_short, y / self.semi_long), 1)
        ax, ay = (np.maximum(np.abs(c) / past, _OFF_AXIS * self.C) for c in (x, y))
        return past, ax, ay, self._lowest_phi(ax.ravel(), ay.ravel()).reshape(x.shape)

    def _ridge_half_length(self) -> float:
        """Return the y at which the ridge fades out, or 0 if there is none."""

        def derivative(y: Floats, x: Floats) -> Floats:
            return self._height_derivative(np.array(np.pi / 2 - 1e-6), x, y)

        ends = (1e-6 * self.semi_long, self.semi_long)
        x = np.zeros(1)
        at_start, at_rim = derivative(np.array(ends), x)
        if not at_start > 0:
            return 0.0
        if at_rim > 0:
            return self.semi_long
        return float(bracketed_roots(derivative, ends, 1e-12 * self.semi_long, x)[0])

    def _lowest_phi(self, x: Floats, y: Floats) -> Floats:
        phi = np.empty_like(x)
        for start in range(0, len(x), _BATCH):
            batch = slice(start, start + _BATCH)
            phi[batch] = bracketed_roots(
                self._height_derivative, (0, np.pi / 2), _PHI_TOLERANCE, x[batch], y[batch]
            )
        return phi

    def _height_derivative(self, phi: Floats, x: Floats, y: Floats) -> Floats:
        """Return dZ/dphi, up to a positive factor."""
        z, u, _, _, dt = self._paraboloid(phi, x, y)
        turning = (x * x + y * y - self.C**2 - 2 * self.C * z) * dt * (u / self.sub.ends.T - 2)
        return np.asarray(turning + 4 * self.sub.a0 * (x * np.sin(phi) - y * np.cos(phi)))

    def _paraboloid(self, phi: Floats, x: Floats, y: Floats) -> tuple[Floats, ...]:
        """Return Z = N / D at its stationary u, with that u, W, D and dt/dphi."""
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
