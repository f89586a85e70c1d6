"""The options of `optimise`, the run, its result and its files."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Annotated, Any

import numpy as np

from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.feeds.horn import HornFeed, horn_feed
from ringfocus.analysis.link.eirp import RULES
from ringfocus.analysis.machining import check_machinable
from ringfocus.analysis.optimisation.driver import Scope, design_antenna
from ringfocus.analysis.optimisation.evaluate import Evaluator, ProgressMonitor, Shaping
from ringfocus.analysis.optimisation.horn import HornGoal, horn_goal, with_horn_for
from ringfocus.analysis.optimisation.target import (
    DEFAULT_CROSS_POLAR_DB,
    DEFAULT_RETURN_LOSS_DB,
    DEFAULT_SIDELOBE_DB,
    EIRP,
    Score,
    Target,
    Widths,
)
from ringfocus.analysis.pattern.envelopes import (
    NEAR_DEG,
    EnvelopeMargins,
    envelope,
    worst_margins,
)
from ringfocus.analysis.pattern.pattern import Pattern, compute_pattern, solution_margins
from ringfocus.core.band import Band, BandLike
from ringfocus.core.errors import InputError
from ringfocus.core.options import Option, naming_flags, option
from ringfocus.core.units import LIGHT_SPEED, parse_option
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import Design, TargetTable, is_sealed, value_of, with_changes
from ringfocus.geometry.design_keys import validated
from ringfocus.geometry.frequencies import required_band, with_band
from ringfocus.geometry.parts.layout import lay_out, parts_of
from ringfocus.geometry.synthesis import synthesize

from ... import plots
from ...labels import TextRows, brief_columns, brief_rows
from ...plots.geometry import displacements_png, head_png, horn_png
from ...plots.page import save_page
from ...plots.pattern import before_and_after_png
from ...result import Figures, Summary
from ...staging import Output, staged
from ...ticra import save_horn_cuts
from ..pattern import Beam, beam_of
from ..shared.command import (
    Command,
    Force,
    Frequencies,
    OutFolder,
    PathLike,
    ProgressCallback,
    shell_word,
)
from ..shared.design_text import save_design, source_text
from ..shared.request import (
    CentreFeed,
    FeedColumns,
    FeedFile,
    PatternRequest,
    band_of,
    read_request,
)
from ..shared.validation import validate
from .figures import POOR_EFFICIENCY, optimise_summary

# Over a wide band, a sealed antenna's default sidelobe level and return loss are eased by these dB.
_ROUND_EASING = 1, 2
_ELLIPTIC_EASING = 2, 3

# The maximum length of the dish in wavelengths, and the maximum number of frequencies.
MAX_SHAPED_WAVELENGTHS = 400
MAX_SHAPED_FREQUENCIES = 9
_NEED_FULL_WAVE = "return_loss", "cross_polar"
_NO_CORRECTION = "The mould's correction was for the earlier surface, and is left out."
_SECONDS = {"s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0}
# The search's fraction of the progress bar. The rest is the patterns before and after.
_SEARCH_FRACTION = 0.9

_FILES = "optimised.toml", "optimise.html", "before-and-after.png"


@dataclass(frozen=True, kw_only=True)
class TargetOptions:
    """The options of `optimise` that set its target, as the user wrote them."""

    sidelobe: float | str | None
    mask: str | None
    return_loss: float | str | None
    cross_polar: float | str | None


def read_target(
    antenna: Antenna, band: Band, flags: TargetOptions, is_full_wave: bool
) -> TargetTable:
    """Return the whole target: each flag, or else the design's own value, or else the default.

    By default a sealed antenna limits every figure, and any other its sidelobes.
    """
    design = antenna.design
    defaults: dict[str, Any] = {"sidelobe": DEFAULT_SIDELOBE_DB}
    if is_sealed(design) and is_full_wave:
        is_round = design.main.short_axis == design.main.long_axis
        easing = (_ROUND_EASING if is_round else _ELLIPTIC_EASING) if band.is_wide else (0, 0)
        defaults["sidelobe"] += easing[0]
        defaults["return_loss"] = DEFAULT_RETURN_LOSS_DB - easing[1]
        defaults["cross_polar"] = DEFAULT_CROSS_POLAR_DB
    own = (design.target or TargetTable()).model_dump(exclude_none=True)
    asked = {key: value for key, value in asdict(flags).items() if value is not None}
    if str(asked.get("mask", "")).strip().casefold() == "none":
        own.pop("mask", None)
        del asked["mask"]
    # A default that an earlier search recorded gives way to a mask, as the default itself does.
    if "mask" in asked and own.get("sidelobe") == defaults["sidelobe"]:
        del own["sidelobe"]
    if not is_full_wave:
        own = {key: value for key, value in own.items() if key not in _NEED_FULL_WAVE}
    if "mask" in own | asked:
        del defaults["sidelobe"]
    try:
        table = validated(TargetTable, defaults | own | asked)
    except InputError as error:
        key, _, cause = str(error).partition(":")
        raise InputError(f"{option(key)}:{cause}") from None

    def name(key: str) -> str:
        return option(key) if key in asked else f"target.{key}"

    _check_mask(table.mask, name("mask"), antenna, band)
    needs = [*(key for key in _NEED_FULL_WAVE if key in asked), *["mask"] * (table.mask == EIRP)]
    if needs and not is_full_wave:
        raise InputError(
            f"{name(needs[0])}: only a search by full wave can hold that. It needs the design's "
            "own [horn], on an antenna that is not too large: see docs/full-wave.md."
        )
    return table


def _search_target(design: Design, band: Band) -> Target:
    """Return the constraints of a design's [target] and [beam]."""
    assert design.target
    widths = (
        None
        if design.beam is None
        else Widths(
            long_axis=design.beam.long_axis,
            short_axis=design.beam.short_axis,
            frequency_ghz=band.middle,
            polarisation=design.feed.polarisation or "x",
        )
    )
    return Target(
        sidelobe_db=design.target.sidelobe,
        mask=design.target.mask,
        widths=widths,
        return_loss_db=design.target.return_loss,
        cross_polar_db=design.target.cross_polar,
        skew_deg=design.target.skew,
    )


def _for_band(antenna: Antenna, band: Band) -> Antenna:
    """Return the antenna with the band that it is to be made for, and its beam at that band."""
    design = with_band(antenna.design, band)
    if design is antenna.design:
        return antenna
    if design.beam:
        scale = required_band(antenna.design, "[beam]").middle / required_band(design, "").middle
        widths = {key: float(f"{scale * width:.5g}") for key, width in design.beam}
        design = design.replace({"beam": widths})
    return synthesize(design)


def _check_mask(mask: str | None, name: str, antenna: Antenna, band: Band) -> None:
    """Refuse a mask that sets no limit on this antenna. `name` is its option's or its key's."""
    if mask == EIRP:
        if not any(rule.covers(frequency) for rule in RULES for frequency in band.frequencies):
            spans = ", ".join(f"{low:g} to {high:g}" for rule in RULES for low, high in rule.spans)
            raise InputError(f"{name}: the EIRP density is limited only at {spans} GHz.")
    elif mask:
        diameter = 2 * math.sqrt(antenna.main.semi_long * antenna.main.semi_short)
        size = diameter * band.lowest / LIGHT_SPEED
        last_near_angle = np.array([NEAR_DEG - 0.1])
        if np.isnan(envelope(mask, "long_axis", last_near_angle, size, band.lowest)).all():
            raise InputError(
                f"{name}: {mask} sets no limit near the beam of a dish of {size:.0f} wavelengths. "
                f"Use another envelope, or {option('sidelobe')}."
            )


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimisation:
    """The better `design`, with its beam `before` and `after` at the middle of the band.

    `figures` has just what `ringfocus optimise --json` prints.
    """

    design: Design
    before: Beam
    after: Beam
    gain_won_db: float
    target: str
    target_reached: bool
    figures: Mapping[str, Any]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _picture: Callable[[], bytes] = field(compare=False)

    def __repr__(self) -> str:
        verdict = "reached" if self.target_reached else "not reached"
        return f"<Optimisation: {self.gain_won_db:+.2f} dB; {self.target}: {verdict}>"

    def _repr_html_(self) -> str:
        return plots.result_html(
            self._picture(), figures=self.figures, notes=self.notes, warnings=self.warnings
        )


@dataclass(frozen=True, kw_only=True)
class SearchRequest:
    """The checked options of `optimise`. `antenna` has the horn to start from."""

    antenna: Antenna
    pattern: PatternRequest
    target: Target
    scope: Scope
    seconds: float
    has_feed_file: bool


@dataclass(frozen=True, kw_only=True)
class SearchResult:
    """The search, and the patterns at the band's middle.

    `margins` are the result's worst over the band. `goal` is the horn's, if one was designed.
    """

    request: SearchRequest
    shaping: Shaping
    built: AsBuilt
    before: Pattern
    after: Pattern
    margins: EnvelopeMargins
    detuned: Sequence[Score]
    goal: HornGoal | None

    @property
    def antenna(self) -> Antenna:
        """The result, less any mould correction that its new surface outdates."""
        found = self.shaping.after.antenna
        if (
            not value_of(found.design, "mould.correction")
            or found.main == self.request.antenna.main
        ):
            return found
        changes = dict.fromkeys(("mould.correction", "mould.corrected_dish"))
        return replace(found, design=with_changes(found.design, changes))

    def summary(self) -> Summary:
        _, remarks = validate(self.antenna)
        if self.antenna is not self.shaping.after.antenna:
            remarks += Summary({}, [_NO_CORRECTION])
        return optimise_summary(
            self.shaping,
            band=self.request.pattern.band,
            built=self.built,
            before=self.before,
            after=self.after,
            margins=self.margins,
            detuned=self.detuned,
            goal=self.goal,
            only_horn=self.request.scope is Scope.HORN and self.goal is not None,
            remarks=remarks + self.request.pattern.on_files,
        )

    def picture(self) -> bytes:
        """Return the cuts and the illumination, before and after, as a PNG."""
        return before_and_after_png(self.before, self.after, self.antenna, self.request.target)


def optimise(
    antenna: Antenna,
    *,
    sidelobe: float | str | None = None,
    mask: str | None = None,
    return_loss: float | str | None = None,
    cross_polar: float | str | None = None,
    only: str | None = None,
    time_limit: float | str | None = None,
    feed: PathLike | None = None,
    feed_columns: str | None = None,
    centre_feed: bool = False,
    frequency: BandLike | None = None,
    progress: Callable[[float], None] | None = None,
    best_so_far: Callable[[str], None] | None = None,
) -> Optimisation:
    """Design the antenna for the highest gain, as `ringfocus optimise` does.

    Sidelobes are held under `sidelobe` dB, or under the envelope `mask`: "fcc", "s580" or "s465".
    The mask "eirp" asks for the maximum EIRP density that complies. `return_loss` and `cross_polar`
    are in dB, and `time_limit` in seconds. `only` is "horn" or "faces". `best_so_far` gets a line
    of figures after each step. The others are as in `predict`.
    """
    request = read_search(
        antenna,
        TargetOptions(
            sidelobe=sidelobe, mask=mask, return_loss=return_loss, cross_polar=cross_polar
        ),
        only=only,
        time_limit=time_limit,
        feed=feed,
        frequency=frequency,
        feed_columns=feed_columns,
        centre_feed=centre_feed,
    )
    result = run_search(request, progress, best_so_far)
    summary = result.summary()
    if progress:
        progress(1)
    return Optimisation(
        design=result.antenna.design,
        before=beam_of(result.before),
        after=beam_of(result.after),
        gain_won_db=summary.figures["gain_won_db"],
        target=summary.figures["target"],
        target_reached=summary.figures["target_reached"],
        figures=summary.figures,
        notes=tuple(summary.notes),
        warnings=tuple(summary.warnings),
        _picture=result.picture,
    )


def read_search(
    antenna: Antenna,
    limits: TargetOptions,
    *,
    only: str | None,
    time_limit: float | str | None,
    feed: PathLike | None,
    frequency: BandLike | None,
    feed_columns: str | None,
    centre_feed: bool,
) -> SearchRequest:
    """Read and check all input, before the search starts."""
    validate(antenna)
    band = band_of(antenna, frequency)
    scope = _scope(only, feed, has_horn=antenna.design.horn is not None)
    _check_size(antenna, band)
    antenna = _for_band(antenna, band)
    if scope is not Scope.FACES:
        antenna = with_horn_for(antenna, band.frequencies)
    pattern = read_request(
        antenna, feed=feed, frequency=band, feed_columns=feed_columns, centre_feed=centre_feed
    )
    is_full_wave = AsBuilt(pattern.layout, band.highest).is_full_wave(pattern.feeds[0])
    if scope is Scope.HORN and is_sealed(antenna.design) and not is_full_wave:
        raise InputError(
            f"{option('only')}: a sealed horn is designed by full wave, and this antenna is too "
            "large for that."
        )
    seconds = math.inf if time_limit is None else parse_option(time_limit, _SECONDS, "time_limit")
    table = read_target(antenna, band, limits, is_full_wave)
    recorded: dict[str, Any] = {"target": table}
    if cone := pattern.layout.cone_wall:  # the result rests on it, whatever a later default is
        recorded["support.wall"] = cone.cap.seat.wall
    antenna = replace(antenna, design=with_changes(antenna.design, recorded))
    return SearchRequest(
        antenna=antenna,
        pattern=pattern,
        target=_search_target(antenna.design, band),
        scope=scope,
        seconds=seconds,
        has_feed_file=bool(feed),
    )


def run_search(
    request: SearchRequest,
    progress: Callable[[float], None] | None,
    best_so_far: Callable[[str], None] | None,
) -> SearchResult:
    """Run the search, and solve the patterns before and after it. `progress` stops at 90%."""
    monitor = ProgressMonitor(limit=request.seconds)
    monitor = replace(
        monitor, progress=progress or monitor.progress, report=best_so_far or monitor.report
    )
    antenna = request.antenna
    band = request.pattern.band
    evaluator = Evaluator(
        layout=lay_out(antenna),
        band=band,
        target=request.target,
        file_feeds=request.pattern.feeds if request.has_feed_file else None,
    )
    shaping = design_antenna(
        antenna,
        evaluator,
        scope=request.scope,
        monitor=monitor.between(0, _SEARCH_FRACTION),
        check=_check_parts,
    )

    found = shaping.after.antenna
    before, after = (
        compute_pattern(
            evaluator.built(evaluation.antenna),
            evaluator.feed(evaluation.antenna, band.middle),
            band.middle,
            known=evaluation.solution_at(band.middle),
        )
        for evaluation in (shaping.before, shaping.after)
    )
    margins = [
        solution_margins(solution, found, result.frequency_ghz)
        for solution, result in zip(shaping.after.solutions, shaping.after.scores, strict=True)
    ]
    is_for_one_frequency = len(band.frequencies) == 1 and request.scope is not Scope.HORN
    has_own_goal = request.scope is not Scope.FACES and not is_sealed(antenna.design)
    return SearchResult(
        request=request,
        shaping=shaping,
        built=evaluator.built(found),
        before=before,
        after=after,
        margins=worst_margins(margins),
        detuned=evaluator.detuned(found) if is_for_one_frequency else [],
        goal=horn_goal(found, band) if has_own_goal else None,
    )


def _scope(only: str | None, feed: PathLike | None, has_horn: bool) -> Scope:
    word = None if only is None else str(only).strip().casefold()
    if word not in (scope.value for scope in Scope):
        raise InputError(f"{option('only')}: {only!r} is no step. Write horn or faces.")
    if word == "horn" and feed:
        raise InputError(
            f"{option('only')}, {option('feed')}: {option('feed')} stands in for the horn. "
            "Leave one of them out."
        )
    return Scope.FACES if word is None and (feed or not has_horn) else Scope(word)


def _check_parts(antenna: Antenna) -> None:
    for part in parts_of(lay_out(antenna), antenna.design.tolerance.model):
        check_machinable(part, antenna.design.shop)


def _check_size(antenna: Antenna, band: Band) -> None:
    size = 2 * antenna.main.semi_long * band.highest / LIGHT_SPEED
    if size > MAX_SHAPED_WAVELENGTHS:
        raise InputError(
            f"frequency: at {band.highest:g} GHz the dish is {size:.0f} wavelengths long, and "
            f"`optimise` stops at {MAX_SHAPED_WAVELENGTHS}."
        )
    if len(band.frequencies) > MAX_SHAPED_FREQUENCIES:
        raise InputError(
            f"{option('frequency')}: `optimise` takes at most {MAX_SHAPED_FREQUENCIES} "
            f"frequencies. Three to five are enough, as in {band.lowest:g}:{band.highest:g}:5."
        )


def write_optimise(
    antenna: Antenna,
    directory: OutFolder,
    *,
    source: PathLike | None = None,
    sidelobe: Annotated[
        float | str | None, Option("The maximum sidelobe level, in place of the design's.", "DB")
    ] = None,
    mask: Annotated[
        str | None, Option("fcc, s580, s465, none, or eirp for the highest density.", "NAME")
    ] = None,
    return_loss: Annotated[
        float | str | None, Option("The minimum return loss, with a [horn].", "DB")
    ] = None,
    cross_polar: Annotated[
        float | str | None, Option("The maximum cross-polar level, with a [horn].", "DB")
    ] = None,
    time_limit: Annotated[float | str | None, Option("Stop by then: 90s or 10min.", "TIME")] = None,
    only: Annotated[str | None, Option("horn or faces; both by default.", "STEP")] = None,
    feed: FeedFile = None,
    feed_columns: FeedColumns = None,
    centre_feed: CentreFeed = False,
    frequency: Frequencies = None,
    progress: ProgressCallback = None,
    best_so_far: Callable[[str], None] | None = None,
    force: Force = False,
) -> Output:
    """Design the antenna, as `optimise` does. `source` is the design's file, whose text is kept."""
    given = antenna.design
    request = read_search(
        antenna,
        TargetOptions(
            sidelobe=sidelobe, mask=mask, return_loss=return_loss, cross_polar=cross_polar
        ),
        only=only,
        time_limit=time_limit,
        feed=feed,
        frequency=frequency,
        feed_columns=feed_columns,
        centre_feed=centre_feed,
    )
    text = source_text(given, source)
    with staged(directory, command="optimise", design=given, force=force) as stage:
        stage.claim(*_FILES)
        result = run_search(request, progress, best_so_far)
        with naming_flags():  # the files say the same, whoever asked for them
            summary = result.summary()
        design_path, page_path, picture_path = map(stage.path, _FILES)
        save_design(design_path, text, given, found=result.antenna.design)
        picture = result.picture()
        picture_path.write_bytes(picture)
        pictures = {"Cuts and illumination": picture}
        if result.antenna.design.shape:
            pictures["How far each surface moved"] = displacements_png(result.antenna)
        if result.built.layout.sub.cap:
            pictures["The feed head"] = head_png(result.built.layout)
        horn = result.after.feed
        if result.goal and isinstance(horn, HornFeed):
            pictures["The horn"] = horn_png(horn, result.goal.edge)
            over_band = [
                horn_feed(horn.bore, band_frequency, horn.polarisation)
                for band_frequency in result.goal.band
            ]
            save_horn_cuts(stage.path("horn.cut"), over_band)
        save_page(
            page_path,
            "optimise.html",
            name=given.name,
            pictures=pictures,
            figures=summary.figures,
            notes=summary.notes,
            warnings=summary.warnings,
        )
        if progress:
            progress(1)
        return stage.finish(summary)


def _brief(figures: Figures) -> Iterator[TextRows]:
    yield brief_rows(figures, "target target_reached gain_won_db")
    compared = {name.title(): figures[name] for name in ("before", "after")}
    if "worst" in figures:
        compared["After, worst"] = figures["worst"]["after"]
    yield brief_columns(
        compared,
        "directivity_dbi aperture_efficiency flange_efficiency highest_sidelobe_db "
        "feed_reflection_db eirp_density_dbw beamwidth_deg",
    )


def _next_step(output: Output) -> str:
    figures = output.figures
    worst = figures["worst"]["after"] if "worst" in figures else figures["after"]
    if not figures["target_reached"] or worst["aperture_efficiency"] < POOR_EFFICIENCY:
        return "This result falls short. Read the warnings before you make it."
    return f"Next: ringfocus shop {shell_word(output.directory / _FILES[0])}"


COMMAND = Command(
    run=write_optimise,
    brief=_brief,
    last_line=_next_step,
    progress_title="Optimising",
    logs_progress=True,
)
