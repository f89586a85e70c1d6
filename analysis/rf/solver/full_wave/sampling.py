"""Currents on strips as small elements over one quadrant, and fields there tested back.

Elements give the field anywhere that is not within a fraction of a wavelength of them. Lengths are
in wavelengths.
"""

import numpy as np

from ringfocus.analysis.rf.solver.currents import PSEUDO, Currents, Elements
from ringfocus.analysis.rf.solver.sources import Sources
from ringfocus.core.vectors import QUADRANTS, Complexes, Floats, Ints, Mask, dot, xyz

from .basis import Basis
from .unknowns import Unknowns
from .waves import LAGS, PARITY, warp_azimuths, waves_at

# A ring radiates no order that is this far above its girth in wavelengths.
_SPARE_ORDERS = 7


class Sampling:
    """Elements on some `strips` of a basis, at its nodes. `density` multiplies their azimuths.

    With `on_rings`, a round strip has just so many azimuths, which is too few to radiate from.
    """

    def __init__(
        self,
        basis: Basis,
        strips: Mask,
        orders: tuple[int, ...],
        density: float = 1,
        on_rings: int | None = None,
    ) -> None:
        self._basis = basis
        self._orders = orders
        #: The nodes that are sampled. Each is a ring of elements.
        self.rings: Ints = basis.nodes_on(strips)
        radii = basis.frames(self.rings, np.array([0, np.pi / 2]))[0, :, :, 0].max(axis=1)
        highest = 2 * np.pi * radii + _SPARE_ORDERS
        counts = np.ceil(density * (highest + np.minimum(highest, orders[-1])) / 4).astype(int)
        is_warped = basis.is_warped[basis.nodes.strip[self.rings]]
        counts[is_warped] = np.maximum(counts[is_warped], len(warp_azimuths(orders)))
        if on_rings:
            counts[~is_warped] = on_rings

        #: The node of each element, and where each ring's elements start and end.
        self.nodes: Ints = np.repeat(self.rings, counts)
        self.bounds: Ints = np.r_[0, np.cumsum(counts)]
        self._starts = self.bounds[:-1]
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
        u, v, _ = self.parts(sizes[..., None], lag)
        return np.asarray(u * self.tangents[0] + v * self.tangents[1])

    def parts(self, sizes: Complexes, lag: int) -> Complexes:
        """(3, element, k): the current along each tangent, and its divergence, times the area.

        `sizes` is (order, function, k).
        """
        nodes = self._basis.nodes
        cos, sin = self.waves(lag)
        parts = np.zeros((3, len(self.nodes), sizes.shape[2]), dtype=sizes.dtype)
        for k, order in enumerate(self._orders):
            u, v, slope = ((it @ sizes[k])[self.nodes] for it in (nodes.u, nodes.v, nodes.slope))
            parts[0] += u * cos[:, [k]]
            parts[1] += v * sin[:, [k]]
            parts[2] += (slope + order * v) * cos[:, [k]]
        return parts

    def tested(self, field: Complexes, lag: int) -> Complexes:
        """(order, function): the integrals with a `field` (element, 3) of its symmetry."""
        along = dot(field, self.tangents)[..., None] * self.waves(lag)
        by_ring = np.add.reduceat(along, self._starts, axis=1)
        return self.by_function(by_ring[..., None])[..., 0]

    def by_function(self, by_ring: Complexes) -> Complexes:
        """(order, function, k), from the sums (2, ring, order, k) of u and v over a quadrant."""
        nodes = self._basis.nodes
        u, v = by_ring.reshape(2, len(self.rings), -1)
        tests = len(QUADRANTS) * (nodes.u[self.rings].T @ u + nodes.v[self.rings].T @ v)
        return np.asarray(tests.reshape(-1, *by_ring.shape[2:]).swapaxes(0, 1))

    def by_ring(self, sizes: Complexes) -> Complexes:
        """u and v (2, ring, order, k) of functions with these `sizes` (order, function, k)."""
        nodes = self._basis.nodes
        flat = sizes.swapaxes(0, 1).reshape(sizes.shape[1], -1)
        values = np.array([nodes.u[self.rings] @ flat, nodes.v[self.rings] @ flat])
        return values.reshape(2, len(self.rings), len(sizes), -1)

    def orders_of(self, current: Complexes, lag: int) -> Complexes:
        """u and then v (2 node, order, k) of the sums nearest a `current` (element, 3, k)."""
        metric = np.einsum("aec,bec->eab", self.tangents, self.tangents)
        along = np.linalg.solve(metric, self.tangents.swapaxes(0, 1) @ current).swapaxes(0, 1)
        along /= self._basis.nodes.weight[self.nodes, None]
        waves = np.array(waves_at(self.azimuths, self._orders, lag))
        rings = np.add.reduceat(along[:, :, None] * waves[..., None], self._starts, axis=1)
        return np.asarray(np.concatenate(rings) * len(QUADRANTS) / np.pi)

    def waves(self, lag: int) -> Floats:
        """Those of u and of v (2, element, order), times each element's weight."""
        waves = np.array(waves_at(self.azimuths, self._orders, lag))
        return np.asarray(waves * self._is_kept * self.weights[:, None])


class StripCurrents:
    """J and M on some `strips` that have air in front, as sources and as what a field drives."""

    def __init__(self, unknowns: Unknowns, strips: Mask, density: float = 1) -> None:
        basis = unknowns.basis
        self._unknowns = unknowns
        self._electric = Sampling(basis, strips, unknowns.orders, density)
        has_m = strips & basis.carries_m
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
