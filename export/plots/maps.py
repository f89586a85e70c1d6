"""Maps of a reflector surface: its measured errors, and its deflection under load."""

import numpy as np

from ringfocus.analysis.inspection.registration import NominalPart
from ringfocus.analysis.inspection.verdict import Inspection
from ringfocus.analysis.structure.loads import Deflection
from ringfocus.core.vectors import circle
from ringfocus.geometry.surface import SurfacePoints, semi_axes

from .figures import figure, label_axes, png
from .page import BLUE, GREY, RED

# Past this many, points are averaged in cells.
_MAX_DOTS = 6000


def error_map_png(nominal: NominalPart, result: Inspection) -> bytes:
    drawn = figure(11, height=4.8)
    (a, b) = semi_axes(nominal.surface)
    half = nominal.limits.profile / 2
    plan, bars = drawn.subplots(1, 2, width_ratios=[2.3, 1])
    (x, y, _) = result.points[~result.is_outlier].T
    errors = result.errors[~result.is_outlier]
    limit = max(float(np.abs(errors).max()), half / 20)
    paint = {"cmap": "coolwarm", "vmin": -limit, "vmax": limit}
    if len(errors) > _MAX_DOTS:
        cells = int(min(np.sqrt(len(errors) / 12), 200))
        edges = [np.linspace(-b, b, cells + 1), np.linspace(-a, a, int(cells * a / b) + 2)]
        total, count = (np.histogram2d(y, x, edges, weights=w)[0] for w in (errors, None))
        shown = plan.pcolormesh(*edges, np.ma.divide(total, count).T, **paint)
    else:
        shown = plan.scatter(y, x, np.clip(25_000 / len(errors), 6, 60), errors, **paint)
    drawn.colorbar(shown, label="mm; + is excess metal", shrink=0.85)
    if result.is_outlier.any():
        plan.plot(
            *result.points[result.is_outlier][:2000, 1::-1].T, "kx", markersize=5, label="Outlier"
        )
        plan.legend(fontsize=8, loc="lower right")
    azimuth = np.linspace(0, 2 * np.pi, 181)
    if gap := result.missing:
        plan.annotate("not measured", (gap.y_mm, gap.x_mm), ha="center", color=RED, fontsize=9)
    sectors = [panel.sector for panel in nominal.panels.panels] if nominal.panels else []
    for sector in sectors:
        plan.plot(*sector.outline[:, 1::-1].T, color=GREY, linewidth=0.5)
    for radius in (nominal.surface.rim_radius(azimuth), nominal.hub_radius):
        plan.plot(*circle(radius, azimuth)[:, 1::-1].T, color=GREY, linewidth=0.8)
    plan.set_aspect("equal")
    if nominal.surface.facing > 0:
        plan.invert_yaxis()  # as the drawing shows it
    label_axes(
        plan,
        title="Error along the normal, seen on the reflecting face",
        x_label="y (mm)",
        y_label="x (mm)",
    )
    bars.hist(errors, 61, range=(-1.05 * max(limit, half), 1.05 * max(limit, half)), color=BLUE)
    for side in (-half, half):
        bars.axvline(side, color=RED, linestyle="--")
    label_axes(bars, title="Errors, and the profile zone", x_label="mm", y_label="Points")
    return png(drawn)


def load_png(title: str, face: SurfacePoints, case: Deflection) -> bytes:
    x, y, _ = np.moveaxis(np.concatenate([face.point, face.point[:, :1]], axis=1), -1, 0)
    drawn = figure(11, 1.1 + 3.9 * float(np.ptp(x) / np.ptp(y)))
    maps = (
        ("deflection", case.normal, case.rms_normal_mm),
        ("after a best fit", case.fitted, case.rms_after_fit_mm),
    )
    for axes, (name, values, rms) in zip(drawn.subplots(1, 2), maps, strict=True):
        limit = max(np.abs(values).max(), 1e-6)
        closed = np.c_[values, values[:, 0]]
        shown = axes.pcolormesh(
            y, x, closed, cmap="RdBu_r", vmin=-limit, vmax=limit, shading="gouraud"
        )
        drawn.colorbar(shown, label="mm along the normal", shrink=0.85)
        axes.set_aspect("equal")
        label_axes(
            axes, title=f"{title}, {name}: {rms:.3g} mm RMS", x_label="y (mm)", y_label="x (mm)"
        )
    return png(drawn)
