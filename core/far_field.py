"""Cuts of a far field, and its polarisations: what the solver and the formats exchange."""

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
OPPOSITE = {"x": "y", "y": "x", "rhcp": "lhcp", "lhcp": "rhcp"}


@dataclass(frozen=True)
class Cut:
    """A far field in the plane `phi`: Ludwig's components (n, 2) at the angles `theta` (n,).

    Angles are in radians. They may rise or fall, and be negative.
    """

    phi: float
    theta: Floats
    field: Complexes
