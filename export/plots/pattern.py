"""Plots of the far field: for `pattern`, for the datasheet, and before and after `optimise`."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ringfocus.analysis.feeds.horn import HornFeed, polarisations_of
from ringfocus.analysis.link.eirp import PLANES as ARC_PLANES
from ringfocus.analysis.link.eirp import cut_azimuths
from ringfocus.analysis.link.exhibits import Exhibit
from ringfocus.analysis.link.rating import BandFigures, Rating, Sweep
from ringfocus.analysis.optimisation.evaluate import LimitingCase
from ringfocus.analysis.optimisation.target import Target
from ringfocus.analysis.pattern.budget import BandPatterns
from ringfocus.analysis.pattern.envelopes import AXES, MASKS, envelopes_of
from ringfocus.analysis.pattern.pattern import BeamFigures, Pattern
from ringfocus.core.band import Band
from ringfocus.core.far_field import JONES, OPPOSITE, decibels
from ringfocus.core.vectors import Floats, circle
from ringfocus.formats.fields.measured_cut import MeasuredCut
from ringfocus.geometry.antenna import Antenna, half_angle

from ..labels import label
from .figures import figure, label_axes, png
from .geometry import horn_png
from .page import BLUE, GREY, ORANGE, RED

# In inches. The page shrinks a plot to about three quarters.
_WIDTH = 9.6
_ROW = 2.15
_PRINT_DPI = 170
# A cut starts at this fraction of the narrow beamwidth, and has at least this many points.
_FIRST_FRACTION = 0.2
_CUT_POINTS = 1500
_POINTS_PER_WAVELENGTH = 16

_MAX_SAMPLES = 12_000
# A near cut shows so many beamwidths to each side, and so many dB. A beam too wide to measure is
# taken as the last.
_BEAMS_SHOWN = 6
_RANGE_DB = 50
_WIDE_BEAM_DEG = 15
# An exhibit shows the cut along the arc again, out to this angle.
_NEAR_EXHIBIT_DEG = 10


def link_pictures(rating: Rating) -> dict[str, bytes]:
    """Return the datasheet's plots by name: "cuts", and where they apply, "sweep" and "link"."""
    pictures = {"cuts": _cuts_png(rating)}
    if any(band.lowest_ghz < band.highest_ghz for band in rating.figures.values()):
        pictures["sweep"] = _sweep_png(rating)
    if any(band.noise or band.eirp_density for band in rating.figures.values()):
        pictures["link"] = _link_png(rating)
    return pictures


def _for_print(rows: float) -> Figure:
    drawn = figure(_WIDTH, height=_ROW * rows)
    drawn.set_dpi(_PRINT_DPI)
    return drawn


def _sweep_png(rating: Rating) -> bytes:
    """Plot gain, return loss and any G/T against frequency, with a column for each band."""
    elevation = rating.conditions.elevation_deg
    has_noise = any(band.noise for band in rating.figures.values())
    drawn = _for_print(rows=2.4 if has_noise else 2)
    grid = drawn.subplots(2 + has_noise, len(rating.sweeps), squeeze=False, sharey="row")
    polarisations = polarisations_of(rating.built.antenna.design)
    for (gain, match, *merit), (name, swept) in zip(grid.T, rating.sweeps.items(), strict=True):
        for polarisation, colour in zip(polarisations, (BLUE, ORANGE), strict=False):
            readings = [one for one in swept.readings if one.polarisation == polarisation]
            frequencies = [reading.frequency_ghz for reading in readings]
            style = {"color": colour, "marker": ".", "label": polarisation}
            gain.plot(frequencies, [reading.gain_dbi for reading in readings], **style)
            match.plot(frequencies, [reading.return_loss_db for reading in readings], **style)
            if swept.middle.noise:
                merits = [
                    reading.noise[elevation].g_over_t_db_k if reading.noise else np.nan
                    for reading in readings
                ]
                merit[0].plot(frequencies, merits, **style)
        label_axes(gain, f"{label(name)}: gain", x_label="GHz", y_label="dBi")
        label_axes(match, f"{label(name)}: return loss", x_label="GHz", y_label="dB")
        if swept.middle.noise:
            title = f"{label(name)}: G/T at {elevation:g}° elevation"
            label_axes(merit[0], title, x_label="GHz", y_label="dB/K")
        elif has_noise:
            merit[0].set_visible(False)
    grid[0, 0].legend(fontsize=8, title="Polarisation", title_fontsize=8, ncols=2)
    return png(drawn)


def exhibit_png(exhibit: Exhibit, input_density: float) -> bytes:
    """Plot an exhibit's cuts under both limits, with `input_density` dBW fed to the flange."""
    drawn = _for_print(rows=3.4)
    grid = drawn.subplot_mosaic("AA;BC;DE")
    along, across, *cross_polar = exhibit.cuts
    for axes, cut in zip(grid.values(), (along, along, across, *cross_polar), strict=True):
        angles = cut.angle_deg
        axes.plot(angles, cut.gain_dbi, color=BLUE, linewidth=0.8, label="Predicted gain")
        axes.plot(angles, cut.envelope_dbi, color=RED, linewidth=1, label="25.209")
        limit = f"25.218, with {input_density:.1f} dBW at the flange"
        axes.plot(angles, cut.limit_dbw - input_density, "--", color=ORANGE, label=limit)
        axes.set(xlim=angles[[0, -1]], ylim=(-25, exhibit.gain_dbi + 3))
        if cut.gain_dbi.max() < axes.get_ylim()[0]:
            axes.text(0.5, 0.1, "None, by symmetry", ha="center", transform=axes.transAxes)
        title = f"{'Cross' if cut.is_cross_polar else 'Co'}-polar, {cut.plane} the arc"
        label_axes(axes, title, x_label="Angle (degrees)", y_label="dBi")
    grid["B"].set_xlim(-_NEAR_EXHIBIT_DEG, _NEAR_EXHIBIT_DEG)
    grid["A"].legend(fontsize=8, loc="upper right")
    return png(drawn)


def _cuts_png(rating: Rating) -> bytes:
    """Plot both principal cuts at each band's middle."""
    drawn = _for_print(rows=1.2 * len(rating.sweeps))
    grid = drawn.subplots(len(rating.sweeps), 2, squeeze=False, sharey="row")
    for row, swept in zip(grid, rating.sweeps.values(), strict=True):
        angles = cut_angles(rating, swept)
        for axes, plane in zip(row, AXES, strict=True):
            _draw_cut(axes, rating.built.antenna, swept, plane, angles)
    return png(drawn)


def cut_angles(rating: Rating, swept: Sweep) -> Floats:
    """Return the angles in degrees of a whole cut, for a logarithmic axis."""
    points = max(_CUT_POINTS, int(_POINTS_PER_WAVELENGTH * rating.built.wavelengths))
    first = _FIRST_FRACTION * (swept.middle.beamwidth_deg["long_axis"] or 1)
    return np.linspace(np.sqrt(first), np.sqrt(180), points) ** 2


def cut_gains(swept: Sweep, plane: str, angles: Floats) -> list[Floats]:
    """Return the co-polar and cross-polar gain in dBi on a cut's higher side, at mid-band."""
    reading = swept.middle
    theta = np.radians(np.r_[angles, -angles])
    phi = np.full(len(theta), np.pi / 2 if plane == "long_axis" else 0)
    field = swept.solution.far_field(theta, phi)
    loss_db = swept.solution.directivity_dbi - reading.gain_dbi
    return [
        decibels(field @ JONES[polarisation].conj()).reshape(2, -1).max(axis=0) - loss_db
        for polarisation in (reading.polarisation, OPPOSITE[reading.polarisation])
    ]


def _draw_cut(axes: Axes, antenna: Antenna, swept: Sweep, plane: str, angles: Floats) -> None:
    """Draw the gain on the higher side of a cut, under each envelope that applies."""
    reading = swept.middle
    levels = cut_gains(swept, plane, angles)
    for name, colour, level in zip(("Co-polar", "Cross-polar"), (BLUE, GREY), levels, strict=True):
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
    """Plot noise and G/T against elevation, and the EIRP density against skew."""
    receiving = [band for band in rating.figures.values() if band.noise]
    sending = [band for band in rating.figures.values() if band.eirp_density]
    drawn = _for_print(rows=1.25)
    count = (2 if receiving else 0) + (1 if sending else 0)
    panels = list(drawn.subplots(1, count, squeeze=False)[0])
    if receiving:
        _draw_noise(panels[0], panels[1], receiving, rating.conditions.receiver_k)
    if sending:
        _draw_densities(panels[-1], sending)
    return png(drawn)


def _draw_noise(noise: Axes, merit: Axes, bands: list[BandFigures], receiver: float) -> None:
    for band in bands:
        elevations = [point.elevation_deg for point in band.noise]
        name = f"{(band.lowest_ghz + band.highest_ghz) / 2:g} GHz"
        noise.plot(
            elevations, [point.noise_temperature_k for point in band.noise], ".-", label=name
        )
        merit.plot(elevations, [point.g_over_t_db_k for point in band.noise], ".-")
    label_axes(noise, "Noise temperature", x_label="Elevation (degrees)", y_label="K")
    label_axes(
        merit, f"G/T, {receiver:g} K receiver", x_label="Elevation (degrees)", y_label="dB/K"
    )
    noise.legend(fontsize=8)


def _draw_densities(axes: Axes, bands: list[BandFigures]) -> None:
    for band in bands:
        for name, density in band.eirp_density.items():
            skews = [point.skew_deg for point in density.by_skew]
            levels = [point.density_dbw for point in density.by_skew]
            axes.plot(skews, levels, ".-", label=f"{label(name)}, in {density.bandwidth_khz} kHz")
    label_axes(axes, "EIRP density: a guide", x_label="Skew (degrees)", y_label="dBW")
    axes.legend(fontsize=7)


def pattern_pictures(
    antenna: Antenna, prediction: BandPatterns, measured: Mapping[str, MeasuredCut]
) -> dict[str, bytes]:
    """Return every plot of a prediction, by its file's name."""
    middle = prediction.middle
    pictures = {
        "cuts.png": cuts_png(middle, measured),
        "beam-map.png": beam_png(middle),
        "illumination.png": illumination_png(middle, antenna),
    }
    if isinstance(middle.feed, HornFeed):
        pictures["horn.png"] = horn_png(middle.feed, half_angle(antenna))
    if len(prediction.patterns) > 1:
        beams = [pattern.beam for pattern in prediction.patterns]
        pictures["band.png"] = band_png(beams, prediction.band)
    return pictures


def cuts_png(pattern: Pattern, measured: Mapping[str, MeasuredCut]) -> bytes:
    """Plot both principal cuts near the beam, and unless it is an estimate, all the way round."""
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
    """Draw the higher side of a whole cut, under each envelope that applies."""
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
    """Return a map of the beam, with its half-power line."""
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
    """Draw the field over the aperture, in dB below its peak."""
    sampled = np.random.default_rng(0).permutation(len(pattern.illumination))[:_MAX_SAMPLES]
    (x, y) = pattern.aperture_xy[sampled].T
    level = pattern.illumination[sampled]
    level = np.clip(level - np.quantile(level, 0.999), -24, 0)
    axes.figure.colorbar(
        axes.tricontourf(y, x, level, np.arange(-24, 1, 1.5), cmap="magma"), label="dB", shrink=0.8
    )
    azimuth = np.linspace(0, 2 * np.pi, 181)
    x, y, _ = circle(antenna.sub.rim_radius(azimuth), azimuth).T
    axes.fill(y, x, color="white")
    axes.set_aspect("equal")
    label_axes(axes, title, x_label="y (mm)", y_label="x (mm)")


def band_png(beams: Sequence[BeamFigures], band: Band) -> bytes:
    """Plot directivity, beamwidths and first sidelobes against frequency, band by band."""
    drawn = figure(11, height=3.4)
    gain, width, sidelobe = drawn.subplots(1, 3)
    for first, last in band.spans:
        within = [beam for beam in beams if first <= beam.frequency_ghz <= last]
        frequencies = [beam.frequency_ghz for beam in within]
        gain.plot(frequencies, [beam.directivity_dbi for beam in within], "o-", color=BLUE)
        for plane, colour in zip(AXES, (BLUE, ORANGE), strict=True):
            widths = np.array([beam.beamwidth_deg[plane] for beam in within], dtype=float)
            lobes = np.array([beam.first_sidelobe_db[plane] for beam in within], dtype=float)
            width.plot(frequencies, widths, "o-", color=colour)
            sidelobe.plot(frequencies, lobes, "o-", color=colour)
    label_axes(gain, title="Directivity", x_label="GHz", y_label="dBi")
    label_axes(width, title="Beamwidth", x_label="GHz", y_label="degrees")
    label_axes(sidelobe, title="First sidelobe", x_label="GHz", y_label="dB")
    for axes in (width, sidelobe):
        axes.legend([label(axis) for axis in AXES], fontsize=8)
    return png(drawn)


def before_and_after_png(
    before: Pattern, after: Pattern, antenna: Antenna, target: Target
) -> bytes:
    """Plot both principal cuts under an envelope, and both aperture illuminations."""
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


def under_limit_png(before: LimitingCase, after: LimitingCase) -> bytes:
    """Plot the EIRP density along and across the arc, at each case's highest allowed power."""
    drawn = figure(11, height=4.2)
    angles = np.linspace(np.sqrt(0.5), np.sqrt(180), _CUT_POINTS) ** 2
    peak = after.ceiling.density_dbw
    for axes, plane in zip(drawn.subplots(1, 2, sharey=True), ARC_PLANES, strict=True):
        for case, name, colour in ((before, "Before", GREY), (after, "After", BLUE)):
            ceiling = case.ceiling
            theta, phi = np.meshgrid(
                np.radians(np.r_[0, angles]), np.radians(cut_azimuths(plane, ceiling.skew_deg))
            )
            field = case.solution.far_field(theta.ravel(), phi.ravel())
            level = decibels(field @ JONES[ceiling.polarisation].conj()).reshape(theta.shape)
            density = ceiling.density_dbw + level[:, 1:].max(axis=0) - level[0, 0]
            text = f"{name}: {ceiling.density_dbw:.1f} dBW, {ceiling.frequency_ghz:.4g} GHz"
            axes.semilogx(angles, density, color=colour, linewidth=0.9, label=text)
            if ceiling.plane == plane:
                at = np.array([ceiling.angle_deg])
                touches = case.rule.limit(at, plane, ceiling.is_cross_polar)
                kind = ", cross-polar" if ceiling.is_cross_polar else ""
                axes.plot(at, touches, "o", color=colour, label=f"Limited at {at[0]:.1f}°{kind}")
        axes.semilogx(
            angles, after.rule.limit(angles, plane, False), color=RED, label="47 CFR 25.218"
        )
        axes.set(xlim=(angles[0], 180), ylim=(peak - _RANGE_DB, peak + 2))
        axes.xaxis.set_major_formatter("{x:g}")
        unit = f"dBW in {after.rule.bandwidth_khz} kHz"
        label_axes(axes, f"{plane.title()} the arc", x_label="Angle (degrees)", y_label=unit)
        axes.legend(fontsize=8, loc="upper right")
    return png(drawn)
