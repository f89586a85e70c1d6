"""The classical parameters of a principal plane: equations (8) to (11)."""

import math
from dataclasses import dataclass

import numpy as np

from .antenna import Antenna


@dataclass(frozen=True)
class Plane:
    """The ellipse and parabola of one section, by the paper's symbols."""

    a0_mm: float
    f_mm: float
    psi0_deg: float
    beta_deg: float
    two_c_mm: float
    two_a_mm: float
    e: float
    s_mm: float

    @property
    def ring_focus(self) -> tuple[float, float]:
        """Its radius and height."""
        return self.s_mm, self.two_c_mm * math.cos(math.radians(self.beta_deg))


def principal_plane(antenna: Antenna, phi_deg: float) -> Plane:
    sub = antenna.equations.sub
    phi, a0 = np.radians(np.array(phi_deg)), sub.a0
    t, s = float(sub.t(phi)[0]), float(sub.rim_radius(phi))
    psi0 = 2 * math.atan(t)  # (8)
    # (9), in a form that holds at Psi_0 = 90 degrees and with the focus behind the feed.
    beta = math.atan2(s * math.sin(psi0), a0 * math.sin(psi0) - s * math.cos(psi0))
    two_c, two_a = s / math.sin(beta), a0 + s / math.sin(psi0)  # (10) and (11)
    f = (antenna.path_length_mm * t - s) / (2 * t)
    return Plane(a0, f, math.degrees(psi0), math.degrees(beta), two_c, two_a, two_c / two_a, s)
