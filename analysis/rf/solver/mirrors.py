"""Two thin mirrors and a feed with no body, by the most exact method that their size allows.

The wave that returns to the feed is Rumsey's reaction of the currents on the feed's field:
"Reaction concept in electromagnetic theory" (1954).
"""

import cmath
import math
from dataclasses import replace

import numpy as np

from ringfocus.analysis.rf.feeds.feed import Feed, TimeReversed
from ringfocus.analysis.rf.feeds.near_field import near_fields
from ringfocus.analysis.rf.kernels import electric_field
from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import QUADRANTS, Complexes, Floats
from ringfocus.geometry.antenna import Antenna

from .currents import Currents, by_parity, currents_from
from .edge_currents import with_edge
from .moment_method import moment_method
from .physical_optics import feed_currents
from .quadrature import dish_elements
from .sheet import MetalSheet, sub_sheet
from .solution import AntennaSolution, Method
from .sources import Sources

#: Past this many, the dense solve takes seconds, and changes the gain by 0.03 dB or less.
MAX_UNKNOWNS = 1100
# The waves between the reflectors are followed until one is this weak against the first.
_LAST_BOUNCE = 2e-3
_MOST_BOUNCES = 60


def suits_moments(antenna: Antenna, feed: Feed, wavelength: float) -> bool:
    return sub_sheet(antenna, wavelength, density=1, detail=feed.detail).unknowns <= MAX_UNKNOWNS


def solve_mirrors(
    antenna: Antenna, feed: Feed, wavelength: float, density: float
) -> AntennaSolution:
    """A small subreflector by moments, over the whole dish. A large one by its edge and shadow.

    `wavelength` is in mm, and `density` scales the grids, of which 1 is the usual.
    """
    # The sheet's functions converge far faster than the dish's grid.
    sheet = sub_sheet(antenna, wavelength, density=math.sqrt(density), detail=feed.detail)
    fields = near_fields(feed, sheet.elements.whole().points)
    uses_moments = suits_moments(antenna, feed, wavelength)
    inner = np.zeros_like if uses_moments else antenna.sub.rim_radius
    direct = feed_currents(feed, dish_elements(antenna, wavelength, density, inner))
    if uses_moments:
        sub, dish = _bounced(sheet, by_parity(sheet.elements, fields[:, :3]), direct)
        # The wave that leaves the dish passes the feed, and draws a little more power from it.
        radiated = 1 + 2 * sum(_reaction(TimeReversed(feed), it) for it in (sub, dish)).real
        if radiated <= 0:
            raise InputError(
                f"frequency: at {LIGHT_SPEED / wavelength:.4g} GHz the subreflector is too near "
                "the feed for its beam to form. Use a higher frequency, or a larger sub.diameter."
            )
    else:
        sub = with_edge(sheet, currents_from(sheet.elements, fields[:, 3:]))
        dish = sub.induce(direct.elements) + direct
        radiated = 1.0

    return AntennaSolution(
        feed=feed,
        method=Method.SHEET if uses_moments else Method.EDGE_CURRENTS,
        dish=dish,
        rest=Sources(electric=(sub,), feed=feed),
        reflection=_reflection(feed, sub),
        radiated=radiated,
    )


def _reflection(feed: Feed, sub: Currents) -> complex:
    """All that goes back down the feed, with the phase of its main part.

    A circular wave comes back in the other hand, which the feed's mirror image takes in. Only the
    difference between the two planes comes back in the same hand.
    """
    passed = 1 - abs(feed.mismatch) ** 2
    if feed.polarisation in ("x", "y"):
        return passed * _reaction(feed, sub) - feed.mismatch
    other_hand = passed * _reaction(feed, sub, mirror=QUADRANTS[3]) - feed.mismatch
    same_hand = passed * _reaction(feed, sub)
    return cmath.rect(math.hypot(abs(other_hand), abs(same_hand)), cmath.phase(other_hand))


def _reaction(feed: Feed, currents: Currents, mirror: Floats = QUADRANTS[0]) -> complex:
    """The wave that `currents` send into `feed`, or into its image under the signs `mirror`."""
    field = mirror * near_fields(feed, mirror * currents.elements.whole().points)[:, :3]
    return complex(np.sum(field * currents.whole())) / (8 * np.pi)


def _bounced(
    sheet: MetalSheet, incident: dict[int, Complexes], direct: Currents
) -> tuple[Currents, Currents]:
    """The currents on the subreflector and the dish, summed over every bounce between them.

    `incident` is the feed's electric field on the sheet, by parity, and `direct` the current that
    the feed sets up on the dish. The subreflector's blockage is the first wave that it scatters
    again.
    """
    equations = moment_method(sheet, incident)
    sub = equations.currents(incident)
    dish = sub.induce(direct.elements) + direct
    first = dish.square_integral()
    latest = replace(dish, parts={k: dish.parts[k] for k in incident})
    for _ in range(_MOST_BOUNCES):
        scattered = equations.currents(latest.fields(electric_field, sheet.elements.points))
        latest = scattered.induce(direct.elements)
        sub = sub + scattered
        dish = dish + latest
        if latest.square_integral() < _LAST_BOUNCE**2 * first:
            return sub, dish
    raise CheckError("The waves between the reflectors do not die away: they form a cavity.")
