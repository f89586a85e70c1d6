"""The brightness of a clear sky and of the ground, in kelvin.

The loss at the zenith is that of ITU-R P.676 at sea level, for 288 K and 7.5 g/m3 of water vapour,
as computed with pycraf 2.1.0.
"""

import numpy as np

from ringfocus.core.vectors import Floats

#: That of the ground as a black body, and of the antenna's own metal and plastic.
AMBIENT_K = 290.0

_COSMIC_K = 2.73
_AIR_K = 275.0
# The air is taken as an even shell, whose depth is this share of the Earth's radius.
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


def has_sky(frequency: float) -> bool:
    """Whether the model covers this frequency in GHz."""
    is_in_table = _ZENITH_LOSS[0, 0] <= frequency <= _ZENITH_LOSS[-1, 0]
    return bool(is_in_table) and not _OXYGEN[0] < frequency < _OXYGEN[1]


def brightness(frequency: float, elevation_sine: Floats) -> Floats:
    """Towards directions with these sines of their elevation. Below the horizon is the ground."""
    zenith_db = np.exp(np.interp(frequency, _ZENITH_LOSS[:, 0], np.log(_ZENITH_LOSS[:, 1])))
    sine = np.maximum(elevation_sine, 0)
    air_masses = (np.sqrt(sine**2 + _AIR_DEPTH * (2 + _AIR_DEPTH)) - sine) / _AIR_DEPTH
    passed = 10 ** (-zenith_db * air_masses / 10)
    return np.where(elevation_sine < 0, AMBIENT_K, _COSMIC_K * passed + _AIR_K * (1 - passed))
