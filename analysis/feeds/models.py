"""Feeds as far fields about the origin, looking along +z, and their near fields.

Each Cartesian component of E and H is a scalar wave. So each spherical harmonic of a pattern
belongs to one outgoing spherical wave, whose radial function is known: see Hansen (1988), Spherical
Near-Field Antenna Measurements, chapter 2. Lengths are in wavelengths.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from scipy.special import roots_legendre, sph_legendre_p_all

from ringfocus.core.far_field import JONES
from ringfocus.core.vectors import (
    Complexes,
    Floats,
    Ints,
    dot,
    midpoints,
    norm,
    polar_angles,
    spherical_basis,
)
from ringfocus.geometry.antenna import Antenna, half_angle

_HIGHEST_DEGREE = 120
_AZIMUTHS = 32
# Waves are kept until all the rest hold this fraction of the power.
_NEGLIGIBLE = 1e-6
# Legendre functions tabulated at once.
_BATCH = 2_000_000


class Feed(Protocol):
    """The interface of whatever illuminates the subreflector."""

    @property
    def polarisation(self) -> str: ...

    @property
    def detail(self) -> float:
        """An angle within which the field changes little."""

    @property
    def mismatch(self) -> complex:
        """The feed's own reflection coefficient, if that is known."""

    def ludwig(self, theta: Floats, phi: Floats) -> Complexes:
        """Return the field (..., 2) along Ludwig's x and y, scaled so that |E|^2 is directivity."""

    def __hash__(self) -> int: ...


@dataclass(frozen=True, kw_only=True)
class ModelFeed:
    """A round beam in the forward half-space, `taper_db` down at the angle `edge`."""

    model: str
    edge: float
    taper_db: float
    polarisation: str = "x"
    mismatch: complex = 0j

    @property
    def detail(self) -> float:
        return self.edge / 12

    def ludwig(self, theta: Floats, phi: Floats) -> Complexes:
        # Spaced for the narrowest beam that a design can ask for.
        grid = midpoints(0, min(np.pi / 2, 12 * self.edge), 4000)
        power = np.sum(self._shape(grid) ** 2 * np.sin(grid)) * (grid[1] - grid[0]) / 2
        size = self._shape(theta + 0 * phi) / math.sqrt(power)
        return np.asarray(size[..., None] * JONES[self.polarisation])

    def _shape(self, theta: Floats) -> Floats:
        nepers = self.taper_db * math.log(10) / 20
        if self.model == "cos":
            power = -nepers / math.log(math.cos(self.edge))
            return np.asarray(np.maximum(np.cos(theta), 0) ** power)
        return np.where(theta < np.pi / 2, np.exp(-nepers * (theta / self.edge) ** 2), 0)


@dataclass(frozen=True)
class TimeReversed:
    """The wave that takes in what `feed` would send out. It looks along -z."""

    feed: Feed
    mismatch: complex = 0j

    @property
    def polarisation(self) -> str:
        return self.feed.polarisation

    @property
    def detail(self) -> float:
        return self.feed.detail

    def ludwig(self, theta: Floats, phi: Floats) -> Complexes:
        opposite = field_vector(self.feed, np.pi - theta, phi + np.pi).conj()
        return dot(opposite[..., None, :], ludwig_basis(theta, phi))


def model_feed(antenna: Antenna) -> ModelFeed:
    """Return the feed that the design's [feed] table describes."""
    feed = antenna.design.feed
    return ModelFeed(
        model=feed.model,
        edge=half_angle(antenna),
        taper_db=feed.edge_taper,
        polarisation=feed.polarisation or "x",
    )


def directivity(feed: Feed, theta: Floats, phi: Floats) -> Floats:
    """Return the directivity in both polarisations together, at broadcast angles in radians."""
    return np.asarray(np.sum(np.abs(feed.ludwig(theta, phi)) ** 2, axis=-1))


def ludwig_basis(theta: Floats, phi: Floats) -> Floats:
    """Return the unit vectors (..., 2, 3) of Ludwig's third definition."""
    _, along, around = spherical_basis(theta, phi)
    cos, sin = np.cos(phi)[..., None], np.sin(phi)[..., None]
    return np.stack([cos * along - sin * around, sin * along + cos * around], axis=-2)


def field_vector(feed: Feed, theta: Floats, phi: Floats) -> Complexes:
    """Return the far field (..., 3) in x, y and z, scaled so that its square is directivity."""
    return np.asarray(
        np.einsum("...p,...pi->...i", feed.ludwig(theta, phi), ludwig_basis(theta, phi))
    )


@dataclass(frozen=True)
class SphericalWaves:
    """A spherical-wave expansion: `weights` (degree, order, 6), and the power above each degree."""

    orders: Ints
    weights: Complexes
    left_over: Floats

    def top_degree(self, distance: float) -> int:
        """Return the highest degree that matters and has formed at `distance`. Higher ones
        diverge.
        """
        needed = int(np.argmax(self.left_over <= max(_NEGLIGIBLE, self.left_over[-1])))
        return min(needed, int(2 * np.pi * distance))


def far_fields(feed: Feed, points: Floats) -> Complexes:
    """Return E and eta H (n, 6) of the feed as a point source."""
    distance = norm(points)[:, None]
    return np.asarray(_pattern(feed, *polar_angles(points)) * _spreading(distance))


def near_fields(feed: Feed, points: Floats, nearest: float | None = None) -> Complexes:
    """Return E and eta H (n, 6). Waves that have not formed at `nearest` spread as a point's."""
    waves = spherical_waves(feed)
    distance = norm(points)
    top = waves.top_degree(nearest or float(distance.min()))
    theta, phi = polar_angles(points)
    field = _pattern(feed, theta, phi)
    max_order = int(np.abs(waves.orders).max())
    step = _BATCH // ((top + 1) * (2 * max_order + 1))
    for batch in (slice(start, start + step) for start in range(0, len(points), step)):
        terms = sph_legendre_p_all(top, max_order, theta[batch])[0]
        excess = _radial_functions(top, 2 * np.pi * distance[batch]) - 1
        for order, weights in zip(waves.orders, np.moveaxis(waves.weights, 1, 0), strict=True):
            phase = np.exp(1j * order * phi[batch])[:, None]
            field[batch] += phase * ((terms[:, order] * excess).T @ weights[: top + 1])
    return np.asarray(field * _spreading(distance[:, None]))


def unformed_fraction(feed: Feed, distance: float) -> float:
    """Return the fraction of the feed's power in waves that have not formed at `distance`."""
    waves = spherical_waves(feed)
    return float(waves.left_over[waves.top_degree(distance)])


@lru_cache(64)
def spherical_waves(feed: Feed) -> SphericalWaves:
    nodes, widths = roots_legendre(2 * _HIGHEST_DEGREE)
    theta = np.arccos(nodes)
    phi = np.arange(_AZIMUTHS) * 2 * np.pi / _AZIMUTHS
    rings = np.fft.fft(_pattern(feed, *np.meshgrid(theta, phi, indexing="ij")), axis=1)
    sizes = np.abs(rings).max(axis=(0, 2))
    orders = np.fft.fftfreq(_AZIMUTHS, 1 / _AZIMUTHS).astype(int)[sizes > 1e-4 * sizes.max()]
    rings = rings[:, orders] * 2 * np.pi / _AZIMUTHS
    terms = sph_legendre_p_all(_HIGHEST_DEGREE, int(np.abs(orders).max()), theta)[0][:, orders]
    weights = np.einsum("nmt,tmc->nmc", terms * widths, rings)
    whole = np.sum(widths[:, None, None] * np.abs(rings) ** 2) / (2 * np.pi)
    left_over = 1 - np.cumsum(np.sum(np.abs(weights) ** 2, axis=(1, 2))) / whole
    return SphericalWaves(orders, weights, np.maximum(left_over, 0))


def _pattern(feed: Feed, theta: Floats, phi: Floats) -> Complexes:
    field = field_vector(feed, theta, phi)
    return np.concatenate([field, np.cross(spherical_basis(theta, phi)[0], field)], axis=-1)


def _spreading(distance: Floats) -> Complexes:
    return np.asarray(np.exp(-2j * np.pi * distance) / distance)


def _radial_functions(top: int, kr: Floats) -> Complexes:
    """Return the spherical Hankel functions (top + 1, n), each over its asymptotic form."""
    laws = np.ones((top + 2, len(kr)), dtype=complex)
    for degree in range(top):
        laws[degree + 2] = laws[degree] - 1j * (2 * degree + 1) / kr * laws[degree + 1]
    return laws[1:]
