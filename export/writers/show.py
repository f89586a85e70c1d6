"""The `show` command's result. It writes no file."""

from ringfocus.analysis.rf.pattern.ray_figures import ray_figures
from ringfocus.export.views.design import design_view
from ringfocus.export.views.view import View
from ringfocus.geometry.parts.feed.envelope import mouth_diameter
from ringfocus.geometry.parts.layout import Layout


def describe(layout: Layout) -> View:
    return design_view(layout, ray_figures(layout.antenna, mouth_diameter(layout.antenna)))
