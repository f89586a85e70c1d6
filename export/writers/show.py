"""The `show` command's result. It writes no file."""

from ringfocus.analysis.rf.summary import summarise
from ringfocus.export.views.design import design_view
from ringfocus.export.views.view import View
from ringfocus.geometry.parts.feed import mouth_diameter
from ringfocus.geometry.parts.layout import Layout


def describe(layout: Layout) -> View:
    return design_view(layout, summarise(layout.antenna, mouth_diameter(layout.antenna)))
