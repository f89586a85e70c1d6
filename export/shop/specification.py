"""All that the documents of one package have in common, worked out once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ringfocus.analysis.mechanics.holding import Holding, holding_of
from ringfocus.analysis.mechanics.loads import Sag, quick_sag
from ringfocus.analysis.rf.alignment.freedoms import Misalignment, tightest
from ringfocus.analysis.rf.tolerances import (
    FORMING_SHARE,
    MOULD_SHARE,
    SurfaceLimits,
    surface_limits,
)
from ringfocus.core.units import round_down
from ringfocus.core.vectors import Floats
from ringfocus.formats.cad.sheet import Units
from ringfocus.geometry.design import Design
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.feed.adapter import Adapter
from ringfocus.geometry.parts.feed.horn import HornPlan
from ringfocus.geometry.parts.formed.moulds import Draping, drapings
from ringfocus.geometry.parts.formed.plan import FormedPlan
from ringfocus.geometry.parts.hardware import fasteners_of
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.bought import Fastener
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.parts.model.stack import Stack
from ringfocus.geometry.parts.panels.assembly import PanelPlan
from ringfocus.geometry.parts.setting import check_dimensions
from ringfocus.geometry.parts.sizes import Sizes
from ringfocus.geometry.parts.support.support import Support


@dataclass(frozen=True, kw_only=True)
class Specification:
    """What the documents state. `position` is the true position of locating holes, in mm.

    The three levels are z in the antenna's frame. `alignment` is empty without a frequency.
    """

    design: Design
    units: Units
    limits: SurfaceLimits
    position: float
    alignment: Sequence[Misalignment]
    sizes: Sizes
    seat: float
    hub_top: float
    apex: float
    feed_outline: Floats
    support: Support | None
    horn: HornPlan | None
    panels: PanelPlan | None
    fasteners: Sequence[Fastener]
    stacks: Sequence[Stack]
    check_dimensions: Mapping[str, float]
    sag: Sag | None
    holding: Holding | None
    adapter: Adapter | None
    formed: FormedPlan | None
    drapings: Sequence[Draping]

    def limits_of(self, part: Part) -> SurfaceLimits:
        """A mould has only its share of the dish's, and a skin leaves some for its bonding."""
        if part.role is Role.MOULD:
            return self.limits.share(MOULD_SHARE)
        if part.is_formed:
            return self.limits.share(math.hypot(MOULD_SHARE, FORMING_SHARE))
        return self.limits

    def limit_on(self, stack: Stack) -> float | None:
        """The tightest alignment limit that a stack's adjustment must meet."""
        return tightest(self.alignment, stack.freedoms)

    def zone(self, share: float = 1) -> str:
        """A flat tolerance zone, as a drawing writes it: this share of the true position."""
        return self.units.number(share * self.position)

    def round_zone(self, share: float = 1) -> str:
        """The same as a diameter."""
        return f"Ø{self.zone(share)}"


def specify(layout: Layout) -> Specification:
    """Work out the tolerances, the hardware and the loads."""
    # The solver's compiler takes a second to load, which only this step needs.
    from ringfocus.analysis.rf.alignment.budget import alignment_budget

    design = layout.antenna.design
    limits = surface_limits(design)
    alignment = alignment_budget(layout) if highest_frequency(design) else []
    # Locating holes may use half of the tightest shift that the alignment allows, and no thread and
    # its clearance hole may together be further out than the screw has play.
    shifts = [it.amount for it in alignment if not it.freedom.is_turn]
    play = layout.support.least_play if layout.support else math.inf
    position = round_down(min(min([*shifts, limits.profile]) / 2, play), digits=1)
    if layout.sub.cap and layout.horn:  # nothing can be set, so all is held as closely as the bore
        position = round_down(layout.horn.turned_zone(position), digits=1)
    stacks = []
    for owner in (layout.panels, layout.formed, layout.support, layout.horn):
        if owner:
            stacks += owner.stacks(position)
    stacks = [_with_room(it, alignment) for it in stacks]
    stacks = [it for it in stacks if it.room < math.inf]
    sag = quick_sag(layout)
    formed = layout.formed
    mould = layout.sizes.mould
    return Specification(
        design=design,
        units=Units(design.shop.units),
        limits=limits,
        position=position,
        alignment=alignment,
        sizes=layout.sizes,
        seat=layout.dish.seat,
        hub_top=layout.dish.top,
        apex=layout.antenna.apex_distance_mm,
        feed_outline=layout.feed_outline,
        support=layout.support,
        horn=layout.horn,
        panels=layout.panels,
        fasteners=fasteners_of(layout),
        stacks=stacks,
        check_dimensions=check_dimensions(layout),
        sag=sag,
        holding=holding_of(layout, sag, alignment) if sag else None,
        adapter=layout.adapter,
        formed=layout.formed,
        drapings=drapings(layout.antenna, formed, mould) if formed and mould else [],
    )


def _with_room(stack: Stack, alignment: Sequence[Misalignment]) -> Stack:
    """One that nothing takes up has its alignment limit, if there is one."""
    if stack.room < math.inf:
        return stack
    return replace(stack, room=tightest(alignment, stack.freedoms) or math.inf)
