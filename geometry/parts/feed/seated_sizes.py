"""The sizes of a horn that stands on the hub and carries a cone, and of the guide inside it."""

import math
from dataclasses import dataclass, replace

from ringfocus.core.units import round_up
from ringfocus.geometry.antenna import Antenna, unshaped
from ringfocus.geometry.horn import Bore
from ringfocus.geometry.parts.model.bolt_circle import BoltCircle
from ringfocus.geometry.parts.model.fasteners import common_screw
from ringfocus.geometry.parts.model.o_ring import ORing, o_ring_round
from ringfocus.geometry.parts.model.scaling import ModelScale
from ringfocus.geometry.parts.model.seat import ConeSeat

from .horn import HornSizes

#: A carbide boring bar reaches this many diameters of the bore that it cuts.
LATHE_REACH = 6.0

# The flange's screws are the guide's diameter over the first, and at least M2.
_GUIDES_PER_SCREW = 5
_SMALLEST_SCREW = 2
_FLANGE_SCREWS = 4
# In screw sizes: from the O-ring's groove to the screws' circle, and from there to the edge.
_GROOVE_TO_SCREW = 0.75
_SCREW_TO_EDGE = 0.85
# The least wall round the bore and the guide, in guide diameters and in mm.
_WALL = 0.11
_THINNEST_WALL = 1.5
# The ring of hub round the spigot, which takes the screws, in guide diameters and in mm.
_FOOT = 0.75
_NARROWEST_FOOT = 8.5
# The plain guide under the throat that is part of the horn, in guide diameters: the usual length,
# and the least, to which it gives way so that a lathe reaches its end.
_UNDER_THROAT = 0.25
_LEAST_UNDER_THROAT = 0.05
# The guide's recess is sized for a horn that is this much longer than the paper's faces need.
_SPARE_LENGTH = 1.12

#: The longest flare that a lathe still reaches, in guide diameters.
LONGEST_FLARE = LATHE_REACH - _LEAST_UNDER_THROAT


@dataclass(frozen=True, kw_only=True)
class SeatedSizes(HornSizes):
    """The guide is a plain tube of `flange_radius`, bonded into the horn from behind.

    `outside` has the user's rows of z from the throat, and radius. `wall` is the least anywhere but
    at the lip. A printed model has no `o_ring`, and is one piece.
    """

    seat: ConeSeat
    outside: tuple[tuple[float, ...], ...] | None
    wall: float
    o_ring: ORing | None

    @property
    def hub_bore(self) -> float:
        return 2 * (self.flange_radius + self.wall)

    @property
    def least_foot(self) -> float:
        """The radius of the smallest hub that it can stand on."""
        return self.hub_bore / 2 + max(_FOOT * self.bore.guide, _NARROWEST_FOOT)

    @property
    def joint_depth(self) -> float:
        """From the mouth back to where the guide meets the horn."""
        guide = self.bore.guide
        within_reach = math.floor(10 * (LATHE_REACH * guide - self.bore.length)) / 10
        usual = round(_UNDER_THROAT * guide, 1)
        return self.bore.length + max(min(usual, within_reach), _LEAST_UNDER_THROAT * guide)

    def to_scale(self, scale: ModelScale, hub_top: float) -> "SeatedSizes":
        bore = self.bore_to_scale(scale)
        wall = scale.size("Horn wall", self.wall)
        outside = None
        if self.outside and wall == self.wall * scale.factor:
            outside = tuple((z * scale.factor, radius * scale.factor) for z, radius in self.outside)
        return SeatedSizes(
            bore=bore,
            pattern=replace(self.pattern, bolts=0),
            flange_radius=bore.guide / 2 + wall,
            seat=self.seat.to_scale(scale),
            outside=outside,
            wall=wall,
            o_ring=None,
        )


def seated_sizes(antenna: Antenna, bore: Bore, seat: ConeSeat) -> SeatedSizes:
    """The guide is thick enough for its flange, and for a lathe to reach the end of its recess."""
    assert antenna.design.horn
    bolt = common_screw(max(bore.guide / _GUIDES_PER_SCREW, _SMALLEST_SCREW))
    o_ring = o_ring_round(bore.guide / 2)
    screw_radius = math.ceil(2 * (o_ring.outer_radius + _GROOVE_TO_SCREW * bolt.size)) / 2
    for_flange = 2 * (screw_radius + _SCREW_TO_EDGE * bolt.size)
    vertex = float(unshaped(antenna).main_height(0, y=0))
    for_reach = (_SPARE_LENGTH * (bore.phase_centre - vertex) - bore.length) / LATHE_REACH
    return SeatedSizes(
        bore=bore,
        pattern=BoltCircle(radius=screw_radius, bolts=_FLANGE_SCREWS, screw=bolt, dowels=()),
        flange_radius=math.ceil(max(for_flange, for_reach)) / 2,
        seat=seat,
        outside=antenna.design.horn.outside,
        wall=max(round_up(_WALL * bore.guide, digits=1), _THINNEST_WALL),
        o_ring=o_ring,
    )
