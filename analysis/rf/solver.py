"""The truest solution that an antenna's size allows."""

from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Complexes, norm
from ringfocus.geometry.antenna import Antenna

from .currents import Currents, by_parity, currents_from
from .edge_currents import with_edge
from .feeds import Feed
from .kernels import electric_field
from .moment_method import moment_method
from .near_field import near_fields
from .physical_optics import Solution, feed_currents
from .quadrature import dish_elements
from .sheet import Sheet, sub_sheet

#: Past this many, the dense solve takes seconds and changes little.
MAX_UNKNOWNS = 2000
# The waves between the reflectors are followed until one is this weak against the first.
_LAST_BOUNCE, _MOST_BOUNCES = 2e-3, 60


@dataclass(frozen=True)
class TrueSolution(Solution):
    """`reflection` is the wave that goes back into the feed, against the one that left it."""

    uses_moments: bool
    reflection: complex


def suits_moments(antenna: Antenna, feed: Feed, wavelength: float) -> bool:
    return sub_sheet(antenna, wavelength, 1, feed.detail).unknowns <= MAX_UNKNOWNS


def solve_truly(antenna: Antenna, feed: Feed, wavelength: float, density: float) -> TrueSolution:
    sheet = sub_sheet(antenna, wavelength, density, feed.detail)
    return solve_sheet(antenna, feed, wavelength, sheet, density)


def solve_sheet(
    antenna: Antenna, feed: Feed, wavelength: float, sheet: Sheet, dish_density: float
) -> TrueSolution:
    """A small subreflector by moments, over the whole dish. A large one by its edge and shadow."""
    fields = near_fields(feed, sheet.elements.whole().points)
    uses_moments = suits_moments(antenna, feed, wavelength)
    inner = np.zeros_like if uses_moments else antenna.sub.rim_radius
    direct = feed_currents(feed, dish_elements(antenna, wavelength, dish_density, inner))
    if uses_moments:
        sub, dish = _bounced(sheet, by_parity(sheet.elements, fields[:, :3]), direct)
    else:
        sub = with_edge(sheet, currents_from(sheet.elements, fields[:, 3:]))
        dish = sub.induce(direct.elements) + direct
    reflection = complex(np.sum(fields[:, :3] * sub.whole())) / (8 * np.pi)
    return TrueSolution(feed, sub, dish, uses_moments, reflection)


def _bounced(
    sheet: Sheet, incident: dict[int, Complexes], direct: Currents
) -> tuple[Currents, Currents]:
    """Both currents, with every wave that goes to and fro. Blockage is one of them."""
    equations = moment_method(sheet, incident)
    sub = equations.currents(incident)
    dish = sub.induce(direct.elements) + direct
    latest, first = replace(dish, parts={k: dish.parts[k] for k in incident}), _strength(dish)
    for _ in range(_MOST_BOUNCES):
        scattered = equations.currents(latest.fields(electric_field, sheet.elements.points))
        latest = scattered.induce(direct.elements)
        sub, dish = sub + scattered, dish + latest
        if _strength(latest) < _LAST_BOUNCE * first:
            return sub, dish
    raise CheckError("The waves between the reflectors do not die away: they form a cavity.")


def _strength(currents: Currents) -> float:
    areas = norm(currents.elements.areas)[:, None]
    return float(np.sqrt(sum(np.sum(np.abs(it) ** 2 / areas) for it in currents.parts.values())))
