"""What the rest of the program knows of a reflecting surface: a height over the xy plane."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ringfocus.core.vectors import Floats, Mask, dot


@dataclass(frozen=True)
class Samples:
    """Points (..., 3), unit normals out of the metal, and the angles of the feed's ray to each."""

    point: Floats
    normal: Floats
    theta: Floats
    phi: Floats

    @property
    def z(self) -> Floats:
        return self.point[..., 2]

    def __getitem__(self, which: Mask | slice) -> "Samples":
        return Samples(self.point[which], self.normal[which], self.theta[which], self.phi[which])


class Surface(Protocol):
    """Symmetric about x = 0 and y = 0, and defined a little past its rim."""

    @property
    def facing(self) -> float:
        """+1 if it looks along +z, else -1."""

    def at(self, x: Floats, y: Floats) -> Samples: ...

    def rim_radius(self, azimuth: Floats) -> Floats: ...


def rim_fraction(surface: Surface, points: Floats) -> Floats:
    """How far out the points lie in plan: 0 on the axis, 1 on the rim."""
    x, y = points[..., 0], points[..., 1]
    return np.asarray(np.hypot(x, y) / surface.rim_radius(np.arctan2(y, x)))


def semi_axes(surface: Surface) -> tuple[float, float]:
    short, long = surface.rim_radius(np.array([0, np.pi / 2]))
    return float(short), float(long)


def polar_samples(surface: Surface, inner: float, share: Floats, azimuth: Floats) -> Samples:
    """A grid (share, azimuth), from radius `inner` at share 0 to the rim at share 1."""
    radius = inner + share[:, None] * (surface.rim_radius(azimuth) - inner)
    return surface.at(radius * np.cos(azimuth), radius * np.sin(azimuth))


def deviation(surface: Surface, points: Floats, steps: int = 1) -> Floats:
    """Distance along the normal, positive out of the metal. Far points need more steps."""
    foot = points
    for _ in range(steps):
        near = surface.at(foot[..., 0], foot[..., 1])
        distance = dot(points - near.point, near.normal)
        foot = points - distance[..., None] * near.normal
    return distance


def offset_height(surface: Surface, x: Floats, y: Floats, depth: float) -> Floats:
    """The height over (x, y) of the surface that lies `depth` inside the metal."""
    near = surface.at(x, y)
    for _ in range(2):
        near = surface.at(x + depth * near.normal[..., 0], y + depth * near.normal[..., 1])
    nx, ny, nz = np.moveaxis(near.normal, -1, 0)
    across = nx * (x - near.point[..., 0]) + ny * (y - near.point[..., 1])
    return np.asarray(near.z - (depth + across) / nz)


@dataclass(frozen=True)
class Reversed:
    """The same shape with the metal on its other side, as in a mould."""

    surface: Surface

    @property
    def facing(self) -> float:
        return -self.surface.facing

    def at(self, x: Floats, y: Floats) -> Samples:
        samples = self.surface.at(x, y)
        return replace(samples, normal=-samples.normal)

    def rim_radius(self, azimuth: Floats) -> Floats:
        return self.surface.rim_radius(azimuth)
