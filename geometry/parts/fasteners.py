"""Standard sizes of screws, pins and stock."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

#: Thread: (coarse pitch, medium clearance hole of ISO 273).
THREADS = {
    1: (0.25, 1.2), 1.2: (0.25, 1.4), 1.6: (0.35, 1.8), 2: (0.4, 2.4), 2.5: (0.45, 2.9),
    3: (0.5, 3.4), 4: (0.7, 4.5), 5: (0.8, 5.5), 6: (1, 6.6), 8: (1.25, 9), 10: (1.5, 11),
    12: (1.75, 13.5), 14: (2, 15.5), 16: (2, 17.5), 20: (2.5, 22), 24: (3, 26), 30: (3.5, 33),
    36: (4, 39), 42: (4.5, 45), 48: (5, 52), 56: (5.5, 62), 64: (6, 70),
}  # fmt: skip
_SERIES = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


@dataclass(frozen=True)
class Screw:
    """A metric screw and its two holes. Below M1 `pitch` is 0, and the holes are plain."""

    size: float
    pitch: float
    clearance_hole: float
    tap_hole: float

    @property
    def name(self) -> str:
        return f"M{self.size:g}" if self.pitch else f"{self.size:g} mm"

    @property
    def thread(self) -> str:
        return f"{self.name} x {self.pitch:g} - 6H" if self.pitch else ""


@dataclass(frozen=True)
class Fastener:
    """Bought items of one kind and size."""

    description: str
    size: str
    count: int = 1


def pin_size(diameter: float, length: float) -> str:
    return f"{diameter:g} m6 x {length:g} mm"


def length_within(limit: float) -> float:
    """The longest stock length: even numbers to 20 mm, then fives, then tens."""
    if limit < 6:
        return preferred_size(limit)
    if limit < 25:
        return min(limit // 2 * 2, 20)
    step = 5 if limit < 70 else 10
    return limit // step * step


def screw(size: float) -> Screw:
    if size not in THREADS:
        return Screw(size, 0, 1.1 * size, size)
    pitch, clearance = THREADS[size]
    return Screw(size, pitch, clearance, round(size - pitch, 2))


def screw_within(limit: float) -> Screw:
    return screw(_largest(THREADS, limit) or preferred_size(limit))


def preferred_size(limit: float) -> float:
    """The largest stock size (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, and so on) within `limit`."""
    decade = 10.0 ** math.floor(math.log10(limit))
    return float(f"{_largest(_SERIES, limit / decade) * decade:.3g}")


def _largest(sizes: Iterable[float], limit: float) -> float:
    return max((size for size in sizes if size <= limit * (1 + 1e-9)), default=0.0)
