"""The design variables of the full-wave search, and the normal velocity that each gives a boundary.

They are the three proportions and the two tables of heights of the reflectors, and the bore, the
horn's outside, the cone and the cap of a sealed feed. Each is a length in mm, but for the
half-angle, which is in degrees. A line (n, 2) is rows of radius and z.

The solver knows only points and normals, so each point is matched here to the line or surface that
it lies on. A point that lies on none does not move.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats, Ints, Mask, dot, norm, unit
from ringfocus.geometry.antenna import Antenna, unshaped
from ringfocus.geometry.design import with_changes
from ringfocus.geometry.parts.dish import lip_height
from ringfocus.geometry.parts.feed.seated import (
    LONGEST_FLARE,
    SeatedHorn,
    foot_height,
    lip_line,
    min_lip,
)
from ringfocus.geometry.parts.joints import CONE_CLEARANCE, STEEPEST_SIDE, ConeWall
from ringfocus.geometry.parts.layout import Layout, with_hub_for_horn
from ringfocus.geometry.parts.part import Cap
from ringfocus.geometry.parts.subreflector import face_top, min_capped_thickness
from ringfocus.geometry.shaping import ShapedSurface, bending_matrix, height_table, shape_terms
from ringfocus.geometry.surface import Surface, polar_samples
from ringfocus.geometry.synthesis import (
    MAX_NORMAL_CHANGE,
    Proportions,
    free_proportions,
    paper_dish,
    proportions_of,
    shape_table,
    synthesize,
)

#: The first numbers.
PROPORTIONS = "focal_ratio", "sub_diameter", "half_angle"
# A table has a row for each so many wavelengths of the face's long semi-axis, and a few more,
# within a range. Unless the antenna is round it has so many columns.
_SUB_ROWS = 0.33, 4, (8, 16)
_MAIN_ROWS = 0.9, 5, (8, 22)
_SUB_COLUMNS = 4
_MAIN_COLUMNS = 6
# The first row sets the slope at the centre. Only so many of its waves are free, lest it flute.
_APEX_WAVES = 2
# dB for the integral of a correction's squared curvature along the radius, all in wavelengths.
_SUB_STIFFNESS = 0.004
_MAIN_STIFFNESS = 0.12
# dB for a mean square correction of one wavelength. It settles what the fields leave open.
_DRIFT = 0.02
# The faces are watched on this grid, which has every point at which a cone's fit is checked.
_FRACTIONS = np.linspace(0.0, 1, 41)
_AZIMUTHS = np.linspace(0, np.pi / 2, 10)
_DECIMALS = 4

# Where the corners lie, as fractions: of the bore's length from its throat, of the way from the
# foot up to the lip's shoulder, and of the way from the mouth up to the cap.
_BORE = np.array([0, 0.12, 0.235, 0.345, 0.455, 0.56, 0.655, 0.74, 0.815, 0.878, 0.93, 0.97, 1])
_OUTSIDE = np.array([0, 0.09, 0.24, 0.42, 0.6, 0.76, 0.88, 0.955])
_KNEES = np.array([0.14, 0.36, 0.6, 0.82])
#: Each group of numbers, and how many it has. The wall is never searched, but has a tolerance.
GROUPS = {
    "mouth": 1,
    "lip": 1,
    "bore": len(_BORE) - 1,
    "foot": 1,
    "outside": len(_OUTSIDE) - 1,
    "knees": len(_KNEES),
    "back": 1,
    "wall": 1,
}
# dB for the integral of each line's squared curvature, in wavelengths.
_BORE_STIFFNESS = 0.0024
_OUTSIDE_STIFFNESS = 0.014
_CONE_STIFFNESS = 0.015
# dB for a subreflector that is a wavelength thicker than it need be.
_WEIGHT_COST = 0.5
# No side of the horn leans more than this from the axis, as a tangent.
_STEEPEST_HORN = 1.5
# A line that must widen does so by this many wavelengths a side, so that rounding cannot undo it.
_WIDENING = 0.001
# A guard starts to act this far short of its limit, as a penalty is always passed a little.
_SPARES_PER_WAVELENGTH = 100
# The lip is at least this many of the horn's least walls thick.
_THINNEST_LIP = 0.6
_HEAD_DECIMALS = 3

#: dB for the square of a guard, which is in twentieths of a wavelength.
GUARD_COST = 5.0

# In degrees: how far a correction may turn a face, and how steeply a rim may hang. That leaves an
# edge of 40 degrees.
_MAX_TURN = MAX_NORMAL_CHANGE - 12
_STEEPEST_RIM = 50
# In wavelengths: the tightest bend of the subreflector, and of the dish's correction. That is also
# at least so many of the dish's walls.
_SUB_BEND = 0.2
_MAIN_BEND = 1.5
_WALLS_PER_BEND = 4
# A guard on an angle or a curvature counts this many times its fraction of the limit.
_FRACTION_WEIGHT = 3
# Slopes are found over this step, in the units of the guards.
_STEP = 0.01
# Values are brought back within their guards in at most so many steps, and to within this.
_REPAIRS = 6
_NEAR_ENOUGH = 0.04
# A repair leaves alone the directions that move the guards less than this fraction of the most.
_WEAKEST = 1e-2

# A point lies on a line or a face if it is within this many wavelengths of it.
_NEAR = 1 / 300
# On a line, its normal must also be this near the line's, as a cosine.
_ALIGNED = 0.8
# A wall's normal has no more than this along z.
_UPRIGHT = 0.05
# The dish's back and rim move with its face. They lie within so many of its walls of it.
_WALLS = 2.5


@dataclass(frozen=True, kw_only=True)
class FaceGrid:
    """The `radius` and `z` (share, azimuth) of a face, from the axis, and the `paper`'s z there."""

    radius: Floats
    z: Floats
    paper: Floats

    def slopes(self, z: Floats) -> Floats:
        """Of these heights, along each spoke, in radians."""
        return np.asarray(np.arctan(np.diff(z, axis=0) / np.diff(self.radius, axis=0)))

    def curvatures(self, z: Floats) -> Floats:
        sides = np.hypot(np.diff(z, axis=0), np.diff(self.radius, axis=0))
        return np.asarray(2 * np.diff(self.slopes(z), axis=0) / (sides[1:] + sides[:-1]))


class FaceFreedoms:
    """Those of an antenna that is shaped for this `wavelength`. `start` has its present values."""

    def __init__(self, antenna: Antenna, wavelength: float) -> None:
        self._design = antenna.design
        self._wavelength = wavelength
        self._given = proportions_of(antenna.design)
        paper = unshaped(antenna)
        # A round antenna stays round, so that a lathe can turn it.
        is_round = paper.main.semi_short == paper.main.semi_long
        self._azimuths = _AZIMUTHS[:1] if is_round else _AZIMUTHS
        self._sizes = (
            (_rows(_SUB_ROWS, paper.sub, wavelength), 1 if is_round else _SUB_COLUMNS),
            (_rows(_MAIN_ROWS, paper.main, wavelength), 1 if is_round else _MAIN_COLUMNS),
        )
        self._on_grid = lru_cache(8)(self._sampled)

        free = free_proportions(antenna.design)
        masks = [np.array([proportion in free for proportion in PROPORTIONS])]
        tables = []
        faces = antenna.sub, antenna.main
        for face, (points, terms), size in zip(
            faces, self._on_grid(self._given), self._sizes, strict=True
        ):
            place = np.arange(math.prod(size))
            masks.append((place < min(_APEX_WAVES, size[1])) | (place >= size[1]))
            rise = face.at(points[..., 0], points[..., 1]).z - points[..., 2]
            tables.append(np.zeros(len(place)))
            tables[-1][masks[-1]] = np.linalg.lstsq(terms[:, masks[-1]], rise.ravel())[0]
        focal_length = self._given.focal_ratio * antenna.design.main.long_axis
        sizes = focal_length, self._given.sub_diameter, self._given.half_angle
        self.start: Floats = np.concatenate([sizes, *tables])
        self.is_free: Mask = np.concatenate(masks)

    @property
    def tables(self) -> list[Ints]:
        """Where the subreflector's heights lie among the numbers, and where the dish's."""
        return np.split(np.arange(3, len(self.start)), [math.prod(self._sizes[0])])

    def proportions(self, values: Floats) -> Proportions:
        """One that is held keeps its every digit."""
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
        sub, main = self._tables(np.round(values, _DECIMALS) + 0.0)
        proportions = self.proportions(values)
        shape = shape_table(self._design, proportions, main=main, sub=sub, frequency=frequency)
        return {"shape": shape}

    def surfaces(self, values: Floats) -> tuple[ShapedSurface, ShapedSurface]:
        """Return the subreflector and the dish."""
        paper = paper_dish(self._design, self.proportions(values))
        sub, main = (height_table(table) for table in self._tables(values))
        return ShapedSurface(paper.sub, sub), ShapedSurface(paper, main)

    def grids(self, values: Floats) -> list[FaceGrid]:
        """Return the subreflector's and the dish's."""
        grids = []
        sampled = self._on_grid(self.proportions(values))
        for (points, terms), table in zip(sampled, self._tables(values), strict=True):
            paper = points[..., 2]
            z = paper + (terms @ table.ravel()).reshape(paper.shape)
            grids.append(FaceGrid(radius=norm(points[..., :2]), z=z, paper=paper))
        return grids

    def rises(self, values: Floats, which: int, points: Floats, step: float) -> Floats:
        """(point, number): how fast the subreflector (0) or the dish (1) rises at these points."""
        x, y, _ = points.T
        face = self.surfaces(values)[which]
        rises = np.zeros((len(points), len(values)))
        here = face.at(x, y).z
        for k in np.flatnonzero(self.is_free[:3]):
            moved = self.surfaces(values + step * (np.arange(len(values)) == k))[which]
            rises[:, k] = (moved.at(x, y).z - here) / step
        rises[:, self.tables[which]] = shape_terms(face.base, points, *self._sizes[which])[0]
        return rises

    def rough(self, random: np.random.Generator, count: int, rms: float) -> Floats:
        """(count, number): random changes to both tables, each of this RMS height."""
        changes = [np.zeros((count, 3))]
        for points, terms in self._on_grid(self._given):
            tables = random.normal(size=(count, terms.shape[1]))
            areas = norm(points[..., :2]).ravel()
            squares = (tables @ terms.T) ** 2 @ areas / areas.sum()
            changes.append(tables * rms / np.sqrt(squares)[:, None])
        return np.hstack(changes)

    def stiffness(self) -> Floats:
        """Times the values on both sides, this is the cost in dB of bending and of drift."""
        blocks = [np.zeros((3, 3))]
        stiffnesses = _SUB_STIFFNESS, _MAIN_STIFFNESS
        for (points, terms), size, stiffness in zip(
            self._on_grid(self._given), self._sizes, stiffnesses, strict=True
        ):
            radius = norm(points[-1, :, :2]).mean() / self._wavelength
            drift = _DRIFT * terms.T @ terms / len(terms)
            blocks.append(
                (stiffness * bending_matrix(size) / radius**3 + drift) / self._wavelength**2
            )
        return np.asarray(block_diag(*blocks))

    def _tables(self, values: Floats) -> tuple[Floats, Floats]:
        sub, main = np.split(values[3:], [math.prod(self._sizes[0])])
        return sub.reshape(self._sizes[0]), main.reshape(self._sizes[1])

    def _sampled(self, proportions: Proportions) -> list[tuple[Floats, Floats]]:
        """For each of the paper's faces: its points on the grid, and each term's height there."""
        paper = paper_dish(self._design, proportions)
        found = []
        faces: tuple[Surface, Surface] = paper.sub, paper
        for face, size in zip(faces, self._sizes, strict=True):
            points = polar_samples(face, inner=0, fraction=_FRACTIONS, azimuth=self._azimuths).point
            found.append((points, shape_terms(face, points.reshape(-1, 3), *size)[0]))
        return found


def _rows(rule: tuple[float, int, tuple[int, int]], face: Surface, wavelength: float) -> int:
    each, more, limits = rule
    return int(np.clip(round(face.semi_long / wavelength / each) + more, *limits))


@dataclass(frozen=True, kw_only=True)
class Head:
    """The horn's `flare` from its throat, its `outside` from the foot, and the cone."""

    flare: Floats
    outside: Floats
    shell: ConeWall

    @property
    def lip(self) -> Floats:
        return lip_line(self.shell.lip, mouth=self.shell.mouth, seat=self.shell.cap.seat)

    @property
    def lines(self) -> list[Floats]:
        """All that moves. Each has as many points, whatever the numbers."""
        horn = np.vstack([self.flare, self.lip, self.outside[::-1]])
        return [horn, self.shell.inside, self.shell.outside, self.shell.cap.line]


class HeadFreedoms:
    """Those of a sealed `layout`. `start` has the values that come nearest to it."""

    def __init__(self, layout: Layout, wavelength: float) -> None:
        horn = layout.horn
        assert isinstance(horn, SeatedHorn) and layout.cone_wall
        shell = layout.cone_wall
        bore = horn.sizes.bore
        self._wavelength = wavelength
        self._spare = wavelength / _SPARES_PER_WAVELENGTH
        self._widening = _WIDENING * wavelength
        self._seat = shell.cap.seat
        self._guide = bore.guide
        self._length = min(bore.length, LONGEST_FLARE * bore.guide)
        self._hub = layout.sizes.dish.hub_radius

        # The subreflector must go on hiding as much of the hub as it does.
        self._least_sub = min(self._hub, layout.antenna.sub.semi_long)

        foot = horn.outside[0, 1]
        outside = np.vstack([horn.outside, lip_line(shell.lip, horn.mouth, self._seat)[-1]])
        start = {
            "mouth": [horn.mouth],
            "lip": [bore.wall],
            "bore": _radii(horn.flare, horn.mouth - (1 - _BORE[1:]) * self._length),
            "foot": [foot],
            "outside": _radii(outside, foot + _OUTSIDE[1:] * (horn.shoulder - foot)),
            "knees": _radii(shell.inside, horn.mouth + _KNEES * (shell.cap.underside - horn.mouth)),
            "back": [shell.cap.back],
            "wall": [self._seat.wall],
        }
        self.start: Floats = np.concatenate([start[group] for group in GROUPS])
        #: The group of each number.
        self.groups = np.repeat(list(GROUPS), list(GROUPS.values()))
        self.is_free: Mask = self.groups != "wall"
        self._places = {group: np.flatnonzero(self.groups == group) for group in GROUPS}

    def head(self, values: Floats, sub_radius: float) -> Head:
        """Under a subreflector with this long semi-axis."""
        of = {name: values[places] for name, places in self._places.items()}
        mouth, thickness, foot, back, wall = (
            float(of[name][0]) for name in ("mouth", "lip", "foot", "back", "wall")
        )
        seat = replace(self._seat, wall=wall)
        cap = Cap(seat=seat, radius=sub_radius + seat.margin, back=back)
        flare = np.c_[np.r_[self._guide / 2, of["bore"]], mouth - (1 - _BORE) * self._length]
        heights = foot + _OUTSIDE * (mouth - seat.cuff - foot)
        knees = np.c_[of["knees"], mouth + _KNEES * (cap.underside - mouth)]
        return Head(
            flare=flare,
            outside=np.c_[np.r_[self._hub, of["outside"]], heights],
            shell=ConeWall(lip=flare[-1, 0] + thickness, mouth=mouth, knees=knees, cap=cap),
        )

    def keys(self, head: Head, face_top: float) -> dict[str, Any]:
        """Return the changes to the design, for a subreflector whose face reaches up to this z."""
        shell = head.shell
        throat = head.flare[0, 1]
        flare = np.round(head.flare - [0, throat], _HEAD_DECIMALS)
        flare[:, 0] = np.maximum.accumulate(np.r_[self._guide / 2, flare[1:, 0]])
        thickness = round(shell.lip - head.flare[-1, 0], _HEAD_DECIMALS)
        knees = np.round(shell.knees - [0, shell.mouth], _HEAD_DECIMALS)
        least = flare[-1, 0] + thickness + self._seat.glue
        most = math.floor(shell.inside[-1, 0] * 10**_HEAD_DECIMALS) / 10**_HEAD_DECIMALS
        knees[:, 0] = np.maximum.accumulate(
            np.clip(knees[:, 0], round(least, _HEAD_DECIMALS), most)
        )
        return {
            "hub.diameter": 2 * self._hub,
            "sub.thickness": round(shell.cap.back - face_top, _HEAD_DECIMALS),
            "horn.profile": _head_rows(flare),
            "horn.wall": float(thickness),
            "horn.phase_centre": round(shell.mouth, _HEAD_DECIMALS),
            "horn.outside": _head_rows(np.round(head.outside - [0, throat], _HEAD_DECIMALS)),
            "support.profile": _head_rows(knees),
            "support.wall": self._seat.wall,
        }

    def guards(self, head: Head, sub: FaceGrid, main: FaceGrid, layout: Layout) -> Floats:
        """By how many mm each limit of the parts is passed. `layout` is that of a like antenna."""
        passed = [*self._horn_guards(head, main, layout), *self._cone_guards(head, sub)]
        return np.concatenate([np.ravel(excess) for excess in passed])

    def _horn_guards(self, head: Head, main: FaceGrid, layout: Layout) -> list[ArrayLike]:
        assert isinstance(layout.horn, SeatedHorn)
        sizes = layout.horn.sizes
        spare = self._spare
        throat = head.flare[0, 1]
        shoulder = head.lip[-1]
        at_hub = [
            np.interp(self._hub, *section) for section in zip(main.radius.T, main.z.T, strict=True)
        ]
        hub_top = max(at_hub) + lip_height(self._hub, layout.sizes.dish.wall)

        # The outside: from the foot, from the hub's top, and from the spigot in the hub.
        from_foot = np.vstack([head.outside, shoulder])
        from_hub = np.vstack([[self._hub, hub_top + self._widening], from_foot])
        from_spigot = np.vstack([[layout.sizes.dish.bore / 2, hub_top], from_hub])

        bore_run, bore_rise = np.diff(head.flare, axis=0).T
        bore_narrows = self._widening - bore_run
        bore_too_steep = bore_run - _STEEPEST_HORN * bore_rise
        outside_run, outside_rise = np.diff(from_foot, axis=0).T
        outside_too_steep = np.abs(outside_run) - _STEEPEST_HORN * outside_rise

        # A wall is thinnest at the level of a corner.
        levels = np.minimum(from_foot[:, 1], head.shell.mouth - self._length)
        round_recess = sizes.recess_radius + sizes.wall + spare / 2
        thin_at_recess = round_recess - _radii(from_hub, levels)
        levels = np.clip(np.r_[from_foot[:, 1], head.flare[:, 1]], throat, shoulder[1])
        round_bore = _radii(head.flare, levels) + sizes.wall + spare
        thin_at_bore = round_bore - _radii(from_spigot, levels)
        thinnest_lip = max(min_lip(self._seat), _THINNEST_LIP * sizes.wall)
        thin_at_lip = thinnest_lip + spare - (head.shell.lip - head.flare[-1, 0])

        foot_too_low = hub_top + foot_height(layout.dish) + 4 * spare - head.outside[0, 1]
        return [
            bore_narrows,
            bore_too_steep,
            outside_too_steep,
            thin_at_recess,
            thin_at_bore,
            thin_at_lip,
            foot_too_low,
        ]

    def _cone_guards(self, head: Head, sub: FaceGrid) -> list[ArrayLike]:
        shell = head.shell
        seat = self._seat
        spare = self._spare
        run, rise = np.diff(shell.inside[1:-1], axis=0).T
        outer = slice(len(sub.z) // 2, None)
        clearance = shell.clearance(sub.radius[outer], sub.z[outer])

        sub_too_small = self._least_sub + spare - sub.radius.max()
        cone_narrows = self._widening - run
        cone_too_flat = run - STEEPEST_SIDE * rise + 3 * spare
        cone_near_face = CONE_CLEARANCE * seat.margin + spare - clearance
        face_near_mouth = shell.mouth + seat.cuff + 2 * spare - sub.z.min()
        face_in_cap = sub.z.max(axis=0) + min_capped_thickness(seat) + spare - shell.cap.back
        return [
            sub_too_small,
            cone_narrows,
            cone_too_flat,
            cone_near_face,
            face_near_mouth,
            face_in_cap,
        ]

    def strains(self, head: Head, sub: FaceGrid) -> Floats:
        """Their squares sum to the cost in dB of bent lines, and of a heavy subreflector."""
        outside = np.vstack([head.outside, head.lip[-1]])
        strains = []
        for line, stiffness in (
            (head.flare, _BORE_STIFFNESS),
            (outside, _OUTSIDE_STIFFNESS),
            (head.shell.inside[1:-1], _CONE_STIFFNESS),
        ):
            sides = np.diff(line @ [1, 1j]) / self._wavelength
            lengths = (np.abs(sides[1:]) + np.abs(sides[:-1])) / 2
            strains.append(np.angle(sides[1:] / sides[:-1]) * np.sqrt(stiffness / lengths))
        spare = head.shell.cap.back - min_capped_thickness(self._seat) - sub.z.max()
        return np.concatenate([*strains, [math.sqrt(_WEIGHT_COST) * spare / self._wavelength]])


def _radii(line: Floats, z: Floats) -> Floats:
    return np.asarray(np.interp(z, line[:, 1], line[:, 0]))


def _head_rows(line: Floats) -> tuple[tuple[float, ...], ...]:
    """As a design holds them: z, then radius."""
    return tuple(map(tuple, (line[:, ::-1] + 0.0).tolist()))


@dataclass(frozen=True, kw_only=True)
class Restraints:
    """`guards` must stay under 0. The squares of `strains` are a cost in dB. Slopes are (n, p)."""

    guards: Floats
    guard_slopes: Floats
    strains: Floats
    strain_slopes: Floats


class Freedoms:
    """Those of a `layout`, for this `frequency` in GHz: the faces', then any sealed head's.

    With `holds_faces` or `holds_head`, those numbers keep their values.
    """

    def __init__(
        self, layout: Layout, frequency: float, holds_faces: bool = False, holds_head: bool = False
    ) -> None:
        self._design = layout.antenna.design
        self._frequency = frequency
        self.wavelength = LIGHT_SPEED / frequency
        #: In mm. A step of this in any number is about as bold as in any other.
        self.unit = self.wavelength / 20
        self.faces = FaceFreedoms(layout.antenna, self.wavelength)
        self.head = HeadFreedoms(layout, self.wavelength) if layout.sub.cap else None
        #: Where the faces' numbers lie among all.
        self.of_faces = slice(len(self.faces.start))
        self.start: Floats = self.faces.start
        self.is_free: Mask = self.faces.is_free & (not holds_faces)
        stiffness = self.faces.stiffness()
        if self.head:
            self.start = np.r_[self.start, self.head.start]
            self.is_free = np.r_[self.is_free, self.head.is_free & (not holds_head)]
            stiffness = block_diag(stiffness, np.zeros((len(self.head.start),) * 2))
        sizes, axes = np.linalg.eigh(stiffness)
        self._root = (axes * np.sqrt(np.maximum(sizes, 0))).T

    @property
    def step(self) -> float:
        return _STEP * self.unit

    def layout(self, values: Floats) -> Layout:
        """Raises an InputError if these values give no antenna that can be built."""
        keys = self.faces.keys(values[self.of_faces], self._frequency)
        antenna = synthesize(with_changes(self._design, keys))
        if self.head:
            keys = self.head.keys(self.head_at(values), face_top(antenna))
            antenna = replace(antenna, design=with_changes(antenna.design, keys))
        return with_hub_for_horn(antenna, round_fits=False)

    def head_at(self, values: Floats) -> Head:
        assert self.head
        radius = self.faces.proportions(values).sub_diameter / 2
        return self.head.head(values[self.of_faces.stop :], sub_radius=radius)

    def restraints(self, values: Floats, like: Layout) -> Restraints:
        """`like` is an antenna near these values, which gives the sizes that they do not."""
        guards, strains = self._measured(values, like)
        slopes = np.zeros((len(guards) + len(strains), len(values)))
        for k in np.flatnonzero(self.is_free):
            moved = self._measured(values + self.step * (np.arange(len(values)) == k), like)
            slopes[:, k] = (np.concatenate(moved) - np.r_[guards, strains]) / self.step
        return Restraints(
            guards=guards,
            guard_slopes=slopes[: len(guards)],
            strains=np.r_[strains, self._root @ values],
            strain_slopes=np.vstack([slopes[len(guards) :], self._root]),
        )

    def repaired(self, values: Floats, like: Layout) -> tuple[Floats, Restraints]:
        """Return the nearest values that keep within the guards, and their restraints."""
        found = self.restraints(values, like)
        guards = found.guards
        strains = found.strains
        is_tight = guards > 0
        for _ in range(_REPAIRS):
            if guards.max() < _NEAR_ENOUGH:
                break
            is_tight |= guards > 0
            passed = np.maximum(guards, 0)[is_tight]
            values = values - np.linalg.lstsq(found.guard_slopes[is_tight], passed, _WEAKEST)[0]
            guards, strains = self._measured(values, like)
            strains = np.r_[strains, self._root @ values]
        return values, replace(found, guards=guards, strains=strains)

    def _measured(self, values: Floats, like: Layout) -> tuple[Floats, Floats]:
        sub, main = self.faces.grids(values[self.of_faces])
        guards = self._face_guards(sub, main, like)
        if self.head is None:
            return guards, np.zeros(0)
        head = self.head_at(values)
        of_head = self.head.guards(head, sub, main, like) / self.unit
        return np.r_[guards, of_head], self.head.strains(head, sub)

    def _face_guards(self, sub: FaceGrid, main: FaceGrid, like: Layout) -> Floats:
        main_bend = max(_MAIN_BEND * self.wavelength, _WALLS_PER_BEND * like.sizes.dish.wall)
        fractions = [
            -sub.slopes(sub.z)[-1] / math.radians(_STEEPEST_RIM),
            np.abs(sub.curvatures(sub.z)) * _SUB_BEND * self.wavelength,
            np.abs(main.curvatures(main.z - main.paper)) * main_bend,
        ]
        for face in (sub, main):
            turns = np.abs(face.slopes(face.z) - face.slopes(face.paper))
            fractions.append(turns / math.radians(_MAX_TURN))
        return _FRACTION_WEIGHT * (np.concatenate(fractions, axis=None) - 1)


class BoundarySpeeds:
    """At these `values` of the `freedoms`, which give this `layout`."""

    def __init__(self, freedoms: Freedoms, values: Floats, layout: Layout) -> None:
        self._freedoms = freedoms
        self._values = values
        self._layout = layout
        self._near = _NEAR * freedoms.wavelength
        self._sides: Floats = np.zeros((0, 2, 2))
        self._side_speeds: Floats = np.zeros((0, 2, 2, len(values)))
        if freedoms.head:
            self._sides = self._head_sides(values)
            steps = freedoms.step * np.eye(len(values))
            moved = [self._head_sides(values + step) - self._sides for step in steps]
            self._side_speeds = np.stack(moved, axis=-1) / freedoms.step

    def __call__(self, points: Floats, normals: Floats) -> Floats:
        """(point, number), for points (n, 3) in one quadrant."""
        antenna = self._layout.antenna
        sizes = self._layout.sizes.dish
        radius = norm(points[:, :2])
        azimuth = np.arctan2(points[:, 1], points[:, 0])
        outward = dot(normals[:, :2], points[:, :2]) / radius
        speeds, on_head = self._of_head(np.c_[radius, points[:, 2]], np.c_[outward, normals[:, 2]])

        past_rim = radius - antenna.sub.rim_radius(azimuth)
        over_sub = points[:, 2] - antenna.sub_height(points[:, 0], points[:, 1])
        over_main = points[:, 2] - antenna.main_height(points[:, 0], points[:, 1])
        is_upright = np.abs(normals[:, 2]) < _UPRIGHT
        on_sub = (past_rim < self._near) & (np.abs(over_sub) < self._near) & (normals[:, 2] < 0)
        on_main = (radius > sizes.hub_radius) & (np.abs(over_main) < _WALLS * sizes.wall)
        faces = self._freedoms.of_faces
        for which, on_face in enumerate((on_sub & ~is_upright, on_main & ~on_head)):
            rises = self._freedoms.faces.rises(
                self._values[faces], which, points[on_face], self._freedoms.step
            )
            speeds[on_face] = 0
            speeds[on_face, faces] = normals[on_face, 2:] * rises
        on_wall = is_upright & (np.abs(past_rim) < self._near) & (over_sub > 0) & ~on_head
        speeds[on_wall] = outward[on_wall, None] * self._of_rim(azimuth[on_wall])
        return speeds

    def _head_sides(self, values: Floats) -> Floats:
        """(side, end, radius and z)."""
        lines = self._freedoms.head_at(values).lines
        return np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])

    def _of_head(self, points: Floats, normals: Floats) -> tuple[Floats, Mask]:
        """Return the speeds of points (n, 2) in the section, and which of them lie on the head."""
        if not len(self._sides):
            return np.zeros((len(points), len(self._values))), np.zeros(len(points), dtype=bool)
        run = self._sides[:, 1] - self._sides[:, 0]
        apart = points[:, None] - self._sides[:, 0]
        along = np.clip(dot(apart, run) / dot(run, run), 0, 1)
        distance = norm(apart - along[..., None] * run)
        is_aligned = np.abs(normals @ (unit(run)[:, ::-1] * [1, -1]).T) > _ALIGNED
        distance[~is_aligned] = np.inf
        side = np.argmin(distance, axis=1)
        each = np.arange(len(points))
        is_on = distance[each, side] < self._near
        fractions = np.c_[1 - along[each, side], along[each, side]] * is_on[:, None]
        speeds = np.einsum("ne,nc,necp->np", fractions, normals, self._side_speeds[side])
        return speeds, is_on

    def _of_rim(self, azimuth: Floats) -> Floats:
        """Return how fast the subreflector's outline grows, which only the proportions change."""
        faces = self._freedoms.faces
        values = self._values[self._freedoms.of_faces]
        step = self._freedoms.step
        here = faces.surfaces(values)[0].rim_radius(azimuth)
        speeds = np.zeros((len(azimuth), len(self._values)))
        for k, move in enumerate(step * np.eye(3, len(values))):
            speeds[:, k] = (faces.surfaces(values + move)[0].rim_radius(azimuth) - here) / step
        return speeds
