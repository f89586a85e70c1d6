"""The feed's outline. With no [horn] it is a plausible one, which only shows where a feed goes."""

import math

import numpy as np

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats
from ringfocus.geometry.antenna import Antenna, half_angle, shadow_radius
from ringfocus.geometry.frequencies import lowest_frequency
from ringfocus.geometry.horn import bore_of
from ringfocus.geometry.parts.reflectors.dish import DishPlan

from .horn import HornPlan

# A corrugated horn's Gaussian waist, as a share of its mouth's radius (Goldsmith, Quasioptical
# Systems, 1998).
_WAIST = 0.6435
_DB_PER_NEPER = 8.686
# With no frequency, the mouth's diameter is this share of the shadow's radius.
_UNKNOWN_MOUTH = 0.8
# In radii of the mouth: the flare's length and the guide's radius.
_FLARE = 3
_GUIDE = 0.5
# The flare ends within this share of the way to the hub.
_CLEAR_OF_HUB = 0.8
# The shares of the hub's bore that a mouth and a guide may fill.
_MOUTH_IN_BORE = 0.95
_GUIDE_IN_BORE = 0.9
# The outline is at least this many flares long.
_SHORTEST = 1.2


def mouth_diameter(antenna: Antenna) -> float | None:
    """In mm: the design's own, or that of a horn with its taper, if it has a frequency."""
    design = antenna.design
    if bore := bore_of(antenna):
        return 2 * bore.outer_radius
    frequency = lowest_frequency(design)
    if design.feed.diameter or frequency is None:
        return design.feed.diameter
    nepers = design.feed.edge_taper / _DB_PER_NEPER
    waist = math.sqrt(nepers) / (math.pi * math.sin(half_angle(antenna)))
    return 2 * waist * LIGHT_SPEED / frequency / _WAIST


def feed_outline(antenna: Antenna, dish: DishPlan, horn: HornPlan | None) -> Floats:
    """Rows of radius and z, from the mouth back to the end of the guide."""
    return horn.envelope if horn else _plausible_outline(antenna, dish)


def bore_for_feed(antenna: Antenna, dish: DishPlan) -> float | None:
    """The bore in mm that a feed of the given feed.diameter needs, if it runs into the hub."""
    if antenna.design.horn or antenna.design.feed.diameter is None or dish.seat >= 0:
        return None
    radius, z = _plausible_outline(antenna, dish)[::-1].T
    if dish.top <= z[0]:
        return None
    widest = 2 * float(np.interp(dish.top, z, radius))
    return widest if widest > dish.sizes.bore else None


def _plausible_outline(antenna: Antenna, dish: DishPlan) -> Floats:
    bore_radius = dish.sizes.bore / 2
    mouth = (mouth_diameter(antenna) or _UNKNOWN_MOUTH * shadow_radius(antenna)) / 2
    flare = _FLARE * mouth
    if dish.seat < 0:
        is_in_hub = dish.top > -mouth
        if not is_in_hub:
            flare = min(flare, -_CLEAR_OF_HUB * dish.top)
        elif bore_radius and antenna.design.feed.diameter is None:
            mouth = min(mouth, _MOUTH_IN_BORE * bore_radius)
    guide = _GUIDE * mouth
    end = -_SHORTEST * flare
    if bore_radius:
        guide = min(guide, _GUIDE_IN_BORE * bore_radius)
        end = min(dish.seat, end)
    return np.array([[mouth, 0], [guide, -flare], [guide, end]])
