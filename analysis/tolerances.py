"""How true each reflector must be, and what an error costs.

The loss is exp(-(4 pi e / wavelength)^2), from Ruze (1966), "Antenna tolerance theory: a review".
"""

import math
from dataclasses import dataclass

from ringfocus.core.units import round_down
from ringfocus.geometry.antenna import wavelength
from ringfocus.geometry.design import Design
from ringfocus.geometry.frequencies import highest_frequency

_RUZE_DB = 10 * math.log10(math.e) * (4 * math.pi) ** 2
# A profile zone spans three standard deviations either side.
_ZONE_IN_RMS = 6


@dataclass(frozen=True)
class SurfaceLimits:
    """The errors allowed on each reflector, along its normal, in mm. `profile` is a whole zone."""

    rms: float
    profile: float

    def scaled(self, fraction: float) -> "SurfaceLimits":
        """Return this fraction of both limits, rounded down for a drawing."""
        if fraction == 1:
            return self
        return SurfaceLimits(round_down(fraction * self.rms), round_down(fraction * self.profile))


def ruze_loss_db(rms_half_path: float, wavelength: float) -> float:
    """Return the Ruze loss for this RMS half-path error and wavelength, both in mm."""
    return _RUZE_DB * (rms_half_path / wavelength) ** 2


def surface_limits(design: Design) -> SurfaceLimits:
    """Return the design's own limits, or those for its gain loss.

    The two reflectors share that loss equally, as if at normal incidence: the worst case.
    """
    given = design.tolerance
    rms = design.tolerance.rms
    if rms is None and given.profile and highest_frequency(design) is None:
        rms = given.profile / _ZONE_IN_RMS
    elif rms is None:
        length = wavelength(design, "a surface tolerance (unless tolerance.rms is given)")
        rms = round_down(length * math.sqrt(given.gain_loss / 2 / _RUZE_DB))
    profile = given.profile or round_down(_ZONE_IN_RMS * rms)
    # No surface within its zone has an RMS error past half of that zone.
    return SurfaceLimits(min(rms, profile / 2), profile)
