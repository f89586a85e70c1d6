"""Standard rectangular waveguides and their flanges, by name. Lengths are in mm."""

import re
from dataclasses import dataclass

from ringfocus.core.errors import InputError


@dataclass(frozen=True, kw_only=True)
class RectangularWaveguide:
    """A waveguide's inside size, the `band` in GHz that it is sold for, and its usual flange."""

    name: str
    broad: float
    narrow: float
    band: tuple[float, float]
    flange: str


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


GUIDES = (
    _guide("WR-90", 22.86, 10.16, (8.2, 12.4), "UBR100"),
    _guide("WR-75", 19.05, 9.525, (10.0, 15.0), "UBR120"),
    _guide("WR-62", 15.799, 7.899, (12.4, 18.0), "UBR140"),
    _guide("WR-42", 10.668, 4.318, (18.0, 26.5), "UBR220"),
    _guide("WR-34", 8.636, 4.318, (22.0, 33.0), "UBR260"),
    _guide("WR-28", 7.112, 3.556, (26.5, 40.0), "UG-599"),
    _guide("WR-12", 3.099, 1.549, (60.0, 90.0), "UG-387"),
    _guide("WR-10", 2.54, 1.27, (75.0, 110.0), "UG-387"),
)
FLANGES = (
    _square("UBR100", 41.4, (30.98, 32.52), 4.17),
    _square("UG-39", 41.28, (30.98, 32.52), 4.29),
    _square("UBR120", 38.1, (26.42, 28.50), 4.1),
    _square("UBR140", 33.3, (25.24, 24.28), 4.0),
    _square("UG-419", 33.3, (25.24, 24.28), 3.66),
    _square("UBR220", 22.4, (16.26, 17.02), 3.0),
    _square("UG-595", 22.22, (16.26, 17.02), 2.95),
    _square("UBR260", 22.1, (15.0, 15.8), 3.0),
    _square("UG-599", 19.05, (12.70, 13.46), 2.95),
    # Its screws lie on the waveguide's two planes, on a circle of 14.29 mm.
    Flange(
        name="UG-387",
        size=19.05,
        is_round=True,
        holes=((7.145, 0), (0, 7.145), (-7.145, 0), (0, -7.145)),
        hole=2.26,
        thread="4-40 UNC",
    ),
)


def waveguide_named(text: str) -> RectangularWaveguide | None:
    """Return the waveguide with a name such as "WR-90" or "wr90", or None if `text` is no such
    name.
    """
    if not _plain(text).startswith("WR"):
        return None
    for guide in GUIDES:
        if _plain(guide.name) == _plain(text):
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
