"""All that the documents of one package have in common, worked out once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ringfocus.analysis.mechanics.loads import Sag, quick_sag
from ringfocus.analysis.rf.alignment.freedoms import Misalignment
from ringfocus.analysis.rf.tolerances import SurfaceLimits, surface_limits
from ringfocus.core.units import round_down
from ringfocus.core.vectors import Floats
from ringfocus.formats.cad.sheet import Units
from ringfocus.geometry.design import Design
from ringfocus.geometry.parts.feed.envelope import feed_outline
from ringfocus.geometry.parts.feed.horn import HornPlan
from ringfocus.geometry.parts.hardware import fasteners_of
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.fasteners import Fastener
from ringfocus.geometry.parts.model.stack import Stack
from ringfocus.geometry.parts.panels.plan import PanelPlan
from ringfocus.geometry.parts.setting import check_dimensions
from ringfocus.geometry.parts.sizes import Sizes
from ringfocus.geometry.parts.support.support import Support


@dataclass(frozen=True)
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

    def limit_on(self, stack: Stack) -> float | None:
        """The tightest alignment limit that a stack's adjustment must meet."""
        return min(
            (it.amount for it in self.alignment if it.freedom.name in stack.freedoms), default=None
        )


def specify(layout: Layout) -> Specification:
    # The solver's compiler takes a second to load, which only this step needs.
    from ringfocus.analysis.rf.alignment.budget import alignment_budget

    antenna, design = layout.antenna, layout.antenna.design
    limits = surface_limits(design)
    alignment = alignment_budget(antenna) if design.frequency else []
    shifts = [it.amount for it in alignment if not it.freedom.is_turn]
    # Locating holes may use half of the tightest shift that the alignment allows, and no thread and
    # its clearance hole may together be further out than the screw has play.
    plays = [layout.support.least_play] if layout.support else []
    position = round_down(min([min([*shifts, limits.profile]) / 2, *plays]), 1)
    stacks = [
        it
        for held in (layout.panels, layout.support, layout.horn)
        if held
        for it in held.stacks(position)
    ]
    return Specification(
        design=design,
        units=Units(design.shop.units),
        limits=limits,
        position=position,
        alignment=alignment,
        sizes=layout.sizes,
        seat=layout.dish.seat,
        hub_top=layout.dish.top,
        apex=antenna.apex_distance_mm,
        feed_outline=feed_outline(layout),
        support=layout.support,
        horn=layout.horn,
        panels=layout.panels,
        fasteners=fasteners_of(layout),
        stacks=stacks,
        check_dimensions=check_dimensions(layout),
        sag=quick_sag(layout),
    )
