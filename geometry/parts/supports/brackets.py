"""One strut with its end fittings: a socket on the carrier, and a bracket bolted behind the rim."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import ConvexHull

from ringfocus.core.vectors import Z_AXIS, Floats, circle, midpoints, radial_at, unit

from ...antenna import Antenna
from ...surface import Surface, offset_height, rim_fraction, rim_points
from ..dish import band_ring, end_mill, plan_hub, rib_pads
from ..fasteners import Placement
from ..features import (
    AT_ASSEMBLY,
    Capped,
    Clash,
    Cylinder,
    Hole,
    Pad,
    Prism,
    Purpose,
    extreme_points,
    inside_corners,
    largest_radius,
    without_collinear,
)
from ..joints import BOSS_WIDTH, THREAD_DEPTH, boss, footprint
from ..materials import Material
from ..part import EndMill, Part, Role
from ..standards import Screw, preferred_size
from ..tolerances import BONDED_HOLE
from .base import Site

#: In strut diameters: the width of a bracket and of its block, and its foot's thickness.
BLOCK_WIDTH = 1.8
FOOT_THICKNESS = 0.75
# The lowest step in its outline that a cutter can make, in strut diameters.
_MIN_STEP = 0.25

# The gap beside a boss is this many times the cutter or the screw, whichever is larger.
_CUTTER_CLEARANCE = 1.1
# The dish's back is sampled at this fraction of the bracket's width to either side of its middle.
_BESIDE = 0.6
# A rib's straight edges may hang this many times its depth below the back.
_RIB_SAG = 1.5

#: In strut diameters: the length of a bracket's block, and the depth of a socket's bore.
BRACKET_LENGTH = 2.8
SOCKET_DEPTH = 2.0
# How far the pin and the set screw lie from the bracket's far face, as fractions of its length.
_PIN_AT = 0.3
_SET_SCREW_AT = 0.66
# The bracket's bore runs on by this many diameters, to clear the foot that may lie in its line.
_BORE_OVERRUN = 6


@dataclass(frozen=True, kw_only=True)
class Bracket:
    """A flat foot with two screws and a block for a strut, in the vertical plane at `azimuth`.

    The foot runs out from the radius `heel`.

    `level` is the foot's underside. `block` is the stretch of the strut's axis that it surrounds.
    """

    azimuth: float
    heel: float
    level: float
    bolt_radii: tuple[float, ...]
    bolt: Screw
    block: Cylinder
    joint: str

    @property
    def radial(self) -> Floats:
        return circle(1.0, np.array(self.azimuth))

    @property
    def thickness(self) -> float:
        return FOOT_THICKNESS * self.block.diameter

    @property
    def corners(self) -> Floats:
        """The block's corners (4, 2), as radius and z."""
        ends = np.array([self.block.start, self.block.end]) @ np.c_[self.radial, Z_AXIS]
        across = unit(ends[1] - ends[0])[::-1] * [-1, 1]
        to_side = across * BLOCK_WIDTH / 2 * self.block.diameter
        return np.vstack([ends + to_side, ends - to_side])

    @property
    def max_washer_radius(self) -> float:
        """The free radius round each screw, to the other screw and to the web."""
        inner, outer = self.bolt_radii
        return min((outer - inner) / 2, float(self.corners[:, 0].min()) - outer)

    def screw_holes(self) -> list[Cylinder]:
        """Return the bracket's clearance holes, drilled upwards."""
        return self.bolt_shapes(self.level, self.bolt.clearance_hole, self.thickness)

    def bolt_shapes(self, z: float, diameter: float, depth: float) -> list[Cylinder]:
        """Return a hole at each of its screws, drilled upwards from the level `z`."""
        shapes = []
        for k, radius in enumerate(self.bolt_radii):
            start = radius * self.radial + z * Z_AXIS
            shapes.append(
                Cylinder(
                    start=start,
                    axis=Z_AXIS,
                    diameter=diameter,
                    length=depth,
                    joint=f"{self.joint} {k}",
                )
            )
        return shapes

    def part(
        self, name: str, role: Role, number: int, material: Material, block_holes: Sequence[Hole]
    ) -> Part:
        """Return the bracket as a part, with its two screw holes and then `block_holes`."""
        strut = self.block.diameter
        outline = self._outline()
        is_rounded = inside_corners(outline)
        tool = preferred_size(min(2 * largest_radius(outline, is_rounded), strut / 2))
        across = np.cross(self.radial, Z_AXIS)
        frame = np.array([self.radial, Z_AXIS, across])
        width = BLOCK_WIDTH * strut
        plate = Prism(
            outline=outline,
            origin=-width / 2 * across,
            axes=frame,
            length=width,
            radii=is_rounded * tool / 2,
        )
        holes = [
            Hole(purpose=Purpose.BOLT, shape=hole, handles=1, fit=self.bolt.clear_fit)
            for hole in self.screw_holes()
        ]
        return Part(
            name=name,
            role=role,
            material=material,
            thinnest=strut / 3,
            pads=(plate,),
            holes=(*holes, *block_holes),
            number=number,
            end_mill=EndMill(tool, across),
        )

    def _outline(self) -> Floats:
        """Return rows of radius and z: a convex web round the block, and its foot."""

        corners = self.corners
        low = self.level
        high = self.level + self.thickness
        knee, knee_z = corners[np.argmin(corners[:, 0])]
        toe = knee + np.ptp(corners[:, 0]) / 2
        points = np.vstack([[[knee, low], [knee, high], [toe, low]], corners])
        # A corner that just passes the foot would leave a step too low for any cutter.
        step = _MIN_STEP * self.block.diameter
        if knee_z > high:
            points = np.vstack([points, [knee, high + step]])
        elif knee_z < low:
            points = np.vstack([points, [knee, low - step]])
        web = points[ConvexHull(points).vertices]
        # The web's inner side is upright. The foot leaves it between `low` and `high`.
        on_side = np.abs(web[:, 0] - knee) < 1e-9 * knee
        lowest_on_side = int(np.argmin(np.where(on_side, web[:, 1], np.inf)))
        web = np.roll(web, -lowest_on_side, axis=0)
        foot = [[knee, high], [self.heel, high], [self.heel, low], [knee, low]]
        return without_collinear(np.vstack([web, foot]))


@dataclass(frozen=True, kw_only=True)
class RimSeat:
    """A bracket's seat on the dish: bosses at two `radii`, flat at z = `level`.

    Beside them, the rim extends to the radius `rim` and the height `rim_top`.
    """

    radii: tuple[float, float]
    level: float
    rim: float
    rim_top: float
    pads: tuple[Pad, ...]
    holes: tuple[Hole, ...]


def rim_seat(
    site: Site, azimuth: float, bolt: Screw, width: float, joint: str, is_bolted: bool
) -> RimSeat:
    """Return the seat for a bracket `width` mm wide. A flat back needs no bosses."""
    dish = site.antenna.main
    radial = radial_at(azimuth)
    diameter = BOSS_WIDTH * bolt.size
    beside = azimuth + np.linspace(-1, 1, 7) * width / dish.rim_radius(np.array(azimuth))
    edge = rim_points(dish, beside)
    rim = float((edge @ radial).max())
    radii = _boss_radii(site, radial, bolt, rim=rim, width=width)

    if site.dish.is_flat:
        level = plan_hub(dish, site.dish).seat
        _check_depth(dish, level, place=radii[0] * radial, bolt=bolt)
    else:
        level = _level(site, radial, heel=radii[0] - diameter, rim=rim, width=width, bolt=bolt)
    pads = []
    bonded = site.kind.bonded_seat(dish, np.outer(radii, radial), level, bolt, width)
    if bonded:
        rim = max(rim, bonded.rim)
        level = bonded.level
        pads.append(bonded.pad)
    feet = np.outer(radii, radial) + level * Z_AXIS
    if not (site.dish.is_flat or bonded):
        pads += _bosses(dish, site.dish.wall, feet, diameter)
    holes = []
    for k, foot in enumerate(feet):
        if is_bolted:
            depth = THREAD_DEPTH * bolt.size
            shape = Cylinder(
                start=foot, axis=Z_AXIS, diameter=bolt.tap_hole, length=depth, joint=f"{joint} {k}"
            )
            holes.append(Hole(purpose=Purpose.BRACKET_THREAD, shape=shape, handles=0, thread=bolt))
    return RimSeat(
        radii=radii,
        level=level,
        rim=rim,
        rim_top=float(edge[:, 2].max()),
        pads=tuple(pads),
        holes=tuple(holes),
    )


def _bosses(dish: Surface, wall: float, feet: Floats, diameter: float) -> list[Capped]:
    """Return one boss under both screws, or one under each where the wall is too curved for it."""
    for groups in ([feet], feet[:, None]):
        pads = [boss(dish, wall, group, diameter) for group in groups]
        if all(pads):
            return [*filter(None, pads)]
    raise Clash("a boss this large breaks the wall", "support.strut_diameter", "main.thickness")


def _boss_radii(
    site: Site, radial: Floats, bolt: Screw, rim: float, width: float
) -> tuple[float, float]:
    """Return the radii of both bosses, as far out as the rim, band or flange allows."""
    dish = site.antenna.main
    ribs = site.dish.ribs
    diameter = BOSS_WIDTH * bolt.size
    if ribs:
        gap = _CUTTER_CLEARANCE * max(end_mill(site.dish), bolt.size)
        limit = band_ring(dish, ribs)
        keep_out = diameter + 2 * gap
    else:
        gap = _CUTTER_CLEARANCE * bolt.size
        limit = dish.semi_short, dish.semi_long
        keep_out = diameter + bolt.size / 2
    keep_out = site.kind.bracket_keep_out(keep_out, width)

    def is_inside(radius: float) -> bool:
        x, y = (footprint(radius * radial, keep_out) / limit).T
        return bool((np.hypot(x, y) < 1).all())

    outer = next(filter(is_inside, np.linspace(rim, 0, 400).tolist()), 0)
    inner = round(outer - diameter - gap, 2)
    if inner - diameter / 2 < site.dish.seat_radius + bolt.size / 2:
        raise Clash("a bracket this large reaches the hub", "support.strut_diameter")
    return inner, round(outer, 2)


def _level(site: Site, radial: Floats, heel: float, rim: float, width: float, bolt: Screw) -> float:
    """Return a z that leaves a full thread below the wall, and passes under any rib or flange."""
    dish = site.antenna.main
    wall = site.dish.wall
    across = np.cross(Z_AXIS, radial)
    sides = np.outer([-_BESIDE, 0, _BESIDE], width * across)
    plan = np.linspace(heel, rim, 12)[:, None, None] * radial + sides
    back = offset_height(dish, x=plan[..., 0], y=plan[..., 1], depth=wall)
    level = float(back.min()) - THREAD_DEPTH * bolt.size
    level = site.kind.bracket_level(dish, wall, plan, level)
    if ribs := site.dish.ribs:
        a, b = band_ring(dish, ribs)
        under_band = np.hypot(plan[..., 0] / a, plan[..., 1] / b) > 1 - (rim - heel) / 6 / a
        lowest = back[under_band].min() - ribs.depth
        for pad in rib_pads(dish, site.dish):
            points = extreme_points(pad)
            is_near = np.abs(points @ across) < width + ribs.thickness + end_mill(site.dish)
            if (is_near & (points @ radial > heel)).any():
                lowest = min(lowest, back.min() - _RIB_SAG * ribs.depth)
        level = min(level, lowest - wall / 4)
    return float(np.floor(level * 100) / 100)


def _check_depth(dish: Surface, level: float, place: Floats, bolt: Screw) -> None:
    """Refuse a flat back with under half a screw diameter of metal over a thread."""
    plan = footprint(place, bolt.size)
    if dish.at(*plan.T).z.min() - level < (THREAD_DEPTH + 0.5) * bolt.size:
        raise Clash(
            "a bracket's thread breaks the face", "support.strut_diameter", "main.thickness"
        )


@dataclass(frozen=True, kw_only=True)
class Strut:
    """A strut, whose `rod` runs from the floor of its `socket` to the far face of its `bracket`.

    `pin` is the diameter in mm of its two cross pins, or 0 if it is bonded.
    """

    number: int
    rod: Cylinder
    socket: Bracket
    bracket: Bracket
    seat: RimSeat
    pin: float

    @property
    def bore_class(self) -> str:
        """The ISO 286 class of the rod's bores, which leaves a bond line if it has no pins."""
        return "H8" if self.pin else BONDED_HOLE

    def from_socket(self, diameters: float) -> Floats:
        """Return the point on the strut's axis this many diameters from the carrier's end."""
        return self.rod.start + diameters * self.rod.diameter * self.rod.axis

    def from_rim(self, diameters: float) -> Floats:
        """Return the point on the strut's axis that is this many diameters from the dish's end."""
        return self.rod.end - diameters * self.rod.diameter * self.rod.axis

    @property
    def set_screw_point(self) -> Placement:
        """The point at which the set screw bears on the rod."""
        on_axis = self.from_rim(_SET_SCREW_AT * BRACKET_LENGTH)
        return Placement(
            point=on_axis + self.rod.diameter / 2 * self._sideways, inward=-self._sideways
        )

    @property
    def pin_shapes(self) -> list[Cylinder]:
        """The holes for the cross pins, right through each block."""
        ends = (self._pin_holes(at_rim=at_rim, in_block=True) for at_rim in (False, True))
        return [hole.shape for holes in ends for hole in holes]

    def rod_part(self, material: Material) -> Part:
        holes = self._pin_holes(at_rim=False, in_block=False)
        holes += self._pin_holes(at_rim=True, in_block=False)
        return Part(
            name=f"strut-{self.number}",
            role=Role.STRUT,
            material=material,
            thinnest=self.rod.diameter / 2,
            pads=(self.rod,),
            holes=tuple(holes),
            number=self.number,
        )

    def socket_part(self, material: Material) -> Part:
        bore = self._bore(self.from_socket(SOCKET_DEPTH), SOCKET_DEPTH)
        holes = [Hole(purpose=Purpose.STRUT_BORE, shape=bore, handles=0, fit=self.bore_class)]
        holes += self._pin_holes(at_rim=False, in_block=True)
        return self.socket.part(f"socket-{self.number}", Role.SOCKET, self.number, material, holes)

    def bracket_part(self, material: Material) -> Part:
        bore = self._bore(self.rod.end, BRACKET_LENGTH)
        holes = [
            Hole(
                purpose=Purpose.STRUT_BORE,
                shape=bore,
                handles=1,
                fit=self.bore_class,
                overrun=_BORE_OVERRUN,
            )
        ]
        holes += self._pin_holes(at_rim=True, in_block=True)
        if self.bracket.bolt_radii:
            lock = self.bracket.bolt
            depth = BLOCK_WIDTH / 2 * self.rod.diameter
            start = self.from_rim(_SET_SCREW_AT * BRACKET_LENGTH) + depth * self._sideways
            shape = Cylinder(
                start=start, axis=-self._sideways, diameter=lock.tap_hole, length=depth
            )
            holes.append(Hole(purpose=Purpose.SET_SCREW, shape=shape, handles=1, thread=lock))
        return self.bracket.part(
            f"bracket-{self.number}", Role.BRACKET, self.number, material, holes
        )

    def shadow_area(self, antenna: Antenna) -> float:
        """Return the illuminated area in mm2 that the strut, its arm and its fittings block."""
        diameter = self.rod.diameter
        radial = self.bracket.radial
        run = float(self.rod.end @ radial)
        half_width = BLOCK_WIDTH * diameter / 2
        along, across = np.meshgrid(midpoints(0, run, 2000), midpoints(-half_width, half_width, 36))
        points = along[..., None] * radial + across[..., None] * np.cross(Z_AXIS, radial)
        under_rod = np.abs(across) < diameter / 2
        under_socket = along < self.socket.corners[:, 0].max()
        under_bracket = along > min(self.bracket.heel, self.bracket.corners[:, 0].min())
        is_lit = (rim_fraction(antenna.sub, points) > 1) & (rim_fraction(antenna.main, points) < 1)
        fraction = float(np.mean((under_rod | under_socket | under_bracket) & is_lit))
        return fraction * run * BLOCK_WIDTH * diameter

    @property
    def _sideways(self) -> Floats:
        return unit(np.cross(Z_AXIS, self.rod.axis))

    def _bore(self, mouth: Floats, diameters: float) -> Cylinder:
        """Return a hole for the rod, drilled from `mouth` towards the carrier."""
        length = diameters * self.rod.diameter
        return replace(self.rod, start=mouth, axis=-self.rod.axis, length=length)

    def _pin_holes(self, *, at_rim: bool, in_block: bool) -> list[Hole]:
        """Return the hole for any pin at one end, through the rod or through its block."""
        if not self.pin:
            return []
        if at_rim:
            centre = self.from_rim(_PIN_AT * BRACKET_LENGTH)
        else:
            centre = self.from_socket(SOCKET_DEPTH / 2)
        length = (BLOCK_WIDTH if in_block else 1) * self.rod.diameter
        start = centre - length / 2 * self._sideways
        joint = f"{self.rod.joint} {'rim' if at_rim else 'socket'} pin"
        shape = Cylinder(
            start=start, axis=self._sideways, diameter=self.pin, length=length, joint=joint
        )
        return [
            Hole(purpose=Purpose.PIN, shape=shape, handles=2 if in_block else 1, fit=AT_ASSEMBLY)
        ]
