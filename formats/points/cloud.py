"""What every reader of measured points gives."""

from dataclasses import dataclass, field

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Floats, Ints

MAX_POINTS_MB = 400
MAX_POINTS = 5_000_000


@dataclass(frozen=True, kw_only=True)
class PointCloud:
    """Points (n, 3). `lines` are their places in the file; `notes` say how it was read.

    `units` are the lengths in mm of those that the file names. `probe_radii` (n,) are given if the
    file says that the points are ball centres. `last_digit` is the step in which they are written.
    """

    points: Floats
    lines: Ints
    rows_set_aside: int = 0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    units: frozenset[float] = frozenset()
    probe_radii: Floats | None = None
    last_digit: float = 0.0


def scanned(points: Floats, note: str, unit: float | None = None) -> PointCloud:
    """A cloud whose points are known by their order, and not by lines."""
    units = frozenset([unit] if unit else [])
    return PointCloud(
        points=points, lines=np.arange(len(points)) + 1, rows_set_aside=0, notes=[note], units=units
    )


def check_count(name: object, count: int) -> None:
    if not 3 <= count <= MAX_POINTS:
        raise InputError(f"{name}: holds {count:,} points; the limit is 12 to {MAX_POINTS:,}.")
