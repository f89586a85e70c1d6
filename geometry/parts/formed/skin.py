"""A formed dish in position: its skin and turned-back rim, its hub, any backing dish, and pads."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, Complexes, Floats, dot, unit, xyz

from ...patches import dish_quadrant
from ...splines import ParametricSurface, skin
from ...surface import Surface, SurfacePoints, edge_directions, offset_height, semi_axes
from ..dish import FACE_START_FRACTION, FIT_FRACTION, DishPlan, hub_holes, hub_levels, lip_height
from ..features import (
    UPRIGHT,
    Capped,
    Clash,
    Cylinder,
    DishFittings,
    Hole,
    Pad,
    Purpose,
    extreme_points,
    join_patches,
)
from ..materials import Material
from ..part import Part, Reflector, Role, mark_identical
from ..reflector_sizes import DishSizes
from ..rim import RimSection
from .sizes import BOND_LINE, BackingSizes, FormedSizes

#: The skirt leans this far from the axis, so that it comes off the mould.
DRAFT = math.radians(10)

# The correction that brings an edge onto the long axis decays by this power.
_ONTO_AXIS = 6

# The backing dish's flank is rounded at each end over this fraction of its width.
_ROUNDED = 0.1

#: Surfaces that do not reflect are fitted within this fraction of the sheet's thickness.
SHEET_FIT = 0.01
#: The zone within which a face that is bonded to the skin must lie, in mm.
LAND_ZONE = 0.1

# The back of the skin and the hub's land are fitted within this fraction of the bond line.
_GLUE_FIT = 0.1
_EDGE_POINTS = np.linspace(0, 1, 46)
_BEND_CHORDS = 6
_HUB_NOTES = (
    "The collar's top follows the skin's back. It is bonded, so leave it as milled, "
    "and do not paint it.",
)
_PAD_NOTES = ("Its sloping top is bonded. Do not paint that.",)


@dataclass(frozen=True)
class Rim:
    """The turned-back rim round a `face`: a `bend` of this radius, then a straight `skirt`, in mm.

    Each profile is swept round the edge of the face, in the plane normal to that edge.
    """

    face: Surface
    bend: float
    skirt: float

    def outside(self, depth: float = 0) -> list[ParametricSurface]:
        """Return the bend and the skirt to the trim line, `depth` under the reflecting side."""
        profiles = self._in_bend, partial(self._in_skirt, 0, self.skirt)
        return [self._swept(profile, depth) for profile in profiles]

    def inside(self, wall: float, back: ParametricSurface) -> list[ParametricSurface]:
        """Return the skirt and the bend, one `wall` deep, from the trim line in to `back`."""
        bend, skirt = self.outside(depth=wall)

        def onto_back(s: Floats, v: Floats) -> Floats:
            miss = back(np.zeros(1), v) - bend(np.zeros(1), v)
            return np.asarray(bend(1 - s, v) + s[:, None, None] * miss)

        return [lambda s, v: skirt(1 - s, v), onto_back]

    def run_off(self, width: float) -> list[ParametricSurface]:
        """Return the mould past the trim line: more skirt, a bend, and a ledge this wide."""
        end = self.skirt + width / 2

        def in_second_bend(
            s: Floats, slope_angle: Floats, bend_angle: Floats
        ) -> tuple[Complexes, Complexes]:
            start, normal = self._in_skirt(end, end, s, slope_angle, bend_angle)
            rotated = normal * np.exp(1j * s * (bend_angle - slope_angle))
            return start + self.bend * (normal - rotated), rotated

        def on_ledge(
            s: Floats, slope_angle: Floats, bend_angle: Floats
        ) -> tuple[Complexes, Complexes]:
            start, normal = in_second_bend(np.ones_like(s), slope_angle, bend_angle)
            return start - 1j * normal * s * width, normal

        profiles = partial(self._in_skirt, self.skirt, end), in_second_bend, on_ledge
        return [self._swept(profile) for profile in profiles]

    def section(self, v: Floats) -> RimSection:
        """Return the reflecting side of the bend and the skirt, at these places along the edge."""
        angles = [angle[:, None] for angle in self._angles(*edge_directions(self.face, v))]
        bend, _ = self._in_bend(np.linspace(0, 1, _BEND_CHORDS + 1), *angles)
        trim, _ = self._in_skirt(0, self.skirt, np.ones(1), *angles)
        return RimSection(corners=np.hstack([bend, trim]), onward=None)

    @staticmethod
    def _angles(edge: SurfacePoints, outward: Floats) -> tuple[Floats, Floats]:
        """Return the face's slope angle across its edge, and the bend's total angle."""
        slope_angle = np.arctan2(outward[:, 2], edge.normal[:, 2])
        upright = np.hypot(outward[:, 2], edge.normal[:, 2])
        return slope_angle, slope_angle + np.arccos(math.sin(DRAFT) / upright)

    def _in_bend(
        self, s: Floats, slope_angle: Floats, bend_angle: Floats
    ) -> tuple[Complexes, Complexes]:
        normal = 1j * np.exp(-1j * s * bend_angle)
        return self.bend * (normal - 1j), normal

    def _in_skirt(
        self, first: float, last: float, s: Floats, slope_angle: Floats, bend_angle: Floats
    ) -> tuple[Complexes, Complexes]:
        start, normal = self._in_bend(np.ones_like(s), slope_angle, bend_angle)
        return start - 1j * normal * (first + s * (last - first)), normal

    def _swept(
        self,
        profile: Callable[[Floats, Floats, Floats], tuple[Complexes, Complexes]],
        depth: float = 0,
    ) -> ParametricSurface:
        """Sweep a `profile` round the edge of the face.

        The profile takes parameters (n, 1), the face's slope angle (m,) and the bend's total angle
        (m,). It gives positions and normals as complex numbers: outward + 1j * along the face's
        normal.
        """

        def swept(s: Floats, v: Floats) -> Floats:
            edge, outward = edge_directions(self.face, v)
            place, normal = profile(s[:, None], *self._angles(edge, outward))
            place = (place - depth * normal)[..., None]
            return np.asarray(edge.point + place.real * outward + place.imag * edge.normal)

        return snapped_to_symmetry(swept)


def snapped_to_symmetry(surface: ParametricSurface) -> ParametricSurface:
    """Return `surface` with its edges back on the planes of symmetry, after an offset."""

    def on_planes(s: Floats, v: Floats) -> Floats:
        with_end = np.r_[v, 1]
        points = surface(s, with_end)
        points[..., 0] -= points[:, -1:, 0] * with_end**_ONTO_AXIS
        points[:, with_end == 0, 1] = 0
        return points[:, :-1]

    return on_planes


def back_quadrant(face: Surface, wall: float, inner: float) -> ParametricSurface:
    """Return the back of a skin, from right behind the face's edge in to this radius."""

    def surface(s: Floats, v: Floats) -> Floats:
        edge, _ = edge_directions(face, np.r_[v, 1])
        outer = (edge.point - wall * edge.normal)[:, :2]
        outer[:, 0] -= outer[-1, 0] * np.r_[v, 1] ** _ONTO_AXIS
        outer[np.r_[v, 1] == 0, 1] = 0
        near = inner * np.c_[np.sin((1 - v) * np.pi / 2), np.sin(v * np.pi / 2)]
        x, y = np.moveaxis(outer[:-1] + s[:, None, None] * (near - outer[:-1]), -1, 0)
        return xyz(x, y, offset_height(face, x=x, y=y, depth=wall))

    return surface


@dataclass(frozen=True, kw_only=True)
class Backing:
    """The backing dish: a pan from the foot of the hub's flange to the skin, which closes a box.

    It is flat at z = `level` within `flange_radius`, and its land lies `behind` the `face`, in mm.
    """

    face: Surface
    sizes: BackingSizes
    flange_radius: float
    level: float
    behind: float

    def flank(self, depth: float) -> ParametricSurface:
        """Return the surface from the flange to the land, `depth` under the side that faces the
        skin.
        """
        inner = self.flange_radius, self.flange_radius
        under_skin = dish_quadrant(self.face, inner, self.sizes.start, depth=self.behind)
        growth = np.subtract(self.sizes.start, inner)

        def surface(s: Floats, v: Floats) -> Floats:
            points = under_skin(s, v)
            plan = points[..., :2]
            rise = points[..., 2:] - self.level
            fraction, rate = (values[:, None, None] for values in _ramp(s))
            ring = inner + s[:, None, None] * growth
            s_gradient = plan / ring**2 / dot(plan**2, growth / ring**3)[..., None]
            slope = rate * rise * s_gradient + fraction * self._face_slope(points)
            points[..., 2:] = self.level + fraction * rise
            return _offset_inward(points, slope, depth)

        return snapped_to_symmetry(surface)

    def land(self, depth: float, run_off: float = 0) -> ParametricSurface:
        """Return the surface that is bonded to the skin, extended by `run_off` for a mould."""
        short, long = self.sizes.end
        end = short + run_off, long + run_off
        under_skin = dish_quadrant(self.face, self.sizes.start, end, depth=self.behind)

        def surface(s: Floats, v: Floats) -> Floats:
            points = under_skin(s, v)
            return _offset_inward(points, self._face_slope(points), depth)

        return snapped_to_symmetry(surface)

    def _face_slope(self, points: Floats) -> Floats:
        normal = self.face.at(points[..., 0], points[..., 1]).normal
        return -normal[..., :2] / normal[..., 2:]


def _offset_inward(points: Floats, slope: Floats, depth: float) -> Floats:
    """Offset points by `depth` along the normal of a surface with this `slope` in x and y."""
    return points + depth * unit(xyz(slope[..., 0], slope[..., 1], -1))


def _ramp(s: Floats) -> tuple[Floats, Floats]:
    """Return a straight rise from 0 to 1 that starts and ends level, and its slope."""
    first = np.clip(s / _ROUNDED, 0, 1)
    last = np.clip((s - 1) / _ROUNDED + 1, 0, 1)
    rise = np.maximum(s - _ROUNDED, 0)
    rise += _ROUNDED * (first**3 - first**4 / 2 - last**3 + last**4 / 2)
    slope = first**2 * (3 - 2 * first) - last**2 * (3 - 2 * last)
    return rise / (1 - _ROUNDED), slope / (1 - _ROUNDED)


@dataclass(frozen=True, kw_only=True)
class FormedPlan:
    """A formed dish's geometry, with its hub's levels and holes, and the support's `fittings`."""

    sizes: FormedSizes
    hub: DishPlan
    flange_foot: float
    fittings: DishFittings

    @property
    def face(self) -> Surface:
        return self.hub.surface

    @property
    def rim(self) -> Rim | None:
        return rim_of(self.face, self.sizes)

    @property
    def backing(self) -> Backing | None:
        if self.sizes.backing is None:
            return None
        return Backing(
            face=self.face,
            sizes=self.sizes.backing,
            flange_radius=self.sizes.flange_radius,
            level=self.flange_foot - BOND_LINE,
            behind=self.sizes.wall + BOND_LINE,
        )

    def skin_part(self, tolerance: float) -> Part:
        """Return the skin, fitted within `tolerance` mm. The hub carries the datums."""
        wall = self.sizes.wall
        hub_radius = self.hub.sizes.hub_radius
        start = FACE_START_FRACTION * hub_radius
        fit = min(SHEET_FIT * wall, _GLUE_FIT * BOND_LINE)
        face = dish_quadrant(self.face, (start, start), semi_axes(self.face))
        back = back_quadrant(self.face, wall, inner=start)
        behind = [back]
        if rim := self.rim:
            behind = [*rim.outside(), *rim.inside(wall, back), back]
        patches = skin(
            [(face, min(FIT_FRACTION * tolerance, fit)), *((surface, fit) for surface in behind)]
        )
        foot = self.hub.floor - wall
        return Part(
            name="main",
            role=Role.DISH,
            material=self.sizes.whole_material,
            thinnest=wall,
            body=join_patches(patches, first_z=self.hub.top, last_z=foot),
            holes=(_opening(hub_radius, foot, top=self.hub.top),),
            reflector=Reflector(surface=self.face, inner_radius=hub_radius + BOND_LINE, wall=wall),
            is_formed=True,
        )

    def parts(self, material: Material) -> list[Part]:
        """Return all but the skin. `material` is the design's metal."""
        parts = [self._hub_part(material)]
        if backing := self.backing:
            parts.append(self._backing_part(backing))
        for number, pad in enumerate(self.fittings.pads, 1):
            parts.append(self._pad_part(pad, number, material))
        return mark_identical(parts)

    def _hub_part(self, material: Material) -> Part:
        sizes = self.hub.sizes
        start = FACE_START_FRACTION * sizes.hub_radius
        flange = self.sizes.flange_radius
        land = dish_quadrant(
            self.face, (start, start), (flange, flange), depth=sizes.wall + BOND_LINE
        )
        first_z = self.hub.top - lip_height(sizes.hub_radius, sizes.wall) / 2
        return Part(
            name="hub",
            role=Role.HUB,
            material=material,
            thinnest=self.sizes.flange_thickness / 2,
            body=join_patches(
                skin([(land, _GLUE_FIT * BOND_LINE)]), first_z, last_z=self.flange_foot
            ),
            pads=self.hub.pads,
            holes=self.hub.holes,
            notes=_HUB_NOTES,
            profile_zone=LAND_ZONE,
        )

    def _pad_part(self, pad: Pad, number: int, material: Material) -> Part:
        assert isinstance(pad, Capped) and isinstance(pad.pad, Cylinder)
        outward = unit(pad.pad.travel)

        def is_in_pad(hole: Hole) -> bool:
            return bool(unit(hole.shape.start * [1, 1, 0]) @ outward > UPRIGHT)

        return Part(
            name=f"pad-{number}",
            role=Role.PAD,
            material=material,
            thinnest=pad.pad.diameter / 4,
            pads=(pad,),
            holes=tuple(filter(is_in_pad, self.fittings.holes)),
            number=number,
            stock_axes=pad.pad.axes,
            notes=_PAD_NOTES,
        )

    def _backing_part(self, backing: Backing) -> Part:
        sheet = self.sizes.sheet
        surfaces = backing.flank(0), backing.land(0), backing.flank(sheet), backing.land(sheet)
        flank, land, under_flank, under_land = skin(
            [(surface, SHEET_FIT * sheet) for surface in surfaces]
        )
        patches = [flank, land, under_land.reversed(), under_flank.reversed()]
        return Part(
            name="backing",
            role=Role.BACKING,
            material=self.sizes.material,
            thinnest=sheet,
            body=join_patches(patches, first_z=None, last_z=None),
            holes=(_opening(self.hub.sizes.seat_radius, backing.level - sheet, backing.level),),
            is_formed=True,
        )


def _opening(radius: float, foot: float, top: float) -> Hole:
    """Return the opening in a sheet that goes over a hub of this radius."""
    diameter = 2 * (radius + BOND_LINE)
    shape = Cylinder(start=foot * Z_AXIS, axis=Z_AXIS, diameter=diameter, length=top - foot)
    return Hole(purpose=Purpose.OPENING, shape=shape, handles=1)


def rim_of(face: Surface, sizes: FormedSizes) -> Rim | None:
    return Rim(face, bend=sizes.bend, skirt=sizes.rim) if sizes.rim else None


def trim_line(face: Surface, sizes: FormedSizes, v: Floats = _EDGE_POINTS) -> Floats:
    """Return points (m, 3) along one quadrant of the skin's edge, on its reflecting side."""
    rim = rim_of(face, sizes)
    return np.asarray(
        rim.outside()[-1](np.ones(1), v)[0] if rim else edge_directions(face, v)[0].point
    )


def plan_formed(
    face: Surface, dish: DishSizes, sizes: FormedSizes, fittings: DishFittings
) -> FormedPlan:
    """Place a formed dish, with the hub's seat clear of the backing dish, the rim and the pads."""
    if not dish.hub_bolts.dowels:
        raise Clash("a formed dish needs the hub's dowels, by which it is set", "hub.dowel")
    if sizes.rim > face.semi_short / 2:
        raise Clash("the rim is too deep for this dish", "formed.rim")
    top, floor = hub_levels(face, dish.hub_radius, dish.wall)
    under_skin = sizes.backing.depth if sizes.backing else sizes.flange_thickness
    flange_foot = top - round_up(top - floor + BOND_LINE + under_skin, digits=3)
    lowest = min(
        flange_foot - (BOND_LINE + sizes.sheet if sizes.backing else 0),
        float(trim_line(face, sizes)[:, 2].min()) - sizes.wall,
        *(float(extreme_points(pad)[:, 2].min()) for pad in fittings.pads),
    )
    thickness = dish.hub_thickness or round_up(top - lowest + sizes.sheet)
    thickness = max(thickness, dish.min_thickness(top - floor + BOND_LINE))
    if top - thickness > lowest - sizes.sheet / 4:
        raise Clash("the seat does not stand clear of the dish's back", "hub.thickness")
    seat = top - thickness

    def disc(radius: float, low: float, high: float) -> Cylinder:
        return Cylinder(start=low * Z_AXIS, axis=Z_AXIS, diameter=2 * radius, length=high - low)

    pads = [disc(dish.hub_radius, seat, top)]
    if dish.seat_radius > dish.hub_radius:  # each ends inside the other, or in the collar
        in_collar = flange_foot + sizes.flange_thickness / 2
        pads = [disc(dish.hub_radius, (seat + flange_foot) / 2, top)]
        pads.append(disc(dish.seat_radius, seat, min(in_collar, (flange_foot + floor) / 2)))
    hub = DishPlan(
        surface=face,
        sizes=dish,
        top=top,
        floor=floor,
        seat=seat,
        pads=tuple(pads),
        holes=hub_holes(dish, seat=seat, thickness=thickness),
    )
    return FormedPlan(sizes=sizes, hub=hub, flange_foot=flange_foot, fittings=fittings)
