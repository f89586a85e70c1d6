"""How the reaction between two solutions changes as each boundary moves along its normal.

This is Hadamard's formula, as in Johnson and others (2002), "Perturbation theory for Maxwell's
equations with shifting material boundaries". Where a boundary moves by d into the permittivity e1,
with e2 behind it, the reaction of solutions a and b grows by the integral of

    jk d [(e2 - e1) Ma . Mb + (1/e1 - 1/e2) Da Db],   or on metal   jk d [Ja . Jb + Da Db / e1],

with D = -div J / jk. Lengths are in wavelengths.
"""

from collections.abc import Sequence

import numpy as np

from ringfocus.analysis.rf.solver.currents import Elements
from ringfocus.core.vectors import QUADRANTS, Complexes, Floats, dot, norm

from .boundaries import METAL, Kind
from .dish_exchange import Exchanged
from .round_matrix import K
from .sampling import Sampling
from .unknowns import Unknowns
from .waves import LAGS

# A strip as short as the end of a glue line adds next to nothing, and its currents are not true.
_SHORTEST = 0.008


class StripReactions:
    """On every strip but the port and the hem. `permittivities` are those of the regions."""

    def __init__(self, unknowns: Unknowns, permittivities: Sequence[complex]) -> None:
        basis = unknowns.basis
        self._unknowns = unknowns
        can_move = ~basis.is_kind(Kind.PORT) & ~basis.is_kind(Kind.HEM)
        can_move &= 2 * norm(basis.shapes[:, 0, 1]) > _SHORTEST
        self._sampling = Sampling(
            basis, can_move, unknowns.orders, on_rings=len(unknowns.round_orders)
        )
        #: Where the boundaries are sampled.
        self.elements = self._sampling.elements
        strips = basis.nodes.strip[self._sampling.nodes]
        front, back = np.array([(it.front, it.back) for it in basis.strips])[strips].T
        is_metal = back == METAL
        in_front, behind = np.array(permittivities, dtype=complex)[[front, back]]
        per_area = 1j * K * len(QUADRANTS) / norm(self.elements.areas)
        self._of_j = per_area * is_metal
        self._of_m = per_area * np.where(is_metal, 0, behind - in_front)
        self._of_charge = -per_area / K**2 * (1 / in_front - ~is_metal / behind)

    def rates(self, polarisation: str, sizes: Complexes) -> Complexes:
        """(element, k): for a move of each element, with the first of `sizes` (order, n, k)."""
        lag = LAGS[polarisation]
        electric, magnetic = self._unknowns.split(sizes)
        j = self._sampling.parts(electric, lag)
        m = self._sampling.parts(magnetic, lag + 1)
        rates = (self._of_charge * j[2, :, 0])[:, None] * j[2]
        tangents = self._sampling.tangents
        for current, factor in ((j, self._of_j), (m, self._of_m)):
            first = current[0, :, :1] * tangents[0] + current[1, :, :1] * tangents[1]
            along, around = factor * dot(first, tangents)
            rates += along[:, None] * current[0] + around[:, None] * current[1]
        return np.asarray(rates)


def dish_rates(elements: Elements, solved: Exchanged) -> Complexes:
    """The same on a dish by physical optics, where D is twice the normal field that falls on it."""
    areas: Floats = norm(elements.areas)[:, None]
    of_current = np.einsum("ec,eck->ek", solved.current[:, :, 0], solved.current) / areas
    of_charge = 4 * areas * solved.normal_field[:, :1] * solved.normal_field
    return np.asarray(1j * K * len(QUADRANTS) * (of_current + of_charge))
