"""The classical parameters of a principal plane: equations (8) to (11)."""

import math
from dataclasses import dataclass

import numpy as np

from .antenna import Antenna


@dataclass(frozen=True, kw_only=True)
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
    """The section of the paper's faces at `phi_deg`: 0 for the short axis, and 90 for the long."""
    sub = antenna.equations.sub
    phi = np.radians(np.array(phi_deg))
    a0 = sub.a0
    t = float(sub.t(phi)[0])
    s = float(sub.rim_radius(phi))
    psi0 = 2 * math.atan(t)  # (8)
    # (9), in a form that holds at Psi_0 = 90 degrees and with the focus behind the feed.
    beta = math.atan2(s * math.sin(psi0), a0 * math.sin(psi0) - s * math.cos(psi0))
    two_c = s / math.sin(beta)  # (10)
    two_a = a0 + s / math.sin(psi0)  # (11)
    f = (antenna.path_length_mm * t - s) / (2 * t)
    return Plane(
        a0_mm=a0,
        f_mm=f,
        psi0_deg=math.degrees(psi0),
        beta_deg=math.degrees(beta),
        two_c_mm=two_c,
        two_a_mm=two_a,
        e=two_c / two_a,
        s_mm=s,
    )
