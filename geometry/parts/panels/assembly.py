"""A dish as a centre and rings of flanged panels, bolted to each other by splices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ringfocus.core.vectors import Floats, turn_about_z
from ringfocus.geometry.parts.model.boss import plane_in_wall
from ringfocus.geometry.parts.model.bought import Fastener
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import TAP_DEPTH
from ringfocus.geometry.parts.model.features import Capped, Cylinder, Pad
from ringfocus.geometry.parts.model.holes import DishFittings
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import Copy, Part, Reflector, Role
from ringfocus.geometry.parts.model.stack import Stack
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Cropped, Surface, offset_height

from .cutting import Cutting
from .seams import Fixing
from .sizes import PanelSizes
from .slab import flanged_slab
from .splice import Seat, splice_parts
from .stock import StockPose, panel_poses


@dataclass(frozen=True, kw_only=True)
class Panel:
    """One panel in its place. It is the part `kind`, turned about the axis by `turn` radians."""

    name: str
    sector: Sector
    kind: str
    turn: float

    @property
    def label(self) -> str:
        """What it is marked with, such as A1."""
        return self.name.removeprefix("panel-").upper()

    @property
    def is_original(self) -> bool:
        return self.kind == self.name


@dataclass(frozen=True, kw_only=True)
class PanelPlan:
    """`fixings` are by the name of each piece. `fittings` are the support's."""

    dish: Surface
    wall: float
    sizes: PanelSizes
    cutting: Cutting
    panels: tuple[Panel, ...]
    fixings: dict[str, list[Fixing]]
    fittings: DishFittings

    @property
    def centre(self) -> Cropped:
        """The face of the piece within the first ring."""
        a, b = self.cutting.rings[0]
        return Cropped(self.dish, a - self.sizes.gap / 2, b - self.sizes.gap / 2)

    @property
    def gap_share(self) -> float:
        """The share of the aperture that the gaps take."""
        metal = sum(panel.sector.area for panel in self.panels)
        metal += np.pi * self.centre.semi_short * self.centre.semi_long
        return max(1 - metal / (np.pi * self.dish.semi_short * self.dish.semi_long), 0.0)

    @property
    def splices(self) -> list[Fixing]:
        """Each one once."""
        return [it for name, some in self.fixings.items() for it in some if it.first == name]

    def seats(self, name: str) -> list[Seat]:
        """Where the splices meet the piece of this name."""
        return [it.seat_of(name) for it in self.fixings[name]]

    def bosses(self, panel: Panel) -> tuple[Capped, ...]:
        """Those of its splices, and then of any bracket."""
        of_support = [it for it in self.fittings.pads if isinstance(it, Capped)]
        own = [it for it in of_support if panel.sector.outside(it.point) < 0]
        return (*self._splice_bosses[panel.name], *own)

    def pose(self, panel: Panel) -> StockPose:
        """How it lies in its block."""
        feet = boss_feet(boss_cylinders(self.bosses(panel)))
        return panel_poses(
            self.dish, sectors=[panel.sector], wall=self.wall, sizes=self.sizes, feet=feet
        )[0]

    def parts(self, material: Material, tolerance: float) -> list[Part]:
        """The panels, with faces fitted within `tolerance` mm, and then the splices."""
        parts: dict[str, Part] = {}
        for panel in self.panels:
            holes = [hole for seat in self.seats(panel.name) for hole in seat.holes()]
            holes += [it for it in self.fittings.holes if panel.sector.outside(it.shape.start) < 0]
            if panel.is_original:
                slab = flanged_slab(self.dish, panel.sector, self.wall, self.sizes, tolerance)
                axes = self.pose(panel).axes
            else:
                original = parts[panel.kind]
                turn = turn_about_z(panel.turn)
                slab = tuple(replace(it, poles=it.poles @ turn) for it in original.slab)
                axes = original.stock_frame @ turn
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
                copy_of=None if panel.is_original else Copy(panel.kind, panel.turn),
                label=panel.label,
            )
        return [*parts.values(), *splice_parts([it.seats for it in self.splices], material)]

    def fasteners(self) -> list[Fastener]:
        return self.sizes.splice.fasteners([seat for it in self.splices for seat in it.seats])

    def assembly_steps(self) -> list[str]:
        return [
            "Splice the panels on from behind, ring by ring, with the drawn stack of shims at each "
            "screw. Set each seam with a feeler gauge, and tighten. Scan the face: `ringfocus "
            "inspect` says how much shim to add or take at each screw. Scan again, and last drill "
            "and pin the splices."
        ]

    def stacks(self, position: float) -> list[Stack]:
        """The worst cases at a seam, for parts within a true `position` in mm."""
        splice = self.sizes.splice
        height = {
            "two seats to their faces": position,
            "the splice's flatness": position / 2,
            "rings within": len(self.cutting.seams) * position / 2,
        }
        screws = {"two threads": position, "two holes": position}
        return [
            Stack(
                name="Panel height at a seam", terms=height, room=2 * splice.shim, taken_by="shims"
            ),
            Stack(
                name="Splice's screws",
                terms=screws,
                room=2 * splice.play,
                taken_by="oversize holes",
            ),
            Stack(
                name="Seam's width",
                terms={"two edges": position},
                room=self.sizes.gap,
                taken_by="the gap",
            ),
        ]

    @cached_property
    def _splice_bosses(self) -> dict[str, list[Capped]]:
        """By panel. The dish's heights are found for all at once: one by one, they take seconds."""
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
    """The round and slot-shaped bosses among `pads`, before their tops are cut off."""
    return [it.pad for it in pads if isinstance(it, Capped) and isinstance(it.pad, Cylinder)]


def boss_feet(bosses: Sequence[Cylinder]) -> Floats:
    """Points (n, 3) round the foot of each boss."""
    return np.reshape([it.skin_points()[0] for it in bosses], (-1, 3))
