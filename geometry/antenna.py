"""From a design to its two surfaces: equations (1) to (4), and the rays of (17) to (19)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED, round_down, round_up
from ringfocus.core.vectors import Z_AXIS, Floats, Mask, midpoints, norm, reflect, unit

from .design import Design
from .dish import Dish
from .subreflector import Subreflector
from .surface import polar_samples, rim_fraction
from .transition import LAWS, Ends

MIN_AXIS_RATIO = 0.1
MAX_HALF_ANGLE = 85.0
# The envelope and the rays are two routes to one surface, and agree to rounding error.
_ENVELOPE_AGREEMENT = 1e-9


@dataclass(frozen=True)
class Rays:
    """The paper's raw rays. Each field is (..., 3), but for the mask `crosses_ridge`."""

    sub_point: Floats
    sub_normal: Floats
    main_point: Floats
    main_normal: Floats
    crosses_ridge: Mask


@dataclass(frozen=True)
class Antenna:
    """Both reflecting surfaces of a design, in mm. Make one with `synthesize`."""

    design: Design
    main: Dish
    sub: Subreflector

    @property
    def apex_distance_mm(self) -> float:
        return self.sub.a0

    @property
    def path_length_mm(self) -> float:
        return self.main.C

    @property
    def half_angle_deg(self) -> float:
        return math.degrees(2 * math.atan(self.sub.ends.T))

    def rays(self, theta_deg: ArrayLike, phi_deg: ArrayLike) -> Rays:
        """Follow the feed's rays by equations (13) to (19). The angles are broadcast."""
        return trace(self, np.radians(theta_deg), np.radians(phi_deg))

    def main_height(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """z of the dish that is exported: the lower envelope."""
        return self.main.at(np.asarray(x, float), np.asarray(y, float)).z

    def sub_height(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """z of the subreflector, within its rim."""
        return self.sub.at(np.asarray(x, float), np.asarray(y, float)).z


def synthesize(design: Design) -> Antenna:
    """Derive both surfaces, or refuse a design that has none."""
    _check_sizes(design)
    D2, D1, Ds = design.main.long_axis, design.main.short_axis, design.sub.diameter
    t2 = (D2 - Ds) / (4 * design.main.focal_ratio * D2)
    T = _feed_tangent(design, t2)
    a0 = Ds * (1 - t2 * T) / (4 * T)  # (3) and (4)
    ends = Ends(t1=t2 * D1 / D2, t2=t2, T=T)  # (2)
    sub = Subreflector(a0, ends, LAWS[design.sub.transition])
    antenna = Antenna(design, Dish(sub, D2 / (2 * t2), D1 / 2, D2 / 2), sub)  # (1)
    _check_shadow(antenna)
    _check_envelope(antenna)
    return antenna


def trace(antenna: Antenna, theta: Floats, phi: Floats) -> Rays:
    hit = antenna.sub.sample(theta, phi)
    m = reflect(unit(hit.point), hit.normal)  # (17)
    run = (antenna.main.C - norm(hit.point) + hit.z) / (1 - m[..., 2])  # (18) and (19)
    landing = hit.point + run[..., None] * m
    # A ray in the plane x = 0 counts as crossing if its neighbours do.
    cos = np.cos(hit.phi)
    in_plane = np.abs(cos) < 1e-12
    crosses = landing[..., 0] * cos < 0
    if in_plane.any():
        inside_fold = np.abs(landing[..., 1]) < (antenna.main.cusp() or 0.0)
        crosses = np.where(in_plane, inside_fold, crosses)
    return Rays(hit.point, hit.normal, landing, unit(Z_AXIS - m), crosses)


def half_angle(antenna: Antenna) -> float:
    """theta_m in radians."""
    return math.radians(antenna.half_angle_deg)


def wavelength(design: Design, purpose: str) -> float:
    if design.frequency is None:
        raise InputError(
            f"frequency: is missing, and {purpose} needs it. "
            'Add a line such as frequency = "30 GHz" at the top of the design, above any [table].'
        )
    return LIGHT_SPEED / design.frequency


def scaled(antenna: Antenna, factor: float) -> Antenna:
    """The same surfaces, scaled about the origin. The design is left as it is."""
    sub, dish = replace(antenna.sub, a0=antenna.sub.a0 * factor), antenna.main
    sizes = (factor * size for size in (dish.C, dish.semi_short, dish.semi_long))
    return Antenna(antenna.design, Dish(sub, *sizes), sub)


def _check_sizes(design: Design) -> None:
    D2, D1, Ds = design.main.long_axis, design.main.short_axis, design.sub.diameter
    if not MIN_AXIS_RATIO * D2 <= D1 <= D2:
        cause = "exceeds main.long_axis: are they swapped?" if D1 > D2 else "is too narrow."
        raise InputError(
            f"main.short_axis: {D1:g} mm {cause} Use {MIN_AXIS_RATIO * D2:g} to {D2:g} mm."
        )
    if not 0.005 * D2 <= Ds <= 0.8 * D2:
        raise InputError(
            f"sub.diameter: {Ds:g} mm is too {'large' if Ds > D2 / 2 else 'small'} for this dish. "
            f"Use {0.05 * D2:g} to {min(0.25 * D2, 0.75 * D1):g} mm."
        )


def _feed_tangent(design: Design, t2: float) -> float:
    """T = tan(theta_m / 2), from whichever of the two keys is given."""
    angle, a0, s2 = design.feed.half_angle, design.sub.apex_distance, design.sub.diameter / 2
    # At t2 T = 1 the apex touches the feed. Just short of that, no solid can be made.
    widest = min(0.98 / t2, math.tan(math.radians(MAX_HALF_ANGLE / 2)))
    if angle is not None and a0 is None:
        T = math.tan(math.radians(angle / 2))
        if widest < T:
            raise InputError(
                f"feed.half_angle: {angle:g} degrees leaves no room between feed and apex "
                f"(t2 T = {t2 * T:.3f}, and must be below 1). Use 2 to "
                f"{round_down(math.degrees(2 * math.atan(widest)), 3):g} degrees, "
                "or a larger main.focal_ratio."
            )
        return T
    if a0 is not None and angle is None:
        low, high = (s2 * (1 / T - t2) / 2 for T in (widest, math.tan(math.radians(1))))
        if not low <= a0 <= high:
            raise InputError(
                f"sub.apex_distance: {a0:g} mm gives no usable feed angle. "
                f"Use {round_up(low, 3):g} to {round_down(high, 3):g} mm."
            )
        return s2 / (2 * a0 + s2 * t2)
    state = "Both are missing" if angle is None else "Each fixes the other"
    raise InputError(f"feed.half_angle, sub.apex_distance: give exactly one of them. {state}.")


def _check_shadow(antenna: Antenna) -> None:
    azimuth = np.linspace(0, np.pi / 2, 46)
    cover = float(np.max(antenna.sub.rim_radius(azimuth) / antenna.main.rim_radius(azimuth)))
    if cover > 0.9:
        size = antenna.design.sub.diameter
        raise InputError(
            f"sub.diameter: {size:g} mm is too large: its shadow covers {cover:.0%} of the "
            f"dish's width. Use up to {round_down(0.7 * size / cover):g} mm."
        )


def _check_envelope(antenna: Antenna) -> None:
    with np.errstate(all="ignore"):
        theta = midpoints(0, half_angle(antenna), 24)[:, None]
        rays = trace(antenna, theta, midpoints(0, np.pi / 2, 32))
        kept = rays.main_point[
            ~rays.crosses_ridge & (rim_fraction(antenna.main, rays.main_point) <= 1)
        ]
        gap = np.abs(antenna.main_height(kept[:, 0], kept[:, 1]) - kept[:, 2])
        whole = polar_samples(antenna.main, 0, np.linspace(0.01, 1, 16), np.linspace(0, 1.57, 16))
    agrees = gap.size and gap.max() < _ENVELOPE_AGREEMENT * antenna.main.semi_long
    if agrees and np.isfinite(whole.normal).all():
        return
    law = antenna.design.sub.transition
    advice = (
        "Use a main.focal_ratio of 0.2 to 0.6, a feed.half_angle of 12 to 70 degrees, and a "
        "main.short_axis of at least a third of the long one."
        if law == "ellipse"
        else 'Use "ellipse", a rounder aperture or a larger main.focal_ratio.'
    )
    raise InputError(
        f'sub.transition: under "{law}" this dish folds away from its long axis too, so no single '
        f"surface meets all the rays. {advice}"
    )
