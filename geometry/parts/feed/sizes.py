"""The sizes of a horn's outside, and of what holds it."""

from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.geometry.horn import Bore
from ringfocus.geometry.parts.model.bolt_circle import BoltCircle
from ringfocus.geometry.parts.model.fasteners import common_screw

# In guide diameters, each about 0.8 of a wavelength: the least length of the plain head behind the
# lip, as the solver takes it; how far the feed can slide each way; and what must stand free.
_HEAD, _TRAVEL, _FREE, _FREE_FOR_SLEEVE = 2.0, 0.2, 0.5, 2.2


@dataclass(frozen=True)
class HornSizes:
    """A plain head round the flare, a neck, and a flange with its `pattern` of screws.

    A horn that `is_sunk` has no room above the hub, and passes through it. `free_length` of it
    must stand above the clamp in any case.
    """

    bore: Bore
    pattern: BoltCircle
    neck_radius: float
    flange_radius: float
    free_length: float
    is_sunk: bool = False

    @property
    def flange_thickness(self) -> float:
        return round_up(1.3 * self.pattern.screw.size)

    @property
    def neck_length(self) -> float:
        """From the head to the flange's face, with room to put the screws in."""
        cone = self.bore.outer_radius - self.neck_radius
        return cone + 4.5 * self.pattern.screw.size + self.flange_thickness

    @property
    def head_length(self) -> float:
        """Far enough back that the cone down to the neck leaves a whole wall round the bore."""
        z, radius = np.transpose(self.bore.profile)
        behind = self.bore.length - z - (radius[-1] - radius)
        # Behind the last point of the plain guide, any neck will do.
        first = max(int(np.argmax(radius > radius[0])) - 1, 0)
        return round_up(
            max(_HEAD * self.bore.guide, float(behind[first:].max()) + self.bore.wall), 3
        )

    @property
    def travel(self) -> float:
        return round_down(_TRAVEL * self.bore.guide, 1)

    @property
    def held_radius(self) -> float:
        return self.bore.outer_radius if self.is_sunk else self.flange_radius

    @property
    def clamp_thickness(self) -> float:
        return round_up(min(1.1 * self.held_radius, 1.2 * self.flange_radius))


def printed_horn(bore: Bore, hub_top: float, has_sleeve: bool) -> HornSizes:
    """For a scale model, which is glued and has no screws."""
    sizes = horn_sizes(bore, hub_top, has_sleeve, bore.wall / 2)
    return replace(sizes, pattern=replace(sizes.pattern, bolts=0))


def horn_sizes(bore: Bore, hub_top: float, has_sleeve: bool, least_screw: float = 2) -> HornSizes:
    bolt = common_screw(max(bore.guide / 5, least_screw))
    neck = min(round_up(bore.guide + 4 * bore.wall, 3) / 2, bore.outer_radius)
    ring = round_up(2 * (neck + 1.05 * bolt.size), 3) / 2
    free = (_FREE_FOR_SLEEVE if has_sleeve else _FREE) * bore.guide
    flange = round_up(2 * (ring + 1.1 * bolt.size)) / 2
    sizes = HornSizes(bore, BoltCircle(ring, 4, bolt, ()), neck, flange, free)
    length = max(sizes.head_length + sizes.neck_length, bore.length + sizes.flange_thickness)
    lowest = bore.phase_centre - round_up(length, 3) - sizes.travel - sizes.clamp_thickness
    return replace(sizes, is_sunk=lowest < hub_top)
