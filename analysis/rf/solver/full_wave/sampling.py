"""Currents on strips as small elements over one quadrant, and fields there tested back.

Elements give the field anywhere that is not within a fraction of a wavelength of them. Lengths are
in wavelengths.
"""

import numpy as np

from ringfocus.analysis.rf.solver.currents import PSEUDO, Currents, Elements
from ringfocus.analysis.rf.solver.sources import Sources
from ringfocus.core.vectors import QUADRANTS, Complexes, Floats, Ints, Mask, dot, xyz

from .basis import Basis
from .boundaries import Kind
from .unknowns import Unknowns
from .waves import LAGS, PARITY, warp_azimuths, waves_at

# A ring radiates no order that is this far above its girth in wavelengths.
_SPARE_ORDERS = 7


class Sampling:
    """Elements on some `strips` of a basis, at its nodes. `density` multiplies their azimuths."""

    def __init__(
        self, basis: Basis, strips: Mask, orders: tuple[int, ...], density: float = 1
    ) -> None:
        self._basis = basis
        self._orders = orders
        nodes = basis.nodes_on(strips)
        radii = basis.frames(nodes, np.array([0, np.pi / 2]))[0, :, :, 0].max(axis=1)
        highest = 2 * np.pi * radii + _SPARE_ORDERS
        counts = np.ceil(density * (highest + np.minimum(highest, orders[-1])) / 4).astype(int)
        is_warped = basis.is_warped[basis.nodes.strip[nodes]]
        counts[is_warped] = np.maximum(counts[is_warped], len(warp_azimuths(orders)))

        #: The node of each element.
        self.nodes: Ints = np.repeat(nodes, counts)
        self._rings = nodes
        self._starts = np.cumsum(counts) - counts
        steps = np.repeat(np.pi / 2 / counts, counts)
        self.azimuths: Floats = steps * (
            np.arange(len(steps)) - np.repeat(self._starts, counts) + 0.5
        )
        self._is_kept = np.array(orders) <= np.repeat(highest, counts)[:, None]
        #: dt dphi of each element.
        self.weights: Floats = steps * basis.nodes.weight[self.nodes]

        points, along, around = basis.frames(self.nodes, self.azimuths[:, None])[:, :, 0]
        cos = np.cos(self.azimuths)
        sin = np.sin(self.azimuths)

        def turned(in_section: Floats) -> Floats:
            return xyz(in_section[:, 0] * cos, in_section[:, 0] * sin, in_section[:, 1])

        #: dr/dt and dr/dphi (2, element, 3).
        self.tangents = np.array(
            [turned(along), turned(around) + points[:, :1] * xyz(-sin, cos, 0)]
        )
        areas = np.cross(*self.tangents) * self.weights[:, None]
        self.elements = Elements(turned(points), areas, QUADRANTS)

    def currents(self, sizes: Complexes, lag: int) -> Complexes:
        """The current (element, 3) of functions with these `sizes` (order, function)."""
        nodes = self._basis.nodes
        current = np.zeros((len(self.nodes), 3), dtype=complex)
        for values, waves, tangent in zip(
            (nodes.u, nodes.v), self._waves(lag), self.tangents, strict=True
        ):
            current += dot((values @ sizes.T)[self.nodes], waves)[:, None] * tangent
        return current

    def tested(self, field: Complexes, lag: int) -> Complexes:
        """(order, function): the integrals with a `field` (element, 3) of its symmetry."""
        nodes = self._basis.nodes
        tests = np.zeros((self._basis.count, len(self._orders)), dtype=complex)
        for values, waves, tangent in zip(
            (nodes.u, nodes.v), self._waves(lag), self.tangents, strict=True
        ):
            by_ring = np.add.reduceat(dot(field, tangent)[:, None] * waves, self._starts)
            tests += values[self._rings].T @ by_ring
        return len(QUADRANTS) * tests.T

    def orders_of(self, current: Complexes, lag: int) -> Complexes:
        """u and then v (2 node, order) of the sum that is nearest a `current` (element, 3)."""
        metric = np.einsum("aec,bec->eab", self.tangents, self.tangents)
        along = np.linalg.solve(metric, dot(self.tangents, current).T[..., None])[..., 0].T
        along /= self._basis.nodes.weight[self.nodes]
        waves = waves_at(self.azimuths, self._orders, lag)
        rings = [
            np.add.reduceat(a[:, None] * b, self._starts) for a, b in zip(along, waves, strict=True)
        ]
        return np.asarray(np.vstack(rings) * len(QUADRANTS) / np.pi)

    def _waves(self, lag: int) -> Floats:
        """Those of u and of v (2, element, order), times each element's weight."""
        waves = np.array(waves_at(self.azimuths, self._orders, lag))
        return np.asarray(waves * self._is_kept * self.weights[:, None])


class StripCurrents:
    """J and M on some `strips` that have air in front, as sources and as what a field drives."""

    def __init__(self, unknowns: Unknowns, strips: Mask, density: float = 1) -> None:
        basis = unknowns.basis
        self._unknowns = unknowns
        self._electric = Sampling(basis, strips, unknowns.orders, density)
        has_m = strips & (~basis.is_metal | basis.is_kind(Kind.PORT))
        self._magnetic = None
        if has_m.any():
            self._magnetic = Sampling(basis, has_m, unknowns.orders, density)

    def sources(self, polarisation: str, sizes: Complexes) -> Sources:
        """The currents of functions with these `sizes` (order, n)."""
        electric, magnetic = self._unknowns.split(sizes)
        lag = LAGS[polarisation]
        parity = PARITY[polarisation]
        j = Currents(self._electric.elements, {parity: self._electric.currents(electric, lag)})
        if self._magnetic is None:
            return Sources(electric=(j,))
        m = self._magnetic.currents(magnetic, lag + 1)
        return Sources(
            electric=(j,), magnetic=(Currents(self._magnetic.elements, {parity ^ PSEUDO: m}),)
        )

    def loads(self, polarisation: str, outside: Sources) -> Complexes:
        """The right-hand side (order, n) for the field of sources with that symmetry."""
        unknowns = self._unknowns
        lag = LAGS[polarisation]
        loads = np.zeros(unknowns.shape, dtype=complex)
        field = outside.electric_field(self._electric.elements.points)
        loads[:, : unknowns.basis.count] = self._electric.tested(field, lag)
        if self._magnetic:
            field = outside.magnetic_field(self._magnetic.elements.points)
            tested = self._magnetic.tested(field, lag + 1)
            loads[:, unknowns.basis.count :] = -tested[:, unknowns.magnetic]
        return loads
