"""What all the documents of a shop package state: tolerances, hardware and bill of materials."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from manifold3d import Manifold

from ringfocus.analysis.alignment import Misalignment, alignment_budget, tightest
from ringfocus.analysis.machining import Machining
from ringfocus.analysis.structure.loads import Sag, quick_sag
from ringfocus.analysis.structure.support import SupportCheck, check_support
from ringfocus.analysis.tolerances import SurfaceLimits, surface_limits
from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, Floats
from ringfocus.formats.cad.sheet import Units
from ringfocus.formats.csv_file import Cell
from ringfocus.geometry.design import Design
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.construction import Construction, Draping
from ringfocus.geometry.parts.fasteners import Fastener, pins, socket_screws
from ringfocus.geometry.parts.features import Purpose
from ringfocus.geometry.parts.feed.adapter import Adapter
from ringfocus.geometry.parts.feed.horn import HornPlan
from ringfocus.geometry.parts.layout import (
    Layout,
    Sizes,
    check_dimensions,
    fasteners_of,
    fits_of,
    stacks_of,
)
from ringfocus.geometry.parts.part import Part
from ringfocus.geometry.parts.supports.base import Support
from ringfocus.geometry.parts.tolerances import (
    Fit,
    FittedDiameter,
    Tolerances,
    ToleranceStack,
    allocate,
)

_HEADINGS: tuple[str, ...] = (
    "item",
    "quantity",
    "description",
    "size",
    "material",
    "mass_kg",
    "file",
    "design",
)
_HEADINGS += ("part_number", "process", "drawing", "cam_file")
# An item lists at most this many of the numbers that its parts are marked with.
_MAX_MARKS = 8
# A round part with more pads than a hub or a cap has must be milled.
_ROUND_PADS = 2
# A part number has so many digits of the design's hash.
_HASH_DIGITS = 6


@dataclass(frozen=True, kw_only=True)
class BillItem:
    """A distinct part that is made, or a kind of fastener that is bought."""

    number: int
    quantity: int
    description: str
    of: Part | Fastener

    @property
    def name(self) -> str:
        """The name of a made part's files, or "" for what is bought."""
        return self.of.name if isinstance(self.of, Part) else ""


def bill_items(parts: Sequence[Part], fasteners: Sequence[Fastener]) -> list[BillItem]:
    """Return the antenna's parts, its fasteners, and then the tooling."""
    made = []
    for part in (part for part in parts if part.is_first_of_kind):
        identical = [other for other in parts if other.original.original == part.name]
        marks = [str(other.number) for other in identical if other.identical_to][:_MAX_MARKS]
        made.append((len(identical), ", ".join([part.title, *marks]), part))
    rows: list[tuple[int, str, Part | Fastener]] = [row for row in made if row[2].is_mounted]
    rows += [(fastener.count, fastener.description, fastener) for fastener in fasteners]
    rows += [row for row in made if not row[2].is_mounted]
    return [
        BillItem(number=number, quantity=quantity, description=description, of=thing)
        for number, (quantity, description, thing) in enumerate(rows, 1)
    ]


def bill_rows(
    machining: Mapping[str, Machining], for_tooling: Sequence[Fastener], spec: "Specification"
) -> list[list[Cell]]:
    """Return the rows of bom.csv: headings, the items, and what is bought for the tooling."""
    tooling_items = (
        BillItem(
            number=number, quantity=fastener.count, description=fastener.description, of=fastener
        )
        for number, fastener in enumerate(for_tooling, len(spec.items) + 1)
    )
    rows: list[list[Cell]] = [list(_HEADINGS)]
    for item in (*spec.items, *tooling_items):
        if isinstance(part := item.of, Part):
            cells = _part_cells(part, machining[part.name])
            cam_file = "" if part.is_formed else f"cam/{part.name}.step"
            more = [spec.part_number(item.number), process_of(part), f"{part.name}.pdf", cam_file]
        else:
            cells = [part.size, part.material, "", ""]
            more = ["", "bought", "", ""]
        rows.append([item.number, item.quantity, item.description, *cells, spec.design.name, *more])
    return rows


def process_of(part: Part) -> str:
    """Return the process that makes a part, in a few words."""
    if part.is_formed:
        return "formed and trimmed"
    if part.round_bar:
        return "cut from bar"
    if part.taper:
        return "turned and wire-cut"
    if part.is_round and part.end_mill:
        return "turned or milled" if len(part.pads) <= _ROUND_PADS else "milled"
    if part.turned or part.is_round:
        return "turned and drilled" if part.holes else "turned"
    return "milled"


def _part_cells(part: Part, plan: Machining) -> list[Cell]:
    if bar := part.round_bar:
        size = f"round bar {bar.diameter:g} h9, cut to {bar.length:g}"
    elif part.turned:
        size = "bar {:g} x {:g}".format(*plan.stock_mm)
    else:
        form = "blank" if part.is_formed else "stock"
        size = f"{form} " + " x ".join(f"{side:g}" for side in plan.stock_mm)
    mass: Cell = float(f"{plan.mass_kg:.4g}") if plan.mass_kg else ""
    return [f"{size} mm", part.material.name, mass, f"{part.name}.step"]


@dataclass(frozen=True, kw_only=True)
class Specification:
    """What the documents state. The bill's `items`, and the parts that are `copies`, come later.

    The three levels are z in the antenna's frame. `alignment` is empty without a frequency.
    """

    design: Design
    units: Units
    limits: SurfaceLimits
    tolerances: Tolerances
    fits: Sequence[Fit]
    alignment: Sequence[Misalignment]
    sizes: Sizes
    seat: float
    hub_top: float
    apex: float
    feed_outline: Floats
    support: Support | None
    horn: HornPlan | None
    construction: Construction
    fasteners: Sequence[Fastener]
    stacks: Sequence[ToleranceStack]
    check_dimensions: Mapping[str, float]
    sag: Sag | None
    holding: SupportCheck | None
    adapter: Adapter | None
    drapings: Sequence[Draping]
    items: Sequence[BillItem] = ()
    copies: Sequence[Part] = ()

    def limits_of(self, part: Part) -> SurfaceLimits:
        """Return a part's surface limits. A mould and a skin each get part of the dish's."""
        return self.limits.scaled(self.construction.tolerance_fraction(part))

    def limit_on(self, stack: ToleranceStack) -> float | None:
        """Return the tightest alignment limit that a stack's adjustment must meet."""
        return tightest(self.alignment, stack.misalignments)

    def zone(self, name: str) -> str:
        """Return the tolerance with this name, as a drawing writes its whole zone."""
        return self.units.number(getattr(self.tolerances, name))

    def either_way(self, name: str) -> str:
        """Return the tolerance with this name, as a drawing writes it to either side."""
        return f"±{self.units.number(getattr(self.tolerances, name) / 2)}"

    def round_zone(self, fraction: float = 1) -> str:
        """Return this fraction of the position tolerance, as a diameter."""
        return f"Ø{self.units.number(fraction * self.tolerances.position)}"

    def fitted_diameters(self, part: Part) -> list[tuple[str, FittedDiameter]]:
        """Return the name of each fit in which a part has a diameter, with that diameter."""
        kind = part.name.rstrip("0123456789").removesuffix("-")
        sides = ((fit.name, side) for fit in self.fits for side in (fit.hole, fit.shaft))
        return [(name, side) for name, side in sides if side.part == kind]

    def item_of(self, part: Part) -> BillItem | None:
        """Return the bill's item for a part, or for the one that it is identical to."""
        return next((item for item in self.items if item.name == part.original.original), None)

    def part_number(self, item: int) -> str:
        """Return the part number of the bill's item. The assembly is item 0."""
        keys = self.design.model_dump_json(exclude_defaults=True, exclude={"shop": {"revision"}})
        digest = hashlib.sha256(keys.replace(',"shop":{}', "").encode())
        start = self.design.shop.part_number or f"RF-{digest.hexdigest()[:_HASH_DIGITS].upper()}"
        return f"{start}-{item:02}"


def specify(layout: Layout) -> Specification:
    """Work out the tolerances, the hardware and the loads."""

    design = layout.antenna.design
    limits = surface_limits(design)
    alignment = alignment_budget(layout) if highest_frequency(design) else []

    def stacks_under(tolerances: Tolerances) -> list[ToleranceStack]:
        stacks = [_with_alignment_limit(one, alignment) for one in stacks_of(layout, tolerances)]
        # Bolting down a seat that is not flat bends the dish by as much.
        terms = {"datum A": tolerances.flatness}
        seat = ToleranceStack(
            name="Seat's flatness", terms=terms, allowance=limits.rms, taken_by="the RMS limit"
        )
        return [stack for stack in (seat, *stacks) if stack.allowance < math.inf]

    tolerances = allocate(stacks_under)
    sag = quick_sag(layout)

    return Specification(
        design=design,
        units=Units(design.shop.units),
        limits=limits,
        tolerances=tolerances,
        fits=fits_of(layout, tolerances),
        alignment=alignment,
        sizes=layout.sizes,
        seat=layout.dish.seat,
        hub_top=layout.dish.top,
        apex=layout.antenna.apex_distance_mm,
        feed_outline=layout.feed_outline,
        support=layout.support,
        horn=layout.horn,
        construction=layout.construction,
        fasteners=fasteners_of(layout),
        stacks=stacks_under(tolerances),
        check_dimensions=check_dimensions(layout),
        sag=sag,
        holding=check_support(layout, sag, alignment) if sag else None,
        adapter=layout.adapter,
        drapings=layout.construction.drapings(),
    )


def _with_alignment_limit(
    stack: ToleranceStack, alignment: Sequence[Misalignment]
) -> ToleranceStack:
    """Give a stack that has no adjustment its alignment limit, if there is one."""
    if stack.allowance < math.inf:
        return stack
    return replace(stack, allowance=tightest(alignment, stack.misalignments) or math.inf)


@dataclass(frozen=True, kw_only=True)
class Studs:
    """A fixture's studs: `rows` (n, 3) of x, y and height above the plate in mm, up to the
    `tip`.
    """

    rows: Floats
    tip: str
    bought: list[Fastener]


def studs_of(parts: Sequence[Part], dish: Manifold, spec: Specification) -> Studs | None:
    """Return the heights of the fixture's studs under the `dish`, or None with no fixture."""
    holes = [hole for part in parts for hole in part.holes_for(Purpose.STUD)]
    if not holes:
        return None
    balls = []
    if rests := spec.construction.fixture_rests():
        heights = rests.heights
        balls.append(rests.balls)
    else:
        past_dish = 2 * spec.design.main.long_axis * Z_AXIS
        hits = (dish.ray_cast(hole.shape.end, hole.shape.start + past_dish) for hole in holes)
        heights = (
            np.array([min(hit.position[2] for hit in ray_hits) for ray_hits in hits]) - spec.seat
        )
    first = holes[0]
    length = round_up(float(heights.max()) + first.shape.length)
    thread = first.thread.name if first.thread and first.is_tapped else "plain"
    rods = Fastener(
        description="Threaded rod DIN 976 with nut ISO 4032, fixture",
        size=f"{thread}, cut to {length:g} mm or less",
        count=len(holes),
    )
    rows = np.c_[[hole.shape.start[:2] for hole in holes], heights]
    bought = [rods, *balls, *_fixture_fasteners(spec, plate=first.shape.length)]
    return Studs(rows=rows, tip="the ball's top" if balls else "the back", bought=bought)


def _fixture_fasteners(spec: Specification, plate: float) -> list[Fastener]:
    """Return the screws and dowels that hold the hub on a `plate` of this thickness in mm."""
    pattern = spec.construction.fixture_pattern
    hub = spec.sizes.dish.hub_bolts
    grips, engagement = spec.construction.fixture_joints(plate)
    placements = pattern.screw_placements(0, inward=Z_AXIS)
    ends = hub.dowel_placements(0, inward=Z_AXIS)
    items = []
    for use, grip in grips.items():
        if placements:
            items += socket_screws(
                use,
                pattern.screw,
                placements,
                grip=grip,
                max_engagement=engagement,
                keys=(),
                washer_radius=0,
            )
        for diameter, end in zip(hub.dowels, ends, strict=True):
            items.append(pins("Dowel", use, diameter, [end], longest=2 * engagement, keys=()))
    return items
