"""The functions in which the currents are expanded, and the Gauss nodes at which they are tested.

In azimuthal order m, a current is u cos(m phi) dr/dt + v sin(m phi) dr/dphi for each dt dphi, and
so its divergence is (du/dt + m v) cos(m phi). On a strip of degree p, u is a polynomial of degree
p, and v of degree p - 1. u is continuous: at a joint it is the one value r H_phi, however many
boundaries meet. The magnetic current's u is r E_phi, which is nothing on metal. Lengths are in
wavelengths.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import legder, leggauss, legvander
from scipy import sparse

from ringfocus.core.vectors import Floats, Ints, Mask, norm

from .boundaries import METAL, Kind
from .strips import MAX_DEGREE, SHAPE_TERMS, Strip

#: Marks a function that a strip does not have.
ABSENT = -1
# Ends nearer than this are one joint, in wavelengths.
_JOINED = 5e-5
_SPARE_NODES = 1


def _u_series() -> Floats:
    """Legendre series (function, term) of u: two ramps, then integrals that vanish at both ends."""
    series = np.zeros((MAX_DEGREE + 1, MAX_DEGREE + 1))
    series[:2, :2] = [[0.5, -0.5], [0.5, 0.5]]
    for n in range(2, MAX_DEGREE + 1):
        series[n, [n - 2, n]] = np.array([-1, 1]) / (2 * n - 1)
    return series


U_SERIES = _u_series()
SLOPE_SERIES = np.pad(legder(U_SERIES, axis=1), ((0, 0), (0, 1)))


@dataclass(frozen=True, kw_only=True)
class Nodes:
    """Gauss nodes along all strips, and there each function's u, du/dt and v (node, function)."""

    strip: Ints
    t: Floats
    weight: Floats
    u: sparse.csr_array
    slope: sparse.csr_array
    v: sparse.csr_array


@dataclass(frozen=True)
class Basis:
    """The functions on some strips, which are numbered alike in every azimuthal order."""

    strips: list[Strip]

    @cached_property
    def shapes(self) -> Floats:
        """(strip, harmonic, term, 2), with noughts for the harmonics that a strip lacks."""
        most = max(len(it.shape) for it in self.strips)
        shapes = np.zeros((len(self.strips), most, SHAPE_TERMS, 2))
        for padded, strip in zip(shapes, self.strips, strict=True):
            padded[: len(strip.shape)] = strip.shape
        return shapes

    @property
    def middles(self) -> Floats:
        """The radius and z (strip, 2) at t = 0, as a mean round the axis."""
        return np.asarray(legvander(0.0, SHAPE_TERMS - 1)[0] @ self.shapes[:, 0])

    @cached_property
    def degrees(self) -> Ints:
        return np.array([it.degree for it in self.strips])

    @cached_property
    def numbers(self) -> Ints:
        """(strip, 2, MAX_DEGREE + 1): the number of each function of u, and of v, or ABSENT."""
        numbers = np.full((len(self.strips), 2, MAX_DEGREE + 1), ABSENT)
        numbers[:, 0, :2] = self._joints()
        count = numbers.max() + 1
        for own, degree in zip(numbers, self.degrees, strict=True):
            own[0, 2 : degree + 1] = count + np.arange(degree - 1)
            own[1, :degree] = count + degree - 1 + np.arange(degree)
            count += 2 * degree - 1
        return numbers

    @cached_property
    def count(self) -> int:
        return int(self.numbers.max()) + 1

    @cached_property
    def nodes(self) -> Nodes:
        rules = [leggauss(count) for count in range(1, MAX_DEGREE + _SPARE_NODES + 1)]
        counts = self.degrees + _SPARE_NODES
        strip = np.repeat(np.arange(len(counts)), counts)
        t, weight = np.hstack([rules[count - 1] for count in counts])
        terms = legvander(t, MAX_DEGREE)
        of_u, of_v = np.moveaxis(self.numbers[strip], 1, 0)
        return Nodes(
            strip=strip,
            t=t,
            weight=weight,
            u=self._by_function(terms @ U_SERIES.T, of_u),
            slope=self._by_function(terms @ SLOPE_SERIES.T, of_u),
            v=self._by_function(terms, of_v),
        )

    @cached_property
    def is_warped(self) -> Mask:
        """For each strip."""
        return np.array([it.is_warped for it in self.strips])

    @cached_property
    def is_metal(self) -> Mask:
        return np.array([it.back == METAL for it in self.strips])

    @cached_property
    def carries_m(self) -> Mask:
        """The strips between dielectrics, and the port."""
        return ~self.is_metal | self.is_kind(Kind.PORT)

    def is_kind(self, kind: Kind) -> Mask:
        return np.array([it.kind is kind for it in self.strips])

    def sides(self, region: int) -> Floats:
        """For each strip, 1 if the region is in front of it, -1 if behind, and else 0."""
        return np.array([float(it.front == region) - (it.back == region) for it in self.strips])

    def functions_on(self, strips: Mask) -> Ints:
        """The numbers, in order, of the functions that reach any of these strips."""
        return np.setdiff1d(self.numbers[strips], [ABSENT])

    def functions_within(self, strips: Mask) -> Ints:
        """Those that reach no other strip."""
        return np.setdiff1d(self.functions_on(strips), self.functions_on(~strips))

    def frames(self, nodes: Ints, azimuths: Floats) -> Floats:
        """Radius and z at these nodes, and their derivatives by t and by phi: (3, node, k, 2).

        `azimuths` is (k,), or (node, k).
        """
        shapes = self.shapes[self.nodes.strip[nodes]]
        terms = legvander(self.nodes.t[nodes], SHAPE_TERMS - 1)
        slopes = terms[:, :-1] @ legder(np.eye(SHAPE_TERMS))
        points = np.einsum("nt,nhtc->nhc", terms, shapes)
        along = np.einsum("nt,nhtc->nhc", slopes, shapes)
        waves = 2 * np.arange(shapes.shape[1])
        angles = azimuths[..., None] * waves
        cos = np.cos(angles)
        return np.array([cos @ points, cos @ along, (-waves * np.sin(angles)) @ points])

    def nodes_on(self, strips: Mask) -> Ints:
        return np.flatnonzero(strips[self.nodes.strip])

    def values_at(self, nodes: Ints) -> tuple[Ints, Floats]:
        """The functions that reach these nodes, and their u, du/dt and v (3, function, node).

        Each is times its node's weight.
        """
        functions = np.setdiff1d(self.numbers[self.nodes.strip[nodes]], [ABSENT])
        tables = self.nodes.u, self.nodes.slope, self.nodes.v
        values = np.array([it[nodes].toarray()[:, functions].T for it in tables])
        return functions, values * self.nodes.weight[nodes]

    def pairing(self, strips: Mask) -> sparse.csr_array:
        """P, such that -conj(J) P M is the power that crosses these strips to the front."""
        weights = sparse.diags_array(np.pi * self.nodes.weight * strips[self.nodes.strip])
        half = self.nodes.u.T @ weights @ self.nodes.v
        return sparse.csr_array(half + half.T)

    def overlaps(self, strips: Mask) -> sparse.csr_array:
        """The integral of the product of each two functions over these strips, taken as round."""
        everywhere = np.arange(len(self.nodes.t))
        points, along, _ = self.frames(everywhere, np.array([np.pi / 4]))[:, :, 0]
        stretch = norm(along) / points[:, 0]
        weights = np.pi * self.nodes.weight * strips[self.nodes.strip]
        of_u = self.nodes.u.T @ sparse.diags_array(weights * stretch) @ self.nodes.u
        of_v = self.nodes.v.T @ sparse.diags_array(weights / stretch) @ self.nodes.v
        return sparse.csr_array(of_u + of_v)

    def fit(self, nodes: Ints, functions: Ints) -> Floats:
        """The matrix (function, 2 node) that takes u and then v at `nodes` to the nearest sum."""
        root = np.tile(np.sqrt(self.nodes.weight[nodes]), 2)
        values = sparse.vstack([self.nodes.u[nodes], self.nodes.v[nodes]]).toarray()
        return np.asarray(np.linalg.pinv(root[:, None] * values[:, functions]) * root)

    def _joints(self) -> Ints:
        """The number (strip, 2) of the joint at each end. The axis and a hem's edge have none."""
        at_azimuth_0 = self.shapes.sum(axis=1)
        ends = (legvander(np.array([-1.0, 1]), SHAPE_TERMS - 1) @ at_azimuth_0) @ [1, 1j]
        first_alike = np.argmax(np.abs(ends.reshape(-1, 1) - ends.ravel()) < _JOINED, axis=1)
        is_shared = np.bincount(first_alike)[first_alike] > 1
        is_joint = is_shared & (ends.real.ravel() > _JOINED)
        joints = np.full(ends.size, ABSENT)
        joints[is_joint] = np.unique(first_alike[is_joint], return_inverse=True)[1]
        return joints.reshape(-1, 2)

    def _by_function(self, values: Floats, numbers: Ints) -> sparse.csr_array:
        node, own = np.nonzero(numbers != ABSENT)
        entries = values[node, own], (node, numbers[node, own])
        return sparse.csr_array(entries, shape=(len(values), self.count))
