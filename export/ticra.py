"""Files for TICRA's tools, written and read back: pattern cuts, surfaces and rims."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import RectBivariateSpline

from ringfocus.analysis.feeds.horn import HornFeed
from ringfocus.core.errors import CheckError
from ringfocus.core.far_field import Cut
from ringfocus.core.vectors import Floats, circle, midpoints, norm, xyz
from ringfocus.formats.cad.grasp import Tabulated, load_rim, load_sfc, save_rim, save_sfc
from ringfocus.formats.fields.ticra import read_cuts, save_cuts
from ringfocus.geometry.surface import Surface, deviation, polar_samples, rim_fraction

_GRID_SIZES = (201, 401, 801, 1601)
_RIM_POINTS = 1440
_MARGIN = 1.03


def save_checked_cuts(
    path: Path, sets: Sequence[tuple[float, Sequence[Cut]]], polarisation: str
) -> None:
    """Write and verify a .cut file. `sets` has each frequency with its cuts."""
    save_cuts(path, sets, is_circular=polarisation.endswith("cp"))
    verify_cuts(path, [cuts for _, cuts in sets])


def save_horn_cuts(path: Path, feeds: Sequence[HornFeed]) -> None:
    """Write the horn's far field about the origin, in the planes 0, 45, 90 and 135 degrees."""

    def cut(feed: HornFeed, phi: float) -> Cut:
        theta = np.r_[-feed.theta[:0:-1], feed.theta]
        return Cut(phi, theta, feed.ludwig(np.abs(theta), phi + np.pi * (theta < 0)))

    sets = [
        (feed.field.frequency_ghz, [cut(feed, k * np.pi / 4) for k in range(4)]) for feed in feeds
    ]
    save_checked_cuts(path, sets, feeds[0].polarisation)


def verify_cuts(path: Path, sets: Sequence[Sequence[Cut]]) -> None:
    """Refuse a file that does not hold these cuts, a list for each frequency."""
    try:
        matches = all(
            _is_same(read, expected)
            for read_set, expected_set in zip(read_cuts(path), sets, strict=True)
            for read, expected in zip(read_set, expected_set, strict=True)
        )
    except ValueError:  # it cannot be read, or has other counts
        matches = False
    if not matches:
        raise CheckError(f"{path.name}: does not read back as the field that was computed.")


def _is_same(a: Cut, b: Cut) -> bool:
    has_same_angles = np.allclose(np.r_[a.phi, a.theta], np.r_[b.phi, b.theta])
    return has_same_angles and np.allclose(a.field, b.field, rtol=1e-6, atol=1e-5)


@dataclass(frozen=True, kw_only=True)
class GridCheck:
    """The grid's size, and its largest errors: on its nodes, between them, and of its rim."""

    grid: tuple[int, int]
    node_error_mm: float
    surface_error_mm: float
    rim_error_mm: float


def save_grid(surface: Surface, inner: float, path: Path, limit: float) -> GridCheck:
    """Write the coarsest .sfc that holds `limit` outside the radius `inner`, and its .rim."""
    azimuth = np.arange(_RIM_POINTS) * 2 * np.pi / _RIM_POINTS
    rim = circle(surface.rim_radius(azimuth), azimuth)[:, :2]
    save_rim(path.with_suffix(".rim"), f"ringfocus {path.stem} rim in mm", rim)
    for count in _GRID_SIZES:
        x, y = (np.linspace(-1, 1, count) * _MARGIN * extent for extent in np.abs(rim).max(axis=0))
        grid = Tabulated(x, y, _heights(surface, xyz(x[:, None], y, 0)))
        save_sfc(path, f"ringfocus {path.stem} surface in mm", grid)
        try:
            check = verify_grid(surface, inner, path, limit)
            break
        except CheckError:
            if count == _GRID_SIZES[-1]:
                raise
    return check


def verify_grid(surface: Surface, inner: float, path: Path, limit: float) -> GridCheck:
    """Read the .sfc at `path` and the .rim beside it, and measure them between their nodes too."""
    grid = load_sfc(path)
    rim = load_rim(path.with_suffix(".rim"))
    turns = np.diff(np.unwrap(np.arctan2(*np.vstack([rim, rim[:1]]).T[::-1])))
    is_inside = (np.abs(rim) < [min(-grid.x[0], grid.x[-1]), min(-grid.y[0], grid.y[-1])]).all()
    if not (np.isfinite(grid.z).all() and is_inside and (turns > 0).all()):
        raise CheckError(f"{path.name}: has a gap, or a rim that does not run once round in it.")
    x, y = (axis.ravel() for axis in np.meshgrid(grid.x, grid.y, indexing="ij"))
    nodes = xyz(x, y, grid.z.ravel())
    nodes = nodes[(rim_fraction(surface, nodes) <= 1) & (np.hypot(x, y) >= inner)]
    probes = polar_samples(
        surface,
        inner,
        fraction=midpoints(0, 1, 400),
        azimuth=np.radians(np.arange(0, 360, 3) + 0.1),
    )
    x, y, _ = probes.point.reshape(-1, 3).T
    between = xyz(x, y, RectBivariateSpline(grid.x, grid.y, grid.z).ev(x, y))
    edge = np.vstack([rim, (rim + np.roll(rim, 1, axis=0)) / 2])
    at_nodes = float(np.abs(deviation(surface, nodes)).max())
    between_nodes = float(np.abs(deviation(surface, between)).max())
    at_rim = float(np.abs(norm(edge) * (1 - 1 / rim_fraction(surface, edge))).max())
    worst = max(at_nodes, between_nodes, at_rim)
    if not worst <= limit:
        raise CheckError(f"{path.name}: strays {worst:.3g} mm, past {limit:.3g} mm.")
    return GridCheck(
        grid=(len(grid.x), len(grid.y)),
        node_error_mm=at_nodes,
        surface_error_mm=between_nodes,
        rim_error_mm=at_rim,
    )


def _heights(surface: Surface, plan: Floats) -> Floats:
    """Return the surface's z over `plan` (..., 3), continued along its tangent past the rim."""
    within = plan / np.maximum(rim_fraction(surface, plan), 1)[..., None]
    near = surface.at(within[..., 0], within[..., 1])
    fall = np.sum((plan - near.point)[..., :2] * near.normal[..., :2], axis=-1)
    return np.asarray(near.z - fall / near.normal[..., 2])
