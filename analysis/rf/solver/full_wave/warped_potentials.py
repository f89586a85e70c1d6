"""The potentials of currents on warped strips, round a ring of points on one of them.

They are A and the scalar of `ring_potentials`, in air. Each point has its own frame of r, phi and
z, and the source's azimuths crowd towards its own. Lengths are in wavelengths.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import legder, legvander

from ringfocus.analysis.rf.kernels import compiled, turn
from ringfocus.core.vectors import Complexes, Floats, Ints

from .basis import ABSENT, SLOPE_SERIES, U_SERIES, Basis
from .rules import LEVEL_RATIO, NODES_PER_FOLD, crowded_azimuths, strip_rules
from .strips import MAX_DEGREE, SHAPE_TERMS
from .waves import waves_at

_F = np.float32
# Source azimuths in a half turn: for each radian by which the phase turns in one, and a few more.
_NODES_PER_RADIAN = 0.8
_SPARE_NODES = 5
_LEVEL = 6
# What is summed round a source ring: A's three parts for u, the scalar, and A's three for v.
_SUMS = 7


class WarpedSources:
    """The warped strips of a basis, as seen from `azimuths`, for currents with each of `lags`."""

    def __init__(
        self, basis: Basis, *, orders: tuple[int, ...], azimuths: Floats, lags: Sequence[int]
    ) -> None:
        self._basis = basis
        self._orders = np.array(orders, _F)
        self._lags = len(lags)
        self._functions = basis.functions_on(basis.is_warped)
        shapes = basis.shapes[basis.is_warped]
        self._mean_shapes = shapes[:, 0]
        harmonics = 2 * np.arange(shapes.shape[1])
        self._to_mean = np.full(len(azimuths), 1 / len(azimuths))

        widest = np.abs(shapes[..., 0]).sum(axis=(1, 2)).max()
        count = _NODES_PER_RADIAN * (2 * np.pi * widest + orders[-1]) + _SPARE_NODES
        count += _LEVEL * NODES_PER_FOLD * math.log(LEVEL_RATIO)
        half, widths = crowded_azimuths(4 * math.ceil(count / 4), _LEVEL)
        offsets = np.r_[-half, half]
        phi = azimuths[:, None] + offsets
        # (azimuth, strip, 4, term, offset): radius and z, then their derivatives by phi.
        angles = phi[..., None] * harmonics
        waves = np.cos(angles), -harmonics * np.sin(angles)
        series = [np.einsum("aoh,shtc->ascto", it, shapes, optimize=True) for it in waves]
        self._series = np.ascontiguousarray(np.concatenate(series, axis=2))
        self._offsets = np.array([2 * np.sin(offsets / 2) ** 2, np.sin(offsets)], _F)
        # (2, azimuth, offset, lag and order): the waves of u and of v, with the rule's weights.
        lagged = np.concatenate([waves_at(phi, orders, it) for it in lags], axis=-1)
        self._waves = (lagged * np.tile(widths, 2)[:, None] / (4 * np.pi)).astype(_F)

    def potentials(self, points: Floats) -> Complexes:
        """(lag, azimuth, 4, order, function) at `points` (azimuth, 2): A, then the scalar."""
        basis = self._basis
        degrees = basis.degrees[basis.is_warped]
        rules = strip_rules((self._to_mean @ points)[None], self._mean_shapes, degrees)
        chosen = rules.chosen[0]
        strip, node = np.nonzero(np.arange(rules.t.shape[1]) < rules.count[chosen, None])
        t = rules.t[chosen[strip], node]
        terms = legvander(t, MAX_DEGREE)
        slopes = terms[:, : SHAPE_TERMS - 1] @ legder(np.eye(SHAPE_TERMS))

        count = self._offsets.shape[1]
        kernels = np.empty((len(points), _SUMS, 2, len(t), count), _F)
        _kernels(
            np.ascontiguousarray(points), self._series, self._offsets, strip, terms, slopes, kernels
        )
        of_u = kernels[:, :4].reshape(len(points), -1, count) @ self._waves[0]
        of_v = kernels[:, 4:].reshape(len(points), -1, count) @ self._waves[1]
        of_u = of_u.reshape(len(points), 4, 2, len(t), -1)
        of_v = of_v.reshape(len(points), 3, 2, len(t), -1)

        weighted = terms * rules.weight[chosen[strip], node, None]
        numbers = basis.numbers[basis.is_warped][strip]
        u = self._by_function(weighted @ U_SERIES.T, numbers[:, 0])
        slope = self._by_function(weighted @ SLOPE_SERIES.T, numbers[:, 0])
        v = self._by_function(weighted, numbers[:, 1])
        vector = of_u[:, :3].mT @ u + of_v.mT @ v
        orders = np.tile(self._orders, self._lags)[:, None]
        scalar = of_u[:, 3:].mT @ slope + orders * (of_u[:, 3:].mT @ v)
        both = np.concatenate([vector, scalar], axis=1)
        found = both[:, :, 0] + 1j * both[:, :, 1]
        by_lag: Complexes = found.reshape(len(points), 4, self._lags, len(self._orders), -1)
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
    slopes: Floats,
    out: Floats,
) -> None:
    """4 pi G times each of the seven, real and imaginary: (azimuth, 7, 2, node, offset)."""
    count = offsets.shape[1]
    versine = offsets[0]
    sine = offsets[1]
    # The source's radius and z, their derivatives by phi, and their derivatives by t.
    source = np.empty((6, count))
    factors = np.ones((_SUMS, count), _F)
    green = np.empty((2, count), _F)
    for i in range(len(points)):
        r = points[i, 0]
        z = points[i, 1]
        for node in range(len(strips)):
            shape = series[i, strips[node]]
            source[:] = 0
            for part in range(6):
                for term in range(SHAPE_TERMS):
                    factor = terms[node, term] if part < 4 else slopes[node, term]
                    for n in range(count):
                        source[part, n] += factor * shape[part % 4, term, n]
            for n in range(count):
                a = _F(source[0, n])
                dr = _F(r - source[0, n])
                dz = _F(z - source[1, n])
                distance = np.sqrt(dr * dr + dz * dz + _F(2 * r) * a * versine[n])
                cos, sin = turn(distance)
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
            for k in range(_SUMS):
                for half in range(2):
                    for n in range(count):
                        out[i, k, half, node, n] = factors[k, n] * green[half, n]
