"""The plots of a datasheet."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ringfocus.analysis.rf.link.rating import BandFigures, Rating
from ringfocus.analysis.rf.link.sweep import Sweep
from ringfocus.analysis.rf.pattern.envelopes import AXES, MASKS
from ringfocus.analysis.rf.pattern.margins import envelopes_of
from ringfocus.core.far_field import JONES, OPPOSITE, decibels
from ringfocus.core.vectors import Floats
from ringfocus.export.labels import label
from ringfocus.geometry.antenna import Antenna

from .plots import BLUE, GREY, ORANGE, RED, figure, label_axes, png

# In inches. The page shrinks a plot to about three quarters.
_WIDTH = 9.6
_ROW = 2.15
_PRINT_DPI = 170
# A cut starts at this share of the narrow beam's width, and has this many points at the least.
_FIRST_SHARE = 0.2
_CUT_POINTS = 1500
_POINTS_PER_WAVELENGTH = 16


def link_pictures(rating: Rating) -> dict[str, bytes]:
    """By name: "cuts", and where there is something to show, "sweep" and "link"."""
    pictures = {"cuts": _cuts_png(rating)}
    if any(it.lowest_ghz < it.highest_ghz for it in rating.figures.values()):
        pictures["sweep"] = _sweep_png(rating)
    if any(it.noise or it.eirp_density for it in rating.figures.values()):
        pictures["link"] = _link_png(rating)
    return pictures


def _for_print(rows: float) -> Figure:
    drawn = figure(_WIDTH, height=_ROW * rows)
    drawn.set_dpi(_PRINT_DPI)
    return drawn


def _sweep_png(rating: Rating) -> bytes:
    """Gain and return loss against frequency, with a column for each band."""
    drawn = _for_print(rows=2)
    grid = drawn.subplots(2, len(rating.sweeps), squeeze=False, sharey="row")
    for (gain, match), (name, swept) in zip(grid.T, rating.sweeps.items(), strict=True):
        for first, colour in enumerate((BLUE, ORANGE)):
            readings = swept.readings[first::2]
            frequencies = [it.frequency_ghz for it in readings]
            style = {"color": colour, "marker": ".", "label": readings[0].polarisation}
            gain.plot(frequencies, [it.gain_dbi for it in readings], **style)
            match.plot(frequencies, [it.return_loss_db for it in readings], **style)
        label_axes(gain, f"{label(name)}: gain", x_label="GHz", y_label="dBi")
        label_axes(match, f"{label(name)}: return loss", x_label="GHz", y_label="dB")
    grid[0, 0].legend(fontsize=8, title="Polarisation", title_fontsize=8, ncols=2)
    return png(drawn)


def _cuts_png(rating: Rating) -> bytes:
    """Both principal cuts at each band's middle."""
    drawn = _for_print(rows=1.2 * len(rating.sweeps))
    grid = drawn.subplots(len(rating.sweeps), 2, squeeze=False, sharey="row")
    points = max(_CUT_POINTS, int(_POINTS_PER_WAVELENGTH * rating.built.wavelengths))
    for row, swept in zip(grid, rating.sweeps.values(), strict=True):
        first = _FIRST_SHARE * (swept.middle.beamwidth_deg["long_axis"] or 1)
        angles = np.linspace(np.sqrt(first), np.sqrt(180), points) ** 2
        for axes, plane in zip(row, AXES, strict=True):
            _draw_cut(axes, rating.built.antenna, swept, plane, angles)
    return png(drawn)


def _draw_cut(axes: Axes, antenna: Antenna, swept: Sweep, plane: str, angles: Floats) -> None:
    """The higher of the cut's two sides, as gain, under each envelope that applies."""
    reading = swept.middle
    theta = np.radians(np.r_[angles, -angles])
    phi = np.full(len(theta), np.pi / 2 if plane == "long_axis" else 0)
    field = swept.solution.far_field(theta, phi)
    loss_db = swept.solution.directivity_dbi - reading.gain_dbi
    for name, polarisation, colour in (
        ("Co-polar", reading.polarisation, BLUE),
        ("Cross-polar", OPPOSITE[reading.polarisation], GREY),
    ):
        level = decibels(field @ JONES[polarisation].conj()).reshape(2, -1).max(axis=0) - loss_db
        if level.max() > reading.gain_dbi - 60:
            axes.semilogx(angles, level, color=colour, linewidth=0.8, label=name)
    masks = envelopes_of(antenna, angles, reading.frequency_ghz)
    for name, colour, line in zip(MASKS, (ORANGE, ORANGE, RED), ("-", "--", "-"), strict=True):
        if np.isfinite(masks[name][plane]).any():
            axes.semilogx(angles, masks[name][plane], line, color=colour, label=label(name))
    axes.set(xlim=(angles[0], 180), ylim=(-25, reading.gain_dbi + 3))
    axes.xaxis.set_major_formatter("{x:g}")
    title = f"{label(plane)} plane, {reading.frequency_ghz:g} GHz, {reading.polarisation}"
    label_axes(axes, title, x_label="Angle (degrees)", y_label="dBi")
    axes.legend(fontsize=7, loc="upper right")


def _link_png(rating: Rating) -> bytes:
    """Noise and G/T against elevation, and the EIRP density against skew."""
    receiving = [it for it in rating.figures.values() if it.noise]
    sending = [it for it in rating.figures.values() if it.eirp_density]
    drawn = _for_print(rows=1.25)
    count = (2 if receiving else 0) + (1 if sending else 0)
    panels = list(drawn.subplots(1, count, squeeze=False)[0])
    if receiving:
        _draw_noise(panels[0], panels[1], receiving, rating.receiver_k)
    if sending:
        _draw_densities(panels[-1], sending)
    return png(drawn)


def _draw_noise(noise: Axes, merit: Axes, bands: list[BandFigures], receiver: float) -> None:
    for band in bands:
        elevations = [it.elevation_deg for it in band.noise]
        name = f"{(band.lowest_ghz + band.highest_ghz) / 2:g} GHz"
        noise.plot(elevations, [it.noise_temperature_k for it in band.noise], ".-", label=name)
        merit.plot(elevations, [it.g_over_t_db_k for it in band.noise], ".-")
    label_axes(noise, "Noise temperature", x_label="Elevation (degrees)", y_label="K")
    label_axes(
        merit, f"G/T, {receiver:g} K receiver", x_label="Elevation (degrees)", y_label="dB/K"
    )
    noise.legend(fontsize=8)


def _draw_densities(axes: Axes, bands: list[BandFigures]) -> None:
    for band in bands:
        for name, density in band.eirp_density.items():
            skews = [it.skew_deg for it in density.by_skew]
            levels = [it.density_dbw for it in density.by_skew]
            axes.plot(skews, levels, ".-", label=f"{label(name)}, in {density.bandwidth_khz} kHz")
    label_axes(axes, "EIRP density: a guide", x_label="Skew (degrees)", y_label="dBW")
    axes.legend(fontsize=7)
