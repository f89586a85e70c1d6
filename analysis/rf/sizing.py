"""The focal ratio, subreflector and feed angle that suit an aperture and a frequency."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import Design, Feed, Main, Sub
from ringfocus.geometry.parts.feed import mouth_diameter
from ringfocus.geometry.synthesis import synthesize

from .aperture import aperture_area
from .feeds import design_feed
from .physical_optics import solve
from .quadrature import dish_elements, sub_elements
from .summary import summarise

# The focal ratio, the subreflector's share of the long axis, and the half-angle. A deeper dish
# wastes metal, and a simple horn cannot make a beam outside these angles.
_LOW, _HIGH = np.array([0.25, 0.05, 25]), np.array([0.45, 0.25, 50])
# A longer dish is tried at this length in wavelengths. Its best share falls as this power.
_MOST_WAVELENGTHS, _SHARE_POWER = 250, -0.2
_TRIES = 70
# The feed's mouth may be this share of the subreflector's width, and stand in this share of rays.
_WIDEST_MOUTH, _MOST_BLOCKED = 0.7, 0.005


@dataclass(frozen=True)
class Proportions:
    focal_ratio: float
    sub_diameter: float
    half_angle: float


def proportions_for(long_axis: float, short_axis: float, frequency: float) -> Proportions:
    """Those of the most gain, by physical optics, that leave room for a feed."""
    across = long_axis * frequency / LIGHT_SPEED
    tried = min(frequency, frequency * _MOST_WAVELENGTHS / across)

    def loss(place: Floats) -> float:
        ratio, share, angle = _LOW + place * (_HIGH - _LOW)
        design = Design(
            frequency=tried,
            main=Main(long_axis=long_axis, short_axis=short_axis, focal_ratio=ratio),
            sub=Sub(diameter=share * long_axis),
            feed=Feed(half_angle=angle),
        )
        try:
            return _loss_db(synthesize(design), LIGHT_SPEED / tried)
        except InputError:
            return 100 + float(share)

    share = 0.135 * (min(across, _MOST_WAVELENGTHS) / 50) ** _SHARE_POWER
    start = np.clip(([0.28, share, 42] - _LOW) / (_HIGH - _LOW), 0.1, 0.75)
    simplex = np.vstack([start, start + np.diag([0.25, 0.15, 0.25])])
    options: Any = {"initial_simplex": simplex, "maxfev": _TRIES, "xatol": 0.02, "fatol": 0.005}
    best = minimize(loss, start, method="Nelder-Mead", bounds=[(0, 1)] * 3, options=options).x
    ratio, share, angle = (_LOW + best * (_HIGH - _LOW)).tolist()
    share = max(share * (frequency / tried) ** _SHARE_POWER, _LOW[1])
    return Proportions(round(ratio, 2), float(f"{share * long_axis:.3g}"), round(angle))


def _loss_db(antenna: Antenna, wavelength: float) -> float:
    feed, mouth = design_feed(antenna), mouth_diameter(antenna) or 0
    density = min(0.5, 15 * wavelength / antenna.main.semi_long)
    sub = sub_elements(antenna, wavelength, 0.8, feed.detail)
    dish = dish_elements(antenna, wavelength, density, antenna.sub.rim_radius)
    ideal = 10 * math.log10(4 * np.pi * aperture_area(antenna) / wavelength**2)
    summary = summarise(antenna, mouth, 60)
    crowding = (
        mouth / (2 * antenna.sub.semi_short) - _WIDEST_MOUTH,
        5 * (summary.feed_blockage_share - _MOST_BLOCKED),
        summary.beam_at_hub_mm / mouth + 1,  # the mouth stands clear of the hub
    )
    return ideal - solve(feed, sub, dish).level_db(0, 0) + 3 * sum(max(it, 0) for it in crowding)
