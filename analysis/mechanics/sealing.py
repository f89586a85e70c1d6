"""What cold and heat do to a sealed cone: to its bonded cuffs, its length, and the air inside it.

It is bonded and closed at 20 °C. The formulae are those for thin cylinders in Young and Budynas
(2002), Roark's Formulas for Stress and Strain, chapters 13 and 15.
"""

import math
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import norm
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.shell import Shell

#: The coldest and the hottest that a sealed feed is made for, in °C.
SERVICE_RANGE = -40, 70

_BONDED_AT = 20
_ZERO_CELSIUS = 273.15
_ATMOSPHERE_MPA = 0.1013


@dataclass(frozen=True, kw_only=True)
class Sealing:
    """Each at the worse end of the range.

    `height_change_mm` is the subreflector's, against an antenna that is all metal.
    `buckling_margin` is the suction that would buckle the cone, over that which it meets.
    """

    stress_mpa: float
    height_change_mm: float
    pressure_kpa: float
    buckling_margin: float


def sealing_of(shell: Shell, material: Material, metal: Material) -> Sealing | None:
    """For a cone of this `material`. None if a modulus or a growth is not known."""
    plastic = material.elasticity
    growth = metal.elasticity.expansion if metal.elasticity else None
    if plastic is None or plastic.expansion is None or growth is None:
        return None
    kelvin = max(abs(it - _BONDED_AT) for it in SERVICE_RANGE)
    misfit = abs(plastic.expansion - growth) * kelvin
    pressure = _ATMOSPHERE_MPA * kelvin / (_ZERO_CELSIUS + _BONDED_AT)
    wall = shell.cap.seat.wall
    line = shell.inside[1:-1]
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
