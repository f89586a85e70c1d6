"""The `show` command's result. It writes no file."""

from ringfocus.export.views.design import design_view
from ringfocus.export.views.view import View
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.layout import lay_out


def describe(antenna: Antenna) -> View:
    """The derived geometry, and warnings where the design is poor."""
    return design_view(lay_out(antenna))
