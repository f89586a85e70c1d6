"""The ring on the hub in which the feed slides and turns."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, circle, norm, radial_at
from ringfocus.geometry.parts.model.bolt_circle import BoltCircle
from ringfocus.geometry.parts.model.bought import Fastener, set_screws
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fastener_solids import Place
from ringfocus.geometry.parts.model.fasteners import Screw, common_screw
from ringfocus.geometry.parts.model.features import Cylinder, turned_ring
from ringfocus.geometry.parts.model.holes import Hole, Purpose
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.parts.reflectors.dish import DishPlan

from .clamped_sizes import ClampedSizes

# Its set screw is its thickness over this.
_THICKNESS_PER_SCREW = 2.5
# That screw is drilled in to this share of the bore's radius, so that it breaks through cleanly.
_DRILLED_TO = 0.8
# It keeps this many of its sizes from the hub's holes.
_SCREW_ROOM = 0.55
# The fit lets the feed stand off the axis by this share of its diameter.
_SLIDING_FIT = 0.001
_NOTES = ("Bore: fit H7. It holds the feed square to the hub.",)


@dataclass(frozen=True, kw_only=True)
class Clamp:
    """A ring from z = `foot` up, under the heads of the hub's screws. In mm and radians.

    `lock` is its set screw, which a printed model lacks. `spare_azimuth` is free of holes.
    """

    foot: float
    thickness: float
    bore_radius: float
    radius: float
    hub_bolts: BoltCircle
    lock: Screw
    lock_azimuth: float | None
    spare_azimuth: float

    @property
    def top(self) -> float:
        return self.foot + self.thickness

    def part(self, material: Material, support_holes: tuple[Hole, ...]) -> Part:
        holes = self.hub_bolts.holes(
            self.foot, Z_AXIS, self.thickness, blind=False, slot=True, joint="hub"
        )
        if self.lock_azimuth is not None:
            outward = radial_at(self.lock_azimuth)
            start = self.radius * outward + (self.foot + self.thickness / 2) * Z_AXIS
            depth = self.radius - _DRILLED_TO * self.bore_radius
            shape = Cylinder(start=start, axis=-outward, diameter=self.lock.tap_hole, length=depth)
            holes += (Hole(purpose=Purpose.SET_SCREW, shape=shape, handles=1, thread=self.lock),)
        ring = turned_ring(self.bore_radius, outer=self.radius, foot=self.foot, top=self.top)
        return Part(
            name="clamp",
            role=Role.CLAMP,
            material=material,
            thinnest=self.thickness / 4,
            pads=(ring,),
            holes=holes + support_holes,
            notes=_NOTES,
        )

    def set_screw(self) -> Fastener:
        outward = radial_at(self.lock_azimuth or 0)
        point = self.bore_radius * outward + (self.foot + self.thickness / 2) * Z_AXIS
        return set_screws(
            "feed clamp",
            self.lock,
            [Place(point=point, inward=-outward)],
            flush=self.radius - self.bore_radius,
            keys=("hub.diameter",),
        )

    def lean(self, position: float) -> float:
        """How far it may tilt the feed, in radians, if made within a true `position` in mm."""
        return 2 * _SLIDING_FIT * self.bore_radius / self.thickness + position / 4 / self.radius


def plan_clamp(horn: ClampedSizes, dish: DishPlan) -> Clamp:
    """On the hub's top, with its set screw as far as can be from the hub's holes."""
    hub_bolts = dish.sizes.hub_bolts
    azimuths = np.radians(np.arange(0, 360, 2.5))
    room = _room_beside_holes(hub_bolts, azimuths)
    lock_azimuth = azimuths[np.argmax(room)]
    is_well_apart = np.cos(azimuths - lock_azimuth) < 0.5
    spare_azimuth = azimuths[np.argmax(np.where(is_well_apart, room, -np.inf))]
    lock = common_screw(horn.clamp_thickness / _THICKNESS_PER_SCREW)
    is_screwed = horn.pattern.bolts > 0
    if is_screwed and room.max() < _SCREW_ROOM * lock.size:
        raise Clash("the feed clamp's set screw runs into the hub's holes", "hub.bolts", "hub.bolt")
    return Clamp(
        foot=dish.top,
        thickness=horn.clamp_thickness,
        bore_radius=horn.held_radius,
        radius=dish.sizes.hub_radius,
        hub_bolts=hub_bolts,
        lock=lock,
        lock_azimuth=float(lock_azimuth) if is_screwed else None,
        spare_azimuth=float(spare_azimuth),
    )


def _room_beside_holes(bolts: BoltCircle, azimuths: Floats) -> Floats:
    """At each azimuth on the bolts' circle, the distance to the nearest hole's edge."""
    points = circle(bolts.radius, azimuths)
    room: Floats = np.full(len(azimuths), bolts.radius)
    for hole in bolts.holes(z=0, axis=Z_AXIS, depth=1, blind=False, slot=True):
        room = np.minimum(room, norm(points - hole.shape.start) - hole.shape.diameter / 2)
    return np.round(room, 6)  # so that the first of equal gaps is chosen on every machine
