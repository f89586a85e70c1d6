"""A printer's space, and laying pieces in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.mesh import Mesh
from ringfocus.core.units import parse_length, split_sides
from ringfocus.core.vectors import Floats, dot, frame_along, norm

MIN_SIDE, MAX_SIDE = 10, 10_000
_GAP = 4.0
_SPINS = np.radians(np.arange(0, 180, 3))
_ACROSS = np.array([np.cos(_SPINS), np.sin(_SPINS)])
_STEEPEST = np.sqrt(0.5) + 1e-6
_ON_BED = 1e-3


class NoRoom(InputError):
    """This scale and bed give no kit. `is_too_fine` if a larger scale is the fix."""

    def __init__(self, cause: str, is_too_fine: bool = False) -> None:
        super().__init__(cause)
        self.is_too_fine = is_too_fine


@dataclass(frozen=True)
class Bed:
    x: float
    y: float
    z: float

    def __str__(self) -> str:
        return f"{self.x:g}x{self.y:g}x{self.z:g}"

    def turn_to_fit(self, points: Floats, down: Floats, spare: float = 0.0) -> Floats | None:
        """The rotation that puts `down` on the bed with the smallest footprint, if one fits."""
        frame = frame_along(-down)
        if np.ptp(points @ frame[2]) + spare > self.z:
            return None
        widths = np.ptp(points @ frame[:2].T @ _ACROSS, axis=0) + spare
        depths = np.roll(widths, -len(widths) // 2)
        areas = np.where((widths <= self.x) & (depths <= self.y), widths * depths + depths, np.inf)
        cos, sin = _ACROSS[:, np.argmin(areas)]
        spin = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        return np.asarray(spin @ frame) if areas.min() < np.inf else None


def parse_bed(value: str | Sequence[float]) -> Bed:
    text = value if isinstance(value, str) else "x".join(map(str, value))
    if len(lengths := split_sides(text)) != 3:
        raise InputError(f"--bed: {value!r} is not three sizes. Write it as 220x220x250.")
    sizes = [parse_length(it, "--bed") for it in lengths]
    if not MIN_SIDE <= min(sizes) <= max(sizes) <= MAX_SIDE:
        raise InputError(
            f"--bed: each side must be {MIN_SIDE} to {MAX_SIDE} mm, as in 220x220x250."
        )
    return Bed(*sizes)


def contact_and_overhang(mesh: Mesh, up: Floats) -> tuple[float, float]:
    """The area that touches the bed, and the area that hangs more than 45 degrees above it."""
    areas, heights = mesh.area_vectors, mesh.vertices @ up
    size, on_bed = norm(areas), heights[mesh.faces].max(axis=1) < heights.min() + _ON_BED
    hangs = ~on_bed & (dot(areas, up) < -_STEEPEST * size)
    return float(size[on_bed].sum()), float(size[hangs].sum())


def best_pose(mesh: Mesh, faces: Sequence[Floats], bed: Bed) -> Floats | None:
    """A (3, 4) pose in the middle of the bed: the least overhang of those with a firm footing."""
    options = [
        (*contact_and_overhang(mesh, -down), turn)
        for down in faces
        if (turn := bed.turn_to_fit(mesh.vertices, down)) is not None
    ]
    if not options:
        return None
    firm = max(contact for contact, _, _ in options) / 3
    turn = min((it for it in options if it[0] >= firm), key=lambda it: round(it[1], 3))[2]
    placed = mesh.vertices @ turn.T
    low, high = placed.min(axis=0), placed.max(axis=0)
    return np.column_stack([turn, np.r_[((bed.x, bed.y) - low[:2] - high[:2]) / 2, -low[2]]])


def pack(footprints: dict[str, Floats], bed: Bed) -> list[dict[str, Floats]]:
    """For each plate, the low corner of each piece on it. Deepest first, in shelves."""
    plates: list[dict[str, Floats]] = []
    shelves: list[list[float]] = []  # plate, level, depth, and the width used
    for name, (width, depth) in sorted(footprints.items(), key=lambda it: -round(it[1][1], 3)):
        shelf = next(
            (it for it in shelves if it[3] + width <= bed.x and depth <= it[2] + 1e-3), None
        )
        if shelf is None:
            tops = {int(plate): level + deep + _GAP for plate, level, deep, _ in shelves}
            plate = next((k for k, top in tops.items() if top + depth <= bed.y), len(plates))
            if plate == len(plates):
                plates.append({})
            shelves.append(shelf := [plate, tops.get(plate, 0), depth, 0])
        plates[int(shelf[0])][name] = np.array([shelf[3], shelf[1]])
        shelf[3] += width + _GAP
    for corners in plates:
        spare = (bed.x, bed.y) - np.max(
            [corners[name] + footprints[name] for name in corners], axis=0
        )
        corners.update({name: corner + spare / 2 for name, corner in corners.items()})
    return plates
