"""Where to cut a dish: into petals, and rings with straight seams, as few as fit the bed."""

import itertools
import string
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RectBivariateSpline

from ringfocus.core.vectors import Z_AXIS, Floats, circle, norm, unit, xyz
from ringfocus.geometry.parts.support.support import diagonal_azimuth
from ringfocus.geometry.surface import semi_axes

from .bed import Bed, NoRoom
from .cells import PlanCell, cell_within
from .sizes import KitSizes

MAX_PIECES = 200
_MAX_RINGS = 10
_MAX_PETALS = 48
# Rings are tried at radii (k / rings) ** these powers.
_SPACINGS = (0.7, 0.85, 1.0, 1.2)
#: Any piece must fit with this much to spare, in mm.
SPARE = 0.2
# A cut piece needs this much more, for what the outline of its cell misses.
_SEAM_SPARE = 1.5
# Along z, a sloping wall is at most this many times its thickness.
_WALL_ALONG_Z = 1.5
# A leg keeps this share of the whole turn from a seam, or else stands in the middle of its petal.
_LEG_TO_SEAM = 0.06


@dataclass(frozen=True)
class CutPlan:
    """The dish's pieces, and the azimuths of its four legs in radians."""

    cells: list[PlanCell]
    leg_angles: list[float]

    @property
    def is_cut(self) -> bool:
        return len(self.cells) > 1


def plan_cutting(sizes: KitSizes, bed: Bed, lug_points: Callable[[float], Floats]) -> CutPlan:
    """Cut the dish into the fewest cells. `lug_points` gives a lug's corners at an azimuth."""
    planner = _Planner(sizes, bed, lug_points)
    whole = PlanCell("dish", planes=np.empty((0, 3)), outline=planner.rim)
    leg_angles = planner.leg_angles(petals=2)
    if planner.fits(whole, leg_angles, is_cut=False):
        return CutPlan([whole], leg_angles)
    best = planner.fewest_cells() if planner.fewest < MAX_PIECES / 2 else None
    if best is None:
        raise NoRoom(f"the dish cannot be cut into {MAX_PIECES} pieces or fewer that fit")
    return best


def fewest_pieces(axes_product: float, bed: Bed) -> float:
    """A lower bound, by area. Pieces stand on a seam, across the bed's diagonal at best."""
    return float(np.pi * axes_product / (bed.z * np.hypot(bed.x, bed.y)))


class _Planner:
    """Radii are shares of the rim's. A ring's inner seams are `chords`, as rows of planes."""

    def __init__(self, sizes: KitSizes, bed: Bed, lug_points: Callable[[float], Floats]) -> None:
        dish = sizes.antenna.main
        self.sizes = sizes
        self.bed = bed
        self.lug_points = lug_points
        self.axes = np.array(semi_axes(dish))
        self.fewest = fewest_pieces(float(np.prod(self.axes)), bed)
        self.rim = self.axes * circle(1.0, (np.arange(120) + 0.5) * np.pi / 60)[:, :2]
        x, y = np.outer(self.axes, np.linspace(0, 1, 24))
        self.height = RectBivariateSpline(x, y, dish.at(x[:, None], y).z).ev

    def fewest_cells(self) -> CutPlan | None:
        """Add rings until the dish fits, and then try one more."""
        best = None
        for rings in range(1, _MAX_RINGS + 1):
            is_last = best is not None
            for power in _SPACINGS if rings > 1 else (1,):
                most = len(best.cells) - 1 if best else MAX_PIECES
                best = self._in_rings((np.arange(rings + 1) / rings) ** power, most) or best
            if is_last:
                break
        return best

    def leg_angles(self, petals: int) -> list[float]:
        """Near the design's struts, but well inside a petal."""
        wanted = np.radians(diagonal_azimuth(self.sizes.antenna))
        a, b = self.axes
        # Petals are even in the ellipse's own angle, which runs clockwise from the ridge.
        step = 2 * np.pi / petals
        petal, share = divmod((np.pi / 2 - np.arctan(a / b * np.tan(wanted))) / step, 1)
        margin = min(0.5, _LEG_TO_SEAM * petals)
        turn = np.pi / 2 - step * (petal + np.clip(share, margin, 1 - margin))
        angle = float(np.arctan2(b * np.sin(turn), a * np.cos(turn)))
        return [angle, np.pi - angle, np.pi + angle, -angle]

    def fits(self, cell: PlanCell, leg_angles: list[float], is_cut: bool) -> bool:
        """Whether the piece over `cell` fits the bed, with its share of the hub and of any lug."""
        sizes = self.sizes
        edge = np.linspace(cell.outline, np.roll(cell.outline, -1, axis=0), 6).reshape(-1, 2)
        plan = np.vstack([edge, (edge + edge.mean(axis=0)) / 2])
        face = np.c_[plan, self.height(*np.abs(plan).T)]
        depth = sizes.wall * _WALL_ALONG_Z + (sizes.flange_depth if is_cut else 0)
        hub = circle(sizes.hub_radius, np.arange(48) * np.pi / 24, sizes.seat(is_cut))
        fittings = np.vstack([hub, hub * Z_AXIS, *map(self.lug_points, leg_angles)])
        own_fittings = fittings[cell.inside_by(fittings) >= -1e-9]
        points = np.vstack([face, face - [0, 0, depth], own_fittings])
        faces = cell.faces if is_cut else [xyz(0, 0, -1)]
        spare = _SEAM_SPARE + SPARE if is_cut else SPARE
        return any(self.bed.turn_to_fit(points, down, spare) is not None for down in faces)

    def _in_rings(self, radii: Floats, most: int) -> CutPlan | None:
        """The fewest petals for each ring, from the rim inward, if `most` cells or fewer fit."""
        cells: list[PlanCell] = []
        legs: list[float] = []
        outer: Floats = np.empty((0, 3))
        for ring in reversed(range(len(radii) - 1)):
            by_area = 2 * int(self.fewest * np.diff(radii**2)[ring] / 2)
            counts = range(
                max(4 if ring else 2, by_area), min(_MAX_PETALS, most - len(cells)) + 1, 2
            )
            petals = next(
                (
                    it
                    for it in counts
                    if self._ring_fits(radii, ring, petals=it, outer=outer, legs=legs)
                ),
                0,
            )
            if not petals or len(cells) + self.fewest * radii[ring] ** 2 > most:
                return None
            chords = self._chords(radii[ring], petals)
            cells = [*self._cells(ring, petals, chords, outer), *cells]
            outer = -chords
            legs = legs or self.leg_angles(petals)
        return CutPlan(cells, legs)

    def _ring_fits(
        self, radii: Floats, ring: int, petals: int, outer: Floats, legs: list[float]
    ) -> bool:
        chords = self._chords(radii[ring], petals)
        if ring and not self._has_room(chords, radii[ring - 1]):
            return False
        angles = legs or self.leg_angles(petals)
        quadrant = itertools.islice(self._cells(ring, petals, chords, outer), (petals + 2) // 4)
        return all(self.fits(cell, angles, is_cut=True) for cell in quadrant)

    def _corners(self, petals: int) -> Floats:
        """Where the seams meet the rim (petals + 1, 2), clockwise from the ridge."""
        turn = 2 * np.pi * np.arange(petals + 1) / petals
        return np.asarray(self.axes * np.round(np.c_[np.sin(turn), np.cos(turn)], 14))

    def _chords(self, radius: float, petals: int) -> Floats:
        corners = radius * self._corners(petals)
        outward = unit(np.diff(corners, axis=0)[:, ::-1] * [-1, 1])
        return np.column_stack([outward, np.sum(outward * corners[1:], axis=1)])

    def _has_room(self, chords: Floats, inner_radius: float) -> bool:
        """Whether the ring inside these chords is wide enough for its flanges and pins."""
        inner = np.maximum(inner_radius * norm(chords[:, :2] * self.axes), self.sizes.hub_radius)
        needed = 2 * self.sizes.flange + 4 * self.sizes.fastener.room
        return bool((chords[:, 2] - inner > needed).all())

    def _cells(self, ring: int, petals: int, chords: Floats, outer: Floats) -> Iterator[PlanCell]:
        spokes = np.c_[unit(self._corners(petals)[:, ::-1] * [1, -1]), np.zeros(petals + 1)]
        for k in range(petals):
            planes = [spokes[k]]
            if petals > 2:
                planes.append(-spokes[k + 1])
            if ring > 0:
                planes.append(chords[k])
            name = f"dish-{string.ascii_uppercase[ring]}{k + 1}"
            yield cell_within(name, self.rim, np.array([*planes, *outer]))
