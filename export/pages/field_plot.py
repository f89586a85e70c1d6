"""A picture of the field in the antenna's section, with its parts drawn over it."""

import numpy as np
from matplotlib.axes import Axes

from ringfocus.analysis.rf.pattern.band import BandPatterns
from ringfocus.analysis.rf.pattern.section_field import SectionField, Window, section_fields
from ringfocus.core.far_field import decibels
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.sectioning import outlines_at
from ringfocus.geometry.surface import polar_samples, semi_axes

from .plots import figure, label_axes, png

_METAL = "#9aa3ad"
_PLASTIC = "#19b36b"
_RANGE_DB = 45
# In inches: the picture's width, how much of it the plots take, and the height of their labels.
_WIDTH = 11
_PLOTS_WIDTH = 8.6
_ROOM_FOR_WORDS = 0.8
# The scales end at the field that this share of the points lie under.
_TOP_SHARE = 0.995
_WAVE_SHARE = 0.9
# In wavelengths, the room that is left round the antenna.
_MARGIN = 1.5
# The close-up is this many times as wide as the subreflector, and as deep as the feed is from it.
_CLOSE_WIDTH = 1.7
_CLOSE_DEPTH = 1.9
#: The azimuth of each half of the picture, and the sign that takes radius to its place across it.
_HALVES = (0.0, -1), (np.pi / 2, 1)


def field_png(prediction: BandPatterns) -> bytes | None:
    """None for an estimate by rays, or for an antenna that is too large."""
    pattern = prediction.middle
    if pattern.solution is None:
        return None
    layout = prediction.built.layout
    wavelength = LIGHT_SPEED / pattern.beam.frequency_ghz
    windows = _windows(layout, margin=_MARGIN * wavelength)
    fields = section_fields(pattern.solution, wavelength, windows)
    if not fields:
        return None

    widths = [(it.short + it.long) / (it.top - it.foot) for it in windows]
    drawn = figure(_WIDTH, height=_ROOM_FOR_WORDS + _PLOTS_WIDTH / sum(widths))
    whole, close = drawn.subplots(1, 2, width_ratios=widths)
    _draw_strength(whole, fields[0])
    _draw_wave(close, fields[1])
    titles = f"Field strength at {pattern.beam.frequency_ghz:g} GHz", "The wave at one instant"
    for axes, title in zip((whole, close), titles, strict=True):
        axes.autoscale(False)
        if pattern.method.is_full_wave:
            _draw_parts(axes, layout)
        else:
            _draw_mirrors(axes, layout.antenna)
        label_axes(axes, title, x_label="Short axis  |  long axis (mm)", y_label="z (mm)")
        axes.xaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
        axes.grid(False)
    return png(drawn)


def _windows(layout: Layout, margin: float) -> list[Window]:
    """The whole antenna, and the feed with the subreflector."""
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
    level = decibels(field.size / np.quantile(field.size, _TOP_SHARE))
    image = axes.imshow(
        level, extent=_extent(field), origin="lower", cmap="magma", vmin=-_RANGE_DB, vmax=0
    )
    axes.figure.colorbar(image, label="dB", shrink=0.7, pad=0.01)


def _draw_wave(axes: Axes, field: SectionField) -> None:
    limit = float(np.quantile(np.abs(field.co_polar), _WAVE_SHARE))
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
        metal, plastics = outlines_at(layout, azimuth)
        for outlines, colour in ((plastics, _PLASTIC), (metal, _METAL)):
            for outline in outlines:
                axes.fill(sign * outline[:, 0], outline[:, 1], color=colour, linewidth=0.6)


def _draw_mirrors(axes: Axes, antenna: Antenna) -> None:
    for azimuth, sign in _HALVES:
        for face in (antenna.main, antenna.sub):
            points: Floats = polar_samples(
                face, 0, np.linspace(0, 1, 80), np.array([azimuth])
            ).point
            radius = np.hypot(points[:, 0, 0], points[:, 0, 1])
            axes.plot(sign * radius, points[:, 0, 2], color=_METAL, linewidth=2.5)
