"""An antenna's section, solved, as the sources of its far field."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.analysis.rf.solver.currents import Currents, Elements
from ringfocus.analysis.rf.solver.quadrature import dish_elements
from ringfocus.analysis.rf.solver.solution import AntennaSolution, Heating, Method
from ringfocus.analysis.rf.solver.sources import Sources
from ringfocus.core.far_field import JONES
from ringfocus.core.vectors import Mask
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.section import Section

from .boundaries import AIR, Kind
from .sampling import StripCurrents
from .section_solver import Mode, SectionSolver
from .unknowns import Unknowns

# A strip is part of the dish's face if its middle is this near it, in wavelengths.
_ON_FACE = 0.05
# Azimuths are this much closer for the field near by than for the far field.
_CLOSE_UP = 3


def solve_full_wave(
    antenna: Antenna,
    section: Section,
    feeds: Sequence[Feed],
    *,
    wavelength: float,
    resistance: float,
    density: float,
) -> list[AntennaSolution]:
    """A solution for each of `feeds`, of which only the polarisation is read.

    `wavelength` is in mm, and `resistance` is the metal's surface resistance over eta.
    """
    dish = dish_beyond(antenna, section, wavelength, density)
    weights = [_linear_parts(it.polarisation) for it in feeds]
    needed = sorted({name for it in weights for name in it})
    solver = SectionSolver(
        section,
        wavelength=wavelength,
        resistance=resistance,
        polarisations=needed,
        density=density,
        dish=dish,
    )
    modes = {it: solver.solve(it) for it in needed}
    is_dish = solver.unknowns.basis.is_kind(Kind.HEM)
    if dish is None:
        is_dish = _on_face(solver.unknowns, antenna, wavelength)
    return [
        _Blend(unknowns=solver.unknowns, is_dish=is_dish, modes=modes, weights=it).solution(feed)
        for feed, it in zip(feeds, weights, strict=True)
    ]


def dish_beyond(
    antenna: Antenna, section: Section, wavelength: float, density: float
) -> Elements | None:
    """The dish outside the section's skirt, if it has one."""
    if section.skirt is None:
        return None
    edge = section.skirt.hem.line[-1, 0]
    return dish_elements(antenna, wavelength, density, inner=lambda at: np.full_like(at, edge))


def _linear_parts(polarisation: str) -> dict[str, complex]:
    """The weights of "x" and of "y" in a polarisation, but for one that is nought."""
    return {name: complex(it) for name, it in zip("xy", JONES[polarisation], strict=True) if it}


def _on_face(unknowns: Unknowns, antenna: Antenna, wavelength: float) -> Mask:
    """The strips of a whole, round dish that are its reflecting face."""
    radius, z = unknowns.basis.middles.T * wavelength
    apart = np.abs(antenna.main_height(radius, 0 * radius) - z)
    faces_up = unknowns.basis.shapes[:, 0, 1, 0] > 0
    return np.asarray((apart < _ON_FACE * wavelength) & faces_up & unknowns.basis.is_metal)


@dataclass(frozen=True, kw_only=True)
class _Blend:
    """The sum of one or two linear `modes`, each with one of the `weights`.

    `is_dish` marks the strips whose current counts as the dish's.
    """

    unknowns: Unknowns
    is_dish: Mask
    modes: dict[str, Mode]
    weights: dict[str, complex]

    def solution(self, feed: Feed) -> AntennaSolution:
        shares = [(abs(weight) ** 2, self.modes[name]) for name, weight in self.weights.items()]
        reflected = sum(share * abs(mode.reflection) ** 2 for share, mode in shares)
        mean_reflection = sum(share * mode.reflection for share, mode in shares)
        in_metal = sum(share * mode.ohmic_loss for share, mode in shares)
        in_plastic = sum(share * mode.dielectric_loss for share, mode in shares)
        beyond = self._beyond_skirt()
        return AntennaSolution(
            feed=feed,
            method=Method.COUPLED if beyond else Method.WHOLE,
            dish=beyond or self._sources(self.is_dish).electric[0],
            rest=self._sources(~self.is_dish),
            reflection=cmath.rect(math.sqrt(reflected), cmath.phase(mean_reflection)),
            radiated=1 - reflected - in_metal - in_plastic,
            heating=Heating(metal=in_metal / (1 - reflected), plastic=in_plastic / (1 - reflected)),
            close_up=self.close_up,
        )

    def close_up(self) -> Sources:
        if beyond := self._beyond_skirt():
            return self._sources(~self.is_dish, _CLOSE_UP) + Sources(electric=(beyond,))
        return self._sources(np.ones_like(self.is_dish), _CLOSE_UP)

    def _beyond_skirt(self) -> Currents | None:
        each = []
        for name, weight in self.weights.items():
            if dish := self.modes[name].dish:
                each.append(dish.scaled(weight))
        return _total(each) if each else None

    def _sources(self, strips: Mask, density: float = 1) -> Sources:
        """Those of these strips that face the air."""
        in_air = self.unknowns.basis.sides(AIR) > 0
        currents = StripCurrents(self.unknowns, strips & in_air, density)
        each = [
            currents.sources(name, weight * self.modes[name].sizes)
            for name, weight in self.weights.items()
        ]
        electric = (_total([it.electric[0] for it in each]),)
        if not each[0].magnetic:
            return Sources(electric=electric)
        return Sources(electric=electric, magnetic=(_total([it.magnetic[0] for it in each]),))


def _total(currents: Sequence[Currents]) -> Currents:
    return sum(currents[1:], start=currents[0])
