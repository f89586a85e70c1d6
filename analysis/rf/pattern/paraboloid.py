"""The plain rival: a paraboloid cut to the same ellipse, with a round beam at its focus."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from ringfocus.analysis.rf.feeds.feed import ModelFeed, directivity
from ringfocus.core.vectors import Floats, midpoints, xyz
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.proportions import proportions_of
from ringfocus.geometry.surface import rim_fraction, semi_axes

# Any angle serves to set the beam's width; the best width is searched for.
_EDGE = np.radians(45)
# The range of its taper there, as powers of ten dB.
_LOG_TAPERS = -1, 3.5
_RINGS = 300
_SECTORS = 60


@dataclass(frozen=True)
class CutParaboloid:
    """Its best efficiency by geometrical optics: clear, and with our subreflector's blockage."""

    clear_efficiency: float
    blocked_efficiency: float


def cut_paraboloid(antenna: Antenna) -> CutParaboloid:
    """With the design's focal ratio and model of feed, at the taper that suits it best."""
    a, b = semi_axes(antenna.main)
    focal_length = 2 * b * proportions_of(antenna.design).focal_ratio
    s = midpoints(0, 1, _RINGS)[:, None]
    v = midpoints(0, np.pi / 2, _SECTORS)
    plan = xyz(a * s * np.cos(v), b * s * np.sin(v), 0)
    area_share = np.broadcast_to(2 * s / (_RINGS * _SECTORS), (_RINGS, _SECTORS))
    radius = np.hypot(plan[..., 0], plan[..., 1])
    angle = 2 * np.arctan(radius / (2 * focal_length))
    distance = focal_length + radius**2 / (4 * focal_length)

    def best_efficiency(weight: Floats) -> float:
        def negated(log_taper: float) -> float:
            feed = ModelFeed(model=antenna.design.feed.model, edge=_EDGE, taper_db=10**log_taper)
            field = np.sqrt(directivity(feed, angle, 0 * angle) / (4 * np.pi)) / distance
            return -float(np.pi * a * b * np.sum(field * weight) ** 2)

        return -float(minimize_scalar(negated, bounds=_LOG_TAPERS, method="bounded").fun)

    is_unshaded = rim_fraction(antenna.sub, plan) > 1
    return CutParaboloid(best_efficiency(area_share), best_efficiency(area_share * is_unshaded))
