"""The regulators' sidelobe envelopes, and a cut's margins under them.

The envelopes are ITU-R S.465-6, ITU-R S.580-6 and 47 CFR 25.209. The long axis is taken to lie
along the geostationary arc. Angles are in degrees, and levels in dBi.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats, Mask
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.surface import semi_axes

#: Sidelobes up to this angle are the aperture's. Past it they are mostly spillover.
NEAR_DEG = 20.0
# The planes in which the envelopes apply.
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

#: The fraction of the angles that an `Allowance` covers.
ALLOWED_FRACTION = 0.1
# A cross-polar cut this far under the peak is rounding error: the plane has none, by symmetry.
_NO_CROSS_POLAR_DB = 100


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
    """Return the limit in one plane, or NaN where there is none.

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


def fcc_envelope(
    angles_deg: Floats, *, is_along: bool, is_cross_polar: bool, is_skewed: bool, frequency: float
) -> Floats:
    """Return the FCC's limit on gain, along the arc or across it.

    By 25.209(e), a dish that is not round and `is_skewed` has the other bands' limit along the arc.
    """
    name = CROSS_POLAR if is_cross_polar else "fcc"
    band = "" if is_skewed and is_along and not is_cross_polar else _fcc_band(frequency)
    return levels_of(np.abs(angles_deg), _FCC[name, AXES[0 if is_along else 1], band])


def is_in_scope(name: str, short_wavelengths: float, frequency: float) -> bool:
    """Return whether an envelope covers a dish with this short axis, at this frequency in GHz."""
    if name == "s580":
        return short_wavelengths >= _LARGE
    return name != "s465" or _S465_GHZ[0] <= frequency <= _S465_GHZ[1]


def allowance_of(name: str, plane: str) -> Allowance | None:
    if name != "fcc":
        return None
    if plane == "long_axis":
        return Allowance(from_deg=7, excess_db=3)
    return Allowance(from_deg=3, excess_db=6)


def _fcc_band(frequency: float) -> str:
    for name, bands in (("ku", _KU), ("ka", _KA)):
        if any(lowest <= frequency <= highest for lowest, highest in bands):
            return name
    return ""


def levels_of(angle: Floats, pieces: Pieces) -> Floats:
    """Return an envelope at angles that are not negative. It is NaN outside its pieces."""
    start, steps = pieces
    fall = 25 * np.log10(np.maximum(angle, start))
    spans = [angle < start] + [angle <= end for end, _ in steps]
    levels = [piece.level - fall if isinstance(piece, Slope) else piece for _, piece in steps]
    return np.select(spans, [np.nan, *levels], np.nan)


@dataclass(frozen=True, kw_only=True)
class Margins:
    """The minimum margin under an envelope, with its angle and frequency. Negative is above it.

    A cut stays under it from `near_complies_from_deg` to NEAR_DEG, and from `complies_from_deg` all
    the way round. Either is None if no angle will do.
    """

    near_margin_db: float | None
    near_angle_deg: float | None
    near_frequency_ghz: float | None
    far_margin_db: float | None
    far_angle_deg: float | None
    far_frequency_ghz: float | None
    near_complies_from_deg: float | None
    complies_from_deg: float | None

    @property
    def min_db(self) -> float | None:
        found = [
            margin for margin in (self.near_margin_db, self.far_margin_db) if margin is not None
        ]
        return min(found, default=None)


#: By envelope, and then by plane.
EnvelopeMargins = dict[str, dict[str, Margins]]


def envelopes_of(
    antenna: Antenna, theta_deg: Floats, frequency: float
) -> dict[str, dict[str, Floats]]:
    """Return each envelope in each plane. One whose text does not cover this antenna is NaN."""
    short, long = (2 * axis * frequency / LIGHT_SPEED for axis in semi_axes(antenna.main))
    found = {}
    for name in (*MASKS, CROSS_POLAR):
        scope = 0 if is_in_scope(name, short, frequency) else np.nan
        found[name] = {
            plane: envelope(name, plane, theta_deg, math.sqrt(short * long), frequency) + scope
            for plane in AXES
        }
    return found


def cut_margins(
    theta_deg: Floats,
    levels: dict[str, tuple[Floats, Floats]],
    envelopes: dict[str, dict[str, Floats]],
    frequency: float,
) -> EnvelopeMargins:
    """Return the margins of `levels`: each plane's co-polar and cross-polar cut in dBi."""
    found: EnvelopeMargins = {name: {} for name in envelopes}
    for plane, (co, cross) in levels.items():
        if cross.max() < co.max() - _NO_CROSS_POLAR_DB:
            cross = np.full(len(cross), np.nan)
        for name, limits in envelopes.items():
            margin = limits[plane] - (cross if name == CROSS_POLAR else co)
            allowed = allowance_of(name, plane)
            found[name][plane] = margins_of(theta_deg, margin, frequency, allowed)
    return found


def margins_of(
    angles_deg: Floats, margin_db: Floats, frequency: float, allowed: Allowance | None
) -> Margins:
    """Return the margins of a two-sided cut on even steps. `margin_db` is NaN with no limit."""
    applies = np.isfinite(margin_db)
    angle = np.abs(angles_deg[applies])
    margin = margin_db[applies]
    is_over = margin < 0
    if allowed:
        is_past = angle > allowed.from_deg
        if is_over[is_past].sum() <= ALLOWED_FRACTION * is_past.sum():
            is_over &= ~is_past | (margin < -allowed.excess_db)

    def worst(part: Mask) -> tuple[float | None, float | None, float | None]:
        if not part.any():
            return None, None, None
        at = np.argmin(margin[part])
        return float(margin[part][at]), round(float(angle[part][at]), 6), frequency

    def complies_from(part: Mask) -> float | None:
        later = angle[part & (angle > angle[part & is_over].max(initial=-1))]
        return round(float(later.min()), 6) if later.size else None

    near = angle <= NEAR_DEG
    near_margin, near_angle, near_frequency = worst(near)
    far_margin, far_angle, far_frequency = worst(~near)
    return Margins(
        near_margin_db=near_margin,
        near_angle_deg=near_angle,
        near_frequency_ghz=near_frequency,
        far_margin_db=far_margin,
        far_angle_deg=far_angle,
        far_frequency_ghz=far_frequency,
        near_complies_from_deg=complies_from(near),
        complies_from_deg=complies_from(angle >= 0),
    )


def worst_margins(by_frequency: Sequence[EnvelopeMargins]) -> EnvelopeMargins:
    """Return each figure at the frequency where it is worst."""
    return {
        name: {
            plane: _worst([margins[name][plane] for margins in by_frequency]) for plane in planes
        }
        for name, planes in by_frequency[0].items()
    }


def _worst(found: list[Margins]) -> Margins:
    applying = [margins for margins in found if margins.min_db is not None] or found
    near = min(applying, key=lambda margins: _or_unbounded(margins.near_margin_db))
    far = min(applying, key=lambda margins: _or_unbounded(margins.far_margin_db))
    return Margins(
        near_margin_db=near.near_margin_db,
        near_angle_deg=near.near_angle_deg,
        near_frequency_ghz=near.near_frequency_ghz,
        far_margin_db=far.far_margin_db,
        far_angle_deg=far.far_angle_deg,
        far_frequency_ghz=far.far_frequency_ghz,
        near_complies_from_deg=max(
            (margins.near_complies_from_deg for margins in applying), key=_or_unbounded
        ),
        complies_from_deg=max(
            (margins.complies_from_deg for margins in applying), key=_or_unbounded
        ),
    )


def _or_unbounded(value: float | None) -> float:
    return np.inf if value is None else value
