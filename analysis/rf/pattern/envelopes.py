"""The regulators' sidelobe envelopes: ITU-R S.465-6, ITU-R S.580-6 and 47 CFR 25.209.

The long axis is taken to lie along the satellites' arc. Angles are in degrees, and levels in dBi.
"""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats

#: Sidelobes up to this angle are the aperture's. Past it they are mostly spillover.
NEAR_DEG = 20.0
#: The planes in which they are judged.
AXES = ("long_axis", "short_axis")
#: The envelopes of the co-polar pattern, and the one of the cross-polar pattern.
MASKS = ("s580", "s465", "fcc")
CROSS_POLAR = "fcc_cross_polar"

# Both ITU-R texts treat a dish of so many wavelengths as large.
_LARGE = 50
# S.580 holds within this angle of the arc, and S.465 at these frequencies in GHz.
_NEAR_ARC_DEG = 3
_S465_GHZ = 2, 31
# In GHz: the FCC's conventional Ku band, and its Ka bands.
_KU = ((11.7, 12.2), (14.0, 14.5))
_KA = ((24.75, 25.25), (27.5, 30.0))


@dataclass(frozen=True)
class Slope:
    """A level at one degree, which falls by 25 dB a decade."""

    level: float


@dataclass(frozen=True, kw_only=True)
class Allowance:
    """A tenth of the angles past `from_deg` may exceed an envelope, by up to `excess_db`."""

    from_deg: float
    excess_db: float


#: The angle at which an envelope starts, and then the end and the level of each of its pieces.
Pieces = tuple[float, list[tuple[float, Slope | float]]]

_FCC: dict[tuple[str, str, str], Pieces] = {
    ("fcc", "long_axis", "ku"): (1.5, [(7, Slope(29)), (9.2, 8), (19.1, Slope(32)), (180, 0)]),
    ("fcc", "long_axis", "ka"): (2, [(7, Slope(29)), (9.2, 8), (19.1, Slope(32)), (180, 0)]),
    ("fcc", "long_axis", ""): (1.5, [(7, Slope(29)), (9.2, 8), (48, Slope(32)), (180, -10)]),
    ("fcc", "short_axis", "ku"): (3, [(19.1, Slope(32)), (180, 0)]),
    ("fcc", "short_axis", "ka"): (
        3.5,
        [(7, Slope(32)), (9.2, 10.9), (19.1, Slope(35)), (180, 3)],
    ),
    ("fcc", "short_axis", ""): (3, [(48, Slope(32)), (180, -10)]),
    (CROSS_POLAR, "long_axis", "ku"): (1.8, [(7, Slope(19))]),
    (CROSS_POLAR, "long_axis", "ka"): (2, [(7, Slope(19))]),
    (CROSS_POLAR, "long_axis", ""): (1.8, [(7, Slope(19))]),
    (CROSS_POLAR, "short_axis", "ku"): (3, [(7, Slope(19))]),
    (CROSS_POLAR, "short_axis", "ka"): (2, [(7, Slope(19))]),
    (CROSS_POLAR, "short_axis", ""): (3, [(7, Slope(19))]),
}


def envelope(
    name: str, plane: str, angles_deg: Floats, wavelengths: float, frequency: float
) -> Floats:
    """The limit in one plane, or NaN where there is none.

    `wavelengths` is the equal-area diameter.
    """
    angle = np.abs(angles_deg)
    if name in ("fcc", CROSS_POLAR):
        return levels_of(angle, _FCC[name, plane, _fcc_band(frequency)])
    is_large = wavelengths >= _LARGE
    start = max(1, 100 / wavelengths) if is_large else max(2, 114 * wavelengths**-1.09)
    if name == "s465":
        return levels_of(angle, (start, [(48, Slope(32)), (180, -10)]))
    if not is_large:
        return np.full(angle.shape, np.nan)
    if plane == "short_axis":
        return levels_of(angle, (start, [(_NEAR_ARC_DEG, Slope(29))]))
    return levels_of(angle, (start, [(20, Slope(29)), (26.3, -3.5), (48, Slope(32)), (180, -10)]))


def is_in_scope(name: str, short_wavelengths: float, frequency: float) -> bool:
    """Whether its text covers a dish whose short axis is so wide, at this frequency in GHz."""
    if name == "s580":
        return short_wavelengths >= _LARGE
    return name != "s465" or _S465_GHZ[0] <= frequency <= _S465_GHZ[1]


def allowance_of(name: str, plane: str, frequency: float) -> Allowance | None:
    if name != "fcc":
        return None
    if plane == "long_axis" or _fcc_band(frequency) == "ka":
        return Allowance(from_deg=7, excess_db=3)
    return Allowance(from_deg=3, excess_db=6)


def _fcc_band(frequency: float) -> str:
    for name, bands in (("ku", _KU), ("ka", _KA)):
        if any(lowest <= frequency <= highest for lowest, highest in bands):
            return name
    return ""


def levels_of(angle: Floats, pieces: Pieces) -> Floats:
    """An envelope at angles that are not negative. It is NaN outside its pieces."""
    start, steps = pieces
    fall = 25 * np.log10(np.maximum(angle, start))
    spans = [angle < start] + [angle <= end for end, _ in steps]
    levels = [it.level - fall if isinstance(it, Slope) else it for _, it in steps]
    return np.select(spans, [np.nan, *levels], np.nan)
