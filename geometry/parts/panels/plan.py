"""A dish as a centre and rings of flanged panels, bolted to each other by splices."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ringfocus.core.vectors import Floats, circle, turn_about_z, xyz
from ringfocus.geometry.parts.model.boss import plane_between
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import TAP_DEPTH, Fastener
from ringfocus.geometry.parts.model.features import Capped, Cylinder, Hole, Pad
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import Copy, Part, Reflector, Role
from ringfocus.geometry.parts.model.stack import Stack
from ringfocus.geometry.parts.sizes import PanelSizes, Sizes
from ringfocus.geometry.parts.support.struts.bracket import WIDTH
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Cropped, Surface, offset_height

from .cutting import Bosses, Cutting, cut_panels
from .seams import Fixing, place_fixings
from .slab import back_drop, flanged_slab
from .splice import Seat, splice_parts
from .stock import panel_poses


@dataclass(frozen=True)
class Panel:
    """One panel in its place. It is the part `kind`, turned about the axis by `turn`."""

    name: str
    sector: Sector
    kind: str
    turn: float


@dataclass(frozen=True)
class PanelPlan:
    """`fixings` are by the name of each piece. `pads` and `holes` are the support's."""

    dish: Surface
    wall: float
    sizes: PanelSizes
    cutting: Cutting
    panels: tuple[Panel, ...]
    fixings: dict[str, list[Fixing]]
    pads: tuple[Pad, ...]
    holes: tuple[Hole, ...]

    @property
    def centre(self) -> Cropped:
        a, b = self.cutting.rings[0]
        return Cropped(self.dish, a - self.sizes.gap / 2, b - self.sizes.gap / 2)

    @property
    def gap_share(self) -> float:
        """The share of the aperture that the gaps take."""
        metal = (
            sum(it.sector.area for it in self.panels)
            + np.pi * self.centre.semi_short * self.centre.semi_long
        )
        return max(1 - metal / (np.pi * self.dish.semi_short * self.dish.semi_long), 0.0)

    @property
    def splices(self) -> list[Fixing]:
        return [it for name, some in self.fixings.items() for it in some if it.first == name]

    def seats(self, name: str) -> list[Seat]:
        return [it.seat_of(name) for it in self.fixings[name]]

    @cached_property
    def _splice_bosses(self) -> dict[str, list[Capped]]:
        seats = [(it.name, seat) for it in self.panels for seat in self.seats(it.name)]
        found: dict[str, list[Capped]] = {it.name: [] for it in self.panels}
        bosses = _capped_bosses(self.dish, self.wall, [seat for _, seat in seats])
        for (name, _), boss in zip(seats, bosses, strict=True):
            found[name].append(boss)
        return found

    def centre_holes(self, back: float) -> Iterator[Hole]:
        """For a centre whose flat back is at z = `back`."""
        for seat in self.seats("main"):
            if seat.point[2] < back + self.sizes.stand_off:
                raise Clash("the centre is too thin for its splices", "hub.thickness")
            yield from (seat.pocket(back), *seat.holes())

    def bosses(self, panel: Panel) -> tuple[Capped, ...]:
        """Those of its splices, and then of any bracket."""
        own = (it for it in self.pads if isinstance(it, Capped))
        return (
            *self._splice_bosses[panel.name],
            *(it for it in own if panel.sector.outside(it.point) < 0),
        )

    def pose(self, panel: Panel) -> tuple[Floats, float]:
        """The axes of its block, and the share of the stock that it needs."""
        feet = _feet(_bosses(self.bosses(panel)))
        return panel_poses(self.dish, [panel.sector], self.wall, self.sizes, feet)[0]

    def parts(self, material: Material, tolerance: float) -> list[Part]:
        """The panels, and then the splices."""
        parts: dict[str, Part] = {}
        for panel in self.panels:
            holes = (
                *(hole for seat in self.seats(panel.name) for hole in seat.holes()),
                *(it for it in self.holes if panel.sector.outside(it.shape.start) < 0),
            )
            if panel.kind == panel.name:
                slab = flanged_slab(self.dish, panel.sector, self.wall, self.sizes, tolerance)
                axes, copy = self.pose(panel)[0], None
            else:
                turn, copy = turn_about_z(panel.turn), Copy(panel.kind, panel.turn)
                slab = tuple(replace(it, poles=it.poles @ turn) for it in parts[panel.kind].slab)
                axes = parts[panel.kind].stock_frame @ turn
            parts[panel.name] = Part(
                panel.name, Role.PANEL, material, self.wall, (), self.bosses(panel), holes,
                Reflector(self.dish, sector=panel.sector), slab=slab, stock_axes=axes, copy_of=copy,
            )  # fmt: skip
        return [*parts.values(), *splice_parts([it.seats for it in self.splices], material)]

    def fasteners(self) -> list[Fastener]:
        return self.sizes.splice.fasteners(len(self.splices))

    def steps(self) -> list[str]:
        return [
            "Splice the panels on from behind, ring by ring, with the drawn stack of shims at each "
            "screw. Set each seam with a feeler gauge, and tighten. Scan the face: `ringfocus "
            "inspect` says how much shim to add or take at each screw. Scan again, and last drill "
            "and pin the splices."
        ]

    def stacks(self, position: float) -> list[Stack]:
        splice = self.sizes.splice
        height = {"two seats to their faces": position, "the splice's flatness": position / 2}
        height["rings within"] = len(self.cutting.seams) * position / 2
        screws = {"two threads": position, "two holes": position}
        return [
            Stack("Panel height at a seam", height, 2 * splice.shim, "shims"),
            Stack("Splice's screws", screws, 2 * splice.play, "oversize holes"),
            Stack("Seam's width", {"two edges": position}, self.sizes.gap, "the gap"),
        ]


def plan_panels(
    dish: Surface, sizes: Sizes, given: PanelSizes, pads: Sequence[Pad], holes: Sequence[Hole]
) -> PanelPlan:
    bosses = _bosses(pads)
    avoided = [
        (math.atan2(abs(it.start[1]), abs(it.start[0])), 1.3 * (given.border + it.diameter))
        for it in bosses
    ]
    feet = _feet(bosses)
    cutting = cut_panels(
        dish, sizes, given, Bosses(avoided, np.c_[np.abs(feet[:, :2]), feet[:, 2]])
    )
    rings = [
        {f"panel-{_letters(k)}{n}": it for n, it in enumerate(cutting.sectors(k, given.gap / 2), 1)}
        for k in range(len(cutting.seams))
    ]
    sectors = {name: it for ring in rings for name, it in ring.items()}
    if sizes.struts:
        _check_brackets(dish, sizes.wall, given, rings[-1], bosses, WIDTH * sizes.struts.diameter)
    fixings: dict[str, list[Fixing]] = {name: [] for name in ("main", *sectors)}
    for it in place_fixings(dish, sizes.wall, given, rings, bosses):
        fixings[it.first].append(it)
        fixings[it.second].append(it)
    panels, kinds = [], dict[object, tuple[str, float]]()
    is_round = dish.semi_short == dish.semi_long and _is_turned(dish)
    for name, sector in sectors.items():
        # Two panels are one part if a turn that keeps the dish brings all of one onto the other.
        turn = sector.start if is_round else np.pi * (sector.start > np.pi - 1e-9)
        points = [it.seat_of(name).screw for it in fixings[name]]
        points += [it.start for it in bosses if sector.outside(it.start) < 0]
        marks = np.round(points @ turn_about_z(-turn), 4) + 0.0
        key = sector.inner, round(sector.end - turn, 7), *sorted(map(tuple, marks.tolist()))
        kind, first_turn = kinds.setdefault(key, (name, turn))
        panels.append(Panel(name, sector, kind, turn - first_turn))
    plan = PanelPlan(
        dish, sizes.wall, given, cutting, tuple(panels), fixings, tuple(pads), tuple(holes)
    )
    if any(plan.pose(it)[1] > 1 for it in panels if it.kind == it.name):
        raise Clash("a panel's bosses do not fit the stock", "panels.depth")
    return plan


def _check_brackets(
    dish: Surface,
    wall: float,
    sizes: PanelSizes,
    ring: dict[str, Sector],
    bosses: Sequence[Cylinder],
    width: float,
) -> None:
    """Refuse a bracket of this `width` whose bosses lie on a seam, or whose foot meets a flange."""
    for boss in bosses:
        if min(it.outside(boss.start) for it in ring.values()) > -boss.diameter / 2 - sizes.flange:
            raise Clash(
                "a strut's bracket lies on a seam", "support.angles", "support.strut_diameter"
            )
    for boss in bosses:
        azimuth = np.arctan2(boss.start[1], boss.start[0])
        heel, rim = np.hypot(*boss.start[:2]) - 0.55 * boss.diameter, dish.rim_radius(azimuth)
        run, aside = np.meshgrid(np.linspace(heel, rim + width, 60), np.linspace(-0.5, 0.5, 5))
        plan = xyz(run, aside * width, 0) @ turn_about_z(azimuth)
        face = dish.at(plan[..., 0], plan[..., 1])
        for sector in ring.values():
            under = face[sector.outside(plan) < 0]
            if (
                under.z - back_drop(sector, under, wall, sizes, sizes.spread) < boss.start[2]
            ).any():
                raise Clash(
                    "a strut's bracket meets a panel's flange",
                    "support.strut_diameter",
                    "panels.depth",
                )


def _capped_bosses(dish: Surface, wall: float, seats: Sequence[Seat]) -> Iterator[Capped]:
    """The dish's heights are found for all at once: one by one, they take seconds."""
    plans = np.array([it.boss(1).skin_points()[0, :, :2] for it in seats])
    x, y = np.moveaxis(plans, -1, 0)
    walls = zip(seats, plans, dish.at(x, y).z, offset_height(dish, x, y, wall), strict=True)
    for seat, plan, face, back in walls:
        heights, cap = face - seat.point[2], plane_between(plan, face, back)
        if not cap or heights.min() < TAP_DEPTH * seat.splice.bolt.size + wall:
            raise Clash("a splice's boss breaks the wall", "panels.depth", "main.thickness")
        yield Capped(seat.boss(float(heights.max()) + wall), *cap)


def _bosses(pads: Sequence[Pad]) -> list[Cylinder]:
    return [it.pad for it in pads if isinstance(it, Capped) and isinstance(it.pad, Cylinder)]


def _feet(bosses: Sequence[Cylinder]) -> Floats:
    return np.reshape([it.skin_points()[0] for it in bosses], (-1, 3))


def _is_turned(dish: Surface) -> bool:
    ring = circle(0.6 * dish.semi_long, np.linspace(0, np.pi / 2, 12))
    return bool(np.ptp(dish.at(ring[:, 0], ring[:, 1]).z) < 1e-7)


def _letters(ring: int) -> str:
    return "z" * (ring // 25) + chr(ord("a") + ring % 25)
