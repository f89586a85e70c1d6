"""The sizes of a horn that slides in a clamp on the hub."""

from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.geometry.horn import Bore
from ringfocus.geometry.parts.model.bolt_circle import BoltCircle
from ringfocus.geometry.parts.model.fasteners import common_screw
from ringfocus.geometry.parts.model.scaling import ModelScale

from .horn import HornSizes

# In guide diameters, each about 0.8 of a wavelength: the least length of the plain head behind the
# lip, as the solver takes it, and how far the feed can slide each way.
_HEAD = 2.0
_TRAVEL = 0.2
#: So much of the horn stands above its clamp, in guide diameters, unless a support needs more.
FREE_LENGTH = 0.5
# The flange's screws are the guide's diameter over this, and at least M2.
_GUIDES_PER_SCREW = 5
_SMALLEST_SCREW = 2
_FLANGE_SCREWS = 4
# In screw sizes: from the neck to the screws' circle, from there to the flange's edge, the
# flange's thickness, and the length of neck that lets a screw be put in.
_NECK_TO_SCREW = 1.05
_SCREW_TO_EDGE = 1.1
_FLANGE_THICKNESS = 1.3
_SCREW_ROOM = 4.5
# The neck's wall, in walls of the mouth.
_NECK_WALL = 2
# The clamp is as thick as the first times the radius that it holds, or the second the flange's.
_CLAMP_BY_HELD = 1.1
_CLAMP_BY_FLANGE = 1.2
# The hub's bore is this many times the radius that passes through it.
_BORE_BY_HELD = 2.02


@dataclass(frozen=True, kw_only=True)
class ClampedSizes(HornSizes):
    """A plain head round the flare, a neck, and a flange with its `pattern` of screws, in mm.

    A horn that `is_sunk` has no room above the hub, and passes through it. `free_length` of it
    must stand above the clamp in any case.
    """

    neck_radius: float
    free_length: float
    is_sunk: bool = False

    @property
    def flange_thickness(self) -> float:
        return round_up(_FLANGE_THICKNESS * self.pattern.screw.size)

    @property
    def neck_length(self) -> float:
        """From the head to the flange's face, with room to put the screws in."""
        cone = self.bore.outer_radius - self.neck_radius
        return cone + _SCREW_ROOM * self.pattern.screw.size + self.flange_thickness

    @property
    def head_length(self) -> float:
        """Far enough back that the cone down to the neck leaves a whole wall round the bore."""
        z, radius = np.transpose(self.bore.profile)
        needed = self.bore.length - z - (radius[-1] - radius)
        # Behind the last point of the plain guide, any neck will do.
        flare_start = max(int(np.argmax(radius > radius[0])) - 1, 0)
        for_wall = float(needed[flare_start:].max()) + self.bore.wall
        return round_up(max(_HEAD * self.bore.guide, for_wall), digits=3)

    @property
    def travel(self) -> float:
        """How far it can slide each way in its clamp."""
        return round_down(_TRAVEL * self.bore.guide, digits=1)

    @property
    def held_radius(self) -> float:
        """The radius of what the clamp holds: the horn's head, or the guide."""
        return self.bore.outer_radius if self.is_sunk else self.flange_radius

    @property
    def hub_bore(self) -> float:
        """The least diameter of a bore in the hub that lets it pass."""
        return _BORE_BY_HELD * self.held_radius

    @property
    def clamp_thickness(self) -> float:
        by_held = _CLAMP_BY_HELD * self.held_radius
        return round_up(min(by_held, _CLAMP_BY_FLANGE * self.flange_radius))

    def to_scale(self, scale: ModelScale, hub_top: float) -> "ClampedSizes":
        """A model is glued, and has no screws."""
        bore = self.bore_to_scale(scale)
        free_length = self.free_length / self.bore.guide
        sizes = clamped_sizes(bore, hub_top, free_length, smallest_screw=bore.wall / 2)
        return replace(sizes, pattern=replace(sizes.pattern, bolts=0))


def clamped_sizes(
    bore: Bore, hub_top: float, free_length: float, smallest_screw: float = _SMALLEST_SCREW
) -> ClampedSizes:
    """The horn round `bore`, over a hub at z = `hub_top`. `free_length` is in guide diameters."""
    bolt = common_screw(max(bore.guide / _GUIDES_PER_SCREW, smallest_screw))
    neck_diameter = round_up(bore.guide + 2 * _NECK_WALL * bore.wall, digits=3)
    neck_radius = min(neck_diameter / 2, bore.outer_radius)
    screw_radius = round_up(2 * (neck_radius + _NECK_TO_SCREW * bolt.size), digits=3) / 2
    flange_radius = round_up(2 * (screw_radius + _SCREW_TO_EDGE * bolt.size)) / 2
    pattern = BoltCircle(radius=screw_radius, bolts=_FLANGE_SCREWS, screw=bolt, dowels=())
    sizes = ClampedSizes(
        bore=bore,
        pattern=pattern,
        neck_radius=neck_radius,
        flange_radius=flange_radius,
        free_length=free_length * bore.guide,
    )
    length = max(sizes.head_length + sizes.neck_length, bore.length + sizes.flange_thickness)
    clamp_foot = (
        bore.phase_centre - round_up(length, digits=3) - sizes.travel - sizes.clamp_thickness
    )
    return replace(sizes, is_sunk=clamp_foot < hub_top)
