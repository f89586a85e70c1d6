"""The equations that are tested on warped strips, which couple all azimuthal orders.

They are those of `round_matrix`. Warped strips are metal in air, and so carry J alone. Each row
and column is an order and a function. Lengths are in wavelengths.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.kernels import in_threads
from ringfocus.core.vectors import Complexes, Floats, Ints

from .boundaries import AIR
from .ring_potentials import CURL, SCALAR, VECTOR
from .round_matrix import K, ring_sources
from .unknowns import Unknowns
from .warped_potentials import WarpedSources
from .waves import LAGS, warp_azimuths, waves_at


@dataclass(frozen=True, kw_only=True)
class WarpedRows:
    """The rows (order, function) of the functions that reach a warped strip, in one polarisation.

    `own` has the columns (order, function) of the same. `others` has the columns (order, n) of
    `round_matrix`, and is for the currents on round strips.
    """

    own: Complexes
    others: Complexes


def warped_rows(unknowns: Unknowns, polarisations: Sequence[str]) -> dict[str, WarpedRows]:
    """By polarisation, "x" or "y"."""
    basis = unknowns.basis
    functions = unknowns.warped
    orders = unknowns.orders
    round_orders = unknowns.round_orders
    azimuths = warp_azimuths(orders)
    lags = [LAGS[it] for it in polarisations]
    warped = WarpedSources(basis, orders=orders, azimuths=azimuths, lags=lags)
    rings = ring_sources(unknowns, AIR, permittivity=1)
    with_m = np.flatnonzero(np.isin(rings.functions, unknowns.magnetic))

    as_m = unknowns.as_magnetic(rings.functions[with_m])

    def tested_at(node: int) -> list[tuple[Complexes, Complexes, Complexes]]:
        """For each lag, one ring's tests of J on warped strips, and of J and M on round ones."""
        frame = basis.frames(np.array([node]), azimuths)[:, 0]
        of_rings = rings.potentials(frame[0]).swapaxes(1, 2)
        found = []
        for lag, of_warped in zip(lags, warped.potentials(frame[0]), strict=True):
            tests = _Tests(frame, azimuths, orders, lag)
            cos, sin = waves_at(azimuths, round_orders, lag)
            waves = np.stack([cos, sin, cos], axis=1).astype(np.float32)[..., None]
            own = tests.of_current(vector=of_warped[:, VECTOR], scalar=of_warped[:, -1])
            of_j = tests.of_current(
                vector=waves * of_rings[:, VECTOR], scalar=waves[:, 0] * of_rings[:, SCALAR]
            )
            of_m = tests.of_field(-waves * of_rings[:, CURL][..., with_m])
            found.append((own, of_j, of_m))
        return found

    def rows_from(strip: int) -> tuple[Ints, list[list[Complexes]]]:
        """The rows that a strip adds to, and for each lag what it adds in those three blocks."""
        nodes = np.flatnonzero(basis.nodes.strip == strip)
        own, values = basis.values_at(nodes)
        weights = values.transpose(1, 2, 0).reshape(len(own), -1).astype(np.float32)
        by_lag = zip(*(tested_at(node) for node in nodes.tolist()), strict=True)
        blocks = [[_summed(weights, it) for it in zip(*rings, strict=True)] for rings in by_lag]
        return np.searchsorted(functions, own), blocks

    height = len(orders), len(functions)
    rows = {
        it: WarpedRows(
            own=np.zeros((*height, *height), np.complex64),
            others=np.zeros((*height, len(round_orders), unknowns.shape[1]), np.complex64),
        )
        for it in polarisations
    }
    for places, blocks in in_threads(rows_from, np.flatnonzero(basis.is_warped).tolist()):
        for total, (own, of_j, of_m) in zip(rows.values(), blocks, strict=True):
            total.own[:, places] += own
            added = np.zeros((*of_j.shape[:-1], unknowns.shape[1]), np.complex64)
            added[..., rings.functions] = of_j
            added[..., as_m] = of_m
            total.others[:, places] += added
    return rows


def _summed(weights: Floats, rings: Sequence[Complexes]) -> Complexes:
    """(order, function, ...), from `weights` (function, 3 node) and each node's (3, order, ...)."""
    stacked = np.concatenate(rings)
    total = weights @ stacked.reshape(len(stacked), -1).view(np.float32)
    return total.view(np.complex64).reshape(-1, *stacked.shape[1:]).swapaxes(0, 1)


class _Tests:
    """The integrals round one warped ring of a field, against each order's u, du/dt and v."""

    def __init__(self, frame: Floats, azimuths: Floats, orders: tuple[int, ...], lag: int) -> None:
        points, along, around = frame
        cos, sin = (2 * np.pi / len(azimuths) * it.T for it in waves_at(azimuths, orders, lag))
        nothing = np.zeros(len(azimuths))
        of_u = cos[..., None] * np.c_[along[:, 0], nothing, along[:, 1]]
        of_v = sin[..., None] * np.c_[around[:, 0], points[:, 0], around[:, 1]]
        vectors = np.array([of_u, 0 * of_u, of_v])
        divergences = np.array([0 * cos, cos, np.array(orders)[:, None] * cos])
        self._orders = len(orders)
        self._vectors = vectors.reshape(3 * len(orders), -1).astype(np.float32)
        self._divergences = divergences.reshape(3 * len(orders), -1).astype(np.float32)

    def of_field(self, field: Complexes) -> Complexes:
        """(3, order, ...), for a `field` (azimuth, 3, ...) along r, phi and z."""
        return self._product(self._vectors, field, shape=field.shape[2:])

    def of_current(self, vector: Complexes, scalar: Complexes) -> Complexes:
        """The same for Z, from a current's A, and its `scalar` (azimuth, ...)."""
        of_charge = self._product(self._divergences, scalar, shape=scalar.shape[1:])
        return 1j * K * self.of_field(vector) - 1j / K * of_charge

    def _product(self, tests: Floats, values: Complexes, shape: tuple[int, ...]) -> Complexes:
        flat = np.ascontiguousarray(values).reshape(tests.shape[1], -1).view(np.float32)
        return (tests @ flat).view(np.complex64).reshape(3, self._orders, *shape)
