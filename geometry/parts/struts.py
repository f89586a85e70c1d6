"""Struts that slide through sleeves on the rim into a carrier behind the subreflector."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, Floats, circle, midpoints, norm, unit, xyz
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.surface import rim_fraction, semi_axes

from .bolt_circle import BoltCircle
from .clash import Clash
from .fasteners import Fastener, length_within, pin_size
from .features import Cylinder, Hole, Pad, Prism, bar
from .lug import tongue
from .material import Material
from .part import Part, Role
from .sizes import Sizes, StrutSizes, shadow_radius

# Proportions, in strut diameters. A bar's end lies wholly inside its sleeve.
_SLEEVE, _SLEEVE_LENGTH = 2.0, 3.0
_BAR_HEIGHT, _BAR_WIDTH = 1.2, 1.4
_CARRIER_THICKNESS = 1.5
_SOCKET_FLOOR, _SOCKET_DEPTH, _SOCKET_BACK = 0.75, 2.0, 0.9
_AIR = 0.25
_SHORTEST_STRUT = 7
# How far a sleeve may stand out from the rim. The first that clears the dish is taken.
_OVERHANGS = 1.15 ** np.arange(1, 30)
_KEYS = "support.strut_diameter", "support.angles"


@dataclass(frozen=True)
class Strut:
    """One strut, with the `tongue` of the dish and the `arm` of the carrier that hold it.

    `rod` runs from the floor of the carrier's socket to the far end of the dish's sleeve.
    """

    name: str
    rod: Cylinder
    tongue: Prism
    arm: Prism
    pin: float

    def station(self, diameters: float) -> Floats:
        """A point on the axis: from the carrier's end, or if negative from the other."""
        end = self.rod.start if diameters >= 0 else self.rod.end
        return end + diameters * self.rod.diameter * self.rod.axis

    def pin_hole(self, end: str, across: float, handles: int) -> tuple[Hole, ...]:
        centre = self.station(_SOCKET_DEPTH / 2 if end == "carrier" else -_SLEEVE_LENGTH / 2)
        axis, length = unit(np.cross(Z_AXIS, self.rod.axis)), across * self.rod.diameter
        joint = f"{self.name} {end} pin"
        shape = Cylinder(centre - length / 2 * axis, axis, self.pin, length, joint=joint)
        return (Hole("pin", shape, handles, "H7"),) if self.pin else ()


@dataclass(frozen=True)
class StrutSupport:
    """Struts and their carrier: a `disc` that takes the subreflector's `bolts`."""

    disc: Cylinder
    bolts: BoltCircle
    struts: tuple[Strut, ...]

    @property
    def grip(self) -> float:
        return self.disc.length

    @property
    def rods(self) -> tuple[Cylinder, ...]:
        return tuple(strut.rod for strut in self.struts)

    def parts(self, material: Material) -> list[Part]:
        parts = [self._carrier(material)]
        for number, strut in enumerate(self.struts, 1):
            pins = (*strut.pin_hole("carrier", 1, 1), *strut.pin_hole("dish", 1, 1))
            rod, radius = (strut.rod,), strut.rod.diameter / 2
            parts.append(
                Part(strut.name, Role.STRUT, material, radius, (), rod, pins, None, number)
            )
        return parts

    def dish_features(self) -> tuple[tuple[Pad, ...], tuple[Hole, ...]]:
        pads: list[Pad] = []
        holes: list[Hole] = []
        for strut in self.struts:
            bore = _stretch(strut, -_SLEEVE_LENGTH, _SLEEVE_LENGTH)
            pads += [strut.tongue, replace(bore, diameter=_SLEEVE * bore.diameter, joint="")]
            holes.append(Hole("strut", bore, 1, "H8", overrun=1.5))
            holes += strut.pin_hole("dish", _SLEEVE, 2)
        return tuple(pads), tuple(holes)

    def fasteners(self) -> list[Fastener]:
        return [
            Fastener(
                "Pin ISO 8734, struts", pin_size(it.pin, length_within(2 * it.rod.diameter)), 2
            )
            for it in self.struts
            if it.pin
        ]

    def shadow_share(self, antenna: Antenna) -> float:
        area = sum(_shadow_area(antenna, rod) for rod in self.rods)
        return area / (np.pi * float(np.prod(semi_axes(antenna.main))))

    def assembly_steps(self) -> list[str]:
        fixing = "Pin" if self.struts[0].pin else "Bond"
        return [
            "Dowel and bolt the subreflector to the carrier. The dowels differ: it fits one way.",
            "Hold the carrier in place. Slide each numbered strut up through its sleeve on the "
            "rim, to the floor of its socket. The sockets line up in one position only.",
            f"{fixing} both ends of each strut.",
        ]

    def _carrier(self, material: Material) -> Part:
        disc, d = self.disc, self.struts[0].rod.diameter
        pads: list[Pad] = [disc]
        holes = list(
            self.bolts.holes(
                disc.start[2], Z_AXIS, disc.length, blind=False, slot=False, joint="sub"
            )
        )
        for strut in self.struts:
            socket, behind = _stretch(strut, 0, _SOCKET_DEPTH), (_SOCKET_FLOOR + _SOCKET_BACK) * d
            start, length = socket.start - behind * socket.axis, socket.length + behind
            pads += [strut.arm, Cylinder(start, socket.axis, _SLEEVE * d, length)]
            drilled = replace(socket, start=socket.end, axis=-socket.axis)
            holes += [Hole("strut", drilled, 0, "H8"), *strut.pin_hole("carrier", _SLEEVE, 2)]
        return Part("carrier", Role.CARRIER, material, d / 2, pads=tuple(pads), holes=tuple(holes))


def plan_struts(antenna: Antenna, sizes: Sizes, given: StrutSizes, sub_back: float) -> StrutSupport:
    """Place the carrier on the subreflector's back, and run a strut to it at each angle."""
    _check_angles(given.angles)
    d, bolts = given.diameter, sizes.sub_bolts
    if given.pin > d / 2:
        raise Clash("the pin is over half the strut's width", "support.pin", _KEYS[0])
    widest = max(bolts.screw.clearance_hole, *bolts.dowels, 0)
    radius = max(0.9 * shadow_radius(antenna), bolts.radius + widest, 2 * d)
    disc = Cylinder(xyz(0, 0, sub_back), Z_AXIS, round_up(2 * radius), _CARRIER_THICKNESS * d)
    angles = enumerate(np.radians(given.angles), 1)
    struts = tuple(_strut(f"strut-{k}", antenna, sizes.wall, given, disc, a) for k, a in angles)
    for a, b in itertools.combinations(struts, 2):
        arms = norm(a.arm.origin - b.arm.origin) / _BAR_WIDTH
        sockets = min(norm(a.station(k) - b.station(k)) for k in (0, -1)) / (_SLEEVE + 1)
        if min(arms, sockets) < d:
            raise Clash(f"{a.name} and {b.name} collide at the carrier", *_KEYS)
    return StrutSupport(disc, bolts, struts)


def _shadow_area(antenna: Antenna, rod: Cylinder) -> float:
    """What one strut, with its arm and socket, hides of the lit aperture."""
    d, radial = rod.diameter, unit(rod.end * [1, 1, 0])
    run = float(rod.end @ radial)
    along, across = np.meshgrid(midpoints(0, run, 2000), midpoints(-d, d, 40))
    points = along[..., None] * radial + across[..., None] * np.cross(Z_AXIS, radial)
    lean = abs(rod.axis[2]) * d * np.sqrt(1 - (across / d) ** 2)
    back, mouth = (
        rod.start @ radial + k * d * (rod.axis @ radial)
        for k in (-_SOCKET_FLOOR - _SOCKET_BACK, _SOCKET_DEPTH)
    )
    shaded = (
        (np.abs(across) < d / 2)
        | ((np.abs(across) < _BAR_WIDTH * d / 2) & (along < mouth))
        | ((back - lean < along) & (along < mouth + lean))
    )
    lit = (rim_fraction(antenna.sub, points) > 1) & (rim_fraction(antenna.main, points) < 1)
    return float(np.mean(shaded & lit)) * run * 2 * d


def _stretch(strut: Strut, start: float, length: float) -> Cylinder:
    return replace(strut.rod, start=strut.station(start), length=length * strut.rod.diameter)


def _strut(
    name: str, antenna: Antenna, wall: float, given: StrutSizes, disc: Cylinder, azimuth: float
) -> Strut:
    d, dish = given.diameter, antenna.main
    edge = max(disc.diameter / 2, *antenna.sub.rim_radius(azimuth + np.linspace(-0.4, 0.4, 9)))
    level, direction = disc.start[2] + disc.length / 2, np.array(azimuth)
    root = circle(np.sqrt((disc.diameter / 2) ** 2 - d**2), direction, level)
    knee = circle(edge + (np.hypot(_SLEEVE / 2, _SOCKET_BACK) + _AIR) * d, direction, level)
    arm = bar(root, knee, Z_AXIS, _BAR_HEIGHT * d, _BAR_WIDTH * d)
    lug = tongue(dish, wall, azimuth, _BAR_HEIGHT * d, _BAR_WIDTH * d)
    for overhang in d * _OVERHANGS:
        centre = lug.tip(overhang)
        axis = unit(centre - knee)
        length = float(norm(centre - knee)) + (_SLEEVE_LENGTH / 2 - _SOCKET_FLOOR) * d
        length = round_up(length, 4)  # a length that can be cut
        rod = Cylinder(knee + _SOCKET_FLOOR * d * axis, axis, d, length, joint=name)
        if length < _SHORTEST_STRUT * d or axis @ circle(1.0, direction) < 0.05:
            break
        start = centre - (_SLEEVE_LENGTH / 2 + _AIR) * d * axis
        sleeve = Cylinder(start, axis, (_SLEEVE + 2 * _AIR) * d, (_SLEEVE_LENGTH + _AIR) * d)
        if rim_fraction(dish, sleeve.skin_points(4)).min() > 1 and _clears(antenna, rod):
            return Strut(name, rod, lug.pad(overhang), arm, given.pin)
    raise Clash(f"{name} has no room between the rim and the subreflector", *_KEYS)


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
