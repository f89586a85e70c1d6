"""Green's function integrated over the strips: quadrature rules, and the potentials of currents.

With G = exp(-jkR) / (4 pi R), the potentials are A, which is the integral of G times the current,
its curl, and the integral of G times the current's divergence. The integrals round the axis are the
modal Green's functions of Mautz and Harrington (1969), "Radiation and scattering from bodies of
revolution". For a current whose u goes as cos(m phi), A has parts along r, phi and z that go as
cos, sin and cos. Its curl's go as sin, -cos and sin.

On asymmetric strips, which lie in air, each point has its own axes of r, phi and z.

The rules are graded towards the singular point by sinh maps, after Johnston and Elliott (2005), "A
sinh transformation for evaluating nearly singular boundary element integrals". Lengths are in
wavelengths.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numba import njit
from numpy.polynomial.legendre import legder, leggauss, legvander

from ringfocus.core.vectors import Complexes, Floats, Ints, dot, norm

from ..kernels import compiled, cos_sin
from .basis import ABSENT, DERIVATIVE_SERIES, U_SERIES, Basis, harmonics_at
from .mesh import MAX_DEGREE, SHAPE_TERMS

# Round the axis, the spacing shrinks by a factor of e for each so many nodes.
NODES_PER_FOLD = 1.25
# Each level of those rules is graded this many times closer than the last.
LEVEL_RATIO = 4.0
LEVELS = 11

# In units of t: within _NEAR a strip gets a longer rule, and within _CLOSE a graded one. For a
# point on the strip itself, the rule is graded down to _CLOSEST.
_NEAR = 2.0
_CLOSE = 0.6
_CLOSEST = 2e-3
_NEAR_NODES = 12
# A graded rule has four pieces of so many nodes. The inner two span this fraction of their side.
_PIECE_NODES = 8
_INNER_FRACTION = 0.18
_NEWTON_STEPS = 3
# The processor takes this many single-precision numbers at once.
_LANES = 8
# Above a few dozen nodes, each rule has this many times as many as the last.
_GROWTH = 1.2

#: Where each lies along the third axis of the result: r, phi and z of A and of its curl.
VECTOR = slice(0, 3)
CURL = slice(3, 6)
SCALAR = 6

_F = np.float32
# Nodes round half of the axis, for each radian of phase per radian: in a uniform rule, in a graded
# rule, and added to either.
_EVEN_NODES = 0.56
_GRADED_NODES = 0.85
_SPARE_NODES = 5
# A rule need not be graded where the rings are this many of its spacings apart.
_CLEAR = 1.6
_NODES_PER_LEVEL = NODES_PER_FOLD * math.log(LEVEL_RATIO)
# What is summed along a strip: the six parts for u, the six for v, and the scalar.
_SUMS = 13

# Source azimuths in a half turn: for each radian by which the phase turns in one, and a few more.
_NODES_PER_RADIAN = 0.8
_LEVEL = 6
# What is summed round a source ring: A's three parts for u, the scalar, and A's three for v.
_RING_SUMS = 7


@dataclass(frozen=True, kw_only=True)
class StripRules:
    """Nodes `t` and their `weight` (rule, node), of which each rule uses the first `count`.

    `chosen` (point, strip) is the rule for each strip as seen from each point.
    """

    t: Floats
    weight: Floats
    count: Ints
    chosen: Ints


@dataclass(frozen=True, kw_only=True)
class AzimuthRules:
    """Rules over the whole turn for an even integrand, laid end to end.

    The one of a size and level begins at `start[size, level]`, and has `sizes[size]` nodes.
    `versine` is 1 - cos(phi). `weights` (mode, 3, node) are those of cos(m phi), of that times
    the versine, and of sin(phi) sin(m phi).
    """

    sizes: Ints
    start: Ints
    versine: Floats
    weights: Floats


def strip_rules(points: Floats, shapes: Floats, degrees: Ints) -> StripRules:
    """Choose a rule for each of `points` (n, 2) and each strip with these `shapes` and degrees."""
    centres = shapes[:, 0]
    half_runs = shapes[:, 1]
    apart = points[:, None] - centres
    t = np.clip(dot(apart, half_runs) / dot(half_runs, half_runs), -1, 1)
    from_chord = norm(apart - t[..., None] * half_runs) / norm(half_runs)
    is_close = from_chord < _CLOSE
    point, strip = np.nonzero(is_close)
    nearest, distance = _nearest(points[point], shapes[strip], guess=t[is_close])
    close_t, close_weight = _graded(nearest, np.maximum(distance, _CLOSEST))

    # Each plain rule is in the row of its own count.
    plain_t, plain_weight = _gauss_rules()
    chosen = np.where(from_chord < _NEAR, _NEAR_NODES, degrees + 1)
    chosen[is_close] = len(plain_t) + np.arange(len(point))
    return StripRules(
        t=np.vstack([plain_t, close_t]),
        weight=np.vstack([plain_weight, close_weight]),
        count=np.r_[np.arange(len(plain_t)), np.full(len(point), close_t.shape[1])],
        chosen=chosen,
    )


def graded_azimuths(count: int, level: int) -> tuple[Floats, Floats]:
    """Return nodes in 0..pi and their weights: uniform at level 0, and else graded towards 0."""
    x = (np.arange(count) + 0.5) / NODES_PER_FOLD
    squeeze = LEVEL_RATIO**-level
    # Far from 0 the map is straight. Taking that part apart keeps the sinh in range.
    curved = np.minimum(x, 50)
    end = count / NODES_PER_FOLD
    whole = math.asinh(squeeze * math.sinh(min(end, 50))) + max(end - 50, 0)
    nodes = np.arcsinh(squeeze * np.sinh(curved)) + x - curved
    derivatives = squeeze * np.cosh(curved) / np.hypot(1, squeeze * np.sinh(curved))
    return nodes * np.pi / whole, derivatives / NODES_PER_FOLD * np.pi / whole


@lru_cache(8)
def azimuth_rules(modes: tuple[int, ...], max_nodes: int) -> AzimuthRules:
    """Return the rules for these modes, of every size up to about `max_nodes`."""
    sizes = [_LANES]
    while sizes[-1] < max_nodes:
        sizes.append(_LANES * max(sizes[-1] // _LANES + 1, int(_GROWTH * sizes[-1] / _LANES)))
    rules = [graded_azimuths(size, level) for size in sizes for level in range(LEVELS)]
    start = np.cumsum([0, *(len(nodes) for nodes, _ in rules)])[:-1]
    phi, weight = np.hstack(rules)
    versine = 2 * np.sin(phi / 2) ** 2
    angles = np.array(modes)[:, None] * phi
    waves = np.cos(angles), versine * np.cos(angles), np.sin(phi) * np.sin(angles)
    return AzimuthRules(
        sizes=np.array(sizes),
        start=start.reshape(len(sizes), LEVELS),
        versine=versine.astype(np.float32),
        weights=(2 * weight * np.stack(waves, axis=1)).astype(np.float32),
    )


@lru_cache(1)
def _gauss_rules() -> tuple[Floats, Floats]:
    """Return Gauss rules, with n nodes in row n, padded to the width of a graded rule."""
    rules = np.zeros((2, _NEAR_NODES + 1, 4 * _PIECE_NODES))
    for count in range(1, _NEAR_NODES + 1):
        rules[:, count, :count] = leggauss(count)
    return rules[0], rules[1]


def _nearest(points: Floats, shapes: Floats, guess: Floats) -> tuple[Floats, Floats]:
    """Return the nearest t on each point's strip, and the distance in units of t."""
    derivatives = legder(shapes, axis=1)
    t = guess
    for _ in range(_NEWTON_STEPS):
        terms = legvander(t, SHAPE_TERMS - 1)[:, None]
        apart = points - (terms @ shapes)[:, 0]
        along = (terms[..., :-1] @ derivatives)[:, 0]
        t = np.clip(t + dot(apart, along) / dot(along, along), -1, 1)
    return t, norm(apart) / norm(along)


def _graded(nearest: Floats, distance: Floats) -> tuple[Floats, Floats]:
    """To either side of the `nearest` t, a rule in asinh(offset / distance), then a plain one.

    The sinh map alone would integrate the polynomials poorly.
    """
    x, w = (rule[_PIECE_NODES, :_PIECE_NODES] for rule in _gauss_rules())
    fraction = (x + 1) / 2
    sides = (np.array([-1, 1]) - nearest[:, None])[..., None]
    scale = distance[:, None, None]
    span = np.arcsinh(_INNER_FRACTION * sides / scale)
    inner = scale * np.sinh(span * fraction)
    inner_weight = scale * np.cosh(span * fraction) * np.abs(span) * w / 2
    outer = sides * (_INNER_FRACTION + (1 - _INNER_FRACTION) * fraction)
    outer_weight = np.abs(sides) * (1 - _INNER_FRACTION) * w / 2
    shape = len(nearest), 4 * _PIECE_NODES
    offsets = np.concatenate([inner, outer], axis=1).reshape(shape)
    weights = np.concatenate([inner_weight, outer_weight], axis=1).reshape(shape)
    return nearest[:, None] + offsets, weights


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
    modes: tuple[int, ...]

    def potentials(self, points: Floats) -> Complexes:
        """Return the potentials (point, mode, 7, function) at `points` (n, 2) of radius and z."""
        used = np.flatnonzero(self.sides)
        shapes = np.ascontiguousarray(self.basis.shapes[used, 0])
        numbers = self.basis.numbers[used]
        columns = np.where(numbers == ABSENT, ABSENT, np.searchsorted(self.functions, numbers))
        along = strip_rules(points, shapes, self.basis.degrees[used])
        widest = np.abs(shapes[..., 0]).sum(axis=1).max()
        fastest = 2 * np.pi * self.index.real * widest + self.modes[-1]
        max_nodes = _GRADED_NODES * fastest + _SPARE_NODES + LEVELS * _NODES_PER_LEVEL
        around = azimuth_rules(self.modes, max_nodes=2 ** math.ceil(math.log2(max_nodes)))
        out = np.zeros((len(points), len(self.modes), 7, len(self.functions)), np.complex64)
        _potentials(
            np.ascontiguousarray(points),
            (shapes, self.basis.degrees[used], self.sides[used], columns),
            (along.t, along.weight, along.count, along.chosen),
            (around.sizes, around.start, around.versine, around.weights),
            complex(self.index),
            np.array(self.modes),
            out,
        )
        return out


@njit(fastmath=True)
def _legendre(t: float, values: Floats, derivatives: Floats) -> None:
    values[0] = 1.0
    values[1] = t
    derivatives[0] = 0.0
    derivatives[1] = 1.0
    for n in range(2, MAX_DEGREE + 1):
        values[n] = ((2 * n - 1) * t * values[n - 1] - (n - 1) * values[n - 2]) * (1 / n)
        derivatives[n] = derivatives[n - 2] + (2 * n - 1) * values[n - 1]


@njit(fastmath=True, error_model="numpy")
def _rule_for(
    gap_squared: float, radii: float, wavenumber: float, top_mode: int, sizes: Ints
) -> tuple[int, int]:
    """Return the size and level of the rule between two rings. `radii` is the product of theirs."""
    gap = math.sqrt(gap_squared)
    fastest = wavenumber * (math.sqrt(gap_squared + 4 * radii) - gap) / 2 + top_mode
    needed = _EVEN_NODES * fastest + _SPARE_NODES
    clear = gap / math.sqrt(radii) / (_CLEAR * np.pi)
    level = 0
    if clear * needed < 1:
        needed = _GRADED_NODES * fastest + _SPARE_NODES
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
    """Compute 4 pi G and 4 pi (dG/dR) / R round a ring, as rows of real and imaginary parts."""
    cycles = _F(index.real)
    wavenumber = _F(2 * np.pi * index.real)
    loss = _F(-2 * np.pi * index.imag)
    g_real, g_imag, h_real, h_imag = values[0], values[1], values[2], values[3]
    for n in range(len(versine)):
        distance = np.sqrt(gap_squared + _F(2) * radii * versine[n])
        cos, sin = cos_sin(cycles * distance)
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
    """Return the sums of one complex row against each of three rows of weights."""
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
def _add_to_functions(
    sums: Complexes, degree: int, columns: Ints, modes: Ints, out: Complexes
) -> None:
    """Add a strip's `sums` (mode, term, 13) against Legendre's terms to its functions."""
    for o in range(len(modes)):
        for n in range(degree + 1):
            column = columns[0, n]
            for term in range(max(n - 2, 0), max(n, 1) + 1 if column != ABSENT else 0):
                for part in range(6):
                    out[o, part, column] += U_SERIES[n, term] * sums[o, term, part]
                out[o, SCALAR, column] += DERIVATIVE_SERIES[n, term] * sums[o, term, 12]
        for n in range(degree):
            column = columns[1, n]
            for part in range(6):
                out[o, part, column] += sums[o, n, 6 + part]
            out[o, SCALAR, column] += modes[o] * sums[o, n, 12]


@compiled
def _potentials(
    points: Floats,
    strips: tuple[Floats, Ints, Floats, Ints],
    along: tuple[Floats, Floats, Ints, Ints],
    around: tuple[Ints, Ints, Floats, Floats],
    index: complex,
    modes: Ints,
    out: Complexes,
) -> None:
    shapes, degrees, sides, columns = strips
    stations, weights, counts, chosen = along
    sizes, starts, versine, waves = around
    terms = np.empty(MAX_DEGREE + 1)
    derivatives = np.empty(MAX_DEGREE + 1)
    green = np.empty((4, sizes[-1]), _F)
    parts = np.zeros(_SUMS, np.complex128)
    sums = np.empty((len(modes), MAX_DEGREE + 1, _SUMS), np.complex128)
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
                _legendre(stations[rule, node], terms, derivatives)
                a = z = a_t = z_t = 0.0
                for n in range(SHAPE_TERMS):
                    a += terms[n] * shapes[s, n, 0]
                    z += terms[n] * shapes[s, n, 1]
                    a_t += derivatives[n] * shapes[s, n, 0]
                    z_t += derivatives[n] * shapes[s, n, 1]
                dr = r - a
                dz = points[i, 1] - z
                gap = dr * dr + dz * dz
                radii = max(r * a, 1e-30)
                size, level = _rule_for(gap, radii, 2 * np.pi * index.real, modes[-1], sizes)
                first = starts[size, level]
                last = first + sizes[size]
                _green(_F(gap), _F(radii), index, versine[first:last], green)
                weight = sides[s] * weights[rule, node] / (4 * np.pi)
                for o in range(len(modes)):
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
            _add_to_functions(sums, degree, columns[s], modes, out[i])


class AsymmetricSources:
    """A basis's asymmetric strips, seen from `azimuths`, for currents with each of `lags`."""

    def __init__(
        self, basis: Basis, *, modes: tuple[int, ...], azimuths: Floats, lags: Sequence[int]
    ) -> None:
        self._basis = basis
        self._modes = np.array(modes, _F)
        self._lags = len(lags)
        self._functions = basis.functions_on(basis.is_asymmetric)
        shapes = basis.shapes[basis.is_asymmetric]
        self._mean_shapes = shapes[:, 0]
        harmonics = 2 * np.arange(shapes.shape[1])
        self._to_mean = np.full(len(azimuths), 1 / len(azimuths))

        widest = np.abs(shapes[..., 0]).sum(axis=(1, 2)).max()
        count = _NODES_PER_RADIAN * (2 * np.pi * widest + modes[-1]) + _SPARE_NODES
        count += _LEVEL * NODES_PER_FOLD * math.log(LEVEL_RATIO)
        half, widths = graded_azimuths(4 * math.ceil(count / 4), _LEVEL)
        offsets = np.r_[-half, half]
        phi = azimuths[:, None] + offsets
        # (azimuth, strip, 4, term, offset): radius and z, then their derivatives by phi.
        angles = phi[..., None] * harmonics
        waves = np.cos(angles), -harmonics * np.sin(angles)
        series = [np.einsum("aoh,shtc->ascto", wave, shapes, optimize=True) for wave in waves]
        self._series = np.ascontiguousarray(np.concatenate(series, axis=2))
        self._offsets = np.array([2 * np.sin(offsets / 2) ** 2, np.sin(offsets)], _F)
        # (2, azimuth, offset, lag and mode): the waves of u and of v, with the rule's weights.
        lagged = np.concatenate([harmonics_at(phi, modes, lag) for lag in lags], axis=-1)
        self._waves = (lagged * np.tile(widths, 2)[:, None] / (4 * np.pi)).astype(_F)

    def potentials(self, points: Floats) -> Complexes:
        """Return A and the scalar (lag, azimuth, 4, mode, function) at `points` (azimuth, 2)."""
        basis = self._basis
        degrees = basis.degrees[basis.is_asymmetric]
        rules = strip_rules((self._to_mean @ points)[None], self._mean_shapes, degrees)
        chosen = rules.chosen[0]
        strip, node = np.nonzero(np.arange(rules.t.shape[1]) < rules.count[chosen, None])
        t = rules.t[chosen[strip], node]
        terms = legvander(t, MAX_DEGREE)
        derivatives = terms[:, : SHAPE_TERMS - 1] @ legder(np.eye(SHAPE_TERMS))

        count = self._offsets.shape[1]
        kernels = np.empty((len(points), _RING_SUMS, 2, len(t), count), _F)
        _kernels(
            np.ascontiguousarray(points),
            self._series,
            self._offsets,
            strip,
            terms,
            derivatives,
            kernels,
        )
        of_u = kernels[:, :4].reshape(len(points), -1, count) @ self._waves[0]
        of_v = kernels[:, 4:].reshape(len(points), -1, count) @ self._waves[1]
        of_u = of_u.reshape(len(points), 4, 2, len(t), -1)
        of_v = of_v.reshape(len(points), 3, 2, len(t), -1)

        weighted = terms * rules.weight[chosen[strip], node, None]
        numbers = basis.numbers[basis.is_asymmetric][strip]
        u = self._by_function(weighted @ U_SERIES.T, numbers[:, 0])
        derivative = self._by_function(weighted @ DERIVATIVE_SERIES.T, numbers[:, 0])
        v = self._by_function(weighted, numbers[:, 1])
        vector = of_u[:, :3].mT @ u + of_v.mT @ v
        modes = np.tile(self._modes, self._lags)[:, None]
        scalar = of_u[:, 3:].mT @ derivative + modes * (of_u[:, 3:].mT @ v)
        both = np.concatenate([vector, scalar], axis=1)
        found = both[:, :, 0] + 1j * both[:, :, 1]
        by_lag: Complexes = found.reshape(len(points), 4, self._lags, len(self._modes), -1)
        return np.moveaxis(by_lag, 2, 0)

    def _by_function(self, values: Floats, numbers: Ints) -> Floats:
        node, own = np.nonzero(numbers != ABSENT)
        table = np.zeros((len(values), len(self._functions)), _F)
        table[node, np.searchsorted(self._functions, numbers[node, own])] = values[node, own]
        return table


@compiled
def _kernels(
    points: Floats,
    series: Floats,
    offsets: Floats,
    strips: Ints,
    terms: Floats,
    derivatives: Floats,
    out: Floats,
) -> None:
    """Compute 4 pi G times the seven factors: (azimuth, 7, real or imaginary, node, offset)."""
    count = offsets.shape[1]
    versine = offsets[0]
    sine = offsets[1]
    # The source's radius and z, their derivatives by phi, and their derivatives by t.
    source = np.empty((6, count))
    factors = np.ones((_RING_SUMS, count), _F)
    green = np.empty((2, count), _F)
    for i in range(len(points)):
        r = points[i, 0]
        z = points[i, 1]
        for node in range(len(strips)):
            shape = series[i, strips[node]]
            source[:] = 0
            for part in range(6):
                for term in range(SHAPE_TERMS):
                    factor = terms[node, term] if part < 4 else derivatives[node, term]
                    for n in range(count):
                        source[part, n] += factor * shape[part % 4, term, n]
            for n in range(count):
                a = _F(source[0, n])
                dr = _F(r - source[0, n])
                dz = _F(z - source[1, n])
                distance = np.sqrt(dr * dr + dz * dz + _F(2 * r) * a * versine[n])
                cos, sin = cos_sin(distance)
                green[0, n] = cos / distance
                green[1, n] = -sin / distance
            for n in range(count):
                cosine = _F(1) - versine[n]
                a = _F(source[0, n])
                a_phi = _F(source[2, n])
                a_t = _F(source[4, n])
                factors[0, n] = a_t * cosine
                factors[1, n] = a_t * sine[n]
                factors[2, n] = source[5, n]
                factors[4, n] = a_phi * cosine - a * sine[n]
                factors[5, n] = a_phi * sine[n] + a * cosine
                factors[6, n] = source[3, n]
            for k in range(_RING_SUMS):
                for half in range(2):
                    for n in range(count):
                        out[i, k, half, node, n] = factors[k, n] * green[half, n]
