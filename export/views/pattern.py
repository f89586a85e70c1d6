"""What `pattern` and the report say of a prediction."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields

from ringfocus.analysis.rf.feeds.horn.radiation import HornFeed
from ringfocus.analysis.rf.feeds.near_field import unformed_share
from ringfocus.analysis.rf.pattern.band import BandPatterns
from ringfocus.analysis.rf.pattern.beam import beamwidth, first_sidelobe
from ringfocus.analysis.rf.pattern.margins import EnvelopeMargins, Margins
from ringfocus.analysis.rf.pattern.pattern import CONVERGENCE_DB, BeamFigures, Pattern
from ringfocus.analysis.rf.solver.solution import Method
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.export.labels import TextRows, label, value_text
from ringfocus.formats.fields.measured_cut import MeasuredCut
from ringfocus.geometry.antenna import Antenna, half_angle

from .feed import feed_label, near_field_warnings, suitability
from .horn import guide_remarks, horn_figures, phase_centre_warnings
from .method import method_notes
from .view import Concern, Figures, View, cautions, present

_RANGE_RIPPLE_DB = 1.0
# No fault of making changes a beam's width by this factor.
_UNLIKE_WIDTH = 1.5
_HIGH_SIDELOBE = (
    "A high first sidelobe in the long-axis plane belongs to the paper's faces. "
    "`ringfocus optimise` lowers it."
)


def pattern_view(band: BandPatterns, measured: Mapping[str, MeasuredCut], remarks: View) -> View:
    """`measured` has cuts by plane, and `remarks` are those on the files that were read."""
    antenna = band.built.antenna
    middle = band.middle
    figures = present(**(beam_figures(middle) | band_figures(band)))
    if len(band.patterns) > 1:
        figures["band"] = [_band_row(it.beam) for it in band.patterns]
    if measured:
        figures["measured"] = {
            plane: _beside(cut, middle.beam, plane) for plane, cut in measured.items()
        }
    of_guide = View(figures={})
    if isinstance(middle.feed, HornFeed):
        figures |= horn_figures(middle.feed.bore, band.horn_beams)
        of_guide = guide_remarks(middle.feed.bore, highest=band.patterns[-1].beam.frequency_ghz)

    notes = [*method_notes(band.built, middle.solution), *remarks.notes, *of_guide.notes]
    if antenna.main.creases.ridge_half_length and not antenna.design.shape:
        notes.append(_HIGH_SIDELOBE)
    found = [*remarks.cautions, *of_guide.cautions]
    is_centred = all(it.concern is not Concern.FEED_CENTRE for it in found)
    found += cautions(Concern.FEED_PATTERN, _feed_warnings(antenna, band, is_centred))
    found += cautions(Concern.INPUT_FILE, _width_warnings(measured, middle.beam))
    found += cautions(Concern.SOLVER, _convergence_warnings(band))
    found += cautions(Concern.SIDELOBES, _envelope_warnings(band.margins))
    return View(figures, notes, found)


def envelope_figures(margins: EnvelopeMargins) -> Figures:
    """For each envelope, each figure by plane. One that does not apply is None."""
    return {
        name: {
            field.name: {plane: getattr(it, field.name) for plane, it in planes.items()}
            for field in fields(Margins)
        }
        for name, planes in margins.items()
    }


def _margin_figures(margins: EnvelopeMargins) -> Figures:
    def least(name: str) -> Figures | None:
        return {plane: it.least_db for plane, it in margins.get(name, {}).items()} or None

    return {
        "itu_s580_margin_db": least("s580"),
        "itu_s465_margin_db": least("s465"),
        "envelopes": envelope_figures(margins) or None,
    }


def budget_rows(band: BandPatterns) -> TextRows:
    """The table of losses, from the feed to the gain that can be expected."""
    rows = [["Loss", "Efficiency", "Level"]]
    for name, share in _budget(band).items():
        level = round(10 * math.log10(share), 2) + 0.0
        rows.append([label(name), value_text("efficiency", share), f"{level:.2f} dB"])
    return rows


def beam_figures(pattern: Pattern) -> Figures:
    """Those of one frequency. One that does not apply is None."""
    beam = pattern.beam

    return {
        "frequency_ghz": beam.frequency_ghz,
        "method": _kind_of(pattern.method),
        "solver": pattern.method.value,
        "feed": feed_label(pattern.feed),
        "polarisation": pattern.feed.polarisation,
        "edge_taper_db": beam.edge_taper_db,
        "convergence_db": beam.convergence_db,
        "directivity_dbi": beam.directivity_dbi,
        "aperture_efficiency": beam.aperture_efficiency,
        "geometrical_efficiency": beam.budget.efficiency,
        "beamwidth_deg": beam.beamwidth_deg,
        "first_sidelobe_db": beam.first_sidelobe_db,
        "highest_sidelobe_db": beam.highest_sidelobe_db,
        "cross_polar_db": beam.cross_polar_db,
        "feed_reflection_db": beam.feed_reflection_db,
        "return_loss_db": _return_loss(pattern),
        **_margin_figures(beam.margins),
    }


def band_figures(band: BandPatterns) -> Figures:
    """The worst margins over the band, and what is worked out for its middle alone."""
    return {
        **_margin_figures(band.margins),
        "budget": {f"{name}_efficiency": share for name, share in _budget(band).items()},
        "expected_gain_dbi": band.expected_gain_dbi,
        "cut_paraboloid": asdict(band.cut_paraboloid),
    }


def _beside(cut: MeasuredCut, beam: BeamFigures, plane: str) -> Figures:
    return {
        "beamwidth_deg": beamwidth(cut.angle_deg, cut.level_db),
        "predicted_beamwidth_deg": beam.beamwidth_deg[plane],
        "first_sidelobe_db": first_sidelobe(cut.level_db, _RANGE_RIPPLE_DB),
        "predicted_first_sidelobe_db": beam.first_sidelobe_db[plane],
    }


def _budget(band: BandPatterns) -> dict[str, float]:
    """Diffraction is all that the factors before it leave of the aperture efficiency."""
    beam = band.middle.beam
    explained = beam.budget.efficiency * math.prod(band.solved.values())
    return {
        **asdict(beam.budget),
        **band.solved,
        "diffraction": beam.aperture_efficiency / explained,
        **band.further,
    }


def _kind_of(method: Method) -> str:
    if method is Method.RAYS:
        return "geometrical optics"
    return "full wave" if method.is_full_wave else "physical optics"


def _return_loss(pattern: Pattern) -> float | None:
    """At the flange, which only the design's own horn has."""
    echo = pattern.beam.feed_reflection_db
    return -echo if echo is not None and isinstance(pattern.feed, HornFeed) else None


def _band_row(beam: BeamFigures) -> Figures:
    return {
        "frequency_ghz": beam.frequency_ghz,
        "directivity_dbi": beam.directivity_dbi,
        "aperture_efficiency": beam.aperture_efficiency,
        "beamwidth_deg": beam.beamwidth_deg,
        "first_sidelobe_db": beam.first_sidelobe_db,
        "highest_sidelobe_db": beam.highest_sidelobe_db,
        "cross_polar_db": beam.cross_polar_db,
        **present(feed_reflection_db=beam.feed_reflection_db),
    }


def _feed_warnings(antenna: Antenna, band: BandPatterns, is_centred: bool) -> Iterator[str]:
    """A feed that is off its phase centre only seems too large for its distance from the apex."""
    edge = half_angle(antenna)
    is_band = len(band.patterns) > 1
    unsuited: dict[str, str] = {}
    unformed = {}
    for pattern in band.patterns:
        frequency = pattern.beam.frequency_ghz
        distance = antenna.apex_distance_mm * frequency / LIGHT_SPEED
        at = f"At {frequency:g} GHz: " if is_band else ""
        for text in suitability(pattern.feed, edge):
            unsuited.setdefault(text, at + text)
        for text in near_field_warnings(pattern.feed, distance) if is_centred else ():
            unformed[at + text] = unformed_share(pattern.feed, distance)
    yield from unsuited.values()
    if unformed:
        yield max(unformed, key=unformed.__getitem__)
    if isinstance(band.middle.feed, HornFeed):
        yield from phase_centre_warnings(band.middle.feed.bore, band.horn_beams)


def _convergence_warnings(band: BandPatterns) -> Iterator[str]:
    worst = max((it.beam for it in band.patterns), key=lambda it: it.convergence_db or 0)
    if (worst.convergence_db or 0) > CONVERGENCE_DB:
        yield (
            f"At {worst.frequency_ghz:g} GHz the directivity moved by "
            f"{worst.convergence_db:.2f} dB "
            "from a coarser grid, and the full wave cannot be made finer. Allow for that much."
        )


def _width_warnings(measured: Mapping[str, MeasuredCut], beam: BeamFigures) -> Iterator[str]:
    for plane, cut in measured.items():
        found = beamwidth(cut.angle_deg, cut.level_db)
        predicted = beam.beamwidth_deg[plane]
        if found and predicted and not 1 / _UNLIKE_WIDTH < found / predicted < _UNLIKE_WIDTH:
            yield (
                f"{cut.name} has a beam {found:.3g} degrees wide, where {predicted:.3g} is "
                "predicted. Check its plane, its frequency, and that it is in degrees and dB."
            )


def _envelope_warnings(margins: EnvelopeMargins) -> Iterator[str]:
    for name, planes in margins.items():
        near = []
        far = []
        for plane, it in planes.items():
            near += _excess(plane, it.near_margin_db, it.near_angle_deg, it.near_frequency_ghz)
            far += _excess(plane, it.far_margin_db, it.far_angle_deg, it.far_frequency_ghz)
        if over := [max(some)[1] for some in (near, far) if some]:
            yield f"The pattern exceeds the {label(name)} envelope by {' and by '.join(over)}."


def _excess(
    plane: str, room: float | None, angle: float | None, frequency: float | None
) -> list[tuple[float, str]]:
    """Its size and its words, if there is one."""
    if room is None or room >= 0:
        return []
    place = f"{label(plane).lower()}, {frequency:g} GHz"
    return [(-room, f"{-room:.1f} dB at {angle:.3g} degrees ({place})")]
