"""A horn and the guide behind it, which slide and turn in a clamp on the hub."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, Floats
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.model.bought import Fastener, socket_screws
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import MOUNT_DEPTH, TAP_DEPTH, THREADED_SHARE
from ringfocus.geometry.parts.model.features import Turned
from ringfocus.geometry.parts.model.holes import Hole
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.member import Member, tube_section
from ringfocus.geometry.parts.model.outline import without_straights
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.parts.model.stack import Stack
from ringfocus.geometry.parts.reflectors.dish import DishPlan
from ringfocus.geometry.parts.reflectors.mount import (
    mount_fasteners,
    tapped_mount_note,
)
from ringfocus.geometry.surface import polar_samples

from .clamp import Clamp, plan_clamp
from .clamped_sizes import ClampedSizes
from .horn import HornPlan
from .seated_sizes import LATHE_REACH

# The feed's height can be set to this, in mm.
_SETTING_STEP = 0.02
_HORN_NOTES = ("Keep the lip square, and the bore's corners as drawn.",)
_GUIDE_NOTES = ("Bore it from both ends. Outside: fit g6. Any spigot and its recess: fit H7/g6.",)
# A length of guide reaches this many of its diameters into the next.
_SPIGOT = 1.0


@dataclass(frozen=True, kw_only=True)
class ClampedHorn(HornPlan):
    """The z of the horn's flange, of its head's back, and of the guide's far end.

    With no `guide_end` there is no guide, and the clamp holds the horn by its head.
    """

    sizes: ClampedSizes
    flange: float
    head_back: float
    guide_end: float | None
    clamp: Clamp
    dish: DishPlan

    @property
    def joint(self) -> float:
        return self.flange

    @property
    def is_inlet_tapped(self) -> bool:
        return self.guide_end is not None

    @property
    def inlet(self) -> float:
        return self.flange if self.guide_end is None else self.guide_end

    @property
    def envelope(self) -> Floats:
        if self.guide_end is None:
            return self.outside
        return np.array([*self.outside, [self.sizes.flange_radius, self.guide_end]])

    @property
    def outside(self) -> Floats:
        """Rows of radius and z along its outer wall, from the mouth back to the flange."""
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
        """The horn, any guide, and the clamp, which also gets the support's `clamp_holes`."""
        parts = [self._horn(material)]
        if self.guide_end is not None:
            parts += self._guides(material, self.guide_end)
        return [*parts, self.clamp.part(material, clamp_holes)]

    def fasteners(self) -> list[Fastener]:
        pattern = self.sizes.pattern
        use = "horn to your transducer" if self.guide_end is None else "horn to guide"
        thread = THREADED_SHARE * TAP_DEPTH * pattern.screw.size
        screws = socket_screws(
            use,
            pattern.screw,
            pattern.screw_places(self.flange + self.sizes.flange_thickness, inward=-Z_AXIS),
            grip=self.sizes.flange_thickness,
            room=thread,
            keys=("horn.guide", "horn.wall"),
            beside=pattern.room_for_washers(within=self.sizes.neck_radius),
            among=(Role.HORN, Role.GUIDE),
        )
        to_mount = mount_fasteners(self.dish, clamp=self.clamp.thickness)
        return [*to_mount, *screws, self.clamp.set_screw()]

    def assembly_steps(self) -> list[str]:
        first = "Screw the horn to its guide, and slide the guide"
        if self.guide_end is not None and len(self._guide_joints(self.guide_end)) > 2:
            first = (
                "Bond the lengths of guide together, hard against their shoulders, with "
                f"silver-loaded epoxy. Wipe the bore clean. {first}"
            )
        if self.guide_end is None:
            first = "Slide the horn"
        return [
            "Dowel the feed clamp on the hub. Stand the dish on its mount on datum A, and bolt "
            "down through both. Sheet 2 has the mount, and how to set it all.",
            f"{first} into the clamp. Set the mouth's height by the check dimension, turn it for "
            "the polarisation, and lock the set screw.",
        ]

    def mount_note(self, length_text: Callable[[float], str]) -> str:
        return tapped_mount_note(self.dish.sizes.hub_bolts, length_text)

    def members(self) -> list[Member]:
        """The beams from the clamp up to the back of the head."""
        if self.guide_end is None:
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

    def stacks(self, position: float) -> list[Stack]:
        """The worst case of the feed's height, for parts within a true `position` in mm."""
        terms = {"hub": position / 2, "clamp": position / 2, "horn and guide": position}
        height = Stack(
            name="Feed height",
            terms=terms,
            room=self.sizes.travel,
            taken_by="slides in its clamp",
            step=_SETTING_STEP,
            freedoms=("feed_shift_z",),
        )
        return [height]

    def _horn(self, material: Material) -> Part:
        holes = self.sizes.pattern.holes(
            self.flange,
            Z_AXIS,
            self.sizes.flange_thickness,
            blind=False,
            slot=False,
            joint="flange",
        )
        body = Turned(without_straights(np.vstack([self.inside, self.outside])))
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

    def _guide_joints(self, end: float) -> list[float]:
        """The z of each end of the guide's lengths, from its far `end` up. A lathe reaches each."""
        diameters = (self.flange - end) / self.sizes.bore.guide
        count = 1
        if diameters > 2 * LATHE_REACH and self.sizes.pattern.bolts:  # a model has no bolts
            count = math.ceil(diameters / (2 * LATHE_REACH - _SPIGOT))
        joints = np.round(np.linspace(end, self.flange, count + 1)[1:-1], 1)
        return [end, *joints.tolist(), self.flange]

    def _guides(self, material: Material, end: float) -> list[Part]:
        """The length with the far flange is "guide". Each has a spigot in the one above it."""
        pattern = self.sizes.pattern
        depth = TAP_DEPTH * pattern.screw.size
        inner = self.sizes.bore.guide / 2
        outer = self.sizes.flange_radius
        spigot = round((inner + outer) / 2, 1)
        reach = round(_SPIGOT * self.sizes.bore.guide, 1)
        guides = []
        for number, (foot, top) in enumerate(itertools.pairwise(self._guide_joints(end)), 1):
            lower = [[outer, foot], [spigot, foot], [spigot, foot + reach], [inner, foot + reach]]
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
                    notes=_GUIDE_NOTES,
                )
            )
        return guides


def plan_clamped_horn(antenna: Antenna, sizes: ClampedSizes, dish: DishPlan) -> ClampedHorn:
    """Place the horn, with a guide that reaches out behind the mount."""
    _check_room(antenna, sizes, dish)
    mouth = sizes.bore.phase_centre
    behind_mount = dish.seat - MOUNT_DEPTH * dish.sizes.hub_bolts.screw.size - sizes.travel
    far_end = mouth - round_up(mouth - behind_mount + sizes.flange_radius, digits=3)
    head_back = mouth - sizes.head_length
    if sizes.is_sunk:
        head_back = min(head_back, far_end)
    for_neck = mouth - head_back + sizes.neck_length
    for_bore = sizes.bore.length + sizes.flange_thickness
    flange = mouth - round_up(max(for_neck, for_bore), digits=3)
    guide_end = None if sizes.is_sunk else far_end
    return ClampedHorn(
        sizes=sizes,
        flange=flange,
        head_back=head_back,
        guide_end=guide_end,
        clamp=plan_clamp(sizes, dish),
        dish=dish,
    )


def _check_room(antenna: Antenna, sizes: ClampedSizes, dish: DishPlan) -> None:
    mouth = sizes.bore.phase_centre
    if not (dish.sizes.hub_bolts.bolts or dish.sizes.is_printed):
        raise Clash("the feed clamp needs the hub's bolts", "hub.bolts")
    if dish.sizes.bore < 2 * sizes.held_radius:
        raise Clash(f"the feed, {2 * sizes.held_radius:g} mm wide, cannot pass the hub", "hub.bore")
    if mouth - sizes.free_length < dish.top + sizes.clamp_thickness + sizes.travel:
        raise Clash("the horn's mouth does not stand clear of the hub", "main.focal_ratio")
    over_mouth = np.linspace(0, min(sizes.bore.outer_radius / antenna.sub.semi_short, 1), 9)
    face = polar_samples(
        antenna.sub, inner=0, share=over_mouth, azimuth=np.linspace(0, np.pi / 2, 5)
    )
    if face.z.min() < mouth + sizes.travel + sizes.bore.guide / 2:
        raise Clash("the horn's mouth comes too near the subreflector", "sub.diameter")
