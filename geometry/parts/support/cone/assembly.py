"""The cone in its place, as a support."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, midpoints
from ringfocus.geometry.antenna import Antenna, aperture_area
from ringfocus.geometry.parts.feed.seated_horn import SeatedHorn
from ringfocus.geometry.parts.model.fasteners import Fastener, pins
from ringfocus.geometry.parts.model.features import Turned
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.member import Member, tube_section
from ringfocus.geometry.parts.model.outline import without_straights
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.parts.model.seat import KEY_DEPTH
from ringfocus.geometry.parts.support.support import Support
from ringfocus.geometry.section import Plastic

from .shell import Shell

#: That of a cured, unfilled epoxy at microwaves, with a loss tangent of 0.02.
GLUE_PERMITTIVITY = 3.2 * (1 - 0.02j)
#: The drawing holds the wall within this share.
WALL_TOLERANCE = 0.05

_NOTES = (
    f"The wall is part of the antenna: hold it within {WALL_TOLERANCE:.0%}. Turn the inside "
    "first, and the outside on a mandrel, at 20 °C.",
    "Face both ends at one setting on that mandrel.",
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
        items = [Fastener(description="Epoxy, toughened and unfilled, cone and guide", size="25 g")]
        if seat.key:
            length = seat.step + KEY_DEPTH * seat.key
            items.append(pins("Pin", use="cone's keys", diameter=seat.key, longest=length, count=2))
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
        return []
