"""Struts, from brackets bolted behind the dish's rim to sockets bolted on the carrier.

Each strut slides in its bracket, and every screw has clearance, so no joint is forced. The cross
pins are drilled once the carrier is in position.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Z_AXIS, norm, radial_at, unit

from ...antenna import Antenna, aperture_area, shadow_radius
from ...design import SupportTable
from ...surface import rim_fraction
from ..construction import dish_kind
from ..fasteners import Fastener, at_far_ends, at_floors, at_mouths, pins, set_screws, socket_screws
from ..features import MIN_PRINTED_HOLE, Clash, Cylinder, DishFittings, Hole, ModelScale, Purpose
from ..joints import THREAD_DEPTH, Member, bar_section, tube_section
from ..materials import Material
from ..part import Part, mark_identical
from ..reflector_sizes import DishSizes
from ..standards import THREADED_FRACTION, Screw, common_screw, pin_within, preferred_size
from ..tolerances import Fit, Tolerances, ToleranceStack, fit_of
from .base import Site, Support, SupportSizes, diagonal_azimuth
from .brackets import (
    BLOCK_WIDTH,
    BRACKET_LENGTH,
    FOOT_THICKNESS,
    SOCKET_DEPTH,
    Bracket,
    RimSeat,
    Strut,
    rim_seat,
)
from .carrier import Carrier, CarrierSupport, plan_carrier

# In screw sizes from the carrier's edge: a socket's two screws, and the end of the arm under it.
SOCKET_SCREWS = 1.15, 3.35
_ARM_LENGTH = 4.4
# In the load model, each arm runs on to the centre as a bar this fraction of the plate's radius
# wide.
_PLATE_AS_BAR = 0.75

# In strut diameters: the carrier's thickness and its gap, a socket's floor, and the air that is
# left beside a reflector.
_CARRIER_THICKNESS = 1.25
_GAP = 0.25
_SOCKET_FLOOR = 0.4
_AIR = 0.35
# The subreflector may slide by this many times a bracket screw's play.
_PLAY = 5
# A socket keeps clear of the subreflector's rim over this angle to either side, in radians.
_SOCKET_SPREAD = 0.3
# A bracket's block is raised by these many diameters in turn, until the strut clears the rim.
_LIFTS = 1.3 ** np.arange(25) - 1
# A bracket's foot runs on past its inner screw by this many screw sizes.
_HEEL = 1.15
# A printed model has screws only from this size up, in mm.
_SMALLEST_PRINTED_SCREW = 2.0

# A strut's diameter is at most long axis / 75, shadow radius / 4, and 4 dish walls.
_SPANS_PER_STRUT = 75
_SHADOWS_PER_STRUT = 4
_WALLS_PER_STRUT = 4
# A pin is at most this fraction of its strut.
_PIN = 0.4
# In degrees: the first strut's offset from the pattern, so that the carrier fits one way only, and
# the difference under which two gaps count as equal.
_CLOCKING_OFFSET = 10
_ALIKE = 2
_MIN_STRUTS = 3
_MAX_STRUTS = 8


@dataclass(frozen=True, kw_only=True)
class StrutSupport(CarrierSupport):
    """A carrier on struts of one diameter, whose screws are all of the size `bolt`."""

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
        return mark_identical(parts)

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
        under_brackets = [hole for strut in self.struts for hole in strut.bracket.screw_holes()]
        over_sockets = [hole for strut in self.struts for hole in strut.socket.screw_holes()]
        items = socket_screws(
            "rim brackets",
            self.bolt,
            at_mouths(under_brackets),
            grip=foot,
            max_engagement=THREADED_FRACTION * THREAD_DEPTH * self.bolt.size,
            keys=keys,
            washer_radius=min(strut.bracket.max_washer_radius for strut in self.struts),
        )
        items += socket_screws(
            "strut sockets",
            self.bolt,
            at_far_ends(over_sockets),
            grip=foot,
            max_engagement=self.carrier.thickness,
            keys=keys,
            washer_radius=min(strut.socket.max_washer_radius for strut in self.struts),
        )
        points = [strut.set_screw_point for strut in self.struts]
        wall = block / 2 - self.diameter / 2
        items.append(set_screws("struts", self.bolt, points, flush=wall, keys=keys))
        for strut in self.struts:
            if strut.pin:
                ends = at_floors(strut.pin_shapes)
                items.append(
                    pins("Pin", "struts", strut.pin, ends, longest=block, keys=("support.pin",))
                )
        return [*items, self.carrier.push_screws()]

    def blockage(self, antenna: Antenna) -> float:
        area = sum(strut.shadow_area(antenna) for strut in self.struts)
        return area / aperture_area(antenna)

    def assembly_steps(self) -> list[str]:
        fixing = "Drill, ream and pin" if self.struts[0].pin else "With a retaining compound, bond"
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

    def fits(self, tolerances: Tolerances) -> list[Fit]:
        strut = self.struts[0]
        fits = [
            fit_of(f"strut in {block}", self.diameter, **{block: strut.bore_class, "strut": "h9"})
            for block in ("bracket", "socket")
        ]
        return fits + [fit_of("strut dowel", strut.pin, strut="H7", dowel="m6")] * bool(strut.pin)

    def stacks(self, tolerances: Tolerances) -> list[ToleranceStack]:
        half = tolerances.position / 2
        level = tolerances.height / 2
        # A bracket and a socket each float on their screws, which lie within their position.
        floating = self.bolt.radial_clearance + half
        floats = {"bracket screws": floating, "socket screws": floating}
        swing = tolerances.angularity / (BRACKET_LENGTH * self.diameter)
        longest = max(rod.length for rod in self.rods)
        steepest = max(abs(rod.axis[2]) / float(norm(rod.axis[:2])) for rod in self.rods)
        nearest_bracket = min(float(norm(rod.end[:2])) for rod in self.rods)
        misfit = {"bosses": level, "bracket": half, "socket": half, "carrier": level}
        of_carrier = self.carrier.stacks(
            height={
                "bosses, bores and plate": 2 * half + 3 * level,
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
            self.screw_stack(tolerances),
            ToleranceStack(
                name="Strut across its length",
                terms=misfit,
                allowance=2 * self.bolt.radial_clearance,
                taken_by="both ends float",
            ),
            ToleranceStack(
                name="Strut along its length",
                terms=misfit | {"strut": level},
                allowance=self.diameter / 2,
                taken_by="slides; pinned last",
            ),
            *of_carrier,
        ]

    def _members_of(self, strut: Strut) -> list[Member]:
        """Return one strut's beams: from its bosses, by bracket, rod and arm, to the carrier."""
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
    """Return the radius at which the carrier's arms end: just past a socket's two screws."""
    return carrier.radius + _ARM_LENGTH * bolt.size


def plan_struts(site: Site, azimuths: Sequence[float], diameter: float, pin: float) -> StrutSupport:
    """Place the carrier behind the subreflector, with a strut to it at each azimuth, in radians."""
    bolt = common_screw(diameter / 2)
    carrier = plan_carrier(
        site,
        azimuths,
        arm_width=BLOCK_WIDTH * diameter,
        thickness=_CARRIER_THICKNESS * diameter,
        gap=round_up(_GAP * diameter),
        play=round_down(_PLAY * bolt.radial_clearance),
    )
    numbers = range(1, len(azimuths) + 1)
    struts = tuple(_strut(site, carrier, bolt, number, diameter, pin) for number in numbers)
    return StrutSupport(carrier=carrier, bolt=bolt, struts=struts)


def _strut(
    site: Site, carrier: Carrier, bolt: Screw, number: int, diameter: float, pin: float
) -> Strut:
    name = f"strut-{number}"
    azimuth = carrier.azimuths[number - 1]
    is_bolted = not site.dish.is_printed or bolt.size >= _SMALLEST_PRINTED_SCREW
    seat = rim_seat(
        site,
        azimuth,
        bolt,
        width=BLOCK_WIDTH * diameter,
        joint=f"{name} bracket",
        is_bolted=is_bolted,
    )
    beside_sub = site.antenna.sub.rim_radius(
        azimuth + np.linspace(-_SOCKET_SPREAD, _SOCKET_SPREAD, 9)
    )
    clear_radius = max(arm_end(carrier, bolt), *beside_sub)
    rod = _rod(site.antenna, azimuth, diameter, seat, clear_radius, carrier.top, name)

    socket_block = replace(
        rod,
        start=rod.start - _SOCKET_FLOOR * diameter * rod.axis,
        length=(_SOCKET_FLOOR + SOCKET_DEPTH) * diameter,
    )
    socket_screws = tuple(carrier.radius + sizes * bolt.size for sizes in SOCKET_SCREWS)
    socket = Bracket(
        azimuth=azimuth,
        heel=carrier.radius,
        level=carrier.top,
        bolt_radii=socket_screws if is_bolted else (),
        bolt=bolt,
        block=socket_block,
        joint=f"{name} socket",
    )
    block_length = BRACKET_LENGTH * diameter
    bracket_block = replace(rod, start=rod.end - block_length * rod.axis, length=block_length)
    bracket = Bracket(
        azimuth=azimuth,
        heel=seat.radii[0] - _HEEL * bolt.size,
        level=seat.level - FOOT_THICKNESS * diameter,
        bolt_radii=seat.radii if is_bolted else (),
        bolt=bolt,
        block=bracket_block,
        joint=f"{name} bracket",
    )
    return Strut(number=number, rod=rod, socket=socket, bracket=bracket, seat=seat, pin=pin)


def _rod(
    antenna: Antenna,
    azimuth: float,
    diameter: float,
    seat: RimSeat,
    clear_radius: float,
    carrier_top: float,
    name: str,
) -> Cylinder:
    """Return the rod from a socket outside `clear_radius` to the lowest bracket that clears the
    dish.
    """
    radial = radial_at(azimuth)
    air = _AIR * diameter
    socket_length = (_SOCKET_FLOOR + SOCKET_DEPTH) * diameter
    # Half the diagonal of each block: it stays within this of its middle, however it is tilted.
    socket_reach = math.hypot(socket_length, BLOCK_WIDTH * diameter) / 2
    bracket_reach = math.hypot(BRACKET_LENGTH * diameter, BLOCK_WIDTH * diameter) / 2
    socket_level = carrier_top + FOOT_THICKNESS * diameter / 2
    socket_middle = (clear_radius + air + socket_reach) * radial + socket_level * Z_AXIS
    past_socket = float(socket_middle @ radial) + socket_reach + bracket_reach + diameter
    bracket_radius = max(seat.rim + air + bracket_reach, past_socket)
    lowest = max(seat.rim_top, seat.level + bracket_reach)
    for lift in diameter * _LIFTS:
        bracket_middle = bracket_radius * radial + (lowest + lift) * Z_AXIS
        axis = unit(bracket_middle - socket_middle)
        start = socket_middle + (_SOCKET_FLOOR * diameter - socket_length / 2) * axis
        length = float(norm(bracket_middle - start)) + BRACKET_LENGTH / 2 * diameter
        rod = Cylinder(
            start=start, axis=axis, diameter=diameter, length=round_up(length, digits=4), joint=name
        )
        if _clears_dish(antenna, rod):
            return rod
    raise Clash(
        f"{name} has no space between the rim and the subreflector",
        "support.strut_diameter",
        "support.angles",
    )


def _clears_dish(antenna: Antenna, rod: Cylinder) -> bool:
    with_air = replace(rod, diameter=(1 + 2 * _AIR) * rod.diameter)
    points = with_air.wall_points(stations=300)
    is_over = rim_fraction(antenna.main, points) < 1
    # The dish is hollow, so a straight rod comes nearest at the rim.
    x, y, z = points[is_over & ~np.roll(is_over, -1, axis=0)].T
    return bool((z > antenna.main_height(x, y)).all())


@dataclass(frozen=True, kw_only=True)
class StrutSizes(SupportSizes):
    """The struts' and their pins' diameters in mm, and their azimuths in degrees."""

    diameter: float
    pin: float
    angles: tuple[float, ...]

    keys = "strut_diameter", "pin", "angles"

    @classmethod
    def from_design(cls, antenna: Antenna, given: SupportTable, dish: DishSizes) -> Self:
        wall = dish_kind(antenna.design).solid_wall(antenna.design)
        largest = min(
            antenna.design.main.long_axis / _SPANS_PER_STRUT,
            shadow_radius(antenna) / _SHADOWS_PER_STRUT,
            _WALLS_PER_STRUT * wall,
        )
        diameter = given.strut_diameter or preferred_size(largest)
        pin = pin_within(preferred_size(_PIN * diameter)) if given.pin is None else given.pin
        angles = default_angles(antenna) if given.angles is None else given.angles
        return cls(diameter=diameter, pin=pin, angles=angles)

    def to_scale(self, scale: ModelScale) -> Self | None:
        diameter = self.diameter * scale.factor
        pin = self.pin * scale.factor
        if diameter < 2 * scale.min_wall:
            scale.notes.append(
                "The support is too fine to print: left out. `ringfocus kit` prints one."
            )
            return None
        if 0 < pin < MIN_PRINTED_HOLE:
            scale.notes.append("The struts' pins are too fine to print: left out.")
            pin = 0.0
        return replace(self, diameter=diameter, pin=pin)

    def place(self, site: Site) -> Support:
        _check_angles(self.angles)
        if self.pin > self.diameter / 2:
            raise Clash(
                "the pin is over half the strut's width", "support.pin", "support.strut_diameter"
            )
        return plan_struts(
            site, azimuths=np.radians(self.angles).tolist(), diameter=self.diameter, pin=self.pin
        )


def default_angles(antenna: Antenna) -> tuple[float, ...]:
    """Return the struts' default azimuths in degrees: one near each diagonal."""
    angle = diagonal_azimuth(antenna)
    return angle - _CLOCKING_OFFSET, 180 - angle, 180 + angle, 360 - angle


def _check_angles(angles: Sequence[float]) -> None:
    if not _MIN_STRUTS <= len(angles) <= _MAX_STRUTS:
        raise Clash("give three to eight angles", "support.angles")
    in_order = np.sort(np.mod(angles, 360))
    gaps = np.diff(in_order, append=in_order[0] + 360)
    if gaps.max() >= 180:
        raise Clash("the struts all stand on one side of the dish", "support.angles")
    if any(np.abs(np.roll(gaps, k) - gaps).max() < _ALIKE for k in range(1, len(gaps))):
        raise Clash(
            "the carrier would fit more than one way round; move one strut by 5 degrees or more",
            "support.angles",
        )
