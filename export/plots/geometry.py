"""Plots of the antenna's sections, its fold and its horn, and of the near field over them."""

import math

import numpy as np
from matplotlib.axes import Axes

from ringfocus.analysis.feeds.horn import HornFeed
from ringfocus.analysis.fields.solution import SectionField, Window, section_fields
from ringfocus.analysis.pattern.budget import BandPatterns
from ringfocus.core.far_field import decibels
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats, midpoints
from ringfocus.geometry.antenna import Antenna, half_angle, principal_plane, shaping_displacements
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.sectioning import outlines_at
from ringfocus.geometry.sampling import trace, trace_equations
from ringfocus.geometry.surface import polar_samples, rim_fraction, semi_axes

from .figures import figure, label_axes, png
from .page import BLUE, GREY, ORANGE, RED

_METAL = "#9aa3ad"
_PLASTIC = "#19b36b"
_RANGE_DB = 45
# In inches: the picture's width, how much of it the plots take, and the height of their labels.
_WIDTH = 11
_PLOTS_WIDTH = 8.6
_LABELS_HEIGHT = 0.8
# The colour scales end at these quantiles of the field.
_STRENGTH_QUANTILE = 0.995
_WAVE_QUANTILE = 0.9
# The margin round the antenna, in wavelengths.
_MARGIN = 1.5
# The close-up is this many times as wide as the subreflector, and as deep as the feed is from it.
_CLOSE_WIDTH = 1.7
_CLOSE_DEPTH = 1.9
#: The azimuth of each half of the picture, and the sign that takes radius to its place across it.
_HALVES = (0.0, -1), (np.pi / 2, 1)

# The picture of a feed head is this many times as wide as its subreflector.
_HEAD_WIDTH = 1.8


def field_png(prediction: BandPatterns) -> bytes | None:
    """Plot the near field in section. None for a geometrical estimate, or too large an antenna."""
    pattern = prediction.middle
    if pattern.solution is None:
        return None
    layout = prediction.built.layout
    wavelength = LIGHT_SPEED / pattern.beam.frequency_ghz
    windows = _windows(layout, margin=_MARGIN * wavelength)
    fields = section_fields(pattern.solution, wavelength, windows)
    if not fields:
        return None

    widths = [(window.short + window.long) / (window.top - window.foot) for window in windows]
    drawn = figure(_WIDTH, height=_LABELS_HEIGHT + _PLOTS_WIDTH / sum(widths))
    whole, close = drawn.subplots(1, 2, width_ratios=widths)
    _draw_strength(whole, fields[0])
    _draw_wave(close, fields[1])
    titles = f"Field strength at {pattern.beam.frequency_ghz:g} GHz", "The wave at one instant"
    for axes, title in zip((whole, close), titles, strict=True):
        axes.autoscale(False)
        if pattern.method.is_full_wave:
            _draw_parts(axes, layout)
        else:
            _draw_reflectors(axes, layout.antenna)
        label_axes(axes, title, x_label="Short axis  |  long axis (mm)", y_label="z (mm)")
        axes.xaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
        axes.grid(False)
    return png(drawn)


def _windows(layout: Layout, margin: float) -> list[Window]:
    """Return a window on the whole antenna, and one on the feed with the subreflector."""
    antenna = layout.antenna
    short, long = semi_axes(antenna.main)
    rim = float(antenna.main_height(0, long))
    whole = Window(
        short=short + margin,
        long=long + margin,
        foot=layout.dish.floor - margin,
        top=max(layout.sub.back, rim) + 2 * margin,
    )
    reach = _CLOSE_WIDTH * antenna.sub.semi_long
    close = Window(
        short=reach,
        long=reach,
        foot=-_CLOSE_DEPTH * max(antenna.apex_distance_mm, antenna.sub.semi_long),
        top=layout.sub.back + margin,
    )
    return [whole, close]


def _draw_strength(axes: Axes, field: SectionField) -> None:
    level = decibels(field.size / np.quantile(field.size, _STRENGTH_QUANTILE))
    image = axes.imshow(
        level, extent=_extent(field), origin="lower", cmap="magma", vmin=-_RANGE_DB, vmax=0
    )
    axes.figure.colorbar(image, label="dB", shrink=0.7, pad=0.01)


def _draw_wave(axes: Axes, field: SectionField) -> None:
    limit = float(np.quantile(np.abs(field.co_polar), _WAVE_QUANTILE))
    axes.imshow(
        field.co_polar.real,
        extent=_extent(field),
        origin="lower",
        cmap="RdBu",
        vmin=-limit,
        vmax=limit,
    )


def _extent(field: SectionField) -> tuple[float, float, float, float]:
    half = (field.z[1] - field.z[0]) / 2
    return field.across[0] - half, field.across[-1] + half, field.z[0] - half, field.z[-1] + half


def _draw_parts(axes: Axes, layout: Layout) -> None:
    for azimuth, sign in _HALVES:
        metal, dielectrics = outlines_at(layout, azimuth)
        for outlines, colour in ((dielectrics, _PLASTIC), (metal, _METAL)):
            for outline in outlines:
                axes.fill(sign * outline[:, 0], outline[:, 1], color=colour, linewidth=0.6)


def _draw_reflectors(axes: Axes, antenna: Antenna) -> None:
    for azimuth, sign in _HALVES:
        for face in (antenna.main, antenna.sub):
            points: Floats = polar_samples(
                face, 0, np.linspace(0, 1, 80), np.array([azimuth])
            ).point
            radius = np.hypot(points[:, 0, 0], points[:, 0, 1])
            axes.plot(sign * radius, points[:, 0, 2], color=_METAL, linewidth=2.5)


def geometry_pictures(antenna: Antenna) -> dict[str, bytes]:
    """Plot the sections, and the shaping or else a fold that leaves the subreflector's shadow."""
    pictures = {"sections": sections_png(antenna)}
    ridge = antenna.main.creases.ridge_half_length
    if antenna.design.shape:
        pictures["moves"] = displacements_png(antenna)
    elif ridge > 1.05 * antenna.sub.semi_long:
        pictures["fold"] = fold_png(antenna, ridge)
    return pictures


def sections_png(antenna: Antenna) -> bytes:
    """Plot both principal sections, with some rays and the ring focus."""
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


def displacements_png(antenna: Antenna) -> bytes:
    """Plot how far each surface lies above the paper's."""
    drawn = figure(11, height=3.6)
    grids = shaping_displacements(antenna)
    widths = [float(np.ptp(grid[..., 1]) / np.ptp(grid[..., 0])) + 0.4 for grid in grids]
    pair = drawn.subplots(1, 2, width_ratios=widths)
    for axes, name, grid in zip(pair, ("Dish", "Subreflector"), grids, strict=True):
        x, y, rise = np.moveaxis(grid, -1, 0)
        limit = max(np.abs(rise).max(), 1e-3)
        shown = axes.pcolormesh(
            y, x, rise, cmap="RdBu_r", vmin=-limit, vmax=limit, shading="gouraud"
        )
        drawn.colorbar(shown, label="mm along +z", shrink=0.8)
        axes.set_aspect("equal")
        label_axes(
            axes,
            title=f"{name}: change from the paper's surface",
            x_label="y (mm)",
            y_label="x (mm)",
        )
    return png(drawn)


def fold_png(antenna: Antenna, ridge: float) -> bytes:
    """Plot where the paper's rays land, and a cut across the ridge of half-length `ridge` mm."""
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
    """Return the raw surface (n, 3) in the plane at `y`, a point for each azimuth of the feed."""
    # Rays past the subreflector's rim show where the fold goes on.
    theta = np.minimum(np.linspace(0, 1.6, 200) * half_angle(antenna), np.pi / 2)
    landing = trace_equations(
        antenna, theta[:, None], np.linspace(0.3, np.pi - 0.3, 600)
    ).main_point
    rows = np.argmax(landing[..., 1] < y, axis=0)
    columns = np.arange(landing.shape[1])
    near = landing[rows, columns]
    far = landing[rows - 1, columns]
    fraction = (y - near[:, 1]) / (far[:, 1] - near[:, 1])
    return np.asarray((near + (far - near) * fraction[:, None])[rows > 0])


def head_png(layout: Layout) -> bytes:
    """Return the feed and the subreflector in section: the short axis left, the long one right."""
    drawn = figure(6, height=8)
    axes = drawn.subplots()
    for azimuth, side in ((0, -1), (np.pi / 2, 1)):
        for outlines, colour in zip(outlines_at(layout, azimuth), (GREY, RED), strict=True):
            for radius, z in (outline.T for outline in outlines):
                axes.fill(side * radius, z, color=colour, linewidth=0.5)
    reach = _HEAD_WIDTH * layout.antenna.sub.semi_long
    axes.set(
        xlim=(-reach, reach), ylim=(layout.dish.seat - reach / 2, layout.sub.back + reach / 10)
    )
    axes.set_aspect("equal")
    label_axes(axes, "The feed head", x_label="Short axis | long axis (mm)", y_label="z (mm)")
    return png(drawn)


def horn_png(feed: HornFeed, edge: float) -> bytes:
    drawn = figure(11, height=3.6)
    bore = feed.bore
    section, cuts = drawn.subplots(1, 2)
    z, radius = np.transpose([(-bore.guide / 2, bore.guide / 2), *bore.profile])
    for side in (1, -1):
        section.fill_between(z, side * radius, side * bore.outer_radius, color=GREY, linewidth=0)
    section.plot(bore.length - bore.phase_centre, 0, "o", color=RED)
    section.annotate(
        "Phase centre  ", (bore.length - bore.phase_centre, 0), ha="right", va="center", fontsize=8
    )
    section.set_aspect("equal")
    label_axes(section, title="The bore", x_label="From the throat (mm)", y_label="Radius (mm)")
    (e, h) = feed.field.planes / feed.field.planes[0, 0]
    angle = np.degrees(feed.theta)
    curves = (e, BLUE, "E plane"), (h, RED, "H plane"), ((e - h) / 2, ORANGE, "Cross-polar, 45°")
    for field, colour, name in curves:
        cuts.plot(angle, decibels(field), color=colour, label=name)
    cuts.axvline(math.degrees(edge), color=GREY, linestyle=":", label="Subreflector's rim")
    cuts.set(xlim=(0, 180), ylim=(-50, 2))
    cuts.legend(fontsize=8)
    title = f"The horn's pattern at {feed.field.frequency_ghz:g} GHz"
    label_axes(cuts, title=title, x_label="Angle (degrees)", y_label="dB below peak")
    return png(drawn)
