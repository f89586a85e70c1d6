"""The truest solution that an antenna's size allows."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.analysis.rf.feeds.feed import Feed, TimeReversed
from ringfocus.analysis.rf.feeds.near_field import near_fields
from ringfocus.analysis.rf.kernels import electric_field
from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Complexes, Floats, norm
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.parts.support.sleeve import SleeveSupport

from .currents import Currents, by_parity, currents_from
from .edge_currents import with_edge
from .moment_method import moment_method
from .physical_optics import Solution, feed_currents
from .quadrature import dish_elements
from .sheet import MetalSheet, sub_sheet
from .sleeve_wall import through_wall

#: Past this many, the dense solve takes seconds, and changes the gain by 0.03 dB or less.
MAX_UNKNOWNS = 1100
# The waves between the reflectors are followed until one is this weak against the first.
_LAST_BOUNCE, _MOST_BOUNCES = 2e-3, 60


@dataclass(frozen=True)
class AntennaSolution(Solution):
    """Its far field is over the power that is `radiated`, as a share of the lone feed's.

    `reflection` is the wave that goes back down the feed, against the one that came up it. With a
    sleeve, `bare` is the same antenna without it.
    """

    uses_moments: bool
    reflection: complex
    radiated: float
    bare: "AntennaSolution | None" = None

    def far_field(self, theta: Floats, phi: Floats) -> Complexes:
        field = super().far_field(theta, phi) / math.sqrt(self.radiated)
        # Behind the dish its current must cancel the subreflector's field, which knows no sleeve.
        if self.bare and (is_behind := np.cos(theta) < 0).any():
            field[is_behind] = self.bare.far_field(theta[is_behind], phi[is_behind])
        return field


def suits_moments(antenna: Antenna, feed: Feed, wavelength: float) -> bool:
    return sub_sheet(antenna, wavelength, 1, feed.detail).unknowns <= MAX_UNKNOWNS


def solve_antenna(
    antenna: Antenna, feed: Feed, wavelength: float, density: float
) -> AntennaSolution:
    """A small subreflector by moments, over the whole dish. A large one by its edge and shadow."""
    # The sheet's functions converge far faster than the dish's grid.
    sheet = sub_sheet(antenna, wavelength, math.sqrt(density), feed.detail)
    fields = near_fields(feed, sheet.elements.whole().points)
    uses_moments = suits_moments(antenna, feed, wavelength)
    inner = np.zeros_like if uses_moments else antenna.sub.rim_radius
    direct = feed_currents(feed, dish_elements(antenna, wavelength, density, inner))
    if uses_moments:
        sub, dish = _bounced(sheet, by_parity(sheet.elements, fields[:, :3]), direct)
        # The wave that leaves the dish passes the feed, and draws a little more power from it.
        radiated = 1 + 2 * sum(_reaction(TimeReversed(feed), it) for it in (sub, dish)).real
    else:
        sub = with_edge(sheet, currents_from(sheet.elements, fields[:, 3:]))
        dish, radiated = sub.induce(direct.elements) + direct, 1.0
    reflection = (1 - abs(feed.mismatch) ** 2) * _reaction(feed, sub) - feed.mismatch
    solution, given = (
        AntennaSolution(feed, sub, dish, uses_moments, reflection, radiated),
        antenna.design.support,
    )
    if (
        given
        and given.kind == "sleeve"
        and isinstance(sleeve := lay_out(antenna).support, SleeveSupport)
    ):
        return replace(
            solution, dish=through_wall(dish, antenna, sleeve, wavelength), bare=solution
        )
    return solution


def _reaction(feed: Feed, currents: Currents) -> complex:
    """The wave that `currents` send into `feed`."""
    field = near_fields(feed, currents.elements.whole().points)[:, :3]
    return complex(np.sum(field * currents.whole())) / (8 * np.pi)


def _bounced(
    sheet: MetalSheet, incident: dict[int, Complexes], direct: Currents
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
