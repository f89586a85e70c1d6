"""A dish as a centre and rings of flanged panels, bolted to each other through shims."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, circle, unit
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Cropped, Surface, ellipse_radius

from .clash import Clash
from .fasteners import (
    TAP_DEPTH,
    THREADED_SHARE,
    Fastener,
    pin_within,
    pins,
    screws_with_nuts,
    socket_screws,
)
from .features import Capped, Cylinder, Hole, Pad
from .material import Material
from .panel_cutting import Bosses, Cutting, cut_panels
from .panel_slab import flanged_slab
from .part import Part, Reflector, Role
from .sizes import PanelSizes, Sizes
from .stack import Stack
from .stock import panel_poses

# The bolts pass this share of the way down a flange. Their holes let a panel move by this share of
# their size, and their seats are this many sizes wide.
_BOLT_LEVEL, _PLAY, _SEAT = 0.6, 0.15, 2.3
_AT_ASSEMBLY = "drill and ream H7 at assembly"


@dataclass(frozen=True)
class Fixing:
    """A bolt or a dowel across a seam, at `point`. `across` points from `first` to `second`."""

    point: Floats
    across: Floats
    first: str
    second: str
    is_dowel: bool
    joint: str


@dataclass(frozen=True)
class Panel:
    """One panel in its place. It is the part `kind`, turned about the axis by `turn`."""

    name: str
    sector: Sector
    kind: str
    turn: float


@dataclass(frozen=True)
class PanelPlan:
    """`pads` and `holes` are those that the support asks of the dish."""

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
    def play(self) -> float:
        return _PLAY * self.sizes.bolt.size

    def room_at(self, bolt: Fixing) -> float:
        """How far its two pieces can slide past each other. The centre's holes are tapped."""
        return self.play if bolt.first == "main" else 2 * self.play

    def centre_holes(self) -> tuple[Hole, ...]:
        bolt, holes = self.sizes.bolt, []
        for it in self.fixings["main"]:
            size, fit = (self._dowel, _AT_ASSEMBLY) if it.is_dowel else (bolt.tap_hole, bolt.thread)
            shape = Cylinder(
                it.point - self.sizes.gap / 2 * it.across,
                -it.across,
                size,
                TAP_DEPTH * bolt.size,
                joint=it.joint,
            )
            holes.append(Hole("seam pin" if it.is_dowel else "seam bolt", shape, 0, fit, 0.3))
        return tuple(holes)

    def parts(self, material: Material, tolerance: float) -> list[Part]:
        parts: dict[str, Part] = {}
        for panel in self.panels:
            pads = tuple(
                it
                for it in self.pads
                if isinstance(it, Capped) and panel.sector.outside(it.point) < 0
            )
            holes = (
                *self._seam_holes(panel),
                *(it for it in self.holes if panel.sector.outside(it.shape.start) < 0),
            )
            if panel.kind == panel.name:
                slab = flanged_slab(self.dish, panel.sector, self.wall, self.sizes, tolerance)
                depth, feet = self.wall + self.sizes.depth, _feet(_bosses(pads))
                ((axes, _),) = panel_poses(self.dish, [panel.sector], depth, feet, self.sizes.stock)
            else:
                turn = np.array(
                    [circle(1.0, np.array(panel.turn + it)) for it in (0, np.pi / 2)] + [Z_AXIS]
                )
                slab = tuple(replace(it, poles=it.poles @ turn) for it in parts[panel.kind].slab)
                axes = parts[panel.kind].stock_frame @ turn
            parts[panel.name] = Part(
                panel.name, Role.PANEL, material, self.wall, (), pads, holes,
                Reflector(self.dish, sector=panel.sector), slab=slab, stock_axes=axes,
                copy_of=None if panel.kind == panel.name else (panel.kind, panel.turn),
            )  # fmt: skip
        return [*parts.values()]

    def fasteners(self) -> list[Fastener]:
        bolt, flange = self.sizes.bolt, self.sizes.flange
        every = [it for name, some in self.fixings.items() for it in some if it.first == name]
        dowels = sum(it.is_dowel for it in every)
        tapped = sum(not it.is_dowel for it in self.fixings["main"])
        through, thread = len(every) - dowels - tapped, THREADED_SHARE * TAP_DEPTH * bolt.size
        return [
            *socket_screws("panels to centre", bolt, flange + self.sizes.gap, thread, tapped),
            *screws_with_nuts("panel to panel", bolt, 2 * flange + self.sizes.gap, through),
            Fastener(
                "Shim rings DIN 988, seams",
                f"{bolt.size:g} mm bore, a stack of {self.sizes.gap:g} mm",
                through + tapped,
            ),
            pins("Dowel", "seams", self._dowel, flange + 2 * bolt.size, dowels),
        ]

    def steps(self) -> list[str]:
        return [
            "Bolt the panels on ring by ring, loosely, with shims in each seam to fill its gap. "
            "The holes are oversize. Scan the face: `ringfocus inspect` says how far to move each "
            "panel at each bolt. Tighten, scan again, and last drill and pin the seams."
        ]

    def stacks(self, position: float) -> list[Stack]:
        joint = {"two holes": position, "two faces to their holes": position}
        height = joint | {"rings within": len(self.cutting.seams) * position / 2}
        return [
            Stack("Panel height at the centre", joint, self.play, "oversize holes"),
            Stack("Panel height at a seam", height, 2 * self.play, "oversize holes"),
            Stack("Seam's width", {"two edges": position}, self.sizes.gap, "shims"),
        ]

    @property
    def _dowel(self) -> float:
        return pin_within(self.sizes.bolt.size)

    def _seam_holes(self, panel: Panel) -> Iterator[Hole]:
        sizes, bolt = self.sizes, self.sizes.bolt
        for it in self.fixings[panel.name]:
            axis = it.across * (-1 if it.first == panel.name else 1)
            start, length = it.point + sizes.gap / 2 * axis, 1.05 * sizes.border
            if it.is_dowel:
                yield Hole(
                    "seam pin",
                    Cylinder(start, axis, self._dowel, length, joint=it.joint),
                    1,
                    _AT_ASSEMBLY,
                    0.3,
                )
                continue
            size = round(bolt.size + 2 * self.play, 2)
            yield Hole(
                "seam bolt", Cylinder(start, axis, size, sizes.flange, joint=it.joint), 1, "", 0.3
            )
            seat = Cylinder(
                start + length * axis, -axis, round(_SEAT * bolt.size, 1), length - sizes.flange
            )
            yield Hole("bolt's seat", seat, 0)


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
    rings = [cutting.sectors(k, given.gap / 2) for k in range(len(cutting.seams))]
    names = [
        [f"panel-{_letters(k)}{n + 1}" for n in range(len(ring))] for k, ring in enumerate(rings)
    ]
    fixings: dict[str, list[Fixing]] = {name: [] for name in ("main", *itertools.chain(*names))}
    for it in _fixings(dish, sizes.wall, given, rings, names):
        fixings[it.first].append(it)
        fixings[it.second].append(it)
    for boss in bosses:
        if min(it.outside(boss.start) for it in rings[-1]) > -boss.diameter / 2 - given.flange:
            raise Clash(
                "a strut's bracket lies on a seam", "support.angles", "support.strut_diameter"
            )
    panels, kinds = [], dict[object, tuple[str, float]]()
    is_round = dish.semi_short == dish.semi_long and _is_turned(dish)
    for name, sector in zip(itertools.chain(*names), itertools.chain(*rings), strict=True):
        # Two panels are one part if a turn that keeps the dish brings all of one onto the other.
        turn = sector.start if is_round else np.pi * (sector.start > np.pi - 1e-9)
        points = [it.point for it in fixings[name]] + [
            it.start for it in bosses if sector.outside(it.start) < 0
        ]
        marks = np.array(points)[:, :2] @ [1, 1j] * np.exp(-1j * turn)
        key = sector.inner, round(sector.end - turn, 7), *np.sort_complex(np.round(marks, 4) + 0.0)
        kind, first_turn = kinds.setdefault(key, (name, turn))
        panels.append(Panel(name, sector, kind, turn - first_turn))
    return PanelPlan(
        dish, sizes.wall, given, cutting, tuple(panels), fixings, tuple(pads), tuple(holes)
    )


def _bosses(pads: Sequence[Pad]) -> list[Cylinder]:
    return [it.pad for it in pads if isinstance(it, Capped) and isinstance(it.pad, Cylinder)]


def _feet(bosses: Sequence[Cylinder]) -> Floats:
    return np.reshape([it.skin_points()[0] for it in bosses], (-1, 3))


def _is_turned(dish: Surface) -> bool:
    ring = circle(0.6 * dish.semi_long, np.linspace(0, np.pi / 2, 12))
    return bool(np.ptp(dish.at(ring[:, 0], ring[:, 1]).z) < 1e-7)


def _letters(ring: int) -> str:
    return "z" * (ring // 25) + chr(ord("a") + ring % 25)


def _fixings(
    dish: Surface, wall: float, sizes: PanelSizes, rings: list[list[Sector]], names: list[list[str]]
) -> list[Fixing]:
    """On each panel's first edge and its inner one. The other two are its neighbours'."""
    found = []
    for k, ring in enumerate(rings):
        for n, sector in enumerate(ring):
            inner, _, side, _ = sector.sides()
            spoke = np.array(sector.start)
            near, far = (float(ellipse_radius(it, spoke)) for it in (sector.inner, sector.outer))
            slant = max(
                abs(math.sin(2 * sector.start)) * (sector.outer[1] / sector.outer[0] - 1), 0
            )
            for share, is_dowel in _stations(side / (1 + slant / 2), sizes):
                point, across = (
                    circle(near + share * (far - near), spoke),
                    circle(1.0, spoke + np.pi / 2),
                )
                found.append((point, across, names[k][n - 1], names[k][n], is_dowel))
            middle = (sector.start + sector.end) / 2
            within = "main" if not k else names[k - 1][sum(it.end < middle for it in rings[k - 1])]
            for share, is_dowel in _stations(inner, sizes):
                turn = np.array(sector.start + share * (sector.end - sector.start))
                point = circle(ellipse_radius(sector.inner, turn), turn)
                found.append(
                    (
                        point,
                        unit(point / np.square([*sector.inner, 1])),
                        within,
                        names[k][n],
                        is_dowel,
                    )
                )
    points, across = (np.array(it) for it in list(zip(*found, strict=True))[:2])
    face = dish.at(points[:, 0], points[:, 1])
    levels = np.round(face.z - (wall + _BOLT_LEVEL * sizes.depth) / face.normal[:, 2], 6)
    for way in (1, -1):
        end = points + way * 1.1 * sizes.border * across
        if (
            dish.at(end[:, 0], end[:, 1]).z - levels < _SEAT / 2 * sizes.bolt.size + wall / 2
        ).any():
            raise Clash("a seam's bolts come too near the face", "panels.depth", "main.thickness")
    return [
        Fixing(it[0] + level * Z_AXIS, *it[1:], f"seam {k}")
        for k, (it, level) in enumerate(zip(found, levels, strict=True))
    ]


def _stations(length: float, sizes: PanelSizes) -> list[tuple[float, bool]]:
    """Shares of an edge's length: bolts clear of its corners, and a dowel between them."""
    first = max(0.2, (sizes.border + _SEAT * sizes.bolt.size) / length)
    if (0.5 - first) * length < _SEAT * sizes.bolt.size:
        return [(0.5, False)]
    return [(first, False), (0.5, True), (1 - first, False)]
