"""Plots of a far field."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from ringfocus.analysis.rf.feeds.horn.radiation import HornFeed
from ringfocus.analysis.rf.pattern.band import BandPatterns
from ringfocus.analysis.rf.pattern.envelopes import AXES, MASKS
from ringfocus.analysis.rf.pattern.pattern import BeamFigures, Pattern
from ringfocus.core.band import Band
from ringfocus.core.forking import parallel_map
from ringfocus.core.vectors import circle
from ringfocus.export.labels import label
from ringfocus.formats.fields.measured_cut import MeasuredCut
from ringfocus.geometry.antenna import Antenna, half_angle

from .horn_plots import horn_png
from .plots import BLUE, GREY, ORANGE, RED, figure, label_axes, png

_MOST_SAMPLES = 12_000
# A near cut shows so many beamwidths to each side, and so many dB. A beam too wide to measure is
# taken as the last.
_BEAMS_SHOWN = 6
_RANGE_DB = 50
_WIDE_BEAM_DEG = 15


def pattern_pictures(
    antenna: Antenna, prediction: BandPatterns, measured: Mapping[str, MeasuredCut]
) -> dict[str, bytes]:
    """Every plot of a prediction, by its file's name. They take as long as the solver."""
    middle = prediction.middle
    plots: dict[str, Callable[[], bytes]] = {
        "cuts.png": partial(cuts_png, middle, measured),
        "beam-map.png": partial(beam_png, middle),
        "illumination.png": partial(illumination_png, middle, antenna),
    }
    if isinstance(middle.feed, HornFeed):
        plots["horn.png"] = partial(horn_png, middle.feed, half_angle(antenna))
    if len(prediction.patterns) > 1:
        plots["band.png"] = partial(
            band_png, [it.beam for it in prediction.patterns], prediction.band
        )
    drawn = parallel_map(lambda plot: plot(), list(plots.values()))
    return dict(zip(plots, drawn, strict=True))


def cuts_png(pattern: Pattern, measured: Mapping[str, MeasuredCut]) -> bytes:
    """Both principal cuts near the beam, and unless it is an estimate, all the way round."""
    is_whole = not pattern.is_geometrical
    drawn = figure(11, 7.2 if is_whole else 4)
    grid = drawn.subplots(2 if is_whole else 1, 2, squeeze=False, sharey="row")
    widest_beam = pattern.beam.beamwidth_deg["short_axis"] or _WIDE_BEAM_DEG
    span = min(_BEAMS_SHOWN * widest_beam, pattern.theta_deg[-1])
    for column, plane in enumerate(AXES):
        _draw_near_cut(
            grid[0, column], pattern=pattern, plane=plane, span=span, measured=measured.get(plane)
        )
        if is_whole:
            _draw_whole_cut(grid[1, column], pattern, plane, first_angle=span / 25)
    return png(drawn)


def _draw_near_cut(
    axes: Axes, pattern: Pattern, plane: str, span: float, measured: MeasuredCut | None
) -> None:
    peak = pattern.beam.directivity_dbi
    theta, co = pattern.near_cuts[plane]
    axes.plot(theta, co - peak, color=BLUE, label="Co-polar")
    _, cross = pattern.levels(plane)
    if cross.max() > peak - _RANGE_DB:
        axes.plot(pattern.theta_deg, cross - peak, color=ORANGE, label="Cross-polar")
    if measured:
        name = "Measured"
        # A dollar sign would start mathematics, and a leading underscore hide the entry.
        if measured.name.isascii():
            name += ": " + measured.name.replace("$", r"\$")
        axes.plot(measured.angle_deg, measured.level_db, "--", color=RED, linewidth=1.2, label=name)
    axes.set(xlim=(-span, span), ylim=(-_RANGE_DB, 2))
    title = f"{label(plane)} plane, {pattern.beam.frequency_ghz:g} GHz"
    label_axes(axes, title, x_label="Angle (degrees)", y_label="dB below peak")
    axes.legend(fontsize=8, loc="upper right")


def _draw_whole_cut(axes: Axes, pattern: Pattern, plane: str, first_angle: float) -> None:
    """The higher of the cut's two sides, under each envelope that applies."""
    side = pattern.theta_deg > 0
    theta = pattern.theta_deg[side]
    co, _ = pattern.levels(plane)
    axes.semilogx(theta, np.maximum(co, co[::-1])[side], color=BLUE, linewidth=0.7)
    for name, colour in zip(MASKS, (RED, GREY, ORANGE), strict=True):
        mask = pattern.envelopes[name][plane]
        if np.isfinite(mask).any():
            axes.semilogx(theta, mask[side], color=colour, label=label(name))
    axes.set(xlim=(first_angle, 180), ylim=(-30, pattern.beam.directivity_dbi + 3))
    axes.xaxis.set_major_formatter("{x:g}")
    label_axes(axes, title="All round", x_label="Angle (degrees)", y_label="dBi")
    axes.legend(fontsize=8, loc="upper right")


def beam_png(pattern: Pattern) -> bytes:
    """A map of the beam, with its half-power line."""
    drawn = figure(5.4, height=4.5)
    axis = pattern.map_axis_deg
    axes = drawn.subplots()
    level = np.maximum(pattern.beam_map.T, -40)
    drawn.colorbar(axes.contourf(axis, axis, level, np.arange(-40, 1, 2.5)), label="dB below peak")
    axes.clabel(
        axes.contour(axis, axis, level, [-3], colors="black", linestyles="-", linewidths=0.8),
        fontsize=7,
    )
    axes.set_aspect("equal")
    label_axes(
        axes,
        title="Beam",
        x_label="Towards the long axis (degrees)",
        y_label="Towards the short axis (degrees)",
    )
    return png(drawn)


def illumination_png(pattern: Pattern, antenna: Antenna) -> bytes:
    drawn = figure(5.9, height=4.5)
    draw_illumination(
        drawn.subplots(), pattern=pattern, antenna=antenna, title="Aperture illumination"
    )
    return png(drawn)


def draw_illumination(axes: Axes, pattern: Pattern, antenna: Antenna, title: str) -> None:
    """A map of the field over the aperture, in dB below its peak."""
    some = np.random.default_rng(0).permutation(len(pattern.illumination))[:_MOST_SAMPLES]
    (x, y) = pattern.aperture_xy[some].T
    level = pattern.illumination[some]
    level = np.clip(level - np.quantile(level, 0.999), -24, 0)
    axes.figure.colorbar(
        axes.tricontourf(y, x, level, np.arange(-24, 1, 1.5), cmap="magma"), label="dB", shrink=0.8
    )
    turn = np.linspace(0, 2 * np.pi, 181)
    x, y, _ = circle(antenna.sub.rim_radius(turn), turn).T
    axes.fill(y, x, color="white")
    axes.set_aspect("equal")
    label_axes(axes, title, x_label="y (mm)", y_label="x (mm)")


def band_png(beams: Sequence[BeamFigures], band: Band) -> bytes:
    """Directivity, beamwidths and first sidelobes against frequency. No line crosses a gap."""
    drawn = figure(11, height=3.4)
    gain, width, sidelobe = drawn.subplots(1, 3)
    for first, last in band.spans:
        within = [it for it in beams if first <= it.frequency_ghz <= last]
        frequencies = [it.frequency_ghz for it in within]
        gain.plot(frequencies, [it.directivity_dbi for it in within], "o-", color=BLUE)
        for plane, colour in zip(AXES, (BLUE, ORANGE), strict=True):
            widths = np.array([it.beamwidth_deg[plane] for it in within], dtype=float)
            lobes = np.array([it.first_sidelobe_db[plane] for it in within], dtype=float)
            width.plot(frequencies, widths, "o-", color=colour)
            sidelobe.plot(frequencies, lobes, "o-", color=colour)
    label_axes(gain, title="Directivity", x_label="GHz", y_label="dBi")
    label_axes(width, title="Beamwidth", x_label="GHz", y_label="degrees")
    label_axes(sidelobe, title="First sidelobe", x_label="GHz", y_label="dB")
    for axes in (width, sidelobe):
        axes.legend([label(it) for it in AXES], fontsize=8)
    return png(drawn)
