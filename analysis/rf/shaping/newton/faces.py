"""The numbers that shape both faces: the three proportions, and the two tables of heights.

Lengths are in mm. Each number is a length too, but for the half-angle, which is in degrees.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from ringfocus.core.vectors import Floats, Ints, Mask, norm
from ringfocus.geometry.antenna import Antenna, unshaped
from ringfocus.geometry.bending import bending
from ringfocus.geometry.proportions import Proportions, free_proportions, proportions_of
from ringfocus.geometry.shape import Shaped, height_table, shape_terms
from ringfocus.geometry.surface import Surface, polar_samples
from ringfocus.geometry.synthesis import paper_dish, shape_table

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
_SHARES = np.linspace(0.0, 1, 41)
_AZIMUTHS = np.linspace(0, np.pi / 2, 10)
_DECIMALS = 4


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
        masks = [np.array([it in free for it in PROPORTIONS])]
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
        given = (getattr(self._given, it) for it in PROPORTIONS)
        found = (round(it + move, 7) if move else it for it, move in zip(given, moves, strict=True))
        return Proportions(*found)

    def keys(self, values: Floats, frequency: float) -> dict[str, Any]:
        """The changes to the design."""
        sub, main = self._tables(np.round(values, _DECIMALS) + 0.0)
        proportions = self.proportions(values)
        shape = shape_table(self._design, proportions, main=main, sub=sub, frequency=frequency)
        return {"shape": shape}

    def surfaces(self, values: Floats) -> tuple[Shaped, Shaped]:
        """The subreflector and the dish."""
        paper = paper_dish(self._design, self.proportions(values))
        sub, main = (height_table(it) for it in self._tables(values))
        return Shaped(paper.sub, sub), Shaped(paper, main)

    def grids(self, values: Floats) -> list[FaceGrid]:
        """The subreflector's and the dish's."""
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
            blocks.append((stiffness * bending(size) / radius**3 + drift) / self._wavelength**2)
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
            points = polar_samples(face, inner=0, share=_SHARES, azimuth=self._azimuths).point
            found.append((points, shape_terms(face, points.reshape(-1, 3), *size)[0]))
        return found


def _rows(rule: tuple[float, int, tuple[int, int]], face: Surface, wavelength: float) -> int:
    each, more, limits = rule
    return int(np.clip(round(face.semi_long / wavelength / each) + more, *limits))
