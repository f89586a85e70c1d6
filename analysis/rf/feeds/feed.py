"""Feeds: far fields about the origin, looking along +z."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ringfocus.core.far_field import JONES
from ringfocus.core.vectors import Complexes, Floats, dot, midpoints, spherical_basis
from ringfocus.geometry.antenna import Antenna, half_angle


class Feed(Protocol):
    """What lights the subreflector."""

    @property
    def polarisation(self) -> str: ...

    @property
    def detail(self) -> float:
        """An angle within which the field changes little."""

    @property
    def mismatch(self) -> complex:
        """Its own reflection, if that is known."""

    def ludwig(self, theta: Floats, phi: Floats) -> Complexes:
        """The field (..., 2) along Ludwig's x and y, scaled so that |E|^2 is directivity."""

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
    """The feed that the design's [feed] table describes."""
    feed = antenna.design.feed
    return ModelFeed(
        model=feed.model,
        edge=half_angle(antenna),
        taper_db=feed.edge_taper,
        polarisation=feed.polarisation or "x",
    )


def directivity(feed: Feed, theta: Floats, phi: Floats) -> Floats:
    """In both polarisations together, as a ratio. The angles are in radians, and are broadcast."""
    return np.asarray(np.sum(np.abs(feed.ludwig(theta, phi)) ** 2, axis=-1))


def ludwig_basis(theta: Floats, phi: Floats) -> Floats:
    """The unit vectors (..., 2, 3) of Ludwig's third definition."""
    _, along, around = spherical_basis(theta, phi)
    cos, sin = np.cos(phi)[..., None], np.sin(phi)[..., None]
    return np.stack([cos * along - sin * around, sin * along + cos * around], axis=-2)


def field_vector(feed: Feed, theta: Floats, phi: Floats) -> Complexes:
    """The feed's far field (..., 3) in x, y and z, scaled so that its square is directivity."""
    return np.asarray(
        np.einsum("...p,...pi->...i", feed.ludwig(theta, phi), ludwig_basis(theta, phi))
    )
