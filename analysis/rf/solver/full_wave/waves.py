"""How currents and fields go round the axis, for each polarisation.

An x-polarised antenna has J and E whose u and v go as cos(m phi) and sin(m phi). Its M and H lag
by a quarter of each wave, as do the J and E of a y-polarised one. Both mirror planes of the
antenna leave only odd orders.
"""

import numpy as np

from ringfocus.core.vectors import Floats, midpoints

#: The lag of J and E in quarter waves, by polarisation. M and H lag by one more.
LAGS = {"x": 0, "y": 1}
#: Their row of `currents.PARITIES`. That of M and H, as polar vectors, is the other.
PARITY = {"x": 1, "y": 2}

# Warped strips are sampled in a quadrant at this many azimuths for each order, and a few more.
_AZIMUTHS_PER_ORDER = 0.65
_SPARE_AZIMUTHS = 3


def waves_at(azimuths: Floats, orders: tuple[int, ...], lag: int) -> tuple[Floats, Floats]:
    """Those (..., order) of u, and of v."""
    angles = azimuths[..., None] * np.array(orders) - lag * np.pi / 2
    return np.cos(angles), np.sin(angles)


def warp_azimuths(orders: tuple[int, ...]) -> Floats:
    """Even steps over a quadrant, at which warped strips are tested in these orders."""
    return midpoints(0, np.pi / 2, int(_AZIMUTHS_PER_ORDER * orders[-1]) + _SPARE_AZIMUTHS)
