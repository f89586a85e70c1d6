"""Figures of a beam, read from its far field."""

from collections.abc import Callable

import numpy as np

from ringfocus.core.far_field import JONES, half_power_edges
from ringfocus.core.vectors import Complexes, Floats, Mask

FLOOR_DB = -200.0
# Sidelobes are looked for on these ellipses, whose first null is at 0.61 for an even aperture.
_RADII, _SPOKES = np.r_[np.arange(0.2, 2, 0.025), np.arange(2, 5, 0.06)], 19

#: Takes theta and phi (n,), and gives Ludwig's components (n, 2).
Radiator = Callable[[Floats, Floats], Complexes]


def decibels(field: Complexes | Floats) -> Floats:
    return np.asarray(20 * np.log10(np.maximum(np.abs(field), 10 ** (FLOOR_DB / 20))))


def beamwidth(angles: Floats, level_db: Floats) -> float | None:
    """The angle between the half-power points either side of the peak."""
    edges = half_power_edges(angles, level_db)
    return edges[1] - edges[0] if edges else None


def first_sidelobe(level_db: Floats, ripple_db: float = 0.0) -> float | None:
    """The higher of the two maxima next to the peak, in dB below it.

    A rise or fall of less than `ripple_db` is taken for noise.
    """
    top, lobes = int(np.argmax(level_db)), []
    for side in (level_db[top:], level_db[top::-1]):
        rising = np.flatnonzero(side > np.minimum.accumulate(side) + ripple_db)
        lobe = side[rising[0] :] if rising.size else side[:0]
        highest = np.maximum.accumulate(lobe)
        lobes += [highest[k] for k in np.flatnonzero(lobe < highest - ripple_db)[:1]]
    return float(max(lobes) - level_db[top]) if lobes else None


def beyond_main_beam(level_db: Floats) -> Mask:
    """Along the last axis, which runs outwards: the levels past the first minimum."""
    rising = np.diff(level_db, append=level_db[..., -1:]) > 0
    has_fallen = level_db < np.maximum.accumulate(level_db, axis=-1)
    return np.asarray(np.logical_or.accumulate(rising & has_fallen, axis=-1))


def beam_angles(
    radius: Floats, turn: Floats, semi_axes: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Theta and phi where a sin(theta) cos(phi) and b sin(theta) sin(phi) have this polar form.

    With the aperture's `semi_axes` a and b in wavelengths, its beam is round in these coordinates.
    """
    u, v = radius * np.cos(turn) / semi_axes[0], radius * np.sin(turn) / semi_axes[1]
    return np.arcsin(np.minimum(np.hypot(u, v), 1)), np.arctan2(v, u)


def highest_sidelobe(
    radiate: Radiator, polarisation: str, semi_axes: tuple[float, float], peak_db: float
) -> float | None:
    """The highest of the first eight sidelobes, all round the beam, in dB below its peak."""
    turn = np.linspace(0, 2 * np.pi, 4 * _SPOKES - 3)[:-1, None]
    theta, phi = beam_angles(_RADII, turn, semi_axes)
    field = radiate(theta.ravel(), phi.ravel()) @ JONES[polarisation].conj()
    level = decibels(field).reshape(theta.shape)
    lobes = level[beyond_main_beam(level)]
    return float(lobes.max() - peak_db) if lobes.size else None
