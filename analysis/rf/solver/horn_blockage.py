"""What the horn's body takes from the wave between the reflectors."""

import numpy as np

from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.core.vectors import QUADRANTS, circle, midpoints, xyz
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.horn import Bore

from .currents import Elements
from .physical_optics import Solution, solve_physical_optics
from .quadrature import elements_for_beam


def blockage_efficiency(antenna: Antenna, feed: Feed, bore: Bore, wavelength: float) -> float:
    """The gain with a black disc over the horn's mouth, against that without. At most 1."""
    clear = solve_physical_optics(feed, *elements_for_beam(antenna, wavelength, feed.detail))
    radius = bore.outer_radius / wavelength
    count = 8 + int(8 * radius)
    rings, turn = np.meshgrid(midpoints(0, radius, count), midpoints(0, np.pi / 2, count))
    areas = xyz(0, 0, rings.ravel() * radius * np.pi / 2 / count**2)
    disc = Elements(
        circle(rings, turn, bore.phase_centre / wavelength).reshape(-1, 3), areas, QUADRANTS
    )
    # A disc's current casts its shadow. What it would send back is taken to be absorbed.
    shadow = clear.sub.induce(disc).induce(clear.dish.elements)
    shaded = Solution(feed, clear.sub, clear.dish + shadow)
    return min(10 ** ((shaded.level_db(0, 0) - clear.level_db(0, 0)) / 10), 1.0)
