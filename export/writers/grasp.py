"""The `grasp` command's files."""

from pathlib import Path

import numpy as np
from scipy.interpolate import RectBivariateSpline

from ringfocus.core.errors import CheckError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import circle, midpoints, norm, xyz
from ringfocus.formats.grasp import Tabulated, load_rim, load_sfc, save_rim, save_sfc
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.sizes import shadow_radius
from ringfocus.geometry.surface import Surface, deviation, polar_samples, rim_fraction

from .output import Directory, Figures, Output, staged

_GRID_SIZES = (201, 401, 801, 1601)
_RIM_POINTS, _MARGIN = 1440, 1.03
# Between nodes a spline rounds off the ridge and the apex. This much, in wavelengths, is harmless.
_PEAK_ERROR = 0.01
_NOTES = (
    "Lengths are in mm, in the antenna's frame, with the feed's phase centre at the origin.",
    "These files follow public descriptions of the formats, and were not tried in TICRA's tools.",
)


def write_grasp(antenna: Antenna, directory: Directory, *, force: bool = False) -> Output:
    """Write both reflectors as tabulated surfaces with rims."""
    design = antenna.design
    length = LIGHT_SPEED / design.frequency if design.frequency else design.main.long_axis / 100
    limit = _PEAK_ERROR * max(length, design.main.long_axis / 600)
    reflectors: dict[str, tuple[Surface, float]] = {
        "main": (antenna.main, shadow_radius(antenna)),
        "sub": (antenna.sub, 0.0),
    }
    with staged(directory, "grasp", design, force) as stage:
        figures = {
            name: _write(surface, inner, stage.path(f"{name}.sfc"), limit)
            for name, (surface, inner) in reflectors.items()
        }
        return stage.finish({"tolerance_mm": limit, "parts": figures}, _NOTES)


def verify_grasp(surface: Surface, inner: float, path: Path, limit: float) -> Figures:
    """Read the .sfc at `path` and the .rim beside it, and measure them between their nodes too."""
    grid, rim = load_sfc(path), load_rim(path.with_suffix(".rim"))
    x, y = (axis.ravel() for axis in np.meshgrid(grid.x, grid.y, indexing="ij"))
    nodes = xyz(x, y, grid.z.ravel())
    nodes = nodes[(rim_fraction(surface, nodes) <= 1) & (np.hypot(x, y) >= inner)]
    probes = polar_samples(
        surface, inner, midpoints(0, 1, 400), np.radians(np.arange(0, 360, 3) + 0.1)
    )
    x, y, _ = probes.point.reshape(-1, 3).T
    between = xyz(x, y, RectBivariateSpline(grid.x, grid.y, grid.z).ev(x, y))
    edge = np.vstack([rim, (rim + np.roll(rim, 1, axis=0)) / 2])
    errors = {
        "node_error_mm": float(np.abs(deviation(surface, nodes)).max()),
        "surface_error_mm": float(np.abs(deviation(surface, between)).max()),
        "rim_error_mm": float(np.abs(norm(edge) * (1 - 1 / rim_fraction(surface, edge))).max()),
    }
    if not max(errors.values()) <= limit:
        raise CheckError(f"{path.name}: strays {max(errors.values()):.3g} mm, past {limit:.3g} mm.")
    return {"grid": f"{len(grid.x)} x {len(grid.y)}", **errors}


def _write(surface: Surface, inner: float, path: Path, limit: float) -> Figures:
    turn = np.arange(_RIM_POINTS) * 2 * np.pi / _RIM_POINTS
    rim = circle(surface.rim_radius(turn), turn)[:, :2]
    save_rim(path.with_suffix(".rim"), f"ringfocus {path.stem} rim in mm", rim)
    for count in _GRID_SIZES:
        x, y = (np.linspace(-1, 1, count) * _MARGIN * extent for extent in np.abs(rim).max(axis=0))
        plan = xyz(x[:, None], y, 0)
        # Past the rim the surface goes on along its tangent.
        near = surface.at(
            *np.moveaxis(
                plan[..., :2] / np.maximum(rim_fraction(surface, plan), 1)[..., None], -1, 0
            )
        )
        z = (
            near.z
            - np.sum((plan - near.point)[..., :2] * near.normal[..., :2], axis=-1)
            / near.normal[..., 2]
        )
        save_sfc(path, f"ringfocus {path.stem} surface in mm", Tabulated(x, y, z))
        try:
            figures = verify_grasp(surface, inner, path, limit)
            break
        except CheckError:
            if count == _GRID_SIZES[-1]:
                raise
    return figures
