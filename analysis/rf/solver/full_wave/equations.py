"""A section's equations at one frequency, factored.

Functions on round strips alone, the rings, are solved order by order. The rest are coupled, and are
solved together through the Schur complement. Some of those are given, not sought: M on the port,
and J on the hem. Lengths are in wavelengths.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lu_factor, lu_solve

from ringfocus.analysis.rf.kernels import in_threads
from ringfocus.core.vectors import Complexes, Mask

from .boundaries import Kind
from .round_matrix import round_matrix
from .unknowns import Unknowns
from .warped_matrix import WarpedRows, warped_rows


class _Factors:
    """A matrix as L and U, scaled by its diagonal so that single precision will do."""

    def __init__(self, matrix: Complexes) -> None:
        self._scale = np.abs(np.diag(matrix))[:, None] ** -0.5
        scaled = np.multiply(matrix, self._scale * self._scale.T, order="F")
        self._factors: Any = lu_factor(scaled, overwrite_a=True, check_finite=False)

    def solve(self, loads: Complexes) -> Complexes:
        """For `loads` (n,) or (n, k)."""
        columns = (self._scale * loads.reshape(len(loads), -1)).astype(np.complex64, order="F")
        found = lu_solve(self._factors, columns, overwrite_b=True, check_finite=False)
        return np.asarray(self._scale * found).reshape(loads.shape)


@dataclass(frozen=True, kw_only=True)
class _Coupling:
    """The Schur complement's sought rows, as `factors` and as the columns `of_given` sizes.

    For each round order, `of_rings` is those rows' columns for the rings, and `responses` is minus
    the sizes that the coupled ones set up there. `port_rows` are those of the whole matrix.
    """

    factors: _Factors | None
    of_given: Complexes
    of_rings: list[Complexes]
    responses: list[Complexes]
    port_rows: Complexes


class Equations:
    """Those of each of the `polarisations`, "x" or "y".

    `resistance` is the metal's surface resistance, over eta. Besides its loss, it damps the
    resonances within closed metal, at which the electric-field equation has no one answer.
    """

    def __init__(
        self,
        unknowns: Unknowns,
        *,
        permittivities: Sequence[complex],
        resistance: float,
        polarisations: Sequence[str],
    ) -> None:
        self.unknowns = unknowns
        basis = unknowns.basis
        is_port = basis.is_kind(Kind.PORT)
        #: conj(J) times this times J is the power that the metal takes.
        self.loss: sparse.csr_array = resistance * basis.overlaps(basis.is_metal & ~is_port)
        #: Where the port's M lies among the unknowns of an order.
        self.port = unknowns.as_magnetic(unknowns.on_port)
        self._coupled = np.r_[unknowns.warped, self.port]
        self._rings = np.setdiff1d(np.arange(unknowns.shape[1]), self._coupled)
        self._is_sought = self._sought()

        matrix = round_matrix(unknowns, permittivities)
        loss = self.loss.tocoo()
        matrix[:, loss.row, loss.col] += (1 + 1j) * loss.data
        # Half of each field at the port is a jump across its currents, which no integral holds.
        jump = basis.pairing(is_port)[:, unknowns.on_port].toarray() / 2
        matrix[:, : basis.count, self.port] += jump
        matrix[:, self.port, : basis.count] += jump.T
        among_rings = np.ix_(self._rings, self._rings)
        self._ring_factors = list(in_threads(lambda it: _Factors(it[among_rings]), matrix))

        rows = warped_rows(unknowns, polarisations) if basis.is_warped.any() else {}
        self._couplings = {it: self._coupling(matrix, rows.pop(it, None)) for it in polarisations}

    def solve(self, polarisation: str, loads: Complexes, given: Complexes) -> Complexes:
        """All sizes, for the tested incident field and the sizes that are given.

        Each is (order, n), or (order, n, k) for several at once.
        """
        coupling = self._couplings[polarisation]
        several = loads.shape[2:]
        on_rings = [
            factors.solve(load[self._rings]).astype(np.complex64)
            for factors, load in zip(self._ring_factors, loads, strict=False)
        ]
        coupled = given[:, self._coupled].reshape(-1, *several).astype(np.complex64)
        if coupling.factors:
            load = loads[:, self._coupled].reshape(-1, *several)[self._is_sought]
            load -= coupling.of_given @ coupled[~self._is_sought]
            for columns, found in zip(coupling.of_rings, on_rings, strict=True):
                load -= columns @ found
            coupled[self._is_sought] = coupling.factors.solve(load)
        sizes = np.zeros_like(loads)
        sizes[:, self._coupled] = coupled.reshape(len(sizes), -1, *several)
        for order, response in enumerate(coupling.responses):
            sizes[order, self._rings] = on_rings[order] - response @ coupled
        return sizes

    def field_at_port(self, polarisation: str, sizes: Complexes, loads: Complexes) -> Complexes:
        """H, tested with the port's functions.

        J on the floor would give it too, but holds any resonance of the metal under it.
        """
        radiated = self._couplings[polarisation].port_rows @ sizes.ravel()
        return np.asarray(loads[0, self.port] - radiated)

    def _sought(self) -> Mask:
        """Of the coupled sizes, flattened. One that reaches a round strip has only its orders."""
        basis = self.unknowns.basis
        given = np.r_[basis.functions_on(basis.is_kind(Kind.HEM)), self.port]
        is_sought = np.tile(~np.isin(self._coupled, given), (len(self.unknowns.orders), 1))
        is_shared = np.isin(self._coupled, basis.functions_on(~basis.is_warped))
        is_sought[len(self.unknowns.round_orders) :, is_shared] = False
        return is_sought.ravel()

    def _among_coupled(self, matrix: Complexes, rows: WarpedRows | None) -> Complexes:
        """(order, coupled, order, coupled)."""
        count = len(self.unknowns.orders)
        warped = self.unknowns.warped
        first = slice(len(warped))
        among = np.zeros((count, len(self._coupled)) * 2, np.complex64)
        for order, block in enumerate(matrix):
            among[order, :, order] = block[np.ix_(self._coupled, self._coupled)]
        if rows is None:
            return among
        among[:, first, :, first] += (rows.own + rows.own.transpose(2, 3, 0, 1)) / 2
        on_round = rows.others[..., self._coupled]
        among[:, first, : len(matrix)] += on_round
        among[: len(matrix), :, :, first] += on_round.transpose(2, 3, 0, 1)
        loss = (1 + 1j) * self.loss[warped][:, warped].toarray()
        for order in range(len(matrix), count):
            among[order, first, order, first] += loss
        return among

    def _coupling(self, matrix: Complexes, rows: WarpedRows | None) -> _Coupling:
        among = self._among_coupled(matrix, rows)
        warped = len(self.unknowns.warped)
        port_rows = np.zeros((len(self.port), *self.unknowns.shape), np.complex64)
        port_rows[:, 0] = matrix[0, self.port]
        port_rows[:, :, self._coupled] = among[0, warped:]

        def eliminated(order: int) -> tuple[Complexes, Complexes, Complexes]:
            """This order's `of_rings` and `responses`, and their product."""
            columns = np.zeros((*among.shape[:2], len(self._rings)), np.complex64)
            if rows:
                columns[:, :warped] = rows.others[:, :, order][..., self._rings]
            columns[order] += matrix[order][np.ix_(self._coupled, self._rings)]
            columns = columns.reshape(-1, len(self._rings))
            # The whole matrix is symmetric, so that these are the rings' rows too.
            response = self._ring_factors[order].solve(columns.T)
            sought = columns[self._is_sought]
            return sought, response, sought @ response

        complement = among.reshape(len(self._is_sought), -1)[self._is_sought]
        of_rings = []
        responses = []
        for sought, response, product in in_threads(eliminated, range(len(matrix))):
            of_rings.append(sought)
            responses.append(response)
            complement -= product
        return _Coupling(
            factors=_Factors(complement[:, self._is_sought]) if rows else None,
            of_given=complement[:, ~self._is_sought],
            of_rings=of_rings,
            responses=responses,
            port_rows=port_rows.reshape(len(self.port), -1),
        )
