"""Figures of a beam, read from its cuts, and the ITU-R sidelobe envelopes."""

import numpy as np

from ringfocus.core.vectors import Complexes, Floats

FLOOR_DB = -200.0


def decibels(field: Complexes | Floats) -> Floats:
    return np.asarray(20 * np.log10(np.maximum(np.abs(field), 10 ** (FLOOR_DB / 20))))


def beamwidth(angles: Floats, level_db: Floats) -> float | None:
    """The angle between the half-power points either side of the peak."""
    top, edges = int(np.argmax(level_db)), []
    half = level_db[top] - 10 * np.log10(2)
    for side in (slice(top, None), slice(top, None, -1)):
        below = np.flatnonzero(level_db[side] < half)
        if not below.size:
            return None
        pair = [below[0], below[0] - 1]
        edges.append(np.interp(half, level_db[side][pair], angles[side][pair]))
    return float(edges[0] - edges[1])


def first_sidelobe(level_db: Floats) -> float | None:
    """The higher of the two maxima next to the peak, in dB below it."""
    top, lobes = int(np.argmax(level_db)), []
    for side in (level_db[top:], level_db[top::-1]):
        rise = np.diff(side)
        lobes += [side[k + 1] for k in np.flatnonzero((rise[:-1] > 0) & (rise[1:] <= 0))[:1]]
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
