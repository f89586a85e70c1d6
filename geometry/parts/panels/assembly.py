"""A dish built as a pocketed centre and rings of flanged panels, joined by splices.

Lengths are in mm, and azimuths in radians.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from manifold3d import CrossSection, JoinType

from ringfocus.core.vectors import Floats, circle, rotation_about_z, xyz

from ...patches import Sector
from ...surface import Cropped, Surface, offset_height, rim_points, semi_axes
from ..dish import DishPlan, plan_dish
from ..features import (
    Capped,
    Clash,
    Cylinder,
    DishFittings,
    Pad,
    largest_radius,
    upright_prism,
    without_collinear,
)
from ..joints import plane_in_wall, plane_under
from ..materials import Material
from ..part import Copy, Part, Reflector, Role
from ..reflector_sizes import DishSizes
from ..standards import TAP_DEPTH, preferred_size
from ..tolerances import Tolerances, ToleranceStack
from .cutting import (
    CENTRE,
    Bosses,
    Cutting,
    Fixing,
    PanelSizes,
    StockPose,
    back_drop,
    centre_thickness,
    cut_panels,
    flanged_slab,
    panel_poses,
    place_fixings,
)
from .splices import Seat, Splice, splice_parts

#: The number of ribs between the centre's pockets, from the hub to the edge band.
SPOKES = 16

# In cutter diameters: the cutter's reach, and the narrowest pocket.
_REACH = 6
_NARROWEST = 1.2
# The ring of rib lies at this fraction of the way from the hub to the band.
_RING_AT = 0.5
# A pocket is left out unless it is this many walls deep.
_SHALLOWEST = 1.0
_FLOOR_GRID = np.linspace(0, 1, 5)

# Seams keep this many times a border plus a boss's diameter from each boss of the support.
_SEAM_CLEARANCE = 1.3
# The foot on a boss starts this many of its diameters nearer the axis.
_HEEL = 0.55


@dataclass(frozen=True, kw_only=True)
class Panel:
    """One panel in position: the part `kind`, rotated about the axis by `rotation` radians."""

    name: str
    sector: Sector
    kind: str
    rotation: float

    @property
    def label(self) -> str:
        """The panel's marking, such as A1."""
        return self.name.removeprefix("panel-").upper()

    @property
    def is_original(self) -> bool:
        return self.kind == self.name


@dataclass(frozen=True, kw_only=True)
class PanelPlan:
    """The panels in position, with `fixings` by each piece's name, and the support's fittings."""

    dish: Surface
    wall: float
    sizes: PanelSizes
    cutting: Cutting
    panels: tuple[Panel, ...]
    fixings: dict[str, list[Fixing]]
    fittings: DishFittings

    @property
    def centre(self) -> Cropped:
        """The surface of the piece within the first ring."""
        a, b = self.cutting.rings[0]
        return Cropped(self.dish, a - self.sizes.gap / 2, b - self.sizes.gap / 2)

    @property
    def gap_fraction(self) -> float:
        """The fraction of the aperture that the gaps take."""
        metal = sum(panel.sector.area for panel in self.panels)
        metal += np.pi * self.centre.semi_short * self.centre.semi_long
        return max(1 - metal / (np.pi * self.dish.semi_short * self.dish.semi_long), 0.0)

    @property
    def splices(self) -> list[Fixing]:
        """Every splice, once."""
        return [
            fixing
            for name, fixings in self.fixings.items()
            for fixing in fixings
            if fixing.first == name
        ]

    def seats(self, name: str) -> list[Seat]:
        """Return where the splices meet the piece of this name."""
        return [fixing.seat_of(name) for fixing in self.fixings[name]]

    def bosses(self, panel: Panel) -> tuple[Capped, ...]:
        """Return a panel's bosses: those of its splices, and then those of any bracket."""
        of_support = [pad for pad in self.fittings.pads if isinstance(pad, Capped)]
        own = [pad for pad in of_support if panel.sector.outside(pad.point) < 0]
        return (*self._splice_bosses[panel.name], *own)

    def pose(self, panel: Panel) -> StockPose:
        """Return how a panel lies in its block of stock."""
        feet = boss_feet(boss_cylinders(self.bosses(panel)))
        return panel_poses(
            self.dish, sectors=[panel.sector], wall=self.wall, sizes=self.sizes, feet=feet
        )[0]

    def parts(self, material: Material, tolerance: float) -> list[Part]:
        """Return the panels, with faces fitted within `tolerance` mm, and then the splices."""
        parts: dict[str, Part] = {}
        for panel in self.panels:
            holes = [hole for seat in self.seats(panel.name) for hole in seat.holes()]
            holes += [
                hole for hole in self.fittings.holes if panel.sector.outside(hole.shape.start) < 0
            ]
            if panel.is_original:
                slab = flanged_slab(self.dish, panel.sector, self.wall, self.sizes, tolerance)
                axes = self.pose(panel).axes
            else:
                original = parts[panel.kind]
                rotation = rotation_about_z(panel.rotation)
                slab = tuple(
                    replace(patch, poles=patch.poles @ rotation) for patch in original.slab
                )
                axes = original.stock_orientation @ rotation
            parts[panel.name] = Part(
                name=panel.name,
                role=Role.PANEL,
                material=material,
                thinnest=self.wall,
                pads=self.bosses(panel),
                holes=tuple(holes),
                reflector=Reflector(surface=self.dish, sector=panel.sector),
                slab=slab,
                stock_axes=axes,
                copy_of=None if panel.is_original else Copy(panel.kind, panel.rotation),
                label=panel.label,
            )
        return [*parts.values(), *splice_parts([splice.seats for splice in self.splices], material)]

    def stacks(self, tolerances: Tolerances) -> list[ToleranceStack]:
        """Return the worst cases at a seam."""
        splice = self.sizes.splice
        position = tolerances.position
        height = {
            "two seats to their faces": tolerances.height,
            "the splice's flatness": tolerances.flatness,
            "rings within": len(self.cutting.seams) * tolerances.height / 2,
        }
        screws = {"two threads": position, "two holes": position}
        return [
            ToleranceStack(
                name="Panel height at a seam",
                terms=height,
                allowance=2 * splice.shim,
                taken_by="shims",
            ),
            ToleranceStack(
                name="Splice's screws",
                terms=screws,
                allowance=2 * splice.play,
                taken_by="oversize holes",
            ),
            ToleranceStack(
                name="Seam's width",
                terms={"two edges": position},
                allowance=self.sizes.gap,
                taken_by="the gap",
            ),
        ]

    @cached_property
    def _splice_bosses(self) -> dict[str, list[Capped]]:
        """The splices' bosses by panel.

        Heights are found in one call, since one by one takes seconds.
        """
        seats = [(panel.name, seat) for panel in self.panels for seat in self.seats(panel.name)]
        plans = np.array([seat.outline[:, :2] for _, seat in seats])
        x, y = np.moveaxis(plans, -1, 0)
        faces = self.dish.at(x, y).z
        backs = offset_height(self.dish, x=x, y=y, depth=self.wall)
        bosses: dict[str, list[Capped]] = {panel.name: [] for panel in self.panels}
        for (name, seat), plan, face, back in zip(seats, plans, faces, backs, strict=True):
            heights = face - seat.point[2]
            plane = plane_in_wall(plan, face, back)
            if not plane or heights.min() < TAP_DEPTH * self.sizes.bolt.size + self.wall:
                raise Clash("a splice's boss breaks the wall", "panels.depth", "main.thickness")
            point, upward = plane
            bosses[name].append(Capped(seat.boss(float(heights.max()) + self.wall), point, upward))
        return bosses


def boss_cylinders(pads: Sequence[Pad]) -> list[Cylinder]:
    """Return the round bosses among `pads`, and both ends of each slot-shaped one, with no caps."""
    plain = [pad.pad for pad in pads if isinstance(pad, Capped) and isinstance(pad.pad, Cylinder)]
    return [
        replace(pad, start=pad.start + side * pad.travel, travel=np.zeros(3))
        for pad in plain
        for side in ((-1, 1) if pad.is_slot else (0,))
    ]


def boss_feet(bosses: Sequence[Cylinder]) -> Floats:
    """Return points (n, 3) round the foot of each boss."""
    return np.reshape([boss.wall_points()[0] for boss in bosses], (-1, 3))


@dataclass(frozen=True, kw_only=True)
class Pocketing:
    """The `pockets` in the centre's back, between ribs of thickness `rib`.

    The ribs join the `corners` (ring, spoke, 2).
    """

    corners: Floats
    rib: float
    mill: float
    pockets: tuple[Capped, ...]


def pocketing(centre: DishPlan, splice: Splice) -> Pocketing | None:
    """Lay out the centre's pockets, or return None if it is too small or too thin for them."""
    face = centre.surface
    wall = centre.sizes.wall
    depth = float(rim_points(face, np.array(np.pi / 2))[2]) - centre.seat
    mill = preferred_size(depth / _REACH)
    band = splice.pin_at + splice.pocket_width / 2 + wall
    hub = (centre.sizes.seat_radius + wall / 2) / math.cos(np.pi / SPOKES)
    short, long = (axis - band for axis in semi_axes(face))
    if short <= hub:
        return None
    # No rib lies on an axis, so that a drawing's sections show the pockets.
    rotation = (np.arange(SPOKES + 1) + 1 / 2) * 2 * np.pi / SPOKES
    rings = [
        [hub + along * (short - hub), hub + along * (long - hub)] for along in (0, _RING_AT, 1)
    ]
    corners = np.array([np.c_[np.cos(rotation), np.sin(rotation)] * ring for ring in rings])
    pockets = []
    for ring, spoke in np.ndindex(len(rings) - 1, SPOKES):
        cell = corners[[ring, ring + 1, ring + 1, ring], [spoke, spoke, spoke + 1, spoke + 1]]
        pocket = _pocket(centre, cell, mill)
        if pocket is None:
            return None
        pockets.append(pocket)
    return Pocketing(corners=corners[:, :-1], rib=wall, mill=mill, pockets=tuple(pockets))


def _pocket(centre: DishPlan, cell: Floats, mill: float) -> Capped | None:
    """Return the pocket within the rib centres `cell` (4, 2).

    Its flat floor leaves at least one wall.
    """
    wall = centre.sizes.wall
    inset = CrossSection([cell]).offset(-wall / 2, JoinType.Miter, _NARROWEST * SPOKES)
    outline = _wide_enough(inset, mill)
    if outline is None:
        return None
    across = np.linspace(cell[:2], cell[:1:-1], len(_FLOOR_GRID))
    plan = np.linspace(across[:, 0], across[:, 1], len(_FLOOR_GRID)).reshape(-1, 2)
    back = offset_height(centre.surface, x=plan[:, 0], y=plan[:, 1], depth=wall)
    middle = plan.mean(axis=0)
    point, upward = plane_under(plan, back, middle)
    if back.min() - centre.seat < _SHALLOWEST * wall:
        return None
    radii = np.full(len(outline), mill / 2)
    prism = upright_prism(
        outline, foot=centre.seat - wall, top=float(back.max()) + wall, radii=radii
    )
    return Capped(prism, point, upward)


def _wide_enough(inset: CrossSection, mill: float) -> Floats | None:
    """Return the outline (n, 2) without any side that is too short for the cutter."""
    middles = inset.offset(-_NARROWEST * mill / 2, JoinType.Miter, SPOKES)
    if middles.is_empty():
        return None
    (outline,) = middles.offset(_NARROWEST * mill / 2, JoinType.Miter, SPOKES).to_polygons()
    outline = without_collinear(np.round(outline, 4))
    return outline if largest_radius(outline, np.ones(len(outline))) >= mill / 2 else None


def plan_panels(
    dish: Surface, sizes: DishSizes, panels: PanelSizes, fittings: DishFittings
) -> PanelPlan:
    """Cut the dish, with seams that keep clear of the support's `fittings`."""
    bosses = boss_cylinders(fittings.pads)
    cutting = cut_panels(dish, sizes, panels, bosses=_in_first_quadrant(bosses, panels))
    rings = []
    for k in range(len(cutting.seams)):
        in_ring = enumerate(cutting.sectors(k, margin=panels.gap / 2), 1)
        rings.append({f"panel-{_ring_letters(k)}{number}": sector for number, sector in in_ring})
    outermost = list(rings[-1].values())
    _check_bosses_off_seams(bosses, outermost, panels)
    for boss in bosses:
        _check_foot_clears(
            dish, sizes.wall, sizes=panels, ring=outermost, boss=boss, width=fittings.foot_width
        )

    sectors = {name: sector for ring in rings for name, sector in ring.items()}
    fixings: dict[str, list[Fixing]] = {name: [] for name in (CENTRE, *sectors)}
    for fixing in place_fixings(dish, sizes.wall, sizes=panels, rings=rings, bosses=bosses):
        fixings[fixing.first].append(fixing)
        fixings[fixing.second].append(fixing)
    sorted_panels = _group_identical(dish, sectors, fixings, bosses)
    plan = PanelPlan(
        dish=dish,
        wall=sizes.wall,
        sizes=panels,
        cutting=cutting,
        panels=sorted_panels,
        fixings=fixings,
        fittings=fittings,
    )
    if any(plan.pose(panel).fraction > 1 for panel in plan.panels if panel.is_original):
        raise Clash("a panel's bosses do not fit the stock", "panels.depth")
    return plan


def plan_centre(panels: PanelPlan, sizes: DishSizes) -> DishPlan:
    """Return the centre: a pocketed plate, with a seat for each splice of the first ring."""
    thickness = centre_thickness(panels.centre, sizes, panels.sizes)
    solid = replace(sizes, is_flat=True, hub_thickness=thickness)
    centre = plan_dish(panels.centre, solid, DishFittings())
    holes = list(centre.holes)
    for seat in panels.seats(CENTRE):
        if seat.point[2] < centre.seat + panels.sizes.stand_off:
            raise Clash("the centre is too thin for its splices", "hub.thickness")
        holes += [seat.pocket(centre.seat), *seat.holes()]
    centre = replace(centre, holes=tuple(holes))
    if found := pocketing(centre, panels.sizes.splice):
        return replace(centre, pockets=found.pockets, pocket_mill=found.mill)
    return centre


def _in_first_quadrant(bosses: Sequence[Cylinder], panels: PanelSizes) -> Bosses:
    avoided = []
    for boss in bosses:
        x, y, _ = np.abs(boss.start)
        avoided.append((math.atan2(y, x), _SEAM_CLEARANCE * (panels.border + boss.diameter)))
    feet = boss_feet(bosses)
    return Bosses(avoided, np.c_[np.abs(feet[:, :2]), feet[:, 2]])


def _group_identical(
    dish: Surface,
    sectors: dict[str, Sector],
    fixings: dict[str, list[Fixing]],
    bosses: Sequence[Cylinder],
) -> tuple[Panel, ...]:
    """Group the panels that a symmetry rotation of the dish maps onto each other."""
    is_round = dish.semi_short == dish.semi_long and _is_axisymmetric(dish)
    first_of_kind: dict[object, tuple[str, float]] = {}
    panels = []
    for name, sector in sectors.items():
        rotation = sector.start
        if not is_round:
            rotation = np.pi if sector.start > np.pi - 1e-9 else 0.0
        screws = [fixing.seat_of(name).screw for fixing in fixings[name]]
        screws += [boss.start for boss in bosses if sector.outside(boss.start) < 0]
        turned_back = np.round(screws @ rotation_about_z(-rotation), 4) + 0.0
        shape = (
            sector.inner,
            round(sector.end - rotation, 7),
            *sorted(map(tuple, turned_back.tolist())),
        )
        kind, first_turn = first_of_kind.setdefault(shape, (name, rotation))
        panels.append(Panel(name=name, sector=sector, kind=kind, rotation=rotation - first_turn))
    return tuple(panels)


def _check_bosses_off_seams(
    bosses: Sequence[Cylinder], ring: Sequence[Sector], sizes: PanelSizes
) -> None:
    for boss in bosses:
        depth_in_panel = -min(sector.outside(boss.start) for sector in ring)
        if depth_in_panel < boss.diameter / 2 + sizes.flange:
            raise Clash(
                "a strut's bracket lies on a seam", "support.angles", "support.strut_diameter"
            )


def _check_foot_clears(
    dish: Surface,
    wall: float,
    sizes: PanelSizes,
    ring: Sequence[Sector],
    boss: Cylinder,
    width: float,
) -> None:
    """Refuse a foot of this `width` that meets a flange on its way from `boss` to the rim."""
    x, y, level = boss.start
    azimuth = np.arctan2(y, x)
    heel = np.hypot(x, y) - _HEEL * boss.diameter
    toe = dish.rim_radius(azimuth) + width
    run, aside = np.meshgrid(np.linspace(heel, toe, 60), np.linspace(-0.5, 0.5, 5))
    plan = xyz(run, aside * width, 0) @ rotation_about_z(azimuth)
    face = dish.at(plan[..., 0], plan[..., 1])
    for sector in ring:
        over_foot = face[sector.outside(plan) < 0]
        back = over_foot.z - back_drop(
            sector, face=over_foot, wall=wall, sizes=sizes, spread=sizes.spread
        )
        if (back < level).any():
            raise Clash(
                "a strut's bracket meets a panel's flange", "support.strut_diameter", "panels.depth"
            )


def _is_axisymmetric(dish: Surface) -> bool:
    """Return whether a circle on the surface is level, as on a surface of revolution."""
    ring = circle(0.6 * dish.semi_long, np.linspace(0, np.pi / 2, 12))
    return bool(np.ptp(dish.at(ring[:, 0], ring[:, 1]).z) < 1e-7)


def _ring_letters(ring: int) -> str:
    """Return a ring's letters: a to y, then za to zy, and so on."""
    return "z" * (ring // 25) + chr(ord("a") + ring % 25)
