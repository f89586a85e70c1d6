"""The derived geometry of a design, and where its rays go."""

from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.feeds.feed import directivity, model_feed
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats, midpoints, norm
from ringfocus.geometry.antenna import Antenna, Rays, half_angle, trace
from ringfocus.geometry.planes import Plane, principal_plane
from ringfocus.geometry.surface import polar_samples, rim_fraction


@dataclass(frozen=True)
class RayFigures:
    """What the paper's equations say of a design. Shares are of the feed's power.

    `beam_at_hub_mm` is the width of the feed's beam where it passes the hub, and is positive only
    if the feed stands behind the dish.
    """

    short_plane: Plane
    long_plane: Plane
    dish_depth_mm: float
    rim_error_mm: float
    rim_error_share: float
    ridge_length_mm: float
    ridge_power_share: float
    spillover_share: float
    beam_at_hub_mm: float
    sub_wavelengths: float | None
    feed_diameter_mm: float | None
    feed_blockage_share: float


def ray_figures(antenna: Antenna, feed_diameter: float | None, rings: int = 240) -> RayFigures:
    rays, power = _rays_and_power(antenna, rings)
    caught = float(power.mean()) * half_angle(antenna) / 2
    power /= power.sum()

    face = polar_samples(antenna.main, 0, np.linspace(0, 1, 201), np.linspace(0, np.pi / 2, 19))
    rim = trace(antenna, np.zeros(1), np.linspace(0, np.pi / 2, 181)).main_point
    miss = np.abs(rim_fraction(antenna.main, rim) - 1)
    rim_radius = antenna.main.rim_radius(np.arctan2(rim[:, 1], rim[:, 0]))
    short, frequency = principal_plane(antenna, 0), antenna.design.frequency
    blocked = _radius_at_feed(rays) < (feed_diameter or 0) / 2
    return RayFigures(
        short_plane=short,
        long_plane=principal_plane(antenna, 90),
        dish_depth_mm=float(face.z[-1].max() - face.z.min()),
        rim_error_mm=float((miss * rim_radius).max()),
        rim_error_share=float(miss.max()),
        ridge_length_mm=2 * antenna.main.creases.ridge_half_length,
        ridge_power_share=float(power[rays.crosses_ridge].sum()),
        spillover_share=1 - caught,
        beam_at_hub_mm=2 * float(face.z[:2].max() * np.tan(half_angle(antenna))),
        sub_wavelengths=2 * short.s_mm * frequency / LIGHT_SPEED if frequency else None,
        feed_diameter_mm=feed_diameter,
        feed_blockage_share=float(power[blocked].sum()),
    )


def blocked_share(antenna: Antenna, diameter: float, level: float) -> float:
    """The share of the subreflector's power that meets a disc on the axis at this z."""
    rays, power = _rays_and_power(antenna, 60)
    return float(power[_radius_at_feed(rays, level) < diameter / 2].sum() / power.sum())


def _rays_and_power(antenna: Antenna, rings: int) -> tuple[Rays, Floats]:
    theta, phi = midpoints(0, half_angle(antenna), rings)[:, None], midpoints(0, np.pi / 2, rings)
    return trace(antenna, theta, phi), directivity(model_feed(antenna), theta, phi) * np.sin(theta)


def _radius_at_feed(rays: Rays, level: float = 0) -> Floats:
    """How near the axis each reflected ray is when it comes down to the level of the feed."""
    start, run = rays.sub_point, rays.main_point - rays.sub_point
    share = (level - start[..., 2]) / run[..., 2]
    radius = norm((start + share[..., None] * run)[..., :2])
    return np.where((share > 0) & (share < 1), radius, np.inf)
