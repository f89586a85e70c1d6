"""A printer's build volume, and orienting and packing pieces in it. Lengths are in mm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from trimesh import Trimesh

from ringfocus.core.errors import InputError
from ringfocus.core.mesh import area_vectors
from ringfocus.core.options import option
from ringfocus.core.units import parse_length, split_sides
from ringfocus.core.vectors import Floats, axes_along, dot, norm

MIN_SIDE = 10
MAX_SIDE = 10_000
# Between pieces on a plate.
_GAP = 4.0
# A plate keeps this far from the bed's edges, for a brim. A small bed keeps this fraction.
_EDGE = 4.0
_EDGE_FRACTION = 0.02
# Some printers bar a corner of this size in x and y, so the corners are filled last.
_CORNER = 18.0, 28.0
# A piece is tried at each of these rotations on the bed.
_ROTATIONS = np.radians(np.arange(0, 180, 3))
_DIRECTIONS = np.array([np.cos(_ROTATIONS), np.sin(_ROTATIONS)])
# A face overhangs if its normal points further down than this: past 45 degrees.
_STEEPEST = np.sqrt(0.5) + 1e-6
_SAME_LEVEL = 1e-3
# A footing is firm if it is at least the best one over this.
_FIRM = 3


class DoesNotFit(InputError):
    """Raised when a scale and a bed give no kit."""


class TooFine(DoesNotFit):
    """Raised when a piece is too small to print, so that a larger scale is the fix."""


@dataclass(frozen=True)
class Bed:
    """The sides of a printer's build volume."""

    x: float
    y: float
    z: float

    def __str__(self) -> str:
        return f"{self.x:g}x{self.y:g}x{self.z:g}"

    @property
    def usable(self) -> Floats:
        """The width and depth inside the margin."""
        sides = np.array([self.x, self.y])
        return np.asarray(sides - 2 * np.minimum(_EDGE, _EDGE_FRACTION * sides))

    @property
    def between_corners(self) -> Floats:
        """A centred piece misses the corners if it is within this width, or within this depth."""
        return np.asarray(np.array([self.x, self.y]) - 2 * np.array(_CORNER))

    def fitting_rotation(self, points: Floats, down: Floats, spare: float = 0.0) -> Floats | None:
        """Return the rotation (3, 3) that puts `down` on the bed with the smallest footprint.

        None if `points` (n, 3) do not fit with this much to `spare` each way.
        """
        axes = axes_along(-down)
        if np.ptp(points @ axes[2]) + spare > self.z:
            return None
        widths = np.ptp(points @ axes[:2].T @ _DIRECTIONS, axis=0) + spare
        depths = np.roll(widths, -len(widths) // 2)  # the widths a quarter turn on
        sizes = np.c_[widths, depths]
        fits = (sizes <= self.usable).all(axis=1)
        if not fits.any():
            return None
        if (misses_corners := fits & (sizes <= self.between_corners).any(axis=1)).any():
            fits = misses_corners
        # Of two equal footprints, the shallower packs better.
        cos, sin = _DIRECTIONS[:, np.argmin(np.where(fits, widths * depths + depths, np.inf))]
        return np.asarray(np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ axes)


def parse_bed(value: str | Sequence[float]) -> Bed:
    """Read a build volume from text such as "220x220x250", or from numbers.

    With no height, it is as high as its shorter side.
    """
    lengths = split_sides(value if isinstance(value, str) else "x".join(map(str, value)))
    if len(lengths) not in (2, 3):
        raise InputError(f"{option('bed')}: {value!r} is no bed. Write it as 220x220x250.")
    x, y, *height = (parse_length(length, "bed") for length in lengths)
    z = height[0] if height else min(x, y)
    if min(x, y, z) < MIN_SIDE or max(x, y, z) > MAX_SIDE:
        raise InputError(
            f"{option('bed')}: each side must be {MIN_SIDE} to {MAX_SIDE} mm, as in 220x220x250."
        )
    return Bed(x, y, z)


def contact_and_overhang(mesh: Trimesh, up: Floats) -> tuple[float, float]:
    """Return the area in mm2 that touches the bed, and that which overhangs past 45 degrees."""
    areas = norm(area_vectors(mesh))
    heights = mesh.vertices @ up
    on_bed = heights[mesh.faces].max(axis=1) < heights.min() + _SAME_LEVEL
    hangs = ~on_bed & (dot(area_vectors(mesh), up) < -_STEEPEST * areas)
    return float(areas[on_bed].sum()), float(areas[hangs].sum())


@dataclass(frozen=True)
class _Stance:
    rotation: Floats
    contact: float
    overhang: float


def best_pose(mesh: Trimesh, faces: Sequence[Floats], bed: Bed) -> Floats | None:
    """Return the pose (3, 4) in the middle of the bed that has a firm footing and least overhang.

    `faces` are the outward normals of the flats that it may stand on.
    """
    stances = []
    for down in faces:
        rotation = bed.fitting_rotation(mesh.vertices, down)
        if rotation is not None:
            contact, overhang = contact_and_overhang(mesh, up=-down)
            stances.append(_Stance(rotation, contact, overhang))
    if not stances:
        return None
    min_contact = max(stance.contact for stance in stances) / _FIRM
    firm = [stance for stance in stances if stance.contact >= min_contact]
    rotation = min(firm, key=lambda stance: round(stance.overhang, 3)).rotation
    placed = mesh.vertices @ rotation.T
    low = placed.min(axis=0)
    high = placed.max(axis=0)
    to_middle = ((bed.x, bed.y) - low[:2] - high[:2]) / 2
    return np.column_stack([rotation, np.r_[to_middle, -low[2]]])


@dataclass(kw_only=True)
class _Shelf:
    """A row of pieces across one plate, from `y` on, of whose width so much is `used`."""

    plate: int
    y: float
    depth: float
    used: float = 0


def pack(footprints: dict[str, Floats], bed: Bed) -> list[dict[str, Floats]]:
    """Pack pieces in shelves, deepest first. Return each plate's pieces with their low corners."""
    plates: list[dict[str, Floats]] = []
    shelves: list[_Shelf] = []
    for name in sorted(footprints, key=lambda name: -round(footprints[name][1], 3)):
        width, depth = footprints[name]
        with_space = [
            shelf
            for shelf in shelves
            if shelf.used + width <= bed.between_corners[0] and depth <= shelf.depth + _SAME_LEVEL
        ]
        shelf = with_space[0] if with_space else _new_shelf(shelves, width, depth, bed)
        if not with_space:
            shelves.append(shelf)
        if shelf.plate == len(plates):
            plates.append({})
        plates[shelf.plate][name] = np.array([shelf.used, shelf.y])
        shelf.used += width + _GAP
    return [_centred(corners, footprints, bed) for corners in plates]


def _new_shelf(shelves: Sequence[_Shelf], width: float, depth: float, bed: Bed) -> _Shelf:
    """Return a shelf on the first plate that has the depth, or else on a new plate."""
    free_from = {shelf.plate: shelf.y + shelf.depth + _GAP for shelf in shelves}
    for plate, y in free_from.items():
        widest = max(width, *(shelf.used - _GAP for shelf in shelves if shelf.plate == plate))
        if (
            y + depth
            <= (bed.usable if widest <= bed.between_corners[0] else bed.between_corners)[1]
        ):
            return _Shelf(plate=plate, y=y, depth=depth)
    return _Shelf(plate=len(free_from), y=0, depth=depth)


def _centred(
    corners: dict[str, Floats], footprints: dict[str, Floats], bed: Bed
) -> dict[str, Floats]:
    far_corner = np.max([corner + footprints[name] for name, corner in corners.items()], axis=0)
    spare = (bed.x, bed.y) - far_corner
    return {name: corner + spare / 2 for name, corner in corners.items()}
