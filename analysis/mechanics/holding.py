"""Whether a support holds the subreflector within its alignment limits, and its plastic holds."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from ringfocus.analysis.rf.alignment.freedoms import Misalignment, tightest
from ringfocus.geometry.parts.layout import Layout, hardware_parts
from ringfocus.geometry.parts.model.material import material_of

from .loads import Deflection, Sag
from .sealing import Sealing, sealing_of

# A plastic may bear this share of its strength for good, for it creeps, and the second in extremes.
_STEADY_SHARE = 0.2
_EXTREME_SHARE = 0.5
# Thin shells buckle well short of theory.
_LEAST_BUCKLING_MARGIN = 2.0
# Gravity across the axis moves these freedoms, and so squints the beam.
_ACROSS = "sub_shift_x", "sub_tilt_about_y", "feed_shift_x"
#: Stands for the range of temperatures of a sealed feed, among the names of the load cases.
EXTREMES = "extremes"


class Limit(Enum):
    """What may be passed. The value is its name and its unit."""

    SAG = "sag", "mm"
    TILT = "tilt", "°"
    FEED_SAG = "feed's sag", "mm"
    SQUINT = "squint", "°"
    STRESS = "stress", "MPa"
    SUCTION = "suction", "kPa"


@dataclass(frozen=True, kw_only=True)
class Excess:
    """In the load `case`, this much is `found` where so much is `allowed`."""

    limit: Limit
    case: str
    found: float
    allowed: float


@dataclass(frozen=True, kw_only=True)
class Holding:
    """The worst of each kind of excess. Only a cone has a `sealing`."""

    excesses: tuple[Excess, ...]
    sealing: Sealing | None
    knows_strength: bool


def holding_of(layout: Layout, sag: Sag, budget: Sequence[Misalignment]) -> Holding | None:
    """None if there is no support. `budget` is the alignment's, which may be empty."""
    if layout.support is None:
        return None
    # The solver's compiler takes a second to load, which those who only read the result can skip.
    from .loaded_beam import loaded_beams

    plastics = [it.material for it in hardware_parts(layout) if it.material.permittivity]
    strength = (plastics[0].strength if plastics else None) or math.inf
    found: list[Excess] = []
    for name, case in sag.cases.items():
        if name != "temperature":  # even warmth scales the whole antenna, which misaligns nothing
            found += _misplaced(name, case, budget)
        allowed = _STEADY_SHARE * strength
        found.append(
            Excess(limit=Limit.STRESS, case=name, found=case.plastic_stress_mpa, allowed=allowed)
        )
    squint = sum(it.squint_deg for it in budget if it.freedom.name in _ACROSS)
    if squint and (beams := loaded_beams(layout, sag, cases=["horizon"])):
        turn = beams["horizon"].squint_deg
        found.append(Excess(limit=Limit.SQUINT, case="horizon", found=turn, allowed=squint))

    sealing = None
    if layout.shell:
        sealing = sealing_of(
            layout.shell, plastics[0], metal=material_of(layout.antenna.design.shop)
        )
    if sealing:
        found += _in_extremes(sealing, strength, tightest(budget, ["sub_shift_z"]) or math.inf)
    passed = sorted(
        (it for it in found if it.found > it.allowed), key=lambda it: it.found / it.allowed
    )
    return Holding(
        excesses=tuple({it.limit: it for it in passed}.values()),
        sealing=sealing,
        knows_strength=not plastics or strength < math.inf,
    )


def _misplaced(name: str, case: Deflection, budget: Sequence[Misalignment]) -> Iterator[Excess]:
    for setting in budget:
        freedom = setting.freedom
        move = case.feed if freedom.of_feed else case.sub
        if freedom.is_turn:
            limit = Limit.TILT
            found = math.degrees(move[3:] @ freedom.axis)
        else:
            limit = Limit.FEED_SAG if freedom.of_feed else Limit.SAG
            found = float(move[:3] @ freedom.axis)
        yield Excess(limit=limit, case=name, found=abs(found), allowed=setting.amount)


def _in_extremes(sealing: Sealing, strength: float, height: float) -> list[Excess]:
    suction = sealing.pressure_kpa * sealing.buckling_margin / _LEAST_BUCKLING_MARGIN
    rows = [
        (Limit.STRESS, sealing.stress_mpa, _EXTREME_SHARE * strength),
        (Limit.SAG, sealing.height_change_mm, height),
        (Limit.SUCTION, sealing.pressure_kpa, suction),
    ]
    return [Excess(limit=it, case=EXTREMES, found=a, allowed=b) for it, a, b in rows]
