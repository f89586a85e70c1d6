"""The construction of a dish that is cut in panels round a machined centre."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ringfocus.core.units import LIGHT_SPEED, round_down, round_up
from ringfocus.core.vectors import Z_AXIS, Floats, Ints, norm, unit, xyz

from ...antenna import Antenna
from ...design import Design
from ...frequencies import highest_frequency
from ...surface import (
    Surface,
    SurfacePoints,
    deviation,
    offset_height,
    polar_samples,
    rim_fraction,
    rim_points,
)
from ..construction import Construction, DishKind, LengthText, Stock
from ..dish import DishPlan
from ..fasteners import Fastener
from ..features import DishFittings
from ..joints import bar_section
from ..machined import MachinedDish
from ..materials import Material, material_of
from ..part import Part, Role
from ..reflector_sizes import DishSizes, MouldSizes, machined_wall
from ..rim import RimSection, upright_rim
from ..shell_model import Bar, ShellModel, grid_triangles, ring_triangles, solid_plate
from ..standards import THICKEST_PLATE, preferred_size
from ..tolerances import Tolerances, ToleranceStack
from .assembly import SPOKES, PanelPlan, Pocketing, plan_centre, plan_panels, pocketing
from .cutting import CENTRE, PanelSizes, panel_sizes
from .splices import Splice

# A gap of more than this many wavelengths draws a warning.
_WIDE_GAP = 1 / 8
# A panel's wall is at most its plate's thickness over this.
_WALLS_PER_PLATE = 10
# A drawing's note names at most this many identical panels.
_MAX_NAMED = 12
# The back is finished with a ball of the flange's depth over this.
_DEPTHS_PER_BALL = 9
_PANEL_STEPS = (
    "Set the plate on an angle block, tilted as its drawing says, so that the cutter runs along Z.",
    "Set-up 1: cut the back, its bosses and the four sides, leaving tabs to the plate at the "
    "corners. Drill and tap the bosses. Leave the pins' holes for assembly.",
    "Set-up 2: turn it over, bed the back in wax or filled epoxy, and cut the face. "
    "Cut off the tabs.",
)
_SPLICING_STEP = (
    "Splice the panels on from behind, ring by ring, with the drawn stack of shims at each screw. "
    "Set each seam with a feeler gauge, and tighten. Scan the face: `ringfocus inspect` says how "
    "much shim to add or take at each screw. Scan again, and last drill and pin the splices."
)
# On a panel, the circle that must be free round a boss grows by this many of its borders.
_BORDER_CLEARANCE = 2.2
# A panel's flange is looked for within this many of its widths of the rim, and this fraction more.
_FLANGE_REACH = 1.5
_RIM_FRACTION = 0.03
# A panel's spline back may be this many walls deep at its flange.
_PANEL_WALL = 1.1
# The load model's cells on a solid centre.
_CENTRE_RINGS = 8
_CENTRE_SPOKES = 64
# About how many cells all the panels have, and the range of cells along one side.
_CELLS = 6000
_MIN_CELLS = 5
_MAX_CELLS = 20
# A flange's middle lies this fraction of its depth below the wall, for the sweep thickens its root.
_FLANGE_CENTROID = 0.42
# To stiffen it, panels are tried this much larger, with flanges of at most the next fraction of
# their plate.
_PANEL_GROWTHS = (1.3, 1.6, 2)
_DEEPEST_FLANGE = 0.42
_MORE_SPLICES = 4


@dataclass(frozen=True)
class PanelledKind(DishKind):
    sizes: PanelSizes

    scale_note = "At this scale the dish is one piece. `ringfocus kit` cuts it for a printer."

    @classmethod
    def from_design(cls, antenna: Antenna, seat_radius: float) -> Self:
        assert antenna.design.panels
        return cls(panel_sizes(antenna.design, antenna.design.panels))

    @classmethod
    def wall(cls, design: Design) -> float:
        assert design.panels
        thickest = min(design.panels.stock) / _WALLS_PER_PLATE
        return design.main.thickness or machined_wall(design, thickest)

    def bracket_keep_out(self, diameter: float, width: float) -> float:
        return diameter + _BORDER_CLEARANCE * self.sizes.border

    def bracket_level(self, dish: Surface, wall: float, plan: Floats, level: float) -> float:
        flange_from = 1 - _FLANGE_REACH * self.sizes.flange / dish.semi_short - _RIM_FRACTION
        x, y, _ = plan[rim_fraction(dish, plan) > flange_from].T
        surface = dish.at(x, y)
        flange_foot = surface.z - (_PANEL_WALL * wall + self.sizes.depth) / surface.normal[:, 2]
        return min(level, float(flange_foot.min()) - self.sizes.depth / 8)

    def place(
        self, antenna: Antenna, sizes: DishSizes, mould: MouldSizes | None, fittings: DishFittings
    ) -> Construction:
        plan = plan_panels(antenna.main, sizes=sizes, panels=self.sizes, fittings=fittings)
        centre = plan_centre(plan, sizes)
        return PanelledDish(antenna=antenna, centre=centre, mould=mould, plan=plan)


@dataclass(frozen=True, kw_only=True)
class PanelledDish(MachinedDish):
    """A machined centre with a flat back, and rings of flanged panels that are spliced to it."""

    plan: PanelPlan

    last_resort = "Larger panels and more splices were tried too: carry them on a frame."

    @property
    def panels(self) -> PanelPlan:
        return self.plan

    def rim_section(self, v: Floats) -> RimSection:
        wall = self.centre.sizes.wall
        return upright_rim(self.antenna.main, v, wall=wall, drop=self.plan.sizes.depth)

    def other_parts(self, material: Material, tolerance: float) -> list[Part]:
        return self.plan.parts(material, tolerance)

    def fasteners(self) -> list[Fastener]:
        seats = [seat for splice in self.plan.splices for seat in splice.seats]
        return self.plan.sizes.splice.fasteners(seats)

    def shell_model(self, surface: SurfacePoints, azimuth: Floats, fineness: float) -> ShellModel:
        return _shell_model(self.plan, self.centre, fineness)

    def thicker_wall(self, factor: float, wall: float | None = None) -> None:
        """Return None, since the joints deflect more than the wall does."""

    def stiffer_backs(self) -> Iterator[dict[str, Any]]:
        """Yield fewer and deeper panels from plate that is sold, and then with more splices."""
        sizes = self.plan.sizes
        length, width, thickness = sizes.stock
        counts = sorted({sizes.splices, max(sizes.splices, _MORE_SPLICES)})
        for splices, growth in itertools.product(counts, _PANEL_GROWTHS):
            plate = max(thickness, min(round_up(growth * thickness), round_down(THICKEST_PLATE)))
            depth = round_down(min(growth * sizes.depth, _DEEPEST_FLANGE * plate))
            yield {
                "panels.stock": (round_up(growth * length), round_up(growth * width), plate),
                "panels.depth": max(sizes.depth, depth),
                "panels.splices": splices,
            }

    def figures(self) -> dict[str, Any]:
        figures = {
            "count": len(self.plan.panels),
            "rings": len(self.plan.cutting.seams),
            "different_parts": len({panel.kind for panel in self.plan.panels}),
            "gap_mm": self.plan.sizes.gap,
            "area_in_gaps_share": self.plan.gap_fraction,
        }
        return {"panels": figures}

    def warnings(self) -> list[str]:
        frequency = highest_frequency(self.antenna.design)
        widest = _WIDE_GAP * LIGHT_SPEED / frequency if frequency else np.inf
        if self.plan.sizes.gap <= widest:
            return []
        return [f"Gaps this wide leak. Keep panels.gap under {widest:.2g} mm."]

    def shop_figures(self, stock: Mapping[str, Stock], rms: float) -> dict[str, Any]:
        density = material_of(self.antenna.design.shop).density
        if not density:
            return {}
        names = [CENTRE, *(panel.kind for panel in self.plan.panels)]
        names += ["splice"] * len(self.plan.splices)
        volume = sum(stock[name].stock_mm3 for name in names)
        return {"panels": self.figures()["panels"] | {"stock_kg": 1e-6 * density * volume}}

    def shop_warnings(self, stock: Stock) -> list[str]:
        return []

    def stacks(self, tolerances: Tolerances) -> list[ToleranceStack]:
        return self.plan.stacks(tolerances)

    def assembly_steps(self, feed_steps: list[str]) -> list[str]:
        # The panels go on the centre once that is on its mount.
        return [*feed_steps, _SPLICING_STEP]

    def operations(self, length_text: LengthText, rms: float) -> dict[str, Sequence[str]]:
        return super().operations(length_text, rms) | {"THE PANELS": _PANEL_STEPS}

    def drawing_notes(self, part: Part, length_text: LengthText, zone: str) -> list[str]:
        notes = super().drawing_notes(part, length_text, zone)
        if part.role is Role.DISH:
            notes.append(
                "This is the centre. The slots at the edge of its back take the first ring's "
                f"splices. Their floors: Z within {zone}. Leave the pins' holes for assembly."
            )
        if part.pockets and part.role is Role.DISH:
            notes.append(
                f"{len(part.pockets)} pockets lighten it, and leave ribs of "
                f"{length_text(self.plan.wall)}. Their floors are flat and tilted, and may be left "
                "as roughed."
            )
        if part.role is Role.SPLICE:
            notes.append(f"Make {len(self.plan.splices)}, all alike. Datum A bears on the shims.")
        if part.role is Role.PANEL:
            notes += self._panel_notes(part, length_text)
        return notes

    def _panel_notes(self, part: Part, length_text: LengthText) -> list[str]:
        sizes = self.plan.sizes
        labels = [panel.label for panel in self.plan.panels if panel.kind == part.name]
        marks = ", ".join(labels[:_MAX_NAMED]) + (", and so on" if labels[_MAX_NAMED:] else "")
        ball = preferred_size(sizes.depth / _DEPTHS_PER_BALL)
        return [
            f"Make {len(labels)}, and mark {'them' if len(labels) > 1 else 'it'} {marks}.",
            f"Wall {length_text(self.plan.wall)}. The flange is {length_text(sizes.flange)} thick, "
            f"and reaches {length_text(sizes.depth)} below the wall. Finish the back with a ball "
            f"of Ø{length_text(ball)}.",
        ]


def _shell_model(plan: PanelPlan, centre: DishPlan, fineness: float) -> ShellModel:
    """Return the centre and the panels as shells that meet only through their splices."""
    middle = _centre_model(centre, plan.sizes.splice, fineness)
    nodes = [middle.nodes]
    triangles = [middle.triangles]
    bars = list(middle.bars)
    walls = [middle.thickness]
    first = len(middle.nodes)
    edges: dict[str, Ints] = {CENTRE: np.arange(first - middle.held, first)}

    # A multiple of five puts a node at each of the usual splices.
    cells = 5 * round(
        np.clip(fineness * np.sqrt(_CELLS / len(plan.panels)), _MIN_CELLS, _MAX_CELLS) / 5
    )
    along = np.linspace(0, 1, cells + 1)
    plans = np.array([panel.sector.plan(along[:, None], along) for panel in plan.panels])
    faces = plan.dish.at(plans[..., 0], plans[..., 1])
    for k, panel in enumerate(plan.panels):
        face = faces[k]
        index = first + k * face.z.size + np.arange(face.z.size).reshape(face.z.shape)
        nodes.append((face.point - plan.wall / 2 * face.normal).reshape(-1, 3))
        triangles.append(grid_triangles(index))
        walls.append(np.full(len(triangles[-1]), plan.wall))
        bars += _flanges(plan, face, index)
        edges[panel.name] = _round_the_edge(index)
    points = np.vstack(nodes)
    bars += _splices(plan, points, edges)
    return ShellModel(
        nodes=points,
        triangles=np.vstack(triangles),
        thickness=np.concatenate(walls),
        bars=bars,
        held=middle.held,
    )


def _centre_model(centre: DishPlan, splice: Splice, fineness: float) -> ShellModel:
    """Return the centre's shell. Its nodes run ring by ring, so the last `held` are on its edge."""
    if found := pocketing(centre, splice):
        return _pocketed_model(centre, found, fineness)
    rings = round(_CENTRE_RINGS * fineness) + 1
    spokes = 4 * round(_CENTRE_SPOKES / 4 * fineness)
    face = polar_samples(
        centre.surface,
        inner=centre.sizes.hub_radius,
        fraction=np.linspace(0, 1, rings),
        azimuth=np.arange(spokes) * 2 * np.pi / spokes,
    )
    middle, thickness = solid_plate(face, centre.seat)
    triangles = ring_triangles(rings, spokes)
    return ShellModel(
        nodes=middle.reshape(-1, 3),
        triangles=triangles,
        thickness=thickness.ravel()[triangles].mean(axis=1),
        bars=[],
        held=spokes,
    )


def _pocketed_model(centre: DishPlan, pockets: Pocketing, fineness: float) -> ShellModel:
    """Return a pocketed centre as a wall with ribs. Its last ring of nodes lies along the band."""
    face = centre.surface
    cells = max(round(_CENTRE_SPOKES / SPOKES * fineness), 2)
    steps = np.arange(cells)[:, None] / cells
    corners = pockets.corners[:, :, None]
    ribs = corners + steps * (np.roll(corners, -1, axis=1) - corners)
    ribs = ribs.reshape(len(corners), -1, 2)
    edge = rim_points(face, np.arctan2(ribs[-1, :, 1], ribs[-1, :, 0]))[:, :2]
    band = norm(edge - ribs[-1]) + pockets.rib / 2
    ribs[-1] = edge - unit(edge) * band[:, None] / 2
    between = [a + steps[..., None] * (b - a) for a, b in itertools.pairwise(ribs)]
    x, y = np.moveaxis(np.vstack([*between, ribs[-1:]]), -1, 0)
    wall = _mean_floor(face, pockets)
    nodes = xyz(x, y, offset_height(face, x=x, y=y, depth=wall / 2)).reshape(-1, 3)
    index = np.arange(x.size).reshape(x.shape)

    def bars_along(line: Ints, width: float) -> Iterator[Bar]:
        for pair in itertools.pairwise(line.tolist()):
            ends = nodes[list(pair)]
            depth = float(ends[:, 2].mean()) - wall / 2 - centre.seat
            ends[:, 2] -= (wall + depth) / 2
            yield Bar(ends=ends, nodes=pair, section=bar_section(depth, width))

    bars = [bar for spoke in index.T[::cells] for bar in bars_along(spoke, pockets.rib)]
    for ring, width in ((cells, pockets.rib), (-1, float(band.mean()))):
        bars += bars_along(np.r_[index[ring], index[ring, 0]], width)
    triangles = ring_triangles(*x.shape)
    return ShellModel(
        nodes=nodes,
        triangles=triangles,
        thickness=np.full(len(triangles), wall),
        bars=bars,
        held=x.shape[1],
    )


def _mean_floor(face: Surface, pockets: Pocketing) -> float:
    """Return the wall over the middles of the pockets."""
    return -float(deviation(face, np.array([pocket.point for pocket in pockets.pockets])).mean())


def _round_the_edge(grid: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([grid[0], grid[1:, -1], grid[-1, -2::-1], grid[-2::-1, 0]])


def _flanges(plan: PanelPlan, face: SurfacePoints, index: Ints) -> Iterator[Bar]:
    sizes = plan.sizes
    # The sweep adds a third of its width to the flange's stiffness, and half to its weight.
    section = bar_section(sizes.depth, sizes.flange + sizes.sweep / 3)
    section = replace(section, area=sizes.depth * (sizes.flange + sizes.sweep / 2))
    centres = face.point - xyz(
        0, 0, (plan.wall + _FLANGE_CENTROID * sizes.depth) / face.normal[..., 2]
    )
    line = _round_the_edge(centres)
    for k, nodes in enumerate(itertools.pairwise(_round_the_edge(index).tolist())):
        yield Bar(ends=line[k : k + 2], nodes=nodes, section=section)


def _splices(plan: PanelPlan, points: Floats, edges: dict[str, Ints]) -> Iterator[Bar]:
    """Yield each splice as a beam from screw to screw. Its bosses are rigid, and nothing slips."""
    splice = plan.sizes.splice
    section = bar_section(splice.thickness, splice.width)
    for fixing in plan.splices:
        ends = np.array([seat.screw for seat in fixing.seats])
        ends -= (splice.shim + splice.thickness / 2) * Z_AXIS
        first, second = (
            int(edges[name][np.argmin(norm(points[edges[name], :2] - fixing.seats[0].point[:2]))])
            for name in (fixing.first, fixing.second)
        )
        yield Bar(ends=ends, nodes=(first, second), section=section)
