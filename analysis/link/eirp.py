"""The maximum EIRP density that keeps a pattern under 47 CFR 25.218, and polarisation purity.

The limits are from an unofficial copy. Angles are in degrees, and densities in dBW over the rule's
own bandwidth.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.far_field import JONES, OPPOSITE, decibels
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats, Mask, norm
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.surface import rim_points

from ..fields.solution import AntennaSolution
from ..pattern.beam import Radiator, beam_angles
from ..pattern.envelopes import ALLOWED_FRACTION, Allowance, Pieces, Slope, levels_of

# Cuts are sampled this often, in wavelengths over the dish's length, which finds a lobe's top to
# 0.3 dB. The step is at most the second number in degrees.
_STEP = 0.16
_COARSEST_STEP = 0.25
# A limit may fall where one piece ends, so it is also sampled this far past the end.
_JUST_PAST = 1e-6

# In the radii of `beam_angles`: finely through the main beam, and then through its first lobes.
_RADII = np.r_[np.arange(0, 0.4, 0.01), np.arange(0.4, 2, 0.04), np.arange(2, 4, 0.1)]
_SPOKES = 72
_CONTOUR_DB = 1.0
# The rule does not say where the main reflector's spillover lies. It is taken to be within this
# angle of the ray from the subreflector past the rim.
_SPILLOVER_DEG = 15
#: The azimuth of the cuts along and across the satellites' arc, with no skew.
PLANES = {"along": 90, "across": 0}


@dataclass(frozen=True, kw_only=True)
class Rule:
    """The limits `along` and `across` the satellites' arc, and on the `cross_polar` cut in both.

    `allowances` are by plane, and the main reflector's spillover may be `spillover_db` over. With
    `counts_each_side`, the allowance across the arc holds on each side, and leaves spillover out.
    Only a dish of `min_size_mm` or more may transmit in the band.
    """

    name: str
    spans: tuple[tuple[float, float], ...]
    bandwidth_khz: int
    along: Pieces
    across: Pieces
    cross_polar: Pieces
    allowances: Mapping[str, Allowance]
    spillover_db: float = 6
    counts_each_side: bool = True
    min_size_mm: float = 0

    def covers(self, frequency: float) -> bool:
        return any(first <= frequency <= last for first, last in self.spans)

    def is_open_to(self, antenna: Antenna) -> bool:
        return 2 * antenna.main.semi_long >= self.min_size_mm

    def limit(self, angles: Floats, plane: str, is_cross_polar: bool) -> Floats:
        """Return the limit at these angles, to either side. It is NaN where there is none."""
        pieces = self.along if plane == "along" else self.across
        return levels_of(np.abs(angles), self.cross_polar if is_cross_polar else pieces)


_ALONG = Allowance(from_deg=7, excess_db=3)
_BELOW_KA = {"along": _ALONG, "across": Allowance(from_deg=3, excess_db=6)}


RULES = (
    Rule(
        name="conventional_c",
        spans=((5.925, 6.425),),
        bandwidth_khz=4,
        along=(1.5, [(7, Slope(26.3)), (9.2, 5.3), (48, Slope(29.3)), (180, -12.7)]),
        across=(3, [(48, Slope(29.3)), (180, -12.7)]),
        cross_polar=(1.5, [(7, Slope(16.3))]),
        allowances=_BELOW_KA,
    ),
    Rule(
        name="extended_ku",
        spans=((13.75, 14.0),),
        bandwidth_khz=4,
        along=(1.5, [(7, Slope(15)), (9.2, -6), (48, Slope(18)), (180, -24)]),
        across=(3, [(48, Slope(18)), (85, -24)]),
        cross_polar=(1.5, [(7, Slope(5))]),
        allowances=_BELOW_KA,
        min_size_mm=4500,  # by 25.204(f)
    ),
    Rule(
        name="conventional_ku",
        spans=((14.0, 14.5),),
        bandwidth_khz=4,
        along=(1.5, [(7, Slope(15)), (9.2, -6), (19.1, Slope(18)), (180, -14)]),
        across=(3, [(19.1, Slope(18)), (180, -14)]),
        cross_polar=(1.5, [(7, Slope(5))]),
        allowances=_BELOW_KA,
    ),
    Rule(
        name="ka",
        spans=((24.75, 25.25), (27.5, 30.0)),
        bandwidth_khz=1000,
        along=(2, [(7, Slope(32.5)), (9.2, 11.5), (19.1, Slope(35.5)), (180, 3.5)]),
        across=(3.5, [(7, Slope(35.5)), (9.2, 14.4), (19.1, Slope(38.5)), (180, 6.5)]),
        cross_polar=(2, [(7, Slope(22.5))]),
        allowances={"along": _ALONG, "across": _ALONG},
        spillover_db=0,
        counts_each_side=False,
    ),
)


def rules_for(lowest_ghz: float, highest_ghz: float) -> list[Rule]:
    """Return the rules that cover one frequency, or more of a band than one of its ends."""
    if lowest_ghz == highest_ghz:
        return [rule for rule in RULES if rule.covers(lowest_ghz)]
    return [
        rule
        for rule in RULES
        if any(first < highest_ghz and lowest_ghz < last for first, last in rule.spans)
    ]


@dataclass(frozen=True, kw_only=True)
class Ceiling:
    """The highest density at one skew, and where the pattern then touches its limit.

    `plane` is "along" or "across" the arc. Only `density_with_allowances_dbw` takes allowances.
    """

    skew_deg: float
    density_dbw: float
    density_with_allowances_dbw: float
    plane: str
    is_cross_polar: bool
    angle_deg: float
    frequency_ghz: float
    polarisation: str


def ceilings(
    solution: AntennaSolution,
    antenna: Antenna,
    rule: Rule,
    frequency: float,
    skews: Sequence[float],
) -> list[Ceiling]:
    """Return the maximum density at each skew of the long axis from the arc, either way round."""
    polarisation = solution.feed.polarisation
    angles = limited_angles(rule, 2 * antenna.main.semi_long * frequency / LIGHT_SPEED)
    angles = np.r_[angles, -angles]
    azimuths = sorted(
        {cut for skew in skews for plane in PLANES for cut in cut_azimuths(plane, skew)}
    )
    theta, phi = np.meshgrid(np.radians(angles), np.radians(azimuths))
    field = solution.far_field(np.r_[0, theta.ravel()], np.r_[0, phi.ravel()])
    co, cross = (
        decibels(field @ JONES[name].conj()) for name in (polarisation, OPPOSITE[polarisation])
    )
    below_peak = {
        False: (co[0] - co[1:]).reshape(theta.shape),
        True: (co[0] - cross[1:]).reshape(theta.shape),
    }

    def ceiling(skew: float, plane: str, azimuth: float, is_cross_polar: bool) -> Ceiling:
        allowed = rule.limit(angles, plane, is_cross_polar)
        allowed += below_peak[is_cross_polar][azimuths.index(azimuth)]
        at = int(np.nanargmin(allowed))
        with_allowances = float(allowed[at])
        if not is_cross_polar:
            is_spillover = np.abs(np.abs(angles) - _rim_angle(antenna, azimuth)) < _SPILLOVER_DEG
            with_allowances = _with_allowances(rule, plane, angles, allowed, is_spillover)
        return Ceiling(
            skew_deg=skew,
            density_dbw=float(allowed[at]),
            density_with_allowances_dbw=with_allowances,
            plane=plane,
            is_cross_polar=is_cross_polar,
            angle_deg=round(abs(float(angles[at])), 3),
            frequency_ghz=frequency,
            polarisation=polarisation,
        )

    return [
        lowest(
            [
                ceiling(skew, plane, azimuth, is_cross_polar)
                for plane in PLANES
                for azimuth in cut_azimuths(plane, skew)
                for is_cross_polar in (False, True)
            ]
        )
        for skew in skews
    ]


def cut_azimuths(plane: str, skew: float) -> list[float]:
    """Return the azimuths under 180 degrees of a plane's cut, with the dish skewed either way."""
    return sorted({(PLANES[plane] + side * skew) % 180 for side in (1, -1)})


def _rim_angle(antenna: Antenna, azimuth_deg: float) -> float:
    """Return the angle from the axis of the ray from the subreflector's apex past the rim."""
    rim = rim_points(antenna.main, np.radians(azimuth_deg))
    return float(np.degrees(np.arctan2(norm(rim[:2]), rim[2] - antenna.apex_distance_mm)))


def _with_allowances(
    rule: Rule, plane: str, angles: Floats, allowed: Floats, is_spillover: Mask
) -> float:
    """Return the highest density with the rule's allowances, from that `allowed` at each angle."""
    allowance = rule.allowances[plane]
    is_counted = (np.abs(angles) > allowance.from_deg) & np.isfinite(allowed)
    excess = np.maximum(allowance.excess_db * is_counted, rule.spillover_db * is_spillover)
    ranges = [is_counted]
    if plane == "across" and rule.counts_each_side:
        ranges = [is_counted & ~is_spillover & (side * angles > 0) for side in (1, -1)]
    tenths = (np.quantile(allowed[within], ALLOWED_FRACTION, method="lower") for within in ranges)
    return float(min(np.nanmin(allowed + excess), *tenths))


def lowest(found: Sequence[Ceiling]) -> Ceiling:
    """Return the lowest ceiling, with the lowest of all the densities with allowances."""
    return replace(
        min(found, key=lambda ceiling: ceiling.density_dbw),
        density_with_allowances_dbw=min(ceiling.density_with_allowances_dbw for ceiling in found),
    )


def limited_angles(rule: Rule, wavelengths: float) -> Floats:
    """Return the angles to one side at which a dish so many `wavelengths` long is checked.

    They include each angle at which a limit starts or changes.
    """
    step = min(np.degrees(_STEP / wavelengths), _COARSEST_STEP)
    breaks: list[float] = []
    for start, pieces in (rule.along, rule.across, rule.cross_polar):
        breaks += [start, *(end for end, _ in pieces)]
    return np.unique(np.r_[np.arange(min(breaks), 180, step), breaks, np.add(breaks, _JUST_PAST)])


@dataclass(frozen=True, kw_only=True)
class Purity:
    """Cross-polar levels in dB: the `peak` against the beam's, and the highest `in_beam`.

    That is within the 1 dB contour, against the co-polar level in the same direction.
    """

    peak_db: float
    in_beam_db: float

    @property
    def axial_ratio_db(self) -> float:
        """The worst axial ratio within the 1 dB contour, for a circular wave."""
        other_hand = min(10 ** (self.in_beam_db / 20), 0.999)
        return float(20 * np.log10((1 + other_hand) / (1 - other_hand)))


def purity_of(radiate: Radiator, polarisation: str, semi_axes: tuple[float, float]) -> Purity:
    """Return a beam's cross-polar levels. `semi_axes` are the aperture's, in wavelengths."""
    azimuth = np.linspace(0, 2 * np.pi, _SPOKES, endpoint=False)[:, None]
    theta, phi = beam_angles(_RADII, azimuth, semi_axes)
    field = radiate(theta.ravel(), phi.ravel()).reshape(*theta.shape, 2)
    co, cross = (
        np.abs(field @ JONES[name].conj()) for name in (polarisation, OPPOSITE[polarisation])
    )
    fall = np.maximum.accumulate(decibels(co[0, :1]) - decibels(co), axis=1)
    ratio = cross / co
    on_contour = [np.interp(_CONTOUR_DB, *spoke) for spoke in zip(fall, ratio, strict=True)]
    in_beam = max(*on_contour, ratio[fall <= _CONTOUR_DB].max())
    return Purity(
        peak_db=float(decibels(cross.max() / co.max())), in_beam_db=float(decibels(in_beam))
    )
