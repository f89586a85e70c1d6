"""The moment matrix of a section at one frequency: filled, factored and solved.

Metal has the electric-field integral equation (EFIE). Between dielectrics both tangential fields
are continuous, which gives the PMCHWT equations, as in Mautz and Harrington (1979),
"Electromagnetic scattering from a homogeneous material body of revolution". In a region of
permittivity e, with Z = jk <f, G g> - (j / ke) <div f, G div g> and C = <f, curl G g>, they are

    Z J - C M = <f, E>   and   C J - e Z M = -<f, H>,

summed over the regions to either side.

Functions on axisymmetric strips alone, the rings, are solved mode by mode. Asymmetric strips are
metal in air, and couple all azimuthal modes, so they are solved through the Schur complement. Some
of the coupled coefficients are prescribed: M on the port, and J on the overlap.

Lengths are in wavelengths, and H is times eta.
"""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lu_factor, lu_solve

from ringfocus.core.vectors import Complexes, Floats, Ints, Mask

from ..kernels import in_threads
from .basis import LAGS, Unknowns, harmonics_at, testing_azimuths
from .green import CURL, SCALAR, VECTOR, AsymmetricSources, RingSources
from .mesh import AIR, Kind

K = 2 * np.pi
_NODES_AT_ONCE = 48


def round_matrix(unknowns: Unknowns, permittivities: Sequence[complex]) -> Complexes:
    """Return the matrix (round mode, n, n). `permittivities` are by region, the air's first."""
    size = unknowns.shape[1]
    matrix = np.zeros((len(unknowns.round_modes), size, size), np.complex64)
    for region, permittivity in enumerate(permittivities):
        sources = ring_sources(unknowns, region, permittivity)
        z, c = _operators(sources, permittivity)
        electric = sources.functions
        own = np.flatnonzero(np.isin(electric, unknowns.magnetic))
        as_m = unknowns.as_magnetic(electric[own])
        for block, own_z, own_c in zip(matrix, z, c, strict=True):
            block[np.ix_(electric, electric)] += own_z
            block[np.ix_(electric, as_m)] -= own_c[:, own]
            block[np.ix_(as_m, electric)] += own_c[own]
            block[np.ix_(as_m, as_m)] -= permittivity * own_z[np.ix_(own, own)]
    return matrix


def ring_sources(unknowns: Unknowns, region: int, permittivity: complex) -> RingSources:
    """Return the round strips that bound a region."""
    basis = unknowns.basis
    sides = basis.sides(region) * ~basis.is_asymmetric
    return RingSources(
        basis=basis,
        sides=sides,
        functions=basis.functions_on(sides != 0),
        index=cmath.sqrt(permittivity),
        modes=unknowns.round_modes,
    )


def _operators(sources: RingSources, permittivity: complex) -> Complexes:
    """Return the operators Z and C (2, mode, function, function) of one region."""
    basis = sources.basis
    count = len(sources.functions)
    modes = np.array(sources.modes, np.float32)[:, None, None]

    def rows_from(nodes: Ints) -> tuple[Ints, Complexes]:
        """Return the rows that these nodes add to, and what they add."""
        points, along, _ = basis.frames(nodes, np.zeros(1))[:, :, 0]
        functions, values = basis.values_at(nodes)
        u, derivative, v = (np.pi * sources.sides[basis.nodes.strip[nodes]] * values).astype(
            np.float32
        )
        # Each function's vector (function, node, 3) along r, phi and z.
        vectors = np.stack([u * along[:, 0], v * points[:, 0], u * along[:, 1]], axis=-1)
        vectors = vectors.reshape(len(functions), -1).astype(np.float32)

        potentials = sources.potentials(points).view(np.float32).swapaxes(0, 1)
        flat = len(modes), -1, 2 * count
        of_current = (vectors @ potentials[:, :, VECTOR].reshape(flat)).view(np.complex64)
        of_curl = (vectors @ potentials[:, :, CURL].reshape(flat)).view(np.complex64)
        of_charge = ((derivative + modes * v) @ potentials[:, :, SCALAR]).view(np.complex64)
        z = 1j * K * of_current - 1j / (K * permittivity) * of_charge
        return np.searchsorted(sources.functions, functions), np.array([z, of_curl])

    tested = basis.nodes_on(sources.sides != 0)
    operators = np.zeros((2, len(modes), count, count), np.complex64)
    batches = np.array_split(tested, 1 + len(tested) // _NODES_AT_ONCE)
    for rows, added in in_threads(rows_from, batches):
        operators[:, :, rows] += added
    # Z is symmetric and C antisymmetric. Made exactly so, the rules' errors create no power.
    z, c = operators
    return np.array([(z + z.mT) / 2, (c - c.mT) / 2])


@dataclass(frozen=True, kw_only=True)
class AsymmetricRows:
    """One polarisation's rows (mode, function) of the functions on an asymmetric strip.

    `own` has the columns (mode, function) of the same. `others` has the columns (mode, n) of
    `round_matrix`, and is for the currents on round strips.
    """

    own: Complexes
    others: Complexes


def asymmetric_rows(unknowns: Unknowns, polarisations: Sequence[str]) -> dict[str, AsymmetricRows]:
    """Return the rows of the asymmetric strips' functions, by polarisation, "x" or "y"."""
    basis = unknowns.basis
    functions = unknowns.asymmetric
    modes = unknowns.modes
    round_modes = unknowns.round_modes
    azimuths = testing_azimuths(modes)
    lags = [LAGS[polarisation] for polarisation in polarisations]
    asymmetric = AsymmetricSources(basis, modes=modes, azimuths=azimuths, lags=lags)
    rings = ring_sources(unknowns, AIR, permittivity=1)
    with_m = np.flatnonzero(np.isin(rings.functions, unknowns.magnetic))

    as_m = unknowns.as_magnetic(rings.functions[with_m])

    def tested_at(node: int) -> list[tuple[Complexes, Complexes, Complexes]]:
        """Return one ring's tests for each lag: of asymmetric J, and of axisymmetric J and M."""
        frame = basis.frames(np.array([node]), azimuths)[:, 0]
        of_rings = rings.potentials(frame[0]).swapaxes(1, 2)
        found = []
        for lag, of_asymmetric in zip(lags, asymmetric.potentials(frame[0]), strict=True):
            tests = _Tests(frame, azimuths, modes, lag)
            cos, sin = harmonics_at(azimuths, round_modes, lag)
            waves = np.stack([cos, sin, cos], axis=1).astype(np.float32)[..., None]
            own = tests.of_current(vector=of_asymmetric[:, VECTOR], scalar=of_asymmetric[:, -1])
            of_j = tests.of_current(
                vector=waves * of_rings[:, VECTOR], scalar=waves[:, 0] * of_rings[:, SCALAR]
            )
            of_m = tests.of_field(-waves * of_rings[:, CURL][..., with_m])
            found.append((own, of_j, of_m))
        return found

    def rows_from(strip: int) -> tuple[Ints, list[list[Complexes]]]:
        """Return the rows that a strip adds to, and its three blocks for each lag."""
        nodes = np.flatnonzero(basis.nodes.strip == strip)
        own, values = basis.values_at(nodes)
        weights = values.transpose(1, 2, 0).reshape(len(own), -1).astype(np.float32)
        by_lag = zip(*(tested_at(node) for node in nodes.tolist()), strict=True)
        blocks = [
            [_summed(weights, tests) for tests in zip(*rings, strict=True)] for rings in by_lag
        ]
        return np.searchsorted(functions, own), blocks

    height = len(modes), len(functions)
    rows = {
        polarisation: AsymmetricRows(
            own=np.zeros((*height, *height), np.complex64),
            others=np.zeros((*height, len(round_modes), unknowns.shape[1]), np.complex64),
        )
        for polarisation in polarisations
    }
    for indices, blocks in in_threads(rows_from, np.flatnonzero(basis.is_asymmetric).tolist()):
        for total, (own, of_j, of_m) in zip(rows.values(), blocks, strict=True):
            total.own[:, indices] += own
            added = np.zeros((*of_j.shape[:-1], unknowns.shape[1]), np.complex64)
            added[..., rings.functions] = of_j
            added[..., as_m] = of_m
            total.others[:, indices] += added
    return rows


def _summed(weights: Floats, rings: Sequence[Complexes]) -> Complexes:
    """Return the weighted sum (mode, function, ...) of each node's tests (3, mode, ...)."""
    stacked = np.concatenate(rings)
    total = weights @ stacked.reshape(len(stacked), -1).view(np.float32)
    return total.view(np.complex64).reshape(-1, *stacked.shape[1:]).swapaxes(0, 1)


class _Tests:
    """The integrals round one asymmetric ring of a field, against each mode's u, du/dt and v."""

    def __init__(self, frame: Floats, azimuths: Floats, modes: tuple[int, ...], lag: int) -> None:
        points, along, around = frame
        cos, sin = (
            2 * np.pi / len(azimuths) * harmonic.T
            for harmonic in harmonics_at(azimuths, modes, lag)
        )
        nothing = np.zeros(len(azimuths))
        of_u = cos[..., None] * np.c_[along[:, 0], nothing, along[:, 1]]
        of_v = sin[..., None] * np.c_[around[:, 0], points[:, 0], around[:, 1]]
        vectors = np.array([of_u, 0 * of_u, of_v])
        divergences = np.array([0 * cos, cos, np.array(modes)[:, None] * cos])
        self._modes = len(modes)
        self._vectors = vectors.reshape(3 * len(modes), -1).astype(np.float32)
        self._divergences = divergences.reshape(3 * len(modes), -1).astype(np.float32)

    def of_field(self, field: Complexes) -> Complexes:
        """Return the tests (3, mode, ...) of a `field` (azimuth, 3, ...) along r, phi and z."""
        return self._product(self._vectors, field, shape=field.shape[2:])

    def of_current(self, vector: Complexes, scalar: Complexes) -> Complexes:
        """Return the tests of Z, from a current's vector and scalar potentials."""
        of_charge = self._product(self._divergences, scalar, shape=scalar.shape[1:])
        return 1j * K * self.of_field(vector) - 1j / K * of_charge

    def _product(self, tests: Floats, values: Complexes, shape: tuple[int, ...]) -> Complexes:
        flat = np.ascontiguousarray(values).reshape(tests.shape[1], -1).view(np.float32)
        return (tests @ flat).view(np.complex64).reshape(3, self._modes, *shape)


class _Factors:
    """An LU factorisation, scaled by the diagonal so that single precision will do."""

    def __init__(self, matrix: Complexes) -> None:
        self._scale = np.abs(np.diag(matrix))[:, None] ** -0.5
        scaled = np.multiply(matrix, self._scale * self._scale.T, order="F")
        self._factors: Any = lu_factor(scaled, overwrite_a=True, check_finite=False)

    def solve(self, excitation: Complexes) -> Complexes:
        """Solve for a right-hand side (n,) or (n, k)."""
        columns = (self._scale * excitation.reshape(len(excitation), -1)).astype(
            np.complex64, order="F"
        )
        found = lu_solve(self._factors, columns, overwrite_b=True, check_finite=False)
        return np.asarray(self._scale * found).reshape(excitation.shape)


@dataclass(frozen=True, kw_only=True)
class _Coupling:
    """The Schur complement's sought rows, as `factors` and as the columns `of_given` coefficients.

    For each round mode, `of_rings` is those rows' columns for the rings, and `responses` is minus
    the coefficients that the coupled ones set up there. `port_rows` are those of the whole matrix.
    """

    factors: _Factors | None
    of_given: Complexes
    of_rings: list[Complexes]
    responses: list[Complexes]
    port_rows: Complexes


class Equations:
    """A section's factored equations, for each of the `polarisations`, "x" or "y".

    `resistance` is the metal's surface resistance, over eta. Besides its loss, it damps the
    resonances within closed metal, at which the EFIE has no unique solution.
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
        self.loss: sparse.csr_array = resistance * basis.gram_matrix(basis.is_metal & ~is_port)
        #: Where the port's M lies among the unknowns of a mode.
        self.port = unknowns.as_magnetic(unknowns.on_port)
        self._coupled = np.r_[unknowns.asymmetric, self.port]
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
        self._ring_factors = list(in_threads(lambda block: _Factors(block[among_rings]), matrix))

        rows = asymmetric_rows(unknowns, polarisations) if basis.is_asymmetric.any() else {}
        self._couplings = {
            polarisation: self._coupling(matrix, rows.pop(polarisation, None))
            for polarisation in polarisations
        }

    def solve(self, polarisation: str, excitation: Complexes, given: Complexes) -> Complexes:
        """Return all coefficients, for the tested incident field and the given ones.

        Each is (mode, n), or (mode, n, k) for several at once.
        """
        coupling = self._couplings[polarisation]
        several = excitation.shape[2:]
        on_rings = [
            factors.solve(right_side[self._rings]).astype(np.complex64)
            for factors, right_side in zip(self._ring_factors, excitation, strict=False)
        ]
        coupled = given[:, self._coupled].reshape(-1, *several).astype(np.complex64)
        if coupling.factors:
            right_side = excitation[:, self._coupled].reshape(-1, *several)[self._is_sought]
            right_side -= coupling.of_given @ coupled[~self._is_sought]
            for columns, found in zip(coupling.of_rings, on_rings, strict=True):
                right_side -= columns @ found
            coupled[self._is_sought] = coupling.factors.solve(right_side)
        coefficients = np.zeros_like(excitation)
        coefficients[:, self._coupled] = coupled.reshape(len(coefficients), -1, *several)
        for mode, response in enumerate(coupling.responses):
            coefficients[mode, self._rings] = on_rings[mode] - response @ coupled
        return coefficients

    def field_at_port(
        self, polarisation: str, coefficients: Complexes, excitation: Complexes
    ) -> Complexes:
        """Return H at the port, tested with the port's functions.

        J on the floor would give it too, but holds any resonance of the metal under it.
        """
        radiated = self._couplings[polarisation].port_rows @ coefficients.ravel()
        return np.asarray(excitation[0, self.port] - radiated)

    def _sought(self) -> Mask:
        """Return which coupled coefficients are unknown. A round strip has only round modes."""
        basis = self.unknowns.basis
        given = np.r_[basis.functions_on(basis.is_kind(Kind.OVERLAP)), self.port]
        is_sought = np.tile(~np.isin(self._coupled, given), (len(self.unknowns.modes), 1))
        is_shared = np.isin(self._coupled, basis.functions_on(~basis.is_asymmetric))
        is_sought[len(self.unknowns.round_modes) :, is_shared] = False
        return is_sought.ravel()

    def _among_coupled(self, matrix: Complexes, rows: AsymmetricRows | None) -> Complexes:
        """Return the block (mode, coupled, mode, coupled) between the coupled functions."""
        count = len(self.unknowns.modes)
        asymmetric = self.unknowns.asymmetric
        first = slice(len(asymmetric))
        coupled_block = np.zeros((count, len(self._coupled)) * 2, np.complex64)
        for mode, block in enumerate(matrix):
            coupled_block[mode, :, mode] = block[np.ix_(self._coupled, self._coupled)]
        if rows is None:
            return coupled_block
        coupled_block[:, first, :, first] += (rows.own + rows.own.transpose(2, 3, 0, 1)) / 2
        on_round = rows.others[..., self._coupled]
        coupled_block[:, first, : len(matrix)] += on_round
        coupled_block[: len(matrix), :, :, first] += on_round.transpose(2, 3, 0, 1)
        loss = (1 + 1j) * self.loss[asymmetric][:, asymmetric].toarray()
        for mode in range(len(matrix), count):
            coupled_block[mode, first, mode, first] += loss
        return coupled_block

    def _coupling(self, matrix: Complexes, rows: AsymmetricRows | None) -> _Coupling:
        coupled_block = self._among_coupled(matrix, rows)
        asymmetric = len(self.unknowns.asymmetric)
        port_rows = np.zeros((len(self.port), *self.unknowns.shape), np.complex64)
        port_rows[:, 0] = matrix[0, self.port]
        port_rows[:, :, self._coupled] = coupled_block[0, asymmetric:]

        def eliminated(mode: int) -> tuple[Complexes, Complexes, Complexes]:
            """Return this mode's `of_rings` and `responses`, and their product."""
            columns = np.zeros((*coupled_block.shape[:2], len(self._rings)), np.complex64)
            if rows:
                columns[:, :asymmetric] = rows.others[:, :, mode][..., self._rings]
            columns[mode] += matrix[mode][np.ix_(self._coupled, self._rings)]
            columns = columns.reshape(-1, len(self._rings))
            # The whole matrix is symmetric, so that these are the rings' rows too.
            response = self._ring_factors[mode].solve(columns.T)
            sought = columns[self._is_sought]
            return sought, response, sought @ response

        complement = coupled_block.reshape(len(self._is_sought), -1)[self._is_sought]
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
