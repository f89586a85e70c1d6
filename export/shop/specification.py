"""All that the documents of one package have in common, worked out once."""

from collections.abc import Sequence
from dataclasses import dataclass

from ringfocus.analysis.rf.alignment import Misalignment, alignment_budget
from ringfocus.analysis.rf.tolerances import SurfaceLimits, surface_limits
from ringfocus.core.units import round_down
from ringfocus.core.vectors import Floats
from ringfocus.formats.sheet import Units
from ringfocus.geometry.design import Design
from ringfocus.geometry.parts.fasteners import Fastener
from ringfocus.geometry.parts.feed import feed_outline
from ringfocus.geometry.parts.hardware import fasteners_of
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.sizes import Sizes
from ringfocus.geometry.parts.support import Support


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
    fasteners: Sequence[Fastener]


def specify(layout: Layout) -> Specification:
    antenna, design = layout.antenna, layout.antenna.design
    limits = surface_limits(design)
    alignment = alignment_budget(antenna) if design.frequency else []
    shifts = [it.amount for it in alignment if not it.freedom.is_turn]
    return Specification(
        design=design,
        units=Units(design.shop.units),
        limits=limits,
        # Locating holes may use half of the tightest shift that the alignment allows.
        position=round_down(min([*shifts, limits.profile]) / 2, 1),
        alignment=alignment,
        sizes=layout.sizes,
        seat=layout.dish.seat,
        hub_top=layout.dish.top,
        apex=antenna.apex_distance_mm,
        feed_outline=feed_outline(layout),
        support=layout.support,
        fasteners=fasteners_of(layout),
    )
