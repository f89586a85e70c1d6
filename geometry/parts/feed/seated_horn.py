"""A horn that stands on the hub and carries a cone on its lip, with the guide bonded into it.

One turned part joins the hub's seat to the cone's, so that nothing needs setting. Lengths are in
mm. A line (n, 2) is rows of radius and z.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, Floats
from ringfocus.geometry.parts.model.bought import Fastener, socket_screws
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import (
    MOUNT_DEPTH,
    SOCKET_SCREWS,
    TAP_DEPTH,
    THREADED_SHARE,
)
from ringfocus.geometry.parts.model.features import Turned
from ringfocus.geometry.parts.model.holes import Hole, Purpose
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.member import Member, tube_section
from ringfocus.geometry.parts.model.outline import without_straights
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.parts.model.seat import BEHIND_KEY, KEY_DEPTH, ConeSeat
from ringfocus.geometry.parts.model.stack import Stack
from ringfocus.geometry.parts.reflectors.dish import DishPlan
from ringfocus.geometry.parts.reflectors.mount import HUB_KEYS, OF_DISH, SHORT_OF_FLOOR, hub_dowels

from .horn import HornPlan
from .seated_sizes import LATHE_REACH, SeatedSizes

#: The hub's top and the horn's foot are each true within this share of the holes' position.
SEAT_FLATNESS = 1 / 8

# The spigot goes this share of the way through the hub, but no more than the second of its radius.
_SPIGOT_IN_HUB = 0.6
_SPIGOT_BY_RADIUS = 0.5
# The guide is bonded over at least this many of its radii.
_BONDED = 1.0
# In screw sizes: the depth of the foot's threads, and the metal over them.
_FOOT_THREAD = 2.2
_OVER_THREAD = 0.4
# Also in screw sizes: the least of the mount under a head, and what a washer and a good bite take.
_THINNEST_PLATE = 1.0
_WASHER_AND_BITE = 1.2

# A plain outside narrows from the foot to its waist over this many times the difference.
_TAPER = 3
_SAME_RADIUS = 1e-6
_HORN_NOTES = (
    "Turn both spigots and both shoulders at one setting, or between centres.",
    "Datum A is the foot's shoulder, and B its spigot, of fit g6. Guide's recess: fit H8. Keep the "
    "bore's corners as drawn.",
)
_GUIDE_NOTES = ("Bore it from both ends. Outside: fit f7. Keep the end faces flat and sharp.",)


@dataclass(frozen=True, kw_only=True)
class SeatedHorn(HornPlan):
    """`outside` is its line from the top of the foot to under the lip's seat.

    `spigot_end` and `guide_end` are the z of the far ends of the horn and of the guide.
    """

    sizes: SeatedSizes
    dish: DishPlan
    outside: Floats
    spigot_end: float
    guide_end: float

    @property
    def joint(self) -> float:
        return self.mouth - self.sizes.joint_depth

    @property
    def inlet(self) -> float:
        return self.guide_end

    @property
    def shoulder(self) -> float:
        """The z on which the cone's end bears."""
        return self.mouth - self.sizes.seat.cuff

    @property
    def envelope(self) -> Floats:
        guide = self.sizes.flange_radius
        return np.vstack([self._round_outside, [[guide, self.spigot_end], [guide, self.guide_end]]])

    @property
    def under_heads(self) -> float:
        """The mount's thickness under the screws' heads: less where no longer screw is sold."""
        size = self.dish.sizes.hub_bolts.screw.size
        usual = MOUNT_DEPTH * size
        _, longest = SOCKET_SCREWS.get(size, (0, 0))
        left = longest - (self.dish.top - self.dish.seat) - _WASHER_AND_BITE * size
        left = math.floor(round(left, 6))
        return min(usual, left) if left >= _THINNEST_PLATE * size else usual

    @property
    def guide_joints(self) -> list[float]:
        """The z of each end of the guide's lengths, from the horn back. A lathe reaches each."""
        longest = 2 * LATHE_REACH * self.sizes.bore.guide
        count = math.ceil((self.joint - self.guide_end) / longest)
        last = max(self.guide_end + (self.joint - self.guide_end) / count, self._bonded_from)
        return [*np.linspace(self.joint, last, count).tolist(), self.guide_end]

    def parts(self, material: Material, clamp_holes: tuple[Hole, ...] = ()) -> list[Part]:
        if self.sizes.o_ring is None:
            whole = np.vstack(
                [[self.sizes.bore.guide / 2, self.guide_end], self.flare, self.envelope]
            )
            return [self._horn(material, whole, holes=())]
        recess = self.sizes.flange_radius
        in_recess = [[recess, self.spigot_end], [recess, self.joint]]
        outline = np.vstack([in_recess, self.inside, self._round_outside])
        return [self._horn(material, outline, self._holes()), *self._guides(material)]

    def fasteners(self) -> list[Fastener]:
        hub = self.dish.sizes.hub_bolts
        mount = MOUNT_DEPTH * hub.screw.size
        items = socket_screws(
            "mount and dish to horn",
            hub.screw,
            hub.screw_places(self.dish.seat - self.under_heads, inward=Z_AXIS),
            grip=self.under_heads + self.dish.top - self.dish.seat,
            room=THREADED_SHARE * _FOOT_THREAD * hub.screw.size,
            keys=HUB_KEYS,
            beside=hub.room_for_washers(within=self.dish.sizes.bore / 2),
            among=(*OF_DISH, Role.HORN, Role.GUIDE),
        )
        in_foot = SHORT_OF_FLOOR * _FOOT_THREAD * hub.screw.size
        items += hub_dowels(self.dish, use="dish to mount", outside_hub=mount, inward=Z_AXIS)
        items += hub_dowels(self.dish, use="horn's key", outside_hub=in_foot, inward=-Z_AXIS)[1:]
        assert self.sizes.o_ring
        conductive = Fastener(
            description="Adhesive, guide's end faces", size="5 g", material="Silver-loaded epoxy"
        )
        return [*items, self.sizes.o_ring.fastener("guide's flange"), conductive]

    def assembly_steps(self) -> list[str]:
        guides = "each length of guide" if len(self.guide_joints) > 2 else "the guide"
        return [
            f"Bond {guides} into the horn, hard against the end of the recess, with the flange's "
            "holes at 45° to the horn's key. Use silver-loaded epoxy on the end faces, and plain "
            "epoxy round the outside. Wipe the bore clean before it cures.",
            "Stand the horn on the hub, with its spigot in the bore and its key in the slot. Put "
            "the dish on its mount on datum A, and screw through both from behind, into the horn's "
            "foot. Sheet 2 has the mount.",
        ]

    def mount_note(self, length_text: Callable[[float], str]) -> str:
        hub = self.dish.sizes.hub_bolts
        return (
            f"Drill it {hub.bolts} x Ø{length_text(hub.screw.clearance_hole)}, on a circle of "
            f"Ø{length_text(2 * hub.radius)}. The screws go in from behind, and suit a plate of "
            f"{length_text(self.under_heads)}. Counterbore a thicker one to that."
        )

    def members(self) -> list[Member]:
        """A tube for each side of its outside."""
        line = self._round_outside[::-1]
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

    def stacks(self, position: float) -> list[Stack]:
        """Nothing can be set, and so the room of each is its alignment limit."""
        zone = self.turned_zone(position)
        height = {"hub": position / 2, "horn": zone / 2}
        return [
            Stack(name="Feed height", terms=height, freedoms=("feed_shift_z",)),
            Stack(
                name="Feed centring",
                terms=self.centring(position, z=self.mouth),
                freedoms=("feed_shift_x", "feed_shift_y"),
            ),
        ]

    def lean(self, position: float) -> float:
        """How far its axis may lean, in radians, on the hub's top and its own foot."""
        return 2 * SEAT_FLATNESS * position / (2 * self.dish.sizes.hub_radius)

    def centring(self, position: float, z: float) -> dict[str, float]:
        """The terms by which its axis may stand off the dish's, at this z."""
        return {
            "hub's bore": position / 2,
            "fit": _fit_play(self.dish.sizes.bore),
            "lean": self.lean(position) * (z - self.dish.top),
            "horn": self.turned_zone(position) / 2,
        }

    @property
    def _bonded_from(self) -> float:
        return self.spigot_end + _BONDED * self.sizes.flange_radius

    @property
    def _round_outside(self) -> Floats:
        """From the lip to the end of the spigot."""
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
        key = tuple(replace(it, label="key") for it in in_foot if it.purpose is Purpose.DOWEL)[1:]
        key = tuple(replace(it, shape=replace(it.shape, joint="")) for it in key)
        threads = tuple(it for it in in_foot if it.purpose is Purpose.BOLT)
        lip = self.sizes.bore.outer_radius
        return (*key, *threads, *self.sizes.seat.key_in_metal(lip, self.shoulder, "lower key"))

    def _horn(self, material: Material, outline: Floats, holes: tuple[Hole, ...]) -> Part:
        return Part(
            name="horn",
            role=Role.HORN,
            material=material,
            thinnest=min(self.sizes.bore.wall, self.sizes.wall),
            pads=(Turned(without_straights(outline)),),
            holes=holes,
            notes=_HORN_NOTES,
            datum_corner=(self.dish.sizes.bore / 2, self.dish.top),
        )

    def _guides(self, material: Material) -> list[Part]:
        """The last length, which has the flange, is "guide". Any others are spacers before it."""
        sizes = self.sizes
        assert sizes.o_ring
        inner = sizes.bore.guide / 2
        outer = sizes.flange_radius
        guides = []
        ends = self.guide_joints[::-1]
        for number, (foot, top) in enumerate(itertools.pairwise(ends), 1):
            outline = np.array([[inner, foot], [inner, top], [outer, top], [outer, foot]])
            holes: tuple[Hole, ...] = ()
            if number == 1:
                outline = np.vstack([outline, sizes.o_ring.groove(foot)[::-1]])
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
                    notes=_GUIDE_NOTES,
                )
            )
        return guides


def _fit_play(diameter: float) -> float:
    """How far a g6 spigot may stand off the middle of an H8 bore, by ISO 286-1's formulae."""
    tolerance_unit = 0.45 * diameter ** (1 / 3) + 0.001 * diameter
    return float(((25 + 10) * tolerance_unit + 2.5 * diameter**0.34) / 2000)


def lip_line(spigot: float, mouth: float, seat: ConeSeat) -> Floats:
    """Down the lip's spigot, which has this radius, and out along its shoulder."""
    shoulder = mouth - seat.cuff
    return np.array([[spigot, mouth], [spigot, shoulder], [spigot + seat.step, shoulder]])


def foot_height(dish: DishPlan) -> float:
    """How far above the hub the foot must keep its whole width, for its threads."""
    return (_FOOT_THREAD + _OVER_THREAD) * dish.sizes.hub_bolts.screw.size


def least_lip(seat: ConeSeat) -> float:
    """The thinnest lip that has room for the seat's key."""
    return (KEY_DEPTH + BEHIND_KEY) * (seat.key or 0)


def plan_seated_horn(sizes: SeatedSizes, dish: DishPlan) -> SeatedHorn:
    """Stand it on the hub, with a guide that reaches out behind the mount."""
    mouth = sizes.bore.phase_centre
    joint = mouth - sizes.joint_depth
    if not (dish.sizes.hub_bolts.bolts or dish.sizes.is_printed):
        raise Clash("the horn's foot needs the hub's bolts", "hub.bolts")
    if dish.sizes.bore < sizes.hub_bore:
        raise Clash(
            f"the horn's spigot, {sizes.hub_bore:g} mm wide, cannot pass the hub", "hub.bore"
        )
    if sizes.bore.wall < least_lip(sizes.seat) - _SAME_RADIUS:
        raise Clash("the horn's lip is too thin for the cone's key", "horn.wall")
    in_hub = min(_SPIGOT_IN_HUB * (dish.top - dish.seat), _SPIGOT_BY_RADIUS * dish.sizes.bore / 2)
    spigot_end = min(dish.top - round(in_hub, 1), joint - _BONDED * sizes.flange_radius)
    behind_mount = min(dish.seat - MOUNT_DEPTH * dish.sizes.hub_bolts.screw.size, spigot_end)
    horn = SeatedHorn(
        sizes=sizes,
        dish=dish,
        outside=_outside(sizes, dish),
        spigot_end=spigot_end,
        guide_end=mouth - round_up(mouth - behind_mount + sizes.flange_radius, digits=3),
    )
    _check_walls(horn)
    return horn


def _outside(sizes: SeatedSizes, dish: DishPlan) -> Floats:
    """The user's rows, or else a foot that tapers to a plain tube."""
    hub = dish.sizes.hub_radius
    mouth = sizes.bore.phase_centre
    least_foot = dish.top + (0 if dish.sizes.is_printed else foot_height(dish))
    shoulder = mouth - sizes.seat.cuff
    if sizes.outside:
        rows = np.array(sizes.outside)[:, ::-1] + [0, mouth - sizes.bore.length]
        if rows[-1, 1] >= shoulder:
            raise Clash("the horn's outside runs into the cone's seat", "horn.outside")
        if rows[0, 1] < least_foot:
            raise Clash("the horn's outside starts inside its foot", "horn.outside")
        if abs(rows[0, 0] - hub) > _SAME_RADIUS:
            rows = np.vstack([[hub, least_foot], rows])
        return np.asarray(rows)
    waist = max(sizes.bore.outer_radius + sizes.seat.step, sizes.flange_radius + sizes.wall)
    room = shoulder - least_foot
    if room < sizes.bore.guide:
        raise Clash("the horn's mouth does not stand clear of the hub", "main.focal_ratio")
    foot = least_foot + min(sizes.wall, room / 10)
    taper = np.clip(_TAPER * abs(hub - waist), room / 10, room / 2)
    return np.array([[hub, foot], [waist, foot + taper], [waist, shoulder - room / 10]])


def _check_walls(horn: SeatedHorn) -> None:
    sizes = horn.sizes
    outside = horn.envelope[2:][::-1]
    outside = outside[outside[:, 1] >= horn.spigot_end][1:]
    inside = np.vstack([[sizes.flange_radius, horn.joint], horn.flare])
    z = np.r_[outside[:, 1], inside[inside[:, 1] < horn.shoulder, 1]]
    in_flare = np.interp(z, horn.flare[:, 1], horn.flare[:, 0])
    within = np.where(z <= horn.joint, sizes.flange_radius, in_flare)
    wall = np.interp(z, outside[:, 1], outside[:, 0]) - within
    if wall.min() < min(sizes.wall, sizes.bore.wall) - _SAME_RADIUS:
        depth = horn.mouth - z[np.argmin(wall)]
        raise Clash(
            f"{depth:.3g} mm behind its mouth, the horn's wall is only {wall.min():.2g} mm thick",
            "horn.outside" if sizes.outside else "main.focal_ratio",
            "horn.profile",
        )
