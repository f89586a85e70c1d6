"""Figures of a beam, read from its cuts, and the ITU-R sidelobe envelopes."""

import numpy as np

from ringfocus.core.far_field import half_power_edges
from ringfocus.core.vectors import Complexes, Floats

FLOOR_DB = -200.0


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


def itu_envelopes(angles_deg: Floats, wavelengths: float) -> dict[str, Floats]:
    """The envelopes in dBi, NaN where one does not apply. `wavelengths`: equal-area diameter."""
    angle = np.abs(angles_deg)
    is_large = wavelengths >= 50
    start = max(1, 100 / wavelengths) if is_large else max(2, 114 * wavelengths**-1.09)
    slope = np.where(angle >= start, -25 * np.log10(np.maximum(angle, start)), np.nan)
    s465 = np.where(angle < max(48, start), 32 + slope, -10.0)
    s580 = np.where(angle <= 20, 29 + slope, np.where(angle <= 26.3, -3.5, s465))
    return {"s580": s580 if is_large else np.full_like(s465, np.nan), "s465": s465}
