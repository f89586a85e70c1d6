"""The derived geometry of a design, and where the design is poor."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import midpoints, norm
from ringfocus.geometry.antenna import Antenna, half_angle, trace
from ringfocus.geometry.planes import principal_plane
from ringfocus.geometry.surface import polar_samples, rim_fraction

from .feeds import design_feed, directivity

MIN_SUB_WAVELENGTHS = 5
# Shares of the feed's power above which a loss is worth a warning.
_MUCH_FOLDED, _MUCH_SPILT, _MUCH_BLOCKED = 0.1, 0.2, 0.02
_POOR_RIM = 0.01


@dataclass(frozen=True)
class Summary:
    figures: dict[str, Any]
    warnings: list[str]


def summarise(antenna: Antenna, feed_diameter: float | None, bore: float) -> Summary:
    theta = midpoints(0, half_angle(antenna), 240)[:, None]
    phi = midpoints(0, np.pi / 2, 240)
    rays = trace(antenna, theta, phi)
    power = directivity(design_feed(antenna), theta, phi) * np.sin(theta)
    caught = float(power.mean()) * half_angle(antenna) / 2
    power /= power.sum()

    def nearest_at(z: float) -> Any:
        """How near the axis each reflected ray is when it comes down to the level z."""
        start, run = rays.sub_point, rays.main_point - rays.sub_point
        share = (z - start[..., 2]) / run[..., 2]
        radius = norm((start + share[..., None] * run)[..., :2])
        return np.where((share > 0) & (share < 1), radius, np.inf)

    face = polar_samples(antenna.main, 0, np.linspace(0, 1, 201), np.linspace(0, np.pi / 2, 19))
    rim = trace(antenna, np.zeros(1), np.linspace(0, np.pi / 2, 181)).main_point
    miss = np.abs(rim_fraction(antenna.main, rim) - 1)
    short, long = principal_plane(antenna, 0), principal_plane(antenna, 90)
    cusp = antenna.main.cusp() or 0.0
    figures: dict[str, Any] = {
        "apex_distance_mm": antenna.apex_distance_mm,
        "path_length_mm": antenna.path_length_mm,
        "half_angle_deg": antenna.half_angle_deg,
        "planes": {"short_axis": asdict(short), "long_axis": asdict(long)},
        "dish_depth_mm": float(face.z[-1].max() - face.z.min()),
        "rim_error_mm": float(
            (miss * antenna.main.rim_radius(np.arctan2(rim[:, 1], rim[:, 0]))).max()
        ),
        "ridge_length_mm": 2 * cusp,
        "ridge_power_share": float(power[rays.crosses_ridge].sum()),
        "spillover_share": 1 - caught,
    }
    warnings = []
    if frequency := antenna.design.frequency:
        across = figures["sub_wavelengths"] = 2 * short.s_mm * frequency / LIGHT_SPEED
        if across < MIN_SUB_WAVELENGTHS:
            warnings.append(
                f"The subreflector is only {across:.1f} wavelengths across, so diffraction will "
                f"cost gain. Aim for {MIN_SUB_WAVELENGTHS}: raise sub.diameter."
            )
    if figures["ridge_power_share"] > _MUCH_FOLDED:
        warnings.append(
            f"{figures['ridge_power_share']:.0%} of the subreflector's power crosses the ridge and "
            "is lost to the beam. A rounder aperture loses less."
        )
    if 1 - caught > _MUCH_SPILT:
        warnings.append(
            f"{1 - caught:.0%} of the power misses the subreflector. Raise feed.edge_taper."
        )
    if miss.max() > _POOR_RIM:
        warnings.append(
            f'The rays miss the rim by {miss.max():.1%}. sub.transition = "ellipse" is exact.'
        )
    if feed_diameter:
        share = float(power[nearest_at(0) < feed_diameter / 2].sum())
        figures["feed_blockage_share"] = share
        if share > _MUCH_BLOCKED or feed_diameter > 2 * short.s_mm:
            warnings.append(
                f"A feed {feed_diameter:.3g} mm across would block rays: it stands in the way of "
                f"{share:.0%} of the power. Raise sub.diameter or feed.half_angle, or give the "
                "real feed.diameter."
            )
    cone = 2 * float(face.z[:2].max()) * np.tan(half_angle(antenna))
    if cone > 0:
        warnings.append("The feed stands behind the dish and shines through the hub.")
    if cone > bore:
        warnings[-1] += f" Its beam is {cone:.3g} mm wide there, and hub.bore blocks it."
    return Summary(figures, warnings)
