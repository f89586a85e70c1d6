"""The regulators' sidelobe envelopes, and how a cut stands against one.

The levels and angles are those of ITU-R S.465-6, ITU-R S.580-6 and 47 CFR 25.209(a).
"""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats, Mask

#: Sidelobes up to this angle, in degrees, are the aperture's. Past it they are mostly spillover.
NEAR_DEG = 20.0
#: The planes that each envelope governs. The FCC's is that of the satellites' arc.
PLANES_OF = {
    "s580": ("long_axis", "short_axis"),
    "s465": ("long_axis", "short_axis"),
    "fcc": ("long_axis",),
}
# In GHz: the bands in which 47 CFR 25.209 has a shelf at 0 dBi, and those where it starts later.
_KU = ((11.7, 12.2), (14.0, 14.5))
_UPPER = ((24.75, 25.25), (27.5, 30.0))
# Past this angle the FCC lets this share of the angles exceed its envelope, by this many dB.
_GRACE_FROM_DEG = 7.0
_GRACE_SHARE = 0.1
_GRACE_DB = 3.0


@dataclass(frozen=True, kw_only=True)
class Margins:
    """The least room under an envelope, and where. Negative is above it.

    A cut stays under it from `near_complies_from_deg` to NEAR_DEG, and from `complies_from_deg` all
    the way round. Either is None if no angle will do.
    """

    near_margin_db: float | None
    near_angle_deg: float | None
    far_margin_db: float | None
    far_angle_deg: float | None
    near_complies_from_deg: float | None
    complies_from_deg: float | None

    @property
    def least_db(self) -> float | None:
        found = [it for it in (self.near_margin_db, self.far_margin_db) if it is not None]
        return min(found, default=None)


def envelopes(angles_deg: Floats, wavelengths: float, frequency: float) -> dict[str, Floats]:
    """In dBi, NaN where one does not apply. `wavelengths` is the equal-area diameter."""
    return itu_envelopes(angles_deg, wavelengths) | {"fcc": fcc_envelope(angles_deg, frequency)}


def itu_envelopes(angles_deg: Floats, wavelengths: float) -> dict[str, Floats]:
    """S.580 and S.465, as `envelopes` gives them."""
    angle = np.abs(angles_deg)
    is_large = wavelengths >= 50
    start = max(1, 100 / wavelengths) if is_large else max(2, 114 * wavelengths**-1.09)
    slope = np.where(angle >= start, -25 * np.log10(np.maximum(angle, start)), np.nan)
    s465 = np.where(angle < max(48, start), 32 + slope, -10.0)
    s580 = np.where(angle <= 20, 29 + slope, np.where(angle <= 26.3, -3.5, s465))
    return {"s580": s580 if is_large else np.full_like(s465, np.nan), "s465": s465}


def fcc_envelope(angles_deg: Floats, frequency: float) -> Floats:
    """47 CFR 25.209 in dBi, in the plane of the arc, at a `frequency` in GHz. NaN near the axis."""
    is_ku, is_upper = (any(a <= frequency <= b for a, b in bands) for bands in (_KU, _UPPER))
    angle = np.abs(angles_deg)
    start = 2 if is_upper else 1.5
    end, floor = (19.1, 0.0) if is_ku or is_upper else (48, -10.0)
    slope = -25 * np.log10(np.maximum(angle, start))
    spans = [angle < start, angle <= 7, angle <= 9.2, angle <= end]
    return np.select(spans, [np.nan, 29 + slope, 8, 32 + slope], floor)


def margins(name: str, angles_deg: Floats, envelope: Floats, level_dbi: Floats) -> Margins:
    """For a cut over both sides of the beam, on even steps."""
    applies = np.isfinite(envelope)
    angle = np.abs(angles_deg[applies])
    room = (envelope - level_dbi)[applies]
    is_over = room < 0
    is_past = angle > _GRACE_FROM_DEG
    if name == "fcc" and is_past.any() and is_over[is_past].mean() <= _GRACE_SHARE:
        is_over &= ~is_past | (room < -_GRACE_DB)

    def worst(part: Mask) -> tuple[float | None, float | None]:
        if not part.any():
            return None, None
        at = np.argmin(room[part])
        return float(room[part][at]), round(float(angle[part][at]), 6)

    def complies_from(part: Mask) -> float | None:
        later = angle[part & (angle > angle[part & is_over].max(initial=-1))]
        return round(float(later.min()), 6) if later.size else None

    near = angle <= NEAR_DEG
    near_margin, near_angle = worst(near)
    far_margin, far_angle = worst(~near)
    return Margins(
        near_margin_db=near_margin,
        near_angle_deg=near_angle,
        far_margin_db=far_margin,
        far_angle_deg=far_angle,
        near_complies_from_deg=complies_from(near),
        complies_from_deg=complies_from(angle >= 0),
    )
