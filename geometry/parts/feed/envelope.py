"""The feed's outline. With no [horn] it is a plausible one, which only shows where a feed goes."""

import math

import numpy as np

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.horn import bore_of
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.sizes import shadow_radius

# A corrugated horn's Gaussian waist, as a share of its mouth's radius.
_WAIST = 0.6435


def mouth_diameter(antenna: Antenna) -> float | None:
    """The user's value, or that of a horn with the design's taper, if it has a frequency."""
    design = antenna.design
    if bore := bore_of(antenna):
        return 2 * bore.outer_radius
    if design.feed.diameter or design.frequency is None:
        return design.feed.diameter
    waist = math.sqrt(design.feed.edge_taper / 8.686) / (math.pi * math.sin(half_angle(antenna)))
    return 2 * waist * LIGHT_SPEED / design.frequency / _WAIST


def feed_outline(layout: Layout) -> Floats:
    """Rows of (radius, z), from the mouth back to the end of the guide."""
    if horn := layout.horn:
        tube = [] if horn.guide_end is None else [[horn.sizes.flange_radius, horn.guide_end]]
        return np.array([*horn.outside, *tube])
    dish, bore = layout.dish, layout.sizes.bore / 2
    mouth = (mouth_diameter(layout.antenna) or 0.8 * shadow_radius(layout.antenna)) / 2
    flare = 3 * mouth
    if dish.seat < 0 and dish.top > -mouth:
        if layout.antenna.design.feed.diameter is None:
            mouth = min(mouth, 0.95 * bore or mouth)
    elif dish.seat < 0:
        flare = min(flare, -0.8 * dish.top)
    guide = min(0.5 * mouth, 0.9 * bore or mouth)
    end = min(dish.seat, -1.2 * flare) if bore else -1.2 * flare
    return np.array([[mouth, 0], [guide, -flare], [guide, end]])


def bore_for_feed(layout: Layout) -> float | None:
    """The bore that the user's feed needs, if its outline runs into the hub."""
    radius, z = feed_outline(layout)[::-1].T
    if layout.horn or layout.antenna.design.feed.diameter is None or layout.dish.seat >= 0:
        return None
    widest = 2 * float(np.interp(layout.dish.top, z, radius)) if layout.dish.top > z[0] else 0.0
    return widest if widest > layout.sizes.bore else None
