"""The subreflector: equations (7) to (16), in the compact form of docs/optics.md."""

from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.vectors import Floats, spherical_basis, unit

from .surface import Creases, Samples, semi_axes
from .transition import Ends, Law


@dataclass(frozen=True, kw_only=True)
class Subreflector:
    """The paper's subreflector, with its apex `a0` above the feed."""

    a0: float
    ends: Ends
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
        """tan(Psi_0 / 2) and its derivative."""
        return self.law(self.ends, phi)

    def rim_radius(self, azimuth: Floats) -> Floats:
        """s, from equations (3) and (4)."""
        return 2 * self.a0 * self.ends.T / (1 - self.t(azimuth)[0] * self.ends.T)

    def sample(self, theta: Floats, phi: Floats) -> Samples:
        """Equations (13) and (16). At the apex the normal is its limit along phi."""
        theta, phi = np.broadcast_arrays(theta, phi)
        r, along, around = self._radius(theta, phi)
        r_hat, theta_hat, phi_hat = spherical_basis(theta, phi)
        normal = along[..., None] * theta_hat + around[..., None] * phi_hat - r_hat
        return Samples(r[..., None] * r_hat, unit(normal))

    def tangents(self, theta: Floats, phi: Floats) -> tuple[Floats, Floats]:
        """The derivatives of the point by theta and phi: equations (14) and (15)."""
        r, along, around = (value[..., None] for value in self._radius(theta, phi))
        r_hat, theta_hat, phi_hat = spherical_basis(theta, phi)
        ring = r * np.sin(theta)[..., None]
        return r * (along * r_hat + theta_hat), ring * (around * r_hat + phi_hat)

    def at(self, x: Floats, y: Floats) -> Samples:
        return self.sample(*self.feed_angles(x, y))

    def feed_angles(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Theta and phi of the feed's ray that meets the face over (x, y)."""
        phi = np.arctan2(y, x)
        rho = np.hypot(x, y)
        t = self.t(phi)[0]
        # rho = 2 a0 u / W is a quadratic in u. Past the section's widest point, stay on that point.
        half = self.a0 + t * rho
        spread = np.sqrt(np.maximum(half**2 - rho**2 * t / self.ends.T, 0))
        u = np.minimum(rho / (half + spread), np.sqrt(self.ends.T / t))
        return 2 * np.arctan(u), phi

    def _radius(self, theta: Floats, phi: Floats) -> tuple[Floats, Floats, Floats]:
        """r of equation (12), with r_theta / r and r_phi / (r sin theta)."""
        u = np.tan(theta / 2)
        T = self.ends.T
        t, dt = self.t(phi)
        stretch = (1 + u**2) / (1 - 2 * t * u + t / T * u**2)
        return self.a0 * stretch, u + stretch * t * (1 - u / T), stretch * dt * (1 - u / (2 * T))
