"""An antenna's noise temperature: the brightness all round it, weighted by its directivity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.pattern.beam import Radiator
from ringfocus.core.vectors import Floats, midpoints, spherical_basis

from .sky import AMBIENT_K

# In wavelengths over the dish's length: the step near the beam, and how far that reaches.
_NEAR_STEP = 0.25
_NEAR_REACH = 25
# Beyond that the step is at most this, in degrees. It may skip lobes, which leaves their mean.
_FAR_STEP = 0.75
_AZIMUTHS = 144


@dataclass(frozen=True)
class PowerPattern:
    """`directions` (n, 3) all round, and the `shares` (n,) of the power that go their ways."""

    directions: Floats
    shares: Floats

    def temperature(self, brightness: Callable[[Floats], Floats], elevation_deg: float) -> float:
        """In kelvin, with no loss. `brightness` takes the sines of elevations.

        The long axis is level, and +x is the dish's upper side. All power that the shares do not
        account for is taken to be in the main beam, whose own sum is the least exact.
        """
        elevation = np.radians(elevation_deg)
        up = np.array([np.cos(elevation), 0, np.sin(elevation)])
        on_axis = float(brightness(up[2:])[0])
        return on_axis + float(self.shares @ (brightness(self.directions @ up) - on_axis))


def power_pattern(radiate: Radiator, wavelengths: float) -> PowerPattern:
    """Both polarisations together, for a dish that is so many `wavelengths` long."""
    far_step = np.radians(_FAR_STEP)
    near_step = min(_NEAR_STEP / wavelengths, far_step)
    reach = min(_NEAR_REACH / wavelengths, np.pi / 2)
    near = np.linspace(0, reach, int(reach / near_step) + 2)
    # One edge lies on the horizon of a beam that points at the zenith.
    far = np.linspace(0, np.pi, 2 * round(np.pi / 2 / far_step) + 1)
    edges = np.r_[near, far[far > reach]]
    theta, phi = np.meshgrid((edges[1:] + edges[:-1]) / 2, midpoints(0, 2 * np.pi, _AZIMUTHS))
    directivity = np.sum(np.abs(radiate(theta.ravel(), phi.ravel())) ** 2, axis=1)
    sphere_shares = np.tile(-np.diff(np.cos(edges)) / 2 / _AZIMUTHS, _AZIMUTHS)
    return PowerPattern(spherical_basis(theta.ravel(), phi.ravel())[0], directivity * sphere_shares)


def behind_loss(temperature: float, efficiency: float) -> float:
    """At the flange, once metal and plastic have passed this share and added their own."""
    return efficiency * temperature + (1 - efficiency) * AMBIENT_K
