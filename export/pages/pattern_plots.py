"""Plots of a far field."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from ringfocus.analysis.rf.feeds.horn.radiation import HornFeed
from ringfocus.analysis.rf.pattern.band import BandPatterns
from ringfocus.analysis.rf.pattern.envelopes import PLANES_OF
from ringfocus.analysis.rf.pattern.pattern import AXES, BeamFigures, Pattern
from ringfocus.core.vectors import circle
from ringfocus.export.labels import label
from ringfocus.formats.fields.measured_cut import MeasuredCut
from ringfocus.geometry.antenna import Antenna, half_angle

from .horn_plots import horn_png
from .plots import BLUE, GREY, ORANGE, RED, figure, label_axes, png

_MOST_SAMPLES = 12_000


def pattern_pictures(
    antenna: Antenna, prediction: BandPatterns, measured: Mapping[str, MeasuredCut]
) -> dict[str, bytes]:
    """Every plot of a prediction, by its file's name."""
    pictures = {
        "cuts.png": cuts_png(prediction.middle, measured),
        "beam-map.png": beam_png(prediction.middle),
        "illumination.png": illumination_png(prediction.middle, antenna),
    }
    if isinstance(feed := prediction.middle.feed, HornFeed):
        pictures["horn.png"] = horn_png(feed, half_angle(antenna))
    if len(prediction.patterns) > 1:
        pictures["band.png"] = band_png([it.beam for it in prediction.patterns])
    return pictures


def cuts_png(pattern: Pattern, measured: Mapping[str, MeasuredCut]) -> bytes:
    beam, theta = pattern.beam, pattern.theta_deg
    peak, is_wide = beam.directivity_dbi, theta[-1] > 90
    drawn = figure(11, 7.2 if is_wide else 4)
    grid = drawn.subplots(2 if is_wide else 1, 2, squeeze=False, sharey="row")
    span = min(6 * (beam.beamwidth_deg["short_axis"] or 15), theta[-1])
    for column, plane in enumerate(AXES):
        near, (co, cross) = grid[0, column], pattern.levels(plane)
        fine_theta, fine_co = pattern.near_cuts[plane]
        near.plot(fine_theta, fine_co - peak, color=BLUE, label="Co-polar")
        if cross.max() > peak - 50:
            near.plot(theta, cross - peak, color=ORANGE, label="Cross-polar")
        if cut := measured.get(plane):
            # A dollar sign would start mathematics, and a leading underscore hide the entry.
            name = "Measured: " + cut.name.replace("$", r"\$") if cut.name.isascii() else "Measured"
            near.plot(cut.angle_deg, cut.level_db, "--", color=RED, linewidth=1.2, label=name)
        near.set(xlim=(-span, span), ylim=(-50, 2))
        label_axes(
            near,
            f"{label(plane)} plane, {beam.frequency_ghz:g} GHz",
            "Angle (degrees)",
            "dB below peak",
        )
        near.legend(fontsize=8, loc="upper right")
        if is_wide:
            wide, side = grid[1, column], theta > 0
            wide.semilogx(theta[side], np.maximum(co, co[::-1])[side], color=BLUE, linewidth=0.7)
            for (name, mask), colour in zip(
                pattern.envelopes.items(), (RED, GREY, ORANGE), strict=True
            ):
                if np.isfinite(mask).any() and plane in PLANES_OF[name]:
                    wide.semilogx(theta[side], mask[side], color=colour, label=label(name))
            wide.set(xlim=(span / 25, 180), ylim=(-30, peak + 3))
            wide.xaxis.set_major_formatter("{x:g}")
            label_axes(wide, "All round, without the struts", "Angle (degrees)", "dBi")
            wide.legend(fontsize=8, loc="upper right")
    return png(drawn)


def beam_png(pattern: Pattern) -> bytes:
    drawn, axis = figure(5.4, 4.5), pattern.map_axis_deg
    axes, level = drawn.subplots(), np.maximum(pattern.beam_map.T, -40)
    drawn.colorbar(axes.contourf(axis, axis, level, np.arange(-40, 1, 2.5)), label="dB below peak")
    axes.clabel(
        axes.contour(axis, axis, level, [-3], colors="black", linestyles="-", linewidths=0.8),
        fontsize=7,
    )
    axes.set_aspect("equal")
    label_axes(axes, "Beam", "Towards the long axis (degrees)", "Towards the short axis (degrees)")
    return png(drawn)


def illumination_png(pattern: Pattern, antenna: Antenna) -> bytes:
    drawn = figure(5.9, 4.5)
    draw_illumination(drawn.subplots(), pattern, antenna, "Aperture illumination")
    return png(drawn)


def draw_illumination(axes: Axes, pattern: Pattern, antenna: Antenna, title: str) -> None:
    some = np.random.default_rng(0).permutation(len(pattern.illumination))[:_MOST_SAMPLES]
    (x, y), level = pattern.aperture_xy[some].T, pattern.illumination[some]
    level = np.clip(level - np.quantile(level, 0.999), -24, 0)
    axes.figure.colorbar(
        axes.tricontourf(y, x, level, np.arange(-24, 1, 1.5), cmap="magma"), label="dB", shrink=0.8
    )
    turn = np.linspace(0, 2 * np.pi, 181)
    x, y, _ = circle(antenna.sub.rim_radius(turn), turn).T
    axes.fill(y, x, color="white")
    axes.set_aspect("equal")
    label_axes(axes, title, "y (mm)", "x (mm)")


def band_png(beams: Sequence[BeamFigures]) -> bytes:
    drawn, frequencies = figure(11, 3.4), [beam.frequency_ghz for beam in beams]
    gain, width, sidelobe = drawn.subplots(1, 3)
    gain.plot(frequencies, [beam.directivity_dbi for beam in beams], "o-", color=BLUE)
    label_axes(gain, "Directivity", "GHz", "dBi")
    for axes, title, unit, values in (
        (width, "Beamwidth", "degrees", [beam.beamwidth_deg for beam in beams]),
        (sidelobe, "First sidelobe", "dB", [beam.first_sidelobe_db for beam in beams]),
    ):
        for plane, colour in zip(AXES, (BLUE, ORANGE), strict=True):
            axes.plot(
                frequencies, [it[plane] for it in values], "o-", color=colour, label=label(plane)
            )
        label_axes(axes, title, "GHz", unit)
        axes.legend(fontsize=8)
    return png(drawn)
