"""The potentials of currents on round strips, in each azimuthal order, at points of the section.

With G = exp(-jkR) / (4 pi R), they are A = the integral of G times the current, its curl, and the
integral of G times the current's divergence. The integrals round the axis are the modal Green's
functions of Mautz and Harrington (1969), "Radiation and scattering from bodies of revolution".
For a current whose u goes as cos(m phi), A has parts along r, phi and z that go as cos, sin and
cos. Its curl's go as sin, -cos and sin. Lengths are in wavelengths.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from ringfocus.analysis.rf.kernels import compiled, turn
from ringfocus.core.vectors import Complexes, Floats, Ints

from .basis import ABSENT, SLOPE_SERIES, U_SERIES, Basis
from .rules import LEVEL_RATIO, LEVELS, NODES_PER_FOLD, azimuth_rules, strip_rules
from .strips import MAX_DEGREE, SHAPE_TERMS

#: Where each lies along the third axis of the result: r, phi and z of A and of its curl.
VECTOR = slice(0, 3)
CURL = slice(3, 6)
SCALAR = 6

_F = np.float32
# Nodes round half of the axis: for each radian by which the phase turns in one, if they are even
# and if they crowd, and those that are added to either.
_EVEN_NODES = 0.56
_CROWDED_NODES = 0.85
_SPARE_NODES = 5
# Nodes need not crowd where the rings are this many of their spacings apart.
_CLEAR = 1.6
_NODES_PER_LEVEL = NODES_PER_FOLD * math.log(LEVEL_RATIO)
# What is summed along a strip: the six parts for u, the six for v, and the scalar.
_SUMS = 13


@dataclass(frozen=True, kw_only=True)
class RingSources:
    """The round strips that bound one region, whose refractive `index` is complex if it is lossy.

    `sides` is the sign of each strip's current as that region sees it, or 0 to leave it out.
    `functions` are the numbers of those that are wanted, in order.
    """

    basis: Basis
    sides: Floats
    functions: Ints
    index: complex
    orders: tuple[int, ...]

    def potentials(self, points: Floats) -> Complexes:
        """(point, order, 7, function), at `points` (n, 2) of radius and z."""
        used = np.flatnonzero(self.sides)
        shapes = np.ascontiguousarray(self.basis.shapes[used, 0])
        numbers = self.basis.numbers[used]
        columns = np.where(numbers == ABSENT, ABSENT, np.searchsorted(self.functions, numbers))
        along = strip_rules(points, shapes, self.basis.degrees[used])
        widest = np.abs(shapes[..., 0]).sum(axis=1).max()
        fastest = 2 * np.pi * self.index.real * widest + self.orders[-1]
        most = _CROWDED_NODES * fastest + _SPARE_NODES + LEVELS * _NODES_PER_LEVEL
        around = azimuth_rules(self.orders, most=2 ** math.ceil(math.log2(most)))
        out = np.zeros((len(points), len(self.orders), 7, len(self.functions)), np.complex64)
        _potentials(
            np.ascontiguousarray(points),
            (shapes, self.basis.degrees[used], self.sides[used], columns),
            (along.t, along.weight, along.count, along.chosen),
            (around.sizes, around.start, around.versine, around.weights),
            complex(self.index),
            np.array(self.orders),
            out,
        )
        return out


@njit(fastmath=True)
def _legendre(t: float, values: Floats, slopes: Floats) -> None:
    values[0] = 1.0
    values[1] = t
    slopes[0] = 0.0
    slopes[1] = 1.0
    for n in range(2, MAX_DEGREE + 1):
        values[n] = ((2 * n - 1) * t * values[n - 1] - (n - 1) * values[n - 2]) * (1 / n)
        slopes[n] = slopes[n - 2] + (2 * n - 1) * values[n - 1]


@njit(fastmath=True, error_model="numpy")
def _rule_for(
    gap_squared: float, radii: float, wavenumber: float, top_order: int, sizes: Ints
) -> tuple[int, int]:
    """The size and level of the rule between two rings. `radii` is the product of theirs."""
    gap = math.sqrt(gap_squared)
    fastest = wavenumber * (math.sqrt(gap_squared + 4 * radii) - gap) / 2 + top_order
    needed = _EVEN_NODES * fastest + _SPARE_NODES
    clear = gap / math.sqrt(radii) / (_CLEAR * np.pi)
    level = 0
    if clear * needed < 1:
        needed = _CROWDED_NODES * fastest + _SPARE_NODES
        while clear * needed < 1 and level < LEVELS - 1:
            clear *= LEVEL_RATIO
            level += 1
        needed += level * _NODES_PER_LEVEL
    size = 0
    while sizes[size] < needed and size < len(sizes) - 1:
        size += 1
    return size, level


@njit(fastmath=True, error_model="numpy")
def _green(gap_squared: _F, radii: _F, index: complex, versine: Floats, values: Floats) -> None:
    """4 pi G and 4 pi (dG/dR) / R round a ring, as four rows of real and imaginary parts."""
    cycles = _F(index.real)
    wavenumber = _F(2 * np.pi * index.real)
    loss = _F(-2 * np.pi * index.imag)
    g_real, g_imag, h_real, h_imag = values[0], values[1], values[2], values[3]
    for n in range(len(versine)):
        distance = np.sqrt(gap_squared + _F(2) * radii * versine[n])
        cos, sin = turn(cycles * distance)
        # exp(loss R), as the fourth power of a short series.
        y = _F(0.25) * loss * distance
        root = _F(1) + y * (_F(1) + y * (_F(0.5) + y * (_F(1 / 6) + y * _F(1 / 24))))
        size = _F(1) / (distance * (root * root) * (root * root))
        real = size * cos
        imag = -size * sin
        inverse = _F(1) / distance
        near = (inverse + loss) * inverse
        far = wavenumber * inverse
        g_real[n] = real
        g_imag[n] = imag
        h_real[n] = far * imag - near * real
        h_imag[n] = -far * real - near * imag


@njit(fastmath=True, inline="always")
def _three_sums(
    real: Floats, imag: Floats, plain: Floats, versed: Floats, odd: Floats
) -> tuple[complex, complex, complex]:
    """The sums of one complex row against each of three rows of weights."""
    a = b = c = d = e = f = _F(0)
    for n in range(len(plain)):
        a += real[n] * plain[n]
        b += imag[n] * plain[n]
        c += real[n] * versed[n]
        d += imag[n] * versed[n]
        e += real[n] * odd[n]
        f += imag[n] * odd[n]
    return complex(a, b), complex(c, d), complex(e, f)


@njit(fastmath=True)
def _spread(sums: Complexes, degree: int, columns: Ints, orders: Ints, out: Complexes) -> None:
    """Add a strip's `sums` (order, term, 13) against Legendre's terms to its functions."""
    for o in range(len(orders)):
        for n in range(degree + 1):
            column = columns[0, n]
            for term in range(max(n - 2, 0), max(n, 1) + 1 if column != ABSENT else 0):
                for part in range(6):
                    out[o, part, column] += U_SERIES[n, term] * sums[o, term, part]
                out[o, SCALAR, column] += SLOPE_SERIES[n, term] * sums[o, term, 12]
        for n in range(degree):
            column = columns[1, n]
            for part in range(6):
                out[o, part, column] += sums[o, n, 6 + part]
            out[o, SCALAR, column] += orders[o] * sums[o, n, 12]


@compiled
def _potentials(
    points: Floats,
    strips: tuple[Floats, Ints, Floats, Ints],
    along: tuple[Floats, Floats, Ints, Ints],
    around: tuple[Ints, Ints, Floats, Floats],
    index: complex,
    orders: Ints,
    out: Complexes,
) -> None:
    shapes, degrees, sides, columns = strips
    stations, weights, counts, chosen = along
    sizes, starts, versine, waves = around
    terms = np.empty(MAX_DEGREE + 1)
    slopes = np.empty(MAX_DEGREE + 1)
    green = np.empty((4, sizes[-1]), _F)
    parts = np.zeros(_SUMS, np.complex128)
    sums = np.empty((len(orders), MAX_DEGREE + 1, _SUMS), np.complex128)
    flat_parts = parts.view(np.float64)
    flat_sums = sums.view(np.float64)
    for i in range(len(points)):
        r = points[i, 0]
        for s in range(len(shapes)):
            rule = chosen[i, s]
            degree = degrees[s]
            sums[:, : degree + 1] = 0
            for node in range(counts[rule]):
                # The source ring has the radius a, and runs along (a_t, z_t).
                _legendre(stations[rule, node], terms, slopes)
                a = z = a_t = z_t = 0.0
                for n in range(SHAPE_TERMS):
                    a += terms[n] * shapes[s, n, 0]
                    z += terms[n] * shapes[s, n, 1]
                    a_t += slopes[n] * shapes[s, n, 0]
                    z_t += slopes[n] * shapes[s, n, 1]
                dr = r - a
                dz = points[i, 1] - z
                gap = dr * dr + dz * dz
                radii = max(r * a, 1e-30)
                size, level = _rule_for(gap, radii, 2 * np.pi * index.real, orders[-1], sizes)
                first = starts[size, level]
                last = first + sizes[size]
                _green(_F(gap), _F(radii), index, versine[first:last], green)
                weight = sides[s] * weights[rule, node] / (4 * np.pi)
                for o in range(len(orders)):
                    plain = waves[o, 0, first:last]
                    versed = waves[o, 1, first:last]
                    odd = waves[o, 2, first:last]
                    g, g_versed, g_odd = _three_sums(green[0], green[1], plain, versed, odd)
                    h, h_versed, h_odd = _three_sums(green[2], green[3], plain, versed, odd)
                    parts[0] = a_t * (g - g_versed)
                    parts[1] = -a_t * g_odd
                    parts[2] = z_t * g
                    parts[3] = (a * z_t + dz * a_t) * h_odd
                    parts[4] = (z_t * dr - dz * a_t) * h + (a * z_t + dz * a_t) * h_versed
                    parts[5] = -r * a_t * h_odd
                    parts[6] = -a * g_odd
                    parts[7] = a * (g - g_versed)
                    parts[9] = -a * dz * (h - h_versed)
                    parts[10] = a * dz * h_odd
                    parts[11] = a * (dr * h - r * h_versed)
                    parts[12] = g
                    for n in range(degree + 1):
                        factor = weight * terms[n]
                        for k in range(2 * _SUMS):
                            flat_sums[o, n, k] += factor * flat_parts[k]
            _spread(sums, degree, columns[s], orders, out[i])
