"""The interface of a dish's construction: machined, formed, or cut in panels.

A construction is two classes: its `DishKind`, which is listed in `CONSTRUCTIONS`, and the
`Construction` that this becomes once it is placed. The layout, the load model, the solver and the
shop's documents know a dish only through these. Lengths are in mm.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self

from ringfocus.core.errors import InputError
from ringfocus.core.units import round_up
from ringfocus.core.vectors import Floats

from ..antenna import Antenna
from ..design import CONSTRUCTIONS, PANELLED, Design
from ..surface import Surface, SurfacePoints
from .dish import SHORT_OF_FLOOR, DishPlan
from .fasteners import Fastener
from .features import Capped, DishFittings
from .joints import BoltCircle
from .materials import Material
from .mount import counterbore_for
from .part import Part, Role
from .reflector_sizes import DishSizes, MouldSizes, machined_wall, mould_sizes
from .rim import RimSection, rim_of_block, upright_rim
from .shell_model import ShellModel
from .standards import Screw
from .tolerances import Tolerances, ToleranceStack
from .tooling import fixture_pattern, mould_part

if TYPE_CHECKING:
    from .panels.assembly import PanelPlan

#: Formats a length in mm for a drawing, with its unit.
LengthText = Callable[[float], str]
#: The fraction of the dish's surface tolerance that goes to its mould.
MOULD_FRACTION = 0.35
# A fixture's screws engage this many of their diameters.
_FIXTURE_ENGAGEMENT = 1.5


class Stock(Protocol):
    """What the shop's machining plan says of a part."""

    @property
    def stock_mm(self) -> Sequence[float]: ...
    @property
    def stock_mm3(self) -> float: ...
    @property
    def mass_kg(self) -> float | None: ...
    @property
    def chips_share(self) -> float: ...


@dataclass(frozen=True, kw_only=True)
class BondedSeat:
    """A `pad` that is bonded to the dish for a strut's bracket, with its underside at z = `level`.

    The bracket must clear the dish's edge out to the radius `rim`.
    """

    pad: Capped
    level: float
    rim: float


@dataclass(frozen=True, kw_only=True)
class FixtureRests:
    """Balls on a fixture's studs: the `heights` of their tops above the plate, and what to buy."""

    heights: Floats
    balls: Fastener


@dataclass(frozen=True, kw_only=True)
class Draping:
    """The trim line and flat blank of one formed `part` on its `mould`, each given by name.

    `trim` (n, 3) is right round on the mould, and `blank` (n, 2) is the outline of the flat sheet
    of `material`.
    """

    part: str
    mould: str
    material: str
    trim: Floats
    blank: Floats


class DishKind(ABC):
    """A construction with its own sizes, before the support has asked for its fittings."""

    #: Whether a [panels] table may cut it.
    can_be_panelled: ClassVar[bool] = False
    #: The table of the design file that only this kind reads, if any.
    table: ClassVar[str] = ""
    #: The note on a scale model, which is always one solid piece.
    scale_note: ClassVar[str] = ""

    @classmethod
    def from_design(cls, antenna: Antenna, seat_radius: float) -> Self:
        """Return the kind with its own sizes. Raise a `Clash` for sizes that cannot go together."""
        return cls()

    @classmethod
    def wall(cls, design: Design) -> float:
        """Return the dish's thickness along its normal."""
        return design.main.thickness or machined_wall(design)

    @classmethod
    def solid_wall(cls, design: Design) -> float:
        """Return the wall of a solid dish that would take its place, which sizes the struts."""
        return cls.wall(design)

    @classmethod
    def back(cls, design: Design) -> str:
        """Return the back that is cut behind the wall: "shell", "ribbed" or "flat"."""
        return "shell"

    @classmethod
    def mould(cls, design: Design) -> MouldSizes | None:
        """Return the sizes of the dish's mould, if it has one."""
        return mould_sizes(design) if design.mould else None

    def bracket_keep_out(self, diameter: float, width: float) -> float:
        """Return the clear diameter round a bracket's screw, given a plain wall's `diameter`."""
        return diameter

    def bracket_level(self, dish: Surface, wall: float, plan: Floats, level: float) -> float:
        """Return the z of a bracket that lies under `plan`, given a plain wall's `level`."""
        return level

    def bonded_seat(
        self, dish: Surface, screws: Floats, level: float, bolt: Screw, width: float
    ) -> BondedSeat | None:
        """Return the pad for a bracket with these two `screws` (2, 3), if bosses cannot be cut."""
        return None

    @abstractmethod
    def place(
        self, antenna: Antenna, sizes: DishSizes, mould: MouldSizes | None, fittings: DishFittings
    ) -> "Construction":
        """Return the dish in position, with the `fittings` that the support needs."""


@dataclass(frozen=True, kw_only=True)
class Construction(ABC):
    """A dish in position. `centre` is the piece that has the hub, with its levels and holes.

    The defaults here suit a dish that lacks the feature in question.
    """

    antenna: Antenna
    centre: DishPlan
    mould: MouldSizes | None

    #: The role and the name of the part that has the hub.
    hub_role: ClassVar[Role] = Role.DISH
    hub_part: ClassVar[str] = "main"
    #: Notes for the machining sheet, on finishing the reflector surface.
    finishing_notes: ClassVar[tuple[str, ...]] = ()
    #: What is said when no stiffer design that was tried is stiff enough.
    last_resort: ClassVar[str] = "No thicker wall or stiffer back that was tried is enough."

    # The parts

    @abstractmethod
    def main_part(self, material: Material, tolerance: float) -> Part:
        """Return the part "main", fitted within `tolerance`. `material` is the design's metal."""

    def other_parts(self, material: Material, tolerance: float) -> list[Part]:
        """Return the rest of the dish's parts."""
        return []

    def tooling(self, material: Material) -> list[Part]:
        """Return the fixtures that the shop needs, and any mould but the dish's own."""
        return []

    def mould_part(self, tolerance: float) -> Part:
        """Return the mould of a dish that has one."""
        assert self.mould
        return mould_part(self.antenna, self.centre.sizes, self.mould, tolerance)

    def fasteners(self) -> list[Fastener]:
        """Return what holds the dish's own parts together."""
        return []

    @property
    def panels(self) -> "PanelPlan | None":
        """The panels round the centre, each of which is drawn, inspected and set by itself."""
        return None

    def drapings(self) -> list[Draping]:
        """Return the blank and the trim line of each part that is formed from sheet."""
        return []

    @property
    def hub_reach(self) -> float:
        """The radius of the hub, with any flange."""
        return self.centre.sizes.hub_radius

    @property
    def smooth_run_off(self) -> float:
        """How far the mould continues the reflector surface past the rim."""
        return self.mould.run_off if self.mould else 0.0

    # The load model and the field solver

    @abstractmethod
    def shell_model(self, surface: SurfacePoints, azimuth: Floats, fineness: float) -> ShellModel:
        """Return the dish as finite elements, whose number each way scales with `fineness`.

        Results are wanted on the `surface` grid (ring, spoke), whose spokes lie at `azimuth`.
        """

    def thicker_wall(self, factor: float, wall: float | None = None) -> float | None:
        """Return a main.thickness of `factor` times `wall`, or its own. None if none would help."""
        return round_up(factor * (wall or self.centre.sizes.wall))

    def stiffer_backs(self) -> Iterator[dict[str, Any]]:
        """Yield other changes to design keys that may stiffen the dish, the cheapest first."""
        yield from ()

    def section_parts(self, material: Material, tolerance: float) -> list[Part]:
        """Return the parts whose section the solver takes for a whole, round dish."""
        return [self.main_part(material, tolerance), *self.other_parts(material, tolerance)]

    def rf_parts(self, material: Material, tolerance: float) -> list[Part]:
        """Return the dish's bodies for another field solver, without what is hidden behind it."""
        panels = (part for part in self.other_parts(material, tolerance) if part.reflector)
        return [self.main_part(material, tolerance), *panels]

    def rim_section(self, v: Floats) -> RimSection:
        """Return the rim's sections at places from 0 on the short axis to 1 on the long one."""
        face = self.antenna.main
        sizes = self.centre.sizes
        if sizes.is_flat:
            return rim_of_block(face, v, back=self.centre.seat)
        return upright_rim(face, v, wall=sizes.wall, drop=sizes.ribs.depth if sizes.ribs else 0)

    def section_fillers(self) -> list[Floats]:
        """Return outlines (n, 3) in the plane y = 0 that the solver fills with metal."""
        return []

    def solver_notes(self, metal: Material) -> list[str]:
        """Return notes on what the solver assumes of this dish."""
        return []

    # What is reported

    def figures(self) -> dict[str, Any]:
        """Return the figures that `show` and `step` give of the construction."""
        return {}

    def warnings(self) -> list[str]:
        """Return the warnings that `show` and `step` give of the construction."""
        return []

    def material_rows(self) -> list[list[str]]:
        """Return the datasheet's rows on what the antenna is made of."""
        return [["Material", self.antenna.design.shop.material]]

    def shop_figures(self, stock: Mapping[str, Stock], rms: float) -> dict[str, Any]:
        """Return the figures that `shop` adds, from each part's `stock` and the RMS limit."""
        return {}

    def shop_notes(self) -> list[str]:
        return []

    def shop_warnings(self, stock: Stock) -> list[str]:
        """Return warnings on the `stock` of the part "main"."""
        return []

    def tolerance_warnings(self, rms: float) -> list[str]:
        """Return warnings on an RMS limit that this construction does not ordinarily hold."""
        return []

    # The shop's documents

    def tolerance_fraction(self, part: Part) -> float:
        """Return the fraction of the reflectors' surface tolerance that one part may use."""
        return MOULD_FRACTION if part.role is Role.MOULD else 1.0

    def stacks(self, tolerances: Tolerances) -> list[ToleranceStack]:
        """Return the tolerance stacks between the dish's parts."""
        return []

    def assembly_steps(self, feed_steps: list[str]) -> list[str]:
        """Return the steps up to the support's: the `feed_steps`, with the dish's own
        among them.
        """
        return feed_steps

    @abstractmethod
    def operations(self, length_text: LengthText, rms: float) -> dict[str, Sequence[str]]:
        """Return the order of operations that make the dish to this RMS limit, by heading."""

    def drawing_notes(self, part: Part, length_text: LengthText, zone: str) -> list[str]:
        """Return the notes for any part's drawing. `zone` is a height's tolerance."""
        pockets = f"{len(part.pockets)} pockets hollow its base. Leave them as roughed."
        notes = [pockets] if part.pockets and part.role.traits.is_mould else []
        if part.role is not Role.MOULD or not self.mould:
            return notes
        edge = "trim line" if self.drapings() else "rim"
        notes.append(f"The surface runs on for {length_text(self.mould.run_off)} past the {edge}.")
        if self.mould.shrink_factor != 1:
            notes.append(f"It is scaled by {self.mould.shrink_factor:g} for shrinkage already.")

        if self.mould.correction:
            notes.append("The surface is corrected for springback, and so differs from the dish's.")
        return notes

    def edge_callouts(self, length_text: LengthText) -> list[tuple[str, Floats]]:
        """Return texts for the detail of a formed reflector's edge, each with its point (3,)."""
        return []

    def fixture_rests(self) -> FixtureRests | None:
        """Return the balls on the fixture's studs, or None if the studs touch the dish's back."""
        return None

    def fixture_joints(self, plate: float) -> tuple[dict[str, float], float]:
        """Return the grip of each screwed joint on a fixture this thick, and the engagement."""
        size = self.fixture_pattern.screw.size
        hub = self.centre.top - self.centre.seat
        grip = plate - counterbore_for(self.fixture_pattern.screw)[1]
        return {"fixture to dish": grip}, min(_FIXTURE_ENGAGEMENT * size, SHORT_OF_FLOOR * hub)

    @property
    def fixture_pattern(self) -> BoltCircle:
        """The screws and dowels that hold the hub on its fixture."""
        return fixture_pattern(self.centre.sizes)


def dish_kind(design: Design) -> type[DishKind]:
    """Return the construction that a design asks for. Refuse a table that is for another."""
    back = design.main.back
    kind: type[DishKind] = resolve_name(CONSTRUCTIONS[back])
    if design.formed and kind.table != "formed":
        raise InputError('formed: this table is for main.back = "formed". Set that, or delete it.')
    if design.panels and not kind.can_be_panelled:
        raise InputError(f"main.back, panels: a {back} dish is one piece. Keep one of the two.")
    return resolve_name(PANELLED) if design.panels else kind
