"""The mesh: each boundary cut into strips round the axis, with a polynomial shape and a degree.

Along a strip, t runs from -1 to 1. Its radius and z are Legendre series in t, and on a warped
strip also cosine series in twice the azimuth. Lengths are in mm.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.chebyshev import chebpts2
from numpy.polynomial.legendre import legval, legvander

from ringfocus.core.vectors import Floats, midpoints, norm
from ringfocus.geometry.section import Section

from .boundaries import AIR, METAL, SNAP, Boundary, Kind, boundaries_of, turns_along

#: The terms of a strip's shape in t, and the highest degree of its current.
SHAPE_TERMS = 7
MAX_DEGREE = 8

# In wavelengths within the denser medium: the longest strip, the one beside a sharp edge, and how
# far a strip may stray from its boundary.
_LONGEST = 0.9
_AT_EDGE = 0.05
_STRAY = 1 / 1500
# A current's degree is the first number, and the second more for each wavelength of its strip.
_LEAST_DEGREE = 1.5
_DEGREES_PER_WAVELENGTH = 3.8
# A turn of more than this, in radians, is a corner. Towards the metal it makes a sharp edge.
_CORNER = 0.45
# A smaller turn is a kink, if it moves the shorter of its sides by this many times `_STRAY`.
_KINK = 8
_HARMONICS = 16
_LOBATTO = chebpts2(SHAPE_TERMS)
_TO_SERIES = np.linalg.inv(legvander(_LOBATTO, SHAPE_TERMS - 1))


@dataclass(frozen=True, kw_only=True)
class Strip:
    """A piece of a `Boundary`, with its regions and its kind.

    `shape` is (harmonic, term, 2), with one harmonic unless it `is_warped`.
    """

    front: int
    back: int
    kind: Kind
    is_warped: bool
    shape: Floats
    degree: int


def strips_of(section: Section, wavelength: float, density: float) -> list[Strip]:
    """The round strips, then the warped. `density` scales their fineness, and 1 is the usual."""
    boundaries = boundaries_of(section)
    indices = {AIR: 1.0, METAL: 1.0}
    indices |= {1 + k: abs(it.permittivity) ** 0.5 for k, it in enumerate(section.plastics)}
    lines = [(it, line) for it in boundaries for line in _smooth_lines(it, wavelength)]
    edges = _sharp_edges(lines)

    strips = []
    for boundary, line in lines:
        own_wavelength = wavelength / max(indices[boundary.front], indices[boundary.back])
        has_edge = [bool(np.any(norm(edges - end) < 2 * SNAP)) for end in line[[0, -1]]]
        length = _length(boundary, line)
        stations = _stations(
            length, has_edge, at_edge=_AT_EDGE * wavelength / density, wavelength=own_wavelength
        )
        for first, last in itertools.pairwise(stations):
            for shape, share in _fitted(boundary, line, first, last, stray=_STRAY * wavelength):
                size = share * length / own_wavelength
                degree = math.ceil(_LEAST_DEGREE + density * _DEGREES_PER_WAVELENGTH * size)
                strip = Strip(
                    front=boundary.front,
                    back=boundary.back,
                    kind=boundary.kind,
                    is_warped=boundary.warp is not None,
                    shape=shape,
                    degree=min(degree, MAX_DEGREE),
                )
                strips.append(strip)
    return sorted(strips, key=lambda it: it.is_warped)


def in_wavelengths(strips: list[Strip], wavelength: float) -> list[Strip]:
    return [replace(it, shape=it.shape / wavelength) for it in strips]


def _smooth_lines(boundary: Boundary, wavelength: float) -> Iterator[Floats]:
    """The boundary's line, cut at each corner and kink."""
    if boundary.warp:
        yield boundary.line
        return
    turns = np.abs(turns_along(boundary.line))
    sides = norm(np.diff(boundary.line, axis=0))
    swing = turns * np.minimum(sides[1:], sides[:-1])
    is_cut = (turns > _CORNER) | (swing > _KINK * _STRAY * wavelength)
    cuts = [0, *(1 + np.flatnonzero(is_cut)), len(sides)]
    for first, last in itertools.pairwise(cuts):
        yield boundary.line[first : last + 1]


def _sharp_edges(lines: list[tuple[Boundary, Floats]]) -> Floats:
    """The points (n, 2) at which metal juts out, where its current grows without limit."""
    of_metal = [line for boundary, line in lines if boundary.back == METAL]
    starts = np.array([it[0] for it in of_metal])
    edges = []
    for line in of_metal:
        for following in np.flatnonzero(norm(starts - line[-1]) < 2 * SNAP):
            corner = np.vstack([line[-2:], of_metal[following][1]])
            if turns_along(corner)[0] < -_CORNER:
                edges.append(line[-1])
    return np.reshape(edges, (-1, 2))


def _length(boundary: Boundary, line: Floats) -> float:
    """Its length, at the azimuth where that is most."""
    if boundary.warp is None:
        return float(norm(np.diff(line, axis=0)).sum())
    grid = boundary.warp.chart(np.linspace(0, 1, 17)[:, None], np.linspace(0, np.pi / 2, 7))
    return float(norm(np.diff(grid, axis=0)).sum(axis=0).max())


def _stations(length: float, has_edge: list[bool], at_edge: float, wavelength: float) -> Floats:
    """Where a line is cut, as shares of its length: evenly, but for a short strip at each edge."""
    short = at_edge / length
    if short * (sum(has_edge) + 1) > 1:
        return np.linspace(0, 1, 2 if short > 2 / 3 else 3)
    first = short if has_edge[0] else 0
    last = 1 - short if has_edge[1] else 1
    count = math.ceil((last - first) * length / (_LONGEST * wavelength))
    return np.unique(np.r_[0, np.linspace(first, last, count + 1), 1])


def _fitted(
    boundary: Boundary, line: Floats, first: float, last: float, stray: float
) -> Iterator[tuple[Floats, float]]:
    """The shape of each strip between two shares of a line, with its own share.

    There is one strip, unless that would `stray` from the line.
    """
    shares = first + (last - first) * (_LOBATTO + 1) / 2
    if boundary.warp:
        azimuths = midpoints(0, np.pi / 2, 2 * _HARMONICS)
        cosines = np.cos(2 * azimuths[:, None] * np.arange(_HARMONICS))
        points = boundary.warp.chart(shares[:, None], azimuths)
        yield np.einsum("ha,tn,nac->htc", np.linalg.pinv(cosines), _TO_SERIES, points), last - first
        return

    run = np.r_[0, np.cumsum(norm(np.diff(line, axis=0)))]
    run /= run[-1]
    shape = (
        _TO_SERIES @ np.c_[np.interp(shares, run, line[:, 0]), np.interp(shares, run, line[:, 1])]
    )
    is_within = (run > first) & (run < last)
    t = 2 * (run[is_within] - first) / (last - first) - 1
    if norm(legval(t, shape).T - line[is_within]).max(initial=0) <= stray:
        yield shape[None], last - first
        return
    middle = (first + last) / 2
    yield from _fitted(boundary, line, first, middle, stray)
    yield from _fitted(boundary, line, middle, last, stray)
