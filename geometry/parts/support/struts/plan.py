"""Struts, from brackets bolted behind the rim to sockets bolted on the carrier.

Each strut slides in its bracket, and every screw has clearance, so no joint is forced. Once the
carrier is in place, the cross pins are drilled.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Z_AXIS, Floats, circle, midpoints, norm, unit
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.model.boss import THREAD_DEPTH
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import (
    THREADED_SHARE,
    Fastener,
    Screw,
    common_screw,
    pins,
    set_screws,
    socket_screws,
)
from ringfocus.geometry.parts.model.features import Cylinder, Hole, Pad
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.member import Member, bar_section, tube_section
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.parts.model.stack import BORE_ANGLE, Stack
from ringfocus.geometry.parts.sizes import Sizes, StrutSizes
from ringfocus.geometry.parts.support.carrier import Carrier, plan_carrier
from ringfocus.geometry.surface import rim_fraction, semi_axes

from .bracket import FOOT, WIDTH, Bracket
from .rim_seat import RimSeat, rim_seat

# Proportions, in strut diameters.
_CARRIER_THICKNESS, _GAP, _AIR = 1.25, 0.25, 0.35
_BRACKET_LENGTH, _SOCKET_DEPTH, _SOCKET_FLOOR = 2.8, 2.0, 0.4
# The subreflector may slide by this many times a bracket screw's play.
_PLAY = 5
_KEYS = "support.strut_diameter", "support.angles"
_AT_ASSEMBLY = "drill and ream H7 at assembly"


@dataclass(frozen=True)
class Strut:
    """`rod` runs from the floor of its `socket` to the far face of its `bracket`."""

    number: int
    rod: Cylinder
    socket: Bracket
    bracket: Bracket
    seat: RimSeat
    pin: float

    def station(self, diameters: float) -> Floats:
        """A point on the axis: from the carrier's end, or if negative from the other."""
        end = self.rod.start if diameters >= 0 else self.rod.end
        return end + diameters * self.rod.diameter * self.rod.axis

    def pin_hole(self, at_rim: bool, across: float, handles: int) -> tuple[Hole, ...]:
        centre = self.station(-0.3 * _BRACKET_LENGTH if at_rim else _SOCKET_DEPTH / 2)
        axis, length = unit(np.cross(Z_AXIS, self.rod.axis)), across * self.rod.diameter
        joint = f"{self.rod.joint} pin {at_rim}"
        shape = Cylinder(centre - length / 2 * axis, axis, self.pin, length, joint=joint)
        return (Hole("pin", shape, handles, _AT_ASSEMBLY),) if self.pin else ()

    def parts(self, material: Material) -> list[Part]:
        rod, d, number = self.rod, self.rod.diameter, self.number
        holes = (*self.pin_hole(False, 1, 1), *self.pin_hole(True, 1, 1))
        strut = Part(rod.joint, Role.STRUT, material, d / 2, (), (rod,), holes, None, number)
        bore = replace(
            rod, start=self.station(_SOCKET_DEPTH), axis=-rod.axis, length=_SOCKET_DEPTH * d
        )
        socket = Hole("strut", bore, 0, "H8"), *self.pin_hole(False, WIDTH, 2)
        bore = replace(rod, start=rod.end, axis=-rod.axis, length=_BRACKET_LENGTH * d)
        bracket = [Hole("strut", bore, 1, "H8", overrun=6), *self.pin_hole(True, WIDTH, 2)]
        if self.bracket.bolt_radii:
            side, lock = unit(np.cross(Z_AXIS, rod.axis)), self.bracket.bolt
            start = self.station(-0.66 * _BRACKET_LENGTH) + WIDTH / 2 * d * side
            shape = Cylinder(start, -side, lock.tap_hole, WIDTH / 2 * d)
            bracket.append(Hole("set screw", shape, 1, lock.thread))
        return [
            strut,
            self.bracket.part(f"bracket-{number}", Role.BRACKET, number, material, bracket),
            self.socket.part(f"socket-{number}", Role.SOCKET, number, material, socket),
        ]


@dataclass(frozen=True)
class StrutSupport:
    carrier: Carrier
    struts: tuple[Strut, ...]
    bolt: Screw

    @property
    def rods(self) -> tuple[Cylinder, ...]:
        return tuple(strut.rod for strut in self.struts)

    @property
    def least_play(self) -> float:
        return self.bolt.play

    def parts(self, material: Material) -> list[Part]:
        plate, bolt = self.carrier, self.bolt
        holes = [
            Hole("socket screw", shape, 1, bolt.thread)
            for it in self.struts
            for shape in it.socket.bolt_shapes(plate.foot, bolt.tap_hole, plate.thickness)
        ]
        carrier = plate.part(material, [_arm_end(plate, bolt)] * len(self.struts), holes)
        by_kind = zip(*(strut.parts(material) for strut in self.struts), strict=True)
        return [carrier, *itertools.chain(*by_kind)]

    def dish_features(self) -> tuple[tuple[Pad, ...], tuple[Hole, ...]]:
        seats = [strut.seat for strut in self.struts]
        return tuple(pad for it in seats for pad in it.pads), tuple(
            hole for it in seats for hole in it.holes
        )

    def clamp_holes(self) -> tuple[Hole, ...]:
        return ()

    def fasteners(self) -> list[Fastener]:
        bolt, count, d = self.bolt, len(self.struts), self.rods[0].diameter
        return [
            *socket_screws(
                "rim brackets", bolt, FOOT * d, THREADED_SHARE * THREAD_DEPTH * bolt.size, 2 * count
            ),
            *socket_screws("strut sockets", bolt, FOOT * d, self.carrier.thickness, 2 * count),
            set_screws("struts", bolt, WIDTH / 2 * d - d / 2, count),
            *(pins("Pin", "struts", it.pin, WIDTH * d, 2) for it in self.struts if it.pin),
            *self.carrier.fasteners(),
        ]

    def shadow_share(self, antenna: Antenna) -> float:
        area = sum(_shadow_area(antenna, strut) for strut in self.struts)
        return area / (np.pi * float(np.prod(semi_axes(antenna.main))))

    def assembly_steps(self) -> list[str]:
        fixing = "Drill, ream and pin" if self.struts[0].pin else "Bond"
        return [
            "Screw each numbered bracket behind the rim, and each socket on the carrier, loosely.",
            "Hold the carrier in place. Slide each strut through its bracket to the floor of its "
            "socket. Its end should then be about flush. Tighten the sockets, the brackets, and "
            f"last the set screws. {fixing} both ends of each strut.",
            *self.carrier.steps(),
        ]

    def members(self) -> list[Member]:
        d, plate, members = self.rods[0].diameter, self.carrier, []
        foot, block = bar_section(FOOT * d, WIDTH * d), bar_section(WIDTH * d, WIDTH * d)
        for it in self.struts:
            radial, level = it.bracket.radial, (it.bracket.level + FOOT * d / 2) * Z_AXIS
            inner, outer = (radius * radial + level for radius in it.seat.radii)
            knee = it.bracket.corners[:, 0].min() * radial + level
            held, free = it.station(-_BRACKET_LENGTH), it.station(_SOCKET_DEPTH)
            root = plate.centre + plate.radius * radial
            members += [
                Member(inner, outer, foot, on_dish=True),
                Member(outer, knee, foot, on_dish=True),
                Member(knee, it.station(-_BRACKET_LENGTH / 2), block),
                Member(it.station(-_BRACKET_LENGTH / 2), held, block),
                Member(held, free, tube_section(d / 2)),
                Member(free, root, bar_section(plate.thickness, plate.arm_width)),
                Member(root, plate.centre, bar_section(plate.thickness, 0.75 * plate.radius)),
            ]
        return members

    def stacks(self, position: float) -> list[Stack]:
        play, half = self.bolt.play, position / 2
        rod = max(self.rods, key=lambda it: it.length)
        run = min(float(norm(it.end[:2])) for it in self.rods)
        slope = max(abs(it.axis[2]) / float(norm(it.axis[:2])) for it in self.rods)
        swing, arm = math.radians(BORE_ANGLE), _arm_end(self.carrier, self.bolt)
        # A bracket and a socket each float on their screws, which lie within their position.
        floating = {"bracket screws": play + half, "socket screws": play + half}
        height = {
            "bosses, bores and plate": 5 * half,
            "bore angle": swing * rod.length,
            "float along the slope": slope * sum(floating.values()),
        }
        misfit = {"bosses": half, "bracket": half, "socket": half, "carrier": half}
        turn = {"bracket screws": (play + half) / run, "socket screws": (play + half) / arm}
        return [
            Stack("Screws in their holes", {"thread": half, "hole": half}, play, "clearance"),
            Stack("Strut across its length", misfit, 2 * play, "both ends float"),
            Stack(
                "Strut along its length",
                misfit | {"strut": half},
                rod.diameter / 2,
                "slides; pinned last",
            ),
            *self.carrier.stacks(
                height, {"bore angles": 2 * swing}, floating | {"subreflector": half}, turn
            ),
        ]


def plan_struts(antenna: Antenna, sizes: Sizes, given: StrutSizes, sub_back: float) -> StrutSupport:
    """Place the carrier behind the subreflector, and run a strut to it at each angle."""
    _check_angles(given.angles)
    d, azimuths = given.diameter, np.radians(given.angles).tolist()
    if given.pin > d / 2:
        raise Clash("the pin is over half the strut's width", "support.pin", _KEYS[0])
    bolt = common_screw(d / 2)
    section, adjustment = (
        (WIDTH * d, _CARRIER_THICKNESS * d),
        (round_up(_GAP * d), round_down(_PLAY * bolt.play)),
    )
    carrier = plan_carrier(antenna, sizes, sub_back, azimuths, section, adjustment)
    struts = (_strut(k, antenna, sizes, given, carrier, bolt) for k in range(1, len(azimuths) + 1))
    return StrutSupport(carrier, tuple(struts), bolt)


def _arm_end(carrier: Carrier, bolt: Screw) -> float:
    return carrier.radius + 4.4 * bolt.size


def _strut(
    number: int, antenna: Antenna, sizes: Sizes, given: StrutSizes, carrier: Carrier, bolt: Screw
) -> Strut:
    d, azimuth, name = given.diameter, carrier.azimuths[number - 1], f"strut-{number}"
    radial, is_bolted = circle(1.0, np.array(azimuth)), bolt.size >= 2.5 * sizes.least_metal
    seat = rim_seat(antenna.main, sizes, azimuth, bolt, WIDTH * d, f"{name} bracket", is_bolted)
    edge = max(
        _arm_end(carrier, bolt), *antenna.sub.rim_radius(azimuth + np.linspace(-0.3, 0.3, 9))
    )
    socket_length = (_SOCKET_FLOOR + _SOCKET_DEPTH) * d
    head_reach, foot_reach = (
        math.hypot(it, WIDTH * d) / 2 for it in (socket_length, _BRACKET_LENGTH * d)
    )
    head = (edge + _AIR * d + head_reach) * radial + (carrier.top + FOOT * d / 2) * Z_AXIS
    out = max(seat.rim + _AIR * d + foot_reach, float(head @ radial) + head_reach + foot_reach + d)
    for lift in d * (1.3 ** np.arange(25) - 1):
        centre = out * radial + (max(seat.rim_top, seat.level + foot_reach) + lift) * Z_AXIS
        axis = unit(centre - head)
        start = head + (_SOCKET_FLOOR * d - socket_length / 2) * axis
        length = round_up(float(norm(centre - start)) + _BRACKET_LENGTH / 2 * d, 4)  # one to cut to
        rod = Cylinder(start, axis, d, length, joint=name)
        if _clears(antenna, rod):
            break
    else:
        raise Clash(f"{name} has no room between the rim and the subreflector", *_KEYS)
    radii = tuple(carrier.radius + k * bolt.size for k in (1.15, 3.35)) if is_bolted else ()
    block = replace(rod, start=start - _SOCKET_FLOOR * d * axis, length=socket_length)
    socket = Bracket(azimuth, carrier.radius, carrier.top, radii, bolt, block, f"{name} socket")
    block = replace(rod, start=rod.end - _BRACKET_LENGTH * d * axis, length=_BRACKET_LENGTH * d)
    heel, radii = seat.radii[0] - 1.15 * bolt.size, seat.radii if is_bolted else ()
    bracket = Bracket(azimuth, heel, seat.level - FOOT * d, radii, bolt, block, f"{name} bracket")
    return Strut(number, rod, socket, bracket, seat, given.pin)


def _shadow_area(antenna: Antenna, strut: Strut) -> float:
    """What one strut, with its arm, socket and bracket, hides of the lit aperture."""
    d, radial = strut.rod.diameter, strut.bracket.radial
    run = float(strut.rod.end @ radial)
    along, across = np.meshgrid(
        midpoints(0, run, 2000), midpoints(-WIDTH * d / 2, WIDTH * d / 2, 36)
    )
    points = along[..., None] * radial + across[..., None] * np.cross(Z_AXIS, radial)
    shaded = (np.abs(across) < d / 2) | (along < strut.socket.corners[:, 0].max())
    shaded |= along > min(strut.bracket.heel, strut.bracket.corners[:, 0].min())
    lit = (rim_fraction(antenna.sub, points) > 1) & (rim_fraction(antenna.main, points) < 1)
    return float(np.mean(shaded & lit)) * run * WIDTH * d


def _clears(antenna: Antenna, rod: Cylinder) -> bool:
    points = replace(rod, diameter=(1 + 2 * _AIR) * rod.diameter).skin_points(300)
    over = rim_fraction(antenna.main, points) < 1
    # The dish is hollow, so a straight rod comes nearest at the rim.
    nearest = points[over & ~np.roll(over, -1, axis=0)]
    return bool((nearest[:, 2] > antenna.main_height(nearest[:, 0], nearest[:, 1])).all())


def _check_angles(angles: Sequence[float]) -> None:
    if not 3 <= len(angles) <= 8:
        raise Clash("give three to eight angles", "support.angles")
    ring = np.sort(np.mod(angles, 360))
    gaps = np.diff(ring, append=ring[0] + 360)
    if gaps.max() >= 180:
        raise Clash("the struts all stand on one side of the dish", "support.angles")
    if any(np.abs(np.roll(gaps, k) - gaps).max() < 2 for k in range(1, len(gaps))):
        raise Clash(
            "the carrier would fit more than one way round; move one strut by 5 degrees or more",
            "support.angles",
        )
