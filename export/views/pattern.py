"""What `pattern` and the report say of a prediction."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict

from ringfocus.analysis.rf.beam import beamwidth, first_sidelobe
from ringfocus.analysis.rf.pattern import Beam
from ringfocus.analysis.rf.prediction import Prediction
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.export.labels import Grid, label, value_text
from ringfocus.formats.measured_cut import MeasuredCut
from ringfocus.geometry.antenna import Antenna, half_angle

from .feed import feed_label, near_field_warnings, suitability
from .view import Figures, View, present

_NOT_MODELLED = (
    "Not modelled: scatter from the struts, hub and horn; further bounces between the reflectors; "
    "edge currents; ohmic loss and mismatch. Far sidelobes are a guide, and the ITU-R margins no "
    "certification."
)
_RANGE_RIPPLE_DB = 1.0
_HIGH_SIDELOBE = "A high first sidelobe in the long-axis plane belongs to this kind of antenna."
_ESTIMATE = "This is an estimate that leaves out diffraction, and so overstates the gain."


def pattern_view(
    antenna: Antenna,
    prediction: Prediction,
    measured: Mapping[str, MeasuredCut],
    remarks: View,
) -> View:
    """`remarks` are those on the files that were read."""
    notes = [_ESTIMATE] if prediction.middle.is_geometrical else []
    notes += [*remarks.notes, _NOT_MODELLED]
    if antenna.main.creases.ridge_half_length:
        notes.append(_HIGH_SIDELOBE)
    beside = {plane: _beside(cut, prediction.middle.beam, plane) for plane, cut in measured.items()}
    figures = _figures(prediction) | present(measured=beside or None)
    return View(figures, notes, [*remarks.warnings, *_warnings(antenna, prediction)])


def budget_rows(prediction: Prediction) -> Grid:
    rows = [["Loss", "Efficiency", "Level"]]
    for name, share in _budget(prediction).items():
        level = round(10 * math.log10(share), 2) + 0.0
        rows.append([label(name), value_text("efficiency", share), f"{level:.2f} dB"])
    return rows


def _figures(prediction: Prediction) -> Figures:
    pattern, beam = prediction.middle, prediction.middle.beam
    band = [_band_row(it.beam) for it in prediction.patterns]
    return present(
        frequency_ghz=beam.frequency_ghz,
        method="geometrical optics" if pattern.is_geometrical else "physical optics",
        feed=feed_label(pattern.feed),
        polarisation=pattern.feed.polarisation,
        edge_taper_db=beam.edge_taper_db,
        convergence_db=beam.convergence_db,
        directivity_dbi=beam.directivity_dbi,
        aperture_efficiency=beam.aperture_efficiency,
        geometrical_efficiency=beam.budget.efficiency,
        beamwidth_deg=beam.beamwidth_deg,
        first_sidelobe_db=beam.first_sidelobe_db,
        cross_polar_db=beam.cross_polar_db,
        **{f"itu_{name}_margin_db": margins for name, margins in beam.margins_db.items()},
        budget={f"{name}_efficiency": share for name, share in _budget(prediction).items()},
        expected_gain_dbi=prediction.expected_gain_dbi,
        cut_paraboloid=asdict(prediction.cut_paraboloid),
        band=band if len(band) > 1 else None,
    )


def _beside(cut: MeasuredCut, beam: Beam, plane: str) -> Figures:
    return {
        "beamwidth_deg": beamwidth(cut.angle_deg, cut.level_db),
        "predicted_beamwidth_deg": beam.beamwidth_deg[plane],
        "first_sidelobe_db": first_sidelobe(cut.level_db, _RANGE_RIPPLE_DB),
        "predicted_first_sidelobe_db": beam.first_sidelobe_db[plane],
    }


def _budget(prediction: Prediction) -> dict[str, float]:
    beam = prediction.middle.beam
    return asdict(beam.budget) | {
        "diffraction": beam.aperture_efficiency / beam.budget.efficiency,
        "surface_error": prediction.surface_error_efficiency,
        "support": prediction.support_efficiency,
    }


def _band_row(beam: Beam) -> Figures:
    return {
        "frequency_ghz": beam.frequency_ghz,
        "directivity_dbi": beam.directivity_dbi,
        "aperture_efficiency": beam.aperture_efficiency,
        "beamwidth_deg": beam.beamwidth_deg,
        "first_sidelobe_db": beam.first_sidelobe_db,
    }


def _warnings(antenna: Antenna, prediction: Prediction) -> Iterator[str]:
    patterns, edge = prediction.patterns, half_angle(antenna)
    yield from dict.fromkeys(text for it in patterns for text in suitability(it.feed, edge))
    distance = antenna.apex_distance_mm * patterns[-1].beam.frequency_ghz / LIGHT_SPEED
    yield from near_field_warnings(patterns[-1].feed, distance)
    for name, margins in prediction.middle.beam.margins_db.items():
        excess = -min((it for it in margins.values() if it), default=0)
        if excess > 0:
            yield f"Sidelobes exceed the ITU-R {label(name)} envelope by up to {excess:.1f} dB."
