"""The design variables x of the full-wave search, and the design that each vector of them gives.

docs/optimiser.md states the whole problem. The variables are the three proportions and two tables
of heights of the reflectors, and the bore, the horn's outside, the cone and the cap of a sealed
feed. Each is a length in mm, but for the half-angle, which is in degrees. A line (n, 2) is rows of
radius and z.
"""

import contextlib
import math
from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache
from typing import Any

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats, Ints, Mask, dot, norm
from ringfocus.geometry.antenna import Antenna, unshaped
from ringfocus.geometry.design import Design, with_changes
from ringfocus.geometry.parts.feed.seated import (
    LONGEST_FLARE,
    SeatedHorn,
    lip_line,
)
from ringfocus.geometry.parts.joints import ConeWall
from ringfocus.geometry.parts.layout import Layout, with_hub_for_horn
from ringfocus.geometry.parts.part import Cap
from ringfocus.geometry.parts.subreflector import face_top
from ringfocus.geometry.shaping import ShapedSurface, height_table, shape_terms
from ringfocus.geometry.surface import Surface, polar_samples
from ringfocus.geometry.synthesis import (
    Proportions,
    free_proportions,
    paper_dish,
    proportions_of,
    shape_table,
    synthesize,
)

#: The first three variables.
PROPORTIONS = "focal_ratio", "sub_diameter", "half_angle"
# A table has a row for each so many wavelengths of the face's long semi-axis, and a few more,
# within a range. Unless the antenna is round it has so many columns.
_SUB_ROWS = 0.33, 4, (8, 16)
_MAIN_ROWS = 0.9, 5, (8, 22)
_SUB_COLUMNS = 4
_MAIN_COLUMNS = 6
# An earlier table keeps its rows if they are within this many of that count.
_SPARE_ROWS = 2
# The first row sets the slope at the centre. Only so many of its harmonics are free, lest it flute.
_APEX_HARMONICS = 2
# The faces are sampled on this grid, which has every point at which a cone's fit is checked.
_FRACTIONS = np.linspace(0.0, 1, 41)
_AZIMUTHS = np.linspace(0, np.pi / 2, 10)
# The curvature round the axis is found over this angle to each side, in radians.
_SIDE_ANGLE = 0.05
_TABLE_DECIMALS = 4
_FEED_DECIMALS = 3
# Where the corners lie, as fractions: of the bore's length from its throat, of the way from the
# foot up to the lip's shoulder, and of the way from the mouth up to the cap.
_BORE = np.array([0, 0.12, 0.235, 0.345, 0.455, 0.56, 0.655, 0.74, 0.815, 0.878, 0.93, 0.97, 1])
_OUTSIDE = np.array([0, 0.09, 0.24, 0.42, 0.6, 0.76, 0.88, 0.955])
_KNEES = np.array([0.14, 0.36, 0.6, 0.82])
#: Each group of the feed's variables, with its count. The lip is the horn's outer radius.
GROUPS = {
    "mouth": 1,
    "lip": 1,
    "bore": len(_BORE) - 1,
    "foot": 1,
    "outside": len(_OUTSIDE) - 1,
    "knees": len(_KNEES),
    "back": 1,
    "length": 1,
    "wall": 1,
}
# The bore's length and the cone's wall are never searched.
_FIXED = "length", "wall"
# Finite differences of the geometry are taken over this fraction of the variables' unit.
_DIFFERENCE = 0.01


class Scope(Enum):
    """What a search may change. The value is its name for the option `only`."""

    ALL = None
    HORN = "horn"
    FACES = "faces"


@dataclass(frozen=True, kw_only=True)
class FaceGrid:
    """The `radius` and `z` (fraction, azimuth) of a face, and the `paper`'s z there.

    `around` is the second derivative of z at right angles to each spoke, off the axis.
    """

    radius: Floats
    z: Floats
    paper: Floats
    around: Floats

    def slopes(self, z: Floats) -> Floats:
        """Return the slope of these heights along each spoke, in radians."""
        return np.asarray(np.arctan(np.diff(z, axis=0) / np.diff(self.radius, axis=0)))

    def curvatures(self, z: Floats) -> Floats:
        """Return the curvature of these heights along each spoke."""
        sides = np.hypot(np.diff(z, axis=0), np.diff(self.radius, axis=0))
        return np.asarray(2 * np.diff(self.slopes(z), axis=0) / (sides[1:] + sides[:-1]))


@dataclass(frozen=True, kw_only=True)
class FaceSamples:
    """The `points` of one of the paper's faces on the grid, and each of the `terms`' heights there.

    The second derivative round the axis is `around` for the face, and `terms_around` for the terms.
    """

    points: Floats
    terms: Floats
    around: Floats
    terms_around: Floats


class FaceVariables:
    """The reflectors' variables, for this `wavelength`. `start` has their present values."""

    def __init__(self, antenna: Antenna, wavelength: float) -> None:
        design = self._design = antenna.design
        self._given = proportions_of(design)
        paper = unshaped(antenna)
        # A round antenna stays round, so that a lathe can turn it.
        is_round = paper.main.semi_short == paper.main.semi_long
        self._azimuths = _AZIMUTHS[:1] if is_round else _AZIMUTHS
        earlier = (len(design.shape.sub), len(design.shape.main)) if design.shape else (0, 0)
        #: The rows and columns of the subreflector's table, and of the dish's.
        self.sizes = (
            (_rows(_SUB_ROWS, paper.sub, wavelength, earlier[0]), 1 if is_round else _SUB_COLUMNS),
            (
                _rows(_MAIN_ROWS, paper.main, wavelength, earlier[1]),
                1 if is_round else _MAIN_COLUMNS,
            ),
        )
        self._samples_at = lru_cache(8)(self._sampled)
        #: Both faces' samples, at the present proportions.
        self.samples = self._samples_at(self._given)

        free = free_proportions(design)
        masks = [np.array([proportion in free for proportion in PROPORTIONS])]
        tables = []
        faces = antenna.sub, antenna.main
        for face, samples, size in zip(faces, self.samples, self.sizes, strict=True):
            index = np.arange(math.prod(size))
            masks.append((index < min(_APEX_HARMONICS, size[1])) | (index >= size[1]))
            x, y, z = samples.points.reshape(-1, 3).T
            tables.append(np.zeros(len(index)))
            tables[-1][masks[-1]] = np.linalg.lstsq(
                samples.terms[:, masks[-1]], face.at(x, y).z - z
            )[0]
        focal_length = self._given.focal_ratio * design.main.long_axis
        sizes = focal_length, self._given.sub_diameter, self._given.half_angle
        self.start: Floats = np.concatenate([sizes, *tables])
        self.is_free: Mask = np.concatenate(masks)

    @property
    def tables(self) -> list[Ints]:
        """The indices of the subreflector's heights among the variables, and of the dish's."""
        return np.split(np.arange(len(PROPORTIONS), len(self.start)), [math.prod(self.sizes[0])])

    def proportions(self, values: Floats) -> Proportions:
        """Return the proportions at these values. One that has not moved keeps its every digit."""
        moves = (values[:3] - self.start[:3]).tolist()
        moves[0] /= self._design.main.long_axis
        given = (getattr(self._given, proportion) for proportion in PROPORTIONS)
        found = (
            round(value + move, 7) if move else value
            for value, move in zip(given, moves, strict=True)
        )
        return Proportions(*found)

    def keys(self, values: Floats, frequency: float) -> dict[str, Any]:
        """Return the changes to the design."""
        sub, main = self._tables(np.round(values, _TABLE_DECIMALS) + 0.0)
        proportions = self.proportions(values)
        shape = shape_table(self._design, proportions, main=main, sub=sub, frequency=frequency)
        return {"shape": shape}

    def surfaces(self, values: Floats) -> tuple[ShapedSurface, ShapedSurface]:
        """Return the subreflector and the dish."""
        paper = paper_dish(self._design, self.proportions(values))
        sub, main = (height_table(table) for table in self._tables(values))
        return ShapedSurface(paper.sub, sub), ShapedSurface(paper, main)

    def grids(self, values: Floats) -> list[FaceGrid]:
        """Return the subreflector and the dish on the grid."""
        grids = []
        sampled = self._samples_at(self.proportions(values))
        for samples, table in zip(sampled, self._tables(values), strict=True):
            paper = samples.points[..., 2]
            grid = FaceGrid(
                radius=norm(samples.points[..., :2]),
                z=paper + (samples.terms @ table.ravel()).reshape(paper.shape),
                paper=paper,
                around=samples.around
                + (samples.terms_around @ table.ravel()).reshape(-1, paper.shape[1]),
            )
            grids.append(grid)
        return grids

    def _tables(self, values: Floats) -> tuple[Floats, Floats]:
        sub, main = (values[table] for table in self.tables)
        return sub.reshape(self.sizes[0]), main.reshape(self.sizes[1])

    def _sampled(self, proportions: Proportions) -> list[FaceSamples]:
        paper = paper_dish(self._design, proportions)
        found = []
        faces: tuple[Surface, Surface] = paper.sub, paper
        for face, size in zip(faces, self.sizes, strict=True):
            points = polar_samples(face, inner=0, fraction=_FRACTIONS, azimuth=self._azimuths).point
            off_axis = points[1:].reshape(-1, 3)
            sideways = _SIDE_ANGLE * np.cross([0, 0, 1], off_axis)
            three = np.vstack([off_axis - sideways, off_axis, off_axis + sideways])
            heights = np.c_[face.at(three[:, 0], three[:, 1]).z, shape_terms(face, three, *size)[0]]
            second = np.tensordot([1, -2, 1], heights.reshape(3, len(off_axis), -1), 1)
            second /= dot(sideways, sideways)[:, None]
            samples = FaceSamples(
                points=points,
                terms=shape_terms(face, points.reshape(-1, 3), *size)[0],
                around=second[:, 0].reshape(-1, len(self._azimuths)),
                terms_around=second[:, 1:],
            )
            found.append(samples)
        return found


def _rows(
    rule: tuple[float, int, tuple[int, int]], face: Surface, wavelength: float, earlier: int
) -> int:
    each, more, limits = rule
    rows = int(np.clip(round(face.semi_long / wavelength / each) + more, *limits))
    return earlier if abs(earlier - rows) <= _SPARE_ROWS else rows


@dataclass(frozen=True, kw_only=True)
class FeedOutlines:
    """The horn's `flare` from its throat, its `outside` from the foot, and the `cone`."""

    flare: Floats
    outside: Floats
    cone: ConeWall

    @property
    def lip(self) -> Floats:
        return lip_line(self.cone.lip, mouth=self.cone.mouth, seat=self.cone.cap.seat)

    @property
    def lines(self) -> list[Floats]:
        """Every line that moves. Each has the same number of points at any values."""
        horn = np.vstack([self.flare, self.lip, self.outside[::-1]])
        return [horn, self.cone.inside, self.cone.outside, self.cone.cap.line]


class FeedVariables:
    """The variables of a sealed `layout`'s feed. `start` has the values that come nearest to it."""

    def __init__(self, layout: Layout, holds_seats: bool) -> None:
        horn = layout.horn
        assert isinstance(horn, SeatedHorn) and layout.cone_wall
        cone = layout.cone_wall
        self._seat = cone.cap.seat
        self._guide = horn.sizes.bore.guide
        self._hub = layout.sizes.dish.hub_radius
        rounded = cone.cap.radius - layout.antenna.sub.semi_long
        self._past_sub = rounded if holds_seats else self._seat.margin
        length = min(horn.sizes.bore.length, LONGEST_FLARE * self._guide)
        foot = horn.outside[0, 1]
        outside = np.vstack([horn.outside, lip_line(cone.lip, horn.mouth, self._seat)[-1]])
        start = {
            "mouth": [horn.mouth],
            "lip": [cone.lip],
            "bore": radii_at(horn.flare, horn.mouth - (1 - _BORE[1:]) * length),
            "foot": [foot],
            "outside": radii_at(outside, foot + _OUTSIDE[1:] * (horn.shoulder - foot)),
            "knees": radii_at(cone.inside, horn.mouth + _KNEES * (cone.cap.underside - horn.mouth)),
            "back": [cone.cap.back],
            "length": [length],
            "wall": [self._seat.wall],
        }
        self.start: Floats = np.concatenate([start[group] for group in GROUPS])
        #: The group of each variable.
        self.groups = np.repeat(list(GROUPS), list(GROUPS.values()))
        self.is_free: Mask = ~np.isin(self.groups, _FIXED)
        self._indices = {group: np.flatnonzero(self.groups == group) for group in GROUPS}

    def lines(self, values: Floats, sub_radius: float) -> FeedOutlines:
        """Return the feed at these values, under a subreflector with this long semi-axis."""
        of = {name: values[indices] for name, indices in self._indices.items()}
        mouth, lip, foot, back, length, wall = (
            float(of[name][0]) for name in ("mouth", "lip", "foot", "back", "length", "wall")
        )
        seat = replace(self._seat, wall=wall)
        cap = Cap(seat=seat, radius=sub_radius + self._past_sub, back=back)
        heights = foot + _OUTSIDE * (mouth - seat.cuff - foot)
        knees = np.c_[of["knees"], mouth + _KNEES * (cap.underside - mouth)]
        return FeedOutlines(
            flare=np.c_[np.r_[self._guide / 2, of["bore"]], mouth - (1 - _BORE) * length],
            outside=np.c_[np.r_[self._hub, of["outside"]], heights],
            cone=ConeWall(lip=lip, mouth=mouth, knees=knees, cap=cap),
        )

    def keys(self, feed: FeedOutlines, face_top: float) -> dict[str, Any]:
        """Return the changes to the design, for a subreflector whose face reaches up to this z."""
        cone = feed.cone
        throat = feed.flare[0, 1]
        flare = np.round(feed.flare - [0, throat], _FEED_DECIMALS)
        flare[:, 0] = np.maximum.accumulate(np.r_[self._guide / 2, flare[1:, 0]])
        thickness = round(cone.lip - flare[-1, 0], _FEED_DECIMALS)
        knees = np.round(cone.knees - [0, cone.mouth], _FEED_DECIMALS)
        narrowest = round(flare[-1, 0] + thickness + self._seat.glue, _FEED_DECIMALS)
        widest = math.floor(cone.inside[-1, 0] * 10**_FEED_DECIMALS) / 10**_FEED_DECIMALS
        knees[:, 0] = np.maximum.accumulate(np.clip(knees[:, 0], narrowest, widest))
        return {
            "hub.diameter": 2 * self._hub,
            "sub.thickness": round(cone.cap.back - face_top, _FEED_DECIMALS),
            "horn.profile": _design_rows(flare),
            "horn.wall": float(thickness),
            "horn.phase_centre": round(cone.mouth, _FEED_DECIMALS),
            "horn.outside": _design_rows(np.round(feed.outside - [0, throat], _FEED_DECIMALS)),
            "support.profile": _design_rows(knees),
            "support.wall": self._seat.wall,
        }


def radii_at(line: Floats, z: Floats) -> Floats:
    """Return a rising line's radius at these heights."""
    return np.asarray(np.interp(z, line[:, 1], line[:, 0]))


def _design_rows(line: Floats) -> tuple[tuple[float, ...], ...]:
    """Return a line as a design holds it: rows of z and radius."""
    return tuple(map(tuple, (line[:, ::-1] + 0.0).tolist()))


class DesignVariables:
    """All the variables of a design: the reflectors', and then any sealed feed's.

    `frequency` is the band's centre in GHz. With `holds_seats`, the cone's seats have their round
    diameters, so the proportions and the horn's lip are held. Without, they move smoothly.
    """

    def __init__(self, design: Design, frequency: float, scope: Scope, holds_seats: bool) -> None:
        self._arguments = design, frequency, scope, holds_seats
        self._frequency = frequency
        self.holds_seats = holds_seats
        #: The antenna at the start, which gives the sizes that no variable does.
        self.first = _first_layout(synthesize(design), holds_seats)
        self.wavelength = LIGHT_SPEED / frequency
        #: In mm. A step of this in any variable is about as bold as in any other.
        self.unit = self.wavelength / 20
        #: The step of a finite difference.
        self.difference = _DIFFERENCE * self.unit
        self.faces = FaceVariables(self.first.antenna, self.wavelength)
        self.feed = FeedVariables(self.first, holds_seats) if self.first.sub.cap else None
        #: Where the reflectors' variables lie among all.
        self.of_faces = slice(len(self.faces.start))
        self.start: Floats = self.faces.start
        self.is_free: Mask = self.faces.is_free & (scope is not Scope.HORN)
        self.is_free[: len(PROPORTIONS)] &= not holds_seats
        if self.feed:
            is_held = (scope is Scope.FACES) | (holds_seats & (self.feed.groups == "lip"))
            self.start = np.r_[self.start, self.feed.start]
            self.is_free = np.r_[self.is_free, self.feed.is_free & ~is_held]

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker makes them once from the design, and keeps them from step to step.
        return variables_of, self._arguments

    def antenna(self, values: Floats) -> Antenna:
        """Return the antenna at these values, or raise an InputError if they give none."""
        keys = self.faces.keys(values[self.of_faces], self._frequency)
        antenna = synthesize(with_changes(self.first.antenna.design, keys))
        if self.feed is None:
            return antenna
        keys = self.feed.keys(self.feed_lines(values), face_top(antenna))
        return replace(antenna, design=with_changes(antenna.design, keys))

    def layout(self, values: Floats) -> Layout:
        """Return the parts at these values, or raise an InputError if they cannot be built."""
        return with_hub_for_horn(self.antenna(values), round_fits=self.holds_seats)

    def feed_lines(self, values: Floats) -> FeedOutlines:
        assert self.feed
        radius = self.faces.proportions(values).sub_diameter / 2
        return self.feed.lines(values[self.of_faces.stop :], sub_radius=radius)


def _first_layout(antenna: Antenna, holds_seats: bool) -> Layout:
    if not holds_seats:
        with contextlib.suppress(InputError):  # a finished cone may need its round seats
            return with_hub_for_horn(antenna, round_fits=False)
    return with_hub_for_horn(antenna)


@lru_cache(4)
def variables_of(
    design: Design, frequency: float, scope: Scope = Scope.ALL, holds_seats: bool = False
) -> DesignVariables:
    """Return a design's variables. The same arguments give the same object."""
    return DesignVariables(design, frequency, scope, holds_seats)
