"""Standard rectangular waveguides and their flanges, by name. Lengths are in mm."""

import math
import re
from dataclasses import dataclass

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED


@dataclass(frozen=True, kw_only=True)
class RectangularWaveguide:
    """A waveguide's inside size, the `band` in GHz that it is sold for, and any usual flange."""

    name: str
    broad: float
    narrow: float
    band: tuple[float, float]
    flange: str

    @property
    def cut_off(self) -> float:
        """The cut-off frequency of TE10, in GHz."""
        return LIGHT_SPEED / 2 / self.broad


@dataclass(frozen=True, kw_only=True)
class Flange:
    """A plain flange with `holes`, each [along the broad wall, along the narrow].

    It is a square of this `size`, or a disc if it `is_round`. Its holes clear their screws, unless
    it names a `thread`.
    """

    name: str
    size: float
    is_round: bool
    holes: tuple[tuple[float, float], ...]
    hole: float
    thread: str = ""
    #: The centres of the holes for a mating flange's alignment pins.
    pins: tuple[tuple[float, float], ...] = ()


def _guide(
    name: str, broad: float, narrow: float, band: tuple[float, float], flange: str
) -> RectangularWaveguide:
    return RectangularWaveguide(name=name, broad=broad, narrow=narrow, band=band, flange=flange)


def four_holes(along_broad: float, along_narrow: float) -> tuple[tuple[float, float], ...]:
    """Return the corners of a rectangle with these sides."""
    corners = (1, 1), (-1, 1), (-1, -1), (1, -1)
    return tuple((u * along_broad / 2, v * along_narrow / 2) for u, v in corners)


def _square(name: str, side: float, spacing: tuple[float, float], hole: float) -> Flange:
    return Flange(name=name, size=side, is_round=False, holes=four_holes(*spacing), hole=hole)


def _pinned(name: str, diameter: float, circle: float) -> Flange:
    """Return a round flange with screws on the waveguide's two planes, and pins between them."""
    radius = circle / 2
    side = math.sqrt(2) * radius
    holes = (radius, 0.0), (0.0, radius), (-radius, 0.0), (0.0, -radius)
    return Flange(
        name=name,
        size=diameter,
        is_round=True,
        holes=holes,
        hole=2.26,
        thread="4-40 UNC",
        pins=four_holes(side, side),
    )


_OTHER_NAMES = {"WR65": "WR6", "WR06": "WR6", "WR7": "WR6", "WR08": "WR8"}
#: In mm: the hole for a mating flange's pin of 1.55 mm.
PIN_HOLE = 1.65
# WR-137 and WR-102 have several flanges in use, none of which suits a round neck.
GUIDES = (
    _guide("WR-137", 34.849, 15.799, (5.85, 8.2), ""),
    _guide("WR-112", 28.499, 12.624, (7.05, 10.0), "UBR84"),
    _guide("WR-102", 25.908, 12.954, (7.0, 11.0), ""),
    _guide("WR-90", 22.86, 10.16, (8.2, 12.4), "UBR100"),
    _guide("WR-75", 19.05, 9.525, (10.0, 15.0), "UBR120"),
    _guide("WR-62", 15.799, 7.899, (12.4, 18.0), "UBR140"),
    _guide("WR-51", 12.954, 6.477, (15.0, 22.0), "UBR180"),
    _guide("WR-42", 10.668, 4.318, (18.0, 26.5), "UBR220"),
    _guide("WR-34", 8.636, 4.318, (22.0, 33.0), "UBR260"),
    _guide("WR-28", 7.112, 3.556, (26.5, 40.0), "UG-599"),
    _guide("WR-22", 5.69, 2.845, (33.0, 50.0), "UG-383"),
    _guide("WR-19", 4.775, 2.388, (40.0, 60.0), "UG-383"),
    _guide("WR-15", 3.759, 1.88, (50.0, 75.0), "UG-385"),
    _guide("WR-12", 3.099, 1.549, (60.0, 90.0), "UG-387"),
    _guide("WR-10", 2.54, 1.27, (75.0, 110.0), "UG-387"),
    _guide("WR-8", 2.032, 1.016, (90.0, 140.0), "UG-387"),
    _guide("WR-6", 1.651, 0.826, (110.0, 170.0), "UG-387"),
)
# Sizes are those of Spinner's TD-00077 and of Flann's tables, which follow IEC 60154 and
# MIL-DTL-3922. Where they differ in a hole, the larger is taken, which clears its screw.
FLANGES = (
    _square("UBR84", 47.8, (34.34, 37.44), 4.255),
    _square("UG-51", 47.63, (34.34, 37.44), 4.29),
    _square("UBR100", 41.4, (30.98, 32.52), 4.255),
    _square("UG-39", 41.28, (30.98, 32.52), 4.29),
    _square("UBR120", 38.1, (26.42, 28.50), 4.1),
    _square("UBR140", 33.3, (25.24, 24.28), 4.085),
    _square("UG-419", 33.3, (25.24, 24.28), 3.66),
    _square("UBR180", 30.1, (20.58, 22.5), 4.085),
    _square("UBR220", 22.4, (16.26, 17.02), 3.07),
    _square("UG-595", 22.22, (16.26, 17.02), 2.95),
    _square("UBR260", 22.1, (15.0, 15.8), 3.07),
    _square("UG-599", 19.05, (12.70, 13.46), 2.95),
    _pinned("UG-383", 28.55, 23.81),
    _pinned("UG-385", 19.05, 14.29),
    _pinned("UG-387", 19.05, 14.29),
)


def waveguide_named(text: str) -> RectangularWaveguide | None:
    """Return the waveguide with a name such as "WR-90" or "wr90", or None for other text."""
    if not _plain(text).startswith("WR"):
        return None
    for guide in GUIDES:
        if _plain(guide.name) == _OTHER_NAMES.get(_plain(text), _plain(text)):
            return guide
    raise InputError(f"{text!r:.40} is not known. Choose from {_names(GUIDES)}")


def flange_named(text: str) -> Flange:
    """Return the flange with a name such as "UBR 100" or "UG-39/U"."""
    for flange in FLANGES:
        if _plain(flange.name) == _plain(text).removesuffix("U"):
            return flange
    raise InputError(
        f"{text!r:.40} is not known. Choose from {_names(FLANGES)}, or give your own pattern as "
        "[horn.flange]"
    )


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text).upper()


def _names(items: tuple[RectangularWaveguide, ...] | tuple[Flange, ...]) -> str:
    return ", ".join(item.name for item in items)
