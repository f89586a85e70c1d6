"""The equations between round strips, each azimuthal order by itself.

Metal has the electric-field equation. Between dielectrics both tangential fields are continuous:
the PMCHWT equations, as in Mautz and Harrington (1979), "Electromagnetic scattering from a
homogeneous material body of revolution". In a region of permittivity e, with
Z = jk <f, G g> - (j / ke) <div f, G div g> and C = <f, curl G g>, they are

    Z J - C M = <f, E>   and   C J - e Z M = -<f, H>,

summed over the regions to either side. Lengths are in wavelengths, and H is times eta.
"""

import cmath
from collections.abc import Sequence

import numpy as np

from ringfocus.analysis.rf.kernels import in_threads
from ringfocus.core.vectors import Complexes, Ints

from .ring_potentials import CURL, SCALAR, VECTOR, RingSources
from .unknowns import Unknowns

K = 2 * np.pi
_NODES_AT_ONCE = 48


def round_matrix(unknowns: Unknowns, permittivities: Sequence[complex]) -> Complexes:
    """(round order, n, n). `permittivities` are those of the regions, the air's first."""
    size = unknowns.shape[1]
    matrix = np.zeros((len(unknowns.round_orders), size, size), np.complex64)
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
    """The round strips that bound a region."""
    basis = unknowns.basis
    sides = basis.sides(region) * ~basis.is_warped
    return RingSources(
        basis=basis,
        sides=sides,
        functions=basis.functions_on(sides != 0),
        index=cmath.sqrt(permittivity),
        orders=unknowns.round_orders,
    )


def _operators(sources: RingSources, permittivity: complex) -> Complexes:
    """Z and C (2, order, function, function) of one region."""
    basis = sources.basis
    count = len(sources.functions)
    orders = np.array(sources.orders, np.float32)[:, None, None]

    def rows_from(some: Ints) -> tuple[Ints, Complexes]:
        """The rows that these nodes add to, and what they add."""
        points, along, _ = basis.frames(some, np.zeros(1))[:, :, 0]
        functions, values = basis.values_at(some)
        u, slope, v = (np.pi * sources.sides[basis.nodes.strip[some]] * values).astype(
            np.float32
        )  # Each function's vector (function, node, 3) along r, phi and z.
        vectors = np.stack([u * along[:, 0], v * points[:, 0], u * along[:, 1]], axis=-1)
        vectors = vectors.reshape(len(functions), -1).astype(np.float32)

        potentials = sources.potentials(points).view(np.float32).swapaxes(0, 1)
        flat = len(orders), -1, 2 * count
        of_current = (vectors @ potentials[:, :, VECTOR].reshape(flat)).view(np.complex64)
        of_curl = (vectors @ potentials[:, :, CURL].reshape(flat)).view(np.complex64)
        of_charge = ((slope + orders * v) @ potentials[:, :, SCALAR]).view(np.complex64)
        z = 1j * K * of_current - 1j / (K * permittivity) * of_charge
        return np.searchsorted(sources.functions, functions), np.array([z, of_curl])

    tested = basis.nodes_on(sources.sides != 0)
    operators = np.zeros((2, len(orders), count, count), np.complex64)
    batches = np.array_split(tested, 1 + len(tested) // _NODES_AT_ONCE)
    for rows, added in in_threads(rows_from, batches):
        operators[:, :, rows] += added
    # Z is symmetric and C antisymmetric. Made exactly so, the rules' errors create no power.
    z, c = operators
    return np.array([(z + z.mT) / 2, (c - c.mT) / 2])
