"""The targets of a search, the pattern constraints that they set, and a solution's score."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.band import Band
from ringfocus.core.far_field import JONES, OPPOSITE, decibels
from ringfocus.core.vectors import Floats, Mask, norm, spherical_basis
from ringfocus.geometry.antenna import Antenna, size_in_wavelengths

from ..fields.solution import AntennaSolution
from ..link.eirp import RULES, Rule, rules_for
from ..pattern.beam import beam_angles, beamwidths, beyond_main_beam, highest_sidelobe
from ..pattern.envelopes import AXES, CROSS_POLAR, NEAR_DEG, envelope

# The default is the level of a uniformly illuminated aperture, which costs almost no gain.
DEFAULT_SIDELOBE_DB = -17.0
# The further default targets of a full-wave search.
DEFAULT_RETURN_LOSS_DB = 20.0
DEFAULT_CROSS_POLAR_DB = -22.0
#: In place of an envelope's name, this asks for the most EIRP density that complies.
EIRP = "eirp"
# The default constraints beside it. G/T may fall by so much from that of the design for gain.
EIRP_EFFICIENCY = 0.58
EIRP_CROSS_POLAR_DB = -20.0
EIRP_G_OVER_T_LOSS_DB = 0.5
IN_BEAM_CROSS_POLAR_DB = -30.0
# A required beamwidth is held within this fraction.
WIDTH_TOLERANCE = 0.03
# Each 1% past that tolerance counts as a sidelobe that is 1 dB too high.
_DB_FOR_WIDTH = 100

# Radii are those of `beam_angles`. Constraints start at this one, near the first null. The beam
# widens by `_WIDENING` for each dB that the target lies below the default.
_FIRST_RADIUS = 0.69
_WIDENING = 0.022
# All round the beam: the end, step and number of spokes in a quadrant of each zone.
_ZONES = ((0.95, 0.045, 13), (2.0, 0.07, 13), (4.6, 0.13, 8))
# In the planes of an envelope: the steps of the model and of the evaluation, and the model's end.
_MODEL_STEP = 0.06
_EVALUATION_STEP = 0.025
_LAST_RADIUS = 10


@dataclass(frozen=True, kw_only=True)
class Widths:
    """The half-power widths in degrees that a beam must keep, at one frequency and polarisation."""

    long_axis: float
    short_axis: float
    frequency_ghz: float
    polarisation: str


@dataclass(frozen=True)
class Target:
    """A level for all sidelobes in dB below the peak, the name of an envelope, and beamwidths.

    Only a full-wave search holds the other limits, and only where they are given. The EIRP density
    is that under the `rules`, and G/T is held within the spans `receive_ghz`.
    """

    sidelobe_db: float | None
    mask: str | None
    widths: Widths | None = None
    return_loss_db: float | None = None
    cross_polar_db: float | None = None
    efficiency: float | None = None
    g_over_t_db_k: float | None = None
    skew_deg: float = 0.0
    rules: tuple[Rule, ...] = ()
    receive_ghz: tuple[tuple[float, float], ...] = ()

    @property
    def envelope(self) -> str | None:
        """The `mask`, unless that asks for the EIRP density."""
        return None if self.mask == EIRP else self.mask

    def rule_at(self, frequency: float) -> Rule | None:
        """Return the rule whose EIRP density is sought at this frequency, if any."""
        return next((rule for rule in self.rules if rule.covers(frequency)), None)

    def needs_g_over_t(self, frequency: float) -> bool:
        is_received = any(first <= frequency <= last for first, last in self.receive_ghz)
        return is_received and (self.mask == EIRP or self.g_over_t_db_k is not None)


def licence_rules(antenna: Antenna, band: Band) -> tuple[Rule, ...]:
    """Return the rules under which this dish may transmit in the band.

    A dish that is too small for its only band is held there to the limits of conventional Ku.
    """
    rules = [rule for rule in RULES if any(rule in rules_for(*span) for span in band.spans)]
    conventional = next(rule for rule in RULES if rule.name == "conventional_ku")
    open_rules = tuple(rule for rule in rules if rule.is_open_to(antenna))
    return open_rules or tuple(replace(conventional, spans=rule.spans) for rule in rules)


@dataclass(frozen=True)
class Limits:
    """The pattern constraints: directions (n, 3) in one quadrant, each with its maximum level.

    The axis comes first. A level is in dB below the peak where it `is_relative`, and else in dBi.
    In the directions that are `at_half_power`, the beam must be 3 dB down instead.
    """

    directions: Floats
    radius: Floats
    level: Floats
    is_relative: Mask
    at_half_power: Mask

    def eased(self, easing: float) -> Floats:
        """Return the levels raised by `easing`, and infinite in the main beam that they imply."""
        level = self.level + easing
        lower = np.where(self.is_relative, np.maximum(DEFAULT_SIDELOBE_DB - level, 0), 3)
        return np.where(self.radius < _FIRST_RADIUS + _WIDENING * lower - 1e-9, np.inf, level)


@dataclass(frozen=True)
class Score:
    """The figures of one frequency and polarisation, as solved.

    `mask_margin_db` covers the near sidelobes. Only a full-wave solution has the efficiency at the
    flange, the cross-polar levels, the EIRP density and G/T.
    """

    frequency_ghz: float
    polarisation: str
    directivity_dbi: float
    aperture_efficiency: float
    highest_sidelobe_db: float | None
    mask_margin_db: float | None
    feed_reflection_db: float
    width_error_share: float | None = None
    flange_efficiency: float | None = None
    cross_polar_db: float | None = None
    eirp_density_dbw: float | None = None
    cross_polar_in_beam_db: float | None = None
    g_over_t_db_k: float | None = None

    @property
    def width_excess_db(self) -> float:
        """The miss of a required beamwidth, on the scale of a sidelobe's excess."""
        if self.width_error_share is None:
            return -math.inf
        return _DB_FOR_WIDTH * (self.width_error_share - WIDTH_TOLERANCE)

    def excesses(self, target: Target) -> tuple[float, float]:
        """Return the excess in dB over the sidelobe level, and over the envelope."""
        found, wanted = self.highest_sidelobe_db, target.sidelobe_db
        return (
            -math.inf if found is None or wanted is None else found - wanted,
            -math.inf if self.mask_margin_db is None else -self.mask_margin_db,
        )

    def misses(self, target: Target) -> dict[str, float]:
        """Return the miss in dB of each target, by its name in `Target`. Negative is a margin."""
        of_level, of_mask = self.excesses(target)
        found = {"sidelobe_db": of_level, "mask": of_mask, "widths": self.width_excess_db}
        if target.return_loss_db is not None:
            found["return_loss_db"] = target.return_loss_db + self.feed_reflection_db
        if target.cross_polar_db is not None and self.cross_polar_db is not None:
            found["cross_polar_db"] = self.cross_polar_db - target.cross_polar_db
        if target.mask == EIRP and self.cross_polar_in_beam_db is not None:
            found["cross_polar_in_beam_db"] = self.cross_polar_in_beam_db - IN_BEAM_CROSS_POLAR_DB
        if target.efficiency and self.flange_efficiency:
            found["efficiency"] = 10 * math.log10(target.efficiency / self.flange_efficiency)
        if target.g_over_t_db_k is not None and self.g_over_t_db_k is not None:
            found["g_over_t_db_k"] = target.g_over_t_db_k - self.g_over_t_db_k
        return found


@dataclass(frozen=True, kw_only=True)
class Worst:
    """The worst value of each figure of several scores."""

    directivity_dbi: float
    aperture_efficiency: float
    highest_sidelobe_db: float | None
    mask_margin_db: float | None
    feed_reflection_db: float
    flange_efficiency: float | None
    cross_polar_db: float | None
    eirp_density_dbw: float | None
    cross_polar_in_beam_db: float | None
    g_over_t_db_k: float | None


def first_radius(sidelobe_db: float | None, lower: float = 0) -> float:
    """Return where the main beam ends, for a sidelobe level or `lower` dB under the default."""
    if sidelobe_db is not None:
        lower = max(DEFAULT_SIDELOBE_DB - sidelobe_db, lower)
    return _FIRST_RADIUS + _WIDENING * lower


def worst_of(scores: Sequence[Score]) -> Worst:
    def known(name: str) -> list[float]:
        return [value for score in scores if (value := getattr(score, name)) is not None]

    return Worst(
        directivity_dbi=min(known("directivity_dbi")),
        aperture_efficiency=min(known("aperture_efficiency")),
        highest_sidelobe_db=max(known("highest_sidelobe_db"), default=None),
        mask_margin_db=min(known("mask_margin_db"), default=None),
        feed_reflection_db=max(known("feed_reflection_db")),
        flange_efficiency=min(known("flange_efficiency"), default=None),
        cross_polar_db=max(known("cross_polar_db"), default=None),
        eirp_density_dbw=min(known("eirp_density_dbw"), default=None),
        cross_polar_in_beam_db=max(known("cross_polar_in_beam_db"), default=None),
        g_over_t_db_k=min(known("g_over_t_db_k"), default=None),
    )


def mean_gain_db(scores: Sequence[Score]) -> float:
    return float(np.mean([10 * math.log10(score.aperture_efficiency) for score in scores]))


def worst_misses(scores: Sequence[Score], target: Target) -> dict[str, float]:
    """Return the largest miss in dB of each target, over all the scores."""
    found: dict[str, float] = {}
    for misses in (score.misses(target) for score in scores):
        found |= {name: max(miss, found.get(name, -math.inf)) for name, miss in misses.items()}
    return found


def excess_db(scores: Sequence[Score], target: Target) -> float:
    return max(worst_misses(scores, target).values())


def limits_of(antenna: Antenna, frequency: float, target: Target) -> Limits:
    size = size_in_wavelengths(antenna, frequency)
    theta, phi, level = (list[Floats]([np.full(1, value)]) for value in (0.0, 0.0, np.inf))

    if target.sidelobe_db is not None:
        inner = _FIRST_RADIUS
        for outer, step, spokes in _ZONES:
            azimuth = np.linspace(0, np.pi / 2, spokes)[:, None]
            angles = beam_angles(np.arange(inner, outer, step), azimuth, size)
            is_near = angles[0] < np.pi / 4
            inner = max(inner, outer)
            theta.append(angles[0][is_near])
            phi.append(angles[1][is_near])
            level.append(np.full(is_near.sum(), target.sidelobe_db))
    count = sum(map(len, level))
    for plane in AXES if target.envelope else ():
        cut = _cut(size, plane, np.arange(_FIRST_RADIUS, _LAST_RADIUS, _MODEL_STEP))
        mask = _envelope(target.mask, plane, cut[0], size, frequency)
        for values, more in zip((theta, phi, level), (*cut, mask), strict=True):
            values.append(more[np.isfinite(mask)])
    limited = sum(map(len, level))
    if widths := target.widths:
        scale = widths.frequency_ghz / frequency
        theta.append(np.radians([widths.long_axis, widths.short_axis]) * scale / 2)
        phi.append(np.array([np.pi / 2, 0]))
        level.append(np.full(2, np.inf))
    directions = spherical_basis(np.concatenate(theta), np.concatenate(phi))[0]
    index = np.arange(len(directions))
    return Limits(
        directions=directions,
        radius=norm(directions[:, :2] * size),
        level=np.concatenate(level),
        is_relative=index < count,
        at_half_power=index >= limited,
    )


def score(solution: AntennaSolution, antenna: Antenna, frequency: float, target: Target) -> Score:
    size = size_in_wavelengths(antenna, frequency)
    polarisation = solution.feed.polarisation

    def levels(theta: Floats, phi: Floats, component: str = polarisation) -> Floats:
        return decibels(solution.far_field(theta, phi) @ JONES[component].conj())

    peak = float(levels(np.zeros(1), np.zeros(1))[0])
    margins: list[float] = []
    for plane in AXES if target.envelope else ():
        theta, phi = _cut(size, plane, np.arange(0, size[1], _EVALUATION_STEP))
        both = levels(np.r_[theta, -theta], np.r_[phi, phi]).reshape(2, -1)
        mask = _envelope(target.mask, plane, theta, size, frequency)
        margin = (mask - both)[beyond_main_beam(both)]
        if target.mask == "fcc":
            cross = levels(np.r_[theta, -theta], np.r_[phi, phi], OPPOSITE[polarisation])
            limit = _envelope(CROSS_POLAR, plane, theta, size, frequency)
            margin = np.r_[margin, np.tile(limit, 2) - cross]
        margins += margin[np.isfinite(margin)].tolist()
    return Score(
        frequency_ghz=frequency,
        polarisation=polarisation,
        directivity_dbi=peak,
        aperture_efficiency=10 ** (peak / 10) / (4 * np.pi**2 * size[0] * size[1]),
        highest_sidelobe_db=highest_sidelobe(solution.far_field, polarisation, size, peak),
        mask_margin_db=min(margins, default=None),
        feed_reflection_db=float(decibels(np.array(solution.flange_reflection))),
        width_error_share=_width_error(solution, size, frequency, target.widths),
    )


def _width_error(
    solution: AntennaSolution, size: tuple[float, float], frequency: float, wanted: Widths | None
) -> float | None:
    """Return the larger relative error of the two beamwidths. A beam with no width gives 1."""
    polarisation = solution.feed.polarisation
    if wanted is None or (frequency, polarisation) != (wanted.frequency_ghz, wanted.polarisation):
        return None
    found = beamwidths(solution.far_field, polarisation, size)
    asked = {"long_axis": wanted.long_axis, "short_axis": wanted.short_axis}
    return max(abs((found[plane] or 0) / asked[plane] - 1) for plane in AXES)


def _cut(size: tuple[float, float], plane: str, radii: Floats) -> tuple[Floats, Floats]:
    theta, phi = beam_angles(radii, np.array(np.pi / 2 if plane == "long_axis" else 0), size)
    is_near = theta <= math.radians(NEAR_DEG)
    return theta[is_near], phi[is_near]


def _envelope(
    name: str | None, plane: str, theta: Floats, size: tuple[float, float], frequency: float
) -> Floats:
    diameter = 2 * math.sqrt(size[0] * size[1])
    return envelope(name or "", plane, np.degrees(theta), diameter, frequency)
