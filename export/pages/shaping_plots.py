"""An antenna before and after it was shaped."""

import numpy as np

from ringfocus.analysis.rf.pattern.envelopes import AXES
from ringfocus.analysis.rf.pattern.pattern import Pattern
from ringfocus.analysis.rf.shaping.target import Target
from ringfocus.export.labels import label
from ringfocus.geometry.antenna import Antenna

from .pattern_plots import draw_illumination
from .plots import BLUE, GREY, RED, figure, label_axes, png


def before_and_after_png(
    before: Pattern, after: Pattern, antenna: Antenna, target: Target
) -> bytes:
    """Both principal cuts under an envelope, and both illuminations."""
    drawn = figure(11, height=6.8)
    peak = after.beam.directivity_dbi
    cuts, maps = drawn.subplots(2, 2, height_ratios=[1.25, 1])
    for axes, plane in zip(cuts, AXES, strict=True):
        for pattern, name, colour in ((before, "Before", GREY), (after, "After", BLUE)):
            theta, level = pattern.near_cuts[plane]
            axes.plot(theta, np.maximum(level, level[::-1]), color=colour, label=name)
        name = target.envelope or "fcc"
        mask = after.envelopes[name][plane]
        if np.isfinite(mask).any():
            axes.plot(after.theta_deg, mask, color=RED, linewidth=1, label=label(name))
        if target.sidelobe_db is not None:
            axes.axhline(peak + target.sidelobe_db, color=BLUE, linestyle=":", label="Target")
        span = min(9 * (after.beam.beamwidth_deg[plane] or 10), theta[-1])
        axes.set(xlim=(0, span), ylim=(peak - 45, peak + 2))
        title = f"{label(plane)} plane, {after.beam.frequency_ghz:g} GHz"
        label_axes(axes, title, x_label="Angle (degrees)", y_label="dBi")
        axes.legend(fontsize=8, loc="upper right")
    for axes, pattern, name in zip(maps, (before, after), ("Before", "After"), strict=True):
        title = f"{name}: {pattern.beam.aperture_efficiency:.0%} efficient"
        draw_illumination(axes, pattern, antenna, title)
    return png(drawn)
