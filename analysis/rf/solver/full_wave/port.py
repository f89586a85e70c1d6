"""The TE11 wave at the guide's floor.

The floor is metal, with a magnetic current on it that holds the electric field at TE11's shape.
The magnetic field there gives the admittance, and so the reflection. The mode is that
of Pozar (2012), Microwave Engineering, section 3.4. Lengths are in wavelengths.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import j1, jvp

from ringfocus.core.vectors import Complexes, Floats

from .boundaries import Kind
from .unknowns import Unknowns

#: The first zero of the derivative of Bessel's J1.
TE11 = 1.8411837813


@dataclass(frozen=True, kw_only=True)
class Drive:
    """The `sizes` of the port's functions as M, for a field whose square integrates to 1.

    `admittance` is the wave's, times eta.
    """

    sizes: Floats
    admittance: float

    def reflection(self, field: Complexes) -> complex:
        """S11 at the floor, from H there as tested with its functions."""
        seen = self.sizes @ field
        return complex((self.admittance - seen) / (self.admittance + seen))

    def incident(self, reflection: complex) -> complex:
        """The wave that comes up the guide. Its square is its power."""
        return math.sqrt(self.admittance) / (1 + reflection)


def drive_of(unknowns: Unknowns, radius: float) -> Drive:
    """For a guide of this radius."""
    basis = unknowns.basis
    nodes = basis.nodes_on(basis.is_kind(Kind.PORT))
    points, along, _ = basis.frames(nodes, np.zeros(1))[:, :, 0]
    x = TE11 * points[:, 0] / radius
    whole = math.sqrt(np.pi * (1 - TE11**-2) / 2) * radius * j1(TE11)
    # M = E x n, so that its u is r E_phi, and its v is E_r dr/dt.
    u = -points[:, 0] * jvp(1, x)
    v = along[:, 0] * j1(x) / x
    sizes = basis.fit(nodes, unknowns.on_port) @ np.r_[u, v] / whole
    return Drive(sizes=sizes, admittance=phase_constant(radius) / (2 * np.pi))


def phase_constant(radius: float) -> float:
    """TE11's, in radians for each wavelength."""
    return math.sqrt((2 * np.pi) ** 2 - (TE11 / radius) ** 2)
