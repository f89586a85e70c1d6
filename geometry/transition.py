"""Transition laws: how the subreflector passes from its short-axis to its long-axis section.

Equation (5) leaves this open. A law gives t = tan(Psi_0 / 2) and dt/dphi, and meets (6).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats


@dataclass(frozen=True)
class Ends:
    """What a law joins: t on the short and long axes, and T = tan(theta_m / 2)."""

    t1: float
    t2: float
    T: float


Law = Callable[[Ends, Floats], tuple[Floats, Floats]]


def ellipse(ends: Ends, phi: Floats) -> tuple[Floats, Floats]:
    """C t is the support function of the rim, so this draws exactly the wanted ellipse."""
    spread = ends.t2**2 - ends.t1**2
    sin = np.sin(phi)
    t = np.sqrt(ends.t1**2 + spread * sin**2)
    return t, spread * sin * np.cos(phi) / t


def sine(ends: Ends, phi: Floats) -> tuple[Floats, Floats]:
    return _blend_radii(ends, np.sin(phi) ** 2, np.sin(2 * phi))


def cubic(ends: Ends, phi: Floats) -> tuple[Floats, Floats]:
    signed = (phi / (np.pi / 2) + 1) % 2 - 1
    w = np.abs(signed)
    return _blend_radii(ends, w * w * (3 - 2 * w), 6 * signed * (1 - w) / (np.pi / 2))


def _blend_radii(ends: Ends, share: Floats, rate: Floats) -> tuple[Floats, Floats]:
    """Blend s, here in units of 2 a0, and turn it into t by equation (8)."""
    s1, s2 = (1 / (1 / ends.T - t) for t in (ends.t1, ends.t2))
    s = s1 + (s2 - s1) * share
    return 1 / ends.T - 1 / s, (s2 - s1) * rate / s**2


LAWS: dict[str, Law] = {"ellipse": ellipse, "sine": sine, "cubic": cubic}
