"""The struts and their carrier together, as a support."""

import math
from dataclasses import dataclass

from ringfocus.core.vectors import Z_AXIS, norm
from ringfocus.geometry.antenna import Antenna, aperture_area
from ringfocus.geometry.parts.model.boss import THREAD_DEPTH
from ringfocus.geometry.parts.model.bought import Fastener, pins, set_screws, socket_screws
from ringfocus.geometry.parts.model.fastener_solids import at_far_ends, at_floors, at_mouths
from ringfocus.geometry.parts.model.fasteners import THREADED_SHARE, Screw
from ringfocus.geometry.parts.model.features import Cylinder
from ringfocus.geometry.parts.model.holes import DishFittings, Hole, Purpose
from ringfocus.geometry.parts.model.likeness import with_likes
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.member import Member, bar_section, tube_section
from ringfocus.geometry.parts.model.part import Part
from ringfocus.geometry.parts.model.stack import BORE_ANGLE, Stack
from ringfocus.geometry.parts.support.carrier import Carrier, CarrierSupport

from .bracket import BLOCK_WIDTH, FOOT_THICKNESS
from .strut import BRACKET_LENGTH, SOCKET_DEPTH, Strut

# In screw sizes from the carrier's edge: a socket's two screws, and the end of the arm under it.
SOCKET_SCREWS = 1.15, 3.35
_ARM_LENGTH = 4.4
# In the load model, each arm runs on to the centre as a bar this share of the plate's radius wide.
_PLATE_AS_BAR = 0.75


@dataclass(frozen=True, kw_only=True)
class StrutSupport(CarrierSupport):
    """All struts have one diameter, and all their screws are of the size `bolt`."""

    struts: tuple[Strut, ...]

    @property
    def rods(self) -> tuple[Cylinder, ...]:
        return tuple(strut.rod for strut in self.struts)

    @property
    def diameter(self) -> float:
        return self.struts[0].rod.diameter

    def parts(self, material: Material) -> list[Part]:
        plate = self.carrier
        threads = [
            Hole(
                purpose=Purpose.SCREW,
                shape=shape,
                handles=1,
                thread=self.bolt,
                label="socket screw",
            )
            for strut in self.struts
            for shape in strut.socket.bolt_shapes(plate.foot, self.bolt.tap_hole, plate.thickness)
        ]
        parts = [
            plate.part(material, arm_end(plate, self.bolt), threads),
            *(strut.rod_part(material) for strut in self.struts),
            *(strut.bracket_part(material) for strut in self.struts),
            *(strut.socket_part(material) for strut in self.struts),
        ]
        return with_likes(parts)

    def dish_fittings(self) -> DishFittings:
        return DishFittings(
            pads=tuple(pad for strut in self.struts for pad in strut.seat.pads),
            holes=tuple(hole for strut in self.struts for hole in strut.seat.holes),
            foot_width=BLOCK_WIDTH * self.diameter,
        )

    def fasteners(self) -> list[Fastener]:
        foot = FOOT_THICKNESS * self.diameter
        block = BLOCK_WIDTH * self.diameter
        keys = ("support.strut_diameter",)
        under_brackets = [hole for it in self.struts for hole in it.bracket.screw_holes()]
        over_sockets = [hole for it in self.struts for hole in it.socket.screw_holes()]
        items = socket_screws(
            "rim brackets",
            self.bolt,
            at_mouths(under_brackets),
            grip=foot,
            room=THREADED_SHARE * THREAD_DEPTH * self.bolt.size,
            keys=keys,
            beside=min(it.bracket.room_for_washers for it in self.struts),
        )
        items += socket_screws(
            "strut sockets",
            self.bolt,
            at_far_ends(over_sockets),
            grip=foot,
            room=self.carrier.thickness,
            keys=keys,
            beside=min(it.socket.room_for_washers for it in self.struts),
        )
        points = [it.set_screw_point for it in self.struts]
        wall = block / 2 - self.diameter / 2
        items.append(set_screws("struts", self.bolt, points, flush=wall, keys=keys))
        for strut in self.struts:
            if strut.pin:
                ends = at_floors(strut.pin_shapes)
                items.append(
                    pins("Pin", "struts", strut.pin, ends, longest=block, keys=("support.pin",))
                )
        return [*items, self.carrier.push_screws()]

    def shadow_share(self, antenna: Antenna) -> float:
        area = sum(strut.shadow_area(antenna) for strut in self.struts)
        return area / aperture_area(antenna)

    def assembly_steps(self) -> list[str]:
        fixing = "Drill, ream and pin" if self.struts[0].pin else "Bond"
        return [
            "Put each numbered bracket behind the rim, and each socket on the carrier, "
            "with loose screws.",
            "Hold the carrier in place. Slide each strut through its bracket to the floor of its "
            "socket. Its end should then be about flush. Tighten the sockets, the brackets, and "
            f"last the set screws. {fixing} both ends of each strut.",
            *self.carrier.assembly_steps(),
        ]

    def members(self) -> list[Member]:
        return [member for strut in self.struts for member in self._members_of(strut)]

    def stacks(self, position: float) -> list[Stack]:
        half = position / 2
        # A bracket and a socket each float on their screws, which lie within their position.
        floating = self.bolt.play + half
        floats = {"bracket screws": floating, "socket screws": floating}
        swing = math.radians(BORE_ANGLE)
        longest = max(rod.length for rod in self.rods)
        steepest = max(abs(rod.axis[2]) / float(norm(rod.axis[:2])) for rod in self.rods)
        nearest_bracket = min(float(norm(rod.end[:2])) for rod in self.rods)
        misfit = {"bosses": half, "bracket": half, "socket": half, "carrier": half}
        of_carrier = self.carrier.stacks(
            height={
                "bosses, bores and plate": 5 * half,
                "bore angle": swing * longest,
                "float along the slope": steepest * sum(floats.values()),
            },
            tilt={"bore angles": 2 * swing},
            side=floats | {"subreflector": half},
            turn={
                "bracket screws": floating / nearest_bracket,
                "socket screws": floating / arm_end(self.carrier, self.bolt),
            },
        )
        return [
            self.screw_stack(position),
            Stack(
                name="Strut across its length",
                terms=misfit,
                room=2 * self.bolt.play,
                taken_by="both ends float",
            ),
            Stack(
                name="Strut along its length",
                terms=misfit | {"strut": half},
                room=self.diameter / 2,
                taken_by="slides; pinned last",
            ),
            *of_carrier,
        ]

    def _members_of(self, strut: Strut) -> list[Member]:
        """From the dish's two bosses, through the bracket, rod and arm, to the carrier's centre."""
        plate = self.carrier
        width = BLOCK_WIDTH * self.diameter
        foot = bar_section(strut.bracket.thickness, width)
        block = bar_section(width, width)
        radial = strut.bracket.radial
        level = (strut.bracket.level + strut.bracket.thickness / 2) * Z_AXIS
        inner_boss, outer_boss = (radius * radial + level for radius in strut.seat.radii)
        knee = strut.bracket.corners[:, 0].min() * radial + level
        block_middle = strut.from_rim(BRACKET_LENGTH / 2)
        block_face = strut.from_rim(BRACKET_LENGTH)
        socket_mouth = strut.from_socket(SOCKET_DEPTH)
        arm_root = plate.centre + plate.radius * radial
        return [
            Member(start=inner_boss, end=outer_boss, section=foot, on_dish=True),
            Member(start=outer_boss, end=knee, section=foot, on_dish=True),
            Member(start=knee, end=block_middle, section=block),
            Member(start=block_middle, end=block_face, section=block),
            Member(start=block_face, end=socket_mouth, section=tube_section(self.diameter / 2)),
            Member(
                start=socket_mouth,
                end=arm_root,
                section=bar_section(plate.thickness, plate.arm_width),
            ),
            Member(
                start=arm_root,
                end=plate.centre,
                section=bar_section(plate.thickness, _PLATE_AS_BAR * plate.radius),
            ),
        ]


def arm_end(carrier: Carrier, bolt: Screw) -> float:
    """The radius at which the carrier's arms end: just past a socket's two screws."""
    return carrier.radius + _ARM_LENGTH * bolt.size
