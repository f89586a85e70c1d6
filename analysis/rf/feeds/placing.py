"""How a feed from a file sits: turned about its axis, or off its phase centre.

Angles are in radians, and lengths in wavelengths.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.far_field import JONES, Cut
from ringfocus.core.vectors import Complexes, Floats, midpoints, spherical_basis

from .feed import Feed

# A smaller slant, which leaks 35 dB into the other polarisation, is left as it is.
_LEAST_SLANT = math.radians(1)
# A field is more circular than linear past this share of the most that Stokes' V can be.
_CIRCULAR = math.sqrt(0.5)
_RINGS = 200
_SPOKES = 16


@dataclass(frozen=True, kw_only=True)
class Polarisation:
    """The nearest of x, y, rhcp and lhcp, once the field is turned back by `slant`."""

    name: str
    slant: float


def polarisation_of(field: Complexes) -> Polarisation:
    """From Ludwig's components (n, 2) at a beam's peak, by their Stokes parameters."""
    x, y = field.T
    total = np.sum(np.abs(field) ** 2)
    along = np.sum(np.abs(x) ** 2 - np.abs(y) ** 2)
    mixed = 2 * np.sum(x.conj() * y)
    if abs(mixed.imag) > _CIRCULAR * total:
        return Polarisation(name="lhcp" if mixed.imag > 0 else "rhcp", slant=0.0)
    tilt = math.atan2(mixed.real, along) / 2
    is_x = abs(tilt) <= math.pi / 4 + _LEAST_SLANT
    slant = tilt if is_x else tilt - math.copysign(math.pi / 2, tilt)
    return Polarisation(
        name="x" if is_x else "y", slant=slant if abs(slant) > _LEAST_SLANT else 0.0
    )


def turned_back(field: Complexes, slant: float) -> Complexes:
    """Ludwig's components (..., 2) of a horn that is turned about z by minus `slant`."""
    cos, sin = math.cos(slant), math.sin(slant)
    return np.asarray(field @ np.array([[cos, -sin], [sin, cos]]))


def phase_centre(feed: Feed, edge: float) -> Floats:
    """The point (3,) about which the feed's phase is flattest, out to the angle `edge`."""
    theta = midpoints(0, edge, _RINGS)[:, None]
    phi = midpoints(0, 2 * np.pi, _SPOKES)
    co_polar = feed.ludwig(theta, phi) @ JONES[feed.polarisation].conj()
    phase = np.unwrap(np.angle(co_polar * co_polar[0].mean().conj()), axis=0)
    ways = spherical_basis(theta + 0 * phi, phi + 0 * theta)[0].reshape(-1, 3)
    weights = np.sqrt(np.abs(co_polar) * np.sin(theta)).ravel()
    terms = np.column_stack([2 * np.pi * ways, np.ones(len(ways))])
    return np.asarray(np.linalg.lstsq(weights[:, None] * terms, weights * phase.ravel())[0][:3])


def about(cuts: Sequence[Cut], centre: Floats) -> list[Cut]:
    """The same cuts, with their phase referred to the point `centre` (3,)."""
    moved = []
    for cut in cuts:
        ways = spherical_basis(cut.theta, np.full(len(cut.theta), cut.phi))[0]
        moved.append(replace(cut, field=cut.field * np.exp(-2j * np.pi * ways @ centre)[:, None]))
    return moved


def cross_polar_share(feed: Feed, edge: float) -> float:
    """The share of the feed's power within the angle `edge` that is in the other polarisation."""
    theta = midpoints(0, edge, _RINGS)[:, None]
    field = feed.ludwig(theta, midpoints(0, 2 * np.pi, _SPOKES)) * np.sqrt(np.sin(theta))[..., None]
    co_polar = field @ JONES[feed.polarisation].conj()
    return float(1 - np.sum(np.abs(co_polar) ** 2) / np.sum(np.abs(field) ** 2))
