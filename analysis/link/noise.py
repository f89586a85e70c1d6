"""The antenna's noise temperature: the brightness of sky and ground, weighted by its directivity.

The attenuation at the zenith is that of ITU-R P.676 at sea level, for 288 K and 7.5 g/m3 of water
vapour, as computed with pycraf 2.1.0.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ringfocus.core.vectors import Floats, midpoints, spherical_basis

from ..pattern.beam import Radiator

# The temperature of the ground as a black body, and of the antenna's own metal and plastic.
AMBIENT_K = 290.0

#: Unless they are given: the elevation in degrees, and the receiver's noise temperature in kelvin.
DEFAULT_ELEVATION = 30.0
DEFAULT_RECEIVER = 70.0
_COSMIC_K = 2.73
_AIR_K = 275.0
# The air is taken as a uniform shell, whose depth is this fraction of the Earth's radius.
_AIR_DEPTH = 1.7e-3
# In GHz: oxygen closes the sky between these.
_OXYGEN = 50, 71
# GHz, and dB at the zenith.
_ZENITH_LOSS = np.array([
    (1, 0.031), (2, 0.035), (4, 0.038), (6, 0.041), (8, 0.046), (10, 0.052),
    (10.7, 0.055), (12, 0.061), (12.75, 0.065), (14.25, 0.076), (16, 0.097), (17.7, 0.133),
    (19, 0.187), (20, 0.26), (21, 0.375), (22.235, 0.52), (23, 0.499), (24, 0.414),
    (26, 0.292), (28, 0.248), (30, 0.241), (32, 0.251), (35, 0.287), (38, 0.348),
    (40, 0.407), (43, 0.537), (45, 0.674), (47, 0.887), (50, 1.569), (71, 1.611),
    (73, 1.267), (77, 0.963), (81, 0.853), (86, 0.818), (94, 0.867), (100, 0.958),
])  # fmt: skip

# In wavelengths over the dish's length: the step near the beam, and how far that reaches.
_NEAR_STEP = 0.25
_NEAR_REACH = 25
# Beyond that the step is at most this, in degrees. It may skip lobes, which leaves their mean.
_FAR_STEP = 0.75
_AZIMUTHS = 144


def has_sky(frequency: float) -> bool:
    """Return whether the model covers this frequency in GHz."""
    is_in_table = _ZENITH_LOSS[0, 0] <= frequency <= _ZENITH_LOSS[-1, 0]
    return bool(is_in_table) and not _OXYGEN[0] < frequency < _OXYGEN[1]


def brightness(frequency: float, elevation_sine: Floats) -> Floats:
    """Return the brightness temperature at these sines of elevation. Below 0 is the ground."""
    zenith_db = np.exp(np.interp(frequency, _ZENITH_LOSS[:, 0], np.log(_ZENITH_LOSS[:, 1])))
    sine = np.maximum(elevation_sine, 0)
    air_masses = (np.sqrt(sine**2 + _AIR_DEPTH * (2 + _AIR_DEPTH)) - sine) / _AIR_DEPTH
    passed = 10 ** (-zenith_db * air_masses / 10)
    return np.where(elevation_sine < 0, AMBIENT_K, _COSMIC_K * passed + _AIR_K * (1 - passed))


@dataclass(frozen=True)
class PowerPattern:
    """Directions (n, 3) all round, and the fraction (n,) of the power that goes in each."""

    directions: Floats
    fractions: Floats

    def temperature(self, brightness: Callable[[Floats], Floats], elevation_deg: float) -> float:
        """Return the lossless noise temperature in kelvin. `brightness` takes sines of elevations.

        The long axis is level, and +x is the dish's upper side. All power that the fractions do not
        account for is taken to be in the main beam, whose own sum is the least exact.
        """
        elevation = np.radians(elevation_deg)
        up = np.array([np.cos(elevation), 0, np.sin(elevation)])
        on_axis = float(brightness(up[2:])[0])
        return on_axis + float(self.fractions @ (brightness(self.directions @ up) - on_axis))


def power_pattern(radiate: Radiator, wavelengths: float) -> PowerPattern:
    """Sample the power in both polarisations, for a dish that is so many `wavelengths` long."""
    far_step = np.radians(_FAR_STEP)
    near_step = min(_NEAR_STEP / wavelengths, far_step)
    reach = min(_NEAR_REACH / wavelengths, np.pi / 2)
    near = np.linspace(0, reach, int(reach / near_step) + 2)
    # One edge lies on the horizon of a beam that points at the zenith.
    far = np.linspace(0, np.pi, 2 * round(np.pi / 2 / far_step) + 1)
    edges = np.r_[near, far[far > reach]]
    theta, phi = np.meshgrid((edges[1:] + edges[:-1]) / 2, midpoints(0, 2 * np.pi, _AZIMUTHS))
    directivity = np.sum(np.abs(radiate(theta.ravel(), phi.ravel())) ** 2, axis=1)
    sphere_fractions = np.tile(-np.diff(np.cos(edges)) / 2 / _AZIMUTHS, _AZIMUTHS)
    return PowerPattern(
        spherical_basis(theta.ravel(), phi.ravel())[0], directivity * sphere_fractions
    )


def behind_loss(temperature: float, efficiency: float) -> float:
    """Return the noise temperature at the flange, behind a loss with this `efficiency`."""
    return efficiency * temperature + (1 - efficiency) * AMBIENT_K


@dataclass(frozen=True, kw_only=True)
class Noise:
    """The noise temperature and G/T at the flange, under a clear sky."""

    elevation_deg: float
    noise_temperature_k: float
    g_over_t_db_k: float


def noise_at(
    pattern: PowerPattern,
    elevations: Sequence[float],
    *,
    frequency: float,
    gain_dbi: float,
    heat_efficiency: float,
    receiver_k: float,
) -> tuple[Noise, ...]:
    """Return the noise at each elevation. Metal and plastic pass the fraction `heat_efficiency`."""
    found = []
    for angle in elevations:
        outside = pattern.temperature(partial(brightness, frequency), angle)
        at_flange = behind_loss(outside, heat_efficiency)
        merit = gain_dbi - 10 * float(np.log10(at_flange + receiver_k))
        found.append(Noise(elevation_deg=angle, noise_temperature_k=at_flange, g_over_t_db_k=merit))
    return tuple(found)
