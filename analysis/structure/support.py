"""Whether a support holds the subreflector within its alignment limits, and its plastic is safe.

A sealed cone is bonded and closed at 20 °C, so heat and cold stress its cuffs, change its length
and change the pressure inside it. The formulae are those for thin cylinders in Young and Budynas
(2002), Roark's Formulas for Stress and Strain, chapters 13 and 15.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ringfocus.core.vectors import norm
from ringfocus.geometry.parts.joints import ConeWall
from ringfocus.geometry.parts.layout import Layout, hardware_parts
from ringfocus.geometry.parts.materials import Material, material_of

from ..alignment import Misalignment, tightest
from .loads import Deflection, Sag, loaded_beams

#: The coldest and the hottest that a sealed feed is made for, in °C.
SERVICE_RANGE = -40, 70

_BONDED_AT = 20
_ZERO_CELSIUS = 273.15
_ATMOSPHERE_MPA = 0.1013

# The fraction of its strength that a plastic may bear for good, since it creeps, and briefly.
_STEADY_FRACTION = 0.2
_EXTREME_FRACTION = 0.5
# Thin shells buckle well short of theory.
_MIN_BUCKLING_MARGIN = 2.0
# Gravity across the axis causes these misalignments, and so squints the beam.
_ACROSS = "sub_shift_x", "sub_tilt_about_y", "feed_shift_x"
#: Stands for the range of temperatures of a sealed feed, among the names of the load cases.
EXTREMES = "extremes"


@dataclass(frozen=True, kw_only=True)
class Sealing:
    """A sealed cone's figures, each at the worse end of the temperature range.

    `height_change_mm` is the subreflector's, against an antenna that is all metal.
    `buckling_margin` is the suction that would buckle the cone, over that which it meets.
    """

    stress_mpa: float
    height_change_mm: float
    pressure_kpa: float
    buckling_margin: float


def sealing_of(cone: ConeWall, material: Material, metal: Material) -> Sealing | None:
    """Return the figures of a cone of this `material`, or None if a property is not known."""
    plastic = material.elasticity
    expansion = metal.elasticity.expansion if metal.elasticity else None
    if plastic is None or plastic.expansion is None or expansion is None:
        return None
    kelvin = max(abs(limit - _BONDED_AT) for limit in SERVICE_RANGE)
    misfit = abs(plastic.expansion - expansion) * kelvin
    pressure = _ATMOSPHERE_MPA * kelvin / (_ZERO_CELSIUS + _BONDED_AT)
    wall = cone.cap.seat.wall
    line = cone.inside[1:-1]
    sides = np.diff(line, axis=0)
    lengths = norm(sides)
    # A leaning side acts as a cylinder whose radius is that of its own curvature.
    radii = line[1:, 0] * lengths / sides[:, 1]

    # A cuff holds the wall to the metal's growth, which bends it by this times the hoop stress.
    at_cuff = math.sqrt(3 / (1 - plastic.poisson**2)) * plastic.modulus * misfit
    radius = float(np.average(radii, weights=lengths))
    buckling = 0.92 * plastic.modulus * (wall / radius) ** 2.5 * radius / lengths.sum()
    # The pressure on the subreflector is carried along each side.
    along = pressure * radii / (2 * wall) / plastic.modulus
    stretch = float(along @ (lengths**2 / sides[:, 1]))
    return Sealing(
        stress_mpa=at_cuff + float(pressure * radii.max() / wall),
        height_change_mm=misfit * float(sides[:, 1].sum()) + stretch,
        pressure_kpa=1000 * pressure,
        buckling_margin=float(buckling / pressure),
    )


class Limit(Enum):
    """A quantity that has a limit. The value is its name and its unit."""

    SAG = "sag", "mm"
    TILT = "tilt", "°"
    FEED_SAG = "feed's sag", "mm"
    SQUINT = "squint", "°"
    STRESS = "stress", "MPa"
    SUCTION = "suction", "kPa"
    SOFTENING = "softening", "°C"


@dataclass(frozen=True, kw_only=True)
class Excess:
    """A quantity that is `found` in a load `case`, and the value that is `allowed`."""

    limit: Limit
    case: str
    found: float
    allowed: float


@dataclass(frozen=True, kw_only=True)
class SupportCheck:
    """The worst excess of each kind. Only a cone has a `sealing`."""

    excesses: tuple[Excess, ...]
    sealing: Sealing | None
    knows_strength: bool


def check_support(layout: Layout, sag: Sag, budget: Sequence[Misalignment]) -> SupportCheck | None:
    """Check the support, if there is one, against an alignment `budget`, which may be empty."""
    if layout.support is None:
        return None

    dielectrics = [part.material for part in hardware_parts(layout) if part.material.permittivity]
    strength = (dielectrics[0].strength if dielectrics else None) or math.inf
    found: list[Excess] = []
    for name, case in sag.cases.items():
        if name != "temperature":  # uniform heating only scales the antenna
            found += _misalignments(name, case, budget)
        allowed = _STEADY_FRACTION * strength
        found.append(
            Excess(limit=Limit.STRESS, case=name, found=case.plastic_stress_mpa, allowed=allowed)
        )
    squint = sum(setting.squint_deg for setting in budget if setting.freedom.name in _ACROSS)
    if squint and (beams := loaded_beams(layout, sag, cases=["horizon"])):
        found_squint = beams["horizon"].squint_deg
        found.append(Excess(limit=Limit.SQUINT, case="horizon", found=found_squint, allowed=squint))

    sealing = None
    if layout.cone_wall:
        sealing = sealing_of(
            layout.cone_wall, dielectrics[0], metal=material_of(layout.antenna.design.shop)
        )
    if sealing:
        found += _in_extremes(sealing, strength, tightest(budget, ["sub_shift_z"]) or math.inf)
    if dielectrics and (limit := dielectrics[0].service_limit):
        hottest = max(SERVICE_RANGE)
        found.append(Excess(limit=Limit.SOFTENING, case=EXTREMES, found=hottest, allowed=limit))
    exceeded = sorted(
        (excess for excess in found if excess.found > excess.allowed),
        key=lambda excess: excess.found / excess.allowed,
    )
    return SupportCheck(
        excesses=tuple({excess.limit: excess for excess in exceeded}.values()),
        sealing=sealing,
        knows_strength=not dielectrics or strength < math.inf,
    )


def _misalignments(name: str, case: Deflection, budget: Sequence[Misalignment]) -> Iterator[Excess]:
    for setting in budget:
        freedom = setting.freedom
        move = case.feed if freedom.of_feed else case.sub
        if freedom.is_rotation:
            limit = Limit.TILT
            found = math.degrees(move[3:] @ freedom.axis)
        else:
            limit = Limit.FEED_SAG if freedom.of_feed else Limit.SAG
            found = float(move[:3] @ freedom.axis)
        yield Excess(limit=limit, case=name, found=abs(found), allowed=setting.amount)


def _in_extremes(sealing: Sealing, strength: float, height: float) -> list[Excess]:
    suction = sealing.pressure_kpa * sealing.buckling_margin / _MIN_BUCKLING_MARGIN
    rows = [
        (Limit.STRESS, sealing.stress_mpa, _EXTREME_FRACTION * strength),
        (Limit.SAG, sealing.height_change_mm, height),
        (Limit.SUCTION, sealing.pressure_kpa, suction),
    ]
    return [Excess(limit=limit, case=EXTREMES, found=a, allowed=b) for limit, a, b in rows]
