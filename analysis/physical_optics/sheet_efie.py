"""The current on a thin subreflector, by the electric-field integral equation (EFIE).

The method is Galerkin's, as in Harrington (1968), Field Computation by Moment Methods, with the
equation in the mixed-potential form of Rao, Wilton and Glisson (1982). Between two basis functions
f and g, Z = jk <f, G g> - (j / k) <div f, G div g>, where G = exp(-jkR) / (4 pi R). Lengths are in
wavelengths.

A chart runs from the apex, s = 0, to the rim, s = 1. The current along a rim is singular, but is
smooth in w = sqrt(1 - s), so the quadrature is Gauss's in w.

The current is u dr/dw + v dr/dphi for each dw dphi. v is a sum of even Legendre polynomials in w
times azimuthal harmonics, and u of their integrals. These meet the edge condition (Meixner, 1972),
so a few for each wavelength are enough. Each symmetry is a problem of its own.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebpts1, chebvander
from numpy.polynomial.legendre import legvander
from scipy.linalg import lu_factor, lu_solve
from scipy.special import roots_legendre

from ringfocus.core.vectors import QUADRANTS, Complexes, Floats, Mask, dot, midpoints, norm
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.sampling import sub_chart

from ..fields.currents import PARITIES, Currents, Elements
from ..kernels import in_threads

#: Takes s and phi, which are broadcast, and gives points (..., 3) in wavelengths.
Chart = Callable[[Floats, Floats], Floats]

_SECTION_NODES = 28
_TURN_STEP = 1e-5
# Functions for each wavelength along a section, and round the rim, and those added to either.
_ALONG = 2.6
_AROUND = 0.55
_SPARE = 7
_SPARE_NODES = 4
# Azimuths in a quadrant for each order in phi, and the most radial functions that a feed asks for.
_NODES_PER_ORDER = 0.65
_MAX_FOR_FEED = 40

_K = 2 * np.pi
# Source points are graded towards each test point by a factor of e, this many times.
_GRADING = 9
# Source points for each radial function, and for each order in phi, away from the test point.
_SOURCES_ALONG = 1.5
_SOURCES_AROUND = 3.4


@dataclass(frozen=True)
class MetalSheet:
    """A chart, with the number of radial functions and the highest order in phi of its current."""

    chart: Chart
    degrees: int
    orders: int

    @property
    def unknowns(self) -> int:
        return self.degrees * (self.orders + 2)

    @cached_property
    def rings(self) -> tuple[Floats, Floats]:
        """The quadrature nodes in w, and their weights."""
        count = self.degrees + _SPARE_NODES
        nodes, weights = roots_legendre(2 * count)
        return nodes[count:], weights[count:]

    @cached_property
    def azimuths(self) -> Floats:
        return midpoints(0, np.pi / 2, int(_NODES_PER_ORDER * self.orders) + _SPARE_NODES)

    @cached_property
    def source_rings(self) -> tuple[Floats, Floats, Floats]:
        """The azimuths of the sources round each testing one, their weights, and their sections."""
        offsets, widths = _graded(2 * np.pi, _SOURCES_AROUND * self.orders)
        phi = self.azimuths[:, None] + offsets
        return phi, widths, np.ascontiguousarray(np.moveaxis(sections(self.chart, phi), -1, 1))

    @cached_property
    def frames(self) -> Floats:
        """The point and its derivatives by w and by phi, at each node: (3, ring, azimuth, 3)."""
        return frames_at(sections(self.chart, self.azimuths), self.rings[0])

    @cached_property
    def weights(self) -> Floats:
        """The quadrature weight dw dphi of each ring."""
        return self.rings[1] * np.pi / 2 / len(self.azimuths)

    @cached_property
    def elements(self) -> Elements:
        """The sheet's elements, whose area vectors point to the side that faces the feed."""
        points, along, around = self.frames
        areas = np.cross(along, around) * self.weights[:, None, None]
        return Elements(points.reshape(-1, 3), areas.reshape(-1, 3), QUADRANTS)


def metal_sheet(chart: Chart, density: float = 1, min_degrees: int = 0) -> MetalSheet:
    """Return a sheet with enough basis functions for any wave, and `min_degrees` radial ones."""
    grid = chart(np.linspace(0, 1, 33)[:, None], np.linspace(0, np.pi / 2, 33))
    length = (len(grid) - 1) * norm(np.diff(grid, axis=0)).mean(axis=0).max()
    girth = 4 * (len(grid) - 1) * norm(np.diff(grid, axis=1)).max()
    degrees = max(_ALONG * length + _SPARE, min_degrees)
    return MetalSheet(chart, round(density * degrees), round(density * (_AROUND * girth + _SPARE)))


@lru_cache(2)
def sub_sheet(antenna: Antenna, wavelength: float, density: float, detail: float) -> MetalSheet:
    """Return the subreflector's face. `detail` is the angle over which the feed's field changes."""
    edge = half_angle(antenna)

    def chart(s: Floats, phi: Floats) -> Floats:
        return sub_chart(antenna, s * edge, phi)[0].point / wavelength

    return metal_sheet(chart, density, min(int(edge / detail / 2), _MAX_FOR_FEED))


def sections(chart: Chart, phi: Floats) -> Floats:
    """Return Chebyshev series in s (2, term, ..., 3) of the point, and of its derivative by phi."""
    nodes = chebpts1(_SECTION_NODES)
    s = (nodes.reshape(-1, *[1] * phi.ndim) + 1) / 2
    before = chart(s, phi - _TURN_STEP)
    after = chart(s, phi + _TURN_STEP)
    fit = np.linalg.inv(chebvander(nodes, _SECTION_NODES - 1))
    values = (after + before) / 2, (after - before) / (2 * _TURN_STEP)
    return np.array([np.tensordot(fit, value, 1) for value in values])


def section_terms(w: Floats) -> tuple[Floats, Floats]:
    """Return the terms of those series at `w` (n, term), and their derivatives by w."""
    terms = chebvander(1 - 2 * w * w, _SECTION_NODES - 1)
    return terms, -4 * w[:, None] * (terms[:, :-1] @ chebder(np.eye(_SECTION_NODES)))


def frames_at(series: Floats, w: Floats) -> Floats:
    """Evaluate `sections`: the points and their derivatives by w and by phi, as (3, w, ..., 3)."""
    terms, derivatives = section_terms(w)
    pairs = (terms, series[0]), (derivatives, series[0]), (terms, series[1])
    return np.array([np.tensordot(*pair, 1) for pair in pairs])


@dataclass(frozen=True)
class _Harmonics:
    """The azimuthal harmonics of one symmetry. The derivative of v's is `orders` times u's."""

    orders: Floats
    is_even: bool

    def at(self, phi: Floats) -> tuple[Floats, Floats]:
        """Return the harmonics of u and of v, each (..., order)."""
        cos = np.cos(phi[..., None] * self.orders)
        sin = np.sin(phi[..., None] * self.orders)
        return (cos, sin) if self.is_even else (sin, -cos)

    def present(self, degrees: int) -> Mask:
        """Return which basis functions (2, degree, order) are not identically zero."""
        kept = np.ones((2, degrees, len(self.orders)), bool)
        kept[0, 0] = False
        kept[int(self.is_even), :, self.orders == 0] = False
        return kept


@dataclass(frozen=True)
class MomentMethod:
    """A sheet's equations, factored for some symmetries."""

    sheet: MetalSheet
    factors: dict[int, Any]

    def currents(self, incident: dict[int, Complexes]) -> Currents:
        """Return the current that cancels the `incident` electric field (n, 3), given by parity."""
        sheet = self.sheet
        parts = {}
        tangents = sheet.frames[1:] * sheet.weights[:, None, None]
        radial = np.array(_radial(sheet.rings[0], sheet.degrees))
        for parity, field in incident.items():
            waves = _waves(sheet, parity)
            around = np.array(waves.at(sheet.azimuths))
            kept = waves.present(sheet.degrees)
            tested = radial.mT @ dot(tangents, field.reshape(tangents.shape[1:])) @ around
            factor, scale = self.factors[parity]
            coefficients = np.zeros(kept.shape, dtype=complex)
            coefficients[kept] = scale * lu_solve(factor, scale * tested[kept], check_finite=False)
            along = radial @ coefficients @ around.mT
            parts[parity] = (along[..., None] * tangents).sum(axis=0).reshape(-1, 3)
        return Currents(sheet.elements, parts)


def moment_method(sheet: MetalSheet, parities: Iterable[int]) -> MomentMethod:
    """Fill and factor the sheet's matrix for each of these rows of `PARITIES`."""
    waves = {parity: _waves(sheet, parity) for parity in parities}
    phi, widths, series = sheet.source_rings
    sources = {
        parity: (np.array(wave.at(phi)) * widths[:, None]).astype(np.float32)
        for parity, wave in waves.items()
    }

    def ring(index: int) -> dict[int, Complexes]:
        kernels, radial = _kernels(sheet, series, index)
        return {
            k: _tested(sheet, kernels, radial, sources=sources[k], waves=waves[k]) for k in waves
        }

    def factored(parity: int) -> tuple[Any, Floats]:
        matrix = _matrix(sheet, np.array([ring[parity] for ring in rings]), waves[parity])
        scale = np.abs(np.diag(matrix)) ** -0.5
        matrix *= np.outer(scale, scale)
        return lu_factor(matrix, overwrite_a=True, check_finite=False), scale

    rings = list(in_threads(ring, range(len(sheet.rings[0]))))
    return MomentMethod(sheet, dict(zip(waves, in_threads(factored, waves), strict=True)))


def _waves(sheet: MetalSheet, parity: int) -> _Harmonics:
    _, _, half_turn, about_y = PARITIES[parity]
    return _Harmonics(np.arange(int(half_turn < 0), sheet.orders + 1, 2.0), bool(about_y > 0))


def _radial(w: Floats, degrees: int) -> tuple[Floats, Floats]:
    """Return the functions (n, degree) of u and of v. v's is the derivative of u's."""
    terms = legvander(w, 2 * degrees)
    p = np.arange(degrees)
    return (terms[:, 2 * p + 1] - terms[:, np.abs(2 * p - 1)]) / (4 * p + 1), terms[:, 2 * p]


def _graded(length: float, count: float) -> tuple[Floats, Floats]:
    """Return a quadrature rule over 0..length, uniform in the middle and graded to both ends."""
    count = max(int(np.ceil(count)), 2)
    steps = np.arange(-_GRADING, count + _GRADING + 1.0)
    ramps = np.logaddexp(0, steps) - np.logaddexp(0, steps - count)
    widths = (np.tanh(steps / 2) - np.tanh((steps - count) / 2)) / 2
    return ramps * length / count, widths * length / count


def _kernels(sheet: MetalSheet, series: Floats, ring: int) -> tuple[Floats, Floats]:
    """Return the kernels from a ring's test points to their sources, and the radial functions
    there.

    The kernels (azimuth, 5, 2, source ring, offset) are Green's function times the products of
    tangents uu, vu, 1, uv and vv, each as its real and imaginary part.
    """
    here = np.arccos(sheet.rings[0][ring])
    pitch = _SOURCES_ALONG * sheet.degrees / (np.pi / 2)
    inner, outer = (_graded(span, pitch * span) for span in (here, np.pi / 2 - here))
    angle = np.r_[inner[0], here + outer[0]]
    w = np.cos(angle)
    widths = np.r_[inner[1], outer[1]] * np.sin(angle)
    terms, derivatives = section_terms(w)
    single = np.float32
    kernels = np.empty((len(sheet.azimuths), 5, 2, len(w), series.shape[-1]), dtype=single)
    for k, (point, along, around) in enumerate(np.moveaxis(sheet.frames[:, ring], 1, 0)):
        positions, turns = series[:, :, :, k]
        apart = (terms @ positions - point[:, None, None]).astype(single)
        distance = np.sqrt(np.einsum("i...,i...->...", apart, apart)) + single(1e-12)
        phase = single(-_K) * distance
        green = np.array([np.cos(phase), np.sin(phase)]) / distance
        tests = np.array([along, around])
        products = (
            derivatives @ np.tensordot(tests, positions, 1),
            terms @ np.tensordot(tests, turns, 1),
        )
        kernels[k, :2], kernels[k, 3:] = (
            product.astype(single)[:, None] * green for product in products
        )
        kernels[k, 2] = green
    return kernels, np.array(_radial(w, sheet.degrees)) * widths[:, None] / (4 * np.pi)


def _tested(
    sheet: MetalSheet, kernels: Floats, radial: Floats, sources: Floats, waves: _Harmonics
) -> Complexes:
    """Return a ring's kernels, summed over sources and tested in phi: (5, order, degree, order)."""
    count, _, _, rings, offsets = kernels.shape
    sums = [
        group.reshape(count, -1, offsets) @ wave
        for group, wave in ((kernels[:, :3], sources[0]), (kernels[:, 3:], sources[1]))
    ]
    potentials = np.concatenate(sums, axis=1).reshape(count, 5, 2, rings, -1)
    potentials = radial[[0, 0, 1, 1, 1], None].mT @ potentials
    tests = np.array(waves.at(sheet.azimuths))[[0, 1, 0, 0, 1]]
    tested = tests.mT @ np.moveaxis(potentials, 0, 1).reshape(5, count, -1)
    tested = tested.reshape(5, len(waves.orders), 2, sheet.degrees, -1)
    return np.asarray(tested[:, :, 0] + 1j * tested[:, :, 1])


def _matrix(sheet: MetalSheet, rings: Complexes, waves: _Harmonics) -> Complexes:
    """Assemble the impedance matrix from each ring's terms. Its blocks are of u and of v."""
    of_u, of_v = np.array(_radial(sheet.rings[0], sheet.degrees)) * sheet.weights[:, None]
    uu, vu, charge, uv, vv = (
        np.tensordot(tests.T, rings[:, k], 1)
        for k, tests in enumerate((of_u, of_v, of_v, of_u, of_v))
    )
    currents = (uu, uv), (vu, vv)
    divergences = np.ones_like(waves.orders), waves.orders
    kept = waves.present(sheet.degrees)

    def block(row: int, column: int) -> Complexes:
        of_charge = 1j / _K * charge * divergences[row][:, None, None] * divergences[column]
        whole = 1j * _K * currents[row][column] - of_charge
        return np.asarray(whole[kept[row]][:, kept[column]])

    return np.block([[block(0, 0), block(0, 1)], [block(1, 0), block(1, 1)]])
