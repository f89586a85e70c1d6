"""The horn, the guide behind it, and the clamp on the hub in which they slide and turn."""

from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, Floats, circle, norm
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.model.bolt_circle import BoltCircle
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import (
    MOUNT_DEPTH,
    TAP_DEPTH,
    THREADED_SHARE,
    Fastener,
    common_screw,
    set_screws,
    socket_screws,
)
from ringfocus.geometry.parts.model.features import Cylinder, Hole, Turned
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.member import Member, tube_section
from ringfocus.geometry.parts.model.outline import without_straights
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.parts.model.stack import Stack
from ringfocus.geometry.parts.reflectors.dish import DishPlan
from ringfocus.geometry.parts.sizes import Sizes
from ringfocus.geometry.surface import polar_samples

from .sizes import HornSizes

# The fit of the clamp lets the horn stand off its axis by this share of its diameter.
_SLIDING_FIT = 0.001


@dataclass(frozen=True)
class HornPlan:
    """Levels in z: the horn's flange, its head's back, the guide's far end, and the clamp's foot.

    With no `guide_end`, the clamp holds the horn by its head. `spare` is an azimuth of the clamp
    that is free of holes.
    """

    sizes: HornSizes
    flange: float
    head_back: float
    guide_end: float | None
    clamp_foot: float
    clamp_radius: float
    hub_bolts: BoltCircle
    lock_azimuth: float
    spare: float

    @property
    def mouth(self) -> float:
        return self.sizes.bore.phase_centre

    @property
    def clamp_thickness(self) -> float:
        return self.sizes.clamp_thickness

    @property
    def clamp_top(self) -> float:
        return self.clamp_foot + self.clamp_thickness

    @property
    def inside(self) -> Floats:
        """Rows of radius and z along the horn's bore, from its flange to its mouth."""
        bore = self.sizes.bore
        rows = np.array(bore.profile)[:, ::-1] + [0, self.mouth - bore.length]
        return np.vstack([[bore.guide / 2, self.flange], rows])

    @property
    def outside(self) -> Floats:
        """The same along its outer wall, from the mouth back to the flange."""
        it, head = self.sizes, self.sizes.bore.outer_radius
        face = self.flange + it.flange_thickness
        neck = [[it.neck_radius, self.head_back - (head - it.neck_radius)], [it.neck_radius, face]]
        rows = [[head, self.mouth], [head, self.head_back], *neck]
        return np.array([*rows, [it.flange_radius, face], [it.flange_radius, self.flange]])

    def parts(self, material: Material, more: tuple[Hole, ...] = ()) -> list[Part]:
        """`more` holes go into the clamp."""
        it, pattern, wall = self.sizes, self.sizes.pattern, self.sizes.bore.wall
        holes = pattern.holes(
            self.flange, Z_AXIS, it.flange_thickness, blind=False, slot=False, joint="flange"
        )
        outline = Turned(without_straights(np.vstack([self.inside, self.outside])))
        notes = ("Keep the lip square, and the bore's corners as drawn.",)
        parts = [Part("horn", Role.HORN, material, wall, (), (outline,), holes, notes=notes)]
        if self.guide_end is not None:
            depth = TAP_DEPTH * pattern.screw.size
            holes = pattern.holes(
                self.flange, -Z_AXIS, depth, blind=True, slot=False, joint="flange"
            )
            holes += pattern.holes(self.guide_end, Z_AXIS, depth, blind=True, slot=False)
            tube = ring(it.bore.guide / 2, it.flange_radius, self.guide_end, self.flange)
            notes = ("Gun-drill and ream the bore, or start from drawn tube. Outside: fit g6.",)
            parts.append(
                Part("guide", Role.GUIDE, material, 2 * wall, (), (tube,), holes, notes=notes)
            )
        return [*parts, self._clamp(material, more)]

    def fasteners(self) -> list[Fastener]:
        it, bolt = self.sizes, self.sizes.pattern.screw
        use = "horn to guide" if self.guide_end is not None else "horn to your transducer"
        thread = THREADED_SHARE * TAP_DEPTH * bolt.size
        return [
            *socket_screws(use, bolt, it.flange_thickness, thread, it.pattern.bolts),
            set_screws(
                "feed clamp",
                common_screw(self.clamp_thickness / 2.5),
                self.clamp_radius - it.held_radius,
                1,
            ),
        ]

    def steps(self) -> list[str]:
        first = (
            "Screw the horn to its guide, and slide the guide"
            if self.guide_end is not None
            else "Slide the horn"
        )
        return [
            "Dowel the feed clamp on the hub, under the heads of those screws.",
            f"{first} into the clamp. Set the mouth's height by the check dimension, turn it for "
            "the polarisation, and lock the set screw.",
        ]

    def members(self) -> list[Member]:
        """The beams from the clamp up to the back of the head."""
        it, guide = self.sizes, self.sizes.bore.guide / 2
        if self.guide_end is None:
            return []
        foot, flange, head = (z * Z_AXIS for z in (self.clamp_top, self.flange, self.head_back))
        return [
            Member(foot, flange, tube_section(it.flange_radius, guide), on_hub=True),
            Member(flange, head, tube_section(it.neck_radius, guide)),
        ]

    def lean(self, position: float) -> float:
        """How far from the axis the mouth may be tilted, in radians."""
        return (
            2 * _SLIDING_FIT * self.sizes.held_radius / self.clamp_thickness
            + position / 4 / self.clamp_radius
        )

    def stacks(self, position: float) -> list[Stack]:
        height = {"hub": position / 2, "clamp": position / 2, "horn and guide": position}
        step, freedoms = 0.02, ("feed_shift_z",)
        return [
            Stack(
                "Feed height",
                height,
                self.sizes.travel,
                "slides in its clamp",
                False,
                step,
                freedoms,
            )
        ]

    def _clamp(self, material: Material, more: tuple[Hole, ...]) -> Part:
        thickness, inner = self.clamp_thickness, self.sizes.held_radius
        holes = self.hub_bolts.holes(
            self.clamp_foot, Z_AXIS, thickness, blind=False, slot=True, joint="hub"
        )
        if self.sizes.pattern.bolts:
            lock, outward = common_screw(thickness / 2.5), circle(1.0, np.array(self.lock_azimuth))
            start = self.clamp_radius * outward + (self.clamp_foot + thickness / 2) * Z_AXIS
            shape = Cylinder(start, -outward, lock.tap_hole, self.clamp_radius - 0.8 * inner)
            holes += (Hole("set screw", shape, 1, lock.thread),)
        pad = ring(inner, self.clamp_radius, self.clamp_foot, self.clamp_top)
        notes = ("Bore: fit H7. It holds the feed square to the hub.",)
        return Part(
            "clamp", Role.CLAMP, material, thickness / 4, (), (pad,), holes + more, notes=notes
        )


def ring(inner: float, outer: float, foot: float, top: float) -> Turned:
    return Turned(np.array([[inner, foot], [inner, top], [outer, top], [outer, foot]]))


def plan_horn(antenna: Antenna, sizes: Sizes, given: HornSizes, dish: DishPlan) -> HornPlan:
    bore, mouth = given.bore, given.bore.phase_centre
    if not (sizes.hub_bolts.bolts or sizes.least_metal):
        raise Clash("the feed clamp needs the hub's bolts", "hub.bolts")
    if sizes.bore < 2 * given.held_radius:
        raise Clash(f"the feed, {2 * given.held_radius:g} mm wide, cannot pass the hub", "hub.bore")
    if mouth - given.free_length < dish.top + given.clamp_thickness + given.travel:
        raise Clash("the horn's mouth does not stand clear of the hub", "main.focal_ratio")
    share = min(bore.outer_radius / antenna.sub.semi_short, 1)
    face = polar_samples(antenna.sub, 0, np.linspace(0, share, 9), np.linspace(0, np.pi / 2, 5))
    if face.z.min() < mouth + given.travel + bore.guide / 2:
        raise Clash("the horn's mouth comes too near the subreflector", "sub.diameter")
    behind = dish.seat - MOUNT_DEPTH * sizes.hub_bolts.screw.size - given.travel
    back, end = mouth - given.head_length, mouth - round_up(mouth - behind + given.flange_radius, 3)
    if given.is_sunk:
        back = min(back, end)
    flange = mouth - round_up(
        max(mouth - back + given.neck_length, bore.length + given.flange_thickness), 3
    )
    plan = HornPlan(
        given,
        flange,
        back,
        None if given.is_sunk else end,
        dish.top,
        sizes.hub_radius,
        sizes.hub_bolts,
        0,
        0,
    )
    lock, spare = _free_azimuths(sizes.hub_bolts)
    _check_clamp(plan, lock)
    return replace(plan, lock_azimuth=lock, spare=spare)


def _free_azimuths(bolts: BoltCircle) -> tuple[float, float]:
    """Two directions, well apart, that are as far as can be from the hub's holes."""
    turn = np.radians(np.arange(0, 360, 2.5))
    room = _room(bolts, turn)
    first = turn[np.argmax(room)]
    return float(first), float(turn[np.argmax(np.where(np.cos(turn - first) < 0.5, room, -np.inf))])


def _room(bolts: BoltCircle, turn: Floats) -> Floats:
    shapes = [it.shape for it in bolts.holes(0, Z_AXIS, 1, blind=False, slot=True)]
    gaps = [norm(circle(bolts.radius, turn) - it.start) - it.diameter / 2 for it in shapes]
    return np.asarray(np.round(np.min([*gaps, 0 * turn + bolts.radius], axis=0), 6))


def _check_clamp(plan: HornPlan, lock: float) -> None:
    size = common_screw(plan.clamp_thickness / 2.5).size
    if plan.sizes.pattern.bolts and _room(plan.hub_bolts, np.array([lock]))[0] < 0.55 * size:
        raise Clash("the feed clamp's set screw runs into the hub's holes", "hub.bolts", "hub.bolt")
