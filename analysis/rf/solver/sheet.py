"""A thin reflector with one rim, and the grid on which its current is sampled.

A chart runs from the apex, s = 0, to the rim, s = 1. The current along a rim grows as one over the
root of the distance from it. In w = sqrt(1 - s) it is smooth, so the grid is Gauss's in w.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebpts1, chebvander
from scipy.special import roots_legendre

from ringfocus.core.vectors import QUADRANTS, Floats, midpoints, norm
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.rays import sub_chart

from .currents import Elements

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
_MOST_FOR_FEED = 40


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
        """Nodes in w, and their weights."""
        count = self.degrees + _SPARE_NODES
        nodes, weights = roots_legendre(2 * count)
        return nodes[count:], weights[count:]

    @cached_property
    def azimuths(self) -> Floats:
        return midpoints(0, np.pi / 2, int(_NODES_PER_ORDER * self.orders) + _SPARE_NODES)

    @cached_property
    def frames(self) -> Floats:
        """At each node (3, ring, azimuth, 3): the point, and its derivatives by w and by phi."""
        return frames_at(sections(self.chart, self.azimuths), self.rings[0])

    @cached_property
    def weights(self) -> Floats:
        """dw dphi, for each ring."""
        return self.rings[1] * np.pi / 2 / len(self.azimuths)

    @cached_property
    def elements(self) -> Elements:
        """Their areas point to the side that faces the feed."""
        points, along, around = self.frames
        areas = np.cross(along, around) * self.weights[:, None, None]
        return Elements(points.reshape(-1, 3), areas.reshape(-1, 3), QUADRANTS)


def sheet_of(chart: Chart, density: float = 1, fewest: int = 0) -> MetalSheet:
    """The sheet, with enough functions for any wave along it, and at least `fewest` radial ones."""
    grid = chart(np.linspace(0, 1, 33)[:, None], np.linspace(0, np.pi / 2, 33))
    length = (len(grid) - 1) * norm(np.diff(grid, axis=0)).mean(axis=0).max()
    girth = 4 * (len(grid) - 1) * norm(np.diff(grid, axis=1)).max()
    degrees = max(_ALONG * length + _SPARE, fewest)
    return MetalSheet(chart, round(density * degrees), round(density * (_AROUND * girth + _SPARE)))


def sub_sheet(antenna: Antenna, wavelength: float, density: float, detail: float) -> MetalSheet:
    """The subreflector's face. `detail` is the angle over which the feed's field changes."""
    edge = half_angle(antenna)

    def chart(s: Floats, phi: Floats) -> Floats:
        return sub_chart(antenna, s * edge, phi)[0].point / wavelength

    return sheet_of(chart, density, min(int(edge / detail / 2), _MOST_FOR_FEED))


def sections(chart: Chart, phi: Floats) -> Floats:
    """Chebyshev series in s (2, term, ..., 3) of the point, and of its derivative by phi."""
    nodes = chebpts1(_SECTION_NODES)
    s = (nodes.reshape(-1, *[1] * phi.ndim) + 1) / 2
    before = chart(s, phi - _TURN_STEP)
    after = chart(s, phi + _TURN_STEP)
    fit = np.linalg.inv(chebvander(nodes, _SECTION_NODES - 1))
    values = (after + before) / 2, (after - before) / (2 * _TURN_STEP)
    return np.array([np.tensordot(fit, it, 1) for it in values])


def section_terms(w: Floats) -> tuple[Floats, Floats]:
    """The terms of those series at `w` (n, term), and their derivatives by w."""
    terms = chebvander(1 - 2 * w * w, _SECTION_NODES - 1)
    return terms, -4 * w[:, None] * (terms[:, :-1] @ chebder(np.eye(_SECTION_NODES)))


def frames_at(series: Floats, w: Floats) -> Floats:
    """From `sections`: the points, and their derivatives by w and by phi, as (3, w, ..., 3)."""
    terms, slopes = section_terms(w)
    pairs = (terms, series[0]), (slopes, series[0]), (terms, series[1])
    return np.array([np.tensordot(*pair, 1) for pair in pairs])
