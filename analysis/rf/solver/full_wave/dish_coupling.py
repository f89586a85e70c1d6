"""A dish beyond the section's skirt, by physical optics, and the waves between the two.

The current on the dish is found by GMRES, and no matrix of the coupling is kept. Lengths are in
wavelengths.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from ringfocus.analysis.rf.solver.currents import Currents, Elements
from ringfocus.analysis.rf.solver.sources import Sources
from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Complexes, norm

from .equations import Equations
from .handover import Handover
from .sampling import StripCurrents
from .waves import PARITY

_RESIDUAL = 2e-3
_MOST_STEPS = 80


@dataclass(frozen=True, kw_only=True)
class DishResponse:
    """The `currents` on the hem and beyond, their field as `loads`, and the `sizes` that follow."""

    currents: Currents
    loads: Complexes
    sizes: Complexes


class DishCoupling:
    """Joins `equations` to the `dish`'s elements, which begin at the hem's outer edge."""

    def __init__(self, equations: Equations, dish: Elements) -> None:
        unknowns = equations.unknowns
        self._equations = equations
        self._handover = Handover(unknowns, dish)
        self._tested = StripCurrents(unknowns, self._handover.is_lit)
        self._lighting = StripCurrents(unknowns, self._handover.is_lighting)
        self._elements = self._handover.elements
        # In these units the length of a current is the root of its power.
        self._unit = np.sqrt(norm(self._elements.areas))[:, None]

    def solve(self, polarisation: str, alone: Complexes) -> DishResponse:
        """What the dish adds to the sizes that the functions would have `alone`."""

        def less_its_echo(vector: Complexes) -> Complexes:
            echo = self._response(polarisation, vector.reshape(-1, 3) * self._unit).sizes
            return np.asarray(vector - (self._lit_by(polarisation, echo) / self._unit).ravel())

        first = (self._lit_by(polarisation, alone) / self._unit).ravel()
        system = LinearOperator((len(first), len(first)), matvec=less_its_echo, dtype=complex)
        found, failed = gmres(system, first, rtol=_RESIDUAL, restart=_MOST_STEPS, maxiter=1)
        if failed:
            raise CheckError(
                "The waves between the reflectors do not die away: they form a cavity."
            )
        return self._response(polarisation, found.reshape(-1, 3) * self._unit)

    def _lit_by(self, polarisation: str, sizes: Complexes) -> Complexes:
        """2 n x H on the hem and the dish."""
        sources = self._lighting.sources(polarisation, sizes)
        field = sources.magnetic_field(self._elements.points)
        return np.asarray(2 * np.cross(self._elements.areas, field))

    def _response(self, polarisation: str, current: Complexes) -> DishResponse:
        """What a current on the hem and the dish sets up, with nothing at the port."""
        given = self._handover.given(polarisation, current[..., None])[..., 0]
        parity = PARITY[polarisation]
        handed_over = Currents(self._elements, {parity: current * self._handover.share[:, None]})
        loads = self._tested.loads(polarisation, Sources(electric=(handed_over,)))
        sizes = self._equations.solve(polarisation, loads, given)
        return DishResponse(
            currents=Currents(self._elements, {parity: current}), loads=loads, sizes=sizes
        )
