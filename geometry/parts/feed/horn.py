"""The interface common to clamped and seated horns, and the feed's outline.

Lengths are in mm. A line (n, 2) is rows of radius and z. A design with no [horn] gets a plausible
outline, which only shows where a feed goes.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.units import LIGHT_SPEED, round_down
from ringfocus.core.vectors import Floats

from ...antenna import Antenna, half_angle, shadow_radius
from ...frequencies import lowest_frequency
from ...horn import Bore, Connection, bore_of
from ..dish import DishPlan
from ..fasteners import Fastener
from ..features import Hole, ModelScale
from ..joints import BoltCircle, Member
from ..materials import Material
from ..mount import Payload
from ..part import Part
from ..tolerances import Fit, Tolerances, ToleranceStack, round_radius

#: The profile tolerance zone of a horn's bore, in waveguide diameters: 1/250 of a wavelength.
BORE_ZONE = 0.005
#: The same of a horn's outside, and of the line of a cone, where the field is weaker.
OUTSIDE_ZONE = 0.015
#: The notes on every part that has a length of the waveguide.
BORE_NOTES = ("Finish the bore and the faces at its ends to Ra 1.6 µm. Keep their edges sharp.",)

# A wall keeps this fraction of its thickness when it is rounded.
_THINNEST_ROUNDED = 0.8
# The length of a flange adapter, in waveguide diameters, before it is known.
_ADAPTER_LENGTH = 3
# A corrugated horn's Gaussian waist, as a fraction of its mouth's radius (Goldsmith, Quasioptical
# Systems, 1998).
_WAIST = 0.6435
_DB_PER_NEPER = 8.686
# With no frequency, the mouth's diameter is this fraction of the shadow's radius.
_UNKNOWN_MOUTH = 0.8
# In radii of the mouth: the flare's length and the waveguide's radius.
_FLARE = 3
_WAVEGUIDE = 0.5
# The flare ends within this fraction of the way to the hub.
_CLEAR_OF_HUB = 0.8
# The fractions of the hub's bore that a mouth and a waveguide may fill.
_MOUTH_IN_BORE = 0.95
_WAVEGUIDE_IN_BORE = 0.9
# The outline is at least this many flares long.
_SHORTEST = 1.2


@dataclass(frozen=True, kw_only=True)
class HornSizes(ABC):
    """The sizes of a horn round its `bore`, with the `pattern` of screws in its flange."""

    bore: Bore
    pattern: BoltCircle
    flange_radius: float
    payload: Payload

    @property
    @abstractmethod
    def hub_bore(self) -> float:
        """The diameter of the bore that the horn needs in the hub."""

    @abstractmethod
    def to_scale(self, scale: ModelScale, hub_top: float) -> "HornSizes":
        """Return the sizes for a printed model, whose hub has its top at z = `hub_top`."""

    def bore_to_scale(self, scale: ModelScale) -> Bore:
        full = self.bore
        profile = tuple((z * scale.factor, radius * scale.factor) for z, radius in full.profile)
        lip = scale.size("Horn lip", full.wall)
        return Bore(profile, lip, full.phase_centre * scale.factor)


@dataclass(frozen=True, kw_only=True)
class HornPlan(ABC):
    """A horn in position, with its phase centre at the origin."""

    sizes: HornSizes

    @property
    def mouth(self) -> float:
        """The z of the mouth."""
        return self.sizes.bore.phase_centre

    @property
    def flare(self) -> Floats:
        """The line of the bore, from its throat to its mouth."""
        bore = self.sizes.bore
        return np.asarray(np.array(bore.profile)[:, ::-1] + [0, self.mouth - bore.length])

    @property
    def inside(self) -> Floats:
        """The line of the horn's own bore, from where the waveguide meets it."""
        return np.vstack([[self.sizes.bore.guide / 2, self.joint], self.flare])

    def zone(self, fraction: float) -> float:
        """Return a profile tolerance zone of this `fraction` of the waveguide's diameter."""
        return round_down(fraction * self.sizes.bore.guide, digits=1)

    @property
    def is_inlet_tapped(self) -> bool:
        """Whether the inlet flange has tapped holes. If not, it has clearance holes."""
        return True

    @property
    @abstractmethod
    def joint(self) -> float:
        """The z at which the waveguide meets the horn."""

    @property
    @abstractmethod
    def inlet(self) -> float:
        """The z of the round waveguide's far end."""

    @property
    @abstractmethod
    def envelope(self) -> Floats:
        """The line of the feed's outside, from the mouth back to the inlet."""

    @abstractmethod
    def parts(self, material: Material, clamp_holes: tuple[Hole, ...] = ()) -> list[Part]:
        """Return the feed's parts, with the `clamp_holes` that the support needs in a clamp."""

    @abstractmethod
    def fasteners(self) -> list[Fastener]:
        """Return the feed's fasteners."""

    @abstractmethod
    def assembly_steps(self) -> list[str]:
        """Return how a fitter puts the feed on the dish."""

    @abstractmethod
    def fits(self, tolerances: Tolerances, hub_part: str) -> list[Fit]:
        """Return the feed's fits. `hub_part` is the name of the part that has the hub."""

    @abstractmethod
    def stacks(self, tolerances: Tolerances) -> list[ToleranceStack]:
        """Return the feed's worst-case tolerance stacks."""

    @abstractmethod
    def members(self) -> list[Member]:
        """Return the beams from the hub up towards the mouth, for the load model."""


def with_round_lip(bore: Bore, step: float, min_wall: float = 0) -> Bore:
    """Return the bore with the wall that makes its outside a round diameter, for a fit."""
    mouth = bore.profile[-1][1]
    thinnest = max(min_wall, _THINNEST_ROUNDED * bore.wall)
    radius = round_radius(bore.outer_radius, step, minimum=mouth + thinnest)
    return replace(bore, wall=radius - mouth) if step else bore


def neck_for_adapter(payload: Payload, guide: float, connection: Connection | None) -> float:
    """Return the radius that an adapter's neck needs for the payload, or 0 if there is none."""
    if connection is None:
        return 0.0
    return payload.neck_radius(guide, distance=max(connection.length, _ADAPTER_LENGTH * guide))


def mouth_diameter(antenna: Antenna) -> float | None:
    """Return the feed's aperture diameter in mm, or None if the design has no frequency.

    With no horn or given diameter, it is that of a corrugated horn with the design's edge taper.
    """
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
    """Return rows of radius and z along the feed, from the mouth back to the waveguide's end."""
    return horn.envelope if horn else _plausible_outline(antenna, dish)


def bore_for_feed(antenna: Antenna, dish: DishPlan) -> float | None:
    """Return the hub's bore in mm that feed.diameter needs, if the present one is too small."""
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
    guide = _WAVEGUIDE * mouth
    end = -_SHORTEST * flare
    if bore_radius:
        guide = min(guide, _WAVEGUIDE_IN_BORE * bore_radius)
        end = min(dish.seat, end)
    return np.array([[mouth, 0], [guide, -flare], [guide, end]])
