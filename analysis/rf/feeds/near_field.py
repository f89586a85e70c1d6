"""A feed's field at any distance, from its far field, by spherical waves.

Each Cartesian part of E and of H is a scalar wave. So each spherical harmonic of its pattern
belongs to one outgoing wave, whose radial law is known. The waves are those of Hansen (1988),
Spherical Near-Field Antenna Measurements, chapter 2. Lengths are in wavelengths.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import roots_legendre, sph_legendre_p_all

from ringfocus.core.vectors import Complexes, Floats, Ints, norm, polar_angles, spherical_basis

from .feed import Feed, field_vector

_HIGHEST_DEGREE = 120
_AZIMUTHS = 32
# Waves are kept until all the rest hold this share of the power.
_NEGLIGIBLE = 1e-6
# Legendre functions tabulated at once.
_BATCH = 2_000_000


@dataclass(frozen=True)
class SphericalWaves:
    """`weights` (degree, order, 6) of E and eta H, and the share of power above each degree."""

    orders: Ints
    weights: Complexes
    left_over: Floats

    def top_degree(self, distance: float) -> int:
        """The last wave that matters, and has formed at `distance`. Higher ones would explode."""
        needed = int(np.argmax(self.left_over <= max(_NEGLIGIBLE, self.left_over[-1])))
        return min(needed, int(2 * np.pi * distance))


def far_fields(feed: Feed, points: Floats) -> Complexes:
    """E and eta H (n, 6) of the feed as a point source."""
    distance = norm(points)[:, None]
    return np.asarray(_pattern(feed, *polar_angles(points)) * _spreading(distance))


def near_fields(feed: Feed, points: Floats, nearest: float | None = None) -> Complexes:
    """E and eta H (n, 6). Waves that have not formed at `nearest` keep a point source's law."""
    waves = spherical_waves(feed)
    distance = norm(points)
    top = waves.top_degree(nearest or float(distance.min()))
    theta, phi = polar_angles(points)
    field = _pattern(feed, theta, phi)
    reach = int(np.abs(waves.orders).max())
    step = _BATCH // ((top + 1) * (2 * reach + 1))
    for some in (slice(start, start + step) for start in range(0, len(points), step)):
        terms = sph_legendre_p_all(top, reach, theta[some])[0]
        excess = _radial_laws(top, 2 * np.pi * distance[some]) - 1
        for order, weights in zip(waves.orders, np.moveaxis(waves.weights, 1, 0), strict=True):
            turn = np.exp(1j * order * phi[some])[:, None]
            field[some] += turn * ((terms[:, order] * excess).T @ weights[: top + 1])
    return np.asarray(field * _spreading(distance[:, None]))


def unformed_share(feed: Feed, distance: float) -> float:
    """The share of the feed's power in waves that need a source reaching out to `distance`."""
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


def _radial_laws(top: int, kr: Floats) -> Complexes:
    """Hankel's functions (top + 1, n), each over its form at infinity."""
    laws = np.ones((top + 2, len(kr)), dtype=complex)
    for degree in range(top):
        laws[degree + 2] = laws[degree] - 1j * (2 * degree + 1) / kr * laws[degree + 1]
    return laws[1:]
