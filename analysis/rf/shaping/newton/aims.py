"""The directions in which the search watches a beam, and what it asks of each.

They lie in one quadrant. Radii are those of `beam_angles`, and levels are in dB.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ringfocus.analysis.rf.link.eirp import RULES
from ringfocus.analysis.rf.pattern.beam import beam_angles
from ringfocus.analysis.rf.pattern.envelopes import AXES, NEAR_DEG, envelope, levels_of
from ringfocus.analysis.rf.shaping.target import (
    DEFAULT_CROSS_POLAR_DB,
    DEFAULT_RETURN_LOSS_DB,
    EIRP,
    Target,
    first_radius,
)
from ringfocus.core.vectors import Floats, Mask, midpoints

# Round the beam: each zone's end and step. The first is the main beam, where nothing is asked.
_ZONES = ((None, 0.17), (1.75, 0.06), (3.4, 0.15))
_SPOKES = 7
# A round antenna has room for more. They tell where power goes that leaves the beam.
_FAR_STEP = 0.6
# The cross-polar pattern is watched at these radii, on so many spokes.
_CROSS_RADII = np.arange(0.25, 1.9, 0.16)
_CROSS_SPOKES = 4
# The step along an envelope's two planes, and where they end. Behind that, optics are too rough.
_CUT_STEP = 0.13
_LAST_DEG = 80
# A sample's weight is its step over this, and less where there are more than two spokes.
_USUAL_STEP = 0.066
# Against a sidelobe's: the weight of the cross-polar level, of the reflection, and of a width.
_CROSS_WEIGHT = 0.5
_MATCH_WEIGHT = 2.0
_WIDTH_WEIGHT = 300.0
_HALF_POWER_DB = -10 * math.log10(2)


@dataclass(frozen=True, kw_only=True)
class Aims:
    """One row for each direction and component, the axis first. The reflection is the last row.

    A level must stay under its `limit`, or over it where `sense` is -1. That is below the peak
    where it `is_relative`, and else in dBi. Rows with no `weight` that `bound_density` have the
    limit on the EIRP density instead. `share` is each one's of the whole sphere.
    """

    theta: Floats
    phi: Floats
    is_cross: Mask
    share: Floats
    limit: Floats
    sense: Floats
    is_relative: Mask
    weight: Floats
    bound_density: Mask
    is_on_cut: Mask
    is_sidelobe: Mask


def aims_of(
    size: tuple[float, float],
    frequency: float,
    target: Target,
    room: Mapping[str, float],
    stands_for_y: bool = False,
) -> Aims:
    """For an aperture with these short and long semi-axes in wavelengths.

    Each limit is aimed at with some `room` in dB, which has the names of `Score.misses`.
    On a round antenna the beam of x `stands_for_y`, which is the same but for a quarter turn.
    """
    is_round = size[0] == size[1]
    rows = [_rows(np.zeros(1), np.zeros(1))]
    rows += _round_the_beam(size, target, room["sidelobe_db"])
    turns = midpoints(0, np.pi / 2, 1 if is_round else _CROSS_SPOKES)[:, None]
    rows.append(
        _rows(
            *beam_angles(_CROSS_RADII, turns, size),
            is_cross=True,
            limit=(target.cross_polar_db or DEFAULT_CROSS_POLAR_DB) - room["cross_polar_db"],
            weight=_CROSS_WEIGHT / math.sqrt(len(turns)),
        )
    )
    for plane in AXES if target.mask else ():
        cuts = _along_cut(size, plane, frequency, target, room["mask"])
        rows += cuts
        if stands_for_y:  # each plane has limits of its own, so both must meet both
            rows += [replace(it, phi=np.pi / 2 - it.phi) for it in cuts]
    if widths := target.widths:
        theta = np.radians([widths.long_axis, widths.short_axis]) / 2
        rows += [
            _rows(
                theta * widths.frequency_ghz / frequency,
                np.array([np.pi / 2, 0]),
                limit=_HALF_POWER_DB,
                sense=sense,
                weight=_WIDTH_WEIGHT,
            )
            for sense in (1, -1)
        ]
    match = -(target.return_loss_db or DEFAULT_RETURN_LOSS_DB) - room["return_loss_db"]
    rows.append(_rows(np.zeros(1), 0, limit=match, is_relative=False, weight=_MATCH_WEIGHT))
    names = (it.name for it in fields(Aims))
    return Aims(**{name: np.concatenate([getattr(it, name) for it in rows]) for name in names})


def _round_the_beam(size: tuple[float, float], target: Target, room: float) -> list[Aims]:
    is_round = size[0] == size[1]
    spokes = 2 if is_round else _SPOKES
    turns = np.linspace(0, np.pi / 2, spokes)[:, None]
    widths = np.pi / 2 / (spokes - 1) * np.where((turns == 0) | (turns == turns[-1]), 0.5, 1)
    first = first_radius(target.sidelobe_db)
    zones = [(end or first, step) for end, step in _ZONES]
    if is_round:
        zones.append((size[0], _FAR_STEP))
    rows = []
    inner = 0.0
    for number, (outer, step) in enumerate(zones):
        outer = min(outer, size[0] * math.sin(math.radians(_LAST_DEG)))
        if outer <= inner:
            break
        count = math.ceil((outer - inner) / step)
        radii = midpoints(inner, outer, count)
        step = (outer - inner) / count
        if number == 1:  # its limit starts at the very edge of the main beam
            radii -= step / 2
        theta, phi = beam_angles(radii, turns, size)
        is_limited = 0 < number < len(_ZONES) and target.sidelobe_db is not None
        rows.append(
            _rows(
                theta,
                phi,
                share=radii * step * widths / (np.pi * size[0] * size[1] * np.cos(theta)),
                limit=(target.sidelobe_db or 0) - room if is_limited else np.inf,
                is_sidelobe=is_limited,
                weight=is_limited * step / _USUAL_STEP * math.sqrt(2 / spokes),
            )
        )
        inner = outer
    return rows


def _along_cut(
    size: tuple[float, float], plane: str, frequency: float, target: Target, room: float
) -> list[Aims]:
    """An envelope holds past the main beam. The density's limit holds from its own first angle."""
    assert target.mask
    is_long = plane == "long_axis"
    step = math.degrees(_CUT_STEP / size[is_long])
    phi = np.pi / 2 * is_long
    if target.mask != EIRP:
        first = math.asin(min(first_radius(target.sidelobe_db, lower=3) / size[is_long], 1))
        angles = np.arange(math.degrees(first), NEAR_DEG, step)
        limit = envelope(target.mask, plane, angles, 2 * math.sqrt(math.prod(size)), frequency)
        applies = np.isfinite(limit)
        theta = np.radians(angles[applies])
        limit = limit[applies] - room
        return [_rows(theta, phi, limit=limit, is_relative=False, weight=1, is_on_cut=True)]
    rows = []
    for rule in (it for it in RULES if it.covers(frequency)):
        pieces = rule.along if is_long else rule.across
        angles = np.arange(pieces[0], _LAST_DEG, step)
        limit = levels_of(angles, pieces)
        rows.append(_rows(np.radians(angles), phi, limit=limit, bound_density=True, is_on_cut=True))
    return rows


def _rows(theta: Floats, phi: Floats | float, **given: Floats | float) -> Aims:
    usual = {
        "is_cross": False,
        "share": 0.0,
        "limit": np.inf,
        "sense": 1.0,
        "is_relative": True,
        "weight": 0.0,
        "bound_density": False,
        "is_on_cut": False,
        "is_sidelobe": False,
    }
    columns = usual | given | {"theta": theta, "phi": phi}
    shape = np.broadcast_shapes(np.shape(theta), np.shape(phi))
    flat: dict[str, Any] = {key: np.broadcast_to(it, shape).ravel() for key, it in columns.items()}
    return Aims(**flat)
