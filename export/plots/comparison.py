"""The principal cuts of several antennas, in one SVG picture whose lines a page can hide."""

import io
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.colors import to_hex

from ringfocus.analysis.link.rating import Rating
from ringfocus.analysis.pattern.envelopes import AXES

from ..labels import label
from .figures import figure, label_axes
from .pattern import cut_angles, cut_gains

_COLOURS = [to_hex(colormaps["tab10"](k)) for k in range(10)]
_STYLES = "solid", "dashed"
#: Each antenna needs a line of its own colour and style.
MAX_COMPARED = len(_COLOURS) * len(_STYLES)
_FLOOR_DBI = -25


@dataclass(frozen=True)
class LegendEntry:
    """An antenna's `name` and line. The id of each of its lines starts with `key`."""

    name: str
    key: str
    colour: str
    style: str


def legend(names: Sequence[str]) -> list[LegendEntry]:
    """Return the entries of a legend. A page sets it as text, which can be in any script."""
    return [
        LegendEntry(name, f"design-{k}-", _COLOURS[k % len(_COLOURS)], _STYLES[k // len(_COLOURS)])
        for k, name in enumerate(names)
    ]


def overlaid_cuts_svg(ratings: Sequence[Rating]) -> str:
    """Plot the co-polar gain at each band's middle, with a row for each band's name."""
    bands = list(dict.fromkeys(name for rating in ratings for name in rating.sweeps))
    drawn = figure(11, height=3.6 * len(bands))
    grid = drawn.subplots(len(bands), 2, squeeze=False, sharey="row")
    for row, band in zip(grid, bands, strict=True):
        for axes, plane in zip(row, AXES, strict=True):
            for rating, entry in zip(ratings, legend([""] * len(ratings)), strict=True):
                if swept := rating.sweeps.get(band):
                    angles = cut_angles(rating, swept)
                    gains = np.maximum(cut_gains(swept, plane, angles)[0], _FLOOR_DBI - 1)
                    line = {"color": entry.colour, "linestyle": entry.style, "linewidth": 0.9}
                    axes.semilogx(angles, gains, gid=f"{entry.key}{band}-{plane}", **line)
            axes.margins(x=0)
            axes.xaxis.set_major_formatter("{x:g}")
            title = f"{label(band)}: {label(plane).lower()} plane"
            label_axes(axes, title, x_label="Angle (degrees)", y_label="Gain (dBi)")
        row[0].set_ylim(bottom=_FLOOR_DBI)
    text = io.StringIO()
    with rc_context({"svg.hashsalt": "ringfocus"}):  # its ids are random otherwise
        drawn.savefig(
            text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    return text.getvalue()[text.getvalue().index("<svg") :]
