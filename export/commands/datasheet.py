"""The `datasheet` command: each band's worst figures, noise and EIRP density, and the PDF.

docs/datasheet.md says what each figure means.
"""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from typing import Annotated, Any

import numpy as np

from ringfocus.analysis.feeds.horn import polarisations_of
from ringfocus.analysis.link.eirp import RULES
from ringfocus.analysis.link.noise import DEFAULT_ELEVATION, DEFAULT_RECEIVER, has_sky
from ringfocus.analysis.link.rating import BandFigures, Conditions, EirpDensity, Rating, rate
from ringfocus.analysis.pattern.pattern import check_size
from ringfocus.core.band import Band, BandLike, parse_band, satellite_bands
from ringfocus.core.errors import InputError
from ringfocus.core.options import Option, option
from ringfocus.core.program import program
from ringfocus.core.units import ANGLE, parse_option
from ringfocus.formats.cad.document import (
    Block,
    Grid,
    Illustration,
    Paragraph,
    SideBySide,
    save_document,
)
from ringfocus.formats.cad.sheet import legible
from ringfocus.formats.fields.touchstone import save_s1p
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.frequencies import named_bands, required_band
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.part import Part

from .. import plots
from ..exhibits import exhibits_in, save_exhibit_pages, save_exhibit_table
from ..labels import TextRows, brief_columns, label
from ..meshes.build import Bulk, bulk_of, coarse_parts
from ..plots.pattern import link_pictures
from ..plots.scene import scene_of, still_png
from ..result import Caution, Concern, Figures, MethodNote, Summary, present
from ..staging import Output, Staging, staged
from .shared.command import Command, Force, Frequencies, OutFolder, ProgressCallback
from .shared.rf_notes import method_notes
from .shared.validation import validate
from .shared.workers import Jobs, Scheduler, chosen_workers

_WORST = (
    "Each minimum or maximum is the worst over the band{}. Gain is at the "
    "flange, with mismatch, ohmic loss, the support's blockage, and both surfaces at the "
    "drawing's tolerance."
)
_NO_FLANGE = MethodNote(
    "The design has no [horn], and so no flange: its feed is a perfect model, and its return loss "
    "is the reflection from the reflectors alone."
)
_EIRP = MethodNote(
    "The EIRP density is a guide to 47 CFR 25.218, from an unofficial copy. Only the figure with "
    "allowances takes any. It is no licence."
)

Elevation = Annotated[float | str, Option("The elevation for noise and G/T.", "DEG")]
Receiver = Annotated[float | str, Option("The receiver's noise temperature.", "K")]

_KELVIN = {"k": 1.0, "kelvin": 1.0}
_MAX_RECEIVER_K = 100_000
# A datasheet has a column for each band.
MAX_BANDS = 4

_PDF = "datasheet.pdf"
_S1P = "return-loss.s1p"
_EXHIBITS_PDF = "exhibits.pdf"
_EXHIBITS_CSV = "exhibits.csv"
_PREDICTED = "Ring-focus dual reflector. Every figure is predicted: nothing was made or measured."
# In mm.
_PICTURE_HEIGHT = 52


def rating_summary(rating: Rating, bulk: Bulk) -> Summary:
    built = rating.built
    solution = next(iter(rating.sweeps.values())).solution
    figures = {
        "solver": solution.method.value,
        "polarisation": solution.feed.polarisation,
        "size_mm": list(bulk.size_mm),
        "mass_kg": bulk.mass_kg,
        "elevation_deg": rating.conditions.elevation_deg,
        "receiver_k": rating.conditions.receiver_k,
        "bands": {name: _band_figures(figure) for name, figure in rating.figures.items()},
    }
    is_dual = len(polarisations_of(built.antenna.design)) > 1
    worst = _WORST.format(" and both polarisations" if is_dual else ", in its one polarisation")
    notes = [MethodNote(worst), *method_notes(built, solution), *_link_notes(rating)]
    return Summary(figures, notes if built.layout.horn else [*notes, _NO_FLANGE])


def band_rows(rating: Rating) -> TextRows:
    """Return a column for each band. A row that applies to none is left out."""
    at = f"at {rating.conditions.elevation_deg:g}° elevation"
    cells: dict[str, Callable[[BandFigures], str]] = {
        "Frequency": _frequency_text,
        "Gain, mid-band": lambda band: _text(band.gain_dbi, " dBi"),
        "Minimum gain": lambda band: _text(band.min_gain_dbi, " dBi"),
        "Minimum efficiency": lambda band: f"{band.min_efficiency:.0%}",
        "Beamwidth, mid-band: long x short axis": _widths_text,
        "Maximum sidelobe level": lambda band: _text(band.max_sidelobe_db, " dB"),
        "Maximum cross-polar level": lambda band: _text(band.max_cross_polar_db, " dB"),
        "Maximum cross-polar in the 1 dB beam": lambda band: _text(
            band.max_cross_polar_in_beam_db, " dB"
        ),
        "Maximum axial ratio in the 1 dB beam": lambda band: _text(band.max_axial_ratio_db, " dB"),
        "Minimum return loss": lambda band: _text(band.min_return_loss_db, " dB"),
        f"Noise temperature {at}, mid-band": lambda band: _text(
            band.noise_temperature_k, " K", digits=0
        ),
        f"G/T there, with a {rating.conditions.receiver_k:g} K receiver": lambda band: _text(
            band.g_over_t_db_k, " dB/K"
        ),
        "Minimum G/T there": lambda band: _text(band.min_g_over_t_db_k, " dB/K"),
    }
    rows = [["", *map(label, rating.figures)]]
    for title, cell in cells.items():
        texts = [cell(figure) for figure in rating.figures.values()]
        if set(texts) != {"-"}:
            rows.append([title, *texts])
    return rows


def eirp_rows(rating: Rating) -> TextRows:
    """Return a row for each rule that applies, under a header. Empty if none does."""
    rows = [
        [
            f"{label(name)}, in {density.bandwidth_khz} kHz",
            f"{density.input_density_dbw:.1f} dBW",
            f"{density.density_dbw:.1f} dBW",
            f"{density.density_with_allowances_dbw:.1f} dBW",
            _limit_text(density),
        ]
        for band in rating.figures.values()
        for name, density in band.eirp_density.items()
    ]
    header = ["Maximum density", "At the flange", "On the axis", "With allowances", "Limited at"]
    return [header, *rows] if rows else []


def bulk_rows(rating: Rating, bulk: Bulk) -> TextRows:
    layout = rating.built.layout
    design = layout.antenna.design
    own, *other = polarisations_of(design)
    polarisation = "linear, x or y" if own in ("x", "y") else "circular, either hand"
    rows = [
        ["Antenna", ""],
        ["Aperture", f"{design.main.long_axis:g} x {design.main.short_axis:g} mm"],
        ["Overall size", " x ".join(f"{side:.0f}" for side in bulk.size_mm) + " mm"],
        ["Mass", f"{bulk.mass_kg:.3g} kg, less fasteners" if bulk.mass_kg else "not known"],
        *layout.construction.material_rows(),
        ["Polarisation", polarisation if other else f"linear, {own} only"],
        ["Support", design.support.kind if design.support else "none"],
    ]
    if layout.horn:
        diameter = layout.horn.sizes.bore.guide
        connection = layout.sizes.connection
        interface = (
            connection.label(diameter) if connection else f"circular waveguide, {diameter:g} mm"
        )
        rows.append(["Interface", interface])
    return rows


def _band_figures(band: BandFigures) -> Figures:
    """Return a band's figures with lists in place of tuples, as JSON reads them back."""
    figures = asdict(band)
    figures["noise"] = list(figures["noise"]) or None
    for density in figures["eirp_density"].values():
        density["by_skew"] = list(density["by_skew"])
    figures["eirp_density"] = figures["eirp_density"] or None
    return present(**figures) | {"max_sidelobe_db": band.max_sidelobe_db}


def _link_notes(rating: Rating) -> Iterator[str]:
    bands = rating.figures
    if any(band.noise for band in bands.values()):
        yield MethodNote(
            "Noise is for a clear sky at sea level and ground at 290 K, with the long axis level."
        )
    for name in (band for band in bands if band != "transmit"):
        frequency = rating.sweeps[name].middle.frequency_ghz
        if not has_sky(frequency):
            yield f"The sky is modelled from 1 to 50 and 71 to 100 GHz: {frequency:g} has no noise."
    if any(band.eirp_density for band in bands.values()):
        yield _EIRP
    elif "transmit" in bands:
        yield "No EIRP density is given: only the C, Ku and Ka limits of 47 CFR 25.218 are known."
    for rule in RULES:
        is_rated = any(rule.name in band.eirp_density for band in bands.values())
        if is_rated and not rule.is_open_to(rating.built.antenna):
            yield (
                f"{label(rule.name)}: by 47 CFR 25.204(f), the FCC closes this band to a dish "
                f"under {rule.min_size_mm / 1000:g} m."
            )


def _text(value: float | None, unit: str, digits: int = 1) -> str:
    return "-" if value is None else f"{value:.{digits}f}{unit}"


def _frequency_text(band: BandFigures) -> str:
    if band.lowest_ghz == band.highest_ghz:
        return f"{band.lowest_ghz:g} GHz"
    return f"{band.lowest_ghz:g} to {band.highest_ghz:g} GHz"


def _widths_text(band: BandFigures) -> str:
    return " x ".join(_text(width, "°", digits=2) for width in band.beamwidth_deg.values())


def _limit_text(density: EirpDensity) -> str:
    kind = "cross-polar, " if density.is_cross_polar else ""
    return f"{kind}{density.angle_deg:.1f}° {density.plane} the arc"


@dataclass(frozen=True, kw_only=True, repr=False)
class Datasheet:
    """The `BandFigures` of each of its `bands`, by name, with the antenna's size and mass.

    `size_mm` is along the long axis, the short axis and the beam. `figures` has just what
    `ringfocus datasheet --json` prints.
    """

    bands: Mapping[str, BandFigures]
    size_mm: tuple[float, float, float]
    mass_kg: float | None
    elevation_deg: float
    receiver_k: float
    figures: Mapping[str, Any]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        gains = ", ".join(
            f"{name} {band.min_gain_dbi:.2f} dBi" for name, band in self.bands.items()
        )
        return f"<Datasheet: at least {gains}>"

    def _repr_html_(self) -> str:
        return plots.result_html(
            None, figures=self.figures, notes=self.notes, warnings=self.warnings
        )


@dataclass(frozen=True, kw_only=True)
class RatingRequest:
    """The checked options of `datasheet`. `spans` has the ends of each band in GHz, by name."""

    layout: Layout
    remarks: Summary
    spans: Mapping[str, tuple[float, float]]
    conditions: Conditions


@dataclass(frozen=True, kw_only=True)
class RatedAntenna:
    """An antenna's rating, its parts, their size and mass, and the summary of all these."""

    rating: Rating
    parts: list[Part]
    bulk: Bulk
    summary: Summary


def datasheet(
    antenna: Antenna,
    *,
    frequency: BandLike | None = None,
    elevation: float | str = DEFAULT_ELEVATION,
    receiver: float | str = DEFAULT_RECEIVER,
    executor: Executor | None = None,
    progress: Callable[[float], None] | None = None,
) -> Datasheet:
    """Find each band's worst figures, its noise and its power, as `ringfocus datasheet` does.

    `frequency` stands in for the design's bands. `elevation` is in degrees, and `receiver` is the
    receiver's noise temperature in kelvin. The frequencies are solved on any `executor`.
    `progress` gets the fraction done.
    """
    request = read_rating(antenna, frequency, elevation, receiver)
    with chosen_workers(executor=executor):
        return datasheet_of(run_rating(request, progress))


def datasheet_of(rated: RatedAntenna) -> Datasheet:
    return Datasheet(
        bands=rated.rating.figures,
        size_mm=rated.bulk.size_mm,
        mass_kg=rated.bulk.mass_kg,
        elevation_deg=rated.rating.conditions.elevation_deg,
        receiver_k=rated.rating.conditions.receiver_k,
        figures=rated.summary.figures,
        notes=tuple(rated.summary.notes),
        warnings=tuple(rated.summary.warnings),
    )


def read_rating(
    antenna: Antenna,
    frequency: BandLike | None,
    elevation: float | str = DEFAULT_ELEVATION,
    receiver: float | str = DEFAULT_RECEIVER,
    skew: float | str | None = None,
) -> RatingRequest:
    """Read and check all input, before any solving starts."""
    layout, remarks = validate(antenna, None if frequency is None else parse_band(frequency))
    degrees = _acute_angle(elevation, "elevation")
    max_skew = None if skew is None else _acute_angle(skew, "skew")
    kelvin = parse_option(receiver, _KELVIN, "receiver")
    if kelvin > _MAX_RECEIVER_K:
        raise InputError(f"{option('receiver')}: use 0 to {_MAX_RECEIVER_K} K, not {kelvin:g}.")

    named = named_bands(antenna.design) if frequency is None else satellite_bands(frequency)
    if named:
        spans = {name: (band.lowest, band.highest) for name, band in named.items()}
    elif frequency is None:
        spans = _numbered_bands(required_band(antenna.design, "a datasheet"))
    else:
        spans = _numbered_bands(parse_band(frequency))
    for ends in spans.values():
        for end in ends:
            check_size(antenna, end, geometrical=False)
    conditions = Conditions(elevation_deg=degrees, receiver_k=kelvin, max_skew=max_skew)
    return RatingRequest(layout=layout, remarks=remarks, spans=spans, conditions=conditions)


def _acute_angle(value: float | str, name: str) -> float:
    degrees = parse_option(value, ANGLE, name)
    if degrees > 90:
        raise InputError(f"{option(name)}: use 0 to 90 degrees, not {degrees:g}.")
    return degrees


def run_rating(request: RatingRequest, progress: Callable[[float], None] | None) -> RatedAntenna:
    layout = request.layout
    rating = rate(layout, request.spans, request.conditions, progress)
    parts = coarse_parts(layout)
    bulk = bulk_of(parts)
    summary = rating_summary(rating, bulk) + request.remarks
    return RatedAntenna(rating=rating, parts=parts, bulk=bulk, summary=summary)


def _numbered_bands(band: Band) -> dict[str, tuple[float, float]]:
    if len(band.spans) > MAX_BANDS:
        raise InputError(
            f"{option('frequency')}: a datasheet holds at most {MAX_BANDS} bands, not "
            f"{len(band.spans)}. Give a band by its ends, as in {band.lowest:g}:{band.highest:g}."
        )
    if len(band.spans) == 1:
        return {"band": band.spans[0]}
    return {f"band_{number}": ends for number, ends in enumerate(band.spans, 1)}


def write_datasheet(
    antenna: Antenna,
    directory: OutFolder,
    *,
    frequency: Frequencies = None,
    elevation: Elevation = DEFAULT_ELEVATION,
    receiver: Receiver = DEFAULT_RECEIVER,
    skew: Annotated[
        float | str | None,
        Option("Add the exhibits for a licence, up to this skew from the satellites' arc.", "DEG"),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    executor: Executor | None = None,
    progress: ProgressCallback = None,
    force: Force = False,
) -> Output:
    """Write a datasheet of two pages, the reflection as Touchstone files, and any exhibits."""
    request = read_rating(antenna, frequency, elevation, receiver, skew)
    name = antenna.design.name
    with staged(directory, command="datasheet", design=antenna.design, force=force) as stage:
        stage.claim(_PDF, _S1P, *([] if skew is None else [_EXHIBITS_PDF, _EXHIBITS_CSV]))
        with chosen_workers(jobs, scheduler, executor):
            rated = run_rating(request, progress)
        save_document(stage.path(_PDF), _pages(rated), title=name)
        _save_reflections(stage, rated.rating)
        found = list(rated.summary.cautions)
        if exhibits := exhibits_in(rated.rating):
            save_exhibit_pages(stage.path(_EXHIBITS_PDF), exhibits, name)
            save_exhibit_table(stage.path(_EXHIBITS_CSV), exhibits)
        elif skew is not None:
            text = f"{option('skew')}: there are no exhibits, for no rule covers a transmit band."
            found.append(Caution(Concern.OUTPUT_FILE, text))
        if legible(name) != name:
            text = f"name: the PDF's typeface cannot set its script, so it reads {legible(name)!r}."
            found.append(Caution(Concern.OUTPUT_FILE, text))
        return stage.finish(Summary(rated.summary.figures, rated.summary.notes, found))


def _pages(rated: RatedAntenna) -> list[list[Block]]:
    rating = rated.rating
    layout = rating.built.layout
    pictures = link_pictures(rating)
    portrait = Illustration(still_png(scene_of(layout, rated.parts)), max_height=_PICTURE_HEIGHT)
    front: list[Block] = [
        Paragraph(layout.antenna.design.name, "title"),
        Paragraph(_PREDICTED),
        SideBySide(portrait, Grid(bulk_rows(rating, rated.bulk), first_fraction=0.36)),
        Paragraph("Performance", "heading"),
        Grid(band_rows(rating), first_fraction=0.44),
    ]
    if rows := eirp_rows(rating):
        front += [
            Paragraph("Power under 47 CFR 25.218: a guide", "heading"),
            Grid(rows, first_fraction=0.26),
        ]
    if "sweep" in pictures:
        front += [Paragraph("Over the band", "heading"), Illustration(pictures["sweep"])]

    back: list[Block] = [
        Paragraph("Patterns and envelopes", "heading"),
        Illustration(pictures["cuts"]),
    ]
    if "link" in pictures:
        back += [Paragraph("On the link", "heading"), Illustration(pictures["link"])]
    back.append(Paragraph("How these figures were found", "heading"))
    texts = [*rated.summary.notes, *rated.summary.warnings, f"Written by {program()}."]
    return [front, back + [Paragraph(text, "small") for text in texts]]


def _save_reflections(stage: Staging, rating: Rating) -> None:
    """Write a Touchstone file for the design's polarisation, and one for any other."""
    readings = [reading for swept in rating.sweeps.values() for reading in swept.readings]
    mode = "TE10" if rating.built.taper else "TE11"
    where = "the flange" if rating.built.layout.horn else "the feed, which has no horn"
    for number, polarisation in enumerate(polarisations_of(rating.built.antenna.design)):
        # Bands may overlap, and then share frequencies.
        own = {
            reading.frequency_ghz: reading.reflection
            for reading in readings
            if reading.polarisation == polarisation
        }
        frequencies = sorted(own)
        comments = [
            f"Predicted by {program()}, and not measured.",
            f"The reflection at {where}, in {polarisation} polarisation.",
            f"It is relative to the waveguide's {mode} mode: the 50 ohms are nominal.",
            "Nothing was solved between two bands, so do not interpolate there.",
        ]
        if polarisation not in ("x", "y"):
            comments.append("Its magnitude is that of both hands together.")
        save_s1p(
            stage.path(f"return-loss-{polarisation}.s1p" if number else _S1P),
            np.array(frequencies),
            np.array([own[frequency] for frequency in frequencies]),
            comments,
        )


def _brief(figures: Figures) -> Iterator[TextRows]:
    bands = {}
    for name, band in figures["bands"].items():
        bands[label(name)] = dict(band)
        for rule, density in band.get("eirp_density", {}).items():
            levels = (
                "{density_dbw:.1f} dBW/{bandwidth_khz} kHz; {input_density_dbw:.1f} at the flange"
            )
            bands[label(name)][rule] = levels.format(**density)
    yield brief_columns(
        bands,
        "lowest_ghz highest_ghz min_gain_dbi min_efficiency max_sidelobe_db max_cross_polar_db "
        "max_axial_ratio_db min_return_loss_db noise_temperature_k g_over_t_db_k "
        "min_g_over_t_db_k " + " ".join(rule.name for rule in RULES),
    )


COMMAND = Command(run=write_datasheet, brief=_brief, logs_progress=True)
