"""The cuts that an applicant files with the FCC, by 47 CFR 25.115(g)(1) and 25.132(b).

Angles are in degrees, and gains in dBi at the flange.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_dilation

from ringfocus.core.far_field import JONES, OPPOSITE, decibels
from ringfocus.core.vectors import Floats, Mask
from ringfocus.geometry.antenna import Antenna, is_round

from ..fields.solution import AntennaSolution
from ..pattern.envelopes import fcc_envelope
from .eirp import Rule, cut_azimuths

#: The step of the rule's tables.
STEP_DEG = 0.2
# A table runs on so many steps to each side of an excess: one degree.
_RUN_ON = 5
# The first and last angle of each cut, by its plane and whether it is cross-polar.
_RANGES = {
    ("along", False): (-180, 180),
    ("across", False): (0, 30),
    ("along", True): (-7, 7),
    ("across", True): (-7, 7),
}
# A cross-polar cut that is nothing by symmetry is given as this far below the beam.
_FLOOR_DB = 80


@dataclass(frozen=True, kw_only=True)
class ExhibitCut:
    """A cut "along" or "across" the arc, with the `envelope_dbi` of 25.209 and the limit of 25.218.

    Both are NaN where they do not apply. The gain is the higher of the two ways to skew the dish.
    """

    plane: str
    is_cross_polar: bool
    angle_deg: Floats
    gain_dbi: Floats
    envelope_dbi: Floats
    limit_dbw: Floats

    @property
    def is_tabulated(self) -> Mask:
        """The angles at which the gain exceeds the envelope, and those within a degree of them."""
        return np.asarray(binary_dilation(self.gain_dbi > self.envelope_dbi, iterations=_RUN_ON))


@dataclass(frozen=True, kw_only=True)
class Exhibit:
    """The cuts at one end of a rule's band, in one polarisation and at one skew."""

    rule: Rule
    frequency_ghz: float
    polarisation: str
    skew_deg: float
    gain_dbi: float
    cuts: list[ExhibitCut]


def exhibits_of(
    solution: AntennaSolution,
    antenna: Antenna,
    rule: Rule,
    *,
    frequency: float,
    gain_dbi: float,
    max_skew: float,
) -> Iterator[Exhibit]:
    """Yield the exhibit with no skew, and for a dish that is not round, that at `max_skew`."""
    polarisation = solution.feed.polarisation
    loss_db = solution.directivity_dbi - gain_dbi

    def cut(plane: str, is_cross_polar: bool, skew: float) -> ExhibitCut:
        first, last = _RANGES[plane, is_cross_polar]
        angles = np.linspace(first, last, round((last - first) / STEP_DEG) + 1).round(1)
        theta, phi = np.meshgrid(np.radians(angles), np.radians(cut_azimuths(plane, skew)))
        wanted = JONES[OPPOSITE[polarisation] if is_cross_polar else polarisation].conj()
        level = decibels(solution.far_field(theta.ravel(), phi.ravel()) @ wanted) - loss_db
        return ExhibitCut(
            plane=plane,
            is_cross_polar=is_cross_polar,
            angle_deg=angles,
            gain_dbi=np.maximum(level.reshape(theta.shape).max(axis=0), gain_dbi - _FLOOR_DB),
            envelope_dbi=fcc_envelope(
                angles,
                is_along=plane == "along",
                is_cross_polar=is_cross_polar,
                is_skewed=skew > 0,
                frequency=frequency,
            ),
            limit_dbw=rule.limit(angles, plane, is_cross_polar),
        )

    for skew in [0.0] if is_round(antenna) else sorted({0.0, max_skew}):
        yield Exhibit(
            rule=rule,
            frequency_ghz=frequency,
            polarisation=polarisation,
            skew_deg=skew,
            gain_dbi=gain_dbi,
            cuts=[cut(plane, is_cross_polar, skew) for plane, is_cross_polar in _RANGES],
        )
