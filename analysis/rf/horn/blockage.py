"""What the horn's body takes from the wave between the reflectors."""

import numpy as np

from ringfocus.analysis.rf.currents import Elements
from ringfocus.analysis.rf.feeds import Feed
from ringfocus.analysis.rf.physical_optics import Solution, solve
from ringfocus.analysis.rf.quadrature import elements_for_beam
from ringfocus.core.vectors import QUADRANTS, circle, midpoints, xyz
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.horn import Bore


def blockage_efficiency(antenna: Antenna, feed: Feed, bore: Bore, wavelength: float) -> float:
    """The gain with a black disc over the horn's mouth, against that without. At most 1."""
    clear = solve(feed, *elements_for_beam(antenna, wavelength, feed.detail))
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
