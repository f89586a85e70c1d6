"""The maximum EIRP density that keeps a pattern under 47 CFR 25.218, and polarisation purity.

The limits are from an unofficial copy, and none of the rule's allowances is taken. Angles are in
degrees, and densities in dBW over the rule's own bandwidth.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.far_field import JONES, OPPOSITE, decibels
from ringfocus.core.vectors import Floats

from ..fields.solution import AntennaSolution
from ..pattern.beam import Radiator, beam_angles
from ..pattern.envelopes import Pieces, Slope, levels_of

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


@dataclass(frozen=True, kw_only=True)
class Rule:
    """The limits `along` and `across` the satellites' arc, and on the `cross_polar` cut in both."""

    name: str
    spans: tuple[tuple[float, float], ...]
    bandwidth_khz: int
    along: Pieces
    across: Pieces
    cross_polar: Pieces

    def covers(self, frequency: float) -> bool:
        return any(first <= frequency <= last for first, last in self.spans)


RULES = (
    Rule(
        name="extended_ku",
        spans=((13.75, 14.0),),
        bandwidth_khz=4,
        along=(1.5, [(7, Slope(15)), (9.2, -6), (48, Slope(18)), (180, -24)]),
        across=(3, [(48, Slope(18)), (180, -24)]),
        cross_polar=(1.5, [(7, Slope(5))]),
    ),
    Rule(
        name="conventional_ku",
        spans=((14.0, 14.5),),
        bandwidth_khz=4,
        along=(1.5, [(7, Slope(15)), (9.2, -6), (19.1, Slope(18)), (180, -14)]),
        across=(3, [(19.1, Slope(18)), (180, -14)]),
        cross_polar=(1.5, [(7, Slope(5))]),
    ),
    Rule(
        name="ka",
        spans=((24.75, 25.25), (27.5, 30.0)),
        bandwidth_khz=1000,
        along=(2, [(7, Slope(32.5)), (9.2, 11.5), (19.1, Slope(35.5)), (180, 3.5)]),
        across=(3.5, [(7, Slope(35.5)), (9.2, 14.4), (19.1, Slope(38.5)), (180, 6.5)]),
        cross_polar=(2, [(7, Slope(22.5))]),
    ),
)


@dataclass(frozen=True, kw_only=True)
class Ceiling:
    """The highest density at one skew, and where the pattern then touches its limit.

    `plane` is "along" or "across" the arc.
    """

    skew_deg: float
    density_dbw: float
    plane: str
    is_cross_polar: bool
    angle_deg: float
    frequency_ghz: float
    polarisation: str


def ceilings(
    solution: AntennaSolution,
    rule: Rule,
    frequency: float,
    wavelengths: float,
    skews: Sequence[float],
) -> list[Ceiling]:
    """Return the maximum density at each skew of the long axis from the arc, either way round.

    The dish is so many `wavelengths` long.
    """
    polarisation = solution.feed.polarisation
    angles = _angles(rule, wavelengths)
    azimuths = sorted(
        {(plane + side * skew) % 180 for skew in skews for side in (1, -1) for plane in (0, 90)}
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

    def ceiling(skew: float, plane: str, is_cross_polar: bool) -> Ceiling:
        pieces = rule.along if plane == "along" else rule.across
        limit = levels_of(np.abs(angles), rule.cross_polar if is_cross_polar else pieces)
        with_no_skew = 90 if plane == "along" else 0
        cuts = [azimuths.index((with_no_skew + side * skew) % 180) for side in (1, -1)]
        allowed = limit + below_peak[is_cross_polar][cuts].min(axis=0)
        at = int(np.nanargmin(allowed))
        return Ceiling(
            skew_deg=skew,
            density_dbw=float(allowed[at]),
            plane=plane,
            is_cross_polar=is_cross_polar,
            angle_deg=round(abs(float(angles[at])), 3),
            frequency_ghz=frequency,
            polarisation=polarisation,
        )

    return [
        lowest(
            [
                ceiling(skew, plane, is_cross)
                for plane in ("along", "across")
                for is_cross in (False, True)
            ]
        )
        for skew in skews
    ]


def lowest(found: Sequence[Ceiling]) -> Ceiling:
    return min(found, key=lambda ceiling: ceiling.density_dbw)


def _angles(rule: Rule, wavelengths: float) -> Floats:
    """Return the angles to both sides, with each one at which a limit starts or changes."""
    step = min(np.degrees(_STEP / wavelengths), _COARSEST_STEP)
    breaks: list[float] = []
    for start, pieces in (rule.along, rule.across, rule.cross_polar):
        breaks += [start, *(end for end, _ in pieces)]
    one_side = np.r_[np.arange(min(breaks), 180, step), breaks, np.add(breaks, _JUST_PAST)]
    return np.concatenate([one_side, -one_side])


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
