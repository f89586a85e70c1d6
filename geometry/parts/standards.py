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
#: The diameters of dowel pins, ISO 8734 and ISO 2338, each with its shortest and longest length.
PINS = {
    0.6: (2, 6), 0.8: (2, 8), 1: (3, 10), 1.5: (4, 16), 2: (5, 20), 2.5: (6, 24), 3: (8, 30),
    4: (10, 40), 5: (12, 50), 6: (14, 60), 8: (18, 80), 10: (22, 100), 12: (26, 100),
    16: (40, 100), 20: (50, 100), 25: (50, 200), 30: (60, 200), 40: (80, 200), 50: (95, 200),
}  # fmt: skip
PIN_LENGTHS = (2, 3, 4, 5, *range(6, 33, 2), *range(35, 101, 5), *range(120, 201, 20))
SCREW_LENGTHS = (
    2.5, 3, 4, 5, 6, 8, 10, 12, 16, *range(20, 70, 5), *range(70, 160, 10), *range(160, 301, 20),
)  # fmt: skip
#: By thread, the shortest and longest socket screw of ISO 4762, and set screw of ISO 4026.
SOCKET_SCREWS = {
    1.6: (2.5, 16), 2: (3, 20), 2.5: (4, 25), 3: (5, 30), 4: (6, 40), 5: (8, 50), 6: (10, 60),
    8: (12, 80), 10: (16, 100), 12: (20, 120), 14: (25, 140), 16: (25, 160), 20: (30, 200),
    24: (40, 200), 30: (45, 200), 36: (55, 200), 42: (60, 300), 48: (100, 300), 56: (110, 300),
    64: (120, 300),
}  # fmt: skip
SET_SCREWS = {
    1.6: (2.5, 8), 2: (3, 10), 2.5: (3, 12), 3: (3, 16), 4: (4, 20), 5: (5, 25), 6: (6, 30),
    8: (8, 40), 10: (10, 50), 12: (16, 60), 16: (20, 60), 20: (20, 60), 24: (25, 60),
}  # fmt: skip
#: The smallest thread of ISO 4762 and ISO 4026.
SMALLEST_SCREW = 1.6
#: The mount is assumed to be tapped this many screw diameters deep.
MOUNT_DEPTH = 2.5
#: A blind hole is drilled this many screw diameters deep, where the part allows.
TAP_DEPTH = 2.5
#: A blind hole is threaded for this fraction of its depth, and no screw goes further.
THREADED_FRACTION = 0.75
_SERIES = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
# ISO 261 lists this thread as a second choice.
_SECOND_CHOICE = 14
# Where a thread of this size would fit, the smallest standard screw is used instead.
_NEARLY_SMALLEST = 1.2
# A screw with no thread gets a clearance hole this many times its size.
_PLAIN_CLEARANCE = 1.1
#: Stress-relieved 6061 plate is listed up to this thickness, in mm.
THICKEST_PLATE = 203
#: Aluminium sheet is commonly rolled up to this width, in mm.
WIDEST_SHEET = 2000


@dataclass(frozen=True, kw_only=True)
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
    def radial_clearance(self) -> float:
        """The distance that the screw can float from the centre of its clearance hole."""
        return (self.clearance_hole - self.size) / 2

    @property
    def clear_fit(self) -> str:
        return f"clear for {self.name}" if self.pitch else ""

    @property
    def thread(self) -> str:
        return f"{self.name} x {self.pitch:g} - 6H" if self.pitch else ""


def pin_within(limit: float) -> float:
    """Return the largest standard pin diameter within `limit` mm, or else a size of wire."""
    return largest_within(PINS, limit) or preferred_size(limit)


def screw(size: float) -> Screw:
    """Return the coarse metric screw of this size in mm, or a plain one if there is none."""
    if size not in THREADS:
        return Screw(size=size, pitch=0, clearance_hole=_PLAIN_CLEARANCE * size, tap_hole=size)
    pitch, clearance = THREADS[size]
    return Screw(size=size, pitch=pitch, clearance_hole=clearance, tap_hole=round(size - pitch, 2))


def common_screw(limit: float) -> Screw:
    """Return the largest first-choice thread within `limit` mm, or M1.6 if that nearly fits."""
    sizes = [thread for thread in THREADS if thread != _SECOND_CHOICE]
    if _NEARLY_SMALLEST <= limit < SMALLEST_SCREW:
        limit = SMALLEST_SCREW
    return screw(largest_within(sizes, limit) or preferred_size(limit))


def screw_within(limit: float) -> Screw:
    """Return the largest screw of any listed thread within `limit` mm."""
    return screw(largest_within(THREADS, limit) or preferred_size(limit))


def preferred_size(limit: float) -> float:
    """Return the largest stock size (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8...) within `limit`."""
    decade = 10.0 ** math.floor(math.log10(limit))
    return float(f"{largest_within(_SERIES, limit / decade) * decade:.3g}")


def stock_size_from(minimum: float) -> float:
    """Return the smallest stock size that is at least `minimum`."""
    decade = 10.0 ** math.floor(math.log10(minimum))
    return float(
        f"{next(size for size in _SERIES if size * decade >= minimum * (1 - 1e-9)) * decade:.3g}"
    )


def largest_within(sizes: Iterable[float], limit: float) -> float:
    return max((size for size in sizes if size <= limit * (1 + 1e-9)), default=0.0)
