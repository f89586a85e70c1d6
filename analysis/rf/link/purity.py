"""How pure a beam's polarisation is."""

from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.pattern.beam import Radiator, beam_angles
from ringfocus.core.far_field import JONES, OPPOSITE, decibels

# In the radii of `beam_angles`: finely through the main beam, and then through its first lobes.
_RADII = np.r_[np.arange(0, 0.4, 0.01), np.arange(0.4, 2, 0.04), np.arange(2, 4, 0.1)]
_SPOKES = 72
_CONTOUR_DB = 1.0


@dataclass(frozen=True, kw_only=True)
class Purity:
    """Cross-polar levels in dB: the `peak` against the beam's, and the highest `in_beam`.

    That is within the 1 dB contour, against the co-polar level in the same direction.
    """

    peak_db: float
    in_beam_db: float

    @property
    def axial_ratio_db(self) -> float:
        """The worst within that contour, if the wave is circular."""
        other_hand = min(10 ** (self.in_beam_db / 20), 0.999)
        return float(20 * np.log10((1 + other_hand) / (1 - other_hand)))


def purity_of(radiate: Radiator, polarisation: str, semi_axes: tuple[float, float]) -> Purity:
    """`semi_axes` are the aperture's short and long, in wavelengths."""
    turn = np.linspace(0, 2 * np.pi, _SPOKES, endpoint=False)[:, None]
    theta, phi = beam_angles(_RADII, turn, semi_axes)
    field = radiate(theta.ravel(), phi.ravel()).reshape(*theta.shape, 2)
    co, cross = (np.abs(field @ JONES[it].conj()) for it in (polarisation, OPPOSITE[polarisation]))
    fall = np.maximum.accumulate(decibels(co[0, :1]) - decibels(co), axis=1)
    ratio = cross / co
    on_contour = [np.interp(_CONTOUR_DB, *spoke) for spoke in zip(fall, ratio, strict=True)]
    in_beam = max(*on_contour, ratio[fall <= _CONTOUR_DB].max())
    return Purity(
        peak_db=float(decibels(cross.max() / co.max())), in_beam_db=float(decibels(in_beam))
    )
