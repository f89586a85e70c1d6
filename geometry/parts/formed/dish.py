"""The construction of a dish that is formed from sheet, or laid up, on a mould."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Z_AXIS, Floats, norm, unit, xyz

from ...antenna import Antenna
from ...design import Design
from ...patches import Ring, dish_quadrant
from ...splines import ParametricSurface
from ...surface import Surface, SurfacePoints, edge_directions, offset_height, semi_axes
from ..construction import (
    MOULD_FRACTION,
    BondedSeat,
    Construction,
    DishKind,
    Draping,
    FixtureRests,
    LengthText,
    Stock,
)
from ..dish import counterbore_depth
from ..fasteners import Fastener
from ..features import Capped, Clash, Cylinder, DishFittings
from ..joints import BoltCircle, plane_under
from ..materials import TOOLING_BOARD, Material, formable_sheet, material_of
from ..mount import counterbore_for
from ..part import Part, Role
from ..reflector_sizes import DishSizes, MouldSizes, machined_wall, mould_sizes
from ..rim import RimSection, upright_rim
from ..shell_model import ShellModel, grid_triangles
from ..standards import (
    TAP_DEPTH,
    THREADED_FRACTION,
    WIDEST_SHEET,
    Screw,
    preferred_size,
    stock_size_from,
)
from ..tolerances import Tolerances, ToleranceStack
from .sizes import BOND_LINE, FormedSizes, cure_factor, formed_sizes, sheet_of
from .skin import DRAFT, LAND_ZONE, FormedPlan, plan_formed, trim_line
from .tooling import backing_mould, bonding_fixture, drapings, mirrored_loop, skin_mould

# The fractions of the dish's surface tolerance that go to forming, and to bonding it together. With
# the mould's they are independent, so their squares sum to 1 or less.
_FORMING_FRACTION = 0.85
_ASSEMBLY_FRACTION = 0.39
# In mm RMS. A first skin holds 0.2 to 0.5, and one from a corrected mould may hold this.
_BEST_SHEET = 0.1
# The gutter's ball mill is at most this many of its radii wide.
_GUTTER_BALL = 1.8
_SECTION_POINTS = 513
# The relative tolerance on the sheet's thickness, from rolling and from thinning as it is formed.
_SHEET_TOLERANCE = 0.05
_SKIRT_POINTS = 181
# The load model's rings of cells: from the flange to the backing dish's land, across that land, and
# on to the edge.
_INNER_RINGS = 18
_LAND_RINGS = 2
_OUTER_RINGS = 9
# Round the rim's bend and down its skirt; and along the backing dish's flank.
_BEND_RINGS = 3
_SKIRT_RINGS = 3
_FLANK_RINGS = 24
_SKIN_SPOKES = 112
# Rings are graded towards the hub by this power, since the shell bends most there.
_GRADING = 1.4
# A single sheet bends almost without stretching, which flat triangles follow only when small.
_SINGLE_SHEET_FINER = 2.0


@dataclass(frozen=True)
class FormedKind(DishKind):
    sizes: FormedSizes

    table = "formed"
    scale_note = "At this scale the dish is one piece with its hub, and has a plain back."

    @classmethod
    def from_design(cls, antenna: Antenna, seat_radius: float) -> Self:
        return cls(formed_sizes(antenna, seat_radius))

    @classmethod
    def wall(cls, design: Design) -> float:
        core = design.formed.core if design.formed else None
        return 2 * sheet_of(design) + core if core else sheet_of(design)

    @classmethod
    def solid_wall(cls, design: Design) -> float:
        return machined_wall(design)

    @classmethod
    def mould(cls, design: Design) -> MouldSizes:
        sizes = mould_sizes(design)
        return replace(sizes, shrink_factor=sizes.shrink_factor * cure_factor(design))

    def bracket_keep_out(self, diameter: float, width: float) -> float:
        return max(diameter, width + 2 * self.sizes.wall)  # a pad is as wide as its bracket

    def bonded_seat(
        self, dish: Surface, screws: Floats, level: float, bolt: Screw, width: float
    ) -> BondedSeat:
        rim, edge_z = _skin_edge(dish, self.sizes, unit(screws[1]), width)
        level = float(np.floor(min(level - bolt.size, edge_z - 2 * self.sizes.wall) * 100) / 100)
        pad = _bonded_pad(dish, self.sizes, screws, level, width)
        return BondedSeat(pad=pad, level=level, rim=rim)

    def place(
        self, antenna: Antenna, sizes: DishSizes, mould: MouldSizes | None, fittings: DishFittings
    ) -> Construction:
        plan = plan_formed(antenna.main, dish=sizes, sizes=self.sizes, fittings=fittings)
        return FormedDish(antenna=antenna, centre=plan.hub, mould=mould, plan=plan)


@dataclass(frozen=True, kw_only=True)
class FormedDish(Construction):
    """A skin that is bonded to a machined hub, and to any backing dish, on a fixture."""

    plan: FormedPlan

    hub_role = Role.HUB
    hub_part = "hub"

    def main_part(self, material: Material, tolerance: float) -> Part:
        return self.plan.skin_part(tolerance)

    def other_parts(self, material: Material, tolerance: float) -> list[Part]:
        return self.plan.parts(material)

    def tooling(self, material: Material) -> list[Part]:
        backing = self.plan.backing
        moulds = [backing_mould(backing, self._mould)] if backing else []
        return moulds + bonding_fixture(self.plan).parts(material)

    def mould_part(self, tolerance: float) -> Part:
        return skin_mould(self.antenna, self.plan, self._mould, tolerance)

    def fasteners(self) -> list[Fastener]:
        return [
            Fastener(description="Adhesive, skin", size="200 g", material="Toughened epoxy"),
            Fastener(
                description="Adhesive, gap round the hub",
                size="10 g",
                material="Silver-loaded epoxy",
            ),
        ]

    def drapings(self) -> list[Draping]:
        return drapings(self.antenna, self.plan, self._mould)

    @property
    def hub_reach(self) -> float:
        return self.plan.sizes.flange_radius

    @property
    def smooth_run_off(self) -> float:
        return 0.0 if self.plan.rim else self._mould.run_off

    def shell_model(self, surface: SurfacePoints, azimuth: Floats, fineness: float) -> ShellModel:
        return _shell_model(self.plan, fineness)

    def thicker_wall(self, factor: float, wall: float | None = None) -> float:
        return stock_size_from(round_up(factor * (wall or self.plan.sizes.sheet)))

    def rim_section(self, v: Floats) -> RimSection:
        rim = self.plan.rim
        return rim.section(v) if rim else upright_rim(self.plan.face, v, wall=self.plan.sizes.wall)

    def section_parts(self, material: Material, tolerance: float) -> list[Part]:
        skin, *others = super().section_parts(material, tolerance)
        return [replace(skin, holes=self.centre.holes), *others]

    def rf_parts(self, material: Material, tolerance: float) -> list[Part]:
        """Return the skin, and a plain hub that fills its opening."""
        skin = self.main_part(material, tolerance)
        radius = self.centre.sizes.hub_radius
        [opening] = skin.holes
        assert skin.reflector
        skin = replace(
            skin,
            holes=(replace(opening, shape=replace(opening.shape, diameter=2 * radius)),),
            reflector=replace(skin.reflector, inner_radius=radius),
        )
        top, seat = self.centre.top, self.centre.seat
        post = Cylinder(start=seat * Z_AXIS, axis=Z_AXIS, diameter=2 * radius, length=top - seat)
        hub, *others = self.other_parts(material, tolerance)
        pads = [part for part in others if part.role is Role.PAD]
        return [skin, replace(hub, body=(), pads=(post,)), *pads]

    def section_fillers(self) -> list[Floats]:
        """Return the outline of the adhesive and the enclosed air behind the skin."""
        sizes = self.plan.sizes
        hub = self.centre.sizes.hub_radius
        steps = np.linspace(0, 1, _SECTION_POINTS)
        reach = sizes.backing.end if sizes.backing else (sizes.flange_radius,) * 2
        in_skin = dish_quadrant(self.plan.face, reach, (hub, hub), depth=sizes.wall / 2)
        lines = [in_skin(steps, np.zeros(1))[:, 0]]
        if backing := self.plan.backing:
            lines.append(xyz([hub], 0, backing.level - sizes.sheet / 2))
            halfway = backing.flank(sizes.sheet / 2), backing.land(sizes.sheet / 2)
            lines += [surface(steps, np.zeros(1))[:, 0] for surface in halfway]
        else:
            lines.append(xyz([hub, sizes.flange_radius], 0, self.plan.flange_foot))
        return [np.vstack(lines)]

    def warnings(self) -> list[str]:
        sizes = self.plan.sizes
        name = sizes.material.name
        if sizes.is_lay_up or formable_sheet(name) == name:
            return []
        return [
            f"formed.material: {name!r} is likely to crack when it is {sizes.process}. "
            f"{formable_sheet(name)!r} can be formed."
        ]

    def solver_notes(self, metal: Material) -> list[str]:
        if not self.plan.sizes.is_lay_up:
            return []
        return [f"The metal mesh in the dish's face is taken to conduct as {metal.name} does."]

    def material_rows(self) -> list[list[str]]:
        sizes = self.plan.sizes
        return [
            ["Dish", f"{sizes.whole_material.name}, {sizes.process}"],
            ["Machined parts", self.antenna.design.shop.material],
        ]

    def shop_figures(self, stock: Mapping[str, Stock], rms: float) -> dict[str, Any]:
        names = [*(part.name for part in self.plan.parts(self.plan.sizes.material)), "main"]
        masses = [stock[name].mass_kg for name in names]
        figures = {
            "process": self.plan.sizes.process,
            "mass_kg": sum(filter(None, masses)) if all(masses) else None,
            "shrink_factor": self._mould.shrink_factor,
            **{f"{name}_rms_mm": limit for name, limit in _tolerance_budget(rms).items()},
        }
        return {"formed": figures}

    def shop_warnings(self, stock: Stock) -> list[str]:
        width = stock.stock_mm[0]
        if self.plan.sizes.is_lay_up or width <= WIDEST_SHEET:
            return []
        return [
            f"The skin's blank is {width:g} mm wide, and sheet is sold up to {WIDEST_SHEET}. Lay "
            "it up, or cut the dish in [panels]."
        ]

    def shop_notes(self) -> list[str]:
        if self._mould.material != material_of(self.antenna.design.shop):
            return []
        changes = f'mould.material = "{TOOLING_BOARD}"'
        if not self.plan.sizes.is_lay_up:
            changes = f'formed.material = "carbon fibre" and {changes}'
        return [f"For one or two dishes, a lay-up on tooling board costs less: set {changes}."]

    def tolerance_warnings(self, rms: float) -> list[str]:
        if self.plan.sizes.is_lay_up or rms >= _BEST_SHEET:
            return []
        return [
            f"An ordinary shop cannot hold {rms:g} mm RMS in formed sheet. Even a corrected mould "
            f"seldom gives under {_BEST_SHEET:g}."
        ]

    def tolerance_fraction(self, part: Part) -> float:
        if part.is_formed:
            return math.hypot(MOULD_FRACTION, _FORMING_FRACTION)
        return super().tolerance_fraction(part)

    def stacks(self, tolerances: Tolerances) -> list[ToleranceStack]:
        # The fixture sets the hub, and the bond line takes up the rest.
        terms = {"collar's top": LAND_ZONE / 2, "sheet": _SHEET_TOLERANCE * self.plan.sizes.sheet}
        return [
            ToleranceStack(
                name="Hub to the skin", terms=terms, allowance=BOND_LINE, taken_by="the bond line"
            )
        ]

    def assembly_steps(self, feed_steps: list[str]) -> list[str]:
        steps = [
            "Screw the hub to the fixture's locator, on its dowels, with the trimmed skin between. "
            "Lay the skin face down on the rests, and bond it to the hub's collar. Fill the gap "
            "round the hub with silver-loaded epoxy."
        ]
        if self.plan.backing:
            steps.append(
                "Still on the fixture, bond the backing dish to the collar and to the skin. It "
                "locks the shape, so weight the skin until it touches every rest."
            )
        steps += feed_steps
        if self.plan.fittings.pads:
            steps.append(
                "Screw each pad loosely to its bracket, and coat its top with adhesive. The struts "
                "will find its place on the skin's back. In the next two steps, let it cure there "
                "before you tighten or pin anything."
            )
        return steps

    def operations(self, length_text: LengthText, rms: float) -> dict[str, Sequence[str]]:
        mould, forming, bonding = map(length_text, _tolerance_budget(rms).values())
        steps = [
            f"The finished surface may be {length_text(rms)} RMS out. As a root sum square, that "
            f"is {mould} for the mould, {forming} for forming, and {bonding} for bonding it "
            "together.",
            "Cut each mould in two set-ups: its base and holes, and then its face. Drill the "
            "tooling holes from both ends. Probe mould.xyz.",
            "Make one skin, trim it, and scan it. `ringfocus inspect --correct-mould` turns that "
            "scan into a mould that allows for its springback. Cut that, and make the rest.",
            "Turn the hub, and drill and ream it from datum A. Then mill its collar's top.",
            "Screw the locator to the fixture. Set each ball to its height in the table, within "
            f"{bonding}, and lock it. The last four bear on the rim, and centre it.",
            "Bond the dish together as assembly.pdf says. Probe main.xyz from the hub's datums.",
        ]
        return {"THE DISH": steps}

    def drawing_notes(self, part: Part, length_text: LengthText, zone: str) -> list[str]:
        notes = super().drawing_notes(part, length_text, zone)
        if part.role is Role.MOULD:
            if rim := self.plan.rim:
                ball = preferred_size(_GUTTER_BALL * rim.bend)
                notes.append(
                    f"The gutter is R{length_text(rim.bend)}: finish it and the skirt with a ball "
                    f"of Ø{length_text(ball)}. Its vents let the air out from under the sheet."
                )
            return [*notes, "Scribe the trim line of main-trim.csv."]
        return _forming_notes(part, self.plan.sizes, length_text) if part.is_formed else notes

    def edge_callouts(self, length_text: LengthText) -> list[tuple[str, Floats]]:
        if not (rim := self.plan.rim):
            return []
        # Each is pointed at in its middle, on the long axis.
        bend, skirt = (surface(np.array([0.5]), np.ones(1))[0, 0] for surface in rim.outside())
        return [
            (f"R{length_text(rim.bend)}, on the mould's side", bend),
            (f"Skirt of {length_text(rim.skirt)}, at {math.degrees(DRAFT):g}° to Z", skirt),
        ]

    def fixture_rests(self) -> FixtureRests:
        fixture = bonding_fixture(self.plan)
        size = f"{fixture.ball:g} mm, tapped {fixture.stud.name}"
        balls = Fastener(description="Ball, fixture", size=size, count=len(fixture.centres))
        return FixtureRests(heights=fixture.heights, balls=balls)

    def fixture_joints(self, plate: float) -> tuple[dict[str, float], float]:
        hub = self.centre.top - self.centre.seat
        depth = TAP_DEPTH * self.centre.sizes.hub_bolts.screw.size
        hub -= counterbore_depth(self.centre.sizes, hub)
        plate -= counterbore_for(self.fixture_pattern.screw)[1]
        grips = {"fixture to locator": plate, "hub to the fixture's locator": hub}
        return grips, THREADED_FRACTION * depth

    @property
    def fixture_pattern(self) -> BoltCircle:
        return self.centre.sizes.hub_bolts

    @property
    def _mould(self) -> MouldSizes:
        assert self.mould
        return self.mould


def _tolerance_budget(rms: float) -> dict[str, float]:
    fractions = {
        "mould": MOULD_FRACTION,
        "forming": _FORMING_FRACTION,
        "assembly": _ASSEMBLY_FRACTION,
    }
    return {name: round_down(fraction * rms) for name, fraction in fractions.items()}


def _skin_edge(
    dish: Surface, formed: FormedSizes, radial: Floats, width: float
) -> tuple[float, float]:
    """Return the skin's largest radius and lowest trim z, within `width` of a strut's plane."""
    v = np.linspace(0, 1, _SKIRT_POINTS)
    trim = mirrored_loop(trim_line(dish, formed, v))
    outermost = trim
    if not formed.rim:  # its edge is square to the face, so that its back stands out
        edge, _ = edge_directions(dish, v)
        outermost = mirrored_loop(edge.point - formed.wall * edge.normal)
    aside = np.abs(trim @ np.cross(Z_AXIS, radial))
    is_beside = (aside <= width + norm(np.diff(trim, axis=0)).max()) & (trim @ radial > 0)
    return float((outermost[is_beside] @ radial).max()), float(trim[is_beside, 2].min())


def _bonded_pad(
    dish: Surface, formed: FormedSizes, screws: Floats, level: float, width: float
) -> Capped:
    """Return a block under both screws, whose flat top leaves a bond line under the skin."""
    middle = screws.mean(axis=0)
    travel = (screws[1] - screws[0]) / 2
    outline = Cylinder(start=middle, axis=Z_AXIS, diameter=width, length=1, travel=travel)
    plan = np.vstack([outline.wall_points()[0], middle + np.outer([-1, 0, 1], travel)])
    if formed.backing and norm(plan[:, :2] / formed.backing.end).min() < 1:
        raise Clash(
            "a bracket's pad meets the backing dish", "support.strut_diameter", "formed.backing"
        )
    back = offset_height(dish, x=plan[:, 0], y=plan[:, 1], depth=formed.wall + BOND_LINE)
    point, upward = plane_under(plan[:, :2], back, middle[:2])
    block = replace(
        outline, start=middle + level * Z_AXIS, length=float(back.max()) - level + width
    )
    return Capped(block, point, upward)


def _shell_model(plan: FormedPlan, fineness: float) -> ShellModel:
    """Return the skin, its rim and any backing dish as shells, held at the hub's flange."""
    sizes = plan.sizes
    if not sizes.backing and not sizes.core:
        fineness *= _SINGLE_SHEET_FINER
    v = np.linspace(0, 1, round(_SKIN_SPOKES / 4 * fineness) + 1)

    def steps(count: int) -> Floats:
        return np.linspace(0, 1, max(round(count * fineness), 2) + 1)

    def rings(surface: ParametricSurface, s: Floats) -> list[Floats]:
        return [mirrored_loop(line) for line in surface(s, v)]

    def between(start: Ring, end: Ring, s: Floats) -> list[Floats]:
        return rings(dish_quadrant(plan.face, start, end, depth=sizes.wall / 2), s)

    flange = sizes.flange_radius, sizes.flange_radius
    edge = semi_axes(plan.face)
    if backed := sizes.backing:
        face = between(flange, backed.start, steps(_INNER_RINGS) ** _GRADING)
        land = range(len(face) - 1, len(face) - 1 + _LAND_RINGS)
        face += between(backed.start, backed.end, np.linspace(0, 1, _LAND_RINGS + 1))[1:]
        face += between(backed.end, edge, steps(_OUTER_RINGS))[1:]
    else:
        face = between(flange, edge, steps(_INNER_RINGS + _OUTER_RINGS) ** _GRADING)
        land = range(0)
    turned_back = []
    if rim := plan.rim:
        bend, skirt = rim.outside(depth=sizes.wall / 2)
        turned_back = rings(bend, steps(_BEND_RINGS)[1:]) + rings(skirt, steps(_SKIRT_RINGS)[1:])
    flank = []
    if backing := plan.backing:
        # Closer at both ends, where it is rounded.
        graded = (1 - np.cos(np.pi * steps(_FLANK_RINGS))) / 2
        flank = rings(backing.flank(sizes.sheet / 2), graded)
        # It ends on the skin's own ring, and gets there gradually.
        miss = face[land[0]] - flank[-1]
        flank = [ring + fraction * miss for ring, fraction in zip(flank, graded, strict=True)][:-1]

    # The rings that are held come first.
    spokes = len(face[0])
    all_rings = [*flank[:1], *face, *turned_back, *flank[1:]]
    index = np.arange(len(all_rings) * spokes).reshape(-1, spokes)
    index = np.c_[index, index[:, 0]]
    first = len(flank[:1])
    of_skin = index[first : first + len(face) + len(turned_back)]
    triangles = [grid_triangles(of_skin)]
    # Along its land, the backing dish adds its thickness to the skin's.
    is_on_land = np.isin(triangles[0], of_skin[land.start : land.stop + 1]).all(axis=1)
    thickness = [sizes.sheet * np.where(is_on_land | bool(sizes.core), 2, 1)]
    if flank:
        of_flank = np.vstack([index[:1], index[first + len(of_skin) :], of_skin[land[0]]])
        triangles.append(grid_triangles(of_flank))
        thickness.append(np.full(len(triangles[1]), sizes.sheet))
    return ShellModel(
        nodes=np.vstack(all_rings),
        triangles=np.vstack(triangles),
        thickness=np.concatenate(thickness),
        bars=[],
        held=(first + 1) * spokes,
        material=sizes.material,
        core=sizes.core,
        sheltered=sum(len(triangle) for triangle in triangles[1:]),
        on_face=(first + len(face)) * spokes,
    )


def _forming_notes(part: Part, sizes: FormedSizes, length: LengthText) -> list[str]:
    mould = "mould" if part.role is Role.DISH else "backing-mould"
    notes = [
        f"{sizes.process.capitalize()} on {mould}.step, from {part.name}-blank.dxf. Trim it on the "
        f"line in {part.name}-trim.csv, and cut the opening of "
        f"Ø{length(part.holes[0].shape.diameter)}.",
        "It has no datums: the hub carries them. Its zone holds at the best fit, on the fixture.",
    ]
    if sizes.core:
        notes.append(
            f"Two laminates of {length(sizes.sheet)} on a core of {length(sizes.core.thickness)}, "
            f"with a shear modulus of {sizes.core.shear:g} MPa or more. Pot the core at both edges."
        )
    else:
        notes.append(f"Sheet of {length(sizes.sheet)}, within 5% after forming.")
    if sizes.is_lay_up:
        cure = f" Cure it at {sizes.cure:g} °C: the mould allows for that." if sizes.cure else ""
        mesh = " Lay a fine metal mesh first, as the reflecting face." if part.reflector else ""
        notes.append(f"Lay equal plies at every 45°.{mesh}{cure}")
    if part.reflector and sizes.rim:
        notes.append(
            f"The rim turns back on R{length(sizes.bend)}, to a skirt of {length(sizes.rim)}."
        )
    return notes
