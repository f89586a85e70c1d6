"""A real feed from polar cuts of its far field, with its polarisation and phase centre.

Angles are in radians, and lengths in wavelengths.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import JONES, OPPOSITE, Cut
from ringfocus.core.vectors import Complexes, Floats, midpoints, spherical_basis

from .models import Feed, directivity

# A smaller slant, which leaks 35 dB into the other polarisation, is left as it is.
_MIN_SLANT = math.radians(1)
# A field is more circular than linear past this fraction of the most that Stokes' V can be.
_CIRCULAR = math.sqrt(0.5)
_RINGS = 200
_SPOKES = 16

_MAX_ORDER = 12
_WIDEST_GAP = math.radians(61)
# A pattern that has fallen this far at its last angle holds all of the horn's power.
_DIED_AWAY = 1e-3
# A horn with less than this fraction of its peak on the axis looks some other way.
_ON_AXIS = 0.1
# A horn whose far field begins this many times further off than the apex is no feed for it.
_FAR_BEYOND = 100
# A pattern that reaches this angle, in radians, is taken to hold all of the power too.
_NEARLY_HALF_SPACE = 1.5


@dataclass(frozen=True, kw_only=True)
class Polarisation:
    """The nearest of x, y, rhcp and lhcp, once the field is rotated back by `slant`."""

    name: str
    slant: float


def polarisation_of(field: Complexes) -> Polarisation:
    """Classify Ludwig's components (n, 2) at a beam's peak, by their Stokes parameters."""
    x, y = field.T
    total = np.sum(np.abs(field) ** 2)
    along = np.sum(np.abs(x) ** 2 - np.abs(y) ** 2)
    mixed = 2 * np.sum(x.conj() * y)
    if abs(mixed.imag) > _CIRCULAR * total:
        return Polarisation(name="lhcp" if mixed.imag > 0 else "rhcp", slant=0.0)
    tilt = math.atan2(mixed.real, along) / 2
    is_x = abs(tilt) <= math.pi / 4 + _MIN_SLANT
    slant = tilt if is_x else tilt - math.copysign(math.pi / 2, tilt)
    return Polarisation(name="x" if is_x else "y", slant=slant if abs(slant) > _MIN_SLANT else 0.0)


def rotated_back(field: Complexes, slant: float) -> Complexes:
    """Return Ludwig's components (..., 2) of a horn that is rotated about z by minus `slant`."""
    cos, sin = math.cos(slant), math.sin(slant)
    return np.asarray(field @ np.array([[cos, -sin], [sin, cos]]))


def phase_centre(feed: Feed, edge: float) -> Floats:
    """Return the point (3,) about which the feed's phase is flattest, out to the angle `edge`."""
    theta = midpoints(0, edge, _RINGS)[:, None]
    phi = midpoints(0, 2 * np.pi, _SPOKES)
    co_polar = feed.ludwig(theta, phi) @ JONES[feed.polarisation].conj()
    phase = np.unwrap(np.angle(co_polar * co_polar[0].mean().conj()), axis=0)
    directions = spherical_basis(theta + 0 * phi, phi + 0 * theta)[0].reshape(-1, 3)
    weights = np.sqrt(np.abs(co_polar) * np.sin(theta)).ravel()
    terms = np.column_stack([2 * np.pi * directions, np.ones(len(directions))])
    return np.asarray(np.linalg.lstsq(weights[:, None] * terms, weights * phase.ravel())[0][:3])


def referred_to(cuts: Sequence[Cut], centre: Floats) -> list[Cut]:
    """Return the same cuts, with their phase referred to the point `centre` (3,)."""
    moved = []
    for cut in cuts:
        directions = spherical_basis(cut.theta, np.full(len(cut.theta), cut.phi))[0]
        moved.append(
            replace(cut, field=cut.field * np.exp(-2j * np.pi * directions @ centre)[:, None])
        )
    return moved


def cross_polar_fraction(feed: Feed, edge: float) -> float:
    """Return the cross-polar fraction of the feed's power within the angle `edge`."""
    theta = midpoints(0, edge, _RINGS)[:, None]
    field = feed.ludwig(theta, midpoints(0, 2 * np.pi, _SPOKES)) * np.sqrt(np.sin(theta))[..., None]
    co_polar = field @ JONES[feed.polarisation].conj()
    return float(1 - np.sum(np.abs(co_polar) ** 2) / np.sum(np.abs(field) ** 2))


@dataclass(frozen=True, eq=False, kw_only=True)
class TabulatedFeed:
    """A feed from the file `label`. `harmonics` (theta, order, 2) are its Fourier terms in phi.

    `as_given` is its polarisation in the file.
    """

    label: str
    polarisation: str
    theta: Floats
    orders: Floats
    harmonics: Complexes
    as_given: Polarisation | None = None

    @property
    def detail(self) -> float:
        return max(2 * float(np.diff(self.theta).mean()), math.radians(0.2))

    @property
    def mismatch(self) -> complex:
        return 0j

    @cached_property
    def _splines(self) -> list[Callable[[Floats], Complexes]]:
        return [CubicSpline(self.theta, harmonic) for harmonic in np.moveaxis(self.harmonics, 1, 0)]

    def ludwig(self, theta: Floats, phi: Floats) -> Complexes:
        theta, phi = np.broadcast_arrays(theta, phi)
        field = np.zeros((*theta.shape, 2), dtype=complex)
        for order, spline in zip(self.orders, self._splines, strict=True):
            field += spline(theta) * np.exp(1j * order * phi)[..., None]
        return np.where((theta <= self.theta[-1] + 1e-9)[..., None], field, 0)


def feed_from_cuts(cuts: Sequence[Cut], label: str, polarisation: str | None) -> TabulatedFeed:
    """Interpolate the cuts, expanding a few by symmetry, and turn the horn to `polarisation`.

    A slanted horn is first turned to the nearer axis.
    """
    theta, phi, samples = _half_planes(cuts, label)
    power = np.abs(samples) ** 2
    if not power[:, 0].sum(axis=1).mean() > _ON_AXIS * power.sum(axis=2).max():
        towards = math.degrees(theta[np.argmax(power.sum(axis=2).max(axis=0))])
        raise InputError(
            f"{label}: its beam is at theta = {towards:.0f} degrees. "
            "Export the horn looking along +z."
        )
    peak = samples[:, np.argmax(power.sum(axis=(0, 2)))]
    as_given = polarisation_of(peak)
    native = as_given.name
    if as_given.slant:
        phi = phi - as_given.slant
        samples = rotated_back(samples, as_given.slant)
    ring = np.unique(np.round(phi % (2 * np.pi), 6))
    if np.diff(ring, append=ring[0] + 2 * np.pi).max() > _WIDEST_GAP:
        ring = midpoints(0, 2 * np.pi, 4 * _MAX_ORDER)
        samples = _by_symmetry(phi, samples, native, wanted=ring)
        phi = ring
    top = min(_MAX_ORDER, (len(ring) - 1) // 2)
    orders = np.arange(-top, top + 1.0)
    harmonics = np.einsum(
        "mp,ptc->tmc", np.linalg.pinv(np.exp(1j * np.outer(phi, orders))), samples
    )
    matters = np.abs(harmonics).max(axis=(0, 2)) > 1e-6 * np.abs(harmonics).max()
    feed = TabulatedFeed(
        label=label,
        polarisation=native,
        theta=theta,
        orders=orders[matters],
        harmonics=harmonics[:, matters],
        as_given=as_given,
    )
    return _normalised(with_polarisation(feed, polarisation or native))


def angle_at_taper(feed: TabulatedFeed, taper_db: float) -> float:
    """Return the first of its angles at which the feed is this far down, or 0 if it never is."""
    level = _ring_power(feed, feed.theta)
    return float(feed.theta[np.argmax(level < level[0] * 10 ** (-taper_db / 10))])


def far_field_distance(feed: Feed) -> float:
    """Return 2 d^2 in wavelengths, for the smallest aperture d with the feed's directivity."""
    return 2 * float(_ring_power(feed, np.zeros(1))[0]) / np.pi**2


def check_distance(feed: TabulatedFeed, distance: float) -> None:
    """Refuse a beam so narrow that it cannot have formed `distance` wavelengths from its horn."""
    far_field = far_field_distance(feed)
    if far_field > _FAR_BEYOND * distance:
        raise InputError(
            f"{feed.label}: this beam needs a mouth {math.sqrt(far_field / 2):.0f} wavelengths "
            f"wide, and the apex is only {distance:.2g} away. Is it the pattern of a whole "
            "antenna, or are its angles not in degrees?"
        )


def edge_taper_db(feed: Feed, edge: float) -> float:
    """Return the feed's taper at the angle `edge`, averaged round the axis."""
    axis, rim = np.maximum(_ring_power(feed, np.array([0, edge])), 1e-20)
    return float(10 * np.log10(axis / rim))


def _ring_power(feed: Feed, theta: Floats) -> Floats:
    return np.asarray(directivity(feed, theta[:, None], midpoints(0, 2 * np.pi, 32)).mean(axis=1))


def _half_planes(cuts: Sequence[Cut], label: str) -> tuple[Floats, Floats, Complexes]:
    """Return common angles theta (t,), each half-plane's azimuth (p,), and fields (p, t, 2)."""
    halves = []
    for cut in cuts:
        order = np.argsort(cut.theta)
        angles = cut.theta[order]
        step = float(np.diff(angles).min())
        if angles[0] > step or angles[-1] < -step:
            raise InputError(f"{label}: a cut does not pass through theta = 0, the horn's axis.")
        spline = CubicSpline(angles, cut.field[order])
        if angles[-1] > 1.5 * step:
            halves.append((cut.phi, 1, angles[-1], spline))
        if angles[0] < -1.5 * step:
            halves.append((cut.phi + np.pi, -1, -angles[0], spline))
    if not halves or max(np.abs(cut.field).max() for cut in cuts) < 1e-30:
        raise InputError(f"{label}: holds no field to speak of.")
    last = min(np.pi, *(end for _, _, end, _ in halves))
    theta = np.linspace(0, last, min(1801, round(last / step) + 1))
    fields = np.array([spline(side * theta) for _, side, _, spline in halves])
    return theta, np.array([half[0] for half in halves]), fields


def _by_symmetry(phi: Floats, samples: Complexes, native: str, wanted: Floats) -> Complexes:
    """Return the field at the `wanted` azimuths, from a few cuts.

    A linear horn mirrors in its two planes. A circular one is taken as a body of revolution.
    """

    def fit(values: Complexes, terms: Complexes | Floats, at: Complexes | Floats) -> Complexes:
        return np.asarray(at @ np.linalg.pinv(terms, rcond=1e-6) @ values)

    main = JONES[native]
    other = JONES[OPPOSITE[native]]
    co = samples @ main.conj()
    cross = samples @ other.conj()
    given = phi[:, None]
    ring = wanted[:, None]
    if native in ("rhcp", "lhcp"):
        spin = -2j if native == "rhcp" else 2j
        co = fit(co, 1 + 0 * given, 1 + 0 * ring)
        cross = fit(cross, np.exp(spin * given), np.exp(spin * ring))
    else:
        planes = np.unique(np.round(np.cos(2 * phi), 6))
        even = 2 * np.arange(min(len(planes), _MAX_ORDER // 2))
        odd = 2 + 2 * np.arange(min(int(np.sum(np.abs(planes) < 1)), _MAX_ORDER // 2))
        if odd.size:
            cross = fit(cross, np.sin(odd * given), np.sin(odd * ring))
        else:  # with the E and H planes alone, a round horn's cross-polar field follows from them
            difference = fit(co, np.cos(even * given), np.eye(2)[1:, : len(even)])
            cross = (1 if native == "x" else -1) * np.sin(2 * ring) * difference
        co = fit(co, np.cos(even * given), np.cos(even * ring))
    return np.asarray(co[..., None] * main + cross[..., None] * other)


def with_polarisation(feed: TabulatedFeed, wanted: str) -> TabulatedFeed:
    """Return the horn in another polarisation, from its field and that turned by 90 degrees."""
    if wanted == feed.polarisation:
        return feed
    if feed.polarisation not in ("x", "y"):
        raise InputError(
            f'feed.polarisation: is "{wanted}", but {feed.label} is {feed.polarisation}. '
            "Leave the key out, or give a linear horn's cuts."
        )
    quarter = feed.harmonics[..., ::-1] * [-1, 1] * np.exp(-0.5j * np.pi * feed.orders)[:, None]
    x, y = (feed.harmonics, quarter) if feed.polarisation == "x" else (-quarter, feed.harmonics)
    return replace(feed, polarisation=wanted, harmonics=JONES[wanted][0] * x + JONES[wanted][1] * y)


def _normalised(feed: TabulatedFeed) -> TabulatedFeed:
    """Scale to directivity where the cuts hold all the power. Else their level is taken as gain."""
    theta = midpoints(0, feed.theta[-1], 2000)
    level = _ring_power(feed, theta)
    power = float(np.mean(level * np.sin(theta)) * feed.theta[-1] / 2)
    is_whole = (
        feed.theta[-1] > _NEARLY_HALF_SPACE or level[-1] < _DIED_AWAY * level.max() or power > 1
    )
    return replace(feed, harmonics=feed.harmonics / math.sqrt(power)) if is_whole else feed
