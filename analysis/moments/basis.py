"""The basis functions of the currents, their Gauss nodes, and the unknowns that are solved for.

In azimuthal mode m, a current is u cos(m phi) dr/dt + v sin(m phi) dr/dphi for each dt dphi, and so
its divergence is (du/dt + m v) cos(m phi). On a strip of degree p, u is a polynomial of degree p,
and v of degree p - 1. u is continuous: at a joint it is the one value r H_phi, however many
boundaries meet. The magnetic current's u is r E_phi, which is zero on metal.

The unknowns are an array (mode, n) of coefficients: of every function as J, and then of some as M.

An x-polarised antenna has J and E whose u and v go as cos(m phi) and sin(m phi). Its M and H lag by
a quarter of each period, as do the J and E of a y-polarised one. The antenna's two mirror planes
leave only odd modes.

Lengths are in wavelengths.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import legder, leggauss, legvander
from scipy import sparse

from ringfocus.core.vectors import (
    QUADRANTS,
    Complexes,
    Floats,
    Ints,
    Mask,
    dot,
    midpoints,
    norm,
    xyz,
)
from ringfocus.geometry.section import Section

from ..fields.currents import PSEUDO, Currents, Elements, Sources
from .mesh import MAX_DEGREE, METAL, SHAPE_TERMS, Kind, Strip, in_wavelengths, strips_of

#: Marks a function that a strip does not have.
ABSENT = -1
# Ends nearer than this are one joint, in wavelengths.
_JOINED = 5e-5
_SPARE_NODES = 1

# The highest mode on asymmetric strips: for each wavelength round the widest, and a few more.
_ASYMMETRIC_MODES = 0.42
_SPARE_ASYMMETRIC = 5.5
# The highest mode on axisymmetric strips, which are lit by little else than the first few.
_ROUND_MODES = 0.15
_SPARE_ROUND = 4.5
# Ripples round a shaped subreflector light the cone in so many more modes. Without them a near
# sidelobe can be 1.5 dB out, so only a coarse mesh, or one that fills the memory, leaves them out.
_RIPPLE_MODES = 2
#: The entries of the moment matrices that fit in about 2 GB.
MAX_ENTRIES = 60_000_000
# A strip whose shape changes with azimuth by less than this, in wavelengths, is round.
_ROUND = 1e-6

# The lag of J and E in quarter periods, by polarisation. M and H lag by one more.
LAGS = {"x": 0, "y": 1}
# The row of `currents.PARITIES` for J and E. That of M and H, as polar vectors, is the other.
PARITY = {"x": 1, "y": 2}

# Asymmetric strips are sampled in a quadrant at this many azimuths for each mode, and a few more.
_AZIMUTHS_PER_MODE = 0.65
_SPARE_AZIMUTHS = 3

# A ring radiates no mode that is this far above its girth in wavelengths.
_SPARE_MODES = 7


def _u_series() -> Floats:
    """Return the Legendre series (function, term) of u: two ramps, then bubbles."""
    series = np.zeros((MAX_DEGREE + 1, MAX_DEGREE + 1))
    series[:2, :2] = [[0.5, -0.5], [0.5, 0.5]]
    for n in range(2, MAX_DEGREE + 1):
        series[n, [n - 2, n]] = np.array([-1, 1]) / (2 * n - 1)
    return series


U_SERIES = _u_series()
DERIVATIVE_SERIES = np.pad(legder(U_SERIES, axis=1), ((0, 0), (0, 1)))


@dataclass(frozen=True, kw_only=True)
class Nodes:
    """Gauss nodes along all strips, and there each function's u, du/dt and v (node, function)."""

    strip: Ints
    t: Floats
    weight: Floats
    u: sparse.csr_array
    derivative: sparse.csr_array
    v: sparse.csr_array


@dataclass(frozen=True)
class Basis:
    """The basis functions on some strips, which are numbered alike in every azimuthal mode."""

    strips: list[Strip]

    @cached_property
    def shapes(self) -> Floats:
        """The strips' shapes (strip, harmonic, term, 2), with zeros for missing harmonics."""
        count = max(len(strip.shape) for strip in self.strips)
        shapes = np.zeros((len(self.strips), count, SHAPE_TERMS, 2))
        for padded, strip in zip(shapes, self.strips, strict=True):
            padded[: len(strip.shape)] = strip.shape
        return shapes

    @property
    def middles(self) -> Floats:
        """The radius and z (strip, 2) at t = 0, as a mean round the axis."""
        return np.asarray(legvander(0.0, SHAPE_TERMS - 1)[0] @ self.shapes[:, 0])

    @cached_property
    def degrees(self) -> Ints:
        return np.array([strip.degree for strip in self.strips])

    @cached_property
    def numbers(self) -> Ints:
        """The number (strip, 2, MAX_DEGREE + 1) of each function of u and of v, or ABSENT."""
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
            derivative=self._by_function(terms @ DERIVATIVE_SERIES.T, of_u),
            v=self._by_function(terms, of_v),
        )

    @cached_property
    def is_asymmetric(self) -> Mask:
        """Which strips are not axisymmetric."""
        return np.array([strip.is_asymmetric for strip in self.strips])

    @cached_property
    def is_metal(self) -> Mask:
        return np.array([strip.back == METAL for strip in self.strips])

    @cached_property
    def carries_m(self) -> Mask:
        """The strips between dielectrics, and the port."""
        return ~self.is_metal | self.is_kind(Kind.PORT)

    def is_kind(self, kind: Kind) -> Mask:
        return np.array([strip.kind is kind for strip in self.strips])

    def sides(self, region: int) -> Floats:
        """Return 1 for each strip with the region in front of it, -1 behind, and else 0."""
        return np.array(
            [float(strip.front == region) - (strip.back == region) for strip in self.strips]
        )

    def functions_on(self, strips: Mask) -> Ints:
        """Return the numbers, in order, of the functions that reach any of these strips."""
        return np.setdiff1d(self.numbers[strips], [ABSENT])

    def functions_within(self, strips: Mask) -> Ints:
        """Return the numbers of the functions that reach these strips and no other."""
        return np.setdiff1d(self.functions_on(strips), self.functions_on(~strips))

    def frames(self, nodes: Ints, azimuths: Floats) -> Floats:
        """Return radius and z at these nodes, and their derivatives by t and phi: (3, node, k, 2).

        `azimuths` is (k,), or (node, k).
        """
        shapes = self.shapes[self.nodes.strip[nodes]]
        terms = legvander(self.nodes.t[nodes], SHAPE_TERMS - 1)
        derivatives = terms[:, :-1] @ legder(np.eye(SHAPE_TERMS))
        points = np.einsum("nt,nhtc->nhc", terms, shapes)
        along = np.einsum("nt,nhtc->nhc", derivatives, shapes)
        waves = 2 * np.arange(shapes.shape[1])
        angles = azimuths[..., None] * waves
        cos = np.cos(angles)
        return np.array([cos @ points, cos @ along, (-waves * np.sin(angles)) @ points])

    def nodes_on(self, strips: Mask) -> Ints:
        return np.flatnonzero(strips[self.nodes.strip])

    def values_at(self, nodes: Ints) -> tuple[Ints, Floats]:
        """Return the functions at these nodes, and weighted u, du/dt, v (3, function, node)."""
        functions = np.setdiff1d(self.numbers[self.nodes.strip[nodes]], [ABSENT])
        tables = self.nodes.u, self.nodes.derivative, self.nodes.v
        values = np.array([table[nodes].toarray()[:, functions].T for table in tables])
        return functions, values * self.nodes.weight[nodes]

    def pairing(self, strips: Mask) -> sparse.csr_array:
        """Return P, such that -conj(J) P M is the power that crosses these strips to the front."""
        weights = sparse.diags_array(np.pi * self.nodes.weight * strips[self.nodes.strip])
        half = self.nodes.u.T @ weights @ self.nodes.v
        return sparse.csr_array(half + half.T)

    def gram_matrix(self, strips: Mask) -> sparse.csr_array:
        """Return the Gram matrix of the functions over these strips, taken as axisymmetric."""
        everywhere = np.arange(len(self.nodes.t))
        points, along, _ = self.frames(everywhere, np.array([np.pi / 4]))[:, :, 0]
        stretch = norm(along) / points[:, 0]
        weights = np.pi * self.nodes.weight * strips[self.nodes.strip]
        of_u = self.nodes.u.T @ sparse.diags_array(weights * stretch) @ self.nodes.u
        of_v = self.nodes.v.T @ sparse.diags_array(weights / stretch) @ self.nodes.v
        return sparse.csr_array(of_u + of_v)

    def fit(self, nodes: Ints, functions: Ints) -> Floats:
        """Return the least-squares projection (function, 2 node) of u and then v at `nodes`."""
        root = np.tile(np.sqrt(self.nodes.weight[nodes]), 2)
        values = sparse.vstack([self.nodes.u[nodes], self.nodes.v[nodes]]).toarray()
        return np.asarray(np.linalg.pinv(root[:, None] * values[:, functions]) * root)

    def _joints(self) -> Ints:
        """Return the number (strip, 2) of the joint at each end.

        The axis and the overlap's edge have none.
        """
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


@dataclass(frozen=True, kw_only=True)
class Unknowns:
    """The azimuthal `modes` on asymmetric strips, and the first few as `round_modes` elsewhere."""

    basis: Basis
    modes: tuple[int, ...]
    round_modes: tuple[int, ...]

    @cached_property
    def magnetic(self) -> Ints:
        """The functions that carry M: those between dielectrics, and those on the port."""
        return np.union1d(self.basis.functions_within(~self.basis.is_metal), self.on_port)

    @cached_property
    def on_port(self) -> Ints:
        return self.basis.functions_within(self.basis.is_kind(Kind.PORT))

    @cached_property
    def asymmetric(self) -> Ints:
        """The functions that reach an asymmetric strip."""
        return self.basis.functions_on(self.basis.is_asymmetric)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.modes), self.basis.count + len(self.magnetic)

    @property
    def matrix_entries(self) -> int:
        """The number of entries in the matrix's blocks that are not empty."""
        size = self.shape[1]
        coupled = len(self.modes) * len(self.asymmetric)
        return len(self.round_modes) * size * (size + 2 * coupled) + coupled**2

    def as_magnetic(self, functions: Ints) -> Ints:
        """Return where along the second axis these functions lie as M."""
        return self.basis.count + np.searchsorted(self.magnetic, functions)

    def split(self, coefficients: Complexes) -> tuple[Complexes, Complexes]:
        """Split coefficients into those of J and of M, each (mode, function, ...)."""
        electric = coefficients[:, : self.basis.count]
        magnetic = np.zeros_like(electric)
        magnetic[:, self.magnetic] = coefficients[:, self.basis.count :]
        return electric, magnetic


def unknowns_of(
    section: Section, wavelength: float, density: float = 1, all_modes: bool = False
) -> Unknowns:
    """Return a section's unknowns at a `wavelength` in mm. `density` scales degrees and modes.

    With `all_modes`, round strips get every mode, as they must to screen a wave from the side.
    """
    basis = Basis(in_wavelengths(strips_of(section, wavelength, density), wavelength))
    if np.abs(basis.shapes[:, 1:]).max(initial=0) < _ROUND:
        return Unknowns(basis=basis, modes=(1,), round_modes=(1,))
    nodes = basis.nodes_on(basis.is_asymmetric)
    girth = 2 * np.pi * basis.frames(nodes, np.array([0, np.pi / 2]))[0, ..., 0].max()
    modes = _odd_modes(density * (_ASYMMETRIC_MODES * girth + _SPARE_ASYMMETRIC))
    if all_modes:
        return Unknowns(basis=basis, modes=modes, round_modes=modes)
    fewest = len(_odd_modes(density * (_ROUND_MODES * girth + _SPARE_ROUND)))
    richer = Unknowns(basis=basis, modes=modes, round_modes=modes[: fewest + _RIPPLE_MODES])
    if density >= 1 and richer.matrix_entries <= MAX_ENTRIES:
        return richer
    return Unknowns(basis=basis, modes=modes, round_modes=modes[:fewest])


def _odd_modes(highest: float) -> tuple[int, ...]:
    return tuple(range(1, int(highest) + 1, 2))


def harmonics_at(azimuths: Floats, modes: tuple[int, ...], lag: int) -> tuple[Floats, Floats]:
    """Return the azimuthal harmonics of the meridional and azimuthal currents, each (..., mode)."""
    angles = azimuths[..., None] * np.array(modes) - lag * np.pi / 2
    return np.cos(angles), np.sin(angles)


def testing_azimuths(modes: tuple[int, ...]) -> Floats:
    """Return the azimuths over a quadrant at which asymmetric strips are tested in these modes."""
    return midpoints(0, np.pi / 2, int(_AZIMUTHS_PER_MODE * modes[-1]) + _SPARE_AZIMUTHS)


class Sampling:
    """Current elements at the nodes of some `strips`. `density` multiplies their azimuths.

    With `on_rings`, a round strip has just so many azimuths, which is too few to radiate from.
    """

    def __init__(
        self,
        basis: Basis,
        strips: Mask,
        modes: tuple[int, ...],
        density: float = 1,
        on_rings: int | None = None,
    ) -> None:
        self._basis = basis
        self._modes = modes
        #: The nodes that are sampled. Each is a ring of elements.
        self.rings: Ints = basis.nodes_on(strips)
        radii = basis.frames(self.rings, np.array([0, np.pi / 2]))[0, :, :, 0].max(axis=1)
        highest = 2 * np.pi * radii + _SPARE_MODES
        counts = np.ceil(density * (highest + np.minimum(highest, modes[-1])) / 4).astype(int)
        is_asymmetric = basis.is_asymmetric[basis.nodes.strip[self.rings]]
        counts[is_asymmetric] = np.maximum(counts[is_asymmetric], len(testing_azimuths(modes)))
        if on_rings:
            counts[~is_asymmetric] = on_rings

        #: The node of each element, and where each ring's elements start and end.
        self.nodes: Ints = np.repeat(self.rings, counts)
        self.bounds: Ints = np.r_[0, np.cumsum(counts)]
        self._starts = self.bounds[:-1]
        steps = np.repeat(np.pi / 2 / counts, counts)
        self.azimuths: Floats = steps * (
            np.arange(len(steps)) - np.repeat(self._starts, counts) + 0.5
        )
        self._is_kept = np.array(modes) <= np.repeat(highest, counts)[:, None]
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

    def currents(self, coefficients: Complexes, lag: int) -> Complexes:
        """Return the current (element, 3) of these `coefficients` (mode, function)."""
        u, v, _ = self.parts(coefficients[..., None], lag)
        return np.asarray(u * self.tangents[0] + v * self.tangents[1])

    def parts(self, coefficients: Complexes, lag: int) -> Complexes:
        """Return the current along each tangent and its divergence, times the area: (3, element,
        k).

        `coefficients` is (mode, function, k).
        """
        nodes = self._basis.nodes
        cos, sin = self.waves(lag)
        parts = np.zeros((3, len(self.nodes), coefficients.shape[2]), dtype=coefficients.dtype)
        for k, mode in enumerate(self._modes):
            u, v, derivative = (
                (table @ coefficients[k])[self.nodes]
                for table in (nodes.u, nodes.v, nodes.derivative)
            )
            parts[0] += u * cos[:, [k]]
            parts[1] += v * sin[:, [k]]
            parts[2] += (derivative + mode * v) * cos[:, [k]]
        return parts

    def tested(self, field: Complexes, lag: int) -> Complexes:
        """Return each function's integral (mode, function) with a `field` (element, 3)."""
        along = dot(field, self.tangents)[..., None] * self.waves(lag)
        by_ring = np.add.reduceat(along, self._starts, axis=1)
        return self.by_function(by_ring[..., None])[..., 0]

    def by_function(self, by_ring: Complexes) -> Complexes:
        """Return the tests (mode, function, k), from ring sums (2, ring, mode, k) of u and v."""
        nodes = self._basis.nodes
        u, v = by_ring.reshape(2, len(self.rings), -1)
        tests = len(QUADRANTS) * (nodes.u[self.rings].T @ u + nodes.v[self.rings].T @ v)
        return np.asarray(tests.reshape(-1, *by_ring.shape[2:]).swapaxes(0, 1))

    def by_ring(self, coefficients: Complexes) -> Complexes:
        """Return u and v (2, ring, mode, k) of a current with these coefficients."""
        nodes = self._basis.nodes
        flat = coefficients.swapaxes(0, 1).reshape(coefficients.shape[1], -1)
        values = np.array([nodes.u[self.rings] @ flat, nodes.v[self.rings] @ flat])
        return values.reshape(2, len(self.rings), len(coefficients), -1)

    def modes_of(self, current: Complexes, lag: int) -> Complexes:
        """Return the modal u, then v (2 node, mode, k) nearest a `current` (element, 3, k)."""
        metric = np.einsum("aec,bec->eab", self.tangents, self.tangents)
        along = np.linalg.solve(metric, self.tangents.swapaxes(0, 1) @ current).swapaxes(0, 1)
        along /= self._basis.nodes.weight[self.nodes, None]
        waves = np.array(harmonics_at(self.azimuths, self._modes, lag))
        rings = np.add.reduceat(along[:, :, None] * waves[..., None], self._starts, axis=1)
        return np.asarray(np.concatenate(rings) * len(QUADRANTS) / np.pi)

    def waves(self, lag: int) -> Floats:
        """Return the harmonics of u and of v (2, element, mode), times each element's weight."""
        waves = np.array(harmonics_at(self.azimuths, self._modes, lag))
        return np.asarray(waves * self._is_kept * self.weights[:, None])


class StripCurrents:
    """J and M on some `strips` that have air in front, as sources and as testing functions."""

    def __init__(self, unknowns: Unknowns, strips: Mask, density: float = 1) -> None:
        basis = unknowns.basis
        self._unknowns = unknowns
        self._electric = Sampling(basis, strips, unknowns.modes, density)
        has_m = strips & basis.carries_m
        self._magnetic = None
        if has_m.any():
            self._magnetic = Sampling(basis, has_m, unknowns.modes, density)

    def sources(self, polarisation: str, coefficients: Complexes) -> Sources:
        """Return the currents of functions with these `coefficients` (mode, n)."""
        electric, magnetic = self._unknowns.split(coefficients)
        lag = LAGS[polarisation]
        parity = PARITY[polarisation]
        j = Currents(self._electric.elements, {parity: self._electric.currents(electric, lag)})
        if self._magnetic is None:
            return Sources(electric=(j,))
        m = self._magnetic.currents(magnetic, lag + 1)
        return Sources(
            electric=(j,), magnetic=(Currents(self._magnetic.elements, {parity ^ PSEUDO: m}),)
        )

    def excitation(self, polarisation: str, outside: Sources) -> Complexes:
        """Return the right-hand side (mode, n) for the field of sources with that symmetry."""
        unknowns = self._unknowns
        lag = LAGS[polarisation]
        excitation = np.zeros(unknowns.shape, dtype=complex)
        field = outside.electric_field(self._electric.elements.points)
        excitation[:, : unknowns.basis.count] = self._electric.tested(field, lag)
        if self._magnetic:
            field = outside.magnetic_field(self._magnetic.elements.points)
            tested = self._magnetic.tested(field, lag + 1)
            excitation[:, unknowns.basis.count :] = -tested[:, unknowns.magnetic]
        return excitation
