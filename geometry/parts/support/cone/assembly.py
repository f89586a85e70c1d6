"""The cone in its place, as a support."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, midpoints
from ringfocus.geometry.antenna import Antenna, aperture_area
from ringfocus.geometry.parts.feed.seated_horn import SEAT_FLATNESS, SeatedHorn
from ringfocus.geometry.parts.model.bought import Fastener
from ringfocus.geometry.parts.model.features import Turned
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.member import Member, tube_section
from ringfocus.geometry.parts.model.outline import without_straights
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.parts.model.seat import KEY_DEPTH
from ringfocus.geometry.parts.model.shell import WALL_TOLERANCE, Shell
from ringfocus.geometry.parts.model.stack import Stack
from ringfocus.geometry.parts.support.support import Support
from ringfocus.geometry.section import Plastic

#: That of a cured, unfilled epoxy at microwaves, with a loss tangent of 0.02.
GLUE_PERMITTIVITY = 3.2 * (1 - 0.02j)

# In mm: the glue that stays on both shoulders, a key's play, and the thickest coat of paint.
_END_FILMS = 0.02
_KEY_PLAY = 0.02
_THICKEST_COAT = 0.03
_NOTES = (
    f"The wall is part of the antenna: hold it within {WALL_TOLERANCE:.0%}. Turn the inside "
    "first, and the outside on a mandrel, at 20 °C.",
    "Face both ends at one setting on that mandrel.",
    "Or mould it: it has no undercut, and its cuffs may have a draft within their zones.",
)


@dataclass(frozen=True, kw_only=True)
class ConeSupport(Support):
    """A `shell` of `plastic`, bonded to the `horn` and to the subreflector."""

    shell: Shell
    plastic: Material
    horn: SeatedHorn

    def parts(self, material: Material) -> list[Part]:
        cap = self.shell.cap
        seat = cap.seat
        keys = seat.key_in_cuff(self.shell.lip, foot=self.horn.shoulder, joint="lower key")
        keys += seat.key_in_cuff(cap.radius, foot=cap.underside, joint="upper key")
        cone = Part(
            name="cone",
            role=Role.CONE,
            material=self.plastic,
            thinnest=seat.wall,
            pads=(Turned(without_straights(self.shell.outline)),),
            holes=keys,
            notes=_NOTES,
        )
        return [cone]

    def glue_lines(self) -> list[Plastic]:
        cap = self.shell.cap
        lower = cap.seat.glue_line(self.shell.lip, foot=self.horn.shoulder)
        upper = cap.seat.glue_line(cap.radius, foot=cap.underside)
        return [Plastic(it, GLUE_PERMITTIVITY) for it in (lower, upper)]

    def fasteners(self) -> list[Fastener]:
        seat = self.shell.cap.seat
        items = [
            Fastener(
                description="Adhesive, cone and guide", size="25 g", material="Toughened epoxy"
            ),
            Fastener(
                description="Sachet of desiccant, for sealing", size="10 g", material="Silica gel"
            ),
        ]
        if seat.key:
            size = f"{seat.key:g} h9, cut flush at {seat.step + KEY_DEPTH * seat.key:.2g} mm"
            items.append(Fastener(description="Drawn wire, cone's keys", size=size, count=2))
        return items

    @property
    def sub_grip(self) -> float:
        return 0.0

    @property
    def sub_mount(self) -> Floats:
        return np.asarray(self.shell.cap.shoulder * Z_AXIS)

    def shadow_share(self, antenna: Antenna) -> float:
        """The cap, where it stands out past the face."""
        rim = antenna.sub.rim_radius(midpoints(0, np.pi / 2, 90))
        area = np.pi * np.mean(self.shell.cap.outer_radius**2 - rim**2)
        return float(area / aperture_area(antenna))

    def round_share(self, antenna: Antenna) -> float:
        return self.shadow_share(antenna)

    def members(self) -> list[Member]:
        """The horn, and then a tube for each side of the cone."""
        members = self.horn.members()
        seat = self.shell.cap.seat
        for (first, foot), (last, top) in itertools.pairwise(self.shell.inside.tolist()):
            # A leaning wall carries an axial load along its slope, and so is the softer for it.
            upright = (top - foot) / math.hypot(last - first, top - foot)
            radius = math.sqrt(first * last)
            tube = tube_section(radius + seat.wall * upright**3, radius)
            members.append(
                Member(start=foot * Z_AXIS, end=top * Z_AXIS, section=tube, material=self.plastic)
            )
        return members

    def assembly_steps(self) -> list[str]:
        keyed = ""
        if self.shell.cap.seat.key:
            keyed = "Line up each key's holes, and bond its pin in flush. "
        return [
            "Bond the cone to the horn's lip and to the subreflector, with each cuff hard against "
            f"its shoulder, in an unbroken film. Wipe off what squeezes out. {keyed}Cure it "
            "upright at 20 °C, under 2 N. Nothing needs setting.",
        ]

    def setting_steps(self, length_text: Callable[[float], str]) -> list[str]:
        return [
            "The seats set the subreflector. The first two check dimensions must hold within the "
            "room for its height. The two sides of each of the others may differ by the room for "
            "its centring. If one is out, find the part at fault.",
            "Condensation: keep the feed overnight in a closed bag with the desiccant, or flush it "
            "with dry nitrogen. Then close its flange at once, over the O-ring, with equipment "
            "that is itself sealed or has a window.",
            "Sunlight: paint the dish and the subreflector's back matt white, for a bright dish "
            "can focus the sun on the cone. Unless its plastic is a grade for outdoors, give the "
            f"cone one white coat of at most {length_text(_THICKEST_COAT)}, with no metal or "
            "carbon in it.",
        ]

    def stacks(self, position: float) -> list[Stack]:
        """Each is of the subreflector against the dish.

        Its face's own zone is counted elsewhere.
        """
        horn = self.horn
        cap = self.shell.cap
        half = horn.turned_zone(position) / 2
        # A cuff may be as much too wide, and its spigot too narrow, as their zones allow.
        play = cap.seat.glue + half
        ends = {"horn's shoulder": self.shell.lip, "cone's ends": self.shell.lip}
        tilt = {name: SEAT_FLATNESS * position / (2 * radius) for name, radius in ends.items()}
        rise = cap.underside - horn.shoulder
        side = horn.centring(position, z=cap.underside)
        side |= {"two glue lines": 2 * play, "cone": half + sum(tilt.values()) * rise}
        tilt["lean"] = horn.lean(position)
        stacks = [
            Stack(
                name="Subreflector height",
                terms={"hub": position / 2, "horn": half, "cone": half, "glue": _END_FILMS},
                freedoms=("sub_shift_z",),
            ),
            Stack(
                name="Subreflector centring", terms=side, freedoms=("sub_shift_x", "sub_shift_y")
            ),
            _angular("Subreflector tilt", tilt, ("sub_tilt_about_x", "sub_tilt_about_y")),
        ]
        if cap.seat.key:
            of_key = position + _KEY_PLAY
            turn = {
                "hub's key": of_key / horn.dish.sizes.hub_bolts.radius,
                "lower key": of_key / self.shell.lip,
                "upper key": of_key / cap.radius,
            }
            stacks.append(_angular("Subreflector turn", turn, ("sub_turn_about_z",)))
        return stacks


def _angular(name: str, radians: dict[str, float], freedoms: tuple[str, ...]) -> Stack:
    terms = {term: math.degrees(it) for term, it in radians.items()}
    return Stack(name=name, terms=terms, is_angle=True, freedoms=freedoms)
