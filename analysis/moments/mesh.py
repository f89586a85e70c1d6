"""The mesh of a section: each boundary between materials, cut into strips round the axis.

Along a strip, t runs from -1 to 1. Its radius and z are Legendre series in t, and on an asymmetric
strip also cosine series in twice the azimuth. Lengths are in mm.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts2
from numpy.polynomial.legendre import legval, legvander

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats, Ints, Mask, dot, midpoints, norm
from ringfocus.geometry.section import AsymmetricSegment, Section

#: Regions are numbered. Each plastic follows the air, in the section's order.
METAL = -1
AIR = 0
#: Points nearer than this, in mm, are one.
SNAP = 2e-4
# A side lies on an asymmetric segment if it is this near its line, in mm.
_ON_SEGMENT = 5e-3
# The fraction of the asymmetric segments' length that must be found in the outline.
_WHOLE = 0.99

#: The terms of a strip's shape in t, and the highest degree of its current.
SHAPE_TERMS = 7
MAX_DEGREE = 8

# In wavelengths within the denser medium: the longest strip, the one beside a sharp edge, and how
# far a strip may stray from its boundary.
_LONGEST = 0.9
_AT_EDGE = 0.05
_MAX_DEVIATION = 1 / 1500
# A current's degree is the first number, and the second more for each wavelength of its strip.
_MIN_DEGREE = 1.5
_DEGREES_PER_WAVELENGTH = 3.8
# A turn of more than this, in radians, is a corner. Towards the metal it makes a sharp edge.
_CORNER = 0.45
# A smaller turn is a kink, if it moves the shorter of its sides by this many times
# `_MAX_DEVIATION`.
_KINK = 8
_HARMONICS = 16
_LOBATTO = chebpts2(SHAPE_TERMS)
_TO_SERIES = np.linalg.inv(legvander(_LOBATTO, SHAPE_TERMS - 1))


class Kind(Enum):
    """The role of a boundary in the solver."""

    PLAIN = auto()
    PORT = auto()
    INNER_RING = auto()
    OVERLAP = auto()


@dataclass(frozen=True, kw_only=True)
class Boundary:
    """A `line` (n, 2) in mm, with the region `front` on its left and `back` on its right.

    Metal is never in front, and air never behind. A boundary that is not round follows a `segment`.
    """

    line: Floats
    front: int
    back: int
    kind: Kind = Kind.PLAIN
    segment: AsymmetricSegment | None = None


@lru_cache(2)
def boundaries_of(section: Section) -> list[Boundary]:
    """Return each boundary once. Where boundaries meet, they all end."""
    kinds = [(segment, Kind.PLAIN) for segment in section.asymmetric_segments]
    if section.dish_centre:
        kinds += [
            (section.dish_centre.inner_ring, Kind.INNER_RING),
            (section.dish_centre.overlap, Kind.OVERLAP),
        ]
    segments = [segment for segment, _ in kinds]
    outlines = [(outline, METAL) for outline in section.metal]
    outlines += [(plastic.outline, 1 + k) for k, plastic in enumerate(section.dielectrics)]
    # The metal's own corners cut a plastic's sides, and the ends of all else cut the metal's.
    cuts = [plastic.outline for plastic in section.dielectrics] + [
        segment.line[[0, -1]] for segment in segments
    ]
    cuts.append(np.array([[section.port.radius, section.port.z]]))
    sides = []
    for outline, region in outlines:
        others = cuts if region == METAL else [*cuts, *section.metal]
        sides.append(_sides(_from_sharpest(outline), np.vstack(others)))

    boundaries: list[Boundary] = []
    asymmetric_length = 0.0
    for (_, region), own in zip(outlines, sides, strict=True):
        beyond = _regions_beyond(own, outlines, sides)
        is_seen = (own[:, :, 0].max(axis=1) > SNAP) & (beyond != METAL)
        if region == METAL:
            is_asymmetric = _lie_on(own, segments)
            asymmetric_length += norm(own[:, 1] - own[:, 0])[is_asymmetric & (beyond == AIR)].sum()
            is_seen &= ~is_asymmetric & ~_under_overlap(own, section)
        else:  # a boundary between two plastics is found from both
            is_seen &= beyond < region
        boundaries += _chained(own, beyond, is_seen, back=region, section=section)

    if asymmetric_length < _WHOLE * sum(
        norm(np.diff(segment.line, axis=0)).sum() for segment in segments
    ):
        raise CheckError("A part touches a reflector where that is not round.")
    for segment, kind in kinds:
        boundaries.append(
            Boundary(
                line=segment.line,
                front=AIR,
                back=METAL,
                kind=kind,
                segment=segment,
            )
        )
    return boundaries


def turns_along(line: Floats) -> Floats:
    """Return the angle (n - 2,) by which a line turns left at each of its inner points."""
    onward = np.diff(line, axis=0) @ [1, 1j]
    return np.asarray(np.angle(onward[1:] / onward[:-1]))


def _from_sharpest(outline: Floats) -> Floats:
    """Return the outline, begun at its sharpest corner, so that no boundary ends needlessly."""
    turns = turns_along(np.vstack([outline[-1], outline, outline[0]]))
    return np.roll(outline, -int(np.argmax(np.abs(turns))), axis=0)


def _sides(outline: Floats, cuts: Floats) -> Floats:
    """Return an outline's sides (n, 2, 2), cut at each of the points `cuts` that lies on one."""
    start = outline @ [1, 1j]
    run = np.roll(start, -1) - start
    length = np.abs(run)[:, None]
    # Each point in the axes of each side: along it, and off it.
    local = (cuts @ [1, 1j] - start[:, None]) * run.conj()[:, None] / length
    is_on = (np.abs(local.imag) < SNAP) & (local.real > SNAP) & (local.real < length - SNAP)
    side, _ = np.nonzero(is_on)
    stations = np.sort(np.r_[np.arange(len(start)), side + (local.real / length)[is_on]])
    which = stations.astype(int)
    points = start[which] + (stations - which) * run[which]
    points = points[np.abs(points - np.roll(points, 1)) > SNAP]
    corners = np.c_[points.real, points.imag]
    return np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)


def _regions_beyond(own: Floats, outlines: list[tuple[Floats, int]], sides: list[Floats]) -> Ints:
    """Return the region beyond each side: that whose outline has it reversed, or else air."""
    beyond = np.full(len(own), AIR)
    starts, ends = (own @ [1, 1j]).T
    for (_, region), other in zip(outlines, sides, strict=True):
        if other is own:
            continue
        other_starts, other_ends = (other @ [1, 1j]).T
        apart = np.abs(starts[:, None] - other_ends) + np.abs(ends[:, None] - other_starts)
        beyond[apart.min(axis=1) < 4 * SNAP] = region
    return beyond


def _lie_on(sides: Floats, segments: list[AsymmetricSegment]) -> Mask:
    middles = sides.mean(axis=1)[:, None]
    is_on = np.zeros(len(sides), dtype=bool)
    for segment in segments:
        run = np.diff(segment.line, axis=0)
        apart = middles - segment.line[:-1]
        along = np.clip(dot(apart, run) / dot(run, run), 0, 1)
        is_on |= norm(apart - along[..., None] * run).min(axis=1) < _ON_SEGMENT
    return is_on


def _under_overlap(sides: Floats, section: Section) -> Mask:
    """Return the wall that drops from the overlap's outer edge, and the floor at its foot."""
    if section.dish_centre is None:
        return np.zeros(len(sides), dtype=bool)
    radius, z = sides.mean(axis=1).T
    edge_radius, edge_z = section.dish_centre.overlap.line[-1]
    lowest = min(outline[:, 1].min() for outline in section.metal)
    is_wall = (np.abs(radius - edge_radius) < SNAP) & (z < edge_z)
    return np.asarray(is_wall | (z < lowest + SNAP))


def _chained(
    sides: Floats, fronts: Ints, is_seen: Mask, back: int, section: Section
) -> Iterator[Boundary]:
    """Yield runs of like sides as boundaries, reversed to put their own region behind."""
    radius, z = sides.mean(axis=1).T
    is_port = (np.abs(z - section.port.z) < SNAP) & (radius < section.port.radius)
    labels = list(zip(is_seen, fronts, is_port, strict=True))
    for (seen, front, port), run in itertools.groupby(range(len(sides)), labels.__getitem__):
        if seen:
            chain = sides[list(run)]
            line = np.vstack([chain[:, 0], chain[-1, 1]])[::-1]
            kind = Kind.PORT if port else Kind.PLAIN
            yield Boundary(line=line, front=int(front), back=back, kind=kind)


@dataclass(frozen=True, kw_only=True)
class Strip:
    """A piece of a `Boundary`, with its regions, its kind, its shape and its current's degree.

    `shape` is (harmonic, term, 2), with one harmonic unless it `is_asymmetric`.
    """

    front: int
    back: int
    kind: Kind
    is_asymmetric: bool
    shape: Floats
    degree: int


def strips_of(section: Section, wavelength: float, density: float) -> list[Strip]:
    """Return the axisymmetric strips, and then the others. `density` scales their fineness."""
    boundaries = boundaries_of(section)
    indices = {AIR: 1.0, METAL: 1.0}
    indices |= {
        1 + k: abs(plastic.permittivity) ** 0.5 for k, plastic in enumerate(section.dielectrics)
    }
    lines = [
        (boundary, line) for boundary in boundaries for line in _smooth_lines(boundary, wavelength)
    ]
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
            for shape, fraction in _fitted(
                boundary, line, first, last, deviation=_MAX_DEVIATION * wavelength
            ):
                size = fraction * length / own_wavelength
                degree = math.ceil(_MIN_DEGREE + density * _DEGREES_PER_WAVELENGTH * size)
                strip = Strip(
                    front=boundary.front,
                    back=boundary.back,
                    kind=boundary.kind,
                    is_asymmetric=boundary.segment is not None,
                    shape=shape,
                    degree=min(degree, MAX_DEGREE),
                )
                strips.append(strip)
    return sorted(strips, key=lambda strip: strip.is_asymmetric)


def in_wavelengths(strips: list[Strip], wavelength: float) -> list[Strip]:
    return [replace(strip, shape=strip.shape / wavelength) for strip in strips]


def _smooth_lines(boundary: Boundary, wavelength: float) -> Iterator[Floats]:
    """Yield the boundary's line, cut at each corner and kink."""
    if boundary.segment:
        yield boundary.line
        return
    turns = np.abs(turns_along(boundary.line))
    sides = norm(np.diff(boundary.line, axis=0))
    swing = turns * np.minimum(sides[1:], sides[:-1])
    is_cut = (turns > _CORNER) | (swing > _KINK * _MAX_DEVIATION * wavelength)
    cuts = [0, *(1 + np.flatnonzero(is_cut)), len(sides)]
    for first, last in itertools.pairwise(cuts):
        yield boundary.line[first : last + 1]


def _sharp_edges(lines: list[tuple[Boundary, Floats]]) -> Floats:
    """Return the points (n, 2) at which metal juts out, where its current grows without limit."""
    of_metal = [line for boundary, line in lines if boundary.back == METAL]
    starts = np.array([line[0] for line in of_metal])
    edges = []
    for line in of_metal:
        for following in np.flatnonzero(norm(starts - line[-1]) < 2 * SNAP):
            corner = np.vstack([line[-2:], of_metal[following][1]])
            if turns_along(corner)[0] < -_CORNER:
                edges.append(line[-1])
    return np.reshape(edges, (-1, 2))


def _length(boundary: Boundary, line: Floats) -> float:
    """Return a line's length, at the azimuth where it is longest."""
    if boundary.segment is None:
        return float(norm(np.diff(line, axis=0)).sum())
    grid = boundary.segment.chart(np.linspace(0, 1, 17)[:, None], np.linspace(0, np.pi / 2, 7))
    return float(norm(np.diff(grid, axis=0)).sum(axis=0).max())


def _stations(length: float, has_edge: list[bool], at_edge: float, wavelength: float) -> Floats:
    """Return where a line is cut, as fractions: evenly, but with a short strip at each
    sharp edge.
    """
    short = at_edge / length
    if short * (sum(has_edge) + 1) > 1:
        return np.linspace(0, 1, 2 if short > 2 / 3 else 3)
    first = short if has_edge[0] else 0
    last = 1 - short if has_edge[1] else 1
    count = math.ceil((last - first) * length / (_LONGEST * wavelength))
    return np.unique(np.r_[0, np.linspace(first, last, count + 1), 1])


def _fitted(
    boundary: Boundary, line: Floats, first: float, last: float, deviation: float
) -> Iterator[tuple[Floats, float]]:
    """Yield the shape of each strip between two fractions of a line, with its own fraction.

    There is one strip, unless that would `deviation` from the line.
    """
    fractions = first + (last - first) * (_LOBATTO + 1) / 2
    if boundary.segment:
        azimuths = midpoints(0, np.pi / 2, 2 * _HARMONICS)
        cosines = np.cos(2 * azimuths[:, None] * np.arange(_HARMONICS))
        points = boundary.segment.chart(fractions[:, None], azimuths)
        yield np.einsum("ha,tn,nac->htc", np.linalg.pinv(cosines), _TO_SERIES, points), last - first
        return

    run = np.r_[0, np.cumsum(norm(np.diff(line, axis=0)))]
    run /= run[-1]
    shape = (
        _TO_SERIES
        @ np.c_[np.interp(fractions, run, line[:, 0]), np.interp(fractions, run, line[:, 1])]
    )
    is_within = (run > first) & (run < last)
    t = 2 * (run[is_within] - first) / (last - first) - 1
    if norm(legval(t, shape).T - line[is_within]).max(initial=0) <= deviation:
        yield shape[None], last - first
        return
    middle = (first + last) / 2
    yield from _fitted(boundary, line, first, middle, deviation)
    yield from _fitted(boundary, line, middle, last, deviation)
