"""The constraints on the pattern and the match, as rows: one for each direction and component.

docs/optimiser.md states the whole problem. The directions lie in one quadrant, and radii are those
of `beam_angles`.
"""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ringfocus.core.far_field import JONES, OPPOSITE, decibels
from ringfocus.core.vectors import Complexes, Floats, Mask, midpoints

from ..link.eirp import PLANES, Rule, cut_azimuths, limited_angles
from ..pattern.beam import beam_angles
from ..pattern.envelopes import AXES, NEAR_DEG, envelope
from .target import (
    DEFAULT_CROSS_POLAR_DB,
    DEFAULT_RETURN_LOSS_DB,
    EIRP,
    IN_BEAM_CROSS_POLAR_DB,
    Target,
    first_radius,
)

#: The name of the rows whose limit is on the EIRP density.
DENSITY = "density"
# Round the beam: each zone's end and step. The first is the main beam, which has no limit.
_ZONES = ((None, 0.17), (1.75, 0.06), (3.4, 0.15))
_SPOKES = 7
# A round antenna's rows are cheap, so they go on to this angle in these steps. They tell where
# power goes that leaves the beam.
_LAST_DEG = 80
_FAR_STEP = 0.6
# The cross-polar pattern is limited at these radii, on so many spokes.
_CROSS_RADII = np.arange(0.25, 1.9, 0.1)
_CROSS_SPOKES = 8
# The beam is 1 dB down at about this radius.
_CONTOUR_RADIUS = 0.16
# The step along an envelope's two planes.
_CUT_STEP = 0.13
# A sidelobe's weight is its step over this, and less where there are more than two spokes.
_DEFAULT_STEP = 0.066
# Against a sidelobe's: the weight of the cross-polar level, of the reflection, and of a width.
_CROSS_WEIGHT = 1.2
_MATCH_WEIGHT = 2.0
_WIDTH_WEIGHT = 300.0
_HALF_POWER_DB = -10 * math.log10(2)
# A row on a cut, or of the cross-polar peak, gets a gradient only within this many dB of active.
_NEARLY_ACTIVE_DB = 4.5


@dataclass(frozen=True, kw_only=True)
class PatternRows:
    """The rows at one frequency. The first is the axis, and the last is the reflection.

    A level must stay under its `limit`, or over it where `sense` is -1. The level is in dB below
    the peak where it `is_relative`. `name` is that of the row's target, as in `Score.misses`.
    `fraction` is the part of the whole sphere that a row stands for.
    """

    theta: Floats
    phi: Floats
    is_cross: Mask
    fraction: Floats
    name: NDArray[np.str_]
    limit: Floats
    sense: Floats
    is_relative: Mask
    weight: Floats
    is_on_cut: Mask

    def components(self, polarisation: str) -> Complexes:
        """Return the weights (direction, 2) of Ludwig's components in each direction's row."""
        own, other = JONES[polarisation], JONES[OPPOSITE[polarisation]]
        return np.asarray(np.where(self.is_cross[:-1, None], other, own).conj())

    def excess(self, values: Complexes) -> Floats:
        """Return by how many dB each row's value passes its limit."""
        levels = decibels(values)
        return np.asarray(self.sense * (levels - self.is_relative * levels[0] - self.limit))

    def needs_gradient(self, values: Complexes) -> Mask:
        """Return the rows that a short step from these values may make active."""
        excess = self.excess(values)
        is_density = self.name == DENSITY
        active = np.where(is_density, excess[is_density].max(initial=-np.inf), 0)
        is_sparse = self.is_on_cut | (self.name == "cross_polar_db")
        return np.asarray(~is_sparse | (excess > active - _NEARLY_ACTIVE_DB))


def pattern_rows(
    size: tuple[float, float], frequency: float, target: Target, polarisations: tuple[str, ...]
) -> PatternRows:
    """Return the rows for an aperture with these short and long semi-axes in wavelengths.

    On a round antenna, x alone may stand for y too, which is the same but for a quarter turn.
    """
    is_round = size[0] == size[1]
    rows = [_rows(np.zeros(1), np.zeros(1)), *_round_the_beam(size, target)]
    turns = midpoints(0, np.pi / 2, 1 if is_round else _CROSS_SPOKES)[:, None]
    cross_polar: dict[str, Any] = {
        "is_cross": True,
        "weight": _CROSS_WEIGHT / math.sqrt(len(turns)),
    }
    limit = target.cross_polar_db or DEFAULT_CROSS_POLAR_DB
    theta, phi = beam_angles(_CROSS_RADII, turns, size)
    rows.append(_rows(theta, phi, name="cross_polar_db", limit=limit, **cross_polar))
    if target.mask == EIRP:
        theta, phi = beam_angles(np.full(1, _CONTOUR_RADIUS), turns, size)
        limit = IN_BEAM_CROSS_POLAR_DB - 1
        rows.append(_rows(theta, phi, name="cross_polar_in_beam_db", limit=limit, **cross_polar))
    stands_for_y = is_round and polarisations == ("x",)
    if rule := target.rule_at(frequency):
        is_linear = polarisations[0] in ("x", "y")
        rows += _under_rule(size, rule, target.skew_deg, is_linear, stands_for_y)
    if target.envelope:
        rows += _under_envelope(size, frequency, target, stands_for_y)
    if widths := target.widths:
        theta = np.radians([widths.long_axis, widths.short_axis]) / 2
        theta *= widths.frequency_ghz / frequency
        half_power = {"name": "widths", "limit": _HALF_POWER_DB, "weight": _WIDTH_WEIGHT}
        planes = np.array([np.pi / 2, 0])
        rows += [_rows(theta, planes, sense=sense, **half_power) for sense in (1, -1)]
    limit = -(target.return_loss_db or DEFAULT_RETURN_LOSS_DB)
    match = {"name": "return_loss_db", "is_relative": False, "weight": _MATCH_WEIGHT}
    rows.append(_rows(np.zeros(1), 0, limit=limit, **match))
    names = (member.name for member in fields(PatternRows))
    return PatternRows(
        **{name: np.concatenate([getattr(row, name) for row in rows]) for name in names}
    )


def _round_the_beam(size: tuple[float, float], target: Target) -> list[PatternRows]:
    is_round = size[0] == size[1]
    spokes = 2 if is_round else _SPOKES
    turns = np.linspace(0, np.pi / 2, spokes)[:, None]
    widths = np.pi / 2 / (spokes - 1) * np.where((turns == 0) | (turns == turns[-1]), 0.5, 1)
    first = first_radius(target.sidelobe_db)
    has_limit = target.sidelobe_db is not None
    # With no limit on the sidelobes, the rows only measure power, and fewer will do.
    zones = [(end or first, step if has_limit else _ZONES[0][1]) for end, step in _ZONES]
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
        if number == 1 and has_limit:  # its limit starts at the very edge of the main beam
            radii -= step / 2
        theta, phi = beam_angles(radii, turns, size)
        limited: dict[str, Any] = {}
        if has_limit and 0 < number < len(_ZONES):
            weight = step / _DEFAULT_STEP * math.sqrt(2 / spokes)
            limited = {"name": "sidelobe_db", "limit": target.sidelobe_db, "weight": weight}
        fraction = radii * step * widths / (np.pi * size[0] * size[1] * np.cos(theta))
        rows.append(_rows(theta, phi, fraction=fraction, **limited))
        inner = outer
    return rows


def _under_envelope(
    size: tuple[float, float], frequency: float, target: Target, stands_for_y: bool
) -> list[PatternRows]:
    """Return the rows of an envelope, which holds from the edge of the main beam."""
    assert target.envelope
    rows = []
    for plane in AXES:
        is_long = plane == "long_axis"
        first = math.asin(min(first_radius(target.sidelobe_db, lower=3) / size[is_long], 1))
        angles = np.arange(math.degrees(first), NEAR_DEG, math.degrees(_CUT_STEP / size[is_long]))
        limit = envelope(target.envelope, plane, angles, 2 * math.sqrt(math.prod(size)), frequency)
        phi = np.array([0, np.pi / 2] if stands_for_y else [np.pi / 2 * is_long])
        rows.append(_cuts(angles, phi, limit, name="mask", is_relative=False, weight=1))
    return rows


def _under_rule(
    size: tuple[float, float], rule: Rule, skew: float, is_linear: bool, stands_for_y: bool
) -> list[PatternRows]:
    """Return the rows of a limit on the EIRP density, at the angles that the datasheet checks."""
    rows = []
    angles = limited_angles(rule, 2 * size[1])
    for plane in PLANES:
        # The pattern is the same in every quadrant, once both hands are counted.
        phi = np.radians(min(cut_azimuths(plane, skew)))
        azimuths = np.array([phi, np.pi / 2 - phi] if stands_for_y else [phi])
        has_cross_polar = not is_linear or skew % 90 != 0
        for is_cross in (False, True) if has_cross_polar else (False,):
            limit = rule.limit(angles, plane, is_cross)
            rows.append(_cuts(angles, azimuths, limit, name=DENSITY, is_cross=is_cross))
    return rows


def _cuts(angles_deg: Floats, azimuths: Floats, limit: Floats, **given: Any) -> PatternRows:
    applies = np.isfinite(limit)
    theta = np.radians(angles_deg[applies])
    return _rows(theta, azimuths[:, None], limit=limit[applies], is_on_cut=True, **given)


def _rows(theta: Floats, phi: Floats | float, **given: Any) -> PatternRows:
    usual: dict[str, Any] = {
        "is_cross": False,
        "fraction": 0.0,
        "name": "",
        "limit": np.inf,
        "sense": 1.0,
        "is_relative": True,
        "weight": 0.0,
        "is_on_cut": False,
    }
    columns = usual | given | {"theta": theta, "phi": phi}
    shape = np.broadcast_shapes(np.shape(theta), np.shape(phi))
    flat: dict[str, Any] = {
        key: np.broadcast_to(column, shape).ravel() for key, column in columns.items()
    }
    return PatternRows(**flat)
