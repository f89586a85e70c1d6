"""The waveguide port with its TE11 wave, and the ohmic loss of real metal.

The port is a metal floor, with a magnetic current that holds the electric field at TE11's shape.
The magnetic field there gives the admittance, and so the reflection. See Pozar (2012), Microwave
Engineering, sections 1.7 and 3.4. Lengths are in wavelengths.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import j1, jvp

from ringfocus.core.vectors import Complexes, Floats
from ringfocus.geometry.parts.materials import Material

from .basis import Unknowns
from .mesh import Kind

#: The first zero of the derivative of Bessel's J1.
TE11 = 1.8411837813

# In MS/m: that of common aluminium alloys, which is assumed for a metal that is not known.
DEFAULT_CONDUCTIVITY = 25.0

_PERMITTIVITY_OF_SPACE = 8.8541878e-12


@dataclass(frozen=True, kw_only=True)
class PortDrive:
    """The coefficients of the port's magnetic current, for a field whose square integrates to 1.

    `admittance` is the wave's, times eta.
    """

    coefficients: Floats
    admittance: float

    def reflection(self, field: Complexes) -> complex:
        """Return S11 at the port, from H there as tested with its functions."""
        seen = self.coefficients @ field
        return complex((self.admittance - seen) / (self.admittance + seen))

    def incident(self, reflection: complex) -> complex:
        """Return the wave that comes up the waveguide. Its square is its power."""
        return math.sqrt(self.admittance) / (1 + reflection)


def port_drive(unknowns: Unknowns, radius: float) -> PortDrive:
    """Return the TE11 drive of a circular waveguide of this radius."""
    basis = unknowns.basis
    nodes = basis.nodes_on(basis.is_kind(Kind.PORT))
    points, along, _ = basis.frames(nodes, np.zeros(1))[:, :, 0]
    x = TE11 * points[:, 0] / radius
    whole = math.sqrt(np.pi * (1 - TE11**-2) / 2) * radius * j1(TE11)
    # M = E x n, so that its u is r E_phi, and its v is E_r dr/dt.
    u = -points[:, 0] * jvp(1, x)
    v = along[:, 0] * j1(x) / x
    coefficients = basis.fit(nodes, unknowns.on_port) @ np.r_[u, v] / whole
    return PortDrive(coefficients=coefficients, admittance=phase_constant(radius) / (2 * np.pi))


def phase_constant(radius: float) -> float:
    """Return the phase constant of TE11, in radians for each wavelength."""
    return math.sqrt((2 * np.pi) ** 2 - (TE11 / radius) ** 2)


def surface_resistance(metal: Material, frequency: float) -> float:
    """Return a smooth metal's surface resistance over eta, at `frequency` in GHz."""
    siemens = 1e6 * (metal.conductivity or DEFAULT_CONDUCTIVITY)
    return math.sqrt(np.pi * 1e9 * frequency * _PERMITTIVITY_OF_SPACE / siemens)


def reflector_efficiency(resistance: float) -> float:
    """Return the fraction of the power that one reflector returns."""
    return 1 - 4 * resistance


def waveguide_efficiency(bore: Floats, resistance: float) -> float:
    """Return the fraction of TE11's power that passes a bore, from rows of radius and z."""
    wavenumber = 2 * np.pi
    nepers = 0.0
    for radius, length in zip((bore[1:, 0] + bore[:-1, 0]) / 2, np.diff(bore[:, 1]), strict=True):
        # A throat may be too narrow for the wave, which then tunnels and is not counted.
        if wavenumber * radius > TE11:
            walls = (TE11 / radius) ** 2 + wavenumber**2 / (TE11**2 - 1)
            nepers += length * resistance * walls / (radius * wavenumber * phase_constant(radius))
    return math.exp(-2 * nepers)
