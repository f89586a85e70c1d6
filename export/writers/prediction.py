"""A pattern as the user asked for it: which feed, which frequencies, and what to say of it."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ringfocus.analysis.rf.feeds import Feed, design_feed
from ringfocus.analysis.rf.paraboloid import cut_paraboloid
from ringfocus.analysis.rf.pattern import Pattern, Progress, check_size, predict
from ringfocus.analysis.rf.tabulated_feed import feed_from_cuts, near_field_warnings, suitability
from ringfocus.analysis.rf.tolerances import ruze_loss_db, surface_limits
from ringfocus.core.errors import InputError
from ringfocus.core.units import FREQUENCY, LIGHT_SPEED, parse_option
from ringfocus.export.labels import label
from ringfocus.export.pages import pattern_plots
from ringfocus.formats.cut import read_cuts
from ringfocus.formats.measured_cut import MeasuredCut, read_measured_cut
from ringfocus.geometry.antenna import Antenna, half_angle, wavelength
from ringfocus.geometry.design import with_changes
from ringfocus.geometry.parts.layout import lay_out

from .output import Figures
from .show import support_figures

File = str | os.PathLike[str]
MAX_FREQUENCIES = 41

_BAND_KEYS = (
    "frequency_ghz",
    "directivity_dbi",
    "aperture_efficiency",
    "beamwidth_deg",
    "first_sidelobe_db",
)
_NOT_MODELLED = (
    "Not modelled: scatter from the struts, hub and horn; further bounces between the reflectors; "
    "edge currents; ohmic loss and mismatch. Far sidelobes are a guide, and the ITU-R margins no "
    "certification."
)
_HIGH_SIDELOBE = "A high first sidelobe in the long-axis plane belongs to this kind of antenna."
_ESTIMATE = "This is an estimate that leaves out diffraction, and so overstates the gain."


@dataclass(frozen=True)
class Prediction:
    """`figures` and `pictures` are of the frequency in the middle of the band."""

    patterns: list[Pattern]
    figures: Figures
    pictures: dict[str, bytes]
    warnings: list[str]
    notes: list[str]


def prediction(
    antenna: Antenna,
    feed: File | None,
    frequency: float | str | None,
    measured: Mapping[str, File] | None,
    geometrical: bool,
    progress: Progress | None,
) -> Prediction:
    if frequency is None:
        frequency = LIGHT_SPEED / wavelength(antenna.design, "a pattern")
    band = [float(f"{value:.12g}") for value in parse_band(frequency)]
    for value in band:
        check_size(antenna, value, geometrical)
    feeds, warnings = _feeds(antenna, feed, len(band))
    warnings += near_field_warnings(feeds[-1], antenna.sub.a0 * band[-1] / LIGHT_SPEED)
    overlays = _overlays(measured or {})
    shadow = support_figures(lay_out(antenna)).get("support_shadow_share", 0)
    patterns: list[Pattern] = []

    def advance(done: float) -> None:
        if progress:
            progress((len(patterns) + done) / len(band))

    for source, value in zip(feeds, band, strict=True):
        patterns.append(predict(antenna, source, value, geometrical, advance))
    middle = patterns[(len(band) - 1) // 2]
    figures = _as_built(antenna, middle.figures, shadow)
    figures["cut_paraboloid"] = cut_paraboloid(antenna)
    for mask in ("s580", "s465"):
        margins = [it for it in figures.get(f"itu_{mask}_margin_db", {}).values() if it]
        if (excess := -min(margins, default=0)) > 0:
            envelope = f"the ITU-R {label(mask)} envelope"
            warnings.append(f"Sidelobes exceed {envelope} by up to {excess:.1f} dB.")
    pictures = {
        "cuts.png": pattern_plots.cuts_png(middle, overlays),
        "beam-map.png": pattern_plots.beam_png(middle),
        "illumination.png": pattern_plots.illumination_png(middle, antenna),
    }
    if len(band) > 1:
        figures["band"] = [{key: it.figures[key] for key in _BAND_KEYS} for it in patterns]
        pictures["band.png"] = pattern_plots.band_png(patterns)
    notes = [_ESTIMATE] if geometrical else []
    for cut in overlays.values():
        if cut.rows_set_aside:
            notes.append(f"{cut.name}: {cut.rows_set_aside} rows were set aside.")
    notes += [_NOT_MODELLED, _HIGH_SIDELOBE] if antenna.main.cusp() else [_NOT_MODELLED]
    return Prediction(patterns, figures, pictures, warnings, notes)


def parse_band(value: float | str) -> list[float]:
    """One frequency, or first:last, or first:last:count."""
    terms = str(value).split(":")
    ends = [parse_option(term, FREQUENCY, "--frequency") for term in terms[:2]]
    count = terms[2].strip() if len(terms) == 3 else {1: "1", 2: "3"}.get(len(terms), "")
    is_band = len(terms) > 1
    if (
        not count.isdecimal()
        or not 1 + is_band <= int(count) <= MAX_FREQUENCIES
        or not 0 < ends[0] <= ends[-1] - 1e-9 * is_band
    ):
        raise InputError(
            f"--frequency: {value!r} is no frequency or band. Write 30, or first:last:count as in "
            f"27.5:31:5, with at most {MAX_FREQUENCIES} frequencies."
        )
    return [float(it) for it in np.linspace(ends[0], ends[-1], int(count))]


def _feeds(antenna: Antenna, feed: File | None, count: int) -> tuple[list[Feed], list[str]]:
    if feed is None:
        return [design_feed(antenna)] * count, []
    path, warnings = Path(feed), []
    sets = read_cuts(path)
    if len(sets) != count and len(sets) > 1:
        warnings.append(
            f"{path.name} holds {len(sets)} frequencies, and the first is used. "
            f"A band of {len(sets)} uses each in turn."
        )
    used = sets if len(sets) == count else sets[:1]
    horns = [feed_from_cuts(cuts, path.name, antenna.design.feed.polarisation) for cuts in used]
    warnings += dict.fromkeys(
        text for horn in horns for text in suitability(horn, half_angle(antenna))
    )
    return [*horns] * (count // len(horns)), warnings


def _overlays(measured: Mapping[str, File]) -> dict[str, MeasuredCut]:
    planes = {"long": "long_axis", "short": "short_axis"}
    for plane in measured.keys() - planes.keys():
        raise InputError(f"--measured: {plane!r} is no plane. Write long=FILE or short=FILE.")
    return {planes[plane]: read_measured_cut(Path(path)) for plane, path in measured.items()}


def _as_built(antenna: Antenna, figures: Figures, shadow: float) -> Figures:
    """Add the losses of surfaces at the drawing's limit, and of the support's shadow."""
    design, frequency = antenna.design, figures["frequency_ghz"]
    rms = surface_limits(with_changes(design, {"frequency": design.frequency or frequency})).rms
    surface_db = min(2 * ruze_loss_db(rms, LIGHT_SPEED / frequency), 100)
    losses = {
        "surface_error_efficiency": 10 ** (-surface_db / 10),
        "support_efficiency": (1 - shadow) ** 2,
    }
    gain = figures["directivity_dbi"] + 10 * math.log10(math.prod(losses.values()))
    return figures | {"expected_gain_dbi": gain, "budget": figures["budget"] | losses}
