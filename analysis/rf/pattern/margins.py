"""How a cut stands against an envelope, at one frequency and over a band."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats, Mask
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.surface import semi_axes

from .envelopes import (
    AXES,
    CROSS_POLAR,
    MASKS,
    NEAR_DEG,
    Allowance,
    allowance_of,
    envelope,
    is_in_scope,
)

_ALLOWED_SHARE = 0.1
# A cross-polar cut this far under the peak is rounding error: the plane has none, by symmetry.
_NO_CROSS_POLAR_DB = 100


@dataclass(frozen=True, kw_only=True)
class Margins:
    """The least room under an envelope, where, and at what frequency. Negative is above it.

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
    def least_db(self) -> float | None:
        found = [it for it in (self.near_margin_db, self.far_margin_db) if it is not None]
        return min(found, default=None)


#: By envelope, and then by plane.
EnvelopeMargins = dict[str, dict[str, Margins]]


def envelopes_of(
    antenna: Antenna, theta_deg: Floats, frequency: float
) -> dict[str, dict[str, Floats]]:
    """Each envelope in each plane. One whose text does not cover this antenna is NaN."""
    short, long = (2 * it * frequency / LIGHT_SPEED for it in semi_axes(antenna.main))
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
    """`levels` has each plane's co-polar and cross-polar cut, in dBi."""
    found: EnvelopeMargins = {name: {} for name in envelopes}
    for plane, (co, cross) in levels.items():
        if cross.max() < co.max() - _NO_CROSS_POLAR_DB:
            cross = np.full(len(cross), np.nan)
        for name, limits in envelopes.items():
            room = limits[plane] - (cross if name == CROSS_POLAR else co)
            allowed = allowance_of(name, plane, frequency)
            found[name][plane] = margins_of(theta_deg, room, frequency, allowed)
    return found


def margins_of(
    angles_deg: Floats, room_db: Floats, frequency: float, allowed: Allowance | None
) -> Margins:
    """For a cut over both sides of the beam, on even steps. `room_db` is NaN where no limit is."""
    applies = np.isfinite(room_db)
    angle = np.abs(angles_deg[applies])
    room = room_db[applies]
    is_over = room < 0
    if allowed:
        is_past = angle > allowed.from_deg
        if is_over[is_past].sum() <= _ALLOWED_SHARE * is_past.sum():
            is_over &= ~is_past | (room < -allowed.excess_db)

    def worst(part: Mask) -> tuple[float | None, float | None, float | None]:
        if not part.any():
            return None, None, None
        at = np.argmin(room[part])
        return float(room[part][at]), round(float(angle[part][at]), 6), frequency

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
    """Each figure at the frequency where it is worst."""
    return {
        name: {plane: _worst([it[name][plane] for it in by_frequency]) for plane in planes}
        for name, planes in by_frequency[0].items()
    }


def _worst(found: list[Margins]) -> Margins:
    applying = [it for it in found if it.least_db is not None] or found
    near = min(applying, key=lambda it: _or_unbounded(it.near_margin_db))
    far = min(applying, key=lambda it: _or_unbounded(it.far_margin_db))
    return Margins(
        near_margin_db=near.near_margin_db,
        near_angle_deg=near.near_angle_deg,
        near_frequency_ghz=near.near_frequency_ghz,
        far_margin_db=far.far_margin_db,
        far_angle_deg=far.far_angle_deg,
        far_frequency_ghz=far.far_frequency_ghz,
        near_complies_from_deg=max(
            (it.near_complies_from_deg for it in applying), key=_or_unbounded
        ),
        complies_from_deg=max((it.complies_from_deg for it in applying), key=_or_unbounded),
    )


def _or_unbounded(value: float | None) -> float:
    return np.inf if value is None else value
