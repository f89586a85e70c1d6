"""The interface of a reflector surface, and the operations on any such surface."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ringfocus.core.vectors import Floats, Mask, circle, dot, unit, xyz


@dataclass(frozen=True)
class SurfacePoints:
    """Points (..., 3) on a surface, and its unit normals (..., 3), which point out of the metal."""

    point: Floats
    normal: Floats

    @property
    def z(self) -> Floats:
        return self.point[..., 2]

    def __getitem__(self, which: Mask | slice | int | tuple[slice, int]) -> "SurfacePoints":
        return SurfacePoints(self.point[which], self.normal[which])


@dataclass(frozen=True)
class Creases:
    """Where a surface is not smooth: at a ridge along the y axis, and at an apex on the z axis."""

    ridge_half_length: float = 0.0
    has_apex: bool = False


class Surface(Protocol):
    """A height over the xy plane, symmetric about x = 0 and y = 0, and defined past its rim."""

    @property
    def facing(self) -> float:
        """The sign of the normal's z: +1 for the dish, and -1 for the subreflector."""

    @property
    def semi_short(self) -> float:
        """The rim's radius along x."""

    @property
    def semi_long(self) -> float:
        """The rim's radius along y."""

    @property
    def creases(self) -> Creases: ...

    def at(self, x: Floats, y: Floats) -> SurfacePoints:
        """Return the surface over these points of the plan, which are broadcast."""

    def rim_radius(self, azimuth: Floats) -> Floats:
        """Return the rim's radius in plan. Azimuth is in radians from the x axis."""

    def scaled(self, factor: float) -> "Surface":
        """Return the same shape, scaled about the origin."""


def rim_fraction(surface: Surface, points: Floats) -> Floats:
    """Return each point's radius in plan over the rim's: 0 on the axis, and 1 on the rim."""
    x, y = points[..., 0], points[..., 1]
    return np.asarray(np.hypot(x, y) / surface.rim_radius(np.arctan2(y, x)))


def semi_axes(surface: Surface) -> tuple[float, float]:
    """Return the rim's radii along x and y, measured on its outline."""
    short, long = surface.rim_radius(np.array([0, np.pi / 2]))
    return float(short), float(long)


def polar_samples(
    surface: Surface, inner: float, fraction: Floats, azimuth: Floats
) -> SurfacePoints:
    """Sample a grid (fraction, azimuth), from radius `inner` at fraction 0 to the rim at 1."""
    radius = inner + fraction[:, None] * (surface.rim_radius(azimuth) - inner)
    return surface.at(radius * np.cos(azimuth), radius * np.sin(azimuth))


def rim_points(surface: Surface, azimuth: Floats) -> Floats:
    """Return the points (..., 3) of the rim at these azimuths, in radians."""
    plan = circle(surface.rim_radius(azimuth), azimuth)
    return surface.at(plan[..., 0], plan[..., 1]).point


def deviation(surface: Surface, points: Floats, steps: int = 1) -> Floats:
    """Return each point's normal distance from the surface, positive out of the metal.

    Points far from the surface need more `steps`.
    """
    foot = points
    for _ in range(steps):
        near = surface.at(foot[..., 0], foot[..., 1])
        distance = dot(points - near.point, near.normal)
        foot = points - distance[..., None] * near.normal
    return distance


def offset_height(surface: Surface, x: Floats, y: Floats, depth: float) -> Floats:
    """Return the height over (x, y) of the surface that lies `depth` inside the metal."""
    near = surface.at(x, y)
    for _ in range(2):
        near = surface.at(x + depth * near.normal[..., 0], y + depth * near.normal[..., 1])
    nx, ny, nz = np.moveaxis(near.normal, -1, 0)
    across = nx * (x - near.point[..., 0]) + ny * (y - near.point[..., 1])
    return np.asarray(near.z - (depth + across) / nz)


def ellipse_radius(semi_axes: tuple[float, float], azimuth: Floats) -> Floats:
    """Return an ellipse's radius at each azimuth in radians, from its semi-axes in x and y."""
    return np.asarray(1 / np.hypot(np.cos(azimuth) / semi_axes[0], np.sin(azimuth) / semi_axes[1]))


@dataclass(frozen=True)
class Cropped:
    """The central part of a surface, within a smaller ellipse."""

    surface: Surface
    semi_short: float
    semi_long: float

    @property
    def facing(self) -> float:
        return self.surface.facing

    @property
    def creases(self) -> Creases:
        whole = self.surface.creases
        return replace(whole, ridge_half_length=min(whole.ridge_half_length, self.semi_long))

    def scaled(self, factor: float) -> "Cropped":
        return Cropped(
            self.surface.scaled(factor), factor * self.semi_short, factor * self.semi_long
        )

    def at(self, x: Floats, y: Floats) -> SurfacePoints:
        return self.surface.at(x, y)

    def rim_radius(self, azimuth: Floats) -> Floats:
        return ellipse_radius((self.semi_short, self.semi_long), azimuth)


@dataclass(frozen=True)
class Reversed:
    """A surface with the metal on its other side, as in a mould."""

    surface: Surface

    @property
    def facing(self) -> float:
        return -self.surface.facing

    @property
    def semi_short(self) -> float:
        return self.surface.semi_short

    @property
    def semi_long(self) -> float:
        return self.surface.semi_long

    @property
    def creases(self) -> Creases:
        return self.surface.creases

    def scaled(self, factor: float) -> "Reversed":
        return Reversed(self.surface.scaled(factor))

    def at(self, x: Floats, y: Floats) -> SurfacePoints:
        samples = self.surface.at(x, y)
        return replace(samples, normal=-samples.normal)

    def rim_radius(self, azimuth: Floats) -> Floats:
        return self.surface.rim_radius(azimuth)


def edge_directions(face: Surface, v: Floats) -> tuple[SurfacePoints, Floats]:
    """Return the edge of a surface's quadrant, and the outward tangents (m, 3) normal to it."""
    a, b = semi_axes(face)
    cos = np.sin((1 - v) * np.pi / 2)
    sin = np.sin(v * np.pi / 2)
    edge = face.at(a * cos, b * sin)
    along = xyz(-a * sin, b * cos, 0)
    along[:, 2] = -dot(along, edge.normal) / edge.normal[:, 2]
    return edge, unit(np.cross(along, edge.normal))
