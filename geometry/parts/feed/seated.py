"""A horn that is seated on the hub and carries a cone on its lip, with its waveguide bonded inside.

One turned part joins the hub's seat to the cone's, so that nothing needs adjusting. Lengths are in
mm. A line (n, 2) is rows of radius and z.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, Floats

from ...antenna import Antenna, unshaped
from ...horn import Bore, connection_of
from ..dish import SHORT_OF_FLOOR, DishPlan, feed_screws, hub_dowels
from ..fasteners import Fastener
from ..features import Clash, Hole, ModelScale, Purpose, Turned, without_collinear
from ..joints import GROOVE_RADII, BoltCircle, Member, ORing, o_ring_round, tube_section
from ..materials import Material
from ..mount import payload_of
from ..part import BEHIND_KEY, KEY_DEPTH, ConeSeat, Part, Role
from ..standards import TAP_DEPTH, THREADED_FRACTION, common_screw
from ..tolerances import Fit, FittedDiameter, Tolerances, ToleranceStack, fit_of
from .horn import BORE_NOTES, BORE_ZONE, HornPlan, HornSizes, neck_for_adapter, with_round_lip

#: A carbide boring bar reaches this many diameters of the bore that it cuts.
LATHE_REACH = 6.0

# The waveguide's diameter over the flange's screw size, which is at least M2.
_WAVEGUIDES_PER_SCREW = 5
_SMALLEST_SCREW = 2
_FLANGE_SCREWS = 4
# From the O-ring's inside to the screws' circle there are so many cords, and so many screw sizes.
_CORDS_TO_SCREW = 1.35
_SIZES_TO_SCREW = 0.75
# In screw sizes: from the screws' circle to the flange's edge, and to an adapter's neck.
_SCREW_TO_EDGE = 0.85
#: The same, which clears a screw's head.
SCREW_TO_NECK = 0.95
# The minimum wall round the bore and the waveguide, in waveguide diameters. Then its minimum in mm,
# on a plain horn and on a slim one.
_WALL = 0.11
_THINNEST_WALL = 1.5
_THINNEST_SLIM_WALL = 0.5
# The ring of hub round the spigot, which takes the screws, in waveguide diameters. Then its width
# in mm for M3 screws, and for the smallest.
_FOOT = 0.75
_FOOT_FOR_M3 = 8.5
NARROWEST_FOOT = 3.5
# The horn's straight section below the throat, in waveguide diameters. It shortens to the minimum
# where a boring bar would not reach.
_UNDER_THROAT = 0.25
_MIN_UNDER_THROAT = 0.05
# The waveguide's recess is sized for a horn that is this much longer than the paper's faces need.
_SPARE_LENGTH = 1.12

#: The longest flare that a lathe still reaches, in waveguide diameters.
LONGEST_FLARE = LATHE_REACH - _MIN_UNDER_THROAT


# The spigot's length is the smaller of these fractions of the hub's thickness and its own radius.
_SPIGOT_IN_HUB = 0.6
_SPIGOT_BY_RADIUS = 0.5
# The waveguide is bonded over at least this many of its radii.
_BONDED = 1.0
# In screw sizes: the depth of the foot's threads, and the metal over them.
_FOOT_THREAD = 2.2
_OVER_THREAD = 0.4

# A plain outside narrows from the foot to its waist over this many times the difference.
_TAPER = 3
_SAME_RADIUS = 1e-6
_HORN_NOTES = (
    "Turn both spigots and both shoulders at one setting, or between centres. Datum A is the "
    "foot's shoulder, and B its spigot.",
    *BORE_NOTES,
)
_WAVEGUIDE_NOTES = ("Bore it from both ends.", *BORE_NOTES)
_GROOVE_NOTE = (
    "Finish the O-ring's groove to Ra 0.8 µm, with no mark across it. Leave a radius of "
    "{:.0%} to {:.0%} of the O-ring's cord in its corners.".format(*GROOVE_RADII)
)


@dataclass(frozen=True, kw_only=True)
class SeatedSizes(HornSizes):
    """The sizes of a seated horn.

    Its waveguide is bonded from behind into a recess of `recess_radius`. `outside` has the user's
    rows of z from the throat, and radius. `wall` is the minimum anywhere but at the lip. A printed
    model is one piece, and has no `o_ring`.
    """

    seat: ConeSeat
    outside: tuple[tuple[float, ...], ...] | None
    wall: float
    recess_radius: float
    o_ring: ORing | None

    @property
    def hub_bore(self) -> float:
        return 2 * (self.recess_radius + self.wall)

    @property
    def shank_radius(self) -> float:
        """The radius of the waveguide where it is bonded."""
        return self.recess_radius - (self.seat.glue if self.o_ring else 0)

    @property
    def feet(self) -> list[float]:
        """The radii of the smallest hubs that it can stand on: with M3 screws, and with any."""
        rings = (max(_FOOT * self.bore.guide, ring) for ring in (_FOOT_FOR_M3, NARROWEST_FOOT))
        return [self.hub_bore / 2 + ring for ring in rings]

    @property
    def joint_depth(self) -> float:
        """The distance from the mouth back to where the waveguide meets the horn."""
        guide = self.bore.guide
        within_reach = math.floor(10 * (LATHE_REACH * guide - self.bore.length)) / 10
        default = round(_UNDER_THROAT * guide, 1)
        return self.bore.length + max(min(default, within_reach), _MIN_UNDER_THROAT * guide)

    def to_scale(self, scale: ModelScale, hub_top: float) -> "SeatedSizes":
        bore = self.bore_to_scale(scale)
        wall = scale.size("Horn wall", self.wall)
        outside = None
        if self.outside and wall == self.wall * scale.factor:
            outside = tuple((z * scale.factor, radius * scale.factor) for z, radius in self.outside)
        return replace(
            self,
            bore=bore,
            pattern=replace(self.pattern, bolts=0),
            flange_radius=bore.guide / 2 + wall,
            recess_radius=bore.guide / 2 + wall,
            seat=self.seat.to_scale(scale),
            outside=outside,
            wall=wall,
            o_ring=None,
        )


def seated_sizes(antenna: Antenna, bore: Bore, seat: ConeSeat, is_slim: bool) -> SeatedSizes:
    """Size a seated horn. Its recess is wide enough for a boring bar to reach its end.

    A plain waveguide is as thick as its flange, and passes through the hub. One that `is_slim` is
    only as thick as its payload needs, so that a small subreflector still shades the hub.
    """
    design = antenna.design
    assert design.horn
    guide = bore.guide
    payload = payload_of(design, guide)
    bolt = common_screw(max(guide / _WAVEGUIDES_PER_SCREW, _SMALLEST_SCREW))
    o_ring = o_ring_round(guide / 2)
    past_ring = o_ring.bore / 2 + round(_CORDS_TO_SCREW * o_ring.cord, 2)
    for_ring = _whole_diameter(past_ring + _SIZES_TO_SCREW * bolt.size)
    neck = neck_for_adapter(payload, guide, connection_of(design, guide))
    screw_radius = max(for_ring, _whole_diameter(neck + SCREW_TO_NECK * bolt.size))

    depth = _SPARE_LENGTH * (bore.phase_centre - float(unshaped(antenna).main_height(0, y=0)))
    for_reach = (depth - bore.length) / LATHE_REACH / 2
    for_payload = payload.neck_radius(guide, distance=depth) + seat.glue
    for_flange = 0 if is_slim else for_ring + _SCREW_TO_EDGE * bolt.size
    recess = _whole_diameter(max(for_flange, for_reach, for_payload))
    thinnest = _THINNEST_SLIM_WALL if is_slim else _THINNEST_WALL
    return SeatedSizes(
        bore=with_round_lip(bore, seat.diameter_step, min_lip(seat)),
        pattern=BoltCircle(radius=screw_radius, bolts=_FLANGE_SCREWS, screw=bolt, dowels=()),
        flange_radius=max(recess, _whole_diameter(screw_radius + _SCREW_TO_EDGE * bolt.size)),
        payload=payload,
        recess_radius=recess,
        seat=seat,
        outside=design.horn.outside,
        wall=max(round_up(_WALL * guide, digits=1), thinnest),
        o_ring=o_ring,
    )


def _whole_diameter(radius: float) -> float:
    """Return the next radius whose diameter is a whole number of mm."""
    return math.ceil(2 * radius - 1e-9) / 2


@dataclass(frozen=True, kw_only=True)
class SeatedHorn(HornPlan):
    """A seated horn in position. `outside` is its line from the top of the foot to the cone's seat.

    `spigot_end` and `waveguide_end` are the z of the far ends of the horn and of the guide.
    """

    sizes: SeatedSizes
    dish: DishPlan
    outside: Floats
    spigot_end: float
    waveguide_end: float

    @property
    def joint(self) -> float:
        return self.mouth - self.sizes.joint_depth

    @property
    def inlet(self) -> float:
        return self.waveguide_end

    @property
    def shoulder(self) -> float:
        """The z on which the cone's end bears."""
        return self.mouth - self.sizes.seat.cuff

    @property
    def envelope(self) -> Floats:
        shank = self.sizes.shank_radius
        flange = self.sizes.flange_radius
        behind = [[shank, self.spigot_end], [shank, self._flange_top], [flange, self._flange_top]]
        return np.vstack([self._full_outside, behind, [flange, self.waveguide_end]])

    @property
    def waveguide_joints(self) -> list[float]:
        """The z of each end of the waveguide's sections, from the horn back. A lathe can bore
        each.
        """
        longest = 2 * LATHE_REACH * self.sizes.bore.guide
        count = math.ceil((self.joint - self.waveguide_end) / longest)
        last = max(
            self.waveguide_end + (self.joint - self.waveguide_end) / count, self._bonded_from
        )
        return [*np.linspace(self.joint, last, count).tolist(), self.waveguide_end]

    def parts(self, material: Material, clamp_holes: tuple[Hole, ...] = ()) -> list[Part]:
        if self.sizes.o_ring is None:
            whole = np.vstack(
                [[self.sizes.bore.guide / 2, self.waveguide_end], self.flare, self.envelope]
            )
            return [self._horn(material, whole, holes=())]
        recess = self.sizes.recess_radius
        in_recess = [[recess, self.spigot_end], [recess, self.joint]]
        outline = np.vstack([in_recess, self.inside, self._full_outside])
        return [self._horn(material, outline, self._holes()), *self._guides(material)]

    def fasteners(self) -> list[Fastener]:
        depth = _FOOT_THREAD * self.dish.sizes.hub_bolts.screw.size
        items = feed_screws(self.dish, use="dish to horn", thread=THREADED_FRACTION * depth)
        in_foot = SHORT_OF_FLOOR * depth
        items += hub_dowels(self.dish, use="horn's key", outside_hub=in_foot, inward=-Z_AXIS)[1:]
        assert self.sizes.o_ring
        conductive = Fastener(
            description="Adhesive, waveguide's end faces",
            size="5 g",
            material="Silver-loaded epoxy",
        )
        return [*items, self.sizes.o_ring.fastener("waveguide's flange"), conductive]

    def assembly_steps(self) -> list[str]:
        guides = "each length of waveguide" if len(self.waveguide_joints) > 2 else "the waveguide"
        bond = (
            f"Bond {guides} into the horn, hard against the end of the recess, with the flange's "
            "holes at 45° to the horn's key. Use silver-loaded epoxy on the end faces, and plain "
            "epoxy round the outside. Wipe the bore clean before it cures."
        )
        stand = (
            "Stand the horn on the hub, with its spigot in the bore and its key in the slot. Screw "
            "it on from behind, with the heads sunk in their counterbores."
        )
        if 2 * self.sizes.flange_radius < self.dish.sizes.bore:
            return [bond, stand]
        return [stand, f"{bond} Its flange does not pass the hub, so the horn then stays on."]

    def members(self) -> list[Member]:
        """Return a tubular beam for each segment of the horn's outside."""
        line = self._full_outside[::-1]
        line = line[(line[:, 1] >= self.dish.top) & (line[:, 1] <= self.shoulder)]
        members: list[Member] = []
        for (first, foot), (last, top) in itertools.pairwise(line.tolist()):
            if top > foot:
                inner = float(np.interp((foot + top) / 2, self.flare[:, 1], self.flare[:, 0]))
                members.append(
                    Member(
                        start=foot * Z_AXIS,
                        end=top * Z_AXIS,
                        section=tube_section((first + last) / 2, inner),
                        on_hub=not members,
                    )
                )
        return members

    def fits(self, tolerances: Tolerances, hub_part: str) -> list[Fit]:
        sizes = self.sizes
        waveguide = Fit(
            name="waveguide in horn",
            hole=FittedDiameter("horn", 2 * sizes.recess_radius, "H9"),
            shaft=FittedDiameter("guide", 2 * sizes.shank_radius, "h9"),
        )
        return [self._spigot_fit(hub_part), waveguide]

    def stacks(self, tolerances: Tolerances) -> list[ToleranceStack]:
        """Return the feed's stacks. Nothing is adjustable, so each has an alignment limit."""
        height = {"hub": tolerances.height / 2, "horn": self.zone(BORE_ZONE) / 2}
        centring = self.centring(tolerances, z=self.mouth) | {"bore": self.zone(BORE_ZONE) / 2}
        return [
            ToleranceStack(name="Feed height", terms=height, misalignments=("feed_shift_z",)),
            ToleranceStack(
                name="Feed centring", terms=centring, misalignments=("feed_shift_x", "feed_shift_y")
            ),
        ]

    def max_tilt(self, tolerances: Tolerances) -> float:
        """Return the largest tilt of the horn in radians, from the flatness of hub and foot."""
        return 2 * tolerances.seat / (2 * self.dish.sizes.hub_radius)

    def centring(self, tolerances: Tolerances, z: float) -> dict[str, float]:
        """Return the terms by which the horn's axis may be offset from the dish's, at this z."""
        return {
            "hub's bore": tolerances.run_out / 2,
            "fit": self._spigot_fit("hub").eccentricity,
            "lean": self.max_tilt(tolerances) * (z - self.dish.top),
        }

    def _spigot_fit(self, hub_part: str) -> Fit:
        return fit_of("horn in hub", self.dish.sizes.bore, **{hub_part: "H8", "horn": "g7"})

    @property
    def _flange_top(self) -> float:
        """The z at which the waveguide's flange, with its threads, meets its shank."""
        return self.waveguide_end + _flange_length(self.sizes)

    @property
    def _bonded_from(self) -> float:
        return self.spigot_end + _BONDED * self.sizes.recess_radius

    @property
    def _full_outside(self) -> Floats:
        """The line of the horn's outside, from the lip to the end of the spigot."""
        hub = self.dish.sizes.hub_radius
        spigot = self.dish.sizes.bore / 2
        top = self.dish.top
        lip = lip_line(self.sizes.bore.outer_radius, mouth=self.mouth, seat=self.sizes.seat)
        foot = [[hub, top], [spigot, top], [spigot, self.spigot_end]]
        return np.vstack([lip, self.outside[::-1], foot])

    def _holes(self) -> tuple[Hole, ...]:
        hub = self.dish.sizes.hub_bolts
        depth = _FOOT_THREAD * hub.screw.size
        in_foot = hub.holes(self.dish.top, Z_AXIS, depth, blind=True, slot=False, joint="hub")
        # The spigot centres it. Only the dowel in the hub's slot is kept, which cannot fight that.
        key = tuple(
            replace(hole, label="key") for hole in in_foot if hole.purpose is Purpose.DOWEL
        )[1:]
        key = tuple(replace(hole, shape=replace(hole.shape, joint="")) for hole in key)
        threads = tuple(hole for hole in in_foot if hole.purpose is Purpose.BOLT)
        lip = self.sizes.bore.outer_radius
        return (*key, *threads, *self.sizes.seat.key_in_metal(lip, self.shoulder, "lower key"))

    def _horn(self, material: Material, outline: Floats, holes: tuple[Hole, ...]) -> Part:
        return Part(
            name="horn",
            role=Role.HORN,
            material=material,
            thinnest=min(self.sizes.bore.wall, self.sizes.wall),
            pads=(Turned(without_collinear(outline)),),
            holes=holes,
            notes=_HORN_NOTES,
            datum_corner=(self.dish.sizes.bore / 2, self.dish.top),
        )

    def _guides(self, material: Material) -> list[Part]:
        """Return the waveguide's sections.

        The one with the flange is named "guide"; others are spacers.
        """
        sizes = self.sizes
        assert sizes.o_ring
        inner = sizes.bore.guide / 2
        outer = sizes.shank_radius
        guides = []
        ends = self.waveguide_joints[::-1]
        for number, (foot, top) in enumerate(itertools.pairwise(ends), 1):
            outline = np.array([[inner, foot], [inner, top], [outer, top], [outer, foot]])
            holes: tuple[Hole, ...] = ()
            if number == 1:
                flange = [[outer, self._flange_top], [sizes.flange_radius, self._flange_top]]
                face = [[sizes.flange_radius, foot], *sizes.o_ring.groove(foot)[::-1]]
                outline = np.vstack([outline[:-1], flange, face])
                depth = TAP_DEPTH * sizes.pattern.screw.size
                holes = sizes.pattern.holes(
                    foot, Z_AXIS, depth, blind=True, slot=False, joint="inlet"
                )
            guides.append(
                Part(
                    name="guide" if number == 1 else f"guide-{number}",
                    role=Role.GUIDE,
                    material=material,
                    thinnest=sizes.wall,
                    pads=(Turned(outline),),
                    holes=holes,
                    number=number if number > 1 else None,
                    notes=(*_WAVEGUIDE_NOTES, *[_GROOVE_NOTE] * (number == 1)),
                )
            )
        return guides


def _flange_length(sizes: SeatedSizes) -> float:
    return math.ceil((TAP_DEPTH + _OVER_THREAD) * sizes.pattern.screw.size)


def lip_line(spigot: float, mouth: float, seat: ConeSeat) -> Floats:
    """Return the line down the lip's spigot of this radius, and out along its shoulder."""
    shoulder = mouth - seat.cuff
    return np.array([[spigot, mouth], [spigot, shoulder], [spigot + seat.step, shoulder]])


def foot_height(dish: DishPlan) -> float:
    """Return how far above the hub the foot must keep its whole width, for its threads."""
    return (_FOOT_THREAD + _OVER_THREAD) * dish.sizes.hub_bolts.screw.size


def min_lip(seat: ConeSeat) -> float:
    """Return the thinnest lip that can hold the seat's key."""
    return (KEY_DEPTH + BEHIND_KEY) * (seat.key or 0)


def plan_seated_horn(sizes: SeatedSizes, dish: DishPlan) -> SeatedHorn:
    """Seat the horn on the hub, with a waveguide that extends behind the mount."""
    mouth = sizes.bore.phase_centre
    joint = mouth - sizes.joint_depth
    if not (dish.sizes.hub_bolts.bolts or dish.sizes.is_printed):
        raise Clash("the horn's foot needs the hub's bolts", "hub.bolts")
    if dish.sizes.bore < sizes.hub_bore:
        raise Clash(
            f"the horn's spigot, {sizes.hub_bore:g} mm wide, cannot pass the hub", "hub.bore"
        )
    if sizes.bore.wall < min_lip(sizes.seat) - _SAME_RADIUS:
        raise Clash("the horn's lip is too thin for the cone's key", "horn.wall")
    in_hub = min(_SPIGOT_IN_HUB * (dish.top - dish.seat), _SPIGOT_BY_RADIUS * dish.sizes.bore / 2)
    spigot_end = min(dish.top - round(in_hub, 1), joint - _BONDED * sizes.recess_radius)
    free_length = max(sizes.flange_radius, _flange_length(sizes) + sizes.wall)
    behind_mount = min(dish.behind_mount, spigot_end)
    horn = SeatedHorn(
        sizes=sizes,
        dish=dish,
        outside=_outside(sizes, dish),
        spigot_end=spigot_end,
        waveguide_end=dish.seat - math.ceil(dish.seat - behind_mount + free_length),
    )
    _check_walls(horn)
    return horn


def _outside(sizes: SeatedSizes, dish: DishPlan) -> Floats:
    """Return the horn's outside: the user's rows, or a foot that tapers to a plain tube."""
    hub = dish.sizes.hub_radius
    mouth = sizes.bore.phase_centre
    min_foot = dish.top + (0 if dish.sizes.is_printed else foot_height(dish))
    shoulder = mouth - sizes.seat.cuff
    if sizes.outside:
        rows = np.array(sizes.outside)[:, ::-1] + [0, mouth - sizes.bore.length]
        if rows[-1, 1] >= shoulder:
            raise Clash("the horn's outside runs into the cone's seat", "horn.outside")
        if rows[0, 1] < min_foot:
            raise Clash("the horn's outside starts inside its foot", "horn.outside")
        if abs(rows[0, 0] - hub) > _SAME_RADIUS:
            rows = np.vstack([[hub, min_foot], rows])
        return np.asarray(rows)
    waist = max(sizes.bore.outer_radius + sizes.seat.step, sizes.recess_radius + sizes.wall)
    height = shoulder - min_foot
    if height < sizes.bore.guide:
        raise Clash("the horn's mouth does not stand clear of the hub", "main.focal_ratio")
    foot = min_foot + min(sizes.wall, height / 10)
    taper = np.clip(_TAPER * abs(hub - waist), height / 10, height / 2)
    return np.array([[hub, foot], [waist, foot + taper], [waist, shoulder - height / 10]])


def _check_walls(horn: SeatedHorn) -> None:
    sizes = horn.sizes
    outside = horn.envelope[2:][::-1]
    outside = outside[outside[:, 1] >= horn.spigot_end][1:]
    inside = np.vstack([[sizes.recess_radius, horn.joint], horn.flare])
    z = np.r_[outside[:, 1], inside[inside[:, 1] < horn.shoulder, 1]]
    in_flare = np.interp(z, horn.flare[:, 1], horn.flare[:, 0])
    within = np.where(z <= horn.joint, sizes.recess_radius, in_flare)
    wall = np.interp(z, outside[:, 1], outside[:, 0]) - within
    # The lip may have been rounded since its outside was chosen.
    if wall.min() < min(sizes.wall, sizes.bore.wall) - sizes.seat.diameter_step / 2 - _SAME_RADIUS:
        depth = horn.mouth - z[np.argmin(wall)]
        raise Clash(
            f"{depth:.3g} mm behind its mouth, the horn's wall is only {wall.min():.2g} mm thick",
            "horn.outside" if sizes.outside else "main.focal_ratio",
            "horn.profile",
        )
