"""Cuts of a far field, and its polarisations: what the solver and the formats exchange.

"Ludwig's components" are those along x and y by the third definition of Ludwig (1973), "The
definition of cross polarization".
"""

import math
from dataclasses import dataclass

import numpy as np

from .vectors import Complexes, Floats

#: The x and y parts of each polarisation, for a wave along +z with time as exp(+jwt).
JONES = {
    "x": np.array([1, 0j]),
    "y": np.array([0j, 1]),
    "rhcp": np.array([1, -1j]) / math.sqrt(2),
    "lhcp": np.array([1, 1j]) / math.sqrt(2),
}
#: The level that stands for no field at all.
FLOOR_DB = -200.0
OPPOSITE = {"x": "y", "y": "x", "rhcp": "lhcp", "lhcp": "rhcp"}


@dataclass(frozen=True)
class Cut:
    """A far field in the plane `phi`: Ludwig's components (n, 2) at the angles `theta` (n,).

    Angles are in radians. They may rise or fall, and be negative.
    """

    phi: float
    theta: Floats
    field: Complexes


@dataclass(frozen=True)
class FarField:
    """A feed's cuts at one frequency, if its file names it. `notes` say what was assumed."""

    cuts: list[Cut]
    frequency_ghz: float | None = None
    notes: tuple[str, ...] = ()


def decibels(field: Complexes | Floats) -> Floats:
    """Return the level of a field's amplitude: 20 log10 |field|."""
    return np.asarray(20 * np.log10(np.maximum(np.abs(field), 10 ** (FLOOR_DB / 20))))


def half_power_edges(angles: Floats, level_db: Floats) -> tuple[float, float] | None:
    """Return the angles at which a cut has fallen to half of its peak's power, on either side."""
    top = int(np.argmax(level_db))
    # A beam is nearly a parabola in dB, so the root of its fall is nearly straight.
    fall = np.sqrt(level_db[top] - level_db)
    half_power = math.sqrt(10 * math.log10(2))
    edges = []
    for side in (slice(top, None, -1), slice(top, None)):
        below = np.flatnonzero(fall[side] > half_power)
        if not below.size:
            return None
        pair = [below[0] - 1, below[0]]
        edges.append(float(np.interp(half_power, fall[side][pair], angles[side][pair])))
    return edges[0], edges[1]
