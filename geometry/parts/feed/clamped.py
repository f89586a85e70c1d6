"""A horn and its waveguide that slide and rotate in a clamp on the hub."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Z_AXIS, Floats, circle, norm, radial_at

from ...antenna import Antenna
from ...horn import Bore
from ...surface import polar_samples
from ..dish import DishPlan, feed_screws, hub_dowels
from ..fasteners import Fastener, Placement, set_screws, socket_screws
from ..features import (
    Clash,
    Cylinder,
    Hole,
    ModelScale,
    Purpose,
    Turned,
    turned_ring,
    without_collinear,
)
from ..joints import BoltCircle, Member, tube_section
from ..materials import Material
from ..mount import Payload
from ..part import Part, Role
from ..standards import TAP_DEPTH, THREADED_FRACTION, Screw, common_screw
from ..tolerances import (
    Fit,
    FittedDiameter,
    Tolerances,
    ToleranceStack,
    bond_line,
    diameter_step,
    fit_of,
    round_radius,
)
from .horn import BORE_NOTES, BORE_ZONE, HornPlan, HornSizes
from .seated import LATHE_REACH

# In waveguide diameters, each about 0.8 wavelength: the minimum length of the cylindrical head
# behind the lip, which the solver assumes, and the feed's travel each way.
_HEAD = 2.0
_TRAVEL = 0.2
#: So much of the horn stands above its clamp, in waveguide diameters, unless a support needs more.
FREE_LENGTH = 0.5
# The waveguide's diameter over the flange's screw size, which is at least M2.
_WAVEGUIDES_PER_SCREW = 5
_SMALLEST_SCREW = 2
_FLANGE_SCREWS = 4
# In screw diameters: neck to bolt circle, bolt circle to edge, the flange's thickness, and the neck
# length needed to insert a screw.
_NECK_TO_SCREW = 1.05
_SCREW_TO_EDGE = 1.1
_FLANGE_THICKNESS = 1.3
_SCREW_ACCESS = 4.5
# The neck's wall, in walls of the mouth.
_NECK_WALL = 2
# The clamp's thickness is the smaller of these multiples of the held radius and the flange's
# radius.
_CLAMP_BY_HELD = 1.1
_CLAMP_BY_FLANGE = 1.2
# The hub's bore is this many times the radius that passes through it.
_BORE_BY_HELD = 2.02

# The clamp's thickness over the size of its set screw.
_THICKNESS_PER_SCREW = 2.5
# The set screw's hole is drilled to this fraction of the bore's radius, to break through cleanly.
_DRILLED_TO = 0.8
# The set screw's clearance from the hub's holes, in screw diameters.
_SET_SCREW_CLEARANCE = 0.55
_NOTES = ("The bore holds the feed square to the hub.",)

# The feed's height can be set to this, in mm.
_SETTING_STEP = 0.02
_HORN_NOTES = ("Keep the lip square, and the bore's corners as drawn.", *BORE_NOTES)
_WAVEGUIDE_NOTES = ("Bore it from both ends.", *BORE_NOTES)
# A length of waveguide reaches this many of its diameters into the next.
_SPIGOT = 1.0


@dataclass(frozen=True, kw_only=True)
class ClampedSizes(HornSizes):
    """The sizes in mm of a clamped horn: a cylindrical head, a neck, and a flange with screws.

    A horn that `is_sunk` is too long to stand above the hub, and passes through it. At least
    `free_length` of the horn stands above the clamp.
    """

    neck_radius: float
    free_length: float
    is_sunk: bool = False

    @property
    def flange_thickness(self) -> float:
        return round_up(_FLANGE_THICKNESS * self.pattern.screw.size)

    @property
    def neck_length(self) -> float:
        """The length from the head to the flange's face, with space to insert the screws."""
        cone = self.bore.outer_radius - self.neck_radius
        return cone + _SCREW_ACCESS * self.pattern.screw.size + self.flange_thickness

    @property
    def head_length(self) -> float:
        """The length at which the taper to the neck still leaves a full wall round the bore."""
        z, radius = np.transpose(self.bore.profile)
        needed = self.bore.length - z - (radius[-1] - radius)
        # Behind the last point of the plain waveguide, any neck will do.
        flare_start = max(int(np.argmax(radius > radius[0])) - 1, 0)
        for_wall = float(needed[flare_start:].max()) + self.bore.wall
        return round_up(max(_HEAD * self.bore.guide, for_wall), digits=3)

    @property
    def travel(self) -> float:
        """The distance that the horn can slide each way in its clamp."""
        return round_down(_TRAVEL * self.bore.guide, digits=1)

    @property
    def held_radius(self) -> float:
        """The radius of what the clamp holds: the horn's head, or the waveguide."""
        return self.bore.outer_radius if self.is_sunk else self.flange_radius

    @property
    def hub_bore(self) -> float:
        """The smallest bore in the hub that lets the feed pass."""
        return _BORE_BY_HELD * self.held_radius

    @property
    def clamp_thickness(self) -> float:
        by_held = _CLAMP_BY_HELD * self.held_radius
        return round_up(min(by_held, _CLAMP_BY_FLANGE * self.flange_radius))

    def to_scale(self, scale: ModelScale, hub_top: float) -> "ClampedSizes":
        """Return the sizes for a printed model, which is glued and has no screws."""
        bore = self.bore_to_scale(scale)
        free_length = self.free_length / self.bore.guide
        sizes = clamped_sizes(
            bore, hub_top, free_length, self.payload, smallest_screw=bore.wall / 2
        )
        return replace(sizes, pattern=replace(sizes.pattern, bolts=0))


def clamped_sizes(
    bore: Bore,
    hub_top: float,
    free_length: float,
    payload: Payload,
    min_neck: float = 0,
    smallest_screw: float = _SMALLEST_SCREW,
) -> ClampedSizes:
    """Size a horn round `bore`, over a hub at z = `hub_top`.

    `free_length` is in waveguide diameters. The flange's screws clear a neck of radius `min_neck`.
    """
    bolt = common_screw(max(bore.guide / _WAVEGUIDES_PER_SCREW, smallest_screw))
    neck_diameter = round_up(bore.guide + 2 * _NECK_WALL * bore.wall, digits=3)
    neck_radius = min(max(neck_diameter / 2, min_neck), bore.outer_radius)
    inside_screws = max(neck_radius, min_neck)
    screw_radius = round_up(2 * (inside_screws + _NECK_TO_SCREW * bolt.size), digits=3) / 2
    flange_radius = round_up(2 * (screw_radius + _SCREW_TO_EDGE * bolt.size)) / 2
    pattern = BoltCircle(radius=screw_radius, bolts=_FLANGE_SCREWS, screw=bolt, dowels=())
    sizes = ClampedSizes(
        bore=bore,
        pattern=pattern,
        neck_radius=neck_radius,
        flange_radius=flange_radius,
        payload=payload,
        free_length=free_length * bore.guide,
    )
    length = max(sizes.head_length + sizes.neck_length, bore.length + sizes.flange_thickness)
    clamp_foot = (
        bore.phase_centre - round_up(length, digits=3) - sizes.travel - sizes.clamp_thickness
    )
    return replace(sizes, is_sunk=clamp_foot < hub_top)


@dataclass(frozen=True, kw_only=True)
class Clamp:
    """A ring from z = `foot` up, which the hub's screws hold from behind. In mm and radians.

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
        place = partial(self.hub_bolts.holes, self.foot, Z_AXIS, self.thickness, joint="hub")
        threads = [hole for hole in place(blind=True, slot=True) if hole.purpose is Purpose.BOLT]
        holes = tuple(replace(hole, handles=1) for hole in threads)
        holes = place(blind=False, slot=True)[: len(self.hub_bolts.dowels)] + holes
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
            [Placement(point=point, inward=-outward)],
            flush=self.radius - self.bore_radius,
            keys=("hub.diameter",),
        )

    def max_tilt(self, tolerances: Tolerances) -> float:
        """Return the feed's largest tilt in radians. The set screw lays it along the bore."""
        return tolerances.flatness / self.radius + tolerances.run_out / self.thickness


def plan_clamp(horn: ClampedSizes, dish: DishPlan) -> Clamp:
    """Place the clamp on the hub, with its set screw as far as possible from the hub's holes."""
    hub_bolts = dish.sizes.hub_bolts
    azimuths = np.radians(np.arange(0, 360, 2.5))
    clearance = _clearance_from_holes(hub_bolts, azimuths)
    lock_azimuth = azimuths[np.argmax(clearance)]
    is_well_apart = np.cos(azimuths - lock_azimuth) < 0.5
    spare_azimuth = azimuths[np.argmax(np.where(is_well_apart, clearance, -np.inf))]
    lock = common_screw(horn.clamp_thickness / _THICKNESS_PER_SCREW)
    is_screwed = horn.pattern.bolts > 0
    if is_screwed and clearance.max() < _SET_SCREW_CLEARANCE * lock.size:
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


def _clearance_from_holes(bolts: BoltCircle, azimuths: Floats) -> Floats:
    """Return the distance to the nearest hole's edge, at each azimuth on the bolt circle."""
    points = circle(bolts.radius, azimuths)
    clearance: Floats = np.full(len(azimuths), bolts.radius)
    for hole in bolts.holes(z=0, axis=Z_AXIS, depth=1, blind=False, slot=True):
        clearance = np.minimum(clearance, norm(points - hole.shape.start) - hole.shape.diameter / 2)
    return np.round(clearance, 6)  # so that the first of equal gaps is chosen on every machine


@dataclass(frozen=True, kw_only=True)
class ClampedHorn(HornPlan):
    """A clamped horn in position, with the z of its flange, its head's back and the waveguide's
    end.

    With no `waveguide_end` there is no guide, and the clamp holds the horn by its head.
    """

    sizes: ClampedSizes
    flange: float
    head_back: float
    waveguide_end: float | None
    clamp: Clamp
    dish: DishPlan

    @property
    def joint(self) -> float:
        return self.flange

    @property
    def is_inlet_tapped(self) -> bool:
        return self.waveguide_end is not None

    @property
    def inlet(self) -> float:
        return self.flange if self.waveguide_end is None else self.waveguide_end

    @property
    def envelope(self) -> Floats:
        if self.waveguide_end is None:
            return self.outside
        return np.array([*self.outside, [self.sizes.flange_radius, self.waveguide_end]])

    @property
    def outside(self) -> Floats:
        """Rows of radius and z along the horn's outer wall, from the mouth back to the flange."""
        head = self.sizes.bore.outer_radius
        neck = self.sizes.neck_radius
        flange_top = self.flange + self.sizes.flange_thickness
        return np.array(
            [
                [head, self.mouth],
                [head, self.head_back],
                [neck, self.head_back - (head - neck)],
                [neck, flange_top],
                [self.sizes.flange_radius, flange_top],
                [self.sizes.flange_radius, self.flange],
            ]
        )

    def parts(self, material: Material, clamp_holes: tuple[Hole, ...] = ()) -> list[Part]:
        """Return the horn, any waveguide, and the clamp with the support's `clamp_holes`."""
        parts = [self._horn(material)]
        if self.waveguide_end is not None:
            parts += self._guides(material, self.waveguide_end)
        return [*parts, self.clamp.part(material, clamp_holes)]

    def fasteners(self) -> list[Fastener]:
        pattern = self.sizes.pattern
        use = "horn to your OMT" if self.waveguide_end is None else "horn to waveguide"
        thread = THREADED_FRACTION * TAP_DEPTH * pattern.screw.size
        screws = socket_screws(
            use,
            pattern.screw,
            pattern.screw_placements(self.flange + self.sizes.flange_thickness, inward=-Z_AXIS),
            grip=self.sizes.flange_thickness,
            max_engagement=thread,
            keys=("horn.guide", "horn.wall"),
            washer_radius=pattern.max_washer_radius(within=self.sizes.neck_radius),
            fitted_parts=(Role.HORN, Role.GUIDE),
        )
        thickness = self.clamp.thickness
        screws += feed_screws(self.dish, use="dish to feed clamp", thread=thickness)
        dowels = hub_dowels(self.dish, use="feed clamp", outside_hub=thickness, inward=-Z_AXIS)
        return [*screws, *dowels, self.clamp.set_screw()]

    def assembly_steps(self) -> list[str]:
        first = "Screw the horn to its waveguide, and slide the waveguide"
        if self.waveguide_end is not None and len(self._waveguide_joints(self.waveguide_end)) > 2:
            first = (
                "Bond the lengths of waveguide together, hard against their shoulders, with "
                f"silver-loaded epoxy. Wipe the bore clean. {first}"
            )
        if self.waveguide_end is None:
            first = "Slide the horn"
        return [
            "Dowel the feed clamp on the hub. Screw it on from behind, with the heads sunk in "
            "their counterbores.",
            f"{first} into the clamp. Set the mouth's height by the check dimension, turn it for "
            "the polarisation, and lock the set screw.",
        ]

    def members(self) -> list[Member]:
        """Return the beams from the clamp up to the back of the head."""
        if self.waveguide_end is None:
            return []
        inner = self.sizes.bore.guide / 2
        guide = tube_section(self.sizes.flange_radius, inner)
        neck = tube_section(self.sizes.neck_radius, inner)
        return [
            Member(
                start=self.clamp.top * Z_AXIS, end=self.flange * Z_AXIS, section=guide, on_hub=True
            ),
            Member(start=self.flange * Z_AXIS, end=self.head_back * Z_AXIS, section=neck),
        ]

    def fits(self, tolerances: Tolerances, hub_part: str) -> list[Fit]:
        fits = [self._clamp_fit, *self.clamp.hub_bolts.fits("clamp")]
        if self.waveguide_end is not None and len(self._waveguide_joints(self.waveguide_end)) > 2:
            spigot, recess = self._spigot_radii
            hole = FittedDiameter("guide", 2 * recess, "H9")
            shaft = FittedDiameter("guide", 2 * spigot, "h9")
            fits.append(Fit(name="waveguide in waveguide", hole=hole, shaft=shaft))
        return fits

    def stacks(self, tolerances: Tolerances) -> list[ToleranceStack]:
        half = tolerances.height / 2
        height = ToleranceStack(
            name="Feed height",
            terms={"hub": half, "clamp": half, "horn and waveguide": 2 * half},
            allowance=self.sizes.travel,
            taken_by="slides in its clamp",
            step=_SETTING_STEP,
            misalignments=("feed_shift_z",),
        )
        terms = {
            "clamp's dowels": tolerances.position / 2,
            "fit": self._clamp_fit.eccentricity,
            "lean": self.clamp.max_tilt(tolerances) * (self.mouth - self.clamp.top),
            "bore": self.zone(BORE_ZONE) / 2,
        }
        across = "feed_shift_x", "feed_shift_y"
        return [height, ToleranceStack(name="Feed centring", terms=terms, misalignments=across)]

    @property
    def _clamp_fit(self) -> Fit:
        held = "horn" if self.waveguide_end is None else "guide"
        return fit_of("feed in clamp", 2 * self.clamp.bore_radius, clamp="H8", **{held: "g7"})

    @property
    def _spigot_radii(self) -> tuple[float, float]:
        """The radii of the spigot on a length of waveguide, and of the recess in the next."""
        guide = self.sizes.bore.guide
        spigot = round_radius((guide / 2 + self.sizes.flange_radius) / 2, diameter_step(guide))
        return spigot, spigot + bond_line(guide)

    def _horn(self, material: Material) -> Part:
        holes = self.sizes.pattern.holes(
            self.flange,
            Z_AXIS,
            self.sizes.flange_thickness,
            blind=False,
            slot=False,
            joint="flange",
        )
        body = Turned(without_collinear(np.vstack([self.inside, self.outside])))
        wall = self.sizes.bore.wall
        return Part(
            name="horn",
            role=Role.HORN,
            material=material,
            thinnest=wall,
            pads=(body,),
            holes=holes,
            notes=_HORN_NOTES,
        )

    def _waveguide_joints(self, end: float) -> list[float]:
        """Return the z of each end of the waveguide's sections, from its far `end` up.

        Each section is short enough to bore on a lathe.
        """
        diameters = (self.flange - end) / self.sizes.bore.guide
        count = 1
        if diameters > 2 * LATHE_REACH and self.sizes.pattern.bolts:  # a model has no bolts
            count = math.ceil(diameters / (2 * LATHE_REACH - _SPIGOT))
        joints = np.round(np.linspace(end, self.flange, count + 1)[1:-1], 1)
        return [end, *joints.tolist(), self.flange]

    def _guides(self, material: Material, end: float) -> list[Part]:
        """Return the waveguide's sections, each with a spigot in the one above.

        The section with the far flange is named "guide".
        """
        pattern = self.sizes.pattern
        depth = TAP_DEPTH * pattern.screw.size
        inner = self.sizes.bore.guide / 2
        outer = self.sizes.flange_radius
        spigot, recess = self._spigot_radii
        reach = round(_SPIGOT * self.sizes.bore.guide, 1)
        guides = []
        for number, (foot, top) in enumerate(itertools.pairwise(self._waveguide_joints(end)), 1):
            lower = [[outer, foot], [recess, foot], [recess, foot + reach], [inner, foot + reach]]
            upper = [[inner, top + reach], [spigot, top + reach], [spigot, top], [outer, top]]
            holes: tuple[Hole, ...] = ()
            if top == self.flange:
                upper = [[inner, top], [outer, top]]
                holes += pattern.holes(top, -Z_AXIS, depth, blind=True, slot=False, joint="flange")
            if foot == end:
                lower = [[outer, foot], [inner, foot]]
                holes += pattern.holes(foot, Z_AXIS, depth, blind=True, slot=False, joint="inlet")
            guides.append(
                Part(
                    name="guide" if number == 1 else f"guide-{number}",
                    role=Role.GUIDE,
                    material=material,
                    thinnest=2 * self.sizes.bore.wall,
                    pads=(Turned(np.roll(np.array(lower + upper), 1 - len(lower), axis=0)),),
                    holes=holes,
                    number=number if number > 1 else None,
                    notes=_WAVEGUIDE_NOTES,
                )
            )
        return guides


def plan_clamped_horn(antenna: Antenna, sizes: ClampedSizes, dish: DishPlan) -> ClampedHorn:
    """Place the horn, with a waveguide that reaches out behind the mount."""
    _check_horn_fits(antenna, sizes, dish)
    mouth = sizes.bore.phase_centre
    behind_mount = dish.behind_mount - sizes.travel
    far_end = dish.seat - math.ceil(dish.seat - behind_mount + sizes.flange_radius)
    head_back = mouth - sizes.head_length
    if sizes.is_sunk:
        head_back = min(head_back, far_end)
    for_neck = mouth - head_back + sizes.neck_length
    for_bore = sizes.bore.length + sizes.flange_thickness
    flange = mouth - round_up(max(for_neck, for_bore), digits=3)
    waveguide_end = None if sizes.is_sunk else far_end
    return ClampedHorn(
        sizes=sizes,
        flange=flange,
        head_back=head_back,
        waveguide_end=waveguide_end,
        clamp=plan_clamp(sizes, dish),
        dish=dish,
    )


def _check_horn_fits(antenna: Antenna, sizes: ClampedSizes, dish: DishPlan) -> None:
    mouth = sizes.bore.phase_centre
    if not (dish.sizes.hub_bolts.bolts or dish.sizes.is_printed):
        raise Clash("the feed clamp needs the hub's bolts", "hub.bolts")
    if dish.sizes.bore < 2 * sizes.held_radius:
        raise Clash(f"the feed, {2 * sizes.held_radius:g} mm wide, cannot pass the hub", "hub.bore")
    if mouth - sizes.free_length < dish.top + sizes.clamp_thickness + sizes.travel:
        raise Clash("the horn's mouth does not stand clear of the hub", "main.focal_ratio")
    over_mouth = np.linspace(0, min(sizes.bore.outer_radius / antenna.sub.semi_short, 1), 9)
    face = polar_samples(
        antenna.sub, inner=0, fraction=over_mouth, azimuth=np.linspace(0, np.pi / 2, 5)
    )
    if face.z.min() < mouth + sizes.travel + sizes.bore.guide / 2:
        raise Clash("the horn's mouth comes too near the subreflector", "sub.diameter")
