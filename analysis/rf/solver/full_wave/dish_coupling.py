"""A dish beyond the section's skirt, by physical optics, and the waves between the two.

Over the hem the dish's current is handed from the strips' functions to plain elements, so that it
stays continuous and no element comes close to a tested strip. The current on the dish is then found
by GMRES. Lengths are in wavelengths.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from ringfocus.analysis.rf.solver.currents import Currents, Elements
from ringfocus.analysis.rf.solver.sources import Sources
from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import QUADRANTS, Complexes, norm

from .boundaries import AIR, Kind
from .equations import Equations
from .sampling import Sampling, StripCurrents
from .waves import LAGS, PARITY

# The elements begin to take over at this share of the hem's width.
_HANDOVER = 0.25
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
        basis = unknowns.basis
        self._equations = equations
        is_hem = basis.is_kind(Kind.HEM)
        in_air = basis.sides(AIR) > 0
        self._tested = StripCurrents(unknowns, in_air & ~is_hem)
        # Like the rest of the dish, the skirt is taken not to light its own face.
        self._lighting = StripCurrents(unknowns, in_air & ~is_hem & ~basis.is_kind(Kind.APRON))
        self._hem = Sampling(basis, is_hem, unknowns.orders)
        self._hem_functions = basis.functions_on(is_hem)
        self._hem_fit = basis.fit(basis.nodes_on(is_hem), self._hem_functions)

        on_hem = self._hem.elements
        self._elements = Elements(
            np.vstack([on_hem.points, dish.points]),
            np.vstack([on_hem.areas, dish.areas]),
            QUADRANTS,
        )
        radius = norm(on_hem.points[:, :2])
        edges = basis.shapes[is_hem, 0, :, 0]
        inner = (edges[:, 0] - edges[:, 1]).min()
        outer = (edges[:, 0] + edges[:, 1]).max()
        share = ((radius - inner) / (outer - inner) - _HANDOVER) / (1 - _HANDOVER)
        ramp = np.sin(np.pi / 2 * np.maximum(share, 0)) ** 2
        self._elements_share = np.r_[ramp, np.ones(len(dish.points))][:, None]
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
        equations = self._equations
        on_hem = slice(len(self._hem.nodes))
        left = (current * (1 - self._elements_share))[on_hem]
        given = np.zeros(equations.unknowns.shape, dtype=complex)
        at_nodes = self._hem.orders_of(left, LAGS[polarisation])
        given[:, self._hem_functions] = (self._hem_fit @ at_nodes).T
        parity = PARITY[polarisation]
        handed_over = Currents(self._elements, {parity: current * self._elements_share})
        loads = self._tested.loads(polarisation, Sources(electric=(handed_over,)))
        sizes = equations.solve(polarisation, loads, given)
        return DishResponse(
            currents=Currents(self._elements, {parity: current}), loads=loads, sizes=sizes
        )
