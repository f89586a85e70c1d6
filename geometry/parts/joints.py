"""The joints between parts: bolt circles, bosses, O-rings, the cone's wall, and beams.

Lengths are in mm. A line (n, 2) is rows of radius and z.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, circle, norm, unit, xyz

from ..design import BoltPattern
from ..surface import Surface, offset_height, rim_fraction
from .fasteners import Fastener, Placement, at_mouths
from .features import (
    STRAIGHT,
    Capped,
    Clash,
    Cylinder,
    Hole,
    Prism,
    Purpose,
    Turned,
    exterior_angles,
    min_ligament,
)
from .materials import Material
from .part import Cap
from .standards import THREADS, Screw, pin_within, preferred_size, screw, screw_within
from .tolerances import Fit, fit_of

#: The minimum ligament beside a hole, as a fraction of its diameter.
LIGAMENT = 0.2
# How far a dowel can move each way in its slot, in diameters.
_SLOT_TRAVEL = 0.3
# A screw's diameter may be this many times the half-distance to the dowel beside it.
_SCREW_BY_SPACING = 1.1
#: The second dowel is the largest within this fraction of the first.
SECOND_DOWEL = 0.85
# The keys of a design's table that size each kind of hole.
_KEYS = {Purpose.BOLT: ("bolt", "bolts"), Purpose.DOWEL: ("dowel",), Purpose.SLOT: ("dowel",)}

#: In screw sizes: the width of a boss, and the depth of its thread.
BOSS_WIDTH = 2.2
THREAD_DEPTH = 2.0
# A boss's top stays this fraction of the wall from both sides of the shell.
_COVER = 0.12

# The O-ring cord diameters, each by the largest inside diameter that it is used for.
_CORDS = {14: 1.0, 40: 1.5, 80: 2.0, math.inf: 3.0}
# In cords: the groove's depth, which squeezes it by a quarter, and a width that it fills to 69%.
_DEPTH = 0.75
_WIDTH = 1.524
#: In cords: the range of the radius in a groove's corners.
GROOVE_RADII = 0.13, 0.2
# The flanges meet on a land inside the groove, which is at least this many cords wide.
_LAND = 0.6

#: The cone stays this fraction of the cap's margin from the subreflector's surface.
CONE_CLEARANCE = 0.6
#: The tangent of the largest angle between a cone's side and the axis, at which it holds its shape.
STEEPEST_SIDE = 2.0
# A radius takes at most this fraction of the sides at a cone's bend, and is a multiple of this in
# mm. A bend under this angle in radians has none.
_BEND_OF_SIDE = 0.25
_RADIUS_STEP = 0.1
_SLIGHT_BEND = 0.05
#: The relative tolerance on a cone's wall thickness.
WALL_TOLERANCE = 0.05


@dataclass(frozen=True, kw_only=True)
class BoltCircle:
    """A circle of `bolts`, with two unequal `dowels` so that it fits one way only."""

    radius: float
    bolts: int
    screw: Screw
    dowels: tuple[float, ...]
    #: How far the bolts are turned from their place beside the dowels, in their own pitches.
    phase: float = 0.0

    def screw_placements(self, z: float, inward: Floats) -> tuple[Placement, ...]:
        """Return the placement of each screw on a face at this z."""
        holes = self.holes(z, inward, depth=1, blind=False, slot=False)
        return at_mouths(hole.shape for hole in holes if hole.purpose is Purpose.BOLT)

    def dowel_placements(self, z: float, inward: Floats) -> tuple[Placement, ...]:
        """Return the placement of each dowel on a face at this z."""
        holes = self.holes(z, inward, depth=1, blind=False, slot=False)
        return at_mouths(hole.shape for hole in holes if hole.purpose is Purpose.DOWEL)

    def fits(self, part: str) -> list[Fit]:
        """Return the fit of each dowel in the part with this name."""
        return [
            fit_of(f"{part} dowel {number}", diameter, **{part: "H7", "dowel": "m6"})
            for number, diameter in enumerate(self.dowels, 1)
        ]

    def max_washer_radius(self, within: float = 0) -> float:
        """Return the free radius round each screw: to its neighbours, dowels and any post."""
        gaps = max(self.bolts, 2)
        radii = [self.radius * math.sin(math.pi / gaps), self.radius - within]
        if self.dowels:
            radii.append(2 * self.radius * math.sin(math.pi / 2 / gaps) - self.dowels[0] / 2)
        return min(radii)

    def holes(
        self, z: float, axis: Floats, depth: float, *, blind: bool, slot: bool, joint: str = ""
    ) -> tuple[Hole, ...]:
        """Return the dowels' holes and then the bolts', drilled from the plane `z` along `axis`.

        Blind bolt holes are tapped, and others clear the screw. With `slot`, the second dowel has
        one, which takes up an error in the distance between the two.
        """
        gaps = self.bolts if self.bolts > 1 else 2
        handles = 0 if blind else 1

        def drill(place: float, diameter: float, name: str) -> Cylinder:
            azimuth = np.array(np.pi / 2 + 2 * np.pi * place / gaps)
            start = circle(self.radius, azimuth, z)
            return Cylinder(
                start=start,
                axis=axis,
                diameter=diameter,
                length=depth,
                joint=f"{joint} {name}" if joint else "",
            )

        holes = []
        if self.dowels:
            first = drill(place=0, diameter=self.dowels[0], name="dowel 1")
            second = drill(place=gaps // 2, diameter=self.dowels[1], name="dowel 2")
            holes.append(Hole(purpose=Purpose.DOWEL, shape=first, handles=handles, fit="H7"))
            if slot:
                travel = _SLOT_TRAVEL * second.diameter * unit(second.start - first.start)
                slot_shape = replace(second, travel=travel, joint="")
                holes.append(
                    Hole(purpose=Purpose.SLOT, shape=slot_shape, handles=handles, fit="H7")
                )
            else:
                holes.append(Hole(purpose=Purpose.DOWEL, shape=second, handles=handles, fit="H7"))
        for k in range(self.bolts):
            diameter = self.screw.tap_hole if blind else self.screw.clearance_hole
            shape = drill(place=k + 0.5 + self.phase, diameter=diameter, name=f"bolt {k + 1}")
            if blind:
                holes.append(
                    Hole(purpose=Purpose.BOLT, shape=shape, handles=handles, thread=self.screw)
                )
            else:
                holes.append(
                    Hole(
                        purpose=Purpose.BOLT, shape=shape, handles=handles, fit=self.screw.clear_fit
                    )
                )
        return tuple(holes)


def bolt_circle(given: BoltPattern, table: str, radius: float, max_screw: float) -> BoltCircle:
    """Return the bolt circle of the design's `table`. Defaults suit `radius` and `max_screw`."""
    if given.bolt_circle:
        radius = given.bolt_circle / 2
    max_screw = min(
        max_screw, _SCREW_BY_SPACING * radius * math.sin(math.pi / 2 / max(given.bolts, 2))
    )
    if given.bolt and given.bolt >= min(THREADS) and given.bolt not in THREADS:
        raise Clash(f"M{given.bolt:g} is not a standard metric thread", f"{table}.bolt")
    bolt = screw(given.bolt) if given.bolt else screw_within(max_screw)
    # The hub's holes are what mounts already made rely on, so they keep their series.
    dowel_within = preferred_size if table == "hub" else pin_within
    dowel = given.dowel
    if dowel is None:
        dowel = dowel_within(preferred_size(min(bolt.size, max_screw)))
    dowels: tuple[float, ...] = ()
    if dowel:
        dowels = dowel, dowel_within(preferred_size(SECOND_DOWEL * dowel))
    return BoltCircle(radius=radius, bolts=given.bolts, screw=bolt, dowels=dowels)


def check_spacing(
    holes: Sequence[Hole], table: str, edge: float | Surface, bore: float, is_printed: bool
) -> None:
    """Refuse holes too near each other, a central `bore`, or the `edge`: a radius or a rim."""

    def clash(cause: str, culprits: Sequence[Hole], *other_keys: str) -> Clash:
        keys = [key for hole in culprits for key in _KEYS[hole.purpose]]
        keys += ["bolt_circle", *other_keys]
        return Clash(cause, *(f"{table}.{key}" for key in dict.fromkeys(keys)))

    def reach(hole: Hole) -> float:
        return hole.shape.diameter / 2 + float(norm(hole.shape.travel))

    def ligament(*pair: Hole) -> float:
        return max(min_ligament(is_printed), LIGAMENT * min(hole.shape.diameter for hole in pair))

    for hole in holes:
        centre = hole.shape.start * [1, 1, 0]
        extent = reach(hole) + ligament(hole)
        ring = centre + circle(extent, np.linspace(0, 2 * np.pi, 33))
        radial_fraction = norm(ring) / edge if isinstance(edge, float) else rim_fraction(edge, ring)
        if radial_fraction.max() > 1:
            other_keys = ["diameter"] if table == "hub" else []
            raise clash(f"the {hole.name} hole breaks the {table}'s edge", [hole], *other_keys)
        if bore and norm(centre) - extent < bore / 2:
            raise clash(f"the {hole.name} hole runs into the feed bore", [hole], "bore")
    for a, b in itertools.combinations(holes, 2):
        if norm(a.shape.start - b.shape.start) < reach(a) + reach(b) + ligament(a, b):
            raise clash(f"a {a.name} hole runs into a {b.name} hole", [a, b])


def plane_in_wall(plan: Floats, face: Floats, back: Floats) -> tuple[Floats, Floats] | None:
    """Return a point and the normal of a plane that stays in a wall, or None if none does.

    `face` and `back` (n,) are the heights of the wall's two sides over `plan` (n, 2).
    """
    middle = plan.mean(axis=0)
    terms = np.c_[plan - middle, np.ones(len(plan))]
    fit = np.linalg.lstsq(terms, (face + back) / 2)[0]
    slope_x, slope_y, level = fit
    depth_fractions = (terms @ fit - back) / (face - back)
    if np.ptp(depth_fractions) > 1 - 2 * _COVER:
        return None
    level += (0.5 - (depth_fractions.max() + depth_fractions.min()) / 2) * np.mean(face - back)
    return xyz(middle[0], middle[1], level), unit(xyz(-slope_x, -slope_y, 1))


def plane_under(plan: Floats, heights: Floats, middle: Floats) -> tuple[Floats, Floats]:
    """Return the plane just under these points, as a point over `middle` and a normal."""
    terms = np.c_[plan - middle, np.ones(len(plan))]
    fit = np.linalg.lstsq(terms, heights)[0]
    slope_x, slope_y, level = fit
    level -= (terms @ fit - heights).max()
    return xyz(middle[0], middle[1], level), unit(xyz(-slope_x, -slope_y, 1))


def capped(pad: Cylinder | Prism, dish: Surface, wall: float, plan: Floats) -> Capped | None:
    """Cut off `pad` within the wall over `plan` (n, 2), or return None if no plane fits there.

    The pad must extend past the reflector surface.
    """
    back = offset_height(dish, x=plan[:, 0], y=plan[:, 1], depth=wall)
    plane = plane_in_wall(plan, dish.at(*plan.T).z, back)
    if plane is None:
        return None
    point, upward = plane
    return Capped(pad, point, upward)


def footprint(centre: Floats, diameter: float) -> Floats:
    """Return points (13, 2) in plan: round a boss, and at its centre."""
    ring = circle(diameter / 2, np.arange(12) * np.pi / 6)
    return np.asarray(centre[:2] + np.r_[ring, [[0, 0, 0]]][:, :2])


def boss(dish: Surface, wall: float, feet: Floats, diameter: float) -> Capped | None:
    """Return a pad up into the wall, from one or two points (n, 3), or None if it breaks through.

    Under two points it is one slot-shaped pad, so that no cutter must pass between them.
    """
    middle = feet.mean(axis=0)
    plan = np.vstack([footprint(foot, diameter) for foot in (*feet, middle)])
    height = float(dish.at(*plan.T).z.max()) + wall - middle[2]
    pad = Cylinder(
        start=middle, axis=Z_AXIS, diameter=diameter, length=height, travel=feet[-1] - middle
    )
    return capped(pad, dish=dish, wall=wall, plan=plan)


@dataclass(frozen=True, kw_only=True)
class BeamSection:
    """A beam's area, second moments for vertical and lateral bending, and torsion constant, in mm.

    `extreme_fibre` is the distance to its farthest fibre.
    """

    area: float
    vertical: float
    lateral: float
    torsion: float
    extreme_fibre: float


@dataclass(frozen=True, kw_only=True)
class Member:
    """A straight beam. Members that end at one point are joined rigidly there.

    Its start may be fixed to the hub, or to the dish's back there. A `material` of None is
    the dish's.
    """

    start: Floats
    end: Floats
    section: BeamSection
    on_hub: bool = False
    on_dish: bool = False
    material: Material | None = None


def tube_section(outer: float, inner: float = 0) -> BeamSection:
    """Return the section of a tube with these two radii, or of a rod."""
    moment = math.pi / 4 * (outer**4 - inner**4)
    return BeamSection(
        area=math.pi * (outer**2 - inner**2),
        vertical=moment,
        lateral=moment,
        torsion=2 * moment,
        extreme_fibre=outer,
    )


def bar_section(height: float, width: float) -> BeamSection:
    """Return the section of a solid rectangle. Its torsion constant is Roark's approximation."""
    thin, wide = sorted((height, width))
    torsion = wide * thin**3 * (1 / 3 - 0.21 * thin / wide * (1 - (thin / wide) ** 4 / 12))
    return BeamSection(
        area=height * width,
        vertical=width * height**3 / 12,
        lateral=height * width**3 / 12,
        torsion=torsion,
        extreme_fibre=height / 2,
    )


@dataclass(frozen=True, kw_only=True)
class ORing:
    """A metric O-ring of inside diameter `bore`, against the inner wall of a face groove."""

    bore: float
    cord: float

    @property
    def outer_radius(self) -> float:
        """The groove's outer radius."""
        return self.bore / 2 + round(_WIDTH * self.cord, 2)

    def groove(self, face: float) -> Floats:
        """Return the groove's line (4, 2), outwards, in a face at this z whose normal is -z."""
        inner = self.bore / 2
        floor = face + round(_DEPTH * self.cord, 2)
        return np.array(
            [[inner, face], [inner, floor], [self.outer_radius, floor], [self.outer_radius, face]]
        )

    def fastener(self, use: str) -> Fastener:
        return Fastener(
            description=f"O-ring, {use}",
            material="Silicone, 70 Shore A",
            size=f"{self.bore:g} x {self.cord:g} mm",
        )


def o_ring_round(radius: float) -> ORing:
    """Return the smallest O-ring that seals round an opening of this radius."""
    cord = next(cord for max_bore, cord in _CORDS.items() if 2 * radius <= max_bore)
    return ORing(bore=math.ceil(2 * (radius + _LAND * cord)), cord=cord)


@dataclass(frozen=True, kw_only=True)
class ConeWall:
    """A cone's wall: from a horn's `lip` radius at z = `mouth`, via `knees`, to the `cap`."""

    lip: float
    mouth: float
    knees: Floats
    cap: Cap

    @cached_property
    def inside(self) -> Floats:
        seat = self.cap.seat
        lower = self.lip + seat.glue
        upper = self.cap.radius + seat.glue
        return np.vstack(
            [
                [[lower, self.mouth - seat.cuff], [lower, self.mouth]],
                self.knees,
                [[upper, self.cap.underside], [upper, self.cap.shoulder]],
            ]
        )

    @cached_property
    def outside(self) -> Floats:
        """The outside line, offset one wall thickness from the inside."""
        along = unit(np.diff(self.inside, axis=0))
        normals = np.c_[along[:, 1], -along[:, 0]]
        before = np.vstack([normals[:1], normals])
        after = np.vstack([normals, normals[-1:]])
        mitres = (before + after) / (1 + np.sum(before * after, axis=1, keepdims=True))
        return np.asarray(self.inside + self.cap.seat.wall * mitres)

    @property
    def outline(self) -> Floats:
        return np.vstack([self.inside, self.outside[::-1]])

    @property
    def rounded(self) -> Turned:
        """The outline with a radius at each bend, concentric on both sides where there is space."""
        seat = self.cap.seat
        sides = np.diff(self.inside @ [1, 1j])
        bends = np.angle(sides[1:] / sides[:-1])
        tangents = np.maximum(np.tan(np.abs(bends) / 2), 1e-9)
        longest = _BEND_OF_SIDE * np.minimum(np.abs(sides[1:]), np.abs(sides[:-1]))
        convex = np.minimum(2 * seat.wall, longest / tangents)
        concave = np.maximum(convex - seat.wall, convex / 4)
        # Under the cap, a radius must stay within the bond line.
        concave[-1] = min(concave[-1], seat.glue / tangents[-1] ** 2)
        radii = np.where(bends > 0, [concave, convex], [convex, concave])
        radii = (
            np.floor(radii / _RADIUS_STEP + 1e-9) * _RADIUS_STEP * (np.abs(bends) > _SLIGHT_BEND)
        )
        inside, outside = np.pad(radii, ((0, 0), (1, 1)))
        is_corner = np.abs(exterior_angles(self.outline)) > STRAIGHT
        return Turned(self.outline[is_corner], np.r_[inside, outside[::-1]][is_corner])

    def clearance(self, radius: Floats, z: Floats) -> Floats:
        """Return the radial clearance between these points and the inside of the wall."""
        return np.asarray(np.interp(z, self.inside[:, 1], self.inside[:, 0]) - radius)
