"""Plots of the two principal sections, and of the fold."""

import numpy as np

from ringfocus.core.vectors import Floats, midpoints
from ringfocus.geometry.antenna import Antenna, face_moves, half_angle
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.sectioning import outlines_at
from ringfocus.geometry.planes import principal_plane
from ringfocus.geometry.rays import trace, trace_equations
from ringfocus.geometry.surface import rim_fraction, semi_axes

from .plots import BLUE, GREY, ORANGE, RED, figure, label_axes, png

# The picture of a feed head is this many times as wide as its subreflector.
_HEAD_ROOM = 1.8


def geometry_pictures(antenna: Antenna) -> dict[str, bytes]:
    """The sections; then the shape, or the fold if it reaches out of the subreflector's shadow."""
    pictures = {"sections": sections_png(antenna)}
    ridge = antenna.main.creases.ridge_half_length
    if antenna.design.shape:
        pictures["moves"] = moves_png(antenna)
    elif ridge > 1.05 * antenna.sub.semi_long:
        pictures["fold"] = fold_png(antenna, ridge)
    return pictures


def sections_png(antenna: Antenna) -> bytes:
    """Both principal sections, with some rays and the ring focus."""
    drawn = figure(11, height=4.3)
    (a, b) = semi_axes(antenna.main)
    pair = drawn.subplots(1, 2, sharey=True, width_ratios=[b, a])
    for axes, name, axis in zip(pair, ("Long", "Short"), (1, 0), strict=True):
        phi = np.array(axis * np.pi / 2)
        along = np.eye(2)[axis]
        rays = trace(antenna, np.linspace(0.01, 1, 8) * half_angle(antenna), phi)
        rays.main_point[rim_fraction(antenna.main, rays.main_point) > 1.01] = np.nan
        top = 1.15 * np.nanmax(np.r_[rays.sub_point[:, 2], rays.main_point[:, 2]])
        for bounce, end in zip(rays.sub_point, rays.main_point, strict=True):
            axes.plot(
                [0, bounce[axis], end[axis], end[axis]],
                [0, bounce[2], end[2], top],
                color=BLUE,
                linewidth=0.5,
            )
        for surface, colour in ((antenna.main, GREY), (antenna.sub, ORANGE)):
            run = np.linspace(-1, 1, 401) * surface.rim_radius(phi)
            axes.plot(run, surface.at(*np.outer(along, run)).z, color=colour, linewidth=2.2)
        radius, height = principal_plane(antenna, 90 * axis).ring_focus
        axes.plot(
            [-radius, radius], [height, height], "o", color=RED, markersize=4, label="Ring focus"
        )
        axes.plot(0, 0, "^", color="black", markersize=5, label="Feed")
        axes.set_aspect("equal")
        label_axes(axes, title=f"{name} axis", x_label=f"{'xy'[axis]} (mm)", y_label="z (mm)")
    pair[0].legend(fontsize=8, loc="upper left")
    return png(drawn)


def moves_png(antenna: Antenna) -> bytes:
    """How far each face lies above the paper's."""
    drawn = figure(11, height=3.6)
    grids = face_moves(antenna)
    widths = [float(np.ptp(it[..., 1]) / np.ptp(it[..., 0])) + 0.4 for it in grids]
    pair = drawn.subplots(1, 2, width_ratios=widths)
    for axes, name, grid in zip(pair, ("Dish", "Subreflector"), grids, strict=True):
        x, y, rise = np.moveaxis(grid, -1, 0)
        most = max(np.abs(rise).max(), 1e-3)
        shown = axes.pcolormesh(y, x, rise, cmap="RdBu_r", vmin=-most, vmax=most, shading="gouraud")
        drawn.colorbar(shown, label="mm along +z", shrink=0.8)
        axes.set_aspect("equal")
        label_axes(
            axes, title=f"{name}: moved from the paper's face", x_label="y (mm)", y_label="x (mm)"
        )
    return png(drawn)


def fold_png(antenna: Antenna, ridge: float) -> bytes:
    """Where the paper's rays land, and a cut across the ridge, whose half-length is `ridge` mm."""
    drawn = figure(11, height=3.9)
    shadow = semi_axes(antenna.sub)[1]
    plan, cut = drawn.subplots(1, 2, width_ratios=[1, 1])
    rays = trace(
        antenna, midpoints(0, half_angle(antenna), 40)[:, None], midpoints(0, 2 * np.pi, 240)
    )
    for mask, colour, name in (
        (~rays.crosses_ridge, BLUE, "Rays"),
        (rays.crosses_ridge, RED, "Rays that cross"),
    ):
        plan.plot(*rays.main_point[mask][:, 1::-1].T, ".", color=colour, markersize=1, label=name)
    plan.plot([-ridge, ridge], [0, 0], color="black", label="Ridge")
    plan.set_aspect("equal")
    label_axes(plan, title="Where the rays land", x_label="y (mm)", y_label="x (mm)")
    plan.legend(fontsize=8, markerscale=6, loc="lower right")
    level = (shadow + min(ridge, shadow + (ridge - shadow) / 2)) / 2
    x = np.linspace(-1, 1, 301) * (0.6 * min(ridge, antenna.main.semi_short))
    raw = _raw_section(antenna, level)
    raw = raw[np.abs(raw[:, 0]) < x[-1]]
    cut.plot(
        x,
        antenna.main_height(x, level),
        color=GREY,
        linewidth=4,
        label="Exported: the lower envelope",
    )
    cut.plot(raw[:, 0], raw[:, 2], color=RED, linewidth=1, label="The raw equations")
    label_axes(
        cut,
        title=f"Across the ridge at y = {level:.3g} mm (height stretched)",
        x_label="x (mm)",
        y_label="z (mm)",
    )
    cut.legend(fontsize=8, loc="upper center")
    return png(drawn)


def _raw_section(antenna: Antenna, y: float) -> Floats:
    """The raw surface (n, 3) in the plane at `y`, a point for each azimuth of the feed."""
    # Rays past the subreflector's rim show where the fold goes on.
    theta = np.minimum(np.linspace(0, 1.6, 200) * half_angle(antenna), np.pi / 2)
    landing = trace_equations(
        antenna, theta[:, None], np.linspace(0.3, np.pi - 0.3, 600)
    ).main_point
    rows = np.argmax(landing[..., 1] < y, axis=0)
    columns = np.arange(landing.shape[1])
    near = landing[rows, columns]
    far = landing[rows - 1, columns]
    share = (y - near[:, 1]) / (far[:, 1] - near[:, 1])
    return np.asarray((near + (far - near) * share[:, None])[rows > 0])


def head_png(layout: Layout) -> bytes:
    """The feed and the subreflector in section: the short axis left, the long one right."""
    drawn = figure(6, height=8)
    axes = drawn.subplots()
    for azimuth, way in ((0, -1), (np.pi / 2, 1)):
        for outlines, colour in zip(outlines_at(layout, azimuth), (GREY, RED), strict=True):
            for radius, z in (it.T for it in outlines):
                axes.fill(way * radius, z, color=colour, linewidth=0.5)
    reach = _HEAD_ROOM * layout.antenna.sub.semi_long
    axes.set(
        xlim=(-reach, reach), ylim=(layout.dish.seat - reach / 2, layout.sub.back + reach / 10)
    )
    axes.set_aspect("equal")
    label_axes(axes, "The feed head", x_label="Short axis | long axis (mm)", y_label="z (mm)")
    return png(drawn)
