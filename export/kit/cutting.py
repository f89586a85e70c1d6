"""Where to cut a dish: into petals, and rings with straight seams, as few as fit the bed."""

import itertools
import string
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.interpolate import RectBivariateSpline

from ringfocus.core.vectors import Floats, circle, norm, unit, xyz
from ringfocus.geometry.parts.sizes import strut_angles
from ringfocus.geometry.surface import semi_axes

from .bed import Bed, NoRoom
from .sizes import KitSizes

MAX_PIECES = 200
_MAX_RINGS, _MAX_PETALS = 10, 48
# Rings are tried at radii (k / rings) ** these powers.
_SPACINGS = (0.7, 0.85, 1.0, 1.2)
# Covers what the outline of a cell misses of the real piece.
_SPARE = 1.5


@dataclass(frozen=True)
class PlanCell:
    """A convex region of the plan: where `planes` (n, 3) give nx x + ny y >= offset."""

    name: str
    planes: Floats
    outline: Floats

    def inside_by(self, points: Floats) -> Floats:
        return np.asarray(
            (points[..., :2] @ self.planes[:, :2].T - self.planes[:, 2]).min(
                axis=-1, initial=np.inf
            )
        )

    def seam(self, plane: Floats) -> Floats:
        """The two ends of the edge on `plane`."""
        ends = self.outline[np.abs(self.outline @ plane[:2] - plane[2]) < 1e-7]
        along = ends @ [-plane[1], plane[0]]
        return np.asarray(ends[[np.argmin(along), np.argmax(along)]])

    @property
    def faces(self) -> list[Floats]:
        return [xyz(-x, -y, 0) for x, y, _ in self.planes]


@dataclass(frozen=True)
class CutPlan:
    cells: list[PlanCell]
    leg_angles: list[float]


def plan_cutting(sizes: KitSizes, bed: Bed, lug_points: Callable[[float], Floats]) -> CutPlan:
    """Cut the dish into the fewest cells. `lug_points` gives a lug's corners at an azimuth."""
    planner = _Planner(sizes, bed, lug_points)
    whole = PlanCell("dish", np.empty((0, 3)), planner.rim)
    if planner.fits(whole, planner.leg_angles(2), is_cut=False):
        return CutPlan([whole], planner.leg_angles(2))
    best = None
    for rings in range(1, _MAX_RINGS + 1 if planner.fewest < MAX_PIECES / 2 else 0):
        is_last = best is not None
        for power in _SPACINGS if rings > 1 else (1,):
            most = len(best.cells) - 1 if best else MAX_PIECES
            best = planner.rings((np.arange(rings + 1) / rings) ** power, most) or best
        if is_last:
            break
    if best is None:
        raise NoRoom(f"the dish cannot be cut into {MAX_PIECES} pieces or fewer that fit")
    return best


def fewest_pieces(axes_product: float, bed: Bed) -> float:
    """A lower bound, by area. Pieces stand on a seam, across the bed's diagonal at best."""
    return float(np.pi * axes_product / (bed.z * np.hypot(bed.x, bed.y)))


def clipped(outline: Floats, plane: Floats) -> Floats:
    here = outline @ plane[:2] - plane[2]
    if (here >= 0).all():
        return outline
    there, following = np.roll(here, -1), np.roll(outline, -1, axis=0)
    crosses = here * there < 0
    cuts = outline + (here / np.where(crosses, here - there, 1))[:, None] * (following - outline)
    return np.asarray(np.stack([outline, cuts], axis=1)[np.c_[here >= 0, crosses]])


class _Planner:
    def __init__(self, sizes: KitSizes, bed: Bed, lug_points: Callable[[float], Floats]) -> None:
        self.sizes, self.bed, self.lug_points, dish = sizes, bed, lug_points, sizes.antenna.main
        self.axes = np.array(semi_axes(dish))
        self.fewest = fewest_pieces(float(np.prod(self.axes)), bed)
        self.rim = self.axes * circle(1.0, (np.arange(120) + 0.5) * np.pi / 60)[:, :2]
        x, y = np.outer(self.axes, np.linspace(0, 1, 24))
        self.height = RectBivariateSpline(x, y, dish.at(x[:, None], y).z).ev

    def leg_angles(self, petals: int) -> list[float]:
        """Near the design's struts, but well inside a petal."""
        wanted = np.radians(strut_angles(self.sizes.antenna)[2] - 180)
        step, (a, b) = 2 * np.pi / petals, self.axes
        petal, share = divmod((np.pi / 2 - np.arctan(a / b * np.tan(wanted))) / step, 1)
        margin = min(0.5, 0.06 * petals)
        turn = np.pi / 2 - step * (petal + np.clip(share, margin, 1 - margin))
        angle = float(np.arctan2(b * np.sin(turn), a * np.cos(turn)))
        return [angle, np.pi - angle, np.pi + angle, -angle]

    def rings(self, radii: Floats, most: int) -> CutPlan | None:
        """The fewest petals for each ring, from the rim inward, if `most` cells or fewer fit."""
        cells, legs = list[PlanCell](), list[float]()
        outer: Floats = np.empty((0, 3))
        for ring in range(len(radii) - 2, -1, -1):
            fewest = max(4 if ring else 2, 2 * int(self.fewest * np.diff(radii**2)[ring] / 2))
            counts = range(fewest, min(_MAX_PETALS, most - len(cells)) + 1, 2)
            petals = next(filter(partial(self._ring_fits, radii, ring, outer, legs), counts), 0)
            if not petals or len(cells) + self.fewest * radii[ring] ** 2 > most:
                return None
            chords = self._chords(radii[ring], petals)
            cells = [*self._cells(ring, petals, chords, outer), *cells]
            outer, legs = -chords, legs or self.leg_angles(petals)
        return CutPlan(cells, legs)

    def _ring_fits(
        self, radii: Floats, ring: int, outer: Floats, legs: list[float], petals: int
    ) -> bool:
        chords, angles = self._chords(radii[ring], petals), legs or self.leg_angles(petals)
        if ring and not self._has_room(chords, radii[ring - 1]):
            return False
        quadrant = itertools.islice(self._cells(ring, petals, chords, outer), (petals + 2) // 4)
        return all(self.fits(cell, angles, is_cut=True) for cell in quadrant)

    def fits(self, cell: PlanCell, leg_angles: list[float], is_cut: bool) -> bool:
        sizes, edge = self.sizes, cell.outline
        edge = np.linspace(edge, np.roll(edge, -1, axis=0), 6).reshape(-1, 2)
        plan = np.vstack([edge, (edge + edge.mean(axis=0)) / 2])
        face = np.c_[plan, self.height(*np.abs(plan).T)]
        hub = circle(sizes.hub_radius, np.arange(48) * np.pi / 24, sizes.seat(is_cut))
        extras = np.vstack([hub, hub * [0, 0, 1], *map(self.lug_points, leg_angles)])
        depth = sizes.wall * 1.5 + (sizes.drop if is_cut else 0)
        points = np.vstack([face, face - [0, 0, depth], extras[cell.inside_by(extras) >= -1e-9]])
        faces = cell.faces if is_cut else [xyz(0, 0, -1)]
        spare = _SPARE + 0.2 if is_cut else 0.2
        return any(self.bed.turn_to_fit(points, down, spare) is not None for down in faces)

    def _corners(self, petals: int) -> Floats:
        """Clockwise from the ridge, on the rim."""
        turn = 2 * np.pi * np.arange(petals + 1) / petals
        return np.asarray(self.axes * np.round(np.c_[np.sin(turn), np.cos(turn)], 14))

    def _chords(self, radius: float, petals: int) -> Floats:
        corners = radius * self._corners(petals)
        outward = unit(np.diff(corners, axis=0)[:, ::-1] * [-1, 1])
        return np.column_stack([outward, np.sum(outward * corners[1:], axis=1)])

    def _has_room(self, chords: Floats, within: float) -> bool:
        """Whether the ring inside these chords is wide enough for its flanges and pins."""
        inner = np.maximum(within * norm(chords[:, :2] * self.axes), self.sizes.hub_radius)
        return bool(
            (chords[:, 2] - inner > 2 * self.sizes.flange + 4 * self.sizes.fastener.room).all()
        )

    def _cells(self, ring: int, petals: int, chords: Floats, outer: Floats) -> Iterator[PlanCell]:
        sides = np.c_[unit(self._corners(petals)[:, ::-1] * [1, -1]), np.zeros(petals + 1)]
        for k in range(petals):
            own = [sides[k]]
            if petals > 2:
                own.append(-sides[k + 1])
            if ring > 0:
                own.append(chords[k])
            planes, outline = np.array([*own, *outer]), self.rim
            for plane in planes:
                outline = clipped(outline, plane)
            on = np.abs(outline @ planes[:, :2].T - planes[:, 2]) < 1e-7
            is_edge = [
                which.any() and np.ptp(outline[which], axis=0).max() > 1e-5 for which in on.T
            ]
            yield PlanCell(f"dish-{string.ascii_uppercase[ring]}{k + 1}", planes[is_edge], outline)
