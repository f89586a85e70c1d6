"""Figures by geometrical optics alone: where a design's rays go, and a paraboloid to compare."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats, midpoints, norm, xyz
from ringfocus.geometry.antenna import Antenna, PrincipalPlane, half_angle, principal_plane
from ringfocus.geometry.frequencies import lowest_frequency
from ringfocus.geometry.sampling import Rays, has_paper_surfaces, launch, trace
from ringfocus.geometry.surface import polar_samples, rim_fraction, semi_axes
from ringfocus.geometry.synthesis import proportions_of

from ..feeds.models import ModelFeed, directivity, model_feed

# Any angle serves to set the beam's width; the best width is searched for.
_EDGE = np.radians(45)
# The range of its taper there, as powers of ten dB.
_LOG_TAPERS = -1, 3.5
_RINGS = 300
_SECTORS = 60
# On shaped surfaces each ray costs eight heights of the dish, so fewer are traced.
_MAX_TRACED_RINGS = 120


@dataclass(frozen=True)
class CutParaboloid:
    """The best efficiency of a paraboloid with the same rim: clear, and with the sub's blockage."""

    clear_efficiency: float
    blocked_efficiency: float


def cut_paraboloid(antenna: Antenna) -> CutParaboloid:
    """Return a prime-focus paraboloid's efficiency at this focal ratio and its best taper."""
    a, b = semi_axes(antenna.main)
    focal_length = 2 * b * proportions_of(antenna.design).focal_ratio
    s = midpoints(0, 1, _RINGS)[:, None]
    v = midpoints(0, np.pi / 2, _SECTORS)
    plan = xyz(a * s * np.cos(v), b * s * np.sin(v), 0)
    area_share = np.broadcast_to(2 * s / (_RINGS * _SECTORS), (_RINGS, _SECTORS))
    radius = np.hypot(plan[..., 0], plan[..., 1])
    angle = 2 * np.arctan(radius / (2 * focal_length))
    distance = focal_length + radius**2 / (4 * focal_length)

    def best_efficiency(weight: Floats) -> float:
        def negated(log_taper: float) -> float:
            feed = ModelFeed(model=antenna.design.feed.model, edge=_EDGE, taper_db=10**log_taper)
            field = np.sqrt(directivity(feed, angle, 0 * angle) / (4 * np.pi)) / distance
            return -float(np.pi * a * b * np.sum(field * weight) ** 2)

        return -float(minimize_scalar(negated, bounds=_LOG_TAPERS, method="bounded").fun)

    is_unshaded = rim_fraction(antenna.sub, plan) > 1
    return CutParaboloid(best_efficiency(area_share), best_efficiency(area_share * is_unshaded))


@dataclass(frozen=True, kw_only=True)
class RayFigures:
    """A design's figures by geometrical optics. The planes are those of the paper's surfaces.

    `spillover_share` is of the feed's power, and the other fractions of the power that the
    subreflector catches. `beam_at_hub_mm` is the width of the feed's beam where it passes the hub,
    and is positive only if the feed stands behind the dish.
    """

    short_plane: PrincipalPlane
    long_plane: PrincipalPlane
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
    """Trace `rings` squared rays in a quadrant. `feed_diameter` is in mm, if it is known."""
    dish = antenna.main
    if not has_paper_surfaces(antenna):
        rings = min(rings, _MAX_TRACED_RINGS)
    rays, power = _rays_and_power(antenna, rings)
    caught = float(power.mean()) * half_angle(antenna) / 2
    fractions = power / power.sum()
    is_blocked = _radius_at_level(rays, level=0) < (feed_diameter or 0) / 2

    # The rays off the apex should draw the rim.
    landings = trace(antenna, np.zeros(1), np.linspace(0, np.pi / 2, 181)).main_point
    miss_share = np.abs(rim_fraction(dish, landings) - 1)
    miss = miss_share * dish.rim_radius(np.arctan2(landings[:, 1], landings[:, 0]))

    heights = polar_samples(
        dish, inner=0, fraction=np.linspace(0, 1, 201), azimuth=np.linspace(0, np.pi / 2, 19)
    ).z
    short_plane = principal_plane(antenna, phi_deg=0)
    frequency = lowest_frequency(antenna.design)
    return RayFigures(
        short_plane=short_plane,
        long_plane=principal_plane(antenna, phi_deg=90),
        dish_depth_mm=float(heights[-1].max() - heights.min()),
        rim_error_mm=float(miss.max(where=np.isfinite(miss), initial=0)),
        rim_error_share=float(miss_share.max(where=np.isfinite(miss), initial=0)),
        ridge_length_mm=2 * dish.creases.ridge_half_length,
        ridge_power_share=float(fractions[rays.crosses_ridge].sum()),
        spillover_share=1 - caught,
        beam_at_hub_mm=2 * float(heights[:2].max() * np.tan(half_angle(antenna))),
        sub_wavelengths=2 * short_plane.s_mm * frequency / LIGHT_SPEED if frequency else None,
        feed_diameter_mm=feed_diameter,
        feed_blockage_share=float(fractions[is_blocked].sum()),
    )


def blocked_fraction(antenna: Antenna, diameter: float, level: float) -> float:
    """Return the fraction of the subreflector's power that meets a disc at z = `level`."""
    rays, power = _rays_and_power(antenna, rings=60)
    return float(power[_radius_at_level(rays, level) < diameter / 2].sum() / power.sum())


def _rays_and_power(antenna: Antenna, rings: int) -> tuple[Rays, Floats]:
    """Return rays (rings, rings) over a quadrant, and the feed's power per d(theta) d(phi)."""
    theta = midpoints(0, half_angle(antenna), rings)[:, None]
    phi = midpoints(0, np.pi / 2, rings)
    angle, solid_angle = launch(antenna, theta, phi)
    return trace(antenna, theta, phi), directivity(model_feed(antenna), angle, phi) * solid_angle


def _radius_at_level(rays: Rays, level: float) -> Floats:
    """Return how near the axis each ray passes z = `level` on its way to the dish, or else inf."""
    run = rays.main_point - rays.sub_point
    fraction = (level - rays.sub_point[..., 2]) / run[..., 2]
    radius = norm((rays.sub_point + fraction[..., None] * run)[..., :2])
    return np.where((fraction > 0) & (fraction < 1), radius, np.inf)
