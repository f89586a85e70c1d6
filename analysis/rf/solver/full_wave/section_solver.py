"""A section solved at one frequency: its currents, its reflection, and where its power goes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.solver.currents import Currents, Elements
from ringfocus.core.vectors import Complexes
from ringfocus.geometry.section import Section

from .boundaries import AIR
from .dish_coupling import DishCoupling
from .equations import Equations
from .port import drive_of
from .unknowns import unknowns_of


@dataclass(frozen=True, kw_only=True)
class Mode:
    """The response to a TE11 wave of one polarisation, with a power of 4 pi.

    `sizes` (order, n) are those of the functions. `dish` is the current on the hem and beyond,
    if there is a skirt. `reflection` is at the port. The losses are shares of the incident power.
    """

    sizes: Complexes
    dish: Currents | None
    reflection: complex
    ohmic_loss: float
    dielectric_loss: float

    @property
    def radiated(self) -> float:
        """The share of the incident power that is neither reflected nor lost."""
        return 1 - abs(self.reflection) ** 2 - self.ohmic_loss - self.dielectric_loss


class SectionSolver:
    """Fills and factors a section's equations, for each of the `polarisations` "x" and "y".

    `wavelength` is in mm, and `resistance` is the metal's surface resistance over eta. A section
    with a skirt needs the `dish` beyond it.
    """

    def __init__(
        self,
        section: Section,
        *,
        wavelength: float,
        resistance: float,
        polarisations: Sequence[str],
        density: float = 1,
        dish: Elements | None = None,
    ) -> None:
        self.unknowns = unknowns_of(section, wavelength, density)
        self._resistance = resistance
        self._drive = drive_of(self.unknowns, radius=section.port.radius / wavelength)
        self.system = Equations(
            self.unknowns,
            permittivities=[1, *(it.permittivity for it in section.plastics)],
            resistance=resistance,
            polarisations=polarisations,
        )
        self._coupling = DishCoupling(self.system, dish) if dish else None

    def solve(self, polarisation: str) -> Mode:
        system = self.system
        given = np.zeros(self.unknowns.shape, dtype=complex)
        given[0, system.port] = self._drive.sizes
        loads = np.zeros_like(given)
        sizes = system.solve(polarisation, loads, given)
        dish = None
        if self._coupling:
            response = self._coupling.solve(polarisation, alone=sizes)
            dish = response.currents
            loads = response.loads
            sizes += response.sizes

        reflection = self._drive.reflection(system.field_at_port(polarisation, sizes, loads))
        per_incident = 1 / self._drive.incident(reflection)
        electric, magnetic = self.unknowns.split(sizes * per_incident)
        ohmic = np.vdot(electric.T, system.loss @ electric.T).real
        basis = self.unknowns.basis
        into_plastic = basis.pairing((basis.sides(AIR) > 0) & ~basis.is_metal)
        if dish:
            ohmic += self._resistance * abs(per_incident) ** 2 * dish.square_integral()
        scale = np.sqrt(4 * np.pi) * per_incident
        return Mode(
            sizes=sizes * scale,
            dish=dish.scaled(scale) if dish else None,
            reflection=reflection,
            ohmic_loss=float(ohmic),
            dielectric_loss=float(np.vdot(electric.T, into_plastic @ magnetic.T).real),
        )
