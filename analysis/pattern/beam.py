"""Figures of a beam from its far field, and the change in the beam of surfaces read from files."""

from collections.abc import Callable

import numpy as np

from ringfocus.core.far_field import JONES, decibels, half_power_edges
from ringfocus.core.vectors import Complexes, Floats, Mask, midpoints, norm
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.surface import SurfacePoints, semi_axes

from ..feeds.horn import design_feed
from ..fields.currents import Elements, main_beam_elements
from ..physical_optics.reflectors import solve_physical_optics

# Sidelobes are looked for on these ellipses, whose first null is at 0.61 for a uniform aperture.
_RADII = np.r_[np.arange(0.2, 2, 0.025), np.arange(2, 5, 0.06)]
_SPOKES = 19
# Past this ellipse every third spoke is enough, unless it comes within so many dB of the highest.
_OUTER_RADIUS = 1.5
_OUTER_STRIDE = 3
_OUTER_MARGIN_DB = 3
# A beam's width is looked for at so many points, out to this ellipse.
_WIDTH_POINTS = 401
_WIDTH_REACH = 1.2

#: Takes theta and phi (n,), and gives Ludwig's components (n, 2).
Radiator = Callable[[Floats, Floats], Complexes]

#: A function that gives a face over points (n, 2) of its plan.
FaceLookup = Callable[[Floats], SurfacePoints]


def beamwidth(angles: Floats, level_db: Floats) -> float | None:
    """Return the angle between the half-power points either side of the peak."""
    edges = half_power_edges(angles, level_db)
    return edges[1] - edges[0] if edges else None


def beamwidths(
    radiate: Radiator, polarisation: str, semi_axes: tuple[float, float]
) -> dict[str, float | None]:
    """Return the beamwidths in degrees, by plane. `semi_axes` are in wavelengths."""
    widths = {}
    for plane, phi, semi_axis in (
        ("long_axis", np.pi / 2, semi_axes[1]),
        ("short_axis", 0, semi_axes[0]),
    ):
        theta = np.linspace(-1, 1, _WIDTH_POINTS) * min(_WIDTH_REACH / semi_axis, np.pi / 2)
        field = radiate(theta, np.full(len(theta), phi)) @ JONES[polarisation].conj()
        widths[plane] = beamwidth(np.degrees(theta), decibels(field))
    return widths


def first_sidelobe(level_db: Floats, ripple_db: float = 0.0) -> float | None:
    """Return the higher of the two maxima next to a cut's peak, in dB below it.

    A rise or fall of less than `ripple_db` is taken for noise.
    """
    top = int(np.argmax(level_db))
    lobes = []
    for outward in (level_db[top:], level_db[top::-1]):
        rising = np.flatnonzero(outward > np.minimum.accumulate(outward) + ripple_db)
        if not rising.size:
            continue
        past_null = outward[rising[0] :]
        highest = np.maximum.accumulate(past_null)
        falling = np.flatnonzero(past_null < highest - ripple_db)
        if falling.size:
            lobes.append(highest[falling[0]])
    return float(max(lobes) - level_db[top]) if lobes else None


def beyond_main_beam(level_db: Floats) -> Mask:
    """Return which levels lie past the first null, along the last axis, which runs outwards."""
    rising = np.diff(level_db, append=level_db[..., -1:]) > 0
    has_fallen = level_db < np.maximum.accumulate(level_db, axis=-1)
    return np.asarray(np.logical_or.accumulate(rising & has_fallen, axis=-1))


def beam_angles(
    radius: Floats, azimuth: Floats, semi_axes: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Return theta and phi from the polar form of a sin(theta) cos(phi) and b sin(theta) sin(phi).

    With the aperture's `semi_axes` a and b in wavelengths, its beam is round in these coordinates.
    """
    u = radius * np.cos(azimuth) / semi_axes[0]
    v = radius * np.sin(azimuth) / semi_axes[1]
    return np.arcsin(np.minimum(np.hypot(u, v), 1)), np.arctan2(v, u)


def highest_sidelobe(
    radiate: Radiator, polarisation: str, semi_axes: tuple[float, float], peak_db: float
) -> float | None:
    """Return the highest of the first eight sidelobes, all round the beam, in dB below its peak."""
    azimuth = np.linspace(0, 2 * np.pi, 4 * _SPOKES - 3)[:-1, None]
    theta, phi = beam_angles(_RADII, azimuth, semi_axes)
    level = np.full(theta.shape, -np.inf)

    def highest_with(points: Mask) -> float:
        field = radiate(theta[points], phi[points]) @ JONES[polarisation].conj()
        level[points] = decibels(field)
        with np.errstate(invalid="ignore"):
            return float(level[beyond_main_beam(level)].max(initial=-np.inf))

    # The outer lobes are seldom the highest, so at first only some of their spokes are tried.
    is_outer = np.broadcast_to(_RADII > _OUTER_RADIUS, theta.shape)
    is_skipped = is_outer & (np.arange(len(azimuth))[:, None] % _OUTER_STRIDE > 0)
    highest = highest_with(~is_skipped)
    if level[is_outer].max() > highest - _OUTER_MARGIN_DB:
        highest = highest_with(is_skipped)
    return highest - peak_db if np.isfinite(highest) else None


def beam_difference(
    antenna: Antenna, wavelength: float, main: FaceLookup, sub: FaceLookup
) -> tuple[float, float]:
    """Return the change of the peak in dB, and the maximum change of the field relative to it.

    The beam and its first five sidelobes are compared all round, with no use of symmetry.
    """

    def found(designed: Elements, surface: FaceLookup) -> Elements:
        whole = designed.whole()
        samples = surface(whole.points[:, :2] * wavelength)
        areas = samples.normal * (whole.areas[:, 2:] / samples.normal[:, 2:])
        return Elements(samples.point / wavelength, areas, whole.mirrors)

    short, long = (size / wavelength for size in semi_axes(antenna.main))
    angles = beam_angles(
        np.arange(0, 3.1, 0.2), midpoints(0, 2 * np.pi, 12)[:, None], (short, long)
    )
    theta, phi = map(np.ravel, angles)
    feed = design_feed(antenna)
    on_sub, on_dish = main_beam_elements(antenna, wavelength)
    designed = solve_physical_optics(feed, on_sub, on_dish).far_field(theta, phi)
    read = solve_physical_optics(feed, found(on_sub, sub), found(on_dish, main)).far_field(
        theta, phi
    )
    peaks = norm(np.abs(np.array([designed[0], read[0]])))
    gain_change = float(np.diff(decibels(peaks))[0])
    return gain_change, float(norm(np.abs(read - designed)).max() / peaks[0])
