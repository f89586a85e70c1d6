"""A horn's bore, and its own pattern."""

import math

import numpy as np

from ringfocus.analysis.rf.feeds.horn.radiation import HornFeed
from ringfocus.core.far_field import decibels

from .plots import BLUE, GREY, ORANGE, RED, figure, label_axes, png


def horn_png(feed: HornFeed, edge: float) -> bytes:
    drawn = figure(11, height=3.6)
    bore = feed.bore
    section, cuts = drawn.subplots(1, 2)
    z, radius = np.transpose([(-bore.guide / 2, bore.guide / 2), *bore.profile])
    for way in (1, -1):
        section.fill_between(z, way * radius, way * bore.outer_radius, color=GREY, linewidth=0)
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
    title = f"Its pattern at {feed.field.frequency_ghz:g} GHz"
    label_axes(cuts, title=title, x_label="Angle (degrees)", y_label="dB below peak")
    return png(drawn)
