"""What real metal takes from a wave. See Pozar (2012), Microwave Engineering, sections 1.7, 3.4."""

import math

import numpy as np

from ringfocus.analysis.rf.solver.full_wave.port import TE11, phase_constant
from ringfocus.core.vectors import Floats
from ringfocus.geometry.parts.model.material import Material

#: In MS/m: that of the usual alloys of aluminium, which a material that is not known is given.
USUAL_CONDUCTIVITY = 25.0

_PERMITTIVITY_OF_SPACE = 8.8541878e-12


def surface_resistance(metal: Material, frequency: float) -> float:
    """Over the impedance of space, for a smooth face at `frequency` in GHz."""
    siemens = 1e6 * (metal.conductivity or USUAL_CONDUCTIVITY)
    return math.sqrt(np.pi * 1e9 * frequency * _PERMITTIVITY_OF_SPACE / siemens)


def mirror_efficiency(resistance: float) -> float:
    """The share of the power that one mirror returns."""
    return 1 - 4 * resistance


def guide_efficiency(bore: Floats, resistance: float) -> float:
    """The share of TE11 that passes a round guide, from rows of radius and z in wavelengths."""
    wavenumber = 2 * np.pi
    nepers = 0.0
    for radius, length in zip((bore[1:, 0] + bore[:-1, 0]) / 2, np.diff(bore[:, 1]), strict=True):
        # A throat may be too narrow for the wave, which then tunnels and is not counted.
        if wavenumber * radius > TE11:
            walls = (TE11 / radius) ** 2 + wavenumber**2 / (TE11**2 - 1)
            nepers += length * resistance * walls / (radius * wavenumber * phase_constant(radius))
    return math.exp(-2 * nepers)
