"""Vector physical optics: from the feed to the subreflector to the dish.

An illuminated surface carries the current J = 2 n x H, as in Silver (1949), Microwave Antenna
Theory and Design, chapter 5. A small subreflector is solved by the method of moments instead. A
large one has its current corrected near the rim by Sommerfeld's exact current on a half-plane: see
Born and Wolf, Principles of Optics, sections 11.5 and 11.6.

The wave that returns to the feed is the reaction of the currents on the feed's field: Rumsey
(1954), "Reaction concept in electromagnetic theory". Lengths are in wavelengths, and angles in
radians.
"""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import erf

from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.far_field import decibels
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import QUADRANTS, Complexes, Floats, dot, norm, unit
from ringfocus.geometry.antenna import Antenna

from ..feeds.models import Feed, TimeReversed, far_fields, near_fields
from ..fields.currents import Currents, Elements, Sources, by_parity, currents_from, dish_elements
from ..fields.solution import AntennaSolution, Method
from ..kernels import electric_field
from .sheet_efie import MetalSheet, frames_at, moment_method, sections, sub_sheet

# The correction fades out over this many wavelengths, or half of the way to the apex.
_FADE = 4
_EIGHTH_TURN = np.exp(0.25j * np.pi)

#: Past this many, the dense solve takes seconds, and changes the gain by 0.03 dB or less.
MAX_UNKNOWNS = 1100
# The waves between the reflectors are followed until one is this weak against the first.
_LAST_BOUNCE = 2e-3
_MAX_BOUNCES = 60


def with_edge(sheet: MetalSheet, optical: Currents, rays: Floats | None = None) -> Currents:
    """Return the physical-optics current `optical` on `sheet`, corrected near the rim.

    `rays` (azimuth, 3) are the directions in which the wave meets the rim, by default the feed's.
    """
    points, inward, along = frames_at(sections(sheet.chart, sheet.azimuths), np.full(1, 1e-4))[:, 0]
    if rays is None:
        rays = unit(points)
    along = unit(along)
    inward = unit(inward - dot(inward, along)[:, None] * along)
    depth = norm(sheet.frames[0] - points) * dot(unit(sheet.frames[0, 0] - points), inward)
    skew = dot(rays, along)
    across = np.sqrt(1 - skew**2)
    fresnel = _EIGHTH_TURN * np.sqrt(2 * np.pi * depth * (across - dot(rays, inward)))
    fraction = np.minimum(depth / np.minimum(_FADE, depth[-1] / 2), 1)
    fade = np.cos(np.pi / 2 * fraction**2) ** 2
    kept = 1 + fade * (erf(fresnel) - 1)
    fringe = fade * np.exp(-(fresnel**2)) / (np.sqrt(np.pi) * fresnel)
    parts = {}
    for parity, part in optical.parts.items():
        current = part.reshape(*depth.shape, 3)
        lengthwise = dot(current, along - (skew / across)[:, None] * inward) * fringe
        parts[parity] = (current * kept[..., None] + lengthwise[..., None] * along).reshape(-1, 3)
    return Currents(optical.elements, parts)


@dataclass(frozen=True)
class Solution:
    """A feed, and the currents that it sets up on both reflectors."""

    feed: Feed
    sub: Currents
    dish: Currents

    def far_field(self, theta: Floats, phi: Floats) -> Complexes:
        """Return Ludwig's two components (m, 2). `theta` may be negative."""
        return Sources(electric=(self.sub, self.dish), feed=self.feed).far_field(theta, phi)

    def level_db(self, theta: float, phi: float) -> float:
        """Return the directivity in dBi, in both polarisations together."""
        return float(decibels(norm(np.abs(self.far_field(np.array([theta]), np.array([phi])))))[0])


def solve_physical_optics(feed: Feed, sub: Elements, dish: Elements) -> Solution:
    """Solve one bounce on each reflector, with the feed's near field on the subreflector."""
    on_sub = currents_from(sub, near_fields(feed, sub.whole().points)[:, 3:])
    return Solution(feed, on_sub, on_sub.induce(dish) + feed_currents(feed, dish))


def feed_currents(feed: Feed, elements: Elements) -> Currents:
    """Return the currents that the feed, as a point, sets up on the faces that it can see."""
    whole = elements.whole()
    is_seen = dot(whole.points, whole.areas) < 0
    return currents_from(elements, far_fields(feed, whole.points)[:, 3:] * is_seen[:, None])


def suits_moments(antenna: Antenna, feed: Feed, wavelength: float) -> bool:
    return sub_sheet(antenna, wavelength, density=1, detail=feed.detail).unknowns <= MAX_UNKNOWNS


def solve_reflectors(
    antenna: Antenna, feed: Feed, wavelength: float, density: float
) -> AntennaSolution:
    """Solve two thin reflectors and a feed with no body, by the best method that their size allows.

    `wavelength` is in mm, and `density` scales the grids, of which 1 is the default.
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
        radiated = (
            1 + 2 * sum(_reaction(TimeReversed(feed), currents) for currents in (sub, dish)).real
        )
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
    """Return all that goes back down the feed, with the phase of its main part.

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
    """Return the wave that `currents` send into `feed`, or into its image under `mirror`."""
    field = mirror * near_fields(feed, mirror * currents.elements.whole().points)[:, :3]
    return complex(np.sum(field * currents.whole())) / (8 * np.pi)


def _bounced(
    sheet: MetalSheet, incident: dict[int, Complexes], direct: Currents
) -> tuple[Currents, Currents]:
    """Return the currents on the subreflector and the dish, summed over every bounce between them.

    `incident` is the feed's electric field on the sheet, by parity, and `direct` the current that
    the feed sets up on the dish. The subreflector's blockage is the first wave that it scatters
    again.
    """
    equations = moment_method(sheet, incident)
    sub = equations.currents(incident)
    dish = sub.induce(direct.elements) + direct
    first = dish.square_integral()
    latest = replace(dish, parts={k: dish.parts[k] for k in incident})
    for _ in range(_MAX_BOUNCES):
        scattered = equations.currents(latest.fields(electric_field, sheet.elements.points))
        latest = scattered.induce(direct.elements)
        sub = sub + scattered
        dish = dish + latest
        if latest.square_integral() < _LAST_BOUNCE**2 * first:
            return sub, dish
    raise CheckError("The waves between the reflectors do not die away: they form a cavity.")
