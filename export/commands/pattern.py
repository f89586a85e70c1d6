"""The `pattern` command and `predict`: the far field, its figures, its cuts and its plots.

docs/json.md says what each figure means.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ringfocus.analysis.feeds.horn import HornFeed
from ringfocus.analysis.feeds.models import unformed_fraction
from ringfocus.analysis.fields.solution import Method
from ringfocus.analysis.pattern.beam import beamwidth, first_sidelobe
from ringfocus.analysis.pattern.budget import BandPatterns, compute_band
from ringfocus.analysis.pattern.envelopes import EnvelopeMargins, Margins
from ringfocus.analysis.pattern.pattern import CONVERGENCE_DB, PLANES, BeamFigures, Pattern
from ringfocus.core.band import BandLike
from ringfocus.core.far_field import Cut
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats
from ringfocus.formats.csv_file import Cell, save_csv
from ringfocus.formats.fields.measured_cut import MeasuredCut
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.design import is_sealed
from ringfocus.geometry.sampling import angles_in_radians, broadcast_angles

from .. import plots
from ..labels import TextRows, brief_columns, brief_rows, label, table, transposed, value_text
from ..plots.pattern import cuts_png, pattern_pictures
from ..result import Concern, Figures, Summary, cautions, present
from ..staging import Output, staged
from ..ticra import save_checked_cuts, save_horn_cuts
from .shared.command import Command, Force, Frequencies, OutFolder, PathLike, ProgressCallback
from .shared.request import (
    CentreFeed,
    FeedColumns,
    FeedFile,
    Geometrical,
    MeasuredColumns,
    MeasuredCuts,
    PatternRequest,
    read_request,
)
from .shared.rf_notes import (
    feed_label,
    horn_figures,
    method_notes,
    near_field_warnings,
    taper_warnings,
)

# A longer band than this is left to the files, unless --verbose is given.
_MAX_BRIEF_ROWS = 7
_RANGE_RIPPLE_DB = 1.0
# No manufacturing error changes a beamwidth by this factor.
_IMPLAUSIBLE_WIDTH = 1.5
_HIGH_SIDELOBE = (
    "A high first sidelobe in the long-axis plane belongs to the paper's surfaces. "
    "`ringfocus optimise` lowers it."
)

#: A figure in the planes "long_axis" and "short_axis". It is None where the cut shows none.
ByPlane = Mapping[str, float | None]


def pattern_summary(
    band: BandPatterns, measured: Mapping[str, MeasuredCut], remarks: Summary
) -> Summary:
    """Summarise a band's patterns, beside any `measured` cuts. `remarks` are on the files read."""
    antenna = band.built.antenna
    middle = band.middle
    figures = present(**(beam_figures(middle) | band_figures(band)))
    if len(band.patterns) > 1:
        figures["band"] = [_band_row(pattern.beam) for pattern in band.patterns]
    if measured:
        figures["measured"] = {
            plane: _measured_figures(cut, middle.beam, plane) for plane, cut in measured.items()
        }

    if isinstance(middle.feed, HornFeed):
        figures |= horn_figures(middle.feed.bore, band.horn_beams)

    notes = [*method_notes(band.built, middle.solution), *remarks.notes]
    if antenna.main.creases.ridge_half_length and not antenna.design.shape:
        notes.append(_HIGH_SIDELOBE)
    found = [*remarks.cautions]
    is_centred = all(caution.concern is not Concern.FEED_CENTRE for caution in found)
    found += cautions(Concern.FEED_PATTERN, _feed_warnings(antenna, band, is_centred))
    found += cautions(Concern.INPUT_FILE, _width_warnings(measured, middle.beam))
    found += cautions(Concern.SOLVER, _convergence_warnings(band))
    found += cautions(Concern.SIDELOBES, _envelope_warnings(band.margins))
    return Summary(figures, notes, found)


def envelope_figures(margins: EnvelopeMargins) -> Figures:
    """Return each envelope's margins by plane. A figure that does not apply is None."""
    return {
        name: {
            field.name: {plane: getattr(margin, field.name) for plane, margin in planes.items()}
            for field in fields(Margins)
        }
        for name, planes in margins.items()
    }


def _margin_figures(margins: EnvelopeMargins) -> Figures:
    def minimum(name: str) -> Figures | None:
        return {plane: margin.min_db for plane, margin in margins.get(name, {}).items()} or None

    return {
        "itu_s580_margin_db": minimum("s580"),
        "itu_s465_margin_db": minimum("s465"),
        "envelopes": envelope_figures(margins) or None,
    }


def budget_rows(band: BandPatterns) -> TextRows:
    """Return the table of losses, from the feed to the gain that can be expected."""
    rows = [["Loss", "Efficiency", "Level"]]
    for name, efficiency in {**band.aperture_factors, **band.further}.items():
        level = round(10 * math.log10(efficiency), 2) + 0.0
        rows.append([label(name), value_text("efficiency", efficiency), f"{level:.2f} dB"])
    return rows


def beam_figures(pattern: Pattern) -> Figures:
    """Return the figures at one frequency. A figure that does not apply is None."""
    beam = pattern.beam

    return {
        "frequency_ghz": beam.frequency_ghz,
        "method": _method_name(pattern.method),
        "solver": pattern.method.value,
        "feed": feed_label(pattern.feed),
        "polarisation": pattern.feed.polarisation,
        "edge_taper_db": beam.edge_taper_db,
        "convergence_db": beam.convergence_db,
        "directivity_dbi": beam.directivity_dbi,
        "aperture_efficiency": beam.aperture_efficiency,
        "geometrical_efficiency": beam.ray_budget.efficiency,
        "beamwidth_deg": beam.beamwidth_deg,
        "first_sidelobe_db": beam.first_sidelobe_db,
        "highest_sidelobe_db": beam.highest_sidelobe_db,
        "cross_polar_db": beam.cross_polar_db,
        "feed_reflection_db": beam.feed_reflection_db,
        "return_loss_db": _return_loss(pattern),
        **_margin_figures(beam.margins),
    }


def band_figures(band: BandPatterns) -> Figures:
    """Return the worst margins over the band, and what is worked out for its middle alone."""
    return {
        **_margin_figures(band.margins),
        "budget": {f"{name}_efficiency": efficiency for name, efficiency in _budget(band).items()},
        "spillover": band.spillover
        and {f"{way}_share": part for way, part in band.spillover.items()},
        "expected_gain_dbi": band.expected_gain_dbi,
        "cut_paraboloid": asdict(band.cut_paraboloid),
    }


def _measured_figures(cut: MeasuredCut, beam: BeamFigures, plane: str) -> Figures:
    return {
        "beamwidth_deg": beamwidth(cut.angle_deg, cut.level_db),
        "predicted_beamwidth_deg": beam.beamwidth_deg[plane],
        "first_sidelobe_db": first_sidelobe(cut.level_db, _RANGE_RIPPLE_DB),
        "predicted_first_sidelobe_db": beam.first_sidelobe_db[plane],
    }


def _budget(band: BandPatterns) -> dict[str, float]:
    """Return each efficiency. Diffraction is what the others, less `on_dish`, leave unexplained."""
    beam = band.middle.beam
    factors = band.aperture_factors
    on_dish = factors.pop("on_dish")
    # A horn's far field does not say what passes a subreflector that lies in its near field.
    spillover = on_dish if band.middle.method.is_full_wave else beam.ray_budget.spillover
    factors = {"spillover": spillover, "fold": beam.ray_budget.fold, **factors, **band.solved}
    diffraction = beam.aperture_efficiency / math.prod(factors.values())
    return {"on_dish": on_dish, **factors, "diffraction": diffraction, **band.further}


def _method_name(method: Method) -> str:
    if method is Method.RAYS:
        return "geometrical optics"
    return "full wave" if method.is_full_wave else "physical optics"


def _return_loss(pattern: Pattern) -> float | None:
    """Return the return loss at the flange, which only the design's own horn has."""
    reflection = pattern.beam.feed_reflection_db
    return -reflection if reflection is not None and isinstance(pattern.feed, HornFeed) else None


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
    """Yield warnings on the feed's taper and near field.

    A feed that is off its phase centre only seems too large, so its near field is not checked.
    """
    # A sealed horn lies too near its subreflector for its far field to tell, and a horn that the
    # reflectors were shaped for suits them.
    if isinstance(band.middle.feed, HornFeed) and (
        is_sealed(antenna.design) or antenna.design.shape
    ):
        return
    edge = half_angle(antenna)
    is_band = len(band.patterns) > 1
    unsuited: dict[str, str] = {}
    unformed = {}
    for pattern in band.patterns:
        frequency = pattern.beam.frequency_ghz
        distance = antenna.apex_distance_mm * frequency / LIGHT_SPEED
        at = f"At {frequency:g} GHz: " if is_band else ""
        for text in taper_warnings(pattern.feed, edge):
            unsuited.setdefault(text, at + text)
        for text in near_field_warnings(pattern.feed, distance) if is_centred else ():
            unformed[at + text] = unformed_fraction(pattern.feed, distance)
    yield from unsuited.values()
    if unformed:
        yield max(unformed, key=unformed.__getitem__)


def _convergence_warnings(band: BandPatterns) -> Iterator[str]:
    worst = max(
        (pattern.beam for pattern in band.patterns), key=lambda beam: beam.convergence_db or 0
    )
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
        if (
            found
            and predicted
            and not 1 / _IMPLAUSIBLE_WIDTH < found / predicted < _IMPLAUSIBLE_WIDTH
        ):
            yield (
                f"{cut.name} has a beam {found:.3g} degrees wide, where {predicted:.3g} is "
                "predicted. Check its plane, its frequency, and that it is in degrees and dB."
            )


def _envelope_warnings(margins: EnvelopeMargins) -> Iterator[str]:
    for name, planes in margins.items():
        near = []
        far = []
        for plane, margin in planes.items():
            near += _excess(
                plane, margin.near_margin_db, margin.near_angle_deg, margin.near_frequency_ghz
            )
            far += _excess(
                plane, margin.far_margin_db, margin.far_angle_deg, margin.far_frequency_ghz
            )
        if over := [max(excesses)[1] for excesses in (near, far) if excesses]:
            yield f"The pattern exceeds the {label(name)} envelope by {' and by '.join(over)}."


def _excess(
    plane: str, margin: float | None, angle: float | None, frequency: float | None
) -> list[tuple[float, str]]:
    """Return the size and description of an excess over an envelope, if there is one."""
    if margin is None or margin >= 0:
        return []
    where = f"{label(plane).lower()}, {frequency:g} GHz"
    return [(-margin, f"{-margin:.1f} dB at {angle:.3g} degrees ({where})")]


@dataclass(frozen=True, kw_only=True, repr=False)
class Beam:
    """The far field at one frequency, with its figures. A figure that does not apply is None."""

    frequency_ghz: float
    method: str
    solver: str
    feed: str
    polarisation: str
    edge_taper_db: float
    convergence_db: float | None
    directivity_dbi: float
    aperture_efficiency: float
    geometrical_efficiency: float
    beamwidth_deg: ByPlane
    first_sidelobe_db: ByPlane
    highest_sidelobe_db: float | None
    cross_polar_db: float
    feed_reflection_db: float | None
    return_loss_db: float | None
    itu_s580_margin_db: ByPlane | None
    itu_s465_margin_db: ByPlane | None
    envelopes: Mapping[str, Mapping[str, ByPlane]] | None
    _pattern: Pattern = field(compare=False)

    def level_dbi(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike, *, cross_polar: bool = False
    ) -> Floats:
        """Return the co-polar or `cross_polar` directivity at these angles, which are broadcast.

        Theta runs from the axis, and may be negative. Phi is 0 along the short axis and 90 along
        the long one. A geometrical estimate holds only near the beam, and is NaN beyond that.
        """
        theta, phi = broadcast_angles(*angles_in_radians(theta_deg, phi_deg))
        co, cross = self._pattern.levels_towards(theta, phi)
        return cross if cross_polar else co

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} at {self.frequency_ghz:g} GHz: {self.directivity_dbi:.2f} "
            f"dBi, {self.aperture_efficiency:.1%} efficient>"
        )

    def _repr_html_(self) -> str:
        return plots.result_html(cuts_png(self._pattern, measured={}), *self._shown())

    def _shown(self) -> tuple[Mapping[str, Any], Sequence[str], Sequence[str]]:
        """Return the figures, notes and warnings that a notebook shows."""
        return present(**beam_figures(self._pattern)), (), ()


@dataclass(frozen=True, kw_only=True, repr=False)
class Prediction(Beam):
    """The `Beam` at the middle of a band, with its losses, and in `band` each frequency's.

    Its margins to the envelopes are the band's worst. `figures` has just what
    `ringfocus pattern --json` prints.
    """

    budget: Mapping[str, float]
    spillover: Mapping[str, float] | None
    expected_gain_dbi: float
    cut_paraboloid: Mapping[str, float]
    horn: Mapping[str, float] | None
    horn_band: Sequence[Mapping[str, float]] | None
    band: tuple[Beam, ...]
    figures: Mapping[str, Any]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def _shown(self) -> tuple[Mapping[str, Any], Sequence[str], Sequence[str]]:
        return self.figures, self.notes, self.warnings


def predict(
    antenna: Antenna,
    *,
    frequency: BandLike | None = None,
    feed: PathLike | None = None,
    feed_columns: str | None = None,
    centre_feed: bool = False,
    geometrical: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Prediction:
    """Compute the far field, as `ringfocus pattern` does.

    `frequency` is one, a pair (first, last), a list, or text such as "27.5:31:5"; by default the
    design's. `feed` is a file with a horn's far field: `feed_columns` says what its columns hold,
    and `centre_feed` moves it to its phase centre. `progress` gets the fraction done.
    """
    request = read_request(
        antenna,
        feed=feed,
        frequency=frequency,
        geometrical=geometrical,
        feed_columns=feed_columns,
        centre_feed=centre_feed,
    )
    band, summary = solve_request(request, progress, keep_fields=True)
    return Prediction(
        **(beam_figures(band.middle) | band_figures(band)),
        horn=summary.figures.get("horn"),
        horn_band=summary.figures.get("horn_band"),
        band=tuple(map(beam_of, band.patterns)),
        figures=summary.figures,
        notes=tuple(summary.notes),
        warnings=tuple(summary.warnings),
        _pattern=band.middle,
    )


def solve_request(
    request: PatternRequest,
    progress: Callable[[float], None] | None,
    keep_fields: bool = False,
) -> tuple[BandPatterns, Summary]:
    """Return the patterns that were asked for, and their summary."""
    band = compute_band(
        request.layout,
        request.band,
        request.feeds,
        geometrical=request.geometrical,
        progress=progress,
        keep_fields=keep_fields,
    )
    return band, pattern_summary(band, request.measured, request.remarks)


def beam_of(pattern: Pattern) -> Beam:
    return Beam(**beam_figures(pattern), _pattern=pattern)


def write_pattern(
    antenna: Antenna,
    directory: OutFolder,
    *,
    feed: FeedFile = None,
    feed_columns: FeedColumns = None,
    centre_feed: CentreFeed = False,
    frequency: Frequencies = None,
    measured: MeasuredCuts = None,
    measured_columns: MeasuredColumns = None,
    geometrical: Geometrical = False,
    progress: ProgressCallback = None,
    force: Force = False,
) -> Output:
    """Compute the far field, and write its cuts and plots. `progress` gets the fraction done."""
    request = read_request(
        antenna,
        feed,
        frequency,
        measured,
        geometrical,
        feed_columns=feed_columns,
        centre_feed=centre_feed,
        measured_columns=measured_columns,
    )
    result, summary = solve_request(request, progress)
    with staged(directory, command="pattern", design=antenna.design, force=force) as stage:
        sets = [(pattern.beam.frequency_ghz, _cuts(pattern)) for pattern in result.patterns]
        save_checked_cuts(stage.path("pattern.cut"), sets, result.middle.feed.polarisation)
        if horns := [feed for feed in request.feeds if isinstance(feed, HornFeed)]:
            save_horn_cuts(stage.path("horn.cut"), horns)
        save_csv(stage.path("pattern.csv"), _rows(result.patterns))
        for name, picture in pattern_pictures(antenna, result, request.measured).items():
            stage.path(name).write_bytes(picture)
        return stage.finish(summary)


def _cuts(pattern: Pattern) -> list[Cut]:
    theta = np.radians(pattern.theta_deg)
    return [Cut(math.radians(phi), theta, pattern.cuts[plane]) for plane, phi in PLANES.items()]


def _rows(patterns: Sequence[Pattern]) -> list[list[Cell]]:
    rows: list[list[Cell]] = [["frequency_ghz", "theta_deg"]]
    rows[0] += [f"{plane}_{kind}_dbi" for plane in PLANES for kind in ("co", "cross")]
    for pattern in patterns:
        levels = np.round(np.vstack([pattern.levels(plane) for plane in PLANES]), 3)
        frequency = np.full(levels.shape[1], pattern.beam.frequency_ghz)
        rows += np.vstack([frequency, np.round(pattern.theta_deg, 8), levels]).T.tolist()
    return rows


def pattern_brief(figures: Figures) -> Iterator[TextRows]:
    yield brief_rows(
        figures,
        "expected_gain_dbi directivity_dbi aperture_efficiency beamwidth_deg highest_sidelobe_db "
        "cross_polar_db return_loss_db frequency_ghz",
    )
    if spillover := figures.get("spillover"):
        forward, behind = (f"{spillover[way]:.1%}" for way in ("forward_share", "behind_share"))
        yield [["Power that misses the dish", f"{forward} forward, {behind} behind"]]
    if 1 < len(figures.get("band", ())) <= _MAX_BRIEF_ROWS:
        beams = {f"{beam['frequency_ghz']:g} GHz": beam for beam in figures["band"]}
        keys = "directivity_dbi aperture_efficiency highest_sidelobe_db"
        yield transposed(brief_columns(beams, keys))
    if "measured" in figures:
        yield transposed(table(figures["measured"]))


COMMAND = Command(run=write_pattern, brief=pattern_brief)
